//! Terms as nodes of the congruence closure.

use smallvec::SmallVec;

use super::theories::Theories;
use super::{Engine, Meaning, Task};
use crate::logic::{Op, Sort, SortKind, Term, Terms, deeper};
use crate::solver::sat::Lit;
use crate::solver::theory::equality::Node;

/// Whether congruence applies to `term`, so that its arguments are nodes too. Any other term is a leaf.
fn is_application(terms: &Terms, term: Term) -> bool {
    match terms.op(term) {
        Op::Eq => terms.sort(terms.arg(term, 0)) != Sort::BOOL,
        Op::Call(func) => !terms.args(term).is_empty() || terms.definition(func).is_some(),
        Op::Select | Op::Store | Op::ConstArray | Op::Construct(_) | Op::Is(_) | Op::Field(..) => true,
        Op::Mul | Op::Div | Op::Mod | Op::RealDiv | Op::ToInt | Op::BvToNat | Op::IntToBv(_) => true,
        _ => false,
    }
}

impl Engine {
    /// The node of a closed term, which is made if it is new.
    pub fn node(&mut self, terms: &mut Terms, term: Term) -> Node {
        self.nodes.get(term).unwrap_or_else(|| deeper(|| self.make_node(terms, term)))
    }

    /// The literal of an equation that congruence closure is sure to see, with exactly these sides.
    pub fn equation(&mut self, terms: &mut Terms, a: Node, b: Node) -> Lit {
        if a == b {
            return Lit::TRUE;
        }
        let (left, right) = (self.graph.term(a), self.graph.term(b));
        if terms.sort(left) == Sort::BOOL {
            let equivalence = terms.eq(left, right);
            return self.literal(terms, equivalence);
        }
        let equation = terms.plain_eq(left, right);
        let node = self.node(terms, equation);
        self.graph.lit(node).expect("an equation has a literal")
    }

    fn make_node(&mut self, terms: &mut Terms, term: Term) -> Node {
        debug_assert!(terms.is_closed(term));
        let (op, sort) = (terms.op(term), terms.sort(term));
        let is_application = is_application(terms, term);
        let mut args = SmallVec::<[Node; 4]>::new();
        let is_sum = matches!(op, Op::Add | Op::Scale | Op::ToReal);
        let is_word = terms.width(sort).is_some();
        if is_application {
            args.extend(terms.owned_args(term).into_iter().map(|arg| self.node(terms, arg)));
        } else if sort == Sort::BOOL {
            self.literal(terms, term);
        } else if is_sum {
            let form = self.linear(terms, term);
            self.sums.insert(term, form);
        } else if is_word && matches!(op, Op::Bv(_) | Op::Ite) {
            self.visit_word(terms, term);
        }

        let lit = (sort == Sort::BOOL).then(|| self.sat.new_lit());
        let node = self.graph.add(terms, term, &args, lit);
        self.ticks += 20;
        self.nodes.insert(term, node);
        self.awaited_values.push(Theories::awaited_value(terms, term));
        if let Some(lit) = lit {
            self.set_meaning(lit, Meaning::Node(node));
            match self.known_literal(terms, term) {
                Some(known) => self.equate(known, lit),
                None => self.lits.insert(term, lit),
            }
        }
        if is_word {
            self.tasks.push_back(Task::Blast(term, None));
        }
        if is_word || is_sum || matches!(op, Op::Numeral(_)) {
            self.graph.interpret(node);
        }
        if op == Op::Eq && is_application {
            match terms.kind(terms.sort(terms.arg(term, 0))) {
                SortKind::Int | SortKind::Real => self.loose_equations.push(node),
                SortKind::BitVec(_) => self.tasks.push_back(Task::Share(args[0], args[1])),
                _ => {}
            }
        } else if !matches!(op, Op::Call(_) | Op::Numeral(_)) || matches!(terms.kind(sort), SortKind::Datatype(_)) {
            self.tasks.push_back(Task::NodeAxioms(node));
        }
        if self.tasks.is_empty() && !self.loose_equations.is_empty() {
            self.tasks.push_back(Task::Assert(Term::TRUE));
        }
        node
    }

    /// Ties the equation between two interpreted nodes to their theory, in both directions.
    pub(super) fn share(&mut self, terms: &mut Terms, a: Node, b: Node) {
        if a == b || !self.shared.insert((a.min(b), a.max(b))) {
            return;
        }
        let equal = self.equation(terms, a, b);
        let (left, right) = (self.graph.term(a), self.graph.term(b));
        if terms.sort(left).is_arithmetic() {
            let (at_most, at_least) = (self.comparison(terms, left, right), self.comparison(terms, right, left));
            self.sat.add_clause(&[!equal, at_most]);
            self.sat.add_clause(&[!equal, at_least]);
            self.sat.add_clause(&[equal, !at_most, !at_least]);
        } else {
            self.tasks.push_back(Task::Blast(terms.plain_eq(left, right), Some(equal)));
        }
    }

    /// Hands to arithmetic the new equations that have a side it knows. The others may stay with congruence closure for
    /// good: a variable that is only ever compared with numerals never reaches the simplex.
    pub(super) fn tie_loose_equations(&mut self, terms: &mut Terms) {
        let mut loose = std::mem::take(&mut self.loose_equations);
        for _ in 0..4 {
            let before = loose.len();
            loose.retain(|&equation| {
                let sides = [0, 1].map(|position| self.graph.args(equation)[position]);
                let is_known = sides.iter().any(|&side| self.graph.is_interpreted(side) && !self.graph.is_value(side));
                if is_known {
                    self.share(terms, sides[0], sides[1]);
                }
                !is_known
            });
            if loose.len() == before {
                break;
            }
        }
    }
}
