//! Source files and places in them.

use std::path::{Path, PathBuf};

use index_vec::IndexVec;

index_vec::define_index_type! { pub struct FileId = u32; }

/// A range of bytes in one file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From the start of this one to the end of a later one.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }
}

#[derive(Clone, Debug)]
pub struct SourceFile {
    pub path: PathBuf,
    pub text: String,
    /// The prelude or a standard module, which ship inside the compiler.
    pub standard: bool,
    line_starts: Vec<u32>,
}

/// Every file that one compilation has read.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: IndexVec<FileId, SourceFile>,
}

impl Sources {
    pub fn add(&mut self, path: &Path, text: String, standard: bool) -> FileId {
        let breaks = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        self.files.push(SourceFile { path: path.to_owned(), text, standard, line_starts })
    }

    /// Adds `text` to the end of a file, and gives the offset at which it starts.
    pub(crate) fn append(&mut self, id: FileId, text: &str) -> usize {
        let file = &mut self.files[id];
        let start = file.text.len();
        file.line_starts.extend(text.match_indices('\n').map(|(at, _)| (start + at + 1) as u32));
        file.text += text;
        start
    }

    pub fn file(&self, id: FileId) -> &SourceFile {
        &self.files[id]
    }

    /// A limit on work that grows with the user's own text, so that length alone never passes it.
    pub fn allowance(&self, least: usize) -> usize {
        least + 2 * self.files.iter().filter(|file| !file.standard).map(|file| file.text.len()).sum::<usize>()
    }

    pub fn text(&self, span: Span) -> &str {
        &self.files[span.file].text[span.start as usize..span.end as usize]
    }

    /// The text of the line on which `span` starts, without the space around it.
    pub fn whole_line(&self, span: Span) -> Span {
        let file = &self.files[span.file];
        let start = file.line_starts[self.line(span) - 1];
        let line = file.text[start as usize..].lines().next().unwrap_or_default().trim_end();
        Span { start: start + (line.len() - line.trim_start().len()) as u32, end: start + line.len() as u32, ..span }
    }

    /// The line on which `span` starts, counted from 1.
    pub fn line(&self, span: Span) -> usize {
        self.files[span.file].line_starts.partition_point(|&start| start <= span.start)
    }
}
