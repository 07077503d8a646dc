//! Colours for one line of code: its comment, keywords and numbers.

use crate::cli::markup::{Markup, markup};

const SNUG: &str = "and as automaton const continue else every export extern false fby fn for if in let match node rec \
                    reset state then true unless until where";
const C: &str = "const else false for if restrict return static true";

pub fn snug(line: &str) -> Markup {
    let is_outside_text = |at: &usize| line[..*at].matches('"').count().is_multiple_of(2);
    match line.match_indices("//").map(|(at, _)| at).find(is_outside_text) {
        Some(start) => markup!("{}<i>{}</i>", words(&line[..start], SNUG), line[start..]),
        None => words(line, SNUG),
    }
}

pub fn c(line: &str) -> Markup {
    let piece = |piece: &str| match piece.find("/*") {
        Some(start) => markup!("{}<i>{}</i>", words(&piece[..start], C), piece[start..]),
        None => words(piece, C),
    };
    line.split_inclusive("*/").map(piece).collect()
}

fn words(mut code: &str, keywords: &str) -> Markup {
    let is_letter = |it: char| it.is_alphanumeric() || it == '_';
    let mut coloured = Markup::default();
    while let Some(first) = code.chars().next() {
        let (token, rest) = code.split_at(code.find(|it| is_letter(it) != is_letter(first)).unwrap_or(code.len()));
        coloured += match token {
            _ if first.is_ascii_digit() => markup!("<var>{}</var>", token),
            _ if keywords.split(' ').any(|keyword| keyword == token) => markup!("<b>{}</b>", token),
            _ => markup!("{}", token),
        };
        code = rest;
    }
    coloured
}
