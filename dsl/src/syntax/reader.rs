//! Runs the grammar over one file, an item at a time.

use std::rc::Rc;

use pest::Parser;
use pest::iterators::Pairs;
use rustc_hash::FxHashSet;

use super::depth::{DEEPEST_NESTING, bracket_too_deep, too_deep};
use super::fault;
use super::tree::{Item, Name};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::{FileId, SourceFile, Span};

#[derive(pest_derive::Parser)]
#[grammar = "syntax/snug.pest"]
pub(super) struct Grammar;

pub(super) type Pair<'text> = pest::iterators::Pair<'text, Rule>;
pub(super) type Read<T> = Result<T, Box<Diagnostic>>;

const MOST_FAULTS: usize = 20;

/// The items of a file. Each faulty one is left out and reported.
pub(super) fn read_file(file: FileId, source: &SourceFile, faults: &mut Vec<Diagnostic>) -> Vec<Item> {
    let text = source.text.as_str();
    if let Some(at) = bracket_too_deep(text) {
        faults.push(too_deep(Span { file, start: at as u32, end: at as u32 }));
        return Vec::new();
    }
    read_items(file, text, text.len() - text.trim_start_matches('\u{feff}').len(), faults)
}

/// Those from `offset` on, whose brackets are known not to be too deep.
pub(crate) fn read_items(file: FileId, text: &str, offset: usize, faults: &mut Vec<Diagnostic>) -> Vec<Item> {
    let mut reader = Reader { file, offset, depth: 0, words: FxHashSet::default() };
    let mut items = Vec::new();
    while faults.len() < MOST_FAULTS {
        let rest = &text[reader.offset..];
        let mut pairs = match Grammar::parse(Rule::next_item, rest) {
            Ok(pairs) => pairs,
            Err(error) => {
                let (diagnostic, resume) = fault::explain(&error, file, text, reader.offset);
                faults.push(diagnostic);
                reader.offset = resume;
                continue;
            }
        };
        let Some(pair) = pairs.next().filter(|pair| pair.as_rule() != Rule::EOI) else { break };
        let extent = pair.as_span();
        reader.depth = 0;
        match reader.item(pair, documentation(&rest[..extent.start()])) {
            Ok(item) => items.push(item),
            Err(diagnostic) => faults.push(*diagnostic),
        }
        reader.offset += extent.end();
    }
    items
}

/// One file's tree as text. Neither its imports nor the prelude are read.
pub fn reprint(file: FileId, source: &SourceFile) -> Result<String, Vec<Diagnostic>> {
    let mut faults = Vec::new();
    let items = read_file(file, source, &mut faults);
    if faults.is_empty() { Ok(items.iter().map(|item| format!("{item}\n")).collect()) } else { Err(faults) }
}

/// The words that the grammar gives a meaning to. Each but the two truth values has a rule, named in capitals.
pub(crate) fn keywords() -> impl Iterator<Item = String> {
    let rules = Rule::all_rules().iter().filter(|rule| !matches!(rule, Rule::EOI | Rule::WHITESPACE));
    let names = rules.map(|rule| format!("{rule:?}")).filter(|name| name.starts_with(char::is_uppercase));
    names.map(|name| name.to_lowercase()).chain(["true", "false"].map(String::from))
}

/// The `///` lines among the comments before an item.
fn documentation(comments: &str) -> String {
    let lines = comments.lines().filter_map(|line| line.trim_start().strip_prefix("///"));
    let lines = lines.filter(|line| !line.starts_with('/')).map(|line| line.strip_prefix(' ').unwrap_or(line));
    lines.collect::<Vec<_>>().join("\n")
}

pub(super) struct Reader {
    file: FileId,
    /// Where in the file the text that the grammar saw begins.
    offset: usize,
    depth: usize,
    words: FxHashSet<Rc<str>>,
}

impl Reader {
    pub fn span(&self, pair: &Pair) -> Span {
        // A rule that ends in an absent option has taken in the space after it.
        let start = self.offset + pair.as_span().start();
        Span { file: self.file, start: start as u32, end: (start + pair.as_str().trim_end().len()) as u32 }
    }

    pub fn name(&mut self, pair: Pair) -> Name {
        let word = pair.as_str();
        let text = self.words.get(word).cloned().unwrap_or_else(|| {
            let text = Rc::<str>::from(word);
            self.words.insert(text.clone());
            text
        });
        Name { text, span: self.span(&pair) }
    }

    pub fn names(&mut self, pair: Pair) -> Vec<Name> {
        pair.into_inner().map(|name| self.name(name)).collect()
    }

    /// Reads something that makes the tree `levels` higher.
    pub fn nested<T>(&mut self, levels: usize, span: Span, read: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        self.depth += levels;
        if self.depth > DEEPEST_NESTING {
            return Err(too_deep(span).into());
        }
        let result = read(self);
        self.depth -= levels;
        result
    }
}

/// The children of a pair, in order.
pub(super) struct Parts<'text>(Pairs<'text, Rule>);

impl<'text> Parts<'text> {
    pub fn of(pair: Pair<'text>) -> Self {
        Self(pair.into_inner())
    }

    /// Those after the keyword that opens `pair`.
    pub fn after_keyword(pair: Pair<'text>) -> Self {
        let mut parts = Self::of(pair);
        parts.take_one();
        parts
    }

    pub fn take_one(&mut self) -> Pair<'text> {
        self.0.next().expect("the grammar promises this part")
    }

    pub fn accept(&mut self, rule: Rule) -> Option<Pair<'text>> {
        self.0.peek().filter(|pair| pair.as_rule() == rule).and_then(|_| self.0.next())
    }

    /// The next part, unless it is one of those that may follow an optional part.
    pub fn accept_before(&mut self, followers: &[Rule]) -> Option<Pair<'text>> {
        self.0.peek().filter(|pair| !followers.contains(&pair.as_rule())).and_then(|_| self.0.next())
    }
}

impl<'text> Iterator for Parts<'text> {
    type Item = Pair<'text>;

    fn next(&mut self) -> Option<Pair<'text>> {
        self.0.next()
    }
}

/// What stands between round brackets.
pub(super) enum Bracketed<T> {
    /// One part and no comma: the brackets only group.
    Group(T),
    Tuple(Vec<T>),
}

pub(super) fn bracketed<T>(pair: Pair, mut read: impl FnMut(Pair) -> Read<T>) -> Read<Bracketed<T>> {
    let mut parts = Parts::of(pair);
    let mut values = Vec::new();
    while let Some(part) = parts.accept_before(&[Rule::comma]) {
        values.push(read(part)?);
    }
    let only_groups = values.len() == 1 && parts.next().is_none();
    Ok(if only_groups { Bracketed::Group(values.remove(0)) } else { Bracketed::Tuple(values) })
}

pub(super) fn syntax_error(message: impl Into<String>, span: Span, label: &str, hint: &str) -> Box<Diagnostic> {
    Diagnostic::new(Code::Syntax, message).label(span, label).hint(hint).into()
}
