//! Statements.

use super::lower::narrowed;
use super::measures::loop_candidates;
use super::notes::{counted, type_error};
use super::open::{ERROR, join};
use super::places::Change;
use super::scope::Scope;
use crate::program::*;
use crate::syntax::tree::{self, ClauseKind, Name, StmtKind as Written};
use crate::syntax::{Span, descend};

/// The right side of an assignment, a declaration or a `return`.
enum Source {
    Values(Vec<Expr>),
    Call(Call),
}

impl Source {
    fn assigned_to(self, targets: Vec<Place>) -> StmtKind {
        match self {
            Source::Values(values) => StmtKind::Assign { targets, values },
            Source::Call(call) => StmtKind::Call { targets, call },
        }
    }
}

impl Scope<'_, '_> {
    pub fn block(&mut self, written: &tree::Block) -> Block {
        let mut statements = Vec::with_capacity(written.statements.len());
        self.nested(|scope| {
            for statement in &written.statements {
                let span = statement.span;
                let Some(kind) = descend(|| scope.statement(statement)) else { continue };
                let returns = matches!((&statement.kind, &kind), (Written::Return(_), StmtKind::Call { .. }));
                statements.push(Stmt { kind, span });
                if returns {
                    statements.push(Stmt { kind: StmtKind::Return(Vec::new()), span });
                }
            }
        });
        Block { statements }
    }

    fn statement(&mut self, written: &tree::Stmt) -> Option<StmtKind> {
        let span = written.span;
        match &written.kind {
            Written::Declare { mutable, names, values } => self.declaration(*mutable, names, values, span),
            Written::Assign(places, values) => self.assignment(places, values, span),
            Written::Modify(place, op, value) => self.modification(place, *op, value),
            Written::Call(call) => self.call_statement(call),
            Written::If(branches) => Some(StmtKind::If {
                guard: self.guard(&branches.guard),
                then: self.block(&branches.then),
                otherwise: branches.otherwise.as_ref().map(|block| self.block(block)),
            }),
            Written::Match(cases) => Some(StmtKind::Match(self.cases(cases, span, Self::block))),
            Written::While(written) => Some(self.while_loop(written, span)),
            Written::For(written) => Some(self.for_loop(written)),
            Written::Break | Written::Continue if !self.is_in_loop => {
                let word = if matches!(written.kind, Written::Break) { "break" } else { "continue" };
                let why =
                    if self.proof_start.is_some() { "cannot leave a proof block" } else { "stands outside any loop" };
                self.fail(type_error(span, format!("`{word}` {why}")))
            }
            Written::Return(_) if self.proof_start.is_some() => {
                self.fail(type_error(span, "`return` cannot leave a proof block").with_help("use `if` and `else`"))
            }
            Written::Break => Some(StmtKind::Break),
            Written::Continue => Some(StmtKind::Continue),
            Written::Return(values) => self.return_statement(values, span),
            Written::Assert(condition) => Some(StmtKind::Assert(self.condition(condition))),
            Written::AssertBy(claim, proof) => Some(self.assert_by(claim, proof, span)),
            Written::Forall(written) => Some(self.forall_statement(written, span)),
            Written::Calc(written) => self.calculation(written, span),
            Written::Assume(condition) => Some(StmtKind::Assume(self.condition(condition))),
            Written::Havoc(names) => {
                let havoc = |name: &Name| Some((self.changeable(name, Change::Whole)?, name.span));
                Some(StmtKind::Havoc(names.iter().filter_map(havoc).collect()))
            }
            Written::Choose(choice) => Some(StmtKind::Choose(self.quantifier(choice, LocalKind::Let))),
            Written::Reach(name) => {
                self.declare_target(name);
                Some(StmtKind::Reach(name.to_string()))
            }
        }
    }

    pub fn declare_target(&mut self, name: &Name) {
        self.notes.declare(name.span, SymbolKind::Label, || format!("reach {name}"));
        if let Some(first) = self.targets.insert(name.text.clone(), name.span) {
            self.notes.repeated(&name.text, name.span, first, "a target");
        }
    }

    fn guard(&mut self, written: &tree::Guard) -> Guard {
        match written {
            tree::Guard::Expr(condition) => Guard::Expr(self.condition(condition)),
            tree::Guard::Any(span) => Guard::Any(*span),
        }
    }

    /// Checks a right side against the types that its targets have, if they have any yet. Also gives the type that each
    /// target gets. `wanted` words how many targets there are.
    fn source(
        &mut self,
        values: &[tree::Expr],
        targets: Vec<Option<Type>>,
        span: Span,
        wanted: impl Fn() -> String,
    ) -> (Option<Source>, Vec<Type>) {
        let given_up = |targets: Vec<Option<Type>>| (None, targets.into_iter().map(|ty| ty.unwrap_or(ERROR)).collect());
        if let [tree::Expr { kind: tree::ExprKind::Call(written), .. }] = values
            && let Some(callee) = self.callee(written)
        {
            let Some((call, results)) = self.call_procedure(callee, written) else { return given_up(targets) };
            if results.len() != targets.len() {
                let message =
                    format!("`{}` gives {}, but {}", written.name, counted(results.len(), "result"), wanted());
                self.report(type_error(written.span, message));
                return given_up(targets);
            }
            let fit = |(target, result): (Option<Type>, Type)| {
                match target.as_ref().map(Type::erased) {
                    Some(target) if join(&target, &result).is_none() => {
                        self.report(self.mismatch(written.span, &target, &result))
                    }
                    Some(target) => _ = self.require_finite(&result, &target, written.span),
                    None => {}
                }
                target.unwrap_or(result)
            };
            return (Some(Source::Call(call)), targets.into_iter().zip(results).map(fit).collect());
        }
        if values.len() != targets.len() {
            let understood = values.iter().filter(|value| self.infer(value).ty != ERROR).count();
            if understood == values.len() {
                self.report(type_error(span, format!("found {}, but {}", counted(values.len(), "value"), wanted())));
            }
            return given_up(targets);
        }
        let value = |(value, target): (&tree::Expr, Option<Type>)| self.value_for(value, target);
        let (values, types) = values.iter().zip(targets).map(value).unzip();
        (Some(Source::Values(values)), types)
    }

    fn declaration(
        &mut self,
        mutable: bool,
        names: &[tree::Binding],
        values: &[tree::Expr],
        span: Span,
    ) -> Option<StmtKind> {
        let written =
            names.iter().map(|binding| binding.ty.as_ref().map(|ty| self.resolve_type(ty))).collect::<Vec<_>>();
        let kind = if mutable { LocalKind::Var } else { LocalKind::Let };
        if values.is_empty() {
            let name = &names[0].name;
            let local = self.declare(name, written[0].clone()?, kind);
            return Some(StmtKind::Havoc(vec![(Var::Local(local), name.span)]));
        }
        let (source, types) = self
            .source(values, written, span, || format!("the statement declares {}", counted(names.len(), "variable")));
        let target = |(binding, ty): (&tree::Binding, Type)| {
            let local = self.declare(&binding.name, ty, kind);
            self.whole_place(Var::Local(local), binding.name.span)
        };
        let targets = names.iter().zip(types).map(target).collect();
        Some(source?.assigned_to(targets))
    }

    fn assignment(&mut self, places: &[tree::Expr], values: &[tree::Expr], span: Span) -> Option<StmtKind> {
        let places: Vec<_> = places.iter().map(|place| self.place(place)).collect();
        let types =
            places.iter().map(|place| Some(place.as_ref().map_or(ERROR, |(_, read)| read.ty.clone()))).collect();
        let (source, _) =
            self.source(values, types, span, || format!("the statement assigns {}", counted(places.len(), "place")));
        let targets = places.into_iter().map(|place| Some(place?.0)).collect::<Option<_>>()?;
        Some(source?.assigned_to(targets))
    }

    fn modification(&mut self, place: &tree::Expr, op: BinaryOp, value: &tree::Expr) -> Option<StmtKind> {
        let (target, operand) = (self.place(place), self.infer(value));
        let ((target, read), span) = (target?, place.span.to(value.span));
        let wanted = read.ty.clone();
        let (kind, ty) = self.combine(op, Box::new(read), Box::new(operand), span)?;
        self.require_finite(&ty, &wanted, span);
        Some(StmtKind::Assign { targets: vec![target], values: vec![Expr { kind, ty, span }] })
    }

    fn call_statement(&mut self, written: &tree::Call) -> Option<StmtKind> {
        if let Some(callee) = self.callee(written) {
            return Some(StmtKind::Call { targets: Vec::new(), call: self.call_procedure(callee, written)?.0 });
        }
        self.skim(&written.arguments);
        let meaning = self.resolve(&written.name)?;
        self.misused(&written.name, &meaning, "a procedure or a lemma");
        None
    }

    fn return_statement(&mut self, values: &[tree::Expr], span: Span) -> Option<StmtKind> {
        if values.is_empty() {
            return Some(StmtKind::Return(Vec::new()));
        }
        let procedure = self.procedure();
        let results = procedure.map_or(&[][..], |procedure| &procedure.results);
        let types = results.iter().map(|&result| Some(self.locals[result].ty.clone())).collect();
        let wanted = || match procedure {
            Some(procedure) => format!("`{}` has {}", procedure.name, counted(results.len(), "result")),
            None => "an action has no results".into(),
        };
        Some(match self.source(values, types, span, wanted).0? {
            Source::Values(values) => {
                let in_range = |(value, &result): (Expr, &LocalId)| narrowed(value, &self.locals[result].ty, span);
                StmtKind::Return(values.into_iter().zip(results).map(in_range).collect())
            }
            call => {
                call.assigned_to(results.iter().map(|&result| self.whole_place(Var::Local(result), span)).collect())
            }
        })
    }

    fn while_loop(&mut self, written: &tree::While, span: Span) -> StmtKind {
        let guard = self.guard(&written.guard);
        let invariants = self.invariants(&written.clauses);
        let decreases = self.decreases(&written.clauses);
        let outer_locals = self.locals.len();
        let body = self.loop_body(invariants, &written.body);
        let candidates =
            if decreases.is_none() { loop_candidates(self, &guard, &body, outer_locals, span) } else { Vec::new() };
        StmtKind::While {
            guard,
            decreases,
            guess: Box::new(Guess::among(candidates)),
            must_end: self.is_in_proof(),
            body,
        }
    }

    fn for_loop(&mut self, written: &tree::For) -> StmtKind {
        let (lo, hi, ty) = self.range(&written.lo, &written.hi);
        self.nested(|scope| {
            let counter = scope.declare(&written.counter, ty, LocalKind::Counter);
            let invariants = scope.invariants(&written.clauses);
            StmtKind::For { counter, lo, hi, body: scope.loop_body(invariants, &written.body) }
        })
    }

    fn invariants(&mut self, clauses: &[tree::Clause]) -> Vec<Clause> {
        self.conditions(
            clauses,
            |kind| if let ClauseKind::Invariant(condition) = kind { Some(condition) } else { None },
        )
    }
}
