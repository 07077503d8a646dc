//! Builds what follows an `@`.

use super::reader::{Pair, Parts, Read, Reader, Rule, syntax_error};
use super::tree::{Count, Grade};
use crate::source::Span;

impl Reader {
    pub fn maybe_grade(&mut self, pair: Option<Pair>) -> Read<Option<Box<Grade>>> {
        pair.map(|pair| self.grade(pair).map(Box::new)).transpose()
    }

    fn grade(&mut self, pair: Pair) -> Read<Grade> {
        let mut grade = Grade { counts: Vec::new(), secret: false, span: self.span(&pair) };
        // The grammar has looked past the grade for an operator.
        grade.span.end = grade.span.start + pair.as_str().trim_end().len() as u32;
        for part in pair.into_inner() {
            let span = self.span(&part);
            let is_repeated = if part.as_rule() == Rule::SECRET {
                std::mem::replace(&mut grade.secret, true)
            } else {
                let mut parts = Parts::of(part);
                let count = match parts.accept(Rule::limit).map(|limit| limit.as_str()) {
                    Some("<=") => Count::AtMost,
                    Some(_) => Count::AtLeast,
                    None => Count::Exactly,
                };
                let clashes = |(other, _): &(Count, _)| *other == count || [*other, count].contains(&Count::Exactly);
                let is_repeated = grade.counts.iter().any(clashes);
                grade.counts.push((count, self.expression(parts.take_one())?));
                is_repeated
            };
            if is_repeated {
                let hint = "write `secret`, a count or both; for a range, `@ (>=1, <=3)`";
                return Err(syntax_error("this grade says the same thing twice", span, "for the second time", hint));
            }
        }
        Ok(grade)
    }
}

pub(crate) fn misplaced_grade(span: Span) -> Box<crate::diagnostic::Diagnostic> {
    let hint = "a grade follows a parameter, a function's result, the name that a `let` binds, or an `extern type`";
    syntax_error("a grade cannot stand here", span, "nothing would check this", hint)
}
