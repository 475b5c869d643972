//! The outline of a document: its items, and the parts of its types and systems.

use lsp_types::{DocumentSymbol, SymbolKind as Kind};

use super::document::Analysis;
use crate::syntax::Span;
use crate::syntax::tree::{Condition, Field, Item, ItemKind, Member, MemberKind, Name, Variant};

impl Analysis {
    pub fn outline(&self) -> Vec<DocumentSymbol> {
        self.tree.items.iter().filter_map(|item| self.item(item)).collect()
    }

    fn item(&self, item: &Item) -> Option<DocumentSymbol> {
        let (name, kind, parts) = match &item.kind {
            ItemKind::UseLibrary(_) | ItemKind::UseFile(_) => return None,
            ItemKind::Axiom(axiom) => return Some(self.condition(axiom, "axiom", item.span)),
            ItemKind::Abstract { name, .. } | ItemKind::Alias(name, _) => (name, Kind::CLASS, Vec::new()),
            ItemKind::Struct(name, _, fields) => {
                (name, Kind::STRUCT, fields.iter().map(|field| self.field(field)).collect())
            }
            ItemKind::Enum(name, _, variants) => {
                let variant = |Variant { name, .. }: &Variant| self.named(name, Kind::ENUM_MEMBER, name.span);
                (name, Kind::ENUM, variants.iter().map(variant).collect())
            }
            ItemKind::Const(field, _) => (&field.name, Kind::CONSTANT, Vec::new()),
            ItemKind::Var(field) => (&field.name, Kind::VARIABLE, Vec::new()),
            ItemKind::Function(function) => (&function.name, Kind::FUNCTION, Vec::new()),
            ItemKind::Procedure(procedure) => (&procedure.name, Kind::FUNCTION, Vec::new()),
            ItemKind::System(name, members) => {
                (name, Kind::MODULE, members.iter().map(|member| self.member(member)).collect())
            }
        };
        Some(DocumentSymbol { children: (!parts.is_empty()).then_some(parts), ..self.named(name, kind, item.span) })
    }

    fn field(&self, Field { name, ty }: &Field) -> DocumentSymbol {
        self.named(name, Kind::FIELD, name.span.to(ty.span))
    }

    fn member(&self, &Member { ref kind, span }: &Member) -> DocumentSymbol {
        match kind {
            MemberKind::Var(field) => self.named(&field.name, Kind::FIELD, span),
            MemberKind::Init(_) => self.unnamed("init", Kind::CONSTRUCTOR, span),
            MemberKind::Action(action) => self.named(&action.name, Kind::METHOD, span),
            MemberKind::Invariant(invariant) => self.condition(invariant, "invariant", span),
            MemberKind::Reach(target) => self.condition(target, "reach", span),
            MemberKind::Function(function) => self.named(&function.name, Kind::FUNCTION, span),
        }
    }

    fn condition(&self, condition: &Condition, keyword: &str, whole: Span) -> DocumentSymbol {
        match &condition.name {
            Some(name) => self.named(name, Kind::PROPERTY, whole),
            None => self.unnamed(keyword, Kind::PROPERTY, whole),
        }
    }

    /// Goes by the keyword that it begins with.
    fn unnamed(&self, keyword: &str, kind: Kind, whole: Span) -> DocumentSymbol {
        let span = Span { end: whole.start + keyword.len() as u32, ..whole };
        self.named(&Name { text: keyword.into(), span }, kind, whole)
    }

    #[expect(deprecated, reason = "the protocol's type still has the field")]
    fn named(&self, name: &Name, kind: Kind, whole: Span) -> DocumentSymbol {
        let keyword = self.sources.text(Span { end: name.span.start, ..whole }).split_whitespace().next();
        DocumentSymbol {
            name: name.to_string(),
            detail: keyword.map(str::to_owned),
            kind,
            range: self.range(whole),
            selection_range: self.range(name.span),
            children: None,
            tags: None,
            deprecated: None,
        }
    }
}
