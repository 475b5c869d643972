//! Recursive functions, whose calls may stand under binders and may go down only thanks to a type's range.

use super::expressions::{cast, typed};
use super::types::{Type, is_array, limits, parts};
use super::{Function, Generator};

/// What the body of a recursive function is written from.
struct Recursion<'a> {
    callee: &'a Function,
    /// The parameters of the caller, besides its measure `n`.
    parameters: &'a [String],
    /// Whether each call must test the measure itself, since no `if` around the binders has.
    is_unguarded: bool,
}

fn is_spent(callee: &Function) -> &'static str {
    if callee.measure == Some("List") { "n is Nil" } else { "n <= 0" }
}

impl Generator {
    /// A measure for a call from outside. A large one would only make the solver unfold for ever.
    pub(super) fn short_measure(&mut self, ty: Type) -> String {
        let steps = self.random.pick(&[0, 1, 1, 2]);
        match ty {
            "List" => (0..steps).fold("Nil".into(), |tail, _| format!("Cons({}, {tail})", self.leaf("int"))),
            _ if self.random.one_in(8) => format!("({} % 3)", self.leaf(ty)),
            _ => typed(steps, ty),
        }
    }

    /// The body of a function that has the signature of `callee`, with at most so many binders around the call.
    pub(super) fn recursive_body(&mut self, callee: &Function, parameters: &[String], binders: usize) -> String {
        let recursion = Recursion { callee, parameters, is_unguarded: self.random.one_in(2) };
        let step = self.step(&recursion, callee.result, "", binders);
        if recursion.is_unguarded { step } else { self.guarded(callee, callee.result, &step) }
    }

    fn guarded(&mut self, callee: &Function, ty: Type, step: &str) -> String {
        format!("(if {} {{ {} }} else {{ {step} }})", is_spent(callee), self.expr(ty, 1))
    }

    /// A value made from a recursive call, whose result has the type `ty` when `path` follows it.
    fn step(&mut self, recursion: &Recursion, ty: Type, path: &str, binders: usize) -> String {
        let Some(binders) = binders.checked_sub(1) else {
            let call = self.recursive_call(recursion) + path;
            let step = if self.random.one_in(2) { self.changed(&call, ty) } else { self.rebuilt(&call, ty, 1) };
            return if recursion.is_unguarded { self.guarded(recursion.callee, ty, &step) } else { step };
        };
        let key = self.random.pick(&["u8", "u8", "i8", "bool"]);
        let index = self.leaf(key);
        self.scoped(|this| match parts(ty) {
            Some((keys, element)) if !is_array(ty) => {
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
        let mut arguments = vec![self.smaller(recursion.callee.measure.expect("it is recursive"))];
        for (name, ty) in recursion.parameters.iter().zip(&recursion.callee.parameters) {
            arguments.push(if self.random.one_in(4) { self.varied(name, ty) } else { name.clone() });
        }
        format!("{}({})", recursion.callee.name, arguments.join(", "))
    }

    /// A measure below `n`, unless care is not taken.
    fn smaller(&mut self, ty: Type) -> String {
        let is_careful = self.is_careful();
        let innermost = self.scope.iter().rev().find_map(|own| Some((own.name.clone(), own.ty, limits(own.ty)?)));
        match (ty, innermost) {
            ("List", _) => if is_careful { "n.tail" } else { "Cons(0, n.tail)" }.into(),
            ("int", Some((name, ty, (min, max)))) if !self.random.one_in(4) => {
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
