//! Builds the peers. Each object file is kept under a hash of all that made it, so a second run compiles nothing.
//!
//! Plain C is one file. CMSIS-DSP is a library that knows no sizes, and a file of ours that sets it up and calls it.

use std::collections::HashMap;
use std::fmt::Write;
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;
use std::process::Command;
use std::sync::{Arc, Mutex};

use benches::{Agreement, Problem, Result, Trial};
use embedded::{Object, Settings};

use crate::bench::{Bench, Build, Case, workshop};
use crate::cmsis::Cmsis;
use crate::recipes::{Compiler, Recipe};

const COMMON_FLAGS: [&str; 3] = ["-ffast-math", "-flax-vector-conversions", "-DARM_MATH_LOOPUNROLL"];
/// The headers of ours that CMSIS-DSP's builds include.
const HEADERS: [&str; 2] = ["cmsis/cmsis_compiler.h", "cmsis/fourier.h"];

#[derive(Clone, Copy, PartialEq)]
pub enum Peer {
    Cmsis,
    Plain,
}

impl Peer {
    pub const ALL: [Peer; 2] = [Self::Cmsis, Self::Plain];

    pub fn name(self) -> &'static str {
        match self {
            Self::Cmsis => "cmsis",
            Self::Plain => "plain",
        }
    }

    /// What this peer computes for the case, if it is built for it.
    pub fn problem<'a>(self, case: &Case<'a>) -> Option<&'a Problem> {
        let benches::Peers::Built(problem) = &case.kernel.original().peers else { return None };
        (self == Self::Cmsis || problem.plain.is_some()).then_some(problem)
    }
}

pub struct Builder {
    pub cmsis: Cmsis,
    /// GCC's and Clang's.
    pub versions: [String; 2],
    headers: Vec<String>,
    cache: PathBuf,
    /// One for each object file, held while it is made.
    locks: Mutex<HashMap<u64, Arc<Mutex<()>>>>,
}

impl Builder {
    pub fn new(bench: &Bench) -> Result<Self> {
        let cache = bench.folder.join("objects");
        fs::create_dir_all(&cache)?;
        Ok(Self {
            cmsis: Cmsis::fetch(&bench.folder)?,
            versions: [version(Compiler::Gcc)?, version(Compiler::Clang)?],
            headers: HEADERS.into_iter().map(read).collect::<Result<_>>()?,
            cache,
            locks: Mutex::default(),
        })
    }

    pub fn build(&self, case: &Case, peer: Peer, recipe: &Recipe) -> Result<Build> {
        let (problem, usual) = (peer.problem(case).ok_or("there is no such peer")?, Recipe::usual());
        let stem = problem.plain.filter(|_| peer == Peer::Plain).unwrap_or(problem.cmsis);
        let own = read(&format!("{}/{stem}.c", peer.name()))?;
        let text = definitions(case, problem)? + &read("common.h")? + &own;
        let mut code = vec![self.object(case, &text, if peer == Peer::Plain { recipe } else { &usual })?];
        for file in problem.library.iter().filter(|_| peer == Peer::Cmsis) {
            code.push(self.object(case, &format!("#include \"arm_{file}.c\"\n"), recipe)?);
        }
        let symbols = ["peer_step", "peer_reset"].into_iter().filter(|&symbol| own.contains(symbol));
        Ok(Build {
            harness: self.object(case, &harness(case.trial)?, &usual)?,
            code,
            symbols: symbols.map(String::from).collect(),
            agreement: agreement(case, peer),
            state_bytes: 0,
        })
    }

    fn object(&self, case: &Case, text: &str, recipe: &Recipe) -> Result<Object> {
        let mut hasher = DefaultHasher::new();
        (text, recipe, case.core.name, COMMON_FLAGS, &self.cmsis.version, &self.versions, &self.headers)
            .hash(&mut hasher);
        let path = self.cache.join(format!("{:016x}.o", hasher.finish()));
        let lock = self.locks.lock().expect("no thread panicked").entry(hasher.finish()).or_default().clone();
        let _making = lock.lock().expect("no thread panicked");
        if !path.is_file() {
            let flags = COMMON_FLAGS.into_iter().chain(recipe.flags.split(' ')).map(String::from);
            let settings = Settings {
                compiler: (recipe.compiler == Compiler::Clang).then(|| recipe.compiler.program().into()),
                flags: flags.chain(self.cmsis.include_flags()?).collect(),
                ..Settings::default()
            };
            let (workshop, unfinished) = (workshop(case.core, &settings)?, path.with_extension("part"));
            fs::copy(workshop.compile_text("peer.c", text)?.path(), &unfinished)?;
            fs::rename(unfinished, &path)?;
        }
        Ok(case.workshop.compile_file(&path)?)
    }
}

fn read(name: &str) -> Result<String> {
    benches::read(&benches::path("peers").join(name))
}

fn version(compiler: Compiler) -> Result<String> {
    let program = compiler.program();
    let output = Command::new(&program).arg("-dumpversion").output();
    let output = output.map_err(|error| format!("cannot run `{program}`: {error}"))?;
    Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

/// CMSIS-DSP's Helium code rounds where its other code and the kernels truncate, and feedback amplifies that.
fn agreement(case: &Case, peer: Peer) -> Agreement {
    let rounds = peer == Peer::Cmsis && case.core.name == "cortex-m55";
    match case.kernel.name.split('_').next() {
        _ if case.kernel.has_floats() => Agreement::CloseFloats,
        Some("fir" | "decimate" | "matmul") if rounds => Agreement::Steps(1),
        Some("biquad") if rounds => Agreement::Steps(128),
        _ => Agreement::SameBits,
    }
}

/// What `common.h` expects before it.
fn definitions(case: &Case, problem: &Problem) -> Result<String> {
    let mut text = format!("#define FLOATS {}\n", u8::from(case.kernel.has_floats()));
    for (name, size) in problem.sizes {
        writeln!(text, "#define {name} {size}")?;
    }
    if let Some(file) = problem.coefficients {
        let rows = benches::read(&benches::path("kernels").join(file))?;
        let applied = |row: &str| format!(" X({row})");
        writeln!(text, "#define ROWS(X){}", rows.lines().map(applied).collect::<String>())?;
        writeln!(text, "#define REVERSED_ROWS(X){}", rows.lines().rev().map(applied).collect::<String>())?;
    }
    Ok(text)
}

fn harness(trial: &Trial) -> Result<String> {
    let mut inputs = String::new();
    for (number, (bytes, scalar)) in trial.parameters.iter().enumerate() {
        match scalar {
            Some(scalar) if scalar.is_float() => write!(inputs, " SCALAR(in{number}, float)")?,
            Some(_) => write!(inputs, " SCALAR(in{number}, int{}_t)", 8 * bytes)?,
            None => write!(inputs, " ARRAY(in{number}, {bytes})")?,
        }
    }
    let result_bytes = trial.result_bytes();
    Ok(format!("#define INPUTS(ARRAY, SCALAR){inputs}\n#define RESULT_BYTES {result_bytes}\n{}", read("harness.c")?))
}
