//! Ground terms with few possible values, put to the SAT solver as a choice among equations.
//!
//! An integer with a short range that takes no part in arithmetic trades its bounds for that choice, and so never
//! reaches the simplex. Where terms that differ from each other have just enough values between them, each value is
//! taken: a fact that clause learning finds only slowly. Both steps preserve equivalence.

use fixedbitset::FixedBitSet;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::logic::{Args, Number, Op, Size, Sort, Term, Terms};

const VALUE_LIMIT: i64 = 64;
/// The most terms among which groups are looked for.
const CELL_LIMIT: usize = 4096;

/// What the conjuncts say at their top level.
#[derive(Default)]
struct Facts {
    bounds: IndexMap<Term, [Option<Number>; 2], FxBuildHasher>,
    /// Each term with those of which it equals one.
    choices: IndexMap<Term, Vec<Term>, FxBuildHasher>,
    differences: Vec<(Term, Term)>,
}

/// `conjuncts` are closed.
pub fn spell_out_small_domains(terms: &mut Terms, conjuncts: &mut Vec<Term>) {
    let mut facts = Facts::default();
    conjuncts.iter().for_each(|&conjunct| facts.read(terms, conjunct));
    if facts.differences.is_empty() {
        return;
    }
    let mut ranged = FxHashSet::default();
    for (&term, bounds) in &facts.bounds {
        let [Some(low), Some(high)] = bounds else { continue };
        if let Some(last @ 0..VALUE_LIMIT) = (high - low).to_i64() {
            facts.choices.insert(term, (0..=last).map(|offset| terms.int(low + &offset.into())).collect());
            ranged.insert(term);
        }
    }
    let groups = facts.tight_groups(terms);
    let mut symbolic = FxHashSet::default();
    if !ranged.is_empty() {
        symbolic.extend(facts.differences.iter().flat_map(|&(a, b)| [a, b]).filter(|term| ranged.contains(term)));
        let others: Vec<Term> =
            conjuncts.iter().copied().filter(|&conjunct| bound(terms, conjunct).is_none()).collect();
        terms.walk(&others, |term| {
            if matches!(terms.op(term), Op::Add | Op::Scale | Op::Mul | Op::Le | Op::Div | Op::Mod | Op::ToReal) {
                for arg in terms.args(term) {
                    symbolic.remove(arg);
                }
            }
            true
        });
        conjuncts.retain(|&conjunct| !bound(terms, conjunct).is_some_and(|bound| symbolic.contains(&bound.0)));
    }
    let mut one_of = |terms: &mut Terms, term: Term, others: &[Term]| {
        let cases: Vec<Term> = others.iter().map(|&other| terms.eq(term, other)).collect();
        conjuncts.push(terms.or(&cases));
    };
    let grouped: FxHashSet<Term> = groups.iter().flat_map(|group| &group.0).copied().collect();
    for (term, values) in &facts.choices {
        if symbolic.contains(term) || ranged.contains(term) && grouped.contains(term) {
            one_of(terms, *term, values);
        }
    }
    for (members, values) in groups {
        values.into_iter().for_each(|value| one_of(terms, value, &members));
    }
}

/// The integer that `literal` bounds, whether from above, and the bound.
fn bound(terms: &Terms, literal: Term) -> Option<(Term, bool, Number)> {
    let (atom, is_upper) = terms.strip_not(literal);
    let (Op::Le, &[term, limit]) = (terms.op(atom), terms.args(atom)) else { return None };
    let is_leaf = matches!(terms.op(term), Op::Call(_) | Op::Select | Op::Field(..)) && terms.sort(term) == Sort::INT;
    if !is_leaf {
        return None;
    }
    Some((term, is_upper, terms.as_numeral(limit)? + &Number::from(i64::from(!is_upper))))
}

impl Facts {
    fn read(&mut self, terms: &Terms, conjunct: Term) {
        if let Some((term, is_upper, limit)) = bound(terms, conjunct) {
            let known = &mut self.bounds.entry(term).or_default()[usize::from(is_upper)];
            if known.as_ref().is_none_or(|known| (limit < *known) == is_upper) {
                *known = Some(limit);
            }
            return;
        }
        let (atom, positive) = terms.strip_not(conjunct);
        match (terms.op(atom), positive, terms.args(atom)) {
            (Op::Eq, false, &[a, b]) => self.differ(terms, a, b),
            (Op::Distinct, true, members) if members.len() <= VALUE_LIMIT as usize => {
                for (position, &member) in members.iter().enumerate() {
                    members[..position].iter().for_each(|&other| self.differ(terms, other, member));
                }
            }
            (Op::Or, true, cases) if cases.iter().all(|&case| terms.op(case) == Op::Eq) => {
                let is_common = |side: &&Term| cases.iter().all(|&case| terms.args(case).contains(side));
                let Some(&term) = terms.args(cases[0]).iter().find(is_common) else { return };
                let others = cases.iter().flat_map(|&case| terms.args(case)).copied().filter(|&side| side != term);
                self.choices.entry(term).or_insert_with(|| others.collect());
            }
            _ => {}
        }
    }

    /// Applications of a unary function differ only if their arguments do.
    fn differ(&mut self, terms: &Terms, a: Term, b: Term) {
        self.differences.push((a, b));
        if let (Op::Call(_), &[inner_a], &[inner_b]) = (terms.op(a), terms.args(a), terms.args(b))
            && terms.op(a) == terms.op(b)
        {
            self.differences.push((inner_a, inner_b));
        }
    }

    fn values(&self, terms: &mut Terms, term: Term) -> Option<Vec<Term>> {
        let sort = terms.sort(term);
        let is_small = !terms.constructors(sort).is_empty() && matches!(terms.size(sort), Size::Finite(_));
        let all = || crate::logic::Model::default().all_values(terms, sort, VALUE_LIMIT as u64);
        self.choices.get(&term).cloned().or_else(|| is_small.then(all).flatten())
    }

    /// Groups of terms that differ from each other, each with the equally many terms that they choose from.
    fn tight_groups(&self, terms: &mut Terms) -> Vec<(Args, Vec<Term>)> {
        let mut cells = IndexMap::<Term, Vec<Term>, FxBuildHasher>::default();
        for term in self.differences.iter().flat_map(|&(a, b)| [a, b]) {
            if cells.len() < CELL_LIMIT && !cells.contains_key(&term) && !terms.is_value(term) {
                cells.extend(self.values(terms, term).map(|values| (term, values)));
            }
        }
        let mut neighbours = vec![FixedBitSet::with_capacity(cells.len()); cells.len()];
        let mut excluded = FxHashMap::<usize, Args>::default();
        for &(a, b) in &self.differences {
            match (cells.get_index_of(&a), cells.get_index_of(&b)) {
                (Some(a), Some(b)) if a != b => {
                    neighbours[a].insert(b);
                    neighbours[b].insert(a);
                }
                (Some(cell), None) => excluded.entry(cell).or_default().push(b),
                (None, Some(cell)) => excluded.entry(cell).or_default().push(a),
                _ => {}
            }
        }
        excluded.into_iter().for_each(|(cell, excluded)| cells[cell].retain(|value| !excluded.contains(value)));
        let mut uncovered = neighbours.clone();
        let mut groups = Vec::new();
        for first in 0..cells.len() {
            while let Some(second) = uncovered[first].minimum() {
                let mut group = vec![first];
                let mut candidates = neighbours[first].clone();
                let mut next = Some(second);
                while let Some(member) = next {
                    group.push(member);
                    candidates.intersect_with(&neighbours[member]);
                    next = candidates.minimum();
                }
                group.iter().for_each(|&a| group.iter().for_each(|&b| uncovered[a].remove(b)));
                let values: IndexSet<Term, FxBuildHasher> =
                    group.iter().flat_map(|&cell| &cells[cell]).copied().collect();
                if group.len() > 2 && values.len() <= group.len() {
                    let members = group.iter().filter_map(|&cell| cells.get_index(cell)).map(|cell| *cell.0).collect();
                    groups.push((members, values));
                }
            }
        }
        // With too few values, the members cannot be served at all.
        if let Some((members, _)) =
            groups.iter().find(|(members, values): &&(Args, IndexSet<_, _>)| values.len() < members.len())
        {
            return vec![(Args::new(), vec![members[0]])];
        }
        groups.into_iter().map(|(members, values)| (members, values.into_iter().collect())).collect()
    }
}
