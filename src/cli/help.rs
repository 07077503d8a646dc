//! What the command says about itself: the examples under `--help`, and completions for a shell.

use clap::{Command, CommandFactory};
use clap_complete::Shell;

use super::arguments::Arguments;
use super::{Outcome, print};

pub const OVERVIEW: &str = "Examples:
  snug check lowpass.snug --types
  snug run lowpass.snug --in x=speech.wav --out filtered.wav
  snug emit lowpass.snug -o generated --target cortex-m4
  snug bench lowpass.snug --target cortex-m4

`snug COMMAND --help` has a command's options, and more examples.";

/// Each is shown by the subcommand that it calls.
const EXAMPLES: &[(&str, &str)] = &[
    ("Show the inferred signatures", "snug check lowpass.snug --types"),
    ("Filter a recording", "snug run lowpass.snug --in x=speech.wav --out filtered.wav"),
    ("Run one tick on an emulated core", "echo '[[1, 2]]' | snug run lowpass.snug -D BLOCK=2 --target cortex-m4"),
    ("Write C that is tuned for a core", "snug emit lowpass.snug -o generated --target cortex-m4"),
    ("Build a library, unless it is too slow", "snug build lowpass.snug -o build --target cortex-m4 --max-cycles 5000"),
    ("Find the lines that cost most", "snug bench lowpass.snug --target cortex-m4 --profile"),
    ("Show the processor's load", "snug report lowpass.snug --target cortex-m4 --clock 80MHz --rate 16kHz"),
    ("Run every test in the interpreter", "snug test lowpass.snug"),
    ("Run some on an emulated core", "snug test lowpass.snug steady --target cortex-m4"),
    ("Start a project in a new folder", "snug new hum_filter"),
    ("Add Snug to a CMake project", "snug cmake -o cmake"),
    ("Format every source in this folder and below", "snug fmt ."),
    ("Only show what would change", "snug fmt --check lowpass.snug"),
    ("The command to give to an editor", "snug lsp"),
    ("Show a program with this error, and how it is mended", "snug explain size-mismatch"),
    ("In ~/.bashrc", "eval \"$(snug completions bash)\""),
];

pub fn with_examples(subcommand: Command) -> Command {
    let calls_it =
        |line: &str| line.split(' ').skip_while(|word| !word.ends_with("snug")).nth(1) == Some(subcommand.get_name());
    let examples = EXAMPLES.iter().filter(|(_, line)| calls_it(line));
    let text: String = examples.map(|(purpose, line)| format!("\n  # {purpose}\n  {line}")).collect();
    subcommand.after_help(format!("Examples:{text}"))
}

pub fn completions(shell: Shell) -> Outcome {
    // Given standard output itself, the generator would panic at a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "snug", &mut script);
    print(String::from_utf8_lossy(&script).trim_end())
}
