//! What the assertions say about their free sorts at a glance: ground terms, functions, and known disequalities.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::logic::{Func, Op, Size, Sort, Term, Terms};
use crate::solver::quantifiers::normal::Subsorts;

/// The most terms of a sort among which a clique is looked for.
const CLIQUE_CANDIDATES: usize = 128;
const CLIQUE_STEPS: u32 = 20_000;

#[derive(Default)]
struct SortSurvey {
    /// Each application or constant, with how often it is an argument.
    terms: IndexMap<Term, u32, FxBuildHasher>,
    /// The terms that are said to differ from some other.
    vertices: Vec<Term>,
    /// The members of the longest `distinct`.
    distinct: Vec<Term>,
    /// Those from this sort alone into it, each with an application.
    operations: IndexMap<Func, Term, FxBuildHasher>,
}

/// One inferred subsort.
pub struct Part {
    pub sample: Term,
    terms: Vec<(Term, u32)>,
    pub operations: Vec<Func>,
}

#[derive(Default)]
pub struct Survey {
    seen: FxHashSet<Term>,
    sorts: IndexMap<Sort, SortSurvey, FxBuildHasher>,
    neighbours: FxHashMap<Term, FxHashSet<Term>>,
    subsorts: Subsorts,
    /// Whether there is a variable of a free sort, or an element is an argument of more than an equation.
    pub needs_congruence: bool,
    /// Whether a variable ranges over elements, or over values made of them.
    has_variables: bool,
    /// How many atoms compare elements, and how many of those are asserted to say that applications differ.
    comparisons: usize,
    disequalities: usize,
}

impl Survey {
    pub fn size(&self) -> usize {
        self.seen.len()
    }

    /// Whether most comparisons are the edges of a graph that is given, on terms that symmetry breaking can number.
    pub fn is_colouring(&self) -> bool {
        2 * self.disequalities > self.comparisons
    }

    /// Whether elements occur, and no quantifier ranges over them.
    pub fn only_names_elements(&self) -> bool {
        !self.has_variables && !self.sorts.is_empty()
    }

    pub fn largest_clique(&self) -> usize {
        self.sorts.keys().map(|&sort| self.clique(sort).len()).max().unwrap_or(0)
    }

    pub fn add(&mut self, terms: &mut Terms, formula: Term) {
        self.subsorts.add(terms, formula);
        let mut stack = vec![formula];
        while let Some(term) = stack.pop() {
            let is_new = self.seen.insert(term);
            if is_new {
                stack.extend(terms.args(term).iter().rev());
            }
            let sort = terms.sort(term);
            self.has_variables |= matches!(terms.op(term), Op::Var(_)) && terms.size(sort) == Size::OfFreeSorts;
            if is_new && terms.args(term).iter().any(|&arg| terms.is_free_sort(terms.sort(arg))) {
                match terms.op(term) {
                    Op::Eq | Op::Distinct => self.comparisons += 1,
                    Op::Ite => {}
                    _ => self.needs_congruence = true,
                }
            }
            if let Op::Call(func) = terms.op(term)
                && terms.is_free_sort(sort)
            {
                let survey = self.sorts.entry(sort).or_default();
                if terms.is_closed(term) {
                    *survey.terms.entry(term).or_default() += 1;
                } else if terms.definition(func).is_none() && terms.domain(func).iter().all(|&other| other == sort) {
                    survey.operations.entry(func).or_insert(term);
                }
            }
        }
        for conjunct in terms.conjuncts(formula) {
            let (atom, positive) = terms.strip_not(conjunct);
            let members = terms.args(atom);
            if !matches!((terms.op(atom), positive), (Op::Eq, false) | (Op::Distinct, true)) {
                continue;
            }
            let Some(survey) = self.sorts.get_mut(&terms.sort(members[0])) else { continue };
            self.disequalities += usize::from(members.iter().all(|&member| matches!(terms.op(member), Op::Call(_))));
            if members.len() > survey.distinct.len() {
                survey.distinct = members.to_vec();
            }
            if members.len() > CLIQUE_CANDIDATES {
                continue;
            }
            for &member in members {
                if !self.neighbours.contains_key(&member) {
                    survey.vertices.push(member);
                }
                self.neighbours.entry(member).or_default().extend(members.iter().filter(|&&other| other != member));
            }
        }
    }

    /// The subsorts of `sort`, those with operations and many terms first.
    pub fn parts(&mut self, terms: &Terms, sort: Sort) -> Vec<Part> {
        let Some(survey) = self.sorts.get(&sort) else { return Vec::new() };
        let mut parts = IndexMap::<_, Part, FxBuildHasher>::default();
        let part = |sample| Part { sample, terms: Vec::new(), operations: Vec::new() };
        for (&term, &uses) in &survey.terms {
            parts.entry(self.subsorts.of(terms, term)).or_insert_with(|| part(term)).terms.push((term, uses));
        }
        for (&func, &term) in &survey.operations {
            let subsort = self.subsorts.of(terms, term);
            if terms.args(term).iter().all(|&arg| self.subsorts.of(terms, arg) == subsort) {
                parts.entry(subsort).or_insert_with(|| part(term)).operations.push(func);
            }
        }
        let mut parts: Vec<Part> = parts.into_values().collect();
        parts.sort_by_key(|part| std::cmp::Reverse((part.operations.len(), part.terms.len())));
        parts
    }

    pub fn are_alike(&mut self, terms: &Terms, a: Term, b: Term) -> bool {
        self.subsorts.of(terms, a) == self.subsorts.of(terms, b)
    }

    pub fn part_of(&mut self, terms: &Terms, parts: &[Part], term: Term) -> Option<usize> {
        parts.iter().position(|part| self.are_alike(terms, part.sample, term))
    }

    /// Extends `order` to `length` terms of `part`. Next comes the term that differs from most of those before it, and
    /// among such the one that is used most.
    pub fn extend_order(&self, part: &Part, order: &mut Vec<Term>, length: usize) {
        if order.len() >= length {
            return;
        }
        let mut rest: Vec<(usize, u32, Term)> = part.terms.iter().map(|&(term, uses)| (0, uses, term)).collect();
        for position in 0..length {
            if position == order.len() {
                let best = rest.iter().max_by_key(|entry| (entry.0, entry.1, std::cmp::Reverse(entry.2)));
                let Some(&(_, _, term)) = best else { return };
                order.push(term);
            }
            let neighbours = self.neighbours.get(&order[position]);
            rest.retain_mut(|entry| {
                entry.0 += usize::from(neighbours.is_some_and(|neighbours| neighbours.contains(&entry.2)));
                entry.2 != order[position]
            });
        }
    }

    /// Terms of `sort` that are known to differ from each other.
    pub fn clique(&self, sort: Sort) -> Vec<Term> {
        let Some(survey) = self.sorts.get(&sort) else { return Vec::new() };
        let mut candidates = survey.vertices.clone();
        candidates.sort_by_key(|term| (std::cmp::Reverse(self.neighbours[term].len()), *term));
        candidates.truncate(CLIQUE_CANDIDATES);
        let row = |term: &Term| {
            let is_neighbour = |position: &usize| self.neighbours[term].contains(&candidates[*position]);
            (0..candidates.len()).filter(is_neighbour).fold(0, |row, position| row | 1 << position)
        };
        let mut search = Cliques { rows: candidates.iter().map(row).collect(), best: 0, steps: CLIQUE_STEPS };
        search.extend(0, (0..candidates.len()).fold(0, |all, position| all | 1 << position));
        if search.best.count_ones() as usize <= survey.distinct.len() {
            return survey.distinct.clone();
        }
        (0..candidates.len()).filter(|position| search.best >> position & 1 == 1).map(|at| candidates[at]).collect()
    }
}

/// Branch and bound over sets of vertices.
struct Cliques {
    rows: Vec<u128>,
    best: u128,
    steps: u32,
}

impl Cliques {
    fn extend(&mut self, clique: u128, mut candidates: u128) {
        if clique.count_ones() > self.best.count_ones() {
            self.best = clique;
        }
        while self.steps > 0 && (clique | candidates).count_ones() > self.best.count_ones() {
            self.steps -= 1;
            let vertex = candidates.trailing_zeros() as usize;
            candidates &= candidates - 1;
            self.extend(clique | 1 << vertex, candidates & self.rows[vertex]);
        }
    }
}
