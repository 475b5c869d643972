//! The final check, which ends in combining the theories by their models (de Moura and Bjørner, 2007): an equality is
//! split on only where two classes have one value and that would make the model wrong.

use rustc_hash::FxHashMap;

use super::{Engine, Mode};
use crate::budget::{Budget, Stop};
use crate::logic::{Args, Op, Sort, Term, Terms};
use crate::solver::theory::arithmetic::IntegerCheck;
use crate::solver::theory::equality::Node;

/// How often values are moved apart before their coincidence is taken seriously.
const SHAKES: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Check {
    /// The candidate has a model: see `Engine::model` and `Engine::value`.
    Consistent,
    /// There is something new to search with.
    Refined,
    GaveUp(&'static str),
}

impl Engine {
    /// Right after `search` has found a candidate.
    pub fn final_check(&mut self, terms: &mut Terms, budget: &mut Budget) -> Result<Check, Stop> {
        self.final_checks += 1;
        if self.has_work() || self.refute_cycle() {
            return Ok(Check::Refined);
        }
        match self.arithmetic.check_integers(&mut self.sat, budget)? {
            IntegerCheck::Integral => {}
            IntegerCheck::Refined => return Ok(Check::Refined),
            IntegerCheck::Branch(lit) => {
                self.wish(lit);
                return Ok(Check::Refined);
            }
        }
        let Some(writes) = self.check_arrays(terms, budget)? else { return Ok(Check::Refined) };
        self.valuation.writes = writes;
        if self.blaster.refine(&mut self.sat, budget)? {
            return Ok(Check::Refined);
        }
        self.sample_products(terms, budget)?;
        match self.check_products(terms, budget)? {
            Check::Consistent => {}
            check => return Ok(check),
        }
        if self.refine_bridges(terms) {
            return Ok(Check::Refined);
        }
        let mut shakes = if self.products.is_empty() && self.bridges.is_empty() { SHAKES } else { 0 };
        loop {
            self.assign_values(terms);
            let coincidences = self.coincidences(terms);
            budget.overspend(self.take_ticks())?;
            if coincidences.is_empty() {
                return Ok(Check::Consistent);
            }
            if shakes == 0 || !self.shake_apart(&coincidences) {
                return Ok(self.split_on(terms, coincidences));
            }
            shakes -= 1;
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
                    let component =
                        self.valuation.writes.get(&self.graph.root(args[0])).map_or(0, |vertex| vertex.component);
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
        members.into_iter().for_each(|(group, node)| join(self, terms, &mut pairs, group, node));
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
                let [a, b] = [a, b].map(|node| self.spokesman(node));
                return pairs.push((a.min(b), a.max(b)));
            };
            (a, b) = (left, right);
        }
    }

    /// The member through which a theory best hears of the class.
    fn spokesman(&self, node: Node) -> Node {
        if self.graph.is_interpreted(node) { node } else { self.graph.interpreted(node).unwrap_or(node) }
    }

    fn shake_apart(&mut self, coincidences: &[(Node, Node)]) -> bool {
        let reach = 8 * coincidences.len() as u64 + 8;
        let mut moved = false;
        for &(a, b) in coincidences {
            moved |= [b, a].into_iter().any(|node| {
                let term = self.graph.term(node);
                let in_sum = || Some(self.sums.get(&term)?.monomials.last()?.0);
                self.arithmetic
                    .leaf_column(term)
                    .or_else(in_sum)
                    .is_some_and(|column| self.arithmetic.shake(column, reach))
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
