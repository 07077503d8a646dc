//! What tuning needs to know of a processor.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Machine {
    /// How many integer registers ordinary instructions can use.
    pub registers: u32,
    /// How many `f32` registers there are; none without a floating-point unit.
    pub float_registers: u32,
    pub unaligned_access: bool,
    /// `SSAT` and `USAT`.
    pub saturation: bool,
    /// The DSP extension: dual 16-bit multiply-add, packing and unpacking.
    pub dual_multiply: bool,
    /// Helium, with floats.
    pub vectors: bool,
    /// Whether the code is for this very machine, and may use more than C99 to reach its instructions.
    pub is_specific: bool,
}

impl Machine {
    /// Any machine with a C99 compiler.
    pub const GENERIC: Machine = Machine {
        registers: 13,
        float_registers: 32,
        unaligned_access: false,
        saturation: false,
        dual_multiply: false,
        vectors: false,
        is_specific: false,
    };
    /// Cortex-M0 and M0+.
    pub const BASELINE: Machine = Machine { registers: 8, float_registers: 0, is_specific: true, ..Machine::GENERIC };
    /// Cortex-M3.
    pub const MAINLINE: Machine =
        Machine { registers: 14, unaligned_access: true, saturation: true, ..Machine::BASELINE };
    /// Cortex-M4, M7 and M33.
    pub const DSP: Machine = Machine { float_registers: 32, dual_multiply: true, ..Machine::MAINLINE };
    /// Cortex-M55.
    pub const HELIUM: Machine = Machine { vectors: true, ..Machine::DSP };
}
