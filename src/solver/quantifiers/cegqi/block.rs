//! The search for counterexamples to one universal formula, at the points that its parent proposes.

use rustc_hash::FxHashSet;

use super::abstraction::Abstraction;
use super::implicant::Implicant;
use super::point::{Halt, NO_VALUE, Point, decide};
use super::projection::project;
use crate::budget::Budget;
use crate::logic::{Model, Sort, Substitution, Term, Terms};
use crate::solver::quantifiers::taint::{Tainter, expand_reads};
use crate::solver::{Options, Solver};

/// A reason is pinned to the values of its point after this many attempts to do better. Projection is exact only for
/// arithmetic, so other sorts get few.
const ARITHMETIC_ATTEMPTS: usize = 400;
const OTHER_ATTEMPTS: usize = 6;
/// The atoms of this many earlier attempts are the first guess at a reason.
const REMEMBERED_ATOMS: usize = 64;
/// A body with more terms is instantiated one violated conjunct at a time.
const WHOLE_INSTANCE_LIMIT: usize = 400;
/// So many of its instances are at plain values if they can be, for they keep the problem small.
const PLAIN_INSTANCES: u64 = 200;

pub struct Block {
    quantifier: Term,
    pub abstraction: Abstraction,
    /// True of the counterexamples. Its free variables are the locals and those of the quantifier.
    matrix: Term,
    is_large: bool,
    instances: u64,
    /// What the universals in the matrix are known to imply.
    lemmas: Vec<Term>,
    /// Each local, and then each free variable of the quantifier, with a constant that a solver can take for it.
    twins: Vec<(Term, Term)>,
    grounding: Substitution,
    /// Formulas without quantifiers that imply this one.
    reasons: Vec<Term>,
    atoms: Vec<Term>,
    /// The last search at one point: its solver, and what the matrix and each lemma came to there.
    local: Option<(Solver, Vec<Term>)>,
    /// Has the matrix and this many of the lemmas, with nothing fixed.
    general: Option<(Solver, usize)>,
}

impl Block {
    pub fn new(terms: &mut Terms, quantifier: Term, budget: &mut Budget) -> Result<Block, Halt> {
        let mut abstraction = Abstraction::default();
        let negation = terms.not(quantifier);
        let matrix = abstraction.of(terms, negation, budget)?;
        if !abstraction.locals.iter().all(|&local| is_interpreted(terms, terms.sort(local))) {
            return Err(Halt::Stuck("a quantifier ranges over an uninterpreted sort"));
        }
        let variables = [&abstraction.locals[..], terms.free_variables(quantifier)].concat();
        let twins: Vec<_> =
            variables.into_iter().map(|v| (v, terms.auxiliary_constant("twin", terms.sort(v)))).collect();
        let mut size = 0;
        terms.walk(&[matrix], |term| {
            size += 1;
            size <= WHOLE_INSTANCE_LIMIT && !terms.is_closed(term)
        });
        Ok(Block {
            quantifier,
            abstraction,
            matrix,
            is_large: size > WHOLE_INSTANCE_LIMIT,
            instances: 0,
            lemmas: Vec::new(),
            grounding: Substitution::new(terms, twins.iter().copied()),
            twins,
            reasons: Vec::new(),
            atoms: Vec::new(),
            local: None,
            general: None,
        })
    }

    fn constraints(&self, terms: &mut Terms) -> Term {
        terms.and(&[&self.lemmas[..], &[self.matrix]].concat())
    }

    /// Extends `point` to the locals so that `formulas`, which have no other variables, are true. The last search goes
    /// on if they begin with its formulas.
    fn solve<'m>(
        &mut self,
        terms: &mut Terms,
        formulas: &[Term],
        point: &Point<'m>,
        budget: &mut Budget,
    ) -> Result<Option<Point<'m>>, Halt> {
        if formulas.contains(&Term::FALSE) {
            return Ok(None);
        }
        self.local.take_if(|(_, given)| !formulas.starts_with(given));
        let (solver, given) = self.local.get_or_insert_with(|| (Solver::new(Options::default()), Vec::new()));
        for &formula in &formulas[given.len()..] {
            solver.assert(self.grounding.apply(terms, formula));
            given.push(formula);
        }
        let Ok(model) = decide(solver, terms, &[], budget)? else { return Ok(None) };
        Ok(Some(point.extended(terms, &self.twins[..self.abstraction.locals.len()], &model, budget)?))
    }

    fn known_reason(&self, terms: &mut Terms, point: &Point, budget: &mut Budget) -> Result<Option<Term>, Halt> {
        let mut view = point.view(terms, budget);
        for &reason in self.reasons.iter().rev() {
            if view.holds(reason)? {
                return Ok(Some(reason));
            }
        }
        Ok(None)
    }

    /// A consequence of the quantifier that is false at `point`, unless the quantifier is true there.
    pub fn refute(&mut self, terms: &mut Terms, point: &Point, budget: &mut Budget) -> Result<Option<Term>, Halt> {
        if self.known_reason(terms, point, budget)?.is_some() {
            return Ok(None);
        }
        let proxies = self.abstraction.proxies();
        let mut residues = Vec::new();
        loop {
            let mut view = point.view(terms, budget);
            for &formula in [self.matrix].iter().chain(&self.lemmas).skip(residues.len()) {
                residues.push(view.value(formula)?);
            }
            let Some(inner) = self.solve(terms, &residues, point, budget)? else { return Ok(None) };
            let implicant = Implicant::of(terms, self.matrix, &proxies, &inner, budget)?;
            let lemmas = self.abstraction.refine(terms, &implicant, &inner, budget)?;
            if lemmas.is_empty() {
                let mut conditions = self.abstraction.reasons(terms, &implicant, &inner, budget)?;
                let truths: Vec<Term> = proxies.iter().map(|&proxy| Term::from_bool(implicant.needs(proxy))).collect();
                conditions.push(terms.substitute(self.matrix, &proxies, &truths));
                let region = terms.and(&conditions);
                return self.generalise(terms, region, &inner, budget).map(Some);
            }
            self.lemmas.extend(lemmas);
        }
    }

    /// `region` has only counterexamples, and `point` is among them. Returns a formula without locals that says that
    /// those near the point do not exist.
    fn generalise(
        &mut self,
        terms: &mut Terms,
        mut region: Term,
        point: &Point,
        budget: &mut Budget,
    ) -> Result<Term, Halt> {
        let locals = &self.abstraction.locals;
        if self.is_large {
            let cases = terms.disjuncts(region);
            let mut view = point.view(terms, budget);
            region = cases.into_iter().find(|&case| view.holds(case).unwrap_or(false)).unwrap_or(region);
        }
        let implicant = Implicant::of(terms, region, locals, point, budget)?;
        let mut view = point.view(terms, budget);
        let projection =
            project(&mut view, locals, implicant.literals, self.is_large && self.instances < PLAIN_INSTANCES)?;
        let mut cases = Vec::new();
        if projection.outgrows_witnesses {
            cases.push(view.terms.and(&projection.literals));
        }
        if !projection.outgrows_witnesses || self.lemmas.is_empty() {
            cases.push(projection.apply(&mut view, region)?);
        }
        let mut found = view.terms.or(&cases);
        if view.value(found)? != Term::TRUE {
            let values = locals.iter().map(|&local| view.value(local)).collect::<Result<Vec<Term>, _>>()?;
            found = view.terms.substitute(region, locals, &values);
        }
        if !view.holds(found)? {
            return Err(NO_VALUE);
        } else if locals.iter().any(|&local| terms.array_parts(terms.sort(local)).is_some()) {
            found = expand_reads(terms, found, budget)?;
        }
        self.instances += 1;
        Ok(terms.not(found))
    }

    /// A formula without quantifiers that is true at `point` and implies the quantifier, which `refute` has found true
    /// there. It grows by one literal for each region of counterexamples that it does not yet exclude.
    pub fn reason(&mut self, terms: &mut Terms, point: &Point, budget: &mut Budget) -> Result<Term, Halt> {
        if let Some(reason) = self.known_reason(terms, point, budget)? {
            return Ok(reason);
        }
        let is_exact =
            |&(variable, _): &(Term, Term)| terms.sort(variable).is_arithmetic() || terms.sort(variable) == Sort::BOOL;
        let attempts = if self.twins.iter().all(is_exact) { ARITHMETIC_ATTEMPTS } else { OTHER_ATTEMPTS };
        let mut literals = Vec::new();
        let mut view = point.view(terms, budget);
        for &atom in self.atoms.iter().rev().take(REMEMBERED_ATOMS) {
            let truth = view.holds(atom)?;
            literals.push(view.terms.signed(atom, truth));
        }
        for attempt in 0..=attempts {
            if attempt == attempts {
                literals.extend(self.pins(terms, point, budget)?);
            }
            let assumptions: Vec<Term> = literals.iter().map(|&literal| self.grounding.apply(terms, literal)).collect();
            match decide(self.general_solver(terms), terms, &assumptions, budget)? {
                Ok(model) => literals.push(self.separator(terms, &model, point, budget)?),
                Err(core) => {
                    let needed = literals.iter().zip(&assumptions).filter(|pair| core.contains(pair.1));
                    let reason = terms.and(&needed.map(|pair| *pair.0).collect::<Vec<Term>>());
                    self.reasons.push(reason);
                    return Ok(reason);
                }
            }
        }
        Err(Halt::Stuck("nested quantifiers depend on an uninterpreted function"))
    }

    fn general_solver(&mut self, terms: &mut Terms) -> &mut Solver {
        let (solver, given) = self.general.get_or_insert_with(|| {
            let mut solver = Solver::new(Options::default());
            solver.assert(self.grounding.apply(terms, self.matrix));
            (solver, 0)
        });
        self.lemmas[*given..].iter().for_each(|&lemma| solver.assert(self.grounding.apply(terms, lemma)));
        *given = self.lemmas.len();
        solver
    }

    /// A literal without locals that is true at `point`, and false around the counterexample `model`.
    fn separator(
        &mut self,
        terms: &mut Terms,
        model: &Model,
        point: &Point,
        budget: &mut Budget,
    ) -> Result<Term, Halt> {
        let other = Point::new(model).extended(terms, &self.twins, model, budget)?;
        let (constraints, locals) = (self.constraints(terms), &self.abstraction.locals);
        let implicant = Implicant::of(terms, constraints, locals, &other, budget)?;
        let projection = project(&mut other.view(terms, budget), locals, implicant.literals, false)?;
        let mut view = point.view(terms, budget);
        for literal in projection.literals {
            if !view.holds(literal)? {
                self.atoms.push(terms.strip_not(literal).0);
                return Ok(terms.not(literal));
            }
        }
        Err(NO_VALUE)
    }

    /// The constants and variables of the quantifier.
    fn parameters(&self, terms: &Terms) -> Vec<Term> {
        let mut parameters = terms.free_variables(self.quantifier).to_vec();
        terms.walk(&[self.quantifier], |term| {
            if terms.as_constant(term).is_some() {
                parameters.push(term);
            }
            true
        });
        parameters
    }

    /// Equations that give the parameters their values.
    fn pins(&self, terms: &mut Terms, point: &Point, budget: &mut Budget) -> Result<Vec<Term>, Halt> {
        let mut parameters = self.parameters(terms);
        parameters.retain(|&parameter| is_interpreted(terms, terms.sort(parameter)));
        let mut view = point.view(terms, budget);
        let pin = |parameter| Ok(view.value(parameter).map(|value| view.terms.eq(parameter, value))?);
        parameters.into_iter().map(pin).collect()
    }

    /// An instance at values that are a counterexample for all values of the parameters.
    pub fn independent_instance(&mut self, terms: &mut Terms, budget: &mut Budget) -> Result<Option<Term>, Halt> {
        let locals = self.abstraction.locals.clone();
        if !self.abstraction.proxies().is_empty() || locals.iter().all(|&local| terms.sort(local).is_arithmetic()) {
            return Ok(None);
        }
        let parameters = self.parameters(terms);
        let targets: Vec<Term> = parameters.iter().map(|&p| terms.variable("parameter", terms.sort(p))).collect();
        let open = terms.substitute(self.matrix, &parameters, &targets);
        let condition = Tainter::for_variables(&targets).surely(terms, open, true, budget)?;
        let model = Model::default();
        let point = match self.solve(terms, &[condition], &Point::new(&model), budget) {
            Ok(Some(point)) => point,
            Ok(None) | Err(Halt::Stuck(_)) => return Ok(None),
            Err(halt) => return Err(halt),
        };
        let mut view = point.view(terms, budget);
        let values = locals.iter().map(|&local| view.value(local)).collect::<Result<Vec<Term>, _>>()?;
        let counterexample = terms.substitute(self.matrix, &locals, &values);
        Ok(Some(terms.not(counterexample)))
    }
}

/// Whether the values of `sort` are the same in every model, so that a lemma may mention them.
fn is_interpreted(terms: &Terms, sort: Sort) -> bool {
    let mut seen = FxHashSet::default();
    let mut stack = vec![sort];
    while let Some(sort) = stack.pop() {
        if terms.is_free_sort(sort) {
            return false;
        } else if seen.insert(sort) {
            stack.extend(terms.array_parts(sort).into_iter().flat_map(<[Sort; 2]>::from));
            stack.extend(terms.constructors(sort).iter().flat_map(|&c| terms.fields(c)).map(|field| field.1));
        }
    }
    true
}
