//! What numbers, characters and strings stand for.

use std::ops::Range;

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

fn digits_value(digits: &str, radix: u32) -> Option<UBig> {
    let is_digit = |character: char| character.is_digit(radix);
    let is_between_digits = digits.starts_with(is_digit) && digits.ends_with(is_digit);
    let is_well_formed = is_between_digits && digits.chars().all(|character| character == '_' || is_digit(character));
    is_well_formed.then(|| UBig::from_str_radix(digits, radix).ok()).flatten()
}

pub fn number_value(number: &str) -> Option<IBig> {
    let value = match number.split_at_checked(2) {
        Some(("0x", digits)) => digits_value(digits, 16),
        Some(("0b", digits)) => digits_value(digits, 2),
        _ => digits_value(number, 10),
    };
    value.map(IBig::from)
}

pub fn decimal_value(number: &str) -> Option<RBig> {
    let (whole, fraction) = number.split_once('.')?;
    let scale = UBig::from(10u8).pow(fraction.matches(|character| character != '_').count());
    Some(RBig::from_parts((digits_value(whole, 10)? * &scale + digits_value(fraction, 10)?).into(), scale))
}

/// The characters between a pair of quotes. The error is the place of an escape that is none.
pub fn unescape(quoted: &str) -> Result<Vec<char>, Range<usize>> {
    let mut characters = Vec::new();
    let mut rest = quoted.chars();
    rest.next();
    rest.next_back();
    let end = quoted.char_indices().next_back().map_or(0, |(at, _)| at);
    while let Some(character) = rest.next() {
        let start = end - rest.as_str().len() - character.len_utf8();
        let meaning = if character == '\\' { escaped(&mut rest) } else { Some(character) };
        characters.push(meaning.ok_or(start..end - rest.as_str().len())?);
    }
    Ok(characters)
}

/// Reads what follows a backslash.
fn escaped(rest: &mut std::str::Chars) -> Option<char> {
    match rest.next()? {
        'n' => Some('\n'),
        't' => Some('\t'),
        same @ ('\\' | '\'' | '"') => Some(same),
        'u' => {
            let (digits, after) = rest.as_str().strip_prefix('{')?.split_once('}')?;
            *rest = after.chars();
            char::from_u32(digits_value(digits, 16)?.try_into().ok()?)
        }
        _ => None,
    }
}
