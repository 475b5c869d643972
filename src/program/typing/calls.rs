//! Calls of functions, constructors and procedures, and the inference of type arguments.

use super::expr::Typed;
use super::lower::narrowed;
use super::names::Entity;
use super::notes::{counted, type_error};
use super::open::{ERROR, UNKNOWN, by_default, invalid, is_open, join};
use super::places::Change;
use super::scope::{Meaning, Scope};
use crate::program::*;
use crate::syntax::Span;
use crate::syntax::tree;

/// What arguments are checked against.
struct Signature<'a> {
    name: &'a str,
    generics: &'a [AbstractId],
    /// The name and type of each, and whether it is `mut`.
    parameters: Vec<(&'a str, &'a Type, bool)>,
}

/// The arguments of a call, and what they tell of each type argument.
struct Given {
    arguments: Vec<Expr>,
    found: Vec<Type>,
}

impl<'a> Signature<'a> {
    fn new(name: &'a str, generics: &'a [AbstractId], parameters: &[LocalId], locals: &'a Locals) -> Self {
        let parameters = parameters.iter().map(|&local| &locals[local]);
        let parameters =
            parameters.map(|local| (local.name.as_str(), &local.ty, local.kind == LocalKind::MutParameter));
        Signature { name, generics, parameters: parameters.collect() }
    }

    /// Narrows `found`, which has a type for each type parameter, by an argument's type.
    fn learn(&self, parameter: &Type, argument: &Type, found: &mut [Type]) {
        match (parameter, argument) {
            (Type::Abstract(id), _) => {
                if let Some(at) = self.generics.iter().position(|generic| generic == id)
                    && let Some(joined) = join(&found[at], argument)
                {
                    found[at] = joined;
                }
            }
            (Type::Array(parameter), Type::Array(argument)) => self.learn(parameter, argument, found),
            (Type::Map(parameter), Type::Map(argument)) => {
                parameter
                    .keys
                    .iter()
                    .zip(&argument.keys)
                    .for_each(|(parameter, key)| self.learn(parameter, key, found));
                self.learn(&parameter.value, &argument.value, found);
            }
            (Type::Data(id, parameters), Type::Data(other, arguments)) if id == other => {
                parameters
                    .iter()
                    .zip(&**arguments)
                    .for_each(|(parameter, argument)| self.learn(parameter, argument, found));
            }
            _ => {}
        }
    }
}

impl Scope<'_, '_> {
    pub fn call_in_expression(&mut self, call: &tree::Call, expected: Option<&Type>) -> Typed {
        let (name, program) = (&call.name, self.program);
        match self.resolve(name) {
            Some(Meaning::Entity(Entity::Item(Item::Function(function)))) => {
                return self.call_function(function, call, expected);
            }
            Some(Meaning::Entity(Entity::Constructor(constructor))) => {
                return self.construct(constructor, &call.arguments, call.span);
            }
            Some(Meaning::Entity(Entity::Item(Item::Data(data)))) if program[data].is_struct => {
                return self.construct(program[data].base, &call.arguments, call.span);
            }
            Some(Meaning::Entity(entity @ Entity::Item(Item::Procedure(_)))) => {
                let message =
                    format!("`{name}` is {}, which cannot be called inside an expression", entity.describe(program));
                let help = format!("call it in a statement of its own, as in `let x = {name}(…);`, or make it an `fn`");
                self.report(type_error(call.span, message).with_help(help));
            }
            Some(other) => self.misused(name, &other, "a function"),
            None => {}
        }
        self.skim(&call.arguments);
        None
    }

    /// Looks for errors in arguments that have no parameters to go to.
    pub fn skim(&mut self, arguments: &[tree::Argument]) {
        for argument in arguments {
            match argument {
                tree::Argument::Value(value) => _ = self.infer(value),
                tree::Argument::Mut(name) => _ = self.resolve(name),
            }
        }
    }

    /// The type arguments stay open, as far as the fields leave them, until a context tells them.
    pub fn construct(&mut self, id: ConstructorId, arguments: &[tree::Argument], span: Span) -> Typed {
        let constructor = &self.program[id];
        self.refer(Item::Data(constructor.data));
        let generics = &self.program[constructor.data].generics;
        let parameters = constructor.fields.iter().map(|field| (field.name.as_str(), &field.ty, false)).collect();
        let signature = Signature { name: &constructor.name, generics, parameters };
        let Some(Given { arguments, found }) = self.given(&signature, arguments, span) else {
            let ty = Type::Data(constructor.data, Default::default());
            return generics.is_empty().then_some((ExprKind::Construct(id, Vec::new()), ty));
        };
        let ty = self.within_limit(Type::Data(constructor.data, found.as_slice().into()), span);
        if ty == ERROR || found.contains(&ERROR) {
            return None;
        } else if !is_open(&ty) {
            self.refer_to_type(&ty, span);
            self.require_flat_arguments(&ty, span);
        }
        Some((ExprKind::Construct(id, self.pass(&signature, arguments, &found, span)), ty))
    }

    pub fn require_flat_arguments(&mut self, ty: &Type, span: Span) {
        if let Type::Data(_, arguments) = ty {
            arguments.iter().for_each(|argument| _ = self.require_flat(argument.clone(), span, "a type argument"));
        }
    }

    fn call_function(&mut self, id: FunctionId, call: &tree::Call, expected: Option<&Type>) -> Typed {
        let function = &self.program[id];
        self.depend(Item::Function(id), call.span);
        let written = &function.parameters[..function.parameters.len() - function.state_parameters];
        let signature = Signature::new(&call.name.text, &function.generics, written, &function.locals);
        let mut given = self.given(&signature, &call.arguments, call.span)?;
        if let Some(expected) = expected {
            signature.learn(&function.result, expected, &mut given.found);
        }
        let (type_arguments, mut arguments) = self.instantiate(Item::Function(id), &signature, given, call.span)?;
        if function.state_parameters > 0 {
            arguments.extend(self.state().into_iter().map(|var| self.read(var, call.name.span)));
        }
        let ty = function.result.substitute(&function.generics, &type_arguments).erased();
        Some((ExprKind::Call { function: id, type_arguments, arguments }, self.within_limit(ty, call.span)))
    }

    /// The variables of the system around this place, as they are seen from here.
    fn state(&self) -> Vec<Var> {
        match self.owner {
            Some(Item::System(system)) => self.program[system].variables.iter().copied().map(Var::Global).collect(),
            Some(Item::Function(id)) => {
                let Function { parameters, state_parameters, .. } = &self.program[id];
                parameters[parameters.len() - state_parameters..].iter().copied().map(Var::Local).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The procedure that a call is of, if it is of one.
    pub fn callee(&self, call: &tree::Call) -> Option<ProcedureId> {
        match self.peek(&call.name)? {
            Meaning::Entity(Entity::Item(Item::Procedure(id))) => Some(id),
            _ => None,
        }
    }

    /// Also gives the types of the results.
    pub fn call_procedure(&mut self, id: ProcedureId, call: &tree::Call) -> Option<(Call, Vec<Type>)> {
        let callee = &self.program[id];
        self.resolve(&call.name);
        self.depend(Item::Procedure(id), call.span);
        self.allow_call(callee, call.span);
        let signature = Signature::new(&callee.name, &callee.generics, &callee.parameters, &callee.locals);
        let given = self.given(&signature, &call.arguments, call.span)?;
        let (type_arguments, values) = self.instantiate(Item::Procedure(id), &signature, given, call.span)?;
        let mut changed = Vec::new();
        let mut arguments = Vec::new();
        for (value, written) in values.into_iter().zip(&call.arguments) {
            let (tree::Argument::Mut(name), &ExprKind::Var(var)) = (written, &value.kind) else {
                arguments.push(Argument::Value(value));
                continue;
            };
            if changed.contains(&var) {
                self.report(type_error(name.span, format!("`{name}` is passed as `mut` twice in one call")));
            } else if matches!(var, Var::Global(global) if callee.modifies.contains(&global)) {
                let message =
                    format!("`{name}` cannot be passed as `mut`, since `{}` also modifies it as a global", callee.name);
                self.report(type_error(name.span, message));
            }
            changed.push(var);
            arguments.push(Argument::Mut(var));
        }
        let result = |&result: &LocalId| {
            self.within_limit(
                callee.locals[result].ty.substitute(&callee.generics, &type_arguments).erased(),
                call.span,
            )
        };
        let results = callee.results.iter().map(result).collect();
        Some((Call { procedure: id, type_arguments, arguments, span: call.span }, results))
    }

    /// Checks that the callee's effects are allowed here, and notes them.
    fn allow_call(&mut self, callee: &Procedure, span: Span) {
        let (name, caller) = (&callee.name, self.procedure());
        if self.is_in_proof() && !callee.is_lemma {
            let what = if self.proof_start.is_some() { "a proof block" } else { "a lemma" };
            let error = type_error(span, format!("{what} cannot call the procedure `{name}`"));
            self.report(error.with_help(format!("{what} may call lemmas and functions")));
            return;
        }
        for &global in &callee.modifies {
            let global_name = &self.program[global].name;
            let help = match caller {
                Some(caller) if caller.modifies.binary_search(&global).is_ok() => continue,
                Some(caller) => format!("add `modifies {global_name}` to `{}`", caller.name),
                None => "a system may call only procedures without `modifies`; pass its variables as `mut`".into(),
            };
            let message = format!("`{name}` modifies the global `{global_name}`, which may not be changed here");
            self.report(type_error(span, message).with_help(help));
            return;
        }
    }

    /// A `mut` argument is a read of its variable.
    fn given(&mut self, signature: &Signature, written: &[tree::Argument], span: Span) -> Option<Given> {
        let Signature { name, generics, parameters } = signature;
        if written.len() != parameters.len() {
            self.skim(written);
            let message = format!("`{name}` takes {}, not {}", counted(parameters.len(), "argument"), written.len());
            let describe = |(name, ty, _): &(&str, &Type, bool)| format!("{name}: {}", self.program.type_name(ty));
            let declared = parameters.iter().map(describe).collect::<Vec<_>>().join(", ");
            return self.fail(type_error(span, message).with_help(format!("it is declared as `{name}({declared})`")));
        }
        let mut found = vec![UNKNOWN; generics.len()];
        let mut arguments = Vec::new();
        for (argument, &(parameter, ty, is_mut)) in written.iter().zip(parameters) {
            let argument =
                self.argument(argument, parameter, is_mut, generics.is_empty().then(|| ty.erased()).as_ref());
            signature.learn(ty, &argument.ty, &mut found);
            arguments.push(argument);
        }
        Some(Given { arguments, found })
    }

    /// Fits the arguments to their parameters, whose types may still be open.
    fn pass(&mut self, signature: &Signature, arguments: Vec<Expr>, type_arguments: &[Type], span: Span) -> Vec<Expr> {
        let pass = |(argument, &(name, ty, is_mut)): (Expr, &(&str, &Type, bool))| {
            let declared = ty.substitute(signature.generics, type_arguments);
            let wanted = declared.erased();
            if is_open(&wanted) && join(&argument.ty, &wanted).is_some() {
                self.require_finite(&argument.ty, &wanted, argument.span);
                return narrowed(argument, &declared, span);
            }
            let argument = self.coerce(argument, &wanted);
            match argument.kind {
                ExprKind::Var(var) if is_mut => self.require_same_type(var, &declared, name, argument.span),
                _ => return narrowed(argument, &declared, span),
            }
            argument
        };
        arguments.into_iter().zip(&signature.parameters).map(pass).collect()
    }

    /// What the callee hands back is stored without a check.
    fn require_same_type(&mut self, var: Var, declared: &Type, parameter: &str, span: Span) {
        let (program, own) = (self.program, self.declared_type(var));
        let differs = |(own, declared): (&Type, &Type)| {
            own.has_nat() != declared.has_nat() || program.is_finite_set(own) && !program.is_finite_set(declared)
        };
        if !declared.parts().any(|part| *part == ERROR) && own.layers().zip(declared.layers()).any(differs) {
            let (own, declared) = (self.describe(&own), self.describe(declared));
            let message = format!(
                "a `mut` argument has exactly its parameter's type, but this is {own} and `{parameter}` is {declared}"
            );
            self.report(
                type_error(span, message)
                    .with_help(format!("copy it into a variable of type {declared}, and back after the call")),
            );
        }
    }

    /// Gives the type arguments and the arguments.
    fn instantiate(
        &mut self,
        callee: Item,
        signature: &Signature,
        given: Given,
        span: Span,
    ) -> Option<(Vec<Type>, Vec<Expr>)> {
        let (Signature { name, generics, .. }, Given { arguments, found }) = (signature, given);
        let untold = generics.iter().zip(&found).find(|(_, ty)| by_default(ty).is_none());
        let settle = |ty: &Type| self.require_flat(by_default(ty).unwrap_or(ERROR), span, "a type argument");
        let type_arguments: Vec<_> = found.iter().map(settle).collect();
        self.note_instance(callee, &type_arguments, span);
        // Coercion passes the error type on, so this is asked before it.
        let has_error = arguments.iter().any(|argument| argument.ty == ERROR);
        let errors_before = self.notes.errors.len();
        let coerced = self.pass(signature, arguments, &type_arguments, span);
        if let Some((&generic, _)) = untold
            && !has_error
            && self.notes.errors.len() == errors_before
        {
            let message =
                format!("the arguments do not tell what `{}` is in this call of `{name}`", self.program[generic].name);
            return self.fail(
                type_error(span, message).with_help("give an argument, or the variable that gets the result, a type"),
            );
        }
        Some((type_arguments, coerced))
    }

    fn argument(&mut self, written: &tree::Argument, parameter: &str, is_mut: bool, expected: Option<&Type>) -> Expr {
        match written {
            tree::Argument::Value(value) => {
                if is_mut {
                    let error = type_error(
                        value.span,
                        format!("the parameter `{parameter}` is `mut`, so this argument must be too"),
                    );
                    self.report(error.with_help("write `mut` and the name of a variable"));
                }
                self.expr(value, expected)
            }
            tree::Argument::Mut(name) if !is_mut => {
                let error = type_error(name.span, format!("the parameter `{parameter}` is not `mut`"));
                self.report(error.with_help("leave `mut` out here"));
                invalid(name.span)
            }
            tree::Argument::Mut(name) => match self.changeable(name, Change::InPlace) {
                Some(var) => self.read(var, name.span),
                None => invalid(name.span),
            },
        }
    }
}
