//! Types and signatures, spelled so that they parse back and mean the same.

use std::borrow::Cow;

use index_vec::IndexSlice;
use sizes::{Condition, Polynomial, Variable};

use crate::core::generic::*;
use crate::core::{CostClaim, CostKind, ExprKind, Grade, Local, LocalId, Pattern};
use crate::source::{FileId, Span};
use crate::syntax::Syntax;

/// One line for each function, node and constant of the compiled file, in source order.
pub fn signatures(syntax: &Syntax, program: &Program) -> Vec<String> {
    let is_shown = |one: &&Definition| one.span.file == syntax.root_file() && one.kind != DefinitionKind::Test;
    let signature = |definition: &Definition| Notation::of(syntax, program, definition).signature(definition);
    program.definitions.iter().filter(is_shown).map(signature).collect()
}

/// The names under which types and variables are known in one definition.
pub(crate) struct Notation<'a> {
    syntax: &'a Syntax,
    structs: &'a IndexSlice<StructId, [Struct]>,
    enums: &'a IndexSlice<EnumId, [Enum]>,
    file: FileId,
    /// In the order in which they are printed within a size, which depends on the names alone.
    sizes: Vec<(Variable, &'a str)>,
    types: Vec<(TypeVariable, &'a str)>,
}

impl<'a> Notation<'a> {
    pub fn of(syntax: &'a Syntax, program: &'a Program, definition: &'a Definition) -> Self {
        Self::new(syntax, &program.structs, &program.enums, definition)
    }

    pub fn new(
        syntax: &'a Syntax,
        structs: &'a IndexSlice<StructId, [Struct]>,
        enums: &'a IndexSlice<EnumId, [Enum]>,
        definition: &'a Definition,
    ) -> Self {
        let mut notation =
            Self { syntax, structs, enums, file: definition.span.file, sizes: Vec::new(), types: Vec::new() };
        notation.learn(&definition.generics);
        if !definition.claims.is_empty() {
            notation.learn_costs();
        }
        notation
    }

    fn learn(&mut self, generics: &'a Generics) {
        generics.sizes.iter().for_each(|(variable, name)| self.learn_size(*variable, name));
        self.types.extend(generics.types.iter().map(|(variable, name, _)| (*variable, name.as_str())));
    }

    /// `n` comes first and the others by the alphabet, which gives `n*k - k + 1`.
    fn learn_size(&mut self, variable: Variable, name: &'a str) {
        let position = self.sizes.partition_point(|&(_, other)| (other != "n", other) <= (name != "n", name));
        self.sizes.insert(position, (variable, name));
    }

    pub fn learn_local_names(&mut self, body: &'a Expr) {
        for part in body.all_parts() {
            match &part.kind {
                ExprKind::Staged(Form::LetGeneric { generics, .. }) => self.learn(generics),
                ExprKind::Staged(Form::LetSize { variable, name, .. }) => self.learn_size(*variable, name),
                _ => {}
            }
        }
    }

    fn learn_costs(&mut self) {
        CostKind::ALL.into_iter().for_each(|kind| self.learn_size(kind.variable(), kind.spelling()));
    }

    fn claim(&self, CostClaim { left, relation, right, .. }: &CostClaim) -> String {
        format!("{} {} {}", self.size(left), relation.symbol(), self.size(right))
    }

    fn renumbered(&self, variable: Variable) -> Option<Polynomial> {
        self.sizes.iter().position(|(known, _)| *known == variable).map(|position| Variable(position as u32).into())
    }

    fn size_name(&self, renumbered: Variable) -> &str {
        self.sizes.get(renumbered.0 as usize).map_or("_", |(_, name)| name)
    }

    pub fn size(&self, size: &Polynomial) -> String {
        size.substitute(|variable| self.renumbered(variable)).display(|variable| self.size_name(variable)).to_string()
    }

    fn condition(&self, condition: &Condition) -> String {
        let condition = condition.substitute(|variable| self.renumbered(variable)).normalized();
        condition.display(|variable| self.size_name(variable)).to_string()
    }

    pub fn list<'t>(&self, types: impl IntoIterator<Item = &'t Type>) -> String {
        types.into_iter().map(|ty| self.ty(ty)).collect::<Vec<_>>().join(", ")
    }

    pub fn ty(&self, ty: &Type) -> String {
        match ty {
            Type::Scalar(scalar) => scalar.name().to_owned(),
            Type::Index(size) => format!("[{}]", self.size(size)),
            Type::Singleton(size) => format!("<{}>", self.size(size)),
            Type::Array(length, element) => format!("[{}]{}", self.size(length), self.ty(element)),
            Type::Tuple(parts) => tuple(parts.iter().map(|part| self.ty(part))),
            Type::Struct(id) => self.qualified(&self.structs[*id].name, self.structs[*id].span).into_owned(),
            Type::Enum(id) => self.qualified(&self.enums[*id].name, self.enums[*id].span).into_owned(),
            Type::Extern(name) => match self.syntax.extern_type_seen_from(self.file, name) {
                Some(declared) => self.qualified(name, declared).into_owned(),
                None => name.to_string(),
            },
            Type::Function(parameters, result, memory) => {
                let keyword = if *memory == Memory::Stateless { "fn" } else { "node" };
                format!("{keyword}({}) -> {}", self.list(&**parameters), self.ty(result))
            }
            Type::Variable(variable) => {
                self.types.iter().find(|(known, _)| known == variable).map_or("_", |(_, name)| name).to_owned()
            }
        }
    }

    /// The name of an item declared at `declared`, as this file would write it.
    pub fn qualified<'n>(&self, name: &'n str, declared: Span) -> Cow<'n, str> {
        match self.syntax.import_name(self.file, declared.file) {
            Some(module) => format!("{module}.{name}").into(),
            None => name.into(),
        }
    }

    /// Reads like " where 'a: num, n >= 1", or is empty.
    pub fn clauses(&self, generics: &Generics) -> String {
        let bounded =
            generics.types.iter().filter_map(|(_, name, bound)| Some(format!("{name}: {}", bound.as_ref()?.name())));
        let mut clauses: Vec<String> = bounded.collect();
        clauses.sort();
        clauses.extend(generics.conditions.iter().map(|requirement| self.condition(&requirement.condition)));
        if clauses.is_empty() { String::new() } else { format!(" where {}", clauses.join(", ")) }
    }

    pub fn signature(&self, definition: &Definition) -> String {
        let Definition { name, generics, .. } = definition;
        let (result, clauses) = (self.ty(&definition.result), self.clauses(generics));
        let keyword = match definition.kind {
            DefinitionKind::Constant => return format!("const {name}: {result}{clauses}"),
            DefinitionKind::Test => return format!("test {name:?}"),
            DefinitionKind::Function => "fn",
            DefinitionKind::Node => "node",
        };
        let linkage = match definition.body {
            Body::Extern { pure: true, .. } => "extern pure ",
            Body::Extern { pure: false, .. } => "extern ",
            _ if definition.exported => "export ",
            _ => "",
        };
        let timing = if let Body::Extern { timing, .. } = definition.body { timing.clauses() } else { Vec::new() };
        let claims = definition.claims.iter().map(|claim| self.claim(claim));
        let clauses = timing.into_iter().chain(claims).fold(clauses, |all, clause| match all.is_empty() {
            true => format!(" where {clause}"),
            false => format!("{all}, {clause}"),
        });
        format!("{linkage}{keyword} {}{clauses}", self.call_form(definition))
    }

    /// Reads like `take<k>(x: [n + k]'a) -> [k]'a`.
    pub fn call_form(&self, definition: &Definition) -> String {
        let generics = &definition.generics;
        let declared: Vec<_> =
            generics.sizes[..generics.declared_sizes].iter().map(|(_, name)| name.as_str()).collect();
        let sizes = if declared.is_empty() { String::new() } else { format!("<{}>", declared.join(", ")) };
        let parameter = |(position, parameter): (usize, &Local<Type>)| match &definition.body {
            Body::Code { locals, parameters, .. } => {
                let name = |local: LocalId| locals[local].name.clone();
                format!("{}: {}", pattern(&parameters[position], &name), self.ty(&parameter.ty))
            }
            _ => format!("{}: {}", parameter.name, self.ty(&parameter.ty)),
        };
        let graded = |(position, one)| parameter((position, one)) + &self.grade(definition.grades.parameter(position));
        let parameters: Vec<_> = definition.parameters.iter().enumerate().map(graded).collect();
        let result = self.ty(&definition.result) + &self.grade(definition.grades.result.as_ref());
        format!("{}{sizes}({}) -> {result}", definition.name, parameters.join(", "))
    }

    /// Reads like " @ 1", or is empty.
    fn grade(&self, grade: Option<&Grade>) -> String {
        grade.map(|grade| format!(" {}", grade.display(|size| self.size(size)))).unwrap_or_default()
    }
}

pub(super) fn tuple(parts: impl Iterator<Item = String>) -> String {
    let parts: Vec<_> = parts.collect();
    format!("({}{})", parts.join(", "), if parts.len() == 1 { "," } else { "" })
}

pub(super) fn pattern(bound: &Pattern, name: &dyn Fn(LocalId) -> String) -> String {
    match bound {
        Pattern::Bind(local) => name(*local),
        Pattern::Ignore => "_".to_owned(),
        Pattern::Tuple(parts) => tuple(parts.iter().map(|part| pattern(part, name))),
    }
}
