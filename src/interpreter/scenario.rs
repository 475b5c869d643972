//! Everything that a run depends on. Whatever is left out has its type's plainest value ([`Value::plain`]).

use std::collections::BTreeMap;

use super::{MapValue, Value};
use crate::program::{AbstractId, AxiomId, CheckKind, ConstId, FunctionId, GlobalId, Item, Program, Type, Var};
use crate::syntax::Span;

#[derive(Clone, Debug)]
pub struct Scenario {
    pub unit: Item,
    pub mode: Mode,
    pub world: World,
    /// Evaluated first, in this order. A false one rejects the scenario, as a false `requires` of the unit does.
    pub axioms: Vec<AxiomId>,
    /// These may fail a check. The run then goes on, unless some other part of the axiom is false.
    pub untrusted_axioms: Vec<AxiomId>,
    /// What the unit's type parameters stand for. If empty, each is an abstract type.
    pub type_arguments: Vec<Type>,
    /// One for each parameter of the unit.
    pub arguments: Vec<Value>,
    /// The globals on entry, or a system's first state.
    pub globals: BTreeMap<GlobalId, Value>,
    pub actions: Vec<ActionCall>,
    pub choices: BTreeMap<ChoiceKey, Value>,
    /// Choices as a report records them, by name and in the language's notation. Where `choices` has no entry, the
    /// first unused one of that name is taken, so that a report still replays after its file has been edited.
    pub recorded: Vec<(String, String)>,
    /// The span of a `reach` statement or member: the run ends on getting there. A system's `reach` members are
    /// evaluated only after the last action, and only the one that contains this span, so to replay a fault inside
    /// one, give the span of that check. Where a binder faults in several ways, a fault at this span is preferred.
    pub goal: Option<Span>,
    /// The kind of check that the goal is, where that is known. Several kinds can share a span.
    pub goal_kind: Option<CheckKind>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Loops and the bodies of procedures are run. A lemma, or a procedure without a body, is its contract.
    Real,
    /// Every procedure call is its contract. On reaching a loop its invariants are checked, the assigned variables are
    /// chosen anew, and the invariants must hold; then the loop is left, or the run ends after one round.
    /// A system runs its `init`, and takes no action.
    Modular,
    /// Like `Modular`, but a system skips `init`: its first state must satisfy the invariants, and it takes at most
    /// one action.
    Inductive,
}

/// What is unknown but fixed.
#[derive(Clone, Debug, Default)]
pub struct World {
    /// The number of elements of each abstract type, and of each type parameter of the unit. 1 if not given.
    pub sizes: BTreeMap<AbstractId, u32>,
    pub constants: BTreeMap<ConstId, Value>,
    /// By function and type arguments. Outside `Mode::Real`, where the unit is a recursive function, the calls of it
    /// and of its partners take their results from here too, as do those of a function whose guess is open.
    pub functions: BTreeMap<(FunctionId, Vec<Type>), MapValue>,
}

#[derive(Clone, Debug)]
pub struct ActionCall {
    /// An index into the system's `actions`.
    pub action: usize,
    pub arguments: Vec<Value>,
}

/// Names one arbitrary choice by where it is written and how the run got there, whatever branches it took.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ChoiceKey {
    /// Outermost first.
    pub context: Vec<Within>,
    pub site: Span,
    pub what: Chosen,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Within {
    /// The body of the callee at this `Call::span`. Only in `Mode::Real`.
    Call(Span),
    /// A round of the innermost enclosing loop, counted from 0. The guard that begins a round belongs to it, and so
    /// does the one that refuses it. Only in `Mode::Real`: elsewhere loops add nothing to the context.
    Round(u32),
    /// The body of `Scenario::actions[n]`. `init` adds nothing to the context.
    Action(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Chosen {
    /// The site says it all: a name in `Havoc`, a `*`, or the declaration of a result or of a local of `Choose`.
    Value,
    /// At a `Call::span`, the callee's result at this position.
    Result(usize),
    /// At a `Call::span`, the new value of the caller's `mut` argument or of a modified global. At a loop statement's
    /// span, the value at its head of an assigned variable or of the counter. If not given, the value stays.
    Var(Var),
}

impl World {
    pub fn size(&self, ty: AbstractId) -> u32 {
        self.sizes.get(&ty).map_or(1, |&size| size.max(1))
    }
}

impl Scenario {
    /// With plain values throughout, under the axioms that bear on the unit; for an axiom, under those before it.
    pub fn new(program: &Program, unit: Item, mode: Mode) -> Scenario {
        let mut axioms = program.mentions(unit).axioms;
        if let Item::Axiom(own) = unit {
            axioms.retain(|&axiom| axiom < own);
        }
        Scenario {
            unit,
            mode,
            world: World::default(),
            axioms,
            untrusted_axioms: Vec::new(),
            type_arguments: Vec::new(),
            arguments: Vec::new(),
            globals: BTreeMap::new(),
            actions: Vec::new(),
            choices: BTreeMap::new(),
            recorded: Vec::new(),
            goal: None,
            goal_kind: None,
        }
    }
}
