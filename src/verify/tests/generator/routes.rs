//! Statements that lead from a value to one that is equal or nearly so, and that seldom fail a check.

use super::claims::Neighbours;
use super::types::{Constructor, Type, constructors, fields, is_array, is_enum, is_flat, is_number, is_struct, parts};
use super::{Generator, HOLE};

#[derive(Clone, Copy)]
pub enum Route {
    Named,
    Assigned,
    Branched,
    Matched,
    Chosen,
    Havocked,
    Looped,
    Called,
    Drifted,
    Proved,
}

impl Generator {
    /// Statements that declare the variable `to`, which is not yet in scope, and give it a value near `from`.
    pub(super) fn route(&mut self, route: Route, from: &str, to: &str, ty: Type) -> String {
        let statements = match route {
            Route::Named => return format!("let {to} = {};", self.varied(from, ty)),
            Route::Chosen if is_flat(ty) => {
                let operator = if is_number(ty) { self.random.pick(&["==", "<=", ">="]) } else { "==" };
                return format!("choose {to}: {ty} :: {to} {operator} {};", self.varied(from, ty));
            }
            Route::Assigned | Route::Chosen => self.assignment(to, ty),
            Route::Branched => {
                let guard = if self.random.one_in(3) { "*".into() } else { self.expr("bool", 1) };
                format!("if {guard} {{ {} }} else {{ {to} = {}; }}", self.assignment(to, ty), self.rebuilt(to, ty, 1))
            }
            Route::Matched => self.match_statement(to, ty),
            Route::Havocked => format!("havoc {to}; assume {to} == {};", self.varied(from, ty)),
            Route::Looped if self.random.one_in(4) => self.forgetful_loop(to, ty),
            Route::Looped => self.inductive_loop(from, to, ty),
            Route::Drifted => self.drifting_loop(from, to, ty),
            Route::Proved => {
                let (assignment, neighbours) =
                    (self.assignment(to, ty), Neighbours { left: from.into(), right: to.into(), ty });
                format!("{assignment}\n  {}", self.proof(&neighbours))
            }
            Route::Called => match self.procedures.iter().find(|procedure| procedure.ty == ty) {
                Some(procedure) if procedure.is_in_place => {
                    let (name, before) = (procedure.name.clone(), self.fresh("v"));
                    format!("let {before} = g; {name}(mut {to}); assert g > {before};")
                }
                Some(procedure) => format!("{to} = {}({from});", procedure.name),
                None => self.assignment(to, ty),
            },
        };
        // A `mut` argument has exactly its parameter's type.
        let declared = if statements.contains("(mut ") { ty.into() } else { self.declared(ty) };
        format!("var {to}: {declared} = {from};\n  {statements}")
    }

    /// Assigns the place, or a part of it, a variation of what it holds.
    pub(super) fn assignment(&mut self, place: &str, ty: Type) -> String {
        if let Some((_, element)) = parts(ty) {
            let index = self.telling_index(ty);
            let inner = self.assignment(&format!("{place}[{index}]"), element);
            let is_guarded = is_array(ty) && self.is_careful();
            return if is_guarded { format!("if 0 <= {index} < len({place}) {{ {inner} }}") } else { inner };
        }
        if is_struct(ty) {
            let (name, field) = self.random.pick(&fields(ty));
            return self.assignment(&format!("{place}.{name}"), field);
        }
        let value = if self.random.one_in(2) { self.changed(place, ty) } else { self.rebuilt(place, ty, 1) };
        format!("{place} = {value};")
    }

    fn match_statement(&mut self, place: &str, ty: Type) -> String {
        let matched = if is_enum(ty) { ty } else { "List" };
        let subject = self.expr(matched, 1);
        let arm = |constructor: &Constructor| {
            self.scoped(|this| format!("{} => {{ {} }}", this.pattern(constructor).0, this.assignment(place, ty)))
        };
        format!("match {subject} {{ {} }}", constructors(matched).iter().map(arm).collect::<Vec<_>>().join(" "))
    }

    /// A loop without an invariant, after which a proof knows only what the body cannot change.
    fn forgetful_loop(&mut self, to: &str, ty: Type) -> String {
        let (counter, end, before) = (self.fresh("v"), self.leaf("int"), self.fresh("v"));
        let in_place = self.procedures.iter().find(|procedure| procedure.ty == ty && procedure.is_in_place);
        let (body, kept) = match in_place.map(|procedure| procedure.name.clone()) {
            Some(name) if self.random.one_in(2) => (format!("{name}(mut {to});"), "g".to_owned()),
            _ => {
                let body = match self.random.below(3) {
                    0 => format!("{to} = {};", self.leaf(ty)),
                    1 => format!("havoc {to};"),
                    _ => self.assignment(to, ty),
                };
                (body, if is_array(ty) { format!("len({to})") } else { end.clone() })
            }
        };
        format!("let {before} = {kept};\n  for {counter} in 0..{end} {{ {body} }}\n  assert {kept} == {before};")
    }

    /// A loop without an invariant that changes `to` only on the way out, or only in one direction, or nearly so.
    fn drifting_loop(&mut self, from: &str, to: &str, ty: Type) -> String {
        let (leaving, jump) =
            (self.assignment(to, ty), self.random.pick(&["break;", "break;", "break;", "continue;", ""]));
        let (operator, order) = self.random.pick(&[("+", ">="), ("-", "<=")]);
        let (steps, order) = match is_number(ty) && self.random.one_in(2) {
            true => {
                let step = self.literal(ty);
                (format!(" if * {{ {to} {operator}= 1; }} else {{ {to} = {to} {operator} {step}; }}"), order)
            }
            false => (String::new(), "=="),
        };
        format!("while * {{ assert {to} {order} {from}; if * {{ {leaving} {jump} }}{steps} }}")
    }

    /// `to` starts as `from`.
    fn inductive_loop(&mut self, from: &str, to: &str, ty: Type) -> String {
        let (counter, mut end) = (self.fresh("v"), self.leaf("int"));
        let (invariant, body) = match parts(ty) {
            Some((key @ "int", element)) => {
                let (new, at) = (self.varied(HOLE, element), self.fresh("v"));
                let mut range = format!("{at}: {key}");
                if is_array(ty) {
                    end = format!("len({from})");
                    range = format!("{at} in 0..{end}");
                }
                let (old, cell) = (format!("{from}[{at}]"), format!("{to}[{counter}]"));
                let held = format!("if 0 <= {at} < {counter} {{ {} }} else {{ {old} }}", new.replace(HOLE, &old));
                (format!("forall {range} :: {to}[{at}] == ({held})"), format!("{cell} = {};", new.replace(HOLE, &cell)))
            }
            None if is_number(ty) => {
                let (operator, step) = (self.sum_and_difference(ty).0, self.random.pick(&[1, 2, 7]));
                let total = format!("{from} {operator} ({counter} * {step}) as {ty}");
                (format!("{to} == {total}"), format!("{to} = {to} {operator} {step};"))
            }
            _ => {
                let (new, is_first) = (self.varied(from, ty), format!("{counter} == 0"));
                (format!("{to} == (if {is_first} {{ {from} }} else {{ {new} }})"), format!("{to} = {new};"))
            }
        };
        let jump = match self.random.below(6) {
            0 => format!(" if {} {{ break; }}", self.expr("bool", 1)),
            1 => format!(" if {} {{ continue; }}", self.expr("bool", 1)),
            _ => String::new(),
        };
        if self.random.one_in(2) {
            return format!("for {counter} in 0..{end}\n    invariant {invariant}\n  {{ {body}{jump} }}");
        }
        let clauses =
            format!("invariant 0 <= {counter} && ({invariant}){}", self.decreases(&format!("{end} - {counter}")));
        // With `!=`, nothing gives the measure a floor.
        let guard = self.random.pick(&["<", "<", "<", "!="]);
        format!(
            "var {counter} = 0;\n  while {counter} {guard} {end}\n    {clauses}\n  {{ {body} {counter} += 1;{jump} }}"
        )
    }
}
