//! The rules serve both stages of the core. This is what they ask of either.

use std::rc::Rc;

use dsl::core::generic::TypeVariable;
use dsl::core::{Grade, Grades, Local, Pattern, Primitive};
use dsl::source::Span;
use sizes::{Polynomial, Variable};

use super::value::{Shape, Value};
use super::{FrameId, Outcome, Walk};
use crate::Fuel;

pub(super) type Expr<S> = dsl::core::Expr<<S as Stage>::Type, <S as Stage>::Form>;

pub(super) trait Stage: Sized {
    type Type: 'static;
    type Form: 'static;

    fn function(&self, id: usize) -> Function<'_, Self>;

    /// The value of a function's first size, which is the one that a primitive is given between `<` and `>`.
    fn first_size(&self, id: usize, bindings: &Bindings) -> Polynomial;

    fn graded_types(&self) -> &[(Rc<str>, Grade)];

    fn shape(&self, ty: &Self::Type, bindings: &Bindings, fuel: &mut Fuel) -> Outcome<Shape>;

    /// The rules for the forms that only this stage has.
    fn staged<'p>(walk: &mut Walk<'p, Self>, form: &'p Self::Form, ty: &Self::Type, frame: FrameId) -> Outcome<Value>;
}

pub(super) struct Function<'p, S: Stage> {
    pub name: &'p str,
    pub is_exported: bool,
    pub parameters: &'p [Local<S::Type>],
    pub result: &'p S::Type,
    pub grades: &'p Grades,
    pub body: Body<'p, S>,
}

pub(super) enum Body<'p, S: Stage> {
    Code { locals: &'p [Local<S::Type>], parameters: &'p [Pattern], value: &'p Expr<S> },
    Primitive(Primitive),
    Extern { pure: bool },
}

impl<'p, S: Stage> Function<'p, S> {
    pub fn locals(&self) -> &'p [Local<S::Type>] {
        if let Body::Code { locals, .. } = self.body { locals } else { &[] }
    }
}

/// What a function's variables stand for, in terms of those of the function under test. An instance has none.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Bindings {
    pub sizes: Vec<(Variable, Polynomial)>,
    pub types: Vec<(TypeVariable, Shape)>,
}

impl Bindings {
    pub fn size(&self, size: &Polynomial) -> Polynomial {
        let value = |variable| self.sizes.iter().rfind(|(bound, _)| *bound == variable).map(|(_, size)| size.clone());
        size.substitute(value)
    }

    pub fn grade(&self, grade: &Grade) -> Grade {
        grade.map_sizes(|size| self.size(size))
    }
}

/// The shapes of a function's parameters and result at one use, and the place of that use.
pub(super) struct Signature {
    pub parameters: Vec<Shape>,
    pub result: Shape,
    pub span: Span,
}

impl<S: Stage> Walk<'_, S> {
    pub(super) fn shape(&mut self, ty: &S::Type, frame: FrameId) -> Outcome<Shape> {
        self.program.shape(ty, &self.frames[frame].bindings, &mut self.fuel)
    }

    pub(super) fn signature(&mut self, function: &Function<S>, bindings: &Bindings, span: Span) -> Outcome<Signature> {
        let mut shape = |ty| self.program.shape(ty, bindings, &mut self.fuel);
        let parameters = function.parameters.iter().map(|parameter| shape(&parameter.ty)).collect::<Outcome<_>>()?;
        Ok(Signature { parameters, result: shape(function.result)?, span })
    }
}
