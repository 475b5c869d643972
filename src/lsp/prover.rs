//! Proves a document's units in the background, and remembers each result for as long as its text stays the same.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use lsp_types::Uri;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Event;
use super::findings::{Problem, Shown};
use crate::budget::Cancel;
use crate::platform::{self, Pool, available_threads};
use crate::program::{AxiomId, Item, Program};
use crate::syntax::{FileId, Span};
use crate::verify::{self, Settings};

/// Results for text that is gone are kept up to this number, so that undoing a change needs no new proof.
const SPARE_RESULTS: usize = 256;

/// Results by the fingerprint of all that they depend on.
#[derive(Clone, Default)]
pub struct Cache(Arc<Mutex<FxHashMap<u64, Cached>>>);

struct Cached {
    /// Where the unit's dependencies stood at the time.
    places: Vec<Span>,
    shown: Shown,
}

/// What a unit's result depends on.
struct Dependencies {
    fingerprint: u64,
    /// Of the items in the main file, in order. With the same fingerprint, they have the same texts.
    places: Vec<Span>,
}

pub struct Job {
    pub uri: Uri,
    /// Tells this job's reports from those of earlier ones.
    pub serial: u64,
    pub program: Arc<Program>,
    /// The main file's items that bear on units without being referred to: `use` and aliases.
    pub surroundings: Vec<Span>,
    pub cache: Cache,
    pub cancel: Cancel,
    /// How long to wait for more typing before a proof is begun.
    pub delay: Duration,
    pub events: Sender<Event>,
    /// Shared by the jobs of all documents, which prove nothing outside it.
    pub pool: Arc<Pool>,
}

pub struct Report {
    pub uri: Uri,
    pub serial: u64,
    pub news: News,
}

pub enum News {
    Unit(Shown),
    Finished { proved: usize, remembered: usize },
}

impl Job {
    pub fn start(self) {
        std::thread::spawn(move || self.run());
    }

    fn report(&self, news: News) {
        _ = self.events.send(Event::Proof(Report { uri: self.uri.clone(), serial: self.serial, news }));
    }

    fn run(&self) {
        let common = self.common_dependencies();
        let mut current = FxHashSet::default();
        let mut open = Vec::new();
        for &unit in &self.program.units {
            if self.cancel.is_cancelled() {
                return;
            }
            let dependencies = self.dependencies(unit, &common);
            current.insert(dependencies.fingerprint);
            match self.cache.recall(&dependencies) {
                Some(shown) => self.report(News::Unit(shown)),
                None => open.push((unit, dependencies)),
            }
        }
        self.cache.trim(&current);
        let proved = open.len();
        if proved > 0 {
            std::thread::sleep(self.delay);
            // Units queue for the shared pool a few at a time, so that another document need not wait for all of them.
            platform::map(available_threads(), open, |_, (unit, dependencies)| {
                self.pool.run(|| self.prove(unit, dependencies))
            });
        }
        self.test_used_axioms();
        self.report(News::Finished { proved, remembered: self.program.units.len() - proved });
    }

    /// Where the axioms of used files contradict, the warning stands at a `use`, which is part of no unit.
    fn test_used_axioms(&self) {
        let program = &self.program;
        if program.axioms.iter().all(|axiom| axiom.span.file == FileId::MAIN) || self.cancel.is_cancelled() {
            return;
        }
        let settings = Settings { units: Some(Vec::new()), cancel: self.cancel.clone(), ..Settings::default() };
        let warnings = self.pool.run(|| verify::verify(program, &settings, &|_| {}).warnings);
        let at_uses = warnings.iter().filter(|warning| self.surroundings.contains(&warning.span));
        self.report(News::Unit(Shown { problems: at_uses.map(Problem::from).collect(), ..Shown::default() }));
    }

    fn prove(&self, unit: Item, dependencies: Dependencies) {
        if self.cancel.is_cancelled() {
            return;
        }
        let program = &self.program;
        let units = Some(vec![program.name(unit).to_owned()]);
        let findings =
            verify::verify(program, &Settings { units, cancel: self.cancel.clone(), ..Settings::default() }, &|_| {});
        if self.cancel.is_cancelled() {
            return;
        }
        let span = program.span(unit);
        let result = findings.units.iter().find(|result| result.span == span);
        let mut shown = result.map_or_else(Shown::default, |result| Shown::of(result, &program.sources));
        shown
            .problems
            .extend(findings.warnings.iter().filter(|warning| span.contains(warning.span)).map(Problem::from));
        self.cache.with(|results| {
            results.insert(dependencies.fingerprint, Cached { places: dependencies.places, shown: shown.clone() })
        });
        self.report(News::Unit(shown));
    }

    /// What every unit depends on: a hash of the used files and the surroundings, and the axioms with all they refer to.
    fn common_dependencies(&self) -> (DefaultHasher, BTreeSet<Item>) {
        let program = &self.program;
        let mut hasher = DefaultHasher::new();
        for (_, file) in program.sources.iter().skip(1) {
            file.text().hash(&mut hasher);
        }
        for &span in &self.surroundings {
            program.sources.text(span).hash(&mut hasher);
        }
        let axioms = (0..program.axioms.len() as u32).map(|index| Item::Axiom(AxiomId(index)));
        (hasher, axioms.flat_map(|axiom| program.references.reachable(axiom)).collect())
    }

    fn dependencies(&self, unit: Item, (hasher, axioms): &(DefaultHasher, BTreeSet<Item>)) -> Dependencies {
        let program = &self.program;
        let items = program.references.reachable(unit);
        let mut places: Vec<_> = items.union(axioms).map(|&item| program.span(item)).collect();
        // A function inside a system depends on that system's variables, which it does not refer to.
        let inside = |system: &Span| system.contains(program.span(unit));
        places.extend(program.systems.iter().map(|system| system.span).filter(inside));
        places.retain(|span| span.file == FileId::MAIN);
        places.sort();
        let mut hasher = hasher.clone();
        places.binary_search(&program.span(unit)).hash(&mut hasher);
        for &span in &places {
            program.sources.text(span).hash(&mut hasher);
        }
        Dependencies { fingerprint: hasher.finish(), places }
    }
}

impl Cache {
    fn with<T>(&self, action: impl FnOnce(&mut FxHashMap<u64, Cached>) -> T) -> T {
        action(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// The result, with its spans moved to where their items stand now.
    fn recall(&self, now: &Dependencies) -> Option<Shown> {
        self.with(|results| {
            let remembered = results.get(&now.fingerprint)?;
            let mut shown = remembered.shown.clone();
            let mut all_moved = true;
            shown.for_each_span(|span| match remembered.places.iter().position(|place| place.contains(*span)) {
                Some(index) => {
                    let moved = |offset: u32| offset - remembered.places[index].start + now.places[index].start;
                    span.start = moved(span.start);
                    span.end = moved(span.end);
                }
                None => all_moved &= span.file != FileId::MAIN,
            });
            all_moved.then_some(shown)
        })
    }

    fn trim(&self, current: &FxHashSet<u64>) {
        self.with(|results| {
            if results.len() > current.len() + SPARE_RESULTS {
                results.retain(|fingerprint, _| current.contains(fingerprint));
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::super::document::Analysis;
    use super::*;

    /// How many units are reported and remembered, if the text's analysis is dropped first or kept.
    fn outcome(is_stale: bool) -> (usize, usize) {
        let text = "proc p() { assert false; } proc q() {}";
        let (analysis, program) = Analysis::new("main.gsy".as_ref(), text, &mut |_| unreachable!());
        let (events, received) = mpsc::channel();
        let job = Job {
            uri: "file:///main.gsy".parse().unwrap(),
            serial: 0,
            program: Arc::new(program.unwrap()),
            surroundings: Vec::new(),
            cache: Cache::default(),
            cancel: analysis.cancel.clone(),
            delay: Duration::ZERO,
            events,
            pool: Arc::new(Pool::new(2)),
        };
        let _kept = (!is_stale).then_some(analysis);
        job.run();
        let is_unit = |event: &Event| matches!(event, Event::Proof(Report { news: News::Unit(_), .. }));
        (received.try_iter().filter(is_unit).count(), job.cache.with(|results| results.len()))
    }

    #[test]
    fn stale_work_is_neither_reported_nor_remembered() {
        assert_eq!(outcome(false), (2, 2));
        assert_eq!(outcome(true), (0, 0));
    }
}
