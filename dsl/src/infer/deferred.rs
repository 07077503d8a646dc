//! Operators and field accesses, whose meaning depends on a type that may be known only later.
//!
//! Each waits on the unknown types it needs. Those still waiting when their definition generalises get the only
//! reading left: an operand is a scalar, and a field belongs to the one struct that has it.

use smallvec::SmallVec;

use super::conditions::Guard;
use super::generalise::Scope;
use super::inference::Inference;
use super::mismatch::Role;
use super::names::unknown_member;
use super::types::{ClassId, Kinds, Level, Node, Ty, Types};
use crate::core::BinaryOp;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::tree::Name;
use crate::wording::did_you_mean;

index_vec::define_index_type! { pub struct DeferredId = u32; }

pub(super) struct Deferred {
    problem: Problem,
    result: Ty,
    level: Level,
    guard: Guard,
}

#[derive(Clone)]
pub(super) enum Problem {
    Elementwise(Operation),
    Field(Ty, Name),
}

/// An operator that works element by element.
#[derive(Clone)]
pub(super) struct Operation {
    pub symbol: &'static str,
    pub kinds: Kinds,
    pub operands: SmallVec<[(Ty, Span); 2]>,
    pub span: Span,
}

impl Operation {
    pub fn kinds_for(operator: BinaryOp) -> Kinds {
        match operator {
            BinaryOp::Remainder | BinaryOp::ShiftLeft | BinaryOp::ShiftRight => Kinds::INTEGER,
            BinaryOp::And | BinaryOp::Or | BinaryOp::Xor => Kinds::BITS,
            _ => Kinds::NUMBER,
        }
    }
}

impl Deferred {
    fn types(&self) -> SmallVec<[Ty; 3]> {
        match &self.problem {
            Problem::Elementwise(operation) => {
                operation.operands.iter().map(|one| one.0).chain([self.result]).collect()
            }
            Problem::Field(subject, _) => SmallVec::from_slice(&[*subject, self.result]),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Rank {
    Scalar,
    Array,
    Unknown,
}

impl Inference<'_> {
    /// The type of an operator's result or of a field, which may be filled in later.
    pub fn defer(&mut self, problem: Problem) -> Ty {
        let result = self.answer(&problem, Rank::Unknown).unwrap_or_else(|| {
            let result = self.unknown();
            let id = self.deferred.push(Some(Deferred { problem, result, level: self.level, guard: self.guard }));
            self.woken.push_back(id);
            result
        });
        self.run_woken();
        result
    }

    pub fn run_woken(&mut self) {
        // Trying one may wake others, which are left to the outermost loop.
        if std::mem::replace(&mut self.is_waking, true) {
            return;
        }
        while let Some(id) = self.woken.pop_front() {
            self.retry(id, false);
        }
        self.is_waking = false;
    }

    fn retry(&mut self, id: DeferredId, is_last_chance: bool) {
        let Some(deferred) = self.deferred[id].take() else { return };
        let level = std::mem::replace(&mut self.level, deferred.level);
        let guard = std::mem::replace(&mut self.guard, deferred.guard);
        let answer = self.answer(&deferred.problem, self.rank(deferred.result));
        let role = if answer.is_some() { Role::LaterUse } else { Role::Assumed };
        match answer.or_else(|| is_last_chance.then(|| self.last_reading(&deferred.problem))) {
            Some(ty) => self.expect_at(span_of(&deferred.problem), ty, deferred.result, role),
            None => self.wait(id, deferred),
        }
        (self.level, self.guard) = (level, guard);
    }

    fn wait(&mut self, id: DeferredId, deferred: Deferred) {
        // With one array among the operands the result is an array, whatever the other turns out to be.
        if let Problem::Elementwise(operation) = &deferred.problem
            && let Some((array, span)) = operation.operands.iter().find(|(ty, _)| self.rank(*ty) == Rank::Array)
            && let (Node::Array(length, _), Rank::Unknown) = (self.types.node(*array), self.rank(deferred.result))
        {
            let element = self.unknown();
            let result = self.types.add(Node::Array(length, element));
            self.expect_at(*span, result, deferred.result, Role::LaterUse);
            self.woken.push_back(id);
        } else {
            for class in self.unknown_classes(&deferred) {
                self.types.classes[class].waiting.push(id);
            }
        }
        self.deferred[id] = Some(deferred);
    }

    fn unknown_classes(&self, deferred: &Deferred) -> SmallVec<[ClassId; 3]> {
        deferred.types().into_iter().filter_map(|ty| self.types.class_of(ty)).collect()
    }

    fn rank(&self, ty: Ty) -> Rank {
        match self.types.node(ty) {
            Node::Array(..) => Rank::Array,
            Node::Unknown { class, .. } if self.types.classes[class].kinds == Kinds::ANY => Rank::Unknown,
            _ => Rank::Scalar,
        }
    }

    /// The type that `problem` gives, if enough is known.
    fn answer(&mut self, problem: &Problem, result: Rank) -> Option<Ty> {
        let operation = match problem {
            Problem::Elementwise(operation) => operation,
            Problem::Field(subject, _) if self.rank(*subject) == Rank::Unknown => return None,
            Problem::Field(subject, name) => return Some(self.field_type(*subject, name)),
        };
        if operation.operands.iter().any(|(ty, _)| matches!(self.types.node(*ty), Node::Error)) {
            return Some(Types::ERROR);
        }
        let operands = operation.operands.iter().copied();
        let has_array = operands.clone().any(|(ty, _)| self.rank(ty) == Rank::Array);
        let mut unknown: SmallVec<[_; 2]> = operands.filter(|(ty, _)| self.rank(*ty) == Rank::Unknown).collect();
        unknown.dedup_by_key(|(ty, _)| self.types.class_of(*ty));
        match (&unknown[..], result) {
            ([], _) | (_, Rank::Scalar) => {}
            // Only this operand can make the result an array.
            (&[(ty, span)], Rank::Array) if !has_array => {
                self.array_parts(span, ty, Role::Operand(operation.symbol));
            }
            _ => return None,
        }
        Some(self.operate(operation))
    }

    /// Applies the operator to the elements of the operands that are arrays. The others are scalars.
    fn operate(&mut self, operation: &Operation) -> Ty {
        let mut inner = operation.clone();
        let mut common = None;
        for (ty, span) in &mut inner.operands {
            let Node::Array(length, element) = self.types.node(*ty) else { continue };
            if let Some((first, expected)) = common {
                let cause = self.cause(*span, *ty, first, Role::Operand(operation.symbol));
                self.equate(length, expected, cause);
            }
            common = common.or(Some((*ty, length)));
            *ty = element;
        }
        let Some((_, length)) = common else { return self.operate_on_scalars(operation) };
        let element = self.defer(Problem::Elementwise(inner));
        self.types.add(Node::Array(length, element))
    }

    fn operate_on_scalars(&mut self, operation: &Operation) -> Ty {
        let faults = self.diagnostics.len();
        let common = self.types.unknown(operation.kinds, true, self.level);
        if let (Some(class), "!") = (self.types.class_of(common), operation.symbol) {
            self.types.classes[class].is_negated = true;
        }
        for (position, &(ty, span)) in operation.operands.iter().enumerate() {
            let is_count = position == 1 && matches!(operation.symbol, "<<" | ">>");
            let expected = if is_count { self.types.unknown(Kinds::INTEGER, true, self.level) } else { common };
            self.expect_at(span, ty, expected, Role::Operand(operation.symbol));
            if self.diagnostics.len() > faults {
                return Types::ERROR;
            }
        }
        common
    }

    fn field_type(&mut self, subject: Ty, name: &Name) -> Ty {
        let environment = self.environment;
        let hint = match self.types.node(subject) {
            Node::Error => return Types::ERROR,
            Node::Struct(id) => {
                let fields = &environment.structs[id].fields;
                return match fields.iter().find(|(field, _)| **field == *name.text) {
                    Some((_, ty)) => self.import(ty, name.span),
                    None => self.fail(unknown_member(&environment.structs[id].name, "field", fields, name)).ty,
                };
            }
            Node::Tuple(parts) => match name.text.parse().ok().and_then(|position: usize| parts.get(position)) {
                Some(&part) => return part,
                None => format!("a tuple's parts are `.0`, `.1` and so on, and this one has {}", parts.len()),
            },
            _ if name.text.starts_with(char::is_numeric) => {
                "only a tuple has numbered parts; an array's element is read with `x[i]`".to_owned()
            }
            Node::Array(..) => format!("there are no methods: write `{0}(x)`, or `[v.{0} for v in x]`", name.text),
            Node::Enum(_) => "take an enum apart with `match`".to_owned(),
            _ => format!("only structs and tuples have fields; to call a function, write `{}(x)`", name.text),
        };
        let message = format!("{} has no field `{}`", self.describe(subject), name.text);
        self.fail(Diagnostic::new(Code::TypeMismatch, message).label(name.span, "no such field").hint(hint)).ty
    }

    fn last_reading(&mut self, problem: &Problem) -> Ty {
        match problem {
            _ if self.is_faulty => Types::ERROR,
            Problem::Elementwise(operation) => self.operate(operation),
            Problem::Field(subject, name) => self.field_of_only_struct(*subject, name),
        }
    }

    fn field_of_only_struct(&mut self, subject: Ty, name: &Name) -> Ty {
        let Some(only) = self.environment.only_struct_with(&name.text, name.span.file) else {
            if self.environment.has_faulty_data {
                self.is_faulty = true;
                return Types::ERROR;
            }
            let is_known = self.environment.structs_with_field.contains_key(&*name.text);
            let code =
                if is_known || name.text.parse::<usize>().is_ok() { Code::TypeMismatch } else { Code::UnknownName };
            let hint = did_you_mean(&name.text, self.environment.structs_with_field.keys().map(String::as_str))
                .filter(|_| code == Code::UnknownName)
                .unwrap_or_else(|| {
                    "annotate the variable, or take a tuple apart with a pattern such as `(a, b)`".into()
                });
            let diagnostic = Diagnostic::new(code, format!("cannot tell which type has this field `{}`", name.text));
            return self.fail(diagnostic.label(name.span, "nothing decides the type before the `.`").hint(hint)).ty;
        };
        let owner = self.types.add(Node::Struct(only));
        self.expect_at(name.span, subject, owner, Role::LaterUse);
        self.field_type(owner, name)
    }

    /// Settles what still waits in `scope`, except where the outer scope may yet tell more.
    pub fn settle_deferred(&mut self, scope: &Scope) {
        let since = |count: usize| (scope.deferred..count).map(DeferredId::new);
        while since(self.deferred.len()).filter(|&id| self.leave_if_outer(scope, id)).count() > 0 {}
        // A field may be an array, so fields go before the operators that could take them for scalars.
        for fields_only in [true, false] {
            let mut next = DeferredId::new(scope.deferred);
            while next < self.deferred.len() {
                self.leave_if_outer(scope, next);
                let is_due = |one: &Deferred| !fields_only || matches!(one.problem, Problem::Field(..));
                if self.deferred[next].as_ref().is_some_and(|one| scope.owns(one.level) && is_due(one)) {
                    self.retry(next, true);
                }
                next += 1;
            }
        }
    }

    /// Hands a problem that waits on an outer type over to the outer scope, and says whether it did.
    fn leave_if_outer(&mut self, scope: &Scope, id: DeferredId) -> bool {
        let Some(deferred) = self.deferred[id].as_ref().filter(|one| scope.owns(one.level)) else { return false };
        let is_outer_and_open = |class: ClassId| {
            let class = &self.types.classes[class];
            !scope.owns(class.level) && class.kinds == Kinds::ANY
        };
        if !self.unknown_classes(deferred).into_iter().any(is_outer_and_open) {
            return false;
        }
        deferred.types().into_iter().for_each(|ty| self.lower_type(ty, scope.outer));
        self.deferred[id].iter_mut().for_each(|deferred| deferred.level = scope.outer);
        true
    }
}

fn span_of(problem: &Problem) -> Span {
    match problem {
        Problem::Elementwise(operation) => operation.span,
        Problem::Field(_, name) => name.span,
    }
}
