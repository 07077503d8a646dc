//! The addresses that only the caller knows: where its stack and its buffers lie.
//!
//! A pointer has one anchor. Compilers also keep the distance between two buffers and add it to a pointer into one of
//! them, so a word may have a few, each with a factor.

const MOST: usize = 3;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Anchor {
    number: u16,
    zero_bits: u8,
    /// Zero in a free place.
    factor: i8,
}

/// A sum of anchors, the highest number first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Anchors([Anchor; MOST]);

const FREE: Anchor = Anchor { number: 0, zero_bits: 0, factor: 0 };

impl Anchors {
    pub const NONE: Anchors = Anchors([FREE; MOST]);
    /// The stack pointer at the call, rounded up to 16 bytes.
    pub const STACK: Anchors = Anchors::one(1, 16);

    /// The buffer that the parameter at `position` points to.
    pub const fn parameter(position: usize, alignment: u32) -> Anchors {
        Anchors::one(position as u16 + 2, alignment)
    }

    const fn one(number: u16, alignment: u32) -> Anchors {
        Anchors([Anchor { number, zero_bits: alignment.trailing_zeros() as u8, factor: 1 }, FREE, FREE])
    }

    pub fn is_single(self) -> bool {
        self.0[0].factor == 1 && self.0[1] == FREE
    }

    fn used(self) -> impl Iterator<Item = Anchor> {
        self.0.into_iter().filter(|anchor| anchor.factor != 0)
    }

    /// How many of the sum's lowest bits are sure to be zero.
    pub fn zero_bits(self) -> u32 {
        self.used().map(|anchor| anchor.zero_bits.into()).min().unwrap_or(32)
    }

    pub fn plus(self, other: Anchors) -> Option<Anchors> {
        if self == Anchors::NONE {
            return Some(other);
        }
        other.used().try_fold(self, |Anchors(mut sum), added| {
            let same = sum.iter().position(|anchor| anchor.number == added.number);
            let place = &mut sum[same.or(sum.iter().position(|anchor| *anchor == FREE))?];
            let factor = place.factor.checked_add(added.factor)?;
            *place = if factor == 0 { FREE } else { Anchor { factor, ..added } };
            sum.sort_unstable_by(|a, b| b.cmp(a));
            Some(Anchors(sum))
        })
    }

    pub fn times(mut self, factor: i32) -> Option<Anchors> {
        for anchor in self.0.iter_mut().filter(|anchor| anchor.factor != 0) {
            anchor.factor = anchor.factor.checked_mul(i8::try_from(factor).ok().filter(|&it| it != 0)?)?;
        }
        Some(self)
    }
}
