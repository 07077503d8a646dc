//! Types while they are being inferred: nodes in a table, overwritten in place as more becomes known.
//!
//! Subtyping changes only refinements, so unknown types that flow into one another share a shape. They form a
//! [`Class`]. When its shape is found each member gets a copy of its own, and the flows are replayed on the parts.

use std::cell::Cell;
use std::rc::Rc;

use index_vec::IndexVec;

use super::deferred::DeferredId;
use super::memory::Memory;
use super::mismatch::CauseId;
use super::size_table::SizeId;
use crate::core::Scalar;
use crate::core::generic::{Bound, EnumId, StructId, TypeVariable};
use crate::source::Span;

index_vec::define_index_type! { pub struct Ty = u32; }
index_vec::define_index_type! { pub struct ClassId = u32; }

/// Which scope a variable belongs to. Each new scope gets a higher level than any before it, and a variable may stand
/// only for what is at its own level or below.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Level(pub u32);

#[derive(Clone)]
pub(super) enum Node {
    Unknown {
        class: ClassId,
        /// It stands for a bounded variable or an operator's type, so never for an index or a singleton.
        is_plain: bool,
    },
    /// An `i32`, an index or a singleton: which is not yet known.
    Unrefined(Level),
    Scalar(Scalar),
    Index(SizeId),
    Singleton(SizeId),
    Array(SizeId, Ty),
    Tuple(Rc<[Ty]>),
    Struct(StructId),
    Enum(EnumId),
    Extern(Rc<str>),
    Function(Rc<[Ty]>, Ty, Memory),
    Variable(TypeVariable),
    /// The type of something faulty. It fits everywhere, so that one fault makes one error.
    Error,
}

impl Node {
    pub const I32: Node = Node::Scalar(Scalar::I32);

    pub fn is_i32(&self) -> bool {
        matches!(self, Node::Unrefined(_) | Node::Scalar(Scalar::I32) | Node::Index(_) | Node::Singleton(_))
    }
}

/// A set of kinds of type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Kinds(u8);

impl Kinds {
    pub const NONE: Kinds = Kinds(0);
    pub const INTEGER: Kinds = Kinds(0b0001);
    pub const FLOAT: Kinds = Kinds(0b0010);
    pub const NUMBER: Kinds = Kinds(0b0011);
    pub const BOOL: Kinds = Kinds(0b0100);
    /// What the bit operators take.
    pub const BITS: Kinds = Kinds(0b0101);
    pub const ANY: Kinds = Kinds(0b1111);

    pub fn and(self, other: Kinds) -> Kinds {
        Kinds(self.0 & other.0)
    }

    pub fn includes(self, other: Kinds) -> bool {
        self.and(other) == other
    }

    pub fn of_bound(bound: Option<Bound>) -> Kinds {
        match bound {
            Some(Bound::Num) => Kinds::NUMBER,
            Some(Bound::Int) => Kinds::INTEGER,
            Some(Bound::Float) => Kinds::FLOAT,
            None => Kinds::ANY,
        }
    }

    /// The widest bound that admits nothing else.
    pub fn bound(self) -> Option<Bound> {
        match self {
            Kinds::ANY => None,
            Kinds::NUMBER => Some(Bound::Num),
            Kinds::FLOAT => Some(Bound::Float),
            _ => Some(Bound::Int),
        }
    }
}

/// A value of the type `from` is used as one of the type `to`.
#[derive(Clone, Copy)]
pub(super) struct Flow {
    pub from: Ty,
    pub to: Ty,
    pub cause: CauseId,
}

pub(super) struct Class {
    /// Empty once it has been merged into another or given a shape.
    pub members: Vec<Ty>,
    pub flows: Vec<Flow>,
    pub waiting: Vec<DeferredId>,
    pub kinds: Kinds,
    /// It is an operand of `!`, and so a `bool` unless something says otherwise.
    pub is_negated: bool,
    pub level: Level,
}

pub(super) struct TypeVariableInfo {
    /// With its `'`. An inferred variable is named once its definition is done.
    pub name: Option<Rc<str>>,
    pub bound: Option<Bound>,
}

/// What a walk over a type meets.
pub(super) enum Part {
    Unknown(ClassId),
    Unrefined(Ty),
    Size(SizeId),
    Memory(Memory),
}

/// Whether a part of a type is given by the value, or taken by it as a function takes its parameters.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Polarity {
    Given,
    Taken,
}

pub(super) struct Types {
    nodes: IndexVec<Ty, Node>,
    pub classes: IndexVec<ClassId, Class>,
    pub variables: IndexVec<TypeVariable, TypeVariableInfo>,
    /// A few lines can double a type's size again and again. Each look at a node costs fuel, and without any every
    /// type reads as an error, which ends all walks.
    fuel: Cell<usize>,
}

impl Types {
    pub const ERROR: Ty = Ty::from_raw_unchecked(0);
    pub const BOOL: Ty = Ty::from_raw_unchecked(1);
    pub const I32: Ty = Ty::from_raw_unchecked(2);
    pub const UNIT: Ty = Ty::from_raw_unchecked(3);

    /// With fuel in proportion to the source text that is being inferred.
    pub fn new(source: Span) -> Self {
        let nodes = [Node::Error, Node::Scalar(Scalar::Bool), Node::I32, Node::Tuple(Rc::new([]))];
        let fuel = Cell::new(4_000_000 + 150 * (source.end - source.start) as usize);
        Self { nodes: nodes.into_iter().collect(), classes: IndexVec::new(), variables: IndexVec::new(), fuel }
    }

    pub fn burn_fuel(&self) -> bool {
        self.fuel.replace(self.fuel.get().saturating_sub(1)) > 0
    }

    pub fn exhaust_fuel(&self) {
        self.fuel.set(0);
    }

    pub fn is_out_of_fuel(&self) -> bool {
        self.fuel.get() == 0
    }

    pub fn node(&self, ty: Ty) -> Node {
        if self.burn_fuel() { self.nodes[ty].clone() } else { Node::Error }
    }

    pub fn add(&mut self, node: Node) -> Ty {
        self.nodes.push(node)
    }

    pub fn set(&mut self, ty: Ty, node: Node) {
        self.nodes[ty] = node;
    }

    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    pub fn unknown(&mut self, kinds: Kinds, is_plain: bool, level: Level) -> Ty {
        let members = vec![self.nodes.next_idx()];
        let class = Class { members, flows: Vec::new(), waiting: Vec::new(), kinds, is_negated: false, level };
        let class = self.classes.push(class);
        self.add(Node::Unknown { class, is_plain })
    }

    pub fn class_of(&self, ty: Ty) -> Option<ClassId> {
        match self.node(ty) {
            Node::Unknown { class, .. } => Some(class),
            _ => None,
        }
    }

    /// Moves the smaller class into the larger, which it returns.
    pub fn merge(&mut self, first: ClassId, second: ClassId) -> ClassId {
        let is_first_larger = self.classes[first].members.len() >= self.classes[second].members.len();
        let (kept, emptied) = if is_first_larger { (first, second) } else { (second, first) };
        let old = self.take_class(emptied);
        for &member in &old.members {
            if let Node::Unknown { class, .. } = &mut self.nodes[member] {
                *class = kept;
            }
        }
        let class = &mut self.classes[kept];
        class.members.extend(old.members);
        class.flows.extend(old.flows);
        class.waiting.extend(old.waiting);
        class.kinds = class.kinds.and(old.kinds);
        class.is_negated |= old.is_negated;
        class.level = class.level.min(old.level);
        kept
    }

    pub fn take_class(&mut self, id: ClassId) -> Class {
        let class = &mut self.classes[id];
        std::mem::replace(class, Class { members: Vec::new(), flows: Vec::new(), waiting: Vec::new(), ..*class })
    }

    /// The kinds that a type of this shape may turn out to be.
    pub fn kinds_of(&self, node: &Node) -> Kinds {
        match node {
            Node::Unknown { class, .. } => self.classes[*class].kinds,
            Node::Variable(variable) => Kinds::of_bound(self.variables[*variable].bound),
            Node::Scalar(Scalar::Bool) => Kinds::BOOL,
            Node::Scalar(scalar) if scalar.is_float() => Kinds::FLOAT,
            Node::Scalar(_) | Node::Unrefined(_) | Node::Index(_) | Node::Singleton(_) => Kinds::INTEGER,
            Node::Error => Kinds::NONE,
            _ => Kinds::ANY,
        }
    }

    pub fn contains_class(&self, ty: Ty, wanted: ClassId) -> bool {
        let contains = |part: &Ty| self.contains_class(*part, wanted);
        match self.node(ty) {
            Node::Unknown { class, .. } => class == wanted,
            Node::Array(_, element) => contains(&element),
            Node::Tuple(parts) => parts.iter().any(contains),
            Node::Function(parameters, result, _) => parameters.iter().chain([&result]).any(contains),
            _ => false,
        }
    }

    /// The parts of `ty` that inference decides, from left to right.
    pub fn parts(&self, ty: Ty) -> Vec<(Part, Polarity)> {
        let mut parts = Vec::new();
        self.collect_parts(ty, Polarity::Given, &mut parts);
        parts
    }

    fn collect_parts(&self, ty: Ty, polarity: Polarity, parts: &mut Vec<(Part, Polarity)>) {
        match self.node(ty) {
            Node::Unknown { class, .. } => parts.push((Part::Unknown(class), polarity)),
            Node::Unrefined(_) => parts.push((Part::Unrefined(ty), polarity)),
            Node::Index(size) | Node::Singleton(size) => parts.push((Part::Size(size), polarity)),
            Node::Array(size, element) => {
                parts.push((Part::Size(size), polarity));
                self.collect_parts(element, polarity, parts);
            }
            Node::Tuple(fields) => fields.iter().for_each(|&field| self.collect_parts(field, polarity, parts)),
            Node::Function(parameters, result, memory) => {
                let opposite = if polarity == Polarity::Given { Polarity::Taken } else { Polarity::Given };
                parts.push((Part::Memory(memory), polarity));
                parameters.iter().for_each(|&parameter| self.collect_parts(parameter, opposite, parts));
                self.collect_parts(result, polarity, parts);
            }
            Node::Scalar(_) | Node::Struct(_) | Node::Enum(_) | Node::Extern(_) | Node::Variable(_) | Node::Error => {}
        }
    }
}
