//! The small CSV files of the benchmark. No cell holds a comma, and a row's first cells are its key.

use std::fs;
use std::path::PathBuf;

use benches::Result;

pub struct Ledger {
    path: PathBuf,
    /// The first is the heading.
    lines: Vec<String>,
}

impl Ledger {
    pub fn open(name: &str) -> Result<Self> {
        let path = benches::path(name);
        Ok(Self { lines: benches::read(&path)?.lines().map(str::to_owned).collect(), path })
    }

    /// The cells after `key`.
    pub fn get(&self, key: &[&str]) -> Option<Vec<&str>> {
        Some(self.lines[self.position(key)?].split(',').skip(key.len()).collect())
    }

    /// The cell so many after `key`, unless it is empty.
    pub fn number(&self, key: &[&str], column: usize) -> Option<u64> {
        self.get(key)?.get(column)?.parse().ok()
    }

    pub fn set(&mut self, key: &[&str], cells: &[&str]) {
        let line = [key, cells].concat().join(",");
        match self.position(key) {
            Some(position) => self.lines[position] = line,
            None => self.lines.push(line),
        }
    }

    pub fn save(&self) -> Result<()> {
        Ok(fs::write(&self.path, self.lines.join("\n") + "\n")?)
    }

    fn position(&self, key: &[&str]) -> Option<usize> {
        let start = key.join(",") + ",";
        self.lines.iter().position(|line| line.starts_with(&start))
    }
}
