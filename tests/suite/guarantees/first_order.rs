//! Random problems over free sorts and functions, and a naive search for their models that shares nothing with the solver.

use std::collections::HashMap;

use super::Case;
use crate::random::Random;

/// The search gives up on a problem after this many choices.
const CHOICE_LIMIT: usize = 400;

pub struct Symbol {
    domain: Vec<usize>,
    /// None for a predicate.
    range: Option<usize>,
}

#[derive(Clone, PartialEq)]
pub enum Term {
    /// By the depth of its binder.
    Variable(usize),
    Apply(usize, Vec<Term>),
}

#[derive(Clone)]
pub enum Formula {
    Holds(Term),
    Equal(Term, Term),
    Not(Box<Formula>),
    Or(Vec<Formula>),
    And(Vec<Formula>),
    /// With the sort of its variable.
    Forall(usize, Box<Formula>),
}

impl Formula {
    pub fn signed(self, positive: bool) -> Formula {
        if positive { self } else { Formula::Not(Box::new(self)) }
    }

    pub fn closed_over(self, sorts: &[usize]) -> Formula {
        sorts.iter().rev().fold(self, |body, &sort| Formula::Forall(sort, Box::new(body)))
    }
}

pub struct Problem {
    pub sorts: usize,
    symbols: Vec<Symbol>,
    pub formulas: Vec<Formula>,
}

impl Problem {
    /// Every sort has a constant.
    pub fn over_random_symbols(random: &mut Random, constants: usize, functions: usize) -> Problem {
        let sorts = random.between(1, 2);
        let mut symbols = Vec::new();
        let mut declare = |random: &mut Random, arity, range| {
            symbols.push(Symbol { domain: (0..arity).map(|_| random.below(sorts)).collect(), range });
        };
        for number in 0..constants.max(sorts) {
            declare(random, 0, Some(number % sorts));
        }
        for _ in 0..functions {
            let (arity, range) = (random.pick(&[1, 1, 2]), random.below(sorts));
            declare(random, arity, Some(range));
        }
        for _ in 0..random.between(1, 3) {
            let arity = random.pick(&[0, 1, 1, 1, 2, 2]);
            declare(random, arity, None);
        }
        Problem { sorts, symbols, formulas: Vec::new() }
    }

    pub fn constants_of(&self, sort: usize) -> usize {
        self.symbols.iter().filter(|symbol| symbol.domain.is_empty() && symbol.range == Some(sort)).count()
    }

    /// Of a closed term.
    pub fn sort_of(&self, term: &Term) -> usize {
        let Term::Apply(symbol, _) = term else { unreachable!("the term is closed") };
        self.symbols[*symbol].range.expect("no predicate")
    }

    /// `scope` has the sorts of the variables. Without a sort it is an atom.
    pub fn term(&self, random: &mut Random, sort: Option<usize>, scope: &[usize], depth: usize) -> Term {
        let variables: Vec<usize> = (0..scope.len()).filter(|&at| Some(scope[at]) == sort).collect();
        if !variables.is_empty() && !random.one_in(3) {
            return Term::Variable(random.pick(&variables));
        }
        let fits = |&at: &usize| self.symbols[at].range == sort && (depth > 0 || self.symbols[at].domain.is_empty());
        let symbol = random.pick(&(0..self.symbols.len()).filter(fits).collect::<Vec<_>>());
        let args = self.symbols[symbol].domain.iter().map(|&sort| self.term(random, Some(sort), scope, depth - 1));
        Term::Apply(symbol, args.collect())
    }

    pub fn atom(&self, random: &mut Random, scope: &[usize], depth: usize) -> Formula {
        if !random.one_in(3) {
            return Formula::Holds(self.term(random, None, scope, depth + 1));
        }
        let sort = Some(random.below(self.sorts));
        Formula::Equal(self.term(random, sort, scope, depth), self.term(random, sort, scope, depth))
    }

    /// A clause, in which now and then a conjunction or another quantifier stands for a literal.
    pub fn formula(&self, random: &mut Random, scope: &[usize], depth: usize, has_witnesses: bool) -> Formula {
        let bound: Vec<usize> = (0..random.below(4 - scope.len())).map(|_| random.below(self.sorts)).collect();
        let scope = [scope, &bound].concat();
        let literal = |random: &mut Random| self.atom(random, &scope, depth).signed(random.one_in(2));
        let part = |random: &mut Random| match random.below(12) {
            0 => Formula::And(vec![literal(random), literal(random)]),
            1 => self.formula(random, &scope, depth, has_witnesses),
            2 if has_witnesses => self.formula(random, &scope, depth, true).signed(false),
            _ => literal(random),
        };
        let length = random.between(1, 1 + scope.len().max(1));
        Formula::Or((0..length).map(|_| part(random)).collect()).closed_over(&bound)
    }

    pub fn case(&self, is_satisfiable: bool, size: Option<usize>) -> Case {
        let mut script: String = (0..self.sorts).map(|sort| format!("(declare-sort S{sort} 0)\n")).collect();
        for (number, Symbol { domain, range }) in self.symbols.iter().enumerate() {
            let domain: Vec<String> = domain.iter().map(|sort| format!("S{sort}")).collect();
            let range = range.map_or("Bool".to_owned(), |sort| format!("S{sort}"));
            script += &format!("(declare-fun f{number} ({}) {range})\n", domain.join(" "));
        }
        script.extend(self.formulas.iter().map(|formula| format!("(assert {})\n", formula_text(formula, 0))));
        Case { script, is_satisfiable, size }
    }

    /// The least sum of sizes, each at most that in `most`, at which there is a model.
    pub fn least_size(&self, most: &[usize]) -> Result<Option<usize>, TooHard> {
        let mut all = tuples(most);
        all.sort_by_key(|sizes| sizes.iter().sum::<usize>());
        let mut choices = CHOICE_LIMIT;
        for sizes in all.into_iter().map(|sizes| sizes.iter().map(|size| size + 1).collect::<Vec<_>>()) {
            let total = sizes.iter().sum();
            if (Structure { sizes, cells: HashMap::new() }).extends_to_model(self, &mut choices)? {
                return Ok(Some(total));
            }
        }
        Ok(None)
    }

    /// A problem without functions or existential quantifiers: if it has a model, it has one of its constants alone.
    pub fn effectively_propositional(random: &mut Random) -> Option<(Problem, Option<usize>)> {
        let constants = random.between(1, 4);
        let mut problem = Problem::over_random_symbols(random, constants, 0);
        problem.formulas = (0..random.between(2, 10)).map(|_| problem.formula(random, &[], 0, false)).collect();
        let most: Vec<usize> = (0..problem.sorts).map(|sort| problem.constants_of(sort)).collect();
        let size = problem.least_size(&most).ok()?;
        Some((problem, size))
    }

    /// Ground clauses that exclude every branch of a decision tree, made more general, among others drawn at random.
    pub fn with_planted_refutation(random: &mut Random) -> Problem {
        let (constants, functions) = (random.between(1, 3), random.between(1, 2));
        let mut problem = Problem::over_random_symbols(random, constants, functions);
        let mut branches = vec![Vec::new()];
        for _ in 0..random.between(1, 4) {
            let (branch, atom) = (branches.swap_remove(random.below(branches.len())), problem.atom(random, &[], 2));
            branches.extend([true, false].map(|sign| [&branch[..], &[(atom.clone(), sign)]].concat()));
        }
        let mut formulas: Vec<Formula> = (0..random.below(3)).map(|_| problem.formula(random, &[], 1, false)).collect();
        for mut clause in branches {
            // A detour through an equation, so that the refutation needs congruence.
            if let Some(last) = clause.last_mut()
                && random.one_in(4)
                && let (Formula::Holds(Term::Apply(_, args)), _) = last
                && let Some(arg) = args.first_mut()
            {
                let other = problem.term(random, Some(problem.sort_of(arg)), &[], 1);
                let equation = Formula::Equal(std::mem::replace(arg, other.clone()), other);
                formulas.push(problem.generalised(random, &[(equation, true)]));
            }
            formulas.insert(random.below(formulas.len() + 1), problem.generalised(random, &clause));
        }
        problem.formulas = formulas;
        problem
    }

    /// A formula that has the ground `clause` as an instance.
    fn generalised(&self, random: &mut Random, clause: &[(Formula, bool)]) -> Formula {
        let mut replaced = Vec::new();
        let mut lift = |term: &Term| self.with_variables(random, term, &mut replaced);
        let literals = clause.iter().map(|(atom, positive)| {
            let atom = match atom {
                Formula::Holds(Term::Apply(symbol, args)) => {
                    Formula::Holds(Term::Apply(*symbol, args.iter().map(&mut lift).collect()))
                }
                Formula::Equal(left, right) => Formula::Equal(lift(left), lift(right)),
                _ => unreachable!("an atom"),
            };
            atom.signed(*positive)
        });
        let body = Formula::Or(literals.collect());
        body.closed_over(&replaced.iter().map(|term| self.sort_of(term)).collect::<Vec<_>>())
    }

    fn with_variables(&self, random: &mut Random, term: &Term, replaced: &mut Vec<Term>) -> Term {
        // Enumeration takes time exponential in the depth of the terms that it has to guess.
        let is_constant = |term: &Term| matches!(term, Term::Apply(_, args) if args.is_empty());
        let is_shallow = matches!(term, Term::Apply(_, args) if args.iter().all(is_constant));
        if is_shallow && replaced.len() < 3 && !replaced.contains(term) && random.one_in(3) {
            replaced.push(term.clone());
        }
        match (replaced.iter().position(|other| other == term), term) {
            (Some(variable), _) => Term::Variable(variable),
            (None, Term::Apply(symbol, args)) => {
                Term::Apply(*symbol, args.iter().map(|arg| self.with_variables(random, arg, replaced)).collect())
            }
            (None, Term::Variable(_)) => unreachable!("the term is closed"),
        }
    }
}

fn term_text(term: &Term) -> String {
    match term {
        Term::Variable(depth) => format!("x{depth}"),
        Term::Apply(symbol, args) if args.is_empty() => format!("f{symbol}"),
        Term::Apply(symbol, args) => {
            format!("(f{symbol} {})", args.iter().map(term_text).collect::<Vec<_>>().join(" "))
        }
    }
}

fn formula_text(formula: &Formula, depth: usize) -> String {
    let list = |parts: &[Formula]| parts.iter().map(|part| formula_text(part, depth)).collect::<Vec<_>>().join(" ");
    match formula {
        Formula::Holds(atom) => term_text(atom),
        Formula::Equal(left, right) => format!("(= {} {})", term_text(left), term_text(right)),
        Formula::Not(inner) => format!("(not {})", formula_text(inner, depth)),
        Formula::Or(parts) | Formula::And(parts) if parts.len() == 1 => list(parts),
        Formula::Or(parts) => format!("(or {})", list(parts)),
        Formula::And(parts) => format!("(and {})", list(parts)),
        Formula::Forall(sort, body) => format!("(forall ((x{depth} S{sort})) {})", formula_text(body, depth + 1)),
    }
}

/// All tuples whose members are below `bounds`.
fn tuples(bounds: &[usize]) -> Vec<Vec<usize>> {
    bounds.iter().fold(vec![Vec::new()], |shorter, &bound| {
        shorter.iter().flat_map(|tuple| (0..bound).map(move |last| [&tuple[..], &[last]].concat())).collect()
    })
}

pub struct TooHard;

/// A symbol with the values of its arguments.
type Cell = (usize, Vec<usize>);

/// A cell on which a value waits, and how many atoms are open beside it.
type Wanted = (usize, Cell);

/// Some of the symbols' values. Those of predicates are 0 and 1.
pub struct Structure {
    sizes: Vec<usize>,
    cells: HashMap<Cell, usize>,
}

impl Structure {
    pub fn random(random: &mut Random, problem: &Problem, sizes: &[usize]) -> Structure {
        let mut cells = HashMap::new();
        for (number, symbol) in problem.symbols.iter().enumerate() {
            for args in tuples(&symbol.domain.iter().map(|&sort| sizes[sort]).collect::<Vec<_>>()) {
                cells.insert((number, args), random.below(symbol.range.map_or(2, |sort| sizes[sort])));
            }
        }
        Structure { sizes: sizes.to_vec(), cells }
    }

    pub fn satisfies(&self, formula: &Formula) -> bool {
        self.truth(formula, &mut Vec::new()) == Ok(true)
    }

    fn extends_to_model(&mut self, problem: &Problem, choices: &mut usize) -> Result<bool, TooHard> {
        let all = junction(false, problem.formulas.iter().map(|formula| self.truth(formula, &mut Vec::new())));
        let cell = match all {
            Ok(truth) => return Ok(truth),
            Err((_, cell)) => cell,
        };
        for value in 0..problem.symbols[cell.0].range.map_or(2, |sort| self.sizes[sort]) {
            *choices = choices.checked_sub(1).ok_or(TooHard)?;
            self.cells.insert(cell.clone(), value);
            if self.extends_to_model(problem, choices)? {
                return Ok(true);
            }
        }
        self.cells.remove(&cell);
        Ok(false)
    }

    fn value(&self, term: &Term, values: &[usize]) -> Result<usize, Wanted> {
        match term {
            Term::Variable(depth) => Ok(values[*depth]),
            Term::Apply(symbol, args) => {
                let cell = (*symbol, args.iter().map(|arg| self.value(arg, values)).collect::<Result<_, _>>()?);
                self.cells.get(&cell).copied().ok_or((1, cell))
            }
        }
    }

    fn truth(&self, formula: &Formula, values: &mut Vec<usize>) -> Result<bool, Wanted> {
        match formula {
            Formula::Holds(atom) => Ok(self.value(atom, values)? == 1),
            Formula::Equal(left, right) => Ok(self.value(left, values)? == self.value(right, values)?),
            Formula::Not(inner) => Ok(!self.truth(inner, values)?),
            Formula::Or(parts) => junction(true, parts.iter().map(|part| self.truth(part, values))),
            Formula::And(parts) => junction(false, parts.iter().map(|part| self.truth(part, values))),
            Formula::Forall(sort, body) => {
                let instance = |element| {
                    values.push(element);
                    let truth = self.truth(body, values);
                    values.pop();
                    truth
                };
                junction(false, (0..self.sizes[*sort]).map(instance))
            }
        }
    }
}

/// One part with the value `settling` settles the whole. A conjunction waits on its part with the fewest open atoms.
fn junction(settling: bool, parts: impl Iterator<Item = Result<bool, Wanted>>) -> Result<bool, Wanted> {
    let mut open = Vec::new();
    for part in parts {
        match part {
            Ok(truth) if truth == settling => return Ok(settling),
            Ok(_) => {}
            Err(wanted) => open.push(wanted),
        }
    }
    let atoms = open.iter().map(|wanted| wanted.0).sum();
    match open.into_iter().min() {
        Some((fewest, cell)) => Err((if settling { atoms } else { fewest }, cell)),
        None => Ok(!settling),
    }
}
