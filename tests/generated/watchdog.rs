//! Ends the run when the compiler hangs. A thread cannot be stopped by itself, and one that loops may eat all memory.

use std::io::Write;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::Duration;

/// A whole batch takes a few seconds.
const PATIENCE: Duration = Duration::from_secs(120);

/// It is called off when it is dropped.
pub struct Watchdog {
    _leash: Sender<()>,
}

impl Watchdog {
    pub fn start(complaint: String) -> Watchdog {
        let (leash, held) = channel();
        std::thread::spawn(move || {
            if held.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                // What `eprintln!` is given stays captured until the test ends. No temporary file is removed.
                let _ = writeln!(std::io::stderr(), "{complaint}: no answer in {PATIENCE:?}");
                std::process::exit(1);
            }
        });
        Watchdog { _leash: leash }
    }
}
