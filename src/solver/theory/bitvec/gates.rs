//! A structurally hashed graph of gates. Building one costs no clauses: see `clauses`.

use std::ops::Not;

use rustc_hash::FxHashMap;

use crate::solver::sat::Lit;

/// The output of a gate, or its negation. The two are neighbours in the order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Bit(u32);

impl Bit {
    pub const TRUE: Bit = Bit(0);
    pub const FALSE: Bit = Bit(1);

    pub fn index(self) -> usize {
        self.0 as usize >> 1
    }

    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    /// This bit if `positive`, else its negation.
    pub fn signed(self, positive: bool) -> Bit {
        Bit(self.0 ^ u32::from(!positive))
    }

    pub fn as_bool(self) -> Option<bool> {
        (self <= Bit::FALSE).then_some(self == Bit::TRUE)
    }

    fn plain(self) -> Bit {
        Bit(self.0 & !1)
    }
}

impl Not for Bit {
    type Output = Bit;

    fn not(self) -> Bit {
        Bit(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Gate {
    Input,
    And([Bit; 2]),
    Xor([Bit; 2]),
    Xor3([Bit; 3]),
    Majority([Bit; 3]),
    /// The condition and the two branches.
    Mux([Bit; 3]),
}

impl Gate {
    pub fn operands(&self) -> &[Bit] {
        match self {
            Gate::Input => &[],
            Gate::And(operands) | Gate::Xor(operands) => operands,
            Gate::Xor3(operands) | Gate::Majority(operands) | Gate::Mux(operands) => operands,
        }
    }
}

pub struct Node {
    pub gate: Gate,
    /// Once the gate is in the SAT core.
    pub lit: Option<Lit>,
    /// How many gates read it; saturates.
    pub readers: u8,
}

pub struct Gates {
    pub nodes: Vec<Node>,
    known: FxHashMap<Gate, Bit>,
    of_literals: FxHashMap<Lit, Bit>,
    pub ticks: u64,
}

impl Default for Gates {
    fn default() -> Self {
        let truth = Node { gate: Gate::Input, lit: Some(Lit::TRUE), readers: 0 };
        Gates { nodes: vec![truth], known: FxHashMap::default(), of_literals: FxHashMap::default(), ticks: 0 }
    }
}

impl Gates {
    fn push(&mut self, gate: Gate) -> Bit {
        self.ticks += 4;
        for operand in gate.operands() {
            let readers = &mut self.nodes[operand.index()].readers;
            *readers = readers.saturating_add(1);
        }
        self.nodes.push(Node { gate, lit: None, readers: 0 });
        Bit((self.nodes.len() as u32 - 1) << 1)
    }

    fn intern(&mut self, gate: Gate) -> Bit {
        self.ticks += 2;
        self.known.get(&gate).copied().unwrap_or_else(|| {
            let bit = self.push(gate);
            self.known.insert(gate, bit);
            bit
        })
    }

    pub fn input(&mut self) -> Bit {
        self.push(Gate::Input)
    }

    pub fn of_literal(&mut self, lit: Lit) -> Bit {
        let plain = lit.var().lit(true);
        let bit = self.of_literals.get(&plain).copied().unwrap_or_else(|| {
            let bit = self.input();
            self.nodes[bit.index()].lit = Some(plain);
            self.of_literals.insert(plain, bit);
            bit
        });
        bit.signed(lit.is_positive())
    }

    fn conjuncts(&self, bit: Bit) -> Option<[Bit; 2]> {
        if let Gate::And(operands) = self.nodes[bit.index()].gate { Some(operands) } else { None }
    }

    pub fn and(&mut self, a: Bit, b: Bit) -> Bit {
        let (a, b) = (a.min(b), a.max(b));
        if a == Bit::TRUE || a == b {
            return b;
        } else if a == Bit::FALSE || a == !b {
            return Bit::FALSE;
        }
        // Only the younger gate can have the older as an operand.
        let Some([c, d]) = self.conjuncts(b) else { return self.intern(Gate::And([a, b])) };
        if a == !c || a == !d {
            return if b.is_positive() { Bit::FALSE } else { a };
        } else if a == c || a == d {
            return if b.is_positive() { b } else { self.and(a, if a == c { !d } else { !c }) };
        }
        if !a.is_positive()
            && !b.is_positive()
            && let Some([e, f]) = self.conjuncts(a)
        {
            for [condition, then, opposite, otherwise] in [[c, d, e, f], [c, d, f, e], [d, c, e, f], [d, c, f, e]] {
                if condition == !opposite {
                    return !self.mux(condition, then, otherwise);
                }
            }
        }
        self.intern(Gate::And([a, b]))
    }

    pub fn or(&mut self, a: Bit, b: Bit) -> Bit {
        !self.and(!a, !b)
    }

    /// A chain, of which `clauses` makes one gate.
    pub fn all(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        bits.into_iter().fold(Bit::TRUE, |all, bit| self.and(all, bit))
    }

    pub fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        let sign = a.is_positive() == b.is_positive();
        let (a, b) = (a.min(b).plain(), a.max(b).plain());
        let plain = match self.nodes[b.index()].gate {
            _ if a == b => Bit::FALSE,
            _ if a == Bit::TRUE => !b,
            Gate::Xor([same, other] | [other, same]) if same == a => other,
            _ => self.intern(Gate::Xor([a, b])),
        };
        plain.signed(sign)
    }

    pub fn xor3(&mut self, mut bits: [Bit; 3]) -> Bit {
        bits.sort_unstable();
        let [a, b, c] = bits;
        if a.as_bool().is_some() || a.plain() == b.plain() {
            let constant = self.xor(a, b);
            return self.xor(constant, c);
        } else if b.plain() == c.plain() {
            return a.signed(b == c);
        }
        let sign = bits.iter().filter(|bit| !bit.is_positive()).count() % 2 == 0;
        self.intern(Gate::Xor3(bits.map(Bit::plain))).signed(sign)
    }

    pub fn majority(&mut self, mut bits: [Bit; 3]) -> Bit {
        bits.sort_unstable();
        match bits {
            [Bit::TRUE, b, c] => self.or(b, c),
            [Bit::FALSE, b, c] => self.and(b, c),
            [a, b, c] | [c, a, b] if a.plain() == b.plain() => {
                if a == b {
                    a
                } else {
                    c
                }
            }
            [a, ..] => self.intern(Gate::Majority(bits.map(|bit| bit.signed(a.is_positive())))).signed(a.is_positive()),
        }
    }

    pub fn mux(&mut self, condition: Bit, then: Bit, otherwise: Bit) -> Bit {
        if !condition.is_positive() {
            self.mux(!condition, otherwise, then)
        } else if condition == Bit::TRUE || then == otherwise {
            then
        } else if then == Bit::TRUE || then == condition {
            self.or(condition, otherwise)
        } else if then == Bit::FALSE || then == !condition {
            self.and(!condition, otherwise)
        } else if otherwise == Bit::TRUE || otherwise == !condition {
            self.or(!condition, then)
        } else if otherwise == Bit::FALSE || otherwise == condition {
            self.and(condition, then)
        } else if then == !otherwise {
            self.xor(condition, otherwise)
        } else {
            let sign = then.is_positive();
            self.intern(Gate::Mux([condition, then.signed(sign), otherwise.signed(sign)])).signed(sign)
        }
    }
}
