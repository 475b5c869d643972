//! Relevancy: the terms that the present assignment needs in order to satisfy the assertions.
//!
//! A true disjunction needs one true disjunct, and a conditional the branch taken. It is computed afresh on request, so
//! the search pays nothing for it. It only filters what is matched: the theories check everything.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{Engine, Task};
use crate::logic::{Op, Term, TermTable, Terms};
use crate::solver::sat::{Lit, Var};
use crate::solver::theory::equality::Node;

#[derive(Default)]
pub(super) struct Relevancy {
    /// What becomes relevant with each term; with `true`, the assertions.
    dependents: FxHashMap<Term, SmallVec<[Term; 4]>>,
    dependencies: FxHashSet<(Term, Term)>,
    /// Every anchor with its dependent, oldest first.
    log: Vec<(Term, Term)>,
    /// By term: whether it has dependents, and the last pass that found it relevant.
    is_anchor: Vec<bool>,
    passes: TermTable<u32>,
    pass: u32,
    nodes: Vec<Node>,
    quantifiers: Vec<(Term, bool)>,
}

impl Relevancy {
    pub fn add_dependent(&mut self, anchor: Term, dependent: Term) {
        self.is_anchor.resize(self.is_anchor.len().max(anchor.index() + 1), false);
        self.is_anchor[anchor.index()] = true;
        self.log.push((anchor, dependent));
        self.dependents.entry(anchor).or_default().push(dependent);
    }

    /// False if it was known.
    pub fn add_dependent_once(&mut self, anchor: Term, dependent: Term) -> bool {
        let is_new = anchor != dependent && self.dependencies.insert((anchor, dependent));
        if is_new {
            self.add_dependent(anchor, dependent);
        }
        is_new
    }
}

impl Engine {
    /// As `assert`, for a caller that decides by itself when the formula is relevant.
    pub fn assert_unanchored(&mut self, formula: Term) {
        self.tasks.push_back(Task::Assert(formula));
    }

    /// What becomes relevant with `anchor`.
    #[inline]
    pub fn dependents(&self, anchor: Term) -> &[Term] {
        if self.relevancy.is_anchor.get(anchor.index()) == Some(&true) {
            &self.relevancy.dependents[&anchor]
        } else {
            &[]
        }
    }

    /// Every anchor with its dependent, oldest first.
    pub fn dependencies(&self) -> &[(Term, Term)] {
        &self.relevancy.log
    }

    /// Makes `is_relevant` true of exactly these terms, for a caller that follows relevancy by itself.
    pub fn adopt_relevant(&mut self, relevant: impl Iterator<Item = Term>) {
        self.relevancy.pass += 1;
        for term in relevant {
            self.relevancy.passes[term] = self.relevancy.pass;
            self.ticks += 1;
        }
    }

    /// The phase in which the engine would decide `var`.
    pub fn preferred(&self, var: Var) -> Lit {
        self.arithmetic.satisfied_literal(var).unwrap_or_else(|| self.sat.preferred(var))
    }

    /// Makes a term that has been encoded relevant whenever `anchor` is; always, if that is `true`.
    pub fn keep_relevant(&mut self, anchor: Term, term: Term) {
        self.relevancy.add_dependent_once(anchor, term);
    }

    /// Recomputes relevancy, with `assumptions` as further assertions. The assignment may be partial: what is still open
    /// is then left out.
    pub fn mark_relevant(&mut self, terms: &Terms, assumptions: &[Term]) {
        let relevancy = &mut self.relevancy;
        relevancy.pass += 1;
        relevancy.nodes.clear();
        relevancy.quantifiers.clear();
        let mut stack: Vec<Term> = assumptions.iter().copied().chain([Term::TRUE, Term::FALSE]).collect();
        // Choices wait until all that is needed anyway is known, so that they can fall on that.
        let mut choices = std::collections::VecDeque::new();
        loop {
            while let Some(term) = stack.pop() {
                if std::mem::replace(&mut self.relevancy.passes[term], self.relevancy.pass) == self.relevancy.pass {
                    continue;
                }
                self.ticks += 2;
                self.relevancy.nodes.extend(self.nodes.get(term));
                if self.relevancy.is_anchor.get(term.index()) == Some(&true) {
                    stack.extend(self.relevancy.dependents[&term].iter().rev());
                }
                let args = terms.args(term);
                match terms.op(term) {
                    Op::Forall(..) => {
                        self.relevancy.quantifiers.extend(self.truth(terms, term).map(|value| (term, value)))
                    }
                    op @ (Op::And | Op::Or) => match self.connective_truth(terms, term) {
                        Some(value) if value == (op == Op::And) => stack.extend(args.iter().rev()),
                        Some(value) => choices.push_back((term, value)),
                        None => {}
                    },
                    Op::Ite => {
                        stack.extend(self.truth(terms, args[0]).map(|value| args[if value { 1 } else { 2 }]));
                        stack.push(args[0]);
                    }
                    _ => stack.extend(args.iter().rev()),
                }
            }
            let Some((choice, value)) = choices.pop_front() else { break };
            self.ticks += terms.args(choice).len() as u64;
            let settling =
                terms.args(choice).iter().copied().filter(|&arg| self.connective_truth(terms, arg) == Some(value));
            let cost = |&arg: &Term| {
                let level = self.known_literal(terms, arg).map_or(u32::MAX, |lit| self.sat.level_of(lit));
                (!self.is_relevant(terms.strip_not(arg).0), level, terms.has_binder(arg))
            };
            stack.extend(settling.min_by_key(cost));
        }
    }

    /// As `truth`, also for the connectives of an assertion, which have no literal.
    fn connective_truth(&self, terms: &Terms, formula: Term) -> Option<bool> {
        if let Some(lit) = self.known_literal(terms, formula) {
            return self.sat.value(lit);
        }
        let (core, positive) = terms.strip_not(formula);
        let absorbing = match terms.op(core) {
            Op::And => false,
            Op::Or => true,
            _ => return None,
        };
        if self.asserted.contains(&formula) {
            return Some(true);
        }
        let mut value = Some(!absorbing);
        for &arg in terms.args(core) {
            match crate::logic::deeper(|| self.connective_truth(terms, arg)) {
                Some(part) if part == absorbing => return Some(absorbing == positive),
                Some(_) => {}
                None => value = None,
            }
        }
        value.map(|value| value == positive)
    }

    /// As of the last `mark_relevant`.
    #[inline]
    pub fn is_relevant(&self, term: Term) -> bool {
        self.relevancy.pass > 0 && self.relevancy.passes[term] == self.relevancy.pass
    }

    #[inline]
    pub fn is_relevant_node(&self, node: Node) -> bool {
        self.is_relevant(self.graph.term(node))
    }

    pub fn relevant_nodes(&self) -> &[Node] {
        &self.relevancy.nodes
    }

    /// The relevant `Forall`s that are assigned, with their values. A model need only honour these.
    pub fn relevant_quantifiers(&self) -> &[(Term, bool)] {
        &self.relevancy.quantifiers
    }
}
