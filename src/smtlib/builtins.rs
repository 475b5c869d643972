//! The table of reserved words and of the symbols of the theories.

use crate::logic::{Args, BvOp, Sort, Term, Terms};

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
    pub fn arity(self) -> Option<(usize, bool)> {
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
