//! Clauses of three or more literals, packed one after another. The first two literals of each are watched.

use super::Lit;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ClauseRef(u32);

impl ClauseRef {
    pub(super) const BINARY: ClauseRef = ClauseRef(u32::MAX);
}

/// Words before the literals: the length, the state, and where the last search for a watch ended.
const HEADER: usize = 3;

/// What decides whether a clause is kept.
#[derive(Clone, Copy, Default)]
pub(super) struct State {
    /// The number of levels among its literals; 0 for a clause that must be kept.
    pub glue: u16,
    /// Reductions that it survives for having been used.
    pub lives: u8,
    pub is_deleted: bool,
    pub is_vivified: bool,
}

impl State {
    fn pack(self) -> Lit {
        let flags = u32::from(self.is_deleted) | u32::from(self.is_vivified) << 1;
        Lit(u32::from(self.glue) << 16 | u32::from(self.lives) << 8 | flags)
    }
}

/// Header words are stored as `Lit` too, so that a clause is a plain slice.
#[derive(Default)]
pub(super) struct Arena(Vec<Lit>);

impl Arena {
    pub fn add(&mut self, lits: &[Lit], state: State) -> ClauseRef {
        let clause = ClauseRef(u32::try_from(self.0.len()).expect("the clauses fit in 16 GB"));
        self.0.extend([Lit(lits.len() as u32), state.pack(), Lit(2)]);
        self.0.extend_from_slice(lits);
        clause
    }

    #[inline]
    pub fn lits(&self, clause: ClauseRef) -> &[Lit] {
        let at = clause.0 as usize;
        &self.0[at + HEADER..][..self.0[at].index()]
    }

    /// The literals, and the position at which to resume the search for a watch.
    #[inline]
    pub fn open(&mut self, clause: ClauseRef) -> (&mut [Lit], &mut u32) {
        let (header, rest) = self.0[clause.0 as usize..].split_at_mut(HEADER);
        (&mut rest[..header[0].index()], &mut header[2].0)
    }

    #[inline]
    pub fn state(&self, clause: ClauseRef) -> State {
        let word = self.0[clause.0 as usize + 1].0;
        State {
            glue: (word >> 16) as u16,
            lives: (word >> 8) as u8,
            is_deleted: word & 1 != 0,
            is_vivified: word & 2 != 0,
        }
    }

    #[inline]
    pub fn update(&mut self, clause: ClauseRef, change: impl FnOnce(&mut State)) {
        let mut state = self.state(clause);
        change(&mut state);
        self.0[clause.0 as usize + 1] = state.pack();
    }

    /// Oldest first, without the deleted ones.
    pub fn clauses(&self) -> impl Iterator<Item = ClauseRef> {
        let within = |at: u32| ((at as usize) < self.0.len()).then_some(ClauseRef(at));
        std::iter::successors(within(0), move |clause| within(clause.0 + HEADER as u32 + self.0[clause.0 as usize].0))
            .filter(|&clause| !self.state(clause).is_deleted)
    }

    pub fn words(&self) -> usize {
        self.0.len()
    }
}
