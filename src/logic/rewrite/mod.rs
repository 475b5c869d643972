//! The constructors of terms. Each applies local rules that preserve equivalence, and folds values completely.

mod arithmetic;
mod array;
mod binder;
pub mod bitvec;
mod boolean;
mod datatype;

use super::{Op, Quantifier, Term, Terms};

impl Terms {
    /// The operator of `term` applied to other arguments of the same sorts.
    pub fn with_args(&mut self, term: Term, args: &[Term]) -> Term {
        if self.args(term) == args {
            return term;
        }
        match self.op(term) {
            Op::True | Op::False | Op::Numeral(_) | Op::Element(_) | Op::Var(_) => term,
            Op::Call(func) => self.call(func, args),
            Op::Not => self.not(args[0]),
            Op::And => self.and(args),
            Op::Or => self.or(args),
            Op::Ite => self.ite(args[0], args[1], args[2]),
            Op::Eq => self.eq(args[0], args[1]),
            Op::Distinct => self.distinct(args),
            Op::Add => self.add(args),
            Op::Scale | Op::Mul => self.mul(args),
            Op::Le => self.le(args[0], args[1]),
            Op::Ge => self.le(args[1], args[0]),
            Op::Div => self.div(args[0], args[1]),
            Op::Mod => self.modulo(args[0], args[1]),
            Op::RealDiv => self.real_div(args[0], args[1]),
            Op::ToReal => self.int_to_real(args[0]),
            Op::ToInt => self.real_to_int(args[0]),
            Op::Select => self.select(args[0], args[1]),
            Op::Store => self.store(args[0], args[1], args[2]),
            Op::ConstArray => self.const_array(self.sort(term), args[0]),
            Op::Lambda => self.lambda(args[0], args[1]),
            Op::Construct(constructor) => self.construct(constructor, args),
            Op::Is(constructor) => self.is(constructor, args[0]),
            Op::Field(constructor, field) => self.field(constructor, field, args[0]),
            Op::Bv(op) => self.bv(op, args),
            Op::BvToNat => self.bv_to_nat(args[0]),
            Op::IntToBv(width) => self.int_to_bv(width, args[0]),
            Op::Forall(count, label) => {
                let (variables, rest) = args.split_at(count as usize);
                self.quantify(Quantifier {
                    variables: variables.into(),
                    body: rest[0],
                    patterns: rest[1..].into(),
                    label,
                })
            }
            Op::Pattern => self.pattern(args),
        }
    }
}
