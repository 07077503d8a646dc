//! Sizes, aliases, structs, enums and extern types. None has variables, so each is read straight off its text.

use std::rc::Rc;

use num_bigint::BigInt;
use sizes::Polynomial;

use super::elaborate::Elaborator;
use super::inference::Inference;
use super::names::{ItemId, duplicates};
use super::{Environment, Meaning};
use crate::core::Grade;
use crate::core::generic::{Enum, Struct, StructId, Type};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::{FileId, Span};
use crate::syntax::tree::{self, ItemKind, Leaf, Name};

enum Data {
    Size(Polynomial),
    Alias(Type),
    Struct(Struct),
    Enum(Enum),
    Extern(Rc<str>, Option<Grade>),
}

impl Environment<'_> {
    /// `value` replaces that of a `size` item.
    pub(super) fn infer_data_item(&mut self, item: ItemId, value: Option<i64>, diagnostics: &mut Vec<Diagnostic>) {
        let mut inference = Inference::new(self, item);
        let data = inference.data_item(value);
        self.meanings[item] = match inference.finish(data) {
            Ok(Data::Size(value)) => Meaning::Size(value),
            Ok(Data::Alias(ty)) => Meaning::Type(ty),
            Ok(Data::Extern(name, grade)) => {
                self.graded_types.extend(grade.map(|grade| (name.clone(), grade)));
                Meaning::Type(Type::Extern(name))
            }
            Ok(Data::Enum(declared)) => Meaning::Type(Type::Enum(self.enums.push(declared))),
            Ok(Data::Struct(declared)) => {
                for (field, _) in &declared.fields {
                    self.structs_with_field.entry(field.clone()).or_default().push(self.structs.next_idx());
                }
                Meaning::Type(Type::Struct(self.structs.push(declared)))
            }
            Err(faults) => {
                diagnostics.extend(faults);
                self.has_faulty_data = true;
                Meaning::Faulty
            }
        };
    }

    /// The one struct with this field: among those of `file`, or else among those of the files read before it.
    pub(super) fn only_struct_with(&self, field: &str, file: FileId) -> Option<StructId> {
        let position = |file| self.names.syntax.modules.position(|module| module.file == file);
        let owners = self.structs_with_field.get(field)?.iter().copied();
        let (own, others): (Vec<_>, Vec<_>) = owners
            .filter(|&id| position(self.structs[id].span.file) <= position(file))
            .partition(|&id| self.structs[id].span.file == file);
        match (&own[..], &others[..]) {
            ([only], _) | ([], [only]) => Some(*only),
            _ => None,
        }
    }
}

impl<'a> Inference<'a> {
    fn data_item(&mut self, value: Option<i64>) -> Data {
        let item = self.names.item(self.item);
        let (name, span) = (item.name.text.to_string(), item.name.span);
        match &item.kind {
            ItemKind::Size(written) => Data::Size(self.size_item(&item.name, written, value)),
            ItemKind::Alias(written) => Data::Alias(self.closed_type(written)),
            ItemKind::Struct(fields) => {
                self.report_all(duplicates(fields.iter().map(|(name, _)| name), "field"));
                let fields = fields.iter().map(|(name, ty)| (name.text.to_string(), self.closed_type(ty))).collect();
                Data::Struct(Struct { name, fields, span })
            }
            ItemKind::Enum(variants) => {
                self.report_all(duplicates(variants.iter().map(|(name, _)| name), "variant"));
                let variant = |(name, payload): &'a (Name, Option<_>)| {
                    (name.text.to_string(), payload.as_ref().map(|ty| self.closed_type(ty)))
                };
                Data::Enum(Enum { name, variants: variants.iter().map(variant).collect(), span })
            }
            ItemKind::ExternType(grade) => {
                Data::Extern(item.name.text.clone(), grade.as_ref().map(|grade| self.grade(grade)))
            }
            _ => unreachable!("the plan tells data from other items"),
        }
    }

    fn size_item(&mut self, name: &Name, written: &'a tree::Size, replacement: Option<i64>) -> Polynomial {
        written.for_each_size_leaf(&mut |leaf| self.refuse_hole(leaf));
        let size = self.size(written);
        let value = replacement.map_or_else(|| self.sizes.value(size), Polynomial::constant);
        if let Some(negative) = value.as_constant().filter(|value| *value < BigInt::ZERO) {
            self.report(negative_size(name.span, &negative));
        }
        value
    }

    fn closed_type(&mut self, written: &'a tree::Type) -> Type {
        written.for_each_leaf(&mut |leaf| self.refuse_hole(leaf));
        let ty = self.annotation(written);
        for need in std::mem::take(&mut self.needs) {
            if let Some(negative) = need.condition.polynomial().as_constant() {
                self.report(negative_size(need.span, &negative));
            }
        }
        Elaborator::new(self).ty(ty)
    }

    pub fn refuse_hole(&mut self, leaf: Leaf) {
        if let Leaf::Hole(span) = leaf {
            let diagnostic =
                Diagnostic::new(Code::Syntax, "nothing is inferred in a grade, or in a type's or a size's declaration");
            self.report(diagnostic.label(span, "left to inference").hint("write it out"));
        }
    }
}

fn negative_size(span: Span, value: &BigInt) -> Diagnostic {
    Diagnostic::new(Code::SizeCondition, "a size is never negative")
        .label(span, format!("this is {value}"))
        .hint("make it 0 or more")
}
