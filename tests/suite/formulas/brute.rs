//! An oracle that shares nothing with the solver: it evaluates, and tries every small value for what it finds open.

use dashu_ratio::RBig;

use super::script::{BOX, Head, Script, Sort, Term};

/// How many partial interpretations are tried.
const TRIAL_LIMIT: u32 = 1500;
/// The most values of one sort.
const VALUE_LIMIT: usize = 300;
const THINGS: i64 = 3;

#[derive(Clone, Debug, PartialEq)]
enum Value {
    Truth(bool),
    /// An integer, a word or an element.
    Whole(i64),
    Fraction(RBig),
    /// One element for each value of the index sort.
    Table(Vec<Value>),
    Built(&'static str, Vec<Value>),
}

use Value::{Built, Fraction, Table, Truth, Whole};

/// A symbol, or an operator that the theories leave open, at some arguments.
type Cell = (Head, Vec<Value>);

enum Obstacle {
    Open(Cell, Sort),
    TooLarge,
}

/// Whether `values` has all values of `sort` in every model.
fn is_finite(sort: Sort) -> bool {
    match sort {
        Sort::Bool | Sort::Word(_) | Sort::Colour => true,
        Sort::Array(&index, &element) => is_finite(index) && is_finite(element),
        Sort::Maybe(&content) => is_finite(content),
        Sort::Int | Sort::Real | Sort::Thing | Sort::List(_) => false,
    }
}

/// All values of a sort that is finite here, and small ones of another.
fn values(sort: Sort) -> Option<Vec<Value>> {
    Some(match sort {
        Sort::Bool => vec![Truth(false), Truth(true)],
        Sort::Int => (-BOX..=BOX).map(Whole).collect(),
        Sort::Real => (-4..=4).map(halves).collect(),
        Sort::Word(width) => (width <= 8).then(|| (0..1 << width).map(Whole).collect())?,
        Sort::Thing => (0..THINGS).map(Whole).collect(),
        Sort::Colour => ["red", "green", "blue"].map(|name| Built(name, Vec::new())).to_vec(),
        Sort::Maybe(&content) => values(content)?
            .into_iter()
            .map(|value| Built("some", vec![value]))
            .chain([Built("none", Vec::new())])
            .collect(),
        Sort::List(&content) => {
            let end = Built("end", Vec::new());
            values(content)?
                .into_iter()
                .map(|value| Built("link", vec![value, end.clone()]))
                .chain([end.clone()])
                .collect()
        }
        Sort::Array(&index, &element) => {
            let elements = values(element)?;
            let mut tables = vec![Vec::new()];
            for _ in range(index)? {
                tables = tables
                    .iter()
                    .flat_map(|table| elements.iter().map(|e| [&table[..], std::slice::from_ref(e)].concat()))
                    .collect();
                if tables.len() > VALUE_LIMIT {
                    return None;
                }
            }
            tables.into_iter().map(Table).collect()
        }
    })
}

/// All values, in the models that are tried.
fn range(sort: Sort) -> Option<Vec<Value>> {
    if is_finite(sort) || sort == Sort::Thing { values(sort) } else { None }
}

fn halves(count: i64) -> Value {
    Fraction(RBig::from(count) / RBig::from(2))
}

struct Search {
    is_boxed: bool,
    cells: Vec<(Cell, Value)>,
    variables: Vec<(String, Value)>,
    trials: u32,
    is_exhaustive: bool,
}

/// Whether the formulas have a model, if that could be found out.
pub fn is_satisfiable(script: &Script, formulas: &[&Term]) -> Option<bool> {
    let mut search =
        Search { is_boxed: script.is_boxed, cells: Vec::new(), variables: Vec::new(), trials: 0, is_exhaustive: true };
    let found = search.extend(formulas);
    (found || search.is_exhaustive).then_some(found)
}

impl Search {
    fn extend(&mut self, formulas: &[&Term]) -> bool {
        let Some((first, rest)) = formulas.split_first() else { return true };
        self.trials += 1;
        self.variables.clear();
        let choices = match self.evaluate(first) {
            Ok(value) => return value == Truth(true) && self.extend(rest),
            Err(Obstacle::Open(cell, sort)) if self.trials < TRIAL_LIMIT => {
                self.is_exhaustive &= is_finite(sort) || sort == Sort::Int && self.is_boxed && cell.1.is_empty();
                values(sort).map(|values| (cell, values))
            }
            Err(_) => None,
        };
        self.is_exhaustive &= choices.is_some();
        let Some((cell, values)) = choices else { return false };
        values.into_iter().any(|value| {
            self.cells.push((cell.clone(), value));
            let found = self.extend(formulas);
            self.cells.pop();
            found
        })
    }

    fn cell(&self, term: &Term, args: Vec<Value>) -> Result<Value, Obstacle> {
        let cell = (term.head.clone(), args);
        // A selector is a different function for each instance of its datatype.
        let cell = if matches!(term.head, Head::Operator(_)) {
            (Head::Name(format!("{:?} {}", cell.0, term.sort)), cell.1)
        } else {
            cell
        };
        self.cells
            .iter()
            .find(|known| known.0 == cell)
            .map(|known| known.1.clone())
            .ok_or(Obstacle::Open(cell, term.sort))
    }

    fn evaluate(&mut self, term: &Term) -> Result<Value, Obstacle> {
        if let Head::Binder(binder, name, sort) = &term.head {
            self.is_exhaustive &= is_finite(*sort);
            for value in range(*sort).ok_or(Obstacle::TooLarge)? {
                self.variables.push((name.clone(), value));
                let body = self.evaluate(&term.args[0])?;
                self.variables.pop();
                if body == Truth(*binder == "exists") {
                    return Ok(body);
                }
            }
            return Ok(Truth(*binder == "forall"));
        }
        let args = term.args.iter().map(|arg| self.evaluate(arg)).collect::<Result<Vec<Value>, Obstacle>>()?;
        let operand = term.args.first().map_or(term.sort, |arg| arg.sort);
        let place =
            |index: &Value| range(term.args[1].sort).and_then(|all| all.iter().position(|other| other == index));
        Ok(match (&term.head, &args[..]) {
            (Head::Name(name), _) => match self.variables.iter().rfind(|variable| variable.0 == *name) {
                Some(variable) => variable.1.clone(),
                None => self.cell(term, args)?,
            },
            (&Head::Number(value), _) => {
                if term.sort == Sort::Real {
                    halves(value)
                } else {
                    Whole(value)
                }
            }
            (Head::Tester(name), [Built(actual, _)]) => Truth(name == actual),
            (Head::Operator("="), [a, b]) => Truth(a == b),
            (Head::Operator("distinct"), _) => {
                Truth((1..args.len()).all(|later| !args[..later].contains(&args[later])))
            }
            (Head::Operator("ite"), [condition, a, b]) => {
                if *condition == Truth(true) {
                    a.clone()
                } else {
                    b.clone()
                }
            }
            (Head::Operator(name @ ("red" | "green" | "blue" | "none" | "some" | "end" | "link")), _) => {
                Built(name, args)
            }
            (Head::Operator("it" | "first"), [Built("some" | "link", fields)]) => fields[0].clone(),
            (Head::Operator("rest"), [Built("link", fields)]) => fields[1].clone(),
            (Head::Operator("const"), [element]) => {
                let Sort::Array(&index, _) = term.sort else { unreachable!("a constant array") };
                Table(range(index).ok_or(Obstacle::TooLarge)?.iter().map(|_| element.clone()).collect())
            }
            (Head::Operator("select"), [Table(table), index]) => table[place(index).ok_or(Obstacle::TooLarge)?].clone(),
            (Head::Operator("store"), [Table(table), index, element]) => {
                let mut table = table.clone();
                table[place(index).ok_or(Obstacle::TooLarge)?] = element.clone();
                Table(table)
            }
            (Head::Operator(name), [Truth(_), ..]) => connective(name, &args),
            (Head::Operator(name) | Head::Indexed(name, _), &[Whole(a), ..])
                if matches!(operand, Sort::Word(_)) || *name == "int2bv" =>
            {
                on_words(term, name, a, if let Some(&Whole(b)) = args.get(1) { b } else { 0 })
            }
            (Head::Operator(name), _) => {
                on_numbers(name, &args, term.sort).map_or_else(|| self.cell(term, args), Ok)?
            }
            _ => unreachable!("{term} is well sorted"),
        })
    }
}

fn connective(name: &str, args: &[Value]) -> Value {
    let count = args.iter().filter(|&arg| *arg == Truth(true)).count();
    Truth(match name {
        "not" => count == 0,
        "and" => count == args.len(),
        "or" => count > 0,
        "xor" => count == 1,
        _ => args != [Truth(true), Truth(false)],
    })
}

/// `None` where the theories leave the value open.
fn on_numbers(name: &str, args: &[Value], sort: Sort) -> Option<Value> {
    let fraction = |value: &Value| match value {
        Whole(whole) => Some(RBig::from(*whole)),
        Fraction(fraction) => Some(fraction.clone()),
        _ => None,
    };
    let (a, b) = (fraction(&args[0])?, fraction(&args[args.len() - 1])?);
    let result = match (name, args) {
        ("<", _) => return Some(Truth(a < b)),
        ("<=", _) => return Some(Truth(a <= b)),
        (">", _) => return Some(Truth(a > b)),
        (">=", _) => return Some(Truth(a >= b)),
        ("div", &[Whole(a), Whole(b)]) => a.checked_div_euclid(b)?.into(),
        ("mod", &[Whole(a), Whole(b)]) => a.checked_rem_euclid(b)?.into(),
        ("abs", &[Whole(a)]) => a.abs().into(),
        ("+", _) => a + b,
        ("-", _) => a - b,
        ("*", _) => a * b,
        ("/", _) => (!b.is_zero()).then(|| a / b)?,
        _ => a,
    };
    Some(if sort == Sort::Real { Fraction(result) } else { Whole(result.floor().try_into().expect("a small number")) })
}

fn on_words(term: &Term, name: &str, a: i64, b: i64) -> Value {
    let width = |sort| if let Sort::Word(width) = sort { width } else { 64 };
    let unused = 64 - width(term.args[0].sort);
    let (x, y) = (a << unused >> unused, b << unused >> unused);
    let result = match (name, &term.head) {
        ("bvult", _) => return Truth(a < b),
        ("bvule", _) => return Truth(a <= b),
        ("bvslt", _) => return Truth(x < y),
        ("bvsle", _) => return Truth(x <= y),
        ("bv2nat", _) => return Whole(a),
        ("bvnot", _) => !a,
        ("bvneg", _) => -a,
        ("bvand", _) => a & b,
        ("bvor", _) => a | b,
        ("bvxor", _) => a ^ b,
        ("bvadd", _) => a + b,
        ("bvsub", _) => a - b,
        ("bvmul", _) => a * b,
        ("bvudiv", _) => a.checked_div(b).unwrap_or(-1),
        ("bvurem", _) => a.checked_rem(b).unwrap_or(a),
        ("bvsdiv", _) => x.checked_div(y).unwrap_or(if x < 0 { 1 } else { -1 }),
        ("bvsrem", _) => x.checked_rem(y).unwrap_or(x),
        ("bvshl", _) => a << b.min(32),
        ("bvlshr", _) => a >> b.min(32),
        ("bvashr", _) => x >> b.min(32),
        ("concat", _) => a << width(term.args[1].sort) | b,
        ("extract", Head::Indexed(_, indices)) => a >> indices[1],
        ("sign_extend", _) => x,
        _ => a,
    };
    Whole(result & ((1 << width(term.sort)) - 1))
}
