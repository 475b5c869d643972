//! Seeded scripts over one theory or two.

use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::script::Sort::{Array, Bool, Colour, Int, List, Maybe, Real, Thing, Word};
use super::script::{Head, Script, Sort, Step, Symbol, Term};

pub struct Theme {
    pub name: &'static str,
    /// With every sort that these are made of, but for Bool.
    sorts: &'static [Sort],
    has_functions: bool,
    /// Products and quotients of two variables.
    pub is_nonlinear: bool,
    /// Comparisons often have one summand on both sides, so that they mention what they do not depend on.
    cancels: bool,
}

const fn theme(name: &'static str, sorts: &'static [Sort]) -> Theme {
    Theme { name, sorts, has_functions: false, is_nonlinear: false, cancels: false }
}

const fn with_functions(name: &'static str, sorts: &'static [Sort]) -> Theme {
    Theme { has_functions: true, ..theme(name, sorts) }
}

const fn nonlinear(name: &'static str, sorts: &'static [Sort]) -> Theme {
    Theme { is_nonlinear: true, ..theme(name, sorts) }
}

pub const THEMES: &[Theme] = &[
    theme("integers", &[Int]),
    theme("reals", &[Real]),
    theme("mixed", &[Int, Real]),
    nonlinear("integer-products", &[Int]),
    nonlinear("real-products", &[Real]),
    theme("words", &[Word(3)]),
    theme("slices", &[Word(1), Word(2), Word(3), Word(4)]),
    theme("wide-words", &[Word(21)]),
    theme("words-integers", &[Word(3), Int]),
    theme("wide-words-integers", &[Word(5), Word(7), Int]),
    with_functions("functions", &[Thing]),
    with_functions("functions-integers", &[Int, Thing]),
    with_functions("functions-reals", &[Real]),
    with_functions("functions-words", &[Word(1), Word(2)]),
    with_functions("functions-datatypes", &[Colour, Maybe(&Bool), Maybe(&Thing), Thing]),
    with_functions("functions-arrays", &[Array(&Bool, &Bool), Array(&Int, &Int), Int]),
    theme("arrays", &[Array(&Thing, &Thing), Thing]),
    theme("arrays-integers", &[Array(&Int, &Int), Int]),
    theme("arrays-words", &[Array(&Word(2), &Word(2)), Word(2)]),
    theme("arrays-nested", &[Array(&Int, &Array(&Int, &Bool)), Array(&Int, &Bool), Int]),
    theme(
        "arrays-finite",
        &[Array(&Bool, &Bool), Array(&Array(&Bool, &Bool), &Word(1)), Array(&Word(1), &Bool), Word(1)],
    ),
    theme(
        "arrays-datatypes",
        &[Array(&Colour, &Bool), Array(&Int, &Colour), Maybe(&Array(&Colour, &Bool)), Colour, Int],
    ),
    theme("datatypes", &[List(&Colour), Maybe(&Colour), Colour]),
    theme("datatypes-integers", &[List(&Int), Maybe(&List(&Int)), Int]),
    theme("datatypes-words", &[Maybe(&Word(1)), Maybe(&Maybe(&Word(1))), Word(1)]),
    Theme { has_functions: true, ..nonlinear("functions-products", &[Int, Array(&Int, &Int)]) },
    Theme { cancels: true, ..theme("cancelling", &[Int, Real]) },
    Theme { cancels: true, ..with_functions("cancelling-functions", &[Int]) },
];

const WORD_OPERATORS: &[&str] = &[
    "bvand", "bvor", "bvxor", "bvadd", "bvadd", "bvsub", "bvmul", "bvmul", "bvudiv", "bvurem", "bvsdiv", "bvsrem",
    "bvshl", "bvlshr", "bvashr",
];

struct Generator {
    rng: TestRng,
    theme: &'static Theme,
    symbols: Vec<Symbol>,
    /// Those in scope.
    variables: Vec<Term>,
    /// Closed terms, to be used again.
    made: Vec<Term>,
    /// How many more quantifiers the present formula may have.
    quantifiers: u32,
}

pub fn generate(theme: &'static Theme, seed: u64, is_quantified: bool) -> Script {
    let mut key = [1; 32];
    key[..8].copy_from_slice(&seed.to_le_bytes());
    let rng = TestRng::from_seed(RngAlgorithm::ChaCha, &key);
    let mut generator =
        Generator { rng, theme, symbols: Vec::new(), variables: Vec::new(), made: Vec::new(), quantifiers: 0 };
    generator.declare();
    generator.script(is_quantified)
}

fn apply(operator: &'static str, args: Vec<Term>, sort: Sort) -> Term {
    Term { head: Head::Operator(operator), args, sort }
}

impl Generator {
    fn pick<T: Clone>(&mut self, from: &[T]) -> T {
        from[self.rng.random_range(0..from.len())].clone()
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.rng.random_ratio(percent, 100)
    }

    fn sort(&mut self) -> Sort {
        if self.chance(8) { Bool } else { self.pick(self.theme.sorts) }
    }

    fn declare(&mut self) {
        for &sort in self.theme.sorts.iter().chain(&[Bool]) {
            for _ in 0..self.rng.random_range(1..=if self.theme.sorts.len() == 1 && sort != Bool { 4 } else { 3 }) {
                self.symbols.push(Symbol { name: format!("c{}", self.symbols.len()), domain: Vec::new(), range: sort });
            }
        }
        for _ in 0..if self.theme.has_functions { 3 } else { 0 } {
            let domain = (0..self.pick(&[1, 1, 2])).map(|_| self.sort()).collect();
            let range = if self.chance(30) { Bool } else { self.sort() };
            self.symbols.push(Symbol { name: format!("f{}", self.symbols.len()), domain, range });
        }
    }

    fn script(mut self, is_quantified: bool) -> Script {
        let mut steps = Vec::new();
        let mut levels = 0;
        let is_incremental = self.chance(35);
        for _ in 0..self.rng.random_range(2..if is_quantified { 5 } else { 10 }) {
            if is_incremental && self.chance(35) {
                steps.push(Step::Push);
                levels += 1;
            }
            self.quantifiers = if is_quantified { self.pick(&[0, 1, 1, 2, 2, 3]) } else { 0 };
            let depth = self.pick(&[2, 3, 3, 4]);
            steps.push(Step::Assert(if self.quantifiers > 0 && self.chance(70) {
                self.quantified(depth)
            } else {
                self.formula(depth)
            }));
            if is_incremental && self.chance(50) {
                let assumptions = (0..self.rng.random_range(0..4)).map(|_| self.formula(2)).collect();
                steps.push(Step::Check(assumptions));
            }
            if levels > 0 && self.chance(35) {
                steps.push(Step::Pop);
                levels -= 1;
            }
        }
        steps.push(Step::Check(Vec::new()));
        Script { is_boxed: self.chance(if self.theme.is_nonlinear { 70 } else { 30 }), symbols: self.symbols, steps }
    }

    fn terms(&mut self, sorts: &[Sort], depth: u32) -> Vec<Term> {
        sorts.iter().map(|&sort| self.term(sort, depth - 1)).collect()
    }

    fn operation(&mut self, operator: &'static str, sorts: &[Sort], sort: Sort, depth: u32) -> Term {
        apply(operator, self.terms(sorts, depth), sort)
    }

    fn term(&mut self, sort: Sort, depth: u32) -> Term {
        if depth == 0 || self.chance(25) {
            return self.leaf(sort);
        }
        let known: Vec<usize> = (0..self.made.len()).filter(|&position| self.made[position].sort == sort).collect();
        if !known.is_empty() && self.variables.is_empty() && self.chance(20) {
            let position = self.pick(&known);
            return self.made[position].clone();
        }
        let quantifiers = self.quantifiers;
        let term = self.compound(sort, depth);
        if self.variables.is_empty() && depth <= 2 && quantifiers == self.quantifiers {
            self.made.push(term.clone());
        }
        term
    }

    fn number(&mut self, sort: Sort) -> Term {
        let value = match sort {
            Word(width) if self.chance(50) => self.rng.random_range(-2..4) & ((1 << width) - 1),
            Word(width) => self.rng.random_range(0..1 << width),
            _ if self.chance(10) => self.rng.random_range(-20..=20),
            _ => self.rng.random_range(-3..=4),
        };
        Term { head: Head::Number(value), args: Vec::new(), sort }
    }

    fn leaf(&mut self, sort: Sort) -> Term {
        let variables: Vec<Term> = self.variables.iter().filter(|variable| variable.sort == sort).cloned().collect();
        if !variables.is_empty() && self.chance(60) {
            return self.pick(&variables);
        }
        match (sort, self.chance(25)) {
            (Int | Real | Word(_), true) => self.number(sort),
            (Colour, true) => apply(self.pick(&["red", "green", "blue"]), Vec::new(), sort),
            (Maybe(_), true) => apply("none", Vec::new(), sort),
            (List(_), true) => apply("end", Vec::new(), sort),
            _ => {
                let constants = self.symbols.iter().filter(|symbol| symbol.range == sort && symbol.domain.is_empty());
                let names: Vec<String> = constants.map(|symbol| symbol.name.clone()).collect();
                Term { head: Head::Name(self.pick(&names)), args: Vec::new(), sort }
            }
        }
    }

    /// A call, a read or a field that has `sort`.
    fn access(&mut self, sort: Sort, depth: u32) -> Option<Term> {
        let calls = self.symbols.iter().filter(|symbol| symbol.range == sort && !symbol.domain.is_empty());
        let mut ways: Vec<_> = calls.map(|symbol| (Head::Name(symbol.name.clone()), symbol.domain.clone())).collect();
        ways.extend(self.theme.sorts.iter().filter_map(|&source| match source {
            Array(&index, &element) if element == sort => Some((Head::Operator("select"), vec![source, index])),
            Maybe(&content) if content == sort => Some((Head::Operator("it"), vec![source])),
            List(&content) if content == sort => Some((Head::Operator("first"), vec![source])),
            List(_) if source == sort => Some((Head::Operator("rest"), vec![source])),
            _ => None,
        }));
        let (head, sorts) = (!ways.is_empty()).then(|| self.pick(&ways))?;
        Some(Term { head, args: self.terms(&sorts, depth), sort })
    }

    fn compound(&mut self, sort: Sort, depth: u32) -> Term {
        if let Some(access) =
            self.chance(if sort == Bool { 20 } else { 45 }).then(|| self.access(sort, depth)).flatten()
        {
            return access;
        }
        match sort {
            Bool => self.formula(depth),
            _ if self.chance(12) => self.operation("ite", &[Bool, sort, sort], sort, depth),
            Int | Real => self.arithmetic(sort, depth),
            Word(width) => self.word(width, depth),
            // Solvers disagree about constant arrays over an uninterpreted sort, which may have one element.
            Array(&index, &element) if index != Thing && self.chance(15) => {
                self.operation("const", &[element], sort, 1)
            }
            Array(&index, &element) => self.operation("store", &[sort, index, element], sort, depth),
            Maybe(&content) => self.operation("some", &[content], sort, depth),
            List(&content) => self.operation("link", &[content, sort], sort, depth),
            Thing | Colour => self.leaf(sort),
        }
    }

    fn arithmetic(&mut self, sort: Sort, depth: u32) -> Term {
        let other = self.pick(self.theme.sorts);
        let operator = match (sort, other) {
            (Int, Real) if self.chance(50) => return self.operation("to_int", &[Real], sort, depth),
            (Real, Int) if self.chance(50) => return self.operation("to_real", &[Int], sort, depth),
            (Int, Word(_)) if self.chance(70) => return self.operation("bv2nat", &[other], sort, depth),
            (Int, _) if self.chance(5) => return self.operation("abs", &[Int], sort, depth),
            (Int, _) => self.pick(&["+", "+", "+", "-", "-", "*", "*", "*", "div", "mod"]),
            _ => self.pick(&["+", "+", "-", "-", "*", "*", "/"]),
        };
        let mut term = self.operation(operator, &[sort, sort], sort, depth);
        if !matches!(operator, "+" | "-") && (!self.theme.is_nonlinear || self.chance(25)) {
            term.args[1] = self.number(sort);
            if term.args[1].head == Head::Number(0) && !self.theme.is_nonlinear {
                term.args[1].head = Head::Number(5);
            }
        }
        term
    }

    fn word(&mut self, width: u32, depth: u32) -> Term {
        let (sort, other) = (Word(width), self.pick(self.theme.sorts));
        let (name, indices) = match other {
            Int => ("int2bv", vec![width]),
            Word(from) if from > width => {
                let low = self.rng.random_range(0..=from - width);
                ("extract", vec![low + width - 1, low])
            }
            Word(from) if from < width && self.theme.sorts.contains(&Word(width - from)) && self.chance(50) => {
                return self.operation("concat", &[other, Word(width - from)], sort, depth);
            }
            Word(from) if from < width => (self.pick(&["zero_extend", "sign_extend"]), vec![width - from]),
            _ => {
                let (unary, binary) = (self.pick(&["bvnot", "bvneg"]), self.pick(WORD_OPERATORS));
                let (operator, arity) = if self.chance(12) { (unary, 1) } else { (binary, 2) };
                return self.operation(operator, &[sort, sort][..arity], sort, depth);
            }
        };
        Term { head: Head::Indexed(name, indices), args: self.terms(&[other], depth), sort }
    }

    fn quantified(&mut self, depth: u32) -> Term {
        self.quantifiers -= 1;
        let (name, sort) = (format!("v{}", self.variables.len()), self.sort());
        self.variables.push(Term { head: Head::Name(name.clone()), args: Vec::new(), sort });
        let body = if self.quantifiers > 0 && self.chance(50) {
            self.quantified(depth)
        } else {
            let operator = self.pick(&["or", "or", "=>", "and"]);
            apply(operator, vec![self.formula(depth.max(2)), self.formula(2)], Bool)
        };
        self.variables.pop();
        Term {
            head: Head::Binder(self.pick(&["forall", "forall", "exists"]), name, sort),
            args: vec![body],
            sort: Bool,
        }
    }

    fn formula(&mut self, depth: u32) -> Term {
        if self.quantifiers > 0 && self.chance(30) {
            return self.quantified(depth);
        } else if self.chance(25) {
            return apply("not", vec![self.formula(depth)], Bool);
        } else if depth > 2 && self.chance(50) {
            let (operator, arity) = self.pick(&[("or", 2), ("or", 3), ("and", 2), ("=>", 2), ("xor", 2), ("ite", 3)]);
            return apply(operator, (0..arity).map(|_| self.formula(depth - 1)).collect(), Bool);
        } else if let Some(access) = self.chance(15).then(|| self.access(Bool, depth)).flatten() {
            return access;
        }
        let sort = match self.variables.last().map(|variable| variable.sort) {
            Some(sort) if self.chance(50) => sort,
            _ => self.sort(),
        };
        let (operator, arity) = match sort {
            Int | Real if self.chance(65) => (self.pick(&["<", "<=", ">", ">="]), 2),
            Word(_) if self.chance(50) => (self.pick(&["bvult", "bvule", "bvslt", "bvsle"]), 2),
            Maybe(_) | List(_) if self.chance(25) => {
                let head = Head::Tester(if matches!(sort, Maybe(_)) { "some" } else { "link" });
                return Term { head, args: self.terms(&[sort], depth), sort: Bool };
            }
            _ if self.chance(20) => ("distinct", self.pick(&[2, 3, 3, 4, 6])),
            _ => ("=", 2),
        };
        let mut comparison = self.operation(operator, &vec![sort; arity], Bool, depth);
        if self.theme.cancels && matches!(sort, Int | Real) && self.chance(50) {
            let common = self.term(sort, 1);
            comparison.args =
                comparison.args.into_iter().map(|side| apply("+", vec![side, common.clone()], sort)).collect();
        }
        comparison
    }
}
