//! The model of the ground part, made total: by projection at the places of variables, and by a default elsewhere.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::sources::Place;
use crate::logic::{Definition, Interpretation, Model, Op, Sort, Term, Terms};
use crate::solver::ground::Engine;

/// A value, and a ground term that has it.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub value: Term,
    pub term: Term,
}

/// The points of a place. A number is projected to the greatest point that is not above it, or else to the least. Any
/// other value that is no point is projected to the first.
#[derive(Default)]
pub struct Projection {
    /// From value to term. Numbers ascend.
    pub points: IndexMap<Term, Term, FxBuildHasher>,
}

impl Projection {
    pub fn apply(&self, terms: &Terms, value: Term) -> Term {
        if self.points.contains_key(&value) {
            return value;
        }
        let number = terms.as_numeral(value).filter(|_| terms.sort(value).is_arithmetic());
        let below = number.map_or(0, |_| self.points.partition_point(|&point, _| terms.as_numeral(point) <= number));
        self.points.get_index(below.saturating_sub(1)).map_or(value, |point| *point.0)
    }
}

pub struct Candidate {
    /// Without the projections.
    pub model: Model,
    pub projections: FxHashMap<Place, Projection>,
    /// The least term of each element, in the order of the terms.
    elements: IndexMap<Term, Term, FxBuildHasher>,
}

impl Candidate {
    pub fn unprojected(mut model: Model) -> Self {
        model.functions.values_mut().for_each(choose_default);
        Candidate { model, projections: FxHashMap::default(), elements: IndexMap::default() }
    }

    /// After a consistent final check. `preferred` terms stand for their elements before any others. `strangers` has
    /// a constant for each sort of a place that is not a number: values without a point behave as it does.
    pub fn new(
        engine: &mut Engine,
        terms: &mut Terms,
        places: &IndexSet<Place, FxBuildHasher>,
        strangers: &FxHashMap<Sort, Term>,
        preferred: &[Term],
    ) -> Self {
        let mut candidate = Candidate::unprojected(engine.model(terms));
        let element_count: usize = candidate.model.sizes.values().map(|&size| size as usize).sum();
        let preferred: Vec<_> = preferred.iter().filter_map(|&term| engine.known_node(term)).collect();
        for node in preferred.into_iter().chain(engine.graph().nodes()) {
            if candidate.elements.len() == element_count {
                break;
            }
            let term = engine.graph().term(node);
            if terms.is_free_sort(terms.sort(term)) {
                candidate.elements.entry(engine.value(terms, node)).or_insert(term);
            }
        }
        for &place in places {
            let stranger = strangers.get(&place_sort(terms, place)).map(|&term| (value_of(engine, terms, term), term));
            candidate.projections.insert(place, Projection { points: stranger.into_iter().collect() });
        }
        if !places.is_empty() {
            candidate.collect_points(engine, terms);
        }
        candidate
    }

    fn collect_points(&mut self, engine: &mut Engine, terms: &mut Terms) {
        for node in engine.graph().nodes() {
            let term = engine.graph().term(node);
            for position in 0..engine.graph().args(node).len() {
                let place = match terms.op(term) {
                    Op::Call(func) => Place::Argument(func, position),
                    Op::Select | Op::Store if position == 1 => Place::Index(terms.sort(terms.arg(term, 0))),
                    _ => continue,
                };
                let Some(projection) = self.projections.get_mut(&place) else { continue };
                let (value, arg) =
                    (engine.value(terms, engine.graph().args(node)[position]), terms.arg(term, position));
                projection.points.entry(value).or_insert(arg);
                if terms.op(term) == Op::Store && terms.sort(arg) == Sort::INT {
                    // A write changes one index, so no other may be projected to it.
                    for step in [-1, 1] {
                        projection
                            .points
                            .entry(terms.add_constant(value, step))
                            .or_insert(terms.add_constant(arg, step));
                    }
                }
            }
        }
        for (&place, projection) in &mut self.projections {
            if place_sort(terms, place).is_arithmetic() {
                projection.points.sort_by(|&a, _, &b, _| terms.as_numeral(a).cmp(&terms.as_numeral(b)));
            }
        }
    }

    /// Every value of `sort`, if there are at most `limit`.
    pub fn all_points(&self, terms: &mut Terms, sort: Sort, limit: u64) -> Option<Vec<Point>> {
        if terms.is_free_sort(sort) {
            let elements = self.elements.iter().filter(|element| terms.sort(*element.0) == sort);
            return Some(elements.map(|(&value, &term)| Point { value, term }).collect());
        }
        let values = self.model.all_values(terms, sort, limit)?;
        Some(values.into_iter().map(|value| Point { value, term: self.spell(terms, value) }).collect())
    }

    /// A ground term for `value`, which may have elements that this model lacks.
    pub fn spell(&self, terms: &mut Terms, value: Term) -> Term {
        let mut elements = Vec::new();
        terms.walk(&[value], |term| {
            elements.extend(matches!(terms.op(term), Op::Element(_)).then_some(term));
            true
        });
        let spelling = |&element: &Term| {
            let known = self.elements.get(&element).copied();
            known.unwrap_or_else(|| terms.auxiliary_constant("element", terms.sort(element)))
        };
        let spellings: Vec<Term> = elements.iter().map(spelling).collect();
        terms.substitute(value, &elements, &spellings)
    }
}

pub fn place_sort(terms: &Terms, place: Place) -> Sort {
    match place {
        Place::Argument(func, position) => terms.domain(func)[position],
        Place::Index(array) => terms.array_parts(array).expect("an array sort").0,
    }
}

/// The value of a closed term that has been encoded.
pub fn value_of(engine: &mut Engine, terms: &mut Terms, term: Term) -> Term {
    if terms.is_value(term) {
        term
    } else if terms.sort(term) == Sort::BOOL {
        Term::from_bool(engine.truth(terms, term) == Some(true))
    } else {
        engine.value(terms, engine.known_node(term).expect("the term has been encoded"))
    }
}

/// Whether the function is a macro or pseudo-macro, which is not projected.
pub fn has_body(interpretation: &Interpretation) -> bool {
    interpretation.otherwise.as_ref().is_some_and(|otherwise| !otherwise.params.is_empty())
}

/// The commonest value of the table holds elsewhere too, so that one instance can stand for many.
fn choose_default(interpretation: &mut Interpretation) {
    let mut values: Vec<Term> = interpretation.table.values().copied().collect();
    values.sort_unstable();
    if let Some(run) = values.chunk_by(|a, b| a == b).max_by_key(|run| run.len()) {
        interpretation.otherwise = Some(Definition { params: Vec::new(), body: run[0] });
    }
}
