//! The model of the ground part, made total: by projection at the places of variables, and by a default elsewhere.

pub mod export;
pub mod projection;
pub mod scan;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use self::projection::{Point, Projection};
use super::compile::families::{Families, Lineage};
use super::compile::offsets::{is_ordered, minus};
use super::compile::sources::{Place, Source};
use crate::logic::{Definition, Interpretation, Model, Op, Sort, Term, Terms};
use crate::solver::engine::Engine;

/// What the quantifiers need of every candidate.
#[derive(Default)]
pub struct Shape {
    /// Those at which variables stand.
    pub places: IndexSet<Place, FxBuildHasher>,
    /// By sort of a place: the first point of all such places, which values without a point behave as. Numbers need
    /// none.
    pub default_indexes: FxHashMap<Sort, Term>,
    /// The strict lower bounds of real arguments.
    pub openings: IndexSet<Term, FxBuildHasher>,
}

pub struct Candidate {
    /// Without the projections.
    pub model: Model,
    /// By leading place.
    pub projections: FxHashMap<Place, Projection>,
    families: Families,
    /// Equations that hold between the index of a write and the default index of its sort.
    pub default_index_writes: Vec<Term>,
    /// Ascending.
    openings: Vec<Point>,
    /// The least term of each element, in the order of the terms.
    elements: IndexMap<Term, Term, FxBuildHasher>,
}

impl Candidate {
    pub fn unprojected(mut model: Model) -> Self {
        model.functions.values_mut().for_each(choose_default);
        Candidate {
            model,
            projections: FxHashMap::default(),
            families: Families::default(),
            default_index_writes: Vec::new(),
            openings: Vec::new(),
            elements: IndexMap::default(),
        }
    }

    /// After a consistent final check. `preferred` terms stand for their elements before any others.
    pub fn new(engine: &mut Engine, terms: &mut Terms, shape: &Shape, families: &Families, preferred: &[Term]) -> Self {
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
        for &place in &shape.places {
            let projection = candidate.projections.entry(place.leader(families)).or_default();
            if let Some(&default_index) = shape.default_indexes.get(&place.sort(terms)) {
                projection.add(point(engine, terms, default_index));
            }
        }
        if !shape.places.is_empty() {
            candidate.families = families.clone();
            candidate.openings = shape.openings.iter().map(|&term| point(engine, terms, term)).collect();
            candidate.collect_points(engine, terms);
        }
        candidate
    }

    pub fn projection(&self, place: Place) -> Option<&Projection> {
        self.projections.get(&place.leader(&self.families))
    }

    fn collect_points(&mut self, engine: &mut Engine, terms: &mut Terms) {
        let mut writes = Vec::new();
        let mut indexes = FxHashMap::default();
        for node in engine.graph().nodes() {
            let term = engine.graph().term(node);
            for position in 0..engine.graph().args(node).len() {
                let leader = || Some(Place::of(terms, term, position)?.leader(&self.families));
                let place = match (terms.op(term), position) {
                    (Op::Select, 1) => *indexes.entry(terms.arg(term, 0)).or_insert_with(leader),
                    (Op::Store, 1) => {
                        // Spares the way down a long chain of writes.
                        let below = Some(terms.arg(term, 0)).filter(|&below| terms.op(below) == Op::Store);
                        let place = below.and_then(|below| indexes.get(&below).copied()).unwrap_or_else(leader);
                        *indexes.entry(term).or_insert(place)
                    }
                    _ => leader(),
                };
                let Some(projection) = place.and_then(|place| self.projections.get_mut(&place)) else { continue };
                let value = engine.value(terms, engine.graph().args(node)[position]);
                let point = Point { value, term: terms.arg(term, position) };
                projection.add(point);
                if terms.op(term) == Op::Store {
                    writes.extend(place.map(|place| (place, point)));
                    if terms.sort(value) == Sort::REAL {
                        self.openings.push(point);
                    }
                }
            }
        }
        self.openings.sort_by(|a, b| terms.as_numeral(a.value).cmp(&terms.as_numeral(b.value)));
        // A write changes one index, so no other may be projected to it.
        for (place, index) in writes {
            let sort = terms.sort(index.value);
            let around = if is_ordered(terms, sort) {
                vec![self.below(terms, index), index.moved(terms, 1)]
            } else if let Some((_, &default_index)) =
                self.projections[&place].points.first().filter(|first| *first.0 == index.value)
            {
                self.default_index_writes.push(terms.eq(default_index, index.term));
                self.all_points(terms, sort, 0).unwrap_or_default()
            } else {
                continue;
            };
            around.into_iter().for_each(|point| self.projections.entry(place).or_default().add(point));
        }
        for (&place, projection) in &mut self.projections {
            if is_ordered(terms, place.sort(terms)) {
                projection.points.sort_by(|&a, _, &b, _| terms.as_numeral(a).cmp(&terms.as_numeral(b)));
            }
            if place.sort(terms) == Sort::REAL {
                projection.openings = self.openings.iter().map(|opening| opening.value).collect();
            }
        }
    }

    /// A point below `bound`. For a real it lies above every opening that does.
    fn below(&self, terms: &mut Terms, bound: Point) -> Point {
        let is_lower = |opening: &&Point| terms.as_numeral(opening.value) < terms.as_numeral(bound.value);
        match self.openings.iter().rfind(is_lower) {
            Some(opening) if terms.sort(bound.value) == Sort::REAL => opening.halfway_to(terms, bound),
            _ => bound.moved(terms, -1),
        }
    }

    /// The values that `sources` give, each with its oldest term.
    pub fn source_points(&self, engine: &mut Engine, terms: &mut Terms, sources: &[Source]) -> Vec<Point> {
        let mut points = Vec::new();
        for &source in sources {
            let at_place = source.place().and_then(|place| self.projection(place)).into_iter();
            let at_place = at_place.flat_map(|own| &own.points).map(|(&value, &term)| Point { value, term });
            match source {
                Source::Term(term) => points.push(point(engine, terms, term)),
                Source::Above(term) => points.push(point(engine, terms, term).moved(terms, 1)),
                Source::Below(term) => {
                    let bound = point(engine, terms, term);
                    points.push(self.below(terms, bound));
                }
                Source::Place(_) => points.extend(at_place),
                Source::Shifted { offset, is_mirrored, .. } => {
                    let offset = point(engine, terms, offset);
                    let mut solve = |at, by| if is_mirrored { minus(terms, by, at) } else { minus(terms, at, by) };
                    let solve =
                        |at: Point| Point { value: solve(at.value, offset.value), term: solve(at.term, offset.term) };
                    points.extend(at_place.map(solve));
                }
            }
        }
        // Older terms are simpler. Taking them first keeps the enumeration fair where the sets are infinite.
        points.sort_by_key(|point| point.term);
        let mut seen = rustc_hash::FxHashSet::default();
        points.retain(|point| seen.insert(point.value));
        points
    }

    /// Equations between arguments of one function that are different arrays, but agree at all points. The engine must
    /// either accept one, or name an index where it fails.
    pub fn confused_arrays(&self, engine: &mut Engine, terms: &mut Terms) -> Vec<Term> {
        let mut equations = Vec::new();
        let mut firsts = FxHashMap::default();
        for node in engine.graph().nodes() {
            let term = engine.graph().term(node);
            let Op::Call(func) = terms.op(term) else { continue };
            for (position, array) in terms.owned_args(term).into_iter().enumerate() {
                if terms.array_parts(terms.sort(array)).is_none() || terms.definition(func).is_some() {
                    continue;
                }
                let Some(projection) = self.projection(Place::Index(Lineage::of(terms, array))) else { continue };
                let value = value_of(engine, terms, array);
                let cells: Vec<Term> = projection.points.keys().map(|&point| terms.select(value, point)).collect();
                let first = *firsts.entry((func, position, cells)).or_insert(Point { value, term: array });
                if first.value != value {
                    equations.push(terms.eq(first.term, array));
                }
            }
        }
        equations.retain(|&equation| engine.known_literal(terms, equation).is_none());
        equations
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
            if matches!(terms.op(term), Op::Element(_)) {
                elements.push(term);
            }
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

fn point(engine: &mut Engine, terms: &mut Terms, term: Term) -> Point {
    Point { value: value_of(engine, terms, term), term }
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
