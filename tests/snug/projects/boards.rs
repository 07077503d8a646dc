//! The firmware of `examples/boards`, under QEMU and without semihosting, as it would run on a chip.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::{Folder, SNUG, finish, repository};

/// Past the first edge of the sensor's square wave.
const SAMPLES: usize = 48;

fn sends_what_the_interpreter_gives(chip: &str, machine: &str) {
    let (folder, program) = (Folder::with(&[]), repository("examples/boards/smooth.snug"));
    let options = format!("-o . --board {chip} --cflag=-Wall --cflag=-Wextra --cflag=-Werror --main");
    let main = program.with_file_name(format!("{chip}.c"));
    finish(folder.command(SNUG).arg("build").arg(&program).args(options.split(' ')).arg(main), "").success();

    let line = format!("60 qemu-system-arm -M {machine} -nodefaults -display none -serial stdio -kernel smooth.elf");
    let mut command = folder.command("timeout");
    command.args(line.split(' ')).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut qemu = command.spawn().unwrap();
    let lines: Vec<_> = BufReader::new(qemu.stdout.take().unwrap()).lines().take(SAMPLES).map(Result::unwrap).collect();
    // The firmware never ends. `timeout` passes this signal on, as it could not that of `Child::kill`.
    finish(folder.command("sh").args(["-c", &format!("kill {}", qemu.id())]), "");
    let words = qemu.wait_with_output().unwrap().stderr;

    assert_eq!(lines.len(), SAMPLES, "{}", String::from_utf8_lossy(&words));
    let (inputs, outputs): (Vec<_>, Vec<_>) = lines.iter().map(|line| line.split_once(',').unwrap()).unzip();
    let ticks: String = inputs.iter().map(|input| format!("[{input}]\n")).collect();
    let interpreted = finish(folder.command(SNUG).arg("run").arg(&program), &ticks).success();
    assert_eq!(outputs, interpreted.lines().collect::<Vec<_>>());
    assert!(outputs[SAMPLES - 1].starts_with('-'), "{outputs:?}");
}

#[test]
fn the_stm32f405_matches_the_interpreter() {
    sends_what_the_interpreter_gives("stm32f405", "netduinoplus2");
}

#[test]
fn the_nrf51_matches_the_interpreter() {
    sends_what_the_interpreter_gives("nrf51", "microbit");
}
