//! Snug in other people's builds: each project lies outside the checkout, and finds a copy of `snug` on its PATH.

mod boards;
mod cargo;
mod cmake;
mod make;
mod new;

use std::fs::{self, File};
use std::time::SystemTime;

use crate::support::{Ended, Folder, SNUG, finish};

/// A program that imports a file, which loads another. The names need every escape of a depfile.
const PROGRAM: [(&str, &str); 3] = [
    (
        "filter.snug",
        "import \"my taps.snug\" as taps;
         export node smooth(x: [2]f32, gain: f32) -> [2]f32 {
             [gain * dot(taps.TAPS, w) for w in window(history(0.0, x))]
         }",
    ),
    ("my taps.snug", "const TAPS: [2]f32 = load(\"taps #1 $a.csv\");"),
    (TAPS, "1\n10\n"),
];
const TAPS: &str = "taps #1 $a.csv";
const WITHOUT_IMPORT: &str = "export node smooth(x: [2]f32, gain: f32) -> [2]f32 { x * gain }";
const MAIN: &str = r#"
    #include <stdio.h>
    #include "filter.h"
    int main(void) {
        smooth_state state;
        float x[2] = {1, 2}, y[2];
        smooth_reset(&state);
        smooth_step(&state, x, 2, y);
        printf("%d %d\n", (int)y[0], (int)y[1]);
        return 0;
    }"#;

/// The manual's block in this language.
fn from_manual(language: &str) -> &'static str {
    let (_, rest) = include_str!("../../../docs/projects.md").split_once(&format!("```{language}\n")).unwrap();
    rest.split_once("```").unwrap().0
}

struct Project {
    folder: Folder,
    tools: Folder,
}

impl Project {
    fn with(files: &[(&str, &str)]) -> Self {
        // Ninja before 1.12 cannot read a depfile with `'` in a name.
        let project = Self { folder: Folder::named("a project ", files), tools: Folder::named("my tools ", &[]) };
        // A file that this process had open for writing could be busy, while another test starts a child.
        finish(project.tools.command("cp").args([SNUG, "."]), "").success();
        project
    }

    fn filter(files: &[(&str, &str)]) -> Self {
        Self::with(&[&PROGRAM, &[("main.c", MAIN)][..], files].concat())
    }

    /// Runs a line of the shell.
    fn run(&self, line: &str) -> Ended {
        let path = format!("{}:{}", self.tools.path("").display(), std::env::var("PATH").unwrap());
        let mut command = self.folder.command("sh");
        finish(command.args(["-c", line]).env("PATH", path).env("LC_ALL", "C").env_remove("MAKEFLAGS"), "")
    }

    /// What a line printed, given that it succeeded.
    #[track_caller]
    fn output(&self, line: &str) -> String {
        let ended = self.run(line);
        assert_eq!(ended.status, Some(0), "{}{}", ended.stdout, ended.stderr);
        ended.stdout
    }

    /// The kernel's own stamp is coarse, and could equal that of the last build.
    fn write(&self, name: &str, text: &str) {
        fs::write(self.folder.path(name), text).unwrap();
        File::open(self.folder.path(name)).unwrap().set_modified(SystemTime::now()).unwrap();
    }

    /// Takes a [`Self::filter`] through a day's edits. `build` prints `sign` when it calls Snug, and `main.c` when it
    /// compiles that.
    fn follows_edits(&self, taps: &str, build: &str, sign: &str, run: &str) {
        let rebuilds_once = || {
            let log = self.output(build);
            assert_eq!(log.matches(sign).count(), 1, "{log}");
            let again = self.output(build);
            assert!(!again.contains(sign) && !again.contains(".c"), "{again}");
            log
        };
        rebuilds_once();
        assert_eq!(self.output(run), "20 42\n");

        self.write(taps, "1\n10\n");
        let log = rebuilds_once();
        assert!(!log.contains("filter.c"), "{log}");

        self.write(taps, "3\n7\n");
        let log = rebuilds_once();
        assert!(!log.contains("main.c"), "{log}");
        assert_eq!(self.output(run), "14 34\n");

        fs::remove_file(self.folder.path("my taps.snug")).unwrap();
        let Ended { status, stdout, stderr } = self.run(build);
        assert!(status != Some(0) && (stdout + &stderr).contains("error[unknown-name]"), "{stderr}");
        self.write("filter.snug", WITHOUT_IMPORT);
        rebuilds_once();
        assert_eq!(self.output(run), "2 4\n");
    }
}
