//! The worst case of each export on a core: what `report` shows, and what `build` holds against its budgets.

use std::collections::BTreeSet;

use dsl::source::{Sources, Span};
use embedded::{Bounds, Footprint, Obstacle, Subject};
use emit_c::Entry;

use super::Outcome;
use super::native::Native;
use super::sites::Site;
use crate::bounds;

pub struct Worst<'a> {
    pub native: &'a Native<'a>,
    /// Of each subject.
    pub bounds: Vec<Bounds>,
    /// The linked code that they are about.
    pub elf: Vec<u8>,
}

/// Why there is no bound, as a sentence, and the place that it is about.
pub struct Reason {
    pub text: String,
    pub span: Option<Span>,
}

impl<'a> Worst<'a> {
    pub fn new(native: &'a Native<'a>, subjects: &[Subject]) -> Outcome<Self> {
        let (bounds, elf) =
            embedded::bound(&native.workshop, &native.program, subjects, &bounds::externs(native.compiled))?;
        Ok(Self { native, bounds, elf })
    }

    /// `clause` is what an `extern` would have to declare.
    pub fn reasons(&self, obstacles: &BTreeSet<Obstacle>, clause: &str, sources: &Sources) -> Outcome<Vec<Reason>> {
        let at = |address: u32, text: &str| {
            Ok(match self.native.sites(&self.elf, &[address], sources)?.remove(0) {
                Site::Line(span) => Reason { text: text.to_owned(), span: Some(span) },
                Site::Function(name) => Reason { text: format!("in the C function `{name}`, {text}"), span: None },
            })
        };
        let reason = |obstacle: &Obstacle| match obstacle {
            Obstacle::Extern(name) => Ok(Reason {
                text: format!("the `extern` `{name}` does not declare `where {clause} <= …`"),
                span: self.native.compiled.loops().externs.iter().find(|it| it.name == *name).map(|it| it.span),
            }),
            Obstacle::Loop(address) => at(*address, "the machine code does not show how often a loop turns"),
            Obstacle::Instruction(address) => {
                at(*address, "it is not known what an instruction does, or where it leads")
            }
            Obstacle::TooLong(most) => {
                Ok(Reason { text: format!("it takes over {most} instructions, too many to follow"), span: None })
            }
        };
        obstacles.iter().map(reason).collect()
    }
}

impl Native<'_> {
    /// What these exports add to a firmware, with their resets and the library helpers that they pull in.
    pub fn footprint<'e>(&self, entries: impl IntoIterator<Item = &'e Entry>) -> Outcome<Footprint> {
        let symbols = entries.into_iter().flat_map(|entry| [&entry.symbol].into_iter().chain(&entry.reset_symbol));
        let roots: Vec<&str> = symbols.map(String::as_str).collect();
        Ok(self.workshop.footprint(std::slice::from_ref(&self.program), &roots)?)
    }
}
