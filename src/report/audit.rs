//! What an audit leaves in doubt, as diagnostics, which every format can show.

use crate::syntax::{Code, Diagnostic};
use crate::verify::{Doubt, Reason, UnitResult, claim};

pub fn diagnostics(unit: &UnitResult) -> Vec<Diagnostic> {
    let name = &unit.name;
    let scripts = format!("`gainsay vc --plain --smt DIR --unit {name} FILE` writes its conditions for another solver");
    let describe = |doubt: &Doubt| match doubt {
        Doubt::Model(check) => {
            let claim = claim(check.kind);
            let message = format!("defect of Gainsay: it has proved that {claim}, but the plain condition has a model");
            Diagnostic::new(Code::Defect, check.span, message)
                .with_help(format!("do not trust the proof of `{name}`, and please report this program; {scripts}"))
        }
        Doubt::Open(check, reason) => {
            let message = format!("the audit could not prove again that {}: {}", claim(check.kind), reason.describe());
            let help =
                if *reason == Reason::Timeout { format!("raise `--timeout`; or {scripts}") } else { scripts.clone() };
            Diagnostic::new(Code::Unaudited, check.span, message).with_help(help)
        }
        Doubt::Unwritten(reason) => {
            let message = format!("the plain conditions of `{name}` are left out, because {}", reason.describe());
            Diagnostic::new(Code::Unaudited, unit.span, message)
        }
    };
    unit.audit.iter().flat_map(|audit| &audit.doubts).map(describe).collect()
}
