//! Expressions over slices, comprehensions, sets, folds, reals and characters, and the places where an `int` is a `nat`.

use super::Generator;
use super::types::{Type, is_array, is_finite_set, is_flat, member, parts};

impl Generator {
    /// The type as a declaration has it. In expressions a `nat` is an `int`, so nothing else needs to know.
    pub(super) fn declared(&mut self, ty: Type) -> String {
        let innermost = std::iter::successors(Some(ty), |&ty| Some(parts(ty)?.1)).last();
        match ty.rsplit_once("int") {
            Some((before, after)) if self.has_nats && innermost == Some("int") && self.random.one_in(2) => {
                format!("{before}nat{after}")
            }
            _ => ty.into(),
        }
    }

    /// A value that is computed from collections or converted from another kind of scalar, if the type has such.
    pub(super) fn computed(&mut self, ty: Type, depth: usize) -> Option<String> {
        let other = self.any_type();
        Some(match (ty, other) {
            ("int", "real" | "char") => format!("({} as int)", self.expr(other, depth)),
            ("int", _) if is_finite_set(other) => format!("len({})", self.expr(other, depth)),
            ("int", "int") if self.has_nats => format!("({} as nat)", self.expr(ty, depth)),
            ("int", _) => self.fold_of(ty, depth),
            ("real", _) => self.real(depth),
            ("char", _) if self.is_careful() => format!("(({} % 26 + 97) as char)", self.expr("int", depth)),
            ("char", _) => format!("(({} as int + {}) as char)", self.expr(ty, depth), self.leaf("int")),
            ("bool", _) => self.test(other, depth)?,
            _ if is_array(ty) => self.sequence(ty, depth),
            _ => self.set(ty, member(ty)?, depth),
        })
    }

    fn fold_of(&mut self, ty: Type, depth: usize) -> String {
        let (word, term) = self
            .random
            .pick(&[("sum", ty), ("sum", ty), ("product", ty), ("count", "bool")][..if ty == "int" { 4 } else { 3 }]);
        let range = self.range();
        self.scoped(|this| {
            format!("({word} {} in {range} :: {})", this.declare("int", false), this.expr(term, depth.max(1)))
        })
    }

    fn real(&mut self, depth: usize) -> String {
        match self.random.pick(&["+", "-", "*", "/", "as", "sum"]) {
            "as" => format!("({} as real)", self.expr("int", depth)),
            "sum" => self.fold_of("real", depth),
            operator @ ("*" | "/") if self.is_careful() => format!("({} {operator} 3)", self.expr("real", depth)),
            operator => format!("({} {operator} {})", self.expr("real", depth), self.leaf("real")),
        }
    }

    /// A condition on a value of the type.
    fn test(&mut self, ty: Type, depth: usize) -> Option<String> {
        Some(match member(ty) {
            Some(_) if !is_array(ty) && self.random.one_in(2) => {
                let operator = self.random.pick(&["<=", "<", ">=", ">"]);
                format!("({} {operator} {})", self.expr(ty, depth), self.expr(ty, depth.min(1)))
            }
            Some(member) => format!("({} in {})", self.expr(member, depth.min(1)), self.expr(ty, depth)),
            None if is_flat(ty) => self.scoped(|this| {
                let (value, name) = (this.leaf(ty), this.declare(ty, false));
                format!("(exists {name} :: {name} == {value} && {})", this.expr("bool", depth))
            }),
            None => return None,
        })
    }

    /// Declares a variable that ranges over a range, or over a collection whose type `fits`. Gives its bound.
    pub(super) fn drawn(&mut self, fits: impl Fn(Type) -> bool) -> String {
        let ty = self.any_type();
        let (whole, member) = match member(ty).filter(|_| fits(ty)) {
            Some(member) => (self.leaf(ty), member),
            None => (self.range(), "int"),
        };
        format!("{} in {whole}", self.declare(member, false))
    }

    fn sequence(&mut self, ty: Type, depth: usize) -> String {
        match self.random.below(3) {
            0 => format!("({} ++ {})", self.expr(ty, depth), self.expr(ty, depth.min(1))),
            1 => self.scoped(|this| {
                let bound = this.drawn(is_array);
                format!("[{} for {bound}]", this.expr(member(ty).expect("an array"), depth))
            }),
            _ => {
                let whole = self.expr(ty, depth);
                let [lo, hi] = [(); 2].map(|()| if self.random.one_in(3) { String::new() } else { self.leaf("int") });
                let slice = format!("{whole}[{lo}..{hi}]");
                let (lo, hi) =
                    (if lo.is_empty() { "0" } else { &lo }, if hi.is_empty() { hi } else { format!("{hi} <= ") });
                match self.is_careful() {
                    true => format!("(if 0 <= {lo} <= {hi}len({whole}) {{ {slice} }} else {{ {whole} }})"),
                    false => slice,
                }
            }
        }
    }

    /// It is finite if the type says so. Brackets keep it from being read as a block.
    pub(super) fn set(&mut self, ty: Type, key: Type, depth: usize) -> String {
        match self.random.below(if depth == 0 { 2 } else { 5 }) {
            0 => format!("({{{}, {}}})", self.leaf(key), self.leaf(key)),
            1 => format!("({{{}}} {} {{}})", self.leaf(key), self.random.pick(&["|", "-", "&"])),
            2 => self.scoped(|this| {
                let bound = this.drawn(|whole| is_array(whole) || is_finite_set(whole));
                let filter =
                    if this.random.one_in(2) { format!(" if {}", this.expr("bool", 1)) } else { String::new() };
                format!("({{{} for {bound}{filter}}})", this.expr(key, depth - 1))
            }),
            _ => format!("({} {} {})", self.expr(ty, depth), self.random.pick(&["|", "&", "-"]), self.leaf(ty)),
        }
    }

    /// The same value by way of these forms, but for a slip in rounding.
    pub(super) fn recomputed(&mut self, value: &str, ty: Type) -> Option<String> {
        let (name, other) = (self.fresh("v"), self.leaf(ty));
        let forms = match ty {
            "int" => vec![
                format!("(({value} as real + 0.5) as int)"),
                format!("(sum {name} in {other}..{other} + 1 :: {value} + {name} - {other})"),
                format!("(count {name} in 0..{value} :: true)"),
                format!("len({{{name} for {name} in 0..{value}}})"),
            ],
            "real" => vec![
                format!("({value} / 3 * 3)"),
                format!("({value} + {other} - {other})"),
                format!("({value} as int as real)"),
            ],
            "char" => vec![format!("({value} as int as char)"), format!("({value} as int as u16 as int as char)")],
            _ if is_array(ty) => vec![
                format!("({value}[..len({value}) / 2] ++ {value}[len({value}) / 2..])"),
                format!("[{name} for {name} in {value}]"),
                format!("[{value}[{name}] for {name} in 0..len({value})]"),
                format!("({value} ++ {other})[..len({value})]"),
                format!("({other} ++ {value})[len({other})..]"),
            ],
            _ if member(ty).is_some() => vec![
                format!("({{{name} for {name} in {value}}})"),
                format!("({value} - {other} | {value} & {other})"),
                format!("(({value} | {other}) & {value})"),
            ],
            _ => Vec::new(),
        };
        self.any_of(&forms)
    }
}
