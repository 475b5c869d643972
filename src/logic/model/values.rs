//! Making canonical values: the first of a sort, all of a finite sort, and arrays.

use rustc_hash::FxHashMap;

use super::Model;
use crate::logic::{Args, Number, Op, Size, Sort, SortKind, Term, Terms, deeper};

impl Terms {
    /// The simplest value of `sort`. It is canonical in every model.
    pub fn first_value(&mut self, sort: Sort) -> Term {
        self.first_value_avoiding(sort, &mut Vec::new()).expect("every sort has a finite value")
    }

    fn first_value_avoiding(&mut self, sort: Sort, open: &mut Vec<Sort>) -> Option<Term> {
        Some(match self.kind(sort) {
            SortKind::Bool => Term::FALSE,
            SortKind::Int | SortKind::Real | SortKind::BitVec(_) => self.numeral(Number::ZERO, sort),
            SortKind::Free(_) => self.element(sort, 0),
            SortKind::Array(_, element) => {
                let element = self.first_value_avoiding(element, open)?;
                self.const_array(sort, element)
            }
            SortKind::Datatype(_) if open.contains(&sort) => return None,
            SortKind::Datatype(_) => {
                open.push(sort);
                let mut constructors = self.constructors(sort).to_vec();
                constructors.sort_by_key(|&constructor| self.fields(constructor).len());
                let value = constructors.into_iter().find_map(|constructor| {
                    let sorts: Vec<Sort> = self.fields(constructor).iter().map(|field| field.1).collect();
                    let fields: Option<Args> =
                        sorts.into_iter().map(|sort| deeper(|| self.first_value_avoiding(sort, open))).collect();
                    Some(self.construct(constructor, &fields?))
                });
                open.pop();
                value?
            }
        })
    }

    /// The fallback element and the entries, oldest first, of writes over a constant array.
    pub fn array_entries(&self, mut array: Term) -> Option<(Term, Vec<(Term, Term)>)> {
        let mut entries = Vec::new();
        while self.op(array) == Op::Store {
            entries.push((self.arg(array, 1), self.arg(array, 2)));
            array = self.arg(array, 0);
        }
        entries.reverse();
        (self.op(array) == Op::ConstArray).then(|| (self.arg(array, 0), entries))
    }
}

/// Every way to pick one term from each list.
fn tuples<'a>(choices: impl Iterator<Item = &'a Vec<Term>>) -> Vec<Args> {
    choices.fold(vec![Args::new()], |prefixes, choice| {
        let extend = |prefix: &Args, last: Term| prefix.iter().copied().chain([last]).collect();
        prefixes.iter().flat_map(|prefix| choice.iter().map(move |&last| extend(prefix, last))).collect()
    })
}

impl Model {
    /// How many values `sort` has here. Saturates, also for infinite sorts.
    pub fn count_values(&self, terms: &Terms, sort: Sort) -> u64 {
        match (terms.size(sort), terms.kind(sort)) {
            (Size::Finite(count), _) => count,
            (Size::Infinite, _) => u64::MAX,
            (_, SortKind::Array(index, element)) => {
                self.count_values(terms, element).saturating_pow(self.count_values(terms, index).min(64) as u32)
            }
            (_, SortKind::Datatype(_)) => terms.constructors(sort).iter().fold(0, |total: u64, &constructor| {
                let counts = terms.fields(constructor).iter().map(|field| self.count_values(terms, field.1));
                total.saturating_add(counts.fold(1, u64::saturating_mul))
            }),
            _ => u64::from(self.size(sort)),
        }
    }

    /// Every value of `sort`, if there are at most `limit`.
    pub fn all_values(&self, terms: &mut Terms, sort: Sort, limit: u64) -> Option<Vec<Term>> {
        let count = self.count_values(terms, sort);
        if count > limit {
            return None;
        }
        Some(match terms.kind(sort) {
            _ if count == 1 => vec![terms.first_value(sort)],
            SortKind::Bool => vec![Term::FALSE, Term::TRUE],
            SortKind::Int | SortKind::Real => return None,
            SortKind::BitVec(_) => (0..count).map(|value| terms.numeral(value.into(), sort)).collect(),
            SortKind::Free(_) => (0..count as u32).map(|number| terms.element(sort, number)).collect(),
            SortKind::Array(index, element) => {
                let (indices, elements) =
                    (self.all_values(terms, index, limit)?, self.all_values(terms, element, limit)?);
                let build =
                    |row: Args| self.array_value(terms, sort, row[0], indices.iter().copied().zip(row).collect());
                tuples(indices.iter().map(|_| &elements)).into_iter().map(build).collect()
            }
            SortKind::Datatype(_) => {
                let mut values = Vec::new();
                let constructors = terms.constructors(sort).to_vec();
                for constructor in constructors {
                    let sorts: Vec<Sort> = terms.fields(constructor).iter().map(|field| field.1).collect();
                    let choices: Option<Vec<Vec<Term>>> =
                        sorts.into_iter().map(|sort| self.all_values(terms, sort, limit)).collect();
                    values.extend(tuples(choices?.iter()).iter().map(|fields| terms.construct(constructor, fields)));
                }
                values
            }
        })
    }

    /// One value of a finite sort for each `number` below their count, without making the others.
    pub fn nth_value(&self, terms: &mut Terms, sort: Sort, mut number: u64) -> Term {
        let next_digit = |terms: &mut Terms, number: &mut u64, sort: Sort| {
            let base = self.count_values(terms, sort);
            let digit = *number % base;
            *number /= base;
            deeper(|| self.nth_value(terms, sort, digit))
        };
        match terms.kind(sort) {
            SortKind::Bool => Term::from_bool(number == 1),
            SortKind::Int | SortKind::Real | SortKind::BitVec(_) => terms.numeral(number.into(), sort),
            SortKind::Free(_) => terms.element(sort, number as u32),
            SortKind::Array(index, element) => {
                let fallback = self.nth_value(terms, element, 0);
                let mut entries = Vec::new();
                while number > 0 {
                    let at = self.nth_value(terms, index, entries.len() as u64);
                    entries.push((at, next_digit(terms, &mut number, element)));
                }
                self.array_value(terms, sort, fallback, entries)
            }
            SortKind::Datatype(_) => {
                for constructor in terms.constructors(sort).to_vec() {
                    let sorts: Vec<Sort> = terms.fields(constructor).iter().map(|field| field.1).collect();
                    let count = sorts.iter().map(|&sort| self.count_values(terms, sort)).fold(1, u64::saturating_mul);
                    if number < count {
                        let fields: Args = sorts.into_iter().map(|sort| next_digit(terms, &mut number, sort)).collect();
                        return terms.construct(constructor, &fields);
                    }
                    number -= count;
                }
                unreachable!("the number is below the count of values")
            }
        }
    }

    /// The canonical array with these entries (the last for an index counts) and `fallback` elsewhere.
    ///
    /// Its constant part is the element that most indices have, the oldest term in a tie.
    pub fn array_value(
        &self,
        terms: &mut Terms,
        sort: Sort,
        mut fallback: Term,
        mut entries: Vec<(Term, Term)>,
    ) -> Term {
        entries.reverse();
        entries.sort_by_key(|entry| entry.0);
        entries.dedup_by_key(|entry| entry.0);
        entries.retain(|entry| entry.1 != fallback);
        let (index_sort, _) = terms.array_parts(sort).expect("an array sort");
        if let Some(mut indices) = self.all_values(terms, index_sort, 2 * entries.len() as u64) {
            indices.sort_unstable();
            let written: FxHashMap<Term, Term> = entries.into_iter().collect();
            entries = indices.into_iter().map(|at| (at, written.get(&at).copied().unwrap_or(fallback))).collect();
            let mut elements: Vec<Term> = entries.iter().map(|entry| entry.1).collect();
            elements.sort_unstable();
            let runs = elements.chunk_by(|a, b| a == b);
            fallback = runs.min_by_key(|run| std::cmp::Reverse(run.len())).map_or(fallback, |run| run[0]);
            entries.retain(|entry| entry.1 != fallback);
        }
        let base = terms.const_array(sort, fallback);
        entries.into_iter().fold(base, |array, (at, element)| terms.intern(Op::Store, &[array, at, element], sort))
    }
}
