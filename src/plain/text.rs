//! Terms as SMT-LIB text. The one liberty taken is that a `true` which says nothing is left out.

pub type Term = String;

pub const TRUE: &str = "true";

const SEPARATORS: [char; 3] = [' ', '(', ')'];

/// A variable of a quantifier, a `let` or a definition.
#[derive(Clone)]
pub struct Variable {
    pub name: Term,
    pub sort: String,
}

pub fn apply(function: &str, arguments: &[Term]) -> Term {
    if arguments.is_empty() { function.to_owned() } else { format!("({function} {})", arguments.join(" ")) }
}

pub fn not(formula: &str) -> Term {
    format!("(not {formula})")
}

pub fn and(formulas: impl IntoIterator<Item = Term>) -> Term {
    connect("and", TRUE, formulas)
}

pub fn or(formulas: impl IntoIterator<Item = Term>) -> Term {
    connect("or", "false", formulas)
}

/// SMT-LIB wants at least two operands.
fn connect(connective: &str, neutral: &str, formulas: impl IntoIterator<Item = Term>) -> Term {
    let mut formulas: Vec<Term> = formulas.into_iter().filter(|formula| formula != neutral).collect();
    if formulas.len() > 1 { apply(connective, &formulas) } else { formulas.pop().unwrap_or(neutral.to_owned()) }
}

pub fn implies(premise: &str, conclusion: &str) -> Term {
    if premise == TRUE || conclusion == TRUE { conclusion.to_owned() } else { format!("(=> {premise} {conclusion})") }
}

pub fn forall(variables: &[Variable], body: &str) -> Term {
    if variables.is_empty() || body == TRUE { body.to_owned() } else { format!("(forall {} {body})", list(variables)) }
}

pub fn let_in(name: &str, value: &str, body: &str) -> Term {
    if body == TRUE { body.to_owned() } else { format!("(let (({name} {value})) {body})") }
}

/// An SMT-LIB array has one key, so a map of several is an array of arrays.
pub fn select(table: &str, keys: &[Term]) -> Term {
    keys.iter().fold(table.to_owned(), |table, key| format!("(select {table} {key})"))
}

/// The symbols and numerals in a term. No symbol holds a space or a bracket.
pub fn words(term: &str) -> impl Iterator<Item = &str> {
    term.split(SEPARATORS)
}

/// The term with `value` in the place of a variable that nothing in it binds.
pub fn substitute(term: &str, variable: &str, value: &str) -> Term {
    let put_in = |piece: &str| match piece.trim_end_matches(SEPARATORS) {
        word if word == variable => value.to_owned() + &piece[word.len()..],
        _ => piece.to_owned(),
    };
    term.split_inclusive(SEPARATORS).map(put_in).collect()
}

/// `((x Int) (y Bool))`.
pub fn list(variables: &[Variable]) -> String {
    let pairs: Vec<String> = variables.iter().map(|Variable { name, sort }| format!("({name} {sort})")).collect();
    format!("({})", pairs.join(" "))
}

pub fn names(variables: &[Variable]) -> Vec<Term> {
    variables.iter().map(|variable| variable.name.clone()).collect()
}
