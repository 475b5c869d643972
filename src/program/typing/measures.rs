//! Lists what may go down where no `decreases` is written: variables, their sizes, and the gaps that guards speak of.

use std::collections::BTreeMap;

use super::lower::{as_int, connect, counting, int, node};
use super::scope::Scope;
use crate::program::*;
use crate::syntax::Span;

/// For one loop or item, besides the constant.
const MOST_CANDIDATES: usize = 24;
/// Only this many conditions are searched for gaps.
const MOST_CONDITIONS: usize = 16;
/// Larger groups of partners get no candidates that tell their members apart one by one.
const MOST_RANKED: usize = 6;

/// Candidates without repeats, the likelier first. Each has a text by which it is told from the others.
struct Candidates<'a> {
    program: &'a Program,
    locals: &'a Locals,
    /// Whether a local that the expression does not bind has its value where measures are taken.
    is_visible: &'a dyn Fn(LocalId) -> bool,
    /// A measure that called one of these would be needed to evaluate itself.
    group: Option<RecursionGroup>,
    list: Vec<(String, Expr)>,
}

impl Candidates<'_> {
    fn add(&mut self, text: String, measure: Expr) {
        let mut is_usable = self.list.len() < MOST_CANDIDATES && self.list.iter().all(|(known, _)| *known != text);
        let is_visible = |var| !matches!(var, Var::Local(local) if !(self.is_visible)(local));
        is_usable &= free_variables(&[&measure], &[]).into_iter().all(|(var, _)| is_visible(var));
        measure.walk(&mut |part| {
            is_usable &= !matches!(part.kind, ExprKind::Call { function, .. } if self.group.is_some() && self.program[function].recursion == self.group);
        });
        if is_usable {
            self.list.push((text, measure));
        }
    }

    /// A variable as a measure, with its name.
    fn size(&self, var: Var) -> Option<(String, Expr)> {
        let (name, ty, span) = match var {
            Var::Local(id) => (&self.locals[id].name, &self.locals[id].ty, self.locals[id].span),
            Var::Global(id) => (&self.program[id].name, &self.program[id].ty, self.program[id].span),
        };
        let value = node(ExprKind::Var(var), ty.erased(), span);
        let measure = match ty {
            _ if ty.is_integer() => as_int(value),
            _ if self.program.is_enum(ty) => value,
            _ if matches!(ty, Type::Array(_)) || self.program.is_finite_set(ty) => {
                node(ExprKind::Len(value.into()), Type::Int, span)
            }
            Type::Bool => counting(value),
            _ => return None,
        };
        Some((name.clone(), measure))
    }

    fn text(&self, expr: &Expr) -> String {
        self.program.sources.text(expr.span).to_owned()
    }

    /// The distance from `low` up to `high`.
    fn gap(&self, low: &Expr, high: &Expr) -> Option<(String, Expr)> {
        let [from, to] = [total(self.program, low)?, total(self.program, high)?];
        if matches!(&low.kind, ExprKind::Number(number) if number.is_zero()) {
            return Some((self.text(high), to));
        }
        Some((format!("{} - {}", self.text(high), self.text(low)), arithmetic(BinaryOp::Sub, to, from)))
    }

    /// For each comparison of integers in the condition, the gap that it keeps open and the one that its negation does.
    fn gaps(&self, condition: &Expr) -> Vec<[(String, Expr); 2]> {
        let (mut gaps, mut pending) = (Vec::new(), vec![condition]);
        while let Some(condition) = pending.pop().filter(|_| gaps.len() < MOST_CANDIDATES) {
            match &condition.kind {
                ExprKind::Unary(UnaryOp::Not, inner) => pending.push(inner),
                ExprKind::Binary(op, left, right) if op.is_logical() => pending.extend([&**right, &**left]),
                ExprKind::Binary(op, left, right)
                    if op.is_comparison() && (left.ty.is_integer() || left.ty == Type::Char) =>
                {
                    let (low, high) =
                        if matches!(op, BinaryOp::Gt | BinaryOp::Ge) { (right, left) } else { (left, right) };
                    gaps.extend(self.gap(low, high).zip(self.gap(high, low)).map(<[_; 2]>::from));
                }
                _ => {}
            }
        }
        gaps
    }

    fn add_gaps(&mut self, conditions: &[&Expr]) {
        for condition in conditions.iter().take(MOST_CONDITIONS) {
            self.gaps(condition).into_iter().flatten().for_each(|(text, gap)| self.add(text, gap));
        }
    }

    /// For rounds or calls that take from one or another of them.
    fn add_sum(&mut self, terms: Vec<(String, Expr)>) {
        let terms = terms.into_iter().filter(|(_, term)| term.ty == Type::Int).take(MOST_CANDIDATES);
        let add = |(text, sum), (more, term)| (format!("{text} + {more}"), arithmetic(BinaryOp::Add, sum, term));
        terms.reduce(add).into_iter().for_each(|(text, sum)| self.add(text, sum));
    }
}

fn arithmetic(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    let span = left.span;
    node(ExprKind::Binary(op, Box::new(left), Box::new(right)), Type::Int, span)
}

/// Whether the text shows that no check fails in it. Those in the body of a function are that function's to prove.
fn cannot_fail(program: &Program, expr: &Expr) -> bool {
    let mut can_fail = false;
    expr.walk(&mut |part| {
        can_fail |= program.has_check(part)
            || matches!(part.kind, ExprKind::Call { function, .. } if !program[function].requires.is_empty());
    });
    !can_fail
}

/// An `int` that fails no check, and that is equal to the integer wherever that fails none.
///
/// The text is taken from under its guards. Where it failed, its value would depend on how values are stored: it could go
/// down between equal arrays, or in one encoding and not in another.
fn total(program: &Program, number: &Expr) -> Option<Expr> {
    let span = number.span;
    descend(|| match &number.kind {
        _ if cannot_fail(program, number) => Some(as_int(number.clone())),
        ExprKind::Binary(op @ (BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul), left, right) => {
            Some(arithmetic(*op, total(program, left)?, total(program, right)?))
        }
        ExprKind::Cast(inner) if inner.ty.is_integer() && number.ty == Type::Int => total(program, inner),
        ExprKind::Index { base, keys } if keys.iter().chain([&**base]).all(|part| cannot_fail(program, part)) => {
            let (index, length) = (as_int(keys[0].clone()), node(ExprKind::Len(base.clone()), Type::Int, span));
            let from_zero = connect(BinaryOp::Le, int(0, span), index.clone(), span);
            let is_inside = connect(BinaryOp::And, from_zero, connect(BinaryOp::Lt, index, length, span), span);
            let [condition, then, otherwise] = [is_inside, as_int(number.clone()), int(0, span)].map(Box::new);
            Some(node(ExprKind::If { condition, then, otherwise }, Type::Int, span))
        }
        _ => None,
    })
}

/// The guards of the `if`s in a block, as far as they are worth looking at.
fn branch_conditions<'a>(block: &'a Block, found: &mut Vec<&'a Expr>) {
    for statement in &block.statements {
        if let (StmtKind::If { guard, .. }, true) = (&statement.kind, found.len() < MOST_CONDITIONS) {
            found.extend(guard.condition());
        }
        if !matches!(statement.kind, StmtKind::While { .. } | StmtKind::For { .. }) {
            statement.for_each_block(|inner| descend(|| branch_conditions(inner, found)));
        }
    }
}

/// `outer_locals` were declared before the body.
pub fn loop_candidates(scope: &Scope, guard: &Guard, body: &Loop, outer_locals: usize, span: Span) -> Vec<Expr> {
    let is_visible = |local: LocalId| local.index() < outer_locals && scope.is_visible(local);
    let mut candidates = Candidates {
        program: scope.program,
        locals: &scope.locals,
        is_visible: &is_visible,
        group: None,
        list: Vec::new(),
    };
    let own = guard.condition().map_or(Vec::new(), |guard| candidates.gaps(guard));
    own.iter().for_each(|[(text, gap), _]| candidates.add(text.clone(), gap.clone()));
    for assigned in body.assigned.iter().filter(|assigned| !assigned.keeps_length) {
        candidates.size(assigned.var).into_iter().for_each(|(text, size)| candidates.add(text, size));
    }
    // This one goes down in a last round, whatever else that does. Every run evaluates it, so its checks are the loop's own.
    guard.condition().into_iter().for_each(|guard| candidates.add("guard".into(), counting(guard.clone())));
    candidates.add_sum(own.iter().map(|[open, _]| open.clone()).collect());
    for [(text, one), (_, other)] in own.iter().take(2).cloned() {
        let is_open = connect(BinaryOp::Le, other.clone(), one.clone(), span);
        let [condition, then, otherwise] = [is_open, one, other].map(Box::new);
        candidates.add(format!("|{text}|"), node(ExprKind::If { condition, then, otherwise }, Type::Int, span));
    }
    let mut conditions: Vec<&Expr> = guard.condition().into_iter().collect();
    branch_conditions(&body.block, &mut conditions);
    conditions.extend(body.invariants.iter().map(|clause| &clause.condition));
    candidates.add_gaps(&conditions);
    candidates.list.into_iter().map(|(_, measure)| measure).chain([int(0, span)]).collect()
}

/// Over the parameters of a function or a procedure.
fn item_candidates(program: &Program, item: Item) -> Vec<(String, Expr)> {
    let mut conditions: Vec<&Expr> = Vec::new();
    let (parameters, requires, decreases) = match item {
        Item::Function(id) => (&program[id].parameters, &program[id].requires, &program[id].decreases),
        Item::Procedure(id) => (&program[id].parameters, &program[id].requires, &program[id].decreases),
        _ => unreachable!("only functions and procedures are called"),
    };
    if let Item::Function(id) = item
        && let Some(body) = &program[id].body
    {
        body.walk(&mut |part| match &part.kind {
            ExprKind::If { condition, .. } => conditions.push(condition),
            ExprKind::Binary(op, left, _) if op.is_logical() => conditions.push(left),
            _ => {}
        });
    }
    program.blocks(item).into_iter().for_each(|body| branch_conditions(body, &mut conditions));
    conditions.extend(requires.iter().map(|clause| &clause.condition));

    let is_visible = |local| parameters.contains(&local);
    let mut candidates = Candidates {
        program,
        locals: program.locals(item),
        is_visible: &is_visible,
        group: program.recursion(item),
        list: Vec::new(),
    };
    // What is written stays in its order, and so goes with the parameters of a partner.
    for measure in Decreases::list(decreases.as_ref()) {
        let is_as_written = cannot_fail(program, measure);
        let faultless = if is_as_written { Some(measure.clone()) } else { total(program, measure) };
        let faultless = faultless.filter(|_| is_as_written || measure.ty.is_integer());
        candidates.list.extend(faultless.map(|own| (program.sources.text(measure.span).to_owned(), own)));
    }
    let sizes: Vec<_> =
        parameters.iter().filter_map(|&local| candidates.size(Var::Local(local))).take(MOST_CANDIDATES / 2).collect();
    sizes.iter().for_each(|(text, size)| candidates.add(text.clone(), size.clone()));
    candidates.add_gaps(&conditions);
    candidates.add_sum(sizes.clone());
    let is_counter = |size: &Expr| size.ty == Type::Int && matches!(size.kind, ExprKind::Var(_) | ExprKind::Cast(_));
    for (low_text, low) in sizes.iter().filter(|(_, size)| is_counter(size)) {
        for (high_text, high) in sizes.iter().filter(|(text, size)| text != low_text && size.ty == Type::Int) {
            let high_text = if is_counter(high) { high_text.clone() } else { format!("len({high_text})") };
            candidates.add(format!("{high_text} - {low_text}"), arithmetic(BinaryOp::Sub, high.clone(), low.clone()));
        }
    }
    candidates.list
}

/// For each member of a group, its candidates, which go together by position.
fn group_candidates(program: &Program, members: &[Item]) -> Vec<Vec<Expr>> {
    let own: Vec<_> = members.iter().map(|&member| item_candidates(program, member)).collect();
    let is_enum = |measure: &Expr| program.is_enum(&measure.ty);
    // Each row has the position of one candidate of each member: first by their texts, then by their order.
    let mut rows: Vec<Vec<usize>> = Vec::new();
    let shifts = if members.len() > 1 { 0..4 } else { 0..0 };
    for shift in std::iter::once(None).chain(shifts.map(Some)) {
        for (at, (text, measure)) in own[0].iter().enumerate() {
            let partner = |list: &Vec<(String, Expr)>| match shift {
                None => list.iter().position(|(other, own)| other == text && is_enum(own) == is_enum(measure)),
                Some(shift) => {
                    let alike = (0..list.len()).filter(|&other| is_enum(&list[other].1) == is_enum(measure));
                    alike.clone().nth(shift).filter(|_| at < 4).or_else(|| alike.clone().find(|&other| other == at))
                }
            };
            let row: Option<Vec<usize>> = std::iter::once(Some(at)).chain(own[1..].iter().map(partner)).collect();
            rows.extend(row.filter(|row| !rows.contains(row)));
        }
    }
    let list = |(member, &item): (usize, &Item)| {
        let span = program.span(item);
        let mut list: Vec<Expr> = rows.iter().map(|row| own[member][row[member]].1.clone()).collect();
        // Constants that tell the members apart, for calls that hand their arguments on unchanged.
        if members.len() > 1 {
            list.extend([member, members.len() - member].map(|rank| int(rank as i32, span)));
        }
        if (3..=MOST_RANKED).contains(&members.len()) {
            list.extend((0..members.len()).map(|first| int(i32::from(first == member), span)));
        }
        list.push(int(0, span));
        list
    };
    members.iter().enumerate().map(list).collect()
}

/// Fills in the guesses of recursive items, and of the lemmas that induction may prove.
pub fn list_candidates(program: &mut Program) {
    let mut groups: BTreeMap<u32, Vec<Item>> = BTreeMap::new();
    for item in program.items_with_checks() {
        program.recursion(item).into_iter().for_each(|group| groups.entry(group.0).or_default().push(item));
    }
    for members in groups.values() {
        let is_written = |&item: &Item| match item {
            Item::Function(id) => program[id].decreases.is_some(),
            Item::Procedure(id) => program[id].decreases.is_some(),
            _ => true,
        };
        if members.iter().all(is_written) {
            continue;
        }
        for (&item, candidates) in members.iter().zip(group_candidates(program, members)) {
            match item {
                Item::Function(id) => program.functions[id.index()].guess = Guess::among(candidates),
                Item::Procedure(id) => program.procedures[id.index()].guess = Guess::among(candidates),
                _ => {}
            }
        }
    }
    for id in (0..program.procedures.len() as u32).map(ProcedureId) {
        let lemma = &program[id];
        if !lemma.is_lemma || lemma.body.is_none() || !lemma.results.is_empty() || lemma.ensures.is_empty() {
            continue;
        }
        let mut candidates = match (lemma.recursion, &lemma.decreases) {
            (Some(_), _) if lemma.guess.is_needed() => lemma.guess.candidates.clone(),
            (Some(_), Some(written)) => written.measures.clone(),
            _ => item_candidates(program, Item::Procedure(id)).into_iter().map(|(_, measure)| measure).collect(),
        };
        candidates.push(int(0, lemma.span));
        program.procedures[id.index()].induction = Guess::among(candidates);
    }
}
