//! Reads QEMU's log as it is written, and keeps only counts.
//!
//! QEMU translates code a block at a time. A block has one entry, and ends at the first branch or sooner. The log lists
//! a block's instructions once, when it is translated, and then has a line each time that it runs:
//!
//! ```text
//! OP:
//!  ---- 00000040 00000000 00000000            one such line an instruction
//!  ---- 00000042 00000000 00000000
//! Trace 0: 0x7f2a40000100 [00800408/00000040/00000110/ff000200] main
//!          its place on the host    its address in the image
//! ```
//!
//! That gives exactly the instructions that single-stepping would, in a fraction of the lines.

use std::io::{BufRead, BufReader, Read};

use nom::bytes::complete::{tag, take_until, take_while1};
use nom::sequence::preceded;
use nom::{AsChar, IResult, Parser};
use rustc_hash::FxHashMap;

pub const FLAGS: [&str; 2] = ["-d", "op,exec,nochain"];

/// Addresses of functions.
pub struct Marks {
    /// The harness calls it just before one of `functions`.
    pub begin: u32,
    pub functions: Vec<u32>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Block {
    pub start: u32,
    pub instructions: u32,
}

/// A block, and the address at which execution went on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Passage {
    pub block: Block,
    pub next: u32,
}

pub type Passages = FxHashMap<Passage, u64>;

/// How often each complete call took each passage. `end_of` gives the address behind a block.
pub fn calls(log: impl Read, marks: Marks, end_of: impl Fn(Block) -> Option<u32>) -> Option<Vec<Passages>> {
    let (previous, current) = (Block::default(), Passages::default());
    let mut calls = Calls { marks, end_of, phase: Phase::Outside, previous, current, complete: Vec::new() };
    let mut lengths = FxHashMap::default();
    let mut translated = 0;
    // A block is announced before it runs, and the next line may take that back.
    let mut announced = None;
    let (mut log, mut line) = (BufReader::with_capacity(1 << 16, Unhurried(log)), Vec::new());
    while log.read_until(b'\n', &mut line).is_ok_and(|count| count > 0) {
        if let Ok((_, (place, start))) = execution(&line) {
            if translated > 0 {
                lengths.insert(place, std::mem::take(&mut translated));
            }
            let block = Block { start: start as u32, instructions: *lengths.get(&place)? };
            announced.replace(block).into_iter().for_each(|block| calls.enter(block));
        } else if line.starts_with(b"Stopped execution") {
            announced = None;
        } else if line.starts_with(b"OP:") {
            translated = 0;
        } else if line.starts_with(b" ----") {
            translated += 1;
        }
        line.clear();
    }
    Some(calls.complete)
}

/// Lets a pipe fill between reads. A reader that waits on it is woken for every line, which slows QEMU down.
struct Unhurried<R>(R);

impl<R: Read> Read for Unhurried<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = self.0.read(buffer)?;
        if count < buffer.len() / 4 {
            std::thread::sleep(std::time::Duration::from_micros(200));
        }
        Ok(count)
    }
}

/// A `Trace` line's place on the host and address in the image.
fn execution(line: &[u8]) -> IResult<&[u8], (u64, u64)> {
    let place = preceded((tag("Trace "), take_until("0x"), tag("0x")), hexadecimal);
    let address = preceded((tag(" ["), hexadecimal, tag("/")), hexadecimal);
    (place, address).parse(line)
}

fn hexadecimal(text: &[u8]) -> IResult<&[u8], u64> {
    let append = |value: u64, &digit: &u8| value << 4 | u64::from(char::from(digit).to_digit(16).unwrap_or(0));
    take_while1(AsChar::is_hex_digit).map(|digits: &[u8]| digits.iter().fold(0, append)).parse(text)
}

enum Phase {
    Outside,
    /// Between `begin` and the function.
    Expected,
    Inside {
        return_address: u32,
    },
}

/// Follows execution into and out of the measured function.
struct Calls<F> {
    marks: Marks,
    end_of: F,
    phase: Phase,
    previous: Block,
    current: Passages,
    complete: Vec<Passages>,
}

impl<F: Fn(Block) -> Option<u32>> Calls<F> {
    fn enter(&mut self, block: Block) {
        let previous = std::mem::replace(&mut self.previous, block);
        match self.phase {
            Phase::Outside if block.start == self.marks.begin => self.phase = Phase::Expected,
            Phase::Expected if self.marks.functions.contains(&block.start) => {
                // The block before ended with the call.
                let return_address = (self.end_of)(previous);
                self.phase = return_address.map_or(Phase::Outside, |return_address| Phase::Inside { return_address });
            }
            Phase::Inside { return_address } => {
                *self.current.entry(Passage { block: previous, next: block.start }).or_default() += 1;
                if block.start == return_address {
                    self.complete.push(std::mem::take(&mut self.current));
                    self.phase = Phase::Outside;
                }
            }
            Phase::Outside | Phase::Expected => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn runs(start: u32) -> String {
        format!("Trace 0: 0x7f00{start:04x} [00800408/{start:016x}/00000110/ff000200] name\n")
    }

    fn first_runs(start: u32, instructions: usize) -> String {
        format!("OP:\n ld_i32 tmp0,env\n{}\n{}", " ---- 0 0 0\n mov_i32 r0,r1\n".repeat(instructions), runs(start))
    }

    #[test]
    fn counts_each_call_without_withdrawn_blocks() {
        let (begin, caller, function, after) = (0x10, 0x20, 0x40, 0x24);
        let log = [
            first_runs(begin, 1) + &first_runs(caller, 2) + &first_runs(function, 3) + &first_runs(after, 1),
            runs(begin) + &runs(caller) + &runs(function) + &runs(function),
            runs(function) + "Stopped execution of TB chain before 0x7f000040 [00000040] name\n",
            runs(function) + &runs(after) + &runs(function),
        ];
        let end_of = |block: Block| Some(block.start + 2 * block.instructions);
        let passages = calls(log.concat().as_bytes(), Marks { begin, functions: vec![function] }, end_of).unwrap();
        let block = Block { start: function, instructions: 3 };
        let expected = [(Passage { block, next: function }, 2), (Passage { block, next: after }, 1)];
        let first = [(Passage { block, next: after }, 1)];
        assert_eq!(passages, [Passages::from_iter(first), Passages::from_iter(expected)]);
    }
}
