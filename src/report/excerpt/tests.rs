use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::*;
use crate::syntax::{FileId, Origin};

/// The first range is the origin. Each has the remark "remark N".
fn drawn(text: &str, ranges: &[Range<usize>], style: Style) -> String {
    let mut sources = Sources::default();
    sources.add(SourceFile::new("a.gsy".into(), Origin::File, text.into()), Span::default());
    let mark = |(at, range): (usize, &Range<usize>)| Mark {
        span: Span::new(FileId::MAIN, range.start, range.end),
        remarks: vec![format!("remark {at}")],
        tone: if at == 0 { Tone::Bad } else { Tone::Note },
    };
    let marks: Vec<Mark> = ranges.iter().enumerate().map(mark).collect();
    render(&sources, marks[0].span, "", &marks, style)
}

/// The rows below the heading, with a mark on the first place where `part` stands.
fn marking(text: &str, part: &str, style: Style) -> Vec<String> {
    let start = text.find(part).unwrap();
    let range = start..start + part.len();
    drawn(text, &[range], style).lines().skip(1).map(String::from).collect()
}

#[test]
fn an_underline_is_as_wide_as_what_it_marks() {
    let text = "\te\u{301} 数 + 数;";
    assert_eq!(marking(text, "数 + 数", Style::Unicode), [" 1 │     e\u{301} 数 + 数;", "   │       ╰────── remark 0"]);
    assert_eq!(
        marking(text, "数", Style::Ascii),
        [r" 1 |     e\u{301} \u{6570} + \u{6570};", "   |              ^^^^^^^^ remark 0"]
    );
}

#[test]
fn ascii_has_its_own_spelling_of_our_symbols_only() {
    assert_eq!(Style::Ascii.prose("a → b: f(…), `…`, `→`"), r"a -> b: f(...), `\u{2026}`, `\u{2192}`");
    assert_eq!(marking("a\u{a0}…", "a", Style::Ascii)[0], r" 1 | a \u{2026}");
}

#[test]
fn only_a_line_feed_ends_a_line() {
    let text = "\u{2028}\u{2029}\n\u{b}\u{c}\u{85}\u{2028} ab";
    assert_eq!(marking(text, "ab", Style::Unicode), [" 2 │ ���� ab", "   │      ╰─ remark 0"]);
}

#[test]
fn a_mark_without_width_stands_at_the_next_character() {
    assert_eq!(marking("a\u{200b}b", "\u{200b}", Style::Unicode)[1], "   │  ╰─ remark 0");
    assert_eq!(marking("ab\n", "\n", Style::Ascii), [" 1 | ab", "   |   ^ remark 0"]);
}

#[test]
fn a_mark_that_is_cut_off_stands_at_the_ellipsis() {
    let text = "x".repeat(1000);
    let drawn = drawn(&text, &[500..501, 0..1, 990..991], Style::Ascii);
    let rows: Vec<&str> = drawn.lines().collect();
    let under = |wanted: char| rows[2].match_indices(wanted).map(|(at, _)| &rows[1][at..=at]).collect::<String>();
    assert_eq!((under('-').as_str(), under('^').as_str()), ("..", "x"), "{drawn}");
}

fn awkward_text() -> impl Strategy<Value = String> {
    let pieces = [
        "a",
        " ",
        "\t",
        "\n",
        "\n\n\n",
        "\r",
        "\u{b}",
        "\u{c}",
        "\u{85}",
        "\u{2028}",
        "\u{2029}",
        "\u{1b}[31m",
        "\0",
        "数",
        "\u{301}",
        "\u{200b}",
        "\u{3000}",
        "\u{202e}",
        "👩\u{200d}🔬",
        "│ ",
        "…",
    ];
    let piece = (select(pieces.to_vec()), select(vec![1, 1, 1, 1, 150]));
    prop::collection::vec(piece.prop_map(|(piece, times)| piece.repeat(times)), 1..12).prop_map(|all| all.concat())
}

proptest! {
    #[test]
    fn any_marks_on_any_text_are_drawn_with_their_remarks(
        text in awkward_text(),
        ends in prop::collection::vec(any::<(Index, Index)>(), 1..4),
    ) {
        let boundaries: Vec<usize> = (0..=text.len()).filter(|&at| text.is_char_boundary(at)).collect();
        let range = |(one, other): &(Index, Index)| {
            let (one, other) = (*one.get(&boundaries), *other.get(&boundaries));
            one.min(other)..one.max(other)
        };
        let ranges: Vec<_> = ends.iter().map(range).collect();
        let unicode = drawn(&text, &ranges, Style::Unicode);
        let ascii = drawn(&text, &ranges, Style::Ascii);
        for at in 0..ranges.len() {
            let remark = format!("remark {at}");
            prop_assert_eq!(unicode.matches(&remark).count(), 1, "{}", unicode);
            prop_assert_eq!(ascii.matches(&remark).count(), 1, "{}", ascii);
        }
        prop_assert!(ascii.bytes().all(|byte| matches!(byte, b'\n' | b' '..=b'~')), "{}", ascii);
        prop_assert!(unicode.split('\n').all(|row| Style::Unicode.verbatim(row) == row), "{}", unicode);

        let mut coloured = drawn(&text, &ranges, Style::Coloured);
        for code in ["0", "2", "36", "1;31"] {
            coloured = coloured.replace(&format!("\x1b[{code}m"), "");
        }
        prop_assert_eq!(coloured, unicode);
    }
}
