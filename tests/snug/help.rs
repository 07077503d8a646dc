//! What the command says about itself, and when it does so in colour.

use std::collections::BTreeSet;
use std::fs;

use crate::support::{Folder, SNUG, finish, repository};

/// The lines under a heading, up to the next blank one.
fn section<'a>(help: &'a str, heading: &str) -> Vec<&'a str> {
    help.lines()
        .skip_while(|line| *line != heading)
        .skip(1)
        .map(str::trim)
        .take_while(|line| !line.is_empty())
        .collect()
}

#[test]
fn the_version_is_that_of_the_package() {
    assert_eq!(Folder::with(&[]).snug("--version", "").success(), format!("snug {}\n", env!("CARGO_PKG_VERSION")));
}

#[test]
fn every_command_has_examples_and_they_work() {
    let folder = Folder::with(&[]);
    for name in ["lowpass.snug", "lowpass_taps.csv"] {
        fs::copy(repository("examples").join(name), folder.path(name)).unwrap();
    }
    let format = hound::WavSpec {
        channels: 1,
        sample_rate: 16000,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    let mut speech = hound::WavWriter::create(folder.path("speech.wav"), format).unwrap();
    (0..64).for_each(|sample| speech.write_sample::<i16>(sample).unwrap());
    speech.finalize().unwrap();

    let overview = folder.snug("--help", "").success();
    let commands = section(&overview, "Commands:").into_iter().filter_map(|line| line.split(' ').next());
    let mut lines = BTreeSet::new();
    for command in commands.filter(|&command| command != "help").chain([""]) {
        let help = folder.snug(&format!("{command} --help"), "").success();
        let examples = section(&help, "Examples:");
        assert!(examples.iter().any(|line| line.contains(&format!("snug {command}"))), "`{command}` has no example");
        lines.extend(examples.into_iter().map(String::from));
    }
    // The language server fails without an editor.
    for line in lines.iter().filter(|line| !line.starts_with('#') && *line != "snug lsp") {
        let ended = folder.script("bash", line);
        assert_eq!(ended.status, Some(0), "{line}\n{}", ended.stderr);
    }
}

#[test]
fn a_shell_completes_commands_options_and_targets() {
    let folder = Folder::with(&[]);
    for (words, expected) in [("rep", "report"), ("fmt --ch", "--check"), ("run --target cortex-m5", "cortex-m55")] {
        let script = format!(
            r#"eval "$(snug completions bash)"; COMP_WORDS=(snug {words}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
            _snug snug "${{COMP_WORDS[COMP_CWORD]}}" "${{COMP_WORDS[COMP_CWORD - 1]}}"; echo "${{COMPREPLY[@]}}""#
        );
        assert_eq!(folder.script("bash", &script).success().trim_end(), expected);
    }
    for shell in ["zsh", "fish", "powershell", "elvish"] {
        assert!(folder.snug(&format!("completions {shell}"), "").success().contains("max-cycles"));
    }
    folder.snug("completions teletype", "").failure(2, "usage");
}

#[test]
#[cfg(unix)]
fn help_and_errors_have_colour_on_a_terminal_unless_it_is_refused() {
    const ON_A_TERMINAL: &str = "import pty, sys; pty.spawn(sys.argv[1:])";
    let folder = Folder::with(&[("wrong.snug", "const A = b;")]);
    let cases =
        [("--help", "Usage"), ("fmt -h", "Usage"), ("check --loud", "usage"), ("check wrong.snug", "unknown-name")];
    for (line, word) in cases {
        for (no_color, has_colour) in [("", true), ("1", false)] {
            let mut command = folder.command("python3");
            command.args(["-c", ON_A_TERMINAL, SNUG]).args(line.split(' '));
            command.env("TERM", "xterm").env("NO_COLOR", no_color).env_remove("CLICOLOR").env_remove("CLICOLOR_FORCE");
            let shown = finish(&mut command, "").success();
            assert!(
                shown.contains(word) && shown.contains('\x1b') == has_colour,
                "NO_COLOR={no_color} {line}:\n{shown}"
            );
        }
    }
}
