//! What failed commands mean for later answers.
//!
//! A command that fails changes nothing, so the assertions in force may be fewer than the script intends. They can still
//! be refuted, but their model proves nothing.

use crate::smtlib::read::{Expr, Name, Tree};

/// Commands of other solvers that constrain nothing. Any other unknown command may be a misspelt assertion.
const QUESTIONS: [&str; 12] =
    ["get-", "set-", "check-", "echo", "exit", "eval", "simplify", "display", "help", "labels", "minimize", "maximize"];

/// When an effect ends. A lesser one lasts longer.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Until {
    Reset,
    /// This level of the stack is removed. Only `reset-assertions` removes level 0.
    Level(u64),
}

/// Where a command takes effect.
#[derive(Clone, Copy)]
pub struct Place {
    pub depth: u64,
    pub has_global_declarations: bool,
}

impl Place {
    fn lifetime(self, head: &str) -> Until {
        if self.has_global_declarations && is_declaration(head) { Until::Reset } else { Until::Level(self.depth) }
    }
}

#[derive(Default)]
pub struct Refusals {
    /// For how long an assertion is missing.
    loss: Option<Until>,
    /// Names whose definition failed, and which silently mean something else.
    misread: Vec<(Name, Until)>,
    /// After a failed `push`, the next `pop` removes assertions that were meant to stay.
    lacks_a_level: bool,
}

impl Refusals {
    pub fn is_empty(&self) -> bool {
        self.loss.is_none() && self.misread.is_empty() && !self.lacks_a_level
    }

    fn lose(&mut self, until: Until) {
        self.loss = Some(self.loss.map_or(until, |other| other.min(until)));
    }

    /// The command in `tree`, which may be malformed, failed.
    pub fn note_failure(&mut self, tree: &Tree, place: Place, has_meaning: impl Fn(Expr) -> bool) {
        // A parenthesis that closes nothing hides no command.
        let Some(command) = tree.exprs().next() else { return };
        let head = command.items().next().map(Expr::text).unwrap_or_default();
        if tree.exprs().any(|expr| expr.starts_with("assert")) {
            self.lose(Until::Level(place.depth));
        }
        match &*head {
            "push" => self.lacks_a_level = true,
            // More assertions stay than were meant to, and a model of them is one of the others.
            "pop" | "reset" | "reset-assertions" => {}
            // Any other meaning of the name is one that the declaration would have allowed.
            "declare-const" | "declare-fun" | "declare-sort" => {}
            "define-fun-rec" | "define-funs-rec" => self.lose(place.lifetime(&head)),
            _ if is_declaration(&head) => {
                let names = introduced(command, &head).into_iter().filter(|&name| has_meaning(name));
                self.misread.extend(names.filter_map(Expr::as_name).map(|name| (name, place.lifetime(&head))));
            }
            _ if QUESTIONS.iter().any(|question| head.starts_with(question)) => {}
            _ => self.lose(Until::Level(place.depth)),
        }
    }

    /// `place` is the one after the command.
    pub fn note_success(&mut self, command: Expr, place: Place) {
        let head = command.items().next().map(Expr::text).unwrap_or_default();
        match &*head {
            "pop" => {
                self.keep(Until::Level(place.depth));
                if self.lacks_a_level {
                    self.lose(Until::Level(0));
                }
            }
            "reset-assertions" => {
                self.keep(Until::Reset);
                self.lacks_a_level = false;
            }
            _ if (head == "assert" || is_declaration(&head)) && self.misreads(command) => {
                self.lose(place.lifetime(&head));
            }
            _ => {}
        }
    }

    fn keep(&mut self, shortest: Until) {
        self.loss.take_if(|until| *until > shortest);
        self.misread.retain(|entry| entry.1 <= shortest);
    }

    fn misreads(&self, command: Expr) -> bool {
        let is_misread = |name| self.misread.iter().any(|entry| entry.0 == name);
        !self.misread.is_empty() && command.tree.exprs().filter_map(Expr::as_name).any(is_misread)
    }

    /// Whether the command `check` asks about less than the script intends.
    pub fn weaken(&self, check: Expr) -> bool {
        self.loss.is_some() || self.misreads(check)
    }
}

/// The names that a declaration, which may be malformed, would have given a meaning.
fn introduced<'t>(command: Expr<'t>, head: &str) -> Vec<Expr<'t>> {
    let Some(subject) = command.items().nth(1) else { return Vec::new() };
    let mut names: Vec<Expr> = subject.heads().chain([subject]).collect();
    let bodies = match command.items().nth(2) {
        Some(bodies) if head.ends_with("datatypes") => bodies.items().collect(),
        Some(body) if head.ends_with("datatype") => vec![body],
        _ => Vec::new(),
    };
    for body in bodies {
        // Before version 2.6 the name of the sort stands first among the constructors.
        let constructors = if body.starts_with("par") { body.items().nth(2).unwrap_or(body) } else { body };
        for constructor in constructors.items() {
            names.extend(constructor.items().take(1).chain(constructor.heads()).chain([constructor]));
        }
    }
    names
}

fn is_declaration(head: &str) -> bool {
    head.starts_with("declare-") || head.starts_with("define-")
}
