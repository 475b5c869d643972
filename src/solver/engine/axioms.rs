//! The axioms of the operators that belong to no theory: conditionals and `distinct`.

use super::{Engine, Mode};
use crate::logic::{Term, Terms};
use crate::solver::theory::equality::Node;

impl Engine {
    /// A conditional that is no formula equals the branch that is taken.
    pub(super) fn define_conditional(&mut self, terms: &mut Terms, node: Node) {
        let term = self.graph.term(node);
        let args = terms.owned_args(term);
        let sort = terms.sort(term);
        if self.mode == Mode::Ground && terms.width(sort).is_some() {
            return;
        }
        if sort.is_arithmetic()
            && self.graph.is_interpreted(node)
            && let gap = terms.difference(args[1], args[2])
            && gap.monomials.is_empty()
        {
            // These bounds hold before the condition is known.
            let (low, high) = if gap.constant.is_negative() { (args[1], args[2]) } else { (args[2], args[1]) };
            for (left, right) in [(low, term), (term, high)] {
                let at_most = self.comparison(terms, left, right);
                self.sat.add_clause(&[at_most]);
            }
        }
        let condition = self.literal(terms, args[0]);
        for (unless, branch) in [(!condition, args[1]), (condition, args[2])] {
            if self.graph.is_interpreted(node) && self.bypasses_graph(terms, &[branch]) {
                for (left, right) in [(term, branch), (branch, term)] {
                    let at_most = self.comparison(terms, left, right);
                    self.sat.add_clause(&[unless, at_most]);
                }
            } else {
                let branch = self.node(terms, branch);
                let equal = self.equation(terms, node, branch);
                self.sat.add_clause(&[unless, equal]);
            }
        }
    }

    /// If a `distinct` is false, two of its members equal one witness. That takes linear space where all pairs would not.
    pub(super) fn define_false_distinct(&mut self, terms: &mut Terms, distinct: Term) {
        let members = terms.owned_args(distinct);
        let witness = terms.auxiliary_constant("repeated", terms.sort(members[0]));
        let mut earlier = Term::FALSE;
        let mut repeats = Vec::new();
        for member in members {
            let equal = terms.eq(member, witness);
            repeats.push(terms.and(&[earlier, equal]));
            earlier = terms.or(&[earlier, equal]);
        }
        let has_repeat = terms.or(&repeats);
        let is_false = terms.signed(distinct, false);
        self.assert_for(distinct, terms.implies(is_false, has_repeat));
    }
}
