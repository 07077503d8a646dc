//! Ends an item that is still being typed, so that the names before the cursor can be looked up.
//!
//! The grammar itself says how: it lists the tokens that may come next, and the one that closes the most is added
//! until the item parses.

use pest::Parser;

use super::depth::bracket_too_deep;
use super::fault::{explain, furthest_attempt};
use super::reader::{Grammar, Rule};
use crate::source::FileId;

/// In the order of preference. The last stands for any name.
const ENDINGS: [&str; 13] = [")", "]", "}", ";", "=>", "=", "then", "in", "every", "{", "|", ":", "a..z"];

const MOST_ENDINGS: usize = 64;

/// Where the item at `at` starts, and its text, changed only after `at` so that it parses. No item that starts before
/// `from` reaches `at`. Nothing if the item has a fault before `at`.
pub(crate) fn finished(file: FileId, text: &str, from: usize, at: usize) -> Option<(usize, String)> {
    if bracket_too_deep(text).is_some() {
        return None;
    }
    let mut start = from.max(text.len() - text.trim_start_matches('\u{feff}').len());
    let end = loop {
        let (end, parses) = match Grammar::parse(Rule::next_item, &text[start..]) {
            Ok(mut pairs) => (start + pairs.next()?.as_span().end(), true),
            Err(error) => (explain(&error, file, text, start).1, false),
        };
        match (end >= at, parses) {
            (true, true) => return Some((start, text[start..end].to_owned())),
            (true, false) => break end,
            (false, _) if end > start => start = end,
            (false, _) => return None,
        }
    };
    // The rest of the line may bind a name that is used before it, as in `[v.x for v in all]`.
    let line = text[at..end].lines().next().unwrap_or_default();
    let line_end = at + line.find("//").unwrap_or(line.len());
    [line_end, at].into_iter().find_map(|cut| ended(&text[start..cut])).map(|item| (start, item))
}

fn ended(start: &str) -> Option<String> {
    let mut item = format!("{start} ");
    for _ in 0..MOST_ENDINGS {
        let Some((reached, allowed)) = furthest_attempt(&item) else { return Some(item) };
        if reached < item.trim_end().len() {
            return None;
        }
        let ending = ENDINGS.into_iter().find(|ending| allowed.iter().any(|token| token == ending))?;
        item.extend([if ending == "a..z" { "x" } else { ending }, " "]);
    }
    None
}
