//! Projection of bit-vectors: a literal is solved for the variable, one operator at a time.
//!
//! Most operators have no inverse, so a solution is only a candidate. It is taken if it keeps the literals true at the
//! point, which is where its condition of invertibility holds.

use dashu_int::UBig;

use super::point::Halt;
use super::projection::Projector;
use crate::logic::{Args, BvOp, Op, SortKind, Term};
use crate::solver::quantifiers::normal::inversion::{DEPTH_LIMIT, Step, divided, exact_step, isolate, split_operands};

/// How many of its literals are solved for a variable.
const LITERAL_LIMIT: usize = 8;
/// Powers of two are tried for factors up to this width.
const POWER_LIMIT: u32 = 128;

impl Projector<'_, '_> {
    pub fn project_words(&mut self, prefers_values: bool) -> Result<(), Halt> {
        let mut words = self.variables.clone();
        words.retain(|&variable| self.view.terms.width(self.view.terms.sort(variable)).is_some());
        // Equations come first, for any variable: they lose least.
        for variable in words {
            let candidates = if prefers_values { self.plain_values(variable) } else { self.solutions(variable, true)? };
            self.try_candidates(variable, candidates)?;
        }
        while let Some(variable) = self.next_variable(|kind| matches!(kind, SortKind::BitVec(_))) {
            let mut candidates = self.solutions(variable, true)?;
            candidates.extend(self.solutions(variable, false)?);
            candidates.extend(self.plain_values(variable));
            if !self.try_candidates(variable, candidates)? {
                self.fix(variable)?;
            }
        }
        Ok(())
    }

    /// Values that make instances easy: a product by a power of two is only a shift.
    fn plain_values(&mut self, variable: Term) -> Vec<Term> {
        let literals = self.literals_with(variable);
        let terms = &mut *self.view.terms;
        let (width, mut is_factor) = (terms.bv_width(variable), false);
        terms.walk(&literals, |term| {
            let is_open = terms.mentions(term, variable);
            is_factor |= is_open && terms.bv_args(BvOp::Mul, term).is_some_and(|args| !terms.is_value(args[0]));
            is_open
        });
        let least = terms.bv_least(width);
        let mut values = vec![
            terms.bv_zero(width),
            terms.bv_ones(width),
            terms.word(width, UBig::ONE),
            least,
            terms.bv(BvOp::Not, &[least]),
        ];
        if is_factor && width <= POWER_LIMIT {
            values.extend((1..width - 1).rev().map(|exponent| terms.word(width, UBig::ONE << exponent as usize)));
        }
        values
    }

    /// Solutions of the equations, or else of the other literals at their boundaries.
    fn solutions(&mut self, variable: Term, of_equations: bool) -> Result<Vec<Term>, Halt> {
        let mut literals = self.literals_with(variable);
        literals.retain(|&literal| (self.view.terms.op(literal) == Op::Eq) == of_equations);
        let mut solutions = Vec::new();
        for literal in literals.into_iter().take(LITERAL_LIMIT) {
            let terms = &mut *self.view.terms;
            let (atom, positive) = terms.strip_not(literal);
            let gaps: &[i32] = match (terms.op(atom), positive) {
                (Op::Eq, _) if terms.width(terms.sort(terms.arg(atom, 0))).is_none() => continue,
                (Op::Eq, true) | (Op::Bv(_), false) => &[0],
                (Op::Eq, false) => &[1, -1],
                (Op::Bv(_), true) => &[1],
                _ => continue,
            };
            let (left, right) = (terms.arg(atom, 0), terms.arg(atom, 1));
            for &gap in gaps {
                let terms = &mut *self.view.terms;
                let gap = terms.bv_value(terms.bv_width(left), gap.into());
                let (word, target) = if terms.mentions(left, variable) {
                    (left, terms.bv_sub(right, gap))
                } else {
                    (right, terms.bv(BvOp::Add, &[left, gap]))
                };
                solutions.extend(self.solve(variable, word, target)?);
            }
        }
        Ok(solutions)
    }

    /// Other occurrences of the variable keep its value.
    fn solve(&mut self, variable: Term, mut word: Term, mut target: Term) -> Result<Option<Term>, Halt> {
        for _ in 0..DEPTH_LIMIT {
            self.view.budget.spend(64)?;
            if word == variable {
                let value = self.view.value(variable)?;
                return Ok(Some(self.view.terms.substitute(target, &[variable], &[value])));
            }
            let step = match exact_step(self.view.terms, variable, word, target) {
                None => self.guessed_step(variable, word, target)?,
                exact => exact,
            };
            let Some(step) = step else { break };
            (word, target) = step;
        }
        Ok(None)
    }

    /// What an operator forgets of its operand is taken from the point.
    fn guessed_step(&mut self, variable: Term, word: Term, target: Term) -> Result<Step, Halt> {
        let (Op::Bv(op), Some((position, operand, others))) =
            (self.view.terms.op(word), split_operands(self.view.terms, variable, word))
        else {
            return Ok(None);
        };
        let value = self.view.value(operand)?;
        let terms = &mut *self.view.terms;
        let width = terms.bv_width(operand);
        let solution = match op {
            BvOp::Add | BvOp::Neg | BvOp::Mul => {
                let isolated = isolate(terms, variable, word, target).filter(|isolated| isolated.0 != word);
                return Ok(isolated.map(|(atom, coefficient, rest)| (atom, divided(terms, &rest, &coefficient))));
            }
            BvOp::And | BvOp::Or => {
                let (mask, dual) = (terms.bv(op, &others), if op == BvOp::And { BvOp::Or } else { BvOp::And });
                let unmasked = terms.bv(BvOp::Not, &[mask]);
                let kept = terms.bv(op, &[value, unmasked]);
                terms.bv(dual, &[target, kept])
            }
            BvOp::Concat => {
                let low: u32 = others[position..].iter().map(|&part| terms.bv_width(part)).sum();
                terms.bv_extract(low + width - 1, low, target)
            }
            BvOp::Extract(high, low) => {
                let above = (high + 1 < width).then(|| terms.bv_extract(width - 1, high + 1, value));
                let below = (low > 0).then(|| terms.bv_extract(low - 1, 0, value));
                terms.bv(BvOp::Concat, &[above, Some(target), below].into_iter().flatten().collect::<Args>())
            }
            BvOp::SignExtend(_) => terms.bv_resize(width, target),
            BvOp::Shl if position == 0 => terms.bv(BvOp::Lshr, &[target, others[0]]),
            BvOp::Lshr | BvOp::Ashr if position == 0 => terms.bv(BvOp::Shl, &[target, others[0]]),
            BvOp::Udiv if position == 0 => terms.bv(BvOp::Mul, &[target, others[0]]),
            BvOp::Udiv => terms.bv(BvOp::Udiv, &[others[0], target]),
            BvOp::Urem if position == 0 => target,
            BvOp::Urem => terms.bv_sub(others[0], target),
            _ => return Ok(None),
        };
        Ok(Some((operand, solution)))
    }
}
