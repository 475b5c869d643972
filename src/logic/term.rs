//! The store of hash-consed terms. A term's arguments are always older than it, so handles order terms bottom-up.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;

use super::fold::Folds;
use super::sort::Sorts;
use super::symbol::Symbols;
use super::{BvOp, Constructor, Func, Label, Number, Sort};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(u32);

impl Term {
    pub const TRUE: Term = Term(0);
    pub const FALSE: Term = Term(1);

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn from_bool(value: bool) -> Term {
        if value { Term::TRUE } else { Term::FALSE }
    }

    pub fn as_bool(self) -> Option<bool> {
        (self <= Term::FALSE).then_some(self == Term::TRUE)
    }
}

pub type Args = SmallVec<[Term; 4]>;

/// The operators that remain after rewriting. Implication, `exists`, subtraction and the like are expressed by these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    True,
    False,
    /// An integer, real or (unsigned) bit-vector constant, by the term's sort.
    Numeral(u32),
    /// A value of a free sort. Different elements are unequal, so only models and questions about models have them.
    Element(u32),
    Var(u32),
    Call(Func),
    Not,
    And,
    Or,
    Ite,
    /// Two arguments of any sort, Booleans too.
    Eq,
    /// Three or more arguments.
    Distinct,
    /// A numeral, if not zero, and then monomials.
    Add,
    /// `[numeral, atom]`.
    Scale,
    /// Two or more factors, sorted, none of them a numeral.
    Mul,
    /// `[sum, numeral]`, with a positive first coefficient. Integer comparisons are all `Le` or its negation.
    Le,
    /// As `Le`; reals only.
    Ge,
    /// Euclidean. By zero it is some function of the dividend, as are `Mod` and `RealDiv`.
    Div,
    Mod,
    RealDiv,
    ToReal,
    ToInt,
    Select,
    Store,
    /// `[element]`.
    ConstArray,
    /// `[variable, body]`: an array.
    Lambda,
    Construct(Constructor),
    Is(Constructor),
    /// On another constructor it is some function of the argument.
    Field(Constructor, u32),
    Bv(BvOp),
    BvToNat,
    IntToBv(u32),
    /// `[variables.., body, patterns..]`, with the number of variables.
    Forall(u32, Label),
    /// A trigger of one or more terms. Stands only in a `Forall`.
    Pattern,
}

/// The parts of a `Forall`.
#[derive(Clone, Debug)]
pub struct Quantifier {
    pub variables: Args,
    pub body: Term,
    /// `Pattern` terms. Rewriting may have left them unusable for matching.
    pub patterns: Args,
    pub label: Label,
}

const VALUE: u8 = 1;
const CONCRETE: u8 = 2;
const HAS_BINDER: u8 = 4;
const HAS_DEFINED_CALL: u8 = 8;

#[derive(Clone)]
struct Node {
    op: Op,
    sort: Sort,
    first_arg: u32,
    arity: u32,
    /// An index into `variable_sets`; 0 is the empty set.
    free: u32,
    flags: u8,
}

#[derive(Clone)]
pub struct Terms {
    nodes: Vec<Node>,
    args: Vec<Term>,
    /// Each term with its hash, so that growing the table reads no node.
    table: HashTable<(Term, u32)>,
    numerals: IndexSet<Number, FxBuildHasher>,
    variable_sets: IndexSet<Args, FxBuildHasher>,
    pub(super) sorts: Sorts,
    pub(super) symbols: Symbols,
    pub(super) folds: Folds,
}

impl Default for Terms {
    fn default() -> Self {
        Self::new()
    }
}

/// The table takes its bucket from the low bits and its tag from the high ones.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Terms {
    pub fn new() -> Self {
        let mut terms = Terms {
            nodes: Vec::new(),
            args: Vec::new(),
            table: HashTable::new(),
            numerals: IndexSet::default(),
            variable_sets: [Args::new()].into_iter().collect(),
            sorts: Sorts::new(),
            symbols: Symbols::default(),
            folds: Folds::default(),
        };
        terms.intern(Op::True, &[], Sort::BOOL);
        terms.intern(Op::False, &[], Sort::BOOL);
        terms
    }

    /// How many terms there are: every `Term::index` is below it.
    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    pub fn op(&self, term: Term) -> Op {
        self.nodes[term.index()].op
    }

    #[inline]
    pub fn sort(&self, term: Term) -> Sort {
        self.nodes[term.index()].sort
    }

    #[inline]
    pub fn args(&self, term: Term) -> &[Term] {
        let node = &self.nodes[term.index()];
        &self.args[node.first_arg as usize..][..node.arity as usize]
    }

    #[inline]
    pub fn arg(&self, term: Term, position: usize) -> Term {
        self.args(term)[position]
    }

    /// The arguments, to keep while building other terms.
    #[inline]
    pub fn owned_args(&self, term: Term) -> Args {
        Args::from_slice(self.args(term))
    }

    /// Sorted.
    #[inline]
    pub fn free_variables(&self, term: Term) -> &[Term] {
        &self.variable_sets[self.nodes[term.index()].free as usize]
    }

    /// Whether no variable is free in `term`.
    #[inline]
    pub fn is_closed(&self, term: Term) -> bool {
        self.nodes[term.index()].free == 0
    }

    /// Whether `variable` is free in `term`.
    #[inline]
    pub fn mentions(&self, term: Term, variable: Term) -> bool {
        self.free_variables(term).binary_search(&variable).is_ok()
    }

    /// Constants, elements, and constructors over values. Different values of a sort are unequal.
    #[inline]
    pub fn is_value(&self, term: Term) -> bool {
        self.nodes[term.index()].flags & VALUE != 0
    }

    /// Values, and arrays and constructors built from them alone.
    #[inline]
    pub fn is_concrete(&self, term: Term) -> bool {
        self.nodes[term.index()].flags & CONCRETE != 0
    }

    /// Whether a `Forall` or `Lambda` occurs in `term`.
    #[inline]
    pub fn has_binder(&self, term: Term) -> bool {
        self.nodes[term.index()].flags & HAS_BINDER != 0
    }

    /// Whether a function with arguments or a definition is called in `term`: a cheap filter before looking for calls
    /// of defined functions, which may get their definition after they are first called.
    #[inline]
    pub fn may_call_defined(&self, term: Term) -> bool {
        self.nodes[term.index()].flags & HAS_DEFINED_CALL != 0
    }

    #[inline]
    pub fn as_numeral(&self, term: Term) -> Option<&Number> {
        if let Op::Numeral(id) = self.op(term) { Some(&self.numerals[id as usize]) } else { None }
    }

    /// For a bit-vector sort, `0 <= value < 2^width`.
    pub fn numeral(&mut self, value: Number, sort: Sort) -> Term {
        debug_assert!(sort == Sort::REAL || value.is_integer());
        let id = self.numerals.insert_full(value).0 as u32;
        self.intern(Op::Numeral(id), &[], sort)
    }

    pub fn int(&mut self, value: impl Into<Number>) -> Term {
        self.numeral(value.into(), Sort::INT)
    }

    pub fn element(&mut self, sort: Sort, number: u32) -> Term {
        self.intern(Op::Element(number), &[], sort)
    }

    pub fn as_quantifier(&self, term: Term) -> Option<Quantifier> {
        let Op::Forall(count, label) = self.op(term) else { return None };
        let (variables, rest) = self.args(term).split_at(count as usize);
        Some(Quantifier { variables: variables.into(), body: rest[0], patterns: rest[1..].into(), label })
    }

    /// The variables that `term` itself binds. They are its first arguments.
    pub fn bound_variables(&self, term: Term) -> &[Term] {
        match self.op(term) {
            Op::Forall(count, _) => &self.args(term)[..count as usize],
            Op::Lambda => &self.args(term)[..1],
            _ => &[],
        }
    }

    /// Calls `enter` once on each term under `roots`, and skips the arguments of those for which it returns false.
    pub fn walk(&self, roots: &[Term], mut enter: impl FnMut(Term) -> bool) {
        let mut seen = FxHashSet::default();
        let mut stack: Vec<Term> = roots.iter().rev().copied().collect();
        while let Some(term) = stack.pop() {
            if seen.insert(term) && enter(term) {
                stack.extend(self.args(term).iter().rev());
            }
        }
    }

    /// The term exactly as given, without rewriting.
    pub(super) fn intern(&mut self, op: Op, args: &[Term], sort: Sort) -> Term {
        let hash = FxBuildHasher.hash_one((op, sort, args)) as u32;
        let same = |&(term, known): &(Term, u32)| {
            known == hash && self.op(term) == op && self.sort(term) == sort && self.args(term) == args
        };
        if let Some(&(term, _)) = self.table.find(spread(hash), same) {
            return term;
        }
        let term = Term(self.nodes.len() as u32);
        let free = self.free_set(term, op, args);
        let flags = self.flags_of(op, args);
        self.nodes.push(Node { op, sort, first_arg: self.args.len() as u32, arity: args.len() as u32, free, flags });
        self.args.extend_from_slice(args);
        self.table.insert_unique(spread(hash), (term, hash), |entry| spread(entry.1));
        term
    }

    fn flags_of(&self, op: Op, args: &[Term]) -> u8 {
        let flags = args.iter().map(|arg| self.nodes[arg.index()].flags);
        let (all, any) = flags.fold((u8::MAX, 0), |(all, any), flags| (all & flags, any | flags));
        let own = match op {
            Op::True | Op::False | Op::Numeral(_) | Op::Element(_) | Op::Construct(_) => all & (VALUE | CONCRETE),
            Op::Store | Op::ConstArray => all & CONCRETE,
            Op::Forall(..) | Op::Lambda => HAS_BINDER,
            Op::Call(func) if !args.is_empty() || self.definition(func).is_some() => HAS_DEFINED_CALL,
            _ => 0,
        };
        own | any & (HAS_BINDER | HAS_DEFINED_CALL)
    }

    fn free_set(&mut self, term: Term, op: Op, args: &[Term]) -> u32 {
        let bound = match op {
            Op::Var(_) => return self.variable_sets.insert_full(Args::from_slice(&[term])).0 as u32,
            Op::Forall(count, _) => &args[..count as usize],
            Op::Lambda => &args[..1],
            _ => &[],
        };
        let mut sets = args.iter().map(|arg| self.nodes[arg.index()].free).filter(|&set| set != 0);
        let Some(first) = sets.next() else { return 0 };
        if bound.is_empty() && sets.all(|set| set == first) {
            return first;
        }
        let mut union: Args = args.iter().flat_map(|&arg| self.free_variables(arg)).copied().collect();
        union.sort_unstable();
        union.dedup();
        union.retain(|variable| !bound.contains(variable));
        self.variable_sets.insert_full(union).0 as u32
    }
}
