//! The periods that a formula suggests for its functions.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::logic::{Number, Op, Sort, Term, Terms};
use crate::solver::quantifiers::model_based::Place;

pub const PERIOD_LIMIT: i64 = 1024;
/// The most offsets of one argument that are compared.
const OFFSET_LIMIT: usize = 8;

/// What the terms with variables say about repetition.
pub struct Periodicity {
    /// Every period is a multiple of this, so that the formula's own remainders repeat with it.
    pub base: i64,
    /// Between the offsets of one argument, as in `f(x)` and `f(x + 5)`.
    distances: BTreeSet<i64>,
    /// Factors of variables in arguments, and divisors of anything else.
    strides: BTreeSet<i64>,
    /// The numerals that variables are compared with.
    pub thresholds: BTreeSet<i64>,
    /// Whether a variable is in any sum or remainder that does more than bound it or order it.
    pub repeats: bool,
}

impl Periodicity {
    pub fn of(terms: &Terms, formulas: &[Term]) -> Self {
        let mut periodicity = Periodicity {
            base: 1,
            distances: BTreeSet::new(),
            strides: BTreeSet::new(),
            thresholds: BTreeSet::new(),
            repeats: false,
        };
        let mut offsets = FxHashMap::<Place, BTreeSet<i64>>::default();
        let short = |number: &Number| number.to_i64().filter(|own| (-PERIOD_LIMIT..=PERIOD_LIMIT).contains(own));
        terms.walk(formulas, |term| {
            let args = terms.args(term);
            match terms.op(term) {
                _ if terms.is_closed(term) => return terms.has_binder(term),
                Op::Le if is_bound_or_order(terms, term) => {
                    if matches!(terms.op(args[0]), Op::Var(_))
                        && let Some(bound) = terms.as_numeral(args[1]).and_then(Number::to_i64)
                        && bound.unsigned_abs() < 1 << 60
                    {
                        periodicity.thresholds.insert(bound);
                    }
                    return false;
                }
                Op::Add => periodicity.repeats |= args.iter().any(|&arg| matches!(terms.op(arg), Op::Var(_))),
                op @ (Op::Mod | Op::Div) if has_bare_variable(terms, args[0]) => {
                    periodicity.repeats |= op == Op::Mod;
                    periodicity.base = common_period(periodicity.base, cycle(terms, term)).unwrap_or(periodicity.base);
                }
                Op::Mod => periodicity.strides.extend(terms.as_numeral(args[1]).and_then(short)),
                Op::Call(_) | Op::Select => {
                    for (position, &arg) in args.iter().enumerate() {
                        if terms.sort(arg) != Sort::INT || terms.is_closed(arg) {
                            continue;
                        }
                        let Some(place) = Place::of(terms, term, position) else { continue };
                        let sum = terms.polynomial(arg);
                        offsets.entry(place).or_default().extend(short(&sum.constant));
                        periodicity.strides.extend(sum.monomials.iter().filter_map(|own| short(&own.1)).map(i64::abs));
                    }
                }
                _ => {}
            }
            true
        });
        for offsets in offsets.values() {
            let some = || offsets.iter().take(OFFSET_LIMIT);
            periodicity
                .distances
                .extend(some().flat_map(|a| some().map(move |b| a - b)).filter(|&distance| distance > 0));
        }
        periodicity.strides.retain(|&stride| stride > 1);
        periodicity.repeats |= !periodicity.strides.is_empty();
        periodicity
    }

    /// How far one instance reaches.
    pub fn span(&self) -> i64 {
        self.distances.last().copied().unwrap_or(0)
    }

    /// Ascending. A value may recur or alternate at each distance, or at all at once, or differ from all within reach.
    pub fn periods(&self) -> BTreeSet<i64> {
        let common = self.distances.iter().try_fold(1, |common, &distance| common_period(common, distance));
        let strides =
            self.distances.iter().chain(&self.strides).copied().chain(common).flat_map(|stride| [stride, 2 * stride]);
        strides.chain([1, self.span() + 1]).filter_map(|stride| common_period(self.base, stride)).collect()
    }
}

fn common_period(a: i64, b: i64) -> Option<i64> {
    Number::from(a).lcm(&Number::from(b)).to_i64().filter(|period| (1..=PERIOD_LIMIT).contains(period))
}

/// The product of the numerals that `division` and the quotients within it divide by: `x div 3 mod 2` repeats after 6.
fn cycle(terms: &Terms, division: Term) -> i64 {
    let mut cycle = 1_i64;
    terms.walk(&[division], |term| {
        if term == division || terms.op(term) == Op::Div {
            cycle = cycle.saturating_mul(terms.as_numeral(terms.arg(term, 1)).and_then(Number::to_i64).unwrap_or(1));
        }
        term == division || !terms.is_closed(term) && matches!(terms.op(term), Op::Add | Op::Scale | Op::Div)
    });
    cycle
}

/// Whether a variable stands in `term` other than under a function.
fn has_bare_variable(terms: &Terms, term: Term) -> bool {
    let mut is_found = false;
    terms.walk(&[term], |part| {
        is_found |= matches!(terms.op(part), Op::Var(_));
        !terms.is_closed(part) && !matches!(terms.op(part), Op::Call(_) | Op::Select)
    });
    is_found
}

/// As `x <= n + 5` and `x < y` are, but not `x <= y + 5`.
fn is_bound_or_order(terms: &Terms, comparison: Term) -> bool {
    let (sum, bound) = (terms.polynomial(terms.arg(comparison, 0)), terms.as_numeral(terms.arg(comparison, 1)));
    sum.monomials.iter().all(|&(atom, _)| terms.is_closed(atom) || matches!(terms.op(atom), Op::Var(_)))
        && (terms.free_variables(comparison).len() == 1 || matches!(bound.and_then(Number::to_i64), Some(-1 | 0)))
}
