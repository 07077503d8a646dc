//! Checking a program that is given as text.

use std::path::Path;

use dsl::core::concrete::{self, FunctionId};
use dsl::diagnostic::{Code, Diagnostic};
use dsl::source::Sources;
use dsl::value::Value;
use resources::semiring::Measure;

pub const BUFFERS: &str = "
    extern type Buffer @ 1;
    extern fn acquire() -> Buffer;
    extern fn put(b: Buffer, v: i32) -> Buffer;
    extern fn release(b: Buffer);
    extern fn finish(b: Buffer) -> i32;
    enum Slot { Empty, Full(Buffer) }
";

struct Text<'a>(&'a str);

impl dsl::Files for Text<'_> {
    fn source(&self, _: &Path) -> Result<String, String> {
        Ok(self.0.to_owned())
    }

    fn data(&self, _: &Path, _: &concrete::Type) -> Result<Value, Diagnostic> {
        Err(Diagnostic::new(Code::Data, "there are no data files"))
    }
}

pub struct Checked {
    pub sources: Sources,
    pub signatures: Vec<String>,
    pub generic: dsl::core::generic::Program,
    pub program: concrete::Program,
    /// Those of the grades and the cost claims.
    pub errors: Vec<Diagnostic>,
}

/// Fails with whatever is wrong before grades are checked.
pub fn try_check(text: &str) -> Result<Checked, Vec<Diagnostic>> {
    let mut sources = Sources::default();
    let syntax = dsl::parse(Path::new("main.snug"), &Text(text), &mut sources)?;
    let generic = dsl::infer(&syntax, &[])?;
    let program = dsl::instantiate(&generic, &sources, &Text(text))?;
    let checks = [resources::check, resources::cost::check];
    let errors =
        checks.iter().filter_map(|check| check(&generic, &program, &sources, &Text(text)).err()).flatten().collect();
    Ok(Checked { sources, signatures: dsl::signatures(&syntax, &generic), generic, program, errors })
}

#[track_caller]
pub fn check(text: &str) -> Checked {
    try_check(text).unwrap_or_else(|errors| panic!("{errors:#?} in\n{text}"))
}

impl Checked {
    pub fn function(&self, name: &str) -> FunctionId {
        self.program.functions.position(|function| function.name == name).unwrap()
    }

    pub fn grades<S: Measure>(&self, name: &str) -> Vec<S> {
        resources::parameter_grades(&self.program, self.function(name)).unwrap()
    }
}

/// Each line of `table` is `ok`, or the codes of all errors joined by `+`; and then a program, to follow `preamble`.
/// A line that starts with more spaces than the first continues the one before.
#[track_caller]
pub fn verdicts(preamble: &str, table: &str) {
    let indentation = table.len() - table.trim_start().len() - 1;
    let table = table.replace(&format!("\n{} ", " ".repeat(indentation)), " ");
    let mut wrong = Vec::new();
    for (expected, program) in table.trim().lines().map(|line| line.trim().split_once(' ').unwrap()) {
        let errors = try_check(&format!("{preamble}\n{program}")).map_or_else(|early| early, |checked| checked.errors);
        let mut codes: Vec<_> = errors.iter().map(|error| error.code.name()).collect();
        codes.sort_unstable();
        let found = if codes.is_empty() { "ok".to_owned() } else { codes.join("+") };
        if found != expected {
            let messages: Vec<_> = errors.iter().map(|error| &error.message).collect();
            wrong.push(format!("expected {expected}, found {found} {messages:?}: {}", program.trim()));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
