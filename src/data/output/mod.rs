//! Results written to a file, which appears whole or not at all.
//!
//! Ticks gather in a file without a name, which the system removes however the run ends. Only when the last has come
//! is it copied beside its destination and renamed.

mod csv;
mod npy;
mod wav;

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use dsl::core::concrete::Type;
use dsl::diagnostic::Diagnostic;
use dsl::value::Value;

use super::{Ticks, extension, fault, json, layout};
use crate::staging;

/// One kind of file.
trait Format {
    fn write(&mut self, value: &Value, ty: &Type) -> io::Result<()>;

    /// Flushes, and returns what belongs in front of all that was written.
    fn finish(self: Box<Self>) -> io::Result<Vec<u8>>;
}

pub struct Output {
    path: PathBuf,
    ty: Type,
    format: Box<dyn Format>,
    gathered: File,
    notes: Vec<String>,
}

impl Output {
    /// The extension chooses the format. The inputs lend their sample rate and their division into blocks.
    pub fn create(path: &Path, ty: &Type, inputs: &Ticks) -> Result<Self, Diagnostic> {
        let refuse = |problem: &dyn std::fmt::Display| cannot_write(path, problem);
        let destination = staging::destination(path).map_err(|error| refuse(&error))?;
        if inputs.signals().any(|signal| signal.table.path.canonicalize().is_ok_and(|input| input == destination)) {
            return Err(refuse(&"it is also an input").hint("choose another name for the output"));
        }
        layout::check_storable(ty).map_err(|problem| refuse(&problem))?;
        let mut notes = Vec::new();
        let start = |notes| {
            let gathered = tempfile::tempfile_in(staging::folder(&destination))?;
            let format = open_format(&extension(path), BufWriter::new(gathered.try_clone()?), ty, inputs, notes)?;
            io::Result::Ok((gathered, format))
        };
        let (gathered, format) = start(&mut notes).map_err(|error| refuse(&error))?;
        Ok(Self { path: destination, ty: ty.clone(), format, gathered, notes })
    }

    pub fn write(&mut self, value: &Value) -> Result<(), Diagnostic> {
        self.format.write(value, &self.ty).map_err(|error| cannot_write(&self.path, &error))
    }

    /// Puts the file in place, and returns what the user should know about it.
    pub fn finish(mut self) -> Result<Vec<String>, Diagnostic> {
        let publish = || {
            let header = self.format.finish()?;
            let mut file = staging::stage(&self.path)?;
            file.write_all(&header)?;
            self.gathered.rewind()?;
            io::copy(&mut self.gathered, file.as_file_mut())?;
            file.persist(&self.path)?;
            io::Result::Ok(())
        };
        publish().map_err(|error| cannot_write(&self.path, &error))?;
        Ok(self.notes)
    }
}

fn open_format(
    extension: &str,
    file: BufWriter<File>,
    ty: &Type,
    inputs: &Ticks,
    notes: &mut Vec<String>,
) -> io::Result<Box<dyn Format>> {
    // A block as long as those that an input was cut into is a stretch of time too, and is joined up again.
    let joins =
        matches!(ty, Type::Array(length, _) if *length > 1 && inputs.signals().any(|input| input.block == *length));
    let row_shape = layout::shape(ty).split_off(usize::from(joins));
    Ok(match extension {
        "csv" => Box::new(csv::Csv::new(file, b',', ty, &row_shape)?),
        "tsv" => Box::new(csv::Csv::new(file, b'\t', ty, &row_shape)?),
        "npy" => Box::new(npy::Npy::new(file, ty, row_shape)),
        "wav" => Box::new(wav::Wav::new(file, ty, inputs, notes)?),
        "json" | "jsonl" => Box::new(JsonLines(file)),
        _ => return Err(io::Error::other("its name must end in .csv, .tsv, .npy, .wav or .jsonl")),
    })
}

fn cannot_write(path: &Path, problem: &dyn std::fmt::Display) -> Diagnostic {
    fault(format!("cannot write {}: {problem}", path.display()))
}

/// The leaves of a value, in order.
fn leaves<'t>(value: &Value, ty: &'t Type) -> Vec<(layout::Leaf<'t>, Value)> {
    let mut leaves = Vec::new();
    layout::visit(value, ty, &mut |leaf, value| leaves.push((leaf, value.clone())));
    leaves
}

struct JsonLines(BufWriter<File>);

impl Format for JsonLines {
    fn write(&mut self, value: &Value, ty: &Type) -> io::Result<()> {
        writeln!(self.0, "{}", json(value, ty))
    }

    fn finish(mut self: Box<Self>) -> io::Result<Vec<u8>> {
        self.0.flush().map(|()| Vec::new())
    }
}
