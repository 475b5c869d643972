//! Hover, definitions and references.

use std::path::PathBuf;
use std::{env, fs};

use lsp_types::{Hover, HoverContents, Location, MarkupContent, MarkupKind, Position, Range};

use super::document::Document;
use super::places;
use crate::program::SymbolKind;
use crate::syntax::tree::ItemKind;
use crate::syntax::{SourceFile, Span};

/// A longer declaration is cut short in a hover.
const HOVER_LINES: usize = 24;

impl Document {
    fn offset(&self, position: Position) -> u32 {
        places::offset(self.analysis.main(), position) as u32
    }

    pub fn hover(&self, position: Position) -> Option<Hover> {
        let analysis = &self.analysis;
        let (name, declaration) = analysis.symbols.at(self.offset(position))?;
        let definition = analysis.symbols.definitions.get(&declaration)?;
        let mut lines: Vec<_> = definition.heading.lines().take(HOVER_LINES + 1).collect();
        if let Some(last) = lines.get_mut(HOVER_LINES) {
            *last = "…";
        }
        let comment = match definition.kind {
            SymbolKind::Parameter | SymbolKind::TypeParameter | SymbolKind::Field => Vec::new(),
            _ => comment_above(&analysis.sources[declaration.file], declaration),
        };
        // The comment goes inside the code block, where nothing in it is read as Markdown.
        let code = comment.into_iter().chain(lines).collect::<Vec<_>>().join("\n");
        let longest_run = code.split(|character| character != '`').map(str::len).max().unwrap_or(0);
        let fence = "`".repeat(longest_run.max(2) + 1);
        let value = format!("{fence}gainsay\n{code}\n{fence}");
        let contents = HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value });
        Some(Hover { contents, range: Some(analysis.range(name)) })
    }

    /// Of a name, or the start of the file that a `use` names.
    pub fn definition(&self, position: Position) -> Option<Location> {
        let offset = self.offset(position);
        let span =
            self.analysis.symbols.at(offset).map(|(_, declaration)| declaration).or_else(|| self.used_at(offset))?;
        self.location(span).or_else(|| library_location(&self.analysis.sources[span.file], self.analysis.range(span)))
    }

    fn used_at(&self, offset: u32) -> Option<Span> {
        let item = self.analysis.tree.items.iter().find(|item| item.span.range().contains(&(offset as usize)))?;
        let name = match &item.kind {
            ItemKind::UseLibrary(module) => PathBuf::from(format!("std::{module}")),
            ItemKind::UseFile(file) => crate::program::normalize(&self.path.with_file_name(&*file.text)),
            _ => return None,
        };
        let (file, _) = self.analysis.sources.iter().find(|(_, file)| name.as_os_str() == file.name.as_str())?;
        Some(Span::new(file, 0, 0))
    }

    /// Within this document.
    pub fn references(&self, position: Position, with_declaration: bool) -> Option<Vec<Location>> {
        let symbols = &self.analysis.symbols;
        let (_, wanted) = symbols.at(self.offset(position))?;
        let same = symbols
            .occurrences
            .iter()
            .filter(|&&(name, declaration)| declaration == wanted && (with_declaration || name != wanted));
        Some(same.filter_map(|&(name, _)| self.location(name)).collect())
    }
}

/// The `//` lines right above the line of a declaration.
fn comment_above(file: &SourceFile, declaration: Span) -> Vec<&str> {
    let above = (1..file.line(declaration.start)).rev().map(|line| file.line_text(line).trim());
    let mut lines: Vec<_> = above.take_while(|line| line.starts_with("//")).take(HOVER_LINES).collect();
    lines.reverse();
    lines
}

/// An editor can open only files, so a module of the standard library is copied to the user's cache.
fn library_location(module: &SourceFile, range: Range) -> Option<Location> {
    let folder = |name| env::var_os(name).map(PathBuf::from).filter(|folder| folder.is_absolute());
    let cache =
        folder("XDG_CACHE_HOME").or_else(|| folder("LOCALAPPDATA")).or_else(|| Some(folder("HOME")?.join(".cache")))?;
    let folder = cache.join("gainsay").join(concat!("std-", env!("CARGO_PKG_VERSION")));
    let path = folder.join(module.name.trim_start_matches("std::")).with_extension("gsy");
    if !fs::read_to_string(&path).is_ok_and(|copy| copy == module.text()) {
        fs::create_dir_all(&folder).and_then(|()| fs::write(&path, module.text())).ok()?;
    }
    Some(Location { uri: places::uri_of(&path)?, range })
}
