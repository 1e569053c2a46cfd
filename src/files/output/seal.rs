//! The last line of a diagram that a command has written, by which that command knows its own untouched output.
//!
//! The line is an XML comment with the command's name and a digest of all that comes before it. Any edit breaks the
//! seal, except a change of line ends, which Git makes by itself on some systems.

use crate::base::digest::digest;

const OPENING: &str = "<!-- Written by chorcheck ";

/// `diagram`, with the seal of `command` as its last line.
pub fn sealed(diagram: &[u8], command: &str) -> Vec<u8> {
    let body = without_seal(diagram);
    let line_end = if body.contains(&b'\r') { "\r\n" } else { "\n" };
    let before = if markup(body).ends_with(b"\n") { "" } else { line_end };
    let body = [body, &encoded_like(body, before)].concat();

    let seal = format!(
        "{OPENING}{command}, which may replace this file until it is edited: {:032x} -->",
        digest(&markup(&body))
    );
    [&body[..], &encoded_like(&body, &(seal + line_end))].concat()
}

pub fn is_untouched_output(diagram: &[u8], command: &str) -> bool {
    markup(diagram) == markup(&sealed(diagram, command))
}

/// `diagram` without its last line, if that is a seal, broken or not.
pub fn without_seal(diagram: &[u8]) -> &[u8] {
    let opening = encoded_like(diagram, OPENING);
    let Some(start) = diagram.windows(opening.len()).rposition(|bytes| bytes == opening) else { return diagram };
    let seal = markup(&diagram[start..]);
    let end = seal.windows(3).position(|bytes| bytes == b"-->").map(|at| at + 3);
    if end == Some(seal.trim_ascii_end().len()) { &diagram[..start] } else { diagram }
}

/// The bytes without carriage returns, and without the zeros that UTF-16 puts around ASCII.
fn markup(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().copied().filter(|byte| !matches!(byte, b'\r' | 0)).collect()
}

/// ASCII `text` in the encoding of `file`. Every encoding but UTF-16 leaves it as it is.
fn encoded_like(file: &[u8], text: &str) -> Vec<u8> {
    match file {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        _ => text.as_bytes().to_vec(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_seal_holds_in_each_encoding_until_the_file_is_edited() {
        let wide = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
        let text = "<a b='é'/>";
        for diagram in
            [text.into(), wide(&format!("\u{feff}{text}\r\n"), u16::to_le_bytes), wide(text, u16::to_be_bytes)]
        {
            let output = sealed(&diagram, "fix");
            assert!(is_untouched_output(&output, "fix"));
            assert!(!is_untouched_output(&output, "project") && !is_untouched_output(&diagram, "fix"));
            assert_eq!(sealed(&output, "layout"), sealed(&diagram, "layout"));

            let renamed: Vec<u8> = output.iter().map(|&byte| if byte == b'\'' { b'"' } else { byte }).collect();
            let extended = [&output[..], &encoded_like(&output, "<!-- mine -->")].concat();
            assert!(!is_untouched_output(&renamed, "fix") && !is_untouched_output(&extended, "fix"));
        }
        let checked_out = String::from_utf8(sealed(text.as_bytes(), "fix")).unwrap().replace('\n', "\r\n");
        assert!(is_untouched_output(checked_out.as_bytes(), "fix"));
    }
}
