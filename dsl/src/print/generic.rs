//! The generic core as text.

use super::signature::Notation;
use crate::core::generic::{Body, Definition, Form, Instantiation, Program, Type};
use crate::core::print::{Printer, Stage};
use crate::syntax::Syntax;

/// Every definition outside the standard modules, with each generalisation and instantiation written out.
pub fn dump_generic(syntax: &Syntax, program: &Program) -> String {
    let is_users =
        |one: &&Definition| syntax.modules.iter().any(|module| module.file == one.span.file && !module.standard);
    let dump = |definition| {
        let mut notation = Notation::of(syntax, program, definition);
        let signature = notation.signature(definition);
        let Body::Code { locals, parameters, value } = &definition.body else { return format!("{signature};\n") };
        notation.learn_local_names(value);
        format!("{signature} = {};\n", Printer::function(&Generic { program, notation }, locals, parameters, value))
    };
    program.definitions.iter().filter(is_users).map(dump).collect()
}

struct Generic<'a> {
    program: &'a Program,
    notation: Notation<'a>,
}

impl Generic<'_> {
    fn arguments(&self, Instantiation { sizes, types }: &Instantiation) -> String {
        angled(sizes.iter().map(|size| self.notation.size(size)).chain(types.iter().map(|ty| self.notation.ty(ty))))
    }
}

fn angled(parts: impl Iterator<Item = String>) -> String {
    let parts: Vec<_> = parts.collect();
    if parts.is_empty() { String::new() } else { format!("<{}>", parts.join(", ")) }
}

impl Stage for Generic<'_> {
    type Type = Type;
    type Form = Form;

    fn ty(&self, ty: &Type) -> String {
        self.notation.ty(ty)
    }

    fn variant(&self, ty: &Type, tag: usize) -> String {
        if let Type::Enum(id) = ty { self.program.enums[*id].variants[tag].0.clone() } else { tag.to_string() }
    }

    fn form(printer: &mut Printer<'_, Self>, form: &Form, ty: &Type) {
        let stage = printer.stage;
        let notation = &stage.notation;
        match form {
            Form::Bool(value) => printer.word(&value.to_string()),
            Form::Integer(value) => printer.word(&format!("({value}: {})", notation.ty(ty))),
            Form::Float(text) => printer.word(&format!("({text}: {})", notation.ty(ty))),
            Form::Size(size) => printer.word(&format!("<{}>", notation.size(size))),
            Form::Global(id, given) => {
                let Definition { name, span, .. } = &stage.program.definitions[*id];
                printer.word(&notation.qualified(name, *span)).word(&stage.arguments(given))
            }
            Form::LocalInstance(local, given) => printer.local(*local).word(&stage.arguments(given)),
            Form::LetGeneric { local, generics, value, body } => {
                let sizes = generics.sizes.iter().map(|(_, name)| name.clone());
                let variables = angled(sizes.chain(generics.types.iter().map(|(_, name, _)| name.clone())));
                printer.word("let ").local(*local).word(&variables).word(&notation.clauses(generics));
                printer.word(" = ").expr(value).word(";").line().expr(body)
            }
            Form::LetConst { local, value, body } => {
                printer.word("const ").local(*local).word(" = ").expr(value).word(";").line().expr(body)
            }
            Form::LetSize { name, value, body, .. } => {
                printer.word(&format!("let size {name} = ")).expr(value).word(";").line().expr(body)
            }
            Form::StaticIf(test, then, otherwise) => {
                printer.word("static if ").expr(test).word(" ").block(then).word(" else ").block(otherwise)
            }
            Form::Coerce(value) => printer.word("(").expr(value).word(&format!(" as {})", notation.ty(ty))),
            Form::Load(path) => printer.word(&format!("(load({path:?}): {})", notation.ty(ty))),
        };
    }
}
