//! Where the remarks on a line's only underline go.

use unicode_width::UnicodeWidthStr;

use super::{Line, Underline};

/// A remark that would end beyond this column goes on a row of its own.
const PAGE_WIDTH: usize = 110;
/// Remarks share that row if they leave this much of it, and otherwise have one each.
const LEAST_INDENT: usize = 10;

pub struct Remarks {
    pub beside: String,
    /// Each is indented to stand under the underline, as far as it fits.
    pub below: Vec<String>,
}

impl Remarks {
    pub fn of(line: &Line, underline: &Underline) -> Remarks {
        let joined = underline.remarks.join(", ");
        if joined.is_empty() || line.text[..underline.range.end].width() + joined.width() < PAGE_WIDTH {
            return Remarks { beside: joined, below: Vec::new() };
        }
        let rows = if joined.width() < PAGE_WIDTH - LEAST_INDENT { vec![joined] } else { underline.remarks.clone() };
        let widest = rows.iter().map(|row| row.width()).max().unwrap_or(0);
        let indent = " ".repeat(line.text[..underline.range.start].width().min(PAGE_WIDTH.saturating_sub(widest)));
        Remarks { beside: String::new(), below: rows.iter().map(|row| format!("{indent}{row}")).collect() }
    }
}
