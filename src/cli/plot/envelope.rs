//! A signal of any length in bounded memory: the extremes of stretches that grow as it does.

/// What a stretch of samples holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extremes {
    /// Of the finite samples.
    pub least: f64,
    pub most: f64,
    /// Whether it has a NaN, a positive infinity and a negative one.
    pub oddities: [bool; 3],
}

impl Extremes {
    pub const NONE: Self = Self { least: f64::INFINITY, most: f64::NEG_INFINITY, oddities: [false; 3] };

    pub fn of(sample: f64) -> Self {
        match sample.is_finite() {
            true => Self { least: sample, most: sample, ..Self::NONE },
            false => Self { oddities: [sample.is_nan(), sample > 0.0, sample < 0.0], ..Self::NONE },
        }
    }

    pub fn join(self, other: Self) -> Self {
        let ([a, b, c], [x, y, z]) = (self.oddities, other.oddities);
        let oddities = [a || x, b || y, c || z];
        Self { least: self.least.min(other.least), most: self.most.max(other.most), oddities }
    }

    pub fn has_finite(&self) -> bool {
        self.least <= self.most
    }
}

#[derive(Clone)]
pub struct Envelope {
    pub stretches: Vec<Extremes>,
    /// Samples in each stretch but the last.
    pub width: u64,
    pub samples: u64,
    most_stretches: usize,
}

impl Envelope {
    /// `most_stretches` is even.
    pub fn new(most_stretches: usize) -> Self {
        Self { stretches: Vec::new(), width: 1, samples: 0, most_stretches }
    }

    pub fn push(&mut self, sample: Extremes) {
        match self.stretches.last_mut() {
            Some(last) if !self.samples.is_multiple_of(self.width) => *last = last.join(sample),
            _ => {
                if self.stretches.len() == self.most_stretches {
                    self.stretches = self.stretches.chunks(2).map(|pair| pair[0].join(pair[1])).collect();
                    self.width *= 2;
                }
                self.stretches.push(sample);
            }
        }
        self.samples += 1;
    }

    pub fn whole(&self) -> Extremes {
        self.stretches.iter().copied().fold(Extremes::NONE, Extremes::join)
    }

    /// The number of a stretch's first sample, or past the last stretch that of all the samples.
    pub fn start(&self, stretch: usize) -> f64 {
        (stretch as u64 * self.width).min(self.samples) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_signal_takes_no_more_room_and_loses_no_spike() {
        let mut envelope = Envelope::new(16);
        for sample in 0..100_000 {
            envelope.push(Extremes::of(match sample {
                8191 => -3.0,
                8192 => f64::NAN,
                99_999 => 7.0,
                _ => 1.0,
            }));
            assert!(envelope.stretches.len() <= 16);
        }
        let mut expected = vec![Extremes::of(1.0); 13];
        (expected[0].least, expected[1].oddities[0], expected[12].most) = (-3.0, true, 7.0);
        assert_eq!((envelope.width, envelope.stretches), (8192, expected));
    }
}
