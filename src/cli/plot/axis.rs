//! A range of values, and the round numbers to mark on it.

pub struct Axis {
    pub title: String,
    from: f64,
    to: f64,
    pub marks: Vec<(f64, String)>,
}

impl Axis {
    /// With about `marks` of them, on whole numbers only if it `is_whole`.
    pub fn new(title: &str, [from, to]: [f64; 2], marks: usize, is_whole: bool) -> Self {
        let rough = (to / marks as f64 - from / marks as f64).max(if is_whole { 1.0 } else { f64::MIN_POSITIVE });
        let decade = 10f64.powf(rough.log10().floor());
        let fit = [(1.4, 1.0), (3.1, 2.0), (7.1, 5.0)].into_iter().find(|&(limit, _)| rough / decade < limit);
        let step = decade * fit.map_or(10.0, |(_, factor)| factor);
        let (first, largest) = ((from / step).ceil(), from.abs().max(to.abs()));
        let values = (0..=2 * marks).map(|at| (first + at as f64) * step).take_while(|&it| it - to <= step * 1e-9);
        let marks = values.map(|value| (value, label(value, step, largest))).collect();
        Self { title: title.into(), from, to, marks }
    }

    /// With some room around the values, even if they are all one.
    pub fn around(title: &str, [least, most]: [f64; 2], is_whole: bool) -> Self {
        let (spread, largest) = (most / 16.0 - least / 16.0, least.abs().max(most.abs()));
        let is_flat = spread <= (largest * 1e-13).max(1e-300);
        let room = if !is_flat {
            spread
        } else if largest < 1e-290 {
            1.0
        } else {
            largest / 8.0
        };
        Self::new(title, [(least - room).max(f64::MIN), (most + room).min(f64::MAX)], 5, is_whole)
    }

    /// For the values 0, 1 and so on, which have names.
    pub fn of_levels(names: &[String]) -> Self {
        let marks = names.iter().enumerate().step_by(names.len().div_ceil(10).max(1));
        let marks = marks.map(|(level, name)| (level as f64, name.clone())).collect();
        Self { title: String::new(), from: -0.3, to: names.len() as f64 - 0.7, marks }
    }

    /// For a value that never changes.
    pub fn of_constant(value: f64, text: &str) -> Self {
        Self { marks: vec![(value, text.replace('-', "−"))], ..Self::around("", [value; 2], false) }
    }

    /// From 0 to 1. The halves keep the widest range finite.
    pub fn share(&self, value: f64) -> f64 {
        ((value / 2.0 - self.from / 2.0) / (self.to / 2.0 - self.from / 2.0)).clamp(0.0, 1.0)
    }
}

fn label(value: f64, step: f64, largest: f64) -> String {
    let last_digit = (step.log10() + 1e-9).floor();
    let text = if value == 0.0 {
        "0".into()
    } else if (1e-3..1e8).contains(&largest) {
        format!("{value:.*}", -last_digit as usize)
    } else {
        format!("{value:.*e}", ((value.abs().log10() + 1e-9).floor() - last_digit) as usize)
    };
    text.replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_are_round_at_every_scale() {
        let marks = |range, is_whole| {
            Axis::around("", range, is_whole).marks.into_iter().map(|mark| mark.1).collect::<Vec<_>>().join(" ")
        };
        assert_eq!(marks([-0.3, 0.7], false), "−0.2 0 0.2 0.4 0.6");
        assert_eq!(marks([0.0, 1.0], true), "0 1");
        assert_eq!(marks([0.0, 0.0], false), "−1.0 −0.5 0 0.5 1.0");
        assert_eq!(marks([1e-9, 3e-9], false), "1.0e−9 1.5e−9 2.0e−9 2.5e−9 3.0e−9");
        assert_eq!(marks([f64::MIN, f64::MAX], false), "−1e308 0 1e308");
    }
}
