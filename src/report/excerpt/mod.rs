//! A few lines of source with marks under them, drawn by ariadne ([`unicode`]) or codespan-reporting ([`ascii`]).
//!
//! Neither library sees a user's file. They get one [`Line`] at a time, which is short, printable and marked only on
//! characters that have a width. So neither can split lines differently from us or take time for the rest of the file.

mod ascii;
mod remarks;
#[cfg(test)]
mod tests;
mod unicode;

use std::collections::BTreeSet;
use std::ops::{Range, RangeInclusive};

use unicode_width::UnicodeWidthChar;

use super::style::{Style, Tone};
use crate::syntax::{SourceFile, Sources, Span};

/// In characters: what is kept of a line before its first mark, and from that mark on.
const KEPT_BEFORE: usize = 120;
const KEPT_AFTER: usize = 160;
/// Of one mark.
const MOST_LINES: u32 = 4;

pub struct Mark {
    pub span: Span,
    /// Remarks on the place. They share a line where they fit.
    pub remarks: Vec<String>,
    pub tone: Tone,
}

/// What is drawn, with all its text in the characters of the style.
struct Excerpt {
    place: String,
    suffix: String,
    /// In order, perhaps with gaps.
    lines: Vec<Line>,
    /// The columns for a line's number.
    number_width: usize,
}

struct Line {
    number: u32,
    /// It ends in a space, on which the end of the line can be marked.
    text: String,
    /// The most important comes first.
    underlines: Vec<Underline>,
}

/// The part of a mark that lies on one line.
struct Underline {
    /// Bytes of the line's text. The first character has a width.
    range: Range<usize>,
    remarks: Vec<String>,
    tone: Tone,
}

/// The place `origin` and the suffix as a heading, then its line and the marks, which all lie in its file.
pub fn render(sources: &Sources, origin: Span, suffix: &str, marks: &[Mark], style: Style) -> String {
    let file = &sources[origin.file];
    let mut numbers = BTreeSet::new();
    if !file.text().is_empty() {
        numbers.insert(file.line(origin.start));
        numbers.extend(marks.iter().flat_map(|mark| shown_lines(file, mark.span)));
    }
    let excerpt = Excerpt {
        place: style.verbatim(&super::place(sources, origin)),
        suffix: style.prose(suffix),
        lines: numbers.iter().map(|&number| Line::new(file, number, marks, style)).collect(),
        number_width: numbers.last().map_or(0, |last| last.to_string().len()).max(2),
    };
    match style {
        Style::Unicode | Style::Coloured => unicode::draw(&excerpt, style),
        Style::Ascii => ascii::draw(&excerpt),
    }
}

fn shown_lines(file: &SourceFile, span: Span) -> RangeInclusive<u32> {
    let first = file.line(span.start);
    let last = file.line(span.end.saturating_sub(1).max(span.start));
    first..=last.min(first + MOST_LINES - 1)
}

impl Excerpt {
    /// Whether lines are left out before the one at this index.
    fn has_gap_before(&self, index: usize) -> bool {
        index > 0 && self.lines[index - 1].number + 1 < self.lines[index].number
    }
}

impl Line {
    fn new(file: &SourceFile, number: u32, marks: &[Mark], style: Style) -> Line {
        let source = file.line_text(number);
        let marks: Vec<&Mark> = marks.iter().filter(|mark| shown_lines(file, mark.span).contains(&number)).collect();
        let kept = kept_part(source, marks.first().map_or(0, |mark| marked_part(file, number, mark.span).start));
        let ellipsis = style.prose("…");
        let before = if kept.start > 0 { ellipsis.as_str() } else { "" };
        let after = if kept.end < source.len() { ellipsis.as_str() } else { "" };
        let text = format!("{before}{}{after} ", style.verbatim(&source[kept.clone()]));
        // What is cut off stands at its ellipsis.
        let offset_in_text = |offset: usize| match source.get(kept.start..offset.min(kept.end)) {
            Some(passed) => before.len() + style.verbatim(passed).len(),
            None => 0,
        };
        let underline = |mark: &&Mark| {
            let part = marked_part(file, number, mark.span);
            let is_last_line = number == *shown_lines(file, mark.span).end();
            let remarks = if is_last_line { &mark.remarks[..] } else { &[] };
            Underline {
                range: visible(&text, offset_in_text(part.start)..offset_in_text(part.end)),
                remarks: remarks.iter().map(|remark| style.prose(remark)).collect(),
                tone: mark.tone,
            }
        };
        let underlines = marks.iter().map(underline).collect();
        Line { number, text, underlines }
    }
}

/// The bytes of a line that a span covers, less the indentation of a line on which it only goes on.
fn marked_part(file: &SourceFile, line: u32, span: Span) -> Range<usize> {
    let whole = file.line_range(line);
    let start = match (span.start as usize).checked_sub(whole.start) {
        Some(start) => start,
        None => whole.len() - file.line_text(line).trim_start().len(),
    };
    let end = (span.end as usize).min(whole.end) - whole.start;
    start.min(end)..end
}

fn kept_part(line: &str, anchor: usize) -> Range<usize> {
    let start = line[..anchor].char_indices().nth_back(KEPT_BEFORE).map_or(0, |(at, _)| at);
    let end = line[anchor..].char_indices().nth(KEPT_AFTER).map_or(line.len(), |(at, _)| anchor + at);
    start..end
}

/// The range from its first character that has a width, or else the next such character.
fn visible(text: &str, range: Range<usize>) -> Range<usize> {
    let (skipped, first) = text[range.start..]
        .char_indices()
        .find(|(_, character)| character.width() != Some(0))
        .expect("the text ends in a space");
    let start = range.start + skipped;
    start..range.end.max(start + first.len_utf8())
}
