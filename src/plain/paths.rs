//! Assuming, checking, branching and joining. Every rule is written with these.

use std::mem;

use super::text::{TRUE, Term, and, implies, not, or};
use super::{Generator, State};
use crate::program::{Check, CheckKind, Span, Type, Var};

/// What becomes of the checks that are met.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Checks {
    /// They are the unit's to prove, and then known.
    Claimed,
    /// They are proved elsewhere.
    Assumed,
    /// They stand in a guessed measure, which is no part of any run.
    Ignored,
}

impl Generator<'_> {
    /// Goes on with those runs in which the fact holds.
    pub(super) fn assume(&mut self, fact: Term) {
        if fact != TRUE && !self.script.is_too_large() {
            self.state.path = self.script.extend(self.state.path, fact);
        }
    }

    /// A run ends at its first failed check, so those that go on have passed this one.
    pub(super) fn check(&mut self, kind: CheckKind, span: Span, claim: Term) {
        self.claim(kind, span, claim.clone());
        if self.checks != Checks::Ignored {
            self.assume(claim);
        }
    }

    pub(super) fn claim(&mut self, kind: CheckKind, span: Span, claim: Term) {
        if self.checks == Checks::Claimed && !self.script.is_too_large() {
            self.script.claim(Check::new(kind, span), self.state.path, claim);
        }
    }

    pub(super) fn with_checks<T>(&mut self, checks: Checks, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = mem::replace(&mut self.checks, checks);
        let result = work(self);
        self.checks = outer;
        result
    }

    /// Reads text whose checks are proved elsewhere. They are assumed as they are met.
    pub(super) fn unchecked<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.with_checks(Checks::Assumed, work)
    }

    /// Takes off the path all that `work` adds to it, and gives that as a formula: that its checks pass.
    pub(super) fn apart<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Term) {
        let before = self.state.path;
        let result = work(self);
        let passes = and(self.script.facts_between(before, self.state.path));
        self.state.path = before;
        (result, passes)
    }

    /// Evaluates something only where `guard` holds. Only there are its checks made, and later known to have passed.
    pub(super) fn provided<T>(&mut self, guard: &str, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.state.path;
        self.assume(guard.to_owned());
        let (result, passes) = self.apart(work);
        self.state.path = before;
        self.assume(implies(guard, &passes));
        result
    }

    pub(super) fn snapshot(&mut self) -> State {
        self.script.spend(self.state.values.len() * size_of::<Term>());
        self.state.clone()
    }

    /// Goes on with the runs in which the condition holds, and gives the others.
    pub(super) fn branch(&mut self, condition: Term) -> State {
        let mut others = self.snapshot();
        others.path = self.script.extend(others.path, not(&condition));
        self.assume(condition);
        others
    }

    /// Gives the runs that are here, and goes on with none.
    pub(super) fn jump(&mut self) -> State {
        let runs = self.snapshot();
        self.assume("false".into());
        runs
    }

    /// Goes on with these runs too. A flat variable on which they differ gets a new constant, which each way gives its
    /// value. Any other is chosen by the number of the way, so that a solver sees of which cells it is made.
    pub(super) fn join(&mut self, mut states: Vec<State>) {
        if states.is_empty() || self.script.is_too_large() {
            return;
        }
        states.push(self.snapshot());
        let common = states.iter().fold(self.state.path, |path, state| self.script.common_beginning(path, state.path));
        // A variable that some of them lack has gone out of scope.
        self.state.values.retain(|var, _| states.iter().all(|state| state.values.contains_key(var)));
        let differs = |(var, value): &(&Var, &Term)| states.iter().any(|state| state.values[var] != **value);
        let differing = self.state.values.iter().filter(differs).map(|(&var, _)| var);
        let (flat, others): (Vec<Var>, Vec<Var>) =
            differing.partition(|&var| self.program.is_flat(&self.name_and_type(var).1));
        for &var in &flat {
            let (name, ty) = self.name_and_type(var);
            let constant = self.constant(&name, &ty);
            self.state.values.insert(var, constant);
        }
        let taken = (!others.is_empty()).then(|| self.constant("way", &Type::Int));
        let is_taken = |way: usize| taken.as_ref().map_or(TRUE.into(), |taken| format!("(= {taken} {way})"));
        for var in others {
            let (last, earlier) = states.split_last().expect("the present state is among them");
            let case = |(way, state): (usize, &State)| format!("(ite {} {} ", is_taken(way), state.values[&var]);
            let cases: String = earlier.iter().enumerate().map(case).collect();
            self.set(var, &(cases + &last.values[&var] + &")".repeat(earlier.len())));
        }
        let mut ways = Vec::new();
        for (way, state) in states.iter().enumerate() {
            let equation = |var| format!("(= {} {})", self.state.values[var], state.values[var]);
            let facts = self.script.facts_between(common, state.path);
            let way = and(facts.into_iter().chain(flat.iter().map(equation)).chain([is_taken(way)]));
            self.script.spend(way.len());
            if self.script.is_too_large() {
                return;
            }
            ways.push(way);
        }
        let either = self.abbreviate(or(ways), &Type::Bool);
        self.state.path = common;
        self.assume(either);
    }
}
