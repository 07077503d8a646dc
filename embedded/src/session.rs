//! A running harness, on the host or under QEMU.
//!
//! Ticks go to its standard input and answers come from its standard output, so a run of any length needs no more
//! memory than the ticks in flight. The runtime starts each answer with a word of its own, so that even a tick without
//! a result is seen to end. Threads serve the pipes, which leaves the caller free to watch the clock.

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStderr, Command, ExitStatus, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::cleanup::Family;
use crate::error::{Error, Result};
use crate::toolchain::launch_error;

/// How `runtime/faults.c` starts a report.
const FAULT: &str = "processor fault: ";
const QEMU_PREFIXES: [&str; 2] = ["qemu-system-arm:", "qemu:"];
/// Of a line or a report, in bytes.
const MOST_HELD: usize = 1 << 16;

/// The process is killed when this is dropped.
pub struct Session {
    child: Child,
    family: Option<Family>,
    input: Option<Sender<Vec<u8>>>,
    output: Receiver<Vec<u8>>,
    unread: VecDeque<u8>,
    /// Ends with the process, and gives what the runtime or QEMU had to say about its end.
    listener: Option<JoinHandle<String>>,
    limit: Duration,
}

impl Session {
    pub(crate) fn start(command: Command, limit: Duration) -> Result<Self> {
        Self::start_with(command, limit, relay_console)
    }

    pub(crate) fn start_with(
        mut command: Command,
        limit: Duration,
        listen: impl FnOnce(ChildStderr) -> String + Send + 'static,
    ) -> Result<Self> {
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let (mut child, family) = Family::spawn(&mut command).map_err(|error| launch_error(&command, error))?;
        let pipes = (child.stdin.take(), child.stdout.take(), child.stderr.take());
        let (Some(mut stdin), Some(mut stdout), Some(stderr)) = pipes else { unreachable!("all three are piped") };

        let (input, ticks) = channel::<Vec<u8>>();
        thread::spawn(move || ticks.iter().try_for_each(|bytes| stdin.write_all(&bytes)));
        let (answers, output) = channel();
        thread::spawn(move || {
            let mut buffer = vec![0; 1 << 16];
            while let Ok(count @ 1..) = stdout.read(&mut buffer)
                && answers.send(buffer[..count].to_vec()).is_ok()
            {}
        });
        let listener = Some(thread::spawn(move || listen(stderr)));
        Ok(Self { child, family: Some(family), input: Some(input), output, unread: VecDeque::new(), listener, limit })
    }

    /// Queues the bytes of one tick or of several. It never waits; a harness that has stopped shows in `receive`.
    pub fn send(&mut self, ticks: Vec<u8>) {
        if let Some(input) = &self.input {
            let _ = input.send(ticks);
        }
    }

    /// Waits for the oldest unanswered tick, whose result has `bytes` bytes.
    pub fn receive(&mut self, bytes: usize) -> Result<Vec<u8>> {
        self.take(4)?;
        self.take(bytes)
    }

    /// As `receive`, from a harness that paints its stack: also the bytes of stack that the call used.
    pub(crate) fn receive_with_stack(&mut self, bytes: usize) -> Result<(Vec<u8>, u32)> {
        let word = self.take(4)?.try_into().expect("four bytes were taken");
        Ok((self.take(bytes)?, u32::from_le_bytes(word)))
    }

    /// Ends the input, and checks that the harness then exits in good order with nothing more to say.
    pub fn finish(mut self) -> Result<()> {
        self.input = None;
        if !self.unread.is_empty() || self.fill()? {
            return Err(Error::Stopped("it wrote more than its results".into()));
        }
        let status = self.wait()?;
        let report = self.report();
        if status.success() { Ok(()) } else { Err(failure(status, &report)) }
    }

    fn take(&mut self, count: usize) -> Result<Vec<u8>> {
        while self.unread.len() < count {
            if !self.fill()? {
                return Err(failure(self.wait()?, &self.report()));
            }
        }
        Ok(self.unread.drain(..count).collect())
    }

    /// Waits for more output; false at its end.
    fn fill(&mut self) -> Result<bool> {
        match self.output.recv_timeout(self.limit) {
            Ok(bytes) => self.unread.extend(bytes),
            Err(RecvTimeoutError::Disconnected) => return Ok(false),
            Err(RecvTimeoutError::Timeout) => return Err(Error::TimedOut(self.limit)),
        }
        Ok(true)
    }

    fn wait(&mut self) -> Result<ExitStatus> {
        let start = Instant::now();
        while start.elapsed() < self.limit {
            if let Some(status) = self.child.try_wait()? {
                return Ok(status);
            }
            thread::sleep(Duration::from_millis(1));
        }
        Err(Error::TimedOut(self.limit))
    }

    fn report(&mut self) -> String {
        // What the harness has started would keep the pipe open.
        self.family = None;
        self.listener.take().and_then(|listener| listener.join().ok()).unwrap_or_default()
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Passes on what the program's own C prints, and keeps the reports of the runtime and of QEMU.
fn relay_console(console: ChildStderr) -> String {
    let (mut console, mut report, mut bytes) = (BufReader::new(console), String::new(), Vec::new());
    while let Ok(1..) = console.by_ref().take(MOST_HELD as u64).read_until(b'\n', &mut bytes) {
        let line = String::from_utf8_lossy(&bytes);
        let is_from_qemu = QEMU_PREFIXES.iter().any(|prefix| line.starts_with(prefix));
        match line.split_once(FAULT) {
            _ if is_from_qemu && line.contains("warning:") => {}
            _ if report.len() > MOST_HELD => {}
            Some((_, fault)) => report += fault,
            None if is_from_qemu || !report.is_empty() => report += &line,
            None => {
                // An error that follows must start a line.
                let is_unended = bytes.len() < MOST_HELD && !bytes.ends_with(b"\n");
                bytes.extend(is_unended.then_some(b'\n'));
                let _ = io::stderr().write_all(&bytes);
            }
        }
        bytes.clear();
    }
    report
}

fn failure(status: ExitStatus, report: &str) -> Error {
    // A core locks up when it has no stack left on which to take a fault.
    if report.starts_with("stack overflow") || report.contains("Lockup") {
        Error::StackOverflow
    } else if report.starts_with("qemu") {
        Error::ToolFailed { tool: "qemu-system-arm".into(), output: report.trim_end().to_owned() }
    } else {
        Error::Stopped(if report.is_empty() { status.to_string() } else { report.trim_end().to_owned() })
    }
}
