//! Covers a huge range of integers with few evaluations.
//!
//! The body of a quantifier is evaluated at one sample of the swept variable, while integers carry how they would move
//! with it. Every comparison then narrows the *cell*: the interval around the sample on which the evaluation takes the
//! same course. The next sample lies just past the cell. An operation that is not linear pins its operands, which
//! shrinks the cell to the sample, so at worst a sweep is an enumeration.
//!
//! Sweeps nest. The ends of an inner cell may move with outer variables, and every comparison between such ends
//! narrows the outer cells in turn.

use dashu_base::{Abs, DivEuclid};
use dashu_int::IBig;

use super::probe::Probe;
use super::{Pattern, Value};

/// For each swept variable, outermost first: its level, and the change for each step of it. No coefficient is 0.
pub type Slopes = Vec<(usize, IBig)>;

/// A value at the present samples. An integer may have any slopes; another value has one only if it is the variable
/// of a [`Probe`], at that level.
#[derive(Clone, Debug)]
pub struct Moving {
    pub value: Value,
    pub slopes: Slopes,
}

#[derive(Clone, Debug)]
pub struct Linear {
    pub value: IBig,
    pub slopes: Slopes,
}

#[derive(Default)]
pub struct Sweeps {
    cells: Vec<Cell>,
    pub probes: Vec<Probe>,
    /// How often something had to be pinned. Without pins, a sweep has finitely many cells.
    pub pins: u64,
}

/// Both ends are included, and move only with outer variables.
pub struct Cell {
    sample: IBig,
    pub first: Option<Linear>,
    pub last: Option<Linear>,
}

impl From<Value> for Moving {
    fn from(value: Value) -> Moving {
        Moving { value, slopes: Vec::new() }
    }
}

impl From<Linear> for Moving {
    fn from(linear: Linear) -> Moving {
        Moving { value: Value::Int(linear.value), slopes: linear.slopes }
    }
}

impl From<IBig> for Linear {
    fn from(value: IBig) -> Linear {
        Linear { value, slopes: Vec::new() }
    }
}

impl Moving {
    pub fn is_swept(&self) -> bool {
        !self.slopes.is_empty() && matches!(self.value, Value::Int(_))
    }

    pub fn into_linear(self) -> Linear {
        match self.value {
            Value::Int(value) => Linear { value, slopes: self.slopes },
            _ => unreachable!("a typed program gives an integer here"),
        }
    }
}

impl Linear {
    pub fn is_fixed(&self) -> bool {
        self.slopes.is_empty()
    }

    pub fn shifted(&self, by: impl Into<IBig>) -> Linear {
        Linear { value: &self.value + by.into(), slopes: self.slopes.clone() }
    }

    pub fn scaled(&self, factor: &IBig) -> Linear {
        let slopes = self.slopes.iter().filter(|_| !factor.is_zero()).map(|(level, slope)| (*level, slope * factor));
        Linear { value: &self.value * factor, slopes: slopes.collect() }
    }

    pub fn plus(&self, other: &Linear) -> Linear {
        let mut slopes = self.slopes.clone();
        for (level, slope) in &other.slopes {
            match slopes.binary_search_by_key(level, |entry| entry.0) {
                Ok(at) => slopes[at].1 += slope,
                Err(at) => slopes.insert(at, (*level, slope.clone())),
            }
        }
        slopes.retain(|(_, slope)| !slope.is_zero());
        Linear { value: &self.value + &other.value, slopes }
    }

    pub fn minus(&self, other: &Linear) -> Linear {
        self.plus(&other.scaled(&IBig::NEG_ONE))
    }
}

impl Sweeps {
    pub fn is_idle(&self) -> bool {
        self.cells.is_empty()
    }

    /// Opens a cell around a sample of a new innermost variable, and gives that variable.
    pub fn open(&mut self, sample: IBig) -> Linear {
        let variable = Linear { value: sample.clone(), slopes: vec![(self.cells.len(), IBig::ONE)] };
        self.cells.push(Cell { sample, first: None, last: None });
        variable
    }

    pub fn close(&mut self) -> Cell {
        self.cells.pop().expect("a cell is open")
    }

    /// Makes a closed cell hold its sample wherever the outer variables go within their own cells.
    pub fn keep_inside(&mut self, cell: &Cell, sample: &Linear) {
        if let Some(first) = &cell.first {
            self.at_most(first, sample);
        }
        if let Some(last) = &cell.last {
            self.at_most(sample, last);
        }
    }

    /// Compares, and narrows the cells to where the answer is the same.
    pub fn at_most(&mut self, left: &Linear, right: &Linear) -> bool {
        let holds = left.value <= right.value;
        if !(left.is_fixed() && right.is_fixed()) {
            self.keep_non_negative(if holds { right.minus(left) } else { left.minus(right).shifted(-1) });
        }
        holds
    }

    pub fn equal(&mut self, left: &Linear, right: &Linear) -> bool {
        if left.value < right.value {
            return self.at_most(right, left);
        }
        self.at_most(left, right) && self.at_most(right, left)
    }

    /// Whether a number lies between two others, both included.
    pub fn within(&mut self, number: &Linear, first: Option<&IBig>, last: Option<&IBig>) -> bool {
        first.is_none_or(|first| self.at_most(&first.clone().into(), number))
            && last.is_none_or(|last| self.at_most(number, &last.clone().into()))
    }

    /// Narrows the cells to where the value does not move.
    pub fn pin(&mut self, moving: Moving) -> Value {
        if moving.slopes.is_empty() {
            return moving.value;
        }
        if let Some(level) = moving.probe() {
            self.probes[level].is_pinned = true;
            return moving.value;
        }
        Value::Int(self.pin_linear(moving.into_linear()))
    }

    pub fn pin_linear(&mut self, linear: Linear) -> IBig {
        if !linear.is_fixed() {
            self.pins += 1;
            self.within(&linear, Some(&linear.value), Some(&linear.value));
        }
        linear.value
    }

    /// The values that a variable takes in its present cell, unless they move with other variables.
    pub fn pattern(&self, variable: &Moving) -> Option<Pattern> {
        let Some((level, _)) = variable.slopes.first() else {
            return Some(Pattern::Is(variable.value.clone()));
        };
        let end = |end: &Option<Linear>| match end {
            Some(end) => end.is_fixed().then(|| Some(end.value.clone())),
            None => Some(None),
        };
        Some(match (end(&self.cells[*level].first)?, end(&self.cells[*level].last)?) {
            (None, None) => Pattern::Any,
            (Some(first), Some(last)) if first == last => Pattern::Is(Value::Int(first)),
            (first, last) => Pattern::Range { first, last },
        })
    }

    /// Turns `number >= 0`, which holds at the samples, into a bound on its innermost variable.
    fn keep_non_negative(&mut self, mut number: Linear) {
        let Some((level, slope)) = number.slopes.pop() else { return };
        let rising = slope > IBig::ZERO;
        let steepness = slope.abs();
        let slack = if steepness.is_one() { number } else { self.pin_linear(number).div_euclid(steepness).into() };
        let cell = &mut self.cells[level];
        let sample = Linear::from(cell.sample.clone());
        if rising {
            let (new, old) = (sample.minus(&slack), cell.first.take());
            self.cells[level].first = old.filter(|old| self.at_most(&new, old)).or(Some(new));
        } else {
            let (new, old) = (sample.plus(&slack), cell.last.take());
            self.cells[level].last = old.filter(|old| self.at_most(old, &new)).or(Some(new));
        }
    }
}
