//! All that could stand at a site, with those that shadow others first.

use super::Analysis;
use crate::core::generic::{DefinitionKind, Type};
use crate::source::{FileId, Span};
use crate::syntax::Syntax;
use crate::syntax::sites::{self, Binding, Role, Site, Space, Variable};
use crate::syntax::tree::{Item, ItemKind, Module, Name, TypeKind};

/// Ends a cycle of aliases, which is an error.
const MOST_ALIASES: usize = 16;

#[derive(Clone, Copy)]
pub(super) enum Symbol<'a> {
    Variable(Variable<'a>),
    Item(&'a Item),
    /// A field or a variant of this item.
    Member(&'a Item, &'a Name),
    State(&'a Name),
}

impl<'a> Symbol<'a> {
    pub fn name(self) -> &'a Name {
        match self {
            Symbol::Variable((name, _)) | Symbol::Member(_, name) | Symbol::State(name) => name,
            Symbol::Item(item) => &item.name,
        }
    }
}

/// The point from which names are looked up.
pub(super) struct View<'a> {
    pub analysis: &'a Analysis,
    pub module: &'a Module,
    pub item: Option<&'a Item>,
    /// The innermost first.
    pub scope: Vec<Variable<'a>>,
}

pub(super) fn touches(span: Span, offset: usize) -> bool {
    (span.start as usize..=span.end as usize).contains(&offset)
}

impl Analysis {
    pub(super) fn top_level(&self, file: FileId) -> View<'_> {
        View { analysis: self, module: self.module(file), item: None, scope: Vec::new() }
    }

    /// The name that `offset` is in, or at an end of.
    pub(super) fn site_at(&self, file: FileId, offset: usize) -> Option<(Site<'_>, View<'_>)> {
        let (module, mut found) = (self.module(file), None);
        for item in module.items.iter().filter(|item| touches(item.span, offset)) {
            sites::walk(item, &|name| module.has_size_item(name), &mut |site, scope| {
                if found.is_none() && touches(site.name.span, offset) {
                    let scope = scope.values().copied().collect();
                    found = Some((site, View { analysis: self, module, item: Some(item), scope }));
                }
            });
        }
        found
    }

    pub(super) fn imported(&self, import: &Item) -> Option<&Module> {
        let imports = &self.module(import.span.file).imports;
        imports.iter().find(|(name, _)| name.span == import.name.span).map(|(_, id)| &self.syntax.modules[*id])
    }

    fn fields(&self, ty: Option<&Type>) -> Vec<Symbol<'_>> {
        let Some(&Type::Struct(id)) = ty else { return Vec::new() };
        let name = self.program.structs[id].span;
        self.module(name.file).items.iter().filter(|item| item.name.span == name).flat_map(members).collect()
    }

    /// The item that an alias stands for, or any other item itself.
    fn behind_aliases<'a>(&'a self, mut item: &'a Item) -> &'a Item {
        for _ in 0..MOST_ALIASES {
            let ItemKind::Alias(ty) = &item.kind else { break };
            let TypeKind::Named(path) = &ty.kind else { break };
            match self.top_level(item.span.file).resolve(&words(path), Space::Types) {
                Some(Symbol::Item(named)) => item = named,
                _ => break,
            }
        }
        item
    }
}

impl<'a> View<'a> {
    pub fn meaning(&self, Site { name, role }: Site<'a>) -> Option<Symbol<'a>> {
        let named = |symbols: Vec<Symbol<'a>>| symbols.into_iter().find(|symbol| symbol.name().text == name.text);
        match role {
            Role::Item | Role::StandardModule => Some(Symbol::Item(self.item?)),
            Role::Member => Some(Symbol::Member(self.item?, name)),
            Role::Binds(binding) => Some(Symbol::Variable((name, binding))),
            Role::Path(path, position, space) if position + 1 < path.len() => {
                self.qualifier(&words(&path[..=position]), space)
            }
            // A variable whose type is `<n>` can stand for a size too.
            Role::Path(path, _, Space::Sizes) => {
                self.resolve(&words(path), Space::Sizes).or_else(|| self.resolve(&words(path), Space::Values))
            }
            _ => named(self.candidates(role, name)),
        }
    }

    pub fn candidates(&self, role: Role<'a>, name: &Name) -> Vec<Symbol<'a>> {
        let analysis = self.analysis;
        match role {
            Role::Path(path, position, space) => self.after(&words(&path[..position]), space),
            Role::Binds(Binding::Pattern) => self.after(&[], Space::Variants),
            Role::Field => analysis.fields(self.item.and_then(|item| analysis.subject_of(item, name))),
            Role::Initialises(path) => match self.resolve(&words(path), Space::Types) {
                Some(Symbol::Item(item)) => members(analysis.behind_aliases(item)),
                _ => Vec::new(),
            },
            Role::State(states) => states.iter().map(|state| Symbol::State(&state.name)).collect(),
            Role::Item | Role::StandardModule | Role::Member | Role::Binds(_) => Vec::new(),
        }
    }

    /// What may follow the names `before`. Those that end a path in `space` come before those that lead on.
    pub fn after(&self, before: &[&str], space: Space) -> Vec<Symbol<'a>> {
        let mut symbols = self.unsorted_after(before, space);
        symbols.sort_by_key(|&symbol| is_qualifier(symbol, space));
        symbols
    }

    fn resolve(&self, path: &[&str], space: Space) -> Option<Symbol<'a>> {
        let (last, before) = path.split_last()?;
        self.after(before, space).into_iter().find(|symbol| &*symbol.name().text == *last)
    }

    /// What `path` names where a dot follows. There a module or an enum wins over an item of the same name.
    fn qualifier(&self, path: &[&str], space: Space) -> Option<Symbol<'a>> {
        let (last, before) = path.split_last()?;
        let named = self.unsorted_after(before, space).into_iter().filter(|symbol| &*symbol.name().text == *last);
        named.min_by_key(|&symbol| !matches!(symbol, Symbol::Variable(_)) && !is_qualifier(symbol, space))
    }

    fn unsorted_after(&self, before: &[&str], space: Space) -> Vec<Symbol<'a>> {
        let analysis = self.analysis;
        let mut symbols = match self.qualifier(before, space) {
            None if before.is_empty() => {
                let variables = self.scope.iter().copied().map(Symbol::Variable);
                let prelude = public_items(&analysis.syntax.modules[Syntax::PRELUDE]);
                variables.chain(self.module.items.iter().map(Symbol::Item)).chain(prelude).collect()
            }
            Some(Symbol::Item(item)) if is_import(item) => {
                analysis.imported(item).into_iter().flat_map(public_items).collect()
            }
            Some(Symbol::Item(item)) if is_type(item) && space != Space::Types => {
                let item = analysis.behind_aliases(item);
                if matches!(item.kind, ItemKind::Enum(_)) { members(item) } else { Vec::new() }
            }
            Some(value) if space == Space::Values => analysis.fields(analysis.type_of(value, self.item)),
            _ => Vec::new(),
        };
        symbols.retain(|&symbol| belongs(symbol, space));
        symbols
    }
}

fn words(path: &[Name]) -> Vec<&str> {
    path.iter().map(|name| &*name.text).collect()
}

fn public_items(module: &Module) -> impl Iterator<Item = Symbol<'_>> {
    module.items.iter().filter(|item| !is_import(item) && !item.name.text.starts_with('_')).map(Symbol::Item)
}

fn members(item: &Item) -> Vec<Symbol<'_>> {
    match &item.kind {
        ItemKind::Struct(fields) => fields.iter().map(|(name, _)| Symbol::Member(item, name)).collect(),
        ItemKind::Enum(variants) => variants.iter().map(|(name, _)| Symbol::Member(item, name)).collect(),
        _ => Vec::new(),
    }
}

fn is_import(item: &Item) -> bool {
    matches!(item.kind, ItemKind::ImportStandard(_) | ItemKind::ImportFile(_))
}

fn is_type(item: &Item) -> bool {
    matches!(item.kind, ItemKind::Alias(_) | ItemKind::Struct(_) | ItemKind::Enum(_) | ItemKind::ExternType(_))
}

fn is_qualifier(symbol: Symbol, space: Space) -> bool {
    matches!(symbol, Symbol::Item(item) if is_import(item) || is_type(item) && space != Space::Types)
}

fn belongs(symbol: Symbol, space: Space) -> bool {
    match symbol {
        Symbol::Variable((_, binding)) => space == Space::Values || space == Space::Sizes && binding == Binding::Size,
        Symbol::Item(item) => match &item.kind {
            ItemKind::ImportStandard(_) | ItemKind::ImportFile(_) => true,
            ItemKind::Definition(definition) => space == Space::Values && definition.kind != DefinitionKind::Test,
            ItemKind::Size(_) => matches!(space, Space::Values | Space::Sizes),
            ItemKind::Enum(_) | ItemKind::Alias(_) => space != Space::Sizes,
            ItemKind::Struct(_) => matches!(space, Space::Values | Space::Types),
            ItemKind::ExternType(_) => space == Space::Types,
        },
        Symbol::Member(..) | Symbol::State(_) => true,
    }
}
