//! Any text gives responses: the SMT-LIB reader, sort checking and the commands.
#![no_main]

use std::time::Duration;

libfuzzer_sys::fuzz_target!(|script: &str| {
    gainsay::run_script(script, &gainsay::Options::default().timeout(Duration::from_millis(10)));
});
