//! Each C function beside the source that it comes from. Lines that belong together link to each other, and light up
//! together under the pointer.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use dsl::core::generic::{Body, Definition};
use dsl::source::{FileId, Span};
use embedded::Cost;
use maud::{Markup, html};

use super::{Export, Page, grouped, highlight, percent};
use crate::cli::sites::Site;

/// A file, and a line in it from 1.
type Line = (FileId, usize);

/// The lines of a definition.
type Extent = (FileId, RangeInclusive<usize>);

/// The `id` under which each line of the source is first listed.
pub type Anchors = BTreeMap<Line, String>;

pub struct Listings {
    pub markup: Markup,
    pub anchors: Anchors,
}

impl Page<'_> {
    pub(super) fn listings(&self, export: &Export) -> Listings {
        let parts = export.profile.iter().flat_map(|profile| &profile.0);
        let cost = |(site, cost): &(Site, Cost)| {
            if let Site::Line(span) = site { Some((self.line(*span), *cost)) } else { None }
        };
        let costs: BTreeMap<Line, Cost> = parts.filter_map(cost).collect();
        let (c, mut anchors, mut functions) = (self.compiled.c(), Anchors::new(), Vec::new());
        let text: Vec<&str> = c.source.lines().collect();
        for function in &export.report.functions {
            let emit_c::Definition { symbol, lines } = &c.functions[function.index()];
            let id = format!("{}-{}", export.report.entry.name, function.index());
            let origins: Vec<_> = c.origins[lines.clone()].iter().map(|it| it.map(|span| self.line(span))).collect();
            let definitions = self.definitions(&c.origins[lines.clone()]);
            let pair = Pair { id: &id, origins: &origins, costs: &costs };
            functions.push(html! {
                details.function open="" {
                    summary { code { (symbol) } " " small { (self.compiled.file_name("c")) ":" (lines.start + 1) } }
                    div.pair id=(id) {
                        div.code.source { div { (pair.sources(self, &definitions)) } }
                        div.code.c { div { (pair.c(&text[lines.clone()])) } }
                    }
                    (pair.style())
                }
            });
            for line in definitions.into_iter().flat_map(|(file, lines)| lines.map(move |line| (file, line))) {
                anchors.entry(line).or_insert_with(|| pair.anchor("source", line));
            }
        }
        let markup = html! {
            p {
                "Point at a line to see what belongs to it, or follow the number in its margin to the other side."
                @if let Some(cost) = costs.values().next() { " Beside the source are its " (cost.unit()) "." }
            }
            @for function in functions { (function) }
        };
        Listings { markup, anchors }
    }

    fn line(&self, span: Span) -> Line {
        (span.file, self.sources.line(span))
    }

    /// The lines of the definitions that these lines of C come from, in the order of the source.
    fn definitions(&self, origins: &[Option<Span>]) -> Vec<Extent> {
        let extent = |definition: &Definition| {
            let Body::Code { value, .. } = &definition.body else { return None };
            let (file, first) = self.line(definition.span);
            let last = self.sources.line(Span { start: value.span.end.saturating_sub(1), ..value.span });
            Some((file, first..=last))
        };
        let extents: Vec<_> = self.compiled.generic.definitions.iter().filter_map(extent).collect();
        let lines: BTreeSet<Line> = origins.iter().flatten().map(|&span| self.line(span)).collect();
        let mut found: Vec<Extent> = Vec::new();
        for (file, line) in lines {
            let holds = |it: &&Extent| it.0 == file && it.1.contains(&line);
            if found.last().filter(holds).is_none() {
                found.push(extents.iter().find(holds).cloned().unwrap_or((file, line..=line)));
            }
        }
        found
    }
}

/// One function's two listings.
struct Pair<'a> {
    id: &'a str,
    /// Of each line of its C.
    origins: &'a [Option<Line>],
    costs: &'a BTreeMap<Line, Cost>,
}

fn class((file, line): Line) -> String {
    format!("l{}-{line}", file.index())
}

impl Pair<'_> {
    fn anchor(&self, side: &str, line: Line) -> String {
        format!("{}-{side}-{}", self.id, class(line))
    }

    fn sources(&self, page: &Page, definitions: &[Extent]) -> Markup {
        let dearest = self.costs.values().map(|cost| cost.count()).max();
        html! {
            @for in_one_file in definitions.chunk_by(|a, b| a.0 == b.0) {
                @let source = page.sources.file(in_one_file[0].0);
                h4 { (source.path.file_name().unwrap_or_default().to_string_lossy()) }
                @for (file, lines) in in_one_file {
                    div {
                        @for (number, text) in (1..=*lines.end()).zip(source.text.lines()).skip(lines.start() - 1) {
                            (self.source_line((*file, number), text, dearest))
                        }
                    }
                }
            }
        }
    }

    /// There is a column of costs if any line has one, of which `dearest` is the highest.
    fn source_line(&self, line: Line, text: &str, dearest: Option<u64>) -> Markup {
        let link = self.origins.contains(&Some(line)).then(|| format!("#{}", self.anchor("c", line)));
        html! {
            p id=(self.anchor("source", line)) class=(class(line)) {
                @match (self.costs.get(&line).map(|cost| cost.count()), dearest) {
                    (Some(cost), Some(dearest)) => span style={ "--share:" (percent(cost, dearest)) } { (grouped(cost)) },
                    (None, Some(_)) => span {},
                    (_, None) => {},
                }
                a href=[link] { (line.1) }
                code { (highlight::snug(text)) }
            }
        }
    }

    fn c(&self, lines: &[&str]) -> Markup {
        let mut seen = BTreeSet::new();
        html! {
            @for (text, origin) in lines.iter().zip(self.origins) {
                @let id = origin.filter(|&line| seen.insert(line)).map(|line| self.anchor("c", line));
                p id=[id] class=[origin.map(class)] {
                    @match *origin {
                        Some(line) => a href={ "#" (self.anchor("source", line)) } { (line.1) },
                        None => a {},
                    }
                    code { (highlight::c(text)) }
                }
            }
        }
    }

    /// CSS cannot say "of the same class", so each line takes a rule.
    fn style(&self) -> Markup {
        let lines: BTreeSet<Line> = self.origins.iter().flatten().copied().collect();
        let rule = |line| format!("#{0}:has(.{1}:hover) .{1} {{ background: var(--linked) }}\n", self.id, class(line));
        html! { style { @for line in lines { (rule(line)) } } }
    }
}
