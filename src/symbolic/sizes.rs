//! That a set is finite, and how many members it has.
//!
//! Each key has a *number*, from which it can be told again, and the members of a finite set have numbers from 0 up to
//! the set's *extent*. Its size is then a count over that range, of which the solver knows the laws.
//!
//! Such numbers exist: the sets that formulas speak of have countably many members in all, or else there is a world
//! like it, in every respect that a formula can state, in which they have.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::layout::Binder;
use super::{Encoder, Leaves};
use crate::logic::{Args, Fold, FoldOp, Func, Label, Quantifier, Shape, Sort, Term};
use crate::program::{MapType, Type};
use crate::syntax::descend;

/// A set with at most this many possible members is counted one by one.
const MOST_LISTED: usize = 64;

#[derive(Default)]
pub(super) struct Sizes {
    /// For keys of these sorts: the number of a key, and each scalar of the key that has a number.
    numberings: FxHashMap<Vec<Sort>, (Func, Vec<Func>)>,
    /// By the shape of the set.
    extents: FxHashMap<(Term, Vec<Sort>), Func>,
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
        let (extent, is_finite) = self.extent(ty, set);
        self.take_as_finite(is_finite);
        let index = self.variable(Binder::Position(0), 0, "n", Sort::INT);
        let (number, scalars) = self.numbering(map);
        let key: Leaves = scalars.into_iter().map(|scalar| self.terms.call(scalar, &[index])).collect();
        let own_number = self.terms.call(number, &key);
        let conditions = [self.terms.eq(own_number, index), self.has_member(ty, set, &key)];
        let counts = self.terms.and(&conditions);
        let term = self.terms.ite(counts, one, zero);
        self.terms.fold(Fold { op: FoldOp::Sum, index, lo: zero, hi: extent, term })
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

    /// The set's extent, and the formula that says that all its members have numbers below that.
    fn extent(&mut self, ty: &Type, set: &[Term]) -> (Term, Term) {
        let map = ty.as_set().expect("it is a set");
        let key = self.any_keys(&map.keys, Binder::Member);
        // All sets over finite types share the extent of the whole, which a model can list.
        let is_small = |key: &Type| key.parts().all(|part| matches!(part, Type::Abstract(_) | Type::Bool));
        let is_whole = map.keys.iter().all(|key| is_small(key) && self.program.is_finite(key));
        let is_member = if is_whole { Term::TRUE } else { self.has_member(ty, set, &key) };
        let Shape { body, args, .. } = match is_member.as_bool() {
            Some(_) => Shape { body: is_member, variables: Args::new(), params: Args::new(), args: Args::new() },
            None => self.terms.shape(is_member, &key),
        };
        let (sorts, domain) =
            (self.scalar_sorts(&map.keys), args.iter().map(|&arg| self.terms.sort(arg)).collect::<Vec<_>>());
        let func = *self
            .sizes
            .extents
            .entry((body, sorts))
            .or_insert_with(|| self.terms.declare("extent", &domain, Sort::INT));
        let extent = self.terms.call(func, &args);

        let (number, scalars) = self.numbering(map);
        let own = self.terms.call(number, &key);
        let mut conditions = vec![self.in_bounds(own, extent)];
        for (scalar, &variable) in scalars.into_iter().zip(&key) {
            let told = self.terms.call(scalar, &[own]);
            conditions.push(self.terms.eq(told, variable));
        }
        let is_numbered = self.terms.and(&conditions);
        let body = self.terms.implies(is_member, is_numbered);
        (extent, self.terms.forall(&key, body))
    }

    /// That each set in the value that is declared finite is so, at whatever keys it lies.
    pub(super) fn sets_are_finite(&mut self, ty: &Type, value: &[Term]) -> Term {
        self.finite_within(ty, value, 0)
    }

    fn finite_within(&mut self, ty: &Type, value: &[Term], depth: usize) -> Term {
        let program = self.program;
        descend(|| match (ty, ty.element()) {
            _ if !self.holds(ty, |part| part.as_set().is_some_and(|set| set.is_finite)) => Term::TRUE,
            (Type::Map(set), _) if set.is_finite => {
                if set.keys.iter().all(|key| program.is_finite(key)) {
                    Term::TRUE
                } else {
                    self.extent(ty, value).1
                }
            }
            (_, Some(element)) => {
                let keys = self.any_position(ty, depth);
                let cell = self.read(ty, value, &keys);
                let body = self.finite_within(element, &cell, depth + 1);
                self.terms.forall(&keys, body)
            }
            _ => {
                let fields = self.struct_fields(ty, value);
                let parts: Args = fields.iter().map(|(ty, field)| self.finite_within(ty, field, depth)).collect();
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
