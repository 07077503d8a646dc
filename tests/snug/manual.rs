//! Follows the manual as a reader would: each page in an empty folder, block after block.
//!
//! - A block whose first line is a comment with a file's name is saved as that file.
//! - A `snug` block must check, and an `sh` block succeed.
//! - In a `console` block, each `$ command` must print what follows it. `…` stands for any text.
//! - Any other `c` block quotes from the headers that have been made.

use std::fs;

use crate::support::{Folder, finish, repository};

struct Reader {
    folder: Folder,
}

/// The language and the text of each fenced block.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("\n```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
}

fn file_name(block: &str) -> Option<&str> {
    let line = block.lines().next()?;
    line.strip_prefix("// ").or(line.strip_prefix("# ")).filter(|name| name.contains('.') && !name.contains(' '))
}

fn matches(pattern: &str, text: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('…') else { return pattern == text };
    let Some(text) = text.strip_prefix(start) else { return false };
    (0..=text.len()).filter_map(|at| text.get(at..)).any(|text| matches(rest, text))
}

/// Another version of the C compiler would give other figures on these lines.
fn without_machine_figures(text: &str) -> String {
    let varies = |line: &str| ["time:", "load:", "stack:", "flash:"].iter().any(|it| line.trim_start().starts_with(it));
    let lines = text.trim_end().split_inclusive('\n');
    lines.map(|line| line.replace(|it: char| varies(line) && it.is_ascii_digit(), "")).collect()
}

impl Reader {
    fn new() -> Reader {
        let reader = Reader { folder: Folder::with(&[]) };
        finish(reader.folder.command("cp").arg("-R").arg(repository("examples")).arg("."), "").success();
        reader
    }

    fn shell(&self, script: &str) -> String {
        let ended = self.folder.script("sh", script);
        assert_eq!(ended.status, Some(0), "{script}\n{}{}", ended.stdout, ended.stderr);
        ended.stdout
    }

    fn follow(&self, language: &str, block: &str) {
        match (language, file_name(block)) {
            // Not checked here: a program may load a file that a later command makes.
            (_, Some(name)) => fs::write(self.folder.path(name), format!("{block}\n")).unwrap(),
            ("snug", None) => self.check(block),
            ("sh", None) if block.lines().all(is_run_by_ci) => {}
            ("sh", None) => drop(self.shell(block)),
            ("console", None) => {
                for exchange in format!("\n{block}").split("\n$ ").skip(1) {
                    let (command, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
                    let printed = self.shell(command);
                    let is_as_shown = matches(&without_machine_figures(shown), &without_machine_figures(&printed));
                    assert!(is_as_shown, "`{command}` printed\n{printed}\nand not\n{shown}");
                }
            }
            ("c", None) => {
                let headers = self.shell("cat out/*.h");
                for line in block.lines() {
                    assert!(headers.contains(line), "`{line}` is not in\n{headers}");
                }
            }
            _ => panic!("nothing runs this `{language}` block:\n{block}"),
        }
    }

    fn check(&self, program: &str) {
        fs::write(self.folder.path("block.snug"), program).unwrap();
        self.shell("snug check block.snug");
    }
}

/// The tests cannot run the scripts that run them.
fn is_run_by_ci(line: &str) -> bool {
    let command = line.split('#').next().unwrap().trim();
    fs::read_to_string(repository(".ci/run")).unwrap().lines().any(|it| it.strip_prefix("step ") == Some(command))
}

fn follow(path: &str) {
    let (reader, page) = (Reader::new(), fs::read_to_string(repository(path)).unwrap());
    assert!(blocks(&page).count() > 0);
    blocks(&page).for_each(|(language, block)| reader.follow(language, block));
}

macro_rules! pages {
    ($($name:ident: $path:literal,)*) => {$(
        #[test]
        fn $name() {
            follow($path);
        }
    )*};
}

pages! {
    readme: "README.md",
    tutorial: "docs/tutorial.md",
    command: "docs/command.md",
    bounds: "docs/bounds.md",
    boards: "docs/boards.md",
    c: "docs/c.md",
    costs: "docs/costs.md",
    memory: "docs/memory.md",
    pictures: "docs/pictures.md",
}

#[test]
fn every_form_in_the_cmsis_tables_checks() {
    let page = fs::read_to_string(repository("docs/cmsis.md")).unwrap();
    let (tables, _) = page.split_once("## CMSIS-NN").unwrap();
    let cells = tables.lines().filter(|line| line.starts_with("| `")).map(|row| row.split(" | ").nth(1).unwrap());
    let forms: Vec<_> = cells.flat_map(|cell| cell.split('`').skip(1).step_by(2)).collect();
    assert!(forms.len() > 60);
    let body: String = forms.iter().map(|form| format!("let _ = {};\n", form.replace("\\|", "|"))).collect();
    let (_, names) = blocks(&page).next().unwrap();
    Reader::new().check(&names.replace("node names", "export node names").replace("{}", &format!("{{\n{body}}}")));
}

#[test]
fn every_link_leads_somewhere() {
    let docs = fs::read_dir(repository("docs")).unwrap().map(|entry| entry.unwrap().path());
    let anchor = |heading: &str| {
        let kept =
            heading.trim_start_matches('#').trim().chars().filter(|it| it.is_alphanumeric() || " -_".contains(*it));
        kept.collect::<String>().to_lowercase().replace(' ', "-")
    };
    for path in docs.chain([repository("README.md")]).filter(|path| path.extension().is_some_and(|it| it == "md")) {
        let page = fs::read_to_string(&path).unwrap();
        let prose: String = page.split('`').step_by(2).collect();
        for link in prose.split("](").skip(1).map(|rest| rest.split(')').next().unwrap()) {
            let (file, place) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let has_place = || {
                let text = fs::read_to_string(&target).unwrap();
                text.lines().any(|line| line.starts_with('#') && anchor(line) == place)
            };
            let is_sound = target.exists() && (place.is_empty() || has_place());
            assert!(link.starts_with("https://") || is_sound, "{}: {link}", path.display());
        }
    }
}

#[test]
fn the_command_reference_names_every_option() {
    let (reader, page) = (Reader::new(), fs::read_to_string(repository("docs/command.md")).unwrap());
    let overview = reader.shell("snug --help");
    let listed = overview.split_once("Commands:\n").unwrap().1.lines().take_while(|line| !line.is_empty());
    for command in listed.filter_map(|line| line.split_whitespace().next()).filter(|&it| it != "help") {
        assert!(page.contains(&format!("`snug {command}")), "`{command}` is missing");
        let help = reader.shell(&format!("snug {command} --help"));
        let words = help.split(|it: char| !it.is_alphanumeric() && it != '-');
        for option in words.filter(|word| word.starts_with("--")) {
            assert!(page.contains(option), "`{command} {option}` is missing");
        }
    }
}
