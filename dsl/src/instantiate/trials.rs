//! Instances that no export asks for, at which a claim about every size can be put to the test.

use super::{Choice, Instances};
use crate::Files;
use crate::core::Scalar;
use crate::core::concrete::{self, Form, FunctionId, Type};
use crate::core::generic::{self, Bound, DefinitionId};
use crate::source::Sources;

/// A program that grows by each instance that is tried.
pub struct Trials<'g>(Instances<'g>);

impl<'g> Trials<'g> {
    pub fn new(program: &'g generic::Program, sources: &'g Sources, files: &'g dyn Files) -> Self {
        Self(Instances::new(program, sources, files))
    }

    /// A function at these sizes, with a plain number type for each type variable. Nothing if it has no such instance.
    pub fn instance(&mut self, id: DefinitionId, sizes: Vec<usize>) -> Option<FunctionId> {
        let stand_in = |bound| Type::Scalar(if bound == Some(Bound::Float) { Scalar::F32 } else { Scalar::I32 });
        let types = self.0.generic.definitions[id].generics.types.iter().map(|(.., bound)| stand_in(*bound)).collect();
        match self.0.instance(id, &Choice { sizes, types }) {
            Ok(Form::Function(function)) => Some(function),
            _ => None,
        }
    }

    pub fn program(&self) -> &concrete::Program {
        &self.0.concrete
    }
}
