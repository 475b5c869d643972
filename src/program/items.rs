//! The items of a program, each kind in its own table. `program[id]` looks one up.

use std::ops::Index;
use std::sync::Arc;

use super::graph::closure;
use super::{Block, Clause, Decreases, Expr, FieldId, Guess, References, Type};
use crate::syntax::{FileId, Origin, Sources, Span};

/// A file with all that it uses. Only items of [`FileId::MAIN`] are verified; the others are trusted.
#[derive(Debug, Default)]
pub struct Program {
    pub sources: Arc<Sources>,
    pub abstracts: Vec<Abstract>,
    pub datas: Vec<Data>,
    pub constructors: Vec<Constructor>,
    pub consts: Vec<Const>,
    pub globals: Vec<Global>,
    /// Those of all files, and all in force. A file's own come after those of the files that it uses.
    pub axioms: Vec<Axiom>,
    pub functions: Vec<Function>,
    pub procedures: Vec<Procedure>,
    pub systems: Vec<System>,
    /// The main file's units in the order written: procedures, functions, systems, axioms and valued constants.
    pub units: Vec<Item>,
    pub references: References,
}

macro_rules! ids {
    ($($id:ident $(=> $table:ident: $entry:ident)?),* $(,)?) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $id(pub u32);

        impl $id {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        $(impl Index<$id> for Program {
            type Output = $entry;

            fn index(&self, id: $id) -> &$entry {
                &self.$table[id.index()]
            }
        })?
    )*};
}

ids! {
    AbstractId => abstracts: Abstract,
    DataId => datas: Data,
    ConstructorId => constructors: Constructor,
    ConstId => consts: Const,
    GlobalId => globals: Global,
    AxiomId => axioms: Axiom,
    FunctionId => functions: Function,
    ProcedureId => procedures: Procedure,
    SystemId => systems: System,
    LocalId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Item {
    Abstract(AbstractId),
    Data(DataId),
    Const(ConstId),
    Global(GlobalId),
    Axiom(AxiomId),
    Function(FunctionId),
    Procedure(ProcedureId),
    System(SystemId),
}

/// A `type T;`, or a type parameter of one generic item.
#[derive(Debug)]
pub struct Abstract {
    pub name: String,
    pub span: Span,
    pub is_parameter: bool,
    pub is_finite: bool,
}

/// An enum, or a struct, which has one constructor of its own name.
#[derive(Debug)]
pub struct Data {
    pub name: String,
    pub span: Span,
    pub is_struct: bool,
    pub generics: Vec<AbstractId>,
    pub constructors: Vec<ConstructorId>,
    /// Building with this constructor, and likewise for its fields, comes to an end.
    pub base: ConstructorId,
    /// No array or map lies inside. True of every enum.
    pub flat: bool,
    /// It has finitely many values if its type arguments have.
    pub is_finite: bool,
}

#[derive(Debug)]
pub struct Constructor {
    pub name: String,
    pub data: DataId,
    /// The position among its type's constructors.
    pub index: usize,
    pub fields: Vec<Field>,
}

#[derive(Debug)]
pub struct Field {
    pub name: String,
    pub span: Span,
    pub ty: Type,
}

#[derive(Debug)]
pub struct Const {
    pub name: String,
    pub span: Span,
    pub ty: Type,
    pub value: Option<Expr>,
    pub locals: Locals,
}

/// A `var` outside any body: a global, or part of a system's state.
#[derive(Debug)]
pub struct Global {
    pub name: String,
    pub span: Span,
    pub ty: Type,
    pub system: Option<SystemId>,
}

#[derive(Debug)]
pub struct Axiom {
    /// `axiom@LINE` if none was written.
    pub name: String,
    pub span: Span,
    pub condition: Expr,
    pub locals: Locals,
}

/// Every variable that one item declares, bound ones included. No two declarations share an entry.
#[derive(Debug, Default)]
pub struct Locals(pub Vec<Local>);

#[derive(Clone, Debug)]
pub struct Local {
    pub name: String,
    /// Of the name where it is declared. For a result, this identifies the choice of its first value.
    pub span: Span,
    pub ty: Type,
    pub kind: LocalKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LocalKind {
    Parameter,
    MutParameter,
    UncontrolledParameter,
    Result,
    Var,
    /// Also what `match` and `choose` declare.
    Let,
    Counter,
    /// Of a quantifier, a `map` binder, a comprehension, a fold or a `forall` statement.
    Bound,
    /// Made by lowering, and never to be shown. A `Let` of one holds an operand of what the user wrote.
    Hidden,
}

#[derive(Debug)]
pub struct Function {
    /// `Lock.held` for a function inside a system.
    pub name: String,
    pub span: Span,
    pub generics: Vec<AbstractId>,
    pub parameters: Vec<LocalId>,
    /// A function inside a system takes that system's variables as its last parameters. This many of them are not
    /// written, in its declaration or in its calls.
    pub state_parameters: usize,
    pub result: Type,
    pub requires: Vec<Clause>,
    /// Only beside a body. They may read the parameters and `result_local`.
    pub ensures: Vec<Clause>,
    /// Present if there is an `ensures`.
    pub result_local: Option<LocalId>,
    pub decreases: Option<Decreases>,
    /// A recursive function needs this or has `decreases`, never both, and its partners do likewise.
    pub guess: Guess,
    /// Reads no `Var::Global`.
    pub body: Option<Expr>,
    pub locals: Locals,
    pub recursion: Option<RecursionGroup>,
}

/// Shared by items that call each other in a circle, and held by an item that calls itself. A call is recursive exactly
/// when caller and callee have the same group. A group holds only functions, only lemmas or only procedures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RecursionGroup(pub u32);

/// A `proc` or a `lemma`.
#[derive(Debug)]
pub struct Procedure {
    pub name: String,
    pub span: Span,
    pub is_lemma: bool,
    pub generics: Vec<AbstractId>,
    pub parameters: Vec<LocalId>,
    pub results: Vec<LocalId>,
    pub requires: Vec<Clause>,
    pub ensures: Vec<Clause>,
    /// Includes all that its callees modify. Any procedure may read any global.
    pub modifies: Vec<GlobalId>,
    /// A recursive call has a `termination` check where both caller and callee have this.
    pub decreases: Option<Decreases>,
    /// Needed where it is recursive, and it or a partner has no `decreases`. This then shows that all of them end, which
    /// is demanded of lemmas, and of procedures only with totality.
    pub guess: Guess,
    /// For a lemma with a body and no results: once this is proved, its checks were proved from the lemma itself, for all
    /// arguments that meet its `requires` and go down by these measures. Its recursion goes down by the same.
    pub induction: Guess,
    pub body: Option<Block>,
    pub locals: Locals,
    pub recursion: Option<RecursionGroup>,
}

#[derive(Debug)]
pub struct System {
    pub name: String,
    pub span: Span,
    pub variables: Vec<GlobalId>,
    /// Its span begins at the keyword, and it has no parameters or guard.
    pub init: Option<Action>,
    pub actions: Vec<Action>,
    pub invariants: Vec<Clause>,
    /// The `reach name: condition;` members, each with a name. `reach` statements may stand in the bodies too.
    pub targets: Vec<Clause>,
    /// One table for all members.
    pub locals: Locals,
}

#[derive(Debug)]
pub struct Action {
    pub name: String,
    pub span: Span,
    pub parameters: Vec<LocalId>,
    pub requires: Vec<Clause>,
    pub body: Block,
}

impl Locals {
    pub fn len(&self) -> usize {
        self.0.len()
    }
}

impl Index<LocalId> for Locals {
    type Output = Local;

    fn index(&self, id: LocalId) -> &Local {
        &self.0[id.index()]
    }
}

impl Index<FieldId> for Program {
    type Output = Field;

    fn index(&self, id: FieldId) -> &Field {
        &self[id.constructor].fields[id.index]
    }
}

impl Item {
    /// Whether its text can hold a check.
    pub fn has_checks(self) -> bool {
        match self {
            Item::Const(_) | Item::Axiom(_) | Item::Function(_) | Item::Procedure(_) | Item::System(_) => true,
            Item::Abstract(_) | Item::Data(_) | Item::Global(_) => false,
        }
    }
}

impl Program {
    pub fn name(&self, item: Item) -> &str {
        self.heading(item).0
    }

    /// The item's whole text, from its keyword on.
    pub fn span(&self, item: Item) -> Span {
        self.heading(item).1
    }

    fn heading(&self, item: Item) -> (&str, Span) {
        match item {
            Item::Abstract(id) => (&self[id].name, self[id].span),
            Item::Data(id) => (&self[id].name, self[id].span),
            Item::Const(id) => (&self[id].name, self[id].span),
            Item::Global(id) => (&self[id].name, self[id].span),
            Item::Axiom(id) => (&self[id].name, self[id].span),
            Item::Function(id) => (&self[id].name, self[id].span),
            Item::Procedure(id) => (&self[id].name, self[id].span),
            Item::System(id) => (&self[id].name, self[id].span),
        }
    }

    /// The name, made longer until a variable so called would hide no constructor.
    pub fn unused_name(&self, mut name: String) -> String {
        while self.constructors.iter().any(|constructor| constructor.name == name) {
            name.push('_');
        }
        name
    }

    /// Whether the item came in through `use`, and so is not verified here.
    pub fn is_trusted(&self, item: Item) -> bool {
        self.span(item).file != FileId::MAIN
    }

    /// Whether the item is of the standard library, which the tests verify.
    pub fn is_library(&self, item: Item) -> bool {
        self.sources[self.span(item).file].origin == Origin::Library
    }

    pub fn is_recursive_function(&self, item: Item) -> bool {
        matches!(item, Item::Function(id) if self[id].recursion.is_some())
    }

    pub fn axiom_ids(&self) -> impl Iterator<Item = AxiomId> + use<> {
        (0..self.axioms.len() as u32).map(AxiomId)
    }

    pub fn items_with_checks(&self) -> impl Iterator<Item = Item> + use<> {
        let ids = |count: usize| 0..count as u32;
        (ids(self.consts.len()).map(|id| Item::Const(ConstId(id))))
            .chain(self.axiom_ids().map(Item::Axiom))
            .chain(ids(self.functions.len()).map(|id| Item::Function(FunctionId(id))))
            .chain(ids(self.procedures.len()).map(|id| Item::Procedure(ProcedureId(id))))
            .chain(ids(self.systems.len()).map(|id| Item::System(SystemId(id))))
    }

    pub fn generics(&self, item: Item) -> &[AbstractId] {
        match item {
            Item::Data(id) => &self[id].generics,
            Item::Function(id) => &self[id].generics,
            Item::Procedure(id) => &self[id].generics,
            Item::Abstract(_) | Item::Const(_) | Item::Global(_) | Item::Axiom(_) | Item::System(_) => &[],
        }
    }

    pub fn recursion(&self, item: Item) -> Option<RecursionGroup> {
        match item {
            Item::Function(id) => self[id].recursion,
            Item::Procedure(id) => self[id].recursion,
            _ => None,
        }
    }

    /// The item, and those with which it calls in a circle.
    pub fn partners(&self, item: Item) -> Vec<Item> {
        let group = self.recursion(item);
        let is_partner = |other: &Item| group.is_some() && self.recursion(*other) == group;
        closure([item], |own| self.references.direct(own).iter().copied().filter(is_partner)).into_iter().collect()
    }

    /// The bodies of a procedure, or of a system's `init` and actions.
    pub fn blocks(&self, item: Item) -> Vec<&Block> {
        match item {
            Item::Procedure(id) => self[id].body.iter().collect(),
            Item::System(id) => self[id].init.iter().chain(&self[id].actions).map(|action| &action.body).collect(),
            _ => Vec::new(),
        }
    }

    /// Visits the outermost expressions in an item's text.
    pub fn for_each_expr<'a>(&'a self, item: Item, visit: &mut dyn FnMut(&'a Expr)) {
        let mut clauses: Vec<&Clause> = Vec::new();
        let mut blocks = Vec::new();
        let mut decreases: Option<&Decreases> = None;
        match item {
            Item::Const(id) => self[id].value.iter().for_each(&mut *visit),
            Item::Axiom(id) => visit(&self[id].condition),
            Item::Function(id) => {
                self[id].body.iter().for_each(&mut *visit);
                clauses.extend(self[id].requires.iter().chain(&self[id].ensures));
                decreases = self[id].decreases.as_ref();
            }
            Item::Procedure(id) => {
                blocks.extend(&self[id].body);
                clauses.extend(self[id].requires.iter().chain(&self[id].ensures));
                decreases = self[id].decreases.as_ref();
            }
            Item::System(id) => {
                clauses.extend(self[id].invariants.iter().chain(&self[id].targets));
                for action in self[id].init.iter().chain(&self[id].actions) {
                    clauses.extend(&action.requires);
                    blocks.push(&action.body);
                }
            }
            Item::Abstract(_) | Item::Data(_) | Item::Global(_) => {}
        }
        clauses.into_iter().for_each(|clause| visit(&clause.condition));
        decreases.into_iter().flat_map(|clause| &clause.measures).for_each(&mut *visit);
        blocks.into_iter().for_each(|block| block.walk(&mut |statement| statement.for_each_expr(&mut *visit)));
    }

    /// The table that the item's `LocalId`s index.
    pub fn locals(&self, item: Item) -> &Locals {
        static NONE: Locals = Locals(Vec::new());
        match item {
            Item::Const(id) => &self[id].locals,
            Item::Axiom(id) => &self[id].locals,
            Item::Function(id) => &self[id].locals,
            Item::Procedure(id) => &self[id].locals,
            Item::System(id) => &self[id].locals,
            Item::Abstract(_) | Item::Data(_) | Item::Global(_) => &NONE,
        }
    }
}
