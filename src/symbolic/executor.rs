//! The executor's state, and the steps that all constructs share: checking, assuming, branching and choosing.

use std::mem;

use rustc_hash::FxHashMap;

use super::functions::Functions;
use super::sizes::Sharing;
use super::store::Store;
use super::termination::Measure;
use super::{Aim, Encoder, Encoding, Execution, Leaves, Obligation, Path, Paths, Restriction, Source, Stage, Unknown};
use crate::budget::{Budget, Stop};
use crate::interpreter::{ChoiceKey, Chosen, Value, Within, World};
use crate::logic::{Op, Term};
use crate::program::{
    AbstractId, AxiomId, Check, CheckKind, FunctionId, Item, Local, LocalId, LocalKind, Program, Type, Var,
};
use crate::syntax::Span;

pub(super) type Step<T = ()> = Result<T, Stop>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plan {
    /// Modular, but without assuming that earlier checks passed where that takes a quantifier or a recursive function.
    /// What it proves is proved; a model of it may be no run.
    FirstPass,
    Modular,
    /// Real runs.
    Unrolled,
    /// Real runs, where no path depends on what an unknown holds beyond its type's range, so that the unknowns can be
    /// quantified.
    Total,
}

/// What has been proved so far.
pub trait Proofs {
    /// Whether the check, which lies in the text of `owner`, fails in no run.
    fn holds(&self, owner: Item, check: Check) -> bool;

    /// Whether no call of the function that meets its `requires` fails a check.
    fn is_faultless(&self, function: FunctionId) -> bool;

    /// Whether the checks that evaluating the axiom meets may be assumed to pass.
    fn trusts(&self, axiom: AxiomId) -> bool;

    /// Whether the loops and the recursion of procedures are to be shown to end, even without `decreases`.
    fn demands_totality(&self) -> bool {
        false
    }
}

/// What becomes of the checks that evaluation meets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Duty {
    /// The unit's own are to be proved. All are then assumed, unless they are known to hold.
    Check,
    /// They are proved elsewhere, and assumed unless they are known to hold.
    Trust,
    /// They describe an arbitrary state, of which no proof speaks, so they are all assumed.
    Assume,
    /// They make up the condition that the evaluation passes. So the path gets all that are not known to hold, in a
    /// first pass too, and no other fact.
    Collect,
    /// They are known to pass wherever the value matters, and are left out.
    Ignore,
}

#[derive(Clone)]
pub(super) struct State {
    pub path: Path,
    pub locals: Store,
    pub globals: Store,
}

/// The text that is being executed.
pub(super) struct Frame<'a> {
    /// `None` outside all items, as for a formula that the interpreter asks about.
    pub item: Option<Item>,
    pub duty: Duty,
    pub locals: &'a [Local],
    pub generics: &'a [AbstractId],
    pub type_arguments: Vec<Type>,
    /// What `old` reads.
    pub entry: Option<State>,
    pub in_old: bool,
    /// The item's `decreases` on entry.
    pub measures: Vec<Measure>,
    /// The same for those that are guessed.
    pub guessed: Vec<Measure>,
    /// In the definition of a function that may not end, a recursive call counts only where it goes down.
    pub guards_recursion: bool,
    /// How many recursive calls in a row led here.
    pub recursion: u32,
    pub returns: Vec<State>,
    pub breaks: Vec<State>,
    pub continues: Vec<State>,
}

impl<'a> Frame<'a> {
    pub fn new(program: &'a Program, item: Item, type_arguments: Vec<Type>, duty: Duty) -> Self {
        let generics: &[AbstractId] = if type_arguments.is_empty() { &[] } else { program.generics(item) };
        let locals = &program.locals(item).0;
        Frame { item: Some(item), locals, generics, type_arguments, ..Frame::outside(duty) }
    }

    pub fn outside(duty: Duty) -> Self {
        Frame {
            item: None,
            duty,
            locals: &[],
            generics: &[],
            type_arguments: Vec::new(),
            entry: None,
            in_old: false,
            measures: Vec::new(),
            guessed: Vec::new(),
            guards_recursion: false,
            recursion: 0,
            returns: Vec::new(),
            breaks: Vec::new(),
            continues: Vec::new(),
        }
    }
}

/// Executes one unit, as often as is wanted. Executions share their terms and their unknowns.
pub struct Executor<'a> {
    pub encoder: Encoder<'a>,
    pub paths: Paths,
    /// Whether the unit's guessed measures are still to be chosen, so that it yields [`Descent`](super::Descent)s.
    pub is_guessing: bool,
    /// For a lemma that is proved by induction: which of its candidates go down.
    pub induction: Option<Vec<usize>>,
    pub(super) program: &'a Program,
    pub(super) proofs: &'a dyn Proofs,
    /// `None` where only axioms or single formulas are executed.
    pub(super) unit: Option<Item>,
    pub(super) plan: Plan,
    /// How deep a real run may go.
    pub(super) depth: u32,
    pub(super) state: State,
    pub(super) frame: Frame<'a>,
    pub(super) context: Vec<Within>,
    pub(super) stage: Stage,
    /// Where set, the values of all that is controlled.
    pub(super) given: Option<(&'a World, &'a [Value])>,
    /// The binders and definitions that enclose this point, outermost first.
    pub(super) binders: Vec<Span>,
    pub(super) functions: Functions,
    /// Unknown constants and functions. They outlive an execution, as the remembered calls that mention them do.
    pub(super) world: indexmap::IndexMap<Source, Unknown, rustc_hash::FxBuildHasher>,
    fresh_values: FxHashMap<(Source, Type), Leaves>,
    pub(super) execution: Execution,
    pub(super) budget: Budget,
    terms_paid_for: usize,
}

impl<'a> Executor<'a> {
    pub fn new(
        program: &'a Program,
        unit: Option<Item>,
        plan: Plan,
        encoding: Encoding,
        proofs: &'a dyn Proofs,
    ) -> Self {
        Executor {
            encoder: Encoder::new(program, encoding),
            paths: Paths::default(),
            is_guessing: false,
            induction: None,
            program,
            proofs,
            unit,
            plan,
            depth: 0,
            state: State { path: Path::ROOT, locals: Store::default(), globals: Store::default() },
            frame: Frame::outside(Duty::Check),
            context: Vec::new(),
            stage: Stage::Run(0),
            given: None,
            binders: Vec::new(),
            functions: Functions::default(),
            world: Default::default(),
            fresh_values: FxHashMap::default(),
            execution: Execution::default(),
            budget: Budget::unlimited(),
            terms_paid_for: 0,
        }
    }

    /// Runs `work` on the caller's budget. It cannot be resumed, so after a [`Stop`] the executor is of no more use.
    pub(super) fn funded<T>(&mut self, budget: &mut Budget, work: impl FnOnce(&mut Self) -> Step<T>) -> Step<T> {
        self.terms_paid_for = self.encoder.terms.count();
        mem::swap(&mut self.budget, budget);
        let result = work(self).and_then(|result| self.tick().map(|()| result));
        mem::swap(&mut self.budget, budget);
        result
    }

    /// Pays for one step, and for the terms made since the last.
    pub(super) fn tick(&mut self) -> Step {
        let made = self.encoder.terms.count() - mem::replace(&mut self.terms_paid_for, self.encoder.terms.count());
        self.budget.spend(6 + 12 * made as u64)
    }

    pub(super) fn is_real(&self) -> bool {
        matches!(self.plan, Plan::Unrolled | Plan::Total)
    }

    pub(super) fn is_first_pass(&self) -> bool {
        self.plan == Plan::FirstPass
    }

    /// Whether checks that take a quantifier or a recursive function to state are assumed once they are passed.
    pub(super) fn assumes_every_check(&self) -> bool {
        !self.is_first_pass() || self.frame.duty == Duty::Collect
    }

    pub(super) fn is_dead(&self) -> bool {
        self.state.path == Path::DEAD
    }

    /// The type with the frame's type arguments put in.
    pub(super) fn resolve(&self, ty: &Type) -> Type {
        ty.substitute(self.frame.generics, &self.frame.type_arguments)
    }

    pub(super) fn local(&self, id: LocalId) -> &'a Local {
        &self.frame.locals[id.index()]
    }

    pub(super) fn name_and_type(&self, var: Var) -> (&'a str, Type) {
        match var {
            Var::Local(id) => (&self.local(id).name, self.resolve(&self.local(id).ty)),
            Var::Global(id) => (&self.program[id].name, self.program[id].ty.clone()),
        }
    }

    pub(super) fn get(&self, var: Var) -> Leaves {
        let goes_back = match var {
            Var::Local(id) => self.local(id).kind == LocalKind::MutParameter,
            Var::Global(_) => true,
        };
        let state = self.frame.entry.as_ref().filter(|_| self.frame.in_old && goes_back).unwrap_or(&self.state);
        let value = match var {
            Var::Local(id) => state.locals.get(id.index()),
            Var::Global(id) => state.globals.get(id.index()),
        };
        value.expect("a variable in scope has a value").clone()
    }

    pub(super) fn set(&mut self, var: Var, value: Leaves) {
        match var {
            Var::Local(id) => self.state.locals.set(id.index(), value),
            Var::Global(id) => self.state.globals.set(id.index(), value),
        }
    }

    /// Runs `work` in another frame, whose parameters have these values.
    pub(super) fn within<T>(
        &mut self,
        frame: Frame<'a>,
        parameters: &[LocalId],
        arguments: &[Leaves],
        work: impl FnOnce(&mut Self) -> Step<T>,
    ) -> Step<T> {
        let outer = (mem::replace(&mut self.frame, frame), mem::take(&mut self.state.locals));
        parameters.iter().zip(arguments).for_each(|(&id, value)| self.set(Var::Local(id), value.clone()));
        let result = work(self);
        (self.frame, self.state.locals) = outer;
        result
    }

    pub(super) fn with_duty<T>(&mut self, duty: Duty, work: impl FnOnce(&mut Self) -> Step<T>) -> Step<T> {
        let outer = mem::replace(&mut self.frame.duty, duty);
        let result = work(self);
        self.frame.duty = outer;
        result
    }

    pub(super) fn assume(&mut self, fact: Term) {
        self.state.path = self.paths.assume(&self.encoder.terms, self.state.path, fact);
    }

    /// What the present path adds to `start`.
    pub(super) fn learnt_since(&mut self, start: Path) -> Term {
        self.encoder.terms.and(&self.paths.facts_since(start, self.state.path))
    }

    /// Evaluates something only where `condition` holds, as the right side of `&&` is.
    pub(super) fn provided<T>(&mut self, condition: Term, work: impl FnOnce(&mut Self) -> Step<T>) -> Step<T> {
        let before = self.state.path;
        let inside = self.paths.branch(&mut self.encoder.terms, before, condition);
        self.state.path = inside;
        let result = work(self)?;
        let learnt = if self.state.path == inside { Term::TRUE } else { self.learnt_since(inside) };
        self.state.path = before;
        let fact = self.encoder.terms.implies(condition, learnt);
        // Assumed: only under the condition that it was learnt under.
        self.assume(fact);
        Ok(result)
    }

    /// Goes on where `condition` holds, and returns the state where it does not.
    pub(super) fn fork(&mut self, condition: Term) -> State {
        let terms = &mut self.encoder.terms;
        let negation = terms.not(condition);
        let otherwise = State { path: self.paths.branch(terms, self.state.path, negation), ..self.state.clone() };
        self.state.path = self.paths.branch(terms, self.state.path, condition);
        otherwise
    }

    /// Ends the present path here, and returns its state.
    pub(super) fn leave(&mut self) -> State {
        let state = self.state.clone();
        self.state.path = Path::DEAD;
        state
    }

    /// Merges states that were left earlier into the present one. The latest part least, so they go first.
    pub(super) fn rejoin(&mut self, states: Vec<State>) -> Step {
        for other in states.into_iter().rev().filter(|state| state.path != Path::DEAD) {
            self.tick()?;
            if self.is_dead() {
                self.state = other;
                continue;
            }
            let (path, came_by_other) = self.paths.join(&mut self.encoder.terms, other.path, self.state.path);
            let mut combine = |left: &Leaves, right: &Leaves| self.encoder.merge(came_by_other, left, right);
            let locals = other.locals.merge(&self.state.locals, &mut combine);
            let globals = other.globals.merge(&self.state.globals, &mut combine);
            self.state = State { path, locals, globals };
        }
        Ok(())
    }

    /// Ends a path that would go deeper than the unrolling.
    pub(super) fn cut(&mut self) {
        if !self.is_dead() {
            self.execution.cuts.push(self.state.path);
            self.state.path = Path::DEAD;
        }
    }

    /// Notes that what was assumed since `before` restricts a choice.
    pub(super) fn restrict(&mut self, before: Path, doubtful_choice: Option<std::ops::Range<usize>>) {
        self.execution.restrictions.push(Restriction { before, after: self.state.path, doubtful_choice });
    }

    pub(super) fn check(&mut self, kind: CheckKind, span: Span, condition: Term) {
        self.check_for((self.frame.item, self.frame.duty), Check::new(kind, span), condition);
    }

    /// A check in the text of `owner`, which need not be the present frame's item.
    pub(super) fn check_for(&mut self, (owner, duty): (Option<Item>, Duty), check: Check, condition: Term) {
        let is_own = owner == self.unit && duty == Duty::Check;
        if is_own {
            self.execution.checks.insert(check);
        }
        if duty == Duty::Ignore || condition == Term::TRUE || self.is_dead() {
            return;
        }
        let is_proved = duty != Duty::Assume && owner.is_some_and(|owner| self.proofs.holds(owner, check));
        // What the user asserts or a function promises may be meant as a step in a proof, so only the search for a run
        // does without it.
        let is_promise =
            matches!((owner, check.kind), (Some(Item::Function(_)), CheckKind::Postcondition | CheckKind::Range));
        let is_hint = is_own && !is_fault(check.kind) || is_promise && duty != Duty::Collect;
        if is_proved && (self.is_real() || !is_hint) {
            return;
        }
        let condition = self.without_known(condition);
        if is_own && !is_proved && condition != Term::TRUE {
            let failure = self.encoder.terms.not(condition);
            self.oblige(Aim::Check(check), failure);
        }
        // Assumed: a run ends at its first failed check, and this one is proved here or in its own unit.
        self.assume(condition);
    }

    fn without_known(&mut self, condition: Term) -> Term {
        let terms = &mut self.encoder.terms;
        if self.paths.knows(self.state.path, condition) {
            return Term::TRUE;
        } else if terms.op(condition) != Op::And {
            return condition;
        }
        let mut conjuncts = terms.owned_args(condition);
        conjuncts.retain(|conjunct| !self.paths.knows(self.state.path, *conjunct));
        terms.and(&conjuncts)
    }

    pub(super) fn oblige(&mut self, aim: Aim, condition: Term) {
        if !self.is_dead() && condition != Term::FALSE {
            self.execution.obligations.push(Obligation { aim, path: self.state.path, condition, stage: self.stage });
        }
    }

    /// The unknown from this source, which is the same in every execution.
    pub(super) fn unknown(&mut self, source: Source, name: &str, ty: &Type, is_controlled: bool) -> Unknown {
        let given = if is_controlled { self.given_value(&source, ty) } else { None };
        let value = given.unwrap_or_else(|| {
            let known = self.fresh_values.entry((source.clone(), ty.clone()));
            known.or_insert_with(|| self.encoder.fresh(name, ty)).clone()
        });
        // A function's result is never read but as its declared type, so one that is out of range may mean 0.
        let is_read_as_declared = matches!(source, Source::Function(..)) && ty.element() == Some(&Type::Nat);
        let domain = if is_read_as_declared { Term::TRUE } else { self.grant(ty, &value) };
        let symbol = |&leaf: &Term| if let Op::Call(func) = self.encoder.terms.op(leaf) { Some(func) } else { None };
        let symbols = value.iter().filter_map(symbol).collect();
        Unknown { source, ty: ty.clone(), value, symbols, domain, is_controlled }
    }

    /// Assumed: the value is of its type. Its symbols are new, and every type has a value.
    fn grant(&mut self, ty: &Type, value: &[Term]) -> Term {
        let (domain, are_finite) =
            (self.encoder.conforms(ty, value), self.encoder.sets_are_finite(ty, value, Sharing::WhereClosed));
        self.paths.take_for_granted(&mut self.encoder.terms, domain);
        if are_finite != Term::TRUE {
            self.encoder.sizes.axioms.insert(are_finite);
        }
        domain
    }

    pub(super) fn input(&mut self, source: Source, name: &str, ty: &Type, is_controlled: bool) -> Leaves {
        let unknown = self.unknown(source, name, ty, is_controlled);
        self.execution.unknowns.push(unknown.clone());
        unknown.value
    }

    pub(super) fn choose(&mut self, site: Span, what: Chosen, name: &str, ty: &Type) -> Leaves {
        let key = ChoiceKey { context: self.context.clone(), site, what };
        self.input(Source::Choice(key), name, ty, false)
    }

    /// Gives a variable an arbitrary value, perhaps an array of the same length.
    pub(super) fn forget(&mut self, var: Var, site: Span, what: Chosen, keeps_length: bool) {
        let (name, ty) = self.name_and_type(var);
        let mut value = self.choose(site, what, name, &ty);
        if keeps_length && matches!(ty, Type::Array(_)) {
            // Assumed: the type checker has seen that the array changes only by elements.
            value[0] = self.get(var)[0];
            let domain = self.encoder.cells_are_natural(&ty, &value);
            self.paths.take_for_granted(&mut self.encoder.terms, domain);
            let unknown = self.execution.unknowns.last_mut().expect("it was just chosen");
            (unknown.value[0], unknown.domain) = (value[0], domain);
        }
        self.set(var, value);
    }
}

/// Whether the check only keeps an operation within its domain.
fn is_fault(kind: CheckKind) -> bool {
    use CheckKind::{Bounds, Division, Overflow, Termination, Variant};
    matches!(kind, Bounds | Division | Overflow | Variant | Termination)
}
