//! Writes a command's files all together or not at all.
//!
//! Each is first written whole under another name beside its place. Only when all are there are they renamed. A file
//! that would not change is left alone, so that a build system sees no reason to rebuild.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::failure::Failure;

/// Writes `files`, given by name and contents, into `folder`, which is made if need be.
pub fn publish(folder: &Path, files: &[(String, Vec<u8>)], inputs: &[PathBuf]) -> Result<(), Failure> {
    fs::create_dir_all(folder).map_err(|error| Failure::cannot_write(folder, error))?;
    let mut staged = Vec::new();
    for (name, contents) in files {
        let path = folder.join(name);
        refuse_input(&path, inputs)?;
        let is_as_long = path.metadata().is_ok_and(|old| old.is_file() && old.len() == contents.len() as u64);
        if is_as_long && fs::read(&path).is_ok_and(|old| old == *contents) {
            continue;
        }
        let write = || {
            let destination = destination(&path)?;
            let mut file = stage(&destination)?;
            file.write_all(contents)?;
            io::Result::Ok((file, destination))
        };
        staged.push(write().map_err(|error| Failure::cannot_write(&path, error))?);
    }
    for (file, destination) in staged {
        file.persist(&destination).map_err(|error| Failure::cannot_write(&destination, error))?;
    }
    Ok(())
}

pub fn refuse_input(output: &Path, inputs: &[PathBuf]) -> Result<(), Failure> {
    let Ok(existing) = output.canonicalize() else { return Ok(()) };
    if inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == existing)) {
        let problem = format!("writing {} would overwrite an input", output.display());
        return Err(Failure::usage(problem).hint("choose another place for the output"));
    }
    Ok(())
}

/// The file that writing to `path` replaces: through a link, the one that it points to.
pub fn destination(path: &Path) -> io::Result<PathBuf> {
    let destination = path.canonicalize().unwrap_or_else(|_| path.into());
    if destination.metadata().is_ok_and(|existing| !existing.is_file() || existing.permissions().readonly()) {
        return Err(io::Error::other("it is read-only, or not an ordinary file"));
    }
    Ok(destination)
}

/// A new file beside `destination`, with its permissions. It is removed unless it is persisted.
pub fn stage(destination: &Path) -> io::Result<NamedTempFile> {
    let file = tempfile::Builder::new().make_in(folder(destination), |path| File::create_new(path))?;
    if let Ok(existing) = destination.metadata() {
        file.as_file().set_permissions(existing.permissions())?;
    }
    Ok(file)
}

pub fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
