//! The source file: what it asks of the C compiler, then helpers, tables and functions.

use fusion::loops::{ExprKind, Statement, Storage, TableId, walk};
use fusion::scalar::Number;
use fusion::{Float, Machine};
use rustc_hash::FxHashSet;

use crate::file::File;
use crate::helpers::Helpers;
use crate::literal::literal;
use crate::text::Text;
use crate::{ARENA_SECTION, Scratch, function, types};

pub fn source(file: &File) -> Text {
    let (module, contents) = (file.module, Contents::of(file));
    let mut helpers = Helpers::new(module.machine);
    let functions: Vec<Text> = module.functions.indices().map(|id| function::define(file, &mut helpers, id)).collect();

    let mut text = Text::default();
    text.comment(&file.banner());
    text.line(format!("#include \"{}.h\"", file.options.stem));
    if contents.has_non_finite {
        text.line("\n#include <math.h> /* for its macros alone */");
    }
    demands(file, &contents, &mut text);
    if contents.has_vectors {
        text.line("\n#include <arm_mve.h>");
    }
    let forbids_float_vectors = contents.has_floats && module.float == Float::Exact && may_have_helium(module.machine);
    if forbids_float_vectors {
        text.line("\n/* Clang would use Helium's float instructions, which flush subnormal numbers to zero. */");
        text.line(for_clang_on_helium("push(__attribute__((target(\"no-mve.fp\"))), apply_to = function)"));
    }
    helpers.write(&mut text);
    for (id, table) in module.tables.iter_enumerated().filter(|(id, _)| contents.tables.contains(id)) {
        let (ty, length) = (types::scalar(table.numbers[0].scalar), table.numbers.len());
        text.gap();
        text.open(format!("static const {ty} {}[{length}]{} =", file.tables[id], types::shape_note(&table.shape)));
        text.list(table.numbers.iter().map(|&number| literal(number)));
        text.close(";");
    }
    if file.options.scratch == Scratch::Static {
        static_arena(file, &mut text);
    }
    functions.into_iter().for_each(|function| text.append(function));
    if forbids_float_vectors {
        text.gap();
        text.line(for_clang_on_helium("pop"));
    }
    text
}

fn may_have_helium(machine: Machine) -> bool {
    machine.vectors || !machine.is_specific
}

fn for_clang_on_helium(attribute: &str) -> String {
    let condition = "defined(__clang__) && defined(__ARM_FEATURE_MVE) && (__ARM_FEATURE_MVE & 2)";
    format!("#if {condition}\n#pragma clang attribute {attribute}\n#endif")
}

#[derive(Default)]
struct Contents {
    tables: FxHashSet<TableId>,
    has_floats: bool,
    has_vectors: bool,
    has_nested_loops: bool,
    has_non_finite: bool,
}

impl Contents {
    fn of(file: &File) -> Contents {
        let is_non_finite = |number: &Number| number.scalar.is_float() && !number.as_float().is_finite();
        let mut contents = Contents::default();
        for function in &file.module.functions {
            walk(&function.body, &mut |statement| {
                if let Statement::For(outer) = statement {
                    walk(&outer.body, &mut |inner| contents.has_nested_loops |= matches!(inner, Statement::For(_)));
                }
                for access in statement.accesses() {
                    if let Storage::Table(table) = function.buffers[access.buffer].storage {
                        contents.tables.insert(table);
                    }
                }
                for expr in statement.exprs() {
                    expr.walk(&mut |expr| {
                        contents.has_vectors |= crate::vectors::is_on_vectors(expr);
                        contents.has_floats |= expr.element.scalar().is_some_and(|scalar| scalar.is_float());
                        contents.has_non_finite |= matches!(&expr.kind, ExprKind::Constant(it) if is_non_finite(it));
                    });
                }
            });
        }
        let mut numbers = contents.tables.iter().flat_map(|&table| file.module.tables[table].numbers.iter());
        contents.has_non_finite |= numbers.any(is_non_finite);
        contents
    }
}

/// Stops a build whose results would be wrong, and asks for what keeps them right.
fn demands(file: &File, contents: &Contents, text: &mut Text) {
    let machine = file.module.machine;
    let features = [
        (machine.saturation, "!defined(__ARM_FEATURE_SAT)"),
        (contents.has_vectors, "!defined(__ARM_FEATURE_MVE) || __ARM_FEATURE_MVE != 3"),
        (machine.dual_multiply, "!defined(__ARM_FEATURE_DSP)"),
        (machine.is_specific && machine.float_registers > 0 && contents.has_floats, "!defined(__ARM_FP)"),
    ];
    let lacking: Vec<&str> = features.iter().filter(|feature| feature.0).map(|feature| feature.1).collect();
    if !lacking.is_empty() {
        text.gap();
        text.line(format!("#if {}", lacking.join(" || ")));
        text.line(
            "#error \"Made for a core with instructions that this one lacks. Emit it again with the right --target.\"",
        );
        text.line("#endif");
    }
    if machine.is_specific {
        text.gap();
        text.line(include_str!("helpers/keep_order.c").trim_end());
    } else if contents.has_nested_loops {
        text.gap();
        text.line(include_str!("helpers/no_vectorising.c").trim_end());
    }
    if contents.has_floats {
        text.gap();
        if file.module.float == Float::Exact {
            text.line(include_str!("helpers/exact_floats.c").trim_end());
        }
        text.line(include_str!("helpers/no_contraction.c").trim_end());
    }
}

fn static_arena(file: &File, text: &mut Text) {
    file.arenas.define(file.module, &file.types, text);
    let member = |export: &fusion::loops::Export| {
        Some(format!("{} {};", file.arenas.type_of(export.step)?, file.functions[export.step]))
    };
    let members: Vec<String> = file.module.exports.iter().filter_map(member).collect();
    if !members.is_empty() {
        text.gap();
        text.line(format!(
            "#if defined(__GNUC__) && defined(__ELF__)\n__attribute__((section(\"{ARENA_SECTION}\")))\n#endif"
        ));
        text.open("static union");
        members.iter().for_each(|member| text.line(member));
        text.close(" snug_arena;");
    }
}
