//! Numbers with units, as firmware engineers write them: `64K`, `0x2000`, `80MHz`, `44.1kHz`.

/// The number at the start of `text`, and its unit in lower case.
fn split(text: &str) -> Option<(f64, String)> {
    let text = text.replace('_', "").to_lowercase();
    if let Some(digits) = text.trim().strip_prefix("0x") {
        return Some((u32::from_str_radix(digits, 16).ok()?.into(), String::new()));
    }
    let number = text.trim_end_matches(|letter: char| letter.is_alphabetic() || letter == ' ');
    Some((
        number.trim().parse().ok().filter(|it: &f64| it.is_finite() && *it >= 0.0)?,
        text[number.len()..].trim().into(),
    ))
}

fn whole(number: f64) -> Option<u64> {
    ((number - number.round()).abs() < 1e-6).then_some(number.round() as u64)
}

/// A kilobyte is 1,024 bytes, as for a linker.
pub fn bytes(text: &str) -> Result<u64, &'static str> {
    let bytes = split(text).and_then(|(number, unit)| match unit.as_str() {
        "" | "b" => whole(number),
        "k" | "kb" | "kib" => Some((number * 1024.0) as u64),
        "m" | "mb" | "mib" => Some((number * 1024.0 * 1024.0) as u64),
        _ => None,
    });
    bytes.ok_or("expected a number of bytes, such as 6000, 0x2000 or 64K")
}

fn decimal(number: f64, prefix: &str) -> Option<f64> {
    ["", "k", "m", "g"]
        .iter()
        .zip([1.0, 1e3, 1e6, 1e9])
        .find(|(it, _)| **it == prefix)
        .map(|(_, factor)| number * factor)
}

pub fn count(text: &str) -> Result<u64, &'static str> {
    let count = split(text).and_then(|(number, prefix)| whole(decimal(number, &prefix)?));
    count.ok_or("expected a whole number, such as 5000 or 1.5M")
}

pub fn hertz(text: &str) -> Result<f64, &'static str> {
    let hertz = split(text).and_then(|(number, unit)| decimal(number, unit.strip_suffix("hz").unwrap_or(&unit)));
    hertz.filter(|&it| it > 0.0).ok_or("expected a frequency above 0, such as 80MHz, 44.1kHz or 1000")
}

pub fn show_hertz(hertz: f64) -> String {
    let (factor, prefix) =
        [(1e9, "G"), (1e6, "M"), (1e3, "k")].into_iter().find(|it| hertz >= it.0).unwrap_or((1.0, ""));
    format!("{} {prefix}Hz", (hertz / factor * 1e6).round() / 1e6)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_are_read_and_nonsense_is_refused() {
        assert_eq!(["6000", "0x2000", "64K", "1.5 KiB", "1MB"].map(bytes), [6000, 8192, 65536, 1536, 1 << 20].map(Ok));
        assert_eq!(["5_000", "1.5M", "2e3"].map(count), [5000, 1_500_000, 2000].map(Ok));
        assert_eq!(["80MHz", "44.1kHz", "48 k", "1000"].map(hertz), [80e6, 44100.0, 48e3, 1e3].map(Ok));
        assert!(
            ["", "-1", "1.5", "4X", "K", "inf", "1,000"].into_iter().all(|it| bytes(it).is_err() && count(it).is_err())
        );
        assert!(["0", "nan", "5 ms"].into_iter().all(|it| hertz(it).is_err()));
    }
}
