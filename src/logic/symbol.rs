//! Function symbols, bound variables and the labels of quantifiers.

use super::{Op, Sort, Term, Terms};

/// A declared function, or a constant if it takes no arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Func(u32);

impl Func {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Names a quantifier in statistics and in the reasons for `unknown`. It survives substitution.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Label(u32);

impl Label {
    pub const NONE: Label = Label(0);
}

/// `f(params) = body` for all arguments. The solver unfolds it on demand and the evaluator runs it.
#[derive(Clone, Debug)]
pub struct Definition {
    pub params: Vec<Term>,
    pub body: Term,
}

#[derive(Clone)]
struct FuncInfo {
    name: Box<str>,
    domain: Box<[Sort]>,
    range: Sort,
    is_auxiliary: bool,
    definition: Option<Definition>,
    lemma: Option<Term>,
}

#[derive(Clone, Default)]
pub(super) struct Symbols {
    funcs: Vec<FuncInfo>,
    variable_names: Vec<Box<str>>,
    labels: Vec<Box<str>>,
    has_definitions: bool,
}

impl Terms {
    /// A new symbol. Names are for printing and need not differ.
    pub fn declare(&mut self, name: &str, domain: &[Sort], range: Sort) -> Func {
        let info = FuncInfo {
            name: name.into(),
            domain: domain.into(),
            range,
            is_auxiliary: false,
            definition: None,
            lemma: None,
        };
        self.symbols.funcs.push(info);
        Func(self.symbols.funcs.len() as u32 - 1)
    }

    /// A new symbol that the solver made for itself.
    pub fn declare_auxiliary(&mut self, name: &str, domain: &[Sort], range: Sort) -> Func {
        let func = self.declare(name, domain, range);
        self.symbols.funcs[func.index()].is_auxiliary = true;
        func
    }

    pub fn declare_constant(&mut self, name: &str, sort: Sort) -> Term {
        let func = self.declare(name, &[], sort);
        self.call(func, &[])
    }

    pub fn auxiliary_constant(&mut self, name: &str, sort: Sort) -> Term {
        let func = self.declare_auxiliary(name, &[], sort);
        self.call(func, &[])
    }

    pub fn call(&mut self, func: Func, args: &[Term]) -> Term {
        debug_assert!(args.iter().map(|&arg| self.sort(arg)).eq(self.domain(func).iter().copied()));
        self.intern(Op::Call(func), args, self.range(func))
    }

    /// Gives a (possibly recursive) definition to `func`, before any solver sees it. The definition counts as an axiom
    /// of every problem that mentions `func`; whoever defines it answers for its having a solution.
    pub fn define(&mut self, func: Func, definition: Definition) {
        self.symbols.funcs[func.index()].definition = Some(definition);
        self.symbols.has_definitions = true;
    }

    /// Whether any symbol has ever been defined.
    pub fn has_definitions(&self) -> bool {
        self.symbols.has_definitions
    }

    /// Makes `func` uninterpreted. No solver that knows it as defined may run until it is defined again.
    pub fn take_definition(&mut self, func: Func) -> Option<Definition> {
        self.symbols.funcs[func.index()].definition.take()
    }

    pub fn definition(&self, func: Func) -> Option<&Definition> {
        self.symbols.funcs[func.index()].definition.as_ref()
    }

    /// Tells provers a formula over the definition's parameters that holds of all arguments. Whoever does so answers for
    /// its following from the problem, so no model is checked against it.
    pub fn add_lemma(&mut self, func: Func, lemma: Term) {
        self.symbols.funcs[func.index()].lemma = Some(lemma).filter(|&lemma| lemma != Term::TRUE);
    }

    pub fn lemma(&self, func: Func) -> Option<Term> {
        self.symbols.funcs[func.index()].lemma
    }

    pub fn func_name(&self, func: Func) -> &str {
        &self.symbols.funcs[func.index()].name
    }

    pub fn domain(&self, func: Func) -> &[Sort] {
        &self.symbols.funcs[func.index()].domain
    }

    pub fn range(&self, func: Func) -> Sort {
        self.symbols.funcs[func.index()].range
    }

    pub fn is_auxiliary(&self, func: Func) -> bool {
        self.symbols.funcs[func.index()].is_auxiliary
    }

    /// The symbol of an uninterpreted constant.
    pub fn as_constant(&self, term: Term) -> Option<Func> {
        match self.op(term) {
            Op::Call(func) if self.args(term).is_empty() && self.definition(func).is_none() => Some(func),
            _ => None,
        }
    }

    /// A new variable to bind. Several binders may bind the same one, nested too, and reusing it makes equal
    /// formulas the same term.
    pub fn variable(&mut self, name: &str, sort: Sort) -> Term {
        self.symbols.variable_names.push(name.into());
        self.intern(Op::Var(self.symbols.variable_names.len() as u32 - 1), &[], sort)
    }

    /// A new variable with the name and sort of `variable`.
    pub fn variable_like(&mut self, variable: Term) -> Term {
        let name = self.variable_name(variable).to_owned();
        self.variable(&name, self.sort(variable))
    }

    pub fn variable_name(&self, variable: Term) -> &str {
        let Op::Var(id) = self.op(variable) else { panic!("not a variable") };
        &self.symbols.variable_names[id as usize]
    }

    pub fn label(&mut self, text: &str) -> Label {
        self.symbols.labels.push(text.into());
        Label(self.symbols.labels.len() as u32)
    }

    pub fn label_text(&self, label: Label) -> Option<&str> {
        label.0.checked_sub(1).map(|index| &*self.symbols.labels[index as usize])
    }
}
