//! Decodes as much of a Thumb instruction as its timing depends on.
//!
//! The length is right on every core. The rest covers ARMv6-M and ARMv7E-M with single-precision floats, which is all
//! that the cores with a cycle model have.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Class {
    Load,
    Store,
    /// A store with a register as its offset.
    IndexedStore,
    /// `vldr` or `vstr` of one word.
    FloatAccess,
    DoubleWord,
    /// `push`, `pop`, `ldm`, `stm` and their float forms.
    List {
        words: u32,
    },
    /// `bl`.
    Call,
    MultiplyAdd,
    LongMultiply,
    LongMultiplyAdd,
    Divide,
    FloatMultiplyAdd,
    /// `vdiv` or `vsqrt`.
    FloatDivide,
    #[default]
    Other,
}

/// Sets of registers are masks: bit n is `rn`, or `sn` for floats.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Instruction {
    pub length: u32,
    pub class: Class,
    /// The register that a single load fills.
    pub loads: u32,
    /// The registers that form a single access's address.
    pub address: u32,
    /// What float arithmetic or a conversion writes. Moves, loads and changes of sign have no delay, and no entry.
    pub float_result: u32,
    pub float_operands: u32,
}

const SP: u32 = 13;
const PC: u32 = 15;

impl Instruction {
    pub fn decode(bytes: &[u8]) -> Self {
        let byte = |index: usize| u32::from(bytes.get(index).copied().unwrap_or(0));
        let (first, second) = (byte(0) | byte(1) << 8, byte(2) | byte(3) << 8);
        if first >> 11 < 0b11101 {
            Self { length: 2, ..narrow(first) }
        } else {
            Self { length: 4, ..wide(first, second) }
        }
    }
}

pub fn field(half: u32, lowest: u32, width: u32) -> u32 {
    half >> lowest & ((1 << width) - 1)
}

pub fn is_set(half: u32, bit: u32) -> bool {
    field(half, bit, 1) == 1
}

fn of(class: Class) -> Instruction {
    Instruction { class, ..Instruction::default() }
}

fn access(is_load: bool, register: u32, base: u32, offset: Option<u32>) -> Instruction {
    let address = 1 << base | offset.map_or(0, |offset| 1 << offset);
    match (is_load, offset) {
        (true, _) => Instruction { loads: 1 << register, address, ..of(Class::Load) },
        (false, Some(_)) => Instruction { address, ..of(Class::IndexedStore) },
        (false, None) => Instruction { address, ..of(Class::Store) },
    }
}

fn list(registers: u32) -> Instruction {
    of(Class::List { words: registers.count_ones() })
}

fn narrow(half: u32) -> Instruction {
    let (low, base, high, is_load) = (field(half, 0, 3), field(half, 3, 3), field(half, 8, 3), is_set(half, 11));
    match half >> 12 {
        0b0100 if is_load => access(true, high, PC, None),
        0b0101 => access(field(half, 9, 3) >= 3, low, base, Some(field(half, 6, 3))),
        0b0110..=0b1000 => access(is_load, low, base, None),
        0b1001 => access(is_load, high, SP, None),
        0b1011 if field(half, 9, 2) == 0b10 => list(field(half, 0, 9)),
        0b1100 => list(field(half, 0, 8)),
        _ => of(Class::Other),
    }
}

fn wide(first: u32, second: u32) -> Instruction {
    let is_float = field(second, 9, 3) == 0b101;
    match first >> 8 {
        0xE8 | 0xE9 if !is_set(first, 6) => list(second),
        0xE8 | 0xE9 if is_set(first, 8) || is_set(first, 5) => of(Class::DoubleWord),
        0xEC | 0xED if is_float => float_access(first, second),
        0xEE if is_float => float_operation(first, second),
        0xF0..=0xF7 if second & 0xD000 == 0xD000 => of(Class::Call),
        0xF8 | 0xF9 => wide_access(first, second),
        0xFB => of(multiplication(first, second)),
        _ => of(Class::Other),
    }
}

fn wide_access(first: u32, second: u32) -> Instruction {
    let (base, register) = (field(first, 0, 4), field(second, 12, 4));
    let is_preload_hint = register == PC && !is_set(first, 6);
    let has_offset_register = base != PC && !is_set(first, 7) && field(second, 6, 6) == 0;
    let offset = has_offset_register.then_some(field(second, 0, 4));
    if is_preload_hint { of(Class::Other) } else { access(is_set(first, 4), register, base, offset) }
}

fn multiplication(first: u32, second: u32) -> Class {
    match (field(first, 4, 4), field(second, 4, 4)) {
        (0x0, _) if field(second, 12, 4) != PC => Class::MultiplyAdd,
        (0x8 | 0xA, 0) => Class::LongMultiply,
        (0xC | 0xE, 0) => Class::LongMultiplyAdd,
        (0x9 | 0xB, _) => Class::Divide,
        _ => Class::Other,
    }
}

/// `count` words from a float register. Its number is four bits and one more, which is the lowest of a single
/// register, and unused by the sixteen double ones.
fn floats(four_bits: u32, low_bit: u32, count: u32) -> u32 {
    (((1u64 << count.min(32)) - 1) << (four_bits << 1 | low_bit)) as u32
}

fn float_access(first: u32, second: u32) -> Instruction {
    let is_load = is_set(first, 4);
    if first & 0xFFE0 == 0xEC40 {
        let pair = floats(field(second, 0, 4), field(second, 5, 1), 2);
        return Instruction { float_operands: if is_load { pair } else { 0 }, ..of(Class::Other) };
    }
    let (class, words) = match (is_set(first, 8) && !is_set(first, 5), is_set(second, 8)) {
        (true, false) => (Class::FloatAccess, 1),
        (true, true) => (Class::DoubleWord, 2),
        (false, _) => (Class::List { words: field(second, 0, 8) }, field(second, 0, 8)),
    };
    let float_operands = if is_load { 0 } else { floats(field(second, 12, 4), field(first, 6, 1), words) };
    Instruction { address: 1 << field(first, 0, 4), float_operands, ..of(class) }
}

fn float_operation(first: u32, second: u32) -> Instruction {
    let d = floats(field(second, 12, 4), field(first, 6, 1), 1);
    let n = floats(field(first, 0, 4), field(second, 7, 1), 1);
    let m = floats(field(second, 0, 4), field(second, 5, 1), 1);
    let is_transfer = is_set(second, 4);
    let (class, float_result, float_operands) = match first & 0xB0 {
        0x10 if is_transfer => (Class::Other, 0, n),
        _ if is_transfer => (Class::Other, 0, 0),
        0x00 | 0x10 | 0x90 | 0xA0 => (Class::FloatMultiplyAdd, d, d | n | m),
        0x20 | 0x30 => (Class::Other, d, n | m),
        0x80 => (Class::FloatDivide, d, n | m),
        // `vmov` of a constant.
        _ if !is_set(second, 6) => (Class::Other, 0, 0),
        _ => match field(first, 0, 4) {
            1 if is_set(second, 7) => (Class::FloatDivide, d, m),
            // `vmov`, `vabs` and `vneg`.
            0 | 1 => (Class::Other, 0, m),
            // `vcmp`, with a register or with zero.
            4 => (Class::Other, 0, d | m),
            5 => (Class::Other, 0, d),
            // Conversions: those of fixed point work in place.
            0xA | 0xB | 0xE | 0xF => (Class::Other, d, d),
            _ => (Class::Other, d, m),
        },
    };
    Instruction { float_result, float_operands, ..of(class) }
}

#[cfg(test)]
mod tests;
