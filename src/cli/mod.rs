//! The `snug` command: a thin layer that reads arguments, calls the pipeline, and shows or writes what comes back.

mod arguments;
mod bench;
mod budgets;
mod console;
mod depfile;
mod explain;
mod fmt;
mod help;
mod markup;
mod native;
mod outputs;
mod plot;
mod profile;
mod progress;
mod projects;
mod quantities;
mod report;
mod run;
mod signals;
mod sites;
mod test;
mod worst;

use std::backtrace::{Backtrace, BacktraceStatus};
use std::fmt::Display;
use std::path::Path;
use std::process::ExitCode;
use std::sync::OnceLock;

use clap::Parser;
use clap::error::ErrorKind;
use dsl::core::concrete::{FunctionId, Type};
use dsl::source::Sources;
use embedded::Core;

use crate::failure::Failure;
use crate::isolation::isolated;
use crate::pipeline::{self, Compiled, Goal, Options};
use arguments::{ALL_STAGES, Arguments, Command, MessageFormat};
use console::{Console, print};

type Outcome<T = ()> = Result<T, Failure>;

/// Where the compiler panicked. It goes into the error, in place of Rust's own report.
static PANIC: OnceLock<String> = OnceLock::new();

pub fn command_line() -> ExitCode {
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(error) => return refuse(&error),
    };
    // If this fails, a signal still ends the command and its children, and only temporary files stay.
    let _ = signals::watch(arguments.message_format);
    std::panic::set_hook(Box::new(|panic| {
        let place = panic.location().map_or(String::new(), |place| format!("at {place}"));
        let trace = Some(Backtrace::capture()).filter(|trace| trace.status() == BacktraceStatus::Captured);
        let _ = PANIC.set(trace.map_or(place.clone(), |trace| format!("{place}\n{trace}")));
    }));
    let work = || {
        let mut console = Console::new(arguments.message_format);
        let outcome = dispatch(&arguments.command, &mut console);
        signals::give_way();
        console.conclude(outcome)
    };
    isolated(work).unwrap_or_else(|failure| {
        let failure = PANIC.get().into_iter().fold(failure, Failure::note);
        Console::new(arguments.message_format).conclude(Err(failure))
    })
}

fn dispatch(command: &Command, console: &mut Console) -> Outcome {
    match command {
        Command::Check(arguments) => check(arguments, &mut console.sources),
        Command::Run(arguments) => run::run(arguments, console),
        Command::Emit(arguments) => outputs::emit(arguments, console),
        Command::Build(arguments) => outputs::build(arguments, console),
        Command::Bench(arguments) => bench::bench(arguments, console),
        Command::Report(arguments) => report::report(arguments, console),
        Command::Test(arguments) => test::test(arguments, console),
        Command::New { name } => projects::new(name),
        Command::Cmake { output } => projects::cmake(output),
        Command::Fmt(arguments) => fmt::fmt(arguments, console),
        Command::Completions { shell } => help::completions(*shell),
        Command::Explain { code } => explain::explain(code.as_deref()),
        Command::Lsp => crate::lsp::serve(),
    }
}

/// Shows help that was asked for, or clap's complaint as an error like any other.
fn refuse(error: &clap::Error) -> ExitCode {
    if !error.use_stderr() || error.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand {
        return match error.print() {
            Err(error) => Console::new(MessageFormat::Human).conclude(Err(Failure::of_standard_output(error))),
            Ok(()) => ExitCode::from(error.exit_code() as u8),
        };
    }
    let text = error.to_string();
    let (message, advice) = text.trim_start_matches("error: ").split_once("\n\n").unwrap_or((&text, ""));
    let message = message.lines().map(str::trim).collect::<Vec<_>>().join(" ");
    let advice = advice.lines().map(str::trim).filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n");
    let line = std::env::args_os().map(|word| word.to_string_lossy().into_owned()).collect::<Vec<_>>().join("=");
    let format = if line.contains("--message-format=json") { MessageFormat::Json } else { MessageFormat::Human };
    Console::new(format).conclude(Err(Failure::usage(message).hint(advice)))
}

fn check(arguments: &arguments::Check, sources: &mut Sources) -> Outcome {
    let arguments::Check { program, prefix, types, dump } = arguments;
    let options = Options { prefix: prefix.clone(), ..Options::default() };
    let goal = if dump.is_some() { Goal::Exports } else { Goal::Check };
    let stages: Vec<_> = dump.as_deref().into_iter().chain(types.then_some(pipeline::TYPES)).collect();
    program.compile_showing(&stages, options, goal, sources).map(drop)
}

impl arguments::Program {
    fn compile(&self, options: Options, goal: Goal, sources: &mut Sources) -> Outcome<Compiled> {
        self.compile_showing(&[], options, goal, sources)
    }

    /// Each of `stages` is printed as soon as it is reached, so that it is seen even if a later one fails.
    fn compile_showing(
        &self,
        stages: &[&str],
        options: Options,
        goal: Goal,
        sources: &mut Sources,
    ) -> Outcome<Compiled> {
        require_file(&self.file)?;
        let mut printing = Vec::new();
        let mut show = |stage: &str, form: &dyn Display| {
            if stages.contains(&ALL_STAGES) {
                printing.push(print(format_args!("== {stage}\n{form}")));
            } else if stages.contains(&stage) {
                printing.push(print(form));
            }
        };
        let options = Options { defines: self.defines.clone(), ..options };
        let compiled = pipeline::compile(&self.file, &options, goal, sources, &mut show)?;
        // A closed pipe does not excuse the command from the rest of its work.
        printing.into_iter().filter_map(Result::err).find(|failure| failure.status != 0).map_or(Ok(compiled), Err)
    }
}

impl arguments::Code {
    /// A target that is no core gets generic C.
    fn options(&self, target: &str) -> Options {
        Options {
            defines: Vec::new(),
            core: Core::named(target),
            float_abi: self.float_abi,
            float: match self.float {
                arguments::Float::Exact => fusion::Float::Exact,
                arguments::Float::Fast => fusion::Float::Fast,
            },
            no_fuse: self.no_fuse,
            optimize: match self.optimize {
                arguments::Optimize::Speed => fusion::Optimize::Speed,
                arguments::Optimize::Size => fusion::Optimize::Size,
            },
            prefix: self.prefix.clone(),
            scratch: match self.scratch {
                arguments::Scratch::Stack => emit_c::Scratch::Stack,
                arguments::Scratch::Static => emit_c::Scratch::Static,
                arguments::Scratch::Caller => emit_c::Scratch::Caller,
            },
        }
    }
}

/// A file that the command line names.
fn require_file(path: &Path) -> Outcome {
    match path.metadata() {
        Ok(found) if found.is_dir() => Err(Failure::usage(format!("{} is a folder, not a file", path.display()))),
        Ok(_) => Ok(()),
        Err(error) => Err(Failure::usage(format!("cannot read {}: {error}", path.display()))),
    }
}

/// The export of that name, or else the only one, to be given ticks.
fn choose_export(compiled: &Compiled, name: Option<&str>) -> Outcome<FunctionId> {
    let id = find_export(compiled, name)?;
    let function = &compiled.program.functions[id];
    let mut types = function.parameters.iter().map(|parameter| &parameter.ty).chain([&function.result]);
    if types.any(|ty| ty.holds(&|ty| matches!(ty, Type::Extern(_)))) {
        let problem = format!("`{}` takes or gives an `extern type`, whose values only C knows", function.name);
        return Err(Failure::usage(problem).hint("call it from your own `main`, with `snug build --main`"));
    }
    Ok(id)
}

fn find_export(compiled: &Compiled, name: Option<&str>) -> Outcome<FunctionId> {
    let program = &compiled.program;
    let name_of = |&id: &FunctionId| program.functions[id].name.as_str();
    let problem = match (name, &program.exports[..]) {
        (_, []) => return Err(Failure::usage("the program has no export").hint("write `export fn` or `export node`")),
        (None, &[only]) => return Ok(only),
        (None, _) => "the program has several exports".to_owned(),
        (Some(name), exports) => match exports.iter().find(|id| name_of(id) == name) {
            Some(&id) => return Ok(id),
            None => format!("the program has no export `{name}`"),
        },
    };
    let names = program.exports.iter().map(name_of).collect::<Vec<_>>().join(", ");
    Err(Failure::usage(problem).hint(format!("choose one with `--entry NAME`: {names}")))
}
