//! `snug emit` and `snug build`: the commands that write files.

use std::path::PathBuf;

use embedded::{Core, Firmware, Layout};
use emit_c::{Entry, Scratch};

use super::arguments::{Budgets, Build, Code, Emit, HOST, Output};
use super::native::Native;
use super::{Console, Outcome, budgets, choose_export, depfile, require_file};
use crate::failure::Failure;
use crate::pipeline::{Compiled, Goal};
use crate::staging::{publish, publish_with_stamp};

/// Temporaries beyond this may surprise a task with a small stack.
const MODEST_STACK_BYTES: u64 = 1024;

pub fn emit(arguments: &Emit, console: &mut Console) -> Outcome {
    let Emit { program, target, dump, code, .. } = arguments;
    let (stages, options) = (dump.as_deref(), code.options(target));
    let compiled = program.compile_showing(stages.as_slice(), options, Goal::Exports, console)?;
    console.note(stack_notes(&compiled, code));
    console.note(header_note(&compiled));
    write(&arguments.output, &compiled.c_files(), &compiled.inputs)
}

pub fn build(arguments: &Build, console: &mut Console) -> Outcome {
    let Build { program, code, tools, main, link_script, budgets, .. } = arguments;
    let target = arguments.target.as_deref().or(tools.board.map(|board| board.core().name)).unwrap_or(HOST);
    let makes_firmware = arguments.firmware || main.is_some() || link_script.is_some();
    if !makes_firmware && (!tools.link.is_empty() || arguments.entry.is_some()) {
        let problem = "`--link` and `--entry` are for firmware; the library has every export, and nothing else";
        return Err(Failure::usage(problem).hint("add `--firmware`"));
    }
    let named: Vec<_> = main.iter().chain(link_script).chain(&tools.link).cloned().collect();
    named.iter().try_for_each(|path| require_file(path))?;
    let compiled = program.compile(code.options(target), Goal::Exports, console)?;
    let native = Native::new(&compiled, target, code, tools)?;
    if *budgets != Budgets::default() {
        let core = Core::named(target).ok_or_else(|| Failure::usage("a budget needs a core as the target"))?;
        let has_no_model = budgets.max_cycles.is_some() && core.timing.is_none();
        budgets::check(budgets, &native, code.scratch, &console.sources)?;
        console.note(
            has_no_model
                .then(|| format!("the {target} has no cycle model, so `--max-cycles` has counted instructions")),
        );
    }
    console.note(stack_notes(&compiled, code));
    console.note(header_note(&compiled));

    let mut files = compiled.c_files();
    let library = native.workshop.library(std::slice::from_ref(&native.program))?;
    files.push((format!("lib{}", compiled.file_name("a")), library));
    if makes_firmware {
        let Firmware { elf, bin, hex, map } = firmware(arguments, target, &compiled, &native)?;
        let images = [("elf", elf), ("bin", bin), ("hex", hex), ("map", map.into_bytes())];
        files.extend(images.map(|(extension, contents)| (compiled.file_name(extension), contents)));
    }
    write(&arguments.output, &files, &[compiled.inputs.clone(), named].concat())
}

fn write(Output { folder, depfile }: &Output, files: &[(String, Vec<u8>)], inputs: &[PathBuf]) -> Outcome {
    let Some(depfile) = depfile else { return publish(folder, files, inputs) };
    let outputs: Vec<_> = files.iter().map(|(name, _)| folder.join(name)).collect();
    publish_with_stamp(folder, files, (depfile, &depfile::rules(depfile, &outputs, inputs)?), inputs)
}

fn firmware(arguments: &Build, target: &str, compiled: &Compiled, native: &Native) -> Outcome<Firmware> {
    let core = Core::named(target).ok_or_else(|| Failure::usage("firmware needs a core as the target"))?;
    let (board, workshop) = (arguments.tools.board, &native.workshop);
    let layout = match &arguments.link_script {
        Some(script) => Layout::Script(script, board),
        None => Layout::Board(board.unwrap_or(core.board)),
    };
    Ok(match &arguments.main {
        Some(main) => workshop.firmware(&native.objects(workshop.compile_file(main)?)?, layout)?,
        None => {
            let export = choose_export(compiled, arguments.entry.as_deref())?;
            workshop.harness_firmware(&native.with_harness(export)?, layout)?
        }
    })
}

fn stack_notes(compiled: &Compiled, code: &Code) -> Vec<String> {
    let is_large = |entry: &&Entry| code.scratch == Scratch::Stack && entry.scratch_bytes > MODEST_STACK_BYTES;
    let note = |Entry { name, scratch_bytes, .. }: &Entry| {
        format!(
            "`{name}` keeps {scratch_bytes} bytes of temporaries on the stack; `--scratch static` or `--scratch caller` moves them"
        )
    };
    compiled.c().exports.iter().filter(is_large).map(note).collect()
}

fn header_note(compiled: &Compiled) -> Option<String> {
    let header = compiled.file_name("h");
    emit_c::is_library_header(&header)
        .then(|| format!("under `-I`, `{header}` hides the library's <{header}>; use `-iquote`, or rename the source"))
}
