//! A candidate's projections written out: functions as nested conditionals, arrays as lambdas.

use rustc_hash::FxHashMap;

use super::candidate::{Candidate, Projection, has_body};
use super::sources::Place;
use crate::logic::{Args, Func, Model, Number, Op, Sort, Term, Terms, deeper};

/// An array that differs from a constant at this many indices is still written with stores.
const STORE_LIMIT: i64 = 64;

type Row = (Args, Term);

/// `model` with every integer argument of a function projected to `points`, which ascend.
pub fn clamp(terms: &mut Terms, model: Model, points: &[Number]) -> Model {
    let mut candidate = Candidate::unprojected(model);
    let points: Vec<Term> = points.iter().map(|point| terms.int(point.clone())).collect();
    for &func in candidate.model.functions.keys() {
        for position in (0..terms.domain(func).len()).filter(|&position| terms.domain(func)[position] == Sort::INT) {
            let points = points.iter().map(|&point| (point, point)).collect();
            candidate.projections.insert(Place::Argument(func, position), Projection { points });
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
                *value = self.project_arrays(terms, *value, &mut done);
            }
            let domain = terms.domain(func).to_vec();
            if (0..domain.len()).any(|position| self.projections.contains_key(&Place::Argument(func, position))) {
                otherwise.params = domain.into_iter().map(|sort| terms.variable("x", sort)).collect();
                let mut rows: Vec<Row> = interpretation.table.drain(..).collect();
                rows.sort_unstable();
                otherwise.body = self.cases(terms, func, &otherwise.params, &rows, otherwise.body);
            }
        }
        for value in model.unspecified.values_mut() {
            *value = self.project_arrays(terms, *value, &mut done);
        }
        model
    }

    /// Decides among `rows`, which are sorted and agree in the arguments before `params`.
    fn cases(&self, terms: &mut Terms, func: Func, params: &[Term], rows: &[Row], default: Term) -> Term {
        let Some((&param, rest)) = params.split_first() else { return rows[0].1 };
        let position = terms.domain(func).len() - params.len();
        let groups = rows.chunk_by(|a, b| a.0[position] == b.0[position]);
        let entries: Vec<(Term, Term)> =
            groups.map(|group| (group[0].0[position], self.cases(terms, func, rest, group, default))).collect();
        match self.projections.get(&Place::Argument(func, position)) {
            Some(projection) if terms.sort(param).is_arithmetic() => {
                let pieces = pieces(projection, &entries, default);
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

    fn project_arrays(&self, terms: &mut Terms, value: Term, done: &mut FxHashMap<Term, Term>) -> Term {
        if terms.is_value(value) || !terms.is_concrete(value) {
            return value;
        } else if let Some(&result) = done.get(&value) {
            return result;
        }
        let mut inner = |terms: &mut Terms, part: Term| deeper(|| self.project_arrays(terms, part, done));
        let result = if let Op::Construct(_) = terms.op(value) {
            let fields: Args = terms.owned_args(value).into_iter().map(|field| inner(terms, field)).collect();
            terms.with_args(value, &fields)
        } else {
            let (fallback, mut entries) = terms.array_entries(value).expect("a concrete array");
            entries.iter_mut().for_each(|entry| entry.1 = inner(terms, entry.1));
            entries.sort_unstable();
            let fallback = inner(terms, fallback);
            self.array(terms, terms.sort(value), fallback, entries)
        };
        done.insert(value, result);
        result
    }

    fn array(&self, terms: &mut Terms, sort: Sort, fallback: Term, entries: Vec<(Term, Term)>) -> Term {
        let (index, _) = terms.array_parts(sort).expect("an array sort");
        let (fallback, entries) = match self.projections.get(&Place::Index(sort)) {
            None => (fallback, entries),
            Some(projection) if index.is_arithmetic() => {
                let pieces = pieces(projection, &entries, fallback);
                let Some(spelt) = spell_out(terms, &pieces).filter(|_| index == Sort::INT) else {
                    let variable = terms.variable("i", index);
                    let body = staircase(terms, variable, &pieces);
                    return terms.lambda(variable, body);
                };
                spelt
            }
            Some(projection) => exceptions(projection, &entries, fallback),
        };
        self.model.array_value(terms, sort, fallback, entries)
    }
}

/// The value at each point, given sorted `entries`.
fn at_points(projection: &Projection, entries: &[(Term, Term)], default: Term) -> Vec<(Term, Term)> {
    let value = |point: &Term| entries.binary_search_by_key(point, |entry| entry.0).map_or(default, |at| entries[at].1);
    projection.points.keys().map(|point| (*point, value(point))).collect()
}

/// The start and value of each piece. There is at least one, and the first has no start in effect.
fn pieces(projection: &Projection, entries: &[(Term, Term)], default: Term) -> Vec<(Term, Term)> {
    let mut pieces = at_points(projection, entries, default);
    pieces.dedup_by_key(|piece| piece.1);
    if pieces.is_empty() { vec![(Term::TRUE, default)] } else { pieces }
}

/// The value at the first point, and the points that have another.
fn exceptions(projection: &Projection, entries: &[(Term, Term)], default: Term) -> (Term, Vec<(Term, Term)>) {
    let mut values = at_points(projection, entries, default);
    let usual = values.first().map_or(default, |first| first.1);
    values.retain(|entry| entry.1 != usual);
    (usual, values)
}

fn staircase(terms: &mut Terms, variable: Term, pieces: &[(Term, Term)]) -> Term {
    pieces.windows(2).rev().fold(pieces[pieces.len() - 1].1, |rest, pair| {
        let is_before = terms.lt(variable, pair[1].0);
        terms.ite(is_before, pair[0].1, rest)
    })
}

/// The pieces as a fallback with a few entries, if they are no more than that.
fn spell_out(terms: &mut Terms, pieces: &[(Term, Term)]) -> Option<(Term, Vec<(Term, Term)>)> {
    let fallback = pieces[0].1;
    let mut entries = Vec::new();
    for pair in pieces.windows(2).filter(|pair| pair[0].1 != fallback) {
        let start = terms.as_numeral(pair[0].0)?.clone();
        let length = (terms.as_numeral(pair[1].0)? - &start).to_i64()?;
        if length > STORE_LIMIT - entries.len() as i64 {
            return None;
        }
        entries.extend((0..length).map(|offset| (terms.int(&start + &Number::from(offset)), pair[0].1)));
    }
    (pieces[pieces.len() - 1].1 == fallback).then_some((fallback, entries))
}
