//! The constants, functions, axioms and procedures that claims speak of.

use super::recursion::Measure;
use super::types::{PARAMETER, Type, composed, is_array, is_flat, is_number, limits};
use super::{Function, Generator, HOLE};

const MEASURES: [Measure; 7] = [
    Measure::Integer,
    Measure::Integer,
    Measure::Integer,
    Measure::Integer,
    Measure::Natural,
    Measure::Byte,
    Measure::List,
];

#[derive(Clone, Copy, PartialEq)]
pub enum Definition {
    Constant,
    Plain,
    Bodiless,
    Recursive,
    RecursiveUnderBinders,
    MutuallyRecursive,
    Axiom,
    Procedure,
}

/// It takes one value and gives a variation of it.
#[derive(Clone)]
pub struct Procedure {
    pub name: String,
    pub ty: Type,
    /// Whether the value goes in and out as a `mut` argument, while the global `g` counts the call.
    pub is_in_place: bool,
}

impl Generator {
    pub(super) fn definition(&mut self, kind: Definition) -> String {
        match kind {
            Definition::Constant => self.constant(),
            Definition::Axiom => self.axiom(),
            Definition::Procedure => self.varying_procedure(),
            _ => self.function_group(kind),
        }
    }

    fn constant(&mut self) -> String {
        let (name, ty) = (self.fresh("c"), self.any_subject());
        let value = if self.random.one_in(4) { format!(" = {}", self.expr(ty, 1)) } else { String::new() };
        self.named(&name, ty, false);
        format!("const {name}: {}{value};\n", self.declared(ty))
    }

    /// One function, or two that call each other.
    fn function_group(&mut self, kind: Definition) -> String {
        let is_generic = self.focus.is_some_and(|focus| focus.is_generic);
        let mut signature = if is_generic { self.generic_signature() } else { self.signature() };
        match kind {
            Definition::Plain => {}
            Definition::Bodiless => {
                signature.parameters.retain(|ty| is_flat(ty));
                signature.has_body = false;
            }
            _ => signature.measure = Some(self.random.pick(&MEASURES)),
        }
        let mut group = vec![signature.clone()];
        if kind == Definition::MutuallyRecursive {
            group.push(Function { name: self.fresh("f"), ..signature });
        }
        let callees = group.iter().rev();
        let text = group.iter().zip(callees).map(|(own, callee)| self.function_item(own, callee, kind)).collect();
        for function in group {
            if is_generic {
                let instances = self.types.iter().filter(|ty| is_flat(ty)).map(|ty| instance(&function, ty));
                self.functions.extend(instances);
            } else {
                self.functions.push(function);
            }
        }
        text
    }

    fn signature(&mut self) -> Function {
        let (subject, other) = (self.any_subject(), self.any_type());
        let parameters = self.random.pick(&[&[][..], &[subject], &[subject], &[other], &[subject, other]]).to_vec();
        let result = if parameters.contains(&subject) && self.random.one_in(2) { self.any_type() } else { subject };
        Function { name: self.fresh("f"), measure: None, parameters, result, has_body: true }
    }

    fn generic_signature(&mut self) -> Function {
        let shapes = [PARAMETER, PARAMETER, "[A]", "map[A]int", "map[A]bool", "map[u8]A"];
        let (parameter, result) = (self.random.pick(&shapes), self.random.pick(&shapes));
        Function {
            name: self.fresh("f"),
            measure: None,
            parameters: vec![PARAMETER, parameter],
            result,
            has_body: true,
        }
    }

    pub(super) fn function_item(&mut self, function: &Function, callee: &Function, kind: Definition) -> String {
        let Function { name, measure, parameters, result, .. } = function;
        let generics = if parameters.contains(&PARAMETER) { "<A>" } else { "" };
        self.scoped(|this| {
            let names = this.declare_all(parameters).1;
            let declare = |(name, ty): (&String, &Type)| format!("{name}: {}", this.declared(ty));
            let mut declarations = names.iter().zip(parameters).map(declare).collect::<Vec<_>>().join(", ");
            if let Some(measure) = measure {
                declarations = format!("n: {}{}{declarations}", measure.ty(), if names.is_empty() { "" } else { ", " });
            }
            let promise = if function.has_body { this.promise(result) } else { String::new() };
            let heading = format!("fn {name}{generics}({declarations}) -> {}{promise}", this.declared(result));
            let Some(measure) = measure else {
                let body =
                    if kind == Definition::Bodiless { ";".into() } else { format!(" {{ {} }}", this.expr(result, 2)) };
                return format!("{heading}{body}\n");
            };
            let binders = match kind {
                Definition::RecursiveUnderBinders => this.random.pick(&[1, 1, 1, 2]),
                Definition::MutuallyRecursive => this.random.below(2),
                _ => 0,
            };
            let clauses = format!("{}{}", measure.requires(), this.decreases("n"));
            format!("{heading}{clauses}\n{{ {} }}\n", this.recursive_body(callee, &names, binders))
        })
    }

    /// It speaks of a function that was defined before, most often the last. Of one with a body it says little, since
    /// most bounds would contradict the body.
    fn axiom(&mut self) -> String {
        let last = self.functions.last().filter(|_| !self.random.one_in(4)).cloned();
        let function = last.or_else(|| self.any_function(|_| true)).expect("a focus defines one before an axiom");
        self.scoped(|this| {
            let mut flat = function.parameters.clone();
            let odds_of_a_binder = if function.measure.is_some() { 6 } else { 2 };
            flat.retain(|ty| is_flat(ty) && this.random.one_in(odds_of_a_binder));
            let (binders, _) = this.declare_all(&flat);
            let quantifier = if flat.is_empty() { String::new() } else { format!("forall {binders} :: ") };
            let call = this.call(&function, None);
            let depth = this.random.below(2);
            // A bound on a machine integer is often just that of its type.
            let odds_of_a_bound = if limits(function.result).is_some() { 2 } else { 6 };
            let mut condition = match function.has_body && !this.random.one_in(odds_of_a_bound) {
                true => format!("{call} == {}", this.rebuilt(&call, function.result, depth)),
                false => this.bound_on(&call, function.result),
            };
            if let Some(number) = this.variable(|own| is_number(own.ty)).filter(|_| this.random.one_in(2)) {
                let operator = if flat.is_empty() { this.random.pick(&["&&", "||", "==>"]) } else { "==>" };
                condition = format!("{} {operator} {condition}", this.bound_on(&number.name, number.ty));
            }
            format!("axiom {quantifier}{condition};\n")
        })
    }

    fn varying_procedure(&mut self) -> String {
        let (name, ty) = (self.fresh("p"), self.any_subject());
        // A `mut` array cannot be assigned as a whole.
        let is_in_place = !is_array(ty) && !self.random.one_in(3);
        let value = self.varied(HOLE, ty);
        let (now, before) = (value.replace(HOLE, "a"), value.replace(HOLE, "old(a)"));
        let (heading, body) = if is_in_place {
            let contract = format!("modifies g\n  ensures a == {before} && g == old(g) + 1");
            (format!("proc {name}(mut a: {ty})\n  {contract}"), format!("a = {now}; g += 1;"))
        } else {
            let keyword = self.random.pick(&["proc", "lemma"]);
            (format!("{keyword} {name}(a: {ty}) -> {ty}\n  ensures result == {now}"), format!("return {now};"))
        };
        self.procedures.push(Procedure { name, ty, is_in_place });
        if self.random.one_in(5) { heading + ";\n" } else { format!("{heading}\n{{ {body} }}\n") }
    }
}

fn instance(generic: &Function, argument: Type) -> Function {
    let replaced = |ty: &Type| composed(ty.replace(PARAMETER, argument));
    let parameters = generic.parameters.iter().map(replaced).collect();
    Function { parameters, result: replaced(&generic.result), ..generic.clone() }
}
