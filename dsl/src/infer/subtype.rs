//! The first stage: the shapes of types, by unification.
//!
//! Where two types meet, their sizes become equations and their refinements are kept for the later stages.

use super::draft::Term;
use super::inference::Inference;
use super::mismatch::{Cause, CauseId, Role};
use super::size_table::{Purpose, SizeId, State};
use super::types::{ClassId, Flow, Kinds, Level, Node, Part, Ty};
use crate::source::Span;

impl Inference<'_> {
    /// Asks that the value of `term` be usable as an `expected`.
    pub fn expect(&mut self, term: &Term, expected: Ty, role: Role) {
        self.expect_at(term.value_span(), term.ty, expected, role);
    }

    pub fn expect_at(&mut self, span: Span, found: Ty, expected: Ty, role: Role) {
        let cause = self.cause(span, found, expected, role);
        self.subtype(found, expected, cause);
        self.run_woken();
    }

    pub fn cause(&mut self, span: Span, found: Ty, expected: Ty, role: Role) -> CauseId {
        self.causes.push(Cause { span, found, expected, role, guard: self.guard, is_reported: false })
    }

    /// The length and the element type of what must be an array.
    pub fn array_parts(&mut self, span: Span, ty: Ty, role: Role) -> (SizeId, Ty) {
        if let Node::Array(length, element) = self.types.node(ty) {
            return (length, element);
        }
        let (length, element) = (self.unknown_size(span), self.unknown());
        let array = self.types.add(Node::Array(length, element));
        self.expect_at(span, ty, array, role);
        (length, element)
    }

    pub fn subtype(&mut self, from: Ty, to: Ty, cause: CauseId) {
        if from == to {
            return;
        }
        let flow = Flow { from, to, cause };
        match (self.types.node(from), self.types.node(to)) {
            (Node::Error, _) => self.poison(to),
            (_, Node::Error) => {}
            (Node::Unknown { class: first, .. }, Node::Unknown { class: second, .. }) => self.join(first, second, flow),
            (Node::Unknown { class, .. }, _) => self.shape_for(class, to, flow),
            (_, Node::Unknown { class, .. }) => self.shape_for(class, from, flow),
            (found, expected) if found.is_i32() && expected.is_i32() => self.add_refinement(flow),
            (Node::Array(found_length, found), Node::Array(length, expected)) => {
                self.equate(found_length, length, cause);
                self.subtype(found, expected, cause);
            }
            (Node::Tuple(found), Node::Tuple(expected)) if found.len() == expected.len() => {
                found.iter().zip(&*expected).for_each(|(&found, &expected)| self.subtype(found, expected, cause));
            }
            (Node::Function(taken, given, memory), Node::Function(offered, wanted, allowed))
                if taken.len() == offered.len() =>
            {
                offered.iter().zip(&*taken).for_each(|(&offered, &taken)| self.subtype(offered, taken, cause));
                self.subtype(given, wanted, cause);
                self.memories.pass(memory, allowed, self.causes[cause].span);
            }
            (Node::Scalar(found), Node::Scalar(expected)) if found == expected => {}
            (Node::Struct(found), Node::Struct(expected)) if found == expected => {}
            (Node::Enum(found), Node::Enum(expected)) if found == expected => {}
            (Node::Extern(found), Node::Extern(expected)) if found == expected => {}
            (Node::Variable(found), Node::Variable(expected)) if found == expected => {}
            _ => self.mismatch(flow),
        }
    }

    fn join(&mut self, first: ClassId, second: ClassId, flow: Flow) {
        let before = [first, second].map(|class| self.types.classes[class].kinds);
        if before[0].and(before[1]) == Kinds::NONE {
            return self.mismatch(flow);
        }
        for (class, other) in [(first, before[1]), (second, before[0])] {
            if self.types.classes[class].kinds == Kinds::ANY && other != Kinds::ANY {
                self.woken.extend(std::mem::take(&mut self.types.classes[class].waiting));
            }
        }
        let class = if first == second { first } else { self.types.merge(first, second) };
        self.types.classes[class].flows.push(flow);
    }

    /// Gives `class` the shape of `model`, which it met in `flow`.
    fn shape_for(&mut self, class: ClassId, model: Ty, flow: Flow) {
        let node = self.types.node(model);
        if !self.types.classes[class].kinds.includes(self.types.kinds_of(&node)) {
            return self.mismatch(flow);
        }
        if self.types.contains_class(model, class) {
            self.infinite_type(flow.cause);
            return self.shape(class, Node::Error);
        }
        let level = self.types.classes[class].level;
        let node = match node {
            Node::Array(length, element) if level < self.level => {
                Node::Array(self.confine(length, level, flow.cause), element)
            }
            _ => node,
        };
        self.shape(class, node);
        self.subtype(flow.from, flow.to, flow.cause);
    }

    /// A size equal to `size` that mentions nothing from a scope deeper than `level`.
    pub fn confine(&mut self, size: SizeId, level: Level, cause: CauseId) -> SizeId {
        let value = self.sizes.value(size);
        if self.sizes.is_within(&value, level) {
            return size;
        }
        let (variable, outer) = self.size_variable(State::Free, Purpose::Anonymous, self.causes[cause].span);
        self.sizes.variable_mut(variable).level = level;
        self.equate(size, outer, cause);
        outer
    }

    /// Gives each member of a class the outermost shape of `model`, with unknown parts of its own.
    pub fn shape(&mut self, class: ClassId, model: Node) {
        let class = self.types.take_class(class);
        for &member in &class.members {
            let mut fresh = || self.types.unknown(Kinds::ANY, false, class.level);
            let node = match &model {
                Node::Array(length, _) => Node::Array(*length, fresh()),
                Node::Tuple(parts) => Node::Tuple(parts.iter().map(|_| fresh()).collect()),
                Node::Function(taken, ..) => {
                    Node::Function(taken.iter().map(|_| fresh()).collect(), fresh(), self.memories.fresh())
                }
                integer if integer.is_i32() => match self.types.node(member) {
                    Node::Unknown { is_plain: true, .. } => Node::I32,
                    _ => Node::Unrefined(class.level),
                },
                same => same.clone(),
            };
            self.types.set(member, node);
        }
        self.woken.extend(class.waiting);
        if !matches!(model, Node::Error) {
            class.flows.into_iter().for_each(|flow| self.subtype(flow.from, flow.to, flow.cause));
        }
    }

    /// Marks what is unknown in `ty` as faulty: whatever would have decided it is.
    pub fn poison(&mut self, ty: Ty) {
        self.is_faulty = true;
        for (part, _) in self.types.parts(ty) {
            if let Part::Unknown(class) = part {
                self.shape(class, Node::Error);
            }
        }
    }
}
