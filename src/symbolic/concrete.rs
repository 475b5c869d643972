//! Known values as terms, to fix what is controlled and to put the interpreter's questions to the solver.

use super::executor::{Duty, Frame, Step};
use super::expressions::single;
use super::layout::Binder;
use super::{Execution, Executor, Leaves, Source};
use crate::budget::Budget;
use crate::interpreter::{ArrayValue, MapValue, Pattern, Question, Rest, Scope, Value, World};
use crate::logic::{Args, Sort, Term};
use crate::program::{Bound, Expr, MapType, Type, Var};
use crate::syntax::{Span, descend};

impl<'a> Executor<'a> {
    /// Makes constants, functions and controlled parameters these values, in place of unknowns.
    pub fn fix(&mut self, world: &'a World, arguments: &'a [Value]) {
        self.given = Some((world, arguments));
    }

    /// Where the budget runs out on the way, so does the execution at its next step.
    pub(super) fn given_value(&mut self, source: &Source, ty: &Type) -> Option<Leaves> {
        let (world, arguments) = self.given?;
        let known = match source {
            Source::Argument(position) => arguments.get(*position),
            Source::Constant(id) => world.constants.get(id),
            Source::Function(id, types) => match (world.functions.get(&(*id, types.clone())), ty) {
                (Some(map), Type::Map(map_type)) => return self.lift_map(map_type, map).ok(),
                _ => None,
            },
            _ => return None,
        };
        Some(known.and_then(|value| self.lift(ty, value).ok()).unwrap_or_else(|| self.plain(ty)))
    }

    /// As [`Value::plain`].
    fn plain(&mut self, ty: &Type) -> Leaves {
        let program = self.program;
        descend(|| match ty {
            Type::Char => single(self.encoder.number(ty, Value::plain(program, ty).as_int().clone())),
            Type::Data(id, _) => {
                let base = program[*id].base;
                let fields = program.fields(base, ty).iter().flat_map(|field| self.plain(&field.1)).collect();
                self.encoder.construct(base, ty, fields)
            }
            Type::Array(_) | Type::Map(_) => {
                let cell = self.plain(ty.element().expect("an array or a map"));
                let length = matches!(ty, Type::Array(_)).then(|| self.encoder.terms.int(0));
                length.into_iter().chain(self.encoder.uniform(ty, &cell)).collect()
            }
            Type::Bool | Type::Int | Type::Nat | Type::Real | Type::Machine(_) | Type::Abstract(_) | Type::Open(_) => {
                let sort = self.encoder.layout(ty)[0].sort;
                single(self.encoder.terms.first_value(sort))
            }
        })
    }

    fn lift(&mut self, ty: &Type, value: &'a Value) -> Step<Leaves> {
        self.tick()?;
        Ok(match (value, ty) {
            (Value::Bool(value), _) => single(Term::from_bool(*value)),
            (Value::Int(number), _) => single(self.encoder.number(ty, number.clone())),
            (Value::Real(number), _) => single(self.encoder.terms.numeral(number.clone().into(), Sort::REAL)),
            (Value::Element(id, number), _) => {
                let sort = self.encoder.abstract_sort(*id);
                single(self.encoder.terms.element(sort, *number))
            }
            (Value::Data(data), _) => {
                let mut fields = Leaves::new();
                for (field, value) in self.program.fields(data.constructor, ty).iter().zip(&data.fields) {
                    fields.extend(descend(|| self.lift(&field.1, value))?);
                }
                self.encoder.construct(data.constructor, ty, fields)
            }
            (Value::Array(array), _) => descend(|| self.lift_array(ty, array))?,
            (Value::Map(map), Type::Map(map_type)) => descend(|| self.lift_map(map_type, map))?,
            (Value::Map(_), _) => unreachable!("a value has its type"),
        })
    }

    fn lift_array(&mut self, ty: &Type, array: &'a ArrayValue) -> Step<Leaves> {
        let element = ty.element().expect("an array");
        let index = self.encoder.variable(Binder::Comparison(0), 0, "i", Sort::INT);
        let mut cell: Option<Leaves> = None;
        for (start, _, value) in array.runs() {
            let (value, start) = (self.lift(element, value)?, self.encoder.terms.int(start.clone()));
            let is_earlier = self.encoder.terms.lt(index, start);
            cell = Some(cell.map_or(value.clone(), |earlier| self.encoder.merge(is_earlier, &earlier, &value)));
        }
        let cell = cell.unwrap_or_else(|| self.plain(element));
        let length = self.encoder.terms.int(array.len().clone());
        Ok(std::iter::once(length).chain(self.encoder.tabulate(ty, &[index], &cell)).collect())
    }

    fn lift_map(&mut self, map_type: &MapType, map: &'a MapValue) -> Step<Leaves> {
        let ty = Type::map(map_type.keys.clone(), map_type.value.clone());
        let mut lifted = match map.rest() {
            Rest::Closure(closure) => self.in_scope(&closure.scope, Duty::Ignore, |this| {
                this.map_binder(&ty, &closure.keys, &closure.body, closure.body.span)
            })?,
            Rest::Pieces { pieces, default } => {
                let mut keys: Vec<Leaves> = Vec::new();
                for key in &map_type.keys {
                    keys.push(self.encoder.variables(Binder::Comparison(0), keys.concat().len(), "k", key));
                }
                let mut cell = self.lift(&map_type.value, default)?;
                for piece in pieces.iter().rev() {
                    let mut conditions = Args::new();
                    for ((pattern, ty), key) in piece.keys.iter().zip(&map_type.keys).zip(&keys) {
                        conditions.push(self.fits_pattern(pattern, ty, key)?);
                    }
                    let (fits, value) =
                        (self.encoder.terms.and(&conditions), self.lift(&map_type.value, &piece.value)?);
                    cell = self.encoder.merge(fits, &value, &cell);
                }
                self.encoder.tabulate(&ty, &keys.concat(), &cell)
            }
        };
        for (keys, value) in map.points() {
            let mut at = Leaves::new();
            for (ty, key) in map_type.keys.iter().zip(keys) {
                at.extend(self.lift(ty, key)?);
            }
            let value = self.lift(&map_type.value, value)?;
            lifted = self.encoder.write(&ty, &lifted, &at, &value);
        }
        Ok(lifted)
    }

    fn fits_pattern(&mut self, pattern: &'a Pattern, ty: &Type, key: &[Term]) -> Step<Term> {
        Ok(match pattern {
            Pattern::Any => Term::TRUE,
            Pattern::Is(value) => {
                let value = self.lift(ty, value)?;
                self.encoder.equal(ty, key, &value, Span::default())
            }
            Pattern::Range { first, last } => {
                let key = self.encoder.widen(ty, key[0]);
                let terms = &mut self.encoder.terms;
                let [first, last] = [first, last].map(|end| end.clone().map_or(key, |end| terms.int(end)));
                let bounds = [terms.le(first, key), terms.le(key, last)];
                terms.and(&bounds)
            }
        })
    }

    fn in_scope<T>(&mut self, scope: &'a Scope, duty: Duty, work: impl FnOnce(&mut Self) -> Step<T>) -> Step<T> {
        let frame = Frame {
            locals: &scope.locals,
            generics: &scope.generics,
            type_arguments: scope.type_arguments.clone(),
            ..Frame::outside(duty)
        };
        let globals = self.state.globals.clone();
        let result = self.within(frame, &[], &[], |this| {
            for values in [&scope.old_values, &scope.values] {
                this.frame.entry = Some(this.state.clone());
                for (&var, value) in values {
                    let value = this.lift(&this.name_and_type(var).1, value)?;
                    this.set(var, value);
                }
            }
            work(this)
        });
        self.state.globals = globals;
        result
    }

    /// A formula whose models answer the question. The values asked for are the execution's arguments.
    pub fn pose(&mut self, question: &Question<'a>, budget: &mut Budget) -> Step<(Term, Execution)> {
        self.funded(budget, |this| {
            let formula = match *question {
                Question::Fault { bounds, body, scope } => {
                    this.in_scope(scope, Duty::Assume, |this| Ok(this.at_some_values(bounds, body)?.fault))?
                }
                Question::Witness { bounds, body, wanted, scope } => {
                    let found = this.in_scope(scope, Duty::Ignore, |this| this.at_some_values(bounds, body))?;
                    let is_wanted = this.encoder.terms.signed(found.value[0], wanted);
                    this.encoder.terms.and(&[found.in_range, is_wanted])
                }
                Question::Difference { ty, left, right } => {
                    let (left, right) = (this.lift_map(ty, left)?, this.lift_map(ty, right)?);
                    let key = |(at, key): (usize, &Type)| this.input(Source::Argument(at), "key", key, false);
                    let keys: Leaves = ty.keys.iter().enumerate().flat_map(key).collect();
                    let map = Type::map(ty.keys.clone(), ty.value.clone());
                    let [left, right] = [left, right].map(|side| this.encoder.read(&map, &side, &keys));
                    let same = this.encoder.equal(&ty.value, &left, &right, Span::default());
                    this.encoder.terms.not(same)
                }
            };
            let asked = this.execution.unknowns.len();
            let mut execution = this.finish();
            execution.unknowns.truncate(asked);
            Ok((formula, execution))
        })
    }

    fn at_some_values(&mut self, bounds: &'a [Bound], body: &'a Expr) -> Step<Instance> {
        let mut instance = Instance { in_range: Term::TRUE, fault: Term::FALSE, value: Leaves::new() };
        for (position, bound) in bounds.iter().enumerate() {
            let extent = self.noting_faults(&mut instance, |this| this.extent(bound))?;
            let (name, ty) = self.name_and_type(Var::Local(bound.local));
            let value = self.input(Source::Argument(position), name, &ty, false);
            let within = self.lies_in(&extent, &ty, &value, body.span);
            instance.in_range = self.encoder.terms.and(&[instance.in_range, within]);
            self.set(Var::Local(bound.local), value);
        }
        instance.value = self.noting_faults(&mut instance, |this| this.value(body))?;
        Ok(instance)
    }

    fn noting_faults<T>(&mut self, instance: &mut Instance, work: impl FnOnce(&mut Self) -> Step<T>) -> Step<T> {
        let before = self.state.path;
        let result = work(self)?;
        let passes = self.learnt_since(before);
        self.state.path = before;
        let terms = &mut self.encoder.terms;
        let is_safe = terms.implies(instance.in_range, passes);
        let faults = terms.not(is_safe);
        instance.fault = terms.or(&[instance.fault, faults]);
        Ok(result)
    }
}

/// A binder's body at unknown values.
struct Instance {
    in_range: Term,
    fault: Term,
    value: Leaves,
}
