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

use crate::error::{Error, Result};
use crate::toolchain::launch_error;

/// How `runtime/faults.c` starts a report.
const FAULT: &str = "processor fault: ";

/// The process is killed when this is dropped.
pub struct Session {
    child: Child,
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
        #[cfg(target_os = "linux")]
        die_with_parent(&mut command);
        let mut child = command.spawn().map_err(|error| launch_error(&command, error))?;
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
        Ok(Self { child, input: Some(input), output, unread: VecDeque::new(), listener, limit })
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
        self.listener.take().and_then(|listener| listener.join().ok()).unwrap_or_default()
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// A parent that is killed drops nothing, so the kernel is asked to end the child.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn die_with_parent(command: &mut Command) {
    use rustix::process::{Signal, set_parent_process_death_signal};
    use std::os::unix::process::CommandExt;
    // SAFETY: between fork and exec the closure makes one system call, and neither allocates nor locks.
    unsafe { command.pre_exec(|| Ok(set_parent_process_death_signal(Some(Signal::KILL))?)) };
}

/// Passes on what the program's own C prints, and keeps the reports of the runtime and of QEMU.
fn relay_console(console: ChildStderr) -> String {
    let mut report = String::new();
    for line in BufReader::new(console).split(b'\n').map_while(io::Result::ok) {
        let line = String::from_utf8_lossy(&line);
        if line.starts_with("qemu") && line.contains("warning:") {
            continue;
        }
        if let Some((_, fault)) = line.split_once(FAULT) {
            report += fault;
        } else if line.starts_with("qemu") || !report.is_empty() {
            report += &format!("{line}\n");
        } else {
            let _ = writeln!(io::stderr(), "{line}");
        }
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
