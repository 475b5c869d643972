//! The normal form of folds: each reads unknown arrays, at its very index, and asks nothing about that index.
//!
//! A write to an array is taken out as a correction, a choice between arrays becomes one between folds, arrays in a row
//! cut the range, and a slice shifts it. So folds over arrays that were made from each other come to share their parts.

use rustc_hash::{FxHashMap, FxHashSet};

use super::hints::Hints;
use super::numbering::with_keys_numbered;
use super::order::Order;
use super::recognise::fold_defined_by;
use crate::logic::{Args, Fold, FoldOp, Func, Op, Sort, Term, Terms, deeper};

/// How many steps one fold may take. What is left then stays as it is.
pub(super) const MOST_STEPS: usize = 400;
/// How deep folds are recognised within the terms of others.
const MOST_NESTED: usize = 4;

/// An array that a formula defines cell by cell: `select(f(params), index) = cell` for all of them.
pub(super) struct Table {
    /// The parameters, and then the index.
    variables: Args,
    cell: Term,
}

/// Where a term asks something about the index.
enum Question {
    /// The atom says whether the index is below this term, or whether it is not.
    IsBelow(Term, bool),
    Is(Term),
    /// The formula does not depend on the index.
    Constant,
}

#[derive(Default)]
pub struct Folds {
    pub(super) tables: FxHashMap<Func, Table>,
    pub hints: Hints,
    pub order: Order,
    defined: FxHashMap<Func, Option<Fold>>,
    rewritten: FxHashMap<Term, Term>,
    normal_forms: FxHashMap<Fold, Term>,
    /// The folds that normal forms are made of.
    atoms: FxHashSet<Term>,
    pub(super) steps: usize,
    nesting: usize,
    /// The index of the folds that are recognised at each depth.
    indexes: [Option<Term>; MOST_NESTED + 1],
}

impl Folds {
    /// Takes note of a formula that holds from now on.
    pub fn note(&mut self, terms: &mut Terms, formula: Term) {
        if let Some((func, table)) = table_in(terms, formula, &self.tables) {
            self.tables.entry(func).or_insert(table);
            // It may make more of what was left as it is.
            self.normal_forms.clear();
        } else if terms.has_definitions() {
            self.hints.note(terms, formula);
            terms.conjuncts(formula).into_iter().for_each(|conjunct| self.order.note(terms, conjunct));
        }
    }

    /// An equivalent formula in which definitions that are folds are known as such, and in which the folds under a
    /// quantifier are normal, so that its triggers are.
    pub fn rewrite(&mut self, terms: &mut Terms, term: Term) -> Term {
        if !terms.has_definitions() || !terms.may_call_defined(term) {
            return term;
        } else if let Some(&result) = self.rewritten.get(&term) {
            return result;
        }
        let args: Args = terms.owned_args(term).into_iter().map(|arg| deeper(|| self.rewrite(terms, arg))).collect();
        let mut result = terms.with_args(term, &args);
        if let Some(mut fold) = self.recognised(terms, result) {
            // Its term may hold folds too. Definitions can lead back to each other, so the descent has a limit.
            if self.nesting < MOST_NESTED {
                self.nesting += 1;
                fold.term = self.rewrite(terms, fold.term);
                self.nesting -= 1;
            }
            result = terms.fold(fold);
        }
        if !terms.is_closed(result)
            && let Some(fold) = terms.as_fold(result)
        {
            result = self.normal_form(terms, fold);
        }
        self.rewritten.insert(term, result);
        result
    }

    fn recognised(&mut self, terms: &mut Terms, call: Term) -> Option<Fold> {
        let Op::Call(func) = terms.op(call) else { return None };
        if terms.is_fold(call) || terms.definition(func).is_none() {
            return None;
        }
        let fold = (*self.defined.entry(func).or_insert_with(|| fold_defined_by(terms, func)))?;
        // The operands of a term are ordered by age, so definitions that are alike need one index to become one fold.
        let index = *self.indexes[self.nesting].get_or_insert(fold.index);
        let index = if terms.mentions(call, index) { terms.variable_like(index) } else { index };
        let (mut from, mut to) = (terms.definition(func)?.params.clone(), terms.owned_args(call));
        from.push(fold.index);
        to.push(index);
        let [lo, hi, term] = [fold.lo, fold.hi, fold.term].map(|part| terms.substitute(part, &from, &to));
        Some(Fold { op: fold.op, index, lo, hi, term })
    }

    /// Of a call of a fold.
    pub fn normal_form_of(&mut self, terms: &mut Terms, call: Term) -> Term {
        match terms.as_fold(call) {
            Some(fold) if !self.atoms.contains(&call) => self.normal_form(terms, fold),
            _ => call,
        }
    }

    pub fn normal_form(&mut self, terms: &mut Terms, fold: Fold) -> Term {
        self.steps = 0;
        let term = self.with_reads_done(terms, fold.term, fold.index, &mut FxHashMap::default());
        let fold = Fold { term, ..fold };
        let fold = with_keys_numbered(terms, fold).unwrap_or(fold);
        self.normalise(terms, fold)
    }

    /// The term with each read at the index taken through writes, choices and tables.
    fn with_reads_done(
        &mut self,
        terms: &mut Terms,
        term: Term,
        index: Term,
        known: &mut FxHashMap<Term, Term>,
    ) -> Term {
        if !terms.mentions(term, index) {
            return term;
        } else if let Some(&result) = known.get(&term) {
            return result;
        } else if !terms.bound_variables(term).is_empty() {
            let instances = self.spelt_out(terms, term);
            return instances.map_or(term, |all| deeper(|| self.with_reads_done(terms, all, index, known)));
        }
        let args: Args = terms
            .owned_args(term)
            .into_iter()
            .map(|arg| deeper(|| self.with_reads_done(terms, arg, index, known)))
            .collect();
        let mut result = terms.with_args(term, &args);
        if terms.op(result) == Op::Select
            && self.steps < MOST_STEPS
            && let Some(read) = self.read_once(terms, terms.arg(result, 0), terms.arg(result, 1))
        {
            self.steps += 1;
            result = deeper(|| self.with_reads_done(terms, read, index, known));
        }
        known.insert(term, result);
        result
    }

    pub(super) fn read_once(&self, terms: &mut Terms, array: Term, at: Term) -> Option<Term> {
        let args = terms.owned_args(array);
        let (condition, then, otherwise) = match terms.op(array) {
            Op::Store => (terms.eq(at, args[1]), args[2], terms.select(args[0], at)),
            Op::Ite => (args[0], terms.select(args[1], at), terms.select(args[2], at)),
            Op::Field(..) if terms.op(args[0]) == Op::Ite => {
                let [then, otherwise] = [1, 2].map(|branch| {
                    let field = terms.with_args(array, &[terms.arg(args[0], branch)]);
                    terms.select(field, at)
                });
                (terms.arg(args[0], 0), then, otherwise)
            }
            Op::Call(func) => {
                let table = self.tables.get(&func)?;
                return Some(terms.substitute(table.cell, &table.variables, &[&args[..], &[at]].concat()));
            }
            _ => return None,
        };
        Some(terms.ite(condition, then, otherwise))
    }

    fn normalise(&mut self, terms: &mut Terms, fold: Fold) -> Term {
        if let Some(&known) = self.normal_forms.get(&fold) {
            return known;
        }
        self.steps += 1;
        let question = (self.steps < MOST_STEPS).then(|| first_question(terms, fold.term, fold.index)).flatten();
        let result = match question {
            _ if self.order.at_most(terms, fold.hi, fold.lo) == Term::TRUE => fold.unit(terms),
            Some((atom, question)) => deeper(|| self.answer(terms, fold, atom, question)),
            None if fold.op == FoldOp::Sum && !terms.mentions(fold.term, fold.index) => {
                let width = width(terms, &fold);
                terms.mul(&[width, fold.term])
            }
            None => {
                let atom = unshifted(terms, fold);
                let call = terms.fold(atom);
                self.atoms.insert(call);
                call
            }
        };
        self.normal_forms.insert(fold, result);
        result
    }

    fn answer(&mut self, terms: &mut Terms, fold: Fold, atom: Term, question: Question) -> Term {
        let [yes, no] =
            [Term::TRUE, Term::FALSE].map(|truth| Fold { term: terms.replace(fold.term, atom, truth), ..fold });
        match question {
            Question::Constant => {
                let [then, otherwise] = [yes, no].map(|case| self.normalise(terms, case));
                terms.ite(atom, then, otherwise)
            }
            Question::IsBelow(cut, is_positive) => {
                let (below, above) = if is_positive { (yes, no) } else { (no, yes) };
                if self.order.at_most(terms, cut, fold.lo) == Term::TRUE {
                    return self.normalise(terms, above);
                } else if self.order.at_most(terms, fold.hi, cut) == Term::TRUE {
                    return self.normalise(terms, below);
                }
                let parts = self.around(terms, below, cut, above);
                fold.combine(terms, &parts)
            }
            Question::Is(point) => {
                let (own, unchanged) = (yes.at(terms, point), self.normalise(terms, no));
                let next = terms.add_constant(point, 1);
                let bounds = [self.order.at_most(terms, fold.lo, point), self.order.at_most(terms, next, fold.hi)];
                let is_inside = terms.and(&bounds);
                if fold.op == FoldOp::Sum {
                    let (replaced, zero) = (no.at(terms, point), fold.unit(terms));
                    let change = terms.sub(own, replaced);
                    let change = terms.ite(is_inside, change, zero);
                    return terms.add(&[unchanged, change]);
                }
                // A factor cannot be divided out, since it may be 0.
                let [before, after] =
                    [Fold { hi: point, ..no }, Fold { lo: next, ..no }].map(|part| self.normalise(terms, part));
                let changed = terms.mul(&[before, own, after]);
                terms.ite(is_inside, changed, unchanged)
            }
        }
    }

    /// The part of one fold that is below `cut`, and the part of another from there on.
    fn around(&mut self, terms: &mut Terms, below: Fold, cut: Term, above: Fold) -> [Term; 2] {
        let (ends_early, starts_late) =
            (self.order.at_most(terms, cut, below.hi), self.order.at_most(terms, above.lo, cut));
        let (hi, lo) = (terms.ite(ends_early, cut, below.hi), terms.ite(starts_late, cut, above.lo));
        [Fold { hi, ..below }, Fold { lo, ..above }].map(|part| self.normalise(terms, part))
    }
}

/// The number of terms, in their sort.
pub fn width(terms: &mut Terms, fold: &Fold) -> Term {
    let (is_forward, difference, zero) = (terms.le(fold.lo, fold.hi), terms.sub(fold.hi, fold.lo), terms.int(0));
    let width = terms.ite(is_forward, difference, zero);
    if terms.sort(fold.term) == Sort::REAL { terms.int_to_real(width) } else { width }
}

/// Whether the sort is an array, or a record with one.
pub fn holds_array(terms: &Terms, sort: Sort) -> bool {
    match terms.constructors(sort) {
        // A type with one constructor cannot contain itself but through one with more.
        &[only] => terms.fields(only).iter().any(|field| deeper(|| holds_array(terms, field.1))),
        _ => terms.array_parts(sort).is_some(),
    }
}

fn table_in(terms: &mut Terms, formula: Term, known: &FxHashMap<Func, Table>) -> Option<(Func, Table)> {
    let quantifier = terms.as_quantifier(formula)?;
    let (equation, is_positive) = terms.strip_not(quantifier.body);
    let (Op::Eq, &[left, right]) = (terms.op(equation), terms.args(equation)) else { return None };
    if !is_positive && terms.sort(left) != Sort::BOOL {
        return None;
    }
    let defines = |(read, cell): (Term, Term)| {
        let (Op::Select, &[array, index]) = (terms.op(read), terms.args(read)) else { return None };
        let Op::Call(func) = terms.op(array) else { return None };
        let variables: Args = terms.args(array).iter().copied().chain([index]).collect();
        let is_general = variables.len() == quantifier.variables.len()
            && quantifier.variables.iter().all(|own| variables.contains(own));
        (is_general && !leads_to(terms, cell, func, known)).then_some((func, variables, cell))
    };
    let (func, variables, cell) = [(left, right), (right, left)].into_iter().find_map(defines)?;
    Some((func, Table { variables, cell: terms.signed(cell, is_positive) }))
}

/// Whether reading the cell, and the tables that it reads in turn, comes upon the function.
fn leads_to(terms: &Terms, cell: Term, func: Func, tables: &FxHashMap<Func, Table>) -> bool {
    let (mut pending, mut met) = (vec![cell], FxHashSet::default());
    while !pending.is_empty() && !met.contains(&func) {
        terms.walk(&std::mem::take(&mut pending), |part| {
            if let Op::Call(own) = terms.op(part)
                && met.insert(own)
            {
                pending.extend(tables.get(&own).map(|table| table.cell));
            }
            true
        });
    }
    met.contains(&func)
}

/// The sign of the index in `left - right`, and the rest of that, if the index occurs in no other way.
fn linear_in(terms: &mut Terms, left: Term, right: Term, index: Term) -> Option<(bool, Term)> {
    if terms.sort(left) != Sort::INT {
        return None;
    }
    let mut rest = terms.difference(left, right);
    let coefficient = rest.remove(index).filter(|coefficient| coefficient.abs().is_one())?;
    let is_alone = rest.monomials.iter().all(|monomial| !terms.mentions(monomial.0, index));
    is_alone.then(|| (coefficient.is_positive(), terms.sum(&rest, Sort::INT)))
}

/// The outermost subterms that mention the index, and their arguments, outside any binder.
fn parts_with(terms: &Terms, term: Term, index: Term) -> Vec<Term> {
    let mut parts = Vec::new();
    terms.walk(&[term], |part| {
        let is_open = terms.bound_variables(part).is_empty();
        parts.push(part);
        is_open && (terms.mentions(part, index) || part == term)
    });
    parts
}

fn first_question(terms: &mut Terms, term: Term, index: Term) -> Option<(Term, Question)> {
    parts_with(terms, term, index).into_iter().find_map(|part| {
        let (atom, _) = terms.strip_not(part);
        if terms.sort(atom) != Sort::BOOL || atom.as_bool().is_some() {
            return None;
        } else if !terms.mentions(atom, index) {
            return Some((atom, Question::Constant));
        }
        let (op @ (Op::Le | Op::Eq), &[left, right]) = (terms.op(atom), terms.args(atom)) else { return None };
        let (is_positive, rest) = linear_in(terms, left, right, index)?;
        let root = if is_positive { terms.neg(rest) } else { rest };
        Some(match op {
            Op::Eq => (atom, Question::Is(root)),
            _ => (atom, Question::IsBelow(terms.add_constant(root, i64::from(is_positive)), is_positive)),
        })
    })
}

/// A term reads at `offset + index`, or at `offset - index`.
pub struct Shift {
    is_forward: bool,
    offset: Term,
}

impl Shift {
    /// The index for which it reads at this position.
    pub fn former(&self, terms: &mut Terms, position: Term) -> Term {
        if self.is_forward { terms.sub(position, self.offset) } else { terms.sub(self.offset, position) }
    }
}

/// That of the first read, unless some read is at the very index.
pub fn shift_in(terms: &mut Terms, term: Term, index: Term) -> Option<Shift> {
    let reads =
        parts_with(terms, term, index).into_iter().filter(|&part| matches!(terms.op(part), Op::Call(_) | Op::Select));
    let positions: Vec<Term> = reads.flat_map(|read| terms.owned_args(read)).collect();
    let zero = terms.int(0);
    let (is_forward, offset) = positions.iter().find_map(|&position| linear_in(terms, position, zero, index))?;
    (!positions.contains(&index)).then_some(Shift { is_forward, offset })
}

/// The same fold, over the positions at which its term reads.
fn unshifted(terms: &mut Terms, fold: Fold) -> Fold {
    let Some(shift) = shift_in(terms, fold.term, fold.index) else { return fold };
    let (lo, hi) = if shift.is_forward {
        (terms.add(&[fold.lo, shift.offset]), terms.add(&[fold.hi, shift.offset]))
    } else {
        let top = terms.add_constant(shift.offset, 1);
        (terms.sub(top, fold.hi), terms.sub(top, fold.lo))
    };
    let former = shift.former(terms, fold.index);
    Fold { lo, hi, term: fold.at(terms, former), ..fold }
}
