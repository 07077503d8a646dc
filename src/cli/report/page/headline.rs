//! An export's main figures.

use maud::{Markup, html};
use serde_json::Value;

use super::grouped;

/// The key in the JSON, the title, and the unit.
const FIGURES: [(&str, &str, &str); 8] = [
    ("worst_cycles", "Time, at most", "modelled cycles"),
    ("worst_instructions", "Executed, at most", "instructions"),
    ("load", "Load, at most", "of the processor, modelled"),
    ("worst_stack", "Stack, at most", "bytes"),
    ("state_bytes", "State", "bytes"),
    ("scratch_bytes", "Scratch", "bytes"),
    ("flash_bytes", "Flash", "bytes, with the tables"),
    ("table_bytes", "Tables", "bytes"),
];

/// Those that there are.
pub fn cards(figures: &Value) -> Markup {
    let card = |&(key, title, unit): &(&str, &str, &str)| {
        let figure = figures.get(key)?;
        let figure = match key {
            "load" => format!("{:.2}%", 100.0 * figure.as_f64()?),
            _ => grouped(figure.as_u64()?),
        };
        Some(html! { div { dt { (title) } dd { b { (figure) } " " (unit) } } })
    };
    html! { dl.cards { @for card in FIGURES.iter().filter_map(card) { (card) } } }
}
