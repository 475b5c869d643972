//! Keeps the steps of a run, or of a long run its two ends.

use super::machine::{Frame, Machine};
use super::{Change, Shape, Step, StepKind};
use crate::program::Var;
use crate::syntax::Span;

/// A run of more steps is shown by its ends.
const MOST_STEPS: u64 = 2000;
const STEPS_AT_EACH_END: u64 = 40;

#[derive(Clone, Default)]
pub struct Recorder {
    steps: Vec<Step>,
    /// The steps taken so far, kept or not.
    count: u64,
    /// Steps before `head`, and from `tail` on, are kept.
    head: u64,
    tail: Option<u64>,
    pub nesting: u32,
    pub calls: u32,
    /// The steps that only show an arbitrary value, each with its index in `Machine::read`.
    only_if_read: Vec<(usize, usize)>,
    /// For each choice, its index in `Machine::read`.
    pub choice_origins: Vec<usize>,
}

impl Recorder {
    pub fn from_start() -> Recorder {
        Recorder { head: MOST_STEPS, ..Recorder::default() }
    }

    /// A recorder for running again, if this one has missed steps.
    pub fn for_second_run(&self) -> Option<Recorder> {
        (self.count > self.head && self.tail.is_none()).then(|| match self.count <= MOST_STEPS {
            true => Recorder::from_start(),
            false => {
                Recorder { head: STEPS_AT_EACH_END, tail: Some(self.count - STEPS_AT_EACH_END), ..Recorder::default() }
            }
        })
    }

    /// Counts a step, and says whether to `push` it.
    pub fn wants(&mut self, span: Span) -> bool {
        let at = self.count;
        self.count += 1;
        if Some(at) == self.tail {
            self.push(span, StepKind::Omitted, format!("{} more steps", at - self.head), Vec::new());
        }
        at < self.head || self.tail.is_some_and(|tail| at >= tail)
    }

    pub fn push(&mut self, span: Span, kind: StepKind, text: String, changes: Vec<Change>) {
        self.steps.push(Step { span, kind, text, callee: None, nesting: self.nesting, calls: self.calls, changes });
    }

    /// Names the callee of the latest step, if that was the call at this place.
    pub fn name_callee(&mut self, span: Span, name: &str) {
        if let Some(step) = self.steps.last_mut().filter(|step| step.span == span) {
            step.callee = Some(name.into());
        }
    }

    /// Drops the latest step in the end, unless this arbitrary value is read.
    pub fn keep_only_if_read(&mut self, origin: usize) {
        self.only_if_read.push((self.steps.len() - 1, origin));
    }

    pub fn finish(self, read: &[bool]) -> Vec<Step> {
        let mut unread =
            self.only_if_read.iter().filter(|(_, origin)| !read[*origin]).map(|(step, _)| *step).peekable();
        let kept = self.steps.into_iter().enumerate().filter(|(at, _)| unread.next_if_eq(at).is_none());
        let mut steps: Vec<Step> = kept.map(|(_, step)| step).collect();
        for at in 0..steps.len() {
            if matches!(steps[at].kind, StepKind::Init | StepKind::Action) {
                steps[at].changes = summarise(steps[at + 1..].iter().take_while(|step| step.nesting > 0));
            }
        }
        steps
    }
}

/// What a table gained, lost or changed: "owners gains Node#1", "next[Node#0] = Node#2".
pub fn changed_entries(name: &str, before: &Shape, now: &Shape) -> Option<String> {
    let (Shape::Table { entries: before, .. }, Shape::Table { entries: now, is_set, .. }) = (before, now) else {
        return None;
    };
    let new = now.iter().filter(|entry| !before.contains(entry));
    if !is_set {
        let assignments =
            new.filter_map(|(keys, value)| Some(format!("{name}[{}] = {}", keys.join(", "), value.as_ref()?.brief)));
        return Some(assignments.collect::<Vec<_>>().join(", "));
    }
    let member =
        |(keys, _): &(Vec<String>, _)| if keys.len() == 1 { keys[0].clone() } else { format!("({})", keys.join(", ")) };
    let gained: Vec<String> = new.map(member).collect();
    let lost: Vec<String> = before.iter().filter(|entry| !now.contains(entry)).map(member).collect();
    let parts = [("gains", gained), ("loses", lost)].into_iter().filter(|(_, members)| !members.is_empty());
    let parts: Vec<String> = parts.map(|(verb, members)| format!("{verb} {}", members.join(", "))).collect();
    Some(format!("{name} {}", parts.join(" and ")))
}

/// One change for each global that the steps changed.
fn summarise<'s>(steps: impl Iterator<Item = &'s Step>) -> Vec<Change> {
    let mut summary: Vec<Change> = Vec::new();
    for change in steps.flat_map(|step| &step.changes).filter(|change| change.is_global && change.differs) {
        match summary.iter_mut().find(|earlier| earlier.name == change.name) {
            Some(earlier) => {
                let is_whole = change.text.starts_with(&format!("{} =", change.name));
                let text = if is_whole { change.text.clone() } else { format!("{}, {}", earlier.text, change.text) };
                *earlier = Change { text, ..change.clone() };
            }
            None => summary.push(change.clone()),
        }
    }
    summary
}

impl Machine<'_> {
    /// Records a step that sets whole variables, if any.
    pub fn step(
        &mut self,
        frame: &Frame,
        span: Span,
        kind: StepKind,
        vars: &[Var],
        text: impl FnOnce(&Self) -> String,
    ) -> bool {
        let is_wanted = self.recorder.wants(span);
        if is_wanted {
            let changes = vars.iter().map(|&var| self.change(frame, var)).collect();
            let text = text(self);
            self.recorder.push(span, kind, text, changes);
        }
        is_wanted
    }

    pub fn change(&self, frame: &Frame, var: Var) -> Change {
        let (name, ty) = self.name_and_type(frame, var);
        let value = self.show(&self.slot(frame, var).content.value, &ty);
        let text = format!("{name} = {}", value.brief);
        Change { name, is_global: matches!(var, Var::Global(_)), value, text, differs: true }
    }
}
