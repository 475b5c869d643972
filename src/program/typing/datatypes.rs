//! What must hold of structs and enums together: no forbidden circle, and a finite value for each.

use std::collections::VecDeque;

use super::Checker;
use super::notes::type_error;
use super::written_types::{depth, for_each_leaf};
use crate::program::graph::components;
use crate::program::{Data, Field, Program, Type};
use crate::syntax::{Diagnostic, MAX_NESTING, Span};

fn fields<'a>(program: &'a Program, data: &'a Data) -> impl Iterator<Item = &'a Field> {
    data.constructors.iter().flat_map(|&constructor| &program[constructor].fields)
}

/// The indices of the data types in the fields.
fn contained<'a>(fields: impl IntoIterator<Item = &'a Field>) -> Vec<usize> {
    let mut found = Vec::new();
    for field in fields {
        for_each_leaf(&field.ty, &mut |leaf| {
            if let Type::Data(data) = leaf {
                found.push(data.index());
            }
        });
    }
    found
}

/// The keyword that begins the declaration.
fn keyword(data: &Data) -> Span {
    Span { end: data.span.start + if data.is_struct { "struct".len() } else { "enum".len() } as u32, ..data.span }
}

impl Checker<'_> {
    pub(super) fn check_datatypes(&mut self) {
        let program = &self.program;
        let edges: Vec<_> = program.datas.iter().map(|data| contained(fields(program, data))).collect();
        self.measure(&edges);
        let circular = self.refuse_circles_of_structs(edges);
        let finite = self.find_base_constructors();
        for (data, _) in self.program.datas.iter().zip(finite).filter(|(data, finite)| !finite && !data.is_struct) {
            if !circular {
                let error = type_error(keyword(data), format!("no value of `{}` could ever be built", data.name));
                self.notes
                    .report(error.with_help("add a constructor that does not need another such value, like `Nil`"));
            }
        }
    }

    /// Finds which types are flat, and refuses those nested too deep.
    fn measure(&mut self, edges: &[Vec<usize>]) {
        let mut depths = vec![0; edges.len()];
        for members in components(edges).members {
            let program = &self.program;
            let inner = || members.iter().flat_map(|&member| &edges[member]);
            let own_fields = members.iter().flat_map(|&member| fields(program, &program.datas[member]));
            let wrappers = own_fields.map(|field| depth(&field.ty)).max().unwrap_or(0);
            let flat = wrappers == 0 && inner().all(|&other| program.datas[other].flat);
            let below = inner().map(|&other| depths[other]).max().unwrap_or(0);
            let total = below + wrappers + members.len();
            if total > MAX_NESTING && below <= MAX_NESTING {
                self.notes.report(Diagnostic::too_deep(keyword(&program.datas[members[0]]), "types"));
            }
            for member in members {
                (self.program.datas[member].flat, depths[member]) = (flat, total);
            }
        }
    }

    /// Says whether there was any.
    fn refuse_circles_of_structs(&mut self, mut edges: Vec<Vec<usize>>) -> bool {
        let datas = &self.program.datas;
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
        let mut waiting_for = vec![Vec::new(); program.datas.len()];
        let mut missing = Vec::new();
        for (index, constructor) in program.constructors.iter().enumerate() {
            let needed = contained(&constructor.fields);
            needed.iter().for_each(|&data| waiting_for[data].push(index));
            missing.push(needed.len());
        }
        let mut finite = vec![false; program.datas.len()];
        let mut ready: VecDeque<_> = (0..missing.len()).filter(|&index| missing[index] == 0).collect();
        while let Some(index) = ready.pop_front() {
            let data = program.constructors[index].data.index();
            if std::mem::replace(&mut finite[data], true) {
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
