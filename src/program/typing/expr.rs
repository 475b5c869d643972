//! Expressions: names, fields and conditional values.

use super::lower::{narrowed, string};
use super::names::Entity;
use super::notes::{name_error, type_error};
use super::open::{ANY_SET, ERROR, NUMBER, invalid, may_be_integer};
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

    /// Checks a value that is put where a type is declared. `at` is the place of its `range` check, if it needs one.
    pub fn check_declared(&mut self, written: &tree::Expr, declared: &Type, at: Span) -> Expr {
        narrowed(self.check(written, &declared.erased()), declared, at)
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
            Written::Decimal(number) => Some((ExprKind::Decimal(number.clone()), Type::Real)),
            Written::Char(character) => Some((ExprKind::Number(u32::from(*character).into()), Type::Char)),
            Written::String(text) => Some(string(text, span)),
            Written::Empty => Some((ExprKind::Empty, ANY_SET)),
            Written::Extreme(machine, name) => self.extreme(*machine, name),
            Written::Name(name) => self.name(name),
            Written::Call(call) => self.call_in_expression(call, expected),
            Written::Old(operand) => self.old(operand, span),
            Written::Len(array) => self.len(array),
            Written::Unary(op, operand) => self.deeper(span, |scope| scope.unary(*op, operand, span)),
            Written::Binary(op, left, right) => self.binary(*op, left, right, span),
            Written::Chain(first, links) => self.chain(first, links, span),
            Written::Is(operand, name) => self.is(operand, name),
            Written::In(item, whole) => self.membership(item, whole, span),
            Written::Cast(operand, ty) => self.cast(operand, ty, span),
            Written::ArrayOf(parts) => self.deeper(span, |scope| scope.array_of(parts, expected, span)),
            Written::SetOf(parts) => self.deeper(span, |scope| scope.set_of(parts, expected, span)),
            Written::Slice(slice) => self.slice(slice, span),
            Written::Fold(fold) => self.deeper(span, |scope| scope.fold(fold)),
            Written::Array(elements) => self.array(elements, expected, span),
            Written::Repeat(value, length) => self.repeat(value, length, span),
            Written::Index(base, keys) => self.index(base, keys, span),
            Written::Update(base, keys, value) => self.update(base, keys, value, span),
            Written::Field(base, name) => self.field(base, name),
            Written::If(parts) => self.conditional(parts, expected),
            Written::Let(binding) => self.let_value(binding, expected, span),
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
                return Some((ExprKind::Const(id), program[id].ty.erased()));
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
        Some((ExprKind::Var(var), self.declared_type(var).erased()))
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
            Zone::Promise => Some("a function changes nothing: leave `old` out"),
        };
        if let Some(help) = help {
            self.report(type_error(span, "`old` has no meaning here").with_help(help));
        }
        let operand = self.infer(operand);
        let ty = operand.ty.clone();
        Some((ExprKind::Old(Box::new(operand)), ty))
    }

    fn field(&mut self, base: &tree::Expr, name: &Name) -> Typed {
        let (base, program) = (self.infer(base), self.program);
        self.learn_from_field(&base, name);
        let base = if matches!(base.ty, Type::Data(..)) { self.close(base) } else { base };
        let data = match base.ty {
            Type::Data(data, _) => data,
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
        let ty = self.within_limit(program.field_type(field, &base.ty).erased(), name.span);
        Some((ExprKind::Field(Box::new(base), field), ty))
    }

    fn conditional(&mut self, [condition, then, otherwise]: &[tree::Expr; 3], expected: Option<&Type>) -> Typed {
        let condition = Box::new(self.condition(condition));
        let (mut then, mut otherwise) = (Box::new(self.expr(then, expected)), Box::new(self.expr(otherwise, expected)));
        let ty = self.unify(&mut [&mut then, &mut otherwise], parts_differ("the branches of an `if`"));
        Some((ExprKind::If { condition, then, otherwise }, ty))
    }
}
