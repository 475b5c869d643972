//! Keys, and reads and writes of the parts of a value, guarded as far as care is taken.

use super::Generator;
use super::types::{Field, Type, constructors, is_array, is_enum, is_number, parts};

impl Generator {
    /// Declares a variable for each key. Gives their declarations, and their names as an index.
    pub(super) fn binders(&mut self, keys: Type) -> (String, String) {
        let (declarations, names) = self.declare_all(&keys.split(", ").collect::<Vec<_>>());
        (declarations, names.join(", "))
    }

    pub(super) fn index(&mut self, keys: Type, depth: usize) -> String {
        keys.split(", ").map(|key| self.expr(key, depth)).collect::<Vec<_>>().join(", ")
    }

    /// An index that is often at the edge of a narrow type's range, unless it is an array's.
    pub(super) fn telling_index(&mut self, ty: Type) -> String {
        let (keys, _) = parts(ty).expect("an array or a map");
        let key = |key| match !self.random.one_in(4) {
            true if is_array(ty) => self.random.below(3).to_string(),
            true if is_number(key) => self.edge(key),
            _ => self.leaf(key),
        };
        keys.split(", ").map(key).collect::<Vec<_>>().join(", ")
    }

    pub(super) fn element(&mut self, whole: &str, ty: Type, index: &str) -> String {
        match parts(ty) {
            Some((_, element)) if is_array(ty) && self.is_careful() => {
                format!("(if 0 <= {index} < len({whole}) {{ {whole}[{index}] }} else {{ {} }})", self.literal(element))
            }
            _ => format!("{whole}[{index}]"),
        }
    }

    pub(super) fn written(&mut self, whole: &str, ty: Type, index: &str, value: &str) -> String {
        let copy = format!("{whole}[{index} := {value}]");
        if is_array(ty) && self.is_careful() {
            return format!("(if 0 <= {index} < len({whole}) {{ {copy} }} else {{ {whole} }})");
        }
        copy
    }

    pub(super) fn field(&mut self, whole: &str, ty: Type, field: Field) -> String {
        let read = format!("{whole}.{}", field.0);
        if is_enum(ty) && self.is_careful() {
            let owner = constructors(ty).into_iter().find(|own| own.fields.contains(&field)).expect("its own field");
            return format!("(if {whole} is {} {{ {read} }} else {{ {} }})", owner.name, self.literal(field.1));
        }
        read
    }
}
