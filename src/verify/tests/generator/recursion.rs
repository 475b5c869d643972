//! Recursive functions, whose calls may stand under binders and may go down only thanks to a type's range.

use super::expressions::{cast, typed};
use super::types::{Type, has_binder, limits, parts};
use super::{Function, Generator};

/// What the body of a recursive function is written from.
struct Recursion<'a> {
    callee: &'a Function,
    measure: Measure,
    /// The parameters of the caller, besides its measure `n`.
    parameters: &'a [String],
    /// Whether each call must test the measure itself, since no `if` around the binders has.
    is_unguarded: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Measure {
    Integer,
    /// An `int` that `requires` keeps from being negative. Below 0 the recursion would not end.
    Natural,
    Byte,
    List,
}

impl Measure {
    pub fn ty(self) -> Type {
        match self {
            Measure::Integer | Measure::Natural => "int",
            Measure::Byte => "u8",
            Measure::List => "List",
        }
    }

    pub fn requires(self) -> &'static str {
        if self == Measure::Natural { "\n  requires n >= 0" } else { "" }
    }

    /// Conditions under which the recursion from `n` ends soon. Most force a step, or the base case would refute a false
    /// claim before the rest of the definition is used.
    pub fn short_ranges(self) -> [&'static str; 3] {
        match self {
            Measure::Integer | Measure::Byte => ["n <= 2", "1 <= n <= 2", "n == 2"],
            Measure::Natural => ["0 <= n <= 2", "1 <= n <= 2", "n == 2"],
            Measure::List => ["n is Nil || n.tail is Nil", "n is Cons && n.tail is Nil", "n == Cons(1, Nil)"],
        }
    }

    fn is_spent(self) -> &'static str {
        match self {
            Measure::Integer => "n <= 0",
            Measure::Natural | Measure::Byte => "n == 0",
            Measure::List => "n is Nil",
        }
    }
}

impl Generator {
    /// For a call from outside. A constant is small, since the call is unfolded that often; only a variable leaves the
    /// solver to work with the definition.
    pub(super) fn initial_measure(&mut self, measure: Measure) -> String {
        let variable =
            self.variable(|own| own.name == "n" && own.ty == measure.ty()).filter(|_| !self.random.one_in(3));
        let steps = self.random.pick(&[0, 1, 1, 2]);
        match (measure, variable) {
            (_, Some(variable)) => variable.name,
            (Measure::List, None) => {
                (0..steps).fold("Nil".into(), |tail, _| format!("Cons({}, {tail})", self.leaf("int")))
            }
            (_, None) => typed(steps, measure.ty()),
        }
    }

    /// The body of a function that has the signature of `callee`, with so many binders around the call.
    pub(super) fn recursive_body(&mut self, callee: &Function, parameters: &[String], binders: usize) -> String {
        let measure = callee.measure.expect("it is recursive");
        let recursion = Recursion { callee, measure, parameters, is_unguarded: self.random.one_in(2) };
        let step = self.step(&recursion, callee.result, "", binders);
        if recursion.is_unguarded { step } else { self.guarded(measure, callee.result, &step) }
    }

    fn guarded(&mut self, measure: Measure, ty: Type, step: &str) -> String {
        let earlier = self.functions.last().filter(|function| function.result == ty).cloned();
        let base = match earlier.filter(|_| !self.random.one_in(3)) {
            Some(function) => self.call(&function, None),
            None => self.expr(ty, 1),
        };
        format!("(if {} {{ {base} }} else {{ {step} }})", measure.is_spent())
    }

    /// A value made from a recursive call, whose result has the type `ty` when `path` follows it.
    fn step(&mut self, recursion: &Recursion, ty: Type, path: &str, binders: usize) -> String {
        let Some(binders) = binders.checked_sub(1) else {
            let call = self.recursive_call(recursion) + path;
            let step = if self.random.one_in(2) { self.changed(&call, ty) } else { self.rebuilt(&call, ty, 1) };
            return if recursion.is_unguarded { self.guarded(recursion.measure, ty, &step) } else { step };
        };
        let key = self.random.pick(&[self.narrow, self.narrow, self.narrow, "bool"]);
        let index = self.leaf(key);
        self.scoped(|this| match parts(ty) {
            Some((keys, element)) if has_binder(ty) => {
                let (declarations, index) = this.binders(keys);
                format!(
                    "(map {declarations} :: {})",
                    this.step(recursion, element, &format!("{path}[{index}]"), binders)
                )
            }
            _ if ty == "bool" => {
                let quantifier = this.random.pick(&["forall", "exists"]);
                format!("({quantifier} {} :: {})", this.binders(key).0, this.step(recursion, ty, path, binders))
            }
            _ => format!("(map {} :: {})[{index}]", this.binders(key).0, this.step(recursion, ty, path, binders)),
        })
    }

    fn recursive_call(&mut self, recursion: &Recursion) -> String {
        let mut arguments = vec![self.smaller(recursion.measure)];
        for (name, ty) in recursion.parameters.iter().zip(&recursion.callee.parameters) {
            arguments.push(if self.random.one_in(4) { self.varied(name, ty) } else { name.clone() });
        }
        format!("{}({})", recursion.callee.name, arguments.join(", "))
    }

    /// A measure below `n`, unless care is not taken.
    fn smaller(&mut self, measure: Measure) -> String {
        let is_careful = self.is_careful();
        let innermost = self.scope.iter().rev().find_map(|own| Some((own.name.clone(), own.ty, limits(own.ty)?)));
        match (measure, innermost) {
            (Measure::List, _) => if is_careful { "n.tail" } else { "Cons(0, n.tail)" }.into(),
            (Measure::Integer, Some((name, ty, (min, max)))) if !self.random.one_in(4) => {
                let (value, step) = (cast(&name, ty, "int"), i128::from(is_careful));
                match self.random.one_in(2) {
                    true => format!("n - {} - {value}", typed(step - min, "int")),
                    false => format!("n - {} + {value}", step + max),
                }
            }
            _ if is_careful => self.random.pick(&["n - 1", "n - 1", "n / 2"]).into(),
            _ => self.random.pick(&["n", "n - 2", "n % 2"]).into(),
        }
    }
}
