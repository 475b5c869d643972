//! Constants and calls of functions.
//!
//! A plain function is put in place. A recursive one becomes a definition for the solver, and that definition always
//! has a solution: outside its `requires` it is some constant, and unless the function is proved faultless, so is a
//! recursive call that does not go down.

use std::mem;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::executor::{Duty, Frame, Step};
use super::{Executor, Leaves, Path, Source, Unknown};
use crate::logic::{Args, Definition, Func, Sort, Term};
use crate::program::{Check, CheckKind, ConstId, Expr, Function, FunctionId, Item, LocalId, Type};
use crate::syntax::Span;

/// How many calls of recursive functions on known arguments one unit unfolds itself.
const UNFOLDING_LIMIT: usize = 2000;

/// All that the value of a call depends on.
#[derive(PartialEq, Eq, Hash)]
struct CallKey {
    item: Item,
    type_arguments: Vec<Type>,
    arguments: Leaves,
    duty: Duty,
    is_under_binder: bool,
}

/// The symbols of a recursive function: one for each leaf of its result.
struct Symbols {
    results: Vec<Func>,
    /// That a call fails no check. Absent where that goes without saying.
    passes: Option<Func>,
}

#[derive(Default)]
pub(super) struct Functions {
    /// The value of each call, and what is learnt from its checks.
    calls: FxHashMap<CallKey, (Leaves, Term)>,
    symbols: FxHashMap<(FunctionId, Vec<Type>), Rc<Symbols>>,
    /// For an item whose text is left out, that a call fails no check.
    unseen_passes: FxHashMap<(Item, Vec<Type>), Func>,
    /// The symbols of [`Executor::proper_part`], by the sorts of the part and of the whole.
    pub parts: FxHashMap<(Sort, Sort), Func>,
    /// See [`Mentions::horizon`](crate::program::Mentions::horizon).
    pub horizon: Vec<Item>,
    unfoldings: usize,
    /// How many copies of this point spelling out ranges makes, or 0 outside any.
    pub copies: i64,
}

impl<'a> Executor<'a> {
    pub(super) fn constant(&mut self, id: ConstId) -> Step<Leaves> {
        let constant = &self.program[id];
        match &constant.value {
            Some(_) if self.is_beyond_sight(Item::Const(id)) => self.pass_unseen(Item::Const(id), &[], &[]),
            Some(value) => return self.inline(Item::Const(id), Vec::new(), &[], &[], value),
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
        let enter = |this: &mut Self| {
            for clause in &function.requires {
                let condition = this.scalar(&clause.condition)?;
                this.check_for(caller, Check::new(CheckKind::Precondition, span), condition);
            }
            this.measures(function.decreases.as_ref())
        };
        let frame = self.callee_frame(item, type_arguments.clone());
        let (measures, enters) = if is_guarded {
            self.apart(frame, &function.parameters, arguments, enter)?
        } else if function.requires.is_empty() && function.decreases.is_none() {
            (Vec::new(), Term::TRUE)
        } else {
            (self.within(frame, &function.parameters, arguments, enter)?, Term::TRUE)
        };
        // Assumed: these are checks, which were set apart only to be named.
        self.assume(enters);
        let goes_down = if is_recursive_call { self.check_recursion(&measures, span) } else { Term::TRUE };
        let may_unfold = goes_down == Term::TRUE && !self.frame.guards_recursion;
        let value = match &function.body {
            Some(body) if function.recursion.is_none() || may_unfold && self.unfolds(id, arguments, &measures) => {
                return self.inline(item, type_arguments, &function.parameters, arguments, body);
            }
            Some(body) if !self.is_opaque(id) => {
                let value = self.call_defined(id, type_arguments, arguments, body)?;
                // Past a failed check, the measure here need not be the one that the callee's definition starts from.
                let guard = if is_guarded { self.encoder.terms.and(&[enters, goes_down]) } else { Term::TRUE };
                let filler = self.encoder.filler(&result);
                self.encoder.merge(guard, &value, &filler)
            }
            _ => self.call_unknown(id, type_arguments, arguments, &result),
        };
        Ok(self.admit(&result, value))
    }

    /// Whether any term so far may call a recursive definition.
    pub fn has_definitions(&self) -> bool {
        !self.functions.symbols.is_empty() || !self.functions.parts.is_empty()
    }

    fn are_partners(&self, caller: Option<Item>, callee: &Function) -> bool {
        matches!(caller, Some(Item::Function(id)) if callee.recursion.is_some() && self.program[id].recursion == callee.recursion)
    }

    /// In its own and its partners' proofs, a function is not yet its definition. Nor is it in a world that such a
    /// proof has found, which gives it other results.
    fn is_opaque(&self, id: FunctionId) -> bool {
        !self.is_real() && self.are_partners(self.unit, &self.program[id])
            || self.given.is_some_and(|(world, _)| world.functions.keys().any(|instance| instance.0 == id))
    }

    /// Whether the recursion is seen to end. A proof keeps calls on unknown arguments, for its quantifiers to match.
    fn unfolds(&mut self, id: FunctionId, arguments: &[Leaves], measures: &[(Type, Term)]) -> bool {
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
    ) -> Step<Leaves> {
        let frame = self.callee_frame(item, type_arguments.clone());
        let leaves = arguments.iter().flatten().copied().collect();
        let is_under_binder = !self.binders.is_empty();
        let key = CallKey { item, type_arguments, arguments: leaves, duty: frame.duty, is_under_binder };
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
    fn apart<T>(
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
        if let Some(Item::Function(id)) = self.frame.item {
            self.frame.measures = self.measures(self.program[id].decreases.as_ref())?;
        }
        self.value(body)
    }

    fn parameter_types(function: &Function, type_arguments: &[Type]) -> Vec<Type> {
        let ty = |&id: &LocalId| function.locals[id].ty.substitute(&function.generics, type_arguments);
        function.parameters.iter().map(ty).collect()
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
        let parameters = Self::parameter_types(function, &type_arguments);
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

    /// The function's symbols, and whether they are new.
    fn symbols(&mut self, id: FunctionId, types: &[Type], leaves: &[Term], tracks_faults: bool) -> (Rc<Symbols>, bool) {
        if let Some(symbols) = self.functions.symbols.get(&(id, types.to_vec())) {
            return (symbols.clone(), false);
        }
        let function = &self.program[id];
        let domain: Vec<Sort> = leaves.iter().map(|&leaf| self.encoder.terms.sort(leaf)).collect();
        let mut results = Vec::new();
        for leaf in self.encoder.layout(&function.result.substitute(&function.generics, types)).iter() {
            let range = self.encoder.term_sort(leaf);
            results.push(self.encoder.terms.declare(&format!("{}{}", function.name, leaf.suffix), &domain, range));
        }
        let name = format!("{}.passes", function.name);
        let passes = tracks_faults.then(|| self.encoder.terms.declare(&name, &domain, Sort::BOOL));
        let symbols = Rc::new(Symbols { results, passes });
        self.functions.symbols.insert((id, types.to_vec()), symbols.clone());
        (symbols, true)
    }

    fn call_defined(&mut self, id: FunctionId, types: Vec<Type>, arguments: &[Leaves], body: &'a Expr) -> Step<Leaves> {
        let leaves: Leaves = arguments.iter().flatten().copied().collect();
        let is_faultless = self.proofs.is_faultless(id);
        let (symbols, are_new) = self.symbols(id, &types, &leaves, !is_faultless);
        if are_new {
            self.define(id, types, arguments, body, &symbols, is_faultless)?;
        }
        if let Some(passes) = symbols.passes
            && self.frame.duty != Duty::Ignore
            && self.assumes_every_check()
        {
            let fact = self.encoder.terms.call(passes, &leaves);
            // Assumed: as the checks of a call that is put in place are.
            self.assume(fact);
        }
        Ok(symbols.results.iter().map(|&func| self.encoder.terms.call(func, &leaves)).collect())
    }

    /// Assumed, of all arguments: the definition. It has a solution, since its value depends only on recursive calls that
    /// go down. That was proved under the guards that it keeps, or else each call has a guard that says so.
    fn define(
        &mut self,
        id: FunctionId,
        type_arguments: Vec<Type>,
        samples: &[Leaves],
        body: &'a Expr,
        symbols: &Symbols,
        is_faultless: bool,
    ) -> Step {
        let function = &self.program[id];
        let (mut arguments, mut guards) = (Vec::new(), Args::new());
        let types = Self::parameter_types(function, &type_arguments);
        for ((&parameter, ty), sample) in function.parameters.iter().zip(&types).zip(samples) {
            let layout = self.encoder.layout(ty);
            let terms = &mut self.encoder.terms;
            let names = layout.iter().map(|leaf| format!("{}{}", function.locals[parameter].name, leaf.suffix));
            let variables: Leaves =
                names.zip(sample).map(|(name, &leaf)| terms.variable(&name, terms.sort(leaf))).collect();
            guards.push(self.encoder.domain(ty, &variables));
            arguments.push(variables);
        }
        let filler = self.encoder.filler(&function.result.substitute(&function.generics, &type_arguments));
        let duty = if is_faultless { Duty::Ignore } else { Duty::Collect };
        let mut frame = Frame::new(self.program, Item::Function(id), type_arguments, duty);
        frame.guards_recursion = !is_faultless;
        self.binders.push(function.span);
        let (value, passes) = self.apart(frame, &function.parameters, &arguments, |this| {
            for clause in &function.requires {
                guards.push(this.with_duty(Duty::Ignore, |this| this.scalar(&clause.condition))?);
            }
            this.function_body(body)
        })?;
        self.binders.pop();

        let params: Vec<Term> = arguments.into_iter().flatten().collect();
        let guard = self.encoder.terms.and(&guards);
        let bodies = self.encoder.merge(guard, &value, &filler);
        let passes = symbols.passes.map(|func| (func, self.encoder.terms.implies(guard, passes)));
        for (func, body) in symbols.results.iter().copied().zip(bodies).chain(passes) {
            self.encoder.terms.define(func, Definition { params: params.clone(), body });
        }
        Ok(())
    }
}
