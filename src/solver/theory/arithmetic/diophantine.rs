//! Solving equations over the integers (Griggio, 2012). Branching alone never ends on an unbounded problem; the solved
//! form shows conflicts, tighter bounds, and the directions in which branching gets somewhere.

use rustc_hash::FxHashMap;

use super::{Arithmetic, Column, IntegerCheck, Linear};
use crate::logic::Number;
use crate::solver::sat::{Lit, Sat};

/// Elimination is abandoned after this many ticks, and as many again for each column of the problem.
const TICK_LIMIT: u64 = 200_000;
const TICKS_PER_COLUMN: u64 = 200;
const TIGHTENINGS_PER_ROUND: usize = 8;

/// A form over leaves and parameters, with the fixed columns whose equations went into it.
#[derive(Clone)]
struct Derived {
    form: Linear,
    sources: Vec<Column>,
}

struct System {
    /// What each eliminated column equals, over columns that were not eliminated before it.
    solved: Vec<(Column, Derived)>,
    position_of: FxHashMap<Column, usize>,
    /// Parameters are numbered after the real columns. Each is an integer combination of leaves.
    first_parameter: usize,
    parameters: Vec<Linear>,
    ticks: u64,
    tick_limit: u64,
}

impl System {
    /// Nothing, once the ticks are spent.
    fn substitute(&mut self, form: Linear) -> Option<Derived> {
        let mut result = Derived { form, sources: Vec::new() };
        while let Some(&position) = result.form.monomials.iter().filter_map(|m| self.position_of.get(&m.0)).min() {
            let (column, solution) = &self.solved[position];
            let coefficient = result.form.remove(*column).expect("the column was found in the form");
            result.form.add_scaled(&coefficient, &solution.form);
            result.sources.extend(&solution.sources);
            self.ticks += (4 + result.form.monomials.len() as u64) * (2 + 20 * result.form.extra_words());
            self.ticks += solution.sources.len() as u64;
            if self.ticks > self.tick_limit {
                return None;
            }
        }
        result.sources.sort_unstable();
        result.sources.dedup();
        Some(result)
    }

    fn over_leaves(&self, form: &Linear) -> Linear {
        let mut result = Linear { constant: form.constant.clone(), monomials: Vec::new() };
        for (column, coefficient) in &form.monomials {
            match column.index().checked_sub(self.first_parameter) {
                Some(parameter) => result.add_scaled(coefficient, &self.parameters[parameter]),
                None => result.add_scaled(coefficient, &Linear::of(*column)),
            }
        }
        result
    }

    fn eliminate(&mut self, column: Column, solution: Derived) {
        self.position_of.insert(column, self.solved.len());
        self.solved.push((column, solution));
    }

    /// Adds `form == 0`, if the ticks last. The error is a consequence with integer coefficients and a fractional constant.
    fn add(&mut self, form: Linear, source: Column) -> Result<(), Derived> {
        let Some(mut equation) = self.substitute(form) else { return Ok(()) };
        equation.sources.push(source);
        if equation.form.monomials.is_empty() {
            return Ok(());
        }
        equation.form.divide(&equation.form.content());
        if !equation.form.constant.is_integer() {
            return Err(equation);
        }
        while self.ticks <= self.tick_limit {
            let form = &mut equation.form;
            self.ticks += form.monomials.len() as u64 * (8 + 40 * form.extra_words());
            let (column, least) =
                form.monomials.iter().rev().min_by_key(|m| m.1.abs()).expect("a coefficient remains").clone();
            form.remove(column);
            if least.abs().is_one() {
                form.divide(&-&least);
                self.eliminate(column, equation);
                return Ok(());
            }
            // A step of Euclid's algorithm: with `parameter = column + quotients`, the remainders are left.
            let nearest = |number: &Number| (number / &least).round();
            let monomials = form.monomials.iter().map(|m| (m.0, nearest(&m.1))).filter(|m| !m.1.is_zero()).collect();
            let quotients = Linear { constant: nearest(&form.constant), monomials };
            let parameter = Linear::of(Column::new(self.first_parameter + self.parameters.len()));
            let mut meaning = Linear::of(column);
            meaning.add_scaled(&Number::ONE, &quotients);
            self.parameters.push(self.over_leaves(&meaning));
            let mut solution = parameter;
            solution.add_scaled(&Number::MINUS_ONE, &quotients);
            form.add_scaled(&least, &solution);
            self.eliminate(column, Derived { form: solution, sources: Vec::new() });
        }
        Ok(())
    }
}

impl Arithmetic {
    /// Solves the equations that hold each of `columns` at its value, as far as the limit allows.
    fn solve_at_values(&mut self, columns: Vec<Column>) -> (System, Option<Derived>) {
        let mut system = System {
            solved: Vec::new(),
            position_of: FxHashMap::default(),
            first_parameter: self.values.len(),
            parameters: Vec::new(),
            ticks: 0,
            tick_limit: TICK_LIMIT + TICKS_PER_COLUMN * self.values.len() as u64,
        };
        let mut unsolvable = None;
        for column in columns {
            let form = Linear { constant: -&self.value(column).number, ..self.definition(column) };
            unsolvable = system.add(form, column).err();
            if unsolvable.is_some() || system.ticks > system.tick_limit {
                break;
            }
        }
        self.ticks += std::mem::take(&mut system.ticks);
        (system, unsolvable)
    }

    fn fixed_integers(&self) -> Vec<Column> {
        let mut fixed: Vec<Column> =
            self.columns().filter(|&c| self.is_integer(c) && self.fixing(c).is_some()).collect();
        fixed.sort_by_key(|&column| !self.is_leaf(column));
        fixed
    }

    fn unless_fixed(&self, sources: &[Column]) -> Vec<Lit> {
        sources.iter().filter_map(|&source| self.fixing(source)).flatten().map(|lit| !lit).collect()
    }

    pub(super) fn reason_from_equations(&mut self, sat: &mut Sat, may_branch: bool) -> Option<IntegerCheck> {
        let fixed = self.fixed_integers();
        // What follows without the values of single variables holds in far more branches, so that is tried first.
        let relations: Vec<Column> = fixed.iter().copied().filter(|&column| !self.is_leaf(column)).collect();
        let general = (relations.len() < fixed.len()).then(|| self.reason_from(sat, relations, false)).flatten();
        general.or_else(|| self.reason_from(sat, fixed, may_branch))
    }

    fn reason_from(&mut self, sat: &mut Sat, fixed: Vec<Column>, may_branch: bool) -> Option<IntegerCheck> {
        if fixed.is_empty() {
            return None;
        }
        let (mut system, unsolvable) = self.solve_at_values(fixed);
        if let Some(unsolvable) = unsolvable {
            sat.add_clause(&self.unless_fixed(&unsolvable.sources));
            self.equations_refuted = true;
            return Some(IntegerCheck::Refined);
        }
        if self.tighten_bounds(sat, &mut system) {
            return Some(IntegerCheck::Refined);
        }
        let is_free = |number: &usize| !system.position_of.contains_key(&Column::new(system.first_parameter + number));
        let free = (0..system.parameters.len()).filter(is_free).map(|number| &system.parameters[number]);
        let fractional: Vec<&Linear> =
            free.filter(|form| !self.value_of(&form.monomials).number.is_integer()).collect();
        if !may_branch || fractional.is_empty() {
            return None;
        }
        let direction = fractional[self.next_random() as usize % fractional.len()].clone();
        Some(IntegerCheck::Branch(self.branch_along(sat, direction)))
    }

    /// A column that the equations make `g * t + c` takes only every `g`th value, so its bounds move in to those.
    /// If they cross, that conflict is all that is added.
    fn tighten_bounds(&mut self, sat: &mut Sat, system: &mut System) -> bool {
        let mut cuts = Vec::new();
        for column in self.columns() {
            let is_bounded = self.states[column.index()].bounds != [None, None];
            if system.ticks > system.tick_limit
                || !self.is_integer(column)
                || !is_bounded
                || self.fixing(column).is_some()
            {
                continue;
            }
            let Some(Derived { form, sources }) = system.substitute(self.definition(column)) else { break };
            let stride = form.content();
            if stride <= Number::ONE {
                continue;
            }
            let [lower, upper] = [false, true].map(|is_upper| {
                let bound = self.bound(column, is_upper)?;
                let steps = &(&bound.value.number - &form.constant) / &stride;
                Some((&form.constant + &(&stride * &if is_upper { steps.floor() } else { steps.ceil() }), bound.lit))
            });
            let unless =
                |bounds: &[Lit]| [self.unless_fixed(&sources), bounds.iter().map(|&lit| !lit).collect()].concat();
            let value = &self.value(column).number;
            match (lower, upper) {
                (Some((low, first)), Some((high, second))) if low > high => {
                    sat.add_clause(&unless(&[first, second]));
                    self.ticks += system.ticks;
                    self.equations_refuted = true;
                    return true;
                }
                _ if cuts.len() >= TIGHTENINGS_PER_ROUND => {}
                (Some((low, lit)), _) if *value < low => {
                    cuts.push((unless(&[lit]), column, &low - &Number::ONE, false))
                }
                (_, Some((high, lit))) if *value > high => cuts.push((unless(&[lit]), column, high, true)),
                _ => {}
            }
        }
        self.ticks += system.ticks;
        self.counters.cuts += cuts.len() as u64;
        let found = !cuts.is_empty();
        for (mut clause, column, threshold, is_upper) in cuts {
            clause.push(self.atom(sat, column, threshold.into()).signed(is_upper));
            sat.add_clause(&clause);
        }
        found
    }

    /// Cuts from proofs (Dillig, Dillig and Aiken, 2009): if the bounds that the values touch meet in no integer point,
    /// the proof of that names a direction in which one branch removes the whole face.
    pub(super) fn branch_across_face(&mut self, sat: &mut Sat) -> Option<Lit> {
        let is_touching = |&column: &Column| {
            let touches =
                |is_upper| self.bound(column, is_upper).is_some_and(|bound| bound.value == *self.value(column));
            self.is_integer(column) && touches(false) != touches(true)
        };
        let mut face = self.fixed_integers();
        face.extend(self.columns().filter(is_touching));
        let (system, unsolvable) = self.solve_at_values(face);
        let direction = system.over_leaves(&unsolvable?.form);
        let largest = |form: &Linear| form.monomials.iter().map(|monomial| monomial.1.abs()).max().unwrap_or_default();
        (largest(&direction) < Number::power_of_two(16)).then(|| self.branch_along(sat, direction))
    }

    /// The coefficients of `direction` are integers and its value is not.
    fn branch_along(&mut self, sat: &mut Sat, direction: Linear) -> Lit {
        let value = self.value_of(&direction.monomials);
        self.counters.branches += 1;
        self.at_most_zero(sat, Linear { constant: -&value.floor(), ..direction }).signed(value.number.is_positive())
    }
}
