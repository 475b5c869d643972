//! `verify`, `reach` and `check`. Results are printed as they arrive, but always in the order of the sources.

use std::collections::BTreeMap;
use std::sync::Mutex;

use super::arguments::Verify;
use super::files::{self, Input};
use super::output::{Output, tell};
use super::progress::Bar;
use super::{Ending, cancel_on_interrupt, stats, watch};
use crate::platform;
use crate::program::Program;
use crate::report::human::Writer;
use crate::report::{self, FileReport, Format, Request, Task};
use crate::verify::{self, Findings, OnProgress, Progress, Settings, TargetResult, UnitResult};

pub fn command(task: Task, arguments: &Verify, output: &Output) -> Ending {
    if task != Task::Check || arguments.files.watch {
        cancel_on_interrupt(&output.cancel);
    }
    let request = Request { task, deny_warnings: arguments.files.deny_warnings, no_trust: arguments.no_trust };
    let job = Job { arguments, request, settings: arguments.settings(&output.cancel), output };
    if arguments.files.watch {
        return watch::repeat(&arguments.files.paths, output, || job.run());
    }
    let (outcome, reports) = job.run();
    // The process is about to end, and need not free anything.
    std::mem::forget(reports);
    outcome
}

struct Job<'j> {
    arguments: &'j Verify,
    request: Request,
    settings: Settings,
    output: &'j Output,
}

/// Hands on numbered results in order, each as soon as all before it have come.
struct InOrder<T> {
    next: usize,
    waiting: BTreeMap<usize, T>,
}

enum Arrival {
    Unit(UnitResult),
    Target(Box<TargetResult>),
}

impl<T> InOrder<T> {
    fn new() -> InOrder<T> {
        InOrder { next: 0, waiting: BTreeMap::new() }
    }

    fn arrive(&mut self, position: usize, result: T, mut deliver: impl FnMut(T)) {
        self.waiting.insert(position, result);
        while let Some(result) = self.waiting.remove(&self.next) {
            self.next += 1;
            deliver(result);
        }
    }
}

impl Job<'_> {
    fn run(&self) -> (Ending, Vec<FileReport>) {
        let inputs = files::expand(&self.arguments.files.paths);
        let mut writer = Writer::new(self.request, inputs.len(), self.output.style);
        let reports = self.check_units(&inputs).and_then(|()| match &inputs[..] {
            [input] => self.one_file(input, &mut writer),
            _ => Ok(self.many_files(&inputs, &mut writer)),
        });
        let reports = match reports {
            Ok(reports) => reports,
            Err(message) => return (Err(message), Vec::new()),
        };
        if self.streams() {
            self.output.print(&writer.close(&reports));
        } else {
            self.output.print(&report::render(self.arguments.files.format, &reports, self.request, self.output.style));
        }
        if self.arguments.solver.stats {
            for file in &reports {
                tell(&stats::of_file(file, self.output.style));
            }
        }
        (Ok(report::outcome(&reports, self.request)), reports)
    }

    /// Among several files, each `--unit` must be in at least one.
    fn check_units(&self, inputs: &[Input]) -> Result<(), String> {
        if self.arguments.unit.is_empty() || inputs.len() == 1 {
            return Ok(());
        }
        let Some(programs) = inputs.iter().map(|input| files::load(input).program).collect::<Option<Vec<_>>>() else {
            return Ok(());
        };
        let names = || programs.iter().flat_map(|program| program.units.iter().map(|&unit| program.name(unit)));
        let missing = self.arguments.unit.iter().find(|wanted| names().all(|name| name != *wanted));
        missing.map_or(Ok(()), |name| Err(files::no_such("unit", name, names())))
    }

    fn streams(&self) -> bool {
        matches!(self.arguments.files.format, Format::Human | Format::Plain)
    }

    fn examine(&self, program: &Program, settings: &Settings, on_progress: OnProgress) -> Findings {
        match self.request.task {
            Task::Check => Findings::default(),
            Task::Verify => verify::verify(program, settings, on_progress),
            Task::Reach => verify::reach(program, settings, on_progress),
        }
    }

    fn one_file(&self, input: &Input, writer: &mut Writer) -> Result<Vec<FileReport>, String> {
        let mut file = files::load(input);
        let shared = Mutex::new((InOrder::new(), writer));
        if let Some(program) = file.program.clone() {
            for name in &self.arguments.unit {
                files::find_unit(&program, name)?;
            }
            let noun = if self.request.task == Task::Reach { "targets" } else { "units" };
            file.findings = Bar::during(noun, self.output, |bar| {
                self.examine(&program, &self.settings, &|progress| {
                    let (position, arrival) = match progress {
                        Progress::Planned(total) => {
                            bar.plan(total);
                            return;
                        }
                        _ if !self.streams() => {
                            bar.advance();
                            return;
                        }
                        Progress::Unit(position, unit) => (position, Arrival::Unit(unit.clone())),
                        Progress::Target(position, target) => (position, Arrival::Target(Box::new(target.clone()))),
                    };
                    bar.advance();
                    let (queue, writer) = &mut *shared.lock().expect("no printer has panicked");
                    queue.arrive(position, arrival, |arrival| {
                        let text = match arrival {
                            Arrival::Unit(unit) => writer.unit(&program.sources, &unit),
                            Arrival::Target(target) => writer.target(&program.sources, &target),
                        };
                        bar.aside(|| self.output.print(&text));
                    });
                })
            });
        }
        let (queue, writer) = shared.into_inner().expect("no printer has panicked");
        if self.streams() {
            self.output.print(&writer.finish_file(&file, queue.next));
        }
        Ok(vec![file])
    }

    fn many_files(&self, inputs: &[Input], writer: &mut Writer) -> Vec<FileReport> {
        let threads = self.settings.jobs.min(inputs.len());
        let settings = Settings { jobs: self.settings.jobs / threads, ..self.settings.clone() };
        let shared = Mutex::new((InOrder::new(), writer, Vec::new()));
        Bar::during("files", self.output, |bar| {
            bar.plan(inputs.len());
            platform::map(threads, inputs.iter().collect(), |position, input| {
                let mut file = files::load(input);
                if let Some(program) = &file.program {
                    file.findings = self.examine(program, &settings, &|_| {});
                }
                bar.advance();
                let (queue, writer, reports) = &mut *shared.lock().expect("no printer has panicked");
                queue.arrive(position, file, |file| {
                    if self.streams() {
                        bar.aside(|| self.output.print(&writer.finish_file(&file, 0)));
                    }
                    reports.push(file);
                });
            });
        });
        shared.into_inner().expect("no printer has panicked").2
    }
}
