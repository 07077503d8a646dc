//! The forms that have memory: `fby`, `let rec`, `reset` and automata.

use super::draft::{Draft, Statement, Term};
use super::inference::Inference;
use super::mismatch::Role;
use super::names::duplicates;
use super::types::{Node, Ty, Types};
use crate::core::{ExprKind, State, Transition};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::tree::{self, Expr, Parameter};
use crate::wording::did_you_mean;

impl<'a> Inference<'a> {
    pub fn followed_by(&mut self, first: &'a Expr, later: &'a Expr, span: Span) -> Term {
        self.use_memory(span);
        let ty = self.unknown();
        let [first, later] = [first, later].map(|side| self.checked(side, ty, Role::Alike("both sides of `fby`")));
        Term { kind: ExprKind::Fby(first.into(), later.into()), ty, span }
    }

    pub fn let_rec(&mut self, equations: &'a [(Parameter, Expr)]) -> Statement {
        let grades = equations.iter().filter_map(|(bound, _)| bound.grade.as_ref());
        grades.for_each(|grade| self.report(*crate::syntax::misplaced_grade(grade.span)));
        let types: Vec<Ty> = equations.iter().map(|(bound, _)| self.annotation_or_unknown(bound.ty.as_ref())).collect();
        let patterns = self.bind_parameters(equations.iter().map(|(bound, _)| bound), &types);
        let value = |((bound, value), &ty): (&'a (Parameter, Expr), &Ty)| {
            self.checked(value, ty, bound.ty.as_ref().map_or(Role::Feedback, |written| Role::Annotated(written.span)))
        };
        let values: Vec<Term> = equations.iter().zip(&types).map(value).collect();
        if values.len() > 1
            && let Some(span) = values.iter().find_map(|value| self.extern_call_in(value))
        {
            self.report(
                Diagnostic::new(Code::Causality, "a `let rec … and` cannot call an `extern`: its order is not fixed")
                    .label(span, "this calls C")
                    .hint("make the call in a `let` before or after, or declare it `extern pure fn`"),
            );
        }
        Statement::LetRec(patterns.into_iter().zip(values).collect())
    }

    pub fn reset(&mut self, body: &'a Expr, every: &'a Expr, span: Span) -> Term {
        let body = self.expression(body);
        let every = self.checked(every, Types::BOOL, Role::Condition);
        Term { ty: body.ty, kind: ExprKind::Reset { body: body.into(), every: every.into() }, span }
    }

    pub fn automaton(&mut self, states: &'a [tree::State], span: Span) -> Term {
        self.use_memory(Span { end: span.start + "automaton".len() as u32, ..span });
        self.report_all(duplicates(states.iter().map(|state| &state.name), "state"));
        let ty = self.unknown();
        let states = states.iter().map(|state| self.state(state, states, ty)).collect();
        Term { kind: ExprKind::Automaton(states), ty, span }
    }

    fn state(&mut self, state: &'a tree::State, all: &[tree::State], ty: Ty) -> State<Ty, Draft> {
        let (faults, first_local) = (self.diagnostics.len(), self.locals.next_idx());
        let unless = state.unless().map(|written| self.transition(written, all)).collect();
        let faults = faults..self.diagnostics.len();
        let mut block = self.open_block();
        let (mut conditions, mut until) = (Vec::new(), Vec::new());
        for statement in &state.statements {
            self.statement(statement, &mut block);
            if let tree::Statement::Until(written) = statement {
                let (condition, transition) = self.transition(written, all);
                conditions.push(self.hold("leave", condition, &mut block.statements));
                until.push(transition);
            }
        }
        self.advise_on_early_uses(faults, first_local, "`unless` is tested before the state runs, and `until` after");
        let value = self.block_value(state.value.as_deref(), state.span);
        self.expect(&value, ty, Role::Alike("the states of an automaton"));
        let parts = std::iter::once(ty).chain(conditions.iter().map(|_| Types::BOOL)).collect();
        let ty = self.types.add(Node::Tuple(parts));
        let outcome =
            Term { kind: ExprKind::Tuple([value].into_iter().chain(conditions).collect()), ty, span: state.span };
        State { name: state.name.text.to_string(), unless, body: self.close_block(block, outcome, state.span), until }
    }

    fn transition(&mut self, written: &'a tree::Transition, states: &[tree::State]) -> (Term, Transition) {
        let condition = self.checked(&written.condition, Types::BOOL, Role::Condition);
        let name = &written.target;
        let target = states.iter().position(|state| state.name.text == name.text).unwrap_or_else(|| {
            let hint = did_you_mean(&name.text, states.iter().map(|state| &*state.name.text))
                .unwrap_or_else(|| "a transition leads to a state of its own automaton".to_owned());
            let diagnostic = Diagnostic::new(Code::UnknownName, format!("unknown state `{}`", name.text));
            self.report(diagnostic.label(name.span, "not found").hint(hint));
            0
        });
        (condition, Transition { target, restart: written.restart })
    }
}
