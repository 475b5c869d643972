//! The plain generator: a second opinion on every proof.
//!
//! It writes the modular conditions of a unit straight from the typed program to SMT-LIB text, rule by rule, in one
//! encoding and without simplifying. It may use only `program`, so that no fault of `symbolic` or `logic` is also its own.
//!
//! The generator walks the unit with a *path*: the list of facts that hold on the way to the present place. Each check
//! on the way becomes one script, which asserts the path and denies the claim.
//!
//! | File | Says |
//! |---|---|
//! | `text`, `script`, `naming` | How terms and scripts are spelt |
//! | `paths` | What it is to assume, to check, to branch and to join |
//! | `types`, `validity`, `numbers` | Which terms stand for the values of each type |
//! | `expressions`, `binders`, `sequences`, `sizes` | The value of each expression, and its checks |
//! | `functions`, `termination` | Calls and definitions of functions, and `decreases` |
//! | `statements`, `loops`, `changes`, `procedures` | The effect of each statement |
//! | `hints` | Formulas that add nothing, but that a solver would not think of |
//! | `units` | Where each kind of unit starts, and what the axioms say to it |
//!
//! A fact too many could hide a false proof, and a fact too few would accuse a true one. So the conditions are exact:
//! a model of one is a state that the book's rules allow, and in which the check fails.

mod binders;
mod changes;
mod expressions;
mod functions;
mod hints;
mod loops;
mod naming;
mod numbers;
mod paths;
mod procedures;
mod script;
mod sequences;
mod sizes;
mod statements;
mod termination;
#[cfg(test)]
mod tests;
mod text;
mod types;
mod units;
mod validity;

use std::collections::{BTreeMap, BTreeSet};
use std::mem;

use rustc_hash::FxHashMap;

use self::functions::Group;
use self::paths::Checks;
use self::script::Path;
pub use self::script::{Script, TooLarge};
use self::termination::Measure;
use self::text::{Term, Variable};
use crate::program::{Item, Program, Type, Var};

/// All the conditions of a unit. Its checks are proved exactly if none is satisfiable.
///
/// `in_doubt` are the recursive functions that are not shown to end. Naming one can only take facts away. With `is_total`,
/// every loop and every recursion must end.
pub fn conditions(
    program: &Program,
    unit: Item,
    in_doubt: &BTreeSet<Item>,
    is_total: bool,
) -> Result<Script, TooLarge> {
    let mut generator = Generator {
        program,
        unit,
        is_total,
        referred: program.references.reachable(unit),
        script: Script::default(),
        state: State { path: Path::START, values: Values::new() },
        frame: Frame::new(program, unit, &[]),
        checks: Checks::Claimed,
        bound: Vec::new(),
        group: None,
        strays: FxHashMap::default(),
        spans: FxHashMap::default(),
    };
    generator.take_axioms(in_doubt);
    generator.enter_unit();
    if generator.script.is_too_large() { Err(TooLarge) } else { Ok(generator.script) }
}

type Values = BTreeMap<Var, Term>;

/// All the runs that get to one place.
#[derive(Clone)]
struct State {
    path: Path,
    values: Values,
}

struct Generator<'p> {
    program: &'p Program,
    unit: Item,
    is_total: bool,
    /// The items that the unit refers to, directly or not.
    referred: BTreeSet<Item>,
    script: Script,
    state: State,
    frame: Frame,
    checks: Checks,
    /// The variables of the binders and of the definition around the present place.
    bound: Vec<Variable>,
    /// The recursive functions that are being defined together.
    group: Option<Group>,
    /// For the types asked about so far, whether their sorts have elements that stand for no value.
    strays: FxHashMap<Type, bool>,
    /// Sets of integers that seem to be drawn from a range, with its ends. Only hints go by it.
    spans: FxHashMap<Term, [Term; 2]>,
}

/// The item whose text is being read: the unit, an axiom, or something that they use.
struct Frame {
    item: Item,
    type_arguments: Vec<Type>,
    /// The globals and `mut` parameters on entry, for `old`.
    entry: Values,
    /// The item's `decreases` on entry, and the measures that were guessed for it.
    measures: Vec<Measure>,
    guessed: Vec<Measure>,
    /// The states that have left by each kind of jump, and wait to be joined.
    returns: Vec<State>,
    breaks: Vec<State>,
    continues: Vec<State>,
}

impl Frame {
    /// Without type arguments, the type parameters stand for themselves.
    fn new(program: &Program, item: Item, type_arguments: &[Type]) -> Frame {
        let own = program.generics(item).iter().map(|&parameter| Type::Abstract(parameter));
        Frame {
            item,
            type_arguments: if type_arguments.is_empty() { own.collect() } else { type_arguments.to_vec() },
            entry: Values::new(),
            measures: Vec::new(),
            guessed: Vec::new(),
            returns: Vec::new(),
            breaks: Vec::new(),
            continues: Vec::new(),
        }
    }
}

impl Generator<'_> {
    /// Reads the text of another item, whose variables have these values, on the same path.
    fn inside<T>(&mut self, item: Item, types: &[Type], values: Values, work: impl FnOnce(&mut Self) -> T) -> T {
        let frame = mem::replace(&mut self.frame, Frame::new(self.program, item, types));
        let values = mem::replace(&mut self.state.values, values);
        let result = work(self);
        self.frame = frame;
        self.state.values = values;
        result
    }

    /// A type in the present text, with the type arguments put in.
    fn resolve(&self, ty: &Type) -> Type {
        ty.substitute(self.program.generics(self.frame.item), &self.frame.type_arguments)
    }

    fn name_and_type(&self, var: Var) -> (String, Type) {
        match var {
            Var::Global(id) => (self.program[id].name.clone(), self.program[id].ty.clone()),
            Var::Local(id) => {
                let local = &self.program.locals(self.frame.item)[id];
                (local.name.clone(), self.resolve(&local.ty))
            }
        }
    }

    /// Whether the two call each other in a circle, or are one item that calls itself.
    fn are_partners(&self, first: Item, second: Item) -> bool {
        self.program.recursion(first).is_some_and(|group| self.program.recursion(second) == Some(group))
    }
}
