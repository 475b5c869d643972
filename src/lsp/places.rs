//! Places as the protocol has them: URIs, and columns in UTF-16 units from 0.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use lsp_types::{Position, Range, Uri};

use crate::syntax::{SourceFile, Span};

pub fn utf16_length(text: &str) -> u32 {
    text.encode_utf16().count() as u32
}

pub fn position(file: &SourceFile, offset: u32) -> Position {
    let line = file.line(offset);
    Position::new(line - 1, utf16_length(&file.text()[file.line_range(line).start..offset as usize]))
}

pub fn range(file: &SourceFile, span: Span) -> Range {
    Range::new(position(file, span.start), position(file, span.end))
}

/// A position past the end of its line or of the file means that end.
pub fn offset(file: &SourceFile, position: Position) -> usize {
    if position.line >= file.line_count() {
        return file.text().len();
    }
    let line = file.line_range(position.line + 1);
    let mut units = 0;
    let reached = file.text()[line.clone()].char_indices().find(|(_, character)| {
        units += character.len_utf16() as u32;
        units > position.character
    });
    reached.map_or(line.end, |(at, _)| line.start + at)
}

/// A document that is not a file, such as one never saved, gets its URI as its name.
pub fn path_of(uri: &Uri) -> PathBuf {
    if !uri.scheme().is_some_and(|scheme| scheme.eq_lowercase("file")) {
        return uri.as_str().into();
    }
    let path = uri.path().as_estr().decode().into_string_lossy();
    match uri.authority().map(|authority| authority.as_str()) {
        Some(host) if !matches!(host, "" | "localhost") => format!("//{host}{path}").into(),
        _ if cfg!(windows) => path.trim_start_matches('/').into(),
        _ => path.as_ref().into(),
    }
}

pub fn uri_of(path: &Path) -> Option<Uri> {
    let path = std::path::absolute(path).ok()?;
    let path = path.to_str()?.replace(std::path::MAIN_SEPARATOR, "/");
    let mut uri = String::from(if path.starts_with('/') { "file://" } else { "file:///" });
    for byte in path.bytes() {
        match byte {
            b'/' | b':' | b'-' | b'.' | b'_' | b'~' | b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => uri.push(byte.into()),
            _ => write!(uri, "%{byte:02X}").ok()?,
        }
    }
    uri.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::Origin;

    #[test]
    fn columns_count_utf16_units() {
        let file = SourceFile::new(String::new(), Origin::File, "x\né𝑥y\n".into());
        assert_eq!(position(&file, 8), Position::new(1, 3));
        let offsets =
            [(1, 1), (1, 2), (1, 3), (1, 99), (7, 0)].map(|(line, at)| offset(&file, Position::new(line, at)));
        assert_eq!(offsets, [4, 4, 8, 9, 10]);
    }

    #[test]
    fn a_path_survives_its_uri() {
        let path = std::path::absolute("été 100%/a#b.gsy").unwrap();
        assert_eq!(path_of(&uri_of(&path).unwrap()), path);
    }
}
