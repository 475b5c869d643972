//! Evaluation of expressions: left to right, short-circuiting, and with every check.

use dashu_int::IBig;

use super::machine::{Eval, Frame, Machine};
use super::sweep::{Linear, Moving};
use super::{ArrayValue, MapValue, Outcome, Value};
use crate::program::{Arm, BinaryOp, Check, CheckKind, ConstId, Expr, ExprKind, Match, Type, UnaryOp};
use crate::syntax::{Span, descend};

impl Machine<'_> {
    pub fn eval(&mut self, frame: &mut Frame, expr: &Expr) -> Eval<Value> {
        let moving = self.eval_moving(frame, expr)?;
        Ok(self.sweeps.pin(moving))
    }

    pub fn eval_all(&mut self, frame: &mut Frame, exprs: &[Expr]) -> Eval<Vec<Value>> {
        exprs.iter().map(|expr| self.eval(frame, expr)).collect()
    }

    pub fn holds(&mut self, frame: &mut Frame, condition: &Expr) -> Eval<bool> {
        Ok(self.eval_moving(frame, condition)?.value.is_true())
    }

    pub fn eval_linear(&mut self, frame: &mut Frame, expr: &Expr) -> Eval<Linear> {
        Ok(self.eval_moving(frame, expr)?.into_linear())
    }

    /// Like `eval`, but an integer may move with the swept variables.
    pub fn eval_moving(&mut self, frame: &mut Frame, expr: &Expr) -> Eval<Moving> {
        self.spend(1)?;
        match &expr.kind {
            ExprKind::Var(var) => Ok(self.read_var(frame, *var)),
            ExprKind::Number(number) if expr.ty == Type::Real => Ok(Value::Real(number.clone().into()).into()),
            ExprKind::Number(number) => Ok(Value::Int(number.clone()).into()),
            _ => descend(|| self.eval_operation(frame, expr)),
        }
    }

    fn eval_operation(&mut self, frame: &mut Frame, expr: &Expr) -> Eval<Moving> {
        match &expr.kind {
            ExprKind::Old(inner) => {
                let outer = std::mem::replace(&mut frame.in_old, true);
                let result = self.eval_moving(frame, inner);
                frame.in_old = outer;
                result
            }
            ExprKind::Unary(UnaryOp::Not, operand) => Ok(Value::Bool(!self.holds(frame, operand)?).into()),
            ExprKind::Unary(_, operand) if expr.ty == Type::Real => {
                Ok(Value::Real(-self.eval(frame, operand)?.as_real()).into())
            }
            ExprKind::Binary(BinaryOp::Concat, ..) => self.concatenate(frame, expr).map(Moving::from),
            ExprKind::Collect(collection) => self.collect(frame, collection, &expr.ty),
            ExprKind::Narrow { value: inner, to, at } => {
                let value = self.eval_moving(frame, inner)?;
                self.check_range(frame, &value, to, *at, &[inner])?;
                Ok(value)
            }
            ExprKind::Binary(operator, left, right) if expr.ty == Type::Real => {
                let (left, right) = (self.eval(frame, left)?.as_real(), self.eval(frame, right)?.as_real());
                Ok(Value::Real(self.real_arithmetic(frame, expr, *operator, left, right)?).into())
            }
            ExprKind::Cast(operand) if expr.ty == Type::Real => {
                Ok(Value::Real(self.eval(frame, operand)?.as_real()).into())
            }
            ExprKind::Cast(operand) if operand.ty == Type::Real => {
                let whole = self.eval(frame, operand)?.as_real().floor();
                Ok(self.wrap(whole.into(), &expr.ty).into())
            }
            ExprKind::Unary(operator, operand) => {
                let operand = self.eval_linear(frame, operand)?;
                Ok(self.unary(frame, expr, *operator, operand)?.into())
            }
            ExprKind::Binary(operator, left, right) if operator.is_logical() || operator.is_comparison() => {
                Ok(Value::Bool(self.test(frame, *operator, left, right)?).into())
            }
            ExprKind::Binary(operator, left, right) => {
                let (left, right) = (self.eval_linear(frame, left)?, self.eval_linear(frame, right)?);
                Ok(self.arithmetic(frame, expr, *operator, left, right)?.into())
            }
            ExprKind::Cast(operand) => {
                let operand = self.eval_linear(frame, operand)?;
                Ok(self.wrap(operand, &expr.ty).into())
            }
            ExprKind::If { condition, then, otherwise } => {
                let branch = if self.holds(frame, condition)? { then } else { otherwise };
                self.eval_moving(frame, branch)
            }
            ExprKind::Let { local, value, body } => {
                let value = self.eval_moving(frame, value)?;
                frame.set(*local, value);
                self.eval_moving(frame, body)
            }
            ExprKind::Match(cases) => {
                let arm = self.select_arm(frame, cases)?;
                self.eval_moving(frame, &arm.body)
            }
            ExprKind::Call { function, type_arguments, arguments } => {
                let callee = self.function_frame(frame, *function, type_arguments, arguments)?;
                self.call_function(frame, callee, *function, expr)
            }
            ExprKind::Index { base, keys } => {
                let container = self.eval(frame, base)?;
                let keys = keys.iter().map(|key| self.eval_moving(frame, key)).collect::<Eval<Vec<_>>>()?;
                match &container {
                    Value::Array(array) => self.read_element(frame, expr, base.span, array, keys),
                    Value::Map(map) => self.look_up(map, &keys),
                    _ => unreachable!("only arrays and maps are indexed"),
                }
            }
            _ => self.eval_fixed(frame, expr).map(Moving::from),
        }
    }

    /// The operations whose results never move.
    fn eval_fixed(&mut self, frame: &mut Frame, expr: &Expr) -> Eval<Value> {
        Ok(match &expr.kind {
            ExprKind::Bool(truth) => Value::Bool(*truth),
            ExprKind::Element(index) => match expr.ty {
                Type::Abstract(id) => Value::Element(id, *index),
                _ => unreachable!("an element has an abstract type"),
            },
            ExprKind::Const(id) => self.constant(*id)?,
            ExprKind::Construct(constructor, fields) => Value::data(*constructor, self.eval_all(frame, fields)?),
            ExprKind::Field(subject, field) => {
                let value = self.eval(frame, subject)?;
                if value.as_data().constructor != field.constructor {
                    return Err(self.missing_field(frame, expr, subject, &value, *field));
                }
                value.as_data().fields[field.index].clone()
            }
            ExprKind::Is(subject, wanted) => Value::Bool(self.eval(frame, subject)?.as_data().constructor == *wanted),
            ExprKind::Array(elements) => Value::Array(ArrayValue::from_elements(self.eval_all(frame, elements)?)),
            ExprKind::Repeat { value, length } => {
                let (value, count) = (self.eval(frame, value)?, self.eval(frame, length)?.as_int().clone());
                if count < IBig::ZERO {
                    let message = format!("an array cannot have length {count}");
                    return Err(self.fault(frame, Check::new(CheckKind::Bounds, expr.span), message, &[length], None));
                }
                Value::Array(ArrayValue::repeat(value, count))
            }
            ExprKind::Decimal(number) => Value::Real(number.clone()),
            ExprKind::Slice { base, lo, hi } => self.slice(frame, expr, base, lo, hi.as_deref())?,
            ExprKind::Len(whole) => match (self.eval(frame, whole)?, &whole.ty) {
                (Value::Map(set), Type::Map(ty)) => match self.set_size(&set, &frame.resolve_all(&ty.keys)) {
                    Ok(Some(size)) => Value::Int(size),
                    Ok(None) | Err(Outcome::Undecided(_)) => return Err(Outcome::Undecided(expr.span)),
                    Err(outcome) => return Err(outcome),
                },
                (array, _) => Value::Int(array.array_length()),
            },
            ExprKind::Update { base, keys, value } => {
                let (mut container, key_values) = (self.eval(frame, base)?, self.eval_all(frame, keys)?);
                let value = self.eval(frame, value)?;
                match &mut container {
                    Value::Array(array) => {
                        let index = key_values[0].as_int();
                        if !array.holds(index) {
                            return Err(self.out_of_bounds(
                                frame,
                                expr.span,
                                &self.quote(frame, base.span),
                                &keys[0],
                                index,
                                array,
                            ));
                        }
                        self.spend(array.run_count() / 8)?;
                        *array.get_mut(index) = value;
                    }
                    Value::Map(map) => {
                        self.spend(map.points().len() / 4)?;
                        map.set(key_values, value);
                    }
                    _ => unreachable!("only arrays and maps are indexed"),
                }
                container
            }
            ExprKind::Empty => Value::Map(MapValue::constant(Value::Bool(false))),
            ExprKind::Lambda { keys, body } => Value::Map(self.build_map(frame, expr, keys, body)?),
            ExprKind::Forall(quantifier) => Value::Bool(self.witness(frame, quantifier, false, expr.span)?.is_none()),
            ExprKind::Exists(quantifier) => Value::Bool(self.witness(frame, quantifier, true, expr.span)?.is_some()),
            ExprKind::Number(_)
            | ExprKind::Var(_)
            | ExprKind::Old(_)
            | ExprKind::Unary(..)
            | ExprKind::Binary(..)
            | ExprKind::Cast(_)
            | ExprKind::Narrow { .. }
            | ExprKind::Collect(_)
            | ExprKind::If { .. }
            | ExprKind::Let { .. }
            | ExprKind::Match(_)
            | ExprKind::Call { .. }
            | ExprKind::Index { .. } => unreachable!("the other operations may move"),
        })
    }

    fn test(&mut self, frame: &mut Frame, operator: BinaryOp, left: &Expr, right: &Expr) -> Eval<bool> {
        Ok(match operator {
            BinaryOp::And => self.holds(frame, left)? && self.holds(frame, right)?,
            BinaryOp::Or => self.holds(frame, left)? || self.holds(frame, right)?,
            BinaryOp::Implies => !self.holds(frame, left)? || self.holds(frame, right)?,
            BinaryOp::Iff => self.holds(frame, left)? == self.holds(frame, right)?,
            BinaryOp::Eq | BinaryOp::Ne => {
                let (first, second) = (self.eval_moving(frame, left)?, self.eval_moving(frame, right)?);
                let place = left.span.to(right.span);
                self.equal(first, second, &frame.resolve(&left.ty), place)? == (operator == BinaryOp::Eq)
            }
            _ if left.ty == Type::Real => {
                let order = self.eval(frame, left)?.cmp(&self.eval(frame, right)?);
                match operator {
                    BinaryOp::Le => order.is_le(),
                    BinaryOp::Gt => order.is_gt(),
                    BinaryOp::Ge => order.is_ge(),
                    _ => order.is_lt(),
                }
            }
            _ => {
                let (left, right) = (self.eval_linear(frame, left)?, self.eval_linear(frame, right)?);
                match operator {
                    BinaryOp::Le => self.sweeps.at_most(&left, &right),
                    BinaryOp::Gt => !self.sweeps.at_most(&left, &right),
                    BinaryOp::Ge => self.sweeps.at_most(&right, &left),
                    _ => !self.sweeps.at_most(&right, &left),
                }
            }
        })
    }

    fn read_element(
        &mut self,
        frame: &mut Frame,
        expr: &Expr,
        base: Span,
        array: &ArrayValue,
        mut keys: Vec<Moving>,
    ) -> Eval<Moving> {
        let index = keys.remove(0).into_linear();
        let is_inside = match index.is_fixed() {
            true => array.holds(&index.value),
            false => self.sweeps.within(&index, Some(&IBig::ZERO), Some(&(array.len() - IBig::ONE))),
        };
        if !is_inside {
            let ExprKind::Index { keys, .. } = &expr.kind else { unreachable!("an element is read by an index") };
            return Err(self.out_of_bounds(frame, expr.span, &self.quote(frame, base), &keys[0], &index.value, array));
        }
        if !index.is_fixed() {
            let (first, last) = array.run_around(&index.value);
            self.sweeps.within(&index, Some(&first), Some(&last));
        }
        Ok(array.get(&index.value).clone().into())
    }

    /// Finds the arm that fits, and binds its variables.
    pub fn select_arm<'m, Body>(&mut self, frame: &mut Frame, cases: &'m Match<Body>) -> Eval<&'m Arm<Body>> {
        let subject = self.eval(frame, &cases.subject)?;
        let data = subject.as_data();
        let fits = |arm: &&Arm<Body>| arm.constructor.is_none_or(|constructor| constructor == data.constructor);
        let arm = cases.arms.iter().find(fits).expect("a match is exhaustive");
        for (local, field) in arm.bindings.iter().zip(&data.fields) {
            if let Some(local) = local {
                frame.set(*local, field.clone());
            }
        }
        Ok(arm)
    }

    pub fn constant(&mut self, id: ConstId) -> Eval<Value> {
        if let Some(value) = &self.constants[id.index()] {
            return Ok(value.clone());
        }
        let constant = &self.program[id];
        let value = match (&constant.value, self.scenario.world.constants.get(&id)) {
            (Some(expr), _) => self.eval(&mut Frame::new(&constant.locals.0), expr)?,
            (None, Some(value)) => value.clone(),
            (None, None) => Value::plain(self.program, &constant.ty),
        };
        self.constants[id.index()] = Some(value.clone());
        Ok(value)
    }
}
