//! Scouting. Refuting a size is often far harder than finding a model a little larger, so when caps resist, a third of
//! the work goes to looser ones.

/// The ticks that new caps get before the first scout.
const PATIENCE: u64 = 2_000_000;
/// How far the scouts go beyond the caps, in turn.
const LEADS: [usize; 4] = [1, 2, 1, 4];

#[derive(Default)]
pub struct Pace {
    /// Even turns are at the caps, odd ones beyond.
    turn: usize,
    spent: u64,
}

impl Pace {
    pub fn lead(&self) -> usize {
        if self.turn.is_multiple_of(2) { 0 } else { LEADS[self.turn / 2 % LEADS.len()] }
    }

    /// The ticks left of this turn.
    pub fn remaining(&self) -> u64 {
        let doubled = PATIENCE << (self.turn / 4).min(32);
        (doubled >> (self.turn % 2)).saturating_sub(self.spent)
    }

    pub fn spend(&mut self, ticks: u64) {
        self.spent += ticks;
        if self.remaining() == 0 {
            (self.turn, self.spent) = (self.turn + 1, 0);
        }
    }
}
