//! Terms as text whose size is linear in theirs: a subterm that is used twice is named by a `let`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::naming::{Named, Naming, symbol};
use crate::logic::{BvOp, Constructor, Func, Number, Op, Sort, SortKind, Term, Terms, deeper};

/// A value of at most this many symbols is written out wherever it stands: clients expect no `let` in values.
const PLAIN_VALUE_LIMIT: usize = 2000;

pub struct Printer<'t> {
    pub(super) terms: &'t Terms,
    pub(super) naming: Naming,
    /// A script names everything anew. A response uses the names that its script declared.
    is_script: bool,
    /// In a response, a constructor with one of these names needs its sort.
    overloaded: Option<&'t FxHashSet<String>>,
    /// Each abbreviation, with the number of binders around the place that defines it.
    pub(super) abbreviations: FxHashMap<Term, (String, usize)>,
    /// The variables in scope, each with the number of binders up to its own.
    levels: FxHashMap<Term, usize>,
    depth: usize,
    out: String,
}

impl<'t> Printer<'t> {
    pub fn for_responses(terms: &'t Terms, overloaded: &'t FxHashSet<String>) -> Self {
        Printer { is_script: false, overloaded: Some(overloaded), ..Printer::for_script(terms) }
    }

    pub(super) fn for_script(terms: &'t Terms) -> Self {
        Printer {
            terms,
            naming: Naming::default(),
            is_script: true,
            overloaded: None,
            abbreviations: FxHashMap::default(),
            levels: FxHashMap::default(),
            depth: 0,
            out: String::new(),
        }
    }

    pub fn sort(&mut self, sort: Sort) -> String {
        let name = self.terms.sort_name(sort).unwrap_or_default();
        match self.terms.kind(sort) {
            SortKind::Bool => "Bool".to_owned(),
            SortKind::Int => "Int".to_owned(),
            SortKind::Real => "Real".to_owned(),
            SortKind::BitVec(width) => format!("(_ BitVec {width})"),
            SortKind::Array(index, element) => {
                deeper(|| format!("(Array {} {})", self.sort(index), self.sort(element)))
            }
            _ if self.is_script => self.naming.of(Named::Sort(sort), name),
            _ => name.to_owned(),
        }
    }

    fn name(&mut self, thing: Named, name: &str) -> String {
        if self.is_script { self.naming.of(thing, name) } else { symbol(name) }
    }

    pub(super) fn func(&mut self, func: Func) -> String {
        self.name(Named::Func(func), self.terms.func_name(func))
    }

    pub(super) fn constructor(&mut self, constructor: Constructor) -> String {
        self.name(Named::Constructor(constructor), self.terms.constructor_name(constructor))
    }

    pub(super) fn field(&mut self, constructor: Constructor, field: u32) -> String {
        self.name(Named::Field(constructor, field), &self.terms.fields(constructor)[field as usize].0)
    }

    /// The name and signature, and the body, of a definition.
    pub fn definition(&mut self, func: Func, params: &[Term], body: Term) -> (String, String) {
        let head = format!("{} {} {}", self.func(func), self.variables(params), self.sort(self.terms.range(func)));
        (head, self.term_over(params, body))
    }

    /// That the formula holds for all values of its `variables`, of which there is at least one.
    pub fn for_all(&mut self, variables: &[Term], formula: Term) -> String {
        format!("(forall {} {})", self.variables(variables), self.term_over(variables, formula))
    }

    /// `term` is closed.
    pub fn term(&mut self, term: Term) -> String {
        self.term_over(&[], term)
    }

    pub(super) fn term_over(&mut self, variables: &[Term], term: Term) -> String {
        if !self.is_script && self.is_plain_value(term) {
            self.write(term);
        } else {
            self.within(variables, |this| this.write_with_lets(term));
        }
        std::mem::take(&mut self.out)
    }

    fn is_plain_value(&self, term: Term) -> bool {
        let mut stack = vec![term];
        for _ in 0..PLAIN_VALUE_LIMIT {
            let Some(term) = stack.pop() else { return true };
            stack.extend(self.terms.args(term));
        }
        false
    }

    /// `((x Int) (y Int))`.
    pub(super) fn variables(&mut self, variables: &[Term]) -> String {
        let declarations = variables.iter().map(|&v| format!("({} {})", self.head(v), self.sort(self.terms.sort(v))));
        format!("({})", declarations.collect::<Vec<_>>().join(" "))
    }

    fn within(&mut self, variables: &[Term], write: impl FnOnce(&mut Self)) {
        self.depth += 1;
        let hidden: Vec<_> = variables.iter().map(|&v| (v, self.levels.insert(v, self.depth))).collect();
        write(self);
        restore(&mut self.levels, hidden);
        self.depth -= 1;
    }

    /// An abbreviation is void where one of its variables has been bound again.
    fn abbreviation(&self, term: Term) -> Option<&str> {
        let (name, depth) = self.abbreviations.get(&term)?;
        let mut levels = self.terms.free_variables(term).iter().map(|variable| self.levels.get(variable));
        levels.all(|level| level.is_some_and(|level| level <= depth)).then_some(name)
    }

    /// The terms under `roots` that are used twice and can be written here, each after those that it uses.
    pub(super) fn shared(&self, roots: &[Term]) -> Vec<Term> {
        let mut uses = FxHashMap::<Term, u32>::default();
        let mut stack = roots.to_vec();
        while let Some(term) = stack.pop() {
            let args = match (self.terms.op(term), self.terms.args(term)) {
                (Op::Lambda, _) if self.is_script => &[],
                (Op::Forall(count, _), args) => &args[..=count as usize],
                (_, args) => args,
            };
            if !args.is_empty() && self.abbreviation(term).is_none() {
                let count = uses.entry(term).or_default();
                *count += 1;
                stack.extend(if *count == 1 { args } else { &[] });
            }
        }
        let is_in_scope = |term| self.terms.free_variables(term).iter().all(|v| self.levels.contains_key(v));
        let mut shared: Vec<Term> =
            uses.into_iter().filter(|&(term, count)| count > 1 && is_in_scope(term)).map(|entry| entry.0).collect();
        shared.sort_unstable();
        shared
    }

    fn write_with_lets(&mut self, body: Term) {
        let mut hidden = Vec::new();
        for term in self.shared(&[body]) {
            let name = self.naming.fresh("?t");
            self.push(&["(let ((", &name, " "]);
            self.write(term);
            self.out.push_str(")) ");
            hidden.push((term, self.abbreviations.insert(term, (name, self.depth))));
        }
        self.write(body);
        self.out.extend(hidden.iter().map(|_| ')'));
        restore(&mut self.abbreviations, hidden);
    }

    fn push(&mut self, pieces: &[&str]) {
        self.out.extend(pieces.iter().copied());
    }

    fn write(&mut self, term: Term) {
        let terms = self.terms;
        if let Some(name) = self.abbreviation(term).map(str::to_owned) {
            self.out.push_str(&name);
            return;
        }
        let head = self.head(term);
        let args = match terms.op(term) {
            Op::Lambda if self.is_script => terms.free_variables(term),
            Op::Forall(..) | Op::Lambda => return deeper(|| self.write_binder(&head, term)),
            Op::Eq if terms.is_value(terms.arg(term, 0)) => &[terms.arg(term, 1), terms.arg(term, 0)],
            _ => terms.args(term),
        };
        let Some(last) = args.len().checked_sub(1) else { return self.out.push_str(&head) };
        // The standard's `concat` is binary.
        let nesting = if terms.op(term) == Op::Bv(BvOp::Concat) { last } else { 1 };
        for (position, &arg) in args.iter().enumerate() {
            if position < nesting {
                self.push(&["(", &head, " "]);
            }
            deeper(|| self.write(arg));
            self.out.push_str(if position < last { " " } else { "" });
        }
        self.out.extend((0..nesting).map(|_| ')'));
    }

    fn write_binder(&mut self, head: &str, term: Term) {
        let terms = self.terms;
        let (variables, rest) = terms.args(term).split_at(terms.bound_variables(term).len());
        let patterns: Vec<Term> = rest[1..].iter().copied().filter(|&p| is_trigger(terms, p, variables)).collect();
        let declarations = self.variables(variables);
        self.push(&["(", head, " ", &declarations, if patterns.is_empty() { " " } else { " (! " }]);
        self.within(variables, |this| {
            this.write_with_lets(rest[0]);
            for &pattern in &patterns {
                for (position, &part) in terms.args(pattern).iter().enumerate() {
                    this.out.push_str(if position == 0 { " :pattern (" } else { " " });
                    this.write_with_lets(part);
                }
                this.out.push(')');
            }
        });
        self.out.push_str(if patterns.is_empty() { ")" } else { "))" });
    }

    /// The operator of `term`, or all of it if it has no arguments.
    pub(super) fn head(&mut self, term: Term) -> String {
        let (terms, sort) = (self.terms, self.terms.sort(term));
        let word = match terms.op(term) {
            Op::Numeral(_) => return numeral(terms, terms.as_numeral(term).unwrap_or(&Number::ZERO), sort),
            Op::Element(number) => {
                let sort = self.sort(sort);
                let name = format!("{}_{number}", sort.replace('|', ""));
                if self.is_script {
                    return self.naming.of(Named::Term(term), &name);
                }
                return format!("(as {} {sort})", symbol(&format!("@{name}")));
            }
            Op::Var(_) => return self.naming.of(Named::Term(term), terms.variable_name(term)),
            Op::Lambda if self.is_script => return self.naming.of(Named::Term(term), "array"),
            Op::Call(func) => return self.func(func),
            Op::ConstArray => return format!("(as const {})", self.sort(sort)),
            Op::Construct(constructor) => {
                let (name, sort) = (self.constructor(constructor), self.sort(sort));
                let is_shared =
                    self.overloaded.is_some_and(|names| names.contains(terms.constructor_name(constructor)));
                return if is_shared || sort.starts_with('(') { format!("(as {name} {sort})") } else { name };
            }
            Op::Is(constructor) => return format!("(_ is {})", self.constructor(constructor)),
            Op::Field(constructor, field) => return self.field(constructor, field),
            Op::IntToBv(width) => return format!("(_ int2bv {width})"),
            Op::Bv(BvOp::Extract(high, low)) => return format!("(_ extract {high} {low})"),
            Op::Bv(BvOp::SignExtend(extra)) => return format!("(_ sign_extend {extra})"),
            Op::Bv(BvOp::Concat) => "concat",
            Op::Bv(op) => return format!("bv{op:?}").to_lowercase(),
            Op::True => "true",
            Op::False => "false",
            Op::Not => "not",
            Op::And => "and",
            Op::Or => "or",
            Op::Ite => "ite",
            Op::Eq => "=",
            Op::Distinct => "distinct",
            Op::Add => "+",
            Op::Scale | Op::Mul => "*",
            Op::Le => "<=",
            Op::Ge => ">=",
            Op::Div => "div",
            Op::Mod => "mod",
            Op::RealDiv => "/",
            Op::ToReal => "to_real",
            Op::ToInt => "to_int",
            Op::Select => "select",
            Op::Store => "store",
            Op::BvToNat => "bv2nat",
            Op::Lambda => "lambda",
            Op::Forall(..) => "forall",
            Op::Pattern => unreachable!("a pattern is written by its quantifier"),
        };
        word.to_owned()
    }
}

fn restore<V>(map: &mut FxHashMap<Term, V>, hidden: Vec<(Term, Option<V>)>) {
    for (term, value) in hidden.into_iter().rev() {
        match value {
            Some(value) => map.insert(term, value),
            None => map.remove(&term),
        };
    }
}

/// Whether other solvers will take `pattern`, which rewriting may have spoilt.
fn is_trigger(terms: &Terms, pattern: Term, variables: &[Term]) -> bool {
    let is_application = |part| matches!(terms.op(part), Op::Call(_) | Op::Select) && !terms.is_closed(part);
    let mut is_plain = !terms.has_binder(pattern);
    terms.walk(terms.args(pattern), |term| {
        is_plain &= !matches!(terms.op(term), Op::Not | Op::And | Op::Or | Op::Ite | Op::Eq | Op::Distinct);
        is_plain
    });
    is_plain
        && terms.args(pattern).iter().all(|&part| is_application(part))
        && variables.iter().all(|variable| terms.free_variables(pattern).contains(variable))
}

fn numeral(terms: &Terms, value: &Number, sort: Sort) -> String {
    let magnitude = match terms.width(sort).map(|width| width as usize) {
        Some(width) if width > 1024 => format!("(_ bv{value} {width})"),
        Some(width) if width % 4 == 0 => format!("#x{:01$x}", value.to_ubig(), width / 4),
        Some(width) => format!("#b{:0width$b}", value.to_ubig()),
        None if sort == Sort::INT => value.abs().to_string(),
        None if value.is_integer() => format!("{}.0", value.abs()),
        None => format!("(/ {}.0 {}.0)", value.numerator().abs(), value.denominator()),
    };
    if value.is_negative() { format!("(- {magnitude})") } else { magnitude }
}
