//! Puts a failure of the grammar into words.
//!
//! The faulty item is parsed once more with pest's detail on, which gives the furthest place reached and every token
//! that could have stood there. Those are summed up as a person would: "an expression", not twenty first characters.

use std::sync::{Mutex, PoisonError};

use pest::Parser;
use pest::error::{Error, ErrorVariant};

use super::depth::too_deep;
use super::reader::{Grammar, Rule};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::{FileId, Span};

const ITEM_KEYWORDS: [&str; 11] =
    ["fn", "node", "export", "const", "size", "type", "struct", "enum", "import", "extern", "test"];

/// Why no item starts at `offset`, and where the next one seems to.
pub(super) fn explain(error: &Error<Rule>, file: FileId, text: &str, offset: usize) -> (Diagnostic, usize) {
    let Some((reached, mut tokens)) = had_room(error).then(|| furthest_attempt(&text[offset..])).flatten() else {
        let start = (text.len() - text[offset..].trim_start().len()) as u32;
        return (too_deep(Span { file, start, end: start }), text.len());
    };
    let mut at = offset + reached;
    // The grammar may have got part of the way into a word, taking it for a keyword.
    // It also reads to the end of a keyword to tell it from a name.
    let word_start = offset + text[offset..at].trim_end_matches(is_letter).len();
    let is_misplaced_keyword = !tokens.iter().any(|token| token == " ") && is_reserved(token(&text[word_start..]));
    if word_start < at && (is_misplaced_keyword || text[at..].starts_with(is_letter)) {
        at = word_start;
        tokens = furthest_attempt(&format!("{}?", &text[offset..at])).map_or(tokens, |(_, allowed)| allowed);
    }
    let fault = Fault { file, text, item_start: offset, at, tokens, is_misplaced_keyword };
    (fault.diagnostic(), next_item_start(text, offset, at))
}

fn had_room(error: &Error<Rule>) -> bool {
    matches!(error.variant, ErrorVariant::ParsingError { .. })
}

/// `None` if the parser ran out of stack.
pub(super) fn furthest_attempt(text: &str) -> Option<(usize, Vec<String>)> {
    // The switch is global to the process.
    static DETAIL: Mutex<()> = Mutex::new(());
    let _only_user = DETAIL.lock().unwrap_or_else(PoisonError::into_inner);
    pest::set_error_detail(true);
    let error = Grammar::parse(Rule::next_item, text).err();
    pest::set_error_detail(false);
    let error = error.filter(had_room)?;
    let attempts = error.parse_attempts()?;
    Some((attempts.max_position, attempts.expected_tokens().iter().map(ToString::to_string).collect()))
}

/// The first line from `at` on that starts with an item's keyword, and is indented no more than the faulty item.
fn next_item_start(text: &str, item_start: usize, at: usize) -> usize {
    let indentation = |line: &str| line.len() - line.trim_start().len();
    let first_line = text[item_start..].lines().find(|line| !line.trim().is_empty()).unwrap_or_default();
    let mut start = text[..at].trim_end_matches([' ', '\t']).len();
    for line in text[start..].split_inclusive('\n') {
        let opens_item =
            ITEM_KEYWORDS.contains(&token(line.trim_start())) && indentation(line) <= indentation(first_line);
        if opens_item && text[..start].ends_with('\n') && !text[item_start..start].trim().is_empty() {
            break;
        }
        start += line.len();
    }
    start
}

fn is_letter(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

fn is_reserved(word: &str) -> bool {
    word.starts_with(|first: char| first.is_ascii_lowercase()) && Grammar::parse(Rule::name, word).is_err()
}

/// The word or character with which `text` starts.
fn token(text: &str) -> &str {
    let word = text.len() - text.trim_start_matches(is_letter).len();
    &text[..word.max(text.chars().next().map_or(0, char::len_utf8))]
}

struct Fault<'a> {
    file: FileId,
    text: &'a str,
    item_start: usize,
    at: usize,
    /// What could have stood there.
    tokens: Vec<String>,
    is_misplaced_keyword: bool,
}

impl Fault<'_> {
    fn span(&self, start: usize, length: usize) -> Span {
        Span { file: self.file, start: start as u32, end: (start + length) as u32 }
    }

    fn found(&self) -> &str {
        let rest = &self.text[self.at..];
        let pair = ["->", "=>", "==", "!=", "::", "|>", "..", "++"].into_iter().find(|pair| rest.starts_with(pair));
        pair.unwrap_or_else(|| token(rest))
    }

    fn before(&self) -> &str {
        self.text[self.item_start..self.at].trim_end()
    }

    fn allows(&self, token: &str) -> bool {
        self.tokens.iter().any(|allowed| allowed == token)
    }

    fn diagnostic(&self) -> Diagnostic {
        let found = self.found();
        let span = self.span(self.at, found.len());
        if found == "@" {
            return *super::misplaced_grade(span);
        }
        let open = self.innermost_open();
        if let Some((at, opener @ ("\"" | "/*"))) = open {
            let (what, closer) = (if opener == "/*" { "comment" } else { "string" }, closer_of(opener));
            return Diagnostic::new(Code::Syntax, format!("this {what} is never closed"))
                .label(self.span(at, opener.len()), "it starts here")
                .hint(format!("end it with `{closer}`"));
        }
        if self.is_misplaced_keyword {
            let hint = self.advice().unwrap_or("it is reserved, so a variable or an item needs another name");
            let diagnostic = Diagnostic::new(Code::Syntax, format!("the keyword `{found}` cannot stand here"));
            return diagnostic.label(span, "a keyword").hint(hint);
        }
        let expected = self.expected();
        let described = match found.chars().next() {
            None => "the end of the file".to_owned(),
            Some(first) if first.is_control() || first.is_whitespace() => {
                format!("the character {}", first.escape_unicode())
            }
            Some(_) => format!("`{found}`"),
        };
        let diagnostic = Diagnostic::new(Code::Syntax, format!("expected {expected}, found {described}"))
            .label(span, format!("expected {expected}"));
        match open.map(|(at, opener)| (at, opener, closer_of(opener))) {
            Some((at, opener, closer)) if found != closer && self.is_past_the_end() && self.allows(closer) => {
                diagnostic
                    .label(self.span(at, 1), format!("this `{opener}` is still open"))
                    .hint(format!("close it with `{closer}`"))
            }
            _ => diagnostic.hint(self.advice().map_or_else(|| format!("write {expected} here"), str::to_owned)),
        }
    }

    /// Whether what was found belongs after a bracket has closed.
    fn is_past_the_end(&self) -> bool {
        let found = self.found();
        let is_in_first_column = self.text[..self.at].ends_with('\n');
        matches!(found, "" | ")" | "]" | "}")
            || found == ";" && self.allows(",")
            || ITEM_KEYWORDS.contains(&found) && is_in_first_column
    }

    fn expected(&self) -> String {
        let is_after_operand = self.allows("*") && self.allows("+");
        let mut choices = Vec::new();
        if self.allows("export") {
            return "an item".into();
        } else if self.before().ends_with('.') && self.allows("a..z") && !is_after_operand && !self.allows("if") {
            return "a name".into();
        } else if self.allows("automaton") && !is_after_operand {
            return if self.allows("let") { "a statement or `}`" } else { "an expression" }.into();
        } else if self.allows("'") && !self.allows("[") {
            return "a condition or a bound".into();
        } else if self.allows("'") && !self.before().ends_with(']') {
            return "a type".into();
        } else if self.allows("true") && !is_after_operand {
            choices.push("a pattern".to_owned());
        } else if self.allows("0x") && !is_after_operand {
            choices.push("a size".to_owned());
        } else if self.allows("a..z") && !self.allows("0..9") && !self.allows("'") {
            choices.push("a name".to_owned());
        }
        let punctuation = [",", ";", ":", "=", "=>", "->", ")", "]", "}", "in", "every", "then", "continue", "state"];
        let openers = ["{", "(", "|", ">", "fn", "node", "as", "\""];
        let worth_naming = |token: &&str| match *token {
            "{" => ![",", ";", "then"].iter().any(|other| self.allows(other)),
            ">" => !self.allows("<") || !self.allows("<="),
            _ => choices.is_empty() && !is_after_operand && !self.allows("'"),
        };
        let named: Vec<_> = punctuation.into_iter().chain(openers.into_iter().filter(worth_naming)).collect();
        choices.extend(named.into_iter().filter(|token| self.allows(token)).map(|token| format!("`{token}`")));
        match choices.split_last() {
            None if self.allows(">=") => "a comparison".into(),
            None => "something else".into(),
            Some((only, [])) => only.clone(),
            Some((last, others)) => format!("{} or {last}", others.join(", ")),
        }
    }

    /// Help for the habits that people bring from other languages.
    fn advice(&self) -> Option<&'static str> {
        let before = self.before();
        let last_word = &before[before.trim_end_matches(is_letter).len()..];
        let is_on_new_line = self.text[self.item_start + before.len()..self.at].contains('\n');
        let is_in = |bracket: &str| self.innermost_open().is_some_and(|(_, opener)| opener == bracket);
        let follows_type = before[..before.len() - last_word.len()].trim_end().ends_with([':', '>']);
        let is_in_array_type = !self.allows("fby") && if self.found() == "[" { follows_type } else { self.allows("]") };
        Some(match (last_word, self.found()) {
            ("return", _) => "there is no `return`: a block's value is its last expression",
            ("mut", _) => "variables never change: bind a new one with `let`, or carry a value with `fold` or `fby`",
            ("while" | "loop", _) | (_, "for") if !before.ends_with('(') => {
                "there are no loops: use `[e for v in xs]`, `map` or `fold`"
            }
            (_, "pub") => "items are public unless their name starts with `_`; `export` makes one a C function",
            (_, "use") => "bring in a module with `import dsp;` or `import \"file.snug\" as name;`",
            (_, "let") if self.allows("export") => "outside a function, name a value with `const`",
            _ if self.allows("export") => {
                "items start with `fn`, `node`, `export`, `const`, `size`, `type`, `struct`, `enum`, `import`, \
                 `extern` or `test`"
            }
            (_, "fn" | "node") if before.ends_with(['{', ';', '}']) => {
                "inside a block, name a function with `let f = |x| …;`"
            }
            (_, "=") if is_in("(") && self.allows(",") => {
                "arguments have no names: give the value alone, or compare with `==`"
            }
            (_, "=") if self.allows("==") => "variables never change: bind a new one with `let`, or compare with `==`",
            (_, "unless" | "until") if self.allows("let") => {
                "a transition stands directly in a `state` of an `automaton`"
            }
            (_, "=>") if self.allows(",") && self.allows("}") => "end the arm before this one with `,`",
            (_, ":" | "::") if is_in("[") && (self.found() == ":" || last_word.is_empty()) => {
                "there are no slices: use `take<k>(x)`, `drop<k>(x)` or `sample<k>(x)`"
            }
            (_, "::") => "write `.` in place of `::`",
            (_, "." | "..")
                if !self.allows("*") && before.trim_end_matches('.').ends_with(|last: char| last.is_ascii_digit()) =>
            {
                "a pattern is no range: use a guard, as in `c if c >= 48 && c <= 57 =>`"
            }
            (_, "?") => "write `if c { a } else { b }`",
            (_, "*") if before.ends_with('*') => "write `x * x`, or `pow(x, y)`",
            (_, ";" | "[") if is_in_array_type => "an array's type is written `[n]T`, its length first",
            (_, "^") => "write a power of a size as a product: `n*n`",
            (_, "!=") if self.allows(">=") => "a condition uses `>=`, `>`, `<=`, `<` or `==`",
            _ if is_on_new_line && self.allows(";") => "end the line before with `;`",
            (_, found) if !found.is_ascii() => "outside comments and strings, a program is plain ASCII",
            _ => return None,
        })
    }

    /// The bracket, string or comment that is open at the fault, and where.
    fn innermost_open(&self) -> Option<(usize, &str)> {
        let mut open = Vec::new();
        let mut at = self.item_start;
        while at <= self.at && at < self.text.len() {
            let rest = &self.text[at..];
            let first = token(rest);
            at += if rest.starts_with("//") {
                rest.find('\n').unwrap_or(rest.len())
            } else if let Some(comment) = rest.strip_prefix("/*") {
                let Some(length) = comment.find("*/") else { return Some((at, "/*")) };
                length + "/**/".len()
            } else if first == "\"" {
                let Ok(string) = Grammar::parse(Rule::string, rest) else { return Some((at, first)) };
                string.as_str().len()
            } else {
                match first {
                    "(" | "[" | "{" if at < self.at => open.push((at, first)),
                    ")" | "]" | "}" if at < self.at => drop(open.pop()),
                    _ => {}
                }
                first.len()
            };
        }
        open.pop()
    }
}

fn closer_of(opener: &str) -> &'static str {
    match opener {
        "(" => ")",
        "[" => "]",
        "{" => "}",
        "/*" => "*/",
        _ => "\"",
    }
}
