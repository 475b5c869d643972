//! Values from text: the arguments of `gainsay run`, and the inputs in a report.

use std::time::Duration;

use dashu_int::IBig;

use super::machine::{Frame, Machine};
use super::record::Recorder;
use super::{ArrayValue, Mode, Oracle, Outcome, Scenario, Value, World};
use crate::budget::Budget;
use crate::program::{Program, Type, parse_value};

const TIME_FOR_A_VALUE: Duration = Duration::from_secs(5);

/// Reads a value written as in the language, with `Client#0`, `{1, 2}` and `[0; 5] ++ [1; 5]` besides. The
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
    if text.contains("++")
        && let Some(joined) = read_joined(program, world, text, ty, oracle)?
    {
        return Ok(joined);
    }
    let written = parse_value(program, text, ty)?;
    let unit = *program.units.first().ok_or("the file has nothing to run")?;
    let scenario = Scenario { world: world.clone(), ..Scenario::new(program, unit, Mode::Real) };
    let (text, budget) = (text.into(), &mut Budget::unlimited().with_timeout(Some(TIME_FOR_A_VALUE)));
    let mut frame = Frame::new(&written.locals.0);
    frame.written = Some(&text);
    match Machine::new(program, &scenario, oracle, budget, Recorder::default()).eval(&mut frame, &written.expr) {
        Ok(value) => Ok(value),
        Err(Outcome::Failed(fault)) => Err(fault.message),
        Err(_) => Err("it takes too much work to evaluate".into()),
    }
}

/// Reads a value in which arrays are joined by `++`, which the language lacks.
fn read_joined(
    program: &Program,
    world: &World,
    text: &str,
    ty: &Type,
    oracle: &mut dyn Oracle,
) -> Result<Option<Value>, String> {
    let mut read = |text: &str, ty: &Type| read_value(program, world, text, ty, oracle);
    match ty {
        Type::Array(element) => {
            let parts = split(text, "++");
            if parts.len() == 1 {
                let Some(inside) = text.strip_prefix('[').and_then(|text| text.strip_suffix(']')) else {
                    return Ok(None);
                };
                return Ok(Some(Value::Array(match split(inside, ";")[..] {
                    [value, count] => {
                        ArrayValue::repeat(read(value, element)?, read(count, &Type::Int)?.as_int().clone())
                    }
                    _ => {
                        let elements = split(inside, ",").into_iter().map(|part| read(part, element));
                        ArrayValue::from_elements(elements.collect::<Result<Vec<_>, _>>()?)
                    }
                })));
            }
            let (mut length, mut runs) = (IBig::ZERO, Vec::new());
            for part in parts {
                let Value::Array(array) = read(part, ty)? else { return Ok(None) };
                runs.extend(array.runs().map(|(start, _, value)| (start + &length, value.clone())));
                length += array.len();
            }
            Ok(Some(Value::Array(ArrayValue::from_runs(length, runs))))
        }
        Type::Data(id) => {
            let constructor = &program[program[*id].base];
            let inside =
                text.strip_prefix(&constructor.name).and_then(|text| text.strip_prefix('(')?.strip_suffix(')'));
            let Some(parts) = inside.map(|inside| split(inside, ",")) else { return Ok(None) };
            let fields = parts.iter().zip(&constructor.fields).map(|(part, field)| read(part, &field.ty));
            let fields = fields.collect::<Result<_, _>>()?;
            Ok((parts.len() == constructor.fields.len()).then(|| Value::data(program[*id].base, fields)))
        }
        Type::Bool | Type::Int | Type::Machine(_) | Type::Abstract(_) | Type::Map(_) | Type::Open(_) => Ok(None),
    }
}

/// Splits at the separators outside all brackets.
pub fn split<'t>(text: &'t str, separator: &str) -> Vec<&'t str> {
    let (mut parts, mut start, mut open) = (Vec::new(), 0, 0i32);
    for (at, character) in text.char_indices() {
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
