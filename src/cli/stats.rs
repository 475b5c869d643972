//! `--stats` for `verify` and `reach`.

use std::collections::BTreeMap;
use std::fmt::Write;

use crate::report::{FileReport, Style, place};

/// The counters of every unit or target.
pub fn of_file(file: &FileReport, style: Style) -> String {
    let units = file.findings.units.iter().map(|unit| (&unit.name, &unit.stats));
    let mut out = String::new();
    for (name, stats) in units.chain(file.findings.targets.iter().map(|target| (&target.name, &target.stats))) {
        let _ = writeln!(out, "{}: {}", style.verbatim(&file.path), style.verbatim(name));
        let mut instances = BTreeMap::new();
        for (span, strategy, number) in &stats.instances {
            *instances.entry((span, strategy)).or_insert(0) += number;
        }
        let instances = instances.into_iter().map(|((span, strategy), number)| {
            (format!("instances of {} by {strategy}", place(&file.sources, *span)), number)
        });
        for (counter, number) in stats.counters.iter().cloned().chain(instances) {
            let _ = writeln!(out, "{number:>12}  {}", style.verbatim(&counter));
        }
    }
    out
}
