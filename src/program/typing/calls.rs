//! Calls of functions, constructors and procedures, and the inference of type arguments.

use super::expr::Typed;
use super::names::Entity;
use super::notes::{counted, type_error};
use super::open::{ERROR, UNKNOWN, by_default, invalid, join};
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
            (
                Type::Bool
                | Type::Int
                | Type::Machine(_)
                | Type::Data(_)
                | Type::Array(_)
                | Type::Map(_)
                | Type::Open(_),
                _,
            ) => {}
        }
    }
}

impl Scope<'_, '_> {
    pub fn call_in_expression(&mut self, call: &tree::Call) -> Typed {
        let (name, program) = (&call.name, self.program);
        match self.resolve(name) {
            Some(Meaning::Entity(Entity::Item(Item::Function(function)))) => return self.call_function(function, call),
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

    pub fn construct(&mut self, id: ConstructorId, arguments: &[tree::Argument], span: Span) -> Typed {
        let constructor = &self.program[id];
        self.refer(Item::Data(constructor.data));
        let parameters = constructor.fields.iter().map(|field| (field.name.as_str(), &field.ty, false)).collect();
        let signature = Signature { name: &constructor.name, generics: &[], parameters };
        let fields = self.arguments(&signature, arguments, span).map_or(Vec::new(), |(_, fields)| fields);
        Some((ExprKind::Construct(id, fields), Type::Data(constructor.data)))
    }

    fn call_function(&mut self, id: FunctionId, call: &tree::Call) -> Typed {
        let function = &self.program[id];
        self.depend(Item::Function(id), call.span);
        let written = &function.parameters[..function.parameters.len() - function.state_parameters];
        let signature = Signature::new(&call.name.text, &function.generics, written, &function.locals);
        let (type_arguments, mut arguments) = self.arguments(&signature, &call.arguments, call.span)?;
        if function.state_parameters > 0 {
            let read = |var| Expr { kind: ExprKind::Var(var), ty: self.type_of(var), span: call.name.span };
            arguments.extend(self.state().into_iter().map(read));
        }
        let ty = function.result.substitute(&function.generics, &type_arguments);
        Some((ExprKind::Call { function: id, type_arguments, arguments }, ty))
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
        let (type_arguments, values) = self.arguments(&signature, &call.arguments, call.span)?;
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
        let result = |&result: &LocalId| callee.locals[result].ty.substitute(&callee.generics, &type_arguments);
        let results = callee.results.iter().map(result).collect();
        Some((Call { procedure: id, type_arguments, arguments, span: call.span }, results))
    }

    /// Checks that the callee's effects are allowed here, and notes them.
    fn allow_call(&mut self, callee: &Procedure, span: Span) {
        let (name, caller) = (&callee.name, self.procedure());
        if caller.is_some_and(|caller| caller.is_lemma) && !callee.is_lemma {
            let error = type_error(span, format!("a lemma cannot call the procedure `{name}`"));
            self.report(error.with_help("a lemma may call other lemmas, and functions"));
            return;
        }
        for &global in &callee.modifies {
            self.note_change(Var::Global(global), Change::Whole);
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

    /// Gives the type arguments and the arguments. A `mut` argument is a read of its variable.
    fn arguments(
        &mut self,
        signature: &Signature,
        written: &[tree::Argument],
        span: Span,
    ) -> Option<(Vec<Type>, Vec<Expr>)> {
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
            let argument = self.argument(argument, parameter, is_mut, generics.is_empty().then_some(ty));
            signature.learn(ty, &argument.ty, &mut found);
            arguments.push(argument);
        }
        let untold = generics.iter().zip(&found).find(|(_, ty)| by_default(ty).is_none());
        let settle = |ty: &Type| self.require_flat(by_default(ty).unwrap_or(ERROR), span, "a type argument");
        let type_arguments: Vec<_> = found.iter().map(settle).collect();
        // Coercion passes the error type on, so this is asked before it.
        let has_error = arguments.iter().any(|argument| argument.ty == ERROR);
        let errors_before = self.notes.errors.len();
        let mut coerced = Vec::new();
        for (argument, (_, ty, _)) in arguments.into_iter().zip(parameters) {
            coerced.push(self.coerce(argument, &ty.substitute(generics, &type_arguments)));
        }
        if let Some((&generic, _)) = untold
            && !has_error
            && self.notes.errors.len() == errors_before
        {
            let message =
                format!("the arguments do not tell what `{}` is in this call of `{name}`", self.program[generic].name);
            return self
                .fail(type_error(span, message).with_help("type arguments are inferred from the arguments alone"));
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
                Some(var) => Expr { kind: ExprKind::Var(var), ty: self.type_of(var), span: name.span },
                None => invalid(name.span),
            },
        }
    }
}
