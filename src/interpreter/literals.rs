//! Characters, strings and reals as the language writes them, and where such literals lie in a text.

use dashu_base::{BitTest, UnsignedAbs};
use dashu_int::UBig;
use dashu_ratio::RBig;

use super::Value;

/// A real that needs more digits after the point is written as a fraction.
const MOST_DECIMALS: usize = 20;

pub fn character(value: &Value) -> Option<char> {
    char::from_u32(value.as_int().try_into().ok()?)
}

/// Writes a character as it stands between two of this quote.
pub fn escape(out: &mut String, character: char, quote: char) {
    // These pass for quotes, for the mark of a cut value, or for nothing at all.
    let misleads =
        matches!(character, '‘'..='„' | '…' | '\u{115f}' | '\u{1160}' | '\u{2800}' | '\u{3164}' | '\u{ffa0}');
    match character {
        '\n' => *out += "\\n",
        '\t' => *out += "\\t",
        _ if character == quote || character == '\\' => out.extend(['\\', character]),
        '"' | '\'' => out.push(character),
        _ if misleads || character.escape_debug().len() > 1 => out.extend(character.escape_unicode()),
        _ => out.push(character),
    }
}

/// `2`, `0.25` or `1/3`.
pub fn real(number: &RBig) -> String {
    let scale = |digits: usize| UBig::from(10u8).pow(digits);
    let is_short = number.denominator().bit_len() <= 4 * MOST_DECIMALS;
    match (0..=MOST_DECIMALS).find(|&digits| is_short && (scale(digits) % number.denominator()).is_zero()) {
        None | Some(0) => number.to_string(),
        Some(digits) => {
            let scaled = number.numerator().unsigned_abs() * scale(digits) / number.denominator();
            let (whole, fraction) = (&scaled / scale(digits), (&scaled % scale(digits)).to_string());
            format!("{}{whole}.{fraction:0>digits$}", if *number < RBig::ZERO { "-" } else { "" })
        }
    }
}

/// Each character of one line with its offset, and whether it belongs to a string or a character literal.
pub fn scan(text: &str) -> impl Iterator<Item = (usize, char, bool)> {
    let (mut open, mut is_escaped) = (None, false);
    text.char_indices().map(move |(at, character)| {
        let was_open = open.is_some();
        match open {
            Some(_) if is_escaped => is_escaped = false,
            Some(_) if character == '\\' => is_escaped = true,
            Some(quote) if character == quote => open = None,
            None if matches!(character, '"' | '\'') => open = Some(character),
            _ => {}
        }
        (at, character, was_open || open.is_some())
    })
}
