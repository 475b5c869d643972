//! Formulas as clauses. Every connective that is not asserted outright gets a literal equivalent to it.

use smallvec::SmallVec;

use super::{Engine, Meaning, Mode, Task};
use crate::budget::{Budget, Stop};
use crate::logic::{Op, Sort, Term, Terms, deeper};
use crate::solver::sat::Lit;

/// A shorter `distinct` is spelt out, which gives learning more literals to work with. Numbers and words need their
/// equations anyway once their values coincide.
const NATIVE_DISTINCT_FROM: usize = 6;
const NATIVE_INTERPRETED_DISTINCT_FROM: usize = 17;
/// A longer one is never spelt out, which takes quadratic space.
const MOST_PAIRED: usize = 200;

/// Among more terms than this, a formula may be so deep that encoding it in one go would outlast a timeout.
const LARGE_STORE: usize = 200_000;
const DEPTH_STRIDE: u32 = 4096;

type Clause = SmallVec<[Lit; 8]>;

impl Engine {
    pub(super) fn run_tasks(&mut self, terms: &mut Terms, budget: &mut Budget) -> Result<(), Stop> {
        while let Some(task) = self.tasks.pop_front() {
            match task {
                Task::Assert(formula) => {
                    if terms.count() > LARGE_STORE && !self.asserted.contains(&formula) {
                        self.encode_depths(terms, formula, budget).inspect_err(|_| self.tasks.push_front(task))?;
                    }
                    self.encode_assertion(terms, formula);
                }
                Task::NodeAxioms(node) => self.add_node_axioms(terms, node),
                Task::AtomAxioms(atom) => self.add_atom_axioms(terms, atom),
                Task::FalseDistinct(distinct) => self.define_false_distinct(terms, distinct),
                Task::Share(a, b) => self.share(terms, a, b),
                Task::Blast(term, lit) => {
                    let lits = &self.lits;
                    let condition = |formula| {
                        let (atom, positive) = terms.strip_not(formula);
                        lits.get(atom).expect("conditions are encoded before their words").signed(positive)
                    };
                    let blasted = self.blaster.blast(terms, &mut self.sat, term, lit, &condition, budget);
                    blasted.inspect_err(|_| self.tasks.push_front(task))?;
                }
            }
            if self.tasks.is_empty() {
                self.tie_loose_equations(terms);
            }
            budget.spend(4 + std::mem::take(&mut self.ticks))?;
        }
        Ok(())
    }

    /// Encodes a very deep formula from the bottom up, a stride at a time.
    fn encode_depths(&mut self, terms: &mut Terms, formula: Term, budget: &mut Budget) -> Result<(), Stop> {
        let mut stack = vec![(formula, 1)];
        let mut stride_ends = Vec::new();
        while let Some((term, depth)) = stack.pop() {
            if terms.bound_variables(term).is_empty() && !std::mem::replace(&mut self.measured[term], true) {
                if depth % DEPTH_STRIDE == 0 {
                    stride_ends.push(term);
                }
                stack.extend(terms.args(term).iter().map(|&arg| (arg, depth + 1)));
            }
        }
        stride_ends.sort_unstable();
        for term in stride_ends {
            if terms.sort(term) == Sort::BOOL {
                self.literal(terms, term);
            } else {
                self.node(terms, term);
            }
            budget.overspend(std::mem::take(&mut self.ticks))?;
        }
        Ok(())
    }

    fn encode_assertion(&mut self, terms: &mut Terms, formula: Term) {
        if !self.asserted.insert(formula) {
            return;
        }
        let (core, positive) = terms.strip_not(formula);
        match (terms.op(core), positive) {
            (Op::And, true) | (Op::Or, false) if self.lits.get(core).is_none() => {
                for part in terms.owned_args(core).into_iter().rev() {
                    self.tasks.push_front(Task::Assert(terms.signed(part, positive)));
                }
            }
            _ => {
                let mut clause = Clause::new();
                self.collect_disjuncts(terms, core, positive, 3, &mut clause);
                self.sat.add_clause(&clause);
            }
        }
    }

    fn collect_disjuncts(&mut self, terms: &mut Terms, formula: Term, positive: bool, depth: u32, clause: &mut Clause) {
        match (terms.op(formula), positive) {
            (Op::Not, _) => self.collect_disjuncts(terms, terms.arg(formula, 0), !positive, depth, clause),
            (Op::Or, true) | (Op::And, false) if depth > 0 && self.lits.get(formula).is_none() => {
                for part in terms.owned_args(formula) {
                    self.collect_disjuncts(terms, part, positive, depth - 1, clause);
                }
            }
            _ => clause.push(self.literal(terms, formula).signed(positive)),
        }
    }

    /// The literal of a closed formula, which is encoded if it is new.
    pub fn literal(&mut self, terms: &mut Terms, formula: Term) -> Lit {
        let (atom, positive) = terms.strip_not(formula);
        let lit = self.lits.get(atom).unwrap_or_else(|| {
            let lit = deeper(|| self.encode(terms, atom));
            self.lits.insert(atom, lit);
            lit
        });
        lit.signed(positive)
    }

    fn encode(&mut self, terms: &mut Terms, formula: Term) -> Lit {
        debug_assert!(terms.is_closed(formula) && terms.sort(formula) == Sort::BOOL);
        let args = terms.owned_args(formula);
        self.ticks += 12 + 4 * args.len() as u64;
        match terms.op(formula) {
            op @ (Op::And | Op::Or) => {
                let is_or = op == Op::Or;
                let mut clause: Clause = args.iter().map(|&arg| self.literal(terms, arg).signed(is_or)).collect();
                let any = self.sat.new_lit().signed(is_or);
                clause.iter().for_each(|&lit| self.sat.add_clause(&[!lit, any]));
                clause.push(!any);
                self.sat.add_clause(&clause);
                any.signed(is_or)
            }
            Op::Ite => {
                let [condition, then, otherwise] = [0, 1, 2].map(|position| self.literal(terms, args[position]));
                self.choice(condition, then, otherwise)
            }
            Op::Eq if terms.sort(args[0]) == Sort::BOOL => {
                let [left, right] = [0, 1].map(|position| self.literal(terms, args[position]));
                self.choice(left, right, !right)
            }
            Op::Eq if terms.width(terms.sort(args[0])).is_some() && self.bypasses_graph(terms, &args) => {
                self.word_atom(terms, formula)
            }
            Op::Bv(_) => self.word_atom(terms, formula),
            Op::Le => self.comparison(terms, args[0], args[1]),
            Op::Ge => self.comparison(terms, args[1], args[0]),
            Op::Distinct => self.distinct(terms, formula, &args),
            Op::Forall(..) => {
                let lit = self.sat.new_lit();
                self.quantifiers.push((formula, lit));
                lit
            }
            Op::Call(func) if args.is_empty() && terms.definition(func).is_none() => {
                self.valuation.note_proposition(formula);
                self.sat.new_lit()
            }
            _ => {
                let node = self.node(terms, formula);
                self.graph.lit(node).expect("a Boolean node has a literal")
            }
        }
    }

    fn choice(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        let result = self.sat.new_lit();
        for sign in [true, false] {
            let (then, otherwise, result) = (then.signed(sign), otherwise.signed(sign), result.signed(sign));
            self.sat.add_clause(&[!condition, !then, result]);
            self.sat.add_clause(&[condition, !otherwise, result]);
            if then != !otherwise {
                self.sat.add_clause(&[!then, !otherwise, result]);
            }
        }
        result
    }

    pub(super) fn equate(&mut self, a: Lit, b: Lit) {
        self.sat.add_clause(&[!a, b]);
        self.sat.add_clause(&[a, !b]);
    }

    /// Whether congruence is unlikely to learn anything from an equation with these interpreted sides. If it would have, the
    /// comparison of the theories' models makes up for it.
    pub(super) fn bypasses_graph(&self, terms: &Terms, sides: &[Term]) -> bool {
        let is_application = |&side: &Term| {
            matches!(terms.op(side), Op::Call(_) | Op::Select | Op::Field(..)) && !terms.args(side).is_empty()
        };
        self.mode == Mode::Ground && !sides.iter().any(is_application)
    }

    fn word_atom(&mut self, terms: &mut Terms, atom: Term) -> Lit {
        for word in terms.owned_args(atom) {
            self.visit_word(terms, word);
        }
        self.word_atoms.push(atom);
        let lit = self.sat.new_lit();
        self.tasks.push_back(Task::Blast(atom, Some(lit)));
        lit
    }

    /// Encodes what the bit-blaster takes as given in `word`: conditions, and leaves from other theories.
    pub(super) fn visit_word(&mut self, terms: &mut Terms, word: Term) {
        if !self.visited_words.insert(word) {
            return;
        }
        let args = terms.owned_args(word);
        deeper(|| match terms.op(word) {
            Op::Numeral(_) => {}
            Op::Bv(_) => args.iter().for_each(|&arg| self.visit_word(terms, arg)),
            Op::Ite => {
                self.literal(terms, args[0]);
                args[1..].iter().for_each(|&arg| self.visit_word(terms, arg));
            }
            _ => {
                self.node(terms, word);
            }
        });
    }

    fn distinct(&mut self, terms: &mut Terms, formula: Term, members: &[Term]) -> Lit {
        let sort = terms.sort(members[0]);
        let is_interpreted = sort.is_arithmetic() || terms.width(sort).is_some();
        let least = if is_interpreted { NATIVE_INTERPRETED_DISTINCT_FROM } else { NATIVE_DISTINCT_FROM };
        let is_native = members.len() >= least && terms.array_parts(sort).is_none();
        let nodes =
            if is_native { members.iter().map(|&member| self.node(terms, member)).collect() } else { Vec::new() };
        if !is_native || !self.graph.has_room_for_distinct() {
            if members.len() > MOST_PAIRED {
                return self.numbered_distinct(terms, formula, members);
            }
            let pairs = terms.pairwise_distinct(members);
            self.relevancy.add_dependent(formula, pairs);
            return self.literal(terms, pairs);
        }
        let lit = self.sat.new_lit();
        let distinct = self.graph.add_distinct(lit, nodes);
        self.set_meaning(lit, Meaning::Distinct(distinct, formula));
        lit
    }

    /// The members differ if some function gives each another number.
    fn numbered_distinct(&mut self, terms: &mut Terms, formula: Term, members: &[Term]) -> Lit {
        let numbering = terms.declare_auxiliary("number", &[terms.sort(members[0])], Sort::INT);
        for (&member, position) in members.iter().zip(0i64..) {
            let (number, position) = (terms.call(numbering, &[member]), terms.int(position));
            let is_numbered = terms.eq(number, position);
            self.assert_for(formula, terms.implies(formula, is_numbered));
        }
        self.tasks.push_back(Task::FalseDistinct(formula));
        self.sat.new_lit()
    }

    pub(super) fn set_meaning(&mut self, lit: Lit, meaning: Meaning) {
        self.meanings.resize(self.sat.var_count(), Meaning::None);
        self.meanings[lit.var().index()] = meaning;
    }
}
