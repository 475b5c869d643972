//! The theories that work by lemmas: which there are, and how the engine calls them.

use super::Engine;
use crate::logic::{Op, Sort, Term, Terms};
use crate::solver::theory::arrays::Arrays;
use crate::solver::theory::conversions::Conversions;
use crate::solver::theory::datatypes::Datatypes;
use crate::solver::theory::division::Division;
use crate::solver::theory::equality::Node;
use crate::solver::theory::nonlinear::Nonlinear;
use crate::solver::theory::{Host, Theory};

pub(super) const LENT: &str = "no hook of a theory runs inside another";

#[derive(Default)]
pub(super) struct Theories {
    pub division: Division,
    pub nonlinear: Nonlinear,
    pub conversions: Conversions,
    pub arrays: Arrays,
    pub datatypes: Datatypes,
}

impl Theories {
    pub fn all(&self) -> [&dyn Theory; 5] {
        let Theories { division, nonlinear, conversions, arrays, datatypes } = self;
        [division, nonlinear, conversions, arrays, datatypes]
    }

    fn all_mut(&mut self) -> [&mut dyn Theory; 5] {
        let Theories { division, nonlinear, conversions, arrays, datatypes } = self;
        [division, nonlinear, conversions, arrays, datatypes]
    }

    /// The value of `atom` that calls for [`Theory::atom_assigned`], if one does.
    pub fn awaited_value(terms: &Terms, atom: Term) -> Option<bool> {
        Arrays::awaited_value(terms, atom).or_else(|| Datatypes::awaited_value(terms, atom))
    }
}

impl Engine {
    #[inline]
    pub(super) fn theories(&self) -> &Theories {
        self.theories.as_deref().expect(LENT)
    }

    /// Takes the theories out while `work` runs, so that they can change both themselves and the engine.
    pub(super) fn with_theories<T>(&mut self, work: impl FnOnce(&mut Theories, &mut dyn Host) -> T) -> T {
        let mut theories = self.theories.take().expect(LENT);
        let result = work(&mut theories, self);
        self.theories = Some(theories);
        result
    }

    pub(super) fn add_node_axioms(&mut self, terms: &mut Terms, node: Node) {
        let term = self.graph.term(node);
        if terms.op(term) == Op::Ite && terms.sort(term) != Sort::BOOL {
            self.define_conditional(terms, node);
        }
        self.with_theories(|theories, host| {
            for theory in theories.all_mut() {
                theory.add_node(host, terms, node);
            }
        });
    }

    pub(super) fn add_atom_axioms(&mut self, terms: &mut Terms, atom: Term) {
        self.with_theories(|theories, host| {
            for theory in theories.all_mut() {
                theory.atom_assigned(host, terms, atom);
            }
        });
    }

    /// Makes the reads that relevant reads lead to over relevant writes, so that triggers can match them. Relevancy is
    /// up to date. True if there were new ones: search again before matching.
    pub fn saturate_arrays(&mut self, terms: &mut Terms) -> bool {
        self.with_theories(|theories, host| theories.arrays.saturate(host, terms))
    }

    /// The products of instances that the branch does not need wait until the others are right.
    pub fn set_products_aside(&mut self, is_needed: impl Fn(Term) -> bool) {
        self.with_theories(|theories, _| theories.nonlinear.set_aside(is_needed));
    }
}
