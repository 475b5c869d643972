//! Long inputs, and the budgets of time and memory. Growth is counted in ticks of work, never timed.

use crate::workspace::Workspace;

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|at| line(at) + "\n").collect()
}

fn counter(body: &str, claim: &str) -> String {
    format!("proc p(x: int) -> (y: int) ensures {claim} {{ y = 0;\n{body}}}")
}

/// Of a program that is verified.
fn work(source: &str) -> u64 {
    let ran = Workspace::with("a.gsy", source).run_patiently("verify a.gsy --stats --format short");
    assert_eq!(ran.status, 0, "{}", ran.out);
    ran.err.lines().filter_map(|line| line.strip_suffix("  work")?.trim().parse::<u64>().ok()).sum()
}

#[test]
fn four_times_the_statements_take_about_four_times_the_work() {
    let shapes: [fn(usize) -> String; 5] = [
        |n| counter(&lines(n, |i| format!("if x > {i} {{ y += 1; }}")), &format!("y <= {n}")),
        |n| counter(&lines(n, |i| format!("if x == {i} {{ y = {i}; }}")), "y == 0 || y == x"),
        |n| counter(&lines(n, |_| "if * { var v: int; if v > y { y = v; } }".into()), "y >= 0"),
        |n| counter(&lines(n, |_| "for i in 0..x invariant y >= 0 { y += i; }".into()), "y >= 0"),
        |n| counter(&lines(n, |i| format!("var v{i}: int; assume v{i} > y; y = v{i};")), &format!("y >= {n}")),
    ];
    for shape in shapes {
        let (short, long) = (work(&shape(600)), work(&shape(2400)));
        assert!(short > 0 && long < 6 * short, "{short} ticks, then {long}:\n{}", shape(2));
    }
}

#[test]
fn long_programs_keep_their_bugs() {
    let overwrites = lines(600, |i| format!("if x == {i} {{ y = {i}; }}"));
    let maxima = lines(600, |i| format!("if x + {i} > y {{ y = x + {i}; }}"));
    for (body, claim, input) in
        [(&overwrites, "y != 311", "311"), (&overwrites, "y < 599", "599"), (&maxima, "y != 600", "1")]
    {
        let report = Workspace::with("a.gsy", &counter(body, claim)).run_patiently("verify a.gsy --format json").json();
        assert_eq!(report["files"][0]["units"][0]["failures"][0]["counterexample"]["inputs"]["x"], input, "{claim}");
    }
}

#[test]
fn a_proof_may_need_a_fact_from_the_middle_of_a_long_program() {
    let filler = lines(150, |i| format!("assume x != {i};"));
    let source =
        counter(&format!("{filler} assume x < 1000; {} assert x != 1001;", filler.replace("!= ", "!= -1")), "true");
    assert_eq!(Workspace::with("a.gsy", &source).run_patiently("verify a.gsy").status, 0);
}

#[test]
fn the_far_end_of_a_chain_of_functions_still_counts() {
    let chain = lines(60, |i| {
        format!("const c{0}: int = c{i} + 1; fn f{0}(a: [u8], x: int) -> int {{ f{i}(a, x) + 1 }}", i + 1)
    });
    let source = format!(
        "const c0: int = 0; fn f0(a: [u8], x: int) -> int {{ x + len(a) }} {chain}
         proc right(a: [u8], x: int) {{ assert f60(a, x) >= x + c60; }}
         proc wrong(a: [u8], x: int) {{ assert f60(a, x) == x + c60; }}"
    );
    let ran = Workspace::with("a.gsy", &source).run_patiently("verify a.gsy");
    assert!(ran.out.contains("in `wrong`") && ran.out.ends_with("123 verified, 1 with a bug\n"), "{}", ran.out);
}

#[test]
fn running_out_of_memory_is_an_unknown() {
    let doubling = lines(40, |i| format!("fn f{}(x: int) -> int {{ f{i}(2 * x) + f{i}(2 * x + 1) }}", i + 1));
    let workspace =
        Workspace::with("a.gsy", &format!("fn f0(x: int) -> int; {doubling} proc p(x: int) {{ assert f40(x) > 0; }}"));
    let ran = workspace.run_patiently("verify a.gsy --unit p --memory 40");
    assert!(ran.status == 3 && ran.out.contains("memory"), "{}{}", ran.out, ran.err);

    let words = "(declare-const x (_ BitVec 9000)) (declare-const y (_ BitVec 9000))";
    let hard = "(assert (bvult (bvudiv x y) (bvurem y x))) (assert (bvugt (bvudiv y x) (bvmul x y)))";
    workspace.write("a.smt2", &format!("{words} {hard} (check-sat) (get-info :reason-unknown)"));
    assert_eq!(workspace.run("smt a.smt2 --memory 60").out, "unknown\n(:reason-unknown memout)\n");
}

#[test]
fn a_script_goes_on_after_a_check_that_could_not_stop_in_time() {
    let deep = format!("{}x{}", "(ite (< x y) y (ite (< y z) z ".repeat(40_000), "))".repeat(40_000));
    let script = format!(
        "(declare-const x Int) (declare-const y Int) (declare-const z Int)
         (push) (assert (< x {deep})) (set-option :timeout 1) (check-sat) (get-info :reason-unknown) (pop)
         (set-option :timeout 0) (assert (= x 7)) (check-sat) (get-value (x))"
    );
    assert_eq!(
        Workspace::with("a.smt2", &script).run("smt a.smt2").out,
        "unknown\n(:reason-unknown timeout)\nsat\n((x 7))\n"
    );
}

#[test]
fn the_output_is_the_same_for_any_number_of_jobs() {
    let workspace = Workspace::new();
    for command in [
        "verify examples/bugs",
        "verify examples/bugs/token_ring_weak_invariant.gsy --format json",
        "reach examples/reach",
    ] {
        let [one, three] = [1, 3].map(|jobs| workspace.run_patiently(&format!("{command} --jobs {jobs}")).out);
        assert!(!one.is_empty());
        assert_eq!(one, three, "{command}");
    }
}

#[test]
fn a_unit_too_large_for_its_conditions_is_named() {
    let doubling = lines(20, |i| format!("struct S{} {{ a: S{i}, b: S{i} }}", i + 1));
    let source = format!(
        "struct S0 {{ x: int }} {doubling} proc wide(s: S20) {{ assert s == s; }} proc slim(x: int) {{ assert x > 0; }}"
    );
    let ran = Workspace::with("a.gsy", &source).run("vc a.gsy");
    assert!(ran.status == 3 && ran.err.contains("`wide` are left out") && ran.out.contains("in `slim`"), "{}", ran.err);
}

#[test]
fn an_array_may_nest_to_the_limit() {
    let source = format!("proc p(a: {}int{}) {{ assert len(a) >= 0; }}", "[".repeat(990), "]".repeat(990));
    assert_eq!(Workspace::with("a.gsy", &source).run_patiently("verify a.gsy --memory 1000").status, 0);
}
