//! The axioms that give meaning to a term when it first appears, or to an atom when it is first assigned.

use super::{Engine, Mode, Task};
use crate::logic::{Number, Op, Sort, Term, Terms};
use crate::solver::theory::equality::Node;

impl Engine {
    pub(super) fn add_axioms(&mut self, terms: &mut Terms, node: Node) {
        let term = self.graph.term(node);
        let args = terms.owned_args(term);
        match terms.op(term) {
            Op::Ite if terms.sort(term) != Sort::BOOL => self.conditional(terms, node, &args),
            Op::Div | Op::Mod => self.integer_division(terms, term, args[0], args[1]),
            Op::RealDiv => {
                let (zero, product) = (terms.numeral(Number::ZERO, Sort::REAL), terms.mul(&[args[1], term]));
                let cases = [terms.eq(args[1], zero), terms.eq(product, args[0])];
                self.assert_for(term, terms.or(&cases));
            }
            Op::ToInt => {
                let floor = terms.int_to_real(term);
                let next = terms.add_constant(floor, 1);
                let bounds = [terms.le(floor, args[0]), terms.lt(args[0], next)];
                self.assert_for(term, terms.and(&bounds));
            }
            Op::BvToNat => self.add_bridge(terms, term, args[0], term),
            Op::IntToBv(width) => {
                let modulus = terms.int(Number::power_of_two(width));
                let wrapped = terms.modulo(args[0], modulus);
                self.add_bridge(terms, term, term, wrapped);
            }
            // Only the unfolding of a definition brings one this far.
            Op::Lambda => {
                let (array, definition) = terms.name_lambda(term);
                self.assert_for(term, terms.plain_eq(term, array));
                self.assert_for(term, definition);
            }
            Op::Mul => self.add_product(terms, term),
            Op::Select | Op::Store | Op::ConstArray => self.add_array_node(terms, node),
            _ => {}
        }
        self.add_datatype_node(terms, node);
    }

    fn conditional(&mut self, terms: &mut Terms, node: Node, args: &[Term]) {
        let (term, sort) = (self.graph.term(node), terms.sort(args[1]));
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

    fn integer_division(&mut self, terms: &mut Terms, term: Term, dividend: Term, divisor: Term) {
        self.products.note_division(terms, dividend, divisor);
        let zero = terms.int(0);
        let (quotient, remainder) = if terms.op(term) == Op::Div {
            (term, terms.modulo(dividend, divisor))
        } else {
            (terms.div(dividend, divisor), term)
        };
        let multiple = terms.mul(&[divisor, quotient]);
        let rest = terms.sub(dividend, multiple);
        let negated = terms.neg(divisor);
        let (is_positive, is_negative) = (terms.lt(zero, divisor), terms.lt(divisor, zero));
        // By a numeral, a quotient needs no remainder beside it.
        let bounded = if terms.op(term) == Op::Div && terms.is_value(divisor) { rest } else { remainder };
        for (case, size) in [(is_positive, divisor), (is_negative, negated)] {
            if case != Term::FALSE {
                let facts = [
                    terms.le(zero, bounded),
                    terms.lt(bounded, size),
                    terms.le(bounded, rest),
                    terms.le(rest, bounded),
                ];
                facts.into_iter().for_each(|fact| self.assert_for(term, terms.implies(case, fact)));
            }
        }
    }

    pub(super) fn request_unfolding(&mut self, node: Node, value: bool) {
        // A tester has its axiom when true, an equation between arrays when false.
        if value != self.graph.is_equation(node) {
            self.awaits_unfolding[node.index()] = false;
            self.tasks.push_back(Task::Unfold(self.graph.term(node), value));
        }
    }

    pub(super) fn unfold(&mut self, terms: &mut Terms, atom: Term, value: bool) {
        let args = terms.owned_args(atom);
        let consequence = match terms.op(atom) {
            Op::Is(constructor) => {
                let built = terms.reconstruct(constructor, args[0]);
                terms.plain_eq(args[0], built)
            }
            Op::Distinct => {
                // Two of them equal one witness, which takes linear space where all pairs would not.
                let witness = terms.auxiliary_constant("repeated", terms.sort(args[0]));
                let (mut earlier, mut repeats) = (Term::FALSE, Vec::new());
                for member in args {
                    let equal = terms.eq(member, witness);
                    repeats.push(terms.and(&[earlier, equal]));
                    earlier = terms.or(&[earlier, equal]);
                }
                terms.or(&repeats)
            }
            _ => {
                let (index, _) = terms.array_parts(terms.sort(args[0])).expect("an equation between arrays");
                let witness = terms.auxiliary_constant("difference", index);
                let [left, right] = [0, 1].map(|side| terms.plain_select(args[side], witness));
                terms.not_eq(left, right)
            }
        };
        let premise = terms.signed(atom, value);
        self.assert_for(atom, terms.implies(premise, consequence));
    }
}
