//! What the typed program looks like to its readers.

use super::*;
use crate::program::*;

/// With every operation in brackets.
fn bracketed(expr: &Expr, locals: &Locals) -> String {
    let mut operands = Vec::new();
    expr.for_each_child(|child| operands.push(bracketed(child, locals)));
    match &expr.kind {
        ExprKind::Var(Var::Local(local)) => locals[*local].name.clone(),
        ExprKind::Number(number) => number.to_string(),
        ExprKind::Binary(op, ..) => format!("({} {} {})", operands[0], op.symbol(), operands[1]),
        ExprKind::Unary(op, _) => format!("({}{})", op.symbol(), operands[0]),
        ExprKind::Cast(_) => format!("({} as)", operands[0]),
        ExprKind::Forall(_) => format!("(forall {})", operands.join(" ")),
        _ => format!("[{}]", operands.join(" ")),
    }
}

#[test]
fn operators_group_as_the_reference_says() {
    for (written, grouped) in [
        ("p <==> p <==> p ==> p ==> p", "((p <==> p) <==> (p ==> (p ==> p)))"),
        ("p || p && !p ==> p", "((p || (p && (!p))) ==> p)"),
        ("p && !forall i: int :: p || p <==> p", "(p && (!(forall ((p || p) <==> p))))"),
        ("x | x ^ x & x << 1 + x * x == x", "((x | (x ^ (x & (x << (1 + (x * x)))))) == x)"),
        ("x - x -% x / x % x > -x as i8", "(((x - x) -% ((x / x) % x)) > ((-x) as))"),
        ("-128 <= x < x + 1 <= i8::MAX", "((-128 <= x) && ((x < (x + 1)) && ((x + 1) <= 127)))"),
        ("∀ i ∈ 0..x ∷ ¬p ∧ x ≤ 1 ∨ x ≠ 2 − 1 ⇒ p", "(forall 0 x ((((!p) && (x <= 1)) || (x != (2 - 1))) ==> p))"),
    ] {
        let program = accept(&format!("fn f(p: bool, x: i8) -> bool {{ {written} }}"));
        let function = &program.functions[0];
        assert_eq!(bracketed(function.body.as_ref().unwrap(), &function.locals), grouped);
    }
}

#[test]
fn every_number_gets_the_type_of_its_context() {
    let program = accept("fn f(c: bool, x: u8) -> bool { [[1 + 2], if c { [] } else { [-(3 * 4); x] }] == [[x]] }");
    let mut types = Vec::new();
    program.functions[0].body.as_ref().unwrap().walk(&mut |expr| types.push(program.type_name(&expr.ty)));
    types.sort();
    types.dedup();
    assert_eq!(types, ["[[u8]]", "[u8]", "bool", "u8"]);
}

#[test]
fn a_loop_knows_what_it_assigns() {
    let program = accept(
        "var g: [int]; proc fill(mut a: [int]); proc reset() modifies g; proc one() -> int;
        proc p(mut passed: [int]) -> int modifies g {
          var whole, element, untouched, n = [1], [1], [1], 0;
          while * {
            var inner = 0; inner = 1;
            for i in 0..2 { element[i] = 0; whole[i] = 0; fill(mut passed); }
            if * { whole = []; reset(); havoc n; }
            if * { untouched = []; return one(); }
          }
        }",
    );
    let procedure = &program.procedures[3];
    let StmtKind::While { body, .. } = &procedure.body.as_ref().unwrap().statements[1].kind else { panic!() };
    let name = |var| match var {
        Var::Local(local) => procedure.locals[local].name.as_str(),
        Var::Global(global) => program[global].name.as_str(),
    };
    let assigned: Vec<_> = body.assigned.iter().map(|assigned| (name(assigned.var), assigned.keeps_length)).collect();
    assert_eq!(assigned, [("passed", true), ("whole", false), ("element", true), ("n", false), ("g", false)]);
}

#[test]
fn a_loop_forgets_only_what_changes_on_the_way_to_its_head() {
    for (body, forgotten) in [
        ("x += 1; y = y - UP;", "x rises, y falls"),
        ("x = 2 + x; y += DOWN;", "x rises, y falls"),
        ("x += 1; if * { x -= 1; }", "x"),
        ("x, x = x + 1, x - 1;", "x"),
        ("x += y; y = 1 - y;", "x, y"),
        ("x += UNKNOWN; y = x + 1;", "x, y"),
        ("x += 1; bump(mut x); y += 1; havoc y;", "x, y"),
        ("x += 1; if * { x = 0; y = 0; break; }", "x rises"),
        ("x = 0; if * { continue; } y = 0; break;", "x"),
        ("x = 0; if * { break; } else { return; }", ""),
        ("x = 0; if * { break; }", "x"),
        ("while * { x = 0; break; } while * { y = 0; return; }", "x"),
        ("while * { x = 0; continue; } break;", ""),
    ] {
        let program = accept(&format!(
            "proc p(mut x: int, mut y: int) {{ while * {{ {body} }} }}
            proc bump(mut n: int); const UP: int = 2; const DOWN: int = -2; const UNKNOWN: int;"
        ));
        let procedure = &program.procedures[0];
        let StmtKind::While { body: own, .. } = &procedure.body.as_ref().unwrap().statements[0].kind else { panic!() };
        let describe = |assigned: &Assigned| {
            let Var::Local(local) = assigned.var else { panic!() };
            let trend = assigned.trend.map_or("", |trend| if trend == Trend::Rises { " rises" } else { " falls" });
            format!("{}{trend}", procedure.locals[local].name)
        };
        assert_eq!(own.assigned.iter().map(describe).collect::<Vec<_>>().join(", "), forgotten, "{body}");
    }
}

#[test]
fn recursive_partners_share_a_group() {
    let program = accept("proc a() { b(); } proc b() { a(); c(); } proc c() { c(); d(); } proc d() {}");
    let groups: Vec<_> = program.procedures.iter().map(|procedure| procedure.recursion).collect();
    assert!(groups[0].is_some() && groups[0] == groups[1] && groups[2].is_some() && groups[2] != groups[0]);
    assert_eq!(groups[3], None);
}

#[test]
fn a_unit_mentions_types_through_items_and_axioms() {
    let program = accept(
        "type Direct; type InField; type InAxiom; type Unrelated; type Alias = S; struct S { f: InField }
        const c: int; fn wrap() -> int { c } axiom forall x: InAxiom :: wrap() > 0; axiom exists x: Unrelated :: true;
        fn other<U>(u: U) -> int; proc p<T>(t: T, d: Direct, s: Alias) { assert c > other(1); }",
    );
    let mentions = program.mentions(Item::Procedure(ProcedureId(0)));
    let names: Vec<_> = mentions.abstracts.iter().map(|&id| program[id].name.as_str()).collect();
    assert_eq!(names, ["Direct", "InField", "InAxiom", "T"]);
    assert_eq!(mentions.axioms, [AxiomId(0)]);
}

#[test]
fn units_stand_in_the_order_written() {
    let program = accept("const a: int; const b: int = 1;\naxiom true; system S { fn f() -> int { 1 } } lemma l();");
    let names: Vec<_> = program.units.iter().map(|&unit| program.name(unit)).collect();
    assert_eq!(names, ["b", "axiom@2", "S", "S.f", "l"]);
}

#[test]
fn values_are_read_against_a_type() {
    let program = accept(
        "type C; enum L { N, Cons(h: u8, t: L) } struct P { c: C, s: set[C] }
        proc p<T>(a: [i8], l: L, p: P, r: set[C, int], m: map[C]set[u8], t: T) {}",
    );
    let locals = &program.procedures[0].locals.0;
    let read = |index: usize, text| parse_value(&program, text, &locals[index].ty).map(|value| value.expr.ty.clone());
    for (index, text) in [
        (0, "[-128, 5]"),
        (0, "[0; 1000000][3 := 1]"),
        (1, "Cons(255, N)"),
        (2, "P(C#1, {C#0, C#2})"),
        (2, "P(C#0, {})"),
        (3, "{(C#0, -1), (C#1, 2)}"),
        (4, "map c: C :: if c == C#0 { {1} } else { empty }"),
        (5, "T#3"),
    ] {
        let name = |ty: &Type| program.type_name(ty).replace("finite ", "");
        assert_eq!(read(index, text).map(|ty| name(&ty)), Ok(name(&locals[index].ty)), "{text}");
    }
    let wrong =
        [(0, "[128]"), (0, "[1, 2"), (0, ""), (1, "Nil"), (2, "P(L#0, {})"), (3, "{C#0}"), (4, "{1}"), (5, "C#0")];
    assert_words!(wrong.map(|(index, text)| format!("{text}: {}\n", read(index, text).unwrap_err())).concat());
}

#[test]
fn a_value_may_be_longer_than_the_program() {
    let set = Type::set(vec![Type::Int], false);
    assert!(parse_value(&accept(""), "if true { let s = {1}; s } else { {} }", &set).is_ok());
}

#[test]
fn the_end_of_a_chain_of_calls_is_mentioned_without_its_middle() {
    let middle: String = (1..100).map(|i| format!("proc p{i}() {{ p{}(); }}", i - 1)).collect();
    let program = accept(&format!(
        "proc top() {{ p99(); }} {middle} var g: int; const c: int; axiom c > 0;
        proc p0() {{ assert g > c; masks(1); }} proc masks(x: u8) {{ assert x & 1 < 2; }}"
    ));
    let items = program.mentions(Item::Procedure(ProcedureId(0))).items;
    assert_eq!(items.iter().map(|&item| program.name(item)).collect::<Vec<_>>(), ["c", "g", "axiom@1", "top", "masks"]);
}
