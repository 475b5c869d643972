//! An excerpt in the `plain` format, drawn by codespan-reporting.

use std::io::Write;

use codespan_reporting::diagnostic::{LabelStyle, Severity};
use codespan_reporting::files::Error;
use codespan_reporting::term::termcolor::NoColor;
use codespan_reporting::term::{Chars, Config, Renderer};

use super::remarks::Remarks;
use super::{Excerpt, Line};
use crate::report::style::Tone;

/// It would only choose a colour.
const SEVERITY: Severity = Severity::Error;

pub fn draw(excerpt: &Excerpt) -> String {
    let config = Config { chars: Chars::ascii(), ..Config::default() };
    let mut drawn = NoColor::new(Vec::new());
    draw_lines(excerpt, &mut Renderer::new(&mut drawn, &config)).expect("memory can be written");

    let indent = " ".repeat(excerpt.number_width);
    let mut out = format!("{indent}{} {}{}\n", config.chars.snippet_start, excerpt.place, excerpt.suffix);
    for row in String::from_utf8_lossy(drawn.get_ref()).lines() {
        out += row.trim_end();
        out.push('\n');
    }
    out
}

fn draw_lines(excerpt: &Excerpt, renderer: &mut Renderer) -> Result<(), Error> {
    for (index, line) in excerpt.lines.iter().enumerate() {
        if excerpt.has_gap_before(index) {
            renderer.render_snippet_break(excerpt.number_width, SEVERITY, 0, &[])?;
        }
        draw_line(line, excerpt.number_width, renderer)?;
    }
    Ok(())
}

fn draw_line(line: &Line, number_width: usize, renderer: &mut Renderer) -> Result<(), Error> {
    let (messages, below) = match &line.underlines[..] {
        [only] => {
            let Remarks { beside, below } = Remarks::of(line, only);
            (vec![beside], below)
        }
        several => (several.iter().map(|underline| underline.remarks.join(", ")).collect(), Vec::new()),
    };
    let mut labels = Vec::new();
    for (underline, message) in line.underlines.iter().zip(&messages) {
        let style = if underline.tone == Tone::Note { LabelStyle::Secondary } else { LabelStyle::Primary };
        labels.push((style, underline.range.clone(), message.as_str()));
    }
    // The renderer takes them to be in order.
    labels.sort_by_key(|(_, range, _)| (range.start, range.end));
    renderer.render_snippet_source(number_width, line.number as usize, &line.text, SEVERITY, &labels, 0, &[])?;
    for row in below {
        writeln!(renderer, "{:number_width$} | {row}", "")?;
    }
    Ok(())
}
