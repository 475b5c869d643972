//! Clauses for the gates that an atom or a shared word depends on. All other gates never reach the SAT core.

use dashu_int::UBig;
use smallvec::SmallVec;

use super::gates::{Bit, Gate, Gates};
use crate::budget::{Budget, Stop};
use crate::solver::sat::{Lit, Sat};

type Operands = SmallVec<[Bit; 4]>;

impl Gates {
    pub fn known_literal(&self, bit: Bit) -> Option<Lit> {
        self.nodes[bit.index()].lit.map(|lit| lit.signed(bit.is_positive()))
    }

    /// Under a total assignment, of a word whose bits all have literals.
    pub fn value(&self, sat: &Sat, word: &[Bit]) -> UBig {
        let mut value = UBig::ZERO;
        for (position, &bit) in word.iter().enumerate().rev() {
            if self.known_literal(bit).is_some_and(|lit| sat.is_true(lit)) {
                value.set_bit(position);
            }
        }
        value
    }

    pub fn literal(&mut self, sat: &mut Sat, bit: Bit, budget: &mut Budget) -> Result<Lit, Stop> {
        self.encode(sat, bit, None, budget)
    }

    /// Makes `lit` equivalent to `bit`.
    pub fn equate(&mut self, sat: &mut Sat, bit: Bit, lit: Lit, budget: &mut Budget) -> Result<(), Stop> {
        let own = self.encode(sat, bit, Some(lit), budget)?;
        if own != lit {
            sat.add_clause(&[!own, lit]);
            sat.add_clause(&[own, !lit]);
        }
        Ok(())
    }

    /// A root that is new takes the literal `offer`.
    fn encode(&mut self, sat: &mut Sat, root: Bit, offer: Option<Lit>, budget: &mut Budget) -> Result<Lit, Stop> {
        // Each gate, with its operands once they are on the stack above it.
        let mut stack: Vec<(usize, Option<Operands>)> = Vec::new();
        loop {
            if let Some(lit) = self.known_literal(root) {
                return Ok(lit);
            }
            match stack.pop().unwrap_or((root.index(), None)) {
                (index, _) if self.nodes[index].lit.is_some() => {}
                (index, None) => {
                    let operands = self.operands(index);
                    stack.push((index, Some(operands.clone())));
                    stack.extend(operands.iter().rev().map(|operand| (operand.index(), None)));
                }
                (index, Some(operands)) => {
                    budget.overspend(8 + 4 * operands.len() as u64)?;
                    let output = match offer {
                        Some(lit) if index == root.index() => lit.signed(root.is_positive()),
                        _ => sat.new_lit(),
                    };
                    let inputs = operands.iter().filter_map(|&operand| self.known_literal(operand)).collect();
                    define(sat, self.nodes[index].gate, inputs, output);
                    self.nodes[index].lit = Some(output);
                }
            }
        }
    }

    /// A conjunction takes in those below it that nothing else reads.
    fn operands(&self, index: usize) -> Operands {
        let gate = &self.nodes[index].gate;
        let mut open = Operands::from_slice(gate.operands());
        if !matches!(gate, Gate::And(_)) {
            return open;
        }
        let mut leaves = Operands::new();
        while let Some(bit) = open.pop() {
            let node = &self.nodes[bit.index()];
            match node.gate {
                Gate::And(inner) if bit.is_positive() && node.readers == 1 && node.lit.is_none() => open.extend(inner),
                _ => leaves.push(bit),
            }
        }
        leaves.sort_unstable();
        leaves
    }
}

fn define(sat: &mut Sat, gate: Gate, mut inputs: SmallVec<[Lit; 4]>, output: Lit) {
    match gate {
        Gate::Input => {}
        Gate::And(_) => {
            for input in &mut inputs {
                sat.add_clause(&[!output, *input]);
                *input = !*input;
            }
            inputs.push(output);
            sat.add_clause(&inputs);
        }
        Gate::Xor(_) | Gate::Xor3(_) => {
            for values in 0u32..1 << inputs.len() {
                let unless = inputs.iter().enumerate().map(|(position, lit)| lit.signed(values >> position & 1 == 0));
                let clause: SmallVec<[Lit; 4]> = unless.chain([output.signed(values.count_ones() % 2 == 1)]).collect();
                sat.add_clause(&clause);
            }
        }
        Gate::Majority(_) => {
            for (sign, first) in [true, false].into_iter().flat_map(|sign| (0..3).map(move |first| (sign, first))) {
                sat.add_clause(&[!inputs[first], !inputs[(first + 1) % 3], output].map(|lit| lit.signed(sign)));
            }
        }
        Gate::Mux(_) => {
            for sign in [true, false] {
                let [then, otherwise, output] = [inputs[1], inputs[2], output].map(|lit| lit.signed(sign));
                sat.add_clause(&[!inputs[0], !then, output]);
                sat.add_clause(&[inputs[0], !otherwise, output]);
            }
        }
    }
}
