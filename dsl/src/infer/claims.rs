//! Reads the clauses that mention a cost. Checking one is no part of inference.

use sizes::{Condition, Polynomial};

use super::inference::Inference;
use crate::core::{BinaryOp, CostClaim, CostKind};
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::tree::{self, Clause, Leaf, Linkage, Name};

/// The reader makes one name of `cost(mul)`, which no other can be mistaken for.
pub(super) fn is_cost(path: &[Name]) -> bool {
    path[0].text.starts_with("cost(")
}

pub(super) fn is_claim(clause: &Clause) -> bool {
    let Clause::Condition(left, _, right) = clause else { return false };
    let mut found = false;
    for side in [left, right] {
        side.for_each_size_leaf(&mut |leaf| found |= matches!(leaf, Leaf::Size(path) if is_cost(path)));
    }
    found
}

pub(super) fn comparison(left: &Polynomial, relation: BinaryOp, right: &Polynomial) -> Condition {
    match relation {
        BinaryOp::Less => Condition::less(left, right),
        BinaryOp::LessEqual => Condition::at_most(left, right),
        BinaryOp::Greater => Condition::greater(left, right),
        BinaryOp::GreaterEqual => Condition::at_least(left, right),
        _ => Condition::equal(left, right),
    }
}

impl<'a> Inference<'a> {
    pub(super) fn cost(&mut self, name: &Name) -> Option<Polynomial> {
        let kind = CostKind::ALL.into_iter().find(|kind| kind.spelling() == &*name.text);
        if kind.is_none() {
            let diagnostic = Diagnostic::new(Code::UnknownName, format!("`{}` is no kind of cost", name.text));
            self.report(diagnostic.label(name.span, "not counted").hint("the kinds are `mul`, `add`, `div` and `ops`"));
        }
        Some(kind?.variable().into())
    }

    pub(super) fn claims(&mut self, written: &'a tree::Definition) -> Vec<CostClaim> {
        let clauses = written.clauses.iter().filter(|clause| is_claim(clause));
        clauses.filter_map(|clause| self.claim(clause, written.linkage)).collect()
    }

    fn claim(&mut self, clause: &'a Clause, linkage: Linkage) -> Option<CostClaim> {
        let &Clause::Condition(ref left, relation, ref right) = clause else { return None };
        let span = left.span.to(right.span);
        let (Some(left), Some(right)) = (self.polynomial(left), self.polynomial(right)) else {
            self.is_faulty = true;
            return None;
        };
        let mut sizes = left.variables().chain(right.variables()).filter(|&it| CostKind::of_variable(it).is_none());
        let (problem, hint) = if matches!(linkage, Linkage::Extern { .. }) {
            ("the operations of an `extern` are not counted", "give its time instead: `where cycles <= 90`")
        } else if sizes.any(|variable| self.sizes.is_free(variable)) {
            ("a cost claim cannot have a `_`", "name the size in the signature")
        } else {
            return Some(CostClaim { condition: comparison(&left, relation, &right), left, relation, right, span });
        };
        self.report(Diagnostic::new(Code::Syntax, problem).label(span, "in this claim").hint(hint));
        None
    }
}
