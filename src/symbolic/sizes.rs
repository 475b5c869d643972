//! That a set is finite, and how many members it has.
//!
//! Each key has a *number*, from which it can be told again, and the members of a finite set have numbers from 0 up to
//! the set's *extent*. Its size is then a count over that range, of which the solver knows the laws.
//!
//! Such numbers exist: the sets that formulas speak of have countably many members in all, or else there is a world
//! like it, in every respect that a formula can state, in which they have.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::layout::Binder;
use super::{Encoder, Leaves};
use crate::logic::{Args, Fold, FoldOp, Func, Label, Op, Quantifier, Shape, Sort, Term};
use crate::program::{MapType, Type};
use crate::syntax::descend;

/// A set with at most this many possible members is counted one by one.
const MOST_LISTED: usize = 64;
/// How many members that a set's term names are counted apart from the rest.
const MOST_NAMED: usize = 100;
/// A set within a range of constant width is also counted over that range, up to this width.
const WIDEST_RANGE: i64 = 128;

/// Whether a set may share its extent with others. An argument may not, since a definition has one for each parameter.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sharing {
    WhereClosed,
    Never,
}

#[derive(Default)]
pub(super) struct Sizes {
    /// For keys of these sorts: the number of a key, and each scalar of the key that has a number.
    numberings: FxHashMap<Vec<Sort>, (Func, Vec<Func>)>,
    /// By the shape of the set, unless it is shared.
    extents: IndexMap<(Option<Term>, Vec<Sort>), Func, FxBuildHasher>,
    /// That the sets met so far are finite. Every query assumes them.
    pub axioms: IndexSet<Term, FxBuildHasher>,
    /// That the sets among the variables of the definition around this point are finite.
    pub premise: Option<Term>,
}

impl Encoder<'_> {
    /// The number of members of a finite set.
    pub(super) fn size(&mut self, ty: &Type, set: &[Term]) -> Term {
        let map = ty.as_set().expect("only arrays and sets have a `len`");
        let (zero, one) = (self.terms.int(0), self.terms.int(1));
        if let Some(keys) = self.all_keys(map) {
            let mut ones = vec![zero];
            for key in keys {
                let is_member = self.read(ty, set, &key)[0];
                ones.push(self.terms.ite(is_member, one, zero));
            }
            return self.terms.add(&ones);
        }
        let key = self.any_keys(&map.keys, Binder::Member);
        let mut is_member = self.has_member(ty, set, &key);
        // Members that are named are counted by themselves.
        let mut parts = Args::new();
        while let Some((atom, named)) = self.named_key(is_member, &key).filter(|_| parts.len() < 2 * MOST_NAMED) {
            let without = self.terms.replace(is_member, atom, Term::FALSE);
            for (formula, sign) in [(is_member, 1), (without, -1)] {
                let (holds, sign) = (self.terms.substitute(formula, &key, &[named]), self.terms.int(sign));
                parts.push(self.terms.ite(holds, sign, zero));
            }
            is_member = without;
        }
        parts.push(if is_member == Term::FALSE { zero } else { self.count(map, &key, is_member) });
        self.terms.add(&parts)
    }

    /// The extents that sets share, each with the sorts of their keys. Any number will do for one, if it is at least that
    /// of all their members.
    pub fn shared_extents(&mut self) -> Vec<(Term, Vec<Sort>)> {
        let shared = self.sizes.extents.iter().filter(|((shape, _), _)| shape.is_none());
        shared.map(|((_, sorts), &func)| (self.terms.call(func, &[]), sorts.clone())).collect()
    }

    /// An equation of the one scalar of the key with something else, and that.
    fn named_key(&self, formula: Term, key: &[Term]) -> Option<(Term, Term)> {
        let (&[key], terms, mut found) = (key, &self.terms, None) else { return None };
        terms.walk(&[formula], |term| {
            if let (Op::Eq, &[left, right]) = (terms.op(term), terms.args(term)) {
                let other = if left == key { right } else { left };
                found =
                    found.or(([left, right].contains(&key) && !terms.mentions(other, key)).then_some((term, other)));
            }
            terms.mentions(term, key) && matches!(terms.op(term), Op::Not | Op::And | Op::Or | Op::Ite | Op::Eq)
        });
        found
    }

    /// How many keys the formula holds of, which are finitely many.
    fn count(&mut self, map: &MapType, key: &[Term], is_member: Term) -> Term {
        let (extent, is_finite) = self.extent(map, key, is_member, Sharing::WhereClosed);
        self.take_as_finite(is_finite);
        let (index, [zero, one]) =
            (self.variable(Binder::Position(0), 0, "n", Sort::INT), [0, 1].map(|n| self.terms.int(n)));
        let (number, scalars) = self.numbering(map);
        let numbered: Leaves = scalars.into_iter().map(|scalar| self.terms.call(scalar, &[index])).collect();
        let own_number = self.terms.call(number, &numbered);
        let conditions = [self.terms.eq(own_number, index), self.terms.substitute(is_member, key, &numbered)];
        let counts = self.terms.and(&conditions);
        let term = self.terms.ite(counts, one, zero);
        let size = self.terms.fold(Fold { op: FoldOp::Sum, index, lo: zero, hi: extent, term });
        if let Some(range) = self.integer_range(key, is_member).filter(|_| self.terms.is_closed(size)) {
            let term = self.terms.ite(is_member, one, zero);
            let in_range = self.terms.fold(Fold { op: FoldOp::Sum, index: key[0], lo: range[0], hi: range[1], term });
            // Assumed: both count the same members.
            self.sizes.axioms.insert(self.terms.eq(size, in_range));
        }
        size
    }

    /// A range that the formula keeps an integer key within, unless that is only its type's.
    fn integer_range(&mut self, key: &[Term], is_member: Term) -> Option<[Term; 2]> {
        let (&[key], terms) = (key, &mut self.terms) else { return None };
        let mut ends = [None, None];
        for conjunct in terms.conjuncts(is_member) {
            let (atom, is_positive) = terms.strip_not(conjunct);
            let (Op::Le, &[sum, limit], Sort::INT) = (terms.op(atom), terms.args(atom), terms.sort(key)) else {
                continue;
            };
            let mut rest = terms.difference(limit, sum);
            let Some(coefficient) = rest.remove(key).filter(|own| own.abs().is_one() && terms.sort(sum) == Sort::INT)
            else {
                continue;
            };
            // The atom says that the key is below this, or that it is not.
            let is_upper = coefficient.is_negative();
            rest.scale(&-&coefficient);
            let rest = terms.sum(&rest, Sort::INT);
            if terms.is_closed(rest) {
                ends[usize::from(is_upper == is_positive)] = Some(terms.add_constant(rest, i64::from(is_upper)));
            }
        }
        let [lo, hi] = [ends[0]?, ends[1]?];
        let width = terms.sub(hi, lo);
        terms.as_numeral(width).is_none_or(|width| *width <= WIDEST_RANGE.into()).then_some([lo, hi])
    }

    fn all_keys(&mut self, map: &MapType) -> Option<Vec<Leaves>> {
        map.keys.iter().try_fold(vec![Leaves::new()], |rows, key| {
            let values = self.all_values(key).filter(|values| values.len() * rows.len() <= MOST_LISTED)?;
            Some(
                rows.iter()
                    .flat_map(|row| values.iter().map(move |&value| [row, &[value][..]].concat().into()))
                    .collect(),
            )
        })
    }

    fn has_member(&mut self, ty: &Type, set: &[Term], key: &[Term]) -> Term {
        let conditions = [self.is_key(ty, key), self.read(ty, set, key)[0]];
        self.terms.and(&conditions)
    }

    fn numbering(&mut self, map: &MapType) -> (Func, Vec<Func>) {
        let sorts = self.scalar_sorts(&map.keys);
        let declare = |sorts: &Vec<Sort>| {
            let scalars = sorts.iter().map(|&sort| self.terms.declare("numbered", &[Sort::INT], sort)).collect();
            (self.terms.declare("number_of", sorts, Sort::INT), scalars)
        };
        self.sizes.numberings.entry(sorts).or_insert_with_key(declare).clone()
    }

    /// The extent of the set of the keys that `is_member` holds of, and the formula that says that their numbers are below it.
    fn extent(&mut self, map: &MapType, key: &[Term], mut is_member: Term, sharing: Sharing) -> (Term, Term) {
        // All sets over finite types share the extent of the whole, which a model can list.
        let is_small = |key: &Type| key.parts().all(|part| matches!(part, Type::Abstract(_) | Type::Bool));
        if map.keys.iter().all(|key| is_small(key) && self.program.is_finite(key)) {
            is_member = Term::TRUE;
        }
        // There are finitely many closed sets, so one extent serves them all, and their sizes are counts over one range.
        let is_closed = self.terms.free_variables(is_member).iter().all(|free| key.contains(free));
        let (shape, args) = match is_member == Term::TRUE || is_closed && sharing == Sharing::WhereClosed {
            true => (None, Args::new()),
            false => {
                let Shape { body, args, .. } = self.terms.shape(is_member, key);
                (Some(body), args)
            }
        };
        let domain: Vec<Sort> = args.iter().map(|&arg| self.terms.sort(arg)).collect();
        let sorts = self.scalar_sorts(&map.keys);
        let func = *self
            .sizes
            .extents
            .entry((shape, sorts))
            .or_insert_with(|| self.terms.declare("extent", &domain, Sort::INT));
        let extent = self.terms.call(func, &args);

        let (number, scalars) = self.numbering(map);
        let own = self.terms.call(number, key);
        let mut conditions = vec![self.in_bounds(own, extent)];
        for (scalar, &variable) in scalars.into_iter().zip(key) {
            let told = self.terms.call(scalar, &[own]);
            conditions.push(self.terms.eq(told, variable));
        }
        let is_numbered = self.terms.and(&conditions);
        let body = self.terms.implies(is_member, is_numbered);
        (extent, self.terms.forall(key, body))
    }

    /// That each set in the value that is declared finite is so, at whatever keys it lies.
    pub(super) fn sets_are_finite(&mut self, ty: &Type, value: &[Term], sharing: Sharing) -> Term {
        self.finite_within(ty, value, sharing, 0)
    }

    fn finite_within(&mut self, ty: &Type, value: &[Term], sharing: Sharing, depth: usize) -> Term {
        let program = self.program;
        descend(|| match (ty, ty.element()) {
            _ if !self.holds(ty, |part| part.as_set().is_some_and(|set| set.is_finite)) => Term::TRUE,
            (Type::Map(set), _) if set.is_finite => {
                let key = self.any_keys(&set.keys, Binder::Member);
                let is_member = self.has_member(ty, value, &key);
                let goes_without_saying = set.keys.iter().all(|key| program.is_finite(key));
                if goes_without_saying { Term::TRUE } else { self.extent(set, &key, is_member, sharing).1 }
            }
            (_, Some(element)) => {
                let keys = self.any_position(ty, depth);
                let cell = self.read(ty, value, &keys);
                let body = self.finite_within(element, &cell, sharing, depth + 1);
                self.terms.forall(&keys, body)
            }
            _ => {
                let fields = self.struct_fields(ty, value);
                let parts: Args =
                    fields.iter().map(|(ty, field)| self.finite_within(ty, field, sharing, depth)).collect();
                self.terms.and(&parts)
            }
        })
    }

    /// Assumed, for all values of its free variables that meet the premise: the type checker has seen that such a set is
    /// built from finite ones, and any unknown or filler that is declared finite can be taken to be so at every key.
    pub(super) fn take_as_finite(&mut self, is_finite: Term) {
        let body = self.terms.implies(self.sizes.premise.unwrap_or(Term::TRUE), is_finite);
        let variables = self.terms.free_variables(body).into();
        let axiom = self.terms.quantify(Quantifier { variables, body, patterns: Args::new(), label: Label::NONE });
        if axiom != Term::TRUE {
            self.sizes.axioms.insert(axiom);
        }
    }
}
