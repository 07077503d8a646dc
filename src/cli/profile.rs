//! What each line of the source costs, in a measured run or on the dearest path.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use dsl::source::Sources;
use embedded::Cost;
use serde_json::{Value, json};

use super::Outcome;
use super::native::Native;
use super::sites::Site;

/// The dearest first.
pub struct Profile(pub Vec<(Site, Cost)>);

impl Profile {
    /// From the cost of each address in `elf`.
    pub fn new(native: &Native, elf: &[u8], by_address: &BTreeMap<u32, Cost>, sources: &Sources) -> Outcome<Self> {
        let sites = native.sites(elf, &by_address.keys().copied().collect::<Vec<_>>(), sources)?;
        let mut costs = BTreeMap::<Site, Cost>::new();
        sites.into_iter().zip(by_address.values()).for_each(|(site, &cost)| costs.entry(site).or_default().add(cost));
        let mut parts: Vec<_> = costs.into_iter().collect();
        parts.sort_by_key(|(_, cost)| Reverse(cost.count()));
        Ok(Self(parts))
    }

    pub fn json(&self, sources: &Sources) -> Value {
        let part = |(site, cost): &(Site, Cost)| {
            let mut part = match *site {
                Site::Line(span) => {
                    json!({ "file": sources.file(span.file).path.to_string_lossy(), "line": sources.line(span) })
                }
                Site::Function(ref name) => json!({ "function": name }),
            };
            part["instructions"] = json!(cost.instructions);
            part["modelled_cycles"] = json!(cost.cycles);
            part
        };
        self.0.iter().map(part).collect()
    }

    pub fn table(&self, sources: &Sources) -> String {
        let total: u64 = self.0.iter().map(|(_, cost)| cost.count()).sum();
        let unit = self.0.first().map_or(Cost::default(), |(_, cost)| *cost).unit();
        let line = |(site, cost): &(Site, Cost)| {
            let share = 100.0 * cost.count() as f64 / total as f64;
            format!("{:>17}{share:>7.1}%  {}\n", cost.count(), site.describe(sources))
        };
        format!("\n{unit:>17}   share  line\n{}", self.0.iter().map(line).collect::<String>())
    }
}
