//! Sorts and the constructors of datatypes. Every sort is monomorphic: a parametric one is declared once an instance.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::Terms;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Sort(u32);

impl Sort {
    pub const BOOL: Sort = Sort(0);
    pub const INT: Sort = Sort(1);
    pub const REAL: Sort = Sort(2);

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_arithmetic(self) -> bool {
        self == Sort::INT || self == Sort::REAL
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SortKind {
    Bool,
    Int,
    Real,
    BitVec(u32),
    /// Index and element.
    Array(Sort, Sort),
    /// Uninterpreted and non-empty. The number only tells declarations apart.
    Free(u32),
    Datatype(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Constructor(u32);

/// How many values a sort has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Size {
    /// Saturates at `u64::MAX`.
    Finite(u64),
    /// Finite in the models whose free sorts are.
    OfFreeSorts,
    Infinite,
}

impl Size {
    fn combine(self, other: Size, finite: fn(u64, u64) -> u64) -> Size {
        match (self, other) {
            (Size::Finite(a), Size::Finite(b)) => Size::Finite(finite(a, b)),
            (Size::Infinite, _) | (_, Size::Infinite) => Size::Infinite,
            _ => Size::OfFreeSorts,
        }
    }
}

#[derive(Clone)]
struct Declared {
    name: String,
    constructors: Vec<Constructor>,
    size: std::sync::OnceLock<Size>,
}

#[derive(Clone)]
struct ConstructorInfo {
    name: String,
    sort: Sort,
    fields: Vec<(String, Sort)>,
}

#[derive(Clone)]
pub(super) struct Sorts {
    kinds: IndexSet<SortKind, FxBuildHasher>,
    declared: Vec<Declared>,
    constructors: Vec<ConstructorInfo>,
}

impl Sorts {
    pub(super) fn new() -> Self {
        let kinds = [SortKind::Bool, SortKind::Int, SortKind::Real].into_iter().collect();
        Sorts { kinds, declared: Vec::new(), constructors: Vec::new() }
    }

    fn intern(&mut self, kind: SortKind) -> Sort {
        Sort(self.kinds.insert_full(kind).0 as u32)
    }

    fn declare(&mut self, name: &str, kind: fn(u32) -> SortKind) -> Sort {
        self.declared.push(Declared { name: name.to_owned(), constructors: Vec::new(), size: Default::default() });
        self.intern(kind(self.declared.len() as u32 - 1))
    }
}

impl Terms {
    #[inline]
    pub fn kind(&self, sort: Sort) -> SortKind {
        self.sorts.kinds[sort.index()]
    }

    pub fn bitvec_sort(&mut self, width: u32) -> Sort {
        self.sorts.intern(SortKind::BitVec(width))
    }

    pub fn array_sort(&mut self, index: Sort, element: Sort) -> Sort {
        self.sorts.intern(SortKind::Array(index, element))
    }

    /// A new free sort. Names are for printing and need not differ.
    pub fn declare_sort(&mut self, name: &str) -> Sort {
        self.sorts.declare(name, SortKind::Free)
    }

    /// A new datatype. All constructors of a recursive group are added before any of its sorts is used in a term, and
    /// each of its sorts must have a finite value.
    pub fn declare_datatype(&mut self, name: &str) -> Sort {
        self.sorts.declare(name, SortKind::Datatype)
    }

    pub fn add_constructor(&mut self, sort: Sort, name: &str, fields: Vec<(String, Sort)>) -> Constructor {
        let SortKind::Datatype(datatype) = self.kind(sort) else { panic!("only datatypes have constructors") };
        let constructor = Constructor(self.sorts.constructors.len() as u32);
        self.sorts.constructors.push(ConstructorInfo { name: name.to_owned(), sort, fields });
        self.sorts.declared[datatype as usize].constructors.push(constructor);
        constructor
    }

    /// The name of a free sort or datatype.
    pub fn sort_name(&self, sort: Sort) -> Option<&str> {
        match self.kind(sort) {
            SortKind::Free(id) | SortKind::Datatype(id) => Some(&self.sorts.declared[id as usize].name),
            _ => None,
        }
    }

    pub fn is_free_sort(&self, sort: Sort) -> bool {
        matches!(self.kind(sort), SortKind::Free(_))
    }

    pub fn width(&self, sort: Sort) -> Option<u32> {
        if let SortKind::BitVec(width) = self.kind(sort) { Some(width) } else { None }
    }

    /// The index and element sorts of an array sort.
    pub fn array_parts(&self, sort: Sort) -> Option<(Sort, Sort)> {
        if let SortKind::Array(index, element) = self.kind(sort) { Some((index, element)) } else { None }
    }

    /// Empty unless `sort` is a datatype.
    pub fn constructors(&self, sort: Sort) -> &[Constructor] {
        match self.kind(sort) {
            SortKind::Datatype(id) => &self.sorts.declared[id as usize].constructors,
            _ => &[],
        }
    }

    pub fn constructor_name(&self, constructor: Constructor) -> &str {
        &self.sorts.constructors[constructor.0 as usize].name
    }

    pub fn constructor_sort(&self, constructor: Constructor) -> Sort {
        self.sorts.constructors[constructor.0 as usize].sort
    }

    pub fn fields(&self, constructor: Constructor) -> &[(String, Sort)] {
        &self.sorts.constructors[constructor.0 as usize].fields
    }

    pub fn size(&self, sort: Sort) -> Size {
        self.size_within(sort, &mut Vec::new())
    }

    /// A datatype that reaches one still `open` lies on a cycle with it, so both are infinite and may be cached.
    fn size_within(&self, sort: Sort, open: &mut Vec<Sort>) -> Size {
        match self.kind(sort) {
            SortKind::Bool => Size::Finite(2),
            SortKind::Int | SortKind::Real => Size::Infinite,
            SortKind::BitVec(width) => Size::Finite(1u64.checked_shl(width).unwrap_or(u64::MAX)),
            SortKind::Free(_) => Size::OfFreeSorts,
            SortKind::Array(index, element) => match self.size_within(element, open) {
                Size::Finite(1) => Size::Finite(1),
                // The elements may be a single value, however many indices there are.
                Size::OfFreeSorts => Size::OfFreeSorts,
                elements => elements.combine(self.size_within(index, open), |elements, indices| {
                    elements.saturating_pow(indices.min(64) as u32)
                }),
            },
            SortKind::Datatype(_) if open.contains(&sort) => Size::Infinite,
            SortKind::Datatype(id) => {
                let cache = &self.sorts.declared[id as usize].size;
                if let Some(&size) = cache.get() {
                    return size;
                }
                open.push(sort);
                let mut total = Size::Finite(0);
                for &constructor in self.constructors(sort) {
                    let values = self.fields(constructor).iter().fold(Size::Finite(1), |product, field| {
                        product.combine(super::deeper(|| self.size_within(field.1, open)), u64::saturating_mul)
                    });
                    total = total.combine(values, u64::saturating_add);
                }
                open.pop();
                *cache.get_or_init(|| total)
            }
        }
    }
}
