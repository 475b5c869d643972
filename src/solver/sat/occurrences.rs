//! Clauses listed under each of their literals, for simplification by resolution.

use super::{Lit, Var};

/// A clause is not compared with the clauses of a literal that has more than this many.
const COMPARISON_LIMIT: usize = 200;

struct Clause {
    /// Sorted. Nothing once it is removed.
    lits: Option<Vec<Lit>>,
    /// A bit for each variable, modulo 64.
    signature: u64,
}

pub(super) struct Occurrences {
    clauses: Vec<Clause>,
    /// By literal; removed clauses are dropped when a list is read.
    lists: Vec<Vec<usize>>,
    /// How many clauses have been tried as subsumers.
    compared: usize,
    /// The variables of removed clauses.
    touched: Vec<Var>,
    pub ticks: u64,
}

impl Occurrences {
    pub fn new(var_count: usize) -> Self {
        Occurrences {
            clauses: Vec::new(),
            lists: vec![Vec::new(); 2 * var_count],
            compared: 0,
            touched: Vec::new(),
            ticks: 0,
        }
    }

    pub fn add(&mut self, mut lits: Vec<Lit>) {
        lits.sort_unstable();
        lits.iter().for_each(|lit| self.lists[lit.index()].push(self.clauses.len()));
        self.ticks += 4 * lits.len() as u64;
        let signature = lits.iter().fold(0, |signature, lit| signature | 1 << (lit.var().index() % 64));
        self.clauses.push(Clause { lits: Some(lits), signature });
    }

    pub fn remove(&mut self, clause: usize) -> Vec<Lit> {
        let lits = self.clauses[clause].lits.take().expect("a clause is removed once");
        self.touched.extend(lits.iter().map(|lit| lit.var()));
        lits
    }

    pub fn take_touched(&mut self) -> Vec<Var> {
        self.touched.sort_unstable();
        self.touched.dedup();
        std::mem::take(&mut self.touched)
    }

    pub fn into_clauses(self) -> impl Iterator<Item = Vec<Lit>> {
        self.clauses.into_iter().filter_map(|clause| clause.lits)
    }

    pub fn count(&mut self, lit: Lit) -> usize {
        let list = &mut self.lists[lit.index()];
        self.ticks += list.len() as u64;
        list.retain(|&clause| self.clauses[clause].lits.is_some());
        list.len()
    }

    pub fn containing(&mut self, lit: Lit) -> Vec<usize> {
        self.count(lit);
        self.lists[lit.index()].clone()
    }

    /// Nothing if it is a tautology.
    pub fn resolve(&mut self, first: usize, second: usize, pivot: Var) -> Option<Vec<Lit>> {
        let (first, second) = (self.clauses[first].lits.as_ref()?, self.clauses[second].lits.as_ref()?);
        self.ticks += (first.len() + second.len()) as u64;
        if first.iter().any(|&lit| lit.var() != pivot && second.binary_search(&!lit).is_ok()) {
            return None;
        }
        let mut resolvent: Vec<Lit> = first.iter().chain(second).copied().filter(|lit| lit.var() != pivot).collect();
        resolvent.sort_unstable();
        resolvent.dedup();
        Some(resolvent)
    }

    /// Lets each new clause remove the clauses that contain it, and shorten those that do but for one negated literal.
    pub fn subsume(&mut self, tick_limit: u64) {
        while self.compared < self.clauses.len() && self.ticks < tick_limit {
            let short = self.compared;
            self.compared += 1;
            let occurrences = |lit: &Lit| self.lists[lit.index()].len() + self.lists[(!*lit).index()].len();
            let rarest = self.clauses[short].lits.iter().flatten().copied().min_by_key(occurrences);
            let Some(rarest) = rarest.filter(|lit| occurrences(lit) <= COMPARISON_LIMIT) else { continue };
            for lit in [rarest, !rarest] {
                for position in 0..self.lists[lit.index()].len() {
                    let long = self.lists[lit.index()][position];
                    self.ticks += 1;
                    if let Some(negated) = self.subsumption(short, long) {
                        let mut lits = self.remove(long);
                        if let Some(negated) = negated {
                            lits.retain(|&lit| lit != negated);
                            self.add(lits);
                        }
                    }
                }
            }
        }
    }

    /// If `long` contains `short` with at most one literal negated: that literal, as it stands in `long`.
    fn subsumption(&self, short: usize, long: usize) -> Option<Option<Lit>> {
        if short == long || self.clauses[short].signature & !self.clauses[long].signature != 0 {
            return None;
        }
        let (short, long) = (self.clauses[short].lits.as_ref()?, self.clauses[long].lits.as_ref()?);
        let mut negated = None;
        for &lit in short.iter().filter(|lit| long.binary_search(lit).is_err()) {
            if long.binary_search(&!lit).is_err() || negated.replace(!lit).is_some() {
                return None;
            }
        }
        Some(negated)
    }
}
