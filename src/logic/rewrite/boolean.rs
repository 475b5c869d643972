//! Connectives, conditionals and equality.

use crate::logic::{Args, Op, Sort, SortKind, Term, Terms, deeper};

/// A nested conjunction or disjunction is spliced in up to this length. Without a limit, a chain of path conditions
/// would take quadratic space.
const SPLICE_LIMIT: usize = 8;

impl Terms {
    pub fn not(&mut self, formula: Term) -> Term {
        match self.op(formula) {
            Op::True => Term::FALSE,
            Op::False => Term::TRUE,
            Op::Not => self.arg(formula, 0),
            _ => self.intern(Op::Not, &[formula], Sort::BOOL),
        }
    }

    /// `formula` if `positive`, else its negation.
    pub fn signed(&mut self, formula: Term, positive: bool) -> Term {
        if positive { formula } else { self.not(formula) }
    }

    /// The formula under a negation, if any, and whether there was none.
    #[inline]
    pub fn strip_not(&self, formula: Term) -> (Term, bool) {
        if self.op(formula) == Op::Not { (self.arg(formula, 0), false) } else { (formula, true) }
    }

    pub fn and(&mut self, conjuncts: &[Term]) -> Term {
        self.junction(Op::And, conjuncts)
    }

    pub fn or(&mut self, disjuncts: &[Term]) -> Term {
        self.junction(Op::Or, disjuncts)
    }

    pub fn implies(&mut self, premise: Term, conclusion: Term) -> Term {
        let unless = self.not(premise);
        self.or(&[unless, conclusion])
    }

    pub fn not_eq(&mut self, left: Term, right: Term) -> Term {
        let equal = self.eq(left, right);
        self.not(equal)
    }

    /// The parts whose conjunction `formula` is, through any nesting and negated disjunctions. Each stands once.
    pub fn conjuncts(&mut self, formula: Term) -> Vec<Term> {
        self.junction_parts(formula, true)
    }

    pub fn disjuncts(&mut self, formula: Term) -> Vec<Term> {
        self.junction_parts(formula, false)
    }

    fn junction_parts(&mut self, formula: Term, conjunction: bool) -> Vec<Term> {
        let mut parts = Vec::new();
        let mut seen = rustc_hash::FxHashSet::default();
        let mut stack = vec![(formula, true)];
        while let Some((term, positive)) = stack.pop() {
            match self.op(term) {
                Op::Not => stack.push((self.arg(term, 0), !positive)),
                _ if !seen.insert((term, positive)) => {}
                op @ (Op::And | Op::Or) if ((op == Op::And) == positive) == conjunction => {
                    stack.extend(self.args(term).iter().rev().map(|&arg| (arg, positive)));
                }
                _ => parts.push(self.signed(term, positive)),
            }
        }
        parts.retain(|&part| part != Term::from_bool(conjunction));
        parts
    }

    fn junction(&mut self, op: Op, operands: &[Term]) -> Term {
        let (neutral, absorbing) = (Term::from_bool(op == Op::And), Term::from_bool(op == Op::Or));
        let mut args = smallvec::SmallVec::<[Term; 12]>::new();
        for &operand in operands {
            if operand == absorbing {
                return absorbing;
            } else if self.op(operand) == op && self.args(operand).len() <= SPLICE_LIMIT {
                args.extend_from_slice(self.args(operand));
            } else if operand != neutral {
                args.push(operand);
            }
        }
        args.sort_unstable();
        args.dedup();
        if args.iter().any(|&arg| self.op(arg) == Op::Not && args.binary_search(&self.arg(arg, 0)).is_ok()) {
            return absorbing;
        }
        match args[..] {
            [] => neutral,
            [only] => only,
            _ => self.intern(op, &args, Sort::BOOL),
        }
    }

    pub fn ite(&mut self, condition: Term, mut then: Term, mut otherwise: Term) -> Term {
        debug_assert_eq!(self.sort(then), self.sort(otherwise));
        match self.op(condition) {
            Op::True => return then,
            Op::False => return otherwise,
            Op::Not => return self.ite(self.arg(condition, 0), otherwise, then),
            _ => {}
        }
        if self.op(then) == Op::Ite && self.arg(then, 0) == condition {
            then = self.arg(then, 1);
        }
        if self.op(otherwise) == Op::Ite && self.arg(otherwise, 0) == condition {
            otherwise = self.arg(otherwise, 2);
        }
        if then == otherwise {
            return then;
        }
        if self.sort(then) == Sort::BOOL {
            if then == Term::TRUE || then == condition {
                return self.or(&[condition, otherwise]);
            } else if otherwise == Term::FALSE || otherwise == condition {
                return self.and(&[condition, then]);
            } else if otherwise == Term::TRUE {
                return self.implies(condition, then);
            } else if then == Term::FALSE {
                let unless = self.not(condition);
                return self.and(&[unless, otherwise]);
            } else if self.strip_not(then).0 == self.strip_not(otherwise).0 {
                return self.eq(condition, then);
            }
        }
        self.intern(Op::Ite, &[condition, then, otherwise], self.sort(then))
    }

    pub fn eq(&mut self, left: Term, right: Term) -> Term {
        debug_assert_eq!(self.sort(left), self.sort(right));
        if left == right {
            return Term::TRUE;
        }
        if self.is_value(left) && self.is_value(right) {
            return Term::FALSE;
        }
        if self.sort(left) == Sort::BOOL {
            return self.iff(left, right);
        }
        for (conditional, value) in [(left, right), (right, left)] {
            if self.op(conditional) == Op::Ite
                && self.is_value(value)
                && let [condition, then, otherwise] = *self.args(conditional)
                && self.is_value(then)
                && self.is_value(otherwise)
            {
                return self.ite(condition, Term::from_bool(then == value), Term::from_bool(otherwise == value));
            }
        }
        let rewritten = match self.kind(self.sort(left)) {
            SortKind::Int | SortKind::Real => self.rewrite_arithmetic_eq(left, right),
            SortKind::BitVec(_) => deeper(|| self.rewrite_bv_eq(left, right)),
            SortKind::Datatype(_) => deeper(|| self.rewrite_datatype_eq(left, right)),
            SortKind::Array(..) if self.op(left) == Op::ConstArray && self.op(right) == Op::ConstArray => {
                Some(self.eq(self.arg(left, 0), self.arg(right, 0)))
            }
            _ => None,
        };
        rewritten.unwrap_or_else(|| self.plain_eq(left, right))
    }

    /// The equation between exactly these two terms, for a solver that must hear about both.
    pub fn plain_eq(&mut self, left: Term, right: Term) -> Term {
        self.intern(Op::Eq, &[left.min(right), left.max(right)], Sort::BOOL)
    }

    fn iff(&mut self, left: Term, right: Term) -> Term {
        if let Some(value) = left.min(right).as_bool() {
            return self.signed(left.max(right), value);
        }
        let ((left, left_sign), (right, right_sign)) = (self.strip_not(left), self.strip_not(right));
        let equal = if left == right { Term::TRUE } else { self.plain_eq(left, right) };
        self.signed(equal, left_sign == right_sign)
    }

    pub fn distinct(&mut self, operands: &[Term]) -> Term {
        let mut args = Args::from_slice(operands);
        args.sort_unstable();
        match args[..] {
            [] | [_] => Term::TRUE,
            [left, right] => self.not_eq(left, right),
            _ if self.sort(args[0]) == Sort::BOOL || args.windows(2).any(|pair| pair[0] == pair[1]) => Term::FALSE,
            _ if args.iter().all(|&arg| self.is_value(arg)) => Term::TRUE,
            _ => self.intern(Op::Distinct, &args, Sort::BOOL),
        }
    }

    /// `distinct` spelt out pair by pair.
    pub fn pairwise_distinct(&mut self, operands: &[Term]) -> Term {
        let mut pairs = Vec::new();
        for (position, &left) in operands.iter().enumerate() {
            pairs.extend(operands[..position].iter().map(|&right| self.not_eq(left, right)));
        }
        self.and(&pairs)
    }
}
