//! The final check, which ends in combining the theories by their models (de Moura and Bjørner, 2007): an equality is
//! split on only where two classes have one value and that would make the model wrong.

use rustc_hash::FxHashMap;

use super::theories::Theories;
use super::{Engine, Mode};
use crate::budget::{Budget, Stop};
use crate::logic::{Args, Op, Sort, Term, Terms};
use crate::solver::theory::arithmetic::IntegerCheck;
use crate::solver::theory::equality::Node;
use crate::solver::theory::{Check, Theory};

/// How often values are moved apart before their coincidence is taken seriously.
const PERTURBATIONS: usize = 2;

/// One part of the final check.
enum Stage {
    Integers,
    /// Products and divisions of words whose circuits were put off.
    Words,
    Theory(fn(&mut Theories) -> &mut dyn Theory),
}

/// Each runs only once those before it are consistent, so the cheap come first, and those that read the values of
/// integers and words after the stages that settle them.
const STAGES: [Stage; 6] = [
    Stage::Theory(|theories| &mut theories.datatypes),
    Stage::Integers,
    Stage::Theory(|theories| &mut theories.arrays),
    Stage::Words,
    Stage::Theory(|theories| &mut theories.nonlinear),
    Stage::Theory(|theories| &mut theories.conversions),
];

impl Engine {
    /// Right after `search` has found a candidate.
    pub fn final_check(&mut self, terms: &mut Terms, budget: &mut Budget) -> Result<Check, Stop> {
        self.final_checks += 1;
        if self.has_work() {
            return Ok(Check::Refined);
        }
        self.check_invariants_at(self.final_checks);
        for stage in STAGES {
            let check = match stage {
                Stage::Integers => self.check_integers(budget)?,
                Stage::Words => Check::refined_if(self.blaster.refine(&mut self.sat, budget)?),
                Stage::Theory(pick) => {
                    self.with_theories(|theories, host| pick(theories).final_check(host, terms, budget))?
                }
            };
            if check != Check::Consistent {
                return Ok(check);
            }
        }
        self.combine(terms, budget)
    }

    fn check_integers(&mut self, budget: &mut Budget) -> Result<Check, Stop> {
        Ok(match self.arithmetic.check_integers(&mut self.sat, budget)? {
            IntegerCheck::Integral => Check::Consistent,
            IntegerCheck::Refined => Check::Refined,
            IntegerCheck::Branch(lit) => {
                self.wish(lit);
                Check::Refined
            }
        })
    }

    fn combine(&mut self, terms: &mut Terms, budget: &mut Budget) -> Result<Check, Stop> {
        let numbers_must_stay = self.theories().all().iter().any(|theory| theory.reads_numbers());
        let mut perturbations = if numbers_must_stay { 0 } else { PERTURBATIONS };
        loop {
            self.assign_values(terms);
            let coincidences = self.coincidences(terms);
            budget.overspend(self.take_ticks())?;
            if coincidences.is_empty() {
                return Ok(Check::Consistent);
            }
            if perturbations == 0 || !self.move_apart(&coincidences) {
                return Ok(self.split_on(terms, coincidences));
            }
            perturbations -= 1;
        }
    }

    /// Pairs of classes with one value that must either be merged or be told apart.
    fn coincidences(&mut self, terms: &mut Terms) -> Vec<(Node, Node)> {
        let mut pairs = Vec::new();
        let mut applications = FxHashMap::<(u32, Args), Node>::default();
        // Classes in one group need different values. Indices are grouped by component, others by `distinct`.
        let mut groups = FxHashMap::<(usize, Term), Node>::default();
        let mut join =
            |engine: &mut Engine, terms: &mut Terms, pairs: &mut Vec<(Node, Node)>, group: usize, node: Node| {
                if engine.may_coincide(terms, node) {
                    let other = *groups.entry((group, engine.value(terms, node))).or_insert(node);
                    engine.note_coincidence(other, node, pairs);
                }
            };
        for node in self.graph.nodes() {
            if !self.graph.is_congruence_root(node) {
                continue;
            }
            self.ticks += 4;
            let args: smallvec::SmallVec<[Node; 4]> = self.graph.args(node).into();
            match terms.op(self.graph.term(node)) {
                Op::Eq => {
                    let is_extensional = terms.array_parts(terms.sort(self.graph.term(args[0]))).is_some();
                    if !is_extensional
                        && self.may_coincide(terms, args[0])
                        && self.value(terms, args[0]) == self.value(terms, args[1])
                    {
                        self.note_coincidence(args[0], args[1], &mut pairs);
                    }
                }
                Op::Select | Op::Store => {
                    let component = self.theories().arrays.component(self.graph.root(args[0]));
                    join(self, terms, &mut pairs, if self.mode == Mode::Ground { 2 * component } else { 0 }, args[1]);
                }
                Op::Call(_) | Op::Construct(_) if self.mode == Mode::Quantified => {
                    args.iter().for_each(|&arg| join(self, terms, &mut pairs, 0, arg));
                }
                Op::Call(_) | Op::Field(..) | Op::Div | Op::Mod | Op::RealDiv
                    if args.iter().any(|&arg| self.may_coincide(terms, arg)) =>
                {
                    let point = (self.graph.symbol_of(node), self.argument_values(terms, node));
                    let other = *applications.entry(point).or_insert(node);
                    if other != node && self.value(terms, other) != self.value(terms, node) {
                        args.iter()
                            .zip(self.graph.args(other))
                            .for_each(|(&a, &b)| self.note_coincidence(a, b, &mut pairs));
                    }
                }
                _ => {}
            }
        }
        let holding = self.graph.distincts().filter(|distinct| self.sat.is_true(distinct.0));
        let members: Vec<(usize, Node)> = holding
            .enumerate()
            .flat_map(|(number, distinct)| distinct.1.iter().map(move |&node| (2 * number + 1, node)))
            .collect();
        for (group, node) in members {
            join(self, terms, &mut pairs, group, node);
        }
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    }

    /// Classes of free sorts and truth values have values of their own.
    fn may_coincide(&self, terms: &Terms, node: Node) -> bool {
        let sort = terms.sort(self.graph.term(node));
        sort != Sort::BOOL && !terms.is_free_sort(sort)
    }

    /// Follows constructors down to classes whose coincidence is the cause.
    fn note_coincidence(&self, mut a: Node, mut b: Node, pairs: &mut Vec<(Node, Node)>) {
        while self.graph.root(a) != self.graph.root(b) {
            let fields = self.graph.constructor(a).zip(self.graph.constructor(b)).and_then(|(left, right)| {
                let mut fields = self.graph.args(left).iter().zip(self.graph.args(right));
                fields.find(|&(&left, &right)| self.graph.root(left) != self.graph.root(right))
            });
            let Some((&left, &right)) = fields else {
                let [a, b] = [a, b].map(|node| self.interpreted_member(node));
                pairs.push((a.min(b), a.max(b)));
                return;
            };
            (a, b) = (left, right);
        }
    }

    /// The member through which a theory best hears of the class.
    fn interpreted_member(&self, node: Node) -> Node {
        if self.graph.is_interpreted(node) { node } else { self.graph.interpreted(node).unwrap_or(node) }
    }

    fn move_apart(&mut self, coincidences: &[(Node, Node)]) -> bool {
        let reach = 8 * coincidences.len() as u64 + 8;
        let mut moved = false;
        for &(a, b) in coincidences {
            moved |= [b, a].into_iter().any(|node| {
                let term = self.graph.term(node);
                let in_sum = || Some(self.sums.get(&term)?.monomials.last()?.0);
                self.arithmetic
                    .leaf_column(term)
                    .or_else(in_sum)
                    .is_some_and(|column| self.arithmetic.perturb(column, reach))
            });
        }
        moved
    }

    fn split_on(&mut self, terms: &mut Terms, coincidences: Vec<(Node, Node)>) -> Check {
        let var_count = self.sat.var_count();
        for (a, b) in coincidences {
            let equal = self.equation(terms, a, b);
            if self.graph.is_interpreted(a) && self.graph.is_interpreted(b) {
                self.share(terms, a, b);
            } else {
                self.sat.set_phase(equal);
                self.wish(equal);
            }
        }
        let is_open = self.has_work() || self.sat.var_count() > var_count;
        if is_open { Check::Refined } else { Check::GaveUp("the theories could not agree on a model") }
    }
}
