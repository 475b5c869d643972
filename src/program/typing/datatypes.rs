//! What must hold of structs and enums together: no forbidden circle, and a finite value for each.

use std::collections::VecDeque;

use super::Checker;
use super::notes::type_error;
use super::written_types::depth;
use crate::program::graph::components;
use crate::program::{Constructor, Data, Field, Item, Program, Type};
use crate::syntax::{Diagnostic, MAX_NESTING, Span};

fn fields<'a>(program: &'a Program, data: &'a Data) -> impl Iterator<Item = &'a Field> {
    data.constructors.iter().flat_map(|&constructor| &program[constructor].fields)
}

/// The indices of the data types in the fields. The arguments of a type count where `needs_arguments` says so.
fn contained<'a>(fields: impl IntoIterator<Item = &'a Field>, needs_arguments: impl Fn(usize) -> bool) -> Vec<usize> {
    let mut found = Vec::new();
    let mut pending: Vec<&Type> = fields.into_iter().map(|field| &field.ty).collect();
    while let Some(ty) = pending.pop() {
        pending.extend(ty.element());
        match ty {
            Type::Map(map) => pending.extend(&map.keys),
            Type::Data(data, arguments) => {
                found.push(data.index());
                pending.extend(arguments.iter().filter(|_| needs_arguments(data.index())));
            }
            _ => {}
        }
    }
    found
}

/// Whether the type has a value that holds none of its type arguments, as `None` is.
fn has_bare_constructor(program: &Program, data: &Data) -> bool {
    data.constructors.iter().any(|&constructor| program[constructor].fields.is_empty())
}

/// The keyword that begins the declaration.
fn keyword(data: &Data) -> Span {
    Span { end: data.span.start + if data.is_struct { "struct".len() } else { "enum".len() } as u32, ..data.span }
}

impl Checker<'_> {
    pub(super) fn check_datatypes(&mut self) {
        let program = &self.program;
        let edges: Vec<_> = program.datas.iter().map(|data| contained(fields(program, data), |_| true)).collect();
        self.measure(&edges);
        self.refuse_changing_arguments(&edges);
        let circular = self.refuse_circles_of_structs();
        let finite = self.find_base_constructors();
        let only_structs = self.program.datas.iter().zip(&finite).all(|(data, &finite)| finite || data.is_struct);
        for (data, _) in
            self.program.datas.iter().zip(finite).filter(|(data, finite)| !finite && (!data.is_struct || only_structs))
        {
            if !circular {
                let error = type_error(keyword(data), format!("no value of `{}` could ever be built", data.name));
                self.notes
                    .report(error.with_help("add a constructor that does not need another such value, like `Nil`"));
            }
        }
    }

    /// Finds which types are flat and which finite, and refuses those nested too deep.
    fn measure(&mut self, edges: &[Vec<usize>]) {
        let mut depths = vec![0; edges.len()];
        let graph = components(edges);
        for members in graph.members {
            let program = &self.program;
            let inner = || members.iter().flat_map(|&member| &edges[member]);
            let own_fields = members.iter().flat_map(|&member| fields(program, &program.datas[member]));
            let wrappers = own_fields.map(|field| depth(&field.ty)).max().unwrap_or(0);
            let flat = wrappers == 0 && inner().all(|&other| program.datas[other].flat);
            let is_finite_part = |part: &Type| match part {
                Type::Abstract(id) => program[*id].is_parameter || program[*id].is_finite,
                Type::Data(id, _) => program[*id].is_finite,
                _ => program.is_finite(part),
            };
            let is_finite = !graph.circular[members[0]]
                && fields(program, &program.datas[members[0]]).all(|field| field.ty.parts().all(is_finite_part));
            let below = inner().map(|&other| depths[other]).max().unwrap_or(0);
            let total = below + wrappers + members.len();
            if total > MAX_NESTING && below <= MAX_NESTING {
                self.notes.report(Diagnostic::too_deep(keyword(&program.datas[members[0]]), "types"));
            }
            for member in members {
                let data = &mut self.program.datas[member];
                (data.flat, data.is_finite, depths[member]) = (flat, is_finite, total);
            }
        }
    }

    /// A type that contained itself with other arguments would have instances without end.
    fn refuse_changing_arguments(&mut self, edges: &[Vec<usize>]) {
        let (program, component) = (&self.program, components(edges).of);
        for (index, data) in program.datas.iter().enumerate() {
            let own = || data.generics.iter().map(|&parameter| Type::Abstract(parameter));
            let changes = |part: &Type| {
                matches!(part, Type::Data(other, arguments)
                if component[other.index()] == component[index] && !arguments.iter().cloned().eq(own()))
            };
            for field in fields(program, data).filter(|field| field.ty.parts().any(changes)) {
                let message = format!("through this field, `{}` contains itself with other type arguments", data.name);
                let help = "types that contain each other must pass on their type parameters as they are";
                self.notes.report(type_error(field.span, message).with_help(help));
                self.notes.instances.retain(|instance| !matches!(instance.from, Item::Data(id) if id.index() == index));
            }
        }
    }

    /// Says whether there was any.
    fn refuse_circles_of_structs(&mut self) -> bool {
        let (program, datas) = (&self.program, &self.program.datas);
        let inside = |data| contained(fields(program, data), |other| datas[other].is_struct);
        let mut edges: Vec<_> = datas.iter().map(inside).collect();
        edges.iter_mut().for_each(|targets| targets.retain(|&target| datas[target].is_struct));
        let circular = components(&edges).circular;
        for (data, _) in datas.iter().zip(&circular).filter(|(_, circular)| **circular) {
            let error = type_error(keyword(data), format!("the struct `{}` contains itself", data.name));
            self.notes.report(error.with_help("a type may contain itself only through an `enum`, which can end"));
        }
        circular.contains(&true)
    }

    /// Breadth first, so that each base gives a value of least height. Says which types have one.
    fn find_base_constructors(&mut self) -> Vec<bool> {
        let program = &mut self.program;
        let is_bare: Vec<bool> = program.datas.iter().map(|data| has_bare_constructor(program, data)).collect();
        let mut waiting_for = vec![Vec::new(); program.datas.len()];
        let mut missing = Vec::new();
        for (index, constructor) in program.constructors.iter().enumerate() {
            let needed = contained(&constructor.fields, |data| !is_bare[data]);
            needed.iter().for_each(|&data| waiting_for[data].push(index));
            missing.push(needed.len());
        }
        let mut finite = vec![false; program.datas.len()];
        let mut ready: VecDeque<_> = (0..missing.len()).filter(|&index| missing[index] == 0).collect();
        while let Some(index) = ready.pop_front() {
            let Constructor { data, fields, .. } = &program.constructors[index];
            let data = data.index();
            // Others count on it that such a type's base needs no value of a type argument.
            let is_passed_over = is_bare[data] && !program.datas[data].generics.is_empty() && !fields.is_empty();
            if is_passed_over || std::mem::replace(&mut finite[data], true) {
                continue;
            }
            program.datas[data].base = program.datas[data].constructors[program.constructors[index].index];
            for &waiting in &waiting_for[data] {
                missing[waiting] -= 1;
                if missing[waiting] == 0 {
                    ready.push_back(waiting);
                }
            }
        }
        finite
    }
}
