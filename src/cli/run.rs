//! `snug run`: ticks flow from their source, through the interpreter or compiled code, to their destination.
//! Only a few are held at a time, so a run of any length takes the same memory.

use std::io;
use std::path::PathBuf;

use dsl::core::concrete::{Function, FunctionId, Type};
use dsl::diagnostic::Diagnostic;
use dsl::interpreter::Machine;
use dsl::value::Value;
use embedded::Session;

use super::arguments::{Entry, Execution, INTERPRETER, Run};
use super::native::Native;
use super::{Console, Outcome, choose_export, print, signals};
use crate::data::{self, Output, Ticks, wire};
use crate::failure::Failure;
use crate::pipeline::{Compiled, Goal};
use crate::staging::refuse_input;

/// Compiled code gets about this many bytes of ticks at once, where none of them has to be waited for.
const BATCH_BYTES: usize = 1 << 16;

pub fn run(arguments: &Run, console: &mut Console) -> Outcome {
    let Run { program, target, entry, out, execution } = arguments;
    let goal = if target == INTERPRETER { Goal::Check } else { Goal::Exports };
    let compiled = program.compile(execution.code.options(target), goal, &mut console.sources)?;
    let export = choose_export(&compiled, entry.name.as_deref())?;
    let Function { parameters, result, .. } = &compiled.program.functions[export];

    let is_from_files = !entry.inputs.is_empty();
    let mut ticks = match is_from_files {
        true => ticks_from_files(entry, &compiled.program.functions[export])?,
        false => Ticks::from_lines(io::stdin().lock(), parameters),
    };
    let create = |path| {
        let fed = if is_from_files { ticks.files() } else { vec![PathBuf::from("/dev/stdin")] };
        refuse_input(path, &[&compiled.inputs[..], &execution.tools.link, &fed].concat())?;
        Output::create(path, result, &ticks)
    };
    let mut output = out.as_deref().map(create).transpose()?;

    let runner = Runner::new(&compiled, target, execution)?;
    runner.run(export, &mut ticks, is_from_files, |value| match &mut output {
        Some(output) => output.write(&value),
        None => print(data::json(&value, result)),
    })?;
    signals::give_way();
    console.note(ticks.notes());
    console.note(output.map(Output::finish).transpose()?.unwrap_or_default());
    Ok(())
}

pub fn ticks_from_files(entry: &Entry, function: &Function) -> Outcome<Ticks<'static>> {
    data::check_inputs(&entry.inputs, &function.parameters).map_err(Failure::usage)?;
    Ok(Ticks::from_files(&entry.inputs, &function.parameters)?)
}

/// Runs a program's exports on one target.
pub struct Runner<'a> {
    compiled: &'a Compiled,
    execution: &'a Execution,
    /// None for the interpreter.
    native: Option<Native<'a>>,
}

type Tick = Result<Vec<Value>, Diagnostic>;

impl<'a> Runner<'a> {
    pub fn new(compiled: &'a Compiled, target: &str, execution: &'a Execution) -> Outcome<Self> {
        let Execution { code, tools, .. } = execution;
        if target == INTERPRETER && (!tools.link.is_empty() || tools.board.is_some()) {
            let problem = "`--link` and `--board` are for compiled code, not for the interpreter";
            return Err(Failure::usage(problem).hint("name a `--target`"));
        }
        let native = (target != INTERPRETER).then(|| Native::new(compiled, target, code, tools)).transpose()?;
        Ok(Self { compiled, execution, native })
    }

    /// Unless it `may_read_ahead`, each tick is answered before the next is asked for, as a dialogue needs.
    pub fn run(
        &self,
        export: FunctionId,
        mut ticks: impl Iterator<Item = Tick>,
        may_read_ahead: bool,
        mut deliver: impl FnMut(Value) -> Outcome,
    ) -> Outcome {
        let Some(native) = &self.native else {
            let mut machine = Machine::new(&self.compiled.program, export);
            return ticks.try_for_each(|arguments| deliver(machine.step(&arguments?)?));
        };
        let Function { parameters, result, .. } = &self.compiled.program.functions[export];
        let argument_bytes: usize = parameters.iter().map(|parameter| wire::size(&parameter.ty)).sum();
        let batch = if may_read_ahead { BATCH_BYTES.div_ceil(1 + argument_bytes + wire::size(result)) } else { 1 };

        let mut session = native.start(export, self.execution.timeout)?;
        loop {
            let (mut bytes, mut count) = (Vec::new(), 0);
            let reading = ticks.by_ref().take(batch).try_for_each(|arguments| {
                wire::encode_tick(&arguments?, parameters, &mut bytes);
                count += 1;
                Ok::<_, Diagnostic>(())
            });
            session.send(bytes);
            // The ticks before a bad one are answered, as they are by the interpreter.
            (0..count).try_for_each(|_| deliver(receive(&mut session, result)?))?;
            reading?;
            if count < batch {
                return Ok(session.finish()?);
            }
        }
    }
}

fn receive(session: &mut Session, ty: &Type) -> Outcome<Value> {
    let bytes = session.receive(wire::size(ty))?;
    wire::decode(&bytes, ty).ok_or_else(|| Failure::internal(format!("the harness gave no `{ty}`")))
}
