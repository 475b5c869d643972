//! What the conditions mean is tested against the verdicts, in `verify/tests/second_opinion.rs`.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use super::conditions;
use crate::program::{Program, load};

fn program(source: &str) -> Program {
    let loaded = load(Path::new("test.gsy"), source.as_bytes(), &mut |_| Err(std::io::ErrorKind::NotFound.into()));
    loaded.program.unwrap_or_else(|| panic!("{:?}", loaded.diagnostics))
}

fn scripts(source: &str) -> Option<Vec<String>> {
    let program = program(source);
    let script = conditions(&program, *program.units.last().unwrap(), &BTreeSet::new(), false).ok()?;
    Some(script.conditions().map(|(_, text)| text).collect())
}

#[test]
fn it_is_short_and_uses_only_the_typed_program() {
    let mut lines = 0;
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("src/plain")).unwrap() {
        let path = entry.unwrap().path();
        if !path.ends_with("tests.rs") {
            let text = fs::read_to_string(&path).unwrap();
            let is_alone = text.split("crate::").skip(1).all(|rest| rest.starts_with("program::"));
            assert!(is_alone && !text.contains("super::super"), "{}", path.display());
            lines += text.lines().count();
        }
    }
    assert!((1000..3000).contains(&lines), "{lines} lines");
}

#[test]
fn a_script_asserts_the_path_and_denies_the_claim() {
    let scripts = scripts("proc p(x: int) requires x > 0 { let größe = 10 / x; assert größe <= 10; }").unwrap();
    let expected = "(set-logic ALL)\n\
        (declare-fun x.1 () Int)\n\
        (define-fun |größe.1| () Int (div 10 x.1))\n\
        (assert (> x.1 0))\n\
        (assert (distinct x.1 0))\n\
        (assert (not (<= |größe.1| 10)))\n\
        (check-sat)\n";
    assert_eq!(scripts.len(), 2);
    assert_eq!(scripts[1], expected);
}

#[test]
fn shared_work_is_written_once() {
    let calls: String =
        (0..60).map(|n| format!("fn f{}(x: int) -> int {{ f{n}(x) + f{n}(x + 1) }}\n", n + 1)).collect();
    let branches = "if * { x += 1; } else { m[x, x] = x; }\n".repeat(60);
    let source = format!(
        "fn f0(x: int) -> int {{ x }}\n{calls}proc p(mut x: int, mut m: map[int, int]int) {{ {branches} assert f60(x) > 0; }}"
    );
    assert!(scripts(&source).unwrap()[0].len() < 100_000);
    let chain = format!("proc p(a: [int]) {{ assert forall i: int :: true{}; }}", " && a[i] > 0".repeat(200));
    assert!(scripts(&chain).unwrap().iter().all(|script| script.len() < 500_000));
}

#[test]
fn text_that_would_grow_without_end_is_refused() {
    let guards: String = (0..60)
        .map(|n| format!("fn f{}(x: int) -> bool requires f{n}(x) && f{n}(x + 1) {{ true }}\n", n + 1))
        .collect();
    assert!(scripts(&format!("fn f0(x: int) -> bool {{ true }}\n{guards}")).is_none());
}
