//! How this crate reaches the outside world: it does no I/O of its own, and asks for each file by path.

use std::path::{Component, Path, PathBuf};

use crate::core::concrete::Type;
use crate::diagnostic::Diagnostic;
use crate::value::Value;

pub trait Files {
    /// The text of a source file, or why it cannot be read. Reading may stop once it is longer than
    /// [`MOST_SOURCE_BYTES`](crate::MOST_SOURCE_BYTES), since the program is then refused.
    fn source(&self, path: &Path) -> Result<String, String>;

    /// What `load` reads: the contents of a data file as a value of type `ty`. The caller adds the place of the `load`
    /// to a diagnostic.
    fn data(&self, path: &Path, ty: &Type) -> Result<Value, Diagnostic>;

    /// `path` with the symbolic links among its folders followed, by which a file is known when it is imported again.
    /// Files that are not on a disk have no such links.
    fn real_path(&self, _path: &Path) -> Option<PathBuf> {
        None
    }
}

/// The same for `a/../b.snug` and `./b.snug`.
pub fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if plain.file_name().is_some() => drop(plain.pop()),
            _ => plain.push(component),
        }
    }
    plain
}
