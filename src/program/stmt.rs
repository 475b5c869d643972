//! Typed statements.

use super::{Expr, FieldId, Guess, LocalId, Match, ProcedureId, Quantifier, Type, Var};
use crate::syntax::{Span, descend};

/// An `else if` is a block of one statement.
#[derive(Debug)]
pub struct Block {
    pub statements: Vec<Stmt>,
}

#[derive(Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum StmtKind {
    /// Also `var` and `let` with values, whose targets are whole locals that have no value yet.
    /// Evaluates the targets' keys, then the values, then assigns from left to right, checking bounds as it assigns.
    Assign {
        targets: Vec<Place>,
        values: Vec<Expr>,
    },
    /// Evaluates the targets' keys, then the arguments; runs the callee; copies `mut` arguments back; then assigns the
    /// results. There is a target for each result, or none at all. `return f(x);` is a call whose targets are the
    /// caller's results, followed by a bare `Return`.
    Call {
        targets: Vec<Place>,
        call: Call,
    },
    /// `havoc x, y;` and `var x: T;`. Each span, that of the name, identifies an arbitrary choice.
    Havoc(Vec<(Var, Span)>),
    /// Checks that `exists bounds :: body`, then gives the bound locals such values, arbitrary otherwise. They stay in
    /// scope to the end of the block. Each local's span identifies its choice.
    Choose(Box<Quantifier>),
    If {
        guard: Guard,
        then: Block,
        otherwise: Option<Block>,
    },
    Match(Box<Match<Block>>),
    While {
        guard: Guard,
        decreases: Option<Decreases>,
        /// Needed exactly where there is no `decreases`.
        guess: Box<Guess>,
        /// Whether it stands in a lemma or a proof block. Other loops need no measure unless totality is demanded.
        must_end: bool,
        body: Box<Loop>,
    },
    /// The counter and both bounds have one integer type.
    For {
        counter: LocalId,
        lo: Expr,
        hi: Expr,
        body: Box<Loop>,
    },
    Break,
    Continue,
    /// One value for each result, all evaluated before any is assigned; or none, for the results' present values.
    Return(Vec<Expr>),
    Assert(Expr),
    /// A proof block. It changes no variable from outside, no jump leaves it, and its checks imply that `fact` passes
    /// its own and is true. A proof goes on from the state before it, with only that added. A real run runs the block,
    /// and does not evaluate the fact.
    Prove {
        block: Block,
        fact: Expr,
    },
    Assume(Expr),
    /// A target, identified by the statement's span.
    Reach(String),
}

#[derive(Debug)]
pub enum Guard {
    Expr(Expr),
    /// `*`. The span identifies the choice.
    Any(Span),
}

/// What `while` and `for` share.
#[derive(Debug)]
pub struct Loop {
    pub invariants: Vec<Clause>,
    pub block: Block,
    /// The variables from outside the loop that its body may change on the way to another round, by itself or through
    /// calls, in order of `Var`. The loop's own counter is not among them.
    pub assigned: Vec<Assigned>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Assigned {
    pub var: Var,
    /// The variable is an array that changes only through its elements or as a `mut` argument.
    pub keeps_length: bool,
    /// The variable is an integer that only constant steps in this direction change.
    pub trend: Option<Trend>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trend {
    Rises,
    Falls,
}

/// A `requires`, an `ensures` or an `invariant`.
#[derive(Debug)]
pub struct Clause {
    /// Only a system's invariants can have one.
    pub name: Option<String>,
    pub condition: Expr,
    /// From the keyword on.
    pub span: Span,
}

#[derive(Debug)]
pub struct Decreases {
    /// At least one, each an integer or an enum: an array or a set has become its `len`.
    ///
    /// Between recursive partners, those at one position are both integers
    /// (perhaps of different types) or both enums (perhaps different ones).
    pub measures: Vec<Expr>,
    /// From the keyword on.
    pub span: Span,
}

/// The left side of an assignment.
#[derive(Debug)]
pub struct Place {
    pub var: Var,
    pub steps: Vec<Step>,
    /// The declared type, if it [has a `nat`](Type::has_nat). A value is then checked against it, after the place's bounds.
    pub range: Option<Type>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Step {
    pub kind: StepKind,
    /// Of the part that this step selects.
    pub ty: Type,
    /// From the variable to the end of this step.
    pub span: Span,
}

#[derive(Debug)]
pub enum StepKind {
    /// Into a map, or into an array with one key of any integer type.
    Index(Vec<Expr>),
    /// Always a struct's.
    Field(FieldId),
}

/// A call of a procedure or lemma.
#[derive(Debug)]
pub struct Call {
    pub procedure: ProcedureId,
    pub type_arguments: Vec<Type>,
    pub arguments: Vec<Argument>,
    /// From the name to the closing bracket. Where the callee is only its contract, this identifies its choices.
    pub span: Span,
}

#[derive(Debug)]
pub enum Argument {
    Value(Expr),
    /// For exactly the `mut` parameters.
    Mut(Var),
}

impl Stmt {
    /// Visits the blocks directly inside this statement.
    pub fn for_each_block<'a>(&'a self, mut visit: impl FnMut(&'a Block)) {
        match &self.kind {
            StmtKind::If { then, otherwise, .. } => std::iter::once(then).chain(otherwise).for_each(visit),
            StmtKind::Match(cases) => cases.arms.iter().for_each(|arm| visit(&arm.body)),
            StmtKind::While { body, .. } | StmtKind::For { body, .. } => visit(&body.block),
            StmtKind::Prove { block, .. } => visit(block),
            StmtKind::Assign { .. }
            | StmtKind::Call { .. }
            | StmtKind::Havoc(_)
            | StmtKind::Choose(_)
            | StmtKind::Break
            | StmtKind::Continue
            | StmtKind::Return(_)
            | StmtKind::Assert(_)
            | StmtKind::Assume(_)
            | StmtKind::Reach(_) => {}
        }
    }

    /// Visits the statement's own outermost expressions, annotations included, but not those of its blocks.
    pub fn for_each_expr<'a>(&'a self, mut visit: impl FnMut(&'a Expr)) {
        if let StmtKind::Assign { targets, .. } | StmtKind::Call { targets, .. } = &self.kind {
            for step in targets.iter().flat_map(|target| &target.steps) {
                if let StepKind::Index(keys) = &step.kind {
                    keys.iter().for_each(&mut visit);
                }
            }
        }
        match &self.kind {
            StmtKind::Assign { values, .. } | StmtKind::Return(values) => values.iter().for_each(visit),
            StmtKind::Call { call, .. } => {
                for argument in &call.arguments {
                    if let Argument::Value(value) = argument {
                        visit(value);
                    }
                }
            }
            StmtKind::Choose(choice) => choice.for_each_child(visit),
            StmtKind::If { guard, .. } => guard.condition().into_iter().for_each(visit),
            StmtKind::Match(cases) => visit(&cases.subject),
            StmtKind::While { guard, decreases, body, .. } => {
                guard.condition().into_iter().for_each(&mut visit);
                body.invariants.iter().for_each(|clause| visit(&clause.condition));
                decreases.iter().flat_map(|clause| &clause.measures).for_each(visit);
            }
            StmtKind::For { lo, hi, body, .. } => {
                visit(lo);
                visit(hi);
                body.invariants.iter().for_each(|clause| visit(&clause.condition));
            }
            StmtKind::Assert(condition) | StmtKind::Assume(condition) | StmtKind::Prove { fact: condition, .. } => {
                visit(condition)
            }
            StmtKind::Havoc(_) | StmtKind::Break | StmtKind::Continue | StmtKind::Reach(_) => {}
        }
    }
}

impl Guard {
    pub fn condition(&self) -> Option<&Expr> {
        match self {
            Guard::Expr(condition) => Some(condition),
            Guard::Any(_) => None,
        }
    }
}

impl Block {
    /// Visits every statement inside, in the order written.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Stmt)) {
        for statement in &self.statements {
            visit(statement);
            descend(|| statement.for_each_block(|block| block.walk(visit)));
        }
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        let statements = std::mem::take(&mut self.statements);
        descend(|| drop(statements));
    }
}
