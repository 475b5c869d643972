//! Which command does what, and what a failed one leaves behind.

use super::refusals::Place;
use super::state::{Reply, Session};
use crate::smtlib::error::Result;
use crate::smtlib::logics::Logic;
use crate::smtlib::read::{Expr, Kind, Tree};

impl Session {
    /// `read` says whether the text of the command is well formed.
    pub fn execute(&mut self, tree: &Tree, read: Result<()>) -> Result<Reply> {
        let result = read.and_then(|()| self.attempt(tree.root()));
        match &result {
            Ok(_) if self.refusals.is_empty() => {}
            Ok(_) => self.refusals.note_success(tree.root(), self.place()),
            Err(_) => self.refusals.note_failure(tree, self.place(), |name| self.context.knows(name)),
        }
        result
    }

    fn place(&self) -> Place {
        Place { depth: self.depth(), has_global_declarations: self.options.global_declarations }
    }

    fn attempt(&mut self, command: Expr) -> Result<Reply> {
        if self.is_overdue() && needs_solver(command) {
            self.wait_for_solver();
        }
        let additions = self.context.additions.len();
        self.context.budget = (!self.context.macros.is_empty()).then(|| self.budget());
        self.dispatch(command).inspect_err(|_| {
            self.context.unbind_after(0);
            self.context.forget_after(additions);
        })
    }

    fn dispatch(&mut self, command: Expr) -> Result<Reply> {
        let head = command.list("a command in parentheses")?.next().ok_or_else(|| command.malformed("a command"))?;
        match head.bytes() {
            b"assert" => self.assert(command)?,
            b"declare-fun" => self.context.declare_fun(command)?,
            b"declare-const" => self.context.declare_const(command)?,
            b"declare-sort" => self.context.declare_sort(command)?,
            b"declare-datatype" => self.context.declare_datatype(command)?,
            b"declare-datatypes" => self.context.declare_datatypes(command)?,
            b"define-fun" => self.context.define_fun(command)?,
            b"define-const" => self.context.define_const(command)?,
            b"define-fun-rec" => self.context.define_fun_rec(command)?,
            b"define-funs-rec" => self.context.define_funs_rec(command)?,
            b"define-sort" => self.context.define_sort(command)?,
            b"push" => self.push(level_count(command)?),
            b"pop" => self.pop(command, level_count(command)?)?,
            b"check-sat" => return self.check(command, command.items().skip(1).collect()),
            b"check-sat-assuming" => {
                let [_, list] = command.parts("`(check-sat-assuming (formula …))`")?;
                return self.check(command, list.list("a list of assumptions")?.collect());
            }
            b"set-logic" => return self.set_logic(command),
            b"set-option" => return self.set_option(command),
            b"set-info" => match command.items().nth(1) {
                Some(keyword) if keyword.kind() == Kind::Keyword => {}
                _ => return Err(command.malformed("`(set-info :keyword value)`")),
            },
            b"reset-assertions" => command.parts::<1>("`(reset-assertions)`").map(|_| self.reset_assertions())?,
            b"reset" => {
                command.parts::<1>("`(reset)`")?;
                *self = Session::new(self.settings.clone(), self.options.opener.take());
                return Ok(Reply::Reset);
            }
            b"exit" => self.has_exited = true,
            b"declare-codatatypes" | b"declare-codatatype" => return Err(head.unsupported("codatatypes")),
            b"declare-sort-parameter" => return Err(head.unsupported("polymorphic functions")),
            _ => return self.inspect(command, head),
        }
        Ok(Reply::Success)
    }

    fn set_logic(&mut self, command: Expr) -> Result<Reply> {
        let [_, name] = command.parts("`(set-logic name)`")?;
        name.name()?;
        if self.context.logic.is_some() {
            return Err(command.error("the logic is already set"));
        }
        let Some(logic) = Logic::named(&name.text()) else { return Ok(Reply::Unsupported) };
        self.context.numerals_are_real = logic.numerals_are_real();
        self.context.logic = Some(logic);
        Ok(Reply::Success)
    }

    fn set_option(&mut self, command: Expr) -> Result<Reply> {
        let [_, keyword, value] = command.parts("`(set-option :keyword value)`")?;
        if keyword.kind() != Kind::Keyword {
            return Err(keyword.expected("an option such as `:print-success`"));
        } else if keyword.bytes() == b":produce-unsat-cores" && value.bytes() == b"true" && !self.formulas.is_empty() {
            return Err(keyword.error("`:produce-unsat-cores` must be set before the first assertion"));
        }
        Ok(if self.options.set(keyword, value)? { Reply::Success } else { Reply::Unsupported })
    }
}

/// False for the commands that usually follow an `unknown`.
fn needs_solver(command: Expr) -> bool {
    let asks_why = command.starts_with("get-info") && command.items().any(|item| item.bytes() == b":reason-unknown");
    !(asks_why || ["exit", "echo"].into_iter().any(|name| command.starts_with(name)))
}

fn level_count(command: Expr) -> Result<u64> {
    match command.parts("a command with one number of levels") {
        Ok([_, count]) => Ok(count.small_numeral()?.into()),
        Err(_) if command.items().count() == 1 => Ok(1),
        Err(error) => Err(error),
    }
}
