//! Complement, conjunction, disjunction and exclusive or.

use dashu_base::BitTest;
use dashu_int::UBig;

use super::{BvOp, ones};
use crate::logic::{Args, Op, Term, Terms};

/// Nested operators are merged up to this many operands.
const MERGE_LIMIT: usize = 4;
/// A mask with at most this many runs of equal bits cuts its operand into slices.
const RUN_LIMIT: usize = 3;

impl Terms {
    pub(super) fn complement(&mut self, word: Term) -> Term {
        let width = self.bv_width(word);
        match (self.op(word), self.bv_constant(word)) {
            (_, Some(value)) => self.word(width, value ^ ones(width)),
            (Op::Bv(BvOp::Not), _) => self.arg(word, 0),
            (Op::Bv(BvOp::Neg), _) => {
                let minus_one = self.bv_ones(width);
                self.bv(BvOp::Add, &[minus_one, self.arg(word, 0)])
            }
            _ => self.plain_bv(BvOp::Not, &[word]),
        }
    }

    /// Whether a word of one bit is set.
    pub(super) fn truth(&mut self, bit: Term) -> Term {
        if let Some([condition, then, _]) = self.as_choice_of_values(bit) {
            return self.signed(condition, !self.is_zero_word(then));
        } else if self.is_value(bit) {
            return Term::from_bool(!self.is_zero_word(bit));
        }
        let (operand, one) = (self.bv_args(BvOp::Not, bit).map_or(bit, |args| args[0]), self.bv_ones(1));
        let is_set = self.plain_eq(operand, one);
        self.signed(is_set, operand == bit)
    }

    fn on_bits(&mut self, op: BvOp, operands: &[Term]) -> Term {
        let truths: Args = operands.iter().map(|&bit| self.truth(bit)).collect();
        let formula = match op {
            BvOp::And => self.and(&truths),
            BvOp::Or => self.or(&truths),
            _ => truths.iter().fold(Term::FALSE, |parity, &truth| self.not_eq(parity, truth)),
        };
        match truths.iter().position(|&truth| truth == formula) {
            Some(position) => operands[position],
            None => self.bv_from_bool(formula),
        }
    }

    pub(super) fn bitwise(&mut self, op: BvOp, operands: &[Term]) -> Term {
        let width = self.bv_width(operands[0]);
        if width == 1 {
            return self.on_bits(op, operands);
        } else if let Some(joined) = (op != BvOp::And).then(|| self.join_disjoint(operands)).flatten() {
            return joined;
        }
        let mut best = self.gather(op, operands);
        if operands.iter().any(|&operand| self.bv_args(op, operand).is_some_and(|args| args.len() <= 2 * MERGE_LIMIT)) {
            let parts =
                operands.iter().flat_map(|operand| self.bv_args(op, *operand).unwrap_or(std::slice::from_ref(operand)));
            let merged = self.gather(op, &parts.copied().collect::<Args>());
            if merged.1.len() <= MERGE_LIMIT.max(best.1.len()) {
                best = merged;
            }
        }
        let (constant, mut args) = best;
        let (neutral, absorbing) = if op == BvOp::And { (ones(width), UBig::ZERO) } else { (UBig::ZERO, ones(width)) };
        if args.is_empty() || constant == absorbing && op != BvOp::Xor {
            return self.word(width, constant);
        }
        let has_mask = constant != neutral && (op == BvOp::Xor && constant == absorbing || op != BvOp::Xor);
        let runs = has_mask.then(|| runs(&constant, width)).flatten();
        if constant != neutral && runs.is_none() {
            args.insert(0, self.word(width, constant));
        }
        let whole = if let [only] = args[..] { only } else { self.plain_bv(op, &args) };
        let Some(runs) = runs else { return whole };
        let slice = |(high, low, is_set): (u32, u32, bool)| match (op, is_set) {
            (BvOp::Xor, _) => self.complement(whole),
            (BvOp::And, false) => self.bv_zero(high - low + 1),
            (BvOp::Or, true) => self.bv_ones(high - low + 1),
            _ => self.bv_extract(high, low, whole),
        };
        let slices: Args = runs.into_iter().map(slice).collect();
        self.concatenation(&slices)
    }

    /// The constant operands folded into one, and the others sorted, without those that repeat or cancel.
    fn gather(&self, op: BvOp, operands: &[Term]) -> (UBig, Args) {
        let all = ones(self.bv_width(operands[0]));
        let mut constant = if op == BvOp::And { all.clone() } else { UBig::ZERO };
        let mut args = Args::new();
        for &operand in operands {
            match (op, self.bv_constant(operand), self.bv_args(BvOp::Not, operand)) {
                (BvOp::And, Some(value), _) => constant &= value,
                (BvOp::Or, Some(value), _) => constant |= value,
                (_, Some(value), _) => constant ^= value,
                (BvOp::Xor, _, Some(&[inner])) => {
                    constant ^= &all;
                    args.push(inner);
                }
                _ => args.push(operand),
            }
        }
        args.sort_unstable();
        if op == BvOp::Xor {
            return (constant, args.chunk_by(Term::eq).filter(|run| run.len() % 2 == 1).map(|run| run[0]).collect());
        }
        args.dedup();
        if args
            .iter()
            .filter_map(|&arg| self.bv_args(BvOp::Not, arg))
            .any(|inner| args.binary_search(&inner[0]).is_ok())
        {
            return (if op == BvOp::And { UBig::ZERO } else { all }, Args::new());
        }
        (constant, args)
    }
}

/// The high bit, the low bit and the value of each run of equal bits, from the top, if there are few.
fn runs(mask: &UBig, width: u32) -> Option<Vec<(u32, u32, bool)>> {
    let mut edges = mask ^ (mask << 1);
    let mut runs = Vec::new();
    let mut above = width;
    while above > 0 {
        edges.clear_high_bits(above as usize);
        let low = edges.bit_len().saturating_sub(1) as u32;
        runs.push((above - 1, low, mask.bit(low as usize)));
        above = low;
        if runs.len() > RUN_LIMIT {
            return None;
        }
    }
    Some(runs)
}
