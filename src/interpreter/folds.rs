//! Sums, products and array comprehensions. They take a whole stretch of equal or evenly rising terms in one step.

use dashu_base::{BitTest, UnsignedAbs};
use dashu_int::IBig;
use dashu_ratio::RBig;

use super::arithmetic::{MOST_BITS, fraction_bits};
use super::machine::{Eval, Frame, Machine};
use super::sequences::Row;
use super::sweep::{Linear, Moving};
use super::{Outcome, Value};
use crate::budget::Stop;
use crate::program::{Collect, Collection, Domain, Type};

/// Up to this many terms are taken one by one, which pins nothing.
const FEW_TERMS: u32 = 1024;

/// `count` terms from `first` on, each greater by `rise` than the one before. Only those of an integer sum move or rise.
struct Stretch {
    first: Moving,
    rise: IBig,
    count: IBig,
}

enum Total {
    Array(Row),
    IntegerSum(Linear),
    RealSum(RBig),
    Product(RBig),
}

impl Machine<'_> {
    pub fn collect(&mut self, frame: &mut Frame, collection: &Collection, ty: &Type) -> Eval<Moving> {
        let mut total = match collection.kind {
            Collect::Array => Total::Array(Row::default()),
            Collect::Sum if *ty == Type::Real => Total::RealSum(RBig::ZERO),
            Collect::Sum => Total::IntegerSum(IBig::ZERO.into()),
            Collect::Product => Total::Product(RBig::ONE),
        };
        match &collection.bound.domain {
            Domain::Range(lo, hi) => {
                let (lo, hi) = (self.eval(frame, lo)?, self.eval(frame, hi)?);
                self.collect_range(frame, collection, lo.as_int().clone(), hi.as_int(), &mut total)?;
            }
            Domain::Among(whole) => {
                for (start, end, element) in self.eval_array(frame, whole)?.runs() {
                    let first = self.term(frame, collection, element.clone().into())?;
                    self.add_stretch(&mut total, Stretch { first, rise: IBig::ZERO, count: end - start })?;
                }
            }
            Domain::Type => unreachable!("a collection has a domain"),
        }
        Ok(match total {
            Total::Array(row) => row.finish().into(),
            Total::IntegerSum(sum) => sum.into(),
            Total::Product(product) if *ty != Type::Real => Value::Int(product.floor()).into(),
            Total::RealSum(number) | Total::Product(number) => Value::Real(number).into(),
        })
    }

    fn collect_range(
        &mut self,
        frame: &mut Frame,
        collection: &Collection,
        mut at: IBig,
        end: &IBig,
        total: &mut Total,
    ) -> Eval<()> {
        let mut is_swept = end - &at > FEW_TERMS.into();
        while at < *end {
            let stretch = match is_swept.then(|| self.stretch(frame, collection, &at, end)) {
                // The oracle is not asked during a sweep, so it gets its turn now.
                None | Some(Err(Outcome::Undecided(_))) => {
                    is_swept = false;
                    let first = self.term(frame, collection, Value::Int(at.clone()).into())?;
                    Stretch { first, rise: IBig::ZERO, count: IBig::ONE }
                }
                Some(stretch) => stretch?,
            };
            at += &stretch.count;
            self.add_stretch(total, stretch)?;
        }
        Ok(())
    }

    fn term(&mut self, frame: &mut Frame, collection: &Collection, variable: Moving) -> Eval<Moving> {
        let Collection { kind, bound, body } = collection;
        frame.set(bound.local, variable);
        let term = self.eval_moving(frame, body).map_err(|end| self.with_witnesses(frame, &[bound.local], end))?;
        Ok(if *kind == Collect::Sum && term.is_swept() { term } else { self.sweeps.pin(term).into() })
    }

    /// The terms in the cell that begins at `at`.
    fn stretch(&mut self, frame: &mut Frame, collection: &Collection, at: &IBig, end: &IBig) -> Eval<Stretch> {
        let index = self.sweeps.open(at.clone());
        let level = index.slopes[0].0;
        let first = self.term(frame, collection, index.into());
        let cell = self.sweeps.close();
        let mut first = first?;
        self.sweeps.keep_inside(&cell, &at.clone().into());
        let rise = first.slopes.pop_if(|slope| slope.0 == level).map_or(IBig::ZERO, |slope| slope.1);
        let edge = cell.last.map(|last| last.shifted(1)).filter(|edge| !self.sweeps.at_most(&end.clone().into(), edge));
        let count = edge.map_or_else(|| end.clone(), |edge| self.sweeps.pin_linear(edge)) - at;
        Ok(Stretch { first, rise, count })
    }

    fn add_stretch(&mut self, total: &mut Total, Stretch { first, rise, count }: Stretch) -> Eval<()> {
        self.spend(1 + (&count).unsigned_abs().bit_len() / 64)?;
        match total {
            Total::Array(row) => row.push(first.value, &count)?,
            Total::IntegerSum(sum) => {
                self.spend((&sum.value).unsigned_abs().bit_len() / 256)?;
                let steps = &count * (&count - IBig::ONE) / IBig::from(2);
                *sum = sum.plus(&first.into_linear().scaled(&count)).shifted(rise * steps);
            }
            Total::RealSum(sum) => {
                let term = first.value.as_real() * RBig::from(count);
                self.afford_fractions(sum, &term)?;
                *sum += term;
            }
            Total::Product(product) if product.is_zero() => {}
            Total::Product(product) => {
                let factor = first.value.as_real();
                // The powers of 0, 1 and -1 repeat.
                let is_unit = factor.is_int() && factor.numerator().unsigned_abs().bit_len() <= 1;
                let exponent = if is_unit { Ok(2 - usize::from(count.bit(0))) } else { usize::try_from(&count) };
                let is_affordable = |exponent: &usize| exponent.saturating_mul(fraction_bits(&factor)) <= MOST_BITS;
                let power = factor.pow(exponent.ok().filter(is_affordable).ok_or(Stop::Memory)? as _);
                self.afford_fractions(product, &power)?;
                *product *= power;
            }
        }
        Ok(())
    }
}
