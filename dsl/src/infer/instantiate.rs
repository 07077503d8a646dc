//! Each use of something polymorphic gets a copy of its type with fresh unknowns, and takes on its conditions.

use std::rc::Rc;

use sizes::{Condition, Polynomial, Variable};

use super::conditions::Why;
use super::draft::{Arguments, Draft, Scheme, Term};
use super::inference::Inference;
use super::memory::Memory;
use super::size_table::{Purpose, SizeId, State};
use super::types::{Kinds, Node, Ty, Types};
use crate::core::LocalId;
use crate::core::generic::{self, Bound, DefinitionId, DefinitionKind, Type, TypeVariable};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::tree;
use crate::wording::counted;

/// What each variable stands for at one use.
struct Use {
    sizes: Vec<(Variable, SizeId)>,
    types: Vec<(TypeVariable, Ty)>,
    span: Span,
}

impl Use {
    fn size(&self, variable: Variable) -> Option<SizeId> {
        self.sizes.iter().find(|(known, _)| *known == variable).map(|&(_, size)| size)
    }

    fn ty(&self, variable: TypeVariable) -> Option<Ty> {
        self.types.iter().find(|(known, _)| *known == variable).map(|&(_, ty)| ty)
    }

    fn arguments(&self) -> Arguments {
        Arguments {
            sizes: self.sizes.iter().map(|&(_, size)| size).collect(),
            types: self.types.iter().map(|&(_, ty)| ty).collect(),
        }
    }
}

impl<'a> Inference<'a> {
    /// A use of a function or constant, with the sizes written after its name.
    pub fn global(&mut self, id: DefinitionId, written: &'a [tree::Size], span: Span) -> Term {
        let Some(definition) = &self.environment.definitions[id] else {
            self.is_faulty = true;
            return Term::error(span);
        };
        let generics = &definition.generics;
        if written.len() > generics.declared_sizes {
            return self.fail(too_many_sizes(definition, written));
        }
        let mut given = written.iter().map(|size| self.given_size(size)).collect::<Vec<_>>().into_iter();
        let mut this = Use { sizes: Vec::new(), types: Vec::new(), span };
        for (position, (variable, _)) in generics.sizes.iter().enumerate() {
            let state = given.next().unwrap_or(State::Free);
            this.sizes.push((*variable, self.size_variable(state, Purpose::Argument(id, position), span).1));
        }
        this.types = generics.types.iter().map(|(variable, _, bound)| (*variable, self.bounded(*bound))).collect();
        let arguments = this.arguments();
        for (position, requirement) in generics.conditions.iter().enumerate() {
            let condition = self.condition_at(&requirement.condition, &this);
            self.need(condition, requirement.code, span, Why::Callee(id, position, arguments.sizes.clone()));
        }
        let mut ty = self.import_at(&definition.result, &this);
        if definition.kind != DefinitionKind::Constant {
            let parameters = definition.parameters.iter().map(|one| self.import_at(&one.ty, &this)).collect();
            let memory =
                if definition.kind == DefinitionKind::Node { Memory::Certain(span) } else { Memory::Stateless };
            ty = self.types.add(Node::Function(parameters, ty, memory));
        }
        Term::staged(Draft::Global(id, arguments), ty, span)
    }

    fn given_size(&mut self, written: &'a tree::Size) -> State {
        if matches!(written.kind, tree::ExprKind::Hole) {
            return State::Free;
        }
        let size = self.size(written);
        State::Solved(self.sizes[size].polynomial.clone(), Some(size))
    }

    /// A use of the prelude's function that some sugar stands for, whatever the file itself gives that name to.
    pub fn prelude(&mut self, name: &str, sizes: &'a [tree::Size], span: Span) -> Term {
        let id = self.environment.prelude_definition(name).expect("the prelude declares what sugar stands for");
        self.global(id, sizes, span)
    }

    fn bounded(&mut self, bound: Option<Bound>) -> Ty {
        self.types.unknown(Kinds::of_bound(bound), bound.is_some(), self.level)
    }

    pub fn local_instance(&mut self, local: LocalId, scheme: &Scheme, span: Span) -> Term {
        let mut this = Use { sizes: Vec::new(), types: Vec::new(), span };
        for &variable in &scheme.sizes {
            let (fresh, size) = self.size_variable(State::Free, Purpose::Anonymous, span);
            self.sizes.variable_mut(fresh).unchecked = Some(self.guard);
            this.sizes.push((variable, size));
        }
        this.types = scheme.types.iter().map(|&one| (one, self.bounded(self.types.variables[one].bound))).collect();
        for need in &scheme.needs {
            let condition = self.sizes.resolve_condition(&need.condition);
            let condition = self.condition_at(&condition, &this);
            self.need(condition, need.code, span, Why::Closure(need.span));
        }
        let ty = self.copy(self.locals[local].ty, &this);
        Term::staged(Draft::LocalInstance(local, this.arguments()), ty, span)
    }

    /// A type without variables, such as a field's. Its sizes are said to come from `span`.
    pub fn import(&mut self, ty: &Type, span: Span) -> Ty {
        self.import_at(ty, &Use { sizes: Vec::new(), types: Vec::new(), span })
    }

    fn import_at(&mut self, ty: &Type, this: &Use) -> Ty {
        if !self.types.burn_fuel() {
            return Types::ERROR;
        }
        let node = match ty {
            Type::Scalar(scalar) => Node::Scalar(*scalar),
            Type::Index(size) => Node::Index(self.size_at(size, this)),
            Type::Singleton(size) => Node::Singleton(self.size_at(size, this)),
            Type::Array(length, element) => Node::Array(self.size_at(length, this), self.import_at(element, this)),
            Type::Tuple(parts) => Node::Tuple(parts.iter().map(|part| self.import_at(part, this)).collect()),
            Type::Struct(id) => Node::Struct(*id),
            Type::Enum(id) => Node::Enum(*id),
            Type::Extern(name) => Node::Extern(name.clone()),
            Type::Function(parameters, result, memory) => {
                let parameters = parameters.iter().map(|parameter| self.import_at(parameter, this)).collect();
                let memory = match memory {
                    generic::Memory::Stateless => Memory::Stateless,
                    generic::Memory::Either => Memory::Either,
                    generic::Memory::Stateful => Memory::Declared,
                };
                Node::Function(parameters, self.import_at(result, this), memory)
            }
            Type::Variable(variable) => return this.ty(*variable).expect("a signature generalises its variables"),
        };
        self.types.add(node)
    }

    /// What is still unknown in `ty` belongs to an outer scope, and is shared.
    fn copy(&mut self, ty: Ty, this: &Use) -> Ty {
        let copy_size = |inference: &mut Self, size| {
            let value = inference.sizes.value(size);
            if value.variables().any(|one| this.size(one).is_some()) { inference.size_at(&value, this) } else { size }
        };
        let copy_all = |inference: &mut Self, all: Rc<[Ty]>| all.iter().map(|&one| inference.copy(one, this)).collect();
        let node = match self.types.node(ty) {
            Node::Index(size) => Node::Index(copy_size(self, size)),
            Node::Singleton(size) => Node::Singleton(copy_size(self, size)),
            Node::Array(length, element) => Node::Array(copy_size(self, length), self.copy(element, this)),
            Node::Tuple(parts) => Node::Tuple(copy_all(self, parts)),
            Node::Function(taken, given, memory) => {
                Node::Function(copy_all(self, taken), self.copy(given, this), memory)
            }
            Node::Variable(variable) => return this.ty(variable).unwrap_or(ty),
            _ => return ty,
        };
        self.types.add(node)
    }

    fn size_at(&mut self, size: &Polynomial, this: &Use) -> SizeId {
        size.as_variable().and_then(|variable| this.size(variable)).unwrap_or_else(|| {
            let renamed = size.substitute(|variable| Some(self.sizes[this.size(variable)?].polynomial.clone()));
            self.sizes.add(renamed, this.span)
        })
    }

    fn condition_at(&self, condition: &Condition, this: &Use) -> Condition {
        condition.substitute(|variable| Some(self.sizes[this.size(variable)?].polynomial.clone()))
    }
}

fn too_many_sizes(definition: &generic::Definition, written: &[tree::Size]) -> Diagnostic {
    let declared = definition.generics.declared_sizes;
    let name = &definition.name;
    Diagnostic::new(Code::TypeMismatch, format!("`{name}` takes {}, not {}", counted(declared, "size"), written.len()))
        .label(written[declared].span, "one too many")
        .label(definition.span, "declared here")
        .hint(format!("only the sizes declared as in `fn {name}<n>` are given by position; the others are inferred"))
}
