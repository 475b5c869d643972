//! Calls of functions: by their bodies, or by the meanings that the world gives them.

use super::machine::{Eval, Frame, Machine};
use super::sweep::Moving;
use super::{Mode, Value};
use crate::program::{Check, CheckKind, Expr, ExprKind, Function, FunctionId, Item, Type};
use crate::syntax::{Span, descend};

/// The table of remembered results is emptied when it has this many.
const MOST_REMEMBERED: usize = 1 << 18;

impl<'a> Machine<'a> {
    /// Evaluates the arguments of a call into a frame for the function.
    pub fn function_frame(
        &mut self,
        frame: &mut Frame,
        id: FunctionId,
        type_arguments: &[Type],
        arguments: &[Expr],
    ) -> Eval<Frame<'a>> {
        let function = &self.program[id];
        let mut callee = Frame::new(&function.locals.0);
        callee.generics = &function.generics;
        callee.type_arguments = frame.resolve_all(type_arguments);
        callee.recursion = function.recursion;
        for (&parameter, argument) in function.parameters.iter().zip(arguments) {
            let argument = self.eval_moving(frame, argument)?;
            // A recursion on a moving number would yield a cell for each of its values, without ever a pin.
            callee
                .set(parameter, if function.recursion.is_some() { self.sweeps.pin(argument).into() } else { argument });
        }
        Ok(callee)
    }

    /// Whether a proof knows the function only by its contract.
    fn is_opaque(&self, id: FunctionId, callee: &Frame) -> bool {
        let function = &self.program[id];
        if self.scenario.mode == Mode::Real || function.recursion.is_none() {
            return false;
        }
        // A report is replayed without guessing, so there the world tells which guesses had stayed open.
        let has_meaning = || self.scenario.world.functions.contains_key(&(id, callee.type_arguments.clone()));
        matches!(self.scenario.unit, Item::Function(unit) if self.program[unit].recursion == function.recursion)
            || (function.guess.is_open() && (function.guess.is_made() || has_meaning()))
    }

    /// What the world says that a call gives. That it is of the declared type was seen when the run began.
    fn given_result(&mut self, callee: &Frame, id: FunctionId, call: Span) -> Eval<Moving> {
        let function = &self.program[id];
        let Some(meaning) = self.scenario.world.functions.get(&(id, callee.type_arguments.clone())) else {
            return Ok(Value::plain(self.program, &callee.resolve(&function.result)).into());
        };
        let mut keys = Vec::new();
        for (at, &parameter) in function.parameters.iter().enumerate() {
            let (key, ty) = (&callee.slots[parameter.index()].content, &function.locals[parameter].ty);
            keys.push(match self.program.is_flat(ty) {
                true => key.clone(),
                false => self.as_named(meaning, at, &key.value, &callee.resolve(ty), call)?.into(),
            });
        }
        self.look_up(meaning, &keys)
    }

    /// Evaluates a function's body, and checks its `ensures`.
    pub fn eval_body(&mut self, frame: &mut Frame, function: &Function, body: &Expr) -> Eval<Moving> {
        let result = self.eval_moving(frame, body)?;
        if let Some(local) = function.result_local {
            frame.set(local, result.clone());
        }
        for clause in &function.ensures {
            self.check(frame, Check::new(CheckKind::Postcondition, clause.span), &clause.condition, |_| {
                format!("this `ensures` is false of the result of `{}`", function.name)
            })?;
        }
        Ok(result)
    }

    pub fn call_function(
        &mut self,
        frame: &mut Frame,
        mut callee: Frame<'a>,
        id: FunctionId,
        call: &Expr,
    ) -> Eval<Moving> {
        let function = &self.program[id];
        self.check_requires(&mut callee, &function.requires, &function.name, &function.parameters, call.span)?;
        if function.recursion.is_some() {
            self.check_guessed_call(frame, &mut callee, &function.guess, call.span)?;
            self.take_measures(&mut callee, function.decreases.as_ref())?;
            self.check_recursion(frame, &callee, call.span)?;
        }
        let Some(body) = function.body.as_ref().filter(|_| !self.is_opaque(id, &callee)) else {
            let result = self.given_result(&callee, id, call.span)?;
            if let Some(local) = function.result_local {
                callee.set(local, result.clone());
                self.nested(|machine| machine.assume_all(&mut callee, &function.ensures, "ensures"))?;
            }
            return Ok(result);
        };
        let arguments = || function.parameters.iter().map(|parameter| &callee.slots[parameter.index()].content);
        // Comparing deep values as keys would cost more than it saves.
        if function.recursion.is_none() || arguments().any(|argument| matches!(argument.value, Value::Data(_))) {
            return self.nested(|machine| machine.eval_body(&mut callee, function, body));
        }
        let key = (id, callee.type_arguments.clone(), arguments().map(|argument| argument.value.clone()).collect());
        if let Some(result) = self.remembered.get(&key) {
            return Ok(result.clone().into());
        }
        let result = self.nested(|machine| machine.eval_body(&mut callee, function, body))?;
        let result = self.sweeps.pin(result);
        if self.remembered.len() >= MOST_REMEMBERED {
            self.remembered.clear();
        }
        self.remembered.insert(key, result.clone());
        Ok(result.into())
    }

    /// Whether evaluating this could fail a check, judging by its text alone.
    pub fn can_fault(&mut self, root: &Expr) -> bool {
        let program = self.program;
        let mut found = false;
        root.walk(&mut |expr| {
            found = found
                || match &expr.kind {
                    ExprKind::Const(id) => program[*id].value.as_ref().is_some_and(|value| self.can_fault(value)),
                    ExprKind::Call { function, .. } => self.call_can_fault(*function),
                    _ => program.has_check(expr),
                };
        });
        found
    }

    fn call_can_fault(&mut self, id: FunctionId) -> bool {
        let function = &self.program[id];
        let answer = self.fallible[id.index()].unwrap_or_else(|| {
            !function.requires.is_empty()
                || !function.ensures.is_empty()
                || function.recursion.is_some()
                || function.body.as_ref().is_some_and(|body| descend(|| self.can_fault(body)))
        });
        self.fallible[id.index()] = Some(answer);
        answer
    }
}
