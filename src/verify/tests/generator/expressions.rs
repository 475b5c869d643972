//! Expressions of a given type.

use super::{Generator, parts};

impl Generator {
    /// Its type needs no context.
    pub(super) fn leaf(&mut self, ty: &'static str) -> String {
        if let Some(variable) = self.variable(|variable| variable.ty == ty).filter(|_| !self.random.one_in(4)) {
            return if self.has_old && self.random.one_in(8) {
                format!("old({})", variable.name)
            } else {
                variable.name
            };
        }
        match (ty, parts(ty)) {
            ("int", _) => self.random.pick(&["0", "0", "1", "1", "2", "3", "(-1)", "K"]).into(),
            ("bool", _) => self.random.pick(&["true", "false"]).into(),
            ("u8", _) if self.random.one_in(4) => "B".into(),
            ("u8" | "i8", _) => format!("({} as {ty})", self.random.pick(&[0, 1, 2, 3, 7, 127, 128, 255])),
            ("T", _) => "first".into(),
            ("Colour", _) => self.random.pick(&["Red", "Green", "Blue"]).into(),
            ("List", _) => "Nil".into(),
            _ => self.built(ty, 0),
        }
    }

    /// A value of a compound type, from its parts.
    fn built(&mut self, ty: &'static str, depth: usize) -> String {
        match (ty, parts(ty)) {
            ("List", _) => format!("Cons({}, {})", self.expr("int", depth), self.expr(ty, depth)),
            ("Pair", _) => format!("Pair({}, {})", self.expr("int", depth), self.expr("bool", depth)),
            ("Bag", _) => format!("Bag({}, {})", self.expr("[int]", depth), self.expr("u8", depth)),
            (_, Some((key, element))) if depth > 0 && self.random.one_in(2) => {
                format!("{}[{} := {}]", self.leaf(ty), self.expr(key, 0), self.expr(element, depth))
            }
            (_, Some((_, element))) if ty.starts_with('[') => match self.random.one_in(2) {
                true => format!("[{}; {}]", self.expr(element, depth), self.expr("int", 0)),
                false => format!("[{}, {}]", self.expr(element, depth), self.expr(element, 0)),
            },
            (_, Some((key, element))) => self
                .scoped(|this| format!("(map {}: {key} :: {})", this.declare(key, false), this.expr(element, depth))),
            _ => self.leaf(ty),
        }
    }

    /// A part of some variable.
    fn read(&mut self, ty: &'static str, depth: usize) -> Option<String> {
        let field = |whole: &str| match (whole, ty) {
            ("Pair", "int") => Some("x"),
            ("Pair", "bool") => Some("on"),
            ("Bag", "[int]") => Some("items"),
            ("Bag", "u8") => Some("tag"),
            ("List", "int") => Some("head"),
            ("List", "List") => Some("tail"),
            _ => None,
        };
        let whole = self.variable(|own| field(own.ty).is_some() || parts(own.ty).is_some_and(|parts| parts.1 == ty))?;
        Some(match parts(whole.ty) {
            Some((key, _)) => format!("{}[{}]", whole.name, self.expr(key, depth.min(1))),
            None => format!("{}.{}", whole.name, field(whole.ty)?),
        })
    }

    pub(super) fn expr(&mut self, ty: &'static str, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(ty) };
        if let Some(((key, _), (whole, is_recursive))) =
            self.fold.and_then(|fold| Some((parts(fold.0).filter(|own| own.1 == ty)?, fold)))
            && self.random.one_in(4)
        {
            return format!("fold({}, {})[{}]", self.fuel(is_recursive), self.leaf(whole), self.expr(key, 0));
        }
        if let Some((_, is_recursive)) = self.fold.filter(|fold| fold.0 == ty && self.random.one_in(3)) {
            return format!("fold({}, {})", self.fuel(is_recursive), self.expr(ty, depth));
        }
        match self.random.below(14) {
            0 => format!(
                "(if {} {{ {} }} else {{ {} }})",
                self.expr("bool", depth),
                self.expr(ty, depth),
                self.expr(ty, 0)
            ),
            1 if parts(ty).is_none() && ty != "Bag" => {
                format!("pick({}, {}, {})", self.expr("bool", depth), self.expr(ty, depth), self.expr(ty, 0))
            }
            2..=4 => self.read(ty, depth).unwrap_or_else(|| self.expr(ty, depth + 1)),
            5 if ty != "bool" => self.leaf(ty),
            _ if ty == "bool" => self.condition(depth),
            _ if matches!(ty, "int" | "u8" | "i8") => self.number(ty, depth),
            _ => self.built(ty, depth),
        }
    }

    /// The first argument of `fold`. In a recursive call it may go down only because of a variable's range.
    fn fuel(&mut self, is_recursive: bool) -> String {
        match self.variable(|variable| variable.ty == "u8").filter(|_| self.random.one_in(2)) {
            _ if !is_recursive => self.leaf("int"),
            Some(byte) => format!("n - 1 - {} as int", byte.name),
            None => "n - 1".into(),
        }
    }

    fn number(&mut self, ty: &'static str, depth: usize) -> String {
        let other = self.any_type();
        match (self.random.below(3), other) {
            (0, "int" | "u8" | "i8") if other != ty => return format!("({} as {ty})", self.expr(other, depth)),
            (0, "[int]") if ty == "int" && self.random.one_in(4) => {
                return format!("sum({}, 0, {})", self.leaf(other), self.leaf("int"));
            }
            (0, _) if ty == "int" && other.starts_with('[') => return format!("len({})", self.expr(other, depth)),
            (0, "T") if ty == "int" => return format!("weight({})", self.expr(other, depth)),
            (0, "List") if ty == "int" => return format!("size({})", self.expr(other, depth)),
            (1, _) if ty == "int" && self.has_function => return format!("f({})", self.expr(ty, depth)),
            _ => {}
        }
        let operators = ["+", "-", "+", "-", "*", "/", "%", "+%", "-%", "*%", "&", "|", "^", "<<", ">>"];
        let operator = self.random.pick(&operators[..if ty == "int" { 7 } else { operators.len() }]);
        match self.random.below(12) {
            0 if ty != "u8" => format!("(-{})", self.expr(ty, depth)),
            1 if ty != "int" => format!("(~{})", self.expr(ty, depth)),
            2..=7 if !matches!(operator, "+" | "-") => {
                format!("({} {operator} {})", self.expr(ty, depth), self.random.pick(&[1, 2, 3, 7]))
            }
            _ => format!("({} {operator} {})", self.expr(ty, depth), self.expr(ty, 0)),
        }
    }

    pub(super) fn bound(&mut self) -> String {
        match self.any_type() {
            ty @ ("T" | "Colour" | "u8") => format!("{}: {ty}", self.declare(ty, false)),
            "set[T]" | "map[T]int" => format!("{}: T", self.declare("T", false)),
            _ => {
                let range = self.range();
                format!("{} in {range}", self.declare("int", false))
            }
        }
    }

    pub(super) fn range(&mut self) -> String {
        let lo = if self.random.one_in(4) { self.leaf("int") } else { "0".into() };
        match self.variable(|variable| variable.ty.starts_with('[')).filter(|_| !self.random.one_in(3)) {
            Some(array) => format!("{lo}..len({})", array.name),
            None => format!("{lo}..{}", self.leaf("int")),
        }
    }

    fn condition(&mut self, depth: usize) -> String {
        let ty = self.any_type();
        match self.random.below(10) {
            0..=2 if depth > 0 => {
                let operator = self.random.pick(&["&&", "||", "||", "==>", "<==>"]);
                format!("({} {operator} {})", self.expr("bool", depth), self.expr("bool", depth))
            }
            3 if depth > 0 => self.scoped(|this| {
                format!("({} {} :: {})", this.random.pick(&["forall", "exists"]), this.bound(), this.expr("bool", 2))
            }),
            4 if ty == "List" => format!("({} is Cons)", self.expr(ty, depth)),
            4 => format!("(!{})", self.expr("bool", depth)),
            _ => {
                let is_ordered = matches!(ty, "int" | "u8" | "i8");
                let operator =
                    self.random.pick(&["==", "!=", "!=", "<", "<=", ">=", ">"][..if is_ordered { 7 } else { 2 }]);
                format!("({} {operator} {})", self.expr(ty, depth), self.expr(ty, depth.min(1)))
            }
        }
    }
}
