//! Recognises a `match` that inference has made a chain of tests, so that a grade counts its subject once.

use super::{BinaryOp, Expr, ExprKind, Local, LocalId, Pattern, Statement};

/// The name of the variable that holds the subject of a `match` which has become a chain of tests. Being a keyword, it
/// names no variable of the user's.
pub(crate) const MATCH_SUBJECT: &str = "match";

/// Where such a chain tests a part of its subject. However many arms test a part, the `match` uses it once.
pub struct SubjectTest<'e, T, F> {
    /// The operand that is tested.
    pub operand: &'e Expr<T, F>,
    /// The fields that lead from the subject to it.
    pub fields: Vec<usize>,
}

impl<T, F> Expr<T, F> {
    /// If this block is such a chain, its subject and its tests.
    pub fn subject_tests(&self, locals: &[Local<T>]) -> Option<(LocalId, Vec<SubjectTest<'_, T, F>>)> {
        let ExprKind::Block(statements, chain) = &self.kind else { return None };
        let [Statement::Let(Pattern::Bind(subject), _)] = statements[..] else { return None };
        if locals.get(subject.index())?.name != MATCH_SUBJECT {
            return None;
        }
        let tests = chain.descendants().filter_map(|part| match &part.kind {
            ExprKind::Binary(BinaryOp::Equal, operand, _) | ExprKind::Match(operand, _) => {
                Some(SubjectTest { operand, fields: operand.fields_from(subject)? })
            }
            _ => None,
        });
        Some((subject, tests.collect()))
    }

    fn fields_from(&self, root: LocalId) -> Option<Vec<usize>> {
        match &self.kind {
            ExprKind::Local(local) => (*local == root).then(Vec::new),
            ExprKind::Field(whole, position) => Some([whole.fields_from(root)?, vec![*position]].concat()),
            _ => None,
        }
    }
}
