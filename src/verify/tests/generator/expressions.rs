//! Expressions of a given type.

use super::types::{
    Constructor, PARAMETER, Type, constructors, fields, is_array, is_enum, is_flat, is_number, is_ordered, limits,
    member, parts,
};
use super::{Function, Generator, OPERATORS};

/// The number as a value of the type, into which it may wrap.
pub fn typed(number: i128, ty: Type) -> String {
    let text = if number < 0 { format!("({number})") } else { number.to_string() };
    cast(&text, "int", ty)
}

pub fn cast(value: &str, from: Type, to: Type) -> String {
    if from == to { value.into() } else { format!("({value} as {to})") }
}

impl Generator {
    /// Its type needs no context.
    pub(super) fn leaf(&mut self, ty: Type) -> String {
        if let Some(variable) = self.variable(|variable| variable.ty == ty).filter(|_| !self.random.one_in(4)) {
            return if self.has_old && self.random.one_in(8) {
                format!("old({})", variable.name)
            } else {
                variable.name
            };
        }
        self.literal(ty)
    }

    /// A value that is written out, though its parts may be variables.
    pub(super) fn literal(&mut self, ty: Type) -> String {
        match ty {
            "int" if self.has_nats && !self.random.one_in(4) => self.random.below(3).to_string(),
            _ if self.focus.is_some() && is_number(ty) => {
                if self.random.one_in(3) {
                    self.edge(ty)
                } else {
                    typed(self.random.pick(&[0, 0, 1, 1, 2, 3, -1]), ty)
                }
            }
            "int" => self.random.pick(&["0", "0", "1", "1", "2", "3", "(-1)", "K"]).into(),
            "bool" => self.random.pick(&["true", "false"]).into(),
            "u8" if self.random.one_in(4) => "B".into(),
            "u8" | "i8" => typed(self.random.pick(&[0, 1, 2, 3, 7, 127, 128, 255]), ty),
            "real" => self.random.pick(&["0.0", "1.0", "0.5", "(-1.5)", "(1.0 / 3)"]).into(),
            "char" => self.random.pick(&["'a'", "'a'", "'b'", r"'\u{0}'", r"'\u{D7FF}'", r"'\u{10FFFF}'"]).into(),
            "[char]" if self.random.one_in(2) => self.random.pick(&[r#""""#, r#""a""#, r#""ab\n""#]).into(),
            "T" => "first".into(),
            "F" => "chief".into(),
            PARAMETER => self.variable(|variable| variable.ty == ty).expect("a generic item takes one").name,
            "Colour" => self.random.pick(&["Red", "Green", "Blue"]).into(),
            "List" => "Nil".into(),
            // The bare constructor of a generic enum takes its type from its neighbour.
            _ if is_enum(ty) && ty.ends_with('>') && self.random.one_in(4) => {
                format!("[{}, {}][0]", constructors(ty)[0].name, self.constructed(ty, 0))
            }
            _ if is_enum(ty) && !ty.ends_with('>') && self.random.one_in(4) => constructors(ty)[0].name.into(),
            _ => self.built(ty, 0),
        }
    }

    /// A number just inside or just outside the range of a machine integer.
    pub(super) fn edge(&mut self, ty: Type) -> String {
        let other = self.any_type();
        let (min, max) = limits(self.random.pick(&[ty, other])).or(limits(self.narrow)).expect("a machine integer");
        let number = self.random.pick(&[min - 1, min - 1, min, min, min + 1, max - 1, max, max, max + 1, max + 1]);
        match limits(ty) {
            Some((own_min, _)) if number == own_min => format!("{ty}::MIN"),
            Some((_, own_max)) if number == own_max => format!("{ty}::MAX"),
            _ => typed(number, ty),
        }
    }

    /// A value of a compound type, from its parts.
    fn built(&mut self, ty: Type, depth: usize) -> String {
        let Some((keys, element)) = parts(ty) else { return self.constructed(ty, depth) };
        if depth > 0 && self.random.one_in(2) {
            let (whole, index, value) = (self.leaf(ty), self.index(keys, 0), self.expr(element, depth));
            return self.written(&whole, ty, &index, &value);
        }
        if let Some(key) = member(ty).filter(|_| ty.starts_with("finite ")) {
            return self.set(ty, key, depth);
        }
        // A map that depends on its key often has no finite form, so the search for a counterexample would time out.
        if !is_array(ty) && depth == 0 && self.focus.is_some() {
            return format!("(map {} :: {})", self.scoped(|this| this.binders(keys).0), self.leaf(element));
        }
        if !is_array(ty) {
            return self.scoped(|this| format!("(map {} :: {})", this.binders(keys).0, this.expr(element, depth)));
        }
        if self.random.one_in(2) {
            let value = self.expr(element, depth);
            let length = if self.is_careful() { self.random.below(4).to_string() } else { self.expr("int", 0) };
            return format!("[{value}; {length}]");
        }
        format!("[{}, {}]", self.expr(element, depth), self.expr(element, 0))
    }

    fn constructed(&mut self, ty: Type, depth: usize) -> String {
        let with_fields: Vec<Constructor> = constructors(ty).into_iter().filter(|own| !own.fields.is_empty()).collect();
        let Some(constructor) = self.any_of(&with_fields) else { return self.leaf(ty) };
        let value = |&(_, own): &(&str, Type)| match own == ty && depth == 0 && self.random.one_in(2) {
            true => constructors(ty)[0].name.into(),
            false => self.expr(own, depth),
        };
        let values: Vec<String> = constructor.fields.iter().map(value).collect();
        format!("{}({})", constructor.name, values.join(", "))
    }

    /// A part of some variable.
    fn read(&mut self, ty: Type, depth: usize) -> Option<String> {
        let field = |whole: Type| fields(whole).into_iter().find(|field| field.1 == ty);
        let whole = self.variable(|own| field(own.ty).is_some() || parts(own.ty).is_some_and(|parts| parts.1 == ty))?;
        Some(match parts(whole.ty) {
            Some((keys, _)) => {
                let index = self.index(keys, depth.min(1));
                self.element(&whole.name, whole.ty, &index)
            }
            None => self.field(&whole.name, whole.ty, field(whole.ty)?),
        })
    }

    /// `given` takes the place of the first argument of its type.
    pub(super) fn call(&mut self, function: &Function, mut given: Option<(&str, Type)>) -> String {
        let mut arguments: Vec<String> =
            function.measure.iter().map(|&measure| self.initial_measure(measure)).collect();
        for &ty in &function.parameters {
            arguments.push(given.take_if(|given| given.1 == ty).map_or_else(|| self.leaf(ty), |given| given.0.into()));
        }
        format!("{}({})", function.name, arguments.join(", "))
    }

    pub(super) fn expr(&mut self, ty: Type, depth: usize) -> String {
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
        if let Some(function) = self.any_function(|function| function.result == ty).filter(|_| self.random.one_in(3)) {
            return self.call(&function, None);
        }
        if self.is_rich
            && self.random.one_in(if matches!(ty, "int" | "bool") { 5 } else { 2 })
            && let Some(value) = self.computed(ty, depth)
        {
            return value;
        }
        match self.random.below(14) {
            0 => format!(
                "(if {} {{ {} }} else {{ {} }})",
                self.expr("bool", depth),
                self.expr(ty, depth),
                self.expr(ty, 0)
            ),
            1 if is_flat(ty) => {
                format!("pick({}, {}, {})", self.expr("bool", depth), self.expr(ty, depth), self.expr(ty, 0))
            }
            2..=4 => self.read(ty, depth).unwrap_or_else(|| self.expr(ty, depth + 1)),
            5 if ty != "bool" => self.leaf(ty),
            _ if ty == "bool" => self.condition(depth),
            _ if is_number(ty) => self.number(ty, depth),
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

    fn number(&mut self, ty: Type, depth: usize) -> String {
        let other = self.any_type();
        match (self.random.below(3), other) {
            (0, _) if is_number(other) && other != ty => return format!("({} as {ty})", self.expr(other, depth)),
            (0, "[int]") if ty == "int" && self.focus.is_none() && self.random.one_in(4) => {
                return format!("sum({}, 0, {})", self.leaf(other), self.leaf("int"));
            }
            (0, _) if ty == "int" && is_array(other) => return format!("len({})", self.expr(other, depth)),
            (0, "T") if ty == "int" => return format!("weight({})", self.expr(other, depth)),
            (0, "List") if ty == "int" => return format!("size({})", self.expr(other, depth)),
            (1, _) if ty == "int" && self.has_function => return format!("f({})", self.expr(ty, depth)),
            _ => {}
        }
        let is_careful = self.is_careful();
        let operator = self.operator(ty, is_careful);
        let needs_literal = is_careful && matches!(operator, "*" | "/" | "%");
        match self.random.below(12) {
            0 if ty == "int" || ty.starts_with('i') && !is_careful => format!("(-{})", self.expr(ty, depth)),
            1 if ty != "int" => format!("(~{})", self.expr(ty, depth)),
            roll if needs_literal || matches!(roll, 2..=7) && !matches!(operator, "+" | "-") => {
                format!("({} {operator} {})", self.expr(ty, depth), self.random.pick(&[1, 2, 3, 7]))
            }
            _ => format!("({} {operator} {})", self.expr(ty, depth), self.expr(ty, 0)),
        }
    }

    /// A careful one cannot fail if its right operand is a positive literal.
    pub(super) fn operator(&mut self, ty: Type, is_careful: bool) -> &'static str {
        if ty == "int" {
            return self.random.pick(&OPERATORS[..7]);
        }
        match self.random.pick(self.focus.map_or(&OPERATORS[..], |focus| focus.operators)) {
            "+" if is_careful => "+%",
            "-" if is_careful => "-%",
            "*" if is_careful => "/",
            operator => operator,
        }
    }

    pub(super) fn bound(&mut self) -> String {
        match self.any_type() {
            _ if self.is_rich && self.random.one_in(2) => self.drawn(|_| true),
            "int" if self.has_nats && self.random.one_in(3) => format!("{}: nat", self.declare("int", false)),
            ty @ ("T" | "Colour" | "u8") => format!("{}: {ty}", self.declare(ty, false)),
            ty if self.focus.is_some() && is_flat(ty) && ty != "int" => self.binders(ty).0,
            "set[T]" | "map[T]int" => format!("{}: T", self.declare("T", false)),
            _ => {
                let range = self.range();
                format!("{} in {range}", self.declare("int", false))
            }
        }
    }

    pub(super) fn range(&mut self) -> String {
        let lo = if self.random.one_in(4) { self.leaf("int") } else { "0".into() };
        match self.variable(|variable| is_array(variable.ty)).filter(|_| !self.random.one_in(3)) {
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
                let operator =
                    self.random.pick(&["==", "!=", "!=", "<", "<=", ">=", ">"][..if is_ordered(ty) { 7 } else { 2 }]);
                format!("({} {operator} {})", self.expr(ty, depth), self.expr(ty, depth.min(1)))
            }
        }
    }
}
