//! What kind of problem the assertions so far make.

use rustc_hash::FxHashSet;

use crate::logic::{Op, Sort, SortKind, Term, Terms};

/// Definitions of the functions called count as part of the problem.
#[derive(Clone, Debug, Default)]
pub struct Profile {
    seen: FxHashSet<Term>,
    pub quantifiers: usize,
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
    pub has_free_sorts: bool,
    pub has_defined_functions: bool,
}

impl Profile {
    pub fn add(&mut self, terms: &Terms, formula: Term) {
        let mut stack = vec![formula];
        while let Some(term) = stack.pop() {
            if !self.seen.insert(term) {
                continue;
            }
            self.has_free_sorts |= terms.is_free_sort(terms.sort(term));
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
                _ => {}
            }
            stack.extend(terms.args(term));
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
}
