//! The set constraints of Ge and de Moura (2009), for variables whose sort is too large to enumerate.
//!
//! A *place* is an argument of a function, or the index of an array sort. A candidate model is constant between the
//! *points* of a place: the values of the ground terms that stand there. A body whose variable stands only in places
//! (perhaps with an offset) and in comparisons with ground terms is then constant between the points that those give,
//! so testing these is exact. The terms that instances bring become points in the next round: the rounds compute as much
//! of the constraints' least solution as the models call for.

use crate::logic::{Func, Number, Op, Sort, Term, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Argument(Func, usize),
    /// Of every array of this sort, so that equations between arrays survive the projection.
    Index(Sort),
}

/// Where a variable gets values to be tested at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Place(Place),
    /// `variable + offset` stands there, or with `is_mirrored`, `offset - variable`.
    Shifted {
        place: Place,
        offset: Term,
        is_mirrored: bool,
    },
    Term(Term),
}

impl Source {
    pub fn place(self) -> Option<Place> {
        match self {
            Source::Place(place) | Source::Shifted { place, .. } => Some(place),
            Source::Term(_) => None,
        }
    }
}

/// How a body uses one of its variables.
#[derive(Clone, Default)]
pub struct Usage {
    pub sources: Vec<Source>,
    /// The variables that it is compared with, which share their sources with it.
    pub partners: Vec<Term>,
    /// Whether it also stands somewhere else: the formula is then not almost uninterpreted in it.
    pub is_interpreted: bool,
}

impl Usage {
    pub fn of(terms: &mut Terms, body: Term, variable: Term) -> Self {
        let mut holders = Vec::new();
        terms.walk(&[body], |term| {
            let holds = terms.free_variables(term).contains(&variable);
            holders.extend(holds.then_some(term));
            holds
        });
        let mut usage = Usage::default();
        for holder in holders {
            let args = terms.owned_args(holder);
            let is_bare = |terms: &Terms, arg: Term| arg == variable || is_summand(terms, arg, variable);
            if !args.iter().any(|&arg| is_bare(terms, arg)) {
                continue;
            }
            match terms.op(holder) {
                Op::Add | Op::Scale => {}
                Op::Call(func) if terms.definition(func).is_none() => {
                    for (position, &arg) in args.iter().enumerate() {
                        if is_bare(terms, arg) {
                            usage.stands_in(terms, Place::Argument(func, position), arg, variable);
                        }
                    }
                }
                Op::Select if args[0] != variable => {
                    usage.stands_in(terms, Place::Index(terms.sort(args[0])), args[1], variable)
                }
                op @ (Op::Eq | Op::Le | Op::Ge) => usage.is_compared(terms, op, [args[0], args[1]], variable),
                Op::Distinct => {
                    let (own, others): (Vec<Term>, Vec<Term>) = args.iter().partition(|&&arg| is_bare(terms, arg));
                    usage.is_interpreted |= own.len() > 1;
                    others.into_iter().for_each(|other| usage.is_compared(terms, Op::Eq, [own[0], other], variable));
                }
                _ => usage.is_interpreted = true,
            }
        }
        usage
    }

    pub fn add(&mut self, source: Source) {
        if !self.sources.contains(&source) {
            self.sources.push(source);
        }
    }

    fn stands_in(&mut self, terms: &mut Terms, place: Place, arg: Term, variable: Term) {
        if arg == variable {
            return self.add(Source::Place(place));
        }
        let mut sum = terms.polynomial(arg);
        let coefficient = sum.remove(variable).unwrap_or_default();
        let offset = terms.sum(&sum, terms.sort(variable));
        if coefficient.abs().is_one() && terms.is_closed(offset) {
            self.is_interpreted |= coefficient.is_negative();
            self.add(Source::Shifted { place, offset, is_mirrored: coefficient.is_negative() });
        } else {
            self.is_interpreted = true;
        }
    }

    fn is_compared(&mut self, terms: &mut Terms, op: Op, sides: [Term; 2], variable: Term) {
        let sort = terms.sort(variable);
        let (other, coefficient) = if sort.is_arithmetic() {
            let mut sum = terms.difference(sides[0], sides[1]);
            let coefficient = sum.remove(variable).unwrap_or_default();
            if !coefficient.abs().is_one() {
                self.is_interpreted = true;
                return;
            }
            sum.scale(&-&coefficient);
            (terms.sum(&sum, sort), coefficient)
        } else {
            (if sides[0] == variable { sides[1] } else { sides[0] }, Number::ONE)
        };
        if !terms.is_closed(other) {
            let partner = terms.free_variables(other)[0];
            let offset = (sort.is_arithmetic() && terms.sort(partner) == sort).then(|| terms.sub(other, partner));
            if other == partner || offset.is_some_and(|offset| terms.is_closed(offset)) {
                self.partners.push(partner);
            } else {
                self.is_interpreted = true;
            }
            return;
        }
        self.add(Source::Term(other));
        // The first value on the other side of the comparison.
        let steps: &[i64] = match op {
            _ if !sort.is_arithmetic() => &[],
            Op::Le if sort == Sort::INT && coefficient.is_positive() => &[1],
            Op::Le if sort == Sort::INT => &[-1],
            _ => &[-1, 1],
        };
        steps.iter().for_each(|&step| self.add(Source::Term(terms.add_constant(other, step))));
        self.is_interpreted |= sort != Sort::INT;
    }
}

fn is_summand(terms: &Terms, sum: Term, variable: Term) -> bool {
    matches!(terms.op(sum), Op::Add | Op::Scale)
        && terms.args(sum).iter().any(|&arg| arg == variable || is_summand(terms, arg, variable))
}
