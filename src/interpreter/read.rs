//! Values from text: the arguments of `gainsay run`, and the inputs in a report.

use std::time::Duration;

use super::machine::{Frame, Machine};
use super::record::Recorder;
use super::{Mode, Oracle, Outcome, Scenario, Value, World};
use crate::budget::Budget;
use crate::program::{Program, Type, parse_value};

const TIME_FOR_A_VALUE: Duration = Duration::from_secs(5);

/// Reads a value written as in the language, with `Client#0` and `{(1, 2)}` besides. The
/// oracle is asked whether a `map` binder can fault.
pub fn read_value(
    program: &Program,
    world: &World,
    text: &str,
    ty: &Type,
    oracle: &mut dyn Oracle,
) -> Result<Value, String> {
    let text = text.trim();
    if let Type::Map(map) = ty
        && map.keys.is_empty()
    {
        return Ok(Value::Map(super::MapValue::constant(read_value(program, world, text, &map.value, oracle)?)));
    }
    let written = parse_value(program, text, ty)?;
    let unit = *program.units.first().ok_or("the file has nothing to run")?;
    let scenario = Scenario { world: world.clone(), ..Scenario::new(program, unit, Mode::Real) };
    let (text, budget) = (text.into(), &mut Budget::unlimited().with_timeout(Some(TIME_FOR_A_VALUE)));
    let mut frame = Frame::new(&written.locals.0);
    frame.written = Some(&text);
    let mut machine = Machine::new(program, &scenario, oracle, budget, Recorder::default());
    let value = machine.eval(&mut frame, &written.expr);
    match value.and_then(|value| Ok((machine.objection(&value, ty, program.span(unit))?, value))) {
        Ok((objection, value)) => objection.map_or(Ok(value), Err),
        Err(Outcome::Failed(fault)) => Err(fault.message),
        Err(_) => Err("it takes too much work to evaluate".into()),
    }
}

/// Splits at the separators outside all brackets and quotes.
#[cfg(any(feature = "cli", test))]
pub fn split<'t>(text: &'t str, separator: &str) -> Vec<&'t str> {
    let (mut parts, mut start, mut open) = (Vec::new(), 0, 0i32);
    for (at, character, _) in super::literals::scan(text).filter(|(.., is_quoted)| !is_quoted) {
        match character {
            '(' | '[' | '{' => open += 1,
            ')' | ']' | '}' => open -= 1,
            _ if open == 0 && at >= start && text[at..].starts_with(separator) => {
                parts.push(&text[start..at]);
                start = at + separator.len();
            }
            _ => {}
        }
    }
    parts.push(&text[start..]);
    parts
}
