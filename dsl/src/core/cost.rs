//! What counts as an operation, and what a function claims of its counts.

use std::ops::{Add, Index};

use sizes::{Condition, Polynomial, Variable};

use super::concrete::Type;
use super::{BinaryOp, Primitive};
use crate::source::Span;

/// What `cost(…)` can count. Every operation is one of `Ops`, and may be of one other kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum CostKind {
    Mul,
    Add,
    Div,
    Ops,
}

impl CostKind {
    pub const ALL: [CostKind; 4] = [Self::Mul, Self::Add, Self::Div, Self::Ops];

    pub fn name(self) -> &'static str {
        self.spelling().trim_start_matches("cost(").trim_end_matches(')')
    }

    pub fn spelling(self) -> &'static str {
        ["cost(mul)", "cost(add)", "cost(div)", "cost(ops)"][self as usize]
    }

    /// What stands for this count in a claim. No size has so high a number.
    pub fn variable(self) -> Variable {
        Variable(u32::MAX - self as u32)
    }

    pub fn of_variable(variable: Variable) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.variable() == variable)
    }

    pub fn of_operator(operator: BinaryOp) -> Self {
        match operator {
            BinaryOp::Multiply => Self::Mul,
            BinaryOp::Add | BinaryOp::Subtract => Self::Add,
            BinaryOp::Divide | BinaryOp::Remainder => Self::Div,
            _ => Self::Ops,
        }
    }
}

/// A `where` clause that mentions a cost.
#[derive(Clone, Debug)]
pub struct CostClaim {
    pub left: Polynomial,
    pub relation: BinaryOp,
    pub right: Polynomial,
    /// The same, compared with zero.
    pub condition: Condition,
    pub span: Span,
}

/// A number of operations of each kind. It stops growing at the largest `u128`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Counts(pub [u128; 4]);

impl Counts {
    pub fn one(kind: CostKind) -> Self {
        Self(CostKind::ALL.map(|counted| u128::from(counted == kind || counted == CostKind::Ops)))
    }

    pub fn times(self, factor: u128) -> Self {
        Self(self.0.map(|count| count.saturating_mul(factor)))
    }

    /// Of an operator whose left operand is a `ty`. Only `==` and `!=` take more than a scalar.
    pub fn of_operator(operator: BinaryOp, ty: &Type) -> Self {
        Self::one(CostKind::of_operator(operator)).times(scalars(ty))
    }

    /// What a primitive does itself: once, and for each element of its last argument.
    pub fn of_primitive(primitive: Primitive) -> (Self, Self) {
        use Primitive::*;
        let none = Self::default();
        match primitive {
            Sum => (none, Self::one(CostKind::Add)),
            Dot => (none, Self::one(CostKind::Add) + Self::one(CostKind::Mul)),
            Wrap | Clip | Convert | Saturate | Abs | Min | Max | Sqrt | Floor | Round | Elementary(_) => {
                (Self::one(CostKind::Ops), none)
            }
            _ => (none, none),
        }
    }
}

/// An enum has its tag and its largest payload.
fn scalars(ty: &Type) -> u128 {
    match ty {
        Type::Array(length, element) => scalars(element).saturating_mul(*length as u128),
        Type::Tuple(_) | Type::Struct(_) => ty.inner().into_iter().map(scalars).fold(0, u128::saturating_add),
        Type::Enum(_) => ty.inner().into_iter().map(scalars).max().unwrap_or(0).saturating_add(1),
        _ => 1,
    }
}

impl Add for Counts {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(CostKind::ALL.map(|kind| self[kind].saturating_add(other[kind])))
    }
}

impl Index<CostKind> for Counts {
    type Output = u128;

    fn index(&self, kind: CostKind) -> &u128 {
        &self.0[kind as usize]
    }
}
