//! `snug report --html`: one page that needs no other file and no script. It is well-formed XML too.

mod headline;
mod highlight;
mod listing;
mod memory;
mod placement;
mod time;

use dsl::source::{Sources, Span};
use emit_c::Scratch;
use maud::{DOCTYPE, Markup, PreEscaped, html};
use serde_json::Value;

use crate::cli::arguments;
use crate::cli::profile::Profile;
use crate::pipeline::Compiled;
use crate::report::Report;

/// `maud` would leave these elements unclosed.
const METADATA: &str =
    r#"<meta charset="utf-8"/><meta name="viewport" content="width=device-width, initial-scale=1"/>"#;

/// What the rest of the report has found out about one export.
pub struct Export<'a> {
    pub report: &'a Report<'a>,
    /// Its object in the JSON.
    pub figures: Value,
    /// Of its dearest path, if that has a bound.
    pub profile: Option<Profile>,
}

struct Page<'a> {
    compiled: &'a Compiled,
    sources: &'a Sources,
    target: &'a str,
    scratch: Scratch,
}

/// `text` is the report as it is printed otherwise.
pub fn html(
    arguments: &arguments::Report,
    compiled: &Compiled,
    exports: &[Export],
    text: &str,
    sources: &Sources,
) -> String {
    let arguments::Report { program, target, code, .. } = arguments;
    let page = Page { compiled, sources, target, scratch: code.scratch };
    let file = program.file.file_name().unwrap_or_default().to_string_lossy();
    let markup = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                (PreEscaped(METADATA))
                title { (file) " for " (target) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body {
                header {
                    h1 { (file) " " small { "for " (target) } }
                    nav {
                        @for name in exports.iter().map(|it| &it.report.entry.name) {
                            a href={ "#export-" (name) } { (name) }
                        }
                        a href="#text" { "As text" }
                    }
                }
                main {
                    @for export in exports { (page.section(export)) }
                    section id="text" { h2 { "As text" } pre { (text) } }
                }
                footer { "Made by Snug " (env!("CARGO_PKG_VERSION")) }
            }
        }
    };
    markup.0.replace(is_unprintable, "\u{fffd}")
}

/// XML has no way to write most of these, and the others would turn the text around.
fn is_unprintable(character: char) -> bool {
    matches!(character, '\0'..' ' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
        && !matches!(character, '\t' | '\n' | '\r')
}

impl Page<'_> {
    fn section(&self, export: &Export) -> Markup {
        let (name, listings) = (&export.report.entry.name, self.listings(export));
        html! {
            section id={ "export-" (name) } {
                h2 { (name) }
                (headline::cards(&export.figures))
                h3 { "Memory" }
                (self.memory(export.report))
                h3 { "Time by line" }
                (self.time(export, &listings.anchors))
                h3 { "Source and C" }
                (listings.markup)
            }
        }
    }

    /// Such as `lowpass.snug:12`.
    fn place(&self, span: Span) -> String {
        let name = self.sources.file(span.file).path.file_name().unwrap_or_default();
        format!("{}:{}", name.display(), self.sources.line(span))
    }
}

/// With commas between the thousands.
fn grouped(number: u64) -> String {
    indicatif::HumanCount(number).to_string()
}

fn percent(part: u64, whole: u64) -> String {
    format!("{:.3}%", 100.0 * part as f64 / whole.max(1) as f64)
}
