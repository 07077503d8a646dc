//! Finds the items that an item names, so that they can be inferred before it.

use super::names::{ItemId, Names, Space};
use super::scopes::Scopes;
use crate::source::Span;
use crate::syntax::tree::*;

/// For a definition, the definitions in its body. For any other item, the types and sizes that it is made of.
pub(super) fn mentions(names: &Names, item: ItemId) -> Vec<(ItemId, Span)> {
    let mut walk = Walk { names, module: names.module_of(item), locals: Scopes::default(), found: Vec::new() };
    match &names.item(item).kind {
        ItemKind::Definition(definition) => walk.definition(definition),
        ItemKind::Size(value) => walk.expression(value),
        ItemKind::Alias(ty) => walk.ty(ty),
        ItemKind::Struct(fields) => fields.iter().for_each(|(_, ty)| walk.ty(ty)),
        ItemKind::Enum(variants) => variants.iter().flat_map(|(_, payload)| payload).for_each(|ty| walk.ty(ty)),
        ItemKind::ExternType(grade) => {
            grade.iter().flat_map(|grade| &grade.counts).for_each(|(_, size)| walk.expression(size));
        }
        ItemKind::ImportStandard(_) | ItemKind::ImportFile(_) => {}
    }
    let is_definition = |item| matches!(names.item(item).kind, ItemKind::Definition(_));
    walk.found.retain(|&(other, _)| is_definition(other) == is_definition(item));
    walk.found
}

struct Walk<'a> {
    names: &'a Names<'a>,
    module: ModuleId,
    locals: Scopes<'a, ()>,
    found: Vec<(ItemId, Span)>,
}

impl<'a> Walk<'a> {
    fn note(&mut self, found: Option<(ItemId, &[Name])>, path: &[Name]) {
        self.found.extend(found.map(|(item, _)| (item, path_span(path))));
    }

    fn ty(&mut self, ty: &Type) {
        ty.for_each_leaf(&mut |leaf| match leaf {
            Leaf::Named(path) => self.note(self.names.find(self.module, Space::Types, path), path),
            Leaf::Size(path) => self.note(self.names.find(self.module, Space::Values, path), path),
            Leaf::Hole(_) | Leaf::Variable(_) => {}
        });
    }

    fn definition(&mut self, definition: &'a Definition) {
        definition.sizes.iter().for_each(|size| self.locals.bind(&size.text, ()));
        self.function(&definition.parameters, definition.result.as_ref(), definition.body.as_ref());
    }

    fn function(&mut self, parameters: &'a [Parameter], result: Option<&'a Type>, body: Option<&'a Expr>) {
        let depth = self.locals.depth();
        for annotation in parameters.iter().flat_map(|parameter| &parameter.ty).chain(result) {
            annotation.for_each_leaf(&mut |leaf| {
                if let Leaf::Size([size]) = leaf {
                    self.locals.bind(&size.text, ());
                }
            });
        }
        parameters.iter().for_each(|parameter| self.bind(&parameter.pattern));
        self.all(body);
        self.locals.leave(depth);
    }

    fn bind(&mut self, pattern: &'a Pattern) {
        pattern.for_each_name(&mut |name| self.locals.bind(&name.text, ()));
    }

    fn all(&mut self, expressions: impl IntoIterator<Item = &'a Expr>) {
        expressions.into_iter().for_each(|expression| self.expression(expression));
    }

    fn expression(&mut self, expression: &'a Expr) {
        match &expression.kind {
            ExprKind::Bool(_) | ExprKind::Integer(..) | ExprKind::Float(..) | ExprKind::Text(_) | ExprKind::Hole => {}
            ExprKind::Path(path, _) if self.locals.get(&path[0].text).is_some() => {}
            ExprKind::Path(path, _) => self.note(self.names.find_in_expression(self.module, path), path),
            ExprKind::Size(only)
            | ExprKind::Unary(_, only)
            | ExprKind::Indexes(only)
            | ExprKind::Copies(only, _)
            | ExprKind::Field(only, _)
            | ExprKind::Cast(only, _) => self.expression(only),
            ExprKind::Infix(_, first, second)
            | ExprKind::Pipe(first, second)
            | ExprKind::Index(first, second)
            | ExprKind::Reset { body: first, every: second } => self.all([&**first, second]),
            ExprKind::Tuple(parts) | ExprKind::Array(parts) => self.all(parts),
            ExprKind::Comprehension(comprehension) => {
                self.expression(&comprehension.source);
                self.function(std::slice::from_ref(&comprehension.parameter), None, Some(&comprehension.element));
            }
            ExprKind::Struct(value) => self.all(value.fields.iter().map(|(_, field)| field).chain(&value.base)),
            ExprKind::Closure(closure) => {
                self.function(&closure.parameters, closure.result.as_ref(), Some(&closure.body));
            }
            ExprKind::Call(callee, arguments) => self.all([&**callee].into_iter().chain(arguments)),
            ExprKind::Block(statements, value) => self.block(statements, value.as_deref()),
            ExprKind::If(condition, then, otherwise) => {
                self.all([&**condition, then].into_iter().chain(otherwise.as_deref()));
            }
            ExprKind::Match(subject, arms) => {
                self.expression(subject);
                for arm in arms {
                    let depth = self.locals.depth();
                    self.bind(&arm.pattern);
                    self.all(arm.guard.iter().chain([&arm.body]));
                    self.locals.leave(depth);
                }
            }
            ExprKind::Automaton(states) => {
                for state in states {
                    self.all(state.unless().map(|transition| &transition.condition));
                    self.block(&state.statements, state.value.as_deref());
                }
            }
        }
    }

    fn block(&mut self, statements: &'a [Statement], value: Option<&'a Expr>) {
        let depth = self.locals.depth();
        for statement in statements {
            match statement {
                Statement::Let(parameter, value) => {
                    self.expression(value);
                    self.bind(&parameter.pattern);
                }
                Statement::LetRec(equations) => {
                    equations.iter().for_each(|(parameter, _)| self.bind(&parameter.pattern));
                    self.all(equations.iter().map(|(_, value)| value));
                }
                Statement::LetSize(name, value) | Statement::Const(name, _, value) => {
                    self.expression(value);
                    self.locals.bind(&name.text, ());
                }
                Statement::Expr(value) | Statement::Until(Transition { condition: value, .. }) => {
                    self.expression(value)
                }
                Statement::Unless(_) => {}
            }
        }
        self.all(value);
        self.locals.leave(depth);
    }
}
