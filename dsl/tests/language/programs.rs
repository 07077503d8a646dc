//! Compiling and running a program that is given as text.

use std::path::Path;

use dsl::core::{concrete, generic};
use dsl::diagnostic::{Code, Diagnostic};
use dsl::interpreter::Machine;
use dsl::source::Sources;
use dsl::value::Value;

/// The program is `app/main.snug`. Beside it is `app/squares.csv`, which holds 0, 1, 4 and so on without end.
struct Folder<'a>(&'a str);

impl dsl::Files for Folder<'_> {
    fn source(&self, path: &Path) -> Result<String, String> {
        if path == Path::new("app/main.snug") { Ok(self.0.to_owned()) } else { Err("no such file".to_owned()) }
    }

    fn data(&self, path: &Path, ty: &concrete::Type) -> Result<Value, Diagnostic> {
        match ty {
            concrete::Type::Array(length, _) if path == Path::new("app/squares.csv") => {
                Ok(Value::Array((0..*length as i64).map(|i| Value::Int(i * i)).collect()))
            }
            _ => Err(Diagnostic::new(Code::Data, format!("cannot read {}", path.display()))),
        }
    }
}

fn front_end(text: &str, sources: &mut Sources) -> Result<generic::Program, Vec<Diagnostic>> {
    let syntax = dsl::parse(Path::new("app/main.snug"), &Folder(text), sources)?;
    let program = dsl::infer(&syntax, &[])?;
    if let Err(violation) = dsl::verify(&program) {
        panic!("{violation}, at `{}` in\n{text}", sources.text(violation.span));
    }
    Ok(program)
}

pub fn infer(text: &str) -> generic::Program {
    front_end(text, &mut Sources::default()).unwrap_or_else(|errors| panic!("{errors:#?} in\n{text}"))
}

/// An error, with each label as the text that it points at and what it says there.
#[derive(Debug)]
pub struct Error {
    pub code: Code,
    pub message: String,
    pub labels: Vec<String>,
}

pub fn try_compile(text: &str) -> Result<concrete::Program, Vec<Error>> {
    let mut sources = Sources::default();
    let compiled =
        front_end(text, &mut sources).and_then(|program| dsl::instantiate(&program, &sources, &Folder(text)));
    let readable = |Diagnostic { code, message, labels, .. }| {
        let labels = labels.iter().map(|label| format!("{}: {}", sources.text(label.span), label.text)).collect();
        Error { code, message, labels }
    };
    compiled.map_err(|errors| errors.into_iter().map(readable).collect())
}

#[track_caller]
pub fn compile(text: &str) -> concrete::Program {
    match try_compile(text) {
        Ok(program) => program,
        Err(errors) => panic!("{errors:#?} in\n{text}"),
    }
}

/// The only error of a program, which must have this code.
#[track_caller]
pub fn refused(code: Code, text: &str) -> Error {
    let Err(mut errors) = try_compile(text) else { panic!("no error in\n{text}") };
    assert!(errors.len() == 1 && errors[0].code == code, "expected one {code:?}, found {errors:#?} in\n{text}");
    errors.remove(0)
}

/// Runs the first export, which takes one `i32`, for a tick on each input. A space parts the results.
#[track_caller]
pub fn run(text: &str, inputs: &[i64]) -> String {
    let program = compile(text);
    let mut machine = Machine::new(&program, program.exports[0]);
    let mut tick =
        |input: &i64| show(&machine.step(&[Value::Int(*input)]).unwrap_or_else(|error| panic!("{error:?} in\n{text}")));
    inputs.iter().map(&mut tick).collect::<Vec<_>>().join(" ")
}

/// Checks each expression, given with its type, against its value.
#[track_caller]
pub fn evaluate(cases: &[(&str, &str, &str)]) {
    for (ty, expression, expected) in cases {
        assert_eq!(run(&format!("export fn top(x: i32) -> {ty} {{ {expression} }}"), &[0]), *expected, "{expression}");
    }
}

fn show(value: &Value) -> String {
    let list = |values: &[Value]| values.iter().map(show).collect::<Vec<_>>().join(",");
    match value {
        Value::Bool(truth) => truth.to_string(),
        Value::Int(number) => number.to_string(),
        Value::F32(number) => format!("{number:?}"),
        Value::F64(number) => format!("{number:?}"),
        Value::Array(elements) => format!("[{}]", list(elements)),
        Value::Tuple(parts) => format!("({})", list(parts)),
        Value::Variant(tag, None) => format!("#{tag}"),
        Value::Variant(tag, Some(payload)) => format!("#{tag}({})", show(payload)),
    }
}
