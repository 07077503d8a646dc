//! Which functions a grade could concern. The others are never walked, except as callees.

use dsl::core::ExprKind;
use dsl::core::concrete::{self, Function, FunctionId};
use dsl::core::generic::{Body, Definition, DefinitionId, Expr, Form, Program, Type};
use index_vec::{IndexVec, index_vec};

/// The definitions that have a grade or a graded type in their signature, and all that lead to one of those.
pub fn graded_definitions(program: &Program) -> Vec<DefinitionId> {
    let mut users: IndexVec<DefinitionId, Vec<DefinitionId>> = index_vec![Vec::new(); program.definitions.len()];
    for (id, definition) in program.definitions.iter_enumerated() {
        mentions(definition).into_iter().for_each(|used| users[used].push(id));
    }
    let is_graded = |definition: &Definition| {
        let mut types = definition.parameters.iter().map(|parameter| &parameter.ty).chain([&definition.result]);
        !definition.grades.is_empty() || types.any(|ty| holds_graded_type(ty, program))
    };
    let mut found: IndexVec<DefinitionId, bool> = program.definitions.iter().map(is_graded).collect();
    let mut pending: Vec<_> = found.indices().filter(|&id| found[id]).collect();
    while let Some(id) = pending.pop() {
        pending.extend(users[id].iter().filter(|&&user| !std::mem::replace(&mut found[user], true)));
    }
    found.indices().filter(|&id| found[id]).collect()
}

fn holds_graded_type(ty: &Type, program: &Program) -> bool {
    let holds = |ty| holds_graded_type(ty, program);
    match ty {
        _ if program.graded_types.is_empty() => false,
        Type::Extern(name) => program.graded_types.iter().any(|(graded, _)| graded == name),
        Type::Array(_, element) => holds(element),
        Type::Tuple(parts) => parts.iter().any(holds),
        Type::Struct(id) => program.structs[*id].fields.iter().any(|(_, field)| holds(field)),
        Type::Enum(id) => program.enums[*id].variants.iter().flat_map(|(_, payload)| payload).any(holds),
        Type::Function(parameters, result, _) => parameters.iter().any(holds) || holds(result),
        Type::Scalar(_) | Type::Index(_) | Type::Singleton(_) | Type::Variable(_) => false,
    }
}

pub fn mentions(definition: &Definition) -> Vec<DefinitionId> {
    let Body::Code { value, .. } = &definition.body else { return Vec::new() };
    let (mut mentioned, mut pending): (_, Vec<&Expr>) = (Vec::new(), vec![value]);
    while let Some(expr) = pending.pop() {
        match &expr.kind {
            ExprKind::Staged(Form::Global(id, _)) => mentioned.push(*id),
            ExprKind::Staged(
                Form::LetGeneric { value, body, .. }
                | Form::LetConst { value, body, .. }
                | Form::LetSize { value, body, .. },
            ) => pending.extend([&**value, body]),
            ExprKind::Staged(Form::StaticIf(condition, then, otherwise)) => {
                pending.extend([&**condition, then, otherwise])
            }
            ExprKind::Staged(Form::Coerce(value)) => pending.push(value),
            _ => pending.extend(expr.children()),
        }
    }
    mentioned
}

/// The same of instances, among which callees come first.
pub fn graded_instances(program: &concrete::Program) -> Vec<FunctionId> {
    let has_grade = |name| program.graded_types.iter().any(|(graded, _)| *graded == name);
    let is_graded = |ty: &concrete::Type| matches!(ty, concrete::Type::Extern(name) if has_grade(name.clone()));
    let mut found: IndexVec<FunctionId, bool> = IndexVec::new();
    for function in &program.functions {
        let mut types = function.parameters.iter().map(|parameter| &parameter.ty).chain([&function.result]);
        let is_own = !function.grades.is_empty() || types.any(|ty| ty.holds(&is_graded));
        found.push(is_own || callees(function).any(|callee| found[callee]));
    }
    found.indices().filter(|&id| found[id]).collect()
}

pub fn callees(function: &Function) -> impl Iterator<Item = FunctionId> {
    let code = if let concrete::Body::Code { value, .. } = &function.body { Some(value) } else { None };
    code.into_iter().flat_map(|code| code.descendants()).filter_map(|part| match part.kind {
        ExprKind::Staged(concrete::Form::Function(callee)) => Some(callee),
        _ => None,
    })
}
