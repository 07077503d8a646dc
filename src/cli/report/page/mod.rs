//! `snug report --html`: one page that needs no other file and no script.

mod headline;
mod highlight;
mod listing;
mod memory;
mod placement;
mod time;

use dsl::source::{Sources, Span};
use emit_c::Scratch;
use serde_json::Value;

use crate::cli::arguments;
use crate::cli::markup::{Markup, markup};
use crate::cli::profile::Profile;
use crate::pipeline::Compiled;
use crate::report::Report;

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
) -> Markup {
    let arguments::Report { program, target, code, .. } = arguments;
    let page = Page { compiled, sources, target, scratch: code.scratch };
    let link = |it: &Export| markup!("<a href='#export-{0}'>{0}</a>", it.report.entry.name);
    markup!(
        "<!DOCTYPE html>\n<html lang='en'>\n<head>\n<meta charset='utf-8'/>\n\
         <meta name='viewport' content='width=device-width, initial-scale=1'/>\n\
         <title>{0} for {1}</title>\n<style>\n{2}</style>\n</head>\n<body>\n\
         <header><h1>{0} <small>for {1}</small></h1><nav>{3}<a href='#text'>As text</a></nav></header>\n<main>\n{4}\
         <section id='text'><h2>As text</h2><pre>{5}</pre></section>\n</main>\n\
         <footer>Made by Snug {6}</footer>\n</body>\n</html>\n",
        program.file.file_name().unwrap_or_default().display(),
        target,
        Markup(include_str!("page.css").into()),
        exports.iter().map(link).collect::<Markup>(),
        exports.iter().map(|export| page.section(export)).collect::<Markup>(),
        text,
        env!("CARGO_PKG_VERSION"),
    )
}

impl Page<'_> {
    fn section(&self, export: &Export) -> Markup {
        let listings = self.listings(export);
        markup!(
            "<section id='export-{0}'>\n<h2>{0}</h2>\n{1}\n<h3>Memory</h3>\n{2}\n<h3>Time by line</h3>\n{3}\n\
             <h3>Source and C</h3>\n{4}</section>\n",
            export.report.entry.name,
            headline::cards(&export.figures),
            self.memory(export.report),
            self.time(export, &listings.anchors),
            listings.markup,
        )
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
