//! Parsing and inferring a program that is given as text, and showing what comes of it.

use std::fmt::Write;
use std::path::Path;

use dsl::core::concrete::Type;
use dsl::core::generic::Program;
use dsl::diagnostic::{Code, Diagnostic};
use dsl::source::Sources;
use dsl::value::Value;

/// Files by path. The first is the one to compile.
struct Project<'a>(&'a [(&'a str, &'a str)]);

impl dsl::Files for Project<'_> {
    fn source(&self, path: &Path) -> Result<String, String> {
        let found = self.0.iter().find(|(known, _)| Path::new(known) == path);
        found.map(|(_, text)| (*text).to_owned()).ok_or_else(|| "no such file".to_owned())
    }

    fn data(&self, _: &Path, _: &Type) -> Result<Value, Diagnostic> {
        unreachable!("inference reads no data")
    }
}

pub struct Checked {
    sources: Sources,
    outcome: Result<(dsl::Syntax, Program), Vec<Diagnostic>>,
}

/// Whatever inference accepts must also pass the independent checker, and every error must say how to mend it.
pub fn check_project(files: &[(&str, &str)], defines: &[(&str, i64)]) -> Checked {
    let defines: Vec<_> = defines.iter().map(|&(name, value)| (name.to_owned(), value)).collect();
    let mut sources = Sources::default();
    let outcome = dsl::parse(Path::new(files[0].0), &Project(files), &mut sources)
        .and_then(|syntax| dsl::infer(&syntax, &defines).map(|program| (syntax, program)));
    match &outcome {
        Ok((_, program)) => {
            if let Err(violation) = dsl::verify(program) {
                panic!("{violation}, at `{}` in\n{}", sources.text(violation.span), files[0].1);
            }
        }
        Err(errors) => assert!(!errors.is_empty() && errors.iter().all(|error| error.hint.is_some()), "{errors:#?}"),
    }
    Checked { sources, outcome }
}

pub fn check(text: &str) -> Checked {
    check_project(&[("main.snug", text)], &[])
}

impl Checked {
    pub fn codes(&self) -> Vec<Code> {
        self.outcome.as_ref().err().into_iter().flatten().map(|error| error.code).collect()
    }

    #[track_caller]
    fn accepted(&self) -> &(dsl::Syntax, Program) {
        self.outcome.as_ref().unwrap_or_else(|_| panic!("{}", self.report()))
    }

    #[track_caller]
    pub fn signatures(&self) -> Vec<String> {
        let (syntax, program) = self.accepted();
        dsl::signatures(syntax, program)
    }

    pub fn syntax(&self) -> String {
        self.accepted().0.to_string()
    }

    pub fn core(&self) -> String {
        let (syntax, program) = self.accepted();
        dsl::dump_generic(syntax, program)
    }

    /// The signatures, or the errors with each label after the text that it points at.
    pub fn report(&self) -> String {
        let Err(errors) = &self.outcome else { return self.signatures().join("\n") + "\n" };
        let mut text = String::new();
        for error in errors {
            writeln!(text, "error[{}]: {}", error.code.name(), error.message).unwrap();
            for label in &error.labels {
                let place = match self.sources.file(label.span.file).standard {
                    true => "prelude".to_owned(),
                    false => format!("line {}", self.sources.line(label.span)),
                };
                writeln!(text, "  {place} «{}»: {}", self.sources.text(label.span), label.text).unwrap();
            }
            error.notes.iter().for_each(|note| writeln!(text, "  note: {note}").unwrap());
            error.hint.iter().for_each(|hint| writeln!(text, "  hint: {hint}").unwrap());
        }
        text
    }
}

/// Each program followed by what is said of it, for a snapshot.
pub fn transcript(programs: &[&str]) -> String {
    let entry = |text: &&str| {
        let source: Vec<_> = text.lines().map(|line| format!("| {}\n", line.trim())).collect();
        format!("{}{}", source.concat(), check(text).report())
    };
    programs.iter().map(entry).collect::<Vec<_>>().join("\n")
}

/// Each program must have exactly one error, with this code.
#[track_caller]
pub fn each_refused(code: Code, programs: &[&str]) {
    for text in programs {
        let checked = check(text);
        assert_eq!(checked.codes(), [code], "{text}\n{}", checked.report());
    }
}
