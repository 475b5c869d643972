//! Seeded choices, and small values of any type.

use dashu_int::IBig;
use dashu_ratio::RBig;

use crate::interpreter::{ArrayValue, MapValue, Value, World};
use crate::program::{Program, Type};

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mut mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % count as u64) as usize
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    /// `size` bounds the lengths of arrays and the depth of enums.
    pub fn value(&mut self, program: &Program, world: &World, ty: &Type, size: usize) -> Value {
        match ty {
            Type::Bool => Value::Bool(self.one_in(2)),
            Type::Int => Value::int(self.pick(&[-2, -1, 0, 0, 0, 1, 1, 2, 2, 3, 4, 7])),
            Type::Nat => Value::int(self.pick(&[0, 0, 0, 1, 1, 2, 2, 3, 4, 7])),
            Type::Real => Value::Real(RBig::from(self.below(13) as i32 - 6) / RBig::from(self.pick(&[1, 1, 2, 3]))),
            Type::Char => {
                Value::int(u32::from(self.pick(&['a', 'a', 'b', 'c', '\0', '\u{D7FF}', '\u{E000}', char::MAX])))
            }
            Type::Machine(machine) => {
                let (min, max) = (machine.min_value(), machine.max_value());
                let edges = [min.clone(), &min + IBig::ONE, &max / 2, &max - IBig::ONE, max];
                Value::Int(if self.one_in(3) { self.pick(&edges) } else { min.max(IBig::from(self.below(6)) - 2) })
            }
            Type::Abstract(id) => Value::Element(*id, self.below(world.size(*id) as usize) as u32),
            Type::Data(id, _) => {
                let constructor = if size == 0 { program[*id].base } else { self.pick(&program[*id].constructors) };
                let inner = size.saturating_sub(usize::from(!program[*id].is_struct));
                let fields = program.fields(constructor, ty);
                let fields = fields.iter().map(|field| self.value(program, world, &field.1, inner));
                Value::data(constructor, fields.collect())
            }
            Type::Array(element) => {
                let length = self.below(size + 1);
                Value::Array(ArrayValue::from_elements((0..length).map(|_| self.value(program, world, element, size))))
            }
            Type::Map(map) => {
                let elsewhere =
                    if map.is_finite { Value::Bool(false) } else { self.value(program, world, &map.value, size) };
                let mut value = MapValue::constant(elsewhere);
                for _ in 0..self.below(2 * size + 1) {
                    let keys = map.keys.iter().map(|key| self.value(program, world, key, size)).collect();
                    value.set(keys, self.value(program, world, &map.value, size));
                }
                Value::Map(value)
            }
            Type::Open(_) => unreachable!("a checked program has no open type"),
        }
    }
}
