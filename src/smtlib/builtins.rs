//! The symbols of the theories, and their sort rules.

use super::apply::{argument, wrong_count};
use super::context::Context;
use super::elaborate::natural;
use super::error::Result;
use super::sorts::checked_width;
use super::tree::{Expr, Kind};
use crate::logic::{Args, BvOp, Number, Sort, Term, Terms};

/// The largest exponent of `^` and `**`.
const EXPONENT_LIMIT: i64 = 1024;
/// The most bits in a power of a number, which is computed as it is read, where no timeout applies.
const POWER_BIT_LIMIT: u64 = 1 << 20;

/// Builds a term from arguments that obey its rule.
type Build = fn(&mut Terms, &[Term]) -> Term;

/// What the arguments of an operator have in common.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operands {
    Booleans,
    /// Any one sort.
    Alike,
    /// All integers or all reals.
    Numbers,
    Integers,
    Reals,
    /// Bit-vectors of one width.
    Words,
}

#[derive(Clone, Copy)]
pub enum Builtin {
    Let,
    Forall,
    Exists,
    Lambda,
    Match,
    Annotation,
    Indexed,
    As,
    Ite,
    Select,
    Store,
    Concat,
    /// `^`, whose value at the exponent 0 differs among solvers.
    Power,
    /// `**`.
    IntegerPower,
    /// `@`: reads from an array, and from what that gives.
    Apply,
    /// With exactly this many arguments.
    Fixed(Operands, u8, Build),
    /// With at least this many.
    Variadic(Operands, u8, Build),
}

/// The conjunction of `relation` between neighbours.
fn chain(terms: &mut Terms, args: &[Term], relation: fn(&mut Terms, Term, Term) -> Term) -> Term {
    let links: Args = args.windows(2).map(|pair| relation(terms, pair[0], pair[1])).collect();
    if let [only] = links[..] { only } else { terms.and(&links) }
}

fn from_left(terms: &mut Terms, args: &[Term], operator: fn(&mut Terms, Term, Term) -> Term) -> Term {
    args[1..].iter().fold(args[0], |left, &right| operator(terms, left, right))
}

fn implication(terms: &mut Terms, args: &[Term]) -> Term {
    let last = args.len() - 1;
    let disjuncts: Args = args.iter().enumerate().map(|(position, &arg)| terms.signed(arg, position == last)).collect();
    terms.or(&disjuncts)
}

fn subtraction(terms: &mut Terms, args: &[Term]) -> Term {
    if let [only] = *args {
        return terms.neg(only);
    }
    let summands: Args = [args[0]].into_iter().chain(args[1..].iter().map(|&arg| terms.neg(arg))).collect();
    terms.add(&summands)
}

fn is_integer(terms: &mut Terms, args: &[Term]) -> Term {
    let floor = terms.real_to_int(args[0]);
    let floor = terms.int_to_real(floor);
    terms.eq(floor, args[0])
}

fn complement(terms: &mut Terms, op: BvOp, args: &[Term]) -> Term {
    let word = terms.bv(op, args);
    terms.bv(BvOp::Not, &[word])
}

/// One bit that says whether the two words are equal, or whether they differ.
fn comparison_bit(terms: &mut Terms, left: Term, right: Term, equal: bool) -> Term {
    let same = terms.eq(left, right);
    let holds = terms.signed(same, equal);
    terms.bv_from_bool(holds)
}

/// As in z3: it has the sign of the divisor.
fn remainder(terms: &mut Terms, args: &[Term]) -> Term {
    let (modulus, zero) = (terms.modulo(args[0], args[1]), terms.int(0));
    let (is_negative, negated) = (terms.lt(args[1], zero), terms.neg(modulus));
    terms.ite(is_negative, negated, modulus)
}

impl Builtin {
    /// The symbols beyond SMT-LIB 2.6 that scripts also declare for themselves. Any declaration hides one entirely.
    pub fn of_dialect(spelling: &[u8]) -> Option<Builtin> {
        Some(match spelling {
            b"implies" => Builtin::Variadic(Operands::Booleans, 2, implication),
            b"iff" => Builtin::Variadic(Operands::Booleans, 2, |t, a| chain(t, a, Terms::eq)),
            b"if" => Builtin::Ite,
            b"rem" => Builtin::Fixed(Operands::Integers, 2, remainder),
            b"**" => Builtin::IntegerPower,
            b"@" => Builtin::Apply,
            _ => return None,
        })
    }

    pub fn named(spelling: &[u8]) -> Option<Builtin> {
        use Builtin::{Fixed, Variadic};
        use Operands::{Alike, Booleans, Integers, Numbers, Reals};
        Some(match spelling {
            b"let" => Builtin::Let,
            b"forall" => Builtin::Forall,
            b"exists" => Builtin::Exists,
            b"lambda" => Builtin::Lambda,
            b"match" => Builtin::Match,
            b"!" => Builtin::Annotation,
            b"_" => Builtin::Indexed,
            b"as" => Builtin::As,
            b"ite" => Builtin::Ite,
            b"select" => Builtin::Select,
            b"store" => Builtin::Store,
            b"concat" => Builtin::Concat,
            b"^" => Builtin::Power,
            b"true" => Fixed(Booleans, 0, |_, _| Term::TRUE),
            b"false" => Fixed(Booleans, 0, |_, _| Term::FALSE),
            b"not" => Fixed(Booleans, 1, |t, a| t.not(a[0])),
            b"and" => Variadic(Booleans, 0, Terms::and),
            b"or" => Variadic(Booleans, 0, Terms::or),
            b"xor" => Variadic(Booleans, 1, |t, a| from_left(t, a, Terms::not_eq)),
            b"=>" => Variadic(Booleans, 2, implication),
            b"=" => Variadic(Alike, 2, |t, a| chain(t, a, Terms::eq)),
            b"distinct" => Variadic(Alike, 1, Terms::distinct),
            b"+" => Variadic(Numbers, 1, Terms::add),
            b"-" => Variadic(Numbers, 1, subtraction),
            b"*" => Variadic(Numbers, 1, Terms::mul),
            b"/" => Variadic(Reals, 2, |t, a| from_left(t, a, Terms::real_div)),
            b"div" => Variadic(Integers, 2, |t, a| from_left(t, a, Terms::div)),
            b"mod" => Fixed(Integers, 2, |t, a| t.modulo(a[0], a[1])),
            b"abs" => Fixed(Numbers, 1, |t, a| t.abs(a[0])),
            b"<=" => Variadic(Numbers, 2, |t, a| chain(t, a, Terms::le)),
            b"<" => Variadic(Numbers, 2, |t, a| chain(t, a, Terms::lt)),
            b">=" => Variadic(Numbers, 2, |t, a| chain(t, a, |t, left, right| t.le(right, left))),
            b">" => Variadic(Numbers, 2, |t, a| chain(t, a, |t, left, right| t.lt(right, left))),
            b"to_real" => Fixed(Reals, 1, |_, a| a[0]),
            b"to_int" => Fixed(Reals, 1, |t, a| t.real_to_int(a[0])),
            b"is_int" => Fixed(Reals, 1, is_integer),
            _ => return Builtin::on_words(spelling),
        })
    }

    fn on_words(spelling: &[u8]) -> Option<Builtin> {
        let unary = |build| Builtin::Fixed(Operands::Words, 1, build);
        let binary = |build| Builtin::Fixed(Operands::Words, 2, build);
        let variadic = |build| Builtin::Variadic(Operands::Words, 1, build);
        Some(match spelling {
            b"bvnot" => unary(|t, a| t.bv(BvOp::Not, a)),
            b"bvneg" => unary(|t, a| t.bv(BvOp::Neg, a)),
            b"bvand" => variadic(|t, a| t.bv(BvOp::And, a)),
            b"bvor" => variadic(|t, a| t.bv(BvOp::Or, a)),
            b"bvxor" => variadic(|t, a| t.bv(BvOp::Xor, a)),
            b"bvadd" => variadic(|t, a| t.bv(BvOp::Add, a)),
            b"bvmul" => variadic(|t, a| t.bv(BvOp::Mul, a)),
            b"bvsub" => Builtin::Variadic(Operands::Words, 2, |t, a| from_left(t, a, Terms::bv_sub)),
            b"bvnand" => binary(|t, a| complement(t, BvOp::And, a)),
            b"bvnor" => binary(|t, a| complement(t, BvOp::Or, a)),
            b"bvxnor" => binary(|t, a| complement(t, BvOp::Xor, a)),
            b"bvudiv" => binary(|t, a| t.bv(BvOp::Udiv, a)),
            b"bvurem" => binary(|t, a| t.bv(BvOp::Urem, a)),
            b"bvsdiv" => binary(|t, a| t.bv_sdiv(a[0], a[1])),
            b"bvsrem" => binary(|t, a| t.bv_srem(a[0], a[1])),
            b"bvsmod" => binary(|t, a| t.bv_smod(a[0], a[1])),
            b"bvshl" => binary(|t, a| t.bv(BvOp::Shl, a)),
            b"bvlshr" => binary(|t, a| t.bv(BvOp::Lshr, a)),
            b"bvashr" => binary(|t, a| t.bv(BvOp::Ashr, a)),
            b"bvult" => binary(|t, a| t.bv(BvOp::Ult, a)),
            b"bvugt" => binary(|t, a| t.bv(BvOp::Ult, &[a[1], a[0]])),
            b"bvule" => binary(|t, a| t.bv_ule(a[0], a[1])),
            b"bvuge" => binary(|t, a| t.bv_ule(a[1], a[0])),
            b"bvslt" => binary(|t, a| t.bv(BvOp::Slt, a)),
            b"bvsgt" => binary(|t, a| t.bv(BvOp::Slt, &[a[1], a[0]])),
            b"bvsle" => binary(|t, a| t.bv_sle(a[0], a[1])),
            b"bvsge" => binary(|t, a| t.bv_sle(a[1], a[0])),
            b"bvcomp" => binary(|t, a| comparison_bit(t, a[0], a[1], true)),
            b"bvredor" => unary(|t, a| {
                let zero = t.bv_zero(t.bv_width(a[0]));
                comparison_bit(t, a[0], zero, false)
            }),
            b"bvredand" => unary(|t, a| {
                let ones = t.bv_ones(t.bv_width(a[0]));
                comparison_bit(t, a[0], ones, true)
            }),
            b"bv2nat" | b"bv2int" | b"ubv_to_int" => unary(|t, a| t.bv_to_nat(a[0])),
            b"sbv_to_int" => unary(|t, a| t.bv_to_signed(a[0])),
            b"bvnego" => unary(|t, a| t.bv_neg_overflows(a[0])),
            b"bvuaddo" => binary(|t, a| t.bv_add_overflows(false, a[0], a[1])),
            b"bvsaddo" => binary(|t, a| t.bv_add_overflows(true, a[0], a[1])),
            b"bvusubo" => binary(|t, a| t.bv_sub_overflows(false, a[0], a[1])),
            b"bvssubo" => binary(|t, a| t.bv_sub_overflows(true, a[0], a[1])),
            b"bvumulo" => binary(|t, a| t.bv_mul_overflows(false, a[0], a[1])),
            b"bvsmulo" => binary(|t, a| t.bv_mul_overflows(true, a[0], a[1])),
            b"bvsdivo" => binary(|t, a| t.bv_sdiv_overflows(a[0], a[1])),
            _ => return None,
        })
    }

    /// The least number of arguments, and whether it is also the greatest. A reserved word has none.
    fn arity(self) -> Option<(usize, bool)> {
        Some(match self {
            Builtin::Fixed(_, count, _) => (count.into(), true),
            Builtin::Variadic(_, count, _) => (count.into(), false),
            Builtin::Ite | Builtin::Store => (3, true),
            Builtin::Select | Builtin::Power | Builtin::IntegerPower => (2, true),
            Builtin::Apply => (2, false),
            Builtin::Concat => (1, false),
            _ => return None,
        })
    }

    /// Whether this symbol of a theory applies to as many arguments, of such sorts.
    pub fn takes(self, terms: &Terms, domain: &[Sort]) -> bool {
        let all = |is_fit: &dyn Fn(Sort) -> bool| domain.iter().all(|&sort| is_fit(sort));
        let operands =
            if let Builtin::Fixed(kind, ..) | Builtin::Variadic(kind, ..) = self { Some(kind) } else { None };
        self.arity().is_some_and(|(least, is_exact)| domain.len() == least || !is_exact && domain.len() > least)
            && match (self, operands) {
                (Builtin::Select | Builtin::Store, _) => terms.array_parts(domain[0]).is_some(),
                (Builtin::Concat, _) | (_, Some(Operands::Words)) => all(&|sort| terms.width(sort).is_some()),
                (_, Some(Operands::Integers)) => all(&|sort| sort == Sort::INT),
                _ => all(&Sort::is_arithmetic),
            }
    }

    /// Whether it is in every logic.
    pub fn is_core(self) -> bool {
        use Operands::{Alike, Booleans};
        matches!(self, Builtin::Ite | Builtin::Fixed(Booleans, ..) | Builtin::Variadic(Booleans | Alike, ..))
    }
}

/// What a sort or symbol of another solver's theory is about, in the plural.
pub fn foreign_theory(name: &str) -> Option<&'static str> {
    Some(match name.split_once('.').map_or(name, |(prefix, _)| &name[..=prefix.len()]) {
        "String" | "RegLan" | "RegEx" | "Unicode" | "str." | "re." | "char" => "strings",
        "FloatingPoint" | "Float16" | "Float32" | "Float64" | "Float128" | "RoundingMode" | "fp" | "fp." | "to_fp"
        | "to_fp_unsigned" | "+oo" | "-oo" | "+zero" | "-zero" | "NaN" | "RNE" | "RNA" | "RTP" | "RTN" | "RTZ" => {
            "floating-point numbers"
        }
        "Seq" | "seq." => "sequences",
        "Set" | "Bag" | "set." | "bag." => "sets and bags",
        "FiniteField" | "ff." => "finite fields",
        "sin" | "cos" | "tan" | "exp" | "sqrt" | "real." => "transcendental functions",
        "->" | "as-array" | "map" => "higher-order terms",
        _ => return None,
    })
}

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
            b"is" => self.test(whole, symbol, only_index()?.name()?, args),
            b"update" | b"update-field" => self.update(whole, symbol, only_index()?, args),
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
