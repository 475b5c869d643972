//! All that is said in terms of other forms. Each function here is given parts that are checked and have closed types.
//!
//! | Written | Becomes |
//! |---|---|
//! | `"ab"` | `['a', 'b']` |
//! | `count i in r :: c` | `sum i in r :: if c { 1 } else { 0 }` |
//! | A value where a `nat` is declared | A `Narrow` of it, or a place with a `range` |
//! | `x in s`, `x in a` | `s[x]`, `exists y in a :: y == x` |
//! | `s \| t`, `s & t`, `s - t` | `map k :: s[k] \|\| t[k]`, and likewise |
//! | `s <= t`, `s < t` | `forall k in s :: t[k]`, and that with `s != t` |
//! | `{e for x in s if c}` | `map k :: exists x in s :: c && e == k` |
//! | `assert … by`, `forall` statements, `calc` | A `Prove` of assertions |
//!
//! Operands are first given to hidden locals, so they are evaluated once, in the order written, and outside any binder.
//! A new node has the span of the whole form, and none of them can fail a check.

use super::scope::Scope;
use crate::program::*;
use crate::syntax::Span;

pub fn node(kind: ExprKind, ty: Type, span: Span) -> Expr {
    Expr { kind, ty, span }
}

pub fn int(number: i32, span: Span) -> Expr {
    node(ExprKind::Number(number.into()), Type::Int, span)
}

fn truth(kind: ExprKind, span: Span) -> Expr {
    node(kind, Type::Bool, span)
}

pub fn connect(op: BinaryOp, left: Expr, right: Expr, span: Span) -> Expr {
    truth(ExprKind::Binary(op, Box::new(left), Box::new(right)), span)
}

fn index(set: &Expr, keys: &[Expr], span: Span) -> Expr {
    truth(ExprKind::Index { base: Box::new(set.clone()), keys: keys.to_vec() }, span)
}

fn quantifier(bounds: Vec<Bound>, body: Expr) -> Box<Quantifier> {
    Box::new(Quantifier { bounds, triggers: Vec::new(), body })
}

pub fn string(text: &[char], span: Span) -> (ExprKind, Type) {
    let code = |&character: &char| node(ExprKind::Number(u32::from(character).into()), Type::Char, span);
    (ExprKind::Array(text.iter().map(code).collect()), Type::array(Type::Char))
}

/// 1 where the condition holds, and else 0.
pub fn counting(condition: Expr) -> Expr {
    let span = condition.span;
    let [condition, then, otherwise] = [condition, int(1, span), int(0, span)].map(Box::new);
    node(ExprKind::If { condition, then, otherwise }, Type::Int, span)
}

pub fn as_int(number: Expr) -> Expr {
    let span = number.span;
    if number.ty == Type::Int { number } else { node(ExprKind::Cast(Box::new(number)), Type::Int, span) }
}

/// The value, with a `range` check at `at` if the declared type calls for one.
pub fn narrowed(value: Expr, declared: &Type, at: Span) -> Expr {
    if !declared.has_nat() || matches!(&value.kind, ExprKind::Number(number) if *number >= 0.into()) {
        return value;
    }
    let (ty, span) = (value.ty.clone(), value.span);
    node(ExprKind::Narrow { value: Box::new(value), to: declared.clone(), at }, ty, span)
}

pub struct CalcStep {
    pub op: BinaryOp,
    pub op_span: Span,
    pub line: Expr,
    pub hint: Block,
    /// Of the hint, or else of the line.
    pub end: Span,
}

impl Scope<'_, '_> {
    /// A new local, and a read of it.
    fn hidden(&mut self, name: &str, ty: Type, span: Span) -> (LocalId, Expr) {
        let local = self.add_local(Local { name: name.into(), span, ty, kind: LocalKind::Hidden });
        (local, self.read(Var::Local(local), span))
    }

    fn hidden_keys(&mut self, set: &Type, span: Span) -> (Vec<LocalId>, Vec<Expr>) {
        set.as_set().into_iter().flat_map(|set| &set.keys).map(|key| self.hidden("member", key.clone(), span)).unzip()
    }

    fn with_operand(&mut self, value: Expr, meaning: impl FnOnce(&mut Self, Expr) -> Expr) -> Expr {
        let (local, read) = self.hidden("operand", value.ty.clone(), value.span);
        let body = Box::new(meaning(self, read));
        let (ty, span) = (body.ty.clone(), body.span);
        node(ExprKind::Let { local, value: Box::new(value), body }, ty, span)
    }

    fn with_operands(
        &mut self,
        left: Expr,
        right: Expr,
        meaning: impl FnOnce(&mut Self, Expr, Expr) -> Expr,
    ) -> ExprKind {
        self.with_operand(left, |scope, left| scope.with_operand(right, |scope, right| meaning(scope, left, right)))
            .into_kind()
    }

    pub fn lower_membership(&mut self, item: Expr, whole: Expr, span: Span) -> ExprKind {
        // Nothing can tell that such an item is evaluated last.
        if whole.ty.as_set().is_some() && matches!(item.kind, ExprKind::Var(_) | ExprKind::Number(_)) {
            return ExprKind::Index { base: Box::new(whole), keys: vec![item] };
        }
        self.with_operands(item, whole, |scope, item, whole| match &whole.ty {
            Type::Array(element) => {
                let (local, element) = scope.hidden("element", Type::clone(element), span);
                let bound = Bound { local, domain: Domain::Among(whole) };
                truth(ExprKind::Exists(quantifier(vec![bound], connect(BinaryOp::Eq, element, item, span))), span)
            }
            _ => index(&whole, &[item], span),
        })
    }

    pub fn lower_set_operation(&mut self, op: BinaryOp, left: Expr, right: Expr, ty: &Type, span: Span) -> ExprKind {
        self.with_operands(left, right, |scope, left, right| {
            let (locals, keys) = scope.hidden_keys(ty, span);
            let (in_left, in_right) = (index(&left, &keys, span), index(&right, &keys, span));
            let body = match op {
                BinaryOp::BitOr => connect(BinaryOp::Or, in_left, in_right, span),
                BinaryOp::BitAnd => connect(BinaryOp::And, in_left, in_right, span),
                _ => connect(
                    BinaryOp::And,
                    in_left,
                    truth(ExprKind::Unary(UnaryOp::Not, Box::new(in_right)), span),
                    span,
                ),
            };
            node(ExprKind::Lambda { keys: locals, body: Box::new(body) }, ty.clone(), span)
        })
    }

    pub fn lower_comparison(&mut self, op: BinaryOp, left: Expr, right: Expr, span: Span) -> ExprKind {
        use BinaryOp::{Ge, Gt, Le, Lt};
        if left.ty.as_set().is_none() || !matches!(op, Lt | Le | Gt | Ge) {
            return ExprKind::Binary(op, Box::new(left), Box::new(right));
        }
        self.with_operands(left, right, |scope, left, right| {
            let (part, whole) = if matches!(op, Lt | Le) { (left, right) } else { (right, left) };
            let (locals, keys) = scope.hidden_keys(&part.ty, span);
            let in_whole = index(&whole, &keys, span);
            let all = match locals[..] {
                [local] => quantifier(vec![Bound { local, domain: Domain::Among(part.clone()) }], in_whole),
                _ => {
                    let bounds = locals.into_iter().map(|local| Bound { local, domain: Domain::Type }).collect();
                    quantifier(bounds, connect(BinaryOp::Implies, index(&part, &keys, span), in_whole, span))
                }
            };
            let subset = truth(ExprKind::Forall(all), span);
            match op {
                Lt | Gt => connect(BinaryOp::And, subset, connect(BinaryOp::Ne, part, whole, span), span),
                _ => subset,
            }
        })
    }

    pub fn lower_set_comprehension(
        &mut self,
        element: Expr,
        bound: Bound,
        filter: Option<Expr>,
        ty: Type,
        span: Span,
    ) -> ExprKind {
        let local = bound.local;
        let is_variable = matches!(element.kind, ExprKind::Var(var) if var == Var::Local(local));
        let passing = |rest: Expr| match filter.clone() {
            Some(filter) => connect(BinaryOp::And, filter, rest, span),
            None => rest,
        };
        let set = |scope: &mut Self, bound: Bound| {
            // The members are then drawn as they are, and no witness is needed.
            let (key, body) = if is_variable && !bound.parts().any(|whole| matches!(whole.ty, Type::Array(_))) {
                let is_drawn = scope.is_in_domain(&bound, span).expect("a comprehension has a domain");
                (local, connect(BinaryOp::And, is_drawn, passing(truth(ExprKind::Bool(true), span)), span))
            } else {
                let (key, member) = scope.hidden("member", element.ty.clone(), span);
                let body = passing(connect(BinaryOp::Eq, element, member, span));
                (key, truth(ExprKind::Exists(quantifier(vec![bound], body)), span))
            };
            node(ExprKind::Lambda { keys: vec![key], body: Box::new(body) }, ty, span)
        };
        match bound.domain {
            Domain::Range(lo, hi) => {
                self.with_operands(lo, hi, |scope, lo, hi| set(scope, Bound { local, domain: Domain::Range(lo, hi) }))
            }
            Domain::Among(whole) => self
                .with_operand(whole, |scope, whole| set(scope, Bound { local, domain: Domain::Among(whole) }))
                .into_kind(),
            Domain::Type => unreachable!("a comprehension has a domain"),
        }
    }

    /// That the bound's variable has a value in its domain, unless every value is.
    fn is_in_domain(&mut self, bound: &Bound, span: Span) -> Option<Expr> {
        let value = self.read(Var::Local(bound.local), self.locals[bound.local].span);
        let kind = match &bound.domain {
            Domain::Type => return None,
            Domain::Range(lo, hi) => self.with_operands(lo.clone(), hi.clone(), |_, lo, hi| {
                let (from, below) =
                    (connect(BinaryOp::Le, lo, value.clone(), span), connect(BinaryOp::Lt, value, hi, span));
                connect(BinaryOp::And, from, below, span)
            }),
            Domain::Among(whole) => self.lower_membership(value, whole.clone(), span),
        };
        Some(truth(kind, span))
    }

    /// Takes any values for the `bounds`. If they are in their domains and meet the `premises`, runs the `proof` and asserts
    /// the `claims`. That shows `forall bounds :: premises ==> claims`, which is evaluated in just this order.
    pub fn lower_proof(
        &mut self,
        bounds: Vec<Bound>,
        premises: Vec<Expr>,
        mut block: Block,
        claims: Vec<Clause>,
        span: Span,
    ) -> StmtKind {
        let assertion = |claim: &Clause| Stmt { kind: StmtKind::Assert(claim.condition.clone()), span: claim.span };
        block.statements.extend(claims.iter().map(assertion));
        let conditions = claims.into_iter().map(|claim| claim.condition);
        let mut fact =
            conditions.reduce(|earlier, later| connect(BinaryOp::And, earlier, later, span)).expect("there is a claim");
        let provided = |condition: Expr, then: Block| {
            let span = condition.span;
            Block {
                statements: vec![Stmt {
                    kind: StmtKind::If { guard: Guard::Expr(condition), then, otherwise: None },
                    span,
                }],
            }
        };
        for premise in premises.into_iter().rev() {
            block = provided(premise.clone(), block);
            fact = connect(BinaryOp::Implies, premise, fact, span);
        }
        for bound in bounds.iter().rev() {
            let name = self.locals[bound.local].span;
            if let Some(condition) =
                self.is_in_domain(bound, bound.parts().last().map_or(name, |last| name.to(last.span)))
            {
                block = provided(condition, block);
            }
            block
                .statements
                .insert(0, Stmt { kind: StmtKind::Havoc(vec![(Var::Local(bound.local), name)]), span: name });
        }
        if !bounds.is_empty() {
            fact = truth(ExprKind::Forall(quantifier(bounds, fact)), span);
        }
        StmtKind::Prove { block, fact }
    }

    /// A proof block for each step. The `relation` follows from theirs, since all of them are transitive.
    pub fn lower_calculation(&mut self, first: Expr, steps: Vec<CalcStep>, relation: BinaryOp, span: Span) -> StmtKind {
        let (mut previous, mut statements) = (first.clone(), Vec::new());
        for CalcStep { op, op_span, line, hint, end } in steps {
            let (span, both) = (previous.span.to(end), previous.span.to(line.span));
            let before = std::mem::replace(&mut previous, line.clone());
            let (premises, condition) = match op {
                BinaryOp::Implies => (vec![before], line),
                _ => (Vec::new(), truth(self.lower_comparison(op, before, line, both), both)),
            };
            let claim = Clause { name: None, condition, span: op_span };
            statements.push(Stmt { kind: self.lower_proof(Vec::new(), premises, hint, vec![claim], span), span });
        }
        let fact = truth(self.lower_comparison(relation, first, previous, span), span);
        StmtKind::Prove { block: Block { statements }, fact }
    }
}
