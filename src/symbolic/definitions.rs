//! Recursive functions as definitions for the solver.
//!
//! A definition always has a solution: outside its parameters' types and its `requires` it is some constant, and unless
//! the function is proved faultless, so is a recursive call that does not go down.

use std::rc::Rc;

use super::executor::{Duty, Frame, Step};
use super::functions::parameter_types;
use super::sizes::Sharing;
use super::{Executor, Leaves};
use crate::logic::{Args, Definition, Func, Sort, Term};
use crate::program::{Expr, FunctionId, Item, LocalId, Type};
use crate::syntax::Span;

/// The symbols of a recursive function: one for each leaf of its result.
pub(super) struct Symbols {
    pub results: Vec<Func>,
    /// That a call fails no check. Absent where that goes without saying.
    passes: Option<Func>,
}

impl<'a> Executor<'a> {
    /// The function's symbols, and whether they are new.
    pub(super) fn symbols(
        &mut self,
        id: FunctionId,
        types: &[Type],
        leaves: &[Term],
        tracks_faults: bool,
    ) -> (Rc<Symbols>, bool) {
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

    pub(super) fn call_defined(
        &mut self,
        id: FunctionId,
        types: Vec<Type>,
        arguments: &[Leaves],
        body: &'a Expr,
    ) -> Step<Leaves> {
        let leaves: Leaves = arguments.iter().flatten().copied().collect();
        let is_faultless = self.proofs.is_faultless(id);
        let (symbols, are_new) = self.symbols(id, &types, &leaves, !is_faultless);
        if are_new {
            self.define(id, types, body, &symbols, is_faultless)?;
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
        body: &'a Expr,
        symbols: &Symbols,
        is_faultless: bool,
    ) -> Step {
        let function = &self.program[id];
        let (mut arguments, mut guards, mut finite) = (Vec::new(), Args::new(), Args::new());
        for (&parameter, ty) in function.parameters.iter().zip(&parameter_types(function, &type_arguments)) {
            let variables = self.encoder.new_variables(&function.locals[parameter].name, ty);
            guards.push(self.encoder.conforms(ty, &variables));
            finite.push(self.encoder.sets_are_finite(ty, &variables, Sharing::Never));
            arguments.push(variables);
        }
        let finite = self.encoder.terms.and(&finite);
        guards.push(finite);
        let filler = self.encoder.filler(&function.result.substitute(&function.generics, &type_arguments));
        let duty = if is_faultless { Duty::Ignore } else { Duty::Collect };
        let mut frame = Frame::new(self.program, Item::Function(id), type_arguments, duty);
        frame.guards_recursion = !is_faultless;
        let own_call: Leaves =
            symbols.results.iter().map(|&func| self.encoder.terms.call(func, &arguments.concat())).collect();
        let ((value, promise), passes) =
            self.for_any_arguments(function.span, finite, frame, &function.parameters, &arguments, |this| {
                for clause in &function.requires {
                    guards.push(this.with_duty(Duty::Ignore, |this| this.scalar(&clause.condition))?);
                }
                let promise = if is_faultless { this.promise(function, &own_call)? } else { Term::TRUE };
                Ok((this.function_body(body)?, promise))
            })?;

        let params: Vec<Term> = arguments.into_iter().flatten().collect();
        let guard = self.encoder.terms.and(&guards);
        let bodies = self.encoder.merge(guard, &value, &filler);
        let passes = symbols.passes.map(|func| (func, self.encoder.terms.implies(guard, passes)));
        for (func, body) in symbols.results.iter().copied().zip(bodies).chain(passes) {
            self.encoder.terms.define(func, Definition { params: params.clone(), body });
        }
        // Assumed, of all arguments that the guard lets through: the promise, which has been proved of those.
        let lemma = self.encoder.terms.implies(guard, promise);
        symbols.results.iter().for_each(|&func| self.encoder.terms.add_lemma(func, lemma));
        Ok(())
    }

    /// As [`Executor::apart`], where the arguments are variables, whose sets are `finite`.
    pub(super) fn for_any_arguments<T>(
        &mut self,
        item: Span,
        finite: Term,
        frame: Frame<'a>,
        parameters: &[LocalId],
        arguments: &[Leaves],
        work: impl FnOnce(&mut Self) -> Step<T>,
    ) -> Step<(T, Term)> {
        self.binders.push(item);
        let outer = self.encoder.sizes.premise.replace(finite);
        let result = self.apart(frame, parameters, arguments, work)?;
        self.encoder.sizes.premise = outer;
        self.binders.pop();
        Ok(result)
    }
}
