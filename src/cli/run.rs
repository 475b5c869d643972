//! `gainsay run` on values from the command line.

use super::arguments::Run;
use super::output::{Output, tell};
use super::{Ending, cancel_on_interrupt, files, replay};
use crate::interpreter::{self, Outcome as End, Scenario, signature, state};
use crate::program::{Item, Program, Type};
use crate::report::json::schema::{Action, Choice, Recording};
use crate::report::{Outcome, count};
use crate::verify::oracle;

pub fn command(arguments: &Run, output: &Output) -> Ending {
    cancel_on_interrupt(&output.cancel);
    let (Some(path), Some(name), None) = (&arguments.file, &arguments.unit, &arguments.replay) else {
        return replay::command(arguments, output);
    };
    let Some(program) = files::load_or_report(path, output) else { return Ok(Outcome::Invalid) };
    let unit = files::find_unit(&program, name)?;
    let scenario = scenario(&program, unit, arguments)?;
    let interpret = if arguments.trace { interpreter::replay } else { interpreter::run };
    let mut budget = arguments.limits.settings(&output.cancel).budget();
    let run = interpret(&program, &scenario, &mut oracle(&program), &mut budget);
    let page = output.page(&program.sources);
    let own_requires = match unit {
        Item::Procedure(id) => &program[id].requires[..],
        Item::Function(id) => &program[id].requires,
        _ => &[],
    };
    let (outcome, text) = match &run.outcome {
        End::Failed(_) => (Outcome::Failed, page.failed_run("bug", name, &run)),
        End::Finished | End::Reached => {
            let steps = if arguments.trace { page.run(&run, false) } else { String::new() };
            if !arguments.trace {
                // Scripts read the results from standard output.
                tell(&page.solver_note(&run));
            }
            let results = run.results.iter().map(|result| format!("{} = {}\n", result.name, result.value.text));
            (Outcome::Passed, steps + &results.collect::<String>())
        }
        End::Rejected { span, .. } if own_requires.iter().any(|clause| clause.span == *span) => {
            (Outcome::Failed, page.cut_short("precondition", name, &run))
        }
        End::Rejected { .. } => {
            let help = "give other values with `--set`, `--choose` and `--size`";
            (Outcome::Invalid, page.cut_short("error", name, &run) + &page.note("help", help))
        }
        End::Undecided(_) | End::Stopped(_) => (Outcome::Unknown, page.cut_short("unknown", name, &run)),
    };
    output.print(&text);
    Ok(outcome)
}

fn scenario(program: &Program, unit: Item, arguments: &Run) -> Result<Scenario, String> {
    let locals = program.locals(unit);
    let (generics, parameters) = signature(program, unit);
    let mut recording = Recording::default();
    if let Item::System(_) = unit {
        recording.actions = arguments.values.iter().map(|text| action(text)).collect::<Result<_, _>>()?;
    } else if parameters.len() == arguments.values.len() {
        recording
            .inputs
            .extend(parameters.iter().map(|&local| locals[local].name.clone()).zip(arguments.values.clone()));
    } else {
        let declared =
            parameters.iter().map(|&local| format!("{}: {}", locals[local].name, program.type_name(&locals[local].ty)));
        let declared = declared.collect::<Vec<_>>().join(", ");
        let name = program.name(unit);
        return Err(format!(
            "`{name}({declared})` takes {}, not {}",
            count(parameters.len(), "value"),
            arguments.values.len()
        ));
    }
    let mentions = program.mentions(unit);
    let globals: Vec<&str> = state(program, unit, &mentions).into_iter().map(|id| program[id].name.as_str()).collect();
    let is_unknown = |item: &&Item| match **item {
        Item::Const(id) => program[id].value.is_none(),
        Item::Function(id) => program[id].body.is_none(),
        _ => false,
    };
    let unknowns: Vec<&str> = mentions.items.iter().filter(is_unknown).map(|&item| program.name(item)).collect();
    for (name, value) in arguments.set.iter().cloned() {
        if globals.contains(&name.as_str()) {
            let is_hidden = parameters.iter().any(|&local| locals[local].name == name);
            recording.inputs.insert(if is_hidden { name + "'" } else { name }, value);
        } else if unknowns.contains(&name.split('<').next().unwrap_or(&name)) {
            recording.constants.insert(name, value);
        } else {
            return Err(files::no_such("global or unknown in this run", &name, globals.into_iter().chain(unknowns)));
        }
    }
    recording.choices = arguments.choose.iter().cloned().map(|(name, value)| Choice { name, value }).collect();
    let texts = || arguments.values.iter().chain(arguments.set.iter().chain(&arguments.choose).map(|(_, value)| value));
    let types = || mentions.abstracts.iter().map(|&id| program[id].name.as_str());
    recording.domains.extend(types().map(|name| (name.into(), elements_named(name, texts()).max(1))));
    for (name, size) in &arguments.size {
        let slot = recording
            .domains
            .get_mut(name)
            .ok_or_else(|| files::no_such("abstract type in this run", name, types()))?;
        *slot = size.parse().map_err(|_| format!("the size of `{name}` must be a number, not `{size}`"))?;
    }
    // A type parameter whose elements are not named stands for the first type at which the values can be read.
    let attempt = |guess: Type| {
        let stands_for = |&id: &crate::program::AbstractId| {
            if elements_named(&program[id].name, texts()) > 0 { Type::Abstract(id) } else { guess.clone() }
        };
        recording.scenario(program, unit, generics.iter().map(stands_for).collect())
    };
    let others = [Type::Bool, Type::Char, Type::Real].into_iter().filter(|_| !generics.is_empty());
    attempt(Type::Int).or_else(|error| others.map(attempt).find_map(Result::ok).ok_or(error))
}

/// How many elements a type needs for `Name#n` in these texts to exist.
fn elements_named<'t>(name: &str, texts: impl Iterator<Item = &'t String>) -> u32 {
    let words = texts.flat_map(|text| text.split(|c: char| !(c.is_alphanumeric() || c == '_' || c == '#')));
    let indexes = words.filter_map(|word| word.strip_prefix(name)?.strip_prefix('#')?.parse::<u32>().ok());
    indexes.max().map_or(0, |index| index.saturating_add(1))
}

/// Reads `name(value, …)`, or a bare name.
fn action(text: &str) -> Result<Action, String> {
    let Some((name, rest)) = text.split_once('(') else {
        return Ok(Action { name: text.trim().into(), arguments: Vec::new() });
    };
    let inside = rest.trim_end().strip_suffix(')').ok_or_else(|| format!("expected `)` at the end of `{text}`"))?;
    let arguments = interpreter::split(inside, ",").into_iter().filter(|argument| !argument.trim().is_empty());
    Ok(Action { name: name.trim().into(), arguments: arguments.map(String::from).collect() })
}
