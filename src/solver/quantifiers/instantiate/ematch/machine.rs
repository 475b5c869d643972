//! Runs the programs of triggers against the index.

use smallvec::SmallVec;

use super::body::{Inspector, Value, View};
use super::program::{Instruction, Program, Register};
use super::rules::Rule;
use super::symbols::Symbol;
use crate::logic::{Args, Number, Sort, Substitution, Term, Terms};
use crate::solver::quantifiers::instantiate::search::relevance::Generation;
use crate::solver::theory::equality::Node;

pub type Binding = SmallVec<[Option<Term>; 8]>;

#[derive(Default)]
pub struct Machine {
    registers: Vec<Node>,
    pub inspector: Inspector,
    /// The matches of the last run, each with the highest generation it touched.
    pub matches: Vec<(Args, Generation)>,
    /// The least generation at which the last run left a part of a join untried.
    pub beyond: Option<Generation>,
    pub ticks: u64,
}

/// How far one run goes.
#[derive(Clone, Copy)]
pub struct Limits {
    pub ticks: u64,
    /// Matches stay below this generation.
    pub generation: Generation,
}

struct Run<'a> {
    view: View<'a>,
    rule: &'a Rule,
    program: &'a Program,
    tick_limit: u64,
    generation_limit: Generation,
}

impl Program {
    /// A quick test of the labels under `node`.
    #[inline]
    pub fn may_match(&self, view: View, node: Node) -> bool {
        let graph = view.engine.graph();
        self.filter
            .iter()
            .all(|&(position, label)| view.index.labels(graph.root(graph.args(node)[position])) & label != 0)
    }
}

impl Machine {
    /// Collects the matches that have `node` at the head. False if the ticks did not suffice for all.
    pub fn run(
        &mut self,
        terms: &mut Terms,
        view: View,
        rule: &Rule,
        program: &Program,
        node: Node,
        limits: Limits,
    ) -> bool {
        self.matches.clear();
        self.beyond = None;
        self.ticks += 1;
        if self.registers.len() < program.register_count {
            self.registers.resize(program.register_count, Node::TRUE);
        }
        let run =
            Run { view, rule, program, tick_limit: self.ticks + limits.ticks, generation_limit: limits.generation };
        self.try_node(terms, &run, 0, (0, node), view.relevance.generation(rule.quantifier));
        self.ticks <= run.tick_limit
    }

    /// Goes on at `next` with `node` and its arguments in the registers from `out`.
    fn try_node(&mut self, terms: &mut Terms, run: &Run, next: usize, (out, node): (Register, Node), seen: Generation) {
        let graph = run.view.engine.graph();
        self.registers[out] = node;
        // A member of a sort may have arguments that nobody asked for. They land in registers that are not yet in use.
        self.registers[out + 1..].iter_mut().zip(graph.args(node)).for_each(|(register, &arg)| *register = arg);
        let generation = |&node: &Node| run.view.relevance.generation(graph.term(node));
        let own = if run.program.ignores_atoms && graph.lit(node).is_some() {
            graph.args(node).iter().map(generation).max().unwrap_or(0)
        } else {
            generation(&node)
        };
        self.execute(terms, run, next, seen.max(own));
    }

    fn is_beyond_reach(&mut self, run: &Run, seen: Generation) -> bool {
        if seen >= run.generation_limit {
            self.beyond = Some(self.beyond.map_or(seen, |least| least.min(seen)));
        }
        seen >= run.generation_limit
    }

    fn execute(&mut self, terms: &mut Terms, run: &Run, start: usize, seen: Generation) {
        let View { engine, index, .. } = run.view;
        let graph = engine.graph();
        for (next, instruction) in (start + 1..).zip(&run.program.instructions[start..]) {
            self.ticks += 2;
            match *instruction {
                Instruction::Same(a, b) if graph.root(self.registers[a]) != graph.root(self.registers[b]) => return,
                Instruction::Holds(register, truth)
                    if graph.root(self.registers[register]) != if truth { Node::TRUE } else { Node::FALSE } =>
                {
                    return;
                }
                Instruction::Same(..) | Instruction::Holds(..) => {}
                Instruction::Load { term, out } => {
                    let Some(node) = engine.known_node(term) else { return };
                    self.registers[out] = node;
                }
                Instruction::Lookup { symbol, ref args, out } => {
                    self.ticks += 3;
                    let args: SmallVec<[Node; 8]> = args.iter().map(|&arg| self.registers[arg]).collect();
                    let found = index.find(graph, symbol, &args);
                    let Some(node) = found.filter(|&node| is_present(run.view, symbol, node)) else { return };
                    self.registers[out] = node;
                }
                Instruction::Test(test, ref places) => {
                    let mut binding = Binding::from_elem(None, run.rule.variables.len());
                    places.iter().for_each(|&(variable, at)| binding[variable] = Some(graph.term(self.registers[at])));
                    let value = self.inspector.evaluate(terms, run.view, &run.rule.compiled, test.part, &binding);
                    self.ticks += std::mem::take(&mut self.inspector.ticks);
                    if value == Value::Known(Term::from_bool(test.positive)) {
                        return;
                    }
                }
                Instruction::Members { .. } | Instruction::Scan { .. } if self.is_beyond_reach(run, seen) => return,
                Instruction::Members { symbol, out } => {
                    let members = index.applications(symbol).iter().copied();
                    let is_wanted = |node| index.represents_class(graph, node);
                    self.try_each(terms, run, (next, out, seen), members, is_wanted);
                    return;
                }
                Instruction::Scan { symbol, ref known, out } => {
                    let roots: SmallVec<[(usize, Node); 4]> =
                        known.iter().map(|&(position, at)| (position, graph.root(self.registers[at]))).collect();
                    let lists = roots.iter().map(|root| index.parents(root.1)).chain([index.applications(symbol)]);
                    let shortest = lists.min_by_key(|list| list.len()).unwrap_or_default().iter().copied();
                    let is_wanted = |node| {
                        index.head(node) == Some(symbol)
                            && roots.iter().all(|&(position, root)| graph.root(graph.args(node)[position]) == root)
                    };
                    self.try_each(terms, run, (next, out, seen), shortest, is_wanted);
                    return;
                }
                Instruction::Descend { class, symbol, out } => {
                    let (root, applications) = (graph.root(self.registers[class]), index.applications(symbol));
                    if graph.lit(root).is_none() && root > Node::FALSE && index.labels(root) & symbol.label() == 0 {
                        return;
                    }
                    return if applications.len() < graph.class_size(root) as usize {
                        let is_wanted = |node| graph.root(node) == root;
                        self.try_each(terms, run, (next, out, seen), applications.iter().copied(), is_wanted)
                    } else {
                        let is_wanted = |node| index.head(node) == Some(symbol);
                        self.try_each(terms, run, (next, out, seen), graph.members(root), is_wanted)
                    };
                }
            }
        }
        if !self.is_beyond_reach(run, seen)
            && let Some(values) = self.values(terms, run)
        {
            self.ticks += 10;
            self.matches.push((values, seen));
        }
    }

    fn try_each(
        &mut self,
        terms: &mut Terms,
        run: &Run,
        (next, out, seen): (usize, Register, Generation),
        nodes: impl Iterator<Item = Node>,
        is_wanted: impl Fn(Node) -> bool,
    ) {
        for node in nodes {
            self.ticks += 1;
            if self.ticks > run.tick_limit {
                return;
            }
            if is_wanted(node) {
                self.try_node(terms, run, next, (out, node), seen);
            }
        }
    }

    fn values(&mut self, terms: &mut Terms, run: &Run) -> Option<Args> {
        let graph = run.view.engine.graph();
        let held = |register: Register| graph.term(self.registers[register]);
        let mut binding: Binding = run.program.outputs.iter().map(|output| output.map(held)).collect();
        for computed in &run.program.computed {
            self.ticks += 80;
            let bound =
                run.rule.variables.iter().zip(&binding).filter_map(|(&variable, &value)| Some((variable, value?)));
            let pattern = Substitution::new(terms, bound).apply(terms, computed.pattern);
            let target = held(computed.register);
            match computed.solved {
                Some(position) => {
                    binding[position] = Some(invert(terms, run.rule.variables[position], pattern, target)?)
                }
                None if run.view.representative(pattern) == run.view.representative(target) => {}
                None => return None,
            }
        }
        let mut values = Args::new();
        for value in &binding {
            values.push((*value)?);
        }
        Some(values)
    }
}

/// Whether `node`, or an application congruent to it, is relevant, as far as a glance shows.
fn is_present(view: View, symbol: Symbol, node: Node) -> bool {
    let root = view.engine.graph().root(node);
    view.index.is_covered(node) || root <= Node::FALSE || view.index.labels(root) & symbol.label() != 0
}

/// The value of `variable` at which the linear `pattern` is `target`, if no division is needed to write it.
fn invert(terms: &mut Terms, variable: Term, pattern: Term, target: Term) -> Option<Term> {
    let mut rest = terms.difference(pattern, target);
    let coefficient = rest.remove(variable)?;
    rest.scale(&(&Number::MINUS_ONE / &coefficient));
    let sort = terms.sort(variable);
    let is_whole = rest.constant.is_integer() && rest.monomials.iter().all(|monomial| monomial.1.is_integer());
    (is_whole || sort == Sort::REAL).then(|| terms.sum(&rest, sort))
}
