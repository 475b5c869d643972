//! Models that are linear between their points.
//!
//! No piecewise constant function is injective or strictly monotone. Writing `f(x)` as `g(x) + x` or `g(x) - x` with a
//! new `g` changes no answer, and a piecewise constant `g` may then do.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::logic::{Args, Definition, Func, Op, Sort, Term, Terms};
use crate::solver::quantifiers::normal::{Guards, Side};

/// A guarded range is widened by this much, for arguments such as `i + 1`.
const MARGIN: i64 = 2;

#[derive(Clone, Copy)]
pub struct Slope {
    /// The argument to follow.
    position: usize,
    /// It levels off outside these, as it must where the values are bounded.
    ends: Option<[Term; 2]>,
}

/// Integer functions that a quantifier seems to need sloped.
pub type SlopedFunctions = IndexMap<Func, Slope, FxBuildHasher>;

/// Finds the functions of a literal that is false if they are constant, or that equates them with a variable.
pub fn find_sloped(terms: &mut Terms, formula: Term, sloped_functions: &mut SlopedFunctions) {
    let body = terms.as_quantifier(formula).expect("a quantifier").body;
    let literals: Vec<Term> = terms.disjuncts(body).into_iter().flat_map(|part| terms.conjuncts(part)).collect();
    for literal in literals {
        let (atom, positive) = terms.strip_not(literal);
        if !matches!(terms.op(atom), Op::Eq | Op::Le) || terms.sort(terms.arg(atom, 0)) != Sort::INT {
            continue;
        }
        let sum = terms.difference(terms.arg(atom, 0), terms.arg(atom, 1));
        let holds_if_flat = if terms.op(atom) == Op::Eq { sum.constant.is_zero() } else { !sum.constant.is_positive() };
        let calls = match sum.monomials[..] {
            [(a, ref p), (b, ref q)] if *p == -q && terms.op(a) == terms.op(b) && holds_if_flat != positive => [a, b],
            [(a, _), (b, _)] if positive && [a, b].iter().any(|&side| matches!(terms.op(side), Op::Var(_))) => [a, b],
            _ => continue,
        };
        let guards = Guards::new(terms, body);
        let variables = Args::from_slice(terms.free_variables(body));
        let subject = terms.free_variables(atom).first().copied().filter(|&variable| terms.sort(variable) == Sort::INT);
        let [low, high] = [(Side::Low, -MARGIN), (Side::High, MARGIN)].map(|(side, margin)| {
            let bound = guards.bounds(terms, subject?, side, &variables).pop()?;
            Some(terms.add_constant(bound, margin))
        });
        let ends = low.zip(high).map(|(low, high)| [low, high]);
        terms.walk(&calls, |term| {
            if let Op::Call(func) = terms.op(term)
                && terms.sort(term) == Sort::INT
                && terms.definition(func).is_none()
            {
                let moves = |&arg: &Term| terms.sort(arg) == Sort::INT && !terms.is_closed(arg);
                sloped_functions
                    .extend(terms.args(term).iter().rposition(moves).map(|position| (func, Slope { position, ends })));
            }
            !terms.is_closed(term)
        });
    }
}

impl Slope {
    /// `func` in terms of a new function.
    pub fn rewrite(self, terms: &mut Terms, func: Func, rises: bool) -> Definition {
        let domain = terms.domain(func).to_vec();
        let params: Args = domain.iter().map(|&sort| terms.variable("x", sort)).collect();
        let level = terms.declare_auxiliary("level", &domain, Sort::INT);
        let (level, mut climb) = (terms.call(level, &params), params[self.position]);
        if let Some([low, high]) = self.ends {
            let (is_below, is_above) = (terms.lt(climb, low), terms.lt(high, climb));
            let capped = terms.ite(is_above, high, climb);
            climb = terms.ite(is_below, low, capped);
        }
        let body = if rises { terms.add(&[level, climb]) } else { terms.sub(level, climb) };
        Definition { params: params.to_vec(), body }
    }
}
