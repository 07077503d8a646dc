//! `snug bench --profile`: what each line of the source costs.
//!
//! The C is the same as ever. Its compiler says which line of C an instruction is from, and `emit_c` which place in the
//! source that line is from.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use dsl::source::{FileId, Sources};
use embedded::{Cost, Place};
use serde_json::{Value, json};

use crate::pipeline::Compiled;

const LONGEST_QUOTE: usize = 72;

/// The dearest first.
pub struct Profile(Vec<Part>);

struct Part {
    site: Site,
    cost: Cost,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Site {
    Line(FileId, usize),
    /// C without a line in the source: a library's helper, an `extern`, or what the C compiler made up.
    Function(String),
}

impl Profile {
    pub fn new(places: Vec<Place>, compiled: &Compiled, sources: &Sources) -> Self {
        let (name, origins) = (compiled.file_name("c"), &compiled.c().origins);
        let mut costs = BTreeMap::<Site, Cost>::new();
        for Place { cost, function, lines } in places {
            let mut own = lines.iter().filter(|(file, _)| file.ends_with(&name));
            let origin = own.find_map(|(_, line)| *origins.get(line.checked_sub(1)?)?);
            let site = origin.map_or(Site::Function(function), |span| Site::Line(span.file, sources.line(span)));
            costs.entry(site).or_default().add(cost);
        }
        let mut parts: Vec<Part> = costs.into_iter().map(|(site, cost)| Part { site, cost }).collect();
        parts.sort_by_key(|part| Reverse(part.cost.count()));
        Self(parts)
    }

    pub fn json(&self, sources: &Sources) -> Value {
        let part = |Part { site, cost }: &Part| {
            let mut part = match site {
                Site::Line(file, line) => json!({ "file": sources.file(*file).path.to_string_lossy(), "line": line }),
                Site::Function(name) => json!({ "function": name }),
            };
            part["instructions"] = json!(cost.instructions);
            part["modelled_cycles"] = json!(cost.cycles);
            part
        };
        self.0.iter().map(part).collect()
    }

    pub fn table(&self, sources: &Sources) -> String {
        let total: u64 = self.0.iter().map(|part| part.cost.count()).sum();
        let unit =
            if self.0.iter().any(|part| part.cost.cycles.is_some()) { "modelled cycles" } else { "instructions" };
        let line = |Part { site, cost }: &Part| {
            let share = 100.0 * cost.count() as f64 / total as f64;
            format!("{:>17}{share:>7.1}%  {}\n", cost.count(), site.describe(sources))
        };
        format!("\n{unit:>17}   share  line\n{}", self.0.iter().map(line).collect::<String>())
    }
}

impl Site {
    fn describe(&self, sources: &Sources) -> String {
        match self {
            Self::Function(name) => format!("the C function `{name}`"),
            Self::Line(file, line) => {
                let file = sources.file(*file);
                let text = file.text.lines().nth(line - 1).unwrap_or_default().trim();
                let quote: String = text.chars().take(LONGEST_QUOTE).filter(|it| !it.is_control()).collect();
                let cut = if text.chars().nth(LONGEST_QUOTE).is_some() { "…" } else { "" };
                format!("{}:{line}  {quote}{cut}", file.path.file_name().unwrap_or_default().display())
            }
        }
    }
}
