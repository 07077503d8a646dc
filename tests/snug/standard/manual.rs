//! The programs of `docs/streams.md` do what it says, and `docs/library.md` is made from the `///` comments.
//! `SNUG_BLESS=1 cargo test manual` writes that anew.

use std::fs;

use super::{Entry, MODULES, entries};
use crate::support::programs::{Expectation, Program};
use crate::support::{Folder, repository};

const OPENING: &str = "\
# The library

<!-- Made from the comments in std/ by `SNUG_BLESS=1 cargo test manual`. -->

Every program sees the [prelude](#prelude). The modules [`dsp`](#dsp), [`fixed`](#fixed), [`linalg`](#linalg),
[`control`](#control) and [`nn`](#nn) are written in Snug and ship inside the compiler: after `import dsp;`, call
`dsp.fft(x)`. Only what a program uses becomes C. A function that is \"for constants only\" belongs in a `const`.

The tests compare each function of the modules with NumPy or SciPy, and its C with the interpreter bit for bit.
`python3 tests/reference/generate.py` makes the expected values.
";

fn chapter(module: &str) -> String {
    let mut text = format!("\n## {module}\n");
    for (position, entry) in entries(module).into_iter().enumerate() {
        text += &match entry {
            Entry::Section(introduction) if position == 0 => format!("\n{introduction}\n"),
            Entry::Section(comment) => {
                // Its first sentence is the heading.
                let (heading, rest) = comment.split_once('.').unwrap();
                let paragraph = if rest.is_empty() { String::new() } else { format!("\n{}\n", rest.trim()) };
                format!("\n### {heading}\n{paragraph}")
            }
            Entry::Item { name, signature, comment } => {
                assert!(!comment.is_empty(), "`{module}.{name}` has no `///` comment");
                format!("\n#### {name}\n\n```snug\n{signature}\n```\n\n{comment}\n")
            }
        };
    }
    text
}

#[test]
fn the_library_reference_is_current() {
    let manual = OPENING.to_owned() + &chapter("prelude") + &MODULES.map(chapter).concat();
    let path = repository("docs/library.md");
    if std::env::var_os("SNUG_BLESS").is_some() {
        fs::write(&path, &manual).unwrap();
    }
    assert!(fs::read_to_string(path).unwrap() == manual, "run `SNUG_BLESS=1 cargo test manual`");
}

#[test]
fn the_stream_programs_do_what_their_page_says() {
    let page = fs::read_to_string(repository("docs/streams.md")).unwrap();
    let blocks: Vec<_> = page.split("```").filter_map(|block| block.strip_prefix("snug\n")).collect();
    assert!(!blocks.is_empty());
    for block in blocks {
        let folder = Folder::with(&[("block.snug", block)]);
        let program = Program::read(folder.path("block.snug")).unwrap();
        match &program.expectation {
            Expectation::Error(code) => drop(program.snug("check", "").failure(1, code)),
            _ => program.check_ticks("").unwrap(),
        }
    }
}
