//! The grammar's own tree of a file, for tools that must account for every character of it.

use std::ops::Range;

use pest::Parser;

use super::expression::PRECEDENCE;
use super::reader::{Grammar, Pair, Rule};

/// What one rule has matched. Punctuation, spaces and comments lie between its parts, and may follow the last.
pub struct Outline {
    pub rule: Rule,
    pub bytes: Range<usize>,
    pub parts: Vec<Outline>,
}

/// The items of a text that [`reprint`](super::reprint) accepts. Operators are ranked: an `expression` is one operator
/// with its operands, and an operand without any stands for itself.
pub fn outline(text: &str) -> Vec<Outline> {
    let mut items: Vec<Outline> = Vec::new();
    loop {
        let offset = items.last().map_or(0, |item| item.bytes.end);
        match Grammar::parse(Rule::next_item, &text[offset..]).ok().and_then(|mut pairs| pairs.next()) {
            Some(item) if item.as_rule() != Rule::EOI => items.push(Outline::of(item, offset)),
            _ => return items,
        }
    }
}

impl Outline {
    fn of(pair: Pair, offset: usize) -> Self {
        let (rule, span) = (pair.as_rule(), pair.as_span());
        let of = |part| Self::of(part, offset);
        if !matches!(rule, Rule::expression | Rule::head | Rule::braced_first) {
            let bytes = offset + span.start()..offset + span.end();
            return Self { rule, bytes, parts: pair.into_inner().map(of).collect() };
        }
        PRECEDENCE
            .map_primary(of)
            .map_prefix(|operator, operand| Self::operation(vec![of(operator), operand]))
            .map_postfix(|operand, operator| Self::operation(vec![operand, of(operator)]))
            .map_infix(|left, operator, right| Self::operation(vec![left, of(operator), right]))
            .parse(pair.into_inner())
    }

    fn operation(parts: Vec<Self>) -> Self {
        Self { rule: Rule::expression, bytes: parts[0].bytes.start..parts[parts.len() - 1].bytes.end, parts }
    }
}
