//! Expressions: names, collections, fields and conditional values.

use super::names::Entity;
use super::notes::{counted, name_error, type_error};
use super::open::{ANY_SET, ERROR, NUMBER, UNKNOWN, invalid, is_open, join, may_be_integer};
use super::scope::{Meaning, Scope, Zone};
use crate::program::*;
use crate::syntax::tree::{self, ExprKind as Written, Name};
use crate::syntax::{Diagnostic, MAX_NESTING, Span, closest, descend};

/// An expression but for its span, or `None` once an error has been reported.
pub type Typed = Option<(ExprKind, Type)>;

/// The error for two parts of one expression, named by `parts`, whose types differ.
pub fn parts_differ(parts: &'static str) -> impl Fn(&Scope, &Expr, &Expr) -> Diagnostic {
    move |scope, first, other| {
        let (one, another) = (scope.describe(&first.ty), scope.describe(&other.ty));
        type_error(other.span, format!("{parts} must have one type, but this is {another} and another is {one}"))
            .with_label(first.span, format!("this is {one}"))
    }
}

impl Scope<'_, '_> {
    /// Checks an expression against a closed type.
    pub fn check(&mut self, written: &tree::Expr, expected: &Type) -> Expr {
        self.expr(written, Some(expected))
    }

    pub fn condition(&mut self, written: &tree::Expr) -> Expr {
        self.check(written, &Type::Bool)
    }

    /// The type may be open.
    pub fn infer(&mut self, written: &tree::Expr) -> Expr {
        self.expr(written, None)
    }

    /// Checks an expression that has no context.
    pub fn infer_closed(&mut self, written: &tree::Expr) -> Expr {
        let expr = self.infer(written);
        self.close(expr)
    }

    /// An expected type goes down into branches, so that the branch that is wrong gets the error.
    pub fn expr(&mut self, written: &tree::Expr, expected: Option<&Type>) -> Expr {
        let span = written.span;
        let expr = descend(|| self.typed(written, expected))
            .map_or_else(|| invalid(span), |(kind, ty)| Expr { kind, ty, span });
        match expected {
            Some(expected) => self.coerce(expr, expected),
            None => expr,
        }
    }

    fn typed(&mut self, written: &tree::Expr, expected: Option<&Type>) -> Typed {
        let span = written.span;
        match &written.kind {
            Written::Bool(value) => Some((ExprKind::Bool(*value), Type::Bool)),
            Written::Number(number) => Some((ExprKind::Number(number.clone()), NUMBER)),
            Written::Empty => Some((ExprKind::Empty, ANY_SET)),
            Written::Extreme(machine, name) => self.extreme(*machine, name),
            Written::Name(name) => self.name(name),
            Written::Call(call) => self.call_in_expression(call),
            Written::Old(operand) => self.old(operand, span),
            Written::Len(array) => self.len(array),
            Written::Unary(op, operand) => self.deeper(span, |scope| scope.unary(*op, operand, span)),
            Written::Binary(op, left, right) => self.binary(*op, left, right, span),
            Written::Chain(first, links) => self.chain(first, links, span),
            Written::Is(operand, name) => self.is(operand, name),
            Written::Cast(operand, ty) => self.cast(operand, ty),
            Written::Array(elements) => self.array(elements, expected, span),
            Written::Repeat(value, length) => self.repeat(value, length, span),
            Written::Index(base, keys) => self.index(base, keys, span),
            Written::Update(base, keys, value) => self.update(base, keys, value, span),
            Written::Field(base, name) => self.field(base, name),
            Written::If(parts) => self.conditional(parts, expected),
            Written::Let(binding) => self.let_value(binding, expected),
            Written::Match(cases) => self.match_value(cases, expected, span),
            Written::Forall(quantifier) => self.deeper(span, |scope| scope.quantified(quantifier, ExprKind::Forall)),
            Written::Exists(quantifier) => self.deeper(span, |scope| scope.quantified(quantifier, ExprKind::Exists)),
            Written::Lambda(keys, body) => self.deeper(span, |scope| scope.lambda(keys, body, span)),
            Written::Element(ty, index) => self.element(ty, index),
            Written::Set(tuples) => self.set(tuples, span),
        }
    }

    /// Counts a level of the nesting that needs no brackets.
    fn deeper(&mut self, span: Span, check: impl FnOnce(&mut Self) -> Typed) -> Typed {
        if self.nesting == MAX_NESTING {
            return self.fail(Diagnostic::too_deep(span, "prefix operators and binders"));
        }
        self.nesting += 1;
        let typed = check(self);
        self.nesting -= 1;
        typed
    }

    pub fn fail<T>(&mut self, error: Diagnostic) -> Option<T> {
        self.report(error);
        None
    }

    /// Fails because `expr` is not what `need` says, unless it has had its error.
    pub fn unfit<T>(&mut self, expr: &Expr, need: &str) -> Option<T> {
        if expr.ty == ERROR {
            return None;
        }
        self.fail(type_error(expr.span, format!("{need}, but this is {}", self.describe(&expr.ty))))
    }

    /// An expression of any integer type. `what` names its role.
    pub fn integer(&mut self, written: &tree::Expr, what: &str) -> Expr {
        let expr = self.infer(written);
        if may_be_integer(&expr.ty) {
            return self.close(expr);
        }
        self.unfit(&expr, &format!("{what} must be an integer")).unwrap_or_else(|| invalid(expr.span))
    }

    fn extreme(&mut self, machine: Machine, name: &Name) -> Typed {
        let number = match &*name.text {
            "MIN" => machine.min_value(),
            "MAX" => machine.max_value(),
            _ => return self.fail(name_error(name.span, format!("`{machine}` has `MIN` and `MAX`, but no `{name}`"))),
        };
        Some((ExprKind::Number(number), Type::Machine(machine)))
    }

    fn name(&mut self, name: &Name) -> Typed {
        let program = self.program;
        let var = match self.resolve(name)? {
            Meaning::Local(local) => Var::Local(local),
            Meaning::Entity(Entity::Item(Item::Global(global))) => self.global(global, name)?,
            Meaning::Entity(Entity::Item(Item::Const(id))) => {
                self.depend(Item::Const(id), name.span);
                return Some((ExprKind::Const(id), program[id].ty.clone()));
            }
            Meaning::Entity(Entity::Constructor(constructor)) => return self.construct(constructor, &[], name.span),
            Meaning::Entity(entity @ Entity::Item(Item::Function(_))) => {
                let error = type_error(name.span, format!("`{name}` is {}, not a value", entity.describe(program)));
                return self.fail(error.with_help(format!("call it: `{name}(…)`")));
            }
            other => {
                self.misused(name, &other, "a value");
                return None;
            }
        };
        Some((ExprKind::Var(var), self.type_of(var)))
    }

    /// A global or a system's variable, if it can be seen from here.
    pub fn global(&mut self, global: GlobalId, name: &Name) -> Option<Var> {
        let (message, help) = match self.owner {
            Some(Item::System(_)) if self.program[global].system.is_none() => {
                ("a system cannot touch the global", "make it a variable of the system, or a `const`")
            }
            Some(Item::Procedure(_) | Item::System(_)) => {
                self.refer(Item::Global(global));
                return Some(Var::Global(global));
            }
            Some(Item::Function(_)) => ("a function is pure, and cannot read the variable", "pass it as an argument"),
            Some(Item::Axiom(_)) => ("an axiom holds for good, and cannot read the variable", "make it a `const`"),
            _ => ("a fixed value cannot depend on the variable", "make it a `const`"),
        };
        self.fail(type_error(name.span, format!("{message} `{name}`")).with_help(help))
    }

    fn old(&mut self, operand: &tree::Expr, span: Span) -> Typed {
        let help = match self.zone {
            Zone::Ensures | Zone::Body => None,
            Zone::Init => Some("there is no state before `init`"),
            Zone::Requires | Zone::Decreases => {
                Some("this clause already speaks of the state on entry: leave `old` out")
            }
            Zone::Formula => Some("it stands in `ensures`, and in the body of a procedure or an action"),
        };
        if let Some(help) = help {
            self.report(type_error(span, "`old` has no meaning here").with_help(help));
        }
        let operand = self.infer(operand);
        let ty = operand.ty.clone();
        Some((ExprKind::Old(Box::new(operand)), ty))
    }

    fn len(&mut self, array: &tree::Expr) -> Typed {
        let array = self.infer(array);
        match array.ty {
            Type::Array(_) => Some((ExprKind::Len(Box::new(self.close(array))), Type::Int)),
            _ => self.unfit(&array, "`len` takes an array"),
        }
    }

    fn array(&mut self, elements: &[tree::Expr], expected: Option<&Type>, span: Span) -> Typed {
        let expected = expected.filter(|ty| matches!(ty, Type::Array(_))).and_then(Type::element);
        let mut elements: Vec<_> = elements.iter().map(|element| self.expr(element, expected)).collect();
        let element = self.unify(&mut elements.iter_mut().collect::<Vec<_>>(), parts_differ("an array's elements"));
        (element != ERROR).then(|| (ExprKind::Array(elements), self.within_limit(Type::array(element), span)))
    }

    fn repeat(&mut self, value: &tree::Expr, length: &tree::Expr, span: Span) -> Typed {
        let (value, length) = (Box::new(self.infer(value)), Box::new(self.integer(length, "a length")));
        let ty = self.within_limit(Type::array(value.ty.clone()), span);
        (value.ty != ERROR).then_some((ExprKind::Repeat { value, length }, ty))
    }

    /// Checks the keys against an array or a map. Those of an open map stay open.
    fn keys(&mut self, base: &Expr, keys: &[tree::Expr], span: Span) -> Option<Vec<Expr>> {
        let wanted = match &base.ty {
            Type::Array(_) if keys.len() == 1 => return Some(vec![self.integer(&keys[0], "an array's index")]),
            Type::Array(_) => {
                let error = type_error(span, format!("an array takes one index, not {}", keys.len()));
                return self.fail(error.with_help("an array of arrays is indexed as `a[i][j]`"));
            }
            Type::Map(map) if keys.len() == map.keys.len() => map.keys.clone(),
            Type::Map(map) => {
                let (ty, wanted) = (self.describe(&base.ty), counted(map.keys.len(), "key"));
                return self.fail(type_error(span, format!("{ty} takes {wanted}, not {}", keys.len())));
            }
            ty if *ty == ANY_SET => vec![UNKNOWN; keys.len()],
            _ => {
                keys.iter().for_each(|key| _ = self.infer(key));
                return self.unfit(base, "only an array, a map or a set can be indexed");
            }
        };
        Some(keys.iter().zip(&wanted).map(|(key, ty)| self.expr(key, Some(ty).filter(|ty| !is_open(ty)))).collect())
    }

    fn index(&mut self, base: &tree::Expr, keys: &[tree::Expr], span: Span) -> Typed {
        let base = Box::new(self.infer_closed(base));
        let keys = self.keys(&base, keys, span)?;
        let ty = base.ty.element()?.clone();
        Some((ExprKind::Index { base, keys }, ty))
    }

    fn update(&mut self, base: &tree::Expr, keys: &[tree::Expr], value: &tree::Expr, span: Span) -> Typed {
        let base = self.infer(base);
        let value = self.expr(value, base.ty.element().filter(|ty| !is_open(ty)));
        self.update_with(base, keys, value, span)
    }

    /// What is stored helps to tell the type of an open base, as in `empty[x := true]`.
    pub fn update_with(&mut self, base: Expr, keys: &[tree::Expr], value: Expr, span: Span) -> Typed {
        let keys = self.keys(&base, keys, span)?;
        let mut ty = base.ty.clone();
        if is_open(&ty) {
            let stored = match ty {
                Type::Array(_) => Type::array(value.ty.clone()),
                _ => Type::map(
                    keys.iter().map(|key| self.require_flat(key.ty.clone(), key.span, "a key")).collect(),
                    value.ty.clone(),
                ),
            };
            ty = join(&ty, &stored).or_else(|| self.fail(self.mismatch(span, &ty, &stored)))?;
        }
        let kind = ExprKind::Update { base: Box::new(base), keys, value: Box::new(value) };
        if is_open(&ty) {
            return Some((kind, ty));
        }
        let mut update = Expr { kind, ty: UNKNOWN, span };
        self.settle(&mut update, &ty);
        Some((std::mem::replace(&mut update.kind, ExprKind::Empty), self.within_limit(ty, span)))
    }

    fn field(&mut self, base: &tree::Expr, name: &Name) -> Typed {
        let (base, program) = (self.infer(base), self.program);
        let data = match base.ty {
            Type::Data(data) => data,
            Type::Array(_) if matches!(&*name.text, "length" | "Length" | "size") => {
                return self.fail(type_error(name.span, "an array has no fields").with_help("its length is `len(a)`"));
            }
            _ => return self.unfit(&base, "only a struct or an enum has fields"),
        };
        let Some(&field) = self.names.fields.get(&(data, name.text.clone())) else {
            let fields = program[data].constructors.iter().flat_map(|&constructor| &program[constructor].fields);
            let similar = closest(&name.text, fields.map(|field| field.name.as_str()));
            let error = name_error(name.span, format!("`{}` has no field named `{name}`", program[data].name));
            return self.fail(Diagnostic { help: similar.map(|field| format!("did you mean `{field}`?")), ..error });
        };
        self.notes.occurs(name.span, program[field].span);
        Some((ExprKind::Field(Box::new(base), field), program[field].ty.clone()))
    }

    fn conditional(&mut self, [condition, then, otherwise]: &[tree::Expr; 3], expected: Option<&Type>) -> Typed {
        let condition = Box::new(self.condition(condition));
        let (mut then, mut otherwise) = (Box::new(self.expr(then, expected)), Box::new(self.expr(otherwise, expected)));
        let ty = self.unify(&mut [&mut then, &mut otherwise], parts_differ("the branches of an `if`"));
        Some((ExprKind::If { condition, then, otherwise }, ty))
    }
}
