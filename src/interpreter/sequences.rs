//! Slices, arrays in a row, comprehensions and folds.

use dashu_int::IBig;
use dashu_ratio::RBig;

use super::machine::{Eval, Frame, Machine};
use super::quantify::Variable;
use super::{ArrayValue, Value};
use crate::program::{BinaryOp, Check, CheckKind, Collect, Collection, Domain, Expr, Type};

impl Machine<'_> {
    pub fn slice(&mut self, frame: &mut Frame, expr: &Expr, base: &Expr, lo: &Expr, hi: Option<&Expr>) -> Eval<Value> {
        let Value::Array(array) = self.eval(frame, base)? else { unreachable!("only arrays are sliced") };
        let lo = self.eval(frame, lo)?.as_int().clone();
        let hi = hi.map(|hi| self.eval(frame, hi)).transpose()?.map_or(array.len().clone(), |hi| hi.as_int().clone());
        if !(IBig::ZERO <= lo && lo <= hi && hi <= *array.len()) {
            let message =
                format!("{lo}..{hi} is no part of `{}`, whose length is {}", self.quote(frame, base.span), array.len());
            let conclusion = format!("0 <= {lo} <= {hi} <= {} is false", array.len());
            return Err(self.fault_in(frame, Check::new(CheckKind::Bounds, expr.span), message, expr, conclusion));
        }
        self.spend(array.run_count() / 8)?;
        Ok(Value::Array(ArrayValue::from_runs(
            hi - &lo,
            array.runs().map(|(start, _, value)| (start - &lo, value.clone())),
        )))
    }

    pub fn concatenate(&mut self, left: &Value, right: &Value) -> Eval<Value> {
        let (Value::Array(left), Value::Array(right)) = (left, right) else { unreachable!("only arrays are joined") };
        self.spend((left.run_count() + right.run_count()) / 8)?;
        let first = left.runs().map(|(start, _, value)| (start.clone(), value.clone()));
        let second = right.runs().map(|(start, _, value)| (start + left.len(), value.clone()));
        Ok(Value::Array(ArrayValue::from_runs(left.len() + right.len(), first.chain(second))))
    }

    pub fn collect(&mut self, frame: &mut Frame, collection: &Collection, ty: &Type) -> Eval<Value> {
        let Collection { kind, bound, body } = collection;
        let (whole, mut at, end) = match &bound.domain {
            Domain::Range(lo, hi) => {
                (None, self.eval(frame, lo)?.as_int().clone(), self.eval(frame, hi)?.as_int().clone())
            }
            Domain::Among(whole) => {
                let Value::Array(whole) = self.eval(frame, whole)? else { unreachable!("a set has no order") };
                (Some(whole.clone()), IBig::ZERO, whole.len().clone())
            }
            Domain::Type => unreachable!("a collection has a domain"),
        };
        let mut values = Vec::new();
        while at < end {
            frame.set(
                bound.local,
                whole.as_ref().map_or_else(|| Value::Int(at.clone()), |whole| whole.get(&at).clone()),
            );
            values.push(self.eval(frame, body)?);
            at += IBig::ONE;
        }
        let numbers = values.iter().map(Value::as_real);
        let number = match kind {
            Collect::Array => return Ok(Value::Array(ArrayValue::from_elements(values))),
            Collect::Sum => numbers.fold(RBig::ZERO, |total, term| total + term),
            Collect::Product => numbers.fold(RBig::ONE, |total, term| total * term),
        };
        Ok(if *ty == Type::Real { Value::Real(number) } else { Value::Int(number.floor()) })
    }

    pub fn real_arithmetic(
        &mut self,
        frame: &mut Frame,
        expr: &Expr,
        operator: BinaryOp,
        left: RBig,
        right: RBig,
    ) -> Eval<Value> {
        Ok(Value::Real(match operator {
            BinaryOp::Add => left + right,
            BinaryOp::Sub => left - right,
            BinaryOp::Mul => left * right,
            _ if right.is_zero() => {
                let check = Check::new(CheckKind::Division, expr.span);
                return Err(self.fault_in(frame, check, "this divides by 0".into(), expr, "the divisor is 0".into()));
            }
            _ => left / right,
        }))
    }

    pub fn set_size(&mut self, frame: &mut Frame, set: &Value, ty: &Type) -> Eval<Value> {
        let (Value::Map(set), Type::Map(ty)) = (set, ty) else { unreachable!("this is a set") };
        let variables: Vec<_> = ty
            .keys
            .iter()
            .map(|ty| Variable { local: None, ty: ty.clone(), domain: &Domain::Type, representatives: None })
            .collect();
        let mut size = 0u64;
        self.search(frame, &variables, &mut |machine, _, keys| {
            if machine.look_up(set, keys)?.value.is_true() {
                keys.iter().for_each(|key| _ = machine.sweeps.pin(key.clone()));
                size += 1;
            }
            Ok(false)
        })?;
        Ok(Value::int(size))
    }

    pub fn check_range(
        &mut self,
        frame: &mut Frame,
        value: &Value,
        ty: &Type,
        check: Check,
        parts: &[&Expr],
    ) -> Eval<()> {
        if self.scenario.world.holds(self.program, &frame.resolve(ty), value) {
            return Ok(());
        }
        let message = format!(
            "{} is not a `{}`",
            self.show(value, &frame.resolve(&ty.with_innermost(Type::Int))).brief,
            self.program.type_name(ty)
        );
        Err(self.fault(frame, check, message, parts, None))
    }
}
