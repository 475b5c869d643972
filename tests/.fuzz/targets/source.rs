//! Any text gives a report: the lexer, the parser with its recovery, the type checker and the error renderers.
#![no_main]

use gainsay::{Format, Options, Outcome};

libfuzzer_sys::fuzz_target!(|text: &str| {
    // With an error for certain, no time goes to proofs.
    let report = gainsay::verify("fuzz.gsy", &format!("axiom 0;\n{text}"), &Options::default());
    assert_eq!(report.outcome(), Outcome::Invalid);
    for format in [Format::Human, Format::Json] {
        report.render(format);
    }
});
