//! What each line of the source costs on the dearest path, or why that is not known.

use embedded::{Core, Cost};
use serde_json::Value;

use super::listing::Anchors;
use super::{Export, Page, grouped, highlight, percent};
use crate::cli::markup::{Markup, markup};
use crate::cli::profile::Profile;
use crate::cli::sites::Site;

/// The cheaper lines are folded away.
const MOST_ROWS: usize = 12;

impl Page<'_> {
    pub(super) fn time(&self, export: &Export, anchors: &Anchors) -> Markup {
        let Some(Profile(parts)) = &export.profile else { return self.why_no_time(&export.figures) };
        let total: u64 = parts.iter().map(|(_, cost)| cost.count()).sum();
        let dearest = parts.first().map_or(Cost::default(), |(_, cost)| *cost);
        let row = |(site, cost): &(Site, Cost)| {
            let (place, text) = match *site {
                Site::Line(span) => {
                    let place = match anchors.get(&(span.file, self.sources.line(span))) {
                        Some(anchor) => markup!("<a href='#{}'>{}</a>", anchor, self.place(span)),
                        None => markup!("{}", self.place(span)),
                    };
                    (place, highlight::snug(self.sources.text(span)))
                }
                Site::Function(ref name) => (markup!("C function"), markup!("{}", name)),
            };
            markup!(
                "<tr><td class='number'>{}</td><td class='number'>{}%</td><td class='bar'><i style='width:{}'></i></td>\
                 <td>{}</td><td class='quote'><code>{}</code></td></tr>\n",
                grouped(cost.count()),
                format!("{:.1}", 100.0 * cost.count() as f64 / total.max(1) as f64),
                percent(cost.count(), dearest.count()),
                place,
                text,
            )
        };
        let table = |parts: &[(Site, Cost)]| {
            markup!(
                "<table class='time'><tr><th class='number'>{}</th><th class='number'>share</th><th class='bar'></th>\
                 <th class='place'>line</th><th></th></tr>\n{}</table>\n",
                dearest.unit(),
                parts.iter().map(row).collect::<Markup>(),
            )
        };
        let caveat = match dearest.cycles {
            Some(_) => {
                "Cycles are modelled from the core's documented timings, at zero wait states. They are not timings on silicon."
            }
            None => "This core has no cycle model, so these are instructions.",
        };
        let (shown, folded) = parts.split_at(parts.len().min(MOST_ROWS));
        let mut time =
            markup!("<p>One tick on its dearest path through the linked code. {}</p>\n{}", caveat, table(shown));
        if !folded.is_empty() {
            time += markup!("<details><summary>{} more</summary>{}</details>", folded.len(), table(folded));
        }
        time
    }

    fn why_no_time(&self, figures: &Value) -> Markup {
        let reason = |it: &Value| {
            let place = it["file"].as_str().map_or(String::new(), |file| format!("{file}:{}: ", it["line"]));
            markup!("<li>{}{}</li>", place, it["why"].as_str().unwrap_or_default())
        };
        let reasons = figures["unbounded"].as_array().into_iter().flatten().filter(|it| it["bound"] == "time");
        let reasons: Markup = reasons.map(reason).collect();
        let note = if Core::named(self.target).is_none() {
            markup!("Time depends on the core. Name one, as in <code>--target cortex-m4</code>.")
        } else if reasons.0.is_empty() {
            markup!("Time, stack and flash are left out: they take the core's C compiler, which was not found.")
        } else {
            markup!("The time has no bound:<ul>{}</ul>", reasons)
        };
        markup!("<div class='note'>{}</div>", note)
    }
}
