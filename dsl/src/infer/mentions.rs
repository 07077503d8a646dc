//! Finds the items that an item names, so that they can be inferred before it.

use super::names::{ItemId, Names, Space};
use crate::source::Span;
use crate::syntax::sites::{self, Role};
use crate::syntax::tree::{ItemKind, path_span};

/// For a definition, the definitions in its body. For any other item, the types and sizes that it is made of.
pub(super) fn mentions(names: &Names, item: ItemId) -> Vec<(ItemId, Span)> {
    let (module, mut found) = (names.module_of(item), Vec::new());
    let is_definition = |item| matches!(names.item(item).kind, ItemKind::Definition(_));
    let is_size_item = |name: &str| {
        names
            .unqualified(module, Space::Values, name)
            .is_some_and(|it| matches!(names.item(it).kind, ItemKind::Size(_)))
    };
    sites::walk(names.item(item), &is_size_item, &mut |site, scope| {
        let Role::Path(path, 0, space) = site.role else { return };
        let named = match (is_definition(item), space) {
            (true, sites::Space::Values) if scope.get(&path[0].text).is_none() => {
                names.find_in_expression(module, path)
            }
            (false, sites::Space::Types) => names.find(module, Space::Types, path),
            (false, sites::Space::Sizes) => names.find(module, Space::Values, path),
            _ => None,
        };
        found.extend(named.map(|(other, _)| (other, path_span(path))));
    });
    found.retain(|&(other, _)| is_definition(other) == is_definition(item));
    found
}
