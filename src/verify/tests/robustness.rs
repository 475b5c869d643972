//! Holds the status of a target against every run, on procedures whose inputs are few.

use std::collections::BTreeMap;

use super::random::Random;
use super::{patient, program, seeds};
use crate::budget::Budget;
use crate::interpreter::{self, Mode, NoOracle, Outcome, Scenario, Value};
use crate::program::{Item, Program};
use crate::syntax::Span;
use crate::verify::{Counterexample, Status, reach};

/// Each of the four parameters is below this.
const VALUES: i64 = 4;

struct Writer {
    random: Random,
    is_word: bool,
}

impl Writer {
    fn number(&mut self, depth: u32) -> String {
        if depth == 0 || self.random.one_in(3) {
            return self
                .random
                .pick(&["a", "a", "b", "b", "u", "v", "x", "x", "zero", "(zero + 1)", "(zero + 3)"])
                .into();
        }
        let (left, right) = (self.number(depth - 1), self.number(depth - 1));
        let operators: &[&str] =
            if self.is_word { &["+%", "-", "*%", "&", "|", "^", ">>", "/"] } else { &["+", "-", "*", "%"] };
        match self.random.below(6) {
            0 => format!("(if {} {{ {left} }} else {{ {right} }})", self.condition(depth - 1)),
            1 => format!("cells[{left}]"),
            _ => format!("({left} {} {right})", self.random.pick(operators)),
        }
    }

    fn condition(&mut self, depth: u32) -> String {
        if depth > 0 && self.random.one_in(3) {
            return format!(
                "({} {} {})",
                self.condition(depth - 1),
                self.random.pick(&["&&", "||"]),
                self.condition(depth - 1)
            );
        }
        format!("{} {} {}", self.number(depth), self.random.pick(&["==", "!=", "<", "<="]), self.number(depth))
    }

    fn statement(&mut self, depth: u32) -> String {
        match self.random.below(if depth == 0 { 5 } else { 8 }) {
            0 | 1 => format!("x = {};", self.number(2)),
            2 | 3 => format!("cells[{}] = {};", self.number(0), self.number(1)),
            4 => format!("{} {};", self.random.pick(&["assume", "assert"]), self.condition(1)),
            5 => format!("for i in zero..{} {{ {} }}", self.random.pick(&["a", "u"]), self.statement(0)),
            _ => format!(
                "if {} {{ {} }} else {{ {} }}",
                self.condition(1),
                self.statement(depth - 1),
                self.statement(depth - 1)
            ),
        }
    }

    fn procedure(&mut self) -> String {
        let ty = if self.is_word { "u8" } else { "int" };
        let ranges = ["a", "b", "u", "v"].map(|name| format!("0 <= {name} < {VALUES}")).join(" && ");
        let link = self.random.pick(&["true", "true", "u <= a", "u != b", "u < a || v < b"]);
        let body: Vec<String> = (0..1 + self.random.below(3)).map(|_| self.statement(1)).collect();
        format!(
            "proc p(a: {ty}, b: {ty}, uncontrolled u: {ty}, uncontrolled v: {ty})\nrequires {ranges} && ({link}) {{
             reach entry;\nlet zero: {ty} = 0; var x = a; var cells = [b, u, zero, v];\n{}\nif {} {{ reach goal; }}\n}}",
            body.join("\n"),
            self.condition(2)
        )
    }
}

/// For each choice of the controlled values, whether each run that `requires` allows gets to the goal.
fn all_runs(program: &Program, unit: Item, entry: Span, goal: Span) -> BTreeMap<[String; 2], Vec<bool>> {
    let mut runs = BTreeMap::<_, Vec<bool>>::new();
    for number in 0..VALUES.pow(4) {
        let values = [0, 1, 2, 3].map(|digit| number / VALUES.pow(digit) % VALUES);
        let gets_to = |target| {
            let arguments = values.map(Value::int).into();
            let scenario = Scenario { arguments, goal: Some(target), ..Scenario::new(program, unit, Mode::Real) };
            matches!(
                interpreter::run(program, &scenario, &mut NoOracle, &mut Budget::unlimited()).outcome,
                Outcome::Reached
            )
        };
        if gets_to(entry) {
            runs.entry([values[0].to_string(), values[1].to_string()]).or_default().push(gets_to(goal));
        }
    }
    runs
}

#[test]
fn the_status_of_a_target_agrees_with_all_runs() {
    let mut tally = BTreeMap::<&str, usize>::new();
    for seed in seeds(25) {
        let source = Writer { random: Random(seed), is_word: seed % 2 == 0 }.procedure();
        let program = program(&source);
        let targets = reach(&program, &patient(), &|_| {}).targets;
        let runs = all_runs(&program, program.units[0], targets[0].span, targets[1].span);
        let runs_of = |witness: &Counterexample| &runs[&[0, 1].map(|at| witness.run.inputs[at].value.text.clone())];
        let is_right = match &targets[1].status {
            Status::Robust { witness, .. } => !runs_of(witness).contains(&false),
            Status::Fragile { witness, .. } => {
                runs_of(witness).contains(&true) && runs.values().all(|own| own.contains(&false))
            }
            Status::Reachable(witness) => runs_of(witness).contains(&true),
            Status::Unreachable | Status::NotFound(_) => runs.values().all(|own| !own.contains(&true)),
            Status::Unknown(_) => false,
        };
        assert!(is_right, "seed {seed} is {}:\n{source}", targets[1].status.name());
        *tally.entry(targets[1].status.name()).or_default() += 1;
    }
    println!("{tally:?}");
    assert!(tally.contains_key("robust") && tally.contains_key("fragile"), "{tally:?}");
}
