//! Arrays and maps in a model, as the interpreter's piecewise constant values.
//!
//! A cell is evaluated with its keys left open. Where what remains only compares each key with constants, those
//! constants cut the keys into classes within which the cell is the same. Any other map is `written` as a binder.

use std::collections::BTreeSet;

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::read::Reader;
use crate::budget::Stop;
use crate::interpreter::{ArrayValue, MapValue, Pattern, Piece, Value};
use crate::logic::{Args, BvOp, Op, Sort, Term, Terms, deeper};
use crate::program::{ConstructorId, MapType, Type};
use crate::symbolic::Leaves;
use crate::syntax::descend;

/// A key with at most this many values has a class for each.
const LISTED: u64 = 256;
/// An array that is not piecewise constant is read cell by cell up to this length.
const LONGEST_IRREGULAR: u32 = 1 << 18;

/// A class of one key's values, with the cell that they have.
type Class = (Pattern, Leaves);
/// The same for several keys. Where rows overlap, the first counts.
type Row = (Vec<Pattern>, Leaves);

impl Reader<'_, '_> {
    pub(super) fn array(&mut self, ty: &Type, leaves: &[Term]) -> Result<ArrayValue, Stop> {
        let length = self.evaluate(leaves[0])?;
        let length = self.encoder.as_number(&Type::Int, length).unwrap_or_default().max(IBig::ZERO);
        let every = |most: u32| (0..u32::try_from(&length).unwrap_or(most).min(most)).map(IBig::from).collect();
        let starts: BTreeSet<IBig> = if length <= LISTED.into() {
            every(LONGEST_IRREGULAR)
        } else {
            let index = self.encoder.terms.variable("i", Sort::INT);
            let cell = self.open_cell(ty, leaves, &[index])?;
            match compared_values(&self.encoder.terms, &cell, index) {
                Some(values) => self.breaks(&Type::Int, &values).into_iter().chain([IBig::ZERO]).collect(),
                None => {
                    self.is_exact &= length <= LONGEST_IRREGULAR.into();
                    every(LONGEST_IRREGULAR)
                }
            }
        };
        let mut runs = Vec::new();
        for start in starts.range(IBig::ZERO..length.clone()) {
            let index = self.encoder.terms.int(start.clone());
            let cell = self.encoder.read(ty, leaves, &[index]);
            runs.push((start.clone(), self.value(ty.element().expect("an array"), &cell)?));
        }
        Ok(ArrayValue::from_runs(length, runs))
    }

    pub(super) fn open_cell(&mut self, ty: &Type, leaves: &[Term], keys: &[Term]) -> Result<Leaves, Stop> {
        self.encoder.read(ty, leaves, keys).into_iter().map(|leaf| self.evaluate(leaf)).collect()
    }

    /// Where a new class of integers starts: at each value, and just after it.
    fn breaks(&self, ty: &Type, values: &[Term]) -> BTreeSet<IBig> {
        let numbers = values.iter().filter_map(|&value| self.encoder.as_number(ty, value));
        numbers.flat_map(|number| [&number + IBig::ONE, number]).collect()
    }

    pub(super) fn map(&mut self, map: &MapType, leaves: &[Term]) -> Result<MapValue, Stop> {
        let ty = Type::map(map.keys.clone(), map.value.clone());
        let mut keys: Vec<(Type, Leaves)> = Vec::new();
        for key in &map.keys {
            let layout = self.encoder.layout(key);
            keys.push((key.clone(), layout.iter().map(|leaf| self.encoder.terms.variable("key", leaf.sort)).collect()));
        }
        let variables: Leaves = keys.iter().flat_map(|key| key.1.clone()).collect();
        let cell = self.open_cell(&ty, leaves, &variables)?;
        let Some(rows) = self.rows(&keys, cell)? else { return self.written_map(map, leaves) };
        let mut counts: FxHashMap<Leaves, usize> = FxHashMap::default();
        for (_, cell) in &rows {
            *counts.entry(cell.clone()).or_default() += 1;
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
        for piece in points {
            value.set(point(&piece.keys).expect("it is a point"), piece.value);
        }
        Ok(value)
    }

    /// Cuts the cell by one key after the other, each with its type and its variables. There are no rows if the cell is
    /// not piecewise constant.
    fn rows(&mut self, keys: &[(Type, Leaves)], cell: Leaves) -> Result<Option<Vec<Row>>, Stop> {
        let program = self.encoder.program;
        let mut rows = vec![(Vec::new(), cell)];
        for (ty, variables) in keys {
            for (patterns, cell) in std::mem::take(&mut rows) {
                let classes = match ty {
                    Type::Data(id, _) if program[*id].is_struct => {
                        self.struct_classes(program[*id].base, ty, variables, cell)?
                    }
                    _ => self.scalar_classes(ty, variables[0], &cell)?,
                };
                let Some(classes) = classes else { return Ok(None) };
                rows.extend(classes.into_iter().map(|(last, cell)| ([&patterns[..], &[last]].concat(), cell)));
            }
        }
        Ok(Some(rows))
    }

    /// A pattern names one struct or stands for all others, so those must have one cell.
    fn struct_classes(
        &mut self,
        constructor: ConstructorId,
        whole: &Type,
        variables: &[Term],
        cell: Leaves,
    ) -> Result<Option<Vec<Class>>, Stop> {
        let fields = self.encoder.struct_fields(whole, variables);
        let Some(rows) = descend(|| self.rows(&fields, cell))? else { return Ok(None) };
        let (mut classes, mut others) = (Vec::new(), None);
        for (patterns, cell) in rows {
            match point(&patterns) {
                Some(fields) => classes.push((Pattern::Is(Value::data(constructor, fields)), cell)),
                None if *others.get_or_insert_with(|| cell.clone()) == cell => {}
                None => return Ok(None),
            }
        }
        classes.extend(others.map(|cell| (Pattern::Any, cell)));
        Ok(Some(classes))
    }

    fn scalar_classes(&mut self, ty: &Type, variable: Term, cell: &[Term]) -> Result<Option<Vec<Class>>, Stop> {
        let terms = &mut self.encoder.terms;
        let sort = terms.sort(variable);
        let compared = compared_values(terms, cell, variable);
        let mut others = None;
        let members = match compared {
            Some(values) if ty.is_integer() || *ty == Type::Char => self.ranges(ty, &values),
            _ => {
                let all = self.model.all_values(terms, sort, if terms.is_free_sort(sort) { u64::MAX } else { LISTED });
                let is_whole = all.is_some();
                let Some(mut values) = all.or(compared) else { return Ok(None) };
                // Reals that are told apart by their order have no classes that patterns can name.
                let mut is_ordered = false;
                terms.walk(cell, |term| {
                    is_ordered |= terms.op(term) == Op::Le && terms.args(term).contains(&variable);
                    true
                });
                if is_ordered {
                    return Ok(None);
                }
                // What is out of range is no key.
                values.retain(|&value| self.encoder.domain(ty, &[value]) != Term::FALSE);
                let terms = &mut self.encoder.terms;
                if !is_whole {
                    let is_named =
                        |terms: &mut Terms, atom| terms.op(atom) == Op::Eq && terms.args(atom).contains(&variable);
                    let unnamed = |terms: &mut Terms, atom| is_named(terms, atom).then_some(false);
                    others = Some(cell.iter().map(|&leaf| with_atoms(terms, leaf, &unnamed)).collect());
                }
                let class = |member| Ok((Pattern::Is(self.value(ty, &[member])?), member));
                values.into_iter().map(class).collect::<Result<_, Stop>>()?
            }
        };
        let mut classes = Vec::new();
        for (pattern, member) in members {
            let cell = cell.iter().map(|&leaf| self.cell_at(leaf, variable, member));
            classes.push((pattern, cell.collect::<Result<_, _>>()?));
        }
        classes.extend(others.map(|cell| (Pattern::Any, cell)));
        Ok(Some(classes))
    }

    fn cell_at(&mut self, open: Term, variable: Term, member: Term) -> Result<Term, Stop> {
        let terms = &mut self.encoder.terms;
        let before = terms.count();
        let cell = terms.substitute(open, &[variable], &[member]);
        self.budget.spend(70 + 10 * (terms.count() - before) as u64)?;
        self.evaluate(cell)
    }

    /// The classes of an integer key that is compared with these values, each with a member.
    fn ranges(&mut self, ty: &Type, values: &[Term]) -> Vec<(Pattern, Term)> {
        let mut breaks = self.breaks(ty, values);
        let (mut first, mut end) = (None, None);
        if matches!(ty, Type::Nat | Type::Char) {
            let last = (*ty == Type::Char).then(|| IBig::from(u32::from(char::MAX)));
            breaks.retain(|start| *start > IBig::ZERO && last.as_ref().is_none_or(|last| start <= last));
            (first, end) = (Some(IBig::ZERO), last);
        } else if let Type::Machine(machine) = ty {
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
            classes.push((pattern, self.encoder.number(ty, member)));
            first = last.map(|last| last + IBig::ONE);
        }
        classes
    }
}

fn is_point(patterns: &[Pattern]) -> bool {
    patterns.iter().all(|pattern| matches!(pattern, Pattern::Is(_)))
}

/// The keys that the patterns name, if each names one.
fn point(patterns: &[Pattern]) -> Option<Vec<Value>> {
    patterns.iter().map(|pattern| if let Pattern::Is(key) = pattern { Some(key.clone()) } else { None }).collect()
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

/// The term with the truth values that `truth` knows of its open atoms put in.
pub(super) fn with_atoms(terms: &mut Terms, term: Term, truth: &dyn Fn(&mut Terms, Term) -> Option<bool>) -> Term {
    fn rebuild(
        terms: &mut Terms,
        term: Term,
        truth: &dyn Fn(&mut Terms, Term) -> Option<bool>,
        known: &mut FxHashMap<Term, Term>,
    ) -> Term {
        if terms.is_closed(term) || terms.args(term).is_empty() {
            return term;
        } else if let Some(&result) = known.get(&term) {
            return result;
        }
        let result = truth(terms, term).map(Term::from_bool).unwrap_or_else(|| {
            let args: Args =
                terms.owned_args(term).iter().map(|&arg| deeper(|| rebuild(terms, arg, truth, known))).collect();
            terms.with_args(term, &args)
        });
        known.insert(term, result);
        result
    }
    rebuild(terms, term, truth, &mut FxHashMap::default())
}
