//! A set of formulas as a whole script that any solver can read.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::term::Printer;
use crate::logic::{Func, Op, Sort, Term, Terms};

/// Everything that some formulas mention, also through definitions and inside sorts.
#[derive(Default)]
pub struct Inventory {
    pub sorts: IndexSet<Sort, FxBuildHasher>,
    funcs: IndexSet<Func, FxBuildHasher>,
    elements: Vec<Term>,
    lambdas: Vec<Term>,
}

impl Inventory {
    pub fn of(terms: &Terms, formulas: &[Term]) -> Self {
        let mut inventory = Inventory::default();
        let mut seen = FxHashSet::default();
        let mut stack = formulas.to_vec();
        while let Some(term) = stack.pop() {
            if !seen.insert(term) {
                continue;
            }
            inventory.sorts.insert(terms.sort(term));
            match terms.op(term) {
                Op::Call(func) if inventory.funcs.insert(func) => {
                    stack.extend(terms.definition(func).map(|definition| definition.body));
                    stack.extend(terms.lemma(func));
                }
                Op::Element(_) => inventory.elements.push(term),
                Op::Lambda => inventory.lambdas.push(term),
                _ => {}
            }
            stack.extend(terms.args(term));
        }
        inventory.sorts = with_parts(terms, inventory.sorts);
        inventory.sorts.sort_unstable();
        inventory.funcs.sort_unstable();
        inventory
    }
}

/// `sorts` and all that they are made of.
fn with_parts(terms: &Terms, mut sorts: IndexSet<Sort, FxBuildHasher>) -> IndexSet<Sort, FxBuildHasher> {
    let mut done = 0;
    while let Some(&sort) = sorts.get_index(done) {
        sorts.extend(terms.array_parts(sort).into_iter().flat_map(<[Sort; 2]>::from));
        sorts.extend(terms.constructors(sort).iter().flat_map(|&c| terms.fields(c)).map(|field| field.1));
        done += 1;
    }
    sorts
}

/// A script, from `set-logic` to `check-sat`, that is satisfiable exactly if the closed `assertions` are.
pub fn script(terms: &Terms, assertions: &[Term]) -> String {
    let inventory = Inventory::of(terms, assertions);
    let mut script = Script { printer: Printer::for_script(terms), lines: vec!["(set-logic ALL)".to_owned()] };
    script.declare_sorts(&inventory);
    script.declare_functions(&inventory);
    script.describe_elements(&inventory.elements);
    script.define_functions(&inventory);
    inventory.lambdas.iter().for_each(|&lambda| script.describe_lambda(lambda));
    script.assert(assertions);
    script.lines.push("(check-sat)\n".to_owned());
    script.lines.join("\n")
}

struct Script<'t> {
    printer: Printer<'t>,
    lines: Vec<String>,
}

impl Script<'_> {
    fn declare_sorts(&mut self, inventory: &Inventory) {
        let terms = self.printer.terms;
        for &sort in inventory.sorts.iter().filter(|&&sort| terms.is_free_sort(sort)) {
            self.lines.push(format!("(declare-sort {} 0)", self.printer.sort(sort)));
        }
        // A datatype reaches more sorts than any that it uses, unless the two are mutually recursive.
        let datatypes = inventory.sorts.iter().filter(|&&sort| !terms.constructors(sort).is_empty());
        let mut reaches: Vec<_> =
            datatypes.map(|&sort| (sort, with_parts(terms, [sort].into_iter().collect()))).collect();
        reaches.sort_by_cached_key(|(_, reached)| {
            let mut reached: Vec<Sort> = reached.iter().copied().collect();
            reached.sort_unstable();
            (reached.len(), reached)
        });
        for group in reaches.chunk_by(|a, b| a.1 == b.1) {
            let heads: Vec<String> = group.iter().map(|entry| format!("({} 0)", self.printer.sort(entry.0))).collect();
            let bodies: Vec<String> = group.iter().map(|entry| self.constructors(entry.0)).collect();
            self.lines.push(format!("(declare-datatypes ({}) ({}))", heads.join(" "), bodies.join(" ")));
        }
    }

    fn constructors(&mut self, sort: Sort) -> String {
        let (terms, printer) = (self.printer.terms, &mut self.printer);
        let constructors = terms.constructors(sort).iter().map(|&constructor| {
            let mut parts = vec![printer.constructor(constructor)];
            for (position, field) in (0..).zip(terms.fields(constructor)) {
                parts.push(format!("({} {})", printer.field(constructor, position), printer.sort(field.1)));
            }
            format!("({})", parts.join(" "))
        });
        format!("({})", constructors.collect::<Vec<_>>().join(" "))
    }

    fn declare(&mut self, name: &str, domain: impl Iterator<Item = Sort>, range: Sort) {
        let domain: Vec<String> = domain.map(|sort| self.printer.sort(sort)).collect();
        self.lines.push(format!("(declare-fun {name} ({}) {})", domain.join(" "), self.printer.sort(range)));
    }

    fn declare_functions(&mut self, inventory: &Inventory) {
        let terms = self.printer.terms;
        for &func in inventory.funcs.iter().filter(|&&func| terms.definition(func).is_none()) {
            let name = self.printer.func(func);
            self.declare(&name, terms.domain(func).iter().copied(), terms.range(func));
        }
        for &term in inventory.elements.iter().chain(&inventory.lambdas) {
            let name = self.printer.head(term);
            self.declare(&name, terms.free_variables(term).iter().map(|&v| terms.sort(v)), terms.sort(term));
        }
    }

    fn describe_elements(&mut self, elements: &[Term]) {
        let terms = self.printer.terms;
        let mut elements = elements.to_vec();
        elements.sort_by_key(|&element| terms.sort(element));
        for alike in elements.chunk_by(|&a, &b| terms.sort(a) == terms.sort(b)).filter(|alike| alike.len() > 1) {
            let names: Vec<String> = alike.iter().map(|&element| self.printer.head(element)).collect();
            self.lines.push(format!("(assert (distinct {}))", names.join(" ")));
        }
    }

    fn define_functions(&mut self, inventory: &Inventory) {
        let terms = self.printer.terms;
        let definitions = inventory.funcs.iter().filter_map(|&func| {
            let definition = terms.definition(func)?;
            let (head, body) = self.printer.definition(func, &definition.params, definition.body);
            Some((format!("({head})"), body))
        });
        let (heads, bodies): (Vec<String>, Vec<String>) = definitions.unzip();
        if !heads.is_empty() {
            self.lines.push(format!("(define-funs-rec\n  ({})\n  ({}))", heads.join("\n   "), bodies.join("\n   ")));
        }
        for &func in &inventory.funcs {
            if let Some(lemma) = terms.lemma(func) {
                let closed = match terms.free_variables(lemma) {
                    [] => self.printer.term(lemma),
                    variables => self.printer.for_all(variables, lemma),
                };
                self.lines.push(format!("(assert {closed})"));
            }
        }
    }

    /// The standard has no lambda, so each is a function of its free variables, with an axiom.
    fn describe_lambda(&mut self, lambda: Term) {
        let (terms, printer) = (self.printer.terms, &mut self.printer);
        let (index, body) = (terms.arg(lambda, 0), terms.arg(lambda, 1));
        let variables = [terms.free_variables(lambda), &[index]].concat();
        let read = format!("(select {} {})", printer.term_over(&variables, lambda), printer.head(index));
        let (declarations, body) = (printer.variables(&variables), printer.term_over(&variables, body));
        self.lines.push(format!("(assert (forall {declarations} (! (= {read} {body}) :pattern ({read}))))"));
    }

    fn assert(&mut self, assertions: &[Term]) {
        let printer = &mut self.printer;
        for term in printer.shared(assertions) {
            let (name, sort) = (printer.naming.fresh("$t"), printer.sort(printer.terms.sort(term)));
            self.lines.push(format!("(define-fun {name} () {sort} {})", printer.term(term)));
            printer.abbreviations.insert(term, (name, 0));
        }
        self.lines.extend(assertions.iter().map(|&formula| format!("(assert {})", printer.term(formula))));
    }
}
