//! Calls of procedures, by their bodies or by their contracts.

use super::execute::local_vars;
use super::machine::{Eval, Frame, Machine, Slot};
use super::quantify::{Variable, samples};
use super::{Cause, Chosen, Fault, Mode, Outcome, StepKind, Value, Within};
use crate::program::{Argument, Call, Check, CheckKind, Clause, LocalId, LocalKind, Place, Procedure, Type, Var};
use crate::syntax::Span;

impl<'a> Machine<'a> {
    pub fn procedure_frame(
        &self,
        procedure: &'a Procedure,
        type_arguments: Vec<Type>,
        arguments: Vec<Value>,
    ) -> Frame<'a> {
        let mut frame = Frame::new(&procedure.locals.0);
        frame.generics = &procedure.generics;
        frame.type_arguments = type_arguments;
        frame.recursion = procedure.recursion;
        frame.results = &procedure.results;
        for (&parameter, argument) in procedure.parameters.iter().zip(arguments) {
            frame.set(parameter, argument);
        }
        frame.old = changeable(procedure).map(|var| (var, self.slot(&frame, var).clone())).collect();
        frame
    }

    pub fn run_call(&mut self, frame: &mut Frame, span: Span, targets: &[Place], call: &Call) -> Eval<()> {
        let procedure = &self.program[call.procedure];
        let keys = self.eval_keys(frame, targets)?;
        let mut arguments = Vec::new();
        let mut lent = Vec::new();
        for (argument, &parameter) in call.arguments.iter().zip(&procedure.parameters) {
            arguments.push(match argument {
                Argument::Value(expr) => self.eval(frame, expr)?,
                Argument::Mut(var) => {
                    lent.push((*var, parameter));
                    self.read_var(frame, *var).value
                }
            });
        }
        let mut callee = self.procedure_frame(procedure, frame.resolve_all(&call.type_arguments), arguments);
        self.check_requires(&mut callee, &procedure.requires, &procedure.name, &procedure.parameters, call.span)?;
        let is_entered = self.scenario.mode == Mode::Real && !procedure.is_lemma && procedure.body.is_some();
        let is_recursive = callee.recursion.is_some() && callee.recursion == frame.recursion;
        self.check_guessed_call(frame, &mut callee, &procedure.guess, call.span)?;
        if is_entered || is_recursive {
            self.take_measures(&mut callee, procedure.decreases.as_ref())?;
            self.check_recursion(frame, &callee, call.span)?;
        }
        let mut written: Vec<Var> = lent.iter().map(|(var, _)| *var).collect();
        let step = if is_entered {
            callee.recursion_depth = if is_recursive { frame.recursion_depth + 1 } else { 0 };
            self.enter(&mut callee, procedure, call.span)?;
            (StepKind::Assign, format!("back from `{}`", procedure.name))
        } else {
            for &(var, parameter) in &lent {
                callee.set(parameter, self.choose_again(frame, call.span, var, true)?);
            }
            for var in procedure.modifies.iter().copied().map(Var::Global) {
                *self.slot_mut(frame, var) = self.choose_again(frame, call.span, var, false)?;
                written.push(var);
            }
            self.choose_results(&mut callee, procedure, |at, _| (call.span, Chosen::Result(at)))?;
            (StepKind::Contract, format!("the contract of `{}` allows", procedure.name))
        };
        for (var, parameter) in lent {
            let value = self.read_var(&callee, Var::Local(parameter));
            *self.slot_mut(frame, var) = value.into();
        }
        let results = procedure.results.iter().take(targets.len());
        let results = results.map(|&result| self.read_var(&callee, Var::Local(result)).value).collect();
        drop(callee);
        let assigned = self.assign(frame, span, step, written, targets, keys, results);
        self.recorder.name_callee(span, &procedure.name);
        assigned
    }

    fn enter(&mut self, callee: &mut Frame, procedure: &Procedure, call: Span) -> Eval<()> {
        self.depth = self.depth.max(callee.recursion_depth);
        self.step(callee, call, StepKind::Call, &local_vars(&procedure.parameters), |_| {
            format!("call `{}`", procedure.name)
        });
        self.context.push(Within::Call(call));
        self.recorder.nesting += 1;
        self.recorder.calls += 1;
        self.nested(|machine| machine.run_body(callee, procedure))?;
        self.recorder.calls -= 1;
        self.recorder.nesting -= 1;
        self.context.pop();
        Ok(())
    }

    /// Runs a procedure whose `requires` hold, up to and including its `ensures`.
    pub fn run_body(&mut self, frame: &mut Frame, procedure: &Procedure) -> Eval<()> {
        let Some(body) = &procedure.body else {
            for var in changeable(procedure) {
                *self.slot_mut(frame, var) =
                    self.choose_again(frame, procedure.span, var, matches!(var, Var::Local(_)))?;
            }
            let chosen = self.choose_results(frame, procedure, |_, declaration| (declaration, Chosen::Value));
            let changed: Vec<Var> = changeable(procedure).chain(local_vars(&procedure.results)).collect();
            if !changed.is_empty() {
                self.step(frame, procedure.span, StepKind::Choice, &changed, |_| String::new());
            }
            return chosen;
        };
        for &result in &procedure.results {
            self.havoc(frame, Var::Local(result), procedure.locals[result].span)?;
        }
        self.run_block(frame, body)?;
        procedure.ensures.iter().try_for_each(|clause| {
            let check = Check::new(CheckKind::Postcondition, clause.span);
            self.check(frame, check, &clause.condition, |_| "this `ensures` is false on return".into())
        })
    }

    /// Gives a procedure results within its `ensures`. Where the scenario names none, looks for some.
    fn choose_results(
        &mut self,
        frame: &mut Frame,
        procedure: &Procedure,
        site: impl Fn(usize, Span) -> (Span, Chosen),
    ) -> Eval<()> {
        let mut open = Vec::new();
        for (at, &result) in procedure.results.iter().enumerate() {
            let (name, ty) = self.name_and_type(frame, Var::Local(result));
            let (span, what) = site(at, procedure.locals[result].span);
            let given = self.given(span, what, &name, &ty)?;
            if given.is_none() && self.program.is_flat(&ty) {
                open.push(Variable::of(frame, result, &crate::program::Domain::Type));
            }
            frame.set(result, given.unwrap_or_else(|| Value::plain(self.program, &ty)));
        }
        if !open.is_empty() {
            self.look_for_results(frame, &open, &procedure.ensures)?;
        }
        for &result in &procedure.results {
            let (name, ty) = self.name_and_type(frame, Var::Local(result));
            let slot: Slot = self.note_choice(&name, &ty, frame.slots[result.index()].content.value.clone());
            frame.set(result, slot);
        }
        self.assume_all(frame, &procedure.ensures, "ensures")
    }

    fn look_for_results(&mut self, frame: &mut Frame, open: &[Variable], ensures: &[Clause]) -> Eval<()> {
        let mut found: Vec<Value> = open.iter().map(|variable| Value::plain(self.program, &variable.ty)).collect();
        let searched = self.search(frame, open, &mut |machine, frame, values| {
            for clause in ensures {
                if !machine.holds(frame, &clause.condition)? {
                    return Ok(false);
                }
            }
            found = samples(values);
            Ok(true)
        });
        for (local, value) in open.iter().filter_map(|variable| variable.local).zip(found) {
            frame.set(local, value);
        }
        if let Err(Outcome::Stopped(stop)) = searched { Err(stop.into()) } else { Ok(()) }
    }

    pub fn check_requires(
        &mut self,
        callee: &mut Frame,
        requires: &[Clause],
        name: &str,
        parameters: &[LocalId],
        call: Span,
    ) -> Eval<()> {
        for clause in requires {
            if self.holds(callee, &clause.condition)? {
                continue;
            }
            let argument = |&parameter: &LocalId| {
                let (name, ty) = self.name_and_type(callee, Var::Local(parameter));
                self.binding(&name, &callee.slots[parameter.index()].content.value, &ty)
            };
            let mut causes = vec![Cause { facts: parameters.iter().map(argument).collect(), ..Cause::at(call) }];
            causes.extend(self.explain(callee, &clause.condition, Some(name.into())));
            let message = format!("this call breaks a `requires` of `{name}`");
            let check = Check::new(CheckKind::Precondition, call);
            return Err(Outcome::Failed(Box::new(Fault { check, message, causes })));
        }
        Ok(())
    }
}

/// The `mut` parameters and the modified globals.
pub fn changeable(procedure: &Procedure) -> impl Iterator<Item = Var> {
    let lent = procedure.parameters.iter().filter(|&&local| procedure.locals[local].kind == LocalKind::MutParameter);
    lent.copied().map(Var::Local).chain(procedure.modifies.iter().copied().map(Var::Global))
}
