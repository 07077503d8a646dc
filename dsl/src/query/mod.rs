//! What an editor asks of a program, which most of the time has faults.
//!
//! An [`Analysis`] keeps the items that parse and whatever could be inferred of them. [`symbols`] lists all that could
//! stand in the place of a name: the list is the completion, and the first entry with that name is its meaning.
//! [`types`] looks the inferred types up, and [`describe`] and [`hints`] put them into words. [`finished`] does the
//! same for an item that does not parse yet.

mod describe;
mod finished;
mod hints;
mod symbols;
mod types;

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Files;
use crate::core::generic::{DefinitionId, Program};
use crate::diagnostic::Diagnostic;
use crate::infer::{Attempt, attempt};
use crate::source::{FileId, Sources, Span};
use crate::syntax::tree::Module;
use crate::syntax::{self, Syntax};
pub use describe::{Description, Kind, Mention};
pub use finished::Finished;
pub use hints::Hint;

pub struct Analysis {
    pub sources: Sources,
    /// Those of the syntax, or else those of inference. Later passes may find more.
    pub diagnostics: Vec<Diagnostic>,
    syntax: Syntax,
    program: Program,
    faulty: FxHashSet<DefinitionId>,
    /// By the place of their names.
    definitions: FxHashMap<Span, DefinitionId>,
}

/// Some are ordinary names where the grammar does not expect them.
pub fn keywords() -> impl Iterator<Item = String> {
    syntax::keywords()
}

impl Analysis {
    /// Fails only if `root` itself cannot be read.
    pub fn new(root: &Path, files: &dyn Files) -> Result<Self, Vec<Diagnostic>> {
        let mut sources = Sources::default();
        let (syntax, faults) = syntax::parse_sound_items(root, files, &mut sources)?;
        Ok(Self::of(sources, syntax, faults))
    }

    fn of(sources: Sources, syntax: Syntax, faults: Vec<Diagnostic>) -> Self {
        let Attempt { program, faulty, diagnostics } = attempt(&syntax, &[]);
        let definitions = program.definitions.iter_enumerated().map(|(id, one)| (one.span, id)).collect();
        let diagnostics = if faults.is_empty() { diagnostics } else { faults };
        Self { sources, diagnostics, syntax, program, faulty, definitions }
    }

    /// Each comes after those it imports: the prelude is first, and the root last.
    pub fn files(&self) -> impl Iterator<Item = FileId> {
        self.syntax.modules.iter().map(|module| module.file)
    }

    pub fn root(&self) -> FileId {
        self.syntax.root_file()
    }

    /// The import in the root by way of which `file` was first read.
    pub fn import_leading_to(&self, file: FileId) -> Option<Span> {
        let module = self.syntax.modules.position(|module| module.file == file)?;
        let imports = &self.syntax.modules[self.syntax.root()].imports;
        imports.iter().find(|(_, imported)| *imported >= module).map(|(name, _)| name.span)
    }

    fn module(&self, file: FileId) -> &Module {
        self.syntax.modules.iter().find(|module| module.file == file).expect("every file is a module")
    }
}
