//! Where in the C the measured instructions come from.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::{Cost, Measurement};
use crate::elf::Elf;
use crate::error::Result;
use crate::toolchain::output_of;
use crate::workshop::{Object, Workshop};

/// Adds line tables to an object file, and changes none of its code.
pub const LINE_TABLES: [&str; 2] = ["-g", "-gdwarf-4"];

/// How many addresses one command line is given.
const BATCH: usize = 4096;

/// One instruction that ran.
#[derive(Clone, Debug)]
pub struct Place {
    pub cost: Cost,
    pub function: String,
    /// Its file and line, and then those of each call that it was inlined into. Empty outside the object.
    pub lines: Vec<(PathBuf, usize)>,
}

/// `object` is one of those measured, compiled with [`LINE_TABLES`].
///
/// Lines are looked up in a link of the whole object. In the measured image, the functions that the linker dropped
/// claim the lowest addresses, and `addr2line` confuses the sections of an object that is not linked.
pub fn places(workshop: &Workshop, measurement: &Measurement, object: &Object) -> Result<Vec<Place>> {
    let starts = Elf::parse(&measurement.elf)?.functions();
    let mut functions = BTreeMap::<&str, Vec<(u32, Cost)>>::new();
    for (&address, &cost) in &measurement.profile {
        let (start, name) = starts.range(..=address).next_back().map_or((0, "?"), |(&start, &name)| (start, name));
        functions.entry(name).or_default().push((address - start, cost));
    }
    let whole = workshop.new_step()?.join("whole.elf");
    let mut link = workshop.toolchain.link(&[object.path()], &whole);
    output_of(link.args(["-nostdlib", "-Wl,--no-gc-sections,--entry=0,--unresolved-symbols=ignore-all"]))?;
    let (bytes, mut places) = (std::fs::read(&whole)?, Vec::new());
    let homes: BTreeMap<_, _> =
        Elf::parse(&bytes)?.functions().into_iter().map(|(start, name)| (name, start)).collect();
    for (function, instructions) in functions {
        for batch in instructions.chunks(BATCH) {
            let lines = match homes.get(function) {
                Some(start) => look_up(workshop, &whole, batch.iter().map(|(offset, _)| start + offset))?,
                None => vec![Vec::new(); batch.len()],
            };
            let place = |(&(_, cost), lines)| Place { cost, function: function.to_owned(), lines };
            places.extend(batch.iter().zip(lines).map(place));
        }
    }
    Ok(places)
}

/// `addr2line` answers each address with the address itself, and then a `FILE:LINE` for each level of inlining.
fn look_up(
    workshop: &Workshop,
    image: &Path,
    addresses: impl Iterator<Item = u32>,
) -> Result<Vec<Vec<(PathBuf, usize)>>> {
    let mut command = workshop.toolchain.utility("addr2line")?;
    command.args(["--addresses", "--inlines", "--exe"]).arg(image);
    let mut answers = Vec::<Vec<_>>::new();
    for line in output_of(command.args(addresses.map(|address| format!("{address:#x}"))))?.lines() {
        match (line.rsplit_once(':'), answers.last_mut()) {
            (Some((file, rest)), Some(answer)) => {
                let number = rest.split(' ').next().and_then(|number| number.parse().ok());
                answer.extend(number.map(|number| (file.into(), number)));
            }
            _ => answers.push(Vec::new()),
        }
    }
    Ok(answers)
}
