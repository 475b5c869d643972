use proptest::prelude::*;

use super::{Explain, Lit, Sat, Var};

const VARIABLES: usize = 9;

struct NoTheory;

impl Explain for NoTheory {
    fn explain(&mut self, _: Lit, _: u32, _: &mut Vec<Lit>) {
        unreachable!()
    }
}

fn settle(sat: &mut Sat) -> bool {
    while !sat.is_refuted() && !sat.propagate() {
        sat.resolve(&mut NoTheory);
    }
    !sat.is_refuted()
}

fn solve(sat: &mut Sat) -> bool {
    while settle(sat) {
        let Some(lit) = sat.next_decision() else {
            sat.extend_assignment();
            return true;
        };
        sat.decide(lit);
    }
    false
}

fn is_satisfiable(clauses: &[Vec<Lit>]) -> bool {
    let holds = |bits: u32, lit: &Lit| (bits >> (lit.var().index() - 1) & 1 == 1) == lit.is_positive();
    (0..1 << VARIABLES).any(|bits| clauses.iter().all(|clause| clause.iter().any(|lit| holds(bits, lit))))
}

fn batches() -> impl Strategy<Value = Vec<(Vec<Vec<Lit>>, u8)>> {
    let lit = (1..=VARIABLES, any::<bool>()).prop_map(|(index, sign)| Var::new(index).lit(sign));
    let clause = prop_oneof![1 => 1..2usize, 12 => 2..5usize].prop_flat_map(move |n| vec![lit.clone(); n]);
    prop::collection::vec((prop::collection::vec(clause, 1..8), 0..4u8), 1..10)
}

proptest! {
    #[test]
    fn clauses_added_at_any_level_between_simplifications_agree_with_brute_force(batches in batches()) {
        let mut sat = Sat::new();
        (0..VARIABLES).for_each(|_| { sat.new_var(); });
        let mut all = Vec::new();
        for (clauses, upkeep) in batches {
            clauses.iter().for_each(|clause| sat.add_clause(clause));
            all.extend(clauses);
            if upkeep < 2 {
                sat.backtrack(0);
                match settle(&mut sat) {
                    true if upkeep == 0 => sat.eliminate(|var| var.index() % 4 == 0),
                    true => sat.reduce(),
                    false => {}
                }
            }
            let found = solve(&mut sat);
            prop_assert_eq!(found, is_satisfiable(&all));
            prop_assert!(!found || all.iter().all(|clause| clause.iter().any(|&lit| sat.is_true(lit))));
            sat.retract_extension();
        }
    }
}
