//! The set constraints of Ge and de Moura (2009), for variables whose sort is too large to enumerate.
//!
//! A *place* is an argument of a function, or the index of a family of arrays. A candidate model is constant between
//! the *points* of a place: the values of the ground terms that stand there. A body whose variable stands only in places
//! (perhaps with an offset) and in comparisons with ground terms is then constant between the points that those give,
//! so testing these is exact. The terms that instances bring become points in the next round: the rounds compute as much
//! of the constraints' least solution as the models call for.

use rustc_hash::FxHashSet;

use super::families::{Families, Lineage};
use super::offsets::{is_linear, is_ordered, is_zero, minus, numeral, plus, split, step};
use crate::logic::{BvOp, Func, Op, Sort, Term, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Argument(Func, usize),
    Index(Lineage),
}

impl Place {
    /// Where the argument at `position` stands in `application`.
    pub fn of(terms: &Terms, application: Term, position: usize) -> Option<Place> {
        match (terms.op(application), position) {
            (Op::Call(func), _) => Some(Place::Argument(func, position)),
            (Op::Select, 1) => Some(Place::Index(Lineage::of(terms, terms.arg(application, 0)))),
            (Op::Store, 1) => Some(Place::Index(Lineage::of(terms, application))),
            _ => None,
        }
    }

    /// The place that stands for all those with the same points.
    pub fn leader(self, families: &Families) -> Place {
        if let Place::Index(lineage) = self { Place::Index(families.leader(lineage)) } else { self }
    }

    pub fn sort(self, terms: &Terms) -> Sort {
        match self {
            Place::Argument(func, position) => terms.domain(func)[position],
            Place::Index(lineage) => terms.array_parts(lineage.sort).expect("an array sort").0,
        }
    }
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
    /// Strict bounds of a real, which has no value next to them.
    Above(Term),
    Below(Term),
}

impl Source {
    pub fn place(self) -> Option<Place> {
        match self {
            Source::Place(place) | Source::Shifted { place, .. } => Some(place),
            _ => None,
        }
    }

    /// The ground term whose value it needs.
    pub fn term(self) -> Option<Term> {
        match self {
            Source::Place(_) => None,
            Source::Shifted { offset: term, .. } | Source::Term(term) | Source::Above(term) | Source::Below(term) => {
                Some(term)
            }
        }
    }

    fn standing(terms: &Terms, place: Place, offset: Term, is_mirrored: bool) -> Source {
        if is_mirrored || !is_zero(terms, offset) {
            Source::Shifted { place, offset, is_mirrored }
        } else {
            Source::Place(place)
        }
    }

    /// The source whose values are greater by `gap`.
    pub fn raised(self, terms: &mut Terms, gap: Term) -> Source {
        let zero = numeral(terms, 0, terms.sort(gap));
        let (place, offset, is_mirrored) = match self {
            Source::Place(place) => (place, zero, false),
            Source::Shifted { place, offset, is_mirrored } => (place, offset, is_mirrored),
            Source::Term(term) => return Source::Term(plus(terms, term, gap)),
            Source::Above(term) => return Source::Above(plus(terms, term, gap)),
            Source::Below(term) => return Source::Below(plus(terms, term, gap)),
        };
        let offset = if is_mirrored { plus(terms, offset, gap) } else { minus(terms, offset, gap) };
        Source::standing(terms, place, offset, is_mirrored)
    }
}

/// Another variable that one is compared with. At the edge of the guard, the one is `variable + offset`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Partner {
    pub variable: Term,
    /// Absent if the sort has no order.
    pub offset: Option<Term>,
    /// Whether the guard has no edge, as `x != y` or, for reals, `x < y`. Projection may then make it false.
    pub is_apart: bool,
}

/// How a body uses one of its variables.
#[derive(Clone, Default)]
pub struct Usage {
    pub sources: Vec<Source>,
    pub partners: Vec<Partner>,
    /// Whether it also stands somewhere else: the formula is then not almost uninterpreted in it.
    pub is_interpreted: bool,
}

/// How the variable is related to the other side of a comparison.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Relation {
    Equal,
    AtMost,
    AtLeast,
}

impl Usage {
    pub fn of(terms: &mut Terms, body: Term, variable: Term) -> Self {
        let mut usage = Usage::default();
        for (holder, is_guard) in holders(terms, body, variable) {
            let args = terms.owned_args(holder);
            let is_bare = |terms: &Terms, arg: Term| arg == variable || is_summand(terms, arg, variable);
            if !args.iter().any(|&arg| is_bare(terms, arg)) {
                continue;
            }
            match terms.op(holder) {
                op if is_linear(op) => {}
                Op::Call(func) if terms.definition(func).is_none() => {
                    for (position, &arg) in args.iter().enumerate() {
                        if is_bare(terms, arg) {
                            usage.stands_in(terms, Place::Argument(func, position), arg, variable);
                        }
                    }
                }
                Op::Select if args[0] != variable => {
                    usage.stands_in(terms, Place::Index(Lineage::of(terms, args[0])), args[1], variable)
                }
                op @ (Op::Eq | Op::Le | Op::Ge) => usage.is_compared(terms, op, [args[0], args[1]], is_guard, variable),
                Op::Bv(op @ (BvOp::Ult | BvOp::Slt)) => {
                    usage.is_ordered_as_word(terms, op, [args[0], args[1]], is_guard, variable)
                }
                Op::Distinct => {
                    let (own, others): (Vec<Term>, Vec<Term>) = args.iter().partition(|&&arg| is_bare(terms, arg));
                    usage.is_interpreted |= own.len() > 1;
                    for other in others {
                        usage.is_compared(terms, Op::Eq, [own[0], other], !is_guard, variable);
                    }
                }
                _ => usage.is_interpreted = true,
            }
        }
        usage
    }

    /// Whether the variable stands in places and nowhere else. Even a free sort can then be projected.
    pub fn is_only_in_places(&self) -> bool {
        !self.is_interpreted && self.partners.is_empty()
    }

    pub fn add(&mut self, source: Source) {
        if !self.sources.contains(&source) {
            self.sources.push(source);
        }
    }

    fn stands_in(&mut self, terms: &mut Terms, place: Place, arg: Term, variable: Term) {
        if arg == variable {
            self.add(Source::Place(place));
            return;
        }
        match split(terms, arg, variable).filter(|&(offset, _)| terms.is_closed(offset)) {
            Some((offset, is_mirrored)) => {
                self.is_interpreted |= is_mirrored;
                self.add(Source::standing(terms, place, offset, is_mirrored));
            }
            None => self.is_interpreted = true,
        }
    }

    fn is_compared(&mut self, terms: &mut Terms, op: Op, sides: [Term; 2], is_guard: bool, variable: Term) {
        if !is_ordered(terms, terms.sort(variable)) {
            match if sides[0] == variable { sides[1] } else { sides[0] } {
                other if matches!(terms.op(other), Op::Var(_)) => {
                    return self.partners.push(Partner { variable: other, offset: None, is_apart: !is_guard });
                }
                other if terms.is_closed(other) => self.add(Source::Term(other)),
                _ => {}
            }
            self.is_interpreted = true;
            return;
        }
        let difference = minus(terms, sides[0], sides[1]);
        let Some((rest, is_mirrored)) = split(terms, difference, variable) else {
            self.is_interpreted = true;
            return;
        };
        let zero = numeral(terms, 0, terms.sort(variable));
        let other = if is_mirrored { rest } else { minus(terms, zero, rest) };
        let relation = match op {
            Op::Eq => Relation::Equal,
            _ if (op == Op::Le) != is_mirrored => Relation::AtMost,
            _ => Relation::AtLeast,
        };
        self.is_related(terms, relation, other, is_guard);
    }

    /// `sides[0] < sides[1]`, which also changes where a side wraps around.
    fn is_ordered_as_word(&mut self, terms: &mut Terms, op: BvOp, sides: [Term; 2], is_guard: bool, variable: Term) {
        let is_left = terms.free_variables(sides[0]).contains(&variable);
        let (own, other) = (sides[usize::from(!is_left)], sides[usize::from(is_left)]);
        let offset = match split(terms, own, variable) {
            Some((offset, false)) if terms.is_closed(offset) && !terms.free_variables(other).contains(&variable) => {
                offset
            }
            _ => {
                self.is_interpreted = true;
                return;
            }
        };
        let width = terms.bv_width(variable);
        let least = if op == BvOp::Slt { terms.bv_least(width) } else { terms.bv_zero(width) };
        self.add(Source::Term(minus(terms, least, offset)));
        // As the negation of a comparison that is not strict.
        let other = minus(terms, other, offset);
        self.is_related(terms, if is_left { Relation::AtLeast } else { Relation::AtMost }, other, !is_guard);
    }

    /// With `is_guard`, the body may fail because the relation holds; without, because it does not.
    fn is_related(&mut self, terms: &mut Terms, relation: Relation, other: Term, is_guard: bool) {
        let sort = terms.sort(other);
        // The steps to the first values at which the relation fails.
        let steps: &[i64] = match relation {
            Relation::Equal => &[-1, 1],
            Relation::AtMost => &[1],
            Relation::AtLeast => &[-1],
        };
        if let Some(&partner) = terms.free_variables(other).first() {
            let edge = match *steps {
                [by] if !is_guard && sort != Sort::REAL => step(terms, other, by),
                _ => other,
            };
            let offset = (terms.sort(partner) == sort).then(|| minus(terms, edge, partner));
            match offset.filter(|&offset| terms.is_closed(offset)) {
                None => self.is_interpreted = true,
                offset => {
                    self.partners.push(Partner { variable: partner, offset, is_apart: !is_guard && edge == other })
                }
            }
        } else if sort != Sort::REAL {
            self.add(Source::Term(other));
            steps.iter().for_each(|&by| self.add(Source::Term(step(terms, other, by))));
        } else if is_guard {
            self.add(Source::Term(other));
        } else {
            steps.iter().for_each(|&by| self.add(if by > 0 { Source::Above(other) } else { Source::Below(other) }));
        }
    }
}

/// The subterms of `body` that have `variable`, each with whether it is a *guard*: a formula whose truth may make the
/// body false. One that may do so either way stands twice.
fn holders(terms: &Terms, body: Term, variable: Term) -> Vec<(Term, bool)> {
    let mut holders = Vec::new();
    let mut seen = FxHashSet::default();
    let mut stack = vec![(body, false)];
    while let Some((term, is_guard)) = stack.pop() {
        if !terms.free_variables(term).contains(&variable) || !seen.insert((term, is_guard)) {
            continue;
        }
        holders.push((term, is_guard));
        for (position, &arg) in terms.args(term).iter().enumerate().rev() {
            match terms.op(term) {
                _ if terms.sort(arg) != Sort::BOOL => stack.push((arg, false)),
                Op::Not => stack.push((arg, !is_guard)),
                Op::And | Op::Or | Op::Forall(..) => stack.push((arg, is_guard)),
                Op::Ite if position > 0 => stack.push((arg, is_guard)),
                _ => stack.extend([(arg, false), (arg, true)]),
            }
        }
    }
    holders
}

fn is_summand(terms: &Terms, sum: Term, variable: Term) -> bool {
    is_linear(terms.op(sum)) && terms.args(sum).iter().any(|&arg| arg == variable || is_summand(terms, arg, variable))
}
