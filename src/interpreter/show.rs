//! Values as text: exactly, in the language's notation, and briefly, for people.

use std::cell::Cell;

use dashu_base::{BitTest, UnsignedAbs};
use dashu_int::IBig;

use super::arithmetic::fraction_bits;
use super::literals::{character, escape, real, scan};
use super::{ArrayValue, MapValue, Shape, Shown, Value, World};
use crate::program::{Item, MapType, Program, Type};
use crate::syntax::descend;

/// In characters: a brief value or a quotation that is longer is cut.
const LONGEST_BRIEF: usize = 400;
const LONGEST_QUOTE: usize = 100;
/// Values can share parts, and be far larger written out than in memory. So an input or a result is cut after this many
/// parts, and any other value, of which a trace has many, after fewer.
const MOST_PARTS: usize = 1 << 21;
const MOST_PARTS_IN_PASSING: usize = 1 << 12;
/// An array up to this length is written element by element.
const SHORT_ARRAY: u32 = 24;
/// A string up to this length is written as text, however often it repeats itself.
const SHORT_STRING: u32 = 200;
/// A map over up to this many keys is written key by key.
const FEW_KEYS: usize = 4096;
const MOST_DRAWN: usize = 256;

pub struct Printer<'a> {
    pub(super) program: &'a Program,
    pub(super) world: &'a World,
    /// The unit writes hexadecimal numbers, so its reader thinks of words in them.
    prefers_hex: bool,
    pub(super) is_brief: Cell<bool>,
    room: Cell<usize>,
    /// How many `map` binders are open. Each needs its own names.
    pub(super) binders: Cell<usize>,
}

/// Source text on one line, without line comments, and cut short if it is long.
pub fn one_line(text: &str) -> String {
    let spaced = text.lines().flat_map(|line| {
        let code = scan(line).take_while(|&(at, _, is_quoted)| is_quoted || !line[at..].starts_with("//"));
        code.map(|(_, character, is_quoted)| (is_quoted || !character.is_whitespace()).then_some(character))
            .chain([None])
    });
    let (mut line, mut is_apart) = (String::new(), false);
    for character in spaced {
        if let Some(character) = character {
            line.extend((is_apart && !line.is_empty()).then_some(' ').into_iter().chain([character]));
        }
        is_apart = character.is_none();
        if line.len() > 4 * LONGEST_QUOTE {
            break;
        }
    }
    shorten(line, LONGEST_QUOTE)
}

/// The whole value in the language's notation, as [`super::read_value`] reads it.
pub fn write_value(program: &Program, world: &World, value: &Value, ty: &Type) -> String {
    Printer::plain(program, world).render(value, ty, false, MOST_PARTS)
}

fn shorten(mut text: String, characters: usize) -> String {
    if let Some((cut, _)) = text.char_indices().nth(characters) {
        text.truncate(cut);
        text.push('…');
    }
    text
}

impl<'a> Printer<'a> {
    pub fn new(program: &'a Program, world: &'a World, unit: Item) -> Printer<'a> {
        Printer {
            prefers_hex: program.sources.text(program.span(unit)).contains("0x"),
            ..Printer::plain(program, world)
        }
    }

    fn plain(program: &'a Program, world: &'a World) -> Printer<'a> {
        Printer { program, world, prefers_hex: false, is_brief: false.into(), room: 0.into(), binders: 0.into() }
    }

    pub fn show(&self, value: &Value, ty: &Type) -> Shown {
        self.show_up_to(value, ty, MOST_PARTS_IN_PASSING)
    }

    /// For a value that may be read back.
    pub fn show_in_full(&self, value: &Value, ty: &Type) -> Shown {
        self.show_up_to(value, ty, MOST_PARTS)
    }

    fn show_up_to(&self, value: &Value, ty: &Type, parts: usize) -> Shown {
        let shape = match (value, ty) {
            (Value::Array(array), Type::Array(element)) => self.array_shape(array, element),
            (Value::Map(map), Type::Map(ty)) => self.map_shape(map, ty).unwrap_or(Shape::Other),
            _ => self.leaf_shape(value, ty),
        };
        Shown { text: self.render(value, ty, false, parts), brief: self.brief(value, ty), shape }
    }

    fn leaf_shape(&self, value: &Value, ty: &Type) -> Shape {
        match value {
            Value::Int(_) if *ty != Type::Char => Shape::Integer,
            Value::Element(id, _) => Shape::Element(self.program[*id].name.clone()),
            _ => Shape::Other,
        }
    }

    /// A part of a picture. It is not drawn in detail itself.
    fn leaf(&self, value: &Value, ty: &Type) -> Shown {
        let brief = self.brief(value, ty);
        Shown { text: brief.clone(), brief, shape: self.leaf_shape(value, ty) }
    }

    fn array_shape(&self, array: &ArrayValue, element: &Type) -> Shape {
        if let Ok(length @ ..=SHORT_ARRAY) = u32::try_from(array.len()) {
            let cell = |at: IBig| (at.clone(), at.clone(), self.leaf(array.get(&at), element));
            return Shape::Array((0..length).map(IBig::from).map(cell).collect());
        }
        let runs = merged_runs(array);
        if runs.len() > MOST_DRAWN {
            return Shape::Other;
        }
        Shape::Array(runs.into_iter().map(|(start, end, value)| (start, end - 1, self.leaf(value, element))).collect())
    }

    fn map_shape(&self, map: &MapValue, ty: &MapType) -> Option<Shape> {
        let is_set = ty.value == Type::Bool;
        let entries = self.all_entries(map, ty).filter(|_| !ty.keys.is_empty())?;
        let entries: Vec<_> = entries.into_iter().filter(|(_, value)| !is_set || value.is_true()).collect();
        let entry = |(keys, value): &(Vec<Value>, &Value)| {
            let keys = keys.iter().zip(&ty.keys).map(|(key, ty)| self.brief(key, ty)).collect();
            (keys, (!is_set).then(|| self.leaf(value, &ty.value)))
        };
        let keys = ty.keys.iter().map(|key| self.program.type_name(key)).collect();
        (entries.len() <= MOST_DRAWN).then(|| Shape::Table {
            keys,
            is_set,
            entries: entries.iter().map(entry).collect(),
        })
    }

    /// Every key with its value, where the keys are few and none is an integer.
    pub(super) fn all_entries<'m>(&self, map: &'m MapValue, ty: &MapType) -> Option<Vec<(Vec<Value>, &'m Value)>> {
        if ty.keys.iter().any(Type::is_integer) {
            return None;
        }
        let keys = self.world.keys(self.program, &ty.keys, FEW_KEYS)?;
        keys.into_iter().map(|keys| map.get(&keys).ok().map(|value| (keys, value))).collect()
    }

    fn brief(&self, value: &Value, ty: &Type) -> String {
        shorten(self.render(value, ty, true, LONGEST_BRIEF), LONGEST_BRIEF)
    }

    fn render(&self, value: &Value, ty: &Type, brief: bool, parts: usize) -> String {
        self.is_brief.set(brief);
        self.room.set(parts);
        let mut text = String::new();
        self.write(&mut text, value, ty);
        text
    }

    pub(super) fn write(&self, out: &mut String, value: &Value, ty: &Type) {
        let Some(room) = self.room.get().checked_sub(1) else { return out.push('…') };
        self.room.set(room);
        descend(|| match (value, ty) {
            (Value::Bool(truth), _) => *out += if *truth { "true" } else { "false" },
            (Value::Int(number), Type::Machine(word))
                if self.prefers_hex && self.is_brief.get() && !word.signed && *number > IBig::from(9) =>
            {
                *out += &format!("{number:#x}");
            }
            (Value::Int(_), Type::Char) if character(value).is_some() => {
                out.push('\'');
                character(value).into_iter().for_each(|character| escape(out, character, '\''));
                out.push('\'');
            }
            (Value::Int(number), _) if number.unsigned_abs().bit_len() > 4 * (room + LONGEST_BRIEF) => {
                let sign = if *number < IBig::ZERO { "negative " } else { "" };
                *out += &format!("(a {sign}number of {} bits…)", number.unsigned_abs().bit_len());
            }
            (Value::Int(number), _) => *out += &number.to_string(),
            (Value::Real(number), _) if fraction_bits(number) > 4 * (room + LONGEST_BRIEF) => {
                *out += &format!("(a fraction of {} bits…)", fraction_bits(number));
            }
            (Value::Real(number), _) => *out += &real(number),
            (Value::Element(id, index), _) => *out += &format!("{}#{index}", self.program[*id].name),
            (Value::Data(data), _) => {
                let constructor = &self.program[data.constructor];
                *out += &constructor.name;
                if !data.fields.is_empty() {
                    let fields = data.fields.iter().zip(self.program.fields(data.constructor, ty));
                    self.list(out, "(", fields, ")", |out, (value, field)| self.write(out, value, &field.1));
                }
            }
            (Value::Array(array), Type::Array(element)) => self.write_array(out, array, element),
            (Value::Map(map), Type::Map(ty)) => self.write_map(out, map, ty),
            (Value::Array(_) | Value::Map(_), _) => unreachable!("a value is shown with its own type"),
        });
    }

    pub(super) fn list<T>(
        &self,
        out: &mut String,
        open: &str,
        items: impl IntoIterator<Item = T>,
        close: &str,
        mut write: impl FnMut(&mut String, T),
    ) {
        *out += open;
        for (at, item) in items.into_iter().enumerate() {
            *out += if at > 0 { ", " } else { "" };
            if self.room.get() == 0 {
                out.push('…');
                break;
            }
            write(out, item);
        }
        *out += close;
    }

    /// `[1, 2, 3]` or `"abc"`; a long array as `[0; 1000][7 := 1]` where that is short, and else as `[0; 500] ++ [1; 500]`.
    fn write_array(&self, out: &mut String, array: &ArrayValue, element: &Type) {
        let runs = merged_runs(array);
        let indexes = |start: &IBig, end: &IBig| {
            let end = end.clone();
            std::iter::successors(Some(start.clone()), |at| Some(at + 1)).take_while(move |at| *at < end)
        };
        let allowance = IBig::from(SHORT_ARRAY as usize + 4 * runs.len().saturating_sub(2));
        if *element == Type::Char && *array.len() <= allowance.clone().max(SHORT_STRING.into()) {
            out.push('"');
            for at in indexes(&IBig::ZERO, array.len()) {
                let Some(room) = self.room.get().checked_sub(1) else {
                    out.push('…');
                    break;
                };
                self.room.set(room);
                escape(out, character(array.get(&at)).unwrap_or(char::REPLACEMENT_CHARACTER), '"');
            }
            return out.push('"');
        }
        if *array.len() <= allowance {
            let all = indexes(&IBig::ZERO, array.len());
            self.list(out, "[", all, "]", |out, at| self.write(out, array.get(&at), element));
            return;
        }
        let repeat = |out: &mut String, value: &Value, count: &IBig| {
            out.push('[');
            self.write(out, value, element);
            *out += &format!("; {count}]");
        };
        let usual = runs.iter().max_by_key(|(start, end, _)| end - start).expect("a long array has a run").2;
        let others: Vec<_> = runs.iter().filter(|(_, _, value)| *value != usual).collect();
        let exceptions: IBig = others.iter().map(|(start, end, _)| end - start).sum();
        if exceptions <= if self.is_brief.get() { others.len().into() } else { allowance * 16 } {
            repeat(out, usual, array.len());
            for at in others.iter().flat_map(|(start, end, _)| indexes(start, end)) {
                *out += &format!("[{at} := ");
                self.write(out, array.get(&at), element);
                out.push(']');
            }
            return;
        }
        for (at, (start, end, value)) in runs.iter().enumerate() {
            *out += if at > 0 { " ++ " } else { "" };
            repeat(out, value, &(end - start));
        }
    }
}

/// Start, end and value of each run, with equal neighbours joined.
fn merged_runs(array: &ArrayValue) -> Vec<(IBig, IBig, &Value)> {
    let mut runs: Vec<(IBig, IBig, &Value)> = Vec::new();
    for (start, end, value) in array.runs() {
        match runs.last_mut() {
            Some(last) if last.2 == value => last.1 = end.clone(),
            _ => runs.push((start.clone(), end.clone(), value)),
        }
    }
    runs
}
