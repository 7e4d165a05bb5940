//! Lists of words, in which a comma inside brackets belongs to a commutator.

use std::ops::Range;

/// A part of `code` without the spaces around it.
pub(crate) fn trimmed(code: &str, span: Range<usize>) -> Range<usize> {
    let text = code[span.clone()].trim_start();
    let start = span.end - text.len();
    start..start + text.trim_end().len()
}

/// The pieces of `list` between the separators that are outside all brackets. There is at least one.
pub(crate) fn split(code: &str, list: Range<usize>, separator: u8) -> Vec<Range<usize>> {
    let mut pieces = Vec::new();
    let mut start = list.start;
    let mut depth = 0_usize;
    for at in list.clone() {
        match code.as_bytes()[at] {
            b'(' | b'[' | b'{' => depth += 1,
            b')' | b']' | b'}' => depth = depth.saturating_sub(1),
            byte if byte == separator && depth == 0 => {
                pieces.push(trimmed(code, start..at));
                start = at + 1;
            }
            _ => {}
        }
    }
    pieces.push(trimmed(code, start..list.end));
    pieces
}
