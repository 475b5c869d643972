//! Turns at one query, in growing slices of work. The methods take turns in this way, and so do the attempts of
//! instantiation. It knows nothing of either.
//!
//! By the end of a round, each participant has had its weight times the ticks granted so far. So one that overran a
//! slice waits the longer, a round that is cut short is taken up where it stopped, and whoever answers has had a
//! constant fraction of all the work.

use crate::budget::{Budget, Stop};

/// A participant's part of the work.
#[derive(Clone, Copy, Debug)]
pub struct Share {
    pub weight: u64,
    /// It starts once more ticks than this have been granted, and is not owed those.
    pub delay: u64,
}

impl Share {
    pub const fn of(weight: u64) -> Share {
        Share { weight, delay: 0 }
    }

    pub const fn after(self, delay: u64) -> Share {
        Share { delay, ..self }
    }
}

/// How the ticks that are granted for a unit of weight grow from round to round.
#[derive(Clone, Copy)]
pub struct Slices {
    pub first: u64,
    /// Each round adds one part in this many.
    pub growth_divisor: u64,
}

/// How a participant's turn ended, unless it was stopped.
pub enum TurnEnd<A> {
    /// Ends the round.
    Answered(A),
    /// It gets no more turns. The text completes "unknown, because …".
    GaveUp(&'static str),
}

struct Participant<P> {
    who: P,
    share: Share,
    spent: u64,
    gave_up: Option<&'static str>,
}

pub struct Turns<P> {
    participants: Vec<Participant<P>>,
    granted: u64,
    growth_divisor: u64,
}

impl<P: Copy + PartialEq> Turns<P> {
    /// They take their turns in the order given.
    pub fn new(shares: impl IntoIterator<Item = (P, Share)>, slices: Slices) -> Self {
        let participants = shares.into_iter().map(|(who, share)| Participant { who, share, spent: 0, gave_up: None });
        Turns { participants: participants.collect(), granted: slices.first, growth_divisor: slices.growth_divisor }
    }

    /// The ticks for a unit of weight, from the start of the query to the end of the present round.
    pub fn granted(&self) -> u64 {
        self.granted
    }

    /// Gives each participant what is due to it, until one answers.
    pub fn run_round<A>(
        &mut self,
        budget: &mut Budget,
        mut take_turn: impl FnMut(P, &mut Budget) -> Result<TurnEnd<A>, Stop>,
    ) -> Result<Option<A>, Stop> {
        for Participant { who, share, spent, gave_up } in &mut self.participants {
            let due = self.granted.saturating_sub(share.delay).saturating_mul(share.weight).saturating_sub(*spent);
            if gave_up.is_some() || due == 0 {
                continue;
            }
            let before = budget.spent();
            let end = budget.slice(due, |budget| take_turn(*who, budget));
            *spent += budget.spent() - before;
            match end {
                Ok(TurnEnd::Answered(answer)) => return Ok(Some(answer)),
                Ok(TurnEnd::GaveUp(why)) => *gave_up = Some(why),
                Err(Stop::Work) if budget.remaining() > 0 => {}
                Err(stop) => return Err(stop),
            }
        }
        Ok(None)
    }

    pub fn next_round(&mut self) {
        self.granted = self.granted.saturating_add(self.granted / self.growth_divisor);
    }

    pub fn spent(&self, who: P) -> u64 {
        self.participants.iter().find(|participant| participant.who == who).map_or(0, |participant| participant.spent)
    }

    /// For one whose answer was not accepted.
    pub fn give_up(&mut self, who: P, why: &'static str) {
        if let Some(participant) = self.participants.iter_mut().find(|participant| participant.who == who) {
            participant.gave_up = Some(why);
        }
    }

    /// Those that have not given up.
    pub fn active(&self) -> impl Iterator<Item = P> {
        self.participants.iter().filter(|participant| participant.gave_up.is_none()).map(|participant| participant.who)
    }

    /// Those that have, with their reasons.
    pub fn given_up(&self) -> impl Iterator<Item = (P, &'static str)> {
        self.participants.iter().filter_map(|participant| Some((participant.who, participant.gave_up?)))
    }

    /// Moves out those that `leaves` accepts, to take turns among themselves from the present round on.
    pub fn split_off(&mut self, leaves: impl Fn(P) -> bool) -> Self {
        let participants = self.participants.extract_if(.., |participant| leaves(participant.who)).collect();
        Turns { participants, granted: self.granted, growth_divisor: self.growth_divisor }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DOUBLING: Slices = Slices { first: 100, growth_divisor: 1 };

    /// A round in which everybody uses its whole slice and `overrun` ticks more. Returns the slices.
    fn slices(turns: &mut Turns<char>, overrun: u64, budget: &mut Budget) -> (Vec<(char, u64)>, Option<Stop>) {
        let mut slices = Vec::new();
        let result = turns.run_round::<()>(budget, |who, budget| {
            slices.push((who, budget.remaining()));
            budget.overspend(budget.remaining() + overrun)?;
            Err(Stop::Work)
        });
        (slices, result.err())
    }

    #[test]
    fn slices_follow_weights_and_delays_and_make_up_for_overruns() {
        let mut turns = Turns::new([('a', Share::of(3)), ('b', Share::of(1).after(150))], DOUBLING);
        let budget = &mut Budget::unlimited();
        assert_eq!(slices(&mut turns, 20, budget), (vec![('a', 300)], None));
        turns.next_round();
        assert_eq!(slices(&mut turns, 0, budget), (vec![('a', 280), ('b', 50)], None));
    }

    #[test]
    fn a_round_that_runs_out_of_work_goes_on_where_it_stopped() {
        let mut turns = Turns::new([('a', Share::of(1)), ('b', Share::of(1))], DOUBLING);
        let first = slices(&mut turns, 0, &mut Budget::unlimited().with_work(130));
        assert_eq!(first, (vec![('a', 100), ('b', 30)], Some(Stop::Work)));
        assert_eq!(slices(&mut turns, 0, &mut Budget::unlimited()), (vec![('b', 70)], None));
    }

    #[test]
    fn an_answer_ends_the_round_and_giving_up_ends_the_turns() {
        let mut turns = Turns::new(['a', 'b', 'c'].map(|who| (who, Share::of(1))), DOUBLING);
        let budget = &mut Budget::unlimited();
        let answer = turns
            .run_round(budget, |who, _| Ok(if who == 'a' { TurnEnd::GaveUp("why") } else { TurnEnd::Answered(who) }));
        assert_eq!(answer, Ok(Some('b')));
        assert_eq!(turns.given_up().collect::<Vec<_>>(), [('a', "why")]);
        let mut others = turns.split_off(|who| who == 'c');
        assert_eq!(slices(&mut turns, 0, budget).0, [('b', 100)]);
        assert_eq!(slices(&mut others, 0, budget).0, [('c', 100)]);
    }
}
