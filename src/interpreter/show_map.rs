//! Maps as text. A finite set is `{1, 2}` in both notations; another map is a binder with updates, or briefly a table.

use dashu_int::IBig;

use super::show::Printer;
use super::{MapValue, Pattern, Piece, Rest, Value};
use crate::program::{MapType, Type};

/// A range of a set with up to this many members is listed.
const SHORT_RANGE: u32 = 64;
/// The same for a set that is declared finite.
const SHORT_FINITE_RANGE: u32 = 4096;
/// A table with up to this many keys is shown to people in full.
const SHORT_TABLE: usize = 16;
static NO: Value = Value::Bool(false);

/// A map without what need not be said: entries, then pieces in their order, then the default if one is needed.
struct Outline<'m> {
    points: Vec<(Vec<Value>, Value)>,
    pieces: Vec<Piece>,
    default: Option<&'m Value>,
}

impl Printer<'_> {
    pub(super) fn write_map(&self, out: &mut String, map: &MapValue, ty: &MapType) {
        if let (true, Ok(value)) = (ty.keys.is_empty(), map.get(&[])) {
            self.write(out, value, &ty.value);
            return;
        }
        let Outline { points, pieces, default } = self.outline(map, ty);
        if default == Some(&NO)
            && let Some(members) = members(map, &points, &pieces, ty)
        {
            let members = members.into_iter().filter(|keys| self.world.hold(self.program, ty.keys.iter(), keys));
            self.list(out, "{", members, "}", |out, keys| self.write_keys(out, &keys, ty));
            return;
        }
        match (map.rest(), default) {
            (Rest::Closure(closure), _) if points.is_empty() => {
                *out += &closure.text;
                return;
            }
            (Rest::Closure(closure), _) => *out += &format!("({})", closure.text),
            (_, Some(default)) if !self.is_brief.get() => {
                self.write_binder(out, &pieces, default, ty, !points.is_empty())
            }
            _ => return self.write_table(out, &points, &pieces, default, ty),
        }
        for (keys, value) in &points {
            self.list(out, "[", keys.iter().zip(&ty.keys), " := ", |out, (key, ty)| self.write(out, key, ty));
            self.write(out, value, &ty.value);
            out.push(']');
        }
    }

    fn outline<'m>(&self, map: &'m MapValue, ty: &MapType) -> Outline<'m> {
        let exists = |keys: &[Value]| self.world.hold(self.program, ty.keys.iter(), keys);
        let own = |(keys, value): (&Vec<Value>, &Value)| exists(keys).then(|| (keys.clone(), value.clone()));
        let Rest::Pieces { pieces, default } = map.rest() else {
            return Outline {
                points: map.points().iter().filter_map(own).collect(),
                pieces: Vec::new(),
                default: None,
            };
        };
        if let Some(entries) = self.all_entries(map, ty) {
            let sample = || entries.iter().take(SHORT_RANGE as usize).map(|(_, value)| *value);
            let default = match ty.value {
                Type::Bool => Some(&NO),
                _ if self.is_brief.get() && entries.len() <= SHORT_TABLE => None,
                _ => sample().rev().max_by_key(|value| sample().filter(|other| other == value).count()),
            };
            let others = entries.iter().filter(|(_, value)| Some(*value) != default);
            let points = others.map(|(keys, value)| (keys.clone(), (*value).clone())).collect();
            return Outline { points, pieces: Vec::new(), default };
        }
        let mut pieces: Vec<Piece> = pieces.iter().filter_map(|piece| self.clamped(piece, ty)).collect();
        while pieces.last().is_some_and(|piece| piece.value == *default) {
            pieces.pop();
        }
        let mut default = default;
        if default.is_true()
            && (ty.is_finite || ty.keys == [Type::Char] || !pieces.is_empty() && ty.keys != [Type::Int])
            && let Some(gaps) = gaps(&pieces, &ty.keys)
        {
            pieces.extend(gaps);
            default = &NO;
        }
        let under = MapValue::from_pieces(pieces.clone(), default.clone());
        let points = map.points().iter().filter(|(keys, value)| under.get(keys).ok() != Some(value));
        Outline { points: points.filter_map(own).collect(), pieces, default: Some(default) }
    }

    /// The piece with only keys that exist, if it has any.
    fn clamped(&self, piece: &Piece, ty: &MapType) -> Option<Piece> {
        let clamp = |(pattern, ty): (&Pattern, &Type)| match (pattern, ty) {
            (Pattern::Is(value), _) => self.world.holds(self.program, ty, value).then(|| pattern.clone()),
            (Pattern::Range { first, last }, Type::Machine(word)) => {
                let first = first.clone().filter(|first| *first > word.min_value());
                let last = last.clone().filter(|last| *last < word.max_value());
                first.iter().chain(&last).all(|end| word.holds(end)).then_some(Pattern::Range { first, last })
            }
            (Pattern::Range { first, last }, Type::Char) => {
                let is_surrogate = |code: &IBig| (IBig::from(0xD800)..IBig::from(0xE000)).contains(code);
                let or_next = |code: IBig, next: u32| if is_surrogate(&code) { next.into() } else { code };
                let first = first.clone().filter(|first| *first > IBig::ZERO).map(|first| or_next(first, 0xE000));
                let last = last.clone().filter(|last| *last < IBig::from(0x10_FFFF)).map(|last| or_next(last, 0xD7FF));
                let exists = |end: &IBig| self.world.holds(self.program, ty, &Value::Int(end.clone()));
                first.iter().chain(&last).all(exists).then_some(Pattern::Range { first, last })
            }
            _ => Some(pattern.clone()),
        };
        Some(Piece {
            keys: piece.keys.iter().zip(&ty.keys).map(clamp).collect::<Option<_>>()?,
            value: piece.value.clone(),
        })
    }

    fn write_keys(&self, out: &mut String, keys: &[Value], ty: &MapType) {
        let (open, close) = if keys.len() == 1 { ("", "") } else { ("(", ")") };
        self.list(out, open, keys.iter().zip(&ty.keys), close, |out, (key, ty)| self.write(out, key, ty));
    }

    /// `{3: 1, 5..9: 2, else: 0}`.
    fn write_table(
        &self,
        out: &mut String,
        points: &[(Vec<Value>, Value)],
        pieces: &[Piece],
        default: Option<&Value>,
        ty: &MapType,
    ) {
        let as_piece = |(keys, value): &(Vec<Value>, Value)| Piece {
            keys: keys.iter().cloned().map(Pattern::Is).collect(),
            value: value.clone(),
        };
        let last = default.map(|value| Piece { keys: Vec::new(), value: value.clone() });
        let otherwise = if points.is_empty() && pieces.is_empty() { "all" } else { "else" };
        let (open, close) = if ty.keys.len() == 1 { ("", "") } else { ("(", ")") };
        self.list(
            out,
            "{",
            points.iter().map(as_piece).chain(pieces.iter().cloned()).chain(last),
            "}",
            |out, piece| {
                if piece.keys.is_empty() {
                    *out += otherwise;
                } else {
                    self.list(out, open, piece.keys.iter().zip(&ty.keys), close, |out, (pattern, ty)| match pattern {
                        Pattern::Any => out.push('_'),
                        Pattern::Is(key) => self.write(out, key, ty),
                        Pattern::Range { first, last } => {
                            first.iter().for_each(|first| self.write(out, &Value::Int(first.clone()), ty));
                            *out += "..";
                            last.iter().for_each(|last| self.write(out, &Value::Int(last + IBig::ONE), ty));
                        }
                    });
                }
                *out += ": ";
                self.write(out, &piece.value, &ty.value);
            },
        );
    }

    /// `map k: int :: if 5 <= k && k <= 8 { 2 } else { 0 }`.
    fn write_binder(&self, out: &mut String, pieces: &[Piece], default: &Value, ty: &MapType, in_brackets: bool) {
        let outer = self.binders.get();
        self.binders.set(outer + ty.keys.len());
        let name = |at: usize| {
            self.program.unused_name(if outer + at == 0 { "k".into() } else { format!("k{}", outer + at + 1) })
        };
        *out += if in_brackets { "(" } else { "" };
        self.list(out, "map ", ty.keys.iter().enumerate(), " :: ", |out, (at, key)| {
            *out += &format!("{}: {}", name(at), self.program.type_name(key));
        });
        for piece in pieces {
            let tests = piece.keys.iter().zip(&ty.keys).enumerate();
            let tests: Vec<String> = tests.flat_map(|(at, (pattern, ty))| self.tests(&name(at), pattern, ty)).collect();
            *out += &format!("if {} {{ ", if tests.is_empty() { "true".into() } else { tests.join(" && ") });
            self.write(out, &piece.value, &ty.value);
            *out += " } else ";
        }
        *out += if pieces.is_empty() { "" } else { "{ " };
        self.write(out, default, &ty.value);
        *out += if pieces.is_empty() { "" } else { " }" };
        *out += if in_brackets { ")" } else { "" };
        self.binders.set(outer);
    }

    fn tests(&self, name: &str, pattern: &Pattern, ty: &Type) -> Vec<String> {
        match pattern {
            Pattern::Any => Vec::new(),
            Pattern::Is(key) => {
                let (open, close) = if let Type::Map(_) = ty { ("(", ")") } else { ("", "") };
                let mut test = format!("{name} == {open}");
                self.write(&mut test, key, ty);
                vec![test + close]
            }
            Pattern::Range { first, last } => {
                let end = |end: &IBig| {
                    let mut text = String::new();
                    self.write(&mut text, &Value::Int(end.clone()), ty);
                    text
                };
                let lower = first.iter().map(|first| format!("{} <= {name}", end(first)));
                lower.chain(last.iter().map(|last| format!("{name} <= {}", end(last)))).collect()
            }
        }
    }
}

/// The least and the greatest number of a type, if it has such.
fn limits(ty: &Type) -> Option<(IBig, IBig)> {
    match ty {
        Type::Char => Some((IBig::ZERO, u32::from(char::MAX).into())),
        Type::Machine(word) => Some((word.min_value(), word.max_value())),
        _ => None,
    }
}

/// For a set of one integer or character: the keys that no piece covers, as members, if they are few.
fn gaps(pieces: &[Piece], keys: &[Type]) -> Option<Vec<Piece>> {
    let (mut next, end) = match keys {
        [Type::Int] => (None, None),
        [key] => limits(key).map(|(least, greatest)| (Some(least), Some(greatest)))?,
        _ => return None,
    };
    let ends = |piece: &Piece| match &piece.keys[0] {
        Pattern::Any => (None, None),
        Pattern::Is(key) => (Some(key.as_int().clone()), Some(key.as_int().clone())),
        Pattern::Range { first, last } => (first.clone(), last.clone()),
    };
    let mut covered: Vec<_> = pieces.iter().map(ends).chain(end.map(|end| (Some(end + 1), None))).collect();
    covered.sort();
    let mut gaps = Vec::new();
    for (first, last) in covered {
        if first > next {
            let (from, to): (IBig, IBig) = (next.clone()?, first? - 1);
            Some(&to - &from).filter(|width| *width < IBig::from(SHORT_FINITE_RANGE))?;
            gaps.push(Piece {
                keys: vec![Pattern::Range { first: Some(from), last: Some(to) }],
                value: Value::Bool(true),
            });
        }
        let Some(last) = last else { return Some(gaps) };
        next = next.max(Some(last + 1));
    }
    None
}

/// The members of a set whose default is false, in order, if they are few.
fn members(set: &MapValue, points: &[(Vec<Value>, Value)], pieces: &[Piece], ty: &MapType) -> Option<Vec<Vec<Value>>> {
    let most = if ty.is_finite { SHORT_FINITE_RANGE } else { SHORT_RANGE };
    let mut candidates: Vec<Vec<Value>> = points.iter().map(|(keys, _)| keys.clone()).collect();
    for piece in pieces.iter().filter(|piece| piece.value.is_true()) {
        let column = |(pattern, key): (&Pattern, &Type)| match pattern {
            Pattern::Is(key) => Some(vec![key.clone()]),
            Pattern::Range { first, last } => {
                let (least, greatest) = limits(key).filter(|_| ty.is_finite || *key == Type::Char).unzip();
                let (first, last) = (&first.clone().or(least)?, &last.clone().or(greatest)?);
                let count = u32::try_from(last - first + IBig::ONE).ok().filter(|&count| count <= most)?;
                Some((0..count).map(|offset| Value::Int(first + IBig::from(offset))).collect())
            }
            _ => None,
        };
        let columns: Vec<Vec<Value>> = piece.keys.iter().zip(&ty.keys).map(column).collect::<Option<_>>()?;
        let rows = super::domain::combinations(&columns, most as usize + 1);
        candidates.extend(Some(rows).filter(|rows| rows.len() <= most as usize)?);
    }
    candidates.sort();
    candidates.dedup();
    candidates.retain(|keys| set.get(keys).is_ok_and(Value::is_true));
    Some(candidates)
}
