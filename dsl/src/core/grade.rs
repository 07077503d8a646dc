//! Grades as a program declares them. The `resources` crate checks them, and the interpreter can meter them.

use std::fmt;

use sizes::Polynomial;

use super::{BinaryOp, Expr, ExprKind, Local, LocalId, Pattern, Statement};
use crate::source::Span;

/// What follows an `@`. In the concrete stage its sizes are constants.
#[derive(Clone, Debug)]
pub struct Grade {
    pub least: Option<Polynomial>,
    pub most: Option<Polynomial>,
    pub secret: bool,
    pub span: Span,
}

impl Grade {
    pub fn counts(&self) -> bool {
        self.least.is_some() || self.most.is_some()
    }

    pub fn map_sizes(&self, mut change: impl FnMut(&Polynomial) -> Polynomial) -> Self {
        Self { least: self.least.as_ref().map(&mut change), most: self.most.as_ref().map(&mut change), ..*self }
    }

    /// Reads like `@ <=2*n` or `@ (1, secret)`.
    pub fn display(&self, size: impl Fn(&Polynomial) -> String) -> impl fmt::Display {
        let mut parts: Vec<_> = match (&self.least, &self.most) {
            (Some(least), Some(most)) if least == most => vec![size(least)],
            (least, most) => {
                let bounds = least.iter().map(|least| (">=", least)).chain(most.iter().map(|most| ("<=", most)));
                bounds.map(|(relation, bound)| format!("{relation}{}", size(bound))).collect()
            }
        };
        parts.extend(self.secret.then(|| "secret".to_owned()));
        if let [only] = &parts[..] { format!("@ {only}") } else { format!("@ ({})", parts.join(", ")) }
    }
}

/// The grades of one function.
#[derive(Clone, Debug, Default)]
pub struct Grades {
    /// By position.
    pub parameters: Vec<(usize, Grade)>,
    pub result: Option<Grade>,
    /// Those of closures' parameters and of `let`s.
    pub locals: Vec<(LocalId, Grade)>,
    /// It is the prelude's `declassify`.
    pub declassifies: bool,
}

impl Grades {
    pub fn is_empty(&self) -> bool {
        self.parameters.is_empty() && self.result.is_none() && self.locals.is_empty()
    }

    pub fn parameter(&self, position: usize) -> Option<&Grade> {
        self.parameters.iter().find(|(graded, _)| *graded == position).map(|(_, grade)| grade)
    }

    pub fn bound_by(&self, pattern: &Pattern) -> Option<&Grade> {
        let Pattern::Bind(local) = pattern else { return None };
        self.locals.iter().find(|(graded, _)| graded == local).map(|(_, grade)| grade)
    }
}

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
