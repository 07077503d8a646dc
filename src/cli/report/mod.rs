//! `snug report`: what each export costs. Every module here makes one part of it, as text and as JSON.

mod bounds;
mod costs;
mod memory;
mod obligations;
mod timeline;

use serde_json::{Map, Value, json};

use super::{Console, Outcome, arguments, find_export, print};
use crate::pipeline::Goal;

/// What one module has to say of one export.
#[derive(Default)]
struct Part {
    /// An object.
    json: Value,
    lines: Vec<String>,
}

pub fn report(arguments: &arguments::Report, console: &mut Console) -> Outcome {
    let arguments::Report { program, target, entry, json, code, .. } = arguments;
    let compiled = program.compile(code.options(target), Goal::Exports, &mut console.sources)?;
    let exports = &compiled.program.exports;
    let chosen: Vec<usize> = match entry.is_some() {
        true => find_export(&compiled, entry.as_deref())
            .map(|id| exports.iter().position(|&it| it == id))?
            .into_iter()
            .collect(),
        false => (0..exports.len()).collect(),
    };
    let (reports, mut bounds) =
        (compiled.reports(), bounds::parts(arguments, &compiled, &chosen, console)?.into_iter());
    let formulas = costs::formulas(arguments, &compiled, &chosen, &console.sources)?;
    let mut counts = costs::parts(&compiled, &chosen).into_iter();

    let (mut objects, mut texts) = (Map::new(), Vec::new());
    for (export, report) in chosen.iter().map(|&export| (export, &reports[export])) {
        let timeline = timeline::part(compiled.loops(), export, &console.sources);
        let parts = [
            counts.next().unwrap_or_default(),
            bounds.next().unwrap_or_default(),
            memory::part(report, &console.sources),
            timeline,
        ];
        let keys = parts.iter().filter_map(|part| part.json.as_object().cloned()).flatten();
        objects.insert(report.entry.name.clone(), keys.collect());
        let title = format!("{} ({target}): {}", report.entry.name, count(report.loops as u64, "loop"));
        texts.push(parts.iter().flat_map(|part| &part.lines).fold(title, |text, line| format!("{text}\n  {line}")));
    }
    if !formulas.lines.is_empty() || texts.is_empty() {
        texts.push(
            formulas.lines.iter().fold("operations by function:".into(), |text, line| format!("{text}\n  {line}")),
        );
    }
    if *json {
        print(json!({ "target": target, "exports": objects, "functions": formulas.json }))
    } else {
        print(texts.join("\n\n"))
    }
}

fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
