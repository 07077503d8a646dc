//! The instructions of 16 bits.

use super::Operand::Constant;
use super::*;

impl Decoder {
    pub(super) fn narrow(&mut self, half: u32, sets_flags: bool) {
        let (low, middle, high) = (field(half, 0, 3), field(half, 3, 3), field(half, 8, 3));
        let (five, byte, is_load) = (field(half, 6, 5), field(half, 0, 8), is_set(half, 11));
        let flags = sets_flags.then_some(Flagging::Plain);
        let mut access = |register: Register, base: Register, offset: u32, bytes: u32| {
            let at = Addressing::plain(base, Constant(offset * bytes));
            self.transfer(is_load, register, at, bytes, Sign::Unsigned);
        };
        match half >> 11 {
            0b01001 => access(high, PC, byte, 4),
            0b01100 | 0b01101 => access(low, middle, five, 4),
            0b01110 | 0b01111 => access(low, middle, five, 1),
            0b10000 | 0b10001 => access(low, middle, five, 2),
            0b10010 | 0b10011 => access(high, SP, byte, 4),
            0b01010 | 0b01011 => {
                let (kind, at) = (field(half, 9, 3), Addressing::plain(middle, self.read(five & 7)));
                self.transfer(kind >= 3, low, at, [4, 2, 1, 1, 4, 2, 1, 2][kind as usize], sign(kind % 4 == 3));
            }
            kind @ 0..=2 => {
                let count = if five == 0 && kind > 0 { 32 } else { five };
                self.compute(Some(low), flags, shift(kind), self.read(middle), Constant(count));
            }
            0b00011 => {
                let operand = if is_set(half, 10) { Constant(five & 7) } else { self.read(five & 7) };
                let operation = if is_set(half, 9) { Operation::Subtract } else { Operation::Add };
                self.compute(Some(low), flags, operation, self.read(middle), operand);
            }
            0b00100 => self.compute(Some(high), flags, Operation::Or, Constant(byte), ZERO),
            0b00101 => self.compute(None, Some(Flagging::Plain), Operation::Subtract, self.read(high), Constant(byte)),
            0b00110 => self.compute(Some(high), flags, Operation::Add, self.read(high), Constant(byte)),
            0b00111 => self.compute(Some(high), flags, Operation::Subtract, self.read(high), Constant(byte)),
            0b01000 if is_set(half, 10) => self.on_any_registers(half),
            0b01000 => self.on_low_registers(field(half, 6, 4), low, self.read(middle), flags),
            0b10100 => self.set(high, Operation::Add, self.base(PC), Constant(4 * byte)),
            0b10101 => self.set(high, Operation::Add, self.read(SP), Constant(4 * byte)),
            0b10110 | 0b10111 => self.miscellaneous(half),
            0b11000 | 0b11001 => self.transfer_list(is_load, byte, high, true, true),
            0b11100 => self.jump(None, sign_extended(half << 1, 12)),
            _ => match field(half, 8, 4) {
                14 => self.meaning.flow = Flow::Stop,
                15 => self.meaning.flow = Flow::Unknown,
                condition => self.jump(Some(Test::Flags(Condition(condition))), sign_extended(byte << 1, 9)),
            },
        }
    }

    fn on_low_registers(&mut self, kind: u32, to: Register, b: Operand, flags: Option<Flagging>) {
        use Operation::*;
        let (a, always) = (self.read(to), Some(Flagging::Plain));
        let b = if matches!(kind, 6 | 14 | 15) { self.inverted(b) } else { b };
        match kind {
            0 | 14 => self.compute(Some(to), flags, And, a, b),
            1 => self.compute(Some(to), flags, Xor, a, b),
            2..=4 => self.compute(Some(to), flags, shift(kind - 2), a, b),
            5 | 6 => self.add_with_carry(to, flags.is_some(), a, b),
            7 => self.compute(Some(to), flags, Rotate, a, b),
            8 => self.compute(None, always, And, a, b),
            9 => self.compute(Some(to), flags, Subtract, ZERO, b),
            10 => self.compute(None, always, Subtract, a, b),
            11 => self.compute(None, always, Add, a, b),
            12 => self.compute(Some(to), flags, Or, a, b),
            13 => self.compute(Some(to), flags, Multiply, a, b),
            _ => self.compute(Some(to), flags, Or, b, ZERO),
        }
    }

    fn on_any_registers(&mut self, half: u32) {
        let (to, b) = (field(half, 7, 1) << 3 | field(half, 0, 3), self.read(field(half, 3, 4)));
        match field(half, 8, 2) {
            0 => self.set(to, Operation::Add, self.read(to), b),
            1 => self.compute(None, Some(Flagging::Plain), Operation::Subtract, self.read(to), b),
            2 => self.copy(to, b),
            _ => {
                self.copy(PC, b);
                if is_set(half, 7) {
                    self.copy(LR, Constant(self.address + 3));
                }
            }
        }
    }

    fn miscellaneous(&mut self, half: u32) {
        let (low, byte) = (field(half, 0, 3), field(half, 0, 8));
        match field(half, 8, 4) {
            0 => {
                let operation = if is_set(half, 7) { Operation::Subtract } else { Operation::Add };
                self.set(SP, operation, self.read(SP), Constant(4 * field(half, 0, 7)));
            }
            1 | 3 | 9 | 11 => {
                let test = Test::Compare(self.read(low), Condition(field(half, 11, 1)), ZERO);
                self.jump(Some(test), field(half, 9, 1) << 6 | field(half, 3, 5) << 1);
            }
            2 => {
                let width = if is_set(half, 6) { 8 } else { 16 };
                let part = self.extracted(0, self.read(field(half, 3, 3)), 0, width, sign(!is_set(half, 7)));
                self.copy(low, part);
            }
            4 | 5 => self.transfer_list(false, byte | field(half, 8, 1) << LR, SP, false, true),
            12 | 13 => self.transfer_list(true, byte | field(half, 8, 1) << PC, SP, true, true),
            // The reversals of bytes.
            10 => self.forget(low),
            14 => self.meaning.flow = Flow::Stop,
            15 if field(half, 0, 4) != 0 => self.meaning.flow = Flow::IfThen(byte),
            15 if byte == 0 => {}
            _ => self.meaning.flow = Flow::Unknown,
        }
    }
}
