//! The choice of encoding for one unit, read off the text that it mentions.

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use crate::program::{BinaryOp, DataId, Expr, ExprKind, Item, Mentions, Program, Type};
use crate::syntax::descend;

/// A struct of more scalars than this is refused. Nesting can make one exponential in its text.
const WIDTH_LIMIT: u64 = 100_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Encoding {
    /// Machine integers are bit-vectors, not bounded integers.
    pub words: bool,
    /// Arrays are terms of the theory of arrays, not functions, so that a function that is not put in place can take them.
    pub native_arrays: bool,
    pub native_maps: bool,
    /// The unit has machine arithmetic, and the other setting of `words` is as correct.
    pub has_alternative: bool,
    /// Arrays are cut, joined or built by comprehensions, so the same cells may lie in arrays of different lengths.
    pub has_sequences: bool,
    pub is_too_wide: bool,
}

impl Encoding {
    pub fn of(program: &Program, mentions: &Mentions) -> Encoding {
        let mut encoding = Encoding::default();
        let mut needs_words = false;
        let mut widths = FxHashMap::default();
        for &item in &mentions.items {
            match item {
                Item::Data(id) if program[id].is_struct => {
                    encoding.is_too_wide |= program.width(id, &mut widths) > WIDTH_LIMIT;
                }
                // A word is in range by its sort, which spares a recursive condition on all values of the enum.
                Item::Data(id) => needs_words |= field_types(program, id).any(|ty| holds_machine(program, ty)),
                Item::Function(id) if program[id].recursion.is_some() || mentions.is_on_horizon(item) => {
                    let function = &program[id];
                    let parameters = function.parameters.iter().map(|&parameter| &function.locals[parameter].ty);
                    parameters.chain([&function.result]).for_each(|ty| encoding.make_native(program, ty));
                }
                _ => {}
            }
            program.for_each_expr(item, &mut |expr| encoding.allow_for(program, expr));
        }
        encoding.words |= needs_words;
        encoding.has_alternative &= !needs_words;
        encoding
    }

    /// The other encoding of machine integers, where there is one.
    pub fn alternative(self) -> Option<Encoding> {
        self.has_alternative.then_some(Encoding { words: !self.words, ..self })
    }

    /// Takes the operators in an expression into account.
    pub fn allow_for(&mut self, program: &Program, root: &Expr) {
        root.walk(&mut |expr| {
            if let (ExprKind::Binary(op, left, right), Type::Machine(_)) = (&expr.kind, &expr.ty) {
                self.has_alternative = true;
                self.words |= is_bitwise(*op, program.literal(left), program.literal(right));
            }
            self.has_sequences |= expr.makes_sequence();
        });
    }

    fn make_native(&mut self, program: &Program, ty: &Type) {
        match ty {
            Type::Array(element) => {
                self.native_arrays = true;
                descend(|| self.make_native(program, element));
            }
            Type::Map(map) => {
                self.native_maps = true;
                descend(|| self.make_native(program, &map.value));
            }
            Type::Data(id, _) if !program[*id].flat => {
                field_types(program, *id).for_each(|ty| descend(|| self.make_native(program, ty)));
            }
            _ => {}
        }
    }
}

fn field_types(program: &Program, id: DataId) -> impl Iterator<Item = &Type> {
    program[id].constructors.iter().flat_map(|&constructor| &program[constructor].fields).map(|field| &field.ty)
}

/// Looks through structs only: every enum that is mentioned is asked itself.
fn holds_machine(program: &Program, ty: &Type) -> bool {
    let mut seen = Vec::new();
    let mut pending = vec![ty];
    while let Some(ty) = pending.pop() {
        match ty {
            Type::Machine(_) => return true,
            Type::Data(id, _) if program[*id].is_struct && !seen.contains(id) => {
                seen.push(*id);
                pending.extend(field_types(program, *id));
            }
            _ => {}
        }
    }
    false
}

/// How many low bits the number has set, if it has no others.
pub(super) fn low_mask_width(number: &IBig) -> Option<u32> {
    let mask = u128::try_from(number).ok()?;
    (mask & (mask + 1) == 0).then(|| mask.count_ones())
}

/// Whether linear integer arithmetic has no good way to say this.
fn is_bitwise(op: BinaryOp, left: Option<&IBig>, right: Option<&IBig>) -> bool {
    match op {
        BinaryOp::BitOr | BinaryOp::BitXor | BinaryOp::WrappingMul => true,
        BinaryOp::BitAnd => left.or(right).and_then(low_mask_width).is_none(),
        BinaryOp::Shl => left.is_none() || right.is_none(),
        BinaryOp::Shr => right.is_none(),
        _ => false,
    }
}
