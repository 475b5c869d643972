//! Applications of the symbols of the theories, by their sort rules.

use super::coerce::{argument, wrong_count};
use super::context::Context;
use super::numerals::natural;
use super::sorts::checked_width;
use crate::logic::{BvOp, Number, Sort, Term};
use crate::smtlib::builtins::{Builtin, Operands, foreign_theory};
use crate::smtlib::error::Result;
use crate::smtlib::read::{Expr, Kind};

/// The largest exponent of `^` and `**`.
const EXPONENT_LIMIT: i64 = 1024;
/// The most bits in a power of a number, which is computed as it is read, where no timeout applies.
const POWER_BIT_LIMIT: u64 = 1 << 20;

impl Context {
    pub fn apply_builtin(&mut self, whole: Expr, symbol: Expr, builtin: Builtin, args: &mut [Term]) -> Result<Term> {
        let Some((least, is_exact)) = builtin.arity() else {
            return Err(symbol.error(format!("`{}` is a reserved word", symbol.text())));
        };
        if args.len() < least || is_exact && args.len() > least {
            let expected = if is_exact { least.to_string() } else { format!("at least {least}") };
            return Err(wrong_count(whole, symbol, &expected, args.len()));
        } else if args.is_empty() && !is_exact && whole.kind() != Kind::List {
            return Err(symbol.error(format!("`{}` needs arguments", symbol.text())));
        }
        match builtin {
            Builtin::Fixed(operands, _, build) | Builtin::Variadic(operands, _, build) => {
                self.check_operands(whole, operands, args)?;
                Ok(build(&mut self.terms, args))
            }
            Builtin::Ite => {
                self.check_operands(whole, Operands::Booleans, &mut args[..1])?;
                self.unify(&mut args[1..], |position| argument(whole, position + 1))?;
                Ok(self.terms.ite(args[0], args[1], args[2]))
            }
            Builtin::Concat => {
                let widths = (0..args.len()).map(|position| self.word_width(whole, args, position).map(u64::from));
                checked_width(whole, widths.sum::<Result<u64>>()?)?;
                Ok(self.terms.bv(BvOp::Concat, args))
            }
            Builtin::Power => self.power(whole, args, 1),
            Builtin::IntegerPower => self.power(whole, args, -EXPONENT_LIMIT),
            Builtin::Apply => (1..args.len()).try_fold(args[0], |map, position| {
                let Some((index, _)) = self.terms.array_parts(self.terms.sort(map)) else {
                    return Err(self.wrong_sort(argument(whole, position - 1), map, "an array or a lambda"));
                };
                self.convert(&mut args[position], index, || argument(whole, position))?;
                Ok(self.terms.select(map, args[position]))
            }),
            _ => {
                let sort = self.terms.sort(args[0]);
                let Some((index, element)) = self.terms.array_parts(sort) else {
                    return Err(self.wrong_sort(argument(whole, 0), args[0], "an array"));
                };
                self.fit(whole, symbol, args, &[sort, index, element][..least])?;
                Ok(match *args {
                    [array, at, value] => self.terms.store(array, at, value),
                    _ => self.terms.select(args[0], args[1]),
                })
            }
        }
    }

    fn check_operands(&mut self, whole: Expr, operands: Operands, args: &mut [Term]) -> Result<()> {
        let sort = match operands {
            Operands::Booleans => Sort::BOOL,
            Operands::Integers => Sort::INT,
            Operands::Reals => Sort::REAL,
            Operands::Numbers if !self.terms.sort(args[0]).is_arithmetic() => {
                return Err(self.wrong_sort(argument(whole, 0), args[0], "sort Int or Real"));
            }
            Operands::Alike | Operands::Numbers => return self.unify(args, |position| argument(whole, position)),
            Operands::Words => self.word_width(whole, args, 0).map(|_| self.terms.sort(args[0]))?,
        };
        args.iter_mut()
            .enumerate()
            .try_for_each(|(position, arg)| self.convert(arg, sort, || argument(whole, position)))
    }

    fn word_width(&self, whole: Expr, args: &[Term], position: usize) -> Result<u32> {
        let width = self.terms.width(self.terms.sort(args[position]));
        width.ok_or_else(|| self.wrong_sort(argument(whole, position), args[position], "a bit-vector"))
    }

    /// A negative exponent gives the integer quotient of 1 and the power.
    fn power(&mut self, whole: Expr, args: &mut [Term], least: i64) -> Result<Term> {
        self.check_operands(whole, Operands::Numbers, args)?;
        let sort = self.terms.sort(args[0]);
        let least = if sort == Sort::INT { least } else { least.max(0) };
        let exponent = self.terms.as_numeral(args[1]).and_then(Number::to_i64);
        let Some(exponent) = exponent.filter(|exponent| (least..=EXPONENT_LIMIT).contains(exponent)) else {
            return Err(argument(whole, 1).unsupported(&format!("exponents other than {least} to {EXPONENT_LIMIT}")));
        };
        if self.terms.as_numeral(args[0]).map_or(0, Number::extra_words) * 64 * exponent.unsigned_abs()
            > POWER_BIT_LIMIT
        {
            return Err(whole.unsupported(&format!("powers of more than {POWER_BIT_LIMIT} bits")));
        }
        let one = self.terms.numeral(Number::ONE, sort);
        let power = if exponent == 0 { one } else { self.terms.mul(&vec![args[0]; exponent.unsigned_abs() as usize]) };
        Ok(if exponent < 0 { self.terms.div(one, power) } else { power })
    }

    /// `identifier` is `(_ symbol index …)`.
    pub fn apply_indexed(&mut self, whole: Expr, identifier: Expr, args: &mut [Term]) -> Result<Term> {
        let symbol = identifier.items().nth(1).ok_or_else(|| identifier.malformed("`(_ name index …)`"))?;
        let only_index = || identifier.parts("`(_ name index)`").map(|[_, _, index]| index);
        match symbol.tree.names.spelling(symbol.name()?) {
            [b'b', b'v', digits @ ..] if !digits.is_empty() && digits.iter().all(u8::is_ascii_digit) => {
                self.fit(whole, symbol, args, &[])?;
                let width = checked_width(identifier, only_index()?.small_numeral()?.into())?;
                Ok(self.terms.bv_value(width, natural(digits, 10)))
            }
            b"is" => self.apply_tester(whole, symbol, only_index()?.name()?, args),
            b"update" | b"update-field" => self.apply_update(whole, symbol, only_index()?, args),
            b"int2bv" | b"int_to_bv" | b"nat2bv" => {
                self.fit(whole, symbol, args, &[Sort::INT])?;
                Ok(self.terms.int_to_bv(checked_width(identifier, only_index()?.small_numeral()?.into())?, args[0]))
            }
            b"divisible" => {
                self.fit(whole, symbol, args, &[Sort::INT])?;
                let index = only_index()?;
                let divisor = (index.kind() == Kind::Numeral).then(|| natural(index.bytes(), 10));
                let divisor =
                    divisor.filter(Number::is_positive).ok_or_else(|| index.expected("a positive numeral"))?;
                let (divisor, zero) = (self.terms.int(divisor), self.terms.int(0));
                let remainder = self.terms.modulo(args[0], divisor);
                Ok(self.terms.eq(remainder, zero))
            }
            b"extract" => {
                let [_, _, high, low] = identifier.parts("`(_ extract high low)`")?;
                let (high, low) = (high.small_numeral()?, low.small_numeral()?);
                let width = self.only_word(whole, symbol, args)?;
                if low > high || high >= width {
                    return Err(identifier.error(format!("bits {high} down to {low} are not among {width} bits")));
                }
                Ok(self.terms.bv_extract(high, low, args[0]))
            }
            name @ (b"zero_extend" | b"sign_extend" | b"repeat" | b"rotate_left" | b"rotate_right") => {
                let (width, count) = (self.only_word(whole, symbol, args)?, only_index()?.small_numeral()?);
                let check = |width: u64| checked_width(identifier, width);
                Ok(match name {
                    b"rotate_left" => self.terms.bv_rotate_left(count, args[0]),
                    b"rotate_right" => self.terms.bv_rotate_left(width - count % width, args[0]),
                    b"repeat" => {
                        check(u64::from(width) * u64::from(count))?;
                        self.terms.bv(BvOp::Concat, &vec![args[0]; count as usize])
                    }
                    b"zero_extend" => {
                        self.terms.bv_zero_extend(check(u64::from(width) + u64::from(count))? - width, args[0])
                    }
                    _ => self.terms.bv(BvOp::SignExtend(check(u64::from(width) + u64::from(count))? - width), args),
                })
            }
            _ => Err(match foreign_theory(&symbol.text()) {
                Some(theory) => symbol.unsupported(theory),
                None => symbol.error(format!("unknown indexed symbol `{}`", symbol.text())),
            }),
        }
    }

    /// The width of the one argument.
    fn only_word(&self, whole: Expr, symbol: Expr, args: &[Term]) -> Result<u32> {
        if args.len() == 1 { self.word_width(whole, args, 0) } else { Err(wrong_count(whole, symbol, "1", args.len())) }
    }
}
