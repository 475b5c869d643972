//! Long runs of `if`s, which the solver simplifies in ways of its own, against their results on every input.

use super::random::Random;
use super::{patient, program, seeds, verify};
use crate::verify::Verdict;

/// `if` a condition on `x`, `z`, `y` and a number holds, `y` gets a value. `C` stands for the number.
struct Update {
    text: &'static str,
    apply: fn(x: i64, z: i64, y: i64, c: i64) -> Option<i64>,
}

const UPDATES: [Update; 8] = [
    Update { text: "if x == C { y = C; }", apply: |x, _, _, c| (x == c).then_some(c) },
    Update { text: "if x + z == C { y = z - C; }", apply: |x, z, _, c| (x + z == c).then_some(z - c) },
    Update { text: "if x > C { y += 1; }", apply: |x, _, y, c| (x > c).then_some(y + 1) },
    Update { text: "if z < C { y -= 2; }", apply: |_, z, y, c| (z < c).then_some(y - 2) },
    Update { text: "if z + C > y { y = z + C; }", apply: |_, z, y, c| (z + c > y).then_some(z + c) },
    Update { text: "if x - C <= y { y = x - C - 1; }", apply: |x, _, y, c| (x - c <= y).then_some(x - c - 1) },
    Update { text: "if y < C { y = C + 1; }", apply: |_, _, y, c| (y < c).then_some(c + 1) },
    Update { text: "if y > C { y -= 1; }", apply: |_, _, y, c| (y > c).then_some(y - 1) },
];

#[test]
fn the_bounds_of_a_long_chain_are_exact() {
    for seed in seeds(8) {
        let mut random = Random(seed);
        let kinds = [seed as usize % UPDATES.len(), random.below(UPDATES.len())];
        // Only overwriting is quick at a length that takes the comparisons into the chain.
        let (length, spread) = if kinds[0] < 2 { (300, 400) } else { (14 + random.below(12), 12) };
        let mut step =
            |_| (&UPDATES[kinds[usize::from(random.one_in(8) && length < 300)]], random.below(spread) as i64);
        let steps: Vec<(&Update, i64)> = (0..length).map(&mut step).collect();
        let result = |x, z| steps.iter().fold(x, |y, (update, c)| (update.apply)(x, z, y, *c).unwrap_or(y));
        let body: String = steps.iter().map(|(update, c)| update.text.replace('C', &c.to_string()) + "\n").collect();
        for (measure, share) in [("y", 0), ("y - x", 1)] {
            let values = || (0..=20).flat_map(|x| (0..=5).map(move |z| result(x, z) - share * x));
            let (least, most) = (values().min().unwrap(), values().max().unwrap());
            for (relation, bound, expected) in [
                ("<=", most, Verdict::Verified),
                ("<", most, Verdict::Bug),
                (">=", least, Verdict::Verified),
                ("!=", least, Verdict::Bug),
            ] {
                let source = format!(
                    "proc p(x: int, z: int) requires 0 <= x <= 20 && 0 <= z <= 5 {{
                     var y = x;\n{body} assert {measure} {relation} {bound}; }}"
                );
                assert_eq!(
                    verify(&program(&source), &patient()).units[0].verdict(),
                    expected,
                    "seed {seed}:\n{source}"
                );
            }
        }
    }
}
