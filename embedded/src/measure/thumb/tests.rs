//! The decoder against `objdump`, on the compiler's own libraries.

use std::process::Command;

use super::{Class, Instruction};
use crate::toolchain::output_of;

/// A line of `objdump -d`.
struct Listed<'a> {
    line: &'a str,
    bytes: Vec<u8>,
    mnemonic: &'a str,
    operands: &'a str,
}

fn listed(line: &str) -> Option<Listed<'_>> {
    let mut columns = line.split('\t').skip(1);
    let halves = columns.next()?.split_whitespace().map(|half| u16::from_str_radix(half, 16).ok());
    let bytes = halves.collect::<Option<Vec<_>>>()?.into_iter().flat_map(u16::to_le_bytes).collect();
    let mnemonic = columns.next()?.split('.').next().filter(|name| !name.is_empty())?;
    Some(Listed { line, bytes, mnemonic, operands: columns.next().unwrap_or("") })
}

/// The words that the registers named in `text` cover, as a mask. `bank` is `r` or `s`.
fn registers(text: &str, bank: char) -> u32 {
    let words = |name: &str| -> Option<(u32, u32)> {
        let special = ["sl", "fp", "ip", "sp", "lr", "pc"].iter().position(|&known| known == name);
        let number = || name.get(1..)?.parse::<u32>().ok();
        match (special, name.chars().next()?, bank) {
            (Some(index), _, 'r') => Some((10 + index as u32, 10 + index as u32)),
            (None, 'r', 'r') | (None, 's', 's') => Some((number()?, number()?)),
            (None, 'd', 's') => Some((2 * number()?, 2 * number()? + 1)),
            _ => None,
        }
    };
    let ranges = text.split([',', ' ', '[', ']', '{', '}', '!']).filter_map(|range| {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        Some(words(first)?.0..=words(last)?.1)
    });
    ranges.flatten().fold(0, |mask, word| mask | 1 << word)
}

impl Listed<'_> {
    fn starts(&self, prefixes: &str) -> bool {
        prefixes.split(' ').any(|prefix| self.mnemonic.starts_with(prefix))
    }

    /// One of `names`, with or without a condition.
    fn is(&self, names: &str) -> bool {
        let conditions = " eq ne cs cc mi pl vs vc hi ls ge lt gt le";
        let mut suffixes = names.split(' ').filter_map(|name| self.mnemonic.strip_prefix(name));
        suffixes.any(|suffix| conditions.split(' ').any(|condition| condition == suffix))
    }

    fn address(&self) -> &str {
        self.operands.split_once('[').map_or("", |(_, address)| address)
    }

    fn class(&self) -> Class {
        let list = self.operands.split_once('{').map_or("", |(_, list)| list);
        match () {
            () if self.starts("push pop ldm stm vpush vpop vldm vstm") => {
                Class::List { words: registers(list, 'r').count_ones() + registers(list, 's').count_ones() }
            }
            () if self.is("ldrd strd") || self.is("vldr vstr") && self.operands.starts_with('d') => Class::DoubleWord,
            () if self.is("vldr vstr") => Class::FloatAccess,
            () if self.is("ldr ldrb ldrh ldrsb ldrsh") => Class::Load,
            () if self.is("str strb strh") && self.address().split(", ").skip(1).any(|x| registers(x, 'r') != 0) => {
                Class::IndexedStore
            }
            () if self.is("str strb strh") => Class::Store,
            () if self.is("bl") => Class::Call,
            () if self.is("mla mls") => Class::MultiplyAdd,
            () if self.is("smull umull") => Class::LongMultiply,
            () if self.is("smlal umlal") => Class::LongMultiplyAdd,
            () if self.is("sdiv udiv") => Class::Divide,
            () if self.is("vmla vmls vnmla vnmls vfma vfms vfnma vfnms") => Class::FloatMultiplyAdd,
            () if self.is("vdiv vsqrt") => Class::FloatDivide,
            () => Class::Other,
        }
    }

    fn check(&self) {
        let (decoded, class, line) = (Instruction::decode(&self.bytes), self.class(), self.line);
        assert_eq!((decoded.length as usize, decoded.class), (self.bytes.len(), class), "{line}");
        let (first, others) = self.operands.split_once(',').unwrap_or((self.operands, ""));
        if matches!(class, Class::Load | Class::Store | Class::IndexedStore | Class::FloatAccess) {
            assert_eq!(decoded.address, registers(self.address(), 'r'), "{line}");
            assert_eq!(decoded.loads, if class == Class::Load { registers(first, 'r') } else { 0 }, "{line}");
        }
        let reads = match () {
            () if !self.starts("v") || self.starts("vldr vldm vpop") => "",
            () if self.starts("vst vpush vcmp") || class == Class::FloatMultiplyAdd => self.operands,
            () if self.starts("vmov") && registers(first, 's') != 0 && registers(others, 'r') != 0 => "",
            () => others,
        };
        assert_eq!(decoded.float_operands, registers(reads, 's'), "{line}");
        let computes = self.starts("vadd vsub vmul vnmul vcvt vdiv vsqrt") || class == Class::FloatMultiplyAdd;
        assert_eq!(decoded.float_result, if computes { registers(first, 's') } else { 0 }, "{line}");
    }
}

#[test]
fn agrees_with_objdump() {
    let machines = ["-mcpu=cortex-m0plus -mfloat-abi=soft", "-mcpu=cortex-m4 -mfloat-abi=hard"];
    let mut classes = Vec::new();
    for (machine, library) in machines.into_iter().flat_map(|machine| [(machine, "libm.a"), (machine, "libc.a")]) {
        let mut find = Command::new("arm-none-eabi-gcc");
        let path = output_of(find.args(machine.split(' ')).arg(format!("-print-file-name={library}"))).unwrap();
        let listing = output_of(Command::new("arm-none-eabi-objdump").args(["-d", path.trim()])).unwrap();
        for instruction in listing.lines().filter_map(listed) {
            instruction.check();
            let class = std::mem::discriminant(&instruction.class());
            classes.extend((!classes.contains(&class)).then_some(class));
        }
    }
    assert_eq!(classes.len(), 14, "the libraries show every class");
}
