//! Pairs of units that differ only in that one claims what the other denies.

use super::claims::Neighbours;
use super::focus::Focus;
use super::types::{PARAMETER, Type, is_array, is_number};
use super::{Generator, HOLE, NAME};

impl Generator {
    /// The units `claim_N` and `denial_N`. If both are verified, no run gets to the claim, or a proof is false.
    pub(super) fn twins(&mut self, focus: &Focus, number: usize) -> String {
        let (unit, claim) =
            self.scoped(|this| if focus.has_systems { this.twin_system() } else { this.twin_procedure(focus) });
        let twin = |name: &str, claim: &str| unit.replace(NAME, &format!("{name}_{number}")).replace(HOLE, claim);
        twin("claim", &claim) + &twin("denial", &format!("!{claim}"))
    }

    /// Gives the unit with a hole, and the claim that goes there.
    fn twin_procedure(&mut self, focus: &Focus) -> (String, String) {
        let is_generic = focus.is_generic && self.random.one_in(4);
        let ty = if is_generic { PARAMETER } else { self.any_subject() };
        let mut types = vec![ty];
        types.extend((0..self.random.below(3)).map(|_| self.any_type()));
        let (mut parameters, mut requires, left) = self.constrained_parameters(&types);
        if let Some(measure) = self.functions.iter().find_map(|function| function.measure) {
            self.named("n", measure.ty(), false);
            parameters += &format!(", n: {}", measure.ty());
            // Without a bound, a true claim may need induction, and then takes the whole timeout.
            if !self.random.one_in(12) {
                requires += &format!("\n  requires {}", self.random.pick(&measure.short_ranges()));
            }
        }
        let (statements, neighbours) = self.set_up(focus, left, ty);
        let claim = self.claim(&neighbours);
        let generics = if is_generic { "<A>" } else { "" };
        let modifies = if statements.contains("(mut ") { "\n  modifies g" } else { "" };
        let (result, ensures, last) = match self.random.one_in(4) {
            true => (" -> bool", "\n  ensures result", "return"),
            false => ("", "", "assert"),
        };
        let heading = format!("proc {NAME}{generics}({parameters}){result}{requires}{modifies}{ensures}");
        (format!("{heading}\n{{\n{statements}  {last} {HOLE};\n}}\n"), claim)
    }

    /// Gives the declarations, the `requires`, and the name of the first. Where all are pinned, any claim is decided.
    fn constrained_parameters(&mut self, types: &[Type]) -> (String, String, String) {
        let pins_all = self.random.one_in(3);
        let (mut declarations, mut requires, mut names) = (Vec::new(), String::new(), Vec::new());
        for &ty in types {
            let value = (ty != PARAMETER).then(|| self.literal(ty));
            let name = self.declare(ty, false);
            match value {
                Some(value) if pins_all => requires += &format!("\n  requires {name} == {value}"),
                Some(_) if is_array(ty) && !self.random.one_in(3) => {
                    requires += &format!("\n  requires len({name}) {} 3", self.random.pick(&["==", ">="]));
                }
                Some(value) if is_number(ty) && self.random.one_in(3) => {
                    requires += &format!("\n  requires {name} {} {value}", self.random.pick(&["<=", ">=", "!="]));
                }
                _ => {}
            }
            declarations.push(format!("{name}: {}", self.declared(ty)));
            names.push(name);
        }
        (declarations.join(", "), requires, names.swap_remove(0))
    }

    fn set_up(&mut self, focus: &Focus, mut left: String, ty: Type) -> (String, Neighbours) {
        let mut statements = String::new();
        // A mere mention of a function bears on the unit's encoding, and brings in the axioms about it.
        if let Some(function) = self.any_function(|_| true).filter(|_| !self.random.one_in(4)) {
            let call = self.call(&function, None);
            let name = self.declare(function.result, false);
            statements += &format!("  let {name} = {call};\n");
            if function.measure.is_some() && self.random.one_in(4) {
                let right = self.call(&function, None);
                return (statements, Neighbours { left: name, right, ty: function.result });
            }
            if function.result == ty && !self.random.one_in(3) {
                left = name;
            }
        } else if self.random.one_in(2) {
            let value = self.expr(ty, 2);
            left = self.declare(ty, false);
            statements += &format!("  let {left} = {value};\n");
        }
        let mut right = left.clone();
        for _ in 0..self.random.pick(&[1, 1, 1, 2]) {
            let (route, next) = (self.random.pick(focus.routes), self.fresh("v"));
            statements += &format!("  {}\n", self.route(route, &right, &next, ty));
            self.named(&next, ty, false);
            right = next;
        }
        (statements, Neighbours { left, right, ty })
    }

    /// Two variables that every action changes alike, so that their equality is inductive.
    fn twin_system(&mut self) -> (String, String) {
        let ty = self.any_subject();
        let start = if self.random.one_in(2) { format!("left = {}; ", self.expr(ty, 1)) } else { String::new() };
        let declared = self.declared(ty);
        let mut text = format!("system {NAME} {{\n  var left: {declared};\n  var right: {ty};\n");
        text += &format!("  init {{ {start}right = {}; }}\n", self.rebuilt("left", ty, 1));
        for action in 0..1 + self.random.below(2) {
            text += &self.scoped(|this| {
                let types = [this.any_type()];
                let (parameters, requires, _) = this.constrained_parameters(&types);
                let change = this.assignment(HOLE, ty);
                let (left, right) = (change.replace(HOLE, "left"), change.replace(HOLE, "right"));
                format!("  action a{action}({parameters}){requires}\n  {{ {left} {right} }}\n")
            });
        }
        let neighbours = Neighbours { left: "left".into(), right: self.varied("right", ty), ty };
        (text + &format!("  invariant left == right;\n  invariant {HOLE};\n}}\n"), self.claim(&neighbours))
    }
}
