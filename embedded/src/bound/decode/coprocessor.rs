//! Floats and Helium. Compilers park counters and pointers in float registers, so plain moves are followed. Of the rest
//! it only matters what they overwrite, and how they move their pointers.

use super::*;

/// A float register's number is four bits and one more.
fn single(four_bits: u32, low_bit: u32) -> Register {
    FIRST_FLOAT + (four_bits << 1 | low_bit)
}

impl Decoder {
    pub(super) fn coprocessor(&mut self, first: u32, second: u32) {
        let is_vector = field(second, 9, 3) == 0b111;
        let is_float = matches!(field(second, 8, 4), 0b1001..=0b1011);
        match field(first, 8, 2) {
            0 | 1 if is_vector => self.vector_access(first, second),
            0 | 1 if is_float && first >> 12 == 0xE => self.float_access(first, second),
            2 if is_float && is_set(second, 4) => self.float_transfer(first, second),
            2 if is_float => self.float_operation(first, second),
            2 if is_vector => self.vector_operation(first, second),
            _ => self.forget_vector(field(second, 13, 3), 1),
        }
    }

    fn forget_vector(&mut self, number: u32, count: u32) {
        self.act(Action::Forget(FIRST_FLOAT + 4 * number, 4 * count.min(8 - number)));
    }

    fn float_access(&mut self, first: u32, second: u32) {
        let (base, is_load, byte) = (field(first, 0, 4), is_set(first, 4), field(second, 0, 8));
        if first & 0xFFE0 == 0xEC40 {
            let low = single(field(second, 0, 4), field(second, 5, 1));
            for (integer, float) in [(field(second, 12, 4), low), (base, low + 1)] {
                let (to, from) = if is_load { (integer, float) } else { (float, integer) };
                self.copy(to, Operand::Register(from));
            }
            return;
        }
        let (start, at) =
            (single(field(second, 12, 4), field(first, 6, 1)), Addressing::indexed(first, base, 4 * byte));
        let words = if at.adds_first && !at.moves_base { 1 + field(second, 8, 1) } else { byte };
        if field(second, 8, 4) == 0b1001 || start + words > FIRST_FLOAT + 32 {
            return self.meaning.flow = Flow::Unknown;
        }
        self.transfer_words(is_load, &(start..start + words).collect::<Vec<_>>(), at);
    }

    /// Between an integer register and a float register, a lane or a status register.
    fn float_transfer(&mut self, first: u32, second: u32) {
        let (integer, float) = (field(second, 12, 4), single(field(first, 0, 4), field(second, 7, 1)));
        let (is_read, is_single) = (is_set(first, 4), field(second, 8, 4) == 0b1010);
        match (is_single, field(first, 5, 3)) {
            (true, 0) if is_read => self.copy(integer, Operand::Register(float)),
            (true, 0) => self.copy(float, Operand::Register(integer)),
            _ if is_read && integer == PC => self.act(Action::ForgetFlags),
            _ if is_read => self.forget(integer),
            (true, _) => {}
            (false, _) => self.forget_vector(field(first, 1, 3), 1),
        }
    }

    fn float_operation(&mut self, first: u32, second: u32) {
        let to = single(field(second, 12, 4), field(first, 6, 1));
        let (is_double, converts_to_double) = (is_set(second, 8), first & 0xBF == 0xB7 && is_set(second, 6));
        if first & 0xFFBF == 0xEEB0 && second & 0x0FD0 == 0x0A40 {
            self.copy(to, Operand::Register(single(field(second, 0, 4), field(second, 5, 1))));
        } else if is_double || converts_to_double {
            self.act(Action::Forget(to & !1, 2));
        } else {
            self.forget(to);
        }
    }

    fn vector_access(&mut self, first: u32, second: u32) {
        let (base, vector, is_load) = (field(first, 0, 4), field(second, 13, 3), is_set(first, 4));
        let (size, count, is_indexed) = (field(second, 7, 2), field(second, 0, 7), first & 0x120 != 0);
        let (at, bytes, vectors) = match (is_set(second, 12), is_set(first, 12)) {
            // Two lanes, to or from two integer registers.
            (false, false) if first & 0xFFA0 == 0xEC00 => {
                return match is_load {
                    true => self.forget_vector(vector, 1),
                    false => [base, field(second, 0, 4)].into_iter().for_each(|register| self.forget(register)),
                };
            }
            // `vld2`, `vld4` and their stores take several instructions, each of which may touch any part.
            (true, true) if !is_set(first, 8) => {
                let vectors = 2 << field(second, 0, 1);
                (Addressing::list(base, 4 * vectors, true, is_set(first, 5)), 16 * vectors, vectors)
            }
            // The predicate register, which takes no vector.
            (false, false) if is_indexed && size == 3 => (Addressing::indexed(first, base, 4 * count), 4, 0),
            // Narrow cells, each in a wider lane.
            (false, _) if is_indexed => {
                let cell = field(first, 3, 1);
                (Addressing::indexed(first, base & 7, count << cell), 16 >> size << cell, 1)
            }
            (true, false) if size < 3 => (Addressing::indexed(first, base, count << size), 16, 1),
            (true, false) => return self.meaning.flow = Flow::Unknown,
            // Gathers and scatters. Those with a vector of addresses may move them on.
            (has_addresses, _) => {
                if has_addresses {
                    self.forget_vector(field(first, 1, 3), 1);
                }
                return if is_load { self.forget_vector(vector, 1) } else { self.act(Action::Scatter) };
            }
        };
        self.addressed(at, |this, address| match is_load {
            true => this.forget_vector(vector, vectors),
            false => this.act(Action::Store(None, address, bytes)),
        });
    }

    fn vector_operation(&mut self, first: u32, second: u32) {
        let is_reduction = is_set(first, 7) && second & 0x50 == 0;
        if !is_reduction {
            // `vshlc`, and `vidup` and its kin, also change an integer register.
            if first & 0xFFA0 == 0xEEA0 && second & 0x1FF0 == 0x0FC0 {
                self.forget(field(second, 0, 4));
            } else if first & 0xFF81 == 0xEE01 && field(first, 4, 2) != 3 && second & 0x0F70 == 0x0F60 {
                self.forget(field(first, 0, 4) & !1);
            }
            return self.forget_vector(field(second, 13, 3), 1);
        }
        let (any, high) = (field(second, 12, 4), field(first, 4, 3) << 1 | 1);
        let adds_differences = first & 0x41 == 0 && second & 0x101 == 0x101;
        match high {
            _ if adds_differences => self.forget(any),
            SP => self.forget(any),
            PC => self.forget(any & !1),
            _ => [any & !1, high].into_iter().for_each(|half| self.forget(half)),
        }
    }
}
