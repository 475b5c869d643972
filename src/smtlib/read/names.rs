//! Interned symbols, so that looking up what one means is indexing a vector.

use std::borrow::Cow;
use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::smtlib::builtins::Builtin;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(u32);

#[derive(Default)]
pub struct Names {
    bytes: Vec<u8>,
    entries: Vec<(Range<usize>, Option<Builtin>)>,
    table: HashTable<(Name, u64)>,
}

impl Names {
    pub fn intern(&mut self, spelling: &[u8]) -> Name {
        let hash = FxBuildHasher.hash_one(spelling);
        self.find_hashed(spelling, hash).unwrap_or_else(|| {
            let name = Name(self.entries.len() as u32);
            self.entries.push((self.bytes.len()..self.bytes.len() + spelling.len(), Builtin::named(spelling)));
            self.bytes.extend_from_slice(spelling);
            self.table.insert_unique(hash, (name, hash), |entry| entry.1);
            name
        })
    }

    pub fn find(&self, spelling: &[u8]) -> Option<Name> {
        self.find_hashed(spelling, FxBuildHasher.hash_one(spelling))
    }

    fn find_hashed(&self, spelling: &[u8], hash: u64) -> Option<Name> {
        self.table.find(hash, |entry| entry.1 == hash && self.spelling(entry.0) == spelling).map(|entry| entry.0)
    }

    pub fn spelling(&self, name: Name) -> &[u8] {
        &self.bytes[self.entries[name.0 as usize].0.clone()]
    }

    pub fn text(&self, name: Name) -> Cow<'_, str> {
        String::from_utf8_lossy(self.spelling(name))
    }

    pub fn builtin(&self, name: Name) -> Option<Builtin> {
        self.entries[name.0 as usize].1
    }
}

/// A value for every name; the default until it is set.
#[derive(Default)]
pub struct NameMap<T>(Vec<T>);

impl<T: Default> NameMap<T> {
    pub fn get(&self, name: Name) -> Option<&T> {
        self.0.get(name.0 as usize)
    }

    pub fn entry(&mut self, name: Name) -> &mut T {
        if self.0.len() <= name.0 as usize {
            self.0.resize_with(name.0 as usize + 1, T::default);
        }
        &mut self.0[name.0 as usize]
    }
}
