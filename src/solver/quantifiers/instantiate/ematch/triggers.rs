//! The choice of triggers for a quantifier that has no usable written ones.
//!
//! The first choice is the smallest applications that hold every variable and that the body cannot feed again. The rest
//! is kept in reserve at a higher cost, instead of being dropped: a loop starves, so a trigger too many does less harm
//! than one too few.

use rustc_hash::{FxHashMap, FxHashSet};

use super::program::{MultiPattern, PART_LIMIT, PatternTerm, solvable_variable};
use super::symbols::is_application;
use crate::logic::{Args, Op, Term, Terms, deeper};
use crate::solver::quantifiers::instantiate::search::relevance::Generation;

const CANDIDATE_LIMIT: usize = 96;
const SIZE_LIMIT: usize = 40;
const COMBINATION_LIMIT: usize = 4;
const LOOP_PENALTY: Generation = 2;
const RESERVE_PENALTY: Generation = 1;

/// An application in the body that a trigger could hold.
#[derive(Clone)]
pub struct Candidate {
    pub term: Term,
    /// The variables that a match binds directly, and the arguments that it has to solve or compare.
    plain: Args,
    computed: Args,
    /// The applications in it, itself included.
    inner: Args,
    /// It holds a Skolem term, which only this quantifier's own instances can make.
    is_private: bool,
    is_looping: bool,
}

/// The variables that matching all of `parts` gives values to.
pub fn determined(terms: &Terms, parts: &[&Candidate]) -> Args {
    let mut known: Args = parts.iter().flat_map(|part| &part.plain).copied().collect();
    let computed = || parts.iter().flat_map(|part| &part.computed);
    while let Some(variable) = computed().find_map(|&arg| solvable_variable(terms, arg, |v| known.contains(&v))) {
        known.push(variable);
    }
    known.sort_unstable();
    known.dedup();
    known
}

/// Smaller ones come first.
pub fn candidates(terms: &Terms, variables: &[Term], body: Term) -> Vec<Candidate> {
    let mut applications = Vec::new();
    terms.walk(&[body], |term| {
        let is_open = !terms.is_closed(term) && terms.op(term) != Op::Pattern;
        if is_open && is_application(terms, term) && applications.len() < 8 * CANDIDATE_LIMIT {
            applications.push(term);
        }
        is_open
    });
    let is_own = |term: &&Term| terms.free_variables(**term).iter().all(|variable| variables.contains(variable));
    let mut found: Vec<Candidate> =
        applications.iter().filter(is_own).filter_map(|&term| describe(terms, term)).collect();
    found.sort_by_key(|candidate| candidate.inner.len());
    found.truncate(CANDIDATE_LIMIT);
    for candidate in &mut found {
        candidate.is_looping = applications.iter().any(|&other| feeds(terms, variables, candidate.term, other));
    }
    found
}

fn is_skolem(terms: &Terms, term: Term) -> bool {
    matches!(terms.op(term), Op::Call(func) if terms.is_auxiliary(func))
}

fn describe(terms: &Terms, term: Term) -> Option<Candidate> {
    let mut candidate = Candidate {
        term,
        plain: Args::new(),
        computed: Args::new(),
        inner: Args::new(),
        is_private: false,
        is_looping: false,
    };
    let mut stack = vec![term];
    while let Some(part) = stack.pop() {
        if terms.is_closed(part) {
        } else if matches!(terms.op(part), Op::Var(_)) {
            candidate.plain.push(part);
        } else if is_application(terms, part) && candidate.inner.len() < SIZE_LIMIT {
            candidate.inner.push(part);
            candidate.is_private |= is_skolem(terms, part);
            stack.extend(terms.args(part));
        } else if matches!(terms.op(part), Op::Add | Op::Scale) {
            candidate.computed.push(part);
        } else {
            return None;
        }
    }
    Some(candidate)
}

/// Whether an instance's `other` would match `pattern` again, with a larger term for some variable.
fn feeds(terms: &Terms, variables: &[Term], pattern: Term, other: Term) -> bool {
    fn unify(terms: &Terms, pattern: Term, other: Term, binding: &mut FxHashMap<Term, Term>, grows: &mut bool) -> bool {
        if terms.is_closed(pattern) {
            pattern == other
        } else if matches!(terms.op(pattern), Op::Var(_)) {
            *grows |= !terms.is_closed(other) && !terms.args(other).is_empty();
            *binding.entry(pattern).or_insert(other) == other
        } else if !is_application(terms, pattern) {
            *grows |= pattern != other && !terms.is_closed(other);
            true
        } else {
            let (parts, others) = (terms.args(pattern), terms.args(other));
            terms.op(pattern) == terms.op(other)
                && parts.len() == others.len()
                && parts
                    .iter()
                    .zip(others)
                    .all(|(&a, &b)| terms.sort(a) == terms.sort(b) && unify(terms, a, b, binding, grows))
        }
    }
    let mut grows = false;
    pattern != other
        && terms.op(pattern) == terms.op(other)
        && terms.free_variables(other).iter().any(|variable| variables.contains(variable))
        && unify(terms, pattern, other, &mut FxHashMap::default(), &mut grows)
        && grows
}

impl Candidate {
    /// 0 for the applications that are best to wait for; more for those that loop, need arithmetic or may never appear.
    fn rank(&self, terms: &Terms) -> u8 {
        let is_interpreted = !matches!(terms.op(self.term), Op::Call(_) | Op::Select | Op::Store | Op::Field(..));
        if is_skolem(terms, self.term) {
            5
        } else if self.is_private {
            4
        } else if is_interpreted {
            3
        } else if self.is_looping {
            2
        } else {
            u8::from(!self.computed.is_empty())
        }
    }
}

fn multi_pattern(parts: &[&Candidate], penalty: Generation) -> MultiPattern {
    let loops = if parts.iter().any(|part| part.is_looping) { LOOP_PENALTY } else { 0 };
    let parts = parts.iter().map(|part| PatternTerm::from(part.term)).collect();
    MultiPattern { parts, penalty: penalty + loops, ..MultiPattern::default() }
}

/// The triggers of first choice, and those in reserve.
pub fn infer(terms: &Terms, variables: &[Term], body: Term) -> [Vec<MultiPattern>; 2] {
    let mut all = candidates(terms, variables, body);
    all.retain(|candidate| !is_skolem(terms, candidate.term));
    all.sort_by_key(|candidate| candidate.rank(terms));
    let mut singles: Vec<&Candidate> = Vec::new();
    let mut tiers = [Vec::new(), Vec::new()];
    for candidate in all.iter().filter(|&candidate| determined(terms, &[candidate]).len() == variables.len()) {
        if singles.iter().any(|single| candidate.inner.contains(&single.term)) {
            continue;
        }
        singles.push(candidate);
        let rank = candidate.rank(terms);
        let is_first_choice =
            rank <= 1 || rank == singles[0].rank(terms) || candidate.is_private && !candidate.is_looping;
        let penalty = if is_first_choice { 0 } else { RESERVE_PENALTY };
        tiers[usize::from(!is_first_choice)].push(multi_pattern(&[candidate], penalty));
    }
    let mut is_served = singles.first().is_some_and(|single| single.rank(terms) <= 2);
    let partial: Vec<&Candidate> = all.iter().filter(|c| determined(terms, &[c]).len() < variables.len()).collect();
    for parts in combinations(terms, variables, body, partial) {
        tiers[usize::from(is_served)].push(multi_pattern(&parts, if is_served { RESERVE_PENALTY } else { 0 }));
        is_served = true;
    }
    tiers
}

/// Sets of candidates that together determine every variable. Premises are preferred, as they say when the body matters.
fn combinations<'a>(
    terms: &Terms,
    variables: &[Term],
    body: Term,
    mut pool: Vec<&'a Candidate>,
) -> Vec<Vec<&'a Candidate>> {
    let mut premises = FxHashSet::default();
    if !pool.is_empty() {
        collect_premises(terms, body, true, &mut FxHashSet::default(), &mut premises);
    }
    let breadth = |candidate: &Candidate| std::cmp::Reverse(terms.free_variables(candidate.term).len());
    pool.sort_by_key(|candidate| (candidate.rank(terms), breadth(candidate), !premises.contains(&candidate.term)));
    let mut found: Vec<Vec<&Candidate>> = Vec::new();
    for &start in pool.iter().take(3 * COMBINATION_LIMIT) {
        let is_used = |parts: &Vec<&Candidate>| parts.iter().any(|part| start.inner.contains(&part.term));
        if found.len() == COMBINATION_LIMIT || found.iter().any(is_used) {
            continue;
        }
        let mut parts = vec![start];
        if complete(terms, variables.len(), &pool, &mut parts) {
            found.push(parts);
        }
    }
    found
}

/// Adds to `parts` from `pool`, greedily, until `count` variables are determined.
pub fn complete<'a>(terms: &Terms, count: usize, pool: &[&'a Candidate], parts: &mut Vec<&'a Candidate>) -> bool {
    loop {
        let known = determined(terms, parts);
        if known.len() == count || parts.len() >= PART_LIMIT {
            return known.len() == count;
        }
        let gain = |candidate: &'a Candidate| {
            let adds = terms.free_variables(candidate.term).iter().any(|variable| !known.contains(variable));
            let gained =
                if adds { determined(terms, &[parts, &[candidate][..]].concat()).len() - known.len() } else { 0 };
            (gained > 0).then_some((candidate, gained))
        };
        let best =
            pool.iter().copied().filter_map(gain).min_by_key(|&(c, gained)| (c.rank(terms), std::cmp::Reverse(gained)));
        let Some((candidate, _)) = best else { return false };
        parts.push(candidate);
    }
}

/// The terms in atoms that occur negatively.
fn collect_premises(
    terms: &Terms,
    term: Term,
    positive: bool,
    seen: &mut FxHashSet<(Term, bool)>,
    premises: &mut FxHashSet<Term>,
) {
    if terms.is_closed(term) || !seen.insert((term, positive)) {
        return;
    }
    if !positive {
        premises.insert(term);
    }
    let positive = positive != (terms.op(term) == Op::Not);
    terms.args(term).iter().for_each(|&arg| deeper(|| collect_premises(terms, arg, positive, seen, premises)));
}
