//! The few facts that are read from ELF files.

use std::collections::BTreeMap;

use object::{FileFlags, Object, ObjectSection, ObjectSymbol, SectionFlags, SymbolKind, elf};

use crate::error::{Error, Result};

/// Memory that is taken whether or not the code runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Footprint {
    /// Code, constants and the first values of variables.
    pub flash: u64,
    pub static_ram: u64,
}

pub(crate) struct Elf<'a>(object::File<'a>);

impl<'a> Elf<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        Ok(Self(object::File::parse(bytes)?))
    }

    /// The address of a function's first instruction, without the bit that marks Thumb code.
    pub fn function(&self, name: &str) -> Result<u32> {
        let symbol = self.0.symbols().find(|symbol| symbol.is_global() && symbol.name() == Ok(name));
        let symbol =
            symbol.ok_or_else(|| Error::Unreadable(format!("the symbol `{name}`, which the program lacks")))?;
        Ok(symbol.address() as u32 & !1)
    }

    /// Every function, by its address.
    pub fn functions(&self) -> BTreeMap<u32, &'a str> {
        let functions = self.0.symbols().filter(|symbol| symbol.kind() == SymbolKind::Text);
        functions.filter_map(|symbol| Some((symbol.address() as u32 & !1, symbol.name().ok()?))).collect()
    }

    /// Where each function that has a size starts, and where it ends.
    pub fn function_extents(&self) -> BTreeMap<u32, u32> {
        let functions = self.0.symbols().filter(|symbol| symbol.kind() == SymbolKind::Text && symbol.size() > 0);
        functions.map(|symbol| (symbol.address() as u32 & !1, (symbol.address() + symbol.size()) as u32 & !1)).collect()
    }

    /// The bytes from `address` to the end of its section.
    pub fn bytes_at(&self, address: u32) -> Result<&'a [u8]> {
        let address = u64::from(address);
        let holds =
            |section: &object::Section| (section.address()..section.address() + section.size()).contains(&address);
        let section = self.0.sections().find(|section| has(section, elf::SHF_ALLOC) && holds(section));
        let bytes = section.and_then(|section| section.data().ok()?.get((address - section.address()) as usize..));
        bytes.ok_or_else(|| Error::Unreadable(format!("the code at {address:#x}")))
    }

    /// The addresses at which code starts, as `true`, and at which data does. The assembler marks both.
    pub fn stretches(&self) -> BTreeMap<u32, bool> {
        let mark = |symbol: object::Symbol| match symbol.name().ok()?.split('.').next()? {
            kind @ ("$t" | "$d") => Some((symbol.address() as u32, kind == "$t")),
            _ => None,
        };
        let is_loaded = |symbol: &object::Symbol| {
            let section = symbol.section_index().and_then(|index| self.0.section_by_index(index).ok());
            section.is_some_and(|section| has(&section, elf::SHF_ALLOC))
        };
        let mut marks: Vec<_> = self.0.symbols().filter(is_loaded).filter_map(mark).collect();
        // Where both are marked, the data is empty.
        marks.sort_unstable();
        marks.into_iter().collect()
    }

    /// The sections that cannot be written, each with its address.
    pub fn constants(&self) -> Vec<(u32, &'a [u8])> {
        let sections = self.0.sections().filter(|it| has(it, elf::SHF_ALLOC) && !has(it, elf::SHF_WRITE));
        sections.filter_map(|section| Some((section.address() as u32, section.data().ok()?))).collect()
    }

    pub fn passes_floats_in_their_registers(&self) -> bool {
        matches!(self.0.flags(), FileFlags::Elf { e_flags, .. } if e_flags & elf::EF_ARM_ABI_FLOAT_HARD != 0)
    }

    pub fn footprint(&self) -> Footprint {
        let mut footprint = Footprint::default();
        for section in self.0.sections().filter(|section| has(section, elf::SHF_ALLOC)) {
            footprint.flash += section.file_range().map_or(0, |(_, bytes)| bytes);
            footprint.static_ram += if has(&section, elf::SHF_WRITE) { section.size() } else { 0 };
        }
        footprint
    }
}

fn has(section: &object::Section, flag: u32) -> bool {
    matches!(section.flags(), SectionFlags::Elf { sh_flags } if sh_flags & u64::from(flag) != 0)
}
