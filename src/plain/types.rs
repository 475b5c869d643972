//! The terms that stand for values. Each value has exactly one, so `==` is `=` for every type.
//!
//! | Type | Sort |
//! |---|---|
//! | `bool`, `real` | `Bool`, `Real` |
//! | `int`, `nat`, `char` | `Int` |
//! | A machine integer | A bit-vector |
//! | An abstract type | A declared sort |
//! | A struct or an enum | A datatype for each list of type arguments |
//! | A map | An array. At a key that is no value, it has a fixed `filler` |
//! | An array | A datatype of its length and its cells. Beyond its ends, the cells are those of a fixed `blank` |
//!
//! Some sorts have elements that stand for no value: `validity` tells them apart.

use std::collections::BTreeSet;

use super::Generator;
use super::script::Meaning;
use super::text::{Term, Variable, apply, names, select};
use crate::program::{ConstructorId, FieldId, Type, descend};

/// The type without what only narrows it: `nat` and `finite`. Types that agree in this have one sort.
fn widened(ty: &Type) -> Type {
    descend(|| match ty {
        Type::Nat => Type::Int,
        Type::Array(element) => Type::array(widened(element)),
        Type::Map(map) => Type::map(map.keys.clone(), widened(&map.value)),
        _ => ty.clone(),
    })
}

impl<'p> Generator<'p> {
    /// Declares the sort when it is first needed.
    pub(super) fn sort(&mut self, ty: &Type) -> String {
        let ty = &widened(ty);
        if let Some(sort) = self.script.find(&Meaning::Sort(ty.clone())) {
            return sort;
        }
        descend(|| match ty {
            Type::Bool => "Bool".into(),
            Type::Int | Type::Nat | Type::Char => "Int".into(),
            Type::Real => "Real".into(),
            Type::Machine(machine) => format!("(_ BitVec {})", machine.bits),
            Type::Abstract(id) => {
                let sort = self.script.symbol(Meaning::Sort(ty.clone()), &self.program[*id].name);
                self.script.command(&format!("(declare-sort {sort} 0)"));
                if self.program[*id].is_finite {
                    self.describe_finite_type(ty);
                }
                sort
            }
            Type::Data(..) => {
                self.declare_data(ty);
                self.sort(ty)
            }
            Type::Array(element) => {
                let element = self.sort(element);
                let sort = self.script.symbol(Meaning::Sort(ty.clone()), "Row");
                let [row, len, cells, blank] = ["row", "len", "cells", "blank"].map(|name| self.helper(name, ty));
                let fields = format!("({len} Int) ({cells} (Array Int {element}))");
                self.script.command(&format!("(declare-datatypes (({sort} 0)) ((({row} {fields}))))"));
                self.script.declare(&blank, &[], &format!("(Array Int {element})"));
                sort
            }
            Type::Map(map) => {
                let value = self.sort(&map.value);
                map.keys.iter().rev().fold(value, |inner, key| format!("(Array {} {inner})", self.sort(key)))
            }
            Type::Open(_) => unreachable!("a checked program has no open type"),
        })
    }

    /// The structs and enums that are reached from this one through fields, itself included.
    pub(super) fn family(&mut self, ty: &Type) -> BTreeSet<Type> {
        let (mut family, mut pending) = (BTreeSet::new(), vec![ty.clone()]);
        while let Some(member) = pending.pop() {
            if matches!(member, Type::Data(..)) && !family.contains(&member) {
                // Generic types can have exponentially many instances inside.
                self.script.spend(member.parts().count() * size_of::<Type>());
                if !self.script.is_too_large() {
                    pending.extend(self.program.field_types(&member));
                }
                family.insert(member);
            }
        }
        family
    }

    pub(super) fn constructors(&self, ty: &Type) -> &'p [ConstructorId] {
        if let Type::Data(id, _) = ty { &self.program[*id].constructors } else { &[] }
    }

    /// Only flat types can contain each other, and then they must be declared in one command.
    fn declare_data(&mut self, ty: &Type) {
        let program = self.program;
        let mut family = if program.is_flat(ty) { self.family(ty) } else { [ty.clone()].into() };
        family.retain(|member| self.script.find(&Meaning::Sort(member.clone())).is_none());
        let mut headings = String::new();
        for member in &family {
            let Type::Data(id, _) = member else { unreachable!("a family is of structs and enums") };
            headings += &format!("({} 0)", self.script.symbol(Meaning::Sort(member.clone()), &program[*id].name));
        }
        let mut bodies = String::new();
        for member in &family {
            if self.script.is_too_large() {
                return;
            }
            let mut constructors = Vec::new();
            for &constructor in self.constructors(member) {
                let mut parts = vec![self.constructor(constructor, member)];
                for (id, ty) in program.fields(constructor, member) {
                    parts.push(format!("({} {})", self.selector(id, member), self.sort(&ty)));
                }
                constructors.push(format!("({})", parts.join(" ")));
            }
            bodies += &format!("({})", constructors.join(" "));
        }
        self.script.command(&format!("(declare-datatypes ({headings}) ({bodies}))"));
    }

    pub(super) fn constructor(&mut self, id: ConstructorId, ty: &Type) -> Term {
        self.sort(ty);
        self.script.symbol(Meaning::Constructor(id, ty.clone()), &self.program[id].name)
    }

    fn selector(&mut self, id: FieldId, ty: &Type) -> Term {
        self.sort(ty);
        self.script.symbol(Meaning::Field(id, ty.clone()), &self.program[id].name)
    }

    pub(super) fn is(&mut self, value: &str, ty: &Type, id: ConstructorId) -> Term {
        format!("((_ is {}) {value})", self.constructor(id, ty))
    }

    pub(super) fn field(&mut self, value: &str, ty: &Type, id: FieldId) -> Term {
        format!("({} {value})", self.selector(id, ty))
    }

    pub(super) fn helper(&mut self, name: &'static str, ty: &Type) -> Term {
        self.sort(ty);
        self.script.symbol(Meaning::Helper(name, widened(ty)), name)
    }

    /// A helper that `introduce` declares or defines, when it is first needed.
    pub(super) fn introduced(
        &mut self,
        name: &'static str,
        ty: &Type,
        introduce: impl FnOnce(&mut Self, &str),
    ) -> Term {
        self.sort(ty);
        let is_new = self.script.find(&Meaning::Helper(name, widened(ty))).is_none();
        let symbol = self.helper(name, ty);
        if is_new {
            introduce(self, &symbol);
        }
        symbol
    }

    /// What a map with values of this type has at a key that is no value. So no set has such a member.
    pub(super) fn filler(&mut self, ty: &Type) -> Term {
        if *ty == Type::Bool {
            return "false".into();
        }
        let sort = self.sort(ty);
        self.introduced("filler", ty, |this, filler| this.script.declare(filler, &[], &sort))
    }

    pub(super) fn variable(&mut self, name: &str, ty: &Type) -> Variable {
        Variable { name: self.script.fresh(name), sort: self.sort(ty) }
    }

    /// A new constant, of which nothing is known.
    pub(super) fn constant(&mut self, name: &str, ty: &Type) -> Term {
        let Variable { name, sort } = self.variable(name, ty);
        if let Type::Array(element) = ty {
            // A length that is a constant of its own is one that a solver can put for an equal one.
            let cells = Type::map(vec![Type::Int], Type::clone(element));
            let parts = [self.constant("length", &Type::Int), self.constant("contents", &cells)];
            let row = apply(&self.helper("row", ty), &parts);
            self.script.define(&name, &[], &sort, &row);
        } else {
            self.script.declare(&name, &[], &sort);
        }
        name
    }

    pub(super) fn len(&mut self, array: &str, ty: &Type) -> Term {
        format!("({} {array})", self.helper("len", ty))
    }

    /// That an array has a cell at this `Int`.
    pub(super) fn has_index(&mut self, array: &str, ty: &Type, index: &str) -> Term {
        format!("(and (<= 0 {index}) (< {index} {}))", self.len(array, ty))
    }

    /// A cell of an array or a map. An array's key is an `Int`.
    pub(super) fn read(&mut self, whole: &str, ty: &Type, keys: &[Term]) -> Term {
        match ty {
            Type::Array(_) => select(&format!("({} {whole})", self.helper("cells", ty)), keys),
            _ => select(whole, keys),
        }
    }

    /// The array or map with another value in one cell.
    pub(super) fn write(&mut self, whole: Term, ty: &Type, keys: &[Term], value: Term) -> Term {
        let put = self.introduced("put", ty, |this, put| this.define_put(put, ty));
        apply(&put, &[&[whole], keys, &[value]].concat())
    }

    fn define_put(&mut self, put: &str, ty: &Type) {
        let (whole, keys) = (self.variable("whole", ty), self.keys_of(ty));
        let value = self.variable("value", ty.element().expect("only arrays and maps have cells"));
        let (table, indexes) = (self.read(&whole.name, ty, &[]), names(&keys));
        let mut body = value.name.clone();
        for (depth, index) in indexes.iter().enumerate().rev() {
            body = format!("(store {} {index} {body})", select(&table, &indexes[..depth]));
        }
        if let Type::Array(_) = ty {
            body = format!("({} {} {body})", self.helper("row", ty), self.len(&whole.name, ty));
        }
        let sort = self.sort(ty);
        self.script.define(put, &[vec![whole], keys, vec![value]].concat(), &sort, &body);
    }

    /// A new variable for each key of an array or a map.
    pub(super) fn keys_of(&mut self, ty: &Type) -> Vec<Variable> {
        match ty {
            Type::Map(map) => map.keys.iter().map(|key| self.variable("key", key)).collect(),
            _ => vec![self.variable("index", &Type::Int)],
        }
    }
}
