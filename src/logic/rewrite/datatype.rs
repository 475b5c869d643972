//! Constructors, testers and fields.

use crate::logic::{Args, Constructor, Op, Sort, Term, Terms};

/// Equations between constructor terms are taken apart this deep. Shared subterms would make more exponential.
const DECOMPOSITION_DEPTH: u32 = 3;

impl Terms {
    pub fn construct(&mut self, constructor: Constructor, fields: &[Term]) -> Term {
        self.intern(Op::Construct(constructor), fields, self.constructor_sort(constructor))
    }

    pub fn is(&mut self, constructor: Constructor, term: Term) -> Term {
        match self.op(term) {
            Op::Construct(actual) => Term::from_bool(actual == constructor),
            _ if self.constructors(self.sort(term)).len() == 1 => Term::TRUE,
            _ if self.fields(constructor).is_empty() => {
                let value = self.construct(constructor, &[]);
                self.eq(term, value)
            }
            _ => self.intern(Op::Is(constructor), &[term], Sort::BOOL),
        }
    }

    pub fn field(&mut self, constructor: Constructor, field: u32, term: Term) -> Term {
        if self.op(term) == Op::Construct(constructor) {
            return self.arg(term, field as usize);
        }
        self.intern(Op::Field(constructor, field), &[term], self.fields(constructor)[field as usize].1)
    }

    /// `constructor` applied to its own fields of `term`: equal to `term` exactly if that is built by it.
    pub fn reconstruct(&mut self, constructor: Constructor, term: Term) -> Term {
        let count = self.fields(constructor).len() as u32;
        let fields: Args = (0..count).map(|field| self.field(constructor, field, term)).collect();
        self.construct(constructor, &fields)
    }

    pub(super) fn rewrite_datatype_eq(&mut self, left: Term, right: Term) -> Option<Term> {
        self.are_constructed(left, right).then(|| self.decompose(left, right, DECOMPOSITION_DEPTH))
    }

    fn are_constructed(&self, left: Term, right: Term) -> bool {
        matches!((self.op(left), self.op(right)), (Op::Construct(_), Op::Construct(_)))
    }

    fn decompose(&mut self, left: Term, right: Term, depth: u32) -> Term {
        if left == right || !self.are_constructed(left, right) || self.is_value(left) && self.is_value(right) {
            self.eq(left, right)
        } else if self.op(left) != self.op(right) {
            Term::FALSE
        } else if depth == 0 {
            self.plain_eq(left, right)
        } else {
            let pairs = self.owned_args(left).into_iter().zip(self.owned_args(right));
            let equations: Args = pairs.map(|(left, right)| self.decompose(left, right, depth - 1)).collect();
            self.and(&equations)
        }
    }
}
