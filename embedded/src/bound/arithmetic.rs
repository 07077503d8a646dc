//! The operations that instructions are made of, on [`Value`]s. Each is exact on known numbers.

use super::interval::Sign;
use super::value::{Value, low_mask};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    /// The upper word of the product.
    MultiplyHigh(Sign),
    Divide(Sign),
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight(Sign),
    Rotate,
    /// Of the left operand.
    LeadingZeros,
    /// Clamps the left operand to a type of as many bits as the right says.
    Saturate(Sign),
}

impl Operation {
    pub fn apply(self, a: Value, b: Value) -> Value {
        let mut result = match (a.number(), b.number()) {
            // These keep the name of an unknown that has one value on this path, for when the paths meet.
            _ if self == Operation::Add => a.plus(b),
            _ if self == Operation::Subtract => a.minus(b),
            (Some(a), Some(b)) => Value::constant(self.on_numbers(a, b)),
            (Some(a), None) if self.commutes() => self.with_number(b, a),
            (_, Some(b)) => self.with_number(a, b),
            _ => self.on_unknowns(a, b),
        };
        result.is_doubtful = (a.is_doubtful || b.is_doubtful) && result != Value::ANY;
        result
    }

    fn commutes(self) -> bool {
        matches!(self, Operation::Multiply | Operation::And | Operation::Or | Operation::Xor)
    }

    pub fn on_numbers(self, a: u32, b: u32) -> u32 {
        match self {
            Operation::Add => a.wrapping_add(b),
            Operation::Subtract => a.wrapping_sub(b),
            Operation::Multiply => a.wrapping_mul(b),
            Operation::MultiplyHigh(sign) => (sign.read(a).wrapping_mul(sign.read(b)) >> 32) as u32,
            Operation::Divide(sign) => sign.read(a).checked_div(sign.read(b)).unwrap_or(0) as u32,
            Operation::And => a & b,
            Operation::Or => a | b,
            Operation::Xor => a ^ b,
            Operation::ShiftLeft => a.unbounded_shl(b & 0xff),
            Operation::ShiftRight(sign) => sign.read(a).unbounded_shr(b & 0xff) as u32,
            Operation::Rotate => a.rotate_right(b),
            Operation::LeadingZeros => a.leading_zeros(),
            Operation::Saturate(sign) => {
                let (low, high) = limits(sign, b);
                Sign::Signed.read(a).clamp(low, high) as u32
            }
        }
    }

    fn with_number(self, a: Value, b: u32) -> Value {
        match self {
            Operation::Multiply => a.times(b),
            Operation::And => masked(a, b),
            Operation::Or if b & !low_mask(a.low_bits().0) == 0 => a.moved(b & !a.low_bits().1),
            Operation::Xor if b == u32::MAX => Value::constant(b).minus(a),
            Operation::Xor | Operation::Rotate if b == 0 => a,
            Operation::ShiftLeft => a.times(1u32.unbounded_shl(b & 0xff)),
            Operation::ShiftRight(_) if b & 0xff == 0 => a,
            Operation::ShiftRight(Sign::Unsigned) if b & 0xff >= 32 => Value::constant(0),
            Operation::ShiftRight(sign) => a.shifted_right((b & 0xff).min(31), sign),
            Operation::Divide(sign) if sign.read(b) > 0 => {
                let (low, high) = a.bounds(sign);
                Value::between(low / sign.read(b), high / sign.read(b))
            }
            Operation::Saturate(sign) => {
                let ((low, high), limits) = (a.bounds(Sign::Signed), limits(sign, b));
                Value::between(low.clamp(limits.0, limits.1), high.clamp(limits.0, limits.1))
            }
            _ => self.on_unknowns(a, Value::constant(b)),
        }
    }

    fn on_unknowns(self, a: Value, b: Value) -> Value {
        let most = |value: Value| value.bounds(Sign::Unsigned).1;
        match self {
            Operation::And => Value::between(0, most(a).min(most(b))),
            Operation::Or | Operation::Xor => {
                Value::between(0, low_mask(64 - (most(a) | most(b)).leading_zeros()).into())
            }
            Operation::ShiftRight(Sign::Unsigned) => Value::between(0, most(a)),
            Operation::LeadingZeros => Value::between(0, 32),
            _ => Value::ANY,
        }
    }
}

/// Of an integer type of so many bits.
pub fn limits(sign: Sign, bits: u32) -> (i64, i64) {
    if sign == Sign::Signed { (-1 << (bits - 1), (1 << (bits - 1)) - 1) } else { (0, (1 << bits) - 1) }
}

fn masked(value: Value, mask: u32) -> Value {
    let ((count, bits), (low, high)) = (value.low_bits(), value.bounds(Sign::Unsigned));
    // The bits that the value may have at all, and among them those that the mask clears.
    let possible = low_mask(64 - high.leading_zeros());
    let (cleared, step) = (possible & !mask, 1 << mask.trailing_zeros().min(31));
    if mask & !low_mask(count) == 0 {
        Value::constant(bits & mask)
    } else if cleared & !low_mask(count) == 0 {
        value.moved((bits & cleared).wrapping_neg())
    } else if mask == low_mask(mask.count_ones())
        && let Some(truncated) = value.truncated(mask.count_ones())
    {
        truncated
    } else if cleared < step {
        Value::stepping(low as u32 & mask, step, ((high as u32 & mask) - (low as u32 & mask)).into())
    } else {
        Value::stepping(0, step, high.min(mask.into()) as u64)
    }
}

#[cfg(test)]
mod tests;
