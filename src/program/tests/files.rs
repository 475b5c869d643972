//! Files as people save them.

use super::*;

const CLEAN: &str = "// café “x”\nproc été(n: int) {\n\t/* é */ assert n > größe;\n}\n";

/// The code, line and column of each error.
fn errors(bytes: &[u8]) -> Vec<(Code, u32, u32)> {
    let Loaded { sources, diagnostics, .. } = load_among(bytes, &[]);
    let place = |span| sources.position(span);
    diagnostics.iter().map(|error| (error.code, place(error.span).line, place(error.span).column)).collect()
}

#[test]
fn every_way_of_saving_gives_the_same_place() {
    let marked = format!("\u{FEFF}{CLEAN}");
    let variants: [Vec<u8>; 12] = [
        CLEAN.into(),
        marked.clone().into(),
        CLEAN.replace('\n', "\r\n").into(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.replace(' ', "\u{A0}").into(),
        CLEAN.trim_end().into(),
        format!("{CLEAN}\u{1A}").into(),
        marked.replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        CLEAN.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.chars().flat_map(|character| u32::from(character).to_le_bytes()).collect(),
        b"// caf\xE9 \x93x\x94\nproc p(n: int) {\n\t/* \xE9 */ assert\xA0n > size;\n}\n".into(),
    ];
    for bytes in variants {
        assert_eq!(errors(&bytes), [(Code::Name, 3, 21)], "{bytes:?}");
    }
}

#[test]
fn an_accent_is_the_same_however_it_is_typed() {
    accept("const caf\u{E9}: int; const 値: int = cafe\u{301}; const iné: int = 値;");
}

#[test]
fn curly_quotes_name_a_file() {
    accept_among("use “été.gsy”; const d: int = c;", &[("été.gsy", "const c: int;")]);
}

#[test]
fn bytes_that_cannot_be_read_are_not_guessed_at() {
    assert_eq!(errors(b"\nconst caf\xE9: int;"), [(Code::Encoding, 2, 10)]);
    assert_eq!(errors(b"\x7FELF\x02\x01\x01\0\0\0\0\0\0\0\0"), [(Code::Encoding, 1, 1)]);
    assert_eq!(errors(b"\xFF\xFE\n\0\0\xD8"), [(Code::Encoding, 2, 1)]);
}
