//! An excerpt in the `human` format: ariadne lays out each line with its underlines, arrows and remarks.
//!
//! The margin is written here. ariadne numbers lines by their index in the text that it is given, and to give it the
//! lines before an excerpt would cost the length of the file for every finding.

use std::cmp::Reverse;
use std::ops::Range;

use ariadne::{Config, IndexType, Label, LabelAttach, Report, ReportKind, Source};
use unicode_width::UnicodeWidthStr;

use super::remarks::Remarks;
use super::{Excerpt, Line, Underline};
use crate::report::style::{Style, Tone};

/// What stands to the right of the margin, in runs of one tone.
type Row = Vec<(Tone, String)>;

fn row((tone, text): (Tone, String)) -> Row {
    vec![(tone, text.trim_end().to_owned())]
}

pub fn draw(excerpt: &Excerpt, style: Style) -> String {
    let width = excerpt.number_width;
    let margin = |number: &str, rule: &str| style.paint(Tone::Faint, &format!("{number:>width$} {rule}"));
    let mut out = format!("{} {}{}\n", margin("", "╭─"), excerpt.place, style.paint(Tone::Faint, &excerpt.suffix));
    for (index, line) in excerpt.lines.iter().enumerate() {
        if excerpt.has_gap_before(index) {
            out += &format!("{}\n", margin("", "┆"));
        }
        let rows = match &line.underlines[..] {
            [] => vec![row((Tone::Normal, line.text.clone()))],
            [only] => with_one_underline(line, only),
            _ => with_several_underlines(line),
        };
        let mut number = line.number.to_string();
        for runs in rows {
            let text: String = runs.iter().map(|(tone, text)| style.paint(*tone, text)).collect();
            out += format!("{} {text}", margin(&number, "│")).trim_end();
            out.push('\n');
            number.clear();
        }
    }
    out
}

/// In ariadne's compact layout, one row is both the underline and the arrow to the remarks.
fn with_one_underline(line: &Line, underline: &Underline) -> Vec<Row> {
    let Range { start, end } = underline.range;
    let Remarks { beside, below } = Remarks::of(line, underline);

    // The arrow is one character longer than its label.
    let but_last = line.text[start..end].char_indices().skip(1).last().map_or(end, |(at, _)| start + at);
    let label = Label::new(start..but_last).with_message(beside);
    let drawn = ariadne_rows(&line.text, vec![label], Layout::Compact);
    let mut rows: Vec<Row> = [Tone::Normal, underline.tone].into_iter().zip(drawn).map(row).collect();
    rows.extend(below.into_iter().map(|text| row((underline.tone, text))));
    rows
}

/// Compact arrows would all end in one column. The full layout has a row of underlines, and then the arrows.
fn with_several_underlines(line: &Line) -> Vec<Row> {
    // From right to left, no arrow crosses another. The underlines are drawn only if the first label has a message.
    let mut underlines: Vec<&Underline> = line.underlines.iter().collect();
    underlines.sort_by_key(|underline| (underline.remarks.is_empty(), Reverse(underline.range.start)));
    let mut labels = Vec::new();
    for (order, underline) in (0..).zip(&underlines) {
        let mut label = Label::new(underline.range.clone()).with_order(order);
        if order == 0 || !underline.remarks.is_empty() {
            label = label.with_message(underline.remarks.join(", "));
        }
        labels.push(label);
    }

    let mut drawn = ariadne_rows(&line.text, labels, Layout::Full).into_iter();
    let text = drawn.next().unwrap_or_default();
    let marks = drawn.next().unwrap_or_default();
    let mut rows = vec![row((Tone::Normal, text)), toned_marks(line, marks.trim_end())];
    // Between two arrows is a row that only spaces them.
    rows.extend(underlines.iter().map(|underline| underline.tone).zip(drawn.step_by(2)).map(row));
    rows
}

/// The row of underlines, each in its own tone. Where they overlap, the shortest shows.
fn toned_marks(line: &Line, marks: &str) -> Row {
    let column = |offset: usize| line.text[..offset].width();
    let tone_at = |at: usize| {
        let above = line.underlines.iter().filter(|own| (column(own.range.start)..column(own.range.end)).contains(&at));
        above.min_by_key(|own| own.range.len()).map_or(Tone::Normal, |own| own.tone)
    };
    let marks: Vec<(Tone, char)> = marks.chars().enumerate().map(|(at, mark)| (tone_at(at), mark)).collect();
    let runs = marks.chunk_by(|one, next| one.0 == next.0);
    runs.map(|run| (run[0].0, run.iter().map(|(_, mark)| mark).collect())).collect()
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Layout {
    Compact,
    Full,
}

/// What ariadne draws to the right of its margin, from the line itself on.
fn ariadne_rows(text: &str, labels: Vec<Label>, layout: Layout) -> Vec<String> {
    let config = Config::new()
        .with_index_type(IndexType::Byte)
        .with_label_attach(LabelAttach::Start)
        .with_compact(layout == Layout::Compact)
        .with_color(false);
    let report = Report::build(ReportKind::Error, 0..0).with_config(config).with_labels(labels).finish();
    let mut drawn = Vec::new();
    report.write(Source::from(text), &mut drawn).expect("memory can be written");
    let margin_end = match layout {
        Layout::Compact => "│",
        Layout::Full => "│ ",
    };
    let drawn = String::from_utf8_lossy(&drawn);
    drawn.lines().filter_map(|row| row.split_once(margin_end)).map(|(_, row)| row.to_owned()).collect()
}
