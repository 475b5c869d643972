//! Operations on values as lists of leaves: making, reading, writing, merging and comparing them.

use super::layout::{Binder, Encoder, Key, Leaves, Range};
use crate::logic::{Args, Label, Quantifier, Sort, Substitution, Term};
use crate::program::{ConstructorId, FieldId, Type};
use crate::syntax::{Span, descend};

/// A range of constant length is spelt out up to this many values.
pub(super) const SPELT_OUT: i64 = 16;

impl Encoder<'_> {
    /// An unconstrained value. Its scalars may be out of range: see [`Encoder::domain`].
    pub(super) fn fresh(&mut self, name: &str, ty: &Type) -> Leaves {
        let mut leaves = Leaves::new();
        for leaf in self.layout(ty).iter() {
            let variables: Args = leaf.keys.iter().filter(|key| !key.is_native).map(|key| key.variable).collect();
            let domain: Vec<Sort> = variables.iter().map(|&variable| self.terms.sort(variable)).collect();
            let range = self.term_sort(leaf);
            let func = self.terms.declare(&format!("{name}{}", leaf.suffix), &domain, range);
            leaves.push(self.terms.call(func, &variables));
        }
        leaves
    }

    /// Some value, for places that no run reads.
    pub(super) fn filler(&mut self, ty: &Type) -> Leaves {
        let mut leaves = Leaves::new();
        for leaf in self.layout(ty).iter() {
            let sort = self.term_sort(leaf);
            leaves.push(self.filler_of(sort));
        }
        leaves
    }

    pub(super) fn filler_of(&mut self, sort: Sort) -> Term {
        *self.fillers.entry(sort).or_insert_with(|| self.terms.declare_constant("unused", sort))
    }

    pub(super) fn merge(&mut self, condition: Term, then: &[Term], otherwise: &[Term]) -> Leaves {
        then.iter().zip(otherwise).map(|(&then, &otherwise)| self.terms.ite(condition, then, otherwise)).collect()
    }

    /// Rebuilds each leaf of the cells of an array or map, from its position among them and the keys that select it.
    fn for_cells(&mut self, ty: &Type, mut build: impl FnMut(&mut Self, usize, &[Key]) -> Term) -> Leaves {
        let outer = self.layout(ty);
        let inner = self.layout(ty.element().expect("an array or a map"));
        let cells = outer[outer.len() - inner.len()..].iter().zip(inner.iter()).enumerate();
        cells.map(|(at, (outer, inner))| build(self, at, &outer.keys[..outer.keys.len() - inner.keys.len()])).collect()
    }

    /// The cell at `at`, as it is stored: it may be out of range.
    pub fn read(&mut self, ty: &Type, container: &[Term], at: &[Term]) -> Leaves {
        let cells = &container[usize::from(matches!(ty, Type::Array(_)))..];
        self.for_cells(ty, |this, leaf, keys| {
            if keys.iter().all(|key| key.is_native) {
                return at.iter().fold(cells[leaf], |array, &index| this.terms.select(array, index));
            }
            let variables: Args = keys.iter().map(|key| key.variable).collect();
            let mut cell = cells[leaf];
            if let Some((before, written)) = this.runs_of_writes.get(&(cell, variables.clone()))
                && at.iter().all(|&key| this.terms.is_value(key))
            {
                match written.get(at) {
                    Some(&value) => return value,
                    None => cell = *before,
                }
            }
            let substitution = this.reads.entry((variables, at.into())).or_insert_with_key(|(variables, at)| {
                Substitution::new(&this.terms, variables.iter().copied().zip(at.iter().copied()))
            });
            substitution.apply(&mut this.terms, cell)
        })
    }

    pub fn write(&mut self, ty: &Type, container: &[Term], at: &[Term], value: &[Term]) -> Leaves {
        let (length, cells) = container.split_at(usize::from(matches!(ty, Type::Array(_))));
        let written = self.for_cells(ty, |this, leaf, keys| {
            if keys.iter().all(|key| key.is_native) {
                return this.store_nested(cells[leaf], at, value[leaf]);
            }
            let equations: Args = keys.iter().zip(at).map(|(key, &at)| this.terms.eq(key.variable, at)).collect();
            let here = this.terms.and(&equations);
            let cell = this.terms.ite(here, value[leaf], cells[leaf]);
            if at.iter().all(|&key| this.terms.is_value(key)) {
                let variables: Args = keys.iter().map(|key| key.variable).collect();
                let earlier = this.runs_of_writes.remove(&(cells[leaf], variables.clone()));
                let mut run = earlier.unwrap_or_else(|| (cells[leaf], Default::default()));
                run.1.insert(at.into(), value[leaf]);
                this.runs_of_writes.insert((cell, variables), run);
            }
            cell
        });
        length.iter().copied().chain(written).collect()
    }

    fn store_nested(&mut self, array: Term, at: &[Term], value: Term) -> Term {
        let Some((&index, rest)) = at.split_first() else { return value };
        let row = if rest.is_empty() { value } else { self.terms.select(array, index) };
        let row = self.store_nested(row, rest, value);
        self.terms.store(array, index, row)
    }

    /// The cells that hold `value` everywhere. An array's length is not among them.
    pub fn uniform(&mut self, ty: &Type, value: &[Term]) -> Leaves {
        self.for_cells(ty, |this, leaf, keys| {
            keys.iter().rev().filter(|key| key.is_native).fold(value[leaf], |element, key| {
                let sort = this.terms.array_sort(this.terms.sort(key.variable), this.terms.sort(element));
                this.terms.const_array(sort, element)
            })
        })
    }

    /// The cells that hold `body` at each value of `variables`. An array's length is not among them.
    ///
    /// A native array is a value at every key of its sort, but the body's checks speak only of the keys of its type.
    /// Beyond those the body is left out: it might be a recursion that never ends there, or the cells of a wider map.
    pub fn tabulate(&mut self, ty: &Type, variables: &[Term], body: &[Term]) -> Leaves {
        self.for_cells(ty, |this, leaf, keys| {
            let canonical: Args = keys.iter().map(|key| key.variable).collect();
            let mut cell = this.terms.substitute(body[leaf], variables, &canonical);
            if keys.iter().all(|key| key.is_native) {
                if this.terms.free_variables(cell).iter().any(|free| canonical.contains(free)) {
                    let (is_key, filler) = (this.is_key(ty, &canonical), this.filler_of(this.terms.sort(cell)));
                    cell = this.terms.ite(is_key, cell, filler);
                }
                cell = canonical.iter().rev().fold(cell, |cell, &variable| this.terms.lambda(variable, cell));
            }
            cell
        })
    }

    /// That the scalars of a map's keys are within their ranges.
    pub(super) fn is_key(&mut self, ty: &Type, mut keys: &[Term]) -> Term {
        let Type::Map(map) = ty else { return Term::TRUE };
        let mut conditions = Args::new();
        for key in &map.keys {
            let (own, later) = keys.split_at(self.layout(key).len());
            conditions.push(self.domain(key, own));
            keys = later;
        }
        self.terms.and(&conditions)
    }

    pub fn construct(&mut self, constructor: ConstructorId, whole: &Type, fields: Leaves) -> Leaves {
        if self.program.is_struct(whole) {
            return fields;
        }
        let constructor = self.constructor(constructor, whole);
        Leaves::from_slice(&[self.terms.construct(constructor, &fields)])
    }

    pub fn is(&mut self, constructor: ConstructorId, whole: &Type, value: &[Term]) -> Term {
        if self.program.is_struct(whole) {
            return Term::TRUE;
        }
        let constructor = self.constructor(constructor, whole);
        self.terms.is(constructor, value[0])
    }

    pub fn field(&mut self, field: FieldId, whole: &Type, value: &[Term]) -> Leaves {
        let range = self.field_range(field, whole);
        if self.program.is_struct(whole) {
            return value[range].into();
        }
        let constructor = self.constructor(field.constructor, whole);
        range.map(|at| self.terms.field(constructor, at as u32, value[0])).collect()
    }

    /// The declared type and the value of each field of a struct.
    pub fn struct_fields(&mut self, whole: &Type, mut value: &[Term]) -> Vec<(Type, Leaves)> {
        let mut fields = Vec::new();
        for ty in self.program.field_types(whole) {
            let (own, later) = value.split_at(self.layout(&ty).len());
            fields.push((ty, own.into()));
            value = later;
        }
        fields
    }

    /// The values of `bool`, or of an enum without fields.
    pub(super) fn all_values(&mut self, ty: &Type) -> Option<Vec<Term>> {
        let program = self.program;
        match ty {
            Type::Bool => Some(vec![Term::FALSE, Term::TRUE]),
            Type::Data(id, _) if program[*id].constructors.iter().all(|&own| program[own].fields.is_empty()) => {
                Some(program[*id].constructors.iter().map(|&own| self.construct(own, ty, Leaves::new())[0]).collect())
            }
            _ => None,
        }
    }

    /// Variables for the index of an array, or for the keys of a map.
    pub(super) fn any_position(&mut self, ty: &Type, depth: usize) -> Args {
        match ty {
            Type::Map(map) => self.any_keys(&map.keys, Binder::Position(depth)),
            _ => Args::from_slice(&[self.variable(Binder::Position(depth), 0, "i", Sort::INT)]),
        }
    }

    /// That the claim holds of each cell of an array or a map, as it is stored.
    pub(super) fn for_each_cell(
        &mut self,
        ty: &Type,
        container: &[Term],
        depth: usize,
        claim: &mut dyn FnMut(&mut Self, Leaves) -> Term,
    ) -> Term {
        let keys = self.any_position(ty, depth);
        let within =
            if let Type::Array(_) = ty { self.in_bounds(keys[0], container[0]) } else { self.is_key(ty, &keys) };
        let cell = self.read(ty, container, &keys);
        let holds = claim(self, cell);
        let body = self.terms.implies(within, holds);
        self.terms.forall(&keys, body)
    }

    pub(super) fn forall(&mut self, variables: &[Term], body: Term, label: Label) -> Term {
        self.terms.quantify(Quantifier { variables: variables.into(), body, patterns: Args::new(), label })
    }

    /// `0 <= index < length`.
    pub(super) fn in_bounds(&mut self, index: Term, length: Term) -> Term {
        let conditions = [self.in_range(Range::Length, index), self.terms.lt(index, length)];
        self.terms.and(&conditions)
    }

    /// The language's `==`, written at `span`.
    pub fn equal(&mut self, ty: &Type, left: &[Term], right: &[Term], span: Span) -> Term {
        self.equal_within(ty, left, right, span, 0)
    }

    fn equal_within(&mut self, ty: &Type, left: &[Term], right: &[Term], span: Span, depth: usize) -> Term {
        let program = self.program;
        let mut parts = Args::new();
        match ty {
            _ if left == right => {}
            Type::Array(_) => {
                parts.push(self.terms.eq(left[0], right[0]));
                let known = [left[0], right[0]].into_iter().find_map(|length| self.terms.as_numeral(length)?.to_i64());
                if let Some(length) = known.filter(|&length| length <= SPELT_OUT && depth < 2) {
                    for index in 0..length {
                        let index = self.terms.int(index);
                        parts.push(self.equal_cells(ty, left, right, &[index], span, depth));
                    }
                } else {
                    let index = self.variable(Binder::Comparison(depth), 0, "i", Sort::INT);
                    let within = self.in_bounds(index, left[0]);
                    let same = self.equal_cells(ty, left, right, &[index], span, depth);
                    let (body, label) = (self.terms.implies(within, same), self.label(span));
                    parts.push(self.forall(&[index], body, label));
                }
            }
            Type::Map(map) => {
                let keys = self.any_keys(&map.keys, Binder::Comparison(depth));
                let within = self.is_key(ty, &keys);
                let same = self.equal_cells(ty, left, right, &keys, span, depth);
                let (body, label) = (self.terms.implies(within, same), self.label(span));
                parts.push(self.forall(&keys, body, label));
            }
            Type::Data(..) if !program.is_flat(ty) => {
                for ((ty, left), (_, right)) in
                    self.struct_fields(ty, left).into_iter().zip(self.struct_fields(ty, right))
                {
                    parts.push(descend(|| self.equal_within(&ty.erased(), &left, &right, span, depth)));
                }
            }
            Type::Bool
            | Type::Int
            | Type::Nat
            | Type::Real
            | Type::Char
            | Type::Machine(_)
            | Type::Abstract(_)
            | Type::Data(..)
            | Type::Open(_) => parts.extend(left.iter().zip(right).map(|(&left, &right)| self.terms.eq(left, right))),
        }
        self.terms.and(&parts)
    }

    /// Variables for a map's keys.
    pub(super) fn any_keys(&mut self, types: &[Type], binder: Binder) -> Args {
        let mut keys = Args::new();
        for ty in types {
            keys.extend(self.variables(binder, keys.len(), "k", ty));
        }
        keys
    }

    fn equal_cells(&mut self, ty: &Type, left: &[Term], right: &[Term], at: &[Term], span: Span, depth: usize) -> Term {
        let element = ty.element().expect("an array or a map");
        let [left, right] = [left, right].map(|container| {
            let cell = self.read(ty, container, at);
            self.clamp(element, cell)
        });
        descend(|| self.equal_within(element, &left, &right, span, depth + 1))
    }
}
