//! Each name in an item, with the part that it plays and the variables that are in scope there.

use super::scopes::Scopes;
use super::tree::*;

#[derive(Clone, Copy)]
pub(crate) struct Site<'a> {
    pub name: &'a Name,
    pub role: Role<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum Role<'a> {
    /// The item's own name, or the file that it imports.
    Item,
    StandardModule,
    /// A field or a variant, where it is declared.
    Member,
    Binds(Binding),
    /// One of the names of a dotted path, by its position.
    Path(&'a [Name], usize, Space),
    /// A field of a value that no path names.
    Field,
    /// A field in a value of this struct.
    Initialises(&'a [Name]),
    State(&'a [State]),
}

/// What a path must lead to.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Space {
    Values,
    Sizes,
    Types,
    Variants,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Binding {
    Size,
    Annotated,
    /// A `let`, a `const` or an item's parameter, whose type is left to inference.
    Inferred,
    /// Of a closure or a comprehension.
    Argument,
    Pattern,
}

pub(crate) type Variable<'a> = (&'a Name, Binding);

/// Is shown each site, with the variables that are in scope there.
type Visitor<'a, 'v> = &'v mut dyn FnMut(Site<'a>, &Scopes<'a, Variable<'a>>);

/// A size that a signature is the first to name is bound there, unless it `is_size_item`.
pub(crate) fn walk<'a>(item: &'a Item, is_size_item: &dyn Fn(&str) -> bool, visit: Visitor<'a, '_>) {
    let mut walk = Walk { is_size_item, scope: Scopes::default(), visit };
    if let ItemKind::ImportStandard(name) = &item.kind {
        walk.site(name, Role::StandardModule);
    }
    walk.site(&item.name, Role::Item);
    match &item.kind {
        ItemKind::Definition(definition) => walk.definition(definition),
        ItemKind::Size(value) => walk.size(value),
        ItemKind::Alias(ty) => walk.types([ty]),
        ItemKind::Struct(fields) => fields.iter().for_each(|(name, ty)| walk.member(name, Some(ty))),
        ItemKind::Enum(variants) => variants.iter().for_each(|(name, ty)| walk.member(name, ty.as_ref())),
        ItemKind::ExternType(grade) => walk.grade(grade.as_deref()),
        ItemKind::ImportFile(path) => walk.site(path, Role::Item),
        ItemKind::ImportStandard(_) => {}
    }
}

struct Walk<'a, 'v> {
    is_size_item: &'v dyn Fn(&str) -> bool,
    scope: Scopes<'a, Variable<'a>>,
    visit: Visitor<'a, 'v>,
}

impl<'a> Walk<'a, '_> {
    fn site(&mut self, name: &'a Name, role: Role<'a>) {
        (self.visit)(Site { name, role }, &self.scope);
    }

    fn path(&mut self, path: &'a [Name], space: Space) {
        path.iter().enumerate().for_each(|(position, name)| self.site(name, Role::Path(path, position, space)));
    }

    fn member(&mut self, name: &'a Name, ty: Option<&'a Type>) {
        self.site(name, Role::Member);
        self.types(ty);
    }

    fn bind(&mut self, name: &'a Name, binding: Binding) {
        self.site(name, Role::Binds(binding));
        self.scope.bind(&name.text, (name, binding));
    }

    fn scoped(&mut self, inside: impl FnOnce(&mut Self)) {
        let depth = self.scope.depth();
        inside(self);
        self.scope.leave(depth);
    }

    fn leaf(&mut self, leaf: Leaf<'a>) {
        match leaf {
            Leaf::Named(path) => self.path(path, Space::Types),
            Leaf::Size(path) => self.path(path, Space::Sizes),
            Leaf::Hole(_) | Leaf::Variable(_) => {}
        }
    }

    fn types(&mut self, types: impl IntoIterator<Item = &'a Type>) {
        types.into_iter().for_each(|ty| ty.for_each_leaf(&mut |leaf| self.leaf(leaf)));
    }

    fn size(&mut self, size: &'a Size) {
        size.for_each_size_leaf(&mut |leaf| self.leaf(leaf));
    }

    fn grade(&mut self, grade: Option<&'a Grade>) {
        grade.into_iter().flat_map(|grade| &grade.counts).for_each(|(_, size)| self.size(size));
    }

    fn definition(&mut self, definition: &'a Definition) {
        definition.sizes.iter().for_each(|size| self.bind(size, Binding::Size));
        self.signature(&definition.parameters, definition.result.as_ref(), Binding::Inferred);
        self.grade(definition.grade.as_deref());
        for clause in &definition.clauses {
            if let Clause::Condition(left, _, right) = clause {
                self.size(left);
                self.size(right);
            }
        }
        self.all(&definition.body);
    }

    fn signature(&mut self, parameters: &'a [Parameter], result: Option<&'a Type>, binding: Binding) {
        for annotation in parameters.iter().flat_map(|parameter| &parameter.ty).chain(result) {
            annotation.for_each_leaf(&mut |leaf| match leaf {
                Leaf::Size([name]) if !self.is_size(name) => self.scope.bind(&name.text, (name, Binding::Size)),
                _ => {}
            });
        }
        self.types(result);
        parameters.iter().for_each(|parameter| self.parameter(parameter, binding));
    }

    fn is_size(&self, name: &Name) -> bool {
        matches!(self.scope.get(&name.text), Some((_, Binding::Size))) || (self.is_size_item)(&name.text)
    }

    fn parameter(&mut self, parameter: &'a Parameter, binding: Binding) {
        self.types(&parameter.ty);
        self.grade(parameter.grade.as_deref());
        self.pattern(&parameter.pattern, binding_with(parameter.ty.as_ref(), binding));
    }

    fn pattern(&mut self, pattern: &'a Pattern, binding: Binding) {
        match &pattern.kind {
            PatternKind::Bind(name) => self.bind(name, binding),
            PatternKind::Tuple(parts) | PatternKind::Alternatives(parts) => {
                parts.iter().for_each(|part| self.pattern(part, binding));
            }
            PatternKind::Variant(path, payload) => {
                self.path(path, Space::Variants);
                payload.iter().for_each(|payload| self.pattern(payload, binding));
            }
            PatternKind::Ignore | PatternKind::Literal(_) => {}
        }
    }

    fn all(&mut self, expressions: impl IntoIterator<Item = &'a Expr>) {
        expressions.into_iter().for_each(|expression| self.expression(expression));
    }

    fn expression(&mut self, expression: &'a Expr) {
        match &expression.kind {
            ExprKind::Bool(_) | ExprKind::Integer(..) | ExprKind::Float(..) | ExprKind::Text(_) | ExprKind::Hole => {}
            ExprKind::Path(path, sizes) => {
                self.path(path, Space::Values);
                sizes.iter().for_each(|size| self.size(size));
            }
            ExprKind::Size(size) => self.size(size),
            // The end of a range may be any singleton, as in `0..len(x)`.
            ExprKind::Unary(_, operand) | ExprKind::Indexes(operand) => self.expression(operand),
            ExprKind::Copies(value, size) => {
                self.expression(value);
                self.size(size);
            }
            ExprKind::Field(subject, name) => {
                self.expression(subject);
                self.site(name, Role::Field);
            }
            ExprKind::Cast(value, ty) => {
                self.expression(value);
                self.types([&**ty]);
            }
            ExprKind::Infix(_, first, second)
            | ExprKind::Pipe(first, second)
            | ExprKind::Index(first, second)
            | ExprKind::Reset { body: first, every: second } => self.all([&**first, second]),
            ExprKind::Tuple(parts) | ExprKind::Array(parts) => self.all(parts),
            ExprKind::Comprehension(comprehension) => self.scoped(|walk| {
                walk.expression(&comprehension.source);
                walk.parameter(&comprehension.parameter, Binding::Argument);
                walk.expression(&comprehension.element);
            }),
            ExprKind::Struct(value) => {
                self.path(&value.path, Space::Types);
                value.fields.iter().for_each(|(name, _)| self.site(name, Role::Initialises(&value.path)));
                self.all(value.fields.iter().map(|(_, field)| field).chain(&value.base));
            }
            ExprKind::Closure(closure) => self.scoped(|walk| {
                walk.signature(&closure.parameters, closure.result.as_ref(), Binding::Argument);
                walk.expression(&closure.body);
            }),
            ExprKind::Call(callee, arguments) => self.all([&**callee].into_iter().chain(arguments)),
            ExprKind::Block(statements, value) => self.block(statements, value.as_deref()),
            ExprKind::If(condition, then, otherwise) => {
                self.all([&**condition, then].into_iter().chain(otherwise.as_deref()));
            }
            ExprKind::Match(subject, arms) => {
                self.expression(subject);
                arms.iter().for_each(|arm| self.arm(arm));
            }
            ExprKind::Automaton(states) => states.iter().for_each(|state| self.state(state, states)),
        }
    }

    fn arm(&mut self, arm: &'a Arm) {
        self.scoped(|walk| {
            walk.pattern(&arm.pattern, Binding::Pattern);
            walk.all(arm.guard.iter().chain([&arm.body]));
        });
    }

    fn state(&mut self, state: &'a State, all: &'a [State]) {
        self.site(&state.name, Role::State(all));
        for statement in &state.statements {
            if let Statement::Unless(transition) | Statement::Until(transition) = statement {
                self.site(&transition.target, Role::State(all));
            }
        }
        self.all(state.unless().map(|transition| &transition.condition));
        self.block(&state.statements, state.value.as_deref());
    }

    fn block(&mut self, statements: &'a [Statement], value: Option<&'a Expr>) {
        self.scoped(|walk| {
            statements.iter().for_each(|statement| walk.statement(statement));
            walk.all(value);
        });
    }

    fn statement(&mut self, statement: &'a Statement) {
        match statement {
            Statement::Let(parameter, value) => {
                self.expression(value);
                self.parameter(parameter, Binding::Inferred);
            }
            Statement::LetRec(equations) => {
                equations.iter().for_each(|(parameter, _)| self.parameter(parameter, Binding::Inferred));
                self.all(equations.iter().map(|(_, value)| value));
            }
            Statement::LetSize(name, value) => {
                self.expression(value);
                self.bind(name, Binding::Size);
            }
            Statement::Const(name, ty, value) => {
                self.types(ty);
                self.expression(value);
                self.bind(name, binding_with(ty.as_ref(), Binding::Inferred));
            }
            Statement::Expr(value) | Statement::Until(Transition { condition: value, .. }) => self.expression(value),
            Statement::Unless(_) => {}
        }
    }
}

fn binding_with(annotation: Option<&Type>, otherwise: Binding) -> Binding {
    if annotation.is_some() { Binding::Annotated } else { otherwise }
}
