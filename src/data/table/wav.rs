//! WAV files: a row is a frame, and a column a channel.
//!
//! The chunks are walked here because `hound` refuses several forms that tools write, such as 64-bit floats and a
//! length left open by a recorder that wrote to a pipe.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};

use dsl::core::Scalar;
use dsl::value::Value;
use nom::Parser;
use nom::bytes::complete::take;
use nom::combinator::opt;
use nom::number::complete::{le_u16, le_u32};
use nom::sequence::preceded;

use super::binary::{self, Encoding, Kind};
use super::{Contents, Rows, invalid};
use crate::data::cell::Cell;
use crate::data::layout::Leaf;

const PCM: u16 = 1;
const IEEE_FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xFFFE;
/// What recorders put in the header when they cannot go back to fill in the length.
const OPEN_LENGTHS: [u32; 5] = [0, 0x7FFF_F000, 0x7FFF_FFFF, 0x8000_0000, 0xFFFF_FFFF];

#[derive(Clone, Copy, Debug)]
pub struct Sound {
    /// Frames a second.
    pub rate: u32,
    bits: usize,
}

impl Sound {
    /// A float has full scale at 1, and an `i16` at 32768. Another integer takes the sample as it is stored.
    pub(super) fn convert(self, sample: &Cell, leaf: Leaf, rounded: &mut usize) -> Result<Value, String> {
        let level = match *sample {
            Cell::Integer(raw) => raw as f64 / (1u64 << (self.bits - 1)) as f64,
            Cell::Float(level) => level,
            _ => return sample.convert(leaf),
        };
        match (leaf.scalar(), sample) {
            (Scalar::F32 | Scalar::F64, _) => Cell::Float(level).convert(leaf),
            (Scalar::I16, _) if (-1.0..=1.0).contains(&level) => {
                let nearest = (level * 32768.0).round_ties_even().min(32767.0);
                *rounded += usize::from(nearest != level * 32768.0);
                Ok(Value::Int(nearest as i64))
            }
            (Scalar::I16, _) => Err(format!("{sample} is beyond full scale, so it does not fit `i16`")),
            (Scalar::U8, Cell::Integer(raw)) if self.bits == 8 => Cell::Integer(raw + 128).convert(leaf),
            (scalar, Cell::Float(_)) => {
                Err(format!("float samples have no scale as `{}`; read them as `f32` or `i16`", scalar.name()))
            }
            _ => sample.convert(leaf),
        }
    }
}

struct Format {
    encoding: Encoding,
    channels: usize,
    rate: u32,
}

/// RF64 and BW64 are WAV with lengths of 64 bits. RIFX is big-endian, and gets an error of its own.
pub(super) fn is_wav(start: &[u8]) -> bool {
    [b"RIFF", b"RF64", b"BW64", b"RIFX"].iter().any(|mark| start.starts_with(*mark))
}

pub(super) fn open(mut file: BufReader<File>) -> io::Result<(Contents, Rows)> {
    let (format, length) = read_to_samples(&mut file).map_err(|error| match error.kind() {
        io::ErrorKind::UnexpectedEof => invalid("the file ends before its samples begin"),
        _ => error,
    })?;
    let frame_bytes = format.channels * format.encoding.bytes;
    let count = length.map(|length| usize::try_from(length / frame_bytes as u64).unwrap_or(usize::MAX));
    if length.is_some_and(|length| length % frame_bytes as u64 != 0) {
        return Err(invalid("its samples end in the middle of a frame"));
    }
    let sound = Sound { rate: format.rate, bits: 8 * format.encoding.bytes };
    let contents =
        Contents { row_shape: vec![format.channels], length: count, sound: Some(sound), ..Contents::default() };
    Ok((contents, binary::rows(file, vec![format.encoding], format.channels, count, check_rest)))
}

/// Only padding, tags and other chunks may follow the samples. Anything else is sound that would be lost.
fn check_rest(file: &mut impl BufRead) -> io::Result<()> {
    let uncounted = || {
        invalid(
            "more follows the samples that its header counts, as when a recording is broken off or files are joined",
        )
    };
    while let Some(first) = file.by_ref().bytes().find(|byte| !matches!(byte, Ok(0))) {
        let mut header = vec![first?];
        file.take(7).read_to_end(&mut header)?;
        let length = match header[..] {
            [b'I', b'D', b'3', 2..=4, ..] | [b'T', b'A', b'G', ..] => break,
            _ if is_wav(&header) || header.starts_with(b"data") => return Err(uncounted()),
            [b' '..=b'~', b' '..=b'~', b' '..=b'~', b' '..=b'~', a, b, c, d] => u32::from_le_bytes([a, b, c, d]).into(),
            _ => return Err(uncounted()),
        };
        // Some writers count a last byte of padding that they leave out.
        if io::copy(&mut file.take(length), &mut io::sink())? + 1 < length {
            return Err(uncounted());
        }
    }
    Ok(())
}

/// The format, and the number of bytes of samples if the header knows it.
fn read_to_samples(file: &mut impl Read) -> io::Result<(Format, Option<u64>)> {
    let [mark, total, form] = [read_word(file)?, read_word(file)?, read_word(file)?];
    if &mark == b"RIFX" {
        return Err(invalid("big-endian WAV (RIFX) is not read; save it as ordinary WAV"));
    }
    if &form != b"WAVE" {
        return Err(invalid("this is a RIFF file, but not a WAV file"));
    }
    let total = u32::from_le_bytes(total);
    let mut remaining = if OPEN_LENGTHS.contains(&total) { 0 } else { i64::from(total) - 4 };
    let (mut format, mut long_length) = (None, None);
    loop {
        let name = read_word(file)?;
        let length = u32::from_le_bytes(read_word(file)?);
        remaining -= 8;
        if &name == b"data" {
            let is_empty_before_more_chunks = length == 0 && remaining > 0;
            let short_length =
                (is_empty_before_more_chunks || !OPEN_LENGTHS.contains(&length)).then_some(length.into());
            let length = long_length.or(short_length);
            return Ok((format.ok_or_else(|| invalid("it has no `fmt` chunk before its samples"))?, length));
        }
        let padded = u64::from(length).next_multiple_of(2);
        let mut chunk = file.by_ref().take(padded);
        if &name == b"fmt " {
            let mut start = Vec::new();
            chunk.by_ref().take(64).read_to_end(&mut start)?;
            format = Some(parse_format(&start)?);
        } else if &name == b"ds64" {
            let mut lengths = [[0; 8]; 2];
            chunk.read_exact(lengths.as_flattened_mut())?;
            long_length = Some(u64::from_le_bytes(lengths[1])).filter(|&length| length > 0);
        }
        remaining -= padded as i64;
        io::copy(&mut chunk, &mut io::sink())?;
    }
}

fn read_word(file: &mut impl Read) -> io::Result<[u8; 4]> {
    let mut word = [0; 4];
    file.read_exact(&mut word)?;
    Ok(word)
}

fn parse_format(chunk: &[u8]) -> io::Result<Format> {
    let damaged = || invalid("its `fmt` chunk is damaged");
    let mut fields = (le_u16::<_, ()>, le_u16, le_u32, le_u32, le_u16, le_u16, opt(preceded(take(8u8), le_u16)));
    let (_, (tag, channels, rate, _, frame_bytes, bits, inner_tag)) = fields.parse(chunk).map_err(|_| damaged())?;
    // Samples with fewer bits than their container fill it from the top, so the container alone sets the scale.
    let bytes = frame_bytes.checked_div(channels).ok_or_else(damaged)?;
    let kind = match if tag == EXTENSIBLE { inner_tag.ok_or_else(damaged)? } else { tag } {
        PCM if bytes == 1 => Kind::Offset,
        PCM => Kind::Signed,
        IEEE_FLOAT => Kind::Float,
        other => return Err(invalid(format!("its samples are compressed (format {other}); save it as PCM or float"))),
    };
    if tag == PCM && (1..bytes).contains(&bits.div_ceil(8)) {
        let problem = format!("it does not say where in {bytes} bytes a sample's {bits} bits lie");
        return Err(invalid(format!("{problem}; save it with {} bits", 8 * u32::from(bytes))));
    }
    let is_consistent = bytes * channels == frame_bytes && bits.div_ceil(8) <= bytes;
    let encoding = Encoding::new(kind, bytes.into(), false).filter(|_| is_consistent).ok_or_else(damaged)?;
    Ok(Format { encoding, channels: channels.into(), rate })
}
