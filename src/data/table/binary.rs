//! Numbers stored as bytes, which is all that the body of an NPY or WAV file holds.

use std::io::{self, BufRead, Read};

use super::{Row, Rows, invalid};
use crate::data::cell::Cell;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Signed,
    Unsigned,
    /// Unsigned, with zero in the middle of the range.
    Offset,
    Float,
    /// No number: what aligns the fields of a record.
    Padding,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Encoding {
    kind: Kind,
    pub bytes: usize,
    is_big_endian: bool,
}

impl Encoding {
    pub fn new(kind: Kind, bytes: usize, is_big_endian: bool) -> Option<Self> {
        let is_known = match kind {
            Kind::Float => matches!(bytes, 2 | 4 | 8),
            Kind::Padding => (1..=usize::from(u16::MAX)).contains(&bytes),
            _ => (1..=8).contains(&bytes),
        };
        is_known.then_some(Self { kind, bytes, is_big_endian })
    }

    pub fn is_number(&self) -> bool {
        self.kind != Kind::Padding
    }

    fn decode(self, bytes: &[u8]) -> Cell {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = if self.is_big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) };
        let sign_bit = 1 << (8 * self.bytes - 1);
        match (self.kind, self.bytes) {
            (Kind::Unsigned | Kind::Padding, _) => Cell::Integer(bits.into()),
            (Kind::Signed, _) => Cell::Integer((i128::from(bits) ^ sign_bit) - sign_bit),
            (Kind::Offset, _) => Cell::Integer(i128::from(bits) - sign_bit),
            (Kind::Float, 2) => Cell::Float(half_precision(bits as u16)),
            (Kind::Float, 4) => Cell::Float(f32::from_bits(bits as u32).into()),
            (Kind::Float, _) => Cell::Float(f64::from_bits(bits)),
        }
    }
}

fn half_precision(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 31), f64::from(bits & 1023));
    let magnitude = match exponent {
        0 => fraction / f64::from(1 << 24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => (1024.0 + fraction) * f64::from(1 << exponent) / f64::from(1 << 25),
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}

/// Rows of `items` records each: `count` of them, or without a count as many as there are. `check_rest` sees what
/// follows the last, which must not be more values.
pub(super) fn rows<R: BufRead + 'static>(
    mut reader: R,
    record: Vec<Encoding>,
    items: usize,
    count: Option<usize>,
    check_rest: impl Fn(&mut R) -> io::Result<()> + 'static,
) -> Rows {
    let row_bytes = items * record.iter().map(|encoding| encoding.bytes).sum::<usize>();
    let mut buffer = Vec::new();
    let mut read = move |number: usize| -> io::Result<Option<Row>> {
        if count.is_some_and(|count| number > count) {
            return check_rest(&mut reader).map(|()| None);
        }
        buffer.clear();
        reader.by_ref().take(row_bytes as u64).read_to_end(&mut buffer)?;
        if buffer.is_empty() && (count.is_none() || row_bytes == 0) {
            return Ok(None);
        }
        if buffer.len() < row_bytes {
            return Err(cut_short(number - 1, count));
        }
        let mut rest = buffer.as_slice();
        let fields = record.iter().cycle().map_while(|encoding| Some((encoding, rest.split_off(..encoding.bytes)?)));
        let cells = fields.filter(|(encoding, _)| encoding.is_number()).map(|(encoding, bytes)| encoding.decode(bytes));
        Ok(Some(Row { number, cells: cells.collect() }))
    };
    Box::new((1..=count.unwrap_or(usize::MAX).saturating_add(1)).map_while(move |number| read(number).transpose()))
}

fn cut_short(whole_rows: usize, promised: Option<usize>) -> io::Error {
    match promised {
        Some(promised) => invalid(format!("the file is cut short: it has {whole_rows} of its {promised} rows")),
        None => invalid(format!("the file is cut short, in the middle of row {}", whole_rows + 1)),
    }
}
