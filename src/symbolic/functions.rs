//! Constants and calls of functions.
//!
//! A plain function is put in place, and a recursive one becomes a definition for the solver. One that is not known to end
//! has no definition: to a proof it is any function that keeps its promises, and a real run follows it a few calls deep.

use std::mem;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::definitions::Symbols;
use super::executor::{Duty, Frame, Step};
use super::sizes::Sharing;
use super::termination::Measure;
use super::{Encoder, Executor, Leaves, Path, Source, Unknown};
use crate::logic::{Func, Op, Sort, Term};
use crate::program::{Check, CheckKind, ConstId, Expr, Function, FunctionId, Item, LocalId, Type, Var};
use crate::syntax::Span;

/// How many calls of recursive functions on known arguments one unit unfolds itself.
const UNFOLDING_LIMIT: usize = 2000;
/// How deep a real run follows a function that is not known to end, on unknown arguments and on known ones.
const BLIND_RECURSION: u32 = 5;
const KNOWN_RECURSION: u32 = 200;

/// All that the value of a call depends on.
#[derive(PartialEq, Eq, Hash)]
struct CallKey {
    item: Item,
    type_arguments: Vec<Type>,
    arguments: Leaves,
    duty: Duty,
    is_under_binder: bool,
    recursion: u32,
}

#[derive(Default)]
pub(super) struct Functions {
    /// The value of each call, and what is learnt from its checks.
    calls: FxHashMap<CallKey, (Leaves, Term)>,
    pub symbols: FxHashMap<(FunctionId, Vec<Type>), Rc<Symbols>>,
    /// For an item whose text is left out, that a call fails no check.
    unseen_passes: FxHashMap<(Item, Vec<Type>), Func>,
    /// The symbols of [`Executor::proper_part`], by the sorts of the part and of the whole.
    pub parts: FxHashMap<(Sort, Sort), Func>,
    /// See [`Mentions::horizon`](crate::program::Mentions::horizon).
    pub horizon: Vec<Item>,
    unfoldings: usize,
    /// See [`Execution::is_partial`](super::Execution::is_partial). It outlives an execution, as the calls do.
    pub is_partial: bool,
    /// How many copies of this point spelling out ranges makes, or 0 outside any.
    pub copies: i64,
}

impl<'a> Executor<'a> {
    pub(super) fn constant(&mut self, id: ConstId) -> Step<Leaves> {
        let constant = &self.program[id];
        match &constant.value {
            Some(_) if self.is_beyond_sight(Item::Const(id)) => self.pass_unseen(Item::Const(id), &[], &[]),
            Some(value) => return self.inline(Item::Const(id), Vec::new(), &[], &[], value, 0),
            None => {}
        }
        Ok(self.fixed(Source::Constant(id), &constant.name, &constant.ty))
    }

    fn is_beyond_sight(&self, item: Item) -> bool {
        self.functions.horizon.binary_search(&item).is_ok()
    }

    /// Notes that a call passes the checks in a text that is left out. Nothing else is known of when it does, so this
    /// matters only once checks are collected.
    fn pass_unseen(&mut self, item: Item, type_arguments: &[Type], arguments: &[Leaves]) {
        let key = (item, type_arguments.to_vec());
        let is_needed = self.frame.duty == Duty::Collect || self.functions.unseen_passes.contains_key(&key);
        if !is_needed || self.frame.duty == Duty::Ignore {
            return;
        }
        let (terms, leaves) = (&mut self.encoder.terms, arguments.concat());
        let passes = *self.functions.unseen_passes.entry(key).or_insert_with(|| {
            let domain: Vec<Sort> = leaves.iter().map(|&leaf| terms.sort(leaf)).collect();
            terms.declare(&format!("{}.passes", self.program.name(item)), &domain, Sort::BOOL)
        });
        let fact = terms.call(passes, &leaves);
        // Assumed: as the checks of a call that is put in place are. A recursive call has been checked to go down.
        self.assume(fact);
    }

    fn fixed(&mut self, source: Source, name: &str, ty: &Type) -> Leaves {
        if !self.world.contains_key(&source) {
            let unknown = self.unknown(source.clone(), name, ty, true);
            self.world.insert(source.clone(), unknown);
        }
        self.world[&source].value.clone()
    }

    /// The frame for the text of an item that the present one uses.
    fn callee_frame(&self, item: Item, type_arguments: Vec<Type>) -> Frame<'a> {
        let duty = match self.frame.duty {
            Duty::Check | Duty::Trust | Duty::Assume => Duty::Trust,
            duty @ (Duty::Collect | Duty::Ignore) => duty,
        };
        Frame::new(self.program, item, type_arguments, duty)
    }

    pub(super) fn call_function(
        &mut self,
        id: FunctionId,
        type_arguments: Vec<Type>,
        arguments: &[Leaves],
        span: Span,
    ) -> Step<Leaves> {
        let (function, item) = (&self.program[id], Item::Function(id));
        let result = function.result.substitute(&function.generics, &type_arguments);
        if self.is_beyond_sight(item) {
            let value = self.call_unknown(id, type_arguments, arguments, &result);
            return Ok(self.admit(&result, value));
        }
        let caller = (self.frame.item, self.frame.duty);
        let is_recursive_call = self.are_partners(self.frame.item, function);
        let is_guarded = is_recursive_call && self.frame.guards_recursion;
        let is_own_call = caller == (self.unit, Duty::Check) && is_recursive_call && !self.is_real();
        let is_own_guess = is_own_call && function.guess.is_needed();
        let enter = |this: &mut Self| {
            for clause in &function.requires {
                let condition = this.scalar(&clause.condition)?;
                this.check_for(caller, Check::new(CheckKind::Precondition, span), condition);
            }
            let written = this.measures(function.decreases.as_ref())?;
            let guessed = if is_own_guess { this.own_guess(&function.guess)? } else { this.proved_guess(function)? };
            Ok((written, guessed))
        };
        let frame = self.callee_frame(item, type_arguments.clone());
        let ((measures, guessed), enters) = if is_guarded {
            self.apart(frame, &function.parameters, arguments, enter)?
        } else if function.requires.is_empty() && function.measures().is_empty() {
            (Default::default(), Term::TRUE)
        } else {
            (self.within(frame, &function.parameters, arguments, enter)?, Term::TRUE)
        };
        // Assumed: these are checks, which were set apart only to be named.
        self.assume(enters);
        if is_own_guess {
            self.check_guess(&function.guess, &self.frame.guessed.clone(), &guessed, span, false);
        }
        let mut goes_down = Term::TRUE;
        if is_recursive_call {
            let by_guess = if is_own_guess { &[][..] } else { &guessed };
            let ways = [(self.frame.measures.clone(), &measures[..]), (self.frame.guessed.clone(), by_guess)];
            let conditions = ways.map(|(before, after)| self.check_descent(&before, after, span));
            goes_down = self.encoder.terms.and(&conditions);
        }
        let may_unfold = goes_down == Term::TRUE && !self.frame.guards_recursion;
        let Some(body) = &function.body else {
            let value = self.call_unknown(id, type_arguments, arguments, &result);
            return Ok(self.admit(&result, value));
        };
        let is_opaque = self.is_opaque(id);
        if function.guess.is_open() && !is_opaque {
            return self.follow(id, type_arguments, arguments, body);
        } else if function.recursion.is_none()
            || may_unfold && self.unfolds(id, arguments, &[measures, guessed].concat())
        {
            return self.inline(item, type_arguments, &function.parameters, arguments, body, 0);
        }
        let stored = self.as_arguments(function, &type_arguments, arguments);
        let mut value = match is_opaque {
            true => self.call_unknown(id, type_arguments.clone(), &stored, &result),
            false => self.call_defined(id, type_arguments.clone(), &stored, body)?,
        };
        if is_guarded && !is_opaque {
            // Past a failed check, the measure here need not be the one that the callee's definition starts from.
            let (guard, filler) = (self.encoder.terms.and(&[enters, goes_down]), self.encoder.filler(&result));
            value = self.encoder.merge(guard, &value, &filler);
        }
        let value = self.admit(&result.erased(), value);
        // The definition of a faultless function comes with its promise.
        if !matches!(self.frame.duty, Duty::Ignore | Duty::Collect) && (is_opaque || !self.proofs.is_faultless(id)) {
            let frame = self.callee_frame(item, type_arguments.clone());
            let promise = self.within(frame, &function.parameters, arguments, |this| this.promise(function, &value))?;
            // Assumed: the function's own unit proves it, and a recursive call is checked to go down.
            self.assume(promise);
        }
        if is_own_call && !function.ensures.is_empty() {
            let unfolded = self.inline(item, type_arguments, &function.parameters, arguments, body, 0)?;
            let is_its_body = self.encoder.equal(&result.erased(), &value, &unfolded, span);
            // Assumed: the call is checked to go down, so it has ended and passed its checks. Its own calls stay opaque.
            self.assume(is_its_body);
        }
        Ok(value)
    }

    /// In the function's frame: that the result is of its declared type, and that the `ensures` hold.
    pub(super) fn promise(&mut self, function: &'a Function, result: &Leaves) -> Step<Term> {
        let declared = self.resolve(&function.result);
        let mut parts = vec![if declared.has_nat() { self.encoder.narrows_to(&declared, result) } else { Term::TRUE }];
        function.result_local.into_iter().for_each(|local| self.set(Var::Local(local), result.clone()));
        for clause in &function.ensures {
            let so_far = self.encoder.terms.and(&parts);
            parts.push(self.provided(so_far, |this| this.scalar(&clause.condition))?);
        }
        Ok(self.encoder.terms.and(&parts))
    }

    /// The measures by which the function's definition goes down, if they are guessed. In its own proof it has none yet.
    fn proved_guess(&mut self, function: &'a Function) -> Step<Vec<Measure>> {
        let is_in_force = function.guess.is_proved() && (self.is_real() || !self.are_partners(self.unit, function));
        if is_in_force { self.guessed_values(&function.guess.measures()) } else { Ok(Vec::new()) }
    }

    /// The same values, in the form in which a symbol takes them.
    fn as_arguments(&mut self, function: &Function, type_arguments: &[Type], arguments: &[Leaves]) -> Vec<Leaves> {
        let mut stored = arguments.to_vec();
        for (ty, argument) in parameter_types(function, type_arguments).iter().zip(&mut stored) {
            // A variable stands for all ways to store a value, the trimmed one too.
            let is_variable = argument.iter().all(|&leaf| matches!(self.encoder.terms.op(leaf), Op::Var(_)));
            if self.encoder.encoding.has_sequences && !is_variable {
                *argument = self.encoder.trimmed(&ty.erased(), argument, 0);
            }
            let are_finite = self.encoder.sets_are_finite(ty, argument, Sharing::Never);
            self.encoder.take_as_finite(are_finite);
        }
        stored
    }

    /// A real run's call of a function that is not known to end.
    fn follow(
        &mut self,
        id: FunctionId,
        type_arguments: Vec<Type>,
        arguments: &[Leaves],
        body: &'a Expr,
    ) -> Step<Leaves> {
        let function = &self.program[id];
        let is_known = arguments.iter().flatten().all(|&leaf| self.encoder.terms.is_concrete(leaf));
        self.functions.unfoldings += usize::from(is_known);
        let limit =
            if is_known && self.functions.unfoldings <= UNFOLDING_LIMIT { KNOWN_RECURSION } else { BLIND_RECURSION };
        let recursion = if self.are_partners(self.frame.item, function) { self.frame.recursion + 1 } else { 0 };
        if recursion < limit && !self.is_dead() {
            return self.inline(Item::Function(id), type_arguments, &function.parameters, arguments, body, recursion);
        }
        self.functions.is_partial |= !self.is_dead();
        // Assumed: this only leaves runs out, and whoever needs all runs is told.
        self.assume(Term::FALSE);
        Ok(self.encoder.filler(&function.result.substitute(&function.generics, &type_arguments)))
    }

    /// Whether any term so far may call a recursive definition.
    pub fn has_definitions(&self) -> bool {
        let Encoder { terms, validities, .. } = &self.encoder;
        !self.functions.symbols.is_empty()
            || !self.functions.parts.is_empty()
            || !validities.is_empty()
            || terms.has_folds()
    }

    fn are_partners(&self, caller: Option<Item>, callee: &Function) -> bool {
        matches!(caller, Some(Item::Function(id)) if callee.recursion.is_some() && self.program[id].recursion == callee.recursion)
    }

    /// In its own and its partners' proofs, a function is not yet its definition, and in no proof unless it has a measure.
    /// Nor is it in a world that such a proof has found, which gives it other results.
    fn is_opaque(&self, id: FunctionId) -> bool {
        !self.is_real() && (self.are_partners(self.unit, &self.program[id]) || self.program[id].guess.is_open())
            || self.given.is_some_and(|(world, _)| world.functions.keys().any(|instance| instance.0 == id))
    }

    /// Whether the recursion is seen to end. A proof keeps calls on unknown arguments, for its quantifiers to match.
    fn unfolds(&mut self, id: FunctionId, arguments: &[Leaves], measures: &[Measure]) -> bool {
        let terms = &self.encoder.terms;
        let is_known = measures.iter().all(|measure| terms.is_value(measure.1))
            && (self.is_real() || arguments.iter().flatten().all(|&leaf| terms.is_concrete(leaf)));
        let may = is_known && !self.is_dead() && !self.is_opaque(id) && self.frame.duty != Duty::Ignore;
        self.functions.unfoldings += usize::from(may);
        may && self.functions.unfoldings <= UNFOLDING_LIMIT
    }

    fn inline(
        &mut self,
        item: Item,
        type_arguments: Vec<Type>,
        parameters: &[LocalId],
        arguments: &[Leaves],
        body: &'a Expr,
        recursion: u32,
    ) -> Step<Leaves> {
        let frame = Frame { recursion, ..self.callee_frame(item, type_arguments.clone()) };
        let leaves = arguments.iter().flatten().copied().collect();
        let is_under_binder = !self.binders.is_empty();
        let key = CallKey { item, type_arguments, arguments: leaves, duty: frame.duty, is_under_binder, recursion };
        let (value, learnt) = match self.functions.calls.get(&key) {
            Some(known) => known.clone(),
            None => {
                let outcome = self.apart(frame, parameters, arguments, |this| this.function_body(body))?;
                self.functions.calls.insert(key, outcome.clone());
                outcome
            }
        };
        // Assumed: on this path, where the call is made and its `requires` have been checked.
        self.assume(learnt);
        Ok(value)
    }

    /// Evaluates something in another frame and on no path, and says what was learnt.
    pub(super) fn apart<T>(
        &mut self,
        frame: Frame<'a>,
        parameters: &[LocalId],
        arguments: &[Leaves],
        work: impl FnOnce(&mut Self) -> Step<T>,
    ) -> Step<(T, Term)> {
        let path = mem::replace(&mut self.state.path, Path::ROOT);
        let result = self.within(frame, parameters, arguments, work)?;
        let learnt = self.learnt_since(Path::ROOT);
        self.state.path = path;
        Ok((result, learnt))
    }

    pub(super) fn function_body(&mut self, body: &'a Expr) -> Step<Leaves> {
        let Some(Item::Function(id)) = self.frame.item else { return self.value(body) };
        let function = &self.program[id];
        self.frame.measures = self.measures(function.decreases.as_ref())?;
        if self.frame.guessed.is_empty() {
            self.frame.guessed = self.proved_guess(function)?;
        }
        let result = self.value(body)?;
        if let Some(local) = function.result_local.filter(|_| self.frame.duty != Duty::Ignore) {
            self.set(Var::Local(local), result.clone());
            self.check_clauses(CheckKind::Postcondition, &function.ensures)?;
        }
        Ok(result)
    }

    fn call_unknown(
        &mut self,
        id: FunctionId,
        type_arguments: Vec<Type>,
        arguments: &[Leaves],
        result: &Type,
    ) -> Leaves {
        let function = &self.program[id];
        self.execution.is_abstract |= function.body.is_some();
        if function.body.is_some() || self.is_beyond_sight(Item::Function(id)) {
            self.pass_unseen(Item::Function(id), &type_arguments, arguments);
        }
        let parameters: Vec<Type> = parameter_types(function, &type_arguments).iter().map(Type::erased).collect();
        let leaves: Leaves = arguments.iter().flatten().copied().collect();
        if parameters.iter().all(|ty| self.program.is_flat(ty)) {
            let ty = Type::map(parameters, result.clone());
            let table = self.fixed(Source::Function(id, type_arguments), &function.name, &ty);
            return self.encoder.read(&ty, &table, &leaves);
        }
        let symbols = self.symbols(id, &type_arguments, &leaves, false).0;
        let value: Leaves = symbols.results.iter().map(|&func| self.encoder.terms.call(func, &leaves)).collect();
        self.execution.unknowns.push(Unknown {
            source: Source::Result(id, type_arguments),
            ty: result.clone(),
            value: value.clone(),
            symbols: Vec::new(),
            domain: Term::TRUE,
            is_controlled: true,
        });
        value
    }
}

/// As declared.
pub(super) fn parameter_types(function: &Function, type_arguments: &[Type]) -> Vec<Type> {
    let ty = |&id: &LocalId| function.locals[id].ty.substitute(&function.generics, type_arguments);
    function.parameters.iter().map(ty).collect()
}
