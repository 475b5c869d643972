//! A value for every term of a store.

use std::ops::{Index, IndexMut};

use super::Term;

const PAGE: usize = 256;

/// Every term starts with the default value. Pages are made when first written, so that each of many small solvers on one
/// large store pays only for the terms that it meets.
#[derive(Default)]
pub struct TermTable<T> {
    pages: Vec<Option<Box<[T; PAGE]>>>,
    blank: T,
}

impl<T> Index<Term> for TermTable<T> {
    type Output = T;

    #[inline]
    fn index(&self, term: Term) -> &T {
        match self.pages.get(term.index() / PAGE) {
            Some(Some(page)) => &page[term.index() % PAGE],
            _ => &self.blank,
        }
    }
}

impl<T: Copy> IndexMut<Term> for TermTable<T> {
    #[inline]
    fn index_mut(&mut self, term: Term) -> &mut T {
        let page = term.index() / PAGE;
        if self.pages.len() <= page {
            self.pages.resize(page + 1, None);
        }
        &mut self.pages[page].get_or_insert_with(|| Box::new([self.blank; PAGE]))[term.index() % PAGE]
    }
}

impl<T: Copy> TermTable<Option<T>> {
    pub fn of(entries: impl IntoIterator<Item = (Term, T)>) -> Self {
        let mut table = Self::default();
        entries.into_iter().for_each(|(term, value)| table.insert(term, value));
        table
    }

    #[inline]
    pub fn get(&self, term: Term) -> Option<T> {
        self[term]
    }

    pub fn insert(&mut self, term: Term, value: T) {
        self[term] = Some(value);
    }
}
