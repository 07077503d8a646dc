//! Which expressions have a value while compiling.
//!
//! It is read off the text, so that it is the same for every instance: literals, sizes, values of a singleton type,
//! constants, variables bound to those, and calls on them of functions that have no memory and call no `extern`.

use super::draft::{Draft, Term};
use super::inference::Inference;
use super::order::Effect;
use super::types::{Node, Ty};
use crate::core::generic::{DefinitionKind, Type};
use crate::core::{ExprKind, LocalId};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::tree::Name;

/// Why something has no value until run time.
#[derive(Clone, Copy)]
enum RunTime {
    Variable,
    Memory,
    Extern,
}

impl Inference<'_> {
    /// Whether `term`, whose own variables start at `first_local`, has a value while compiling.
    pub fn is_static(&self, term: &Term, first_local: LocalId) -> bool {
        self.run_time_part(term, first_local, true).is_none()
    }

    /// The first part of `term` that exists only at run time. Unless its value `is_needed`, only what it does counts.
    fn run_time_part(&self, term: &Term, first_local: LocalId, is_needed: bool) -> Option<(RunTime, Span)> {
        // A singleton's type gives its value, whatever it is made from. But a function in a variable may call C.
        let is_needed = match self.types.node(term.ty) {
            Node::Singleton(_) => false,
            _ => is_needed || !matches!(term.kind, ExprKind::Closure(..)) && self.holds_function(term.ty),
        };
        let why = match &term.kind {
            ExprKind::Local(local) | ExprKind::Staged(Draft::LocalInstance(local, _)) => {
                let info = &self.locals[*local];
                (is_needed && *local < first_local && !info.is_static || info.calls_extern).then_some(RunTime::Variable)
            }
            ExprKind::Fby(..) | ExprKind::Automaton(_) => Some(RunTime::Memory),
            ExprKind::Staged(Draft::Global(id, _)) => match self.environment.definition(*id).kind {
                DefinitionKind::Node => Some(RunTime::Memory),
                DefinitionKind::Constant => None,
                _ => (self.environment.effects[*id] != Effect::None).then_some(RunTime::Extern),
            },
            _ => return term.parts().into_iter().find_map(|part| self.run_time_part(part, first_local, is_needed)),
        };
        why.map(|why| (why, term.span))
    }

    fn holds_function(&self, ty: Ty) -> bool {
        match self.types.node(ty) {
            Node::Function(..) => true,
            Node::Tuple(parts) => parts.iter().any(|&part| self.holds_function(part)),
            Node::Struct(id) => self.holds(&Type::Struct(id), |part| matches!(part, Type::Function(..))),
            _ => false,
        }
    }

    /// Where `term` names an `extern` that is not pure, or a function that does.
    pub fn extern_call_in(&self, term: &Term) -> Option<Span> {
        let calls_extern = match &term.kind {
            ExprKind::Local(local) | ExprKind::Staged(Draft::LocalInstance(local, _)) => {
                self.locals[*local].calls_extern
            }
            ExprKind::Staged(Draft::Global(id, _)) => self.environment.effects[*id] == Effect::Extern,
            _ if self.environment.plan.effects[self.item] != Effect::Extern => false,
            _ => return term.parts().into_iter().find_map(|part| self.extern_call_in(part)),
        };
        calls_extern.then_some(term.span)
    }

    /// `keyword` is that of the binding: `const` or `size`.
    pub fn require_static(&mut self, value: &Term, first_local: LocalId, name: &Name, keyword: &str) {
        let Some((why, span)) = self.run_time_part(value, first_local, true) else { return };
        let (label, hint) = match why {
            RunTime::Variable if keyword == "size" => (
                "this is known only at run time",
                "a size is made of sizes and constants: to pass one in, declare it as in `fn f<k>` or `k: <k>`",
            ),
            RunTime::Variable => ("this is known only at run time", "write `let` to compute it at run time"),
            RunTime::Memory => ("this changes from tick to tick", "use a plain `let` for a stream"),
            RunTime::Extern => ("this calls C, which cannot run while compiling", "make the call in a plain `let`"),
        };
        let message = format!("the {keyword} `{}` must be known while compiling", name.text);
        self.report(Diagnostic::new(Code::NotStatic, message).label(span, label).hint(hint));
    }

    /// An item has no variables around it, and memory in it is an error of its own.
    pub fn refuse_externs_in_constant(&mut self, value: &Term) {
        if self.environment.plan.effects[self.item] != Effect::None {
            self.require_static(value, LocalId::new(0), &self.names.item(self.item).name, "const");
        }
    }
}
