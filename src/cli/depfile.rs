//! Tells Make and Ninja which files a command has read.
//!
//! An output that would not change keeps its time, so Make would find it stale for ever. The depfile is always written,
//! and is its own first target: a rule for it runs once.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::Outcome;
use crate::failure::Failure;

pub fn rules(depfile: &Path, outputs: &[PathBuf], inputs: &[PathBuf]) -> Outcome<Vec<u8>> {
    let mut seen = BTreeSet::new();
    let inputs: Vec<_> =
        inputs.iter().filter(|&path| seen.insert(path)).map(|it| escape(it)).collect::<Outcome<_>>()?;
    let targets = std::iter::once(depfile).chain(outputs.iter().map(PathBuf::as_path));
    let mut text = targets.map(escape).collect::<Outcome<Vec<_>>>()?.join(&b' ');
    text.push(b':');
    for input in &inputs {
        text.extend(b" \\\n  ".iter().chain(input));
    }
    text.push(b'\n');
    // With a rule of its own, a file that is gone counts as changed, and does not stop Make.
    for input in &inputs {
        text.extend(b"\n".iter().chain(input).chain(b":\n"));
    }
    Ok(text)
}

fn escape(path: &Path) -> Outcome<Vec<u8>> {
    let name = path.as_os_str().as_encoded_bytes();
    if name.iter().any(u8::is_ascii_control) {
        return Err(Failure::usage(format!("a depfile cannot name {path:?}")).hint("rename it"));
    }
    let mut escaped = Vec::new();
    for (at, &byte) in name.iter().enumerate() {
        let is_drive = cfg!(windows) && at == 1;
        match byte {
            b'$' => escaped.push(b'$'),
            b' ' | b'#' | b':' if !is_drive || byte != b':' => {
                let backslashes = name[..at].iter().rev().take_while(|&&before| before == b'\\').count();
                escaped.extend(std::iter::repeat_n(b'\\', backslashes + 1));
            }
            _ => {}
        }
        escaped.push(byte);
    }
    Ok(escaped)
}
