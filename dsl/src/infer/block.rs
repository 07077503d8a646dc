//! Blocks and what they bind.

use std::ops::Range;
use std::rc::Rc;

use super::draft::{Binder, Draft, Scheme, Statement, Term};
use super::inference::{Binding, Inference, Visible};
use super::mismatch::Role;
use super::names::duplicates;
use super::size_table::{Purpose, State};
use super::types::{Kinds, Level, Node, Ty, Types};
use crate::core::{LocalId, Pattern};
use crate::source::Span;
use crate::syntax::tree::{self, Expr, ExprKind, Name, Parameter, PatternKind};
use crate::syntax::{DEEPEST_NESTING, too_deep};

/// A block whose end has not been reached.
pub(super) struct OpenBlock {
    visible: Visible,
    /// The bindings that enclose the rest of the block in the core, outermost first.
    frames: Vec<Frame>,
    /// Those since the last frame.
    pub statements: Vec<Statement>,
}

struct Frame {
    before: Vec<Statement>,
    binder: Binder,
    value: Term,
    /// For a `let size`, the level outside it.
    outer: Option<Level>,
}

impl OpenBlock {
    fn enclose(&mut self, binder: Binder, value: Term, outer: Option<Level>) {
        self.frames.push(Frame { before: std::mem::take(&mut self.statements), binder, value, outer });
    }
}

impl<'a> Inference<'a> {
    pub fn block(&mut self, statements: &'a [tree::Statement], value: Option<&'a Expr>, span: Span) -> Term {
        let mut block = self.open_block();
        statements.iter().for_each(|statement| self.statement(statement, &mut block));
        let value = self.block_value(value, span);
        self.close_block(block, value, span)
    }

    pub fn block_value(&mut self, value: Option<&'a Expr>, block: Span) -> Term {
        match value {
            Some(value) => self.expression(value),
            None => Term::unit(Span { start: block.end - 1, ..block }),
        }
    }

    pub fn open_block(&self) -> OpenBlock {
        OpenBlock { visible: self.visible(), frames: Vec::new(), statements: Vec::new() }
    }

    pub fn close_block(&mut self, block: OpenBlock, value: Term, span: Span) -> Term {
        let mut term = Term::after(block.statements, value, span);
        for Frame { before, binder, value, outer } in block.frames.into_iter().rev() {
            let mut ty = term.ty;
            // The value leaves by way of a type from outside, which cannot mention the abstract size.
            if let Some(outer) = outer {
                ty = self.types.unknown(Kinds::ANY, false, outer);
                self.expect(&term, ty, Role::LaterUse);
                self.level = outer;
            }
            if self.unnest() {
                term = Term::after(before, Term::staged(Draft::Let(binder, value.into(), term.into()), ty, span), span);
            }
        }
        self.leave(block.visible);
        term
    }

    /// Counts a level that the core has and the source has not.
    pub fn nest(&mut self, span: Span) {
        self.nesting += 1;
        if self.nesting == DEEPEST_NESTING + 1 {
            self.report(too_deep(span));
        }
    }

    /// Leaves such a level, and says whether it was within the limit.
    pub fn unnest(&mut self) -> bool {
        self.nesting -= 1;
        self.nesting < DEEPEST_NESTING
    }

    /// Transitions are left to the automaton.
    pub fn statement(&mut self, statement: &'a tree::Statement, block: &mut OpenBlock) {
        match statement {
            tree::Statement::Let(parameter, value) => match &parameter.pattern.kind {
                PatternKind::Bind(name) if self.is_function(value) && parameter.grade.is_none() => {
                    self.let_function(name, parameter, value, block)
                }
                _ => block.statements.push(self.let_value(parameter, value)),
            },
            tree::Statement::LetRec(equations) => block.statements.push(self.let_rec(equations)),
            tree::Statement::LetSize(name, value) => self.let_size(name, value, block),
            tree::Statement::Const(name, ty, value) => self.let_const(name, ty.as_ref(), value, block),
            tree::Statement::Expr(value) => {
                block.statements.push(Statement::Let(Pattern::Ignore, self.expression(value)))
            }
            tree::Statement::Unless(_) | tree::Statement::Until(_) => {}
        }
    }

    fn is_function(&self, value: &Expr) -> bool {
        match &value.kind {
            ExprKind::Closure(_) => true,
            ExprKind::Path(path, _) => self.names_a_function(path),
            _ => false,
        }
    }

    /// The value, and the type at which it is bound.
    fn annotated_value(&mut self, annotation: Option<&'a tree::Type>, value: &'a Expr) -> (Term, Ty) {
        let asked = annotation.map(|written| (self.annotation(written), Role::Annotated(written.span)));
        let term = match (&value.kind, asked) {
            (ExprKind::Closure(closure), _) => self.closure(closure, asked, value.span),
            (_, Some((ty, role))) => self.checked(value, ty, role),
            (_, None) => self.expression(value),
        };
        let ty = asked.map_or(term.ty, |(ty, _)| ty);
        (term, ty)
    }

    fn let_value(&mut self, parameter: &'a Parameter, value: &'a Expr) -> Statement {
        let first_local = self.locals.next_idx();
        let faults = self.diagnostics.len();
        let (value, ty) = self.annotated_value(parameter.ty.as_ref(), value);
        let is_static = self.is_static(&value, first_local);
        let pattern = self.bind_parameters(std::slice::from_ref(parameter), &[ty]).remove(0);
        let hint = "a variable that feeds back on itself is bound by `let rec`";
        self.advise_on_early_uses(faults..self.diagnostics.len(), first_local, hint);
        if is_static {
            pattern.locals().into_iter().for_each(|local| self.locals[local].is_static = true);
        }
        self.note_local_grade(parameter, &pattern);
        Statement::Let(pattern, value)
    }

    /// Gives `hint` to each of `faults` that misses a variable which has since been bound, from `first_local` on.
    pub fn advise_on_early_uses(&mut self, faults: Range<usize>, first_local: LocalId, hint: &str) {
        for fault in &mut self.diagnostics[faults] {
            let missing = fault.message.strip_prefix("unknown name `").and_then(|rest| rest.strip_suffix('`'));
            if missing.is_some_and(|name| self.locals.iter().skip(first_local.index()).any(|it| &*it.name == name)) {
                fault.hint = Some(hint.to_owned());
            }
        }
    }

    fn let_function(&mut self, name: &'a Name, parameter: &'a Parameter, value: &'a Expr, block: &mut OpenBlock) {
        let (first_local, scope) = (self.locals.next_idx(), self.open_scope());
        let (value, ty) = self.annotated_value(parameter.ty.as_ref(), value);
        let scheme: Rc<Scheme> = self.generalise(scope, ty).into();
        let local = self.add_local(name.text.clone(), ty, name.span);
        self.locals[local].is_static = self.is_static(&value, first_local);
        self.locals[local].calls_extern = self.extern_call_in(&value).is_some();
        if scheme.sizes.is_empty() && scheme.types.is_empty() {
            self.values.bind(&name.text, Binding::Local(local));
            return block.statements.push(Statement::Let(Pattern::Bind(local), value));
        }
        self.values.bind(&name.text, Binding::Generic(local, scheme.clone()));
        self.nest(name.span);
        block.enclose(Binder::Generic(local, scheme), value, None);
    }

    fn let_const(
        &mut self,
        name: &'a Name,
        annotation: Option<&'a tree::Type>,
        value: &'a Expr,
        block: &mut OpenBlock,
    ) {
        let first_local = self.locals.next_idx();
        let (value, ty) = self.annotated_value(annotation, value);
        self.require_static(&value, first_local, name, "const");
        let local = self.bind_name(name, ty);
        self.locals[local].is_static = true;
        self.nest(name.span);
        block.enclose(Binder::Const(local), value, None);
    }

    fn let_size(&mut self, name: &'a Name, value: &'a Expr, block: &mut OpenBlock) {
        let first_local = self.locals.next_idx();
        let integer = self.types.unknown(Kinds::INTEGER, true, self.level);
        let value = self.checked(value, integer, Role::Size);
        self.require_static(&value, first_local, name, "size");
        let outer = self.deepen();
        let (variable, size) = self.size_variable(State::Rigid, Purpose::Abstract(name.text.clone()), name.span);
        self.bind_size(&name.text, size);
        self.nest(name.span);
        block.enclose(Binder::Size(variable), value, Some(outer));
    }

    /// Brings the names of several patterns into scope together.
    pub fn bind_parameters(
        &mut self,
        parameters: impl IntoIterator<Item = &'a Parameter> + Clone,
        types: &[Ty],
    ) -> Vec<Pattern> {
        self.refuse_repeated_names(parameters.clone().into_iter().map(|parameter| &parameter.pattern));
        parameters.into_iter().zip(types).map(|(parameter, &ty)| self.bind_pattern(&parameter.pattern, ty)).collect()
    }

    pub fn refuse_repeated_names(&mut self, patterns: impl IntoIterator<Item = &'a tree::Pattern>) {
        let mut names = smallvec::SmallVec::<[&Name; 4]>::new();
        patterns.into_iter().for_each(|pattern| pattern.for_each_name(&mut |name| names.push(name)));
        if names.len() > 1 {
            self.report_all(duplicates(names, "variable"));
        }
    }

    pub fn bind_name(&mut self, name: &'a Name, ty: Ty) -> LocalId {
        let local = self.add_local(name.text.clone(), ty, name.span);
        self.values.bind(&name.text, Binding::Local(local));
        local
    }

    /// Binds a pattern that always fits.
    pub fn bind_pattern(&mut self, pattern: &'a tree::Pattern, ty: Ty) -> Pattern {
        match &pattern.kind {
            PatternKind::Bind(name) => Pattern::Bind(self.bind_name(name, ty)),
            PatternKind::Tuple(parts) => {
                let types = self.tuple_parts(ty, parts.len(), pattern.span);
                Pattern::Tuple(parts.iter().zip(&*types).map(|(part, &ty)| self.bind_pattern(part, ty)).collect())
            }
            _ => Pattern::Ignore,
        }
    }

    /// The types of the `count` parts of what must be a tuple.
    pub fn tuple_parts(&mut self, ty: Ty, count: usize, span: Span) -> Rc<[Ty]> {
        if !matches!(self.types.node(ty), Node::Tuple(parts) if parts.len() == count) {
            let parts = (0..count).map(|_| self.unknown()).collect();
            let expected = self.types.add(Node::Tuple(parts));
            self.expect_at(span, ty, expected, Role::Pattern);
        }
        match self.types.node(ty) {
            Node::Tuple(parts) if parts.len() == count => parts,
            _ => vec![Types::ERROR; count].into(),
        }
    }
}
