//! Runs as a JSON report records them, turned back into scenarios.
//!
//! Everything is found by name, so that a run can be tried again on a file that has since been mended.

use std::collections::BTreeSet;

use crate::interpreter::{
    ActionCall, Mode, Scenario, UniqueNames, Value, World, instance_name, meaning_type, read_value, signature, state,
};
use crate::program::{AbstractId, Data, DataId, FunctionId, Item, Machine, Program, StmtKind, Type};
use crate::report::count;
use crate::report::json::schema::{Failure, MODES, Recording, Report, Target, VERSION};
use crate::syntax::{FileId, Span, descend};
use crate::verify::oracle;

/// Elements are listed one by one, so a type cannot have more.
const MOST_ELEMENTS: u32 = 1 << 16;

impl Report {
    pub fn parse(bytes: &[u8]) -> Result<Report, String> {
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        let report: Report =
            serde_json::from_slice(bytes).map_err(|error| format!("it is not a JSON report: {error}"))?;
        match report.version {
            1..=VERSION => Ok(report),
            other => Err(format!("it has version {other}, and this release reads up to version {VERSION}")),
        }
    }
}

impl Failure {
    /// Where the check stood, if the file still has such a place.
    pub fn span(&self, program: &Program) -> Option<Span> {
        let file = &program.sources[FileId::MAIN];
        let offset = |line: u32, column: u32| {
            let range = (1..=file.line_count()).contains(&line).then(|| file.line_range(line))?;
            let starts = file.line_text(line).char_indices().map(|(at, _)| range.start + at);
            starts.chain([range.end]).nth((column as usize).checked_sub(1)?)
        };
        Some(Span::new(FileId::MAIN, offset(self.line, self.column)?, offset(self.end_line, self.end_column)?))
    }
}

impl Target {
    /// The target of this name in the unit; of several, the one nearest to where it stood.
    pub fn span(&self, program: &Program, unit: Item) -> Option<Span> {
        let mut spans = Vec::new();
        let blocks: Vec<_> = match unit {
            Item::Procedure(id) => program[id].body.iter().collect(),
            Item::System(id) => {
                let members = program[id].targets.iter().filter(|member| member.name.as_ref() == Some(&self.name));
                spans.extend(members.map(|member| member.span));
                program[id].init.iter().chain(&program[id].actions).map(|action| &action.body).collect()
            }
            Item::Abstract(_)
            | Item::Data(_)
            | Item::Const(_)
            | Item::Global(_)
            | Item::Axiom(_)
            | Item::Function(_) => Vec::new(),
        };
        for block in blocks {
            block.walk(&mut |statement| {
                if matches!(&statement.kind, StmtKind::Reach(name) if *name == self.name) {
                    spans.push(statement.span);
                }
            });
        }
        spans.into_iter().min_by_key(|span| program.sources.line(*span).abs_diff(self.line))
    }
}

impl Recording {
    /// Whatever the recording does not name has its plainest value.
    pub fn scenario(&self, program: &Program, unit: Item, type_arguments: Vec<Type>) -> Result<Scenario, String> {
        let named =
            |name: &String| MODES.iter().find(|(_, known)| known == name).ok_or(format!("`{name}` is not a mode"));
        let mode = self.mode.as_ref().map(named).transpose()?.map_or(Mode::Real, |(mode, _)| *mode);
        let mut scenario = Scenario { type_arguments, ..Scenario::new(program, unit, mode) };
        let mentions = program.mentions(unit);
        let mut type_names = UniqueNames::default();
        for &id in &mentions.abstracts {
            let name = &program[id].name;
            match self.domains.get(&type_names.take(name)).or(self.domains.get(name)).copied().unwrap_or(1) {
                size @ 1..=MOST_ELEMENTS => scenario.world.sizes.insert(id, size),
                _ => return Err(format!("`{name}` must have from 1 to {MOST_ELEMENTS} elements")),
            };
        }
        self.read_constants(program, &mentions.items, &mentions.abstracts, &mut scenario.world)?;
        let world = scenario.world.clone();
        let read = |name: &str, text: Option<&String>, ty: &Type| match text {
            Some(text) => read_named(program, &world, name, text, ty),
            None => Ok(Value::plain(program, ty)),
        };
        let locals = program.locals(unit);
        let (generics, parameters) = signature(program, unit);
        let mut names = UniqueNames::default();
        for local in parameters.iter().map(|&parameter| &locals[parameter]) {
            let ty = local.ty.substitute(&generics[..scenario.type_arguments.len()], &scenario.type_arguments);
            scenario.arguments.push(read(&local.name, self.inputs.get(&names.take(&local.name)), &ty)?);
        }
        for id in state(program, unit, &mentions) {
            let global = &program[id];
            scenario.globals.insert(id, read(&global.name, self.inputs.get(&names.take(&global.name)), &global.ty)?);
        }
        let actions = if let Item::System(id) = unit { &program[id].actions[..] } else { &[] };
        for call in &self.actions {
            let action = actions.iter().position(|action| action.name == call.name);
            let action = action.ok_or_else(|| format!("`{}` has no action `{}`", program.name(unit), call.name))?;
            let parameters = &actions[action].parameters;
            if parameters.len() != call.arguments.len() {
                return Err(format!("`{}` takes {}", call.name, count(parameters.len(), "value")));
            }
            let arguments = parameters.iter().zip(&call.arguments);
            let arguments = arguments.map(|(&local, text)| read(&locals[local].name, Some(text), &locals[local].ty));
            scenario.actions.push(ActionCall { action, arguments: arguments.collect::<Result<_, _>>()? });
        }
        scenario.recorded = self.choices.iter().map(|choice| (choice.name.clone(), choice.value.clone())).collect();
        Ok(scenario)
    }

    fn read_constants(
        &self,
        program: &Program,
        items: &[Item],
        abstracts: &[AbstractId],
        world: &mut World,
    ) -> Result<(), String> {
        let mut names = UniqueNames::default();
        for &item in items {
            match item {
                Item::Const(id) if program[id].value.is_none() => {
                    let constant = &program[id];
                    let Some(text) = self.constants.get(&names.take(&constant.name)) else { continue };
                    let value = read_named(program, world, &constant.name, text, &constant.ty)?;
                    world.constants.insert(id, value);
                }
                Item::Function(id) => {
                    for (name, types) in self.instances(program, id, abstracts) {
                        let Some(text) = self.constants.get(&names.take(&name)) else { continue };
                        let ty = meaning_type(program, id, &types);
                        if let Value::Map(meaning) = read_named(program, world, &name, text, &ty)? {
                            world.functions.insert((id, types), meaning);
                        }
                    }
                }
                Item::Abstract(_)
                | Item::Data(_)
                | Item::Const(_)
                | Item::Global(_)
                | Item::Axiom(_)
                | Item::Procedure(_)
                | Item::System(_) => {}
            }
        }
        Ok(())
    }

    /// The instances of a function that the recording names.
    fn instances(&self, program: &Program, id: FunctionId, abstracts: &[AbstractId]) -> Vec<(String, Vec<Type>)> {
        let function = &program[id];
        if function.generics.is_empty() {
            let is_open = function.body.is_none() || function.recursion.is_some();
            return if is_open { vec![(function.name.clone(), Vec::new())] } else { Vec::new() };
        }
        let instance = |key: &String| {
            let types = type_arguments(program, abstracts, key.strip_prefix(&function.name)?)?;
            (types.len() == function.generics.len()).then(|| (instance_name(program, id, &types), types))
        };
        // The order of a JSON object's keys has no meaning.
        let keys: BTreeSet<&String> = self.constants.keys().collect();
        keys.into_iter().filter_map(instance).collect()
    }
}

/// Reads `<int, List<T>>`.
fn type_arguments(program: &Program, abstracts: &[AbstractId], text: &str) -> Option<Vec<Type>> {
    let mut open = 0i32;
    let is_separator = |character| {
        open += i32::from(character == '<') - i32::from(character == '>');
        character == ',' && open == 0
    };
    let list = text.strip_prefix('<')?.strip_suffix('>')?;
    list.split(is_separator).map(|name| descend(|| flat_type(program, abstracts, name.trim()))).collect()
}

fn flat_type(program: &Program, abstracts: &[AbstractId], text: &str) -> Option<Type> {
    let (name, rest) = text.split_at(text.find('<').unwrap_or(text.len()));
    let arguments = if rest.is_empty() { Vec::new() } else { type_arguments(program, abstracts, rest)? };
    let words = [8, 16, 32, 64].into_iter().flat_map(|bits| [true, false].map(|signed| Machine { signed, bits }));
    let mut simple = [Type::Bool, Type::Int, Type::Real, Type::Char]
        .into_iter()
        .chain(words.map(Type::Machine))
        .chain(abstracts.iter().copied().map(Type::Abstract));
    simple.find(|ty| program.type_name(ty) == text).or_else(|| {
        let fits = |data: &Data| data.name == name && data.flat && data.generics.len() == arguments.len();
        Some(Type::Data(DataId(program.datas.iter().position(fits)? as u32), arguments.into()))
    })
}

fn read_named(program: &Program, world: &World, name: &str, text: &str, ty: &Type) -> Result<Value, String> {
    read_value(program, world, text, ty, &mut oracle(program))
        .map_err(|why| format!("cannot read the value of `{name}` as `{}`: {why}", program.type_name(ty)))
}
