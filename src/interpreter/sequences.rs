//! Slices, and arrays in a row.

use dashu_int::IBig;

use super::machine::{Eval, Frame, Machine};
use super::{ArrayValue, Value};
use crate::budget::Stop;
use crate::program::{BinaryOp, Check, CheckKind, Expr, ExprKind};

/// No array may be built of more runs: a few doublings would fill the memory.
const MOST_RUNS: usize = 1 << 22;

/// An array that grows at its end.
#[derive(Default)]
pub struct Row {
    runs: Vec<(IBig, Value)>,
    length: IBig,
}

impl Row {
    pub fn push(&mut self, value: Value, count: &IBig) -> Eval<()> {
        // Comparing deep values would cost more than it saves.
        if matches!(value, Value::Data(_)) || self.runs.last().is_none_or(|last| last.1 != value) {
            self.runs.push((self.length.clone(), value));
        }
        self.length += count;
        if self.runs.len() > MOST_RUNS { Err(Stop::Memory.into()) } else { Ok(()) }
    }

    pub fn finish(self) -> Value {
        Value::Array(ArrayValue::from_runs(self.length, self.runs))
    }
}

impl Machine<'_> {
    pub fn eval_array(&mut self, frame: &mut Frame, expr: &Expr) -> Eval<ArrayValue> {
        let Value::Array(array) = self.eval(frame, expr)? else { unreachable!("a typed program gives an array here") };
        Ok(array)
    }

    pub fn slice(&mut self, frame: &mut Frame, expr: &Expr, base: &Expr, lo: &Expr, hi: Option<&Expr>) -> Eval<Value> {
        let array = self.eval_array(frame, base)?;
        let start = self.eval(frame, lo)?.as_int().clone();
        let end = match hi {
            Some(hi) => self.eval(frame, hi)?.as_int().clone(),
            None => array.len().clone(),
        };
        if IBig::ZERO <= start && start <= end && end <= *array.len() {
            let part = array.slice(&start, &end);
            self.spend(part.run_count())?;
            return Ok(Value::Array(part));
        }
        let (name, length) = (self.quote(frame, base.span), array.len());
        let message = match IBig::ZERO <= end && end < start && start <= *length {
            true => format!("the slice {start}..{end} of `{name}` ends before it starts"),
            false => format!("the slice {start}..{end} is outside `{name}`, whose length is {length}"),
        };
        let conclusion = format!("0 <= {start} <= {end} <= {length} is false");
        Err(self.fault_in(frame, Check::new(CheckKind::Bounds, expr.span), message, expr, conclusion))
    }

    /// A whole chain of `++` at once, so that each part is copied only once.
    pub fn concatenate(&mut self, frame: &mut Frame, chain: &Expr) -> Eval<Value> {
        let (mut row, mut pending) = (Row::default(), vec![chain]);
        while let Some(expr) = pending.pop() {
            if let ExprKind::Binary(BinaryOp::Concat, left, right) = &expr.kind {
                pending.extend([&**right, left]);
                continue;
            }
            let part = self.eval_array(frame, expr)?;
            self.spend(part.run_count())?;
            part.runs().try_for_each(|(start, end, value)| row.push(value.clone(), &(end - start)))?;
        }
        Ok(row.finish())
    }
}
