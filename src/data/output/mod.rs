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
use dsl::value::Value;

use super::{Ticks, extension, fault, invalid, json, layout};
use crate::failure::Failure;
use crate::staging::{self, Staged};

const EXTENSIONS: [&str; 5] = ["csv", "tsv", "npy", "wav", "jsonl"];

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
    pub fn create(path: &Path, ty: &Type, inputs: &Ticks) -> Result<Self, Failure> {
        let extension = extension(path);
        if !EXTENSIONS.contains(&extension.as_str()) {
            let endings = EXTENSIONS.join(", .");
            return Err(Failure::usage(format!(
                "cannot write {}: its name must end in one of .{endings}",
                path.display()
            )));
        }
        let start = || {
            layout::check_storable(ty).map_err(invalid)?;
            let (destination, mut notes) = (staging::destination(path)?, Vec::new());
            let gathered = tempfile::tempfile_in(staging::folder(&destination))?;
            let format = open_format(&extension, BufWriter::new(gathered.try_clone()?), ty, inputs, &mut notes)?;
            Ok(Self { path: destination, ty: ty.clone(), format, gathered, notes })
        };
        start().map_err(|error| cannot_write(path, error))
    }

    pub fn write(&mut self, value: &Value) -> Result<(), Failure> {
        self.format.write(value, &self.ty).map_err(|error| cannot_write(&self.path, error))
    }

    /// Writes the file beside its place, and returns what the user should know about it.
    pub fn stage(mut self) -> Result<(Staged, Vec<String>), Failure> {
        let staged = staging::stage(self.path.clone(), |file| {
            file.write_all(&self.format.finish()?)?;
            self.gathered.rewind()?;
            io::copy(&mut self.gathered, file).map(drop)
        });
        Ok((staged.map_err(|error| cannot_write(&self.path, error))?, self.notes))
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
        _ => Box::new(JsonLines(file)),
    })
}

/// A result that the format cannot hold is a fault in the data; anything else is the disk's.
fn cannot_write(path: &Path, error: io::Error) -> Failure {
    match error.kind() {
        io::ErrorKind::InvalidData => fault(format!("cannot write {}: {error}", path.display())).into(),
        _ => Failure::cannot_write(path, error),
    }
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
