//! Terms in the notation of the language.
//!
//! A variable has a symbol for each value that it takes: `i`, `i_2` and so on. Bit-vectors read as unsigned integers.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::{BvOp, FoldOp, Func, Number, Op, Polynomial, Sort, SortKind, Term, Terms, deeper};

/// A shared term with more nodes than this gets a name, which keeps the text as small as the formula.
const LARGEST_REPEATED: u32 = 14;

/// How tightly an expression binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Binder,
    Iff,
    Implies,
    Or,
    And,
    Comparison,
    Bitwise,
    Sum,
    Product,
    Cast,
    Prefix,
    Atom,
}

pub struct Notation<'t> {
    terms: &'t Terms,
    /// The symbols that stand for arrays and maps, which are read with square brackets.
    pub tables: FxHashSet<Func>,
    symbols: FxHashMap<Func, String>,
    /// Of variables, and of shared terms.
    names: FxHashMap<Term, String>,
    taken: FxHashMap<String, u32>,
}

impl<'t> Notation<'t> {
    pub fn new(terms: &'t Terms) -> Self {
        Notation {
            terms,
            tables: FxHashSet::default(),
            symbols: FxHashMap::default(),
            names: FxHashMap::default(),
            taken: FxHashMap::default(),
        }
    }

    /// Writes each of these terms as its text, which needs no brackets.
    pub fn naming(mut self, names: Vec<(Term, String)>) -> Self {
        self.names.extend(names);
        self
    }

    /// The next name of a series: `a`, `a_2`. The rest of a name with fields is kept: `a_2.x`.
    fn fresh_name(&mut self, name: &str) -> String {
        let uses = self.taken.entry(name.to_owned()).or_default();
        *uses += 1;
        let (base, fields) = name.split_at(name.find('.').unwrap_or(name.len()));
        if *uses == 1 { name.to_owned() } else { format!("{base}_{uses}{fields}") }
    }

    /// Declares the symbols of the formulas, defines their functions, and names their large shared parts.
    pub fn preamble(&mut self, formulas: &[Term]) -> String {
        let terms = self.terms;
        let mut uses: FxHashMap<Term, u32> = FxHashMap::default();
        let (mut all, mut funcs, mut pending) = (Vec::new(), Vec::new(), formulas.to_vec());
        while let Some(term) = pending.pop() {
            let count = uses.entry(term).or_default();
            *count += 1;
            if *count == 1 {
                all.push(term);
                pending.extend(terms.args(term));
                if let Op::Call(func) = terms.op(term) {
                    funcs.push(func);
                    let body = terms.definition(func).map(|definition| definition.body);
                    pending.extend(terms.fold_shape(func).map(|fold| fold.term).or(body));
                }
            }
        }
        all.sort_unstable();
        funcs.sort_unstable();
        funcs.dedup();
        for &func in &funcs {
            let name = self.fresh_name(terms.func_name(func));
            self.symbols.insert(func, name);
        }
        let mut text: String = funcs.iter().map(|&func| self.declaration(func) + "\n").collect();
        let mut sizes: FxHashMap<Term, u32> = FxHashMap::default();
        for term in all {
            let mut size = terms.args(term).iter().fold(1, |size: u32, arg| size.saturating_add(sizes[arg]));
            if size > LARGEST_REPEATED && uses[&term] > 1 && terms.op(term) != Op::Pattern {
                let (name, variables) = (self.fresh_name("shared"), terms.free_variables(term));
                let (value, arguments) = (self.show(term), self.list(variables));
                let _ = match variables {
                    [] => writeln!(text, "let {name} = {value};"),
                    _ => writeln!(text, "fn {name}({}) {{ {value} }}", self.bound(variables)),
                };
                self.names.insert(term, if variables.is_empty() { name } else { format!("{name}({arguments})") });
                size = 1;
            }
            sizes.insert(term, size);
        }
        text
    }

    fn declaration(&mut self, func: Func) -> String {
        let (name, range) = (self.symbols[&func].clone(), self.type_name(self.terms.range(func)));
        let domain: Vec<String> = self.terms.domain(func).iter().map(|&sort| self.type_name(sort)).collect();
        if let (Some(fold), Some(own)) = (self.terms.fold_shape(func), self.terms.definition(func)) {
            let word = if fold.op == FoldOp::Sum { "sum" } else { "product" };
            let params = self.bound(&own.params);
            let [index, lo, hi, term] = [fold.index, fold.lo, fold.hi, fold.term].map(|part| self.show(part));
            return format!("fn {name}({params}) -> {range} {{ {word} {index} in {lo}..{hi} :: {term} }}");
        }
        match self.terms.definition(func) {
            Some(own) => format!("fn {name}({}) -> {range} {{ {} }}", self.bound(&own.params), self.show(own.body)),
            None if domain.is_empty() => format!("var {name}: {range};"),
            None if self.tables.contains(&func) => format!("var {name}: map[{}]{range};", domain.join(", ")),
            None => format!("fn {name}({}) -> {range};", domain.join(", ")),
        }
    }

    fn type_name(&self, sort: Sort) -> String {
        match self.terms.kind(sort) {
            SortKind::Bool => "bool".into(),
            SortKind::Int => "int".into(),
            SortKind::Real => "real".into(),
            SortKind::BitVec(width) => format!("u{width}"),
            SortKind::Array(index, element) => format!("map[{}]{}", self.type_name(index), self.type_name(element)),
            SortKind::Free(_) | SortKind::Datatype(_) => self.terms.sort_name(sort).unwrap_or_default().into(),
        }
    }

    pub fn show(&mut self, term: Term) -> String {
        self.at(term, Level::Binder)
    }

    /// In brackets unless it binds at least as tightly as `least`.
    fn at(&mut self, term: Term, least: Level) -> String {
        if let Some(name) = self.names.get(&term) {
            return name.clone();
        }
        let (text, level) = deeper(|| self.render(term));
        if level < least { format!("({text})") } else { text }
    }

    fn joined(&mut self, parts: &[Term], separator: &str, least: Level) -> String {
        parts.iter().map(|&part| self.at(part, least)).collect::<Vec<_>>().join(separator)
    }

    fn list(&mut self, parts: &[Term]) -> String {
        self.joined(parts, ", ", Level::Binder)
    }

    fn bound(&mut self, variables: &[Term]) -> String {
        let typed =
            |&variable: &Term| format!("{}: {}", self.show(variable), self.type_name(self.terms.sort(variable)));
        variables.iter().map(typed).collect::<Vec<_>>().join(", ")
    }

    fn render(&mut self, term: Term) -> (String, Level) {
        let terms = self.terms;
        let (args, sort) = (terms.args(term), terms.sort(term));
        let atom = |text| (text, Level::Atom);
        match terms.op(term) {
            Op::True | Op::False => atom((term == Term::TRUE).to_string()),
            Op::Numeral(_) | Op::Add | Op::Scale => self.sum(&terms.polynomial(term)),
            Op::Element(number) => atom(format!("{}#{number}", self.type_name(sort))),
            Op::Var(_) => {
                let name = self.fresh_name(terms.variable_name(term));
                atom(self.names.entry(term).or_insert(name).clone())
            }
            Op::Call(func) => {
                let name = self.symbols.get(&func).map_or(terms.func_name(func), String::as_str).to_owned();
                atom(match args {
                    [] => name,
                    _ if self.tables.contains(&func) => format!("{name}[{}]", self.list(args)),
                    _ => format!("{name}({})", self.list(args)),
                })
            }
            Op::Not => self.negation(args[0]),
            Op::And => (self.joined(args, " && ", Level::And), Level::And),
            Op::Or => self.disjunction(args, true),
            Op::Ite => {
                let [condition, then, otherwise] = [0, 1, 2].map(|at| self.show(args[at]));
                (format!("if {condition} {{ {then} }} else {{ {otherwise} }}"), Level::Binder)
            }
            Op::Eq if terms.sort(args[0]) == Sort::BOOL => (self.joined(args, " <==> ", Level::Implies), Level::Iff),
            Op::Eq | Op::Le | Op::Ge | Op::Bv(BvOp::Ult | BvOp::Slt) => self.comparison(term, true),
            Op::Mul => (self.joined(args, " * ", Level::Cast), Level::Product),
            Op::Div | Op::RealDiv => (self.joined(args, " / ", Level::Cast), Level::Product),
            Op::Mod => (self.joined(args, " % ", Level::Cast), Level::Product),
            Op::Select => atom(format!("{}[{}]", self.at(args[0], Level::Atom), self.show(args[1]))),
            Op::Store => {
                atom(format!("{}[{}]", self.at(args[0], Level::Atom), self.joined(&args[1..], " := ", Level::Iff)))
            }
            Op::ConstArray => {
                let index = terms.array_parts(sort).map_or(Sort::INT, |parts| parts.0);
                (format!("map any: {} :: {}", self.type_name(index), self.show(args[0])), Level::Binder)
            }
            Op::Lambda => (format!("map {} :: {}", self.bound(&args[..1]), self.show(args[1])), Level::Binder),
            Op::Construct(constructor) if args.is_empty() => atom(terms.constructor_name(constructor).into()),
            Op::Construct(constructor) => atom(format!("{}({})", terms.constructor_name(constructor), self.list(args))),
            Op::Is(constructor) => (
                format!("{} is {}", self.at(args[0], Level::Bitwise), terms.constructor_name(constructor)),
                Level::Comparison,
            ),
            Op::Field(constructor, at) => {
                atom(format!("{}.{}", self.at(args[0], Level::Atom), terms.fields(constructor)[at as usize].0))
            }
            Op::Bv(op) => self.word_operation(op, args, sort),
            Op::BvToNat | Op::IntToBv(_) | Op::ToReal | Op::ToInt => {
                (format!("{} as {}", self.at(args[0], Level::Cast), self.type_name(sort)), Level::Cast)
            }
            Op::Forall(count, _) => {
                let (variables, rest) = args.split_at(count as usize);
                (format!("forall {} :: {}", self.bound(variables), self.show(rest[0])), Level::Binder)
            }
            Op::Distinct | Op::Pattern => atom(format!("distinct({})", self.list(args))),
        }
    }

    /// The formula's negation, with no `!` in front where that can be helped.
    fn negated(&mut self, formula: Term, least: Level) -> String {
        let (text, level) = deeper(|| self.negation(formula));
        if level < least { format!("({text})") } else { text }
    }

    fn negation(&mut self, formula: Term) -> (String, Level) {
        let args = self.terms.args(formula);
        match self.terms.op(formula) {
            _ if self.names.contains_key(&formula) => (format!("!{}", self.show(formula)), Level::Prefix),
            Op::Not if self.names.contains_key(&args[0]) => (self.show(args[0]), Level::Atom),
            Op::Not => self.render(args[0]),
            Op::And => self.disjunction(args, false),
            Op::Eq | Op::Le | Op::Ge | Op::Bv(BvOp::Ult | BvOp::Slt) => self.comparison(formula, false),
            Op::Forall(count, _) => {
                let (variables, rest) = args.split_at(count as usize);
                (format!("exists {} :: {}", self.bound(variables), self.negated(rest[0], Level::Binder)), Level::Binder)
            }
            Op::Or => {
                let parts: Vec<String> = args.iter().map(|&part| self.negated(part, Level::And)).collect();
                (parts.join(" && "), Level::And)
            }
            _ => (format!("!{}", self.at(formula, Level::Prefix)), Level::Prefix),
        }
    }

    /// The disjunction of the parts or of their negations. Negative ones become premises.
    fn disjunction(&mut self, parts: &[Term], is_positive: bool) -> (String, Level) {
        let signed = |&part: &Term| {
            let (atom, sign) = self.terms.strip_not(part);
            (atom, sign == is_positive)
        };
        // A comparison of integers reads as well either way, and is more often a guard than a claim.
        let is_guard = |part: &(Term, bool)| !part.1 || self.terms.op(part.0) == Op::Le;
        let (mut premises, mut conclusions): (Vec<_>, Vec<_>) = parts.iter().map(signed).partition(is_guard);
        if conclusions.is_empty() {
            let heaviest = (0..premises.len()).max_by_key(|&at| self.weight(premises[at].0));
            conclusions.extend(heaviest.map(|at| premises.remove(at)));
        }
        let mut texts = |parts: Vec<(Term, bool)>, sign: bool, level: Level| -> Vec<String> {
            let text =
                |(atom, own): (Term, bool)| if own == sign { self.at(atom, level) } else { self.negated(atom, level) };
            parts.into_iter().map(text).collect()
        };
        let (premises, conclusion) =
            (texts(premises, false, Level::And), texts(conclusions, true, Level::Or).join(" || "));
        if premises.is_empty() {
            (conclusion, Level::Or)
        } else {
            (format!("{} ==> {conclusion}", premises.join(" && ")), Level::Implies)
        }
    }

    /// How many cells and calls stand near the top of a formula.
    fn weight(&self, formula: Term) -> usize {
        let terms = self.terms;
        let parts = terms.args(formula).iter().flat_map(|&part| terms.args(part).iter().copied().chain([part]));
        parts.filter(|&part| terms.may_call_defined(part) || terms.op(part) == Op::Select).count()
    }

    fn comparison(&mut self, atom: Term, is_positive: bool) -> (String, Level) {
        let terms = self.terms;
        let (left, right) = (terms.arg(atom, 0), terms.arg(atom, 1));
        let pick = |positive: &'static str, negative: &'static str| if is_positive { positive } else { negative };
        let text = match terms.op(atom) {
            Op::Le => {
                // Each monomial stands on the side where it is positive, and `<` spares an offset of 1.
                let whole = terms.difference(left, right);
                let is_strict = whole.constant.is_one();
                let constant = if is_strict { Number::ZERO } else { -&whole.constant };
                let (left, right): (Vec<_>, Vec<_>) = whole.monomials.into_iter().partition(|own| own.1.is_positive());
                let right = right.into_iter().map(|(atom, coefficient)| (atom, -&coefficient)).collect();
                let left = self.sum(&Polynomial { constant: Number::ZERO, monomials: left }).0;
                let right = self.sum(&Polynomial { constant, monomials: right }).0;
                format!("{left} {} {right}", if is_strict { pick("<", ">=") } else { pick("<=", ">") })
            }
            Op::Bv(BvOp::Slt) => {
                let [left, right] = [left, right].map(|side| self.signed_word(side));
                format!("{left} {} {right}", pick("<", ">="))
            }
            Op::Bv(_) => self.joined(&[left, right], pick(" < ", " >= "), Level::Bitwise),
            Op::Ge => self.joined(&[left, right], pick(" >= ", " < "), Level::Bitwise),
            _ => {
                let sides = if terms.is_value(left) { [right, left] } else { [left, right] };
                self.joined(&sides, pick(" == ", " != "), Level::Bitwise)
            }
        };
        (text, Level::Comparison)
    }

    fn sum(&mut self, sum: &Polynomial) -> (String, Level) {
        let mut parts: Vec<(bool, String)> = Vec::new();
        for (atom, coefficient) in &sum.monomials {
            let factor =
                if coefficient.abs().is_one() { String::new() } else { format!("{} * ", magnitude(coefficient)) };
            let least = if factor.is_empty() && coefficient.is_positive() { Level::Product } else { Level::Cast };
            let least = if self.terms.op(*atom) == Op::Mul { Level::Product } else { least };
            parts.push((coefficient.is_negative(), factor + &self.at(*atom, least)));
        }
        if !sum.constant.is_zero() || parts.is_empty() {
            parts.push((sum.constant.is_negative(), magnitude(&sum.constant)));
        }
        parts.sort_by_key(|part| part.0);
        let mut text = String::from(if parts[0].0 { "-" } else { "" }) + &parts[0].1;
        for (is_negative, part) in &parts[1..] {
            text += if *is_negative { " - " } else { " + " };
            text += part;
        }
        (text, if sum.monomials.is_empty() && sum.constant.is_integer() { Level::Prefix } else { Level::Sum })
    }

    fn signed_word(&mut self, word: Term) -> String {
        format!("{} as i{}", self.at(word, Level::Cast), self.terms.bv_width(word))
    }

    fn word_operation(&mut self, op: BvOp, args: &[Term], sort: Sort) -> (String, Level) {
        let own = self.type_name(sort);
        let mut infix = |symbol: &str, level| (self.joined(args, &format!(" {symbol} "), Level::Cast), level);
        match op {
            BvOp::And => infix("&", Level::Bitwise),
            BvOp::Or => infix("|", Level::Bitwise),
            BvOp::Xor => infix("^", Level::Bitwise),
            BvOp::Shl => infix("<<", Level::Bitwise),
            BvOp::Lshr => infix(">>", Level::Bitwise),
            BvOp::Add => infix("+%", Level::Sum),
            BvOp::Mul => infix("*%", Level::Product),
            BvOp::Udiv => infix("/", Level::Product),
            BvOp::Urem => infix("%", Level::Product),
            BvOp::Not => (format!("~{}", self.at(args[0], Level::Prefix)), Level::Prefix),
            BvOp::Neg => (format!("0 -% {}", self.at(args[0], Level::Cast)), Level::Sum),
            BvOp::Ashr => {
                (format!("({} >> {}) as {own}", self.signed_word(args[0]), self.signed_word(args[1])), Level::Cast)
            }
            BvOp::SignExtend(_) => (format!("{} as {own}", self.signed_word(args[0])), Level::Cast),
            BvOp::Extract(_, 0) => (format!("{} as {own}", self.at(args[0], Level::Cast)), Level::Cast),
            BvOp::Extract(_, low) => (format!("({} >> {low}) as {own}", self.at(args[0], Level::Cast)), Level::Cast),
            _ => {
                let mut low: u32 = args.iter().map(|&part| self.terms.bv_width(part)).sum();
                let mut parts = Vec::new();
                for &part in args {
                    low -= self.terms.bv_width(part);
                    if !self.terms.as_numeral(part).is_some_and(Number::is_zero) {
                        let shift = if low == 0 { String::new() } else { format!(" << {low}") };
                        parts.push(format!("{} as {own}{shift}", self.at(part, Level::Cast)));
                    }
                }
                (parts.join(" | "), Level::Bitwise)
            }
        }
    }
}

/// A number without its sign. The point keeps a fraction from reading as a division of integers.
fn magnitude(number: &Number) -> String {
    let whole = number.numerator().abs();
    if number.is_integer() { whole.to_string() } else { format!("{whole}.0 / {}", number.denominator()) }
}
