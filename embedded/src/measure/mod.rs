//! What one call costs.
//!
//! The harness runs twice. The first run paints the stack before each call and looks at it after. The second is
//! traced: [`trace`] finds which instructions the last call executed, [`thumb`] sorts them into classes, and [`timing`]
//! weighs them. A call reaches from the function's first instruction to its return, with all that it calls.

mod places;
mod thumb;
mod timing;
mod trace;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::mpsc::channel;
use std::time::Duration;

pub use places::{Place, code_halfwords, places};
pub use timing::Timing;

use crate::boards::Board;
use crate::elf::Elf;
use crate::emulator;
use crate::error::{Error, Result};
use crate::firmware::{Layout, Role};
use crate::session::Session;
use crate::workshop::{Object, Workshop};
pub(crate) use thumb::{Instruction, field, is_set};
use trace::{Block, Passage, Passages};

/// A traced tick gets this many times the time limit.
const TRACE_SLOWDOWN: u32 = 30;

/// The call to measure.
#[derive(Clone, Copy, Debug)]
pub struct Call<'a> {
    /// The harness and all that it calls.
    pub objects: &'a [Object],
    pub function: &'a str,
    /// The last tick is measured; those before it warm up.
    pub ticks: &'a [Vec<u8>],
    pub result_bytes: usize,
    /// Otherwise the core's test board.
    pub board: Option<&'static Board>,
    pub limit: Duration,
    /// Trace every instruction on its own: the same counts, far more slowly.
    pub single_step: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cost {
    pub instructions: u64,
    /// Modelled, and only for a core that has a model.
    pub cycles: Option<u64>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Measurement {
    pub cost: Cost,
    /// The cost by instruction address.
    pub profile: BTreeMap<u32, Cost>,
    /// The image that those addresses are in.
    pub elf: Vec<u8>,
    /// The most that any of the ticks used.
    pub stack_bytes: u32,
    /// What each tick gave, so that the caller can check that the right thing was measured.
    pub results: Vec<Vec<u8>>,
}

pub fn measure(workshop: &Workshop, call: &Call) -> Result<Measurement> {
    let (board, image) = link(workshop, call, Role::Painted)?;
    let answers = run_ticks(Session::start(emulator::command(board, &image), call.limit)?, call)?;
    let stack_bytes = answers.iter().map(|(_, stack_bytes)| *stack_bytes).max().unwrap_or(0);
    Ok(Measurement { stack_bytes, ..count(workshop, call)? })
}

/// The traced run alone, which leaves `stack_bytes` at 0.
pub fn count(workshop: &Workshop, call: &Call) -> Result<Measurement> {
    let (board, image) = link(workshop, call, Role::Traced)?;
    let elf = std::fs::read(&image)?;
    let (passages, results) = run_traced(board, &image, elf.clone(), call)?;
    let profile = weigh(&passages, &Elf::parse(&elf)?, workshop.core()?.timing)?;
    let mut cost = Cost::default();
    profile.values().for_each(|part| cost.add(*part));
    Ok(Measurement { cost, profile, stack_bytes: 0, results, elf })
}

fn link(workshop: &Workshop, call: &Call, role: Role) -> Result<(&'static Board, PathBuf)> {
    let board = call.board.unwrap_or(workshop.core()?.test_board);
    Ok((board, workshop.link_image(call.objects, Layout::Board(board), role)?))
}

impl Cost {
    /// Cycles where they are modelled, and else instructions.
    pub fn count(self) -> u64 {
        self.cycles.unwrap_or(self.instructions)
    }

    /// Of its [`Cost::count`].
    pub fn unit(self) -> &'static str {
        if self.cycles.is_some() { "modelled cycles" } else { "instructions" }
    }

    /// The more instructions and the more cycles of the two.
    pub fn most(self, other: Cost) -> Cost {
        Cost { instructions: self.instructions.max(other.instructions), cycles: self.cycles.max(other.cycles) }
    }

    pub fn add(&mut self, other: Cost) {
        self.instructions += other.instructions;
        self.cycles = other.cycles.map(|cycles| cycles + self.cycles.unwrap_or(0));
    }
}

fn run_ticks(mut session: Session, call: &Call) -> Result<Vec<(Vec<u8>, u32)>> {
    session.send(call.ticks.concat());
    let answers = call.ticks.iter().map(|_| session.receive_with_stack(call.result_bytes)).collect::<Result<_>>()?;
    session.finish()?;
    Ok(answers)
}

fn run_traced(board: &Board, image: &Path, bytes: Vec<u8>, call: &Call) -> Result<(Passages, Vec<Vec<u8>>)> {
    let mut command = emulator::command(board, image);
    command.args(trace::FLAGS);
    if call.single_step {
        command.args(emulator::single_step_flags()?);
    }
    let elf = Elf::parse(&bytes)?;
    let marks = trace::Marks { begin: elf.function("snug_measure_begin")?, function: elf.function(call.function)? };
    let (sender, receiver) = channel();
    let session = Session::start_with(command, call.limit.saturating_mul(TRACE_SLOWDOWN), move |log| {
        let end_of = |block| addresses(block, &Elf::parse(&bytes).ok()?).ok()?.pop();
        let _ = sender.send(trace::last_call(log, marks, end_of));
        String::new()
    })?;
    let results = run_ticks(session, call)?.into_iter().map(|(result, _)| result).collect();
    let unreadable = || Error::Unreadable(format!("a call of `{}` in QEMU's trace", call.function));
    Ok((receiver.recv().ok().flatten().ok_or_else(unreadable)?, results))
}

/// The address of each of a block's instructions, and last the one behind them.
fn addresses(block: Block, elf: &Elf) -> Result<Vec<u32>> {
    let mut addresses = vec![block.start];
    for index in 0..block.instructions as usize {
        addresses.push(addresses[index] + Instruction::decode(elf.bytes_at(addresses[index])?).length);
    }
    Ok(addresses)
}

fn weigh(passages: &Passages, elf: &Elf, timing: Option<Timing>) -> Result<BTreeMap<u32, Cost>> {
    let mut profile = BTreeMap::<u32, Cost>::new();
    for (&Passage { block, next }, &times) in passages {
        let mut path = addresses(block, elf)?;
        path[block.instructions as usize] = next;
        for (&address, &next) in path.iter().zip(&path[1..]) {
            let instruction = Instruction::decode(elf.bytes_at(address)?);
            let follower = Instruction::decode(elf.bytes_at(next)?);
            let has_branched = next != address + instruction.length;
            let cycles = timing.map(|timing| times * u64::from(timing.cycles(&instruction, &follower, has_branched)));
            profile.entry(address).or_default().add(Cost { instructions: times, cycles });
        }
    }
    Ok(profile)
}
