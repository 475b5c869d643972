//! What a model says of a function over arrays or maps, in the proof in which it is not yet its definition.

use std::collections::BTreeSet;

use super::read::Reader;
use crate::budget::Stop;
use crate::interpreter::{MapValue, Pattern, Piece};
use crate::logic::{Func, Op, Term};
use crate::program::MapType;
use crate::symbolic::Leaves;

impl Reader<'_, '_> {
    /// The results at the arguments of `calls`, of which there is at least one, and at those that the model lists.
    pub(super) fn opaque_function(&mut self, ty: &MapType, calls: &[&Leaves]) -> Result<MapValue, Stop> {
        // The model may tell equal arrays apart by cells that mean nothing.
        self.is_exact = false;
        let terms = &self.encoder.terms;
        let symbol = |&leaf: &Term| if let Op::Call(func) = terms.op(leaf) { Some(func) } else { None };
        let symbols: Vec<Func> = calls[0].iter().filter_map(symbol).collect();
        let tables = symbols.iter().filter_map(|symbol| self.model.functions.get(symbol));
        let mut points: BTreeSet<Leaves> = tables.flat_map(|own| own.table.keys().cloned()).collect();
        let closed = calls.iter().filter(|call| terms.is_closed(call[0]));
        for arguments in closed.map(|call| terms.owned_args(call[0])).collect::<Vec<_>>() {
            points.insert(arguments.into_iter().map(|leaf| self.evaluate(leaf)).collect::<Result<_, _>>()?);
        }
        let mut pieces = Vec::new();
        for point in &points {
            let result: Leaves = symbols.iter().map(|&symbol| self.encoder.terms.call(symbol, point)).collect();
            pieces.push(Piece { keys: self.patterns(ty, point, &points)?, value: self.value(&ty.value, &result)? });
        }
        let elsewhere: Leaves = symbols.iter().map(|&symbol| self.elsewhere(symbol)).collect();
        Ok(MapValue::from_pieces(pieces, self.value(&ty.value, &elsewhere)?))
    }

    /// An array or a map that all the points have goes without saying.
    fn patterns(&mut self, ty: &MapType, point: &[Term], all: &BTreeSet<Leaves>) -> Result<Vec<Pattern>, Stop> {
        let (mut patterns, mut start) = (Vec::new(), 0);
        for key in &ty.keys {
            let leaves = start..start + self.encoder.layout(key).len();
            start = leaves.end;
            let is_shared = all.iter().all(|other| other[leaves.clone()] == point[leaves.clone()]);
            patterns.push(match is_shared && !self.encoder.program.is_flat(key) {
                true => Pattern::Any,
                false => Pattern::Is(self.value(key, &point[leaves])?),
            });
        }
        Ok(patterns)
    }

    /// The symbol's value outside its table, if it has just one.
    fn elsewhere(&mut self, symbol: Func) -> Term {
        let terms = &mut self.encoder.terms;
        let rest = self.model.functions.get(&symbol).and_then(|own| own.otherwise.as_ref()).map(|rest| rest.body);
        rest.filter(|&body| terms.is_closed(body)).unwrap_or_else(|| terms.first_value(terms.range(symbol)))
    }
}
