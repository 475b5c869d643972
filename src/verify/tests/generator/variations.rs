//! Expressions whose value is that of a given one, or nearly so.

use super::Generator;
use super::expressions::cast;
use super::types::{
    Constructor, Type, constructors, fields, has_binder, is_array, is_enum, is_flat, is_number, is_struct, parts,
};

impl Generator {
    pub(super) fn varied(&mut self, value: &str, ty: Type) -> String {
        if self.random.one_in(3) { self.changed(value, ty) } else { self.rebuilt(value, ty, 2) }
    }

    /// The same value in other words, but for a slip at the edge of a range.
    pub(super) fn rebuilt(&mut self, value: &str, ty: Type, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else { return value.into() };
        if self.is_rich
            && self.random.one_in(if ty == "int" { 5 } else { 2 })
            && let Some(same) = self.recomputed(value, ty)
        {
            return same;
        }
        match parts(ty) {
            _ if self.random.one_in(5) => self.passed_through(value, ty),
            Some((keys, element)) if has_binder(ty) && self.random.one_in(2) => self.scoped(|this| {
                let (binders, mut index) = this.binders(keys);
                if !keys.contains(',') && this.random.one_in(3) {
                    index = this.rebuilt(&index, keys, 1);
                }
                format!("(map {binders} :: {})", this.rebuilt(&format!("{value}[{index}]"), element, depth))
            }),
            Some(_) => self.with_element(value, ty, |this, old, element| this.rebuilt(old, element, depth)),
            None if is_number(ty) => self.there_and_back(value, ty),
            None if ty == "bool" => self.quantified_over_a_witness(value),
            None if is_struct(ty) => self.with_field(value, ty, |this, old, field| this.rebuilt(old, field, depth)),
            None if is_enum(ty) => self.by_cases(value, ty, |this, old, field| this.rebuilt(old, field, depth)),
            None => self.passed_through(value, ty),
        }
    }

    /// A value that differs in one place, or in its length.
    pub(super) fn changed(&mut self, value: &str, ty: Type) -> String {
        match ty {
            "bool" => format!("(!{value})"),
            _ if is_number(ty) => format!("({value} {} 1)", self.sum_and_difference(ty).0),
            "real" => format!("({value} {} 0.5)", self.random.pick(&["+", "-", "*"])),
            _ if is_array(ty) && self.random.one_in(3) => match self.random.below(3) {
                0 => format!("({value} ++ {})", self.leaf(ty)),
                1 => format!("{value}[..len({value}) / 2]"),
                _ => format!("(if len({value}) > 0 {{ [{value}[0]; len({value}) + 1] }} else {{ {value} }})"),
            },
            _ if parts(ty).is_some() => self.with_element(value, ty, Self::changed),
            _ if is_struct(ty) => self.with_field(value, ty, Self::changed),
            "List" => format!("Cons({}, {value})", self.leaf("int")),
            _ if !fields(ty).is_empty() => self.by_cases(value, ty, Self::changed),
            _ => format!("(if {value} == {} {{ {} }} else {{ {value} }})", self.leaf(ty), self.leaf(ty)),
        }
    }

    /// Two operators that undo each other, in either order.
    pub(super) fn sum_and_difference(&mut self, ty: Type) -> (&'static str, &'static str) {
        let (plus, minus) = if ty != "int" && self.is_careful() { ("+%", "-%") } else { ("+", "-") };
        self.random.pick(&[(plus, minus), (minus, plus)])
    }

    /// Some integer type, most often one of the program's.
    pub(super) fn number_type(&mut self) -> Type {
        let mut choices = vec![self.narrow];
        choices.extend(self.types.iter().chain(self.focus.map_or(&[][..], |focus| focus.scalars)));
        choices.retain(|ty| is_number(ty));
        self.random.pick(&choices)
    }

    fn with_element(&mut self, value: &str, ty: Type, new: impl FnOnce(&mut Self, &str, Type) -> String) -> String {
        let (_, element) = parts(ty).expect("an array or a map");
        let index = self.telling_index(ty);
        // The guard of the write covers the read.
        let new = new(self, &format!("{value}[{index}]"), element);
        self.written(value, ty, &index, &new)
    }

    fn with_field(&mut self, value: &str, ty: Type, new: impl FnOnce(&mut Self, &str, Type) -> String) -> String {
        let values = fields(ty).iter().map(|field| format!("{value}.{}", field.0)).collect();
        self.with_one_replaced(&constructors(ty)[0], values, new)
    }

    fn by_cases(&mut self, value: &str, ty: Type, new: impl Fn(&mut Self, &str, Type) -> String) -> String {
        let arm = |constructor: &Constructor| {
            self.scoped(|this| {
                let (pattern, names) = this.pattern(constructor);
                format!("{pattern} => {}", this.with_one_replaced(constructor, names, &new))
            })
        };
        format!("(match {value} {{ {} }})", constructors(ty).iter().map(arm).collect::<Vec<_>>().join(", "))
    }

    /// Declares a variable for each field. Gives the pattern, and their names.
    pub(super) fn pattern(&mut self, constructor: &Constructor) -> (String, Vec<String>) {
        let names: Vec<String> = constructor.fields.iter().map(|field| self.declare(field.1, false)).collect();
        let list = if names.is_empty() { String::new() } else { format!("({})", names.join(", ")) };
        (format!("{}{list}", constructor.name), names)
    }

    fn with_one_replaced(
        &mut self,
        constructor: &Constructor,
        mut values: Vec<String>,
        new: impl FnOnce(&mut Self, &str, Type) -> String,
    ) -> String {
        if values.is_empty() {
            return constructor.name.into();
        }
        let at = self.random.below(values.len());
        values[at] = new(self, &values[at], constructor.fields[at].1);
        format!("{}({})", constructor.name, values.join(", "))
    }

    /// An operation and one that undoes it, for all values or for most.
    fn there_and_back(&mut self, value: &str, ty: Type) -> String {
        let (there, back) = self.sum_and_difference(ty);
        let (other, small) = (self.leaf(ty), self.random.pick(&[1, 2, 3, 6]));
        let other_type = self.number_type();
        if other_type != ty && self.random.one_in(3) {
            return cast(&cast(value, ty, other_type), other_type, ty);
        }
        let is_careful = self.is_careful();
        match self.operator(ty, is_careful) {
            "/" | "%" => format!("({value} / {small} * {small} + {value} % {small})"),
            "*" => format!("({value} * {small} / {small})"),
            "*%" => format!("({value} *% 3 -% {value} -% {value})"),
            "^" => format!("({value} ^ {other} ^ {other})"),
            "&" => format!("({value} & {other} | {value} & ~{other})"),
            "|" => format!("(({value} | {other}) & ({value} | ~{other}))"),
            "<<" => format!("({value} << {other} >> {other})"),
            ">>" => format!("(({value} >> {small}) * {} + ({value} & {}))", 1 << small, (1 << small) - 1),
            _ if ty != "int" && self.random.one_in(3) => {
                format!("((({value} as int) {} ({other} as int)) as {ty} {back} {other})", &there[..1])
            }
            _ => format!("({value} {there} {other} {back} {other})"),
        }
    }

    /// The condition, provided that a type has a value that is at the edge of some range.
    fn quantified_over_a_witness(&mut self, condition: &str) -> String {
        let (ty, edge) = (self.number_type(), self.edge("int"));
        let name = self.fresh("v");
        let is_witness = format!("{} == {edge}", cast(&name, ty, "int"));
        match self.random.one_in(2) {
            true => format!("(exists {name}: {ty} :: {is_witness} && {condition})"),
            false => format!("(forall {name}: {ty} :: {is_witness} ==> {condition})"),
        }
    }

    /// Puts the value somewhere and takes it out again.
    fn passed_through(&mut self, value: &str, ty: Type) -> String {
        match self.random.below(5) {
            0 if is_flat(ty) => format!("pick({}, {value}, {value})", self.expr("bool", 1)),
            1 => format!("[{}, {value}][1]", self.leaf(ty)),
            2 => {
                let key = self.number_type();
                let (name, index) = (self.fresh("v"), self.leaf(key));
                format!("(map {name}: {key} :: {})[{index} := {value}][{index}]", self.leaf(ty))
            }
            _ => {
                let (condition, name) = (self.expr("bool", 1), self.fresh("v"));
                format!("(if {condition} {{ let {name} = {value}; {name} }} else {{ {value} }})")
            }
        }
    }
}
