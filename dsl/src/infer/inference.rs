//! The tables with which one item is inferred.

use std::collections::VecDeque;
use std::rc::Rc;

use index_vec::{IndexVec, index_vec};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use sizes::{Condition, Variable};

use super::Environment;
use super::conditions::{Guard, Need};
use super::deferred::{Deferred, DeferredId};
use super::draft::{Scheme, Statement, Term};
use super::elaborate::DEEPEST_TYPE;
use super::equations::Equation;
use super::memory::{Memories, Memory};
use super::mismatch::{Cause, CauseId};
use super::names::{ItemId, Names};
use super::size_table::{Purpose, SizeId, SizeTable, SizeVariable, State};
use super::types::{Flow, Kinds, Level, Ty, Types};
use crate::core::generic::Type;
use crate::core::{ExprKind, Grades, LARGEST_TYPE, LocalId, Pattern};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::scopes::{Depth, Scopes};
use crate::syntax::tree::ModuleId;

pub(super) struct Inference<'a> {
    pub environment: &'a Environment<'a>,
    pub names: &'a Names<'a>,
    pub item: ItemId,
    pub module: ModuleId,

    // What is in scope. A size is in `values` too, where a variable may shadow it.
    pub values: Scopes<'a, Binding>,
    pub size_names: Scopes<'a, SizeId>,
    pub type_names: Scopes<'a, Ty>,
    /// The size and type variables that closures name.
    pub names_in_closures: Vec<Rc<str>>,
    pub level: Level,
    levels_used: u32,
    pub guard: Guard,
    /// The memory of the function or closure being walked.
    pub context: Memory,
    /// How many statements and arms around here nest in the core, although they do not in the source.
    pub nesting: usize,

    pub types: Types,
    pub sizes: SizeTable,
    pub memories: Memories,
    pub locals: IndexVec<LocalId, LocalInfo>,
    /// For each compile-time branch, the one around it.
    pub guards: IndexVec<Guard, Guard>,
    pub causes: IndexVec<CauseId, Cause>,
    /// The integer literal of each type node that has one.
    pub literals: FxHashMap<Ty, (BigInt, Span, Guard)>,

    // Constraints that are not yet solved.
    pub deferred: IndexVec<DeferredId, Option<Deferred>>,
    pub woken: VecDeque<DeferredId>,
    pub is_waking: bool,
    pub refinements: Vec<Flow>,
    pub equations: Vec<Equation>,
    pub needs: Vec<Need>,
    /// The conditions of the `where` clause.
    pub assumptions: Vec<Condition>,

    pub grades: Grades,

    pub diagnostics: Vec<Diagnostic>,
    /// Something is wrong here, or in an item used here. What is then left undetermined is no news.
    pub is_faulty: bool,
}

#[derive(Clone)]
pub(super) enum Binding {
    Local(LocalId),
    Generic(LocalId, Rc<Scheme>),
    Size(SizeId),
}

pub(super) struct LocalInfo {
    pub name: Rc<str>,
    pub ty: Ty,
    pub span: Span,
    /// Its value is known while compiling.
    pub is_static: bool,
    /// It is a function that calls an `extern` which is not pure.
    pub calls_extern: bool,
}

/// The state of the name tables on entering a scope.
pub(super) struct Visible([Depth; 3]);

impl<'a> Inference<'a> {
    pub fn new(environment: &'a Environment<'a>, item: ItemId) -> Self {
        let names = environment.names;
        Self {
            environment,
            names,
            item,
            module: names.module_of(item),
            grades: Grades::default(),
            values: Scopes::default(),
            size_names: Scopes::default(),
            type_names: Scopes::default(),
            names_in_closures: Vec::new(),
            level: Level(0),
            levels_used: 0,
            guard: Guard::NONE,
            context: Memory::Stateless,
            nesting: 0,
            types: Types::new(names.item(item).span),
            sizes: SizeTable::default(),
            memories: Memories::default(),
            locals: IndexVec::new(),
            guards: index_vec![Guard::NONE],
            causes: IndexVec::new(),
            literals: FxHashMap::default(),
            deferred: IndexVec::new(),
            woken: VecDeque::new(),
            is_waking: false,
            refinements: Vec::new(),
            equations: Vec::new(),
            needs: Vec::new(),
            assumptions: Vec::new(),
            diagnostics: Vec::new(),
            is_faulty: false,
        }
    }

    pub fn report(&mut self, diagnostic: Diagnostic) {
        self.is_faulty = true;
        self.diagnostics.push(diagnostic);
    }

    pub fn report_all(&mut self, diagnostics: impl IntoIterator<Item = Diagnostic>) {
        diagnostics.into_iter().for_each(|diagnostic| self.report(diagnostic));
    }

    /// Reports a fault, and gives a term to stand in the place of its first label.
    pub fn fail(&mut self, diagnostic: Diagnostic) -> Term {
        let term = Term::error(diagnostic.labels[0].span);
        self.report(diagnostic);
        term
    }

    /// `value`, if nothing went wrong. Past a limit, the other errors cannot be trusted.
    pub fn finish<T>(self, value: T) -> Result<T, Vec<Diagnostic>> {
        let name = &self.names.item(self.item).name;
        if let Some(span) = self.sizes.too_large {
            let diagnostic = Diagnostic::new(Code::Limit, "a size is too large to work with");
            let hint = "name a part of it with `let size`, or fix some of its variables";
            return Err(vec![diagnostic.label(span, "this size").note(sizes::TooLarge.to_string()).hint(hint)]);
        }
        if self.types.is_out_of_fuel() {
            let diagnostic =
                Diagnostic::new(Code::Limit, format!("the types in `{}` are too large to check", name.text));
            let note = format!("a type may have {LARGEST_TYPE} parts, and be {DEEPEST_TYPE} deep");
            let hint = "look for a type or a pattern that doubles or deepens at each step, and use an array for it";
            return Err(vec![diagnostic.label(name.span, "in here").note(note).hint(hint)]);
        }
        if self.is_faulty { Err(self.diagnostics) } else { Ok(value) }
    }

    pub fn visible(&self) -> Visible {
        Visible([self.values.depth(), self.size_names.depth(), self.type_names.depth()])
    }

    pub fn leave(&mut self, Visible([values, sizes, types]): Visible) {
        self.values.leave(values);
        self.size_names.leave(sizes);
        self.type_names.leave(types);
    }

    /// Enters a new level, and gives the one it was at.
    pub fn deepen(&mut self) -> Level {
        self.levels_used += 1;
        std::mem::replace(&mut self.level, Level(self.levels_used))
    }

    /// Whether `ty` or some part of it is `wanted`. Structs that double at each level run it out of fuel.
    pub fn holds(&self, ty: &Type, wanted: impl Fn(&Type) -> bool) -> bool {
        ty.holds(&self.environment.structs, &self.environment.enums, |part| !self.types.burn_fuel() || wanted(part))
    }

    pub fn unknown(&mut self) -> Ty {
        self.types.unknown(Kinds::ANY, false, self.level)
    }

    pub fn size_variable(&mut self, state: State, purpose: Purpose, span: Span) -> (Variable, SizeId) {
        let unchecked = matches!(purpose, Purpose::Argument(..)).then_some(self.guard);
        self.sizes.declare(SizeVariable { state, purpose, span, level: self.level, unchecked })
    }

    pub fn unknown_size(&mut self, span: Span) -> SizeId {
        self.size_variable(State::Free, Purpose::Anonymous, span).1
    }

    pub fn bind_size(&mut self, name: &'a str, size: SizeId) {
        self.size_names.bind(name, size);
        self.values.bind(name, Binding::Size(size));
    }

    pub fn add_local(&mut self, name: Rc<str>, ty: Ty, span: Span) -> LocalId {
        self.locals.push(LocalInfo { name, ty, span, is_static: false, calls_extern: false })
    }

    pub fn local(&self, local: LocalId, span: Span) -> Term {
        Term { kind: ExprKind::Local(local), ty: self.locals[local].ty, span }
    }

    /// Evaluates `value` now, by a `let` among `statements`, and gives the variable that holds it.
    pub fn hold(&mut self, name: &str, value: Term, statements: &mut Vec<Statement>) -> Term {
        let span = value.span;
        let local = self.add_local(name.into(), value.ty, span);
        statements.push(Statement::Let(Pattern::Bind(local), value));
        self.local(local, span)
    }
}
