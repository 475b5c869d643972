//! What the name of a logic says. Every theory can be used in every logic, but a script may give its own meaning only
//! to the symbols of the theories outside its logic.

const ARRAYS: &str = "Array select store";
const WORDS: &str = "concat bvnot bvneg bvand bvor bvxor bvnand bvnor bvxnor bvcomp bvadd bvsub bvmul bvudiv \
    bvurem bvsdiv bvsrem bvsmod bvshl bvlshr bvashr bvult bvule bvugt bvuge bvslt bvsle bvsgt bvsge";
const INTEGERS: &str = "Int + - * < <= > >=";
/// The linear logics forbid these, so their scripts may declare them.
const NONLINEAR_INTEGERS: &str = "div mod abs";
const REALS: &str = "Real + - * / < <= > >=";
const CONVERSIONS: &str = "to_real to_int is_int";
const EVERYTHING: &[&str] = &[ARRAYS, WORDS, INTEGERS, NONLINEAR_INTEGERS, REALS, CONVERSIONS];

/// Each part of a name with its sorts and symbols. None begins with an earlier one.
const PARTS: &[(&str, &[&str])] = &[
    ("ALL_SUPPORTED", EVERYTHING),
    ("ALL", EVERYTHING),
    ("AX", &[ARRAYS]),
    ("A", &[ARRAYS]),
    ("UF", &[]),
    ("DT", &[]),
    ("BV", &[WORDS]),
    ("IDL", &[INTEGERS]),
    ("LIA", &[INTEGERS]),
    ("NIA", &[INTEGERS, NONLINEAR_INTEGERS]),
    ("EIA", &[INTEGERS, NONLINEAR_INTEGERS, "**"]),
    ("LIRA", &[INTEGERS, REALS, CONVERSIONS]),
    ("NIRA", &[INTEGERS, NONLINEAR_INTEGERS, REALS, CONVERSIONS]),
    ("RDL", &[REALS]),
    ("LRA", &[REALS]),
    ("NRA", &[REALS]),
];

pub struct Logic {
    pub name: String,
    symbols: Vec<&'static str>,
}

impl Logic {
    /// Nothing if it has a theory that is not supported.
    pub fn named(name: &str) -> Option<Logic> {
        let mut rest = name.strip_prefix("QF_").unwrap_or(name);
        let mut symbols = Vec::new();
        while let Some((part, lists)) = PARTS.iter().find(|part| rest.starts_with(part.0)) {
            symbols.extend(lists.iter().flat_map(|list| list.split(' ')));
            rest = &rest[part.len()..];
        }
        rest.is_empty().then(|| Logic { name: name.to_owned(), symbols })
    }

    pub fn has_sort(&self, name: &str) -> bool {
        name.starts_with(char::is_uppercase) && self.symbols.contains(&name)
    }

    pub fn has_function(&self, name: &str) -> bool {
        !name.starts_with(char::is_uppercase) && self.symbols.contains(&name)
    }

    pub fn numerals_are_real(&self) -> bool {
        self.has_sort("Real") && !self.has_sort("Int")
    }

    /// Whether it is the solver's choice, so that a script cannot know which symbols it has.
    pub fn is_all(&self) -> bool {
        self.name.contains("ALL")
    }
}
