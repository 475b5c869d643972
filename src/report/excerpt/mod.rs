//! A few lines of source with marks under them. A long line is shown only around its mark.

use std::fmt::Write;
use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use super::style::{Style, Tone, printable};
use crate::syntax::{Sources, Span};

/// In characters: what is kept of a line before a mark, and from the mark on.
const KEPT_BEFORE: usize = 120;
const KEPT_AFTER: usize = 160;
const MOST_LINES: u32 = 4;
/// A remark that would end beyond this column goes on a line of its own.
const PAGE_WIDTH: usize = 110;

pub struct Mark {
    pub span: Span,
    /// Remarks on the place. They share a line where they fit.
    pub remarks: Vec<String>,
    pub tone: Tone,
}

/// The place `origin` as a heading, and the marks, which all lie in its file.
pub fn render(sources: &Sources, origin: Span, suffix: &str, marks: &[Mark], style: Style) -> String {
    let file = &sources[origin.file];
    let lines_of = |span: Span| {
        let first = file.line(span.start);
        first..=file.line(span.end.saturating_sub(1).max(span.start)).min(first + MOST_LINES - 1)
    };
    let mut lines: Vec<u32> =
        marks.iter().flat_map(|mark| lines_of(mark.span)).chain([file.line(origin.start)]).collect();
    lines.sort_unstable();
    lines.dedup();
    let width = lines[lines.len() - 1].to_string().len().max(2);
    let margin = |number: &str, rule: &str| style.paint(Tone::Faint, &format!("{number:>width$} {rule}"));
    let heading = style.paint(Tone::Plain, &super::place(sources, origin)) + &style.paint(Tone::Faint, suffix);
    let mut out = format!("{} {heading}\n", margin("", "┌─"));
    for (at, &line) in lines.iter().enumerate() {
        if at > 0 && lines[at - 1] + 1 < line {
            let _ = writeln!(out, "{}", margin("", "┆"));
        }
        let (whole, text) = (file.line_range(line), file.line_text(line));
        let here: Vec<&Mark> = marks.iter().filter(|mark| lines_of(mark.span).contains(&line)).collect();
        let inside = |offset: u32| (offset as usize).clamp(whole.start, whole.end) - whole.start;
        let kept = kept_part(text, here.first().map_or(0, |mark| inside(mark.span.start)));
        let (before, after) = (if kept.start > 0 { "…" } else { "" }, if kept.end < text.len() { "…" } else { "" });
        let shown = format!("{} {before}{}{after}", margin(&line.to_string(), "│"), printable(&text[kept.clone()]));
        let _ = writeln!(out, "{}", shown.trim_end());
        for mark in here {
            let indent = text.len() - text.trim_start().len();
            let start = if file.line(mark.span.start) < line { indent } else { inside(mark.span.start) };
            let column =
                |at: usize| before.width() + printable(&text[kept.start..at.clamp(kept.start, kept.end)]).width();
            let (from, to) = (column(start), column(inside(mark.span.end)));
            let rule = "─".repeat(to.saturating_sub(from).max(1));
            let remarks: &[String] = if line == *lines_of(mark.span).end() { &mark.remarks } else { &[] };
            for (indent, row) in rows(from, rule, remarks) {
                let _ = writeln!(out, "{} {:indent$}{}", margin("", "│"), "", style.paint(mark.tone, &row));
            }
        }
    }
    out
}

/// The underline and the remarks, each row with its indentation.
fn rows(column: usize, rule: String, remarks: &[String]) -> Vec<(usize, String)> {
    let joined = remarks.join(", ");
    if remarks.is_empty() {
        return vec![(column, rule)];
    } else if column + rule.width() + joined.width() < PAGE_WIDTH {
        return vec![(column, format!("{rule} {joined}"))];
    }
    let below = if joined.width() < PAGE_WIDTH - 10 { vec![joined] } else { remarks.to_vec() };
    let indent = column.min(PAGE_WIDTH.saturating_sub(below.iter().map(|row| row.width()).max().unwrap_or(0)));
    std::iter::once((column, rule)).chain(below.into_iter().map(|row| (indent, row))).collect()
}

fn kept_part(line: &str, anchor: usize) -> Range<usize> {
    let start = line[..anchor].char_indices().nth_back(KEPT_BEFORE).map_or(0, |(at, _)| at);
    start..line[anchor..].char_indices().nth(KEPT_AFTER).map_or(line.len(), |(at, _)| anchor + at)
}
