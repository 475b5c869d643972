//! The terms that the present branch needs, kept up to date along the search.
//!
//! A true disjunction needs one true disjunct, and a conditional the branch taken. What the assignment does not settle
//! yet is an open *need*, and the search decides only literals that an open need waits for. Instances stay in the engine
//! for good, but are relevant only in branches that have matched them, so the others neither decide nor match them.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::logic::{Op, Sort, Term, TermTable, Terms, deeper};
use crate::solver::engine::Engine;
use crate::solver::quantifiers::instantiate::ematch::symbols::{is_application, slot};
use crate::solver::sat::{Lit, Var};
use crate::solver::theory::equality::Node;

/// How many instances lie between a term and the input.
pub type Generation = u16;

const RELEVANT: u8 = 1;
/// An asserted connective has no literal, so it is marked with its sign.
const REQUIRED: [u8; 2] = [2, 4];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Want {
    /// The formula's own value.
    Value,
    /// The value of a conditional's condition.
    Branch,
    /// The value of an application's Boolean argument, which matching may depend on.
    Argument,
    /// One true option.
    Choice,
}

/// Any one of its options meets a need by becoming true.
#[derive(Clone, Copy)]
struct Need {
    want: Want,
    term: Term,
    generation: Generation,
    options: (u32, u32),
    is_open: bool,
}

type Options = SmallVec<[(Term, Lit); 8]>;

#[derive(Clone, Copy, Default)]
pub struct Mark {
    marked: usize,
    needs: usize,
    options: usize,
    met: usize,
    heard: usize,
    dependencies: usize,
    pins: usize,
}

#[derive(Default)]
pub struct Relevance {
    assumptions: Vec<Term>,
    flags: TermTable<u8>,
    marked: Vec<(Term, u8)>,
    /// By term: the least generation it has had in any branch.
    generations: TermTable<Option<Generation>>,
    /// By term of the input: the generation that it has for good.
    inputs: TermTable<Option<Generation>>,
    needs: Vec<Need>,
    options: Vec<(Term, Lit)>,
    /// By literal: the needs that it meets.
    watchers: Vec<Vec<u32>>,
    met: Vec<u32>,
    open_count: usize,
    /// Conditionals of instances that have one branch without calls, with the literal that takes it.
    base_cases: Vec<(u32, Lit)>,
    /// Needs whose variables the SAT core may have dropped from its order.
    reopened: Vec<u32>,
    skipped: Vec<Var>,
    is_skipped: Vec<bool>,
    /// How far the engine's trail and dependencies, and the pins, have been read.
    heard: usize,
    dependencies: usize,
    pins_read: usize,
    /// Instances that are relevant whenever their quantifier is.
    pins: Vec<(Term, Term, Generation)>,
    pins_by_anchor: FxHashMap<Term, Vec<u32>>,
    stack: Vec<(Term, Generation)>,
    /// Choices wait until all that is needed anyway is known, so that they can fall on that.
    choices: std::collections::VecDeque<(Term, bool, Generation)>,
    /// What has become relevant, and assigned if it is a formula. The caller drains these.
    pub new_nodes: Vec<Node>,
    pub new_quantifiers: Vec<Term>,
    /// Whether recursions are ended before anything else is decided, so that small models come first.
    pub prefers_base_cases: bool,
    pub ticks: u64,
}

impl Relevance {
    #[inline]
    pub fn contains(&self, term: Term) -> bool {
        self.flags[term] & RELEVANT != 0
    }

    /// Whether an asserted formula has been taken in.
    pub fn is_required(&self, terms: &Terms, formula: Term) -> bool {
        let (core, positive) = terms.strip_not(formula);
        self.flags[core] & (RELEVANT | REQUIRED[usize::from(positive)]) != 0
    }

    #[inline]
    pub fn generation(&self, term: Term) -> Generation {
        self.generations[term].unwrap_or(0)
    }

    pub fn terms(&self) -> impl Iterator<Item = Term> {
        self.marked.iter().filter(|entry| entry.1 == RELEVANT).map(|entry| entry.0)
    }

    /// A term of the input has the least generation of its formulas, also where only an instance brings it out.
    pub fn note_input(&mut self, terms: &Terms, formula: Term, generation: Generation) {
        let mut stack = vec![formula];
        while let Some(term) = stack.pop() {
            self.ticks += 1;
            if self.inputs[term].is_none_or(|known| known > generation) {
                (self.inputs[term], self.generations[term]) = (Some(generation), Some(generation));
                stack.extend(terms.args(term));
            }
        }
    }

    /// `term` is encoded by the time of the next `update`. A formula without a literal has been asserted.
    pub fn add(&mut self, term: Term, generation: Generation) {
        self.stack.push((term, generation));
    }

    pub fn pin(&mut self, anchor: Term, instance: Term, generation: Generation) {
        self.pins_by_anchor.entry(anchor).or_default().push(self.pins.len() as u32);
        self.pins.push((anchor, instance, generation));
    }

    /// Begins a query. Nothing is relevant.
    pub fn assume(&mut self, assumptions: &[Term]) {
        self.assumptions = assumptions.to_vec();
        self.prefers_base_cases = false;
        self.pins.clear();
        self.pins_by_anchor.clear();
    }

    pub fn mark(&self) -> Mark {
        Mark {
            marked: self.marked.len(),
            needs: self.needs.len(),
            options: self.options.len(),
            met: self.met.len(),
            heard: self.heard,
            dependencies: self.dependencies,
            pins: self.pins_read,
        }
    }

    pub fn undo(&mut self, mark: Mark) {
        self.ticks += (self.marked.len() - mark.marked + self.options.len() - mark.options) as u64;
        for (term, flag) in self.marked.drain(mark.marked..) {
            self.flags[term] &= !flag;
        }
        for need in self.met.drain(mark.met..) {
            self.needs[need as usize].is_open = true;
            self.open_count += 1;
            self.reopened.push(need);
        }
        self.open_count -= self.needs.len() - mark.needs;
        self.needs.truncate(mark.needs);
        self.base_cases.truncate(self.base_cases.partition_point(|case| (case.0 as usize) < mark.needs));
        self.reopened.retain(|&need| (need as usize) < mark.needs);
        for (_, lit) in self.options.drain(mark.options..) {
            self.watchers[lit.index()].pop();
        }
        self.heard = mark.heard;
        self.dependencies = mark.dependencies;
        self.pins_read = mark.pins;
        self.stack.clear();
    }

    /// Follows the assignment. The engine has nothing left to encode or propagate.
    pub fn update(&mut self, engine: &mut Engine, terms: &Terms) {
        if self.marked.is_empty() {
            self.dependencies = engine.dependencies().len();
            self.stack.extend([Term::TRUE, Term::FALSE].iter().chain(&self.assumptions).map(|&root| (root, 0)));
        }
        for &(anchor, dependent) in &engine.dependencies()[self.dependencies..] {
            if self.contains(anchor) {
                self.add(dependent, self.generation(anchor));
            }
        }
        self.dependencies = engine.dependencies().len();
        for position in std::mem::replace(&mut self.pins_read, self.pins.len())..self.pins.len() {
            let (anchor, instance, generation) = self.pins[position];
            if self.contains(anchor) {
                self.add(instance, generation);
            }
        }
        let first_option = self.options.len();
        self.hear(engine, terms);
        loop {
            while let Some((term, generation)) = self.stack.pop() {
                self.visit(engine, terms, term, generation);
            }
            let Some((term, value, generation)) = self.choices.pop_front() else { break };
            self.choose(engine, terms, term, value, generation);
        }
        let reopened = self.reopened.drain(..).map(|need| self.needs[need as usize].options);
        for (start, end) in reopened.chain([(first_option as u32, self.options.len() as u32)]) {
            self.ticks += u64::from(end - start);
            self.options[start as usize..end as usize].iter().for_each(|option| engine.sat_mut().offer(option.1.var()));
        }
    }

    fn hear(&mut self, engine: &Engine, terms: &Terms) {
        let trail = engine.sat().trail();
        let unheard = if self.open_count == 0 { &[] } else { &trail[self.heard..] };
        self.ticks += unheard.len() as u64;
        self.heard = trail.len();
        for &lit in unheard {
            for position in 0..self.watchers.get(lit.index()).map_or(0, Vec::len) {
                let number = self.watchers[lit.index()][position];
                let Need { want, term, generation, is_open, .. } = self.needs[number as usize];
                if !is_open {
                    continue;
                }
                self.needs[number as usize].is_open = false;
                self.open_count -= 1;
                self.met.push(number);
                match want {
                    Want::Value => self.expand(engine, terms, term, generation),
                    Want::Branch => self.follow_branch(engine, terms, term, generation),
                    Want::Argument => self.new_nodes.extend(engine.known_node(term)),
                    Want::Choice => self.choices.push_back((term, terms.op(term) == Op::Or, generation)),
                }
            }
        }
    }

    /// False if `term` had the flag.
    #[inline]
    fn raise(&mut self, term: Term, flag: u8) -> bool {
        let is_new = self.flags[term] & flag == 0;
        if is_new {
            self.flags[term] |= flag;
            self.marked.push((term, flag));
        }
        is_new
    }

    fn visit(&mut self, engine: &Engine, terms: &Terms, term: Term, generation: Generation) {
        self.ticks += 1;
        let lit = engine.known_literal(terms, term);
        if lit.is_none() && terms.sort(term) == Sort::BOOL {
            self.require(engine, terms, term, true, generation);
            return;
        }
        if !self.raise(term, RELEVANT) {
            return;
        }
        let generation = self.inputs[term]
            .unwrap_or_else(|| self.generations[term].map_or(generation, |known| known.min(generation)));
        self.generations[term] = Some(generation);
        match lit {
            Some(lit) if engine.sat().value(lit).is_none() && terms.op(term) != Op::Not => {
                self.wait(Want::Value, term, generation, &[(term, lit), (term, !lit)]);
            }
            _ => self.expand(engine, terms, term, generation),
        }
    }

    /// An asserted formula without a literal, taken apart as the engine has done.
    fn require(&mut self, engine: &Engine, terms: &Terms, formula: Term, positive: bool, generation: Generation) {
        let (core, sign) = terms.strip_not(formula);
        let positive = positive == sign;
        let op = terms.op(core);
        if !matches!(op, Op::And | Op::Or) || !self.raise(core, REQUIRED[usize::from(positive)]) {
            return;
        }
        if (op == Op::Or) == positive {
            return self.choices.push_back((core, positive, generation));
        }
        for &part in terms.args(core).iter().rev() {
            if engine.known_literal(terms, part).is_some() {
                self.add(part, generation);
            } else {
                deeper(|| self.require(engine, terms, part, positive, generation));
            }
        }
    }

    fn expand(&mut self, engine: &Engine, terms: &Terms, term: Term, generation: Generation) {
        self.ticks += 4;
        self.new_nodes.extend(engine.known_node(term));
        self.stack.extend(engine.dependents(term).iter().rev().map(|&dependent| (dependent, generation)));
        let args = terms.args(term);
        match terms.op(term) {
            Op::Forall(..) if engine.truth(terms, term) == Some(true) => {
                self.new_quantifiers.push(term);
                let pins = self.pins_by_anchor.get(&term).into_iter().flatten().rev();
                self.stack.extend(pins.map(|&pin| self.pins[pin as usize]).map(|pin| (pin.1, pin.2)));
            }
            Op::Forall(..) => {}
            op @ (Op::And | Op::Or) if engine.truth(terms, term) == Some(op == Op::Or) => {
                self.choices.push_back((term, op == Op::Or, generation));
            }
            Op::Ite => {
                self.follow_branch(engine, terms, term, generation);
                self.add(args[0], generation);
            }
            _ => {
                self.stack.extend(args.iter().rev().map(|&arg| (arg, generation)));
                for &arg in args.iter().filter(|&&arg| terms.sort(arg) == Sort::BOOL && is_application(terms, term)) {
                    if let Some(lit) = engine.known_literal(terms, arg).filter(|&lit| engine.sat().value(lit).is_none())
                    {
                        self.wait(Want::Argument, term, generation, &[(arg, lit), (arg, !lit)]);
                    }
                }
            }
        }
    }

    fn follow_branch(&mut self, engine: &Engine, terms: &Terms, conditional: Term, generation: Generation) {
        let args = terms.args(conditional);
        let Some(condition) = engine.known_literal(terms, args[0]) else { return };
        match engine.sat().value(condition) {
            Some(value) => self.add(args[if value { 1 } else { 2 }], generation),
            None => {
                let [then, otherwise] = [args[1], args[2]].map(|branch| terms.may_call_defined(branch));
                if generation > 0 && then != otherwise && self.prefers_base_cases {
                    self.base_cases.push((self.needs.len() as u32, condition.signed(otherwise)));
                }
                self.wait(Want::Branch, conditional, generation, &[(args[1], condition), (args[2], !condition)]);
            }
        }
    }

    /// Some argument of `connective` has to have `value`.
    fn choose(&mut self, engine: &Engine, terms: &Terms, connective: Term, value: bool, generation: Generation) {
        let mut options = Options::new();
        collect_options(engine, terms, connective, value, &mut options);
        self.ticks += 2 * options.len() as u64;
        let sat = engine.sat();
        let cost = |&&(term, lit): &&(Term, Lit)| (!self.contains(term), sat.level_of(lit), terms.has_binder(term));
        if let Some(&(term, _)) = options.iter().filter(|option| sat.is_true(option.1)).min_by_key(cost) {
            self.add(term, generation);
            return;
        }
        options.retain(|option| !sat.is_false(option.1));
        if !options.is_empty() {
            self.wait(Want::Choice, connective, generation, &options);
        }
    }

    fn wait(&mut self, want: Want, term: Term, generation: Generation, options: &[(Term, Lit)]) {
        let start = self.options.len() as u32;
        self.options.extend_from_slice(options);
        for &(_, lit) in options {
            slot(&mut self.watchers, lit.index()).push(self.needs.len() as u32);
        }
        self.ticks += 2 * options.len() as u64;
        self.needs.push(Need { want, term, generation, options: (start, self.options.len() as u32), is_open: true });
        self.open_count += 1;
    }

    /// A literal for the open need that has the most active variable. Nothing once every need is met.
    pub fn next_decision(&mut self, engine: &mut Engine, terms: &Terms) -> Option<Lit> {
        self.ticks += self.base_cases.len() as u64 / 2;
        if let Some(&(_, lit)) = self.base_cases.iter().find(|case| self.needs[case.0 as usize].is_open) {
            return Some(lit);
        }
        while self.open_count > 0 {
            let var = engine.sat_mut().next_decision()?.var();
            let watchers = [true, false].map(|sign| self.watchers.get(var.lit(sign).index()));
            self.ticks += 4;
            let needs = watchers.into_iter().flatten().flatten().map(|&need| &self.needs[need as usize]);
            if let Some(need) = needs.filter(|need| need.is_open).min_by_key(|need| need.want != Want::Branch) {
                return Some(self.best_option(engine, terms, need, var));
            }
            engine.sat_mut().skip_decision();
            if !std::mem::replace(slot(&mut self.is_skipped, var.index()), true) {
                self.skipped.push(var);
            }
        }
        None
    }

    fn best_option(&self, engine: &Engine, terms: &Terms, need: &Need, var: Var) -> Lit {
        let options = &self.options[need.options.0 as usize..need.options.1 as usize];
        let preferred = engine.preferred(var);
        match need.want {
            Want::Value | Want::Argument => preferred,
            // The base case of a recursion comes first, so that small models do.
            Want::Branch => match *options {
                [(then, holds), (otherwise, _)]
                    if need.generation > 0 && terms.may_call_defined(then) != terms.may_call_defined(otherwise) =>
                {
                    holds.signed(terms.may_call_defined(otherwise))
                }
                _ => preferred,
            },
            Want::Choice => {
                let open = options.iter().filter(|option| engine.sat().value(option.1).is_none());
                let cost = |&&(term, lit): &&(Term, Lit)| {
                    // A constructor without fields ends a value, where any other makes more terms to split.
                    let grows = matches!(terms.op(term), Op::Is(_)) && engine.known_literal(terms, term) == Some(lit);
                    (grows, engine.preferred(lit.var()) != lit, self.burden(terms, term), lit.var() != var)
                };
                open.min_by_key(cost).map_or(preferred, |option| option.1)
            }
        }
    }

    /// Roughly how much more becomes relevant with `option`.
    fn burden(&self, terms: &Terms, option: Term) -> u8 {
        if terms.has_binder(option) {
            3
        } else if matches!(terms.op(option), Op::And | Op::Or | Op::Ite) {
            2
        } else {
            u8::from(!terms.args(option).iter().all(|&arg| self.contains(arg) || terms.is_value(arg)))
        }
    }

    /// Lets the engine assign the variables that nothing needs.
    pub fn release_skipped(&mut self, engine: &mut Engine) {
        self.ticks += 2 * self.skipped.len() as u64;
        for var in self.skipped.drain(..) {
            self.is_skipped[var.index()] = false;
            engine.sat_mut().offer(var);
        }
    }
}

/// The arguments of `connective`, each with the literal that gives it `value`. One without a literal was spliced in.
fn collect_options(engine: &Engine, terms: &Terms, connective: Term, value: bool, options: &mut Options) {
    for &arg in terms.args(connective) {
        let (core, positive) = terms.strip_not(arg);
        match engine.known_literal(terms, arg) {
            Some(lit) => options.push((core, lit.signed(value))),
            None => deeper(|| collect_options(engine, terms, core, value == positive, options)),
        }
    }
}
