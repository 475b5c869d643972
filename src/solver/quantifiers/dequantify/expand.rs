//! Replacing a quantifier by its instances, one variable at a time. A disjunct that becomes true ends its branch, so
//! the tuples that a guard excludes are never built.

use rustc_hash::FxHashMap;

use super::domain::{Domain, Effort, VALUE_LIMIT, effective_domain};
use crate::budget::{Budget, Stop};
use crate::logic::{Args, Model, Op, Quantifier, Size, Sort, Term, Terms, deeper};
use crate::solver::quantifiers::model_based::binding_priority;
use crate::solver::quantifiers::normal::{Guards, Side};

/// Variables are expanded while the product of their domains stays within this.
const TUPLE_LIMIT: u64 = 1 << 22;
/// A quantifier that turns out to have more instances is left as it is.
const INSTANCE_LIMIT: usize = 200_000;
/// A longer range is narrowed by the guards again once earlier variables have their values.
const NARROWED_FROM: usize = 64;

pub struct Expander {
    effort: Effort,
    /// If present, integer variables without a finite domain range over this. The result is then weaker than the
    /// formula, which must be in Skolem normal form.
    window: Option<Domain>,
    results: FxHashMap<Term, Term>,
    /// A disjunct with a variable replaced by a value.
    substituted: FxHashMap<[Term; 3], Term>,
    pub instances: u64,
}

/// Which kinds of variable have been seen.
#[derive(Default)]
pub struct VariableKinds {
    with_domain: bool,
    without_domain: bool,
}

impl VariableKinds {
    pub fn is_mixed(&self) -> bool {
        self.with_domain && self.without_domain
    }
}

/// One quantifier being expanded.
struct Expansion {
    domains: Vec<(Term, Vec<Term>)>,
    /// With the variables that stay.
    rest: Quantifier,
    instances: Vec<Term>,
}

impl Expander {
    pub fn new(effort: Effort) -> Self {
        Expander {
            effort,
            window: None,
            results: FxHashMap::default(),
            substituted: FxHashMap::default(),
            instances: 0,
        }
    }

    pub fn within(window: Domain) -> Self {
        Expander { window: Some(window), ..Expander::new(Effort::Brief) }
    }

    pub fn expand(&mut self, terms: &mut Terms, term: Term, budget: &mut Budget) -> Result<Term, Stop> {
        if !terms.has_binder(term) {
            return Ok(term);
        } else if let Some(&result) = self.results.get(&term) {
            return Ok(result);
        }
        budget.spend(20)?;
        let result = match deeper(|| self.instances(terms, term, budget))? {
            Some(instances) => terms.and(&instances),
            None => {
                let args = terms.owned_args(term).into_iter().map(|arg| deeper(|| self.expand(terms, arg, budget)));
                let args: Args = args.collect::<Result<_, _>>()?;
                terms.with_args(term, &args)
            }
        };
        self.results.insert(term, result);
        Ok(result)
    }

    fn instances(&mut self, terms: &mut Terms, term: Term, budget: &mut Budget) -> Result<Option<Vec<Term>>, Stop> {
        let Some(mut rest) = terms.as_quantifier(term) else { return Ok(None) };
        let mut disjuncts = terms.disjuncts(rest.body);
        let guards = Guards::new(terms, rest.body);
        let mut open = std::mem::take(&mut rest.variables);
        let mut domains = Vec::new();
        let mut order = Vec::new();
        let mut tuples = 1;
        while let Some(next) =
            (0..open.len()).rev().max_by_key(|&at| binding_priority(terms, &disjuncts, &order, open[at]))
        {
            let variable = open.remove(next);
            match self.values(terms, &guards, rest.body, variable, budget)? {
                Some(values) if tuples * values.len() as u64 <= TUPLE_LIMIT => {
                    tuples *= values.len().min(NARROWED_FROM) as u64;
                    domains.push((variable, values));
                    order.push(variable);
                }
                _ => rest.variables.push(variable),
            }
        }
        if domains.is_empty() {
            return Ok(None);
        }
        // Guards call no function.
        disjuncts.sort_by_key(|&disjunct| terms.may_call_defined(disjunct));
        rest.patterns.clear();
        let mut expansion = Expansion { domains, rest, instances: Vec::new() };
        self.branch(terms, &mut expansion, 0, &disjuncts, budget)?;
        if expansion.instances.len() > INSTANCE_LIMIT {
            return Ok(None);
        }
        self.instances += expansion.instances.len() as u64;
        Ok(Some(expansion.instances))
    }

    fn values(
        &self,
        terms: &mut Terms,
        guards: &Guards,
        body: Term,
        variable: Term,
        budget: &mut Budget,
    ) -> Result<Option<Vec<Term>>, Stop> {
        let sort = terms.sort(variable);
        budget.spend(200)?;
        if sort != Sort::INT {
            let limit = if terms.width(sort).is_some() { 256 } else { VALUE_LIMIT as u64 };
            let is_finite = matches!(terms.size(sort), Size::Finite(_));
            return Ok(is_finite.then(|| Model::default().all_values(terms, sort, limit)).flatten());
        }
        let domain = match &self.window {
            Some(window) => Some(window.clone()),
            None => effective_domain(terms, guards, body, variable, self.effort, budget)?,
        };
        Ok(domain.map(|domain| domain.into_iter().flatten().map(|value| terms.int(value)).collect()))
    }

    /// Adds the kinds of the variables in `formula`.
    pub fn survey(
        &self,
        terms: &mut Terms,
        formula: Term,
        kinds: &mut VariableKinds,
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        let mut quantifiers = Vec::new();
        terms.walk(&[formula], |term| {
            quantifiers.extend(terms.as_quantifier(term));
            terms.has_binder(term)
        });
        for Quantifier { variables, body, .. } in quantifiers {
            let guards = Guards::new(terms, body);
            for variable in variables {
                match self.values(terms, &guards, body, variable, budget)? {
                    Some(_) => kinds.with_domain = true,
                    None => kinds.without_domain = true,
                }
            }
        }
        Ok(())
    }

    fn branch(
        &mut self,
        terms: &mut Terms,
        expansion: &mut Expansion,
        level: usize,
        disjuncts: &[Term],
        budget: &mut Budget,
    ) -> Result<(), Stop> {
        let Some(&(variable, ref values)) = expansion.domains.get(level) else {
            let body = terms.or(disjuncts);
            let body = self.expand(terms, body, budget)?;
            expansion.instances.push(terms.quantify(Quantifier { body, ..expansion.rest.clone() }));
            return Ok(());
        };
        let mut rest = Vec::new();
        'values: for position in narrowed(terms, variable, values, disjuncts) {
            let value = expansion.domains[level].1[position];
            budget.spend(2 * disjuncts.len() as u64)?;
            rest.clear();
            for &disjunct in disjuncts {
                match self.substitute(terms, disjunct, variable, value, budget)? {
                    Term::TRUE => continue 'values,
                    Term::FALSE => {}
                    disjunct => rest.push(disjunct),
                }
            }
            deeper(|| self.branch(terms, expansion, level + 1, &rest, budget))?;
            if expansion.instances.len() > INSTANCE_LIMIT {
                break;
            }
        }
        Ok(())
    }

    fn substitute(
        &mut self,
        terms: &mut Terms,
        term: Term,
        variable: Term,
        value: Term,
        budget: &mut Budget,
    ) -> Result<Term, Stop> {
        if !terms.free_variables(term).contains(&variable) {
            return Ok(term);
        }
        let count = terms.count();
        let result = *self
            .substituted
            .entry([term, variable, value])
            .or_insert_with(|| terms.substitute(term, &[variable], &[value]));
        budget.spend(10 + 15 * (terms.count() - count) as u64)?;
        Ok(result)
    }
}

/// The positions in `values` that the guards among `disjuncts` leave.
fn narrowed(terms: &mut Terms, variable: Term, values: &[Term], disjuncts: &[Term]) -> std::ops::Range<usize> {
    if values.len() < NARROWED_FROM || !matches!(terms.op(values[0]), Op::Numeral(_)) {
        return 0..values.len();
    }
    let body = terms.or(disjuncts);
    let guards = Guards::new(terms, body);
    let unknown = Args::from_slice(terms.free_variables(body));
    let [low, high] = [Side::Low, Side::High].map(|side| guards.constant_bound(terms, variable, side, &unknown));
    let start = values.partition_point(|&value| terms.as_numeral(value) < low.as_ref());
    start..values.partition_point(|&value| high.is_none() || terms.as_numeral(value) <= high.as_ref())
}
