//! Variables in the place of unknowns, so that a formula can quantify over them.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::{Args, Fold, Func, Op, Term, Terms, deeper};

/// Beyond this many cells, a map does not get a variable for each.
const MOST_CELLS: usize = 64;

/// The variables, and the formula with them for the symbols, unless a map is read under a binder or at too many keys.
pub fn generalised(terms: &mut Terms, symbols: &FxHashSet<Func>, formula: Term) -> Option<(Vec<Term>, Term)> {
    let mut generaliser = Generaliser { symbols, cells: Vec::new(), results: FxHashMap::default() };
    let formula = generaliser.generalise(terms, formula)?;
    Some((generaliser.cells.iter().map(|cell| cell.variable).collect(), formula))
}

struct Cell {
    func: Func,
    keys: Args,
    variable: Term,
}

/// A map's cell is that of the first read with the same keys.
struct Generaliser<'r> {
    symbols: &'r FxHashSet<Func>,
    cells: Vec<Cell>,
    results: FxHashMap<Term, Term>,
}

impl Generaliser<'_> {
    fn generalise(&mut self, terms: &mut Terms, term: Term) -> Option<Term> {
        if let Some(&result) = self.results.get(&term) {
            return Some(result);
        }
        let args = terms.owned_args(term).into_iter().map(|arg| deeper(|| self.generalise(terms, arg)));
        let keys: Args = args.collect::<Option<_>>()?;
        let result = match terms.op(term) {
            Op::Call(func) if self.symbols.contains(&func) => {
                let earlier: Vec<&Cell> = self.cells.iter().filter(|cell| cell.func == func).collect();
                if !terms.is_closed(term) || earlier.len() >= MOST_CELLS {
                    return None;
                }
                let name = terms.func_name(func).to_owned();
                let variable = terms.variable(&name, terms.sort(term));
                let value = earlier.iter().rev().fold(variable, |otherwise, cell| {
                    let equations: Args =
                        cell.keys.iter().zip(&keys).map(|(&left, &right)| terms.eq(left, right)).collect();
                    let is_same = terms.and(&equations);
                    terms.ite(is_same, cell.variable, otherwise)
                });
                self.cells.push(Cell { func, keys, variable });
                value
            }
            Op::Call(func)
                if terms.fold_shape(func).is_some_and(|fold| mentions_any(terms, fold.term, self.symbols)) =>
            {
                return None;
            }
            _ => terms.with_args(term, &keys),
        };
        self.results.insert(term, result);
        Some(result)
    }
}

/// Also inside the folds that the term calls.
pub fn mentions_any(terms: &Terms, term: Term, symbols: &FxHashSet<Func>) -> bool {
    let mut is_found = false;
    terms.walk(&[term], |part| {
        if let Op::Call(func) = terms.op(part) {
            let is_inside = |fold: Fold| deeper(|| mentions_any(terms, fold.term, symbols));
            is_found = is_found || symbols.contains(&func) || terms.fold_shape(func).is_some_and(is_inside);
        }
        !is_found
    });
    is_found
}
