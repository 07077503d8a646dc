//! Finds where each variable is read for the last time.
//!
//! There the interpreter takes the value out of its variable instead of sharing it. An array that nothing else holds is
//! updated in place, so a fold of `update`s takes linear time. No result depends on this.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::core::concrete::Expr;
use crate::core::{ExprKind, LocalId, Pattern, Statement};
use crate::stack;

#[derive(Default)]
pub(super) struct LastUses(FxHashSet<*const Expr>);

/// For each variable that has been read so far, those reads that no other follows.
type Latest = FxHashMap<LocalId, Vec<*const Expr>>;

impl LastUses {
    pub fn contains(&self, read: &Expr) -> bool {
        self.0.contains(&std::ptr::from_ref(read))
    }

    pub fn add_function(&mut self, parameters: &[Pattern], body: &Expr) {
        self.scope(parameters, body);
    }

    fn scope<'a>(&mut self, patterns: impl IntoIterator<Item = &'a Pattern>, body: &Expr) -> Latest {
        let mut latest = Latest::default();
        self.visit(body, &mut latest);
        self.close(patterns, &mut latest);
        latest
    }

    /// No read can follow the end of a variable's scope.
    fn close<'a>(&mut self, patterns: impl IntoIterator<Item = &'a Pattern>, latest: &mut Latest) {
        for local in patterns.into_iter().flat_map(Pattern::locals) {
            self.0.extend(latest.remove(&local).into_iter().flatten());
        }
    }

    fn visit(&mut self, expr: &Expr, latest: &mut Latest) {
        stack::with_room(|| match &expr.kind {
            ExprKind::Local(local) => drop(latest.insert(*local, vec![expr])),
            ExprKind::Closure(parameters, body) => repeated(self.scope(parameters, body), latest),
            ExprKind::Automaton(_) => {
                expr.children().into_iter().for_each(|child| repeated(self.scope([], child), latest));
            }
            ExprKind::If(condition, then, otherwise) => {
                self.visit(condition, latest);
                alternatives([self.scope([], then), self.scope([], otherwise)], latest);
            }
            ExprKind::Match(subject, arms) => {
                self.visit(subject, latest);
                alternatives(arms.iter().map(|arm| self.scope([&arm.payload], &arm.body)), latest);
            }
            ExprKind::Block(statements, result) => {
                for statement in statements {
                    match statement {
                        Statement::Let(_, value) => self.visit(value, latest),
                        Statement::LetRec(equations) => {
                            equations.iter().for_each(|(_, value)| repeated(self.scope([], value), latest));
                        }
                    }
                }
                self.visit(result, latest);
                self.close(statements.iter().flat_map(Statement::equations).map(|(pattern, _)| pattern), latest);
            }
            _ => expr.children().into_iter().for_each(|child| self.visit(child, latest)),
        })
    }
}

/// Reads in code that may run again follow the earlier reads, and are never the last themselves.
fn repeated(reads: Latest, latest: &mut Latest) {
    latest.extend(reads.into_keys().map(|local| (local, Vec::new())));
}

fn alternatives(branches: impl IntoIterator<Item = Latest>, latest: &mut Latest) {
    let mut merged = Latest::default();
    for (local, reads) in branches.into_iter().flatten() {
        merged.entry(local).or_default().extend(reads);
    }
    latest.extend(merged);
}
