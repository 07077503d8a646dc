//! The limit on nesting.

use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;

/// Bounds the height of every tree, and so the stack that any pass needs.
pub(crate) const DEEPEST_NESTING: usize = 4096;

pub(crate) fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::new(Code::Limit, "this is nested too deeply")
        .label(Span { end: span.start, ..span }, format!("more than {DEEPEST_NESTING} levels, or operators in a chain"))
        .hint("name some of its parts with `let`, or move them to functions of their own")
}

/// Where the first bracket past the limit stands. The grammar would follow such brackets to the end of its stack.
pub(super) fn bracket_too_deep(text: &str) -> Option<usize> {
    let (mut rest, mut depth) = (text.as_bytes(), 0_usize);
    while let [first, after @ ..] = rest {
        rest = match (first, after) {
            (b'(' | b'[' | b'{', _) if depth == DEEPEST_NESTING => return Some(text.len() - rest.len()),
            (b'(' | b'[' | b'{', _) => {
                depth += 1;
                after
            }
            (b')' | b']' | b'}', _) => {
                depth = depth.saturating_sub(1);
                after
            }
            (b'/', [b'/', comment @ ..]) => past(b"\n", comment),
            (b'/', [b'*', comment @ ..]) => past(b"*/", comment),
            (b'"', _) => past_string(after),
            _ => after,
        };
    }
    None
}

fn past<'a>(end: &[u8], text: &'a [u8]) -> &'a [u8] {
    text.windows(end.len()).position(|window| window == end).map_or(&[], |at| &text[at + end.len()..])
}

fn past_string(mut text: &[u8]) -> &[u8] {
    loop {
        match text {
            [b'"' | b'\n', rest @ ..] => return rest,
            [b'\\', _, rest @ ..] | [_, rest @ ..] => text = rest,
            [] => return text,
        }
    }
}
