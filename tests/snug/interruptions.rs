//! However a command is ended, no process of its own outlives it, and no file is half written.

use std::fs;
use std::io::{BufRead, BufReader, Write, read_to_string};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::support::{Folder, SNUG, finish};

const FILES: [(&str, &str); 4] = [
    ("hang.c", "#include <stdio.h>\nvoid work(int x) { puts(\"working\"); fflush(stdout); for (;;); }"),
    // A compiler that has made a temporary file, and waits for a pass that hangs.
    ("hang.sh", "#!/bin/sh\ncase $* in *-iquote*) mktemp; sleep 600 & touch working; wait;; *) exec cc \"$@\";; esac"),
    ("out.csv", "earlier"),
    ("top.snug", "extern fn work(x: i32); export fn top(x: i32) -> i32 { work(x); x }"),
];

/// `signals` tells `env` how the command finds them set, whatever the tests were started with.
fn start(folder: &Folder, signals: &str, line: &str) -> Child {
    let mut command = folder.command("env");
    command.args([signals, SNUG]).args(line.split(' '));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

fn send(signal: i32, child: &Child) {
    finish(Command::new("sh").arg("-c").arg(format!("kill -{signal} {}", child.id())), "").success();
}

#[track_caller]
fn wait_until(is_so: impl Fn() -> bool) {
    let is_so_soon = (0..12_000).any(|_| {
        std::thread::sleep(Duration::from_millis(10));
        is_so()
    });
    assert!(is_so_soon);
}

fn has_processes(folder: &Folder) -> bool {
    let place = folder.path(".").canonicalize().unwrap();
    let mut processes = fs::read_dir("/proc").unwrap().flatten();
    processes.any(|process| process.path().join("cwd").read_link().is_ok_and(|cwd| cwd == place))
}

#[track_caller]
fn assert_ends_cleanly(folder: &Folder, child: &mut Child, signal: i32) {
    assert!(has_processes(folder));
    send(signal, child);
    assert_eq!(child.wait().unwrap().signal(), Some(signal));
    wait_until(|| !has_processes(folder));
    assert_eq!(folder.read("out.csv"), "earlier");
    if signal != libc::SIGKILL {
        assert_eq!(folder.list("."), FILES.map(|(name, _)| name));
    }
}

#[test]
fn a_signal_ends_the_compiler_and_its_passes() {
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGKILL] {
        let folder = Folder::with(&FILES);
        finish(folder.command("chmod").args(["+x", "hang.sh"]), "").success();
        let mut child =
            start(&folder, "--default-signal", "run top.snug --target host --cc ./hang.sh --in x=1 --out out.csv");
        wait_until(|| fs::remove_file(folder.path("working")).is_ok());
        assert_ends_cleanly(&folder, &mut child, signal);
        let said = read_to_string(child.stderr.unwrap()).unwrap();
        assert!(signal == libc::SIGKILL || said.starts_with("note: stopped by SIG"), "{said}");
    }
}

#[test]
fn a_signal_ends_the_running_program() {
    for (target, signal) in [("host", libc::SIGINT), ("cortex-m4", libc::SIGTERM), ("cortex-m4", libc::SIGKILL)] {
        let folder = Folder::with(&FILES);
        let line = format!("run top.snug --target {target} --link hang.c --in x=1 --out out.csv");
        let mut child = start(&folder, "--default-signal", &line);
        assert_eq!(BufReader::new(child.stderr.take().unwrap()).lines().next().unwrap().unwrap(), "working");
        assert_ends_cleanly(&folder, &mut child, signal);
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let folder = Folder::with(&[("same.snug", "export fn same(x: i32) -> i32 { x }")]);
    let mut child = start(&folder, "--ignore-signal=HUP", "run same.snug");
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    for _ in 0..2 {
        writeln!(child.stdin.as_ref().unwrap(), "[7]").unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), "7");
        send(libc::SIGHUP, &child);
    }
    assert!(child.wait().unwrap().success());
}

#[test]
fn an_abort_is_a_fault_of_the_compiler() {
    let folder = Folder::with(&[("same.snug", "export fn same(x: i32) -> i32 { x }")]);
    let mut child = start(&folder, "--default-signal", "run same.snug");
    let input = child.stdin.take().unwrap();
    writeln!(&input, "[7]").unwrap();
    assert_eq!(BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap(), "7");
    send(libc::SIGABRT, &child);
    assert_eq!(child.wait().unwrap().code(), Some(1));
    let said = read_to_string(child.stderr.unwrap()).unwrap();
    assert!(said.starts_with("error[internal]: ") && said.contains("report it"), "{said}");
}

#[test]
fn a_program_that_hangs_or_faults_leaves_nothing() {
    let trap = "void work(int x) { __builtin_trap(); }";
    let forking = "#include <unistd.h>\nvoid work(int x) { if (fork() == 0) { close(3); pause(); } _exit(3); }";
    for (driver, options, cause) in [
        (FILES[0].1.replace("puts", "(void)"), "cortex-m4 --timeout 0.3", "did not end"),
        (trap.into(), "cortex-m4", "undefined instruction"),
        (trap.into(), "host", "signal"),
        (forking.into(), "host", "exit status: 3"),
    ] {
        let folder = Folder::with(&[FILES[2], FILES[3], ("work.c", &driver)]);
        let line = format!("run top.snug --link work.c --in x=1 --out out.csv --target {options}");
        let text = folder.snug(&line, "").failure(1, "run");
        assert!(text.contains(cause), "{text}");
        wait_until(|| !has_processes(&folder));
        assert_eq!(folder.read("out.csv"), "earlier");
        assert_eq!(folder.list("."), ["out.csv", "top.snug", "work.c"]);
    }
}
