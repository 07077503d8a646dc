//! `match`. The core only tells an enum's variants apart, so any richer one becomes a chain of `if`s. No arm is ever
//! copied, since a copy would have a state of its own.

use super::coverage::{Constructor, Shape};
use super::draft::{Draft, Statement, Term};
use super::expression::choice;
use super::inference::Inference;
use super::mismatch::Role;
use super::names::Space;
use super::path::{Named, Variant};
use super::types::{Node, Ty, Types};
use crate::core::{Arm, BinaryOp, ExprKind, MATCH_SUBJECT, Pattern};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::DEEPEST_NESTING;
use crate::syntax::tree::{self, Expr, Name, PatternKind, path_span, path_text};

const ARMS: Role = Role::Alike("the arms of a `match`");

/// What trying a pattern takes: its variables, which are bound whether or not it fits, and then its tests.
#[derive(Default)]
struct Trial {
    bindings: Vec<Statement>,
    tests: Vec<Term>,
}

fn always_fits(pattern: &tree::Pattern) -> bool {
    match &pattern.kind {
        PatternKind::Ignore | PatternKind::Bind(_) => true,
        PatternKind::Tuple(parts) => parts.iter().all(always_fits),
        _ => false,
    }
}

fn only_tells_variants(arms: &[tree::Arm]) -> bool {
    let is_simple = |arm: &tree::Arm| match &arm.pattern.kind {
        PatternKind::Variant(_, payload) => payload.as_deref().is_none_or(always_fits),
        other => matches!(other, PatternKind::Ignore),
    };
    arms.iter().all(|arm| arm.guard.is_none() && is_simple(arm))
        && arms.iter().any(|arm| matches!(arm.pattern.kind, PatternKind::Variant(..)))
}

/// Joins tests by `&&`, or by `||` where `decisive` is true. Halving keeps the tree low.
fn joined(mut tests: Vec<Term>, decisive: bool, span: Span) -> Term {
    if tests.len() <= 1 {
        return tests.pop().unwrap_or(Term::boolean(!decisive, span));
    }
    let rest = joined(tests.split_off(tests.len() / 2), decisive, span);
    let (first, decided) = (joined(tests, decisive, span), Term::boolean(decisive, span));
    choice(false, if decisive { [first, decided, rest] } else { [first, rest, decided] }, Types::BOOL, span)
}

impl<'a> Inference<'a> {
    pub fn match_on(&mut self, subject: &'a Expr, arms: &'a [tree::Arm], span: Span) -> Term {
        let first_local = self.locals.next_idx();
        let value = self.expression(subject);
        let ty = self.unknown();
        let mut shapes = Vec::new();
        let term = if only_tells_variants(arms) {
            let arms = arms.iter().map(|arm| self.variant_arm(arm, value.ty, ty, &mut shapes)).collect();
            Term { kind: ExprKind::Match(value.into(), arms), ty, span }
        } else {
            let (mut statements, local) = (Vec::new(), self.locals.next_idx());
            let is_static = self.is_static(&value, first_local);
            let value = self.hold(MATCH_SUBJECT, value, &mut statements);
            self.locals[local].is_static = is_static;
            let chain = self.chain(&value, is_static, arms, ty, &mut shapes);
            Term::after(statements, chain, span)
        };
        self.check_coverage(shapes, subject.span);
        term
    }

    fn variant_arm(&mut self, arm: &'a tree::Arm, subject: Ty, ty: Ty, shapes: &mut Vec<Shape>) -> Arm<Ty, Draft> {
        let visible = self.visible();
        self.refuse_repeated_names([&arm.pattern]);
        let (mut variant, mut payload, mut shape) = (None, Pattern::Ignore, Shape::Any);
        if let PatternKind::Variant(path, written) = &arm.pattern.kind {
            let (found, held) = self.variant_pattern(path, written.is_some(), subject);
            payload = written.as_ref().map_or(Pattern::Ignore, |written| self.bind_pattern(written, held));
            variant = found.map(|found| found.position);
            shape = Shape::variant(found, written.as_ref().map(|_| Shape::Any));
        }
        shapes.push(shape);
        let body = self.checked(&arm.body, ty, ARMS);
        self.leave(visible);
        Arm { variant, payload, body }
    }

    /// The variant that a pattern names, and the type of its payload.
    fn variant_pattern(&mut self, path: &[Name], has_payload: bool, subject: Ty) -> (Option<Variant>, Ty) {
        let (span, faults) = (path_span(path), self.diagnostics.len());
        let variant = match self.look_up(path) {
            (Named::Variant(variant), []) => variant,
            (Named::Faulty, _) => return (None, Types::ERROR),
            _ => {
                let diagnostic = Diagnostic::new(Code::TypeMismatch, format!("`{}` is not a variant", path_text(path)));
                let hint = "to compare with a constant, write `value if value == CONSTANT`";
                return (None, self.fail(diagnostic.label(span, "used as a pattern").hint(hint)).ty);
            }
        };
        let owner = self.types.add(Node::Enum(variant.owner));
        self.expect_at(span, subject, owner, Role::Pattern);
        let payload = self.payload_type(variant, span);
        match (payload, has_payload) {
            (None, true) => self.report(self.no_payload(variant, span)),
            (Some(_), false) => {
                let name = self.variant_name(variant);
                let diagnostic = Diagnostic::new(Code::TypeMismatch, format!("`{name}` holds a value"));
                self.report(diagnostic.label(span, "matched without it").hint(format!("write `{name}(_)`")));
            }
            _ => {}
        }
        (Some(variant).filter(|_| self.diagnostics.len() == faults), payload.unwrap_or(Types::ERROR))
    }

    fn chain(
        &mut self,
        subject: &Term,
        is_known: bool,
        arms: &'a [tree::Arm],
        ty: Ty,
        shapes: &mut Vec<Shape>,
    ) -> Term {
        let around = (self.guard, self.level);
        let mut links = Vec::new();
        for arm in arms {
            let (visible, mut trial, first_local) = (self.visible(), Trial::default(), self.locals.next_idx());
            self.nest(arm.pattern.span);
            self.refuse_repeated_names([&arm.pattern]);
            let shape = self.try_pattern(&arm.pattern, subject.clone(), &mut trial);
            self.locals[first_local..].iter_mut().for_each(|local| local.is_static = is_known);
            let first_local = self.locals.next_idx();
            match &arm.guard {
                Some(condition) => trial.tests.push(self.checked(condition, Types::BOOL, Role::Condition)),
                None => shapes.push(shape),
            }
            let test = joined(trial.tests, false, arm.pattern.span);
            let is_static = is_known && self.is_static(&test, first_local);
            links.push((trial.bindings, is_static, test, self.branch(is_static, &arm.body, ty, ARMS)));
            self.leave(visible);
            if is_static {
                self.enter_branch();
            }
        }
        (self.guard, self.level) = around;
        // The arms cover every value, so the last needs no test.
        let mut rest: Option<Term> = None;
        for (bindings, is_static, test, body) in links.into_iter().rev() {
            let span = body.span;
            let link = match rest.filter(|_| self.nesting < DEEPEST_NESTING) {
                Some(rest) => choice(is_static, [test, body, rest], ty, span),
                None => body,
            };
            self.unnest();
            rest = Some(Term::after(bindings, link, span));
        }
        let chain = rest.expect("the grammar asks for an arm");
        // Where the only arm's type is a subtype of the whole's, a block says so.
        if chain.ty == ty {
            chain
        } else {
            Term { span: chain.span, kind: ExprKind::Block(Vec::new(), chain.into()), ty }
        }
    }

    fn try_pattern(&mut self, pattern: &'a tree::Pattern, subject: Term, trial: &mut Trial) -> Shape {
        let span = pattern.span;
        match &pattern.kind {
            PatternKind::Ignore => Shape::Any,
            PatternKind::Bind(name) => {
                self.refuse_misleading_name(name, subject.ty);
                trial.bindings.push(Statement::Let(Pattern::Bind(self.bind_name(name, subject.ty)), subject));
                Shape::Any
            }
            PatternKind::Tuple(parts) => {
                let types = self.tuple_parts(subject.ty, parts.len(), span);
                let is_faulty = !matches!(self.types.node(subject.ty), Node::Tuple(all) if all.len() == parts.len());
                let part = |(position, part): (usize, &'a tree::Pattern)| {
                    let kind = ExprKind::Field(subject.clone().into(), position);
                    self.try_pattern(part, Term { kind, ty: types[position], span }, trial)
                };
                let shapes = parts.iter().enumerate().map(part).collect();
                if is_faulty { Shape::Faulty } else { Shape::Built(Constructor::Tuple, shapes) }
            }
            PatternKind::Literal(literal) => {
                let (value, faults) = (self.expression(literal), self.diagnostics.len());
                trial.tests.push(self.binary(BinaryOp::Equal, subject, value, span));
                match literal.kind {
                    _ if self.diagnostics.len() > faults => Shape::Faulty,
                    tree::ExprKind::Bool(value) => Shape::Built(Constructor::Bool(value), Vec::new()),
                    _ => Shape::Built(Constructor::Number, Vec::new()),
                }
            }
            PatternKind::Variant(path, payload) => self.try_variant(path, payload.as_deref(), subject, trial),
            PatternKind::Alternatives(alternatives) => self.try_alternatives(pattern, alternatives, &subject, trial),
        }
    }

    fn try_variant(
        &mut self,
        path: &[Name],
        written: Option<&'a tree::Pattern>,
        subject: Term,
        trial: &mut Trial,
    ) -> Shape {
        let span = path_span(path);
        let (variant, held) = self.variant_pattern(path, written.is_some(), subject.ty);
        let inspect = |payload, body: Term, otherwise| {
            let ty = body.ty;
            let fitting = Arm { variant: variant.map(|variant| variant.position), payload, body };
            let arms = vec![fitting, Arm { variant: None, payload: Pattern::Ignore, body: otherwise }];
            Term { kind: ExprKind::Match(subject.clone().into(), arms), ty, span }
        };
        trial.tests.push(inspect(Pattern::Ignore, Term::boolean(true, span), Term::boolean(false, span)));
        let payload = written.map(|written| {
            if matches!(written.kind, PatternKind::Ignore) {
                return Shape::Any;
            }
            let local = self.add_local("payload".into(), held, span);
            let payload =
                inspect(Pattern::Bind(local), self.local(local, span), Term::staged(Draft::Filler, held, span));
            let payload = self.hold("payload", payload, &mut trial.bindings);
            self.try_pattern(written, payload, trial)
        });
        Shape::variant(variant, payload)
    }

    fn try_alternatives(
        &mut self,
        whole: &tree::Pattern,
        all: &'a [tree::Pattern],
        subject: &Term,
        trial: &mut Trial,
    ) -> Shape {
        let mut first_name = None;
        whole.for_each_name(&mut |name| first_name = first_name.or(Some(name.span)));
        if let Some(span) = first_name {
            let diagnostic = Diagnostic::new(Code::Syntax, "patterns joined by `|` cannot bind a variable");
            self.report(diagnostic.label(span, "bound here").hint("write `_`, or give each pattern its own arm"));
        }
        let (mut tests, mut shapes) = (Vec::new(), Vec::new());
        for alternative in all {
            let mut own = Trial::default();
            shapes.push(self.try_pattern(alternative, subject.clone(), &mut own));
            trial.bindings.extend(own.bindings);
            tests.push(joined(own.tests, false, alternative.span));
        }
        trial.tests.push(joined(tests, true, whole.span));
        Shape::Either(shapes)
    }

    /// A bare name binds a variable and fits everything, which is not what its writer meant by a variant or constant.
    fn refuse_misleading_name(&mut self, name: &Name, subject: Ty) {
        let text = &*name.text;
        let owner =
            if let Node::Enum(id) = self.types.node(subject) { Some(&self.environment.enums[id]) } else { None };
        let is_item = self.names.unqualified(self.module, Space::Values, text).is_some();
        let hint = match owner.filter(|owner| owner.variants.iter().any(|(variant, _)| variant == text)) {
            Some(owner) => format!("write `{}.{text}` for the variant", owner.name),
            None if is_item && text.starts_with(char::is_uppercase) => {
                format!("to compare with it, write `value if value == {text}`")
            }
            None => return,
        };
        let diagnostic = Diagnostic::new(Code::UnknownName, format!("`{text}` here would be a new variable"));
        self.report(diagnostic.label(name.span, "this would fit every value").hint(hint));
    }
}
