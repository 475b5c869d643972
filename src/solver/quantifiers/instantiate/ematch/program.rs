//! Triggers, compiled to programs over registers that hold nodes.
//!
//! A program starts with an application of its head in register 0 and the arguments behind it. A trigger of several
//! terms has one program for each, so that whichever is the last to appear finds the match.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::symbols::{Labels, Symbol, Symbols, is_application};
use crate::logic::{Args, Sort, Term, Terms};
use crate::solver::quantifiers::instantiate::search::relevance::Generation;

pub type Register = usize;

/// Triggers are small, and the bound keeps every recursion over them shallow.
const SIZE_LIMIT: usize = 120;
pub const PART_LIMIT: usize = 24;

pub enum Instruction {
    /// Tries each application of `symbol`. Those classes that are `known` to be its arguments narrow the search.
    Scan {
        symbol: Symbol,
        known: SmallVec<[(usize, Register); 2]>,
        out: Register,
    },
    /// Tries each class of a sort.
    Members {
        symbol: Symbol,
        out: Register,
    },
    /// Tries each application of `symbol` in a class.
    Descend {
        class: Register,
        symbol: Symbol,
        out: Register,
    },
    Lookup {
        symbol: Symbol,
        args: SmallVec<[Register; 4]>,
        out: Register,
    },
    Load {
        term: Term,
        out: Register,
    },
    Same(Register, Register),
    Holds(Register, bool),
    /// With the register of each of its variables.
    Test(Test, SmallVec<[(usize, Register); 4]>),
}

/// An argument that congruence closure cannot look into, such as `i + 1`. It is solved for a variable or else compared.
pub struct Computed {
    pub register: Register,
    pub pattern: Term,
    pub solved: Option<usize>,
}

pub struct Program {
    pub head: Symbol,
    /// Labels that the classes of the head's arguments need.
    pub filter: SmallVec<[(usize, Labels); 2]>,
    pub instructions: Vec<Instruction>,
    pub register_count: usize,
    /// By variable.
    pub outputs: SmallVec<[Option<Register>; 4]>,
    pub computed: Vec<Computed>,
    pub ignores_atoms: bool,
}

/// One term of a trigger: an application, or a variable that ranges over the classes of its sort.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct PatternTerm {
    pub term: Term,
    pub truth: Option<bool>,
}

impl From<Term> for PatternTerm {
    fn from(term: Term) -> Self {
        PatternTerm { term, truth: None }
    }
}

/// A disjunct of the body. A join stops as soon as one is true, since the instance would then be entailed.
#[derive(Clone, Copy)]
pub struct Test {
    pub disjunct: Term,
    /// Its atom in the compiled body, and its sign.
    pub part: u32,
    pub positive: bool,
}

/// What a trigger is made from.
#[derive(Clone, Default)]
pub struct MultiPattern {
    pub parts: SmallVec<[PatternTerm; 2]>,
    pub tests: Vec<Test>,
    /// Added to the cost of every match.
    pub penalty: Generation,
    /// Whether an atom is as old as its arguments, however late it was derived.
    pub ignores_atoms: bool,
}

#[derive(Default)]
pub struct Trigger {
    pub programs: Vec<Program>,
    pub penalty: Generation,
    pub ground_terms: Vec<(Term, Symbol)>,
    /// Each symbol with one directly under it, and the depth of that.
    pub edges: Vec<(Symbol, Symbol, u8)>,
    /// Symbols that have a variable in common as an argument.
    pub joins: Vec<(Symbol, Symbol)>,
}

impl Trigger {
    /// Nothing if the parts do not determine every variable, or are too large.
    pub fn compile(
        terms: &Terms,
        symbols: &mut Symbols,
        variables: &[Term],
        multi_pattern: &MultiPattern,
    ) -> Option<Trigger> {
        if !(1..=PART_LIMIT).contains(&multi_pattern.parts.len()) {
            return None;
        }
        let mut trigger = Trigger { penalty: multi_pattern.penalty, ..Trigger::default() };
        let mut uses = Vec::new();
        for part in multi_pattern.parts.iter().filter(|part| !variables.contains(&part.term)) {
            let mut room = SIZE_LIMIT;
            trigger.trace(terms, symbols, part.term, 1, &mut uses, &mut room)?;
        }
        for (position, &(variable, a)) in uses.iter().enumerate() {
            trigger.joins.extend(uses[..position].iter().filter(|other| other.0 == variable).map(|other| (a, other.1)));
        }
        for first in 0..multi_pattern.parts.len() {
            let compiler = Compiler::new(terms, symbols, variables);
            trigger.programs.push(compiler.program(multi_pattern, first)?);
        }
        Some(trigger)
    }

    fn trace(
        &mut self,
        terms: &Terms,
        symbols: &mut Symbols,
        term: Term,
        depth: u8,
        uses: &mut Vec<(Term, Symbol)>,
        room: &mut usize,
    ) -> Option<()> {
        if *room == 0 || !is_application(terms, term) {
            return None;
        }
        *room -= 1;
        let parent = symbols.head(terms, term);
        for &arg in terms.args(term) {
            if terms.is_closed(arg) {
                self.ground_terms.push((arg, symbols.ground(arg)));
                self.edges.push((parent, symbols.ground(arg), depth));
            } else if is_application(terms, arg) {
                self.edges.push((parent, symbols.head(terms, arg), depth));
                self.trace(terms, symbols, arg, depth + 1, uses, room)?;
            } else {
                uses.push((arg, parent));
            }
        }
        Some(())
    }
}

/// The variable that `pattern` can be solved for once those that are `known` have values.
pub fn solvable_variable(terms: &Terms, pattern: Term, is_known: impl Fn(Term) -> bool) -> Option<Term> {
    let mut unknown = terms.free_variables(pattern).iter().copied().filter(|&variable| !is_known(variable));
    let variable = unknown.next()?;
    if unknown.next().is_some() || !terms.sort(pattern).is_arithmetic() {
        return None;
    }
    let mut sum = terms.polynomial(pattern);
    sum.remove(variable)?;
    sum.monomials.iter().all(|monomial| !terms.free_variables(monomial.0).contains(&variable)).then_some(variable)
}

struct Compiler<'a> {
    terms: &'a Terms,
    symbols: &'a mut Symbols,
    variables: &'a [Term],
    instructions: Vec<Instruction>,
    /// Where each variable, and each other subterm met so far, is held.
    registers: FxHashMap<Term, Register>,
    register_count: usize,
    computed: Vec<(Register, Term)>,
}

impl<'a> Compiler<'a> {
    fn new(terms: &'a Terms, symbols: &'a mut Symbols, variables: &'a [Term]) -> Self {
        Compiler {
            terms,
            symbols,
            variables,
            instructions: Vec::new(),
            registers: FxHashMap::default(),
            register_count: 0,
            computed: Vec::new(),
        }
    }

    fn program(mut self, multi_pattern: &MultiPattern, first: usize) -> Option<Program> {
        let terms = self.terms;
        let mut parts = multi_pattern.parts.clone();
        let mut tests = multi_pattern.tests.clone();
        let start = parts.remove(first);
        let (head, out) = (self.symbol(start.term), self.allocate(start.term));
        self.take_apart(start, out);
        let constrained = terms.args(start.term).iter().enumerate().filter(|(_, arg)| {
            terms.sort(**arg) != Sort::BOOL && (terms.is_closed(**arg) || is_application(terms, **arg))
        });
        let filter = constrained.map(|(position, &arg)| (position, self.symbol(arg).label())).collect();
        while let Some(next) = (0..parts.len()).min_by_key(|&position| self.difficulty(parts[position].term)) {
            let part = parts.remove(next);
            if !self.is_determined(part.term) {
                self.add_ready_tests(&mut tests);
            }
            self.join(part);
        }
        self.add_ready_tests(&mut tests);
        let outputs = self.variables.iter().map(|variable| self.registers.get(variable).copied()).collect();
        let computed = self.order_computed()?;
        Some(Program {
            head,
            filter,
            instructions: self.instructions,
            register_count: self.register_count,
            outputs,
            computed,
            ignores_atoms: multi_pattern.ignores_atoms,
        })
    }

    fn symbol(&mut self, term: Term) -> Symbol {
        if self.variables.contains(&term) {
            self.symbols.member(self.terms.sort(term))
        } else if self.terms.is_closed(term) {
            self.symbols.ground(term)
        } else {
            self.symbols.head(self.terms, term)
        }
    }

    /// Registers for a node and its arguments.
    fn allocate(&mut self, term: Term) -> Register {
        let out = self.register_count;
        self.register_count += 1 + self.terms.args(term).len();
        out
    }

    /// Whether `term` can be looked up from what is bound.
    fn is_determined(&self, term: Term) -> bool {
        self.terms.is_closed(term)
            || self.registers.contains_key(&term)
            || is_application(self.terms, term) && self.terms.args(term).iter().all(|&arg| self.is_determined(arg))
    }

    fn difficulty(&self, term: Term) -> (bool, bool, bool, usize) {
        let free = self.terms.free_variables(term);
        let unbound = free.iter().filter(|variable| !self.registers.contains_key(variable)).count();
        let is_tied = self.terms.args(term).iter().any(|&arg| !self.terms.is_closed(arg) && self.is_determined(arg));
        (!self.is_determined(term), self.variables.contains(&term), !is_tied, unbound)
    }

    fn add_ready_tests(&mut self, tests: &mut Vec<Test>) {
        tests.retain(|&test| {
            let place =
                |variable| Some((self.variables.iter().position(|v| v == variable)?, *self.registers.get(variable)?));
            let binding: Option<_> = self.terms.free_variables(test.disjunct).iter().map(place).collect();
            binding.map(|binding| self.instructions.push(Instruction::Test(test, binding))).is_none()
        });
    }

    fn join(&mut self, part: PatternTerm) {
        if self.is_determined(part.term) {
            let register = self.look_up(part.term);
            return self.instructions.extend(part.truth.map(|truth| Instruction::Holds(register, truth)));
        }
        let mut known = SmallVec::new();
        for (position, &arg) in self.terms.args(part.term).iter().enumerate() {
            if self.terms.sort(arg) != Sort::BOOL && self.is_determined(arg) {
                known.push((position, self.look_up(arg)));
            }
        }
        let (symbol, out) = (self.symbol(part.term), self.allocate(part.term));
        self.instructions.push(if self.variables.contains(&part.term) {
            Instruction::Members { symbol, out }
        } else {
            Instruction::Scan { symbol, known, out }
        });
        self.take_apart(part, out);
    }

    fn look_up(&mut self, term: Term) -> Register {
        if let Some(&register) = self.registers.get(&term) {
            return register;
        }
        let out = self.register_count;
        self.register_count += 1;
        let instruction = if self.terms.is_closed(term) {
            Instruction::Load { term, out }
        } else {
            let args = self.terms.args(term).iter().map(|&arg| self.look_up(arg)).collect();
            Instruction::Lookup { symbol: self.symbol(term), args, out }
        };
        self.instructions.push(instruction);
        self.registers.insert(term, out);
        out
    }

    /// `out` holds an application of the part's head. Comparisons come before the choices below them.
    fn take_apart(&mut self, part: PatternTerm, out: Register) {
        self.instructions.extend(part.truth.map(|truth| Instruction::Holds(out, truth)));
        self.registers.insert(part.term, out);
        let arguments = |term, out: Register| self.terms.args(term).iter().copied().zip(out + 1..);
        let mut waiting: Vec<(Term, Register)> = arguments(part.term, out).collect();
        loop {
            let is_choice = |term| is_application(self.terms, term) && !self.is_determined(term);
            let order = |&at: &usize| (is_choice(waiting[at].0), is_application(self.terms, waiting[at].0));
            let Some(next) = (0..waiting.len()).min_by_key(order) else { return };
            let (term, register) = waiting.remove(next);
            if self.is_determined(term) {
                let expected = self.look_up(term);
                self.instructions.push(Instruction::Same(register, expected));
                continue;
            }
            self.registers.insert(term, register);
            if is_application(self.terms, term) {
                let (symbol, out) = (self.symbol(term), self.allocate(term));
                self.instructions.push(Instruction::Descend { class: register, symbol, out });
                waiting.extend(self.terms.args(term).iter().copied().zip(out + 1..));
            } else if !self.variables.contains(&term) {
                self.computed.push((register, term));
            }
        }
    }

    /// An order in which each computed argument has at most one variable left to solve for.
    fn order_computed(&mut self) -> Option<Vec<Computed>> {
        let mut known: Args = self.variables.iter().copied().filter(|v| self.registers.contains_key(v)).collect();
        let mut ordered = Vec::new();
        while !self.computed.is_empty() {
            let (position, variable) = self.computed.iter().enumerate().find_map(|(position, &(_, pattern))| {
                let is_known = |variable| known.contains(&variable);
                let variable = solvable_variable(self.terms, pattern, is_known);
                let is_ready = variable.is_some() || self.terms.free_variables(pattern).iter().all(|&v| is_known(v));
                is_ready.then_some((position, variable))
            })?;
            let (register, pattern) = self.computed.remove(position);
            known.extend(variable);
            let solved = self.variables.iter().position(|&other| Some(other) == variable);
            ordered.push(Computed { register, pattern, solved });
        }
        (known.len() == self.variables.len()).then_some(ordered)
    }
}
