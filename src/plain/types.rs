//! The terms that stand for values. Each value has exactly one, so `==` is `=` for every type.
//!
//! | Type | Sort |
//! |---|---|
//! | `bool`, `int` | `Bool`, `Int` |
//! | A machine integer | A bit-vector |
//! | An abstract type | A declared sort |
//! | A struct or an enum | A datatype |
//! | A map | An array |
//! | An array | A datatype of its length and its cells. Beyond its ends, the cells are those of a fixed `blank` |
//!
//! Only the last sort has elements that stand for no value. So it is assumed of each unknown that it is `valid`, and
//! an operation on valid terms that passes its checks gives a valid one.

use super::Generator;
use super::script::Meaning;
use super::text::{TRUE, Term, Variable, and, apply, forall, names, select};
use crate::program::{ConstructorId, DataId, FieldId, Type, descend, graph};

impl Generator<'_> {
    /// Declares the sort when it is first needed.
    pub(super) fn sort(&mut self, ty: &Type) -> String {
        if let Some(sort) = self.script.find(&Meaning::Sort(ty.clone())) {
            return sort;
        }
        descend(|| match ty {
            Type::Bool => "Bool".into(),
            Type::Int => "Int".into(),
            Type::Machine(machine) => format!("(_ BitVec {})", machine.bits),
            Type::Abstract(id) => {
                let sort = self.script.symbol(Meaning::Sort(ty.clone()), &self.program[*id].name);
                self.script.command(&format!("(declare-sort {sort} 0)"));
                sort
            }
            Type::Data(id, _) => {
                self.declare_data(*id);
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
            Type::Nat | Type::Real | Type::Char => todo!(),
            Type::Open(_) => unreachable!("a checked program has no open type"),
        })
    }

    /// The structs and enums that are reached from this one through fields, itself included.
    pub(super) fn family(&self, id: DataId) -> Vec<DataId> {
        let program = self.program;
        let inside = |id: DataId| {
            let fields = program[id].constructors.iter().flat_map(move |&constructor| &program[constructor].fields);
            fields.filter_map(|field| if let Type::Data(inner, _) = field.ty { Some(inner) } else { None })
        };
        graph::closure([id], inside).into_iter().collect()
    }

    /// Only flat types can contain each other, and then they must be declared in one command.
    fn declare_data(&mut self, id: DataId) {
        let program = self.program;
        let mut family = if program[id].flat { self.family(id) } else { vec![id] };
        family.retain(|&id| self.script.find(&Meaning::Sort(Type::Data(id, Default::default()))).is_none());
        let mut headings = String::new();
        for &id in &family {
            headings += &format!(
                "({} 0)",
                self.script.symbol(Meaning::Sort(Type::Data(id, Default::default())), &program[id].name)
            );
        }
        let mut bodies = String::new();
        for &id in &family {
            let mut constructors = Vec::new();
            for &constructor in &program[id].constructors {
                let mut parts = vec![self.script.symbol(Meaning::Constructor(constructor), &program[constructor].name)];
                for field in self.fields(constructor) {
                    let selector = self.script.symbol(Meaning::Field(field), &program[field].name);
                    parts.push(format!("({selector} {})", self.sort(&program[field].ty)));
                }
                constructors.push(format!("({})", parts.join(" ")));
            }
            bodies += &format!("({})", constructors.join(" "));
        }
        self.script.command(&format!("(declare-datatypes ({headings}) ({bodies}))"));
    }

    pub(super) fn fields(&self, constructor: ConstructorId) -> Vec<FieldId> {
        (0..self.program[constructor].fields.len()).map(|index| FieldId { constructor, index }).collect()
    }

    pub(super) fn constructor(&mut self, id: ConstructorId) -> Term {
        self.sort(&Type::Data(self.program[id].data, Default::default()));
        self.script.symbol(Meaning::Constructor(id), &self.program[id].name)
    }

    pub(super) fn is(&mut self, value: &str, id: ConstructorId) -> Term {
        format!("((_ is {}) {value})", self.constructor(id))
    }

    pub(super) fn field(&mut self, value: &str, id: FieldId) -> Term {
        self.constructor(id.constructor);
        format!("({} {value})", self.script.symbol(Meaning::Field(id), &self.program[id].name))
    }

    pub(super) fn helper(&mut self, name: &'static str, ty: &Type) -> Term {
        self.sort(ty);
        self.script.symbol(Meaning::Helper(name, ty.clone()), name)
    }

    pub(super) fn variable(&mut self, name: &str, ty: &Type) -> Variable {
        Variable { name: self.script.fresh(name), sort: self.sort(ty) }
    }

    /// A new constant, of which nothing is known.
    pub(super) fn constant(&mut self, name: &str, ty: &Type) -> Term {
        let Variable { name, sort } = self.variable(name, ty);
        self.script.declare(&name, &[], &sort);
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
        if self.script.find(&Meaning::Helper("put", ty.clone())).is_none() {
            self.define_put(ty);
        }
        apply(&self.helper("put", ty), &[&[whole], keys, &[value]].concat())
    }

    fn define_put(&mut self, ty: &Type) {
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
        let (put, sort) = (self.helper("put", ty), self.sort(ty));
        self.script.define(&put, &[vec![whole], keys, vec![value]].concat(), &sort, &body);
    }

    /// A new variable for each key of an array or a map.
    fn keys_of(&mut self, ty: &Type) -> Vec<Variable> {
        match ty {
            Type::Map(map) => map.keys.iter().map(|key| self.variable("key", key)).collect(),
            _ => vec![self.variable("index", &Type::Int)],
        }
    }

    /// That the term stands for a value of the type.
    pub(super) fn valid(&mut self, term: &str, ty: &Type) -> Term {
        let is_flat = |ty| self.program.is_flat(ty);
        if is_flat(ty) || matches!(ty, Type::Map(map) if is_flat(&map.value)) {
            return TRUE.into();
        }
        if self.script.find(&Meaning::Helper("valid", ty.clone())).is_none() {
            let whole = self.variable("whole", ty);
            let body = descend(|| self.validity(&whole.name, ty));
            let valid = self.helper("valid", ty);
            self.script.define(&valid, &[whole], "Bool", &body);
        }
        format!("({} {term})", self.helper("valid", ty))
    }

    fn validity(&mut self, whole: &str, ty: &Type) -> Term {
        match ty {
            Type::Array(element) => {
                let keys = self.keys_of(ty);
                let (index, cell) = (&keys[0].name, self.read(whole, ty, &names(&keys)));
                let (is_inside, is_valid) = (self.has_index(whole, ty, index), self.valid(&cell, element));
                let is_blank = format!("(= {cell} (select {} {index}))", self.helper("blank", ty));
                let cells = forall(&keys, &format!("(ite {is_inside} {is_valid} {is_blank})"));
                format!("(and (<= 0 {}) {cells})", self.len(whole, ty))
            }
            Type::Map(map) => {
                let keys = self.keys_of(ty);
                forall(&keys, &self.valid(&select(whole, &names(&keys)), &map.value))
            }
            // An enum is flat, so this is a struct.
            Type::Data(id, _) => and(self.fields(self.program[*id].base).into_iter().map(|id| {
                let field = self.field(whole, id);
                self.valid(&field, &self.program[id].ty)
            })),
            Type::Bool
            | Type::Int
            | Type::Machine(_)
            | Type::Abstract(_)
            | Type::Nat
            | Type::Real
            | Type::Char
            | Type::Open(_) => TRUE.into(),
        }
    }
}
