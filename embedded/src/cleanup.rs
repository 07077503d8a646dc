//! Child processes and temporary files, none of which may outlast the work that they are for.
//!
//! Each ends when its owner is dropped. A signal drops nothing, so they are also kept in a ledger, which [`abandon`]
//! clears. SIGKILL runs no code at all, so each child has a warden that ends it when this process is gone.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};

const PREFIX: &str = "snug-";
/// Another thread may be adding to a folder while it is removed.
const REMOVALS: usize = 20;

struct Ledger {
    wardens: BTreeMap<u32, Child>,
    paths: BTreeSet<PathBuf>,
}

fn ledger() -> MutexGuard<'static, Ledger> {
    static LEDGER: Mutex<Ledger> = Mutex::new(Ledger { wardens: BTreeMap::new(), paths: BTreeSet::new() });
    LEDGER.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For a process that is about to end: kills every child and removes every temporary file.
///
/// From then on, a thread that starts, drops or renames one waits for ever. So none reports its child's death as a
/// failure, and none makes more.
pub fn abandon() {
    let mut ledger = ledger();
    ledger.wardens.values_mut().for_each(warden::end);
    ledger.paths.iter().for_each(|path| remove(path));
    std::mem::forget(ledger);
}

/// A file or folder that is removed when this is dropped.
#[derive(Debug)]
pub struct Temporary(PathBuf);

impl Temporary {
    /// An empty folder among the system's temporary files.
    pub fn folder() -> io::Result<Self> {
        let mut ledger = ledger();
        let path = tempfile::Builder::new().prefix(PREFIX).tempdir()?.keep();
        ledger.paths.insert(path.clone());
        Ok(Self(path))
    }

    /// An empty, hidden file with the usual permissions.
    pub fn file_in(folder: &Path) -> io::Result<(File, Self)> {
        let (mut ledger, prefix) = (ledger(), format!(".{PREFIX}"));
        let (file, path) =
            tempfile::Builder::new().prefix(&prefix).make_in(folder, |path| File::create_new(path))?.keep()?;
        ledger.paths.insert(path.clone());
        Ok((file, Self(path)))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Renames each to the path beside it. [`abandon`] comes before all of them, or after.
    pub fn rename_all(moves: &[(Self, PathBuf)]) -> Result<(), (&Path, io::Error)> {
        let mut ledger = ledger();
        for (Self(from), to) in moves {
            fs::rename(from, to).map_err(|error| (to.as_path(), error))?;
            ledger.paths.remove(from);
        }
        Ok(())
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let mut ledger = ledger();
        if ledger.paths.remove(&self.0) {
            remove(&self.0);
        }
    }
}

fn remove(path: &Path) {
    let is_removed = |_| fs::remove_file(path).or_else(|_| fs::remove_dir_all(path)).is_ok() || !path.exists();
    (0..REMOVALS).any(is_removed);
}

/// A child and all that it starts, as a compiler's driver starts its passes. They are killed when this is dropped.
pub(crate) struct Family(Option<u32>);

impl Family {
    pub fn spawn(command: &mut Command) -> io::Result<(Child, Self)> {
        let mut ledger = ledger();
        let family = Self(warden::start(command).map(|warden| {
            let id = warden.id();
            ledger.wardens.insert(id, warden);
            id
        }));
        let child = command.spawn();
        drop(ledger);
        Ok((child?, family))
    }
}

impl Drop for Family {
    fn drop(&mut self) {
        let mut ledger = ledger();
        if let Some(mut warden) = self.0.and_then(|id| ledger.wardens.remove(&id)) {
            warden::end(&mut warden);
        }
    }
}

/// As [`Command::output`], but nothing that the tool starts is left behind.
pub fn run_tool(command: &mut Command) -> io::Result<Output> {
    let (child, _family) = Family::spawn(command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()))?;
    child.wait_with_output()
}

/// A warden is a shell that leads the child's process group. It reads from a pipe that only this process holds, and at
/// the end of that it kills the group. Linux's own parent-death signal would reach the child, but not its children.
#[cfg(unix)]
mod warden {
    use std::os::unix::process::CommandExt;
    use std::process::{Child, Command, Stdio};

    use rustix::process::{Pid, Signal, kill_process_group};

    /// Without a shell, the child runs unguarded.
    pub fn start(ward: &mut Command) -> Option<Child> {
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", "read -r line; kill -s KILL 0"]).env_clear().process_group(0);
        let warden = shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().ok()?;
        ward.process_group(warden.id().cast_signed());
        Some(warden)
    }

    pub fn end(warden: &mut Child) {
        let _ = kill_process_group(Pid::from_child(warden), Signal::KILL);
        let _ = warden.wait();
    }
}

#[cfg(not(unix))]
mod warden {
    use std::process::{Child, Command};

    pub fn start(_: &mut Command) -> Option<Child> {
        None
    }

    pub fn end(_: &mut Child) {}
}
