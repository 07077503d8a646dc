//! The cycle model: each core's documented timings, at zero wait states.
//!
//! An instruction takes one cycle unless it is listed here. One that its `it` block skips is charged as if it ran,
//! since the trace does not tell.

use super::thumb::{Class, Instruction};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timing {
    /// As the M0+, with a pipeline that is one stage longer.
    M0,
    M0Plus,
    /// As the M4, with a slower multiplier.
    M3,
    M4,
}

impl Timing {
    /// `next` is the instruction that ran after `this`.
    pub(super) fn cycles(self, this: &Instruction, next: &Instruction, has_branched: bool) -> u32 {
        match self {
            Self::M0 => baseline(this, has_branched, 2),
            Self::M0Plus => baseline(this, has_branched, 1),
            Self::M3 => mainline(this, next, has_branched) + slow_multiplier(this),
            Self::M4 => mainline(this, next, has_branched),
        }
    }

    /// The same, but with the worst operands where the time depends on them.
    pub(crate) fn most_cycles(self, this: &Instruction, next: &Instruction, has_branched: bool) -> u32 {
        let more = match (self, this.class) {
            (Self::M3 | Self::M4, Class::Divide) => 5,
            (Self::M3, Class::LongMultiply | Class::LongMultiplyAdd) => 1,
            _ => 0,
        };
        self.cycles(this, next, has_branched) + more
    }
}

/// `refill` is what it takes to fill the pipeline again after a branch.
fn baseline(this: &Instruction, has_branched: bool, refill: u32) -> u32 {
    match this.class {
        Class::Load | Class::Store | Class::IndexedStore => 2,
        Class::List { words } if has_branched => 2 + words + refill,
        Class::List { words } => 1 + words,
        Class::Call => 2 + refill,
        _ if has_branched => 1 + refill,
        _ => 1,
    }
}

fn mainline(this: &Instruction, next: &Instruction, has_branched: bool) -> u32 {
    let is_single_access = matches!(next.class, Class::Load | Class::Store | Class::IndexedStore | Class::FloatAccess);
    let overlaps_next = is_single_access && next.address & this.loads == 0;
    let own = match this.class {
        Class::Load | Class::FloatAccess if overlaps_next => 1,
        Class::Load | Class::FloatAccess | Class::IndexedStore => 2,
        Class::DoubleWord | Class::FloatMultiplyAdd => 3,
        Class::List { words } => 1 + words,
        Class::FloatDivide => 14,
        // From 2 to 12, by its operands.
        Class::Divide => 7,
        _ => 1,
    };
    let stall = u32::from(this.float_result & next.float_operands != 0);
    own + stall + if has_branched { 2 } else { 0 }
}

/// The M3's cycles beyond the M4's one. Long multiplications take 3 to 5, or 4 to 7 with a sum, by their operands.
fn slow_multiplier(this: &Instruction) -> u32 {
    match this.class {
        Class::MultiplyAdd => 1,
        Class::LongMultiply => 3,
        Class::LongMultiplyAdd => 5,
        _ => 0,
    }
}
