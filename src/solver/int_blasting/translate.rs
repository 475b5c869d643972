//! Comparisons and conversions of words, as equivalent terms over integers.
//!
//! Sorts stay as they are. A word that is no arithmetic, such as a constant, a cell or an `xor`, is a *leaf*, and enters
//! by its `bv2nat`. Each integer comes with its bounds, so that most results need no remainder to wrap them.

use rustc_hash::FxHashMap;

use crate::logic::{Args, BvOp, Number, Op, Quantifier, Sort, Term, Terms, deeper};

/// Wider words stay words.
const WIDEST: u32 = 256;
/// The machine words of coefficients that one sum may have, and all together. Along a chain of products that wrap, as in a
/// hash, each sum is larger than the last, and arithmetic has nothing to offer.
const LARGEST_SUM: u64 = 200;
const MOST_IN_ALL: u64 = 100_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Reading {
    Unsigned,
    Signed,
}

/// An integer term that always lies in `low..=high`.
#[derive(Clone)]
struct Bounded {
    term: Term,
    low: Number,
    high: Number,
}

#[derive(Default)]
pub struct Translation {
    rewritten: FxHashMap<Term, Term>,
    values: FxHashMap<(Term, Reading), Bounded>,
    /// For each bound word, the variable that stands for its unsigned value.
    naturals: FxHashMap<Term, Term>,
    /// For each piece of arithmetic that has to stay a word, the constant that stands for it.
    pub(super) names: FxHashMap<Term, Term>,
    /// What those constants are. They are to be asserted with the translations.
    pub(super) definitions: Vec<Term>,
    /// The sizes of all sums so far, or more than may be once one is too large.
    size: u64,
}

fn is_narrow_word(terms: &Terms, term: Term) -> bool {
    terms.width(terms.sort(term)).is_some_and(|width| width <= WIDEST)
}

fn least(width: u32, reading: Reading) -> Number {
    if reading == Reading::Signed { -&Number::power_of_two(width - 1) } else { Number::ZERO }
}

impl Translation {
    /// From then on every word is a leaf, so that the translation soon ends.
    pub fn is_too_large(&self) -> bool {
        self.size > MOST_IN_ALL
    }

    /// An equal term of the same sort, but that its variables may be given by their `naturals`.
    pub fn rewrite(&mut self, terms: &mut Terms, term: Term) -> Term {
        if let Some(&known) = self.rewritten.get(&term) {
            return known;
        }
        let result = deeper(|| self.rebuild(terms, term));
        self.rewritten.insert(term, result);
        result
    }

    fn rebuild(&mut self, terms: &mut Terms, term: Term) -> Term {
        let args = terms.owned_args(term);
        let is_on_words = args.first().is_some_and(|&first| is_narrow_word(terms, first));
        // An equation between leaves is left to congruence.
        let is_arithmetic =
            |&word: &Term| matches!(terms.op(word), Op::Bv(_) | Op::IntToBv(_) | Op::Numeral(_) | Op::Var(_) | Op::Ite);
        match terms.op(term) {
            Op::BvToNat if is_on_words => self.value(terms, args[0], Reading::Unsigned).term,
            Op::Bv(op @ (BvOp::Ult | BvOp::Slt)) if is_on_words => {
                let reading = if op == BvOp::Slt { Reading::Signed } else { Reading::Unsigned };
                let [left, right] = [args[0], args[1]].map(|word| self.value(terms, word, reading).term);
                terms.lt(left, right)
            }
            Op::Eq if is_on_words && args.iter().any(is_arithmetic) => {
                let [left, right] = [args[0], args[1]].map(|word| self.value(terms, word, Reading::Unsigned).term);
                terms.eq(left, right)
            }
            Op::Forall(..) => self.quantifier(terms, term),
            Op::Lambda => term,
            _ if args.is_empty() => term,
            Op::Bv(_) => {
                let args: Args = args.iter().map(|&arg| self.rewrite(terms, arg)).collect();
                terms.with_args(term, &args)
            }
            _ => {
                let args: Args = args.iter().map(|&arg| self.passed_on(terms, arg)).collect();
                terms.with_args(term, &args)
            }
        }
    }

    /// Arithmetic that is stored, or passed to a function, may come back as a leaf. So it becomes a constant with a known
    /// value, which congruence carries there.
    fn passed_on(&mut self, terms: &mut Terms, term: Term) -> Term {
        use BvOp::{Add, Concat, Mul, Neg, SignExtend, Udiv, Urem};
        let is_arithmetic =
            matches!(terms.op(term), Op::Bv(Add | Neg | Mul | Udiv | Urem | Concat | SignExtend(_)) | Op::IntToBv(_));
        if !is_arithmetic || !is_narrow_word(terms, term) || !terms.is_closed(term) {
            return self.rewrite(terms, term);
        } else if let Some(&name) = self.names.get(&term) {
            return name;
        }
        let name = terms.auxiliary_constant("word", terms.sort(term));
        let (natural, value) = (terms.bv_to_nat(name), self.value(terms, term, Reading::Unsigned).term);
        self.definitions.push(terms.eq(natural, value));
        self.names.insert(term, name);
        name
    }

    /// A word that is needed only as a number becomes an integer variable, which a trigger can match with any index.
    fn quantifier(&mut self, terms: &mut Terms, formula: Term) -> Term {
        let Quantifier { mut variables, body, patterns, label } = terms.as_quantifier(formula).expect("a quantifier");
        let mut body = self.rewrite(terms, body);
        let has_words = variables.iter().any(|&variable| is_narrow_word(terms, variable));
        let patterns =
            if has_words { Args::new() } else { patterns.iter().map(|&own| self.rewrite(terms, own)).collect() };
        for variable in &mut variables {
            let Some(&natural) = self.naturals.get(variable) else { continue };
            if terms.mentions(body, *variable) {
                let converted = terms.bv_to_nat(*variable);
                body = terms.substitute(body, &[natural], &[converted]);
            } else {
                let (zero, modulus) = (terms.int(0), terms.int(Number::power_of_two(terms.bv_width(*variable))));
                let range = [terms.le(zero, natural), terms.lt(natural, modulus)];
                let is_in_range = terms.and(&range);
                body = terms.implies(is_in_range, body);
                *variable = natural;
            }
        }
        terms.quantify(Quantifier { variables, body, patterns, label })
    }

    /// The integer that a narrow word stands for.
    fn value(&mut self, terms: &mut Terms, word: Term, reading: Reading) -> Bounded {
        if let Some(known) = self.values.get(&(word, reading)) {
            return known.clone();
        }
        let width = terms.bv_width(word);
        let mut value = deeper(|| self.congruent(terms, word, reading));
        let size: u64 = terms.polynomial(value.term).monomials.iter().map(|(_, factor)| 1 + factor.extra_words()).sum();
        self.size += if size > LARGEST_SUM { MOST_IN_ALL + 1 } else { size };
        if self.is_too_large() {
            value = Bounded::natural(terms.bv_to_nat(word), width);
        }
        let value = value.wrap(terms, width, reading);
        self.values.insert((word, reading), value.clone());
        value
    }

    /// Some integer that equals the word modulo 2ʷ. The reading only says which is likely to need no wrapping.
    fn congruent(&mut self, terms: &mut Terms, word: Term, reading: Reading) -> Bounded {
        let (width, args) = (terms.bv_width(word), terms.owned_args(word));
        // A constant operand is taken nearest to 0, since `x - 1` is kept as a sum with all ones.
        let mut operand = |terms: &mut Terms, operand: Term| {
            self.value(terms, operand, if terms.is_value(operand) { Reading::Signed } else { reading })
        };
        match terms.op(word) {
            Op::Numeral(_) => Bounded::constant(terms, terms.as_numeral(word).expect("a numeral").clone()),
            Op::Bv(BvOp::Add) => {
                let operands: Vec<Bounded> = args.iter().map(|&arg| operand(terms, arg)).collect();
                Bounded::sum(terms, &operands)
            }
            Op::Bv(BvOp::Mul) if args.len() <= 4 => {
                let operands: Vec<Bounded> = args.iter().map(|&arg| operand(terms, arg)).collect();
                operands[1..].iter().fold(operands[0].clone(), |product, factor| product.times(terms, factor))
            }
            Op::Bv(BvOp::Neg) => operand(terms, args[0]).scaled(terms, Number::MINUS_ONE),
            Op::Bv(BvOp::Not) => {
                operand(terms, args[0]).scaled(terms, Number::MINUS_ONE).plus(terms, Number::MINUS_ONE)
            }
            Op::Bv(BvOp::SignExtend(_)) => self.value(terms, args[0], Reading::Signed),
            Op::Bv(BvOp::Concat) => {
                let (mut parts, mut below) = (Vec::new(), width);
                for &part in &args {
                    let own = if below == width { reading } else { Reading::Unsigned };
                    below -= terms.bv_width(part);
                    parts.push(self.value(terms, part, own).scaled(terms, Number::power_of_two(below)));
                }
                Bounded::sum(terms, &parts)
            }
            Op::Bv(BvOp::Extract(_, low)) if is_narrow_word(terms, args[0]) => {
                self.value(terms, args[0], reading).divided(terms, Number::power_of_two(low))
            }
            Op::Bv(op @ (BvOp::Udiv | BvOp::Urem)) => {
                let [dividend, divisor] = [args[0], args[1]].map(|arg| self.value(terms, arg, Reading::Unsigned));
                let zero = terms.int(0);
                let (is_by_zero, ones) = (terms.eq(divisor.term, zero), &Number::power_of_two(width) - &Number::ONE);
                let (by_zero, result) = match op {
                    BvOp::Udiv => (terms.int(ones.clone()), terms.div(dividend.term, divisor.term)),
                    _ => (dividend.term, terms.modulo(dividend.term, divisor.term)),
                };
                Bounded { term: terms.ite(is_by_zero, by_zero, result), low: Number::ZERO, high: ones }
            }
            Op::Ite => {
                let condition = self.rewrite(terms, args[0]);
                let [then, otherwise] = [args[1], args[2]].map(|arg| self.value(terms, arg, reading));
                let term = terms.ite(condition, then.term, otherwise.term);
                Bounded { term, low: then.low.min(otherwise.low), high: then.high.max(otherwise.high) }
            }
            Op::IntToBv(_) => {
                let (integer, modulus) = (self.rewrite(terms, args[0]), terms.int(Number::power_of_two(width)));
                Bounded::natural(terms.modulo(integer, modulus), width)
            }
            Op::Var(_) => {
                let natural = *self.naturals.entry(word).or_insert_with(|| {
                    let name = terms.variable_name(word).to_owned();
                    terms.variable(&name, Sort::INT)
                });
                Bounded::natural(natural, width)
            }
            _ => {
                let leaf = self.rewrite(terms, word);
                Bounded::natural(terms.bv_to_nat(leaf), width)
            }
        }
    }
}

impl Bounded {
    fn constant(terms: &mut Terms, value: Number) -> Bounded {
        Bounded { term: terms.int(value.clone()), low: value.clone(), high: value }
    }

    fn natural(term: Term, width: u32) -> Bounded {
        Bounded { term, low: Number::ZERO, high: &Number::power_of_two(width) - &Number::ONE }
    }

    fn sum(terms: &mut Terms, operands: &[Bounded]) -> Bounded {
        let summands: Args = operands.iter().map(|operand| operand.term).collect();
        let low = operands.iter().fold(Number::ZERO, |sum, operand| &sum + &operand.low);
        let high = operands.iter().fold(Number::ZERO, |sum, operand| &sum + &operand.high);
        Bounded { term: terms.add(&summands), low, high }
    }

    fn plus(self, terms: &mut Terms, constant: Number) -> Bounded {
        let constant = Bounded::constant(terms, constant);
        Bounded::sum(terms, &[self, constant])
    }

    fn times(&self, terms: &mut Terms, other: &Bounded) -> Bounded {
        let mut corners =
            [&self.low * &other.low, &self.low * &other.high, &self.high * &other.low, &self.high * &other.high];
        corners.sort();
        let [low, _, _, high] = corners;
        Bounded { term: terms.mul(&[self.term, other.term]), low, high }
    }

    fn scaled(self, terms: &mut Terms, factor: Number) -> Bounded {
        let factor = Bounded::constant(terms, factor);
        self.times(terms, &factor)
    }

    /// By a positive number, rounding down. A quotient with at most three values is a choice among them.
    fn divided(self, terms: &mut Terms, divisor: Number) -> Bounded {
        let (low, high) = (self.low.div_euclid(&divisor), self.high.div_euclid(&divisor));
        if &high - &low > 2.into() {
            let divisor = terms.int(divisor);
            return Bounded { term: terms.div(self.term, divisor), low, high };
        }
        let (mut term, mut quotient) = (terms.int(low.clone()), low.clone());
        while quotient < high {
            quotient = &quotient + &Number::ONE;
            let (threshold, value) = (terms.int(&quotient * &divisor), terms.int(quotient.clone()));
            let is_reached = terms.le(threshold, self.term);
            term = terms.ite(is_reached, value, term);
        }
        Bounded { term, low, high }
    }

    /// The congruent integer among the values of a word that is so read.
    fn wrap(self, terms: &mut Terms, width: u32, reading: Reading) -> Bounded {
        let (modulus, least) = (Number::power_of_two(width), least(width, reading));
        let turns = self.clone().plus(terms, -&least).divided(terms, modulus.clone());
        let is_exact = turns.low == turns.high;
        let correction = turns.scaled(terms, -&modulus);
        let wrapped = Bounded::sum(terms, &[self, correction]);
        let greatest = &(&least + &modulus) - &Number::ONE;
        if is_exact { wrapped } else { Bounded { term: wrapped.term, low: least, high: greatest } }
    }
}
