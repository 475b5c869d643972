//! Proof blocks, and what a function promises.

use super::Generator;
use super::claims::Neighbours;
use super::types::{Type, is_ordered, member};

impl Generator {
    /// An `assert … by`, a `forall` statement or a `calc` that compares the two.
    pub(super) fn proof(&mut self, neighbours: &Neighbours) -> String {
        let Neighbours { left, right, ty } = neighbours;
        match self.random.below(4) {
            0 => format!("assert {} by {}", self.claim(neighbours), self.proof_block(neighbours)),
            1 => self.scoped(|this| {
                let (bound, requires) = (this.bound(), this.clauses("requires", 1));
                format!("forall {bound}{requires} ensures {} {}", this.claim(neighbours), this.proof_block(neighbours))
            }),
            2 => {
                let [first, second] = [(); 2].map(|()| self.random.pick(&["==>", "==>", "<==>"]));
                let [one, two, three] = [(); 3].map(|()| self.relation(neighbours));
                format!("calc {{ {one}; {first} {two}; {second} {three} by {} }}", self.proof_block(neighbours))
            }
            _ => {
                let family = self.random.pick(&[["==", "<=", "<=", "<"], ["==", ">=", ">=", ">"]]);
                let has_order = is_ordered(ty) || member(ty).is_some() && !ty.starts_with('[');
                let [first, second] = [(); 2].map(|()| if has_order { self.random.pick(&family) } else { "==" });
                let (between, hint) = (self.rebuilt(left, ty, 1), self.proof_block(neighbours));
                format!("calc {{ {left}; {first} {between} by {hint} {second} {right}; }}")
            }
        }
    }

    /// What it assumes must not be known after it.
    fn proof_block(&mut self, neighbours: &Neighbours) -> String {
        if self.focus.is_some() {
            return match self.random.pick(&["", "", "assert", "assume"]) {
                "" => "{ }".into(),
                word => format!("{{ {word} {}; }}", self.claim(neighbours)),
            };
        }
        let outer = (self.scope.clone(), self.loops, self.is_in_proof);
        self.scope.iter_mut().for_each(|variable| variable.is_assignable = false);
        (self.loops, self.is_in_proof) = (0, true);
        let block = self.block(0);
        (self.scope, self.loops, self.is_in_proof) = outer;
        block
    }

    /// Now and then, an `ensures` for a function with this result. It is as often false as true.
    pub(super) fn promise(&mut self, result: Type) -> String {
        if self.is_rich && self.random.one_in(3) {
            return format!("\n  ensures {}", self.bound_on("result", result));
        }
        String::new()
    }

    /// The clause, unless it is left to be guessed.
    pub(super) fn decreases(&mut self, measure: &str) -> String {
        if self.is_rich && self.random.one_in(2) { String::new() } else { format!("\n  decreases {measure}") }
    }
}
