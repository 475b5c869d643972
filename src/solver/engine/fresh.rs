//! Values that no other class has, for classes that nothing constrains.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::{Args, Model, Number, Size, Sort, SortKind, Term, Terms, deeper};

/// Allows for the height of the first values that fill the other fields.
const HEIGHT_MARGIN: usize = 4;

#[derive(Default)]
pub(super) struct Fresh {
    /// The numbers that classes have.
    pub taken: FxHashSet<Number>,
    next_number: i64,
    /// A bound on the height of the constructor applications over any one class.
    pub height: usize,
    towers: usize,
    /// By sort and height: the towers that hold no fresh number, and so serve every final check.
    built: FxHashMap<(Sort, usize), Term>,
}

impl Fresh {
    /// Forgets which values are in use.
    pub fn emptied(self) -> Fresh {
        Fresh { built: self.built, ..Fresh::default() }
    }

    /// `sort` is infinite. The value holds a number that no class has, or else has a height that none can reach.
    pub fn value(&mut self, terms: &mut Terms, model: &Model, sort: Sort) -> Term {
        match terms.kind(sort) {
            SortKind::Array(index, element) => {
                let (fallback, entries) = if terms.size(element) == Size::Infinite {
                    (self.value(terms, model, element), Vec::new())
                } else {
                    (
                        terms.first_value(element),
                        vec![(self.value(terms, model, index), second_value(terms, model, element))],
                    )
                };
                model.array_value(terms, sort, fallback, entries)
            }
            SortKind::Datatype(_) => {
                self.towers += 1;
                self.tower(terms, model, sort, self.towers * (self.height + HEIGHT_MARGIN))
            }
            SortKind::Bool | SortKind::BitVec(_) | SortKind::Free(_) => unreachable!("the sort is infinite"),
            SortKind::Int | SortKind::Real => {
                while self.taken.contains(&self.next_number.into()) {
                    self.next_number += 1;
                }
                self.next_number += 1;
                terms.numeral((self.next_number - 1).into(), sort)
            }
        }
    }

    /// Up to `height` constructor applications, each inside the one before.
    fn tower(&mut self, terms: &mut Terms, model: &Model, sort: Sort, height: usize) -> Term {
        if let Some(&tower) = self.built.get(&(sort, height)) {
            return tower;
        }
        let before = (self.next_number, self.towers);
        let fields = terms.constructors(sort).iter().flat_map(|&constructor| {
            terms.fields(constructor).iter().enumerate().map(move |(position, field)| (constructor, position, field.1))
        });
        let infinite = fields.filter(|field| terms.size(field.2) == Size::Infinite);
        let preference = |field: Sort| match terms.kind(field) {
            SortKind::Datatype(_) => 1 + u8::from(field == sort),
            SortKind::Array(..) => 3,
            _ => 0,
        };
        let best = if height > 0 { infinite.min_by_key(|field| preference(field.2)) } else { None };
        let Some((constructor, growing, inner)) = best else {
            return terms.first_value(sort);
        };
        let sorts: Vec<Sort> = terms.fields(constructor).iter().map(|field| field.1).collect();
        let mut values: Args = sorts.into_iter().map(|sort| terms.first_value(sort)).collect();
        values[growing] = match terms.kind(inner) {
            SortKind::Datatype(_) => deeper(|| self.tower(terms, model, inner, height - 1)),
            SortKind::Array(_, element)
                if !terms.constructors(element).is_empty() && terms.size(element) == Size::Infinite =>
            {
                let element = deeper(|| self.tower(terms, model, element, height - 1));
                terms.const_array(inner, element)
            }
            _ => self.value(terms, model, inner),
        };
        let tower = terms.construct(constructor, &values);
        if before == (self.next_number, self.towers) {
            self.built.insert((sort, height), tower);
        }
        tower
    }
}

/// A value other than the first, if one is easily had.
fn second_value(terms: &mut Terms, model: &Model, sort: Sort) -> Term {
    if terms.width(sort).is_some() {
        return terms.numeral(Number::ONE, sort);
    }
    let first = terms.first_value(sort);
    model
        .all_values(terms, sort, 1 << 12)
        .and_then(|values| values.into_iter().find(|&value| value != first))
        .unwrap_or(first)
}
