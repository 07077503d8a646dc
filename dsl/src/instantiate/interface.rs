//! What may cross between Snug and C, in the signature of an `export` or an `extern`.

use super::failure::{Checked, fail};
use crate::core::generic::{Body, Definition, DefinitionKind, Program, Type};
use crate::diagnostic::{Code, Diagnostic};

fn is_extern(definition: &Definition) -> bool {
    matches!(definition.body, Body::Extern { .. })
}

/// A generic definition waits for a caller to choose its sizes and types, and neither C nor `snug test` can.
pub(super) fn check_generic(definition: &Definition) -> Checked<()> {
    let (code, what) = match definition.kind {
        DefinitionKind::Test => (Code::SizeAmbiguous, "test"),
        _ if definition.exported => (Code::Export, "export"),
        _ if is_extern(definition) => (Code::Export, "extern"),
        _ => return Ok(()),
    };
    let sizes = definition.generics.sizes.iter().map(|(_, name)| format!("the size `{name}`"));
    let types = definition.generics.types.iter().map(|(_, name, _)| format!("the type `{name}`"));
    fail(
        Diagnostic::new(code, format!("the {what} `{}` is generic", definition.name))
            .label(definition.span, format!("nothing fixes {}", sizes.chain(types).collect::<Vec<_>>().join(" or ")))
            .hint("write concrete types and sizes here; a `size N = 64;` item names a size"),
    )
}

pub(super) fn check(definition: &Definition, program: &Program) -> Checked<()> {
    if !definition.exported && !is_extern(definition) {
        return Ok(());
    }
    let parameters = definition.parameters.iter().map(|parameter| (&parameter.ty, parameter.span, definition.exported));
    for (ty, span, comes_from_c) in parameters.chain([(&definition.result, definition.span, !definition.exported)]) {
        if ty.holds(&program.structs, &program.enums, |part| matches!(part, Type::Function(..))) {
            return fail(
                Diagnostic::new(Code::Export, format!("`{}` cannot exchange a function with C", definition.name))
                    .label(span, "a function would cross here")
                    .hint("declare the C function as an `extern fn`, and call it by name"),
            );
        }
        if comes_from_c
            && ty.holds(&program.structs, &program.enums, |part| matches!(part, Type::Index(_) | Type::Singleton(_)))
        {
            return fail(
                Diagnostic::new(
                    Code::Export,
                    format!("`{}` cannot trust C to keep an integer in range", definition.name),
                )
                .label(span, "an index or a size's value would come from C here")
                .hint("take an `i32`, and make it an index with `clip` or `wrap`"),
            );
        }
    }
    Ok(())
}
