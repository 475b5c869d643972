//! Measures that nobody wrote: for a `decreases` that is left out, and for a lemma's induction.

use std::sync::OnceLock;

use super::{Decreases, Expr, Function, Procedure, Span};

/// The type checker lists what may go down, and the verifier notes which of it does.
///
/// That note is the one part of a program that is written after it is loaded. It is written once, and a reader that
/// finds none assumes nothing.
#[derive(Debug, Default)]
pub struct Guess {
    /// Integers and enums, over the parameters or over the variables at a loop's head. None where nothing is to be
    /// guessed; otherwise the last is the constant 0. Recursive partners have equally many, which go together by position.
    ///
    /// They are no part of any run, and their own text fails no check in a state that a run gets to.
    pub candidates: Vec<Expr>,
    choice: OnceLock<Choice>,
}

#[derive(Clone, Debug)]
pub struct Choice {
    /// Among the candidates, to be compared lexicographically.
    pub positions: Vec<usize>,
    /// Otherwise this is the measure that a report shows not to go down, and it cannot fail a check.
    pub is_proved: bool,
}

impl Guess {
    pub fn among(candidates: Vec<Expr>) -> Guess {
        Guess { candidates, choice: OnceLock::new() }
    }

    /// Where the guess of the loop with this span is checked: at its keyword.
    pub fn place_in(of_loop: Span) -> Span {
        Span { end: of_loop.start + "while".len() as u32, ..of_loop }
    }

    pub fn is_needed(&self) -> bool {
        !self.candidates.is_empty()
    }

    pub fn is_made(&self) -> bool {
        self.choice.get().is_some()
    }

    pub fn is_proved(&self) -> bool {
        self.proved_positions().is_some()
    }

    pub fn proved_positions(&self) -> Option<&[usize]> {
        self.choice.get().filter(|choice| choice.is_proved).map(|choice| &choice.positions[..])
    }

    /// Whether a measure is needed, and none is known to go down.
    pub fn is_open(&self) -> bool {
        self.is_needed() && !self.is_proved()
    }

    /// The first choice stays.
    pub fn choose(&self, choice: Choice) {
        self.choice.get_or_init(|| choice);
    }

    /// The chosen measures, proved or not. Before the choice, that is the constant, which never goes down.
    pub fn measures(&self) -> Vec<&Expr> {
        match self.choice.get() {
            Some(choice) => choice.positions.iter().map(|&at| &self.candidates[at]).collect(),
            None => self.candidates.last().into_iter().collect(),
        }
    }
}

impl Decreases {
    pub fn list(clause: Option<&Decreases>) -> Vec<&Expr> {
        clause.iter().flat_map(|clause| &clause.measures).collect()
    }
}

impl Function {
    /// What goes down in its recursive calls, as written or as guessed.
    pub fn measures(&self) -> Vec<&Expr> {
        if self.guess.is_needed() { self.guess.measures() } else { Decreases::list(self.decreases.as_ref()) }
    }
}

impl Procedure {
    /// What goes down in its recursive calls, as guessed, or else as written.
    pub fn measures(&self) -> Vec<&Expr> {
        if self.guess.is_needed() { self.guess.measures() } else { Decreases::list(self.decreases.as_ref()) }
    }
}
