//! Maps in a model that are no tables, such as `map k: int :: k + 1`.
//!
//! Such a map is written out in the language and read back, so that the run which is replayed is the one that a report
//! can record.

use rustc_hash::{FxHashMap, FxHashSet};

use super::read::Reader;
use super::tables::with_atoms;
use crate::budget::Stop;
use crate::interpreter::{MapValue, Value, read_value, write_value};
use crate::logic::{Op, Sort, Term, Terms, deeper};
use crate::program::{MapType, Type};
use crate::symbolic::Leaves;
use crate::syntax::descend;
use crate::verify::notation::Notation;

/// An array is written cell by cell up to this length.
const LONGEST_LISTED: i64 = 64;
/// A term that shares its parts can be far larger written out. It is refused beyond this many nodes.
const LARGEST_WRITTEN: u64 = 200_000;

/// The keys of the binders written so far.
#[derive(Default)]
struct Keys {
    count: usize,
    /// For each variable, the key or the field of a key that it stands for, with its type.
    scalars: FxHashMap<Term, (String, Type)>,
    /// That they are in range.
    facts: FxHashSet<Term>,
}

impl Reader<'_, '_> {
    pub(super) fn written_map(&mut self, map: &MapType, leaves: &[Term]) -> Result<MapValue, Stop> {
        let (program, ty) = (self.encoder.program, Type::map(map.keys.clone(), map.value.clone()));
        let text = self.write(&ty, leaves, &mut Keys::default())?;
        if let Ok(Value::Map(value)) = read_value(program, &self.bare_world(), &text, &ty, &mut super::oracle(program))
        {
            return Ok(value);
        }
        self.is_exact = false;
        Ok(MapValue::constant(Value::plain(program, &map.value)))
    }

    fn write(&mut self, ty: &Type, leaves: &[Term], keys: &mut Keys) -> Result<String, Stop> {
        let program = self.encoder.program;
        descend(|| match ty {
            Type::Open(_) => unreachable!("a checked program has no open type"),
            Type::Map(map) => {
                let (mut declarations, mut variables) = (Vec::new(), Leaves::new());
                for key in &map.keys {
                    let name = program.unused_name(format!("key{}", keys.count));
                    keys.count += 1;
                    variables.extend(self.declare(&name, key, keys));
                    declarations.push(format!("{name}: {}", program.type_name(key)));
                }
                Ok(format!("map {} :: {}", declarations.join(", "), self.write_cell(ty, leaves, &variables, keys)?))
            }
            Type::Array(_) => {
                let length = self.simplified(leaves[0], keys)?;
                self.write_array(ty, length, leaves, keys)
            }
            Type::Data(id, _) if program[*id].is_struct => {
                let mut fields = Vec::new();
                for (ty, leaves) in self.encoder.struct_fields(ty, leaves) {
                    fields.push(self.write(&ty, &leaves, keys)?);
                }
                Ok(format!("{}({})", program[*id].name, fields.join(", ")))
            }
            _ => {
                let scalar = self.simplified(leaves[0], keys)?;
                self.write_scalar(ty, scalar, keys)
            }
        })
    }

    /// Variables for the key or field that `path` names.
    fn declare(&mut self, path: &str, ty: &Type, keys: &mut Keys) -> Leaves {
        let program = self.encoder.program;
        if let Type::Data(id, _) = ty
            && program[*id].is_struct
        {
            let fields = program.fields(program[*id].base, ty).into_iter();
            return fields
                .flat_map(|(own, ty)| descend(|| self.declare(&format!("{path}.{}", program[own].name), &ty, keys)))
                .collect();
        }
        let sort = self.encoder.layout(ty)[0].sort;
        let variable = self.encoder.terms.variable(path, sort);
        let domain = self.encoder.domain(ty, &[variable]);
        keys.facts.extend(self.encoder.terms.conjuncts(domain));
        keys.scalars.insert(variable, (path.to_owned(), ty.clone()));
        Leaves::from_slice(&[variable])
    }

    fn write_cell(&mut self, ty: &Type, leaves: &[Term], at: &[Term], keys: &mut Keys) -> Result<String, Stop> {
        let element = ty.element().expect("an array or a map");
        let cell = self.encoder.read(ty, leaves, at);
        let cell = self.encoder.clamp(element, cell);
        self.write(element, &cell, keys)
    }

    /// The language has no array whose length and cells both vary freely, so each case of the length is written apart.
    fn write_array(&mut self, ty: &Type, length: Term, leaves: &[Term], keys: &mut Keys) -> Result<String, Stop> {
        let terms = &mut self.encoder.terms;
        if let Some(length @ ..=LONGEST_LISTED) = terms.as_numeral(length).and_then(|length| length.to_i64()) {
            let indexes: Vec<Term> = (0..length).map(|index| terms.int(index)).collect();
            let cells = indexes.into_iter().map(|index| self.write_cell(ty, leaves, &[index], keys));
            return Ok(format!("[{}]", cells.collect::<Result<Vec<_>, _>>()?.join(", ")));
        }
        let (index, first) = (terms.variable("i", Sort::INT), terms.int(0));
        let cell = self.open_cell(ty, leaves, &[index])?;
        let terms = &self.encoder.terms;
        if cell.iter().any(|&leaf| terms.free_variables(leaf).contains(&index)) {
            if let (Op::Ite, &[condition, then, otherwise]) = (terms.op(length), terms.args(length)) {
                let condition = self.write_scalar(&Type::Bool, condition, keys)?;
                let then = descend(|| self.write_array(ty, then, leaves, keys))?;
                let otherwise = descend(|| self.write_array(ty, otherwise, leaves, keys))?;
                return Ok(format!("if {condition} {{ {then} }} else {{ {otherwise} }}"));
            }
            self.is_exact = false;
        }
        Ok(format!(
            "[{}; {}]",
            self.write_cell(ty, leaves, &[first], keys)?,
            self.write_scalar(&Type::Int, length, keys)?
        ))
    }

    /// The term's value in the model, as far as it has one whatever the keys are.
    fn simplified(&mut self, term: Term, keys: &Keys) -> Result<Term, Stop> {
        let residue = self.evaluate(term)?;
        let known = |terms: &mut Terms, atom: Term| {
            let negation = (terms.sort(atom) == Sort::BOOL).then(|| terms.not(atom))?;
            [(atom, true), (negation, false)].into_iter().find(|own| keys.facts.contains(&own.0)).map(|own| own.1)
        };
        Ok(with_atoms(&mut self.encoder.terms, residue, &known))
    }

    /// In terms, a `char` is an `int`, and a machine integer that or an unsigned word.
    /// So keys are cast to that, and the result back.
    fn write_scalar(&mut self, ty: &Type, scalar: Term, keys: &Keys) -> Result<String, Stop> {
        if let Some((path, _)) = keys.scalars.get(&scalar).filter(|key| key.1 == *ty) {
            return Ok(path.clone());
        }
        let size = written_size(&self.encoder.terms, scalar, &mut FxHashMap::default());
        if size > LARGEST_WRITTEN {
            // No text reads as a value.
            return Ok(String::new());
        }
        self.budget.spend(20 * size)?;
        let mut names = self.enum_values(scalar)?;
        for (&variable, (path, ty)) in &keys.scalars {
            names.push((
                variable,
                match ty {
                    Type::Char => format!("({path} as int)"),
                    Type::Machine(_) if !self.encoder.encoding.words => format!("({path} as int)"),
                    Type::Machine(machine) if machine.signed => format!("({path} as u{})", machine.bits),
                    _ => path.clone(),
                },
            ));
        }
        let text = Notation::new(&self.encoder.terms).naming(names).show(scalar);
        Ok(match ty {
            Type::Machine(_) | Type::Char => format!("({text}) as {}", self.encoder.program.type_name(ty)),
            _ => text,
        })
    }

    /// The enum values in a term, each as the language writes it. In terms, their structs are taken apart.
    fn enum_values(&mut self, term: Term) -> Result<Vec<(Term, String)>, Stop> {
        let (encoder, mut values) = (&self.encoder, Vec::new());
        encoder.terms.walk(&[term], |part| {
            let is_value = encoder.terms.is_value(part);
            if is_value && let Some(ty) = encoder.enum_type(encoder.terms.sort(part)) {
                values.push((part, ty));
            }
            !is_value
        });
        let (program, world) = (encoder.program, self.bare_world());
        let write =
            |(term, ty): (Term, Type)| Ok((term, write_value(program, &world, &self.value(&ty, &[term])?, &ty)));
        values.into_iter().map(write).collect()
    }
}

fn written_size(terms: &Terms, term: Term, known: &mut FxHashMap<Term, u64>) -> u64 {
    if let Some(&size) = known.get(&term) {
        return size;
    }
    let size =
        terms.args(term).iter().map(|&arg| deeper(|| written_size(terms, arg, known))).fold(1, u64::saturating_add);
    known.insert(term, size);
    size
}
