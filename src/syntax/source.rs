//! Source files, and places in them.

use std::ops::{Index, Range};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(pub u32);

impl FileId {
    /// The file that was asked for. All others came in through `use`.
    pub const MAIN: FileId = FileId(0);
}

/// Bytes of one file's decoded text. Spans order by file, then by where they begin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(file: FileId, start: usize, end: usize) -> Span {
        Span { file, start: start as u32, end: end as u32 }
    }

    /// From the start of this span to the end of a later one.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }

    /// The empty span right after this one.
    pub fn at_end(self) -> Span {
        Span { start: self.end, ..self }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn contains(self, inner: Span) -> bool {
        self.file == inner.file && self.start <= inner.start && inner.end <= self.end
    }
}

/// Both count from 1; columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The name is the file's path.
    File,
    /// Built into the binary, and named like `std::arrays`.
    Library,
}

#[derive(Clone, Debug)]
pub struct SourceFile {
    pub name: String,
    pub origin: Origin,
    /// Decoded: without a byte order mark, and with `\n` as the only line ending.
    text: String,
    line_starts: Vec<u32>,
}

impl SourceFile {
    pub fn new(name: String, origin: Origin, text: String) -> SourceFile {
        let later_lines = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        let line_starts = std::iter::once(0).chain(later_lines).collect();
        SourceFile { name, origin, text, line_starts }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    #[cfg(any(feature = "cli", feature = "lsp"))]
    pub fn line_count(&self) -> u32 {
        self.line_starts.len() as u32
    }

    /// The line, from 1, that holds a byte offset.
    pub fn line(&self, offset: u32) -> u32 {
        self.line_starts.partition_point(|&start| start <= offset) as u32
    }

    pub fn position(&self, offset: u32) -> Position {
        let line = self.line(offset);
        let before = &self.text[self.line_range(line).start..offset as usize];
        Position { line, column: before.chars().count() as u32 + 1 }
    }

    /// The bytes of a line, counted from 1, without its line ending.
    pub fn line_range(&self, line: u32) -> Range<usize> {
        let start = self.line_starts[line as usize - 1] as usize;
        let end = self.line_starts.get(line as usize).map_or(self.text.len(), |&next| next as usize - 1);
        start..end
    }

    pub fn line_text(&self, line: u32) -> &str {
        &self.text[self.line_range(line)]
    }
}

/// A file and all that it uses.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<SourceFile>,
    /// For each used file, the `use` in the main file through which it was first reached.
    entries: Vec<Span>,
}

impl Sources {
    pub fn add(&mut self, file: SourceFile, entry: Span) -> FileId {
        self.files.push(file);
        self.entries.push(entry);
        FileId(self.files.len() as u32 - 1)
    }

    /// The `use` in the main file that leads to a used file.
    pub fn entry(&self, file: FileId) -> Span {
        self.entries[file.0 as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = (FileId, &SourceFile)> {
        (0..).map(FileId).zip(&self.files)
    }

    pub fn text(&self, span: Span) -> &str {
        &self[span.file].text[span.range()]
    }

    /// Where a span begins.
    pub fn position(&self, span: Span) -> Position {
        self[span.file].position(span.start)
    }

    /// The line on which a span begins.
    pub fn line(&self, span: Span) -> u32 {
        self[span.file].line(span.start)
    }
}

impl Index<FileId> for Sources {
    type Output = SourceFile;

    fn index(&self, file: FileId) -> &SourceFile {
        &self.files[file.0 as usize]
    }
}
