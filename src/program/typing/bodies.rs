//! The third pass: the clauses and bodies of items.

use rustc_hash::FxHashMap;

use super::Checker;
use super::declare::Written;
use super::lower::node;
use super::notes::type_error;
use super::open::{invalid, may_be_integer};
use super::scope::{Scope, Zone};
use crate::program::*;
use crate::syntax::Span;
use crate::syntax::tree::{self, ClauseKind, MemberKind};

impl Checker<'_> {
    pub(super) fn check_body(&mut self, item: Item, written: Written) {
        match (item, written) {
            (Item::Const(id), Written::Const(_, Some(value))) => {
                let mut scope = self.scope(Some(item));
                let (value, locals) = (scope.check_declared(value, &scope.program[id].ty, value.span), scope.locals);
                let constant = &mut self.program.consts[id.index()];
                (constant.value, constant.locals) = (Some(value), locals);
            }
            (Item::Axiom(id), Written::Axiom(condition)) => {
                let mut scope = self.scope(Some(item));
                let (condition, locals) = (scope.condition(condition), scope.locals);
                let axiom = &mut self.program.axioms[id.index()];
                (axiom.condition, axiom.locals) = (condition, locals);
            }
            (Item::Function(id), Written::Function(function, system)) => self.check_function(id, function, system),
            (Item::Procedure(id), Written::Procedure(procedure)) => self.check_procedure(id, procedure),
            (Item::System(id), Written::System(members)) => self.check_system(id, members),
            _ => {}
        }
    }

    fn check_function(&mut self, id: FunctionId, written: &tree::Function, system: Option<SystemId>) {
        let mut scope = self.scope(Some(Item::Function(id)));
        let function = &scope.program[id];
        scope.system = system;
        for clause in &written.clauses {
            let (message, help) = match clause.kind {
                ClauseKind::Ensures(_) if written.body.is_none() => {
                    ("a function without a body takes no `ensures`", "say what is known of it in an `axiom`")
                }
                ClauseKind::Modifies(_) => {
                    ("a function takes no `modifies`", "a function is pure; a `proc` can change globals")
                }
                _ => continue,
            };
            scope.report(type_error(clause.span, message).with_help(help));
        }
        let (requires, decreases) = scope.entry_clauses(&function.parameters, &written.clauses);
        let (result_local, ensures) = scope.nested(|scope| scope.promises(written, &function.result));
        scope.zone = Zone::Formula;
        let body =
            written.body.as_ref().map(|body| scope.check_declared(body, &function.result, body.span_with_brackets()));
        let locals = scope.locals;
        let function = &mut self.program.functions[id.index()];
        (function.requires, function.decreases, function.body, function.locals) = (requires, decreases, body, locals);
        (function.result_local, function.ensures) = (result_local, ensures);
    }

    fn check_procedure(&mut self, id: ProcedureId, written: &tree::Procedure) {
        let mut scope = self.scope(Some(Item::Procedure(id)));
        let procedure = &scope.program[id];
        let (requires, decreases) = scope.entry_clauses(&procedure.parameters, &written.clauses);
        scope.show(&procedure.results);
        scope.zone = Zone::Ensures;
        let ensures = scope.ensures(&written.clauses);
        let contract = scope.notes.references.get(&Item::Procedure(id)).cloned().unwrap_or_default();
        scope.notes.contracts.insert(Item::Procedure(id), contract);
        scope.zone = Zone::Body;
        let body = written.body.as_ref().map(|body| scope.block(body));
        let locals = scope.locals;
        let procedure = &mut self.program.procedures[id.index()];
        (procedure.requires, procedure.decreases, procedure.ensures) = (requires, decreases, ensures);
        (procedure.body, procedure.locals) = (body, locals);
    }

    fn check_system(&mut self, id: SystemId, members: &[tree::Member]) {
        let mut scope = self.scope(Some(Item::System(id)));
        scope.system = Some(id);
        let mut init: Option<Action> = None;
        let (mut actions, mut invariants, mut targets) = (Vec::new(), Vec::new(), Vec::new());
        let (mut action_names, mut invariant_names) = (FxHashMap::default(), FxHashMap::default());
        for &tree::Member { ref kind, span } in members {
            match kind {
                MemberKind::Init(body) => {
                    if let Some(first) = &init {
                        let error = type_error(span, "a system has only one `init`");
                        scope.report(error.with_label(first.span, "the first one is here"));
                    }
                    scope.zone = Zone::Init;
                    let body = scope.block(body);
                    init =
                        Some(Action { name: "init".into(), span, parameters: Vec::new(), requires: Vec::new(), body });
                }
                MemberKind::Action(action) => {
                    let name = &action.name;
                    if let Some(first) = action_names.insert(&name.text, name.span) {
                        scope.notes.repeated(&name.text, name.span, first, "an action");
                    }
                    actions.push(scope.nested(|scope| scope.action(action, span)));
                }
                MemberKind::Invariant(invariant) => {
                    if let Some(name) = &invariant.name {
                        scope.notes.declare(name.span, SymbolKind::Label, || format!("invariant {name}"));
                        if let Some(first) = invariant_names.insert(&name.text, name.span) {
                            scope.notes.repeated(&name.text, name.span, first, "an invariant");
                        }
                    }
                    invariants.push(scope.state_condition(invariant, span));
                }
                MemberKind::Reach(target) => {
                    target.name.iter().for_each(|name| scope.declare_target(name));
                    targets.push(scope.state_condition(target, span));
                }
                MemberKind::Var(_) | MemberKind::Function(_) => {}
            }
        }
        let locals = scope.locals;
        let system = &mut self.program.systems[id.index()];
        (system.init, system.actions, system.locals) = (init, actions, locals);
        (system.invariants, system.targets) = (invariants, targets);
    }
}

impl Scope<'_, '_> {
    /// The clauses of one kind, which `select` picks.
    pub fn conditions(
        &mut self,
        clauses: &[tree::Clause],
        select: fn(&ClauseKind) -> Option<&tree::Expr>,
    ) -> Vec<Clause> {
        let check = |clause: &tree::Clause| {
            Some(Clause { name: None, condition: self.condition(select(&clause.kind)?), span: clause.span })
        };
        clauses.iter().filter_map(check).collect()
    }

    pub fn requires(&mut self, clauses: &[tree::Clause]) -> Vec<Clause> {
        self.conditions(clauses, |kind| if let ClauseKind::Requires(condition) = kind { Some(condition) } else { None })
    }

    pub fn ensures(&mut self, clauses: &[tree::Clause]) -> Vec<Clause> {
        self.conditions(clauses, |kind| if let ClauseKind::Ensures(condition) = kind { Some(condition) } else { None })
    }

    /// A function's `ensures`, and the local by which they name its value.
    fn promises(&mut self, written: &tree::Function, result: &Type) -> (Option<LocalId>, Vec<Clause>) {
        if !written.clauses.iter().any(|clause| matches!(clause.kind, ClauseKind::Ensures(_))) {
            return (None, Vec::new());
        }
        self.zone = Zone::Promise;
        let name = tree::Name { text: "result".into(), span: written.result.span };
        (Some(self.declare(&name, result.clone(), LocalKind::Result)), self.ensures(&written.clauses))
    }

    /// Several `decreases` clauses make one list.
    pub fn decreases(&mut self, clauses: &[tree::Clause]) -> Option<Decreases> {
        let mut decreases = None;
        for clause in clauses {
            let ClauseKind::Decreases(measures) = &clause.kind else { continue };
            let list = decreases.get_or_insert(Decreases { measures: Vec::new(), span: clause.span });
            for measure in measures {
                let mut measure = self.infer_closed(measure);
                if matches!(measure.ty, Type::Array(_)) || measure.ty.as_set().is_some() {
                    let span = measure.span;
                    measure = self.length_of(measure).map_or_else(|| invalid(span), |kind| node(kind, Type::Int, span));
                } else if !may_be_integer(&measure.ty) && !self.program.is_enum(&measure.ty) {
                    self.unfit::<()>(&measure, "what goes down must be an integer, an enum, an array or a finite set");
                }
                list.measures.push(measure);
            }
        }
        decreases
    }

    /// Makes the parameters visible, and checks the clauses that are evaluated on entry.
    fn entry_clauses(&mut self, parameters: &[LocalId], clauses: &[tree::Clause]) -> (Vec<Clause>, Option<Decreases>) {
        self.show(parameters);
        self.zone = Zone::Requires;
        let requires = self.requires(clauses);
        self.zone = Zone::Decreases;
        (requires, self.decreases(clauses))
    }

    fn action(&mut self, written: &tree::Action, span: Span) -> Action {
        let (sources, heading) = (&self.program.sources, Span { end: written.body.span.start, ..span });
        self.notes.declare(written.name.span, SymbolKind::Procedure, || sources.text(heading).trim_end().to_owned());
        let parameters =
            written.parameters.iter().map(|field| self.declare_field(field, LocalKind::Parameter)).collect();
        let (requires, _) = self.entry_clauses(&[], &written.guards);
        self.zone = Zone::Body;
        Action { name: written.name.to_string(), span, parameters, requires, body: self.block(&written.body) }
    }

    fn state_condition(&mut self, written: &tree::Condition, span: Span) -> Clause {
        self.zone = Zone::Formula;
        Clause {
            name: written.name.as_ref().map(tree::Name::to_string),
            condition: self.condition(&written.expr),
            span,
        }
    }
}
