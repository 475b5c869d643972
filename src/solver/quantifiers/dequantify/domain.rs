//! The effective domain of an integer variable: the values outside which the body is valid.

use std::ops::RangeInclusive;

use super::expand::Expander;
use crate::budget::{Budget, Stop};
use crate::logic::{Args, Number, Op, Sort, Term, Terms, deeper};
use crate::solver::engine::{Engine, Mode, Search};
use crate::solver::quantifiers::normal::Normaliser;
use crate::solver::quantifiers::normal::{Guards, Side};

/// The most values that a domain may have.
pub const VALUE_LIMIT: i64 = 4096;
/// Bounds are looked for up to this far from zero.
const REACH: i64 = 1 << 32;
/// Gaps are not looked for within an interval this short.
const GRAIN: i64 = 16;
/// The most questions that the search for gaps may ask.
const GAP_QUESTIONS: usize = 1024;
/// The ticks for one question about a domain, besides those for the formula's size. Beside other methods they are few,
/// since a variable may well have no domain.
const BRIEF_QUESTION_TICKS: u64 = 20_000;
const THOROUGH_QUESTION_TICKS: u64 = 400_000;

/// Disjoint intervals, ascending.
pub type Domain = Vec<RangeInclusive<i64>>;

/// How hard the ground solver is asked for a domain that no guard shows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// Other methods are waiting, and most quantifiers have no domain.
    Brief,
    Thorough,
}

/// A domain of at most [`VALUE_LIMIT`] values: the one that the guards show, or else one that the ground solver proves.
pub fn effective_domain(
    terms: &mut Terms,
    guards: &Guards,
    body: Term,
    variable: Term,
    effort: Effort,
    budget: &mut Budget,
) -> Result<Option<Domain>, Stop> {
    let unknown = Args::from_slice(terms.free_variables(body));
    let sides = [Side::Low, Side::High];
    let shown = sides.map(|side| {
        let bound = guards.constant_bound(terms, variable, side, &unknown)?.to_i64();
        bound.filter(|bound| bound.unsigned_abs() < 1 << 60)
    });
    if let [Some(low), Some(high)] = shown
        && high - low < VALUE_LIMIT
    {
        return Ok(Some(vec![low..=high]));
    }
    // Bounds that are written out show how the range is meant, unless another guard may narrow it.
    let bounded = sides.map(|side| !guards.bounds(terms, variable, side, &unknown).is_empty());
    let is_spelt_out = bounded == [true; 2] || bounded != shown.map(|bound| bound.is_some());
    if effort == Effort::Brief && is_spelt_out && !has_intricate_guard(terms, body) {
        return Ok(None);
    }
    let constants: Args = unknown.iter().map(|&other| terms.auxiliary_constant("any", terms.sort(other))).collect();
    let [subject, instance] = [variable, body].map(|term| terms.substitute(term, &unknown, &constants));
    // In Skolem normal form, an inner quantifier that asks for a witness shows what it says of the variable.
    let mut normaliser = Normaliser::default();
    let negation = terms.not(instance);
    let failure = normaliser.normalise(terms, negation)[0];
    budget.spend(normaliser.take_ticks())?;
    // Few domains depend on what is said of functions, and that may be hard to satisfy.
    let outline = without_applications(terms, failure);
    let mut domain = Oracle::new(terms, outline, subject, effort).domain(terms, shown, budget)?;
    if domain.is_none() && effort == Effort::Thorough {
        // Any other inner quantifier shows it once it is expanded.
        let expanded = deeper(|| Expander::new(effort).expand(terms, failure, budget))?;
        let outline = (expanded != failure).then(|| without_applications(terms, expanded));
        for failure in outline.into_iter().chain([expanded]) {
            if domain.is_none() {
                domain = Oracle::new(terms, failure, subject, effort).domain(terms, shown, budget)?;
            }
        }
    }
    Ok(domain)
}

/// `formula` with a new proposition for each atom that applies a function.
fn without_applications(terms: &mut Terms, formula: Term) -> Term {
    let mut atoms = Vec::new();
    terms.walk(&[formula], |term| {
        let is_connective = matches!(terms.op(term), Op::Not | Op::And | Op::Or | Op::Ite | Op::Eq)
            && terms.args(term).iter().all(|&arg| terms.sort(arg) == Sort::BOOL);
        if !is_connective && terms.may_call_defined(term) {
            atoms.push(term);
        }
        is_connective
    });
    let propositions: Vec<Term> = atoms.iter().map(|_| terms.auxiliary_constant("atom", Sort::BOOL)).collect();
    terms.substitute(formula, &atoms, &propositions)
}

/// Whether a disjunct that applies no function to a variable is more than a linear comparison.
fn has_intricate_guard(terms: &mut Terms, body: Term) -> bool {
    terms.disjuncts(body).into_iter().any(|disjunct| {
        let (mut is_guard, mut is_intricate) = (true, false);
        terms.walk(&[disjunct], |term| {
            match terms.op(term) {
                _ if terms.is_closed(term) => return false,
                Op::Call(_) | Op::Select => is_guard = false,
                Op::Not | Op::Le | Op::Eq | Op::Add | Op::Scale | Op::Var(_) => {}
                _ => is_intricate = true,
            }
            is_guard
        });
        is_guard && is_intricate
    })
}

/// Holds the negation of a body, with constants for its variables. Quantifiers within it may have any truth value.
struct Oracle {
    engine: Engine,
    subject: Term,
    /// The ticks that one question may take.
    question_ticks: u64,
}

impl Oracle {
    fn new(terms: &mut Terms, failure: Term, subject: Term, effort: Effort) -> Self {
        let mut question_ticks = if effort == Effort::Brief { BRIEF_QUESTION_TICKS } else { THOROUGH_QUESTION_TICKS };
        terms.walk(&[failure], |_| {
            question_ticks += 100;
            true
        });
        let mut engine = Engine::new(terms, Mode::Ground);
        engine.assert(failure);
        Oracle { engine, subject, question_ticks }
    }

    fn domain(
        &mut self,
        terms: &mut Terms,
        shown: [Option<i64>; 2],
        budget: &mut Budget,
    ) -> Result<Option<Domain>, Stop> {
        let sides = [(-1, shown[0]), (1, shown[1])];
        for (sign, bound) in sides {
            if bound.is_none() && !self.is_valid_beyond(terms, sign, REACH, budget)? {
                return Ok(None);
            }
        }
        let [low, high] = sides.map(|(sign, bound)| bound.map_or_else(|| self.extreme(terms, sign, budget), Ok));
        self.without_gaps(terms, low?, high?, budget)
    }

    /// By doubling and bisection.
    fn extreme(&mut self, terms: &mut Terms, sign: i64, budget: &mut Budget) -> Result<i64, Stop> {
        let (mut inside, mut outside) = (-REACH, 1);
        while outside < REACH && !self.is_valid_beyond(terms, sign, outside, budget)? {
            (inside, outside) = (outside, 2 * outside);
        }
        while outside - inside > 1 {
            let middle = inside.midpoint(outside);
            if self.is_valid_beyond(terms, sign, middle, budget)? { outside = middle } else { inside = middle }
        }
        Ok(sign * outside)
    }

    /// An interval that is too long is halved, and the parts on which the body is valid are left out.
    fn without_gaps(
        &mut self,
        terms: &mut Terms,
        low: i64,
        high: i64,
        budget: &mut Budget,
    ) -> Result<Option<Domain>, Stop> {
        if high - low < VALUE_LIMIT {
            return Ok(Some(vec![low..=high]));
        }
        let mut domain = Domain::new();
        let mut size = 0;
        let mut open = vec![(low, high)];
        for _ in 0..GAP_QUESTIONS {
            let Some((low, high)) = open.pop() else { return Ok(Some(domain)) };
            let [least, greatest] = [low, high].map(|end| terms.int(end));
            let within = [terms.le(least, self.subject), terms.le(self.subject, greatest)];
            if self.is_valid_where(terms, &within, budget)? {
                continue;
            } else if high - low >= GRAIN {
                let middle = low + (high - low) / 2;
                open.extend([(middle + 1, high), (low, middle)]);
                continue;
            }
            domain.push(low..=high);
            size += high - low + 1;
            if size > VALUE_LIMIT {
                break;
            }
        }
        Ok(None)
    }

    /// Where `sign` times the subject is above `bound`.
    fn is_valid_beyond(&mut self, terms: &mut Terms, sign: i64, bound: i64, budget: &mut Budget) -> Result<bool, Stop> {
        let (bound, subject) = (terms.int(bound), terms.scale(&Number::from(sign), self.subject));
        let is_beyond = terms.lt(bound, subject);
        self.is_valid_where(terms, &[is_beyond], budget)
    }

    fn is_valid_where(&mut self, terms: &mut Terms, conditions: &[Term], budget: &mut Budget) -> Result<bool, Stop> {
        let assumptions = self.engine.literals(terms, conditions);
        let search =
            budget.slice(self.question_ticks, |budget| self.engine.solve(terms, &assumptions, &mut (), budget));
        budget.spend(100)?;
        Ok(matches!(search, Ok(Search::Unsat(_))))
    }
}
