//! A constant that does not fit its fixed-point format is an error, as a literal that does not fit its type is.
//!
//! The standard library marks such a conversion with [`Primitive::Fraction`], which the interpreter checks whenever it
//! meets one. Once all constants are computed the mark becomes the identity, so nothing is checked at run time.

use index_vec::IndexVec;

use super::failure::{Checked, fail};
use super::{Instances, Scope};
use crate::core::concrete::{Body, Expr, Form, FunctionId};
use crate::core::{ExprKind, LocalId, Pattern, Primitive, generic};
use crate::interpreter::Stop;

impl Instances<'_> {
    /// Notes a new function if it is the mark, or is standard code that uses one.
    pub(super) fn note_fractions(&mut self, id: FunctionId) {
        let function = &self.concrete.functions[id];
        let converts = match &function.body {
            Body::Primitive(primitive) => *primitive == Primitive::Fraction,
            Body::Code { value, .. }
                if !self.fractions.is_empty() && self.sources.file(function.span.file).standard =>
            {
                value.descendants().any(|part| self.makes_fractions(part))
            }
            _ => false,
        };
        if converts {
            self.fractions.insert(id);
        }
    }

    fn makes_fractions(&self, callee: &Expr) -> bool {
        matches!(callee.kind, ExprKind::Staged(Form::Function(id)) if self.fractions.contains(&id))
    }

    pub(super) fn erase_fractions(&mut self) {
        for function in &mut self.concrete.functions {
            if let Body::Primitive(Primitive::Fraction) = function.body {
                let locals = IndexVec::from_vec(function.parameters.clone());
                let value =
                    Expr { kind: ExprKind::Local(LocalId::new(0)), ty: function.result.clone(), span: function.span };
                function.body = Body::Code { parameters: locals.indices().map(Pattern::Bind).collect(), locals, value };
            }
        }
    }
}

impl<'g> Scope<'_, 'g> {
    /// Outside a constant too, a conversion whose arguments are all known is tried.
    pub(super) fn check_fractions(&mut self, callee: &Expr, call: &'g generic::Expr) -> Checked<()> {
        if self.computing || !self.instances.makes_fractions(callee) {
            return Ok(());
        }
        match self.try_computing(call)? {
            Some(stop @ Stop::NoFraction { .. }) => fail(stop.explain(&self.instances.concrete, call.span)),
            _ => Ok(()),
        }
    }
}
