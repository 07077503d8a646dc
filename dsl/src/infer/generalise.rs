//! Solves the constraints of a definition or of a `let` of a function, and makes what stays unknown polymorphic.
//!
//! A size decides what a program computes, so two things are checked of each that is generalised: no equation on it
//! is left open, and a use can fix it through the type. Any other size is a ghost, and an error.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use sizes::{Condition, Polynomial, Variable};

use super::conditions::Guard;
use super::draft::Scheme;
use super::equations::Interface;
use super::ghosts::left_free;
use super::inference::Inference;
use super::size_table::State;
use super::types::{ClassId, Kinds, Level, Node, Part, Polarity, Ty, TypeVariableInfo, Types};
use crate::core::Scalar;
use crate::core::generic::TypeVariable;

/// What will be generalised together: its level, and how long each table was when it began.
pub(super) struct Scope {
    level: Level,
    pub outer: Level,
    pub guard: Guard,
    classes: usize,
    pub types: usize,
    pub size_variables: usize,
    pub deferred: usize,
    pub refinements: usize,
    pub equations: usize,
    pub needs: usize,
}

impl Scope {
    pub fn owns(&self, level: Level) -> bool {
        level >= self.level
    }

    pub fn is_definition(&self) -> bool {
        self.outer == Level(0)
    }
}

impl Inference<'_> {
    pub fn open_scope(&mut self) -> Scope {
        let outer = self.deepen();
        Scope {
            level: self.level,
            outer,
            guard: self.guard,
            classes: self.types.classes.len(),
            types: self.types.count(),
            size_variables: self.sizes.variable_count(),
            deferred: self.deferred.len(),
            refinements: self.refinements.len(),
            equations: self.equations.len(),
            needs: self.needs.len(),
        }
    }

    pub fn generalise(&mut self, scope: Scope, ty: Ty) -> Scheme {
        self.settle_deferred(&scope);
        let types = self.generalise_types(&scope, ty);
        self.default_types(&scope);
        self.meet_demands(&scope);
        self.solve_equations(&scope, ty);
        self.take_offers(&scope, ty);
        self.need_solved_sizes(&scope);
        let sizes = self.generalise_sizes(&scope, ty);
        if scope.is_definition() && !self.is_faulty {
            self.refuse_ghosts(&scope);
        }
        let needs = self.hoist_needs(&scope, ty, &sizes);
        self.level = scope.outer;
        Scheme { sizes, types, needs }
    }

    fn is_open_in(&self, scope: &Scope, class: ClassId) -> bool {
        let class = &self.types.classes[class];
        !class.members.is_empty() && scope.owns(class.level)
    }

    fn generalise_types(&mut self, scope: &Scope, ty: Ty) -> Vec<TypeVariable> {
        let mut variables = Vec::new();
        for (part, _) in self.types.parts(ty) {
            if let Part::Unknown(class) = part
                && self.is_open_in(scope, class)
                && !self.is_truth_value(class)
            {
                let bound = self.types.classes[class].kinds.bound();
                let variable = self.types.variables.push(TypeVariableInfo { name: None, bound });
                self.shape(class, Node::Variable(variable));
                variables.push(variable);
            }
        }
        variables
    }

    fn is_truth_value(&self, class: ClassId) -> bool {
        let class = &self.types.classes[class];
        class.is_negated && class.kinds == Kinds::BITS
    }

    /// A type has no bearing on the result unless it is a number's, and there the language says which it is.
    fn default_types(&mut self, scope: &Scope) {
        for class in (scope.classes..self.types.classes.len()).map(ClassId::new) {
            if self.is_open_in(scope, class) {
                let default = match self.types.classes[class].kinds {
                    _ if self.is_faulty => Node::Error,
                    _ if self.is_truth_value(class) => Node::Scalar(Scalar::Bool),
                    Kinds::ANY => self.types.node(Types::UNIT),
                    Kinds::FLOAT => Node::Scalar(Scalar::F32),
                    _ => Node::I32,
                };
                self.shape(class, default);
            }
        }
        self.run_woken();
    }

    /// The size variables of `ty` in order of appearance, each with whether it is in a parameter's type.
    fn size_variables_in(&mut self, ty: Ty) -> Vec<(Variable, bool)> {
        let mut variables = Vec::new();
        let (parameters, result) = match self.types.node(ty) {
            Node::Function(parameters, result, _) => (parameters.to_vec(), result),
            _ => (Vec::new(), ty),
        };
        for (ty, is_parameter) in parameters.into_iter().map(|ty| (ty, true)).chain([(result, false)]) {
            for (part, polarity) in self.types.parts(ty) {
                if let Part::Size(size) = part {
                    let is_given = is_parameter || polarity == Polarity::Taken;
                    variables.extend(self.sizes.value(size).variables().map(|variable| (variable, is_given)));
                }
            }
        }
        variables
    }

    pub fn interface(&mut self, ty: Ty) -> Interface {
        let variables = self.size_variables_in(ty);
        let is_in_signature = |variable: &Variable| self.sizes.variable(*variable).level == Level(0);
        let named = self.sizes.variables_since(0).take_while(is_in_signature);
        let given: FxHashSet<_> = variables.iter().filter(|one| one.1).map(|one| one.0).chain(named).collect();
        Interface { all: variables.iter().map(|one| one.0).chain(given.iter().copied()).collect(), given }
    }

    fn generalise_sizes(&mut self, scope: &Scope, ty: Ty) -> Vec<Variable> {
        let mut in_type: IndexSet<_, FxBuildHasher> = self.size_variables_in(ty).into_iter().map(|one| one.0).collect();
        in_type.retain(|&variable| self.sizes.is_free(variable) && scope.owns(self.sizes.variable(variable).level));
        let mut generalised: Vec<Variable> = in_type.into_iter().collect();
        if scope.is_definition() && !generalised.is_empty() {
            let ghosts = left_free(&generalised, &self.sizes_seen_by_callers(ty));
            generalised.retain(|variable| !ghosts.contains(variable));
        }
        generalised.iter().for_each(|&variable| self.sizes.variable_mut(variable).state = State::Rigid);
        generalised
    }

    /// Those in the definition's type, and those that its conditions make zero.
    fn sizes_seen_by_callers(&mut self, ty: Ty) -> Vec<Polynomial> {
        let parts = self.types.parts(ty).into_iter();
        let in_type = parts.filter_map(|(part, _)| if let Part::Size(size) = part { Some(size) } else { None });
        let mut sizes: Vec<_> = in_type.map(|size| self.sizes.value(size)).collect();
        let equalities = self.needs.iter().filter(|need| matches!(need.condition, Condition::Zero(_)));
        sizes.extend(equalities.map(|need| self.sizes.resolve(need.condition.polynomial())));
        sizes
    }

    fn refuse_ghosts(&mut self, scope: &Scope) {
        let ghosts: Vec<_> = self.sizes.variables_since(0).filter(|&variable| self.sizes.is_free(variable)).collect();
        if !ghosts.is_empty() {
            let facts = self.facts_under(scope, Guard::NONE);
            self.ghost_sizes(&ghosts, &facts);
        }
    }

    /// Hands all that is unknown in `ty` to an outer scope.
    pub fn lower_type(&mut self, ty: Ty, outer: Level) {
        for (part, _) in self.types.parts(ty) {
            match part {
                Part::Unknown(class) => self.types.classes[class].level = self.types.classes[class].level.min(outer),
                Part::Unrefined(ty) => {
                    if let Node::Unrefined(level) = self.types.node(ty) {
                        self.types.set(ty, Node::Unrefined(level.min(outer)));
                    }
                }
                Part::Size(size) => {
                    let value = self.sizes.value(size);
                    self.sizes.lower(&value, outer);
                }
                Part::Memory(_) => {}
            }
        }
    }
}
