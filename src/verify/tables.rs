//! Arrays and maps in a model, as the interpreter's piecewise constant values.
//!
//! A cell is evaluated with its keys left open. Where what remains only compares each key with constants, those
//! constants cut the keys into classes within which the cell is the same.

use std::collections::BTreeSet;

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::notation::Notation;
use super::read::Reader;
use crate::budget::Stop;
use crate::interpreter::{ArrayValue, MapValue, Pattern, Piece, Value, read_value};
use crate::logic::{Args, BvOp, Op, Sort, Term, Terms, deeper};
use crate::program::{MapType, Type};
use crate::symbolic::Leaves;

/// A key with at most this many values has a class for each.
const LISTED: u64 = 256;
/// An array that is not piecewise constant is read cell by cell up to this length.
const LONGEST_IRREGULAR: u32 = 1 << 18;

/// A class of keys, with a member. Where that has a variable, it stands for any value that is not mentioned.
type Class = (Pattern, Leaves);

impl Reader<'_, '_> {
    pub(super) fn array(&mut self, ty: &Type, leaves: &[Term]) -> Result<ArrayValue, Stop> {
        let length = self.evaluate(leaves[0])?;
        let length = self.encoding.as_number(&Type::Int, length).unwrap_or_default().max(IBig::ZERO);
        let every = |most: u32| (0..u32::try_from(&length).unwrap_or(most).min(most)).map(IBig::from).collect();
        let starts: BTreeSet<IBig> = if length <= LISTED.into() {
            every(LONGEST_IRREGULAR)
        } else {
            let index = self.encoding.terms.variable("i", Sort::INT);
            let cell = self.open_cell(ty, leaves, &[index])?;
            match compared_values(&self.encoding.terms, &cell, index) {
                Some(values) => self.breaks(&Type::Int, &values).into_iter().chain([IBig::ZERO]).collect(),
                None => every(LONGEST_IRREGULAR),
            }
        };
        let mut runs = Vec::new();
        for start in starts.range(IBig::ZERO..length.clone()) {
            let index = self.encoding.terms.int(start.clone());
            let cell = self.encoding.read(ty, leaves, &[index]);
            runs.push((start.clone(), self.value(ty.element().expect("an array"), &cell)?));
        }
        Ok(ArrayValue::from_runs(length, runs))
    }

    fn open_cell(&mut self, ty: &Type, leaves: &[Term], keys: &[Term]) -> Result<Leaves, Stop> {
        self.encoding.read(ty, leaves, keys).into_iter().map(|leaf| self.evaluate(leaf)).collect()
    }

    /// Where a new class of integers starts: at each value, and just after it.
    fn breaks(&self, ty: &Type, values: &[Term]) -> BTreeSet<IBig> {
        let numbers = values.iter().filter_map(|&value| self.encoding.as_number(ty, value));
        numbers.flat_map(|number| [&number + IBig::ONE, number]).collect()
    }

    pub(super) fn map(&mut self, map: &MapType, leaves: &[Term]) -> Result<MapValue, Stop> {
        let ty = Type::map(map.keys.clone(), map.value.clone());
        let mut keys: Vec<Leaves> = Vec::new();
        for (position, key) in map.keys.iter().enumerate() {
            let layout = self.encoding.layout(key);
            let name = |leaf_suffix: &str| format!("key{position}{leaf_suffix}");
            keys.push(layout.iter().map(|leaf| self.encoding.terms.variable(&name(&leaf.suffix), leaf.sort)).collect());
        }
        let variables = keys.concat();
        let cell = self.open_cell(&ty, leaves, &variables)?;
        let mut rows: Vec<(Vec<Pattern>, Leaves)> = vec![Default::default()];
        for (key, variables) in map.keys.iter().zip(&keys) {
            let Some(classes) = self.classes(key, variables, &cell)? else { return Ok(self.written_map(map, &cell)) };
            self.budget.spend(20 * rows.len() as u64 * classes.len() as u64)?;
            let extend = |row: &(Vec<Pattern>, Leaves), class: &Class| {
                ([&row.0[..], std::slice::from_ref(&class.0)].concat(), row.1.iter().chain(&class.1).copied().collect())
            };
            rows = rows.iter().flat_map(|row| classes.iter().map(move |class| extend(row, class))).collect();
        }
        let mut counts: FxHashMap<Leaves, usize> = FxHashMap::default();
        for (_, member) in &mut rows {
            *member = cell.iter().map(|&leaf| self.cell_at(leaf, &variables, member)).collect::<Result<_, _>>()?;
            *counts.entry(member.clone()).or_default() += 1;
        }
        // The last row is the one that overlaps all others, if any does.
        let overlaps = rows.iter().any(|row| row.0.contains(&Pattern::Any));
        let is_finite_set = map.value == Type::Bool && rows.iter().all(|row| is_point(&row.0));
        let default = match rows.iter().rev().max_by_key(|row| if overlaps { 0 } else { counts[&row.1] }) {
            _ if is_finite_set => Leaves::from_slice(&[Term::FALSE]),
            _ if overlaps => rows[rows.len() - 1].1.clone(),
            commonest => commonest.expect("every type has a value").1.clone(),
        };
        let hides_others = rows.iter().any(|row| row.0.contains(&Pattern::Any) && row.1 != default);
        let (mut points, mut pieces) = (Vec::new(), Vec::new());
        for (patterns, cell) in rows.into_iter().filter(|row| hides_others || row.1 != default) {
            let piece = Piece { keys: patterns, value: self.value(&map.value, &cell)? };
            if is_point(&piece.keys) { points.push(piece) } else { pieces.push(piece) }
        }
        let mut value = MapValue::from_pieces(pieces, self.value(&map.value, &default)?);
        for point in points {
            let keys =
                point.keys.into_iter().filter_map(|key| if let Pattern::Is(key) = key { Some(key) } else { None });
            value.set(keys.collect(), point.value);
        }
        Ok(value)
    }

    fn cell_at(&mut self, open: Term, variables: &[Term], member: &[Term]) -> Result<Term, Stop> {
        let terms = &mut self.encoding.terms;
        let before = terms.count();
        let mut cell = terms.substitute(open, variables, member);
        for &variable in member {
            cell = at_unmentioned(terms, cell, variable, &mut FxHashMap::default());
        }
        self.budget.spend(50 + 10 * (terms.count() - before) as u64)?;
        self.evaluate(cell)
    }

    /// Classes that overlap come in the order of their priority. There are none if the cell is not piecewise constant.
    fn classes(&mut self, ty: &Type, variables: &[Term], cell: &[Term]) -> Result<Option<Vec<Class>>, Stop> {
        let mut members: Vec<Leaves> = vec![Leaves::new()];
        let mut has_others = false;
        for &variable in variables {
            let terms = &mut self.encoding.terms;
            let (sort, compared) = (terms.sort(variable), compared_values(terms, cell, variable));
            if let (true, Some(values)) = (ty.is_integer(), &compared) {
                return Ok(Some(self.ranges(ty, values)));
            }
            let all = self.model.all_values(terms, sort, if terms.is_free_sort(sort) { u64::MAX } else { LISTED });
            has_others |= all.is_none();
            let Some(values) = all.or(compared) else { return Ok(None) };
            self.budget.spend(members.len() as u64 * values.len() as u64)?;
            let extend = |member: &Leaves, value: Term| member.iter().copied().chain([value]).collect();
            members =
                members.iter().flat_map(|member| values.iter().map(move |&value| extend(member, value))).collect();
        }
        let mut classes = Vec::new();
        for member in members {
            if self.encoding.domain(ty, &member) == Term::TRUE {
                classes.push((Pattern::Is(self.value(ty, &member)?), member));
            }
        }
        classes.extend(has_others.then(|| (Pattern::Any, variables.into())));
        Ok(Some(classes))
    }

    fn ranges(&mut self, ty: &Type, values: &[Term]) -> Vec<Class> {
        let mut breaks = self.breaks(ty, values);
        let (mut first, mut end) = (None, None);
        if let Type::Machine(machine) = ty {
            // Read as unsigned, a signed word starts anew at 0.
            breaks.insert(IBig::ZERO);
            breaks.retain(|start| machine.holds(start) && *start > machine.min_value());
            (first, end) = (Some(machine.min_value()), Some(machine.max_value()));
        }
        let mut classes = Vec::new();
        for last in breaks.into_iter().map(|start| Some(start - IBig::ONE)).chain([end]) {
            let member = first.clone().or(last.clone()).unwrap_or_default();
            let pattern = match first.is_some() && first == last {
                true => Pattern::Is(Value::Int(member.clone())),
                false => Pattern::Range { first, last: last.clone() },
            };
            classes.push((pattern, Leaves::from_slice(&[self.encoding.number(ty, member)])));
            first = last.map(|last| last + IBig::ONE);
        }
        classes
    }

    /// A map such as `map k: int :: k + 1`. If the language cannot say it, the replay will turn it down.
    fn written_map(&mut self, map: &MapType, cell: &[Term]) -> MapValue {
        let program = self.encoding.program;
        let key = |(position, ty): (usize, &Type)| format!("key{position}: {}", program.type_name(ty));
        let keys: Vec<String> = map.keys.iter().enumerate().map(key).collect();
        let text = format!("map {} :: {}", keys.join(", "), Notation::new(&self.encoding.terms).show(cell[0]));
        match read_value(program, &self.bare_world(), &text, &Type::map(map.keys.clone(), map.value.clone())) {
            Ok(Value::Map(value)) => value,
            _ => MapValue::constant(Value::plain(program, &map.value)),
        }
    }
}

fn is_point(patterns: &[Pattern]) -> bool {
    patterns.iter().all(|pattern| matches!(pattern, Pattern::Is(_)))
}

/// The values that the variable is compared with, unless it occurs in any other way.
fn compared_values(terms: &Terms, cell: &[Term], variable: Term) -> Option<Vec<Term>> {
    let (mut values, mut is_regular) = (Vec::new(), true);
    terms.walk(cell, |term| match (terms.op(term), terms.args(term)) {
        (Op::Eq | Op::Le | Op::Bv(BvOp::Ult | BvOp::Slt), &[left, right])
            if left == variable && terms.is_value(right) || right == variable && terms.is_value(left) =>
        {
            values.push(if left == variable { right } else { left });
            false
        }
        _ => {
            is_regular &= term != variable;
            terms.free_variables(term).contains(&variable)
        }
    });
    values.sort_unstable();
    values.dedup();
    is_regular.then_some(values)
}

/// The term where `variable` equals nothing that it is compared with.
fn at_unmentioned(terms: &mut Terms, term: Term, variable: Term, known: &mut FxHashMap<Term, Term>) -> Term {
    if !terms.free_variables(term).contains(&variable) {
        return term;
    } else if terms.op(term) == Op::Eq && terms.args(term).contains(&variable) {
        return Term::FALSE;
    } else if let Some(&result) = known.get(&term) {
        return result;
    }
    let args: Args =
        terms.owned_args(term).iter().map(|&arg| deeper(|| at_unmentioned(terms, arg, variable, known))).collect();
    let result = terms.with_args(term, &args);
    known.insert(term, result);
    result
}
