//! How the values of each type are laid out as terms.
//!
//! A value is a list of *leaves*. A scalar is one leaf, a struct has those of its fields, and a map has those of its
//! value type, each with further *keys*. An array is its length, and then a map from `int`.
//!
//! A key is usually a variable that is free in the leaf: an unknown map is `m(k)`, a write makes `ite(k = i, v, m(k))`
//! and a read substitutes for `k`. The solver then sees only functions. A key's variable depends on its sort and on
//! how many keys follow it, so a value keeps its variables when it is put inside another. A *native* key is instead
//! the index of an array sort.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Encoding;
use super::sizes::Sizes;
use crate::logic::{Args, Constructor, Func, Label, Sort, Substitution, Term, Terms};
use crate::program::{AbstractId, ConstructorId, FieldId, LocalId, Machine, Program, Type};
use crate::syntax::{Span, descend};

pub type Leaves = Args;

/// The values of its sort that a leaf may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Range {
    Whole,
    /// Also where the leaf is a bit-vector, which is always in range.
    Machine(Machine),
    Length,
    Natural,
    Character,
    /// Of an enum that holds a number with a range.
    Fields,
}

#[derive(Clone, Copy)]
pub struct Key {
    pub variable: Term,
    pub is_native: bool,
}

#[derive(Clone)]
pub struct Leaf {
    /// Outermost first.
    pub keys: Vec<Key>,
    /// Once all keys are given.
    pub sort: Sort,
    pub range: Range,
    /// The fields that lead to it, as in `.from.x`.
    pub suffix: String,
}

/// The terms of one unit, with the sorts and variables that stand for its types.
pub struct Encoder<'a> {
    pub program: &'a Program,
    pub terms: Terms,
    pub encoding: Encoding,
    layouts: FxHashMap<Type, Rc<[Leaf]>>,
    sorts: FxHashMap<Type, Sort>,
    constructors: FxHashMap<(ConstructorId, Sort), Constructor>,
    pub field_ranges: FxHashMap<Constructor, Vec<Range>>,
    /// For a recursive enum, the definition of its values' being in range.
    pub(super) validities: FxHashMap<Sort, Func>,
    /// That the fields of an enum's value are in range, and for each sort a value of which that holds.
    pub(super) valid_values: FxHashMap<Term, Term>,
    pub(super) plain_values: FxHashMap<Sort, Term>,
    pub(super) sizes: Sizes,
    variables: FxHashMap<(Binder, usize, Sort), Term>,
    labels: FxHashMap<Span, Label>,
    pub(super) fillers: FxHashMap<Sort, Term>,
    /// For each native sort, the constant array whose value unknown arrays are taken to hold beyond their ends.
    pub(super) backgrounds: FxHashMap<Sort, Term>,
    /// By variables and keys. Reading the same place again after a write costs only that write.
    pub(super) reads: FxHashMap<(Args, Args), Substitution>,
    /// For the latest of a run of writes at constant keys: the leaf before the run, and what was written.
    pub(super) runs_of_writes: FxHashMap<(Term, Args), (Term, FxHashMap<Args, Term>)>,
}

/// What a variable is for. The same purpose gets the same variable, so that equal formulas are the same term.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Binder {
    /// With the number of keys that follow.
    Key(usize),
    /// Of the quantifier that compares two arrays or maps, inside this many others.
    Comparison(usize),
    /// Of a formula about all cells, or of an array that is being built, inside this many others.
    Position(usize),
    /// Of the formula that a set is finite.
    Member,
    /// Declared here, inside this many other unfoldings of the same text, whose variables it must not capture.
    Written(Span, LocalId, usize),
}

impl<'a> Encoder<'a> {
    pub fn new(program: &'a Program, encoding: Encoding) -> Self {
        Encoder {
            program,
            encoding,
            terms: Terms::new(),
            layouts: FxHashMap::default(),
            sorts: FxHashMap::default(),
            constructors: FxHashMap::default(),
            field_ranges: FxHashMap::default(),
            validities: FxHashMap::default(),
            valid_values: FxHashMap::default(),
            plain_values: FxHashMap::default(),
            sizes: Sizes::default(),
            variables: FxHashMap::default(),
            labels: FxHashMap::default(),
            fillers: FxHashMap::default(),
            backgrounds: FxHashMap::default(),
            reads: FxHashMap::default(),
            runs_of_writes: FxHashMap::default(),
        }
    }

    pub fn layout(&mut self, ty: &Type) -> Rc<[Leaf]> {
        if let Some(layout) = self.layouts.get(ty) {
            return layout.clone();
        }
        let layout: Rc<[Leaf]> = descend(|| self.lay_out(ty)).into();
        self.layouts.insert(ty.clone(), layout.clone());
        layout
    }

    fn lay_out(&mut self, ty: &Type) -> Vec<Leaf> {
        let scalar = |sort, range| Leaf { keys: Vec::new(), sort, range, suffix: String::new() };
        let program = self.program;
        match ty {
            Type::Bool => vec![scalar(Sort::BOOL, Range::Whole)],
            Type::Int => vec![scalar(Sort::INT, Range::Whole)],
            Type::Nat => vec![scalar(Sort::INT, Range::Natural)],
            Type::Real => vec![scalar(Sort::REAL, Range::Whole)],
            Type::Char => vec![scalar(Sort::INT, Range::Character)],
            Type::Machine(machine) => {
                let sort = if self.encoding.words { self.terms.bitvec_sort(machine.bits) } else { Sort::INT };
                vec![scalar(sort, Range::Machine(*machine))]
            }
            Type::Abstract(id) => vec![scalar(self.abstract_sort(*id), Range::Whole)],
            Type::Data(id, _) if program[*id].is_struct => self.field_leaves(program[*id].base, ty),
            Type::Data(..) => {
                let range = if self.has_ranged_fields(ty) { Range::Fields } else { Range::Whole };
                vec![scalar(self.enum_sort(ty), range)]
            }
            Type::Array(element) => {
                let length = Leaf { suffix: ".len".into(), ..scalar(Sort::INT, Range::Length) };
                let elements = self.keyed(&[Sort::INT], element, self.encoding.native_arrays);
                std::iter::once(length).chain(elements).collect()
            }
            Type::Map(map) => {
                let sorts = self.scalar_sorts(&map.keys);
                self.keyed(&sorts, &map.value, self.encoding.native_maps)
            }
            Type::Open(_) => unreachable!("a checked program has no open type"),
        }
    }

    /// The sorts of the leaves of flat types.
    pub(super) fn scalar_sorts(&mut self, types: &[Type]) -> Vec<Sort> {
        let mut sorts = Vec::new();
        types.iter().for_each(|ty| sorts.extend(self.layout(ty).iter().map(|leaf| leaf.sort)));
        sorts
    }

    fn keyed(&mut self, sorts: &[Sort], value: &Type, is_native: bool) -> Vec<Leaf> {
        // Keeping the layout of every level of a deep container would take cubic space.
        let mut leaves = descend(|| self.lay_out(value));
        for leaf in &mut leaves {
            for &sort in sorts.iter().rev() {
                let variable = self.variable(Binder::Key(leaf.keys.len()), 0, "key", sort);
                leaf.keys.insert(0, Key { variable, is_native });
            }
        }
        leaves
    }

    fn field_leaves(&mut self, constructor: ConstructorId, whole: &Type) -> Vec<Leaf> {
        let (program, mut leaves) = (self.program, Vec::new());
        for (field, ty) in program.fields(constructor, whole) {
            let named =
                |leaf: &Leaf| Leaf { suffix: format!(".{}{}", program[field].name, leaf.suffix), ..leaf.clone() };
            leaves.extend(self.layout(&ty).iter().map(named));
        }
        leaves
    }

    pub fn abstract_sort(&mut self, id: AbstractId) -> Sort {
        *self.sorts.entry(Type::Abstract(id)).or_insert_with(|| self.terms.declare_sort(&self.program[id].name))
    }

    /// The abstract types that have a sort so far, in order.
    pub fn abstract_sorts(&self) -> Vec<(AbstractId, Sort)> {
        let abstracts = self
            .sorts
            .iter()
            .filter_map(|(ty, &sort)| if let Type::Abstract(id) = ty { Some((*id, sort)) } else { None });
        let mut sorts: Vec<_> = abstracts.collect();
        sorts.sort_unstable();
        sorts
    }

    /// A constructor's fields are the leaves of the fields written, so structs need no datatype.
    fn enum_sort(&mut self, ty: &Type) -> Sort {
        if let Some(&sort) = self.sorts.get(ty) {
            return sort;
        }
        let (program, &Type::Data(id, _)) = (self.program, ty) else { unreachable!("this is an enum") };
        let sort = self.terms.declare_datatype(&program.type_name(ty));
        self.sorts.insert(ty.clone(), sort);
        for &constructor in &program[id].constructors {
            let leaves = self.field_leaves(constructor, ty);
            let fields = leaves.iter().map(|leaf| (leaf.suffix[1..].to_owned(), leaf.sort)).collect();
            let declared = self.terms.add_constructor(sort, &program[constructor].name, fields);
            self.constructors.insert((constructor, sort), declared);
            self.field_ranges.insert(declared, leaves.iter().map(|leaf| leaf.range).collect());
        }
        sort
    }

    /// The enum that a sort stands for, if any.
    pub fn enum_type(&self, sort: Sort) -> Option<Type> {
        self.sorts.iter().find(|(ty, own)| **own == sort && matches!(ty, Type::Data(..))).map(|entry| entry.0.clone())
    }

    /// Of the enum `whole`.
    pub fn constructor(&mut self, id: ConstructorId, whole: &Type) -> Constructor {
        let sort = self.enum_sort(whole);
        self.constructors[&(id, sort)]
    }

    /// Where a field's leaves lie among those of its constructor.
    pub fn field_range(&mut self, field: FieldId, whole: &Type) -> std::ops::Range<usize> {
        let mut width = |index| self.layout(&self.program.field_type(FieldId { index, ..field }, whole)).len();
        let start = (0..field.index).map(&mut width).sum();
        start..start + width(field.index)
    }

    /// The sort of the leaf's term.
    pub(super) fn term_sort(&mut self, leaf: &Leaf) -> Sort {
        let native = leaf.keys.iter().rev().filter(|key| key.is_native);
        native.fold(leaf.sort, |element, key| self.terms.array_sort(self.terms.sort(key.variable), element))
    }

    pub(super) fn variable(&mut self, binder: Binder, position: usize, name: &str, sort: Sort) -> Term {
        *self.variables.entry((binder, position, sort)).or_insert_with(|| self.terms.variable(name, sort))
    }

    /// Variables for the leaves of a flat type.
    pub(super) fn variables(&mut self, binder: Binder, first: usize, name: &str, ty: &Type) -> Leaves {
        let layout = self.layout(ty);
        let variable = |(at, leaf): (usize, &Leaf)| {
            self.variable(binder, first + at, &format!("{name}{}", leaf.suffix), leaf.sort)
        };
        layout.iter().enumerate().map(variable).collect()
    }

    /// Variables that nothing else uses, for a value all of whose keys are native.
    pub(super) fn new_variables(&mut self, name: &str, ty: &Type) -> Leaves {
        let layout = self.layout(ty);
        let variable = |leaf: &Leaf| {
            let sort = self.term_sort(leaf);
            self.terms.variable(&format!("{name}{}", leaf.suffix), sort)
        };
        layout.iter().map(variable).collect()
    }

    pub(super) fn label(&mut self, span: Span) -> Label {
        *self.labels.entry(span).or_insert_with(|| self.terms.label(&format!("quantifier-at-byte-{}", span.start)))
    }

    /// Where a quantifier stands in the sources.
    pub fn place_of(&self, label: Label) -> Option<Span> {
        self.labels.iter().find(|entry| *entry.1 == label).map(|entry| *entry.0)
    }
}
