//! Forms of equation that have a solution although their calls may never end.

use rustc_hash::FxHashSet;

use super::calls::containing;
use crate::logic::{BvOp, Op, Sort, Term, Terms};

/// How a body depends on some of its calls, when the results of all others are given.
#[derive(Clone, Copy)]
pub struct Form {
    /// On each path it is one of the calls, or depends on none. Any one value will do for all that never end.
    pub is_tail: bool,
    /// On each path it depends on at most one, and takes every value as that does. If no call leads back to itself,
    /// an endless chain is solved by choosing its first value and inverting each step.
    pub is_invertible: bool,
    /// It is a formula that no call makes false by becoming true, so there is a least fixed point.
    pub is_monotone: bool,
}

impl Form {
    pub const ANY: Form = Form { is_tail: true, is_invertible: true, is_monotone: true };
    const NONE: Form = Form { is_tail: false, is_invertible: false, is_monotone: false };

    pub fn and(self, other: Form) -> Form {
        Form {
            is_tail: self.is_tail && other.is_tail,
            is_invertible: self.is_invertible && other.is_invertible,
            is_monotone: self.is_monotone && other.is_monotone,
        }
    }

    pub fn of(terms: &Terms, body: Term, calls: &FxHashSet<Term>) -> Form {
        let open = containing(terms, body, |term| calls.contains(&term));
        let mut form = Form { is_monotone: terms.sort(body) == Sort::BOOL, ..Form::ANY };
        let mut seen = FxHashSet::default();
        let mut stack = vec![(body, true)];
        while let Some((term, is_positive)) = stack.pop() {
            if !open.contains(&term) || !seen.insert((term, is_positive)) {
                continue;
            }
            let (op, mut args) = (terms.op(term), terms.args(term));
            if let Op::Forall(count, _) = op {
                args = &args[count as usize..=count as usize];
            }
            let open_count = args.iter().filter(|arg| open.contains(arg)).count();
            let inverts = Form { is_invertible: open_count == 1, ..Form::NONE };
            form = form.and(match op {
                Op::Call(_) if open_count == 0 => Form { is_tail: is_positive, is_monotone: is_positive, ..Form::ANY },
                Op::Not => Form::ANY,
                Op::Ite if !open.contains(&args[0]) => Form::ANY,
                Op::And | Op::Or if open_count == 1 => Form::ANY,
                Op::And | Op::Or | Op::Forall(..) => Form { is_monotone: true, ..Form::NONE },
                Op::Add | Op::Bv(BvOp::Add | BvOp::Xor | BvOp::Not | BvOp::Neg) => inverts,
                Op::Eq if terms.sort(args[0]) == Sort::BOOL => inverts,
                Op::Scale if is_unit(terms, args[0]) => inverts,
                _ => Form::NONE,
            });
            stack.extend(args.iter().map(|&arg| (arg, is_positive != (op == Op::Not))));
        }
        form
    }
}

fn is_unit(terms: &Terms, factor: Term) -> bool {
    terms.as_numeral(factor).is_some_and(|n| n.abs().is_one() || terms.sort(factor) == Sort::REAL && !n.is_zero())
}
