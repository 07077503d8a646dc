//! Reads the clauses in which an `extern` describes itself. They look like conditions on sizes.

use super::inference::Inference;
use crate::core::{BinaryOp, Pipeline, Timing};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::tree::{self, Clause, Expr, ExprKind, Linkage};

/// Each with its relation and its least value.
const FIGURES: [(&str, BinaryOp, u32); 4] = [
    ("cycles", BinaryOp::LessEqual, 1),
    ("stack", BinaryOp::LessEqual, 0),
    ("latency", BinaryOp::Equal, 1),
    ("depth", BinaryOp::Equal, 1),
];

/// The position in [`FIGURES`] of the one that a clause of `written` is about, and the clause's parts.
pub(super) fn figure<'a>(written: &tree::Definition, clause: &'a Clause) -> Option<(usize, Span, BinaryOp, &'a Expr)> {
    let (Linkage::Extern { .. }, Clause::Condition(left, relation, value)) = (written.linkage, clause) else {
        return None;
    };
    let ExprKind::Path(path, _) = &left.kind else { return None };
    let position = FIGURES.iter().position(|(name, ..)| matches!(&path[..], [only] if *only.text == **name))?;
    Some((position, left.span.to(value.span), *relation, value))
}

impl<'a> Inference<'a> {
    pub(super) fn timing(&mut self, written: &'a tree::Definition) -> Timing {
        let mut given: [Option<(u32, Span)>; FIGURES.len()] = Default::default();
        for (position, span, relation, value) in written.clauses.iter().filter_map(|clause| figure(written, clause)) {
            let (name, its_relation, least) = FIGURES[position];
            let Some(value) = self.polynomial(value) else { continue };
            let number = value.as_i64().and_then(|it| u32::try_from(it).ok()).filter(|&it| it >= least);
            let problem = match (number, given[position]) {
                _ if relation != its_relation => format!("`{name}` takes `{}`", its_relation.symbol()),
                (None, _) => format!("`{name}` is a whole number from {least} to {}", u32::MAX),
                (_, Some(_)) => format!("`{name}` is given twice"),
                (Some(number), None) => {
                    given[position] = Some((number, span));
                    continue;
                }
            };
            self.refuse_timing(problem, span);
            return Timing::default();
        }
        let [cycles, stack, latency, depth] = given;
        let pipeline = latency.zip(depth).map(|((latency, _), (depth, _))| Pipeline { latency, depth });
        if let Some((_, span)) = latency.xor(depth) {
            self.refuse_timing("a pipelined unit has both a `latency` and a `depth`".into(), span);
        }
        Timing { cycles: cycles.map(|it| it.0), stack: stack.map(|it| it.0), pipeline }
    }

    fn refuse_timing(&mut self, problem: String, span: Span) {
        let hint = "write `where cycles <= 90, stack <= 32`, or for a pipelined unit `where latency == 24, depth == 2`";
        self.report(Diagnostic::new(Code::Syntax, problem).label(span, "in this clause").hint(hint));
    }
}
