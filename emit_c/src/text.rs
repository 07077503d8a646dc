//! Lines of C, and text that must stay text inside a comment.

use dsl::source::Span;

const WIDTH: usize = 116;

#[derive(Default)]
pub struct Text {
    text: String,
    depth: usize,
    /// Where in the source the lines that are written now come from.
    pub origin: Option<Span>,
    /// The same for each line so far.
    pub origins: Vec<Option<Span>>,
}

impl Text {
    pub fn line(&mut self, line: impl AsRef<str>) {
        for line in line.as_ref().split('\n') {
            if !line.is_empty() {
                self.text.extend(std::iter::repeat_n("    ", self.depth));
            }
            self.text.push_str(line);
            self.text.push('\n');
            self.origins.push(self.origin);
        }
    }

    /// One empty line between two things, however often it is asked for.
    pub fn gap(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with("\n\n") && !self.text.ends_with("{\n") {
            self.line("");
        }
    }

    pub fn paragraph(&mut self, lines: &str) {
        self.gap();
        self.line(lines.trim_end());
    }

    pub fn open(&mut self, head: impl AsRef<str>) {
        self.line(format!("{} {{", head.as_ref()).trim_start());
        self.depth += 1;
    }

    pub fn close(&mut self, tail: &str) {
        self.depth -= 1;
        self.line(format!("}}{tail}"));
    }

    /// Ends one block and opens the next on the same line.
    pub fn reopen(&mut self, head: &str) {
        self.close(&format!(" {head} {{"));
        self.depth += 1;
    }

    pub fn comment(&mut self, text: &str) {
        let lines: Vec<String> = text.lines().map(harmless).collect();
        match &lines[..] {
            [] => {}
            [only] => self.line(format!("/* {only} */")),
            [first, rest @ ..] => {
                self.line(format!("/* {first}"));
                rest.iter().for_each(|line| self.line(format!(" * {line}").trim_end()));
                self.line(" */");
            }
        }
    }

    /// Items with a comma after each, as many to a line as fit.
    pub fn list(&mut self, items: impl Iterator<Item = String>) {
        let mut line = String::new();
        for item in items {
            if !line.is_empty() && 4 * self.depth + line.len() + item.len() + 1 > WIDTH {
                self.line(std::mem::take(&mut line).trim_end());
            }
            line.push_str(&item);
            line.push_str(", ");
        }
        self.line(line.trim_end());
    }

    pub fn append(&mut self, other: Text) {
        if !other.text.is_empty() {
            self.gap();
            self.text.push_str(&other.text);
            self.origins.extend(other.origins);
        }
    }

    pub fn finish(self) -> String {
        self.text
    }
}

/// Without what would end a comment, open one, make a trigraph, join two lines or turn the text around.
fn harmless(line: &str) -> String {
    let is_hidden = |it: char| {
        it.is_control() || matches!(it, '\u{200e}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    let mut safe = String::new();
    for next in line.chars().map(|it| if is_hidden(it) { ' ' } else { it }) {
        if matches!((safe.chars().next_back(), next), (Some('*'), '/') | (Some('/'), '*') | (Some('?'), '?')) {
            safe.push(' ');
        }
        safe.push(next);
    }
    safe.trim_end_matches([' ', '\\']).to_owned()
}
