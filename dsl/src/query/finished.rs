//! Questions about a name in an item that is still being typed.
//!
//! Parsing is most of an analysis, so only that item is parsed again. Its finished text goes after the end of its file,
//! where it moves no other item.

use std::ops::Range;

use super::{Analysis, Description, Mention};
use crate::source::{FileId, Span};
use crate::syntax;

pub struct Finished {
    pub analysis: Analysis,
    file: FileId,
    /// Where the name starts in the finished item.
    name: usize,
    /// The length of the file as it was.
    appended_at: usize,
    /// How far that item lies after its true place.
    shift: usize,
}

impl Analysis {
    /// This program with `name` in place of `bytes`, and with the item there ended so that it parses. Nothing if that
    /// item has a fault before the name.
    pub fn finished(&self, file: FileId, bytes: Range<usize>, name: &str) -> Option<Finished> {
        let mut text = self.sources.file(file).text.clone();
        text.replace_range(bytes.clone(), name);
        let items = &self.module(file).items;
        let before = items.partition_point(|item| item.span.end as usize <= bytes.start);
        let replaced = before..items.partition_point(|item| item.span.start as usize <= bytes.start);
        let from = items[..before].last().map_or(0, |item| item.span.end as usize);
        let (start, item) = syntax::finished(file, &text, from, bytes.start + name.len())?;

        let (mut sources, mut syntax) = (self.sources.clone(), self.syntax.clone());
        let appended_at = sources.append(file, &item);
        let read = syntax::read_items(file, &sources.file(file).text, appended_at, &mut Vec::new());
        syntax.modules.iter_mut().find(|module| module.file == file)?.items.splice(replaced, read);
        let shift = appended_at - start;
        let analysis = Analysis::of(sources, syntax, Vec::new());
        Some(Finished { analysis, file, name: bytes.start + shift, appended_at, shift })
    }
}

impl Finished {
    /// What could stand in place of the name.
    pub fn choices(&self) -> Vec<Description> {
        self.analysis.choices(self.file, self.name + 1).unwrap_or_default()
    }

    /// The name, which must be the one in the text, with the places that it has there.
    pub fn mention(&self) -> Option<Mention> {
        let mention = self.analysis.mention(self.file, self.name + 1)?;
        Some(Mention { span: self.in_place(mention.span)?, declared: self.in_place(mention.declared)?, ..mention })
    }

    /// Nothing for a name that was made up to end the item.
    fn in_place(&self, span: Span) -> Option<Span> {
        if span.file != self.file || (span.start as usize) < self.appended_at {
            return Some(span);
        }
        let (sources, bytes) =
            (&self.analysis.sources, span.start as usize - self.shift..span.end as usize - self.shift);
        let is_written =
            sources.file(self.file).text[..self.appended_at].get(bytes.clone()) == Some(sources.text(span));
        is_written.then_some(Span { start: bytes.start as u32, end: bytes.end as u32, ..span })
    }
}
