//! Statements of any kind, with no care for whether they pass their checks.

use super::claims::Neighbours;
use super::types::{Type, parts};
use super::{Generator, Variable};

impl Generator {
    pub(super) fn clauses(&mut self, keyword: &str, most: usize) -> String {
        (0..self.random.below(most + 1)).map(|_| format!("\n  {keyword} {}", self.expr("bool", 2))).collect()
    }

    pub(super) fn block(&mut self, depth: usize) -> String {
        let count = 1 + self.random.below(2 + depth);
        self.scoped(|this| format!("{{\n{}}}", (0..count).map(|_| this.statement(depth) + "\n").collect::<String>()))
    }

    fn place(&mut self) -> Option<(String, Type)> {
        let Variable { mut name, mut ty, .. } = self.variable(|variable| variable.is_assignable)?;
        while name == "m" || !self.random.one_in(4) {
            (name, ty) = match (ty, parts(ty)) {
                (_, Some((key, element))) => (format!("{name}[{}]", self.expr(key, 0)), element),
                ("Pair", _) => (name + ".x", "int"),
                ("Bag", _) => (name + ".items", "[int]"),
                ("Tally", _) => (name + ".marks", "[int]"),
                _ => break,
            };
        }
        Some((name, ty))
    }

    fn a_loop(&mut self, depth: usize) -> String {
        self.loops += 1;
        let text = self.scoped(|this| match this.variable(|own| own.is_assignable && own.ty == "int") {
            Some(Variable { name, .. }) if this.random.one_in(2) => {
                let (limit, invariants) = (this.leaf("int"), this.clauses("invariant", 2));
                let decreases =
                    if this.random.one_in(2) { format!("\n  decreases {limit} - {name}") } else { String::new() };
                let operator = this.random.pick(&["<", "<", "<", "!="]);
                let guard = if this.random.one_in(5) { "*".into() } else { format!("{name} {operator} {limit}") };
                format!("while {guard}{invariants}{decreases}\n{{ {name} += 1; {}", &this.block(depth)[1..])
            }
            _ => {
                let range = this.range();
                format!(
                    "for {} in {range}{}\n{}",
                    this.declare("int", false),
                    this.clauses("invariant", 2),
                    this.block(depth)
                )
            }
        });
        self.loops -= 1;
        text
    }

    fn statement(&mut self, depth: usize) -> String {
        let (ty, inner) = (self.any_type(), depth.saturating_sub(1));
        match (self.random.below(if self.is_rich { 25 } else { 22 }), self.place()) {
            (22, _) if self.has_lemma => format!("law({});", self.expr("int", 1)),
            (22.., _) if depth > 0 => {
                let left = self.leaf(ty);
                let right = self.varied(&left, ty);
                self.proof(&Neighbours { left, right, ty })
            }
            (0..=2, _) if depth > 0 => {
                let guard = if self.random.one_in(6) { "*".into() } else { self.expr("bool", 2) };
                let otherwise =
                    if self.random.one_in(2) { format!(" else {}", self.block(inner)) } else { String::new() };
                format!("if {guard} {}{otherwise}", self.block(inner))
            }
            (3..=5, _) if depth > 0 => self.a_loop(inner),
            (6, _) if depth > 0 && ty == "List" => {
                let (subject, on_nil) = (self.expr(ty, 1), self.block(0));
                let on_cons = self.scoped(|this| {
                    format!("({}, {}) => {}", this.declare("int", false), this.declare(ty, false), this.block(0))
                });
                format!("match {subject} {{ Nil => {on_nil} Cons{on_cons} }}")
            }
            (6..=8, _) => format!("assert {};", self.expr("bool", 3)),
            (9, _) if self.random.one_in(2) => format!("assume {};", self.expr("bool", 2)),
            (9, _) => format!("choose {} :: {};", self.bound(), self.expr("bool", 1)),
            (10 | 21, place) if self.loops > 0 => {
                let last = place.map_or(String::new(), |(place, ty)| format!("{place} = {}; ", self.leaf(ty)));
                format!("if {} {{ {last}{}; }}", self.expr("bool", 1), self.random.pick(&["break", "continue"]))
            }
            (10, _) if !self.is_in_proof => format!("if {} {{ return; }}", self.expr("bool", 1)),
            (11, _) => format!("var {}: {};", self.declare(ty, true), self.declared(ty)),
            (12, _) => {
                self.names += 1;
                format!("if {} {{ reach t{}; }}", self.expr("bool", 2), self.names)
            }
            (13 | 14, _) if self.has_procedure && !self.is_in_proof => {
                match self.variable(|own| own.is_assignable && own.ty == "int") {
                    // It may be a `nat`, which an `int` parameter does not take.
                    Some(Variable { name, .. }) if self.has_nats => {
                        let (argument, copy) = (self.expr("int", 1), self.declare("int", true));
                        format!("var {copy} = {name}; {name} = helper({argument}, mut {copy});")
                    }
                    Some(Variable { name, .. }) => {
                        let argument = self.expr("int", 1);
                        format!("let {} = helper({argument}, mut {name});", self.declare("int", false))
                    }
                    None => format!("assert {};", self.expr("bool", 2)),
                }
            }
            (15, Some((place, ty))) => {
                let (second, second_type) = self.place().expect("there was one");
                format!("{place}, {second} = {}, {};", self.expr(ty, 1), self.expr(second_type, 1))
            }
            (16..=20, Some((place, ty))) => format!("{place} = {};", self.expr(ty, 2)),
            _ => {
                let value = self.expr(ty, 2);
                format!("var {}: {} = {value};", self.declare(ty, true), self.declared(ty))
            }
        }
    }
}
