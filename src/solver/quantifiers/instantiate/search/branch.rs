//! All that follows the search down and is undone when it backtracks.

use std::hash::BuildHasher;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::queue::{self, Queue};
use super::relevance::{self, Generation, Relevance};
use crate::logic::{Args, Term};
use crate::solver::quantifiers::instantiate::ematch::index::{self, Index};
use crate::solver::quantifiers::instantiate::ematch::matcher::{self, Matcher, Watcher};
use crate::solver::quantifiers::instantiate::ematch::rules::{Family, RuleId};
use crate::solver::quantifiers::instantiate::ematch::symbols::slot;
use crate::solver::quantifiers::instantiate::laws::{Call, LawId};
use crate::solver::theory::equality::Node;

/// The families of triggers that are matched incrementally.
pub const WATCHED: [Family; 4] = [Family::Preferred, Family::Reserve, Family::Overruling, Family::Violations];
pub const QUEUE_KINDS: [QueueKind; 4] =
    [QueueKind::Unfoldings, QueueKind::Violations, QueueKind::Matches, QueueKind::Laws];

/// An instance, unfolding or law that has been found and not yet made.
#[derive(Clone)]
pub enum Waiting {
    Instance(RuleId, Args, Generation),
    Call(Term),
    Law(LawId),
    /// A join that has matches at this cost and above.
    Join(Watcher, Node),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum QueueKind {
    Unfoldings,
    Matches,
    Violations,
    /// Those that are not basic.
    Laws,
}

/// The state before the first step at `level`.
struct Frame {
    level: u32,
    relevance: relevance::Mark,
    index: index::Mark,
    matcher: matcher::Mark,
    queues: [queue::Mark; QUEUE_KINDS.len()],
    fingerprints: usize,
    matched: usize,
    quantifiers: usize,
    calls: usize,
    activated: [usize; WATCHED.len()],
}

#[derive(Default)]
pub struct Branch {
    pub relevance: Relevance,
    pub index: Index,
    pub matcher: Matcher,
    queues: [Queue<Waiting>; QUEUE_KINDS.len()],
    /// Hashes of what has been queued or made. A collision costs an instance, never soundness.
    fingerprints: IndexSet<u64, FxBuildHasher>,
    /// Those that are relevant and true.
    pub quantifiers: Vec<Term>,
    /// The relevant calls that laws compare with each other.
    pub calls: Vec<Call>,
    /// By watched family: how many of the quantifiers have their triggers in the matcher.
    pub activated: [usize; WATCHED.len()],
    frames: Vec<Frame>,
    /// The rule of each match, and how many each rule has.
    matched: Vec<RuleId>,
    match_counts: Vec<u32>,
}

/// What a fingerprint is of.
#[derive(Hash)]
pub enum Kind {
    Unfolding,
    Law(LawId),
    Instance(RuleId),
    Match(RuleId, Generation),
}

pub fn fingerprint(kind: Kind, terms: impl Iterator<Item = Term>) -> u64 {
    terms.fold(FxBuildHasher.hash_one(kind), |hash, term| {
        let product = u128::from(hash ^ term.index() as u64) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    })
}

impl Branch {
    pub fn queue(&mut self, kind: QueueKind) -> &mut Queue<Waiting> {
        &mut self.queues[kind as usize]
    }

    /// False if the branch has it already.
    pub fn record(&mut self, fingerprint: u64) -> bool {
        self.fingerprints.insert(fingerprint)
    }

    pub fn count_match(&mut self, rule: RuleId) {
        self.matched.push(rule);
        *slot(&mut self.match_counts, rule) += 1;
    }

    pub fn match_count(&self, rule: RuleId) -> u32 {
        self.match_counts.get(rule).copied().unwrap_or(0)
    }

    /// What changes from now on belongs to `level`.
    pub fn enter(&mut self, level: u32) {
        if self.frames.last().is_none_or(|frame| frame.level < level) {
            self.frames.push(Frame {
                level,
                relevance: self.relevance.mark(),
                index: self.index.mark(),
                matcher: self.matcher.mark(),
                queues: self.queues.each_ref().map(Queue::mark),
                fingerprints: self.fingerprints.len(),
                matched: self.matched.len(),
                quantifiers: self.quantifiers.len(),
                calls: self.calls.len(),
                activated: self.activated,
            });
        }
    }

    pub fn backtrack(&mut self, level: u32) {
        self.keep_frames(self.frames.partition_point(|frame| frame.level <= level));
    }

    pub fn clear(&mut self) {
        self.keep_frames(0);
    }

    fn keep_frames(&mut self, count: usize) {
        let Some(frame) = self.frames.drain(count..).next() else { return };
        self.relevance.undo(frame.relevance);
        self.index.undo(frame.index);
        self.matcher.undo(frame.matcher);
        self.queues.iter_mut().zip(frame.queues).for_each(|(queue, mark)| queue.undo(mark));
        self.index.ticks += 2 * (self.fingerprints.len() - frame.fingerprints) as u64;
        while self.fingerprints.len() > frame.fingerprints {
            self.fingerprints.pop();
        }
        self.matched.drain(frame.matched..).for_each(|rule| self.match_counts[rule] -= 1);
        self.quantifiers.truncate(frame.quantifiers);
        self.calls.truncate(frame.calls);
        self.activated = frame.activated;
    }
}
