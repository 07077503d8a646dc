//! Each C function beside the source that it comes from. Lines that belong together link to each other, and light up
//! together under the pointer.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use dsl::core::generic::{Body, Definition};
use dsl::source::{FileId, Span};
use embedded::Cost;

use super::{Export, Page, grouped, highlight, percent};
use crate::cli::markup::{Markup, markup};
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
        let mut markup = markup!(
            "<p>Point at a line to see what belongs to it, or follow the number in its margin to the other side. {}</p>\n",
            costs.values().next().map_or(String::new(), |it| format!("Beside the source are its {}.", it.unit())),
        );
        let (c, mut anchors) = (self.compiled.c(), Anchors::new());
        let text: Vec<&str> = c.source.lines().collect();
        for function in &export.report.functions {
            let emit_c::Definition { symbol, lines } = &c.functions[function.index()];
            let id = format!("{}-{}", export.report.entry.name, function.index());
            let origins: Vec<_> = c.origins[lines.clone()].iter().map(|it| it.map(|span| self.line(span))).collect();
            let definitions = self.definitions(&c.origins[lines.clone()]);
            let pair = Pair { id: &id, origins: &origins, costs: &costs };
            let in_file = |definitions: &[Extent]| {
                let name = self.sources.file(definitions[0].0).path.file_name().unwrap_or_default();
                let texts: Markup = definitions.iter().map(|(file, lines)| pair.source(self, *file, lines)).collect();
                markup!("<h4>{}</h4>\n{}", name.display(), texts)
            };
            markup += markup!(
                "<details class='function' open=''><summary><code>{}</code> <small>{}:{}</small></summary>\n\
                 <div class='pair' id='{}'><div class='code source'><div>{}</div></div>\
                 <div class='code c'><div>{}</div></div></div>\n{}</details>\n",
                symbol,
                self.compiled.file_name("c"),
                lines.start + 1,
                id,
                definitions.chunk_by(|a, b| a.0 == b.0).map(in_file).collect::<Markup>(),
                pair.c(&text[lines.clone()]),
                pair.style(),
            );
            for line in definitions.into_iter().flat_map(|(file, lines)| lines.map(move |line| (file, line))) {
                anchors.entry(line).or_insert_with(|| pair.anchor("source", line));
            }
        }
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

    fn source(&self, page: &Page, file: FileId, lines: &RangeInclusive<usize>) -> Markup {
        let source = page.sources.file(file);
        let dearest = self.costs.values().map(|cost| cost.count()).max();
        let row = |(number, text): (usize, &str)| {
            let line = (file, number);
            let margin = match self.origins.contains(&Some(line)) {
                true => markup!("<a href='#{}'>{}</a>", self.anchor("c", line), number),
                false => markup!("<a>{}</a>", number),
            };
            let cost = dearest.map(|dearest| match self.costs.get(&line).map(|cost| cost.count()) {
                Some(cost) => markup!("<span style='--share:{}'>{}</span>", percent(cost, dearest), grouped(cost)),
                None => markup!("<span></span>"),
            });
            let (id, cost) = (self.anchor("source", line), cost.unwrap_or_default());
            markup!(
                "<p id='{}' class='{}'>{}{}<code>{}</code></p>\n",
                id,
                class(line),
                cost,
                margin,
                highlight::snug(text)
            )
        };
        let rows = (1..=*lines.end()).zip(source.text.lines()).skip(lines.start() - 1).map(row);
        markup!("<div>{}</div>\n", rows.collect::<Markup>())
    }

    fn c(&self, text: &[&str]) -> Markup {
        let mut seen = BTreeSet::new();
        let row = |(text, origin): (&&str, &Option<Line>)| {
            let Some(line) = *origin else { return markup!("<p><a></a><code>{}</code></p>\n", highlight::c(text)) };
            let id = if seen.insert(line) { markup!(" id='{}'", self.anchor("c", line)) } else { Markup::default() };
            let margin = markup!("<a href='#{}'>{}</a>", self.anchor("source", line), line.1);
            markup!("<p{} class='{}'>{}<code>{}</code></p>\n", id, class(line), margin, highlight::c(text))
        };
        text.iter().zip(self.origins).map(row).collect()
    }

    /// CSS cannot say "of the same class", so each line takes a rule.
    fn style(&self) -> Markup {
        let lines: BTreeSet<Line> = self.origins.iter().flatten().copied().collect();
        let rule = |line| markup!("#{0}:has(.{1}:hover) .{1} {{ background: var(--linked) }}\n", self.id, class(line));
        markup!("<style>\n{}</style>", lines.into_iter().map(rule).collect::<Markup>())
    }
}
