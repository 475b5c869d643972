//! One round: the relevant quantifiers and calls are checked against the candidate, and what fails is added.

use rustc_hash::FxHashSet;

use super::Rounds;
use super::candidate::projection::Point;
use super::candidate::scan::{Findings, Scan};
use super::candidate::{Candidate, value_of};
use super::compile::axiom::{Axiom, ENUMERATION_LIMIT, Kind, Range};
use crate::budget::{Budget, Stop};
use crate::logic::{Args, Definition, Evaluator, Model, Size, Term, Terms};
use crate::solver::Outcome;
use crate::solver::engine::Check;

/// The instances that a quantifier may add in its first round. One that keeps failing, or is costly to test, is
/// allowed more.
const FIRST_BATCH: u64 = 16;
/// One more for this many of its instances so far, so that the rounds are few however many it needs.
const INSTANCES_PER_EXTRA: u64 = 2;
/// One more for this many tuples of its last test, so that a long test is not repeated for a few instances.
const TUPLES_PER_EXTRA: u64 = 64;
/// A quantifier with up to this many tuples is instantiated at all of them, relevant or not.
const SMALL_QUANTIFIER: u64 = 256;
/// With this many new formulas it is cheaper to encode them at level 0.
const RESTART_FROM: usize = 8;

/// What a round adds. It waits here while the candidate's values are still being read.
#[derive(Default)]
pub(super) struct Lemmas {
    /// Each with its quantifier.
    instances: Vec<(Term, Term)>,
    /// Each says that a range of its quantifier is short.
    short_ranges: Vec<(Term, Term)>,
    calls: Vec<Term>,
    /// Equations that the engine is to decide.
    splits: Vec<Term>,
    /// Equations that are to be false for as long as that is possible.
    unwanted: Vec<Term>,
}

impl Lemmas {
    fn len(&self) -> usize {
        self.instances.len() + self.short_ranges.len() + self.calls.len() + self.splits.len() + self.unwanted.len()
    }
}

struct Collector<'a> {
    formula: Term,
    axiom: &'a Axiom,
    range_limit: u64,
    known: &'a mut FxHashSet<(Term, Term)>,
    lemmas: &'a mut Lemmas,
}

impl Findings for Collector<'_> {
    fn falsified(&mut self, terms: &mut Terms, tuple: &[Term]) -> bool {
        let instance = terms.substitute(self.axiom.steps[self.axiom.body].term, &self.axiom.variables, tuple);
        let is_new = self.known.insert((self.formula, instance));
        if is_new {
            self.lemmas.instances.push((self.formula, instance));
        }
        is_new
    }

    fn overlong(&mut self, terms: &mut Terms, tuple: &[Term]) -> bool {
        let Range::Between { lows, highs, .. } = &self.axiom.ranges[tuple.len()] else { return false };
        let mut cases = Args::new();
        for &low in lows {
            let end = terms.add_constant(self.axiom.steps[low].term, self.range_limit);
            cases.extend(highs.iter().map(|&high| terms.lt(self.axiom.steps[high].term, end)));
        }
        let is_short = terms.or(&cases);
        let is_short = terms.substitute(is_short, &self.axiom.variables[..tuple.len()], tuple);
        self.lemmas.short_ranges.push((self.formula, is_short));
        true
    }
}

impl Rounds {
    /// At a candidate whose quantifiers are compiled: the outcome, or nothing if there is more to search with.
    /// `preferred` terms stand for their elements in instances.
    pub fn check(
        &mut self,
        terms: &mut Terms,
        assumptions: &[Term],
        preferred: &[Term],
        budget: &mut Budget,
    ) -> Result<Option<Outcome>, Stop> {
        match self.engine.final_check(terms, budget)? {
            Check::Consistent => {}
            Check::Refined => return Ok(None),
            Check::GaveUp(why) => return Ok(Some(Outcome::GaveUp(why))),
        }
        let mut lemmas = Lemmas::default();
        let model =
            self.examine(terms, assumptions, preferred, &mut lemmas, budget).map(|model| model.map(Outcome::Sat));
        if lemmas.len() == 0 {
            return model;
        }
        self.count += 1;
        lemmas.calls.iter().for_each(|&call| self.unfold_or_block(terms, call));
        for &equation in &lemmas.splits {
            self.engine.literal(terms, equation);
            self.engine.keep_relevant(Term::TRUE, equation);
        }
        if lemmas.len() >= RESTART_FROM {
            self.engine.backtrack(0);
        }
        for equation in lemmas.unwanted {
            let holds = self.engine.literal(terms, equation);
            self.unwritten_defaults.enforce(self.engine.sat_mut(), &[!holds]);
        }
        for (formula, is_short) in lemmas.short_ranges {
            let clause = [!self.engine.literal(terms, formula), self.engine.literal(terms, is_short)];
            self.engine.keep_relevant(formula, is_short);
            self.ranges.enforce(self.engine.sat_mut(), &clause);
        }
        for (formula, instance) in lemmas.instances {
            let holds = self.engine.literal(terms, formula);
            if self.engine.sat().fixed_value(holds) == Some(true) {
                self.engine.assert_for(formula, instance);
            } else {
                for part in terms.conjuncts(instance) {
                    self.engine.assert_for(formula, terms.implies(formula, part));
                }
            }
        }
        model
    }

    fn examine(
        &mut self,
        terms: &mut Terms,
        assumptions: &[Term],
        preferred: &[Term],
        lemmas: &mut Lemmas,
        budget: &mut Budget,
    ) -> Result<Option<Model>, Stop> {
        self.engine.mark_relevant(terms, assumptions);
        let holding = self.engine.relevant_quantifiers().iter().filter(|quantifier| quantifier.1);
        let formulas: Vec<Term> = holding.map(|quantifier| quantifier.0).collect();
        let mut candidate =
            Candidate::new(&mut self.engine, terms, &self.shape, &self.preprocessor.families, preferred);
        for (&func, definition) in self.preprocessor.macros.bodies.0.iter().chain(&self.pseudo_macros.bodies.0) {
            candidate.model.functions.entry(func).or_default().otherwise = Some(definition.clone());
        }
        budget.overspend(
            (self.engine.graph().node_count() * if self.shape.places.is_empty() { 2 } else { 8 }
                + 4 * self.axioms.len()) as u64,
        )?;
        if !candidate.default_index_writes.is_empty() && !self.unwritten_defaults.is_relaxed() {
            lemmas.unwanted = candidate.default_index_writes;
            return Ok(None);
        }
        let mut projected = None;
        let calls = self.folded_calls(terms);
        if !calls.is_empty() {
            let model = projected.insert(candidate.projected(terms));
            lemmas.calls = self.wrong_calls(terms, calls, model, budget)?;
        }
        self.instantiate_small(terms, &candidate, !preferred.is_empty(), lemmas, budget)?;
        // The body of a pseudo-macro calls other functions, which must be seen as they are projected.
        let has_bodies = !self.pseudo_macros.bodies.0.is_empty();
        if has_bodies && projected.is_none() {
            projected = Some(candidate.projected(terms));
        }
        let mut evaluator = Evaluator::new(match &projected {
            Some(model) if has_bodies => model,
            _ => &candidate.model,
        });
        let mut unsettled = Vec::new();
        for formula in formulas {
            if !self.test(terms, formula, &candidate, &mut evaluator, lemmas, budget)? {
                unsettled.push(formula);
            }
        }
        if lemmas.len() == 0 && !candidate.projections.is_empty() {
            lemmas.splits = candidate.confused_arrays(&mut self.engine, terms);
        }
        if lemmas.len() > 0 {
            return Ok(None);
        }
        let mut model = projected.unwrap_or_else(|| candidate.projected(terms));
        for formula in unsettled {
            let Some(tuple) = self.counterexample(terms, &candidate, &model, formula, budget)? else { continue };
            let instance = terms.instantiate(formula, &tuple);
            if self.instances.insert((formula, instance)) {
                self.stats.count_instances(self.axioms[&formula].label, "counterexamples", 1);
                lemmas.instances.push((formula, instance));
            }
        }
        if lemmas.len() > 0 {
            self.pseudo_macros.blame(lemmas.instances.iter().map(|instance| &self.axioms[&instance.0]));
            return Ok(None);
        }
        // Whoever reads the model knows nothing of the auxiliary functions that these may call.
        for (&func, definition) in self.preprocessor.macros.bodies.0.iter().chain(&self.pseudo_macros.bodies.0) {
            if !terms.has_binder(definition.body) {
                let body = model.evaluate(terms, definition.body, budget)?;
                model.functions.entry(func).or_default().otherwise = Some(Definition { body, ..definition.clone() });
            }
        }
        Ok(Some(model))
    }

    /// A quantifier with few tuples gets them all at once, which saves rounds. Without domain constants, the terms for
    /// elements change from round to round, so free sorts are then left out.
    fn instantiate_small(
        &mut self,
        terms: &mut Terms,
        candidate: &Candidate,
        has_constants: bool,
        lemmas: &mut Lemmas,
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        for (&formula, axiom) in &mut self.axioms {
            let sorts: smallvec::SmallVec<[_; 8]> =
                axiom.variables.iter().map(|&variable| terms.sort(variable)).collect();
            let is_retired =
                self.engine.known_literal(terms, formula).and_then(|lit| self.engine.sat().fixed_value(lit))
                    == Some(false);
            let is_projected = axiom.sources().next().is_some();
            if is_retired
                || is_projected
                || sorts.iter().any(|&sort| !has_constants && terms.size(sort) == Size::OfFreeSorts)
            {
                continue;
            }
            let count =
                sorts.iter().map(|&sort| candidate.model.count_values(terms, sort)).fold(1, u64::saturating_mul);
            if count > SMALL_QUANTIFIER || count <= axiom.exhausted {
                continue;
            }
            axiom.exhausted = count;
            let mut tuples = vec![Args::new()];
            for sort in sorts {
                let points = candidate.all_points(terms, sort, count).unwrap_or_default();
                let extend = |tuple: &Args, point: &Point| tuple.iter().copied().chain([point.term]).collect();
                tuples = tuples.iter().flat_map(|tuple| points.iter().map(move |point| extend(tuple, point))).collect();
            }
            let mut collector = Collector { formula, axiom, range_limit: 0, known: &mut self.instances, lemmas };
            let made = tuples.iter().filter(|tuple| collector.falsified(terms, tuple)).count() as u64;
            self.stats.count_instances(axiom.label, "enumeration", made);
            budget.overspend(8 * count * axiom.steps.len() as u64)?;
        }
        Ok(())
    }

    /// Collects falsified instances. True if the quantifier holds in case there are none.
    fn test<'m>(
        &mut self,
        terms: &mut Terms,
        formula: Term,
        candidate: &'m Candidate,
        evaluator: &mut Evaluator<'m>,
        lemmas: &mut Lemmas,
        budget: &mut Budget,
    ) -> Result<bool, Stop> {
        let (axiom, engine) = (&self.axioms[&formula], &mut self.engine);
        let mut is_exact =
            axiom.is_exact && (self.pseudo_macros.bodies.0.is_empty() || axiom.sources().next().is_none());
        let mut points = Vec::new();
        for (&variable, range) in axiom.variables.iter().zip(&axiom.ranges) {
            let sort = terms.sort(variable);
            let mut found = match range {
                Range::Between { .. } => Vec::new(),
                Range::Sort => candidate.all_points(terms, sort, ENUMERATION_LIMIT).unwrap_or_else(|| {
                    is_exact = false;
                    Vec::new()
                }),
                Range::Points(sources) => candidate.source_points(engine, terms, sources),
            };
            if found.is_empty() {
                let value = terms.first_value(sort);
                found.push(Point { value, term: candidate.spell(terms, value) });
            }
            budget.overspend(4 * found.len() as u64)?;
            points.push(found);
        }
        let closed = axiom.steps.iter().map(|step| match step.kind {
            Kind::Closed => Some(value_of(engine, terms, step.term)),
            _ => None,
        });
        let closed = closed.collect();
        let range_limit = self.ranges.limit();
        let before = lemmas.instances.len();
        let mut scan = Scan::new(terms, axiom, candidate, evaluator, points, closed);
        let mut collector = Collector { formula, axiom, range_limit, known: &mut self.instances, lemmas };
        let batch = FIRST_BATCH + axiom.instances / INSTANCES_PER_EXTRA + axiom.effort / TUPLES_PER_EXTRA;
        let outcome = scan.run(terms, range_limit, batch, &mut collector, budget);
        let made = (lemmas.instances.len() - before) as u64;
        let effort = scan.tuples;
        self.stats.count("tuples tested", effort);
        self.stats.count_instances(axiom.label, "model checking", made);
        budget.overspend(8 * made * axiom.steps.len() as u64)?;
        let axiom = &mut self.axioms[&formula];
        axiom.instances += made;
        axiom.effort = effort;
        outcome.map(|()| is_exact)
    }
}
