//! Colours for one line of code: its comment, keywords and numbers.

use maud::{Markup, html};

const SNUG: &str = "and as automaton const continue else every export extern false fby fn for if in let match node rec \
                    reset state then true unless until where";
const C: &str = "const else false for if restrict return static true";

pub fn snug(line: &str) -> Markup {
    let is_outside_text = |at: &usize| line[..*at].matches('"').count().is_multiple_of(2);
    commented(line, line.match_indices("//").map(|(at, _)| at).find(is_outside_text), SNUG)
}

pub fn c(line: &str) -> Markup {
    html! { @for piece in line.split_inclusive("*/") { (commented(piece, piece.find("/*"), C)) } }
}

/// `text` is a comment from the position `comment` on.
fn commented(text: &str, comment: Option<usize>, keywords: &str) -> Markup {
    let (code, comment) = text.split_at(comment.unwrap_or(text.len()));
    html! {
        @for token in tokens(code) {
            @if token.starts_with(|it: char| it.is_ascii_digit()) {
                var { (token) }
            } @else if keywords.split(' ').any(|keyword| keyword == token) {
                b { (token) }
            } @else {
                (token)
            }
        }
        @if !comment.is_empty() { i { (comment) } }
    }
}

/// The words, and what lies between them.
fn tokens(mut code: &str) -> impl Iterator<Item = &str> {
    let is_letter = |it: char| it.is_alphanumeric() || it == '_';
    std::iter::from_fn(move || {
        let first = code.chars().next()?;
        let (token, rest) = code.split_at(code.find(|it| is_letter(it) != is_letter(first)).unwrap_or(code.len()));
        code = rest;
        Some(token)
    })
}
