//! Programs whose verdict is known beforehand: a law as it stands, or with one slip that makes it false.
//!
//! The interpreter and both generators of conditions share the type checker, so only these can show a form that it lowers wrongly.
//! Each paragraph of `laws.txt` is a law, except for the first, whose choices are open to all.
//!
//! | Written | Means |
//! |---|---|
//! | `$NAME = a ¦ b` | One of these is chosen for the whole program. `$X·$Y = a·b ¦ c·d` chooses two together. |
//! | `$NAME`, `$NAME(text)` | What was chosen, with the text in place of each `?` |
//! | `«right¦wrong¦wrong»` | A place for a slip |
//! | `#`, `@` | In the last item, the name of either twin, and where the denial has its `!` |

use std::collections::BTreeMap;

use super::files::declarations_for;
use super::{HOLE, NAME, Random};

const LAWS: &str = include_str!("laws.txt");

pub struct Law {
    pub text: String,
    /// Without one, no check is false outside the unit `denial`. With one, some check is, or some run never ends.
    pub has_slip: bool,
}

pub fn law(seed: u64) -> Law {
    let mut random = Random(seed);
    let paragraphs: Vec<&str> = LAWS.split("\n\n").collect();
    let lines = paragraphs[0].lines().chain(random.pick(&paragraphs[1..]).lines());
    let (mut choices, mut text) = (BTreeMap::new(), String::new());
    for line in lines.filter(|line| !line.starts_with("//")) {
        match line.split_once(" =").filter(|(names, _)| names.starts_with('$') && !names.contains(' ')) {
            Some((names, options)) => {
                let chosen = random.pick(&options.split(" ¦").collect::<Vec<_>>());
                choices.extend(names.split('·').zip(chosen.split('·').map(str::trim)));
            }
            None => text += &format!("{line}\n"),
        }
    }
    let has_slip = !random.one_in(3);
    let text = with_twins(&slipped(&expanded(text, &choices), has_slip, &mut random));
    // The library has lists of its own.
    let declarations = if text.contains("std::list") { String::new() } else { declarations_for(&text) };
    Law { text: declarations + &text, has_slip }
}

fn expanded(mut text: String, choices: &BTreeMap<&str, &str>) -> String {
    while let Some(start) = text.find('$') {
        let name_end =
            start + 1 + text[start + 1..].find(|next: char| !next.is_ascii_uppercase()).expect("a line ends");
        let chosen = choices[&text[start..name_end]];
        let argument = bracketed(&text[name_end..]).filter(|_| chosen.contains('?') || chosen.is_empty());
        let end = name_end + argument.map_or(0, |argument| argument.len() + 2);
        let meaning = chosen.replace('?', argument.unwrap_or_default());
        text.replace_range(start..end, &meaning);
    }
    text
}

/// What stands between a first `(` and its partner.
fn bracketed(text: &str) -> Option<&str> {
    let (inside, mut depth) = (text.strip_prefix('(')?, 0);
    let end = inside.find(|next| {
        depth += i32::from(next == '(') - i32::from(next == ')');
        depth < 0
    })?;
    Some(&inside[..end])
}

fn slipped(text: &str, has_slip: bool, random: &mut Random) -> String {
    // Every second piece is a place for a slip.
    let pieces: Vec<&str> = text.split(['«', '»']).collect();
    let place = has_slip.then(|| 2 * random.below(pieces.len() / 2) + 1);
    let choose = |(at, piece): (usize, &&str)| {
        let options: Vec<&str> = piece.split('¦').collect();
        if Some(at) == place { random.pick(&options[1..]) } else { options[0] }.to_owned()
    };
    pieces.iter().enumerate().map(choose).collect()
}

fn with_twins(text: &str) -> String {
    let Some(name) = text.find(NAME) else { return text.to_owned() };
    let (items, twin) = text.split_at(text[..name].rfind('\n').map_or(0, |at| at + 1));
    let twin = |name, sign| twin.replace(NAME, name).replace(HOLE, sign);
    format!("{items}{}{}", twin("claim", ""), twin("denial", "!"))
}
