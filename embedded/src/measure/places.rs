//! Where in the C an instruction comes from.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::elf::Elf;
use crate::error::Result;
use crate::toolchain::output_of;
use crate::workshop::Workshop;

/// Adds line tables to an object file, and changes none of its code.
const LINE_TABLES: [&str; 2] = ["-g", "-gdwarf-4"];

/// How many addresses one command line is given.
const BATCH: usize = 4096;

#[derive(Clone, Debug)]
pub struct Place {
    pub function: String,
    /// Its file and line, and then those of each call that it was inlined into. Empty outside the C file.
    pub lines: Vec<(PathBuf, usize)>,
}

/// The place of each of `addresses` in `elf`, which has been linked from a C file with this name and text.
///
/// Lines are looked up in a link of the whole file. In `elf`, the functions that the linker dropped claim the lowest
/// addresses, and `addr2line` confuses the sections of an object that is not linked.
pub fn places(workshop: &Workshop, elf: &[u8], addresses: &[u32], (name, text): (&str, &str)) -> Result<Vec<Place>> {
    let step = workshop.new_step()?;
    let (object, whole) = (workshop.compile_in(&step, name, text, &LINE_TABLES)?, step.join("whole.elf"));
    let mut link = workshop.toolchain.link(&[object.path()], &whole);
    output_of(link.args(["-nostdlib", "-Wl,--no-gc-sections,--entry=0,--unresolved-symbols=ignore-all"]))?;
    let bytes = std::fs::read(&whole)?;
    let homes: BTreeMap<_, _> =
        Elf::parse(&bytes)?.functions().into_iter().map(|(start, name)| (name, start)).collect();

    let starts = Elf::parse(elf)?.functions();
    let locate = |&address: &u32| {
        let (start, name) = starts.range(..=address).next_back().map_or((0, "?"), |(&start, &name)| (start, name));
        (name, homes.get(name).map(|home| home + (address - start)))
    };
    let located: Vec<(&str, Option<u32>)> = addresses.iter().map(locate).collect();
    let inside: Vec<u32> = located.iter().filter_map(|(_, address)| *address).collect();
    let batches = inside.chunks(BATCH).map(|batch| look_up(workshop, &whole, batch.iter().copied()));
    let mut answers = batches.collect::<Result<Vec<_>>>()?.into_iter().flatten();
    let place = |(function, address): (&str, Option<u32>)| Place {
        function: function.to_owned(),
        lines: address.and_then(|_| answers.next()).unwrap_or_default(),
    };
    Ok(located.into_iter().map(place).collect())
}

/// The address of every two bytes in the functions of `elf`.
pub fn code_halfwords(elf: &[u8]) -> Result<Vec<u32>> {
    Ok(Elf::parse(elf)?.function_extents().into_iter().flat_map(|(start, end)| (start..end).step_by(2)).collect())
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
