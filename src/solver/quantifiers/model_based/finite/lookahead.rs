//! Searching beyond the caps. Refuting a size is often far harder than finding a model a little larger, so when caps
//! resist, a third of the work goes to looser ones.

/// The ticks that new caps get before the first look beyond them. Caps that are refuted sooner cost no lookahead.
const FIRST_TURN_TICKS: u64 = 2_000_000;
/// A turn at the caps is this many times as long as the one beyond them, since only it can show a size to be the least.
const CAPPED_SHARE: u64 = 2;
/// Turns double in length after this many, so that every slack gets a turn of any length in the end.
const TURNS_PER_DOUBLING: usize = 4;
/// Keeps the length of a turn from overflowing.
const DOUBLING_LIMIT: usize = 32;
/// How far beyond the caps to look, in turn. The least comes most often, as its search is the smallest.
const SLACKS: [usize; 4] = [1, 2, 1, 4];

#[derive(Default)]
pub struct Lookahead {
    /// Even turns are at the caps, odd ones beyond.
    turn: usize,
    spent: u64,
}

impl Lookahead {
    fn is_at_caps(&self) -> bool {
        self.turn.is_multiple_of(2)
    }

    /// What is added to every cap in this turn.
    pub fn slack(&self) -> usize {
        if self.is_at_caps() { 0 } else { SLACKS[self.turn / 2 % SLACKS.len()] }
    }

    /// The ticks left of this turn.
    pub fn remaining(&self) -> u64 {
        let at_caps = FIRST_TURN_TICKS << (self.turn / TURNS_PER_DOUBLING).min(DOUBLING_LIMIT);
        let length = if self.is_at_caps() { at_caps } else { at_caps / CAPPED_SHARE };
        length.saturating_sub(self.spent)
    }

    pub fn spend(&mut self, ticks: u64) {
        self.spent += ticks;
        if self.remaining() == 0 {
            self.turn += 1;
            self.spent = 0;
        }
    }
}
