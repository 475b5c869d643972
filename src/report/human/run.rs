//! A run as a table: its inputs, its steps with their source, and the failed condition with its values.

use unicode_width::UnicodeWidthStr;

use super::Page;
use crate::interpreter::{Binding, Mode, Run, Step, StepKind};
use crate::report::style::Tone;
use crate::report::wording;
use crate::syntax::{FileId, Span};

/// Changes that would make a row wider than this go on rows of their own.
const WIDEST_EVENT: usize = 88;
/// Source is shown beside events up to this wide, and is itself cut to `WIDEST_SOURCE`.
const WIDEST_BESIDE_SOURCE: usize = 44;
const WIDEST_SOURCE: usize = 48;
const DEEPEST_INDENT: u32 = 8;

struct Row {
    label: String,
    text: String,
    source: Option<String>,
    tone: Tone,
}

impl Page<'_> {
    /// `apart` lists the controlled values apart from the others.
    pub fn run(self, run: &Run, apart: bool) -> String {
        let mut rows = Vec::new();
        add_wrapped(&mut rows, "types", "", "", wording::sizes(run));
        if apart {
            add_bindings(
                &mut rows,
                "controlled",
                run.constants.iter().chain(&run.inputs).filter(|input| input.controlled),
            );
            add_bindings(&mut rows, "uncontrolled", run.inputs.iter().filter(|input| !input.controlled));
        } else {
            add_bindings(&mut rows, "given", &run.constants);
            let label = if run.mode == Mode::Inductive { "state" } else { "input" };
            add_bindings(&mut rows, label, &run.inputs);
        }
        self.add_steps(&mut rows, run);
        let causes = run.fault().map_or(&[][..], |fault| &fault.causes);
        for (at, cause) in
            causes.iter().enumerate().filter(|(at, cause)| at + 1 == causes.len() || !cause.witnesses.is_empty())
        {
            let is_news = !cause.witnesses.is_empty() || (cause.conclusion.is_some() && !cause.facts.is_empty());
            if run.steps.is_empty() && !is_news {
                continue;
            }
            let own = causes[..=at].iter().map(|cause| cause.span).rfind(|span| span.file == FileId::MAIN);
            let tone = if at + 1 == causes.len() { Tone::Strong } else { Tone::Normal };
            if let Some(text) = wording::conclusion(cause) {
                rows.push(Row { label: self.label(own.unwrap_or(cause.span)), text, source: None, tone });
            }
        }
        self.table(rows) + &self.solver_note(run)
    }

    /// A run that misses a target. Its controlled values have been shown.
    pub(super) fn miss(self, run: &Run) -> String {
        let mut rows = Vec::new();
        add_bindings(&mut rows, "uncontrolled", run.inputs.iter().filter(|input| !input.controlled));
        self.add_steps(&mut rows, run);
        rows.push(Row {
            label: String::new(),
            text: wording::ending(run, self.sources),
            source: None,
            tone: Tone::Strong,
        });
        self.table(rows) + &self.solver_note(run)
    }

    /// What a run takes from the solver, if anything.
    pub fn solver_note(self, run: &Run) -> String {
        wording::solver_assistance(run, self.sources).map_or_else(String::new, |text| self.note("note", &text))
    }

    fn label(self, span: Span) -> String {
        let name = &self.sources[span.file].name;
        let line = self.sources.line(span);
        let file = name.rsplit(['/', '\\']).next().unwrap_or(name);
        if span.file == FileId::MAIN { format!("line {line}") } else { format!("{file}:{line}") }
    }

    fn add_steps(self, rows: &mut Vec<Row>, run: &Run) {
        let steps = wording::main_steps(run);
        for (at, step) in steps.iter().enumerate() {
            let indent = "  ".repeat(step.nesting.min(DEEPEST_INDENT) as usize);
            let label = if step.kind == StepKind::Omitted { "…".into() } else { self.label(step.span) };
            let is_opened = matches!(step.kind, StepKind::Init | StepKind::Action)
                && steps.get(at + 1).is_some_and(|next| next.nesting > 0 && next.kind != StepKind::LoopHead);
            let first = rows.len();
            if step.changes.is_empty() || is_opened {
                rows.push(Row { label, text: indent + &step.text, source: None, tone: Tone::Normal });
            } else {
                let changes = step.changes.iter().map(|change| change.text.clone()).collect();
                add_wrapped(rows, &label, &indent, &wording::lead_in(step), changes);
            }
            rows[first].source = self.source(step);
        }
    }

    /// The statement of a step, unless the step's own words already say as much.
    fn source(self, step: &Step) -> Option<String> {
        if !matches!(step.kind, StepKind::Assign | StepKind::Contract | StepKind::Call | StepKind::Jump) {
            return None;
        }
        // The call was shown on the way in.
        if step.kind == StepKind::Assign && step.callee.is_some() {
            return None;
        }
        let text = crate::interpreter::one_line(self.sources.text(step.span));
        let bare = text.trim_start_matches("var ").trim_start_matches("let ").trim_end_matches(';');
        let cut = text.char_indices().nth(WIDEST_SOURCE).map(|(at, _)| format!("{}…", &text[..at]));
        let is_returned_as_written =
            matches!(&step.changes[..], [only] if bare.strip_prefix("return ") == Some(&only.value.brief));
        (bare != wording::event(step) && !is_returned_as_written).then(|| cut.unwrap_or_else(|| text.clone()))
    }

    fn table(self, mut rows: Vec<Row>) -> String {
        // Columns are as wide as what is shown in them.
        for row in &mut rows {
            row.label = self.style.prose(&row.label);
            row.text = self.style.prose(&row.text);
        }
        let labels = rows.iter().map(|row| row.label.width()).max().unwrap_or(0).max(7);
        let has_source = |row: &&Row| row.source.is_some() && row.text.width() <= WIDEST_BESIDE_SOURCE;
        let events = rows.iter().filter(has_source).map(|row| row.text.width()).max().unwrap_or(0);
        let render = |row: &Row| {
            let label = self.style.paint(Tone::Note, &row.label);
            let text = self.style.paint(row.tone, &row.text);
            let source = row.source.as_ref().filter(|_| has_source(&row)).map_or_else(String::new, |source| {
                " ".repeat(events - row.text.width() + 3) + &self.style.paint(Tone::Faint, &format!("// {source}"))
            });
            format!("  {label}{}  {text}{source}\n", " ".repeat(labels - row.label.width()))
        };
        rows.iter().map(render).collect()
    }
}

fn add_bindings<'b>(rows: &mut Vec<Row>, label: &str, bindings: impl IntoIterator<Item = &'b Binding>) {
    add_wrapped(
        rows,
        label,
        "",
        "",
        bindings.into_iter().filter(|binding| binding.matters).map(wording::equation).collect(),
    );
}

/// Adds the items on one row if they fit, and else on one row each.
fn add_wrapped(rows: &mut Vec<Row>, label: &str, indent: &str, lead_in: &str, items: Vec<String>) {
    let joined = format!("{indent}{lead_in}{}", items.join(", "));
    let texts = match items.len() {
        0 => Vec::new(),
        count if count == 1 || joined.width() <= WIDEST_EVENT => vec![joined],
        _ if lead_in.is_empty() => items.iter().map(|item| format!("{indent}{item}")).collect(),
        _ => {
            let below = items.iter().map(|item| format!("{indent}    {item}"));
            std::iter::once(format!("{indent}{}", lead_in.trim_end())).chain(below).collect()
        }
    };
    for (at, text) in texts.into_iter().enumerate() {
        rows.push(Row {
            label: if at == 0 { label.into() } else { String::new() },
            text,
            source: None,
            tone: Tone::Normal,
        });
    }
}
