//! Operation counts: each export's as numbers, and each function's as formulas in its sizes.

use dsl::core::CostKind;
use dsl::core::concrete::FunctionId;
use dsl::core::generic::{Definition, DefinitionId};
use dsl::source::Sources;
use resources::cost::{Costs, Shown};
use serde_json::{Map, Value, json};

use super::{Outcome, Part, arguments, obligations, place, placed};
use crate::pipeline::Compiled;

/// One for each of the `chosen` exports.
pub fn parts(compiled: &Compiled, chosen: &[usize]) -> Vec<Part> {
    let part = |counts: Option<dsl::core::Counts>| {
        let Some(counts) = counts else {
            return Part {
                json: json!({ "operations": null }),
                lines: vec!["operations: too many calls to follow".into()],
            };
        };
        let number = |count: u128| u64::try_from(count).map_or(json!(count as f64), Value::from);
        let kinds: Map<_, _> = CostKind::ALL.iter().map(|&kind| (kind.name().into(), number(counts[kind]))).collect();
        let [mul, add, div, ops] = counts.0;
        let line = format!("operations: {mul} mul, {add} add, {div} div; {ops} in all");
        Part { json: json!({ "operations": kinds }), lines: vec![line] }
    };
    resources::cost::count(&compiled.program, &exports(compiled, chosen)).into_iter().map(part).collect()
}

fn exports(compiled: &Compiled, chosen: &[usize]) -> Vec<FunctionId> {
    chosen.iter().map(|&export| compiled.program.exports[export]).collect()
}

/// What belongs to no one export: the formulas and the claims.
pub fn formulas(
    arguments: &arguments::Report,
    compiled: &Compiled,
    chosen: &[usize],
    sources: &Sources,
) -> Outcome<Part> {
    let (program, mut costs) = (&compiled.generic, Costs::new(&compiled.generic));
    let roots: Vec<DefinitionId> = match arguments.entry {
        Some(_) => exports(compiled, chosen).iter().map(|&id| compiled.program.functions[id].definition).collect(),
        None => program
            .definitions
            .indices()
            .filter(|&id| !sources.file(program.definitions[id].span.file).standard)
            .collect(),
    };
    let functions = costs.functions(&roots, sources);
    let claims = obligations::settle(&arguments.proofs, compiled, &mut costs, &functions, sources)?;

    let (mut objects, mut lines) = (Vec::new(), Vec::new());
    for id in functions {
        let (definition, shown) = (&program.definitions[id], CostKind::ALL.map(|kind| costs.show(id, kind)));
        let claims = claims.iter().filter(|((of, _), _)| *of == id).map(|&((_, position), status)| {
            let span = definition.claims[position].span;
            let text = &sources.file(span.file).text;
            (whole_clause(text, span.start as usize, span.end as usize), status)
        });
        let claims: Vec<_> = claims.collect();

        let mut object = placed(json!({ "name": definition.name }), Some(definition.span), sources);
        object["sizes"] = json!(sizes(definition));
        CostKind::ALL.iter().zip(&shown).for_each(|(kind, shown)| object[kind.name()] = as_json(shown));
        object["claims"] =
            claims.iter().map(|(claim, status)| json!({ "claim": claim, "status": status.key() })).collect();
        objects.push(object);

        // An export's numbers have been given.
        if !definition.exported || !claims.is_empty() {
            lines.push(format!("{}  {}", definition.name, place(definition.span, sources)));
            let mut body: Vec<_> =
                shown.iter().filter(|it| it.formula.as_deref() != Some("0")).flat_map(as_lines).collect();
            body.extend(body.is_empty().then(|| "no operations".to_owned()));
            body.extend(claims.iter().map(|(claim, status)| format!("claim {claim}: {}", status.sentence())));
            lines.extend(body.iter().map(|line| format!("  {line}")));
        }
    }
    Ok(Part { json: objects.into(), lines })
}

fn sizes(definition: &Definition) -> Vec<&str> {
    definition.generics.sizes.iter().map(|(_, name)| name.as_str()).collect()
}

/// On one line, and with any brackets at its ends, which a span leaves out.
fn whole_clause(text: &str, start: usize, end: usize) -> String {
    let clause = text[start..end].split_whitespace().collect::<Vec<_>>().join(" ");
    let (mut depth, mut lowest) = (0, 0);
    for character in clause.chars() {
        depth += isize::from(character == '(') - isize::from(character == ')');
        lowest = lowest.min(depth);
    }
    format!("{}{clause}{}", "(".repeat(lowest.unsigned_abs()), ")".repeat(depth.abs_diff(lowest)))
}

fn as_json(shown: &Shown) -> Value {
    let special = shown.special.iter().map(|it| json!({ "sizes": it.sizes, "formula": it.formula }));
    json!({ "formula": shown.formula, "recurrence": shown.recurrence, "closed_forms": special.collect::<Value>() })
}

fn as_lines(Shown { head, formula, recurrence, special }: &Shown) -> Vec<String> {
    let Some(formula) = formula else { return vec![format!("{head} has no formula; each instance is counted")] };
    let sides = recurrence.iter().chain([formula]).cloned();
    let sides = sides.chain(special.iter().map(|it| format!("{}, at {}", it.formula, it.sizes)));
    let left = |position| if position == 0 { head.clone() } else { " ".repeat(head.chars().count()) };
    sides.enumerate().map(|(position, side)| format!("{} = {side}", left(position))).collect()
}
