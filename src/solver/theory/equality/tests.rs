use super::explain::Why;
use super::{EGraph, Node};
use crate::logic::{Term, Terms};
use crate::solver::sat::Sat;

const A: Node = Node(2);
const B: Node = Node(3);
const C: Node = Node(4);
const F_A: Node = Node(5);
const F_B: Node = Node(6);
const F_C: Node = Node(7);
const A_IS_B: Node = Node(8);
const B_IS_C: Node = Node(9);

/// One level up, `a = b`, `b != c` and `distinct(f(a), f(c))` hold.
fn example() -> EGraph {
    let mut terms = Terms::default();
    let mut sat = Sat::new();
    let mut graph = EGraph::new(&terms);
    let sort = terms.declare_sort("U");
    let f = terms.declare("f", &[sort], sort);
    let constants: [Term; 3] = ["a", "b", "c"].map(|name| terms.auxiliary_constant(name, sort));
    for constant in constants {
        graph.add(&terms, constant, &[], None);
    }
    for arg in [A, B, C] {
        let call = terms.call(f, &[graph.term(arg)]);
        graph.add(&terms, call, &[arg], None);
    }
    let [a_is_b, b_is_c] = [[A, B], [B, C]].map(|sides| {
        let equation = terms.plain_eq(graph.term(sides[0]), graph.term(sides[1]));
        let lit = sat.new_lit();
        graph.add(&terms, equation, &sides, Some(lit));
        lit
    });
    let distinct = graph.add_distinct(sat.new_lit(), vec![F_A, F_C]);
    graph.push_level();
    graph.assign(A_IS_B, a_is_b);
    graph.assign(B_IS_C, !b_is_c);
    let conflict = &mut Vec::new();
    assert!(graph.propagate(conflict) && graph.assert_distinct(distinct, conflict) && graph.propagate(conflict));
    graph
}

#[test]
fn merging_and_backtracking_keep_the_invariants() {
    let mut graph = example();
    assert_eq!(graph.root(F_A), graph.root(F_B));
    assert_eq!(graph.check_invariants(), Ok(()));
    graph.backtrack(0);
    assert_ne!(graph.root(F_A), graph.root(F_B));
    assert_eq!(graph.check_invariants(), Ok(()));
}

#[track_caller]
fn breaks(invariant: &'static str, corrupt: impl FnOnce(&mut EGraph)) {
    let mut graph = example();
    corrupt(&mut graph);
    assert_eq!(graph.check_invariants(), Err(invariant));
}

#[test]
fn corrupted_classes_are_caught() {
    breaks("the members of a ring have its root", |graph| graph.next.swap(A.index(), C.index()));
    breaks("a ring has the size of its class", |graph| graph.classes[C.index()].size = 2);
    breaks("every node is in the ring of a root", |graph| graph.roots[C.index()] = graph.root(A));
    breaks("a class knows that it is interpreted", |graph| graph.infos[C.index()].is_interpreted = true);
    breaks("the constructor of a class is a member", |graph| graph.classes[C.index()].constructor = Some(A));
}

#[test]
fn a_corrupted_table_is_caught() {
    breaks("every application has a congruent one in the table", |graph| assert!(graph.withdraw(F_C)));
    breaks("congruent applications are equal", |graph| {
        let first_arg = graph.shapes[F_C.index()].first_arg as usize;
        graph.args[first_arg] = A;
    });
    breaks("the table holds only congruence roots", |graph| graph.enter_again(F_C));
    breaks("the parents of a class are the congruence roots with an argument in it", |graph| {
        graph.parents[C.index()].pop();
    });
}

#[test]
fn a_corrupted_proof_forest_is_caught() {
    let edge = |above| Some((above, Why::Equal(A, B)));
    breaks("each class is one proof tree", |graph| graph.unlink(A, B));
    breaks("a proof edge stays within its class", |graph| graph.proofs[C.index()] = edge(A));
    breaks("the reason of a proof edge holds", |graph| graph.proofs[A.index()] = Some((B, Why::Equal(A, C))));
    breaks("the proof forest has no cycle", |graph| {
        graph.proofs[A.index()] = edge(B);
        graph.proofs[B.index()] = edge(A);
    });
}

#[test]
fn corrupted_disequalities_are_caught() {
    breaks("an equation with equal sides is true", |graph| {
        let first_arg = graph.shapes[B_IS_C.index()].first_arg as usize;
        graph.args[first_arg + 1] = A;
    });
    breaks("the members of a true `distinct` are in different classes", |graph| graph.distincts[0].members.push(F_B));
    breaks("a class has the bits of the true `distinct`s with a member in it", |graph| {
        graph.classes[F_C.index()].distincts = 0;
    });
}
