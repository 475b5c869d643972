//! The standard library is trusted where it is used, so here all of it is verified.

use std::fs;
use std::path::Path;
use std::time::Duration;

use gainsay::{Format, Options, Outcome};
use serde_json::Value;

/// The name and the text of each module.
fn modules() -> Vec<(String, String)> {
    let files =
        fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("stdlib")).unwrap().map(|entry| entry.unwrap().path());
    let modules: Vec<_> = files
        .map(|path| (path.file_stem().unwrap().display().to_string(), fs::read_to_string(path).unwrap()))
        .collect();
    assert!(modules.len() >= 5);
    modules
}

#[track_caller]
fn verified(name: &str, source: &str) -> Value {
    let report = gainsay::verify(name, source, &Options::default().timeout(Duration::from_secs(120)));
    assert_eq!(report.outcome(), Outcome::Passed, "{}", report.render(Format::Human));
    serde_json::from_str::<Value>(&report.render(Format::Json)).unwrap()["files"][0].take()
}

#[test]
fn every_module_is_built_in_verified_and_documented() {
    let reference = include_str!("../../book/src/library.md");
    for (name, text) in modules() {
        verified("user.gsy", &format!("use std::{name};"));
        let file = verified(&name, &text);
        for list in ["diagnostics", "assumptions"] {
            assert_eq!(file[list], Value::Array(Vec::new()), "{list} of {name}");
        }
        for unit in file["units"].as_array().unwrap() {
            let unit = unit["name"].as_str().unwrap();
            assert!(reference.contains(&format!("`{unit}(")), "the book lacks {unit}");
        }
    }
}

#[test]
fn definitions_mean_what_their_names_say() {
    verified(
        "facts.gsy",
        "use std::arrays; use std::lists; use std::math; use std::relations; use std::sets;
        enum N { A, B, C }
        lemma numbers() ensures abs(-3) == 3 && min(2, 1) == 1 && max(2, 1) == 2 && pow(-2, 3) == -8 && pow(0, 0) == 1 {}
        lemma arrays()
          ensures sorted([1, 1, 2]) && !sorted([1, 3, 2]) && sorted_range([9, 1, 2], 1, 3)
          ensures contains([A, B], B) && !contains([A, B], C) && sum([1, 2, 4], 1, 3) == 6 && count([A, B, A], A, 0, 3) == 2
          ensures permutation([1, 2, 2], [2, 1, 2]) && !permutation([A, B, B], [A, A, B])
        {}
        lemma sets(s: set[N], t: set[N])
          ensures subset(intersection(s, t), s) && disjoint(difference(s, t), t) && union(difference(s, t), t) == union(s, t)
        {}
        lemma lists() {
          let apart = map x: N, y: N :: x == y;
          let chain = link(link(apart, B, C), A, B);
          assert equivalence(apart) && partial_order(apart) && !total_order(apart) && total_order(chain) && !symmetric(chain);
          assert is_first(chain, A) && is_next(chain, A, B) && !is_next(chain, A, C) && between(chain, A, B, C);
          assert unshared(chain) && !unshared(link(link(apart, B, C), A, C));
          assert separate(unlink(chain, B), A, C) && nodes_from(unlink(chain, B), A) == empty[A := true][B := true];
          assert injective(map x: N :: x) && !injective(map x: N :: x == A);
        }",
    );
}
