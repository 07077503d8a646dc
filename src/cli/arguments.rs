//! The command line's grammar. The comments here are its `--help`.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};
use embedded::{BOARDS, Board, CORES, Core, FloatAbi};

use super::quantities;
use crate::data::Input;
use crate::pipeline::{self, GENERIC};

pub const INTERPRETER: &str = "interp";
pub const HOST: &str = "host";
pub const ALL_STAGES: &str = "all";

const EXAMPLES: &str = "Examples:
  snug check lowpass.snug --types
  snug run lowpass.snug --in x=speech.wav --out filtered.wav
  snug emit lowpass.snug -o generated --target cortex-m4
  snug bench lowpass.snug --target cortex-m4";

/// Compiles size-generic array and stream programs to static C for Cortex-M
#[derive(Parser)]
#[command(name = "snug", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// How errors and notes appear on standard error
    #[arg(long, global = true, value_enum, default_value_t, value_name = "FORMAT", display_order = 100)]
    pub message_format: MessageFormat,
}

#[derive(Subcommand)]
pub enum Command {
    /// Check a program, and every instance that its exports need
    Check(Check),
    /// Run an export, on lines of JSON from standard input or on files
    Run(Run),
    /// Write STEM.c and STEM.h
    Emit(Emit),
    /// Write the C, a static library and, if asked, firmware
    Build(Build),
    /// Measure a tick under QEMU, with fusion and without
    Bench(Bench),
    /// Show each export's cost, its worst case on a core, and its memory
    Report(Report),
    /// Run a program's `test` items
    Test(Test),
    /// Make a small project that builds, tests and runs under QEMU
    New {
        /// The folder to make it in
        name: PathBuf,
    },
    /// Write Snug.cmake, which defines `snug_add_library`
    Cmake {
        /// The folder to write to
        #[arg(short, long, value_name = "DIR")]
        output: PathBuf,
    },
    /// Lay out source files
    Fmt(Fmt),
    /// Explain an error code, or list them all
    Explain { code: Option<String> },
    /// Serve an editor over standard input and output, as a language server
    Lsp,
}

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    pub program: Program,
    /// Check the exports' names as they are with this before them
    #[arg(long, default_value = "", hide_default_value = true, value_parser = prefix)]
    pub prefix: String,
    /// Print the inferred signatures
    #[arg(long)]
    pub types: bool,
    /// Print the program as it is after a pass, or after `all`
    #[arg(long, value_name = "STAGE", value_parser = stages())]
    pub dump: Option<String>,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub program: Program,
    #[arg(long, default_value = INTERPRETER, value_parser = targets(&[INTERPRETER, HOST]))]
    pub target: String,
    #[command(flatten)]
    pub entry: Entry,
    /// Write the results to a .csv, .npy, .wav or .jsonl file
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// Also draw the inputs and results, and the spectra of sound, in an .svg file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
    #[command(flatten)]
    pub execution: Execution,
}

#[derive(Args)]
pub struct Emit {
    #[command(flatten)]
    pub program: Program,
    #[command(flatten)]
    pub output: Output,
    #[arg(long, default_value = GENERIC, value_parser = targets(&[GENERIC]))]
    pub target: String,
    /// Print the program as it is after a pass, or after `all`
    #[arg(long, value_name = "STAGE", value_parser = stages())]
    pub dump: Option<String>,
    #[command(flatten)]
    pub code: Code,
}

#[derive(Args)]
pub struct Build {
    #[command(flatten)]
    pub program: Program,
    #[command(flatten)]
    pub output: Output,
    /// Unless given, the core of the board
    #[arg(long, required_unless_present = "board", value_parser = targets(&[HOST]))]
    pub target: Option<String>,
    /// Also write STEM.elf, .bin, .hex and .map
    #[arg(long)]
    pub firmware: bool,
    /// Firmware with this C file's `main`, in place of the test harness
    #[arg(long, value_name = "FILE")]
    pub main: Option<PathBuf>,
    /// Firmware laid out by this linker script
    #[arg(long, value_name = "FILE")]
    pub link_script: Option<PathBuf>,
    /// The export that the test harness calls, where there are several
    #[arg(long, value_name = "NAME", conflicts_with = "main")]
    pub entry: Option<String>,
    #[command(flatten)]
    pub budgets: Budgets,
    #[command(flatten)]
    pub code: Code,
    #[command(flatten)]
    pub tools: Tools,
}

#[derive(Args)]
pub struct Output {
    /// The folder to write to
    #[arg(short = 'o', long = "output", value_name = "DIR")]
    pub folder: PathBuf,
    /// Also write the files that were read, as a rule for Make or Ninja
    #[arg(long, value_name = "FILE")]
    pub depfile: Option<PathBuf>,
}

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Budgets, which the worst case must keep")]
pub struct Budgets {
    /// For the states, the static variables and the deepest stack together
    #[arg(long, value_name = "BYTES", value_parser = quantities::bytes)]
    pub max_ram: Option<u64>,
    /// For the code, its tables and the library helpers that it needs
    #[arg(long, value_name = "BYTES", value_parser = quantities::bytes)]
    pub max_flash: Option<u64>,
    /// For any one call
    #[arg(long, value_name = "BYTES", value_parser = quantities::bytes)]
    pub max_stack: Option<u64>,
    /// For any one tick: modelled cycles, or instructions on a core without a model
    #[arg(long, value_name = "COUNT", value_parser = quantities::count)]
    pub max_cycles: Option<u64>,
}

#[derive(Args)]
pub struct Bench {
    #[command(flatten)]
    pub program: Program,
    #[arg(long, value_parser = targets(&[]))]
    pub target: String,
    #[command(flatten)]
    pub entry: Entry,
    /// Print the figures as JSON
    #[arg(long)]
    pub json: bool,
    /// Also show what each line of the source costs
    #[arg(long)]
    pub profile: bool,
    /// Leave out the figures with fusion off, which take most of the time
    #[arg(long, conflicts_with = "no_fuse")]
    pub fused_only: bool,
    /// Trace every instruction on its own: the same counts, more slowly
    #[arg(long)]
    pub single_step: bool,
    #[command(flatten)]
    pub execution: Execution,
}

#[derive(Args)]
pub struct Report {
    #[command(flatten)]
    pub program: Program,
    #[arg(long, default_value = GENERIC, value_parser = targets(&[GENERIC]))]
    pub target: String,
    /// Only this export
    #[arg(long, value_name = "NAME")]
    pub entry: Option<String>,
    /// Print the report as JSON
    #[arg(long)]
    pub json: bool,
    /// Write it as one web page, with a memory map, time by line, and the source beside its C
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    #[command(flatten)]
    pub load: Load,
    #[command(flatten)]
    pub proofs: Proofs,
    #[command(flatten)]
    pub code: Code,
    #[command(flatten)]
    pub compiler: Compiler,
}

#[derive(Args)]
#[command(next_help_heading = "Cost claims")]
pub struct Proofs {
    /// Write the cost equations, and the claims that are not proved, into this folder as SMT-LIB
    #[arg(long, value_name = "DIR")]
    pub obligations: Option<PathBuf>,
    /// Hand the claims that are not proved to z3
    #[arg(long)]
    pub prove: bool,
    /// How long z3 may take over each question
    #[arg(long, value_name = "SECONDS", default_value_t = 10, requires = "prove")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=86_400))]
    pub prove_timeout: u32,
}

#[derive(Args)]
#[command(next_help_heading = "The processor's load")]
pub struct Load {
    /// The core's clock, such as 80MHz
    #[arg(long, value_name = "HZ", requires = "rate", value_parser = quantities::hertz)]
    pub clock: Option<f64>,
    /// Samples a second, such as 48kHz
    #[arg(long, value_name = "HZ", requires = "clock", value_parser = quantities::hertz)]
    pub rate: Option<f64>,
    /// Samples a tick [default: the length of the last parameter, if that is an array of over 4; else 1]
    #[arg(long, value_name = "SAMPLES", requires = "rate")]
    pub block: Option<NonZeroUsize>,
}

#[derive(Args)]
pub struct Test {
    #[command(flatten)]
    pub program: Program,
    /// Run only the tests whose names contain this
    pub filter: Option<String>,
    #[arg(long, default_value = INTERPRETER, value_parser = targets(&[INTERPRETER, HOST]))]
    pub target: String,
    #[command(flatten)]
    pub execution: Execution,
}

#[derive(Args)]
pub struct Fmt {
    /// A file, a folder to search for .snug files, or `-` for standard input
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Write nothing: show what would change, and fail if anything would
    #[arg(long)]
    pub check: bool,
}

#[derive(Args)]
pub struct Program {
    /// The .snug source
    pub file: PathBuf,
    /// Override a `size` item
    #[arg(short = 'D', long = "define", value_name = "NAME=SIZE", value_parser = define)]
    pub defines: Vec<(String, u32)>,
}

#[derive(Args)]
pub struct Entry {
    /// The export to call, where there are several
    #[arg(long = "entry", value_name = "NAME")]
    pub name: Option<String>,
    /// Feed a parameter from a .csv, .npy or .wav file, or hold it at a JSON value
    #[arg(long = "in", value_name = "PARAM=FILE")]
    pub inputs: Vec<Input>,
}

#[derive(Args)]
pub struct Execution {
    /// The longest that one tick of compiled code may take
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    pub timeout: Duration,
    #[command(flatten)]
    pub code: Code,
    #[command(flatten)]
    pub tools: Tools,
}

#[derive(Args)]
#[command(next_help_heading = "The generated C")]
pub struct Code {
    #[arg(long, value_enum, default_value_t, value_name = "MODE")]
    pub float: Float,
    /// Store every intermediate array
    #[arg(long)]
    pub no_fuse: bool,
    /// What to make the code best at
    #[arg(long, value_name = "GOAL", value_enum, default_value_t)]
    pub optimize: Optimize,
    /// Put this before every name that the C exports
    #[arg(long, default_value = "", hide_default_value = true, value_parser = prefix)]
    pub prefix: String,
    /// Where temporaries live
    #[arg(long, value_enum, default_value_t, value_name = "PLACE")]
    pub scratch: Scratch,
    /// As the rest of the firmware has it [default: hard from the cortex-m4 up]
    #[arg(long, value_name = "ABI", value_parser = float_abis())]
    pub float_abi: Option<FloatAbi>,
}

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Compiling the C")]
pub struct Compiler {
    /// GCC or Clang [default: arm-none-eabi-gcc for a core, $CC or cc for the host]
    #[arg(long, value_name = "COMPILER")]
    pub cc: Option<PathBuf>,
    /// One more flag for the C compiler, after -O2
    #[arg(long = "cflag", value_name = "FLAG", allow_hyphen_values = true)]
    pub cflags: Vec<String>,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Compiling the C")]
pub struct Tools {
    #[command(flatten)]
    pub compiler: Compiler,
    /// Also link this .c, .s, .o or .a file, which may define the `extern` functions
    #[arg(long, value_name = "FILE")]
    pub link: Vec<PathBuf>,
    /// The board, or its chip
    #[arg(long, ignore_case = true, value_parser = boards())]
    pub board: Option<&'static Board>,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum MessageFormat {
    #[default]
    Human,
    Json,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum Optimize {
    /// Tile, unroll and vectorise loops
    #[default]
    Speed,
    /// Keep every loop as it is
    Size,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Float {
    /// IEEE 754 in source order: the same bits on every target
    #[default]
    Exact,
    /// May reorder sums, fuse multiply-add and flush subnormals
    Fast,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum Scratch {
    /// On the stack
    #[default]
    Stack,
    /// In one static arena
    Static,
    /// In a buffer that the caller passes last
    Caller,
}

fn targets(others: &[&'static str]) -> PossibleValuesParser {
    PossibleValuesParser::new(others.iter().copied().chain(CORES.iter().map(|core: &Core| core.name)))
}

fn stages() -> PossibleValuesParser {
    PossibleValuesParser::new(pipeline::stages().chain([ALL_STAGES]))
}

fn boards() -> impl TypedValueParser<Value = &'static Board> {
    let names = BOARDS.iter().flat_map(|board| [Some(board.name), board.chip]).flatten();
    PossibleValuesParser::new(names).try_map(|name| Board::named(&name).ok_or("no such board"))
}

fn float_abis() -> impl TypedValueParser<Value = FloatAbi> {
    let named = |name: String| FloatAbi::ALL.into_iter().find(|abi| abi.name() == name).ok_or("no such ABI");
    PossibleValuesParser::new(FloatAbi::ALL.map(FloatAbi::name)).try_map(named)
}

fn define(text: &str) -> Result<(String, u32), &'static str> {
    let (name, size) = text.split_once('=').ok_or("expected NAME=SIZE, such as N=128")?;
    Ok((name.trim().into(), size.trim().parse().map_err(|_| "a size is a whole number from 0 to 2^31 - 1")?))
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("expected a number of seconds above 0")
}

fn prefix(text: &str) -> Result<String, &'static str> {
    let is_name = text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') && !text.starts_with(char::is_numeric);
    if is_name {
        Ok(text.into())
    } else {
        Err("it starts C names, so it takes letters, `_` and, but for the first, digits")
    }
}
