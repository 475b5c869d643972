//! What kind of problem the assertions so far make.

use rustc_hash::FxHashSet;

use crate::logic::{BvOp, Op, Sort, SortKind, Term, Terms};

/// Definitions of the functions called count as part of the problem.
#[derive(Clone, Debug, Default)]
pub struct Profile {
    seen: FxHashSet<Term>,
    /// The formulas with a binder, each with a sign that it is needed with.
    signed: FxHashSet<(Term, bool)>,
    pub quantifiers: usize,
    /// Whether a binder remains after Skolemisation.
    pub has_universals: bool,
    /// Quantifiers with a written trigger.
    pub triggered: usize,
    /// Bound variables, by their sort.
    pub free_sort_variables: usize,
    pub int_variables: usize,
    pub real_variables: usize,
    pub bitvec_variables: usize,
    pub array_variables: usize,
    pub datatype_variables: usize,
    /// Whether a bound variable occurs in the argument of an uninterpreted function.
    pub variables_under_functions: bool,
    /// Whether a bound variable occurs in the index of a read.
    pub variables_in_indices: bool,
    /// Whether a bound number is more than an index with an offset or a side of a guard, or an argument with variables
    /// is more than such an index.
    exceeds_array_properties: bool,
    pub has_free_sorts: bool,
    pub has_defined_functions: bool,
    /// Between words and integers.
    pub has_conversions: bool,
    pub has_word_arithmetic: bool,
    /// Those that have no short meaning on integers.
    pub has_bit_operators: bool,
}

impl Profile {
    pub fn add(&mut self, terms: &Terms, formula: Term) {
        self.find_universals(terms, formula);
        let mut stack = vec![formula];
        while let Some(term) = stack.pop() {
            if !self.seen.insert(term) {
                continue;
            }
            self.has_free_sorts |= terms.is_free_sort(terms.sort(term));
            self.exceeds_array_properties |= !terms.is_closed(term) && !suits_array_property(terms, term);
            match terms.op(term) {
                Op::Forall(count, _) => {
                    self.quantifiers += 1;
                    self.triggered += usize::from(terms.args(term).len() > count as usize + 1);
                    terms.bound_variables(term).iter().for_each(|&variable| self.bind(terms, terms.sort(variable)));
                }
                Op::Call(func) => match terms.definition(func) {
                    Some(definition) => {
                        self.has_defined_functions = true;
                        stack.push(definition.body);
                    }
                    None => self.variables_under_functions |= !terms.is_closed(term),
                },
                Op::Select => self.variables_in_indices |= !terms.is_closed(terms.arg(term, 1)),
                Op::BvToNat | Op::IntToBv(_) => self.has_conversions = true,
                Op::Bv(BvOp::Add | BvOp::Mul | BvOp::Udiv | BvOp::Urem) => self.has_word_arithmetic = true,
                Op::Bv(BvOp::And | BvOp::Or | BvOp::Xor | BvOp::Shl | BvOp::Lshr | BvOp::Ashr) => {
                    self.has_bit_operators = true;
                }
                _ => {}
            }
            stack.extend(terms.args(term));
        }
    }

    fn find_universals(&mut self, terms: &Terms, formula: Term) {
        let mut stack = vec![(formula, true)];
        while !self.has_universals
            && let Some((term, positive)) = stack.pop()
        {
            if !terms.has_binder(term) || !self.signed.insert((term, positive)) {
                continue;
            }
            match terms.op(term) {
                Op::Not => stack.push((terms.arg(term, 0), !positive)),
                Op::And | Op::Or => stack.extend(terms.args(term).iter().map(|&arg| (arg, positive))),
                Op::Forall(count, _) if !positive => stack.push((terms.arg(term, count as usize), false)),
                _ => self.has_universals = true,
            }
        }
    }

    fn bind(&mut self, terms: &Terms, sort: Sort) {
        match terms.kind(sort) {
            SortKind::Bool => {}
            SortKind::Int => self.int_variables += 1,
            SortKind::Real => self.real_variables += 1,
            SortKind::BitVec(_) => self.bitvec_variables += 1,
            SortKind::Array(..) => self.array_variables += 1,
            SortKind::Free(_) => self.free_sort_variables += 1,
            SortKind::Datatype(_) => self.datatype_variables += 1,
        }
    }

    /// Whether the ground solver alone decides the problem.
    pub fn is_ground(&self) -> bool {
        self.quantifiers == 0 && !self.has_defined_functions
    }

    /// Whether it does once the quantifiers have witnesses.
    pub fn is_existential(&self) -> bool {
        !self.has_universals && !self.has_defined_functions
    }

    /// Whether the quantifiers state properties of arrays or maps over numbers, by guards on indexes and claims about
    /// cells. Complete instantiation is made for these.
    pub fn states_array_properties(&self) -> bool {
        self.int_variables + self.real_variables + self.bitvec_variables > 0
            && self.free_sort_variables + self.array_variables + self.datatype_variables == 0
            && (self.variables_under_functions || self.variables_in_indices)
            && !self.exceeds_array_properties
            && !self.has_defined_functions
    }
}

/// Whether the top of `term`, which has variables, may stand in an array property.
fn suits_array_property(terms: &Terms, term: Term) -> bool {
    let mut open = terms.args(term).iter().copied().filter(|&arg| !terms.is_closed(arg));
    match terms.op(term) {
        Op::Forall(..) | Op::Pattern => true,
        Op::Call(_) => open.all(|arg| is_index(terms, arg)),
        Op::Select => terms.is_closed(terms.arg(term, 1)) || is_index(terms, terms.arg(term, 1)),
        Op::Eq | Op::Le | Op::Ge | Op::Add | Op::Scale | Op::Bv(BvOp::Add | BvOp::Ult | BvOp::Slt) => {
            open.clone().all(|arg| is_index(terms, arg)) || !open.any(|arg| is_index(terms, arg))
        }
        _ => !open.any(|arg| terms.sort(arg) != Sort::BOOL && is_index(terms, arg)),
    }
}

/// A variable, or a sum with one.
fn is_index(terms: &Terms, term: Term) -> bool {
    let is_variable = |term: Term| matches!(terms.op(term), Op::Var(_));
    let is_multiple = |term: Term| is_variable(term) || terms.op(term) == Op::Scale && is_variable(terms.arg(term, 1));
    let is_sum = matches!(terms.op(term), Op::Add | Op::Bv(BvOp::Add));
    is_multiple(term) || is_sum && terms.args(term).iter().any(|&arg| is_multiple(arg))
}
