//! Conditions about two values that are equal or nearly so.

use super::expressions::{cast, typed};
use super::types::{
    Type, composed, fields, is_array, is_finite_set, is_flat, is_number, is_ordered, limits, member, parts,
};
use super::{Generator, HOLE};

#[derive(Clone)]
pub struct Neighbours {
    pub left: String,
    pub right: String,
    pub ty: Type,
}

impl Generator {
    pub(super) fn claim(&mut self, neighbours: &Neighbours) -> String {
        match self.random.below(12) {
            0 => self.expr("bool", 2),
            1 => format!("({} ==> {})", self.relation(neighbours), self.relation(neighbours)),
            2 => {
                let operator = self.random.pick(&["&&", "||", "<==>"]);
                format!("({} {operator} {})", self.relation(neighbours), self.relation(neighbours))
            }
            3 | 4 => self.bound_on(&neighbours.right, neighbours.ty),
            5 | 6 => format!("({} ==> {} == {})", self.relation(neighbours), neighbours.left, neighbours.right),
            _ => self.relation(neighbours),
        }
    }

    /// Compares the two as seen in the same way.
    pub(super) fn relation(&mut self, neighbours: &Neighbours) -> String {
        self.scoped(|this| {
            let (mut view, mut ty, mut quantifiers) = (HOLE.to_owned(), neighbours.ty, String::new());
            for _ in 0..this.random.pick(&[0, 1, 1, 1, 2]) {
                if let Some((keys, element)) = parts(ty).filter(|_| this.random.one_in(4)) {
                    let (binders, index) = this.narrow_binders(keys);
                    quantifiers += &format!("{} {binders} :: ", this.random.pick(&["forall", "forall", "exists"]));
                    (view, ty) = (this.element(&view, ty, &index), element);
                } else {
                    (view, ty) = this.viewed(&view, ty);
                }
            }
            let operator = if is_ordered(ty) { this.random.pick(&["==", "==", "==", "<=", "<"]) } else { "==" };
            let (left, right) = (view.replace(HOLE, &neighbours.left), view.replace(HOLE, &neighbours.right));
            format!("({quantifiers}{left} {operator} {right})")
        })
    }

    /// Compares a scalar within the value with a constant, such as the limit of its type.
    pub(super) fn bound_on(&mut self, value: &str, ty: Type) -> String {
        let (mut value, mut ty) = (value.to_owned(), ty);
        while let Some(part) = self.part(&value, ty) {
            (value, ty) = part;
        }
        match limits(ty) {
            Some((min, max)) if !self.random.one_in(3) => {
                let slip = self.random.pick(&[0, 0, 1]);
                let (operator, limit) = self.random.pick(&[(">=", min + slip), ("<=", max - slip)]);
                let compared_as = self.random.pick(&[ty, "int"]);
                format!("({} {operator} {})", cast(&value, ty, compared_as), typed(limit, compared_as))
            }
            _ if is_ordered(ty) => format!("({value} {} {})", self.random.pick(&["!=", "<=", ">="]), self.literal(ty)),
            _ => format!("({value} == {})", self.literal(ty)),
        }
    }

    /// Something that is computed from the value, and its type.
    fn viewed(&mut self, value: &str, ty: Type) -> (String, Type) {
        if let Some(function) = self.any_function(|own| own.parameters.contains(&ty)).filter(|_| self.random.one_in(4))
        {
            return (self.call(&function, Some((value, ty))), function.result);
        }
        let table = self.variable(|own| !is_array(own.ty) && parts(own.ty).is_some_and(|parts| parts.0 == ty));
        if let Some(table) = table.filter(|_| self.random.one_in(2)) {
            return (format!("{}[{value}]", table.name), parts(table.ty).expect("a map").1);
        }
        if self.is_rich
            && self.random.one_in(2)
            && let Some(summary) = self.summary(value, ty)
        {
            return summary;
        }
        match parts(ty) {
            Some(_) if is_array(ty) && self.random.one_in(5) => (format!("len({value})"), "int"),
            Some((keys, element)) if !self.random.one_in(3) => self.scoped(|this| {
                let first = this.scope.len();
                let (binders, index) = this.narrow_binders(keys);
                let narrow: Vec<Type> = this.scope[first..].iter().map(|variable| variable.ty).collect();
                let view = format!("(map {binders} :: {})", this.element(value, ty, &index));
                (view, composed(format!("map[{}]{element}", narrow.join(", "))))
            }),
            None if is_number(ty) && self.random.one_in(2) => {
                let other = self.number_type();
                (cast(value, ty, other), other)
            }
            None if is_number(ty) => {
                let operator = self.operator(ty, true);
                (format!("({value} {operator} {})", self.random.pick(&[1, 2, 3, 7])), ty)
            }
            None if is_flat(ty) && self.random.one_in(3) => {
                let name = self.fresh("v");
                (format!("(map {name}: {ty} :: {name} == {value})"), composed(format!("map[{ty}]bool")))
            }
            _ => self.part(value, ty).unwrap_or((value.into(), ty)),
        }
    }

    /// Something that is computed from all of a collection or from a scalar's number, and its type.
    fn summary(&mut self, value: &str, ty: Type) -> Option<(String, Type)> {
        let Some(own) = member(ty) else {
            return matches!(ty, "real" | "char").then(|| (format!("({value} as int)"), "int"));
        };
        let (name, other) = (self.fresh("v"), self.leaf(own));
        let mut summaries = vec![(format!("({other} in {value})"), "bool")];
        if is_finite_set(ty) {
            summaries.push((format!("len({value})"), "int"));
        } else if is_array(ty) {
            let over = format!("{name} in 0..len({value}) :: {value}[{name}]");
            summaries.push((format!("(count {over} == {other})"), "int"));
            summaries.extend(matches!(own, "int" | "real").then(|| (format!("(sum {over})"), own)));
            let members = || (format!("({{{name} for {name} in {value}}})"), composed(format!("finite set[{own}]")));
            summaries.extend(is_flat(own).then(members));
        }
        self.any_of(&summaries)
    }

    /// An element or a field, and its type.
    fn part(&mut self, value: &str, ty: Type) -> Option<(String, Type)> {
        if let Some((_, element)) = parts(ty) {
            let index = self.telling_index(ty);
            return Some((self.element(value, ty, &index), element));
        }
        let others: Vec<_> = fields(ty).into_iter().filter(|field| field.1 != ty).collect();
        let field = self.any_of(&others)?;
        Some((self.field(value, ty, field), field.1))
    }

    /// Declares a variable for each key, of a narrow type if the key is a number. Gives declarations and an index.
    fn narrow_binders(&mut self, keys: Type) -> (String, String) {
        let keys: Vec<Type> = keys.split(", ").collect();
        let narrow =
            |&key| if is_number(key) { self.random.pick(&[self.narrow, self.narrow, self.narrow, key]) } else { key };
        let types: Vec<Type> = keys.iter().map(narrow).collect();
        let (declarations, names) = self.declare_all(&types);
        let index: Vec<String> = (0..keys.len()).map(|at| cast(&names[at], types[at], keys[at])).collect();
        (declarations, index.join(", "))
    }
}
