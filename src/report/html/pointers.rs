//! Which integer variables to draw as pointing into which array.
//!
//! A variable points into the arrays that it indexes. One that indexes none, such as a bound of a search, points where
//! the variables do that it is compared with, assigned to or a bound of.

use std::collections::{BTreeMap, BTreeSet};

use crate::program::{
    Block, Bound, Domain, Expr, ExprKind, Item, LocalKind, Locals, Program, StepKind, StmtKind, Type, Var,
};
use crate::syntax::descend;

/// Links longer than this are more often chance than meaning.
const ROUNDS: usize = 3;

/// For each variable's name, the names of the arrays. `len(a)` is entered as a variable that points into `a`.
type Pointers = BTreeMap<String, BTreeSet<String>>;

struct Finder<'p> {
    program: &'p Program,
    locals: &'p Locals,
    pointers: Pointers,
    /// The second points where the first does.
    links: Vec<(String, String)>,
}

pub fn of_unit(program: &Program, unit: Item) -> Pointers {
    let mut finder = Finder { program, locals: program.locals(unit), pointers: Pointers::new(), links: Vec::new() };
    for item in program.references.reachable(unit) {
        finder.locals = program.locals(item);
        match item {
            Item::Procedure(id) => {
                for clause in program[id].requires.iter().chain(&program[id].ensures) {
                    finder.expr(&clause.condition);
                }
                if let Some(body) = &program[id].body {
                    finder.block(body);
                }
            }
            Item::System(id) => {
                for clause in &program[id].invariants {
                    finder.expr(&clause.condition);
                }
                for action in &program[id].actions {
                    finder.block(&action.body);
                }
            }
            Item::Function(id) => {
                if item == unit
                    && let Some(body) = &program[id].body
                {
                    finder.expr(body);
                }
            }
            Item::Abstract(_) | Item::Data(_) | Item::Const(_) | Item::Global(_) | Item::Axiom(_) => {}
        }
    }
    let Finder { mut pointers, links, .. } = finder;
    for _ in 0..ROUNDS {
        let known = pointers.clone();
        for (from, to) in links.iter().filter(|(_, to)| !known.contains_key(to)) {
            if let Some(arrays) = known.get(from) {
                pointers.entry(to.clone()).or_default().extend(arrays.iter().cloned());
            }
        }
    }
    pointers
}

impl Finder<'_> {
    fn name(&self, var: Var) -> String {
        match var {
            Var::Local(local) => self.locals[local].name.clone(),
            Var::Global(global) => self.program[global].name.clone(),
        }
    }

    fn array_name(&self, expr: &Expr) -> Option<String> {
        let mut expr = expr;
        while let ExprKind::Old(inner) = &expr.kind {
            expr = inner;
        }
        let (ExprKind::Var(var), Type::Array(_)) = (&expr.kind, &expr.ty) else { return None };
        Some(self.name(*var))
    }

    /// The integer variables and lengths that an expression is computed from by arithmetic alone.
    fn operands(&mut self, expr: &Expr) -> Vec<String> {
        let mut names = Vec::new();
        match &expr.kind {
            _ if !expr.ty.is_integer() => {}
            ExprKind::Var(Var::Local(local)) if self.locals[*local].kind == LocalKind::Hidden => {}
            ExprKind::Var(var) => names.push(self.name(*var)),
            ExprKind::Len(array) => {
                if let Some(array) = self.array_name(array) {
                    names.push(format!("len({array})"));
                    self.pointers.insert(format!("len({array})"), BTreeSet::from([array]));
                }
            }
            ExprKind::Binary(..) | ExprKind::Cast(_) | ExprKind::Narrow { .. } => {
                descend(|| expr.for_each_child(|operand| names.extend(self.operands(operand))));
            }
            ExprKind::Bool(_)
            | ExprKind::Number(_)
            | ExprKind::Decimal(_)
            | ExprKind::Slice { .. }
            | ExprKind::Collect(_)
            | ExprKind::Element(_)
            | ExprKind::Const(_)
            | ExprKind::Old(_)
            | ExprKind::Unary(..)
            | ExprKind::If { .. }
            | ExprKind::Let { .. }
            | ExprKind::Match(_)
            | ExprKind::Call { .. }
            | ExprKind::Construct(..)
            | ExprKind::Field(..)
            | ExprKind::Is(..)
            | ExprKind::Array(_)
            | ExprKind::Repeat { .. }
            | ExprKind::Index { .. }
            | ExprKind::Update { .. }
            | ExprKind::Empty
            | ExprKind::Lambda { .. }
            | ExprKind::Forall(_)
            | ExprKind::Exists(_) => {}
        }
        names
    }

    fn index(&mut self, array: String, key: &Expr) {
        for name in self.operands(key) {
            self.pointers.entry(name).or_default().insert(array.clone());
        }
    }

    fn link(&mut self, from: &str, to: &Expr) {
        let names = self.operands(to);
        self.links.extend(names.into_iter().map(|name| (from.to_owned(), name)));
    }

    fn bound(&mut self, bound: &Bound) {
        if let Domain::Range(lo, hi) = &bound.domain {
            let name = self.name(Var::Local(bound.local));
            self.link(&name, lo);
            self.link(&name, hi);
        }
    }

    fn expr(&mut self, root: &Expr) {
        root.walk(&mut |expr| match &expr.kind {
            ExprKind::Index { base, keys } => {
                if let Some(array) = self.array_name(base) {
                    self.index(array, &keys[0]);
                }
            }
            ExprKind::Binary(operator, left, right) if operator.is_comparison() => {
                for (one, other) in [(left, right), (right, left)] {
                    if let [name] = &self.operands(one)[..] {
                        self.link(name, other);
                    }
                }
            }
            ExprKind::Slice { base, lo, hi } => {
                if let Some(array) = self.array_name(base) {
                    std::iter::once(lo).chain(hi).for_each(|end| self.index(array.clone(), end));
                }
            }
            ExprKind::Forall(quantifier) | ExprKind::Exists(quantifier) => {
                quantifier.bounds.iter().for_each(|bound| self.bound(bound));
            }
            ExprKind::Collect(collection) => self.bound(&collection.bound),
            ExprKind::Bool(_)
            | ExprKind::Number(_)
            | ExprKind::Decimal(_)
            | ExprKind::Narrow { .. }
            | ExprKind::Element(_)
            | ExprKind::Var(_)
            | ExprKind::Const(_)
            | ExprKind::Old(_)
            | ExprKind::Unary(..)
            | ExprKind::Binary(..)
            | ExprKind::Cast(_)
            | ExprKind::If { .. }
            | ExprKind::Let { .. }
            | ExprKind::Match(_)
            | ExprKind::Call { .. }
            | ExprKind::Construct(..)
            | ExprKind::Field(..)
            | ExprKind::Is(..)
            | ExprKind::Array(_)
            | ExprKind::Repeat { .. }
            | ExprKind::Len(_)
            | ExprKind::Update { .. }
            | ExprKind::Empty
            | ExprKind::Lambda { .. } => {}
        });
    }

    fn block(&mut self, block: &Block) {
        block.walk(&mut |statement| {
            statement.for_each_expr(|expr| self.expr(expr));
            let StmtKind::Assign { targets, values } = &statement.kind else { return };
            for (target, value) in targets.iter().zip(values) {
                let name = self.name(target.var);
                match target.steps.first().map(|step| &step.kind) {
                    None => self.link(&name, value),
                    Some(StepKind::Index(keys)) => self.index(name, &keys[0]),
                    Some(StepKind::Field(_)) => {}
                }
            }
        });
    }
}
