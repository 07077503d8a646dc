//! The instructions of 32 bits on the integer registers.

use super::Operand::Constant;
use super::*;

impl Decoder {
    pub(super) fn wide(&mut self, first: u32, second: u32) {
        match first >> 8 {
            0xE8 | 0xE9 if !is_set(first, 6) => {
                self.transfer_list(is_set(first, 4), second, field(first, 0, 4), is_set(first, 7), is_set(first, 5))
            }
            0xE8 | 0xE9 if is_set(first, 8) || is_set(first, 5) => {
                let at = Addressing::indexed(first, field(first, 0, 4), 4 * field(second, 0, 8));
                self.transfer_words(is_set(first, 4), &[field(second, 12, 4), field(second, 8, 4)], at);
            }
            0xE8 if first & 0xFFF0 == 0xE8D0 && second & 0xFFE0 == 0xF000 => self.table_branch(first, second),
            0xEA if first & 0xFFF0 == 0xEA50 && (is_set(second, 15) || second & 0xD == 0xD) => {
                self.select_or_long_shift(first, second)
            }
            0xEA | 0xEB => self.with_shifted_register(first, second),
            0xEC..=0xEF | 0xFC..=0xFF => self.coprocessor(first, second),
            0xF0..=0xF7 if is_set(second, 15) => self.branch(first, second),
            0xF0..=0xF7 if is_set(first, 9) => self.with_plain_constant(first, second),
            0xF0..=0xF7 => {
                let twelve = twelve_bits(first, second);
                let flagging = if twelve >> 10 == 0 { Flagging::Plain } else { Flagging::Spoiled };
                self.data_processing(first, second, Constant(expanded(twelve)), flagging);
            }
            0xF8 | 0xF9 => self.single_access(first, second),
            0xFA => self.on_two_registers(first, second),
            0xFB => self.multiplication(first, second),
            _ => self.meaning.flow = Flow::Unknown,
        }
    }

    fn table_branch(&mut self, first: u32, second: u32) {
        let (bytes, entry) = (1 + field(second, 4, 1), TEMPORARIES[0]);
        let offset = self.temporary(0, Operation::Multiply, self.read(field(second, 0, 4)), Constant(bytes));
        self.act(Action::Load(entry, [self.read(field(first, 0, 4)), offset], bytes, Sign::Unsigned));
        let distance = self.temporary(0, Operation::Multiply, Operand::Register(entry), Constant(2));
        self.set(PC, Operation::Add, self.read(PC), distance);
    }

    /// ARMv8.1-M put these where `orrs` had encodings to spare.
    fn select_or_long_shift(&mut self, first: u32, second: u32) {
        let (to, last) = (field(second, 8, 4), field(second, 0, 4));
        if is_set(second, 15) && last != SP {
            let or_zero = |register: Register| if register == PC { ZERO } else { Operand::Register(register) };
            let (operation, a, b) = match field(second, 12, 2) {
                increment @ (0 | 1) => (Operation::Add, or_zero(last), Constant(increment)),
                2 => (Operation::Xor, or_zero(last), Constant(u32::MAX)),
                _ => (Operation::Subtract, ZERO, or_zero(last)),
            };
            self.meaning.test = Some(Test::Flags(Condition(field(second, 4, 4))));
            self.meaning.otherwise.push(Action::Set(to, operation, a, b));
            self.copy(to, or_zero(field(first, 0, 4)));
        } else if to == PC {
            self.forget(field(first, 0, 4));
        } else {
            [field(first, 0, 4) & !1, to | 1].into_iter().for_each(|half| self.forget(half));
        }
    }

    fn with_shifted_register(&mut self, first: u32, second: u32) {
        let (kind, count, value) = (field(second, 4, 2), five_bits(second), self.read(field(second, 0, 4)));
        let count = Constant(if count == 0 && kind > 0 { 32 } else { count });
        let is_move = first & 0x1EF == 0x04F;
        match (kind, count) {
            (0, ZERO) => self.data_processing(first, second, value, Flagging::Plain),
            // `rrx`, which shifts the carry in.
            (3, Constant(32)) => {
                self.forget(TEMPORARIES[0]);
                self.data_processing(first, second, Operand::Register(TEMPORARIES[0]), Flagging::Spoiled);
            }
            _ if is_move => {
                let flags = is_set(first, 4).then_some(Flagging::Plain);
                self.compute(Some(field(second, 8, 4)), flags, shift(kind), value, count);
            }
            _ => {
                let shifted = self.temporary(0, shift(kind), value, count);
                self.data_processing(first, second, shifted, Flagging::Spoiled);
            }
        }
    }

    /// `logical` is what a logical operation does to the carry.
    fn data_processing(&mut self, first: u32, second: u32, b: Operand, logical: Flagging) {
        use Operation::*;
        let (kind, left, register, sets_flags) =
            (field(first, 5, 4), field(first, 0, 4), field(second, 8, 4), is_set(first, 4));
        let (a, to) = (if left == PC { ZERO } else { self.read(left) }, (register != PC).then_some(register));
        let (logical, plain) = (sets_flags.then_some(logical), sets_flags.then_some(Flagging::Plain));
        let b = if matches!(kind, 1 | 3 | 11) { self.inverted(b) } else { b };
        match kind {
            0 | 1 => self.compute(to, logical, And, a, b),
            2 | 3 => self.compute(to, logical, Or, a, b),
            4 => self.compute(to, logical, Xor, a, b),
            // `pkhbt` and `pkhtb`.
            6 => self.forget(register),
            8 => self.compute(to, plain, Add, a, b),
            10 | 11 => self.add_with_carry(register, sets_flags, a, b),
            13 => self.compute(to, plain, Subtract, a, b),
            14 => self.compute(to, plain, Subtract, b, a),
            _ => self.meaning.flow = Flow::Unknown,
        }
    }

    fn with_plain_constant(&mut self, first: u32, second: u32) {
        let (from, to, twelve) = (field(first, 0, 4), field(second, 8, 4), twelve_bits(first, second));
        let (lowest, last) = (five_bits(second), field(second, 0, 5));
        match field(first, 4, 5) {
            0 => self.set(to, Operation::Add, self.base(from), Constant(twelve)),
            10 => self.set(to, Operation::Subtract, self.base(from), Constant(twelve)),
            4 => self.copy(to, Constant(from << 12 | twelve)),
            12 => {
                let low = self.extracted(0, self.read(to), 0, 16, Sign::Unsigned);
                self.set(to, Operation::Add, low, Constant((from << 12 | twelve) << 16));
            }
            // `ssat16` and `usat16`.
            18 | 26 if lowest == 0 => self.forget(to),
            kind @ (16 | 18 | 24 | 26) => {
                let shifted = self.temporary(0, shift(kind & 2), self.read(from), Constant(lowest));
                self.set(to, Operation::Saturate(sign(kind < 24)), shifted, Constant(last + u32::from(kind < 24)));
            }
            kind @ (20 | 28) => {
                let part = self.extracted(0, self.read(from), lowest, last + 1, sign(kind == 20));
                self.copy(to, part);
            }
            // `bfi` and `bfc`.
            22 => {
                let mask = u32::MAX >> (31 - last) & u32::MAX << lowest;
                let source = if from == PC { ZERO } else { self.read(from) };
                let moved = self.temporary(0, Operation::ShiftLeft, source, Constant(lowest));
                let part = self.temporary(0, Operation::And, moved, Constant(mask));
                let rest = self.temporary(1, Operation::And, self.read(to), Constant(!mask));
                self.set(to, Operation::Add, rest, part);
            }
            _ => self.meaning.flow = Flow::Unknown,
        }
    }

    fn branch(&mut self, first: u32, second: u32) {
        let (sign, j1, j2, low) =
            (field(first, 10, 1), field(second, 13, 1), field(second, 11, 1), field(second, 0, 11));
        let far = sign << 24 | (j1 ^ sign ^ 1) << 23 | (j2 ^ sign ^ 1) << 22 | field(first, 0, 10) << 12 | low << 1;
        let near = sign << 20 | j2 << 19 | j1 << 18 | field(first, 0, 6) << 12 | low << 1;
        match (is_set(second, 14), is_set(second, 12), field(first, 6, 4)) {
            (false, true, _) => self.jump(None, sign_extended(far, 25)),
            (true, true, _) => {
                self.copy(LR, Constant(self.address + 5));
                self.meaning.flow = Flow::Call((self.address + 4).wrapping_add(sign_extended(far, 25)));
            }
            (true, false, 0 | 1) if sign == 0 => self.low_overhead_loop(first, second),
            (false, false, condition @ 0..14) => {
                self.jump(Some(Test::Flags(Condition(condition))), sign_extended(near, 21))
            }
            // `nop.w`
            _ if (first, second) == (0xF3AF, 0x8000) => {}
            _ => self.meaning.flow = if first & 0xFFF0 == 0xF7F0 { Flow::Stop } else { Flow::Unknown },
        }
    }

    fn low_overhead_loop(&mut self, first: u32, second: u32) {
        let (kind, count, counter) = (field(first, 4, 3), field(first, 0, 4), Operand::Register(LR));
        let distance = field(second, 1, 10) << 2 | field(second, 11, 1) << 1;
        let start = [(LR, self.read(count)), (TAIL_STEP, Constant(16 >> kind))];
        let start = start.map(|(to, value)| Action::Set(to, Operation::Add, value, ZERO));
        match (is_set(second, 13), count) {
            // `lctp` and `vctp` only set predicates.
            (true, _) if count == PC || is_set(second, 11) => {}
            (true, _) => self.meaning.actions.extend(&start[..if kind < 4 { 2 } else { 1 }]),
            (false, PC) if kind == 2 => self.jump(None, distance.wrapping_neg()),
            (false, PC) => {
                let step = if kind == 1 { Operand::Register(TAIL_STEP) } else { Constant(1) };
                self.set(LR, Operation::Subtract, counter, step);
                self.jump(Some(Test::Compare(counter, Condition::HIGHER, step)), distance.wrapping_neg());
            }
            (false, _) => {
                self.meaning.otherwise.extend(&start[..if kind < 4 { 2 } else { 1 }]);
                self.jump(Some(Test::Compare(self.read(count), Condition::EQUAL, ZERO)), distance);
            }
        }
    }

    fn single_access(&mut self, first: u32, second: u32) {
        let (base, register, bytes) = (field(first, 0, 4), field(second, 12, 4), 1 << field(first, 5, 2));
        let at = if base == PC || is_set(first, 7) {
            Addressing { adds_first: true, moves_base: false, ..Addressing::indexed(first, base, field(second, 0, 12)) }
        } else if is_set(second, 11) {
            let offset = field(second, 0, 8);
            let offset = Constant(if is_set(second, 9) { offset } else { offset.wrapping_neg() });
            Addressing { base, offset, adds_first: is_set(second, 10), moves_base: is_set(second, 8) }
        } else {
            let (index, count) = (self.read(field(second, 0, 4)), Constant(field(second, 4, 2)));
            Addressing::plain(base, self.temporary(0, Operation::ShiftLeft, index, count))
        };
        let is_preload_hint = register == PC && bytes < 4;
        if !is_preload_hint {
            self.transfer(is_set(first, 4), register, at, bytes, sign(is_set(first, 8)));
        }
    }

    fn on_two_registers(&mut self, first: u32, second: u32) {
        let (left, to, b) = (field(first, 0, 4), field(second, 8, 4), self.read(field(second, 0, 4)));
        match (field(first, 4, 4), field(second, 4, 4)) {
            (kind @ 0..8, 0) => {
                let flags = is_set(first, 4).then_some(Flagging::Plain);
                self.compute(Some(to), flags, shift(kind / 2), self.read(left), b);
            }
            // `sxth`, `uxtab` and the like, without a rotation.
            (kind @ (0 | 1 | 4 | 5), 8) => {
                let part = self.extracted(0, b, 0, if kind < 4 { 16 } else { 8 }, sign(kind % 2 == 0));
                self.set(to, Operation::Add, if left == PC { ZERO } else { self.read(left) }, part);
            }
            (11, 8) => self.set(to, Operation::LeadingZeros, b, ZERO),
            _ => self.forget(to),
        }
    }

    fn multiplication(&mut self, first: u32, second: u32) {
        let (a, b) = (self.read(field(first, 0, 4)), self.read(field(second, 0, 4)));
        let (other, to) = (field(second, 12, 4), field(second, 8, 4));
        let sum = if other == PC { ZERO } else { self.read(other) };
        match (field(first, 4, 4), field(second, 4, 4)) {
            (0, subtracts @ (0 | 1)) => {
                let product = self.temporary(0, Operation::Multiply, a, b);
                self.set(to, if subtracts == 1 { Operation::Subtract } else { Operation::Add }, sum, product);
            }
            // `smulbb` and `smlabb`.
            (1, 0) => {
                let (a, b) = (self.extracted(0, a, 0, 16, Sign::Signed), self.extracted(1, b, 0, 16, Sign::Signed));
                let product = self.temporary(0, Operation::Multiply, a, b);
                self.set(to, Operation::Add, sum, product);
            }
            (5, 0) => {
                let high = self.temporary(0, Operation::MultiplyHigh(Sign::Signed), a, b);
                self.set(to, Operation::Add, sum, high);
            }
            (0..8, _) => self.forget(to),
            (kind @ (8 | 10), 0) => {
                let high = self.temporary(0, Operation::MultiplyHigh(sign(kind == 8)), a, b);
                self.set(other, Operation::Multiply, a, b);
                self.copy(to, high);
            }
            (kind @ (9 | 11), 15) => self.set(to, Operation::Divide(sign(kind == 9)), a, b),
            _ => [other, to].into_iter().for_each(|half| self.forget(half)),
        }
    }
}

fn twelve_bits(first: u32, second: u32) -> u32 {
    field(first, 10, 1) << 11 | field(second, 12, 3) << 8 | field(second, 0, 8)
}

fn five_bits(second: u32) -> u32 {
    field(second, 12, 3) << 2 | field(second, 6, 2)
}

/// The constant that twelve bits stand for: a byte, repeated or rotated.
fn expanded(twelve: u32) -> u32 {
    match twelve >> 8 {
        pattern @ 0..4 => (twelve & 0xFF) * [1, 0x0001_0001, 0x0100_0100, 0x0101_0101][pattern as usize],
        _ => (0x80 | twelve & 0x7F).rotate_right(twelve >> 7),
    }
}
