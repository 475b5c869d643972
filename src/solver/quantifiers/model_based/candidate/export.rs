//! A candidate's projections written out: functions as nested conditionals, arrays as lambdas.

use rustc_hash::FxHashMap;

use super::projection::{Projection, Start};
use super::{Candidate, has_body};
use crate::logic::{Args, BvOp, Func, Model, Number, Op, Sort, Term, Terms, deeper};
use crate::solver::quantifiers::model_based::compile::families::{Lineage, Origin};
use crate::solver::quantifiers::model_based::compile::offsets::is_ordered;
use crate::solver::quantifiers::model_based::compile::sources::Place;

/// An array that differs from a constant at this many indices is still written with stores.
const STORE_LIMIT: i64 = 64;

type Row = (Args, Term);
type Piece = (Start, Term);
/// The values that have been projected.
type Done = FxHashMap<(Term, Origin), Term>;

/// `model` with every integer argument of a function projected to `points`, which ascend.
pub fn clamp(terms: &mut Terms, model: Model, points: &[Number]) -> Model {
    let mut candidate = Candidate::unprojected(model);
    let points: Vec<Term> = points.iter().map(|point| terms.int(point.clone())).collect();
    for &func in candidate.model.functions.keys() {
        for position in (0..terms.domain(func).len()).filter(|&position| terms.domain(func)[position] == Sort::INT) {
            let points = points.iter().map(|&point| (point, point)).collect();
            candidate.projections.insert(Place::Argument(func, position), Projection { points, openings: Vec::new() });
        }
    }
    candidate.projected(terms)
}

impl Candidate {
    /// The model that the tests of quantifiers speak of.
    pub fn projected(&self, terms: &mut Terms) -> Model {
        let mut model = self.model.clone();
        if self.projections.is_empty() {
            return model;
        }
        let mut funcs: Vec<Func> = model.functions.keys().copied().collect();
        funcs.sort_unstable();
        let mut done = FxHashMap::default();
        for func in funcs {
            let interpretation = model.functions.get_mut(&func).expect("a listed function");
            if has_body(interpretation) {
                continue;
            }
            let otherwise = interpretation.otherwise.as_mut().expect("a candidate is total");
            for value in interpretation.table.values_mut().chain([&mut otherwise.body]) {
                *value = self.project_arrays(terms, *value, Origin::Result(func), &mut done);
            }
            let domain = terms.domain(func).to_vec();
            let mut has_cases = (0..domain.len()).any(|at| self.projections.contains_key(&Place::Argument(func, at)));
            if domain.iter().any(|&sort| !is_ordered(terms, sort) && !terms.is_free_sort(sort)) {
                for (args, value) in std::mem::take(&mut interpretation.table) {
                    let projected = self.project_arguments(terms, func, args.clone(), &mut done);
                    // A table finds its keys by identity, and a projected array may be equal to another term.
                    has_cases |= projected != args;
                    interpretation.table.insert(projected, value);
                }
            }
            if has_cases {
                otherwise.params = domain.into_iter().map(|sort| terms.variable("x", sort)).collect();
                let mut rows: Vec<Row> = interpretation.table.drain(..).collect();
                rows.sort_unstable();
                otherwise.body = self.cases(terms, func, &otherwise.params, &rows, otherwise.body);
            }
        }
        for (&application, value) in &mut model.unspecified {
            *value = self.project_arrays(terms, *value, Lineage::of(terms, application).origin, &mut done);
        }
        model
    }

    /// Those at a place with points stay, for they must match these.
    fn project_arguments(&self, terms: &mut Terms, func: Func, mut args: Args, done: &mut Done) -> Args {
        for (position, arg) in args.iter_mut().enumerate() {
            if self.projection(Place::Argument(func, position)).is_none() {
                *arg = self.project_arrays(terms, *arg, Origin::Argument(func, position), done);
            }
        }
        args
    }

    /// Decides among `rows`, which are sorted and agree in the arguments before `params`.
    fn cases(&self, terms: &mut Terms, func: Func, params: &[Term], rows: &[Row], default: Term) -> Term {
        let Some((&param, rest)) = params.split_first() else { return rows[0].1 };
        let position = terms.domain(func).len() - params.len();
        let groups = rows.chunk_by(|a, b| a.0[position] == b.0[position]);
        let entries: Vec<(Term, Term)> =
            groups.map(|group| (group[0].0[position], self.cases(terms, func, rest, group, default))).collect();
        match self.projections.get(&Place::Argument(func, position)) {
            Some(projection) if is_ordered(terms, terms.sort(param)) => {
                let pieces = pieces(terms, projection, &entries, default);
                staircase(terms, param, &pieces)
            }
            projection => {
                let (otherwise, entries) = match projection {
                    Some(projection) => exceptions(projection, &entries, default),
                    None => (default, entries),
                };
                entries.into_iter().rev().fold(otherwise, |rest, (at, value)| {
                    let is_here = terms.eq(param, at);
                    terms.ite(is_here, value, rest)
                })
            }
        }
    }

    fn project_arrays(&self, terms: &mut Terms, value: Term, origin: Origin, done: &mut Done) -> Term {
        if terms.is_value(value) || !terms.is_concrete(value) {
            return value;
        } else if let Some(&result) = done.get(&(value, origin)) {
            return result;
        }
        let mut inner = |terms: &mut Terms, part, origin| deeper(|| self.project_arrays(terms, part, origin, done));
        let result = if let Op::Construct(constructor) = terms.op(value) {
            let fields = terms.owned_args(value).into_iter().zip(0..);
            let fields: Args = fields.map(|(field, at)| inner(terms, field, Origin::Field(constructor, at))).collect();
            terms.with_args(value, &fields)
        } else {
            let (fallback, mut entries) = terms.array_entries(value).expect("a concrete array");
            entries.iter_mut().for_each(|entry| entry.1 = inner(terms, entry.1, origin));
            entries.sort_unstable();
            let fallback = inner(terms, fallback, origin);
            self.array(terms, Lineage { origin, sort: terms.sort(value) }, fallback, entries)
        };
        done.insert((value, origin), result);
        result
    }

    fn array(&self, terms: &mut Terms, lineage: Lineage, fallback: Term, entries: Vec<(Term, Term)>) -> Term {
        let index = Place::Index(lineage).sort(terms);
        let (fallback, entries) = match self.projection(Place::Index(lineage)) {
            None => (fallback, entries),
            Some(projection) if is_ordered(terms, index) => {
                let pieces = pieces(terms, projection, &entries, fallback);
                let Some(spelt) = spell_out(terms, &pieces, index) else {
                    let variable = terms.variable("i", index);
                    let body = staircase(terms, variable, &pieces);
                    return terms.lambda(variable, body);
                };
                spelt
            }
            Some(projection) => exceptions(projection, &entries, fallback),
        };
        self.model.array_value(terms, lineage.sort, fallback, entries)
    }
}

/// The value at each point, given sorted `entries`.
fn at_points(projection: &Projection, entries: &[(Term, Term)], default: Term) -> Vec<(Term, Term)> {
    let value = |point: &Term| entries.binary_search_by_key(point, |entry| entry.0).map_or(default, |at| entries[at].1);
    projection.points.keys().map(|point| (*point, value(point))).collect()
}

/// There is at least one, and the start of the first has no effect.
fn pieces(terms: &Terms, projection: &Projection, entries: &[(Term, Term)], default: Term) -> Vec<Piece> {
    let values = at_points(projection, entries, default).into_iter().enumerate();
    let mut pieces: Vec<Piece> = values.map(|(index, (_, value))| (projection.start(terms, index), value)).collect();
    pieces.dedup_by_key(|piece| piece.1);
    if pieces.is_empty() { vec![(Start::At(Term::TRUE), default)] } else { pieces }
}

/// The value at the first point, and the points that have another.
fn exceptions(projection: &Projection, entries: &[(Term, Term)], default: Term) -> (Term, Vec<(Term, Term)>) {
    let mut values = at_points(projection, entries, default);
    let usual = values.first().map_or(default, |first| first.1);
    values.retain(|entry| entry.1 != usual);
    (usual, values)
}

fn staircase(terms: &mut Terms, variable: Term, pieces: &[Piece]) -> Term {
    pieces.windows(2).rev().fold(pieces[pieces.len() - 1].1, |rest, pair| {
        let is_before = match pair[1].0 {
            Start::At(start) if terms.sort(variable).is_arithmetic() => terms.lt(variable, start),
            Start::At(start) => terms.bv(BvOp::Ult, &[variable, start]),
            Start::After(opening) => terms.le(variable, opening),
        };
        terms.ite(is_before, pair[0].1, rest)
    })
}

/// The pieces as a fallback with a few entries, if they are no more than that.
fn spell_out(terms: &mut Terms, pieces: &[Piece], index: Sort) -> Option<(Term, Vec<(Term, Term)>)> {
    let start = |piece: &Piece| match piece.0 {
        Start::At(start) if index != Sort::REAL => terms.as_numeral(start).cloned(),
        _ => None,
    };
    // The integers have no ends, and the first piece of a word starts at zero.
    let mut edges: Vec<Option<Number>> = pieces.iter().map(start).collect();
    edges[0] = terms.width(index).map(|_| Number::ZERO);
    edges.push(terms.width(index).map(Number::power_of_two));
    let length = |piece: usize| (edges[piece + 1].as_ref()? - edges[piece].as_ref()?).to_i64();
    let fallback = pieces[(0..pieces.len()).max_by_key(|&piece| length(piece).unwrap_or(i64::MAX))?].1;
    let mut entries = Vec::new();
    for piece in (0..pieces.len()).filter(|&piece| pieces[piece].1 != fallback) {
        let length = length(piece).filter(|&length| length <= STORE_LIMIT - entries.len() as i64)?;
        let start = edges[piece].as_ref()?;
        entries
            .extend((0..length).map(|offset| (terms.numeral(start + &Number::from(offset), index), pieces[piece].1)));
    }
    Some((fallback, entries))
}
