//! The types that the text leaves to inference, each at the place where it could be written.

use std::ops::Range;

use super::Analysis;
use super::symbols::Symbol;
use super::types::{holds, is_unit};
use crate::core::generic::{DefinitionKind, Type};
use crate::source::{FileId, Span};
use crate::syntax::sites::{self, Binding, Role};
use crate::syntax::tree::{Item, ItemKind, Module};

pub struct Hint {
    pub offset: usize,
    /// Reads like `: [64]f32` or ` -> f32`.
    pub text: String,
}

impl Analysis {
    /// Those within these bytes of `file`, in order.
    pub fn hints(&self, file: FileId, bytes: Range<usize>) -> Vec<Hint> {
        let module = self.module(file);
        let is_near = |item: &&Item| item.span.start as usize <= bytes.end && bytes.start <= item.span.end as usize;
        let mut hints: Vec<_> = module.items.iter().filter(is_near).flat_map(|it| self.hints_in(module, it)).collect();
        hints.retain(|hint| (bytes.start..=bytes.end).contains(&hint.offset));
        hints.sort_by_key(|hint| hint.offset);
        hints
    }

    fn hints_in(&self, module: &Module, item: &Item) -> Vec<Hint> {
        let (ItemKind::Definition(written), Some((id, definition))) = (&item.kind, self.definition(item)) else {
            return Vec::new();
        };
        let (notation, is_sound, mut hints) = (self.notation(definition), !self.faulty.contains(&id), Vec::new());
        let mut hint = |offset: u32, lead: &str, ty: &Type| {
            hints.push(Hint { offset: offset as usize, text: format!("{lead}{}", notation.ty(ty)) });
        };
        sites::walk(item, &|name| module.has_size_item(name), &mut |site, _| {
            let Role::Binds(binding) = site.role else { return };
            let Some(ty) = self.type_of(Symbol::Variable((site.name, binding)), Some(item)) else { return };
            // A fault may have kept a type open that the mended text will fix.
            let is_settled = is_sound || !holds(ty, |part| matches!(part, Type::Variable(_)));
            let is_worth_showing = match binding {
                Binding::Inferred => true,
                Binding::Argument => holds(ty, |part| matches!(part, Type::Array(..) | Type::Index(_))),
                Binding::Size | Binding::Annotated | Binding::Pattern => false,
            };
            if is_settled && is_worth_showing {
                hint(site.name.span.end, ": ", ty);
            }
        });
        if is_sound && written.result.is_none() && !is_unit(&definition.result) {
            let after_name = Span { start: item.name.span.end, ..item.span };
            match written.kind {
                DefinitionKind::Constant => hint(after_name.start, ": ", &definition.result),
                DefinitionKind::Function | DefinitionKind::Node => {
                    hint(after_name.start + past_parameters(self.sources.text(after_name)), " -> ", &definition.result);
                }
                DefinitionKind::Test => {}
            }
        }
        hints
    }
}

/// Where the first round bracket in `text` has closed.
fn past_parameters(text: &str) -> u32 {
    let (mut characters, mut depth) = (text.chars(), 0);
    while let Some(character) = characters.next() {
        let rest = characters.as_str();
        let past = |end: &str| rest[1..].split_once(end).map_or("", |(_, after)| after).chars();
        match character {
            '/' if rest.starts_with('/') => characters = past("\n"),
            '/' if rest.starts_with('*') => characters = past("*/"),
            '(' => depth += 1,
            ')' if depth == 1 => break,
            ')' => depth -= 1,
            _ => {}
        }
    }
    (text.len() - characters.as_str().len()) as u32
}
