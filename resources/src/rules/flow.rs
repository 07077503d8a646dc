//! The vocabulary of the rules: reading, moving and steering whole values, and opening scopes.

use std::rc::Rc;

use dsl::source::Span;

use super::stage::Stage;
use super::value::{Operand, Shape, Value};
use super::{Outcome, Place, Walk};
use crate::constraints::{Node, Path, Rule, Scope, ScopeId, ScopeKind, Use, Uses};
use crate::semiring::{Interval, Semiring};

impl<S: Stage> Walk<'_, S> {
    pub(super) fn node(&mut self) -> Node {
        self.system.nodes.push(Uses { home: self.here.scope, all: Vec::new() })
    }

    pub(super) fn note(&mut self, node: Node, rule: Rule, span: Span) {
        self.system.nodes[node].all.push(Use { rule, scope: self.here.scope, span });
    }

    /// Notes a use of every node of a value.
    pub(super) fn note_all(&mut self, operand: &Operand, rule: impl Fn() -> Rule) -> Outcome {
        self.nodes(&operand.value)?.into_iter().for_each(|node| self.note(node, rule(), operand.span));
        Ok(())
    }

    /// A node for the result of an operation that reads all of its operands once.
    pub(super) fn read(&mut self, operands: &[Operand]) -> Outcome<Node> {
        let result = self.node();
        operands.iter().try_for_each(|operand| self.note_all(operand, || Rule::Read(result)))?;
        Ok(result)
    }

    /// Relates each node of `from` to the node in the same position of `into`.
    pub(super) fn connect(&mut self, from: &Operand, into: &Value, rule: impl Fn(Node) -> Rule) -> Outcome {
        for pair in self.leaves(&from.value)?.into_iter().zip(self.leaves(into)?) {
            if let (Value::Node(source), Value::Node(target)) = pair {
                self.note(source, rule(target), from.span);
            }
        }
        Ok(())
    }

    pub(super) fn moved(&mut self, from: &Operand, into: &Value) -> Outcome {
        self.connect(from, into, Rule::Moved)
    }

    pub(super) fn copied(&mut self, from: &Operand, into: &Value, count: Interval) -> Outcome {
        if count == Interval::one() {
            return self.moved(from, into);
        }
        let count = Rc::new(count);
        self.connect(from, into, |target| Rule::Copied(target, count.clone()))
    }

    /// The same value under nodes of its own. Functions stay as they are.
    pub(super) fn renamed(&mut self, operand: &Operand, rule: fn(Node) -> Rule) -> Outcome<Value> {
        self.fuel.spend(1)?;
        Ok(match operand.value {
            Value::Function(_) => operand.value.clone(),
            Value::Inert(_) => Value::Node(self.node()),
            Value::Node(node) => {
                let renamed = self.node();
                self.note(node, rule(renamed), operand.span);
                Value::Node(renamed)
            }
            Value::Parts(_) => {
                Value::of(operand.parts().map(|part| self.renamed(&part, rule)).collect::<Outcome<Vec<_>>>()?)
            }
        })
    }

    /// Makes all of a value depend on `decision`.
    pub(super) fn steer(&mut self, decision: Node, value: &Value, span: Span) -> Outcome {
        self.nodes(value)?.into_iter().for_each(|node| self.note(decision, Rule::Steers(node), span));
        Ok(())
    }

    /// A fresh value that depends on `decision`.
    pub(super) fn steered(&mut self, decision: Node, shape: &Shape, span: Span) -> Outcome<Value> {
        let value = self.fresh(shape)?;
        self.steer(decision, &value, span)?;
        Ok(value)
    }

    /// The place of code that runs or not as `decision` has it.
    pub(super) fn controlled_by(&mut self, decision: Node, span: Span) -> Place {
        let control = self.node();
        self.note(decision, Rule::Steers(control), span);
        self.note(self.here.control, Rule::Steers(control), span);
        Place { control, ..self.here }
    }

    fn open(&mut self, parent: ScopeId, kind: ScopeKind) -> ScopeId {
        self.system.scopes.push(Scope { parent, kind })
    }

    /// Walks code that runs `count` times.
    pub(super) fn repeat<T>(&mut self, count: Interval, walk: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let scope = self.open(self.here.scope, ScopeKind::Repeat(count));
        self.at(Place { scope, ..self.here }, walk)
    }

    /// Walks alternatives of which exactly one runs.
    pub(super) fn choose<T>(
        &mut self,
        alternatives: impl IntoIterator<Item = (Path, T)>,
        mut walk: impl FnMut(&mut Self, T) -> Outcome,
    ) -> Outcome {
        let choice = self.open(self.here.scope, ScopeKind::Choice(Vec::new()));
        let mut paths = Vec::new();
        for (path, alternative) in alternatives {
            let scope = self.open(choice, ScopeKind::Path(path));
            paths.push(scope);
            self.at(Place { scope, ..self.here }, |this| walk(this, alternative))?;
        }
        self.system.scopes[choice].kind = ScopeKind::Choice(paths);
        Ok(())
    }

    /// Moves a value into one of `targets`, nobody knows which.
    pub(super) fn moved_into_one(&mut self, from: &Operand, targets: &[Value]) -> Outcome {
        let alternatives = targets.iter().map(|target| (Path::Unwritten, target));
        self.choose(alternatives, |walk, target| walk.moved(from, target))
    }
}
