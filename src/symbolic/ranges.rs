//! Which terms of a type's sorts stand for its values.
//!
//! A scalar that lies in a cell and is out of range means a fixed value, so nothing need be said of all cells. That cannot
//! serve the `nat`s of an array or a map, since the same cells are also read as `int`s: of those it is said outright.

use std::collections::BTreeSet;

use super::layout::{Encoder, Leaves, Range};
use crate::logic::{Args, Definition, Op, Sort, Term};
use crate::program::Type;
use crate::syntax::descend;

/// The codes below the surrogates, and those above.
const CHARACTERS: [(u32, u32); 2] = [(0, 0xD7FF), (0xE000, 0x10FFFF)];

impl Encoder<'_> {
    /// That a scalar is within its range.
    pub(super) fn in_range(&mut self, range: Range, scalar: Term) -> Term {
        let terms = &mut self.terms;
        match range {
            Range::Machine(machine) if !self.encoding.words => self.fits(machine, scalar),
            Range::Whole | Range::Machine(_) => Term::TRUE,
            Range::Length | Range::Natural => {
                let zero = terms.int(0);
                terms.le(zero, scalar)
            }
            Range::Character => {
                let blocks = CHARACTERS.map(|(first, last)| {
                    let (first, last) = (terms.int(i64::from(first)), terms.int(i64::from(last)));
                    let bounds = [terms.le(first, scalar), terms.le(scalar, last)];
                    terms.and(&bounds)
                });
                terms.or(&blocks)
            }
            Range::Fields => self.valid_values.get(&scalar).copied().unwrap_or_else(|| {
                let condition = descend(|| self.fields_in_range(scalar));
                self.valid_values.insert(scalar, condition);
                condition
            }),
        }
    }

    /// Whether the sort of an enum has elements with a field out of range.
    pub(super) fn has_ranged_fields(&self, ty: &Type) -> bool {
        let is_ranged = |part: &Type| {
            matches!(part, Type::Nat | Type::Char) || matches!(part, Type::Machine(_)) && !self.encoding.words
        };
        self.holds(ty, is_ranged)
    }

    /// Whether the type, or any that its values hold, is one that is sought. Keys do not count.
    pub(super) fn holds(&self, ty: &Type, is_sought: impl Fn(&Type) -> bool) -> bool {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![ty.clone()]);
        while let Some(part) = pending.pop() {
            if is_sought(&part) {
                return true;
            }
            pending.extend(part.element().cloned());
            if matches!(part, Type::Data(..)) && seen.insert(part.clone()) {
                pending.extend(self.program.field_types(&part));
            }
        }
        false
    }

    /// Of an enum's value: by a definition, unless its constructor is seen.
    fn fields_in_range(&mut self, value: Term) -> Term {
        let sort = self.terms.sort(value);
        if let Op::Construct(constructor) = self.terms.op(value) {
            let (ranges, fields) = (self.field_ranges[&constructor].clone(), self.terms.owned_args(value));
            let conditions: Args =
                ranges.into_iter().zip(fields).map(|(range, field)| self.in_range(range, field)).collect();
            return self.terms.and(&conditions);
        }
        let ranges = self.terms.constructors(sort).iter().flat_map(|own| &self.field_ranges[own]);
        if ranges.clone().all(|&range| range != Range::Fields) {
            return self.by_cases(value);
        }
        if !self.validities.contains_key(&sort) {
            let func = self.terms.declare("is_in_range", &[sort], Sort::BOOL);
            self.validities.insert(sort, func);
            let variable = self.terms.variable("value", sort);
            let body = self.by_cases(variable);
            self.terms.define(func, Definition { params: vec![variable], body });
        }
        self.terms.call(self.validities[&sort], &[value])
    }

    fn by_cases(&mut self, value: Term) -> Term {
        let mut cases = Args::new();
        for constructor in self.terms.constructors(self.terms.sort(value)).to_vec() {
            let mut conditions = Args::new();
            for (at, range) in (0..).zip(self.field_ranges[&constructor].clone()) {
                let field = self.terms.field(constructor, at, value);
                conditions.push(self.in_range(range, field));
            }
            let (is_case, are_in_range) = (self.terms.is(constructor, value), self.terms.and(&conditions));
            cases.push(self.terms.implies(is_case, are_in_range));
        }
        self.terms.and(&cases)
    }

    /// That the value's scalars are within their ranges, those inside arrays and maps aside.
    pub fn domain(&mut self, ty: &Type, value: &[Term]) -> Term {
        let layout = self.layout(ty);
        let scalars = layout.iter().zip(value).filter(|(leaf, _)| leaf.keys.is_empty());
        let conditions: Args = scalars.map(|(leaf, &scalar)| self.in_range(leaf.range, scalar)).collect();
        self.terms.and(&conditions)
    }

    /// The value with 0 for each number that is out of range, and a plain value for each such enum. This is what a cell of
    /// an array or map means.
    pub fn clamp(&mut self, ty: &Type, mut value: Leaves) -> Leaves {
        for (leaf, scalar) in self.layout(ty).iter().zip(&mut value).filter(|(leaf, _)| leaf.keys.is_empty()) {
            let within = self.in_range(leaf.range, *scalar);
            if within != Term::TRUE {
                let plain = self.value_in_range(leaf.sort);
                *scalar = self.terms.ite(within, *scalar, plain);
            }
        }
        value
    }

    fn value_in_range(&mut self, sort: Sort) -> Term {
        let Some(ty @ Type::Data(id, _)) = self.enum_type(sort) else {
            return if self.terms.is_free_sort(sort) { self.filler_of(sort) } else { self.terms.first_value(sort) };
        };
        if let Some(&known) = self.plain_values.get(&sort) {
            return known;
        }
        let base = self.constructor(self.program[id].base, &ty);
        let sorts: Vec<Sort> = self.terms.fields(base).iter().map(|field| field.1).collect();
        let fields: Args = sorts.into_iter().map(|sort| descend(|| self.value_in_range(sort))).collect();
        *self.plain_values.entry(sort).or_insert(self.terms.construct(base, &fields))
    }

    /// That the value is of its declared type, but for the finiteness of its sets.
    pub(super) fn conforms(&mut self, ty: &Type, value: &[Term]) -> Term {
        let conditions = [self.domain(ty, value), self.cells_are_natural(ty, value)];
        self.terms.and(&conditions)
    }

    /// That no cell that is declared a `nat` is negative.
    pub(super) fn cells_are_natural(&mut self, ty: &Type, value: &[Term]) -> Term {
        self.natural_within(ty, value, 0)
    }

    fn natural_within(&mut self, ty: &Type, value: &[Term], depth: usize) -> Term {
        if self.program.is_flat(ty) || !self.holds(ty, |part| part.element() == Some(&Type::Nat)) {
            return Term::TRUE;
        }
        let Some(element) = ty.element() else {
            let fields = self.struct_fields(ty, value);
            let parts: Args =
                fields.iter().map(|(ty, field)| descend(|| self.natural_within(ty, field, depth))).collect();
            return self.terms.and(&parts);
        };
        self.for_each_cell(ty, value, depth, &mut |this, cell| match element {
            Type::Nat => this.in_range(Range::Natural, cell[0]),
            _ => {
                let cell = this.clamp(element, cell);
                descend(|| this.natural_within(element, &cell, depth + 1))
            }
        })
    }

    /// The condition of a `range` check. The fields of a struct or an enum were checked when it was built.
    pub(super) fn narrows_to(&mut self, ty: &Type, value: &[Term]) -> Term {
        if ty.element().is_some() { self.cells_are_natural(ty, value) } else { self.domain(ty, value) }
    }
}
