//! The Cortex-M cores, as data.

use crate::boards::{self, Board};
use crate::error::{Error, Result};
use crate::measure::Timing;

#[derive(Debug, PartialEq)]
pub struct Core {
    /// As `-mcpu` spells it.
    pub name: &'static str,
    /// As `-mfpu` spells it, where there is a floating-point unit.
    pub fpu: Option<&'static str>,
    /// Only cores that run one instruction at a time, with documented timings, have a cycle model.
    pub timing: Option<Timing>,
    /// The board that firmware is linked for unless another is named.
    pub board: &'static Board,
    /// The roomiest board that runs this core's code.
    pub test_board: &'static Board,
}

/// `-mfpu` for a core whose name already says which unit it has.
pub(crate) const IMPLIED_FPU: &str = "auto";

const fn core(name: &'static str, fpu: Option<&'static str>, timing: Option<Timing>, board: &'static Board) -> Core {
    Core { name, fpu, timing, board, test_board: board }
}

pub static CORES: [Core; 7] = [
    Core { test_board: &boards::AN385, ..core("cortex-m0", None, Some(Timing::M0), &boards::MICROBIT) },
    core("cortex-m0plus", None, Some(Timing::M0Plus), &boards::AN385),
    core("cortex-m3", None, Some(Timing::M3), &boards::AN385),
    core("cortex-m4", Some("fpv4-sp-d16"), Some(Timing::M4), &boards::AN386),
    core("cortex-m7", Some("fpv5-d16"), None, &boards::AN500),
    core("cortex-m33", Some("fpv5-sp-d16"), None, &boards::AN505),
    core("cortex-m55", Some(IMPLIED_FPU), None, &boards::AN547),
];

impl Core {
    pub fn named(name: &str) -> Option<&'static Core> {
        CORES.iter().find(|core| core.name == name)
    }

    /// The ABI that was chosen, if the core can have it, or else the core's fastest.
    pub fn float_abi(&self, chosen: Option<FloatAbi>) -> Result<FloatAbi> {
        match (self.fpu, chosen) {
            (Some(_), _) => Ok(chosen.unwrap_or(FloatAbi::Hard)),
            (None, None | Some(FloatAbi::Soft)) => Ok(FloatAbi::Soft),
            (None, _) => Err(Error::Unsupported(format!(
                "the {} has no floating-point unit: its float ABI is `soft`",
                self.name
            ))),
        }
    }
}

/// How floats are computed and passed. All the parts of one firmware must agree on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FloatAbi {
    /// Computed by library calls.
    Soft,
    /// Computed by the unit, passed in integer registers.
    SoftFp,
    /// Computed by the unit, and passed in its registers.
    Hard,
}

impl FloatAbi {
    pub const ALL: [FloatAbi; 3] = [Self::Soft, Self::SoftFp, Self::Hard];

    /// As `-mfloat-abi` spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Soft => "soft",
            Self::SoftFp => "softfp",
            Self::Hard => "hard",
        }
    }
}
