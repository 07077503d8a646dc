//! From names in the text to their types in the generic core.

use rustc_hash::FxHashSet;

use super::Analysis;
use super::symbols::Symbol;
use crate::core::ExprKind;
use crate::core::generic::{Body, Definition, DefinitionId, Expr, Form, Program, Type};
use crate::print::Notation;
use crate::syntax::tree::{Item, Name};

impl Analysis {
    pub(super) fn definition(&self, item: &Item) -> Option<(DefinitionId, &Definition)> {
        self.definitions.get(&item.name.span).map(|&id| (id, &self.program.definitions[id]))
    }

    /// The program, if neither `root` nor anything that it uses is faulty. Other definitions may be.
    pub fn sound(&self, root: DefinitionId) -> Option<&Program> {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![root]);
        while let Some(id) = pending.pop() {
            if self.faulty.contains(&id) {
                return None;
            } else if seen.insert(id) {
                pending.extend(parts(&self.program.definitions[id]).filter_map(global));
            }
        }
        Some(&self.program)
    }

    /// Knows the names of all the sizes and types inside `definition`.
    pub(super) fn notation<'a>(&'a self, definition: &'a Definition) -> Notation<'a> {
        let mut notation = Notation::of(&self.syntax, &self.program, definition);
        if let Body::Code { value, .. } = &definition.body {
            notation.learn_local_names(value);
        }
        notation
    }

    /// The type of a variable of `inside`, of a constant or of a field.
    pub(super) fn type_of(&self, symbol: Symbol, inside: Option<&Item>) -> Option<&Type> {
        match symbol {
            Symbol::Variable((name, _)) => {
                let (id, definition) = self.definition(inside?)?;
                let locals = match &definition.body {
                    Body::Code { locals, .. } => &locals.raw,
                    _ => &definition.parameters,
                };
                let local = locals.iter().find(|local| local.span == name.span && *local.name == *name.text)?;
                Some(&local.ty).filter(|ty| !self.faulty.contains(&id) || !holds_unit(ty))
            }
            Symbol::Item(item) => Some(&self.definition(item)?.1.result),
            Symbol::Member(owner, name) => {
                let owner = self.program.structs.iter().find(|known| known.span == owner.name.span)?;
                owner.fields.iter().find(|(field, _)| **field == *name.text).map(|(_, ty)| ty)
            }
            Symbol::State(_) => None,
        }
    }

    /// The type of the value whose `field` is read.
    pub(super) fn subject_of(&self, inside: &Item, field: &Name) -> Option<&Type> {
        parts(self.definition(inside)?.1).find_map(|part| match &part.kind {
            ExprKind::Field(subject, _) if part.span.end == field.span.end && subject.span.end < part.span.end => {
                Some(&subject.ty)
            }
            _ => None,
        })
    }

    /// The type at which `name` uses a generic definition.
    pub(super) fn instance(&self, inside: &Item, name: &Name, used: DefinitionId) -> Option<String> {
        let (id, definition) = self.definition(inside)?;
        let covers = |part: &Expr| part.span.start <= name.span.start && name.span.end <= part.span.end;
        let uses = parts(definition).filter(|part| global(part) == Some(used) && covers(part));
        let ty = &uses.min_by_key(|part| part.span.end - part.span.start)?.ty;
        let is_known = !self.faulty.contains(&id) || !holds_unit(ty);
        (is_known && self.program.definitions[used].generics.has_variables()).then(|| self.notation(definition).ty(ty))
    }
}

fn parts(definition: &Definition) -> impl Iterator<Item = &Expr> {
    let value = if let Body::Code { value, .. } = &definition.body { Some(value) } else { None };
    value.into_iter().flat_map(Expr::all_parts)
}

fn global(expression: &Expr) -> Option<DefinitionId> {
    if let ExprKind::Staged(Form::Global(id, _)) = expression.kind { Some(id) } else { None }
}

/// Whether `ty` or some part of it is `wanted`.
pub(super) fn holds(ty: &Type, wanted: fn(&Type) -> bool) -> bool {
    wanted(ty)
        || match ty {
            Type::Array(_, element) => holds(element, wanted),
            Type::Tuple(parts) => parts.iter().any(|part| holds(part, wanted)),
            Type::Function(parameters, result, _) => parameters.iter().chain([&**result]).any(|one| holds(one, wanted)),
            _ => false,
        }
}

pub(super) fn is_unit(ty: &Type) -> bool {
    matches!(ty, Type::Tuple(parts) if parts.is_empty())
}

/// In a faulty definition, `()` stands for what is unknown.
fn holds_unit(ty: &Type) -> bool {
    holds(ty, is_unit)
}
