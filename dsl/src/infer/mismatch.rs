//! Errors about types. Every flow remembers its [`Cause`], so a clash deep in two types is told of the whole ones.

use super::conditions::Guard;
use super::inference::Inference;
use super::memory::Memory;
use super::size_table::SizeId;
use super::types::{Flow, Kinds, Node, Ty};
use crate::core::Scalar;
use crate::core::generic::{DefinitionId, DefinitionKind};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;

index_vec::define_index_type! { pub struct CauseId = u32; }

/// A value of the type `found` stands at `span`, where an `expected` is asked for.
#[derive(Clone, Copy)]
pub(super) struct Cause {
    pub span: Span,
    pub found: Ty,
    pub expected: Ty,
    pub role: Role,
    pub guard: Guard,
    pub is_reported: bool,
}

/// Who asks.
#[derive(Clone, Copy)]
pub(super) enum Role {
    Argument(Option<DefinitionId>),
    Annotated(Span),
    /// Reads like "the branches of an `if`".
    Alike(&'static str),
    Operand(&'static str),
    Condition,
    Index,
    Indexed,
    Iterated,
    Called,
    Cast,
    Pattern,
    Size,
    NoElse,
    /// An `export` without `->`.
    NoResult,
    /// The uses of a `let rec` variable.
    Feedback,
    /// What is done with the value afterwards.
    LaterUse,
    /// The same, where the value's type rests on an assumption about an unknown one.
    Assumed,
}

/// A type is cut short after this many parts.
const LONGEST_DESCRIPTION: usize = 40;

impl Inference<'_> {
    /// The cause, unless it has already made an error.
    pub fn first_blame(&mut self, id: CauseId) -> Option<Cause> {
        self.is_faulty = true;
        (!std::mem::replace(&mut self.causes[id].is_reported, true)).then_some(self.causes[id])
    }

    /// Adds who asks to a diagnostic.
    pub fn with_role(&self, diagnostic: Diagnostic, role: Role) -> Diagnostic {
        match role {
            Role::Annotated(span) => diagnostic.label(span, "expected because of this"),
            Role::Argument(Some(callee)) => diagnostic.note(match self.environment.definition(callee).name.as_str() {
                "_concat" => "this is an operand of `++`".to_owned(),
                _ => format!("this is an argument of `{}`", self.environment.call_form(callee)),
            }),
            Role::Alike(what) => diagnostic.note(format!("{what} have one type")),
            Role::Operand(symbol) => diagnostic.note(format!("this is an operand of `{symbol}`")),
            Role::Feedback => diagnostic.note("the variable's uses in its own equations ask for this type"),
            Role::LaterUse | Role::Assumed => diagnostic.note("what is done with the value asks for this type"),
            _ => diagnostic,
        }
    }

    /// `clash` is the pair of parts that differ.
    pub fn mismatch(&mut self, clash: Flow) {
        let Some(cause) = self.first_blame(clash.cause) else { return };
        let found = self.describe(cause.found);
        let expected = match cause.role {
            Role::Indexed | Role::Iterated => "an array".to_owned(),
            Role::Called => "a function".to_owned(),
            _ => self.describe(cause.expected),
        };
        let is_integer = self.types.kinds_of(&self.types.node(clash.from)) == Kinds::INTEGER;
        let code = if matches!(cause.role, Role::Index) && is_integer { Code::Index } else { Code::TypeMismatch };
        let (message, label) = match cause.role {
            Role::Pattern => (format!("this pattern does not fit {found}"), format!("it fits {expected}")),
            _ => (format!("expected {expected}, found {found}"), format!("this is {found}")),
        };
        let mut diagnostic = self.with_role(Diagnostic::new(code, message).label(cause.span, label), cause.role);
        if found == expected {
            diagnostic = diagnostic.note("these are different types with the same name");
        }
        let hint = self.advice(clash, cause).unwrap_or_else(|| format!("give {expected} here"));
        self.report(diagnostic.hint(hint));
        if !matches!(cause.role, Role::Annotated(_)) {
            self.poison(clash.to);
        }
    }

    fn advice(&mut self, clash: Flow, cause: Cause) -> Option<String> {
        let (found, expected) = (self.types.node(clash.from), self.types.node(clash.to));
        let (given, wanted) = (self.types.kinds_of(&found), self.types.kinds_of(&expected));
        let fixed = match (cause.role, &found, &expected) {
            (Role::NoElse, ..) => "add an `else`, or end the branch with `;`",
            (Role::NoResult, ..) => "write the result's type after `->`: without one an `export` gives `()`",
            (Role::Assumed, ..) => "an operand of unknown type is a scalar: annotate an array, as in `x: [_]_`",
            (Role::Index, Node::Array(..), _) => "there are no slices: `take<k>(x)` and `drop<k>(x)` give parts",
            (Role::Index, ..) => "an index is an `i32` with a bound: `wrap(i32(k))` and `clip(i32(k))` make one",
            (Role::Called, Node::Array(..), _) => "an element is read with `x[i]`",
            (Role::Pattern, ..) => "give the pattern the shape of the value",
            (Role::Cast, _, Node::Scalar(_)) => "`as` changes sizes only: convert with the type's name, as in `f32(x)`",
            (Role::Cast, ..) => "`as` changes sizes only: `split` and `flatten` change an array's shape",
            (Role::Operand("<" | "<=" | ">" | ">="), Node::Array(..), _) => "compare element by element with `map2`",
            (Role::Operand("%"), ..) if given == Kinds::FLOAT => "`%` is for integers: write `x - y * floor(x / y)`",
            (_, Node::Tuple(parts), _) if parts.is_empty() => "a block that ends in `;` has no value: remove the `;`",
            (_, _, Node::Scalar(Scalar::Bool)) if Kinds::NUMBER.includes(given) => "compare it, as in `x != 0`",
            (_, Node::Function(..), Node::Function(..)) => "give the function as many parameters as it will be passed",
            (_, Node::Function(..), _) => "call the function",
            (_, Node::Array(..), _) if Kinds::NUMBER.includes(wanted) => match cause.role {
                Role::Argument(Some(callee)) if self.environment.definition(callee).kind == DefinitionKind::Node => {
                    "use `stream` to feed the node a block sample by sample, or `map` for a node to each channel"
                }
                _ => "use `map` to work on each element",
            },
            (_, _, Node::Scalar(Scalar::I16)) if given == Kinds::FLOAT => {
                "no conversion is implicit: `fixed.q15` makes Q15 of a constant, and `fixed.sat_q15` of a signal; \
                 `i16` cuts the fraction off"
            }
            _ => return self.advice_on_scalars(&found, &expected, clash.from == cause.found),
        };
        Some(fixed.to_owned())
    }

    fn advice_on_scalars(&self, found: &Node, expected: &Node, is_whole: bool) -> Option<String> {
        let is_scalar = |node: &Node| self.types.kinds_of(node) != Kinds::ANY;
        match (found, expected) {
            (Node::Variable(variable), other @ Node::Unknown { .. })
            | (other @ Node::Unknown { .. }, Node::Variable(variable)) => {
                let name = self.types.variables[*variable].name.as_ref()?;
                Some(format!("bound the variable: `where {name}: {}`", self.types.kinds_of(other).bound()?.name()))
            }
            (Node::Variable(variable), _) | (_, Node::Variable(variable)) => {
                let name = self.types.variables[*variable].name.as_ref()?;
                Some(format!("`{name}` stands for any type: write the one that is meant, or `_` to infer it"))
            }
            _ if is_scalar(found) && is_scalar(expected) => {
                let target = match expected {
                    Node::Scalar(scalar) => scalar.name(),
                    _ if self.types.kinds_of(expected) == Kinds::FLOAT => "f32",
                    _ => "i32",
                };
                let conversion = if is_whole { format!("{target}(…)") } else { format!("map({target}, …)") };
                Some(format!("no conversion is implicit: write one, such as `{conversion}`"))
            }
            _ => None,
        }
    }

    pub fn infinite_type(&mut self, cause: CauseId) {
        let Some(cause) = self.first_blame(cause) else { return };
        let diagnostic = Diagnostic::new(Code::TypeMismatch, "this value's type would have to contain itself")
            .label(cause.span, format!("this is {}", self.describe(cause.found)))
            .hint("annotate the variables here to see where one level too many is added");
        self.report(self.with_role(diagnostic, cause.role));
    }

    /// `flow` brings too loose an `i32` to where `demand` asks for an index or a singleton.
    pub fn missing_refinement(&mut self, flow: Flow, demand: CauseId) {
        let Some(cause) = self.first_blame(demand) else { return };
        let (found, expected) = (self.describe(flow.from), self.describe(flow.to));
        let (code, what, hint) = match (cause.role, self.types.node(flow.to)) {
            (Role::Cast, _) => {
                (Code::TypeMismatch, "", "`as` changes sizes only: `wrap(k)` and `clip(k)` make an index")
            }
            (_, Node::Index(_)) => (
                Code::Index,
                "an index ",
                "a plain `i32`, as arithmetic gives, has no bound: use `wrap(k)`, `clip(k)` or `get(x, k, default)`, \
                 or for a size `<n - 1>`",
            ),
            _ => (Code::TypeMismatch, "the size ", "give a literal, a size's name, or a size as in `<n + 1>`"),
        };
        let mut diagnostic = Diagnostic::new(code, format!("expected {what}{expected}, found {found}"))
            .label(cause.span, format!("nothing shows that this fits {expected}"));
        let source = self.causes[flow.cause].span;
        if source != cause.span {
            diagnostic = diagnostic.label(source, format!("{found} comes in here"));
        }
        self.report(self.with_role(diagnostic, cause.role).hint(hint));
    }

    /// Reads like "`[3]f32`" or "a number".
    pub fn describe(&mut self, ty: Ty) -> String {
        match self.types.class_of(ty).map(|class| self.types.classes[class].kinds) {
            Some(Kinds::NUMBER) => "a number".to_owned(),
            Some(Kinds::INTEGER) => "an integer".to_owned(),
            Some(Kinds::FLOAT) => "a float".to_owned(),
            Some(Kinds::BITS) => "an integer or `bool`".to_owned(),
            _ => format!("`{}`", self.spell(ty, &mut LONGEST_DESCRIPTION.clone())),
        }
    }

    fn spell(&mut self, ty: Ty, budget: &mut usize) -> String {
        let Some(left) = budget.checked_sub(1) else { return "…".to_owned() };
        *budget = left;
        let mut list = |this: &mut Self, all: &[Ty]| {
            all.iter().take(LONGEST_DESCRIPTION).map(|&one| this.spell(one, budget)).collect::<Vec<_>>().join(", ")
        };
        match self.types.node(ty) {
            Node::Unknown { class, .. } => {
                self.types.classes[class].kinds.bound().map_or("_".to_owned(), |bound| format!("{{{}}}", bound.name()))
            }
            Node::Unrefined(_) => "i32".to_owned(),
            Node::Scalar(scalar) => scalar.name().to_owned(),
            Node::Index(size) => format!("[{}]", self.spell_size(size)),
            Node::Singleton(size) => format!("<{}>", self.spell_size(size)),
            Node::Array(length, element) => format!("[{}]{}", self.spell_size(length), list(self, &[element])),
            Node::Tuple(parts) => format!("({}{})", list(self, &parts), if parts.len() == 1 { "," } else { "" }),
            Node::Struct(id) => self.environment.structs[id].name.clone(),
            Node::Enum(id) => self.environment.enums[id].name.clone(),
            Node::Extern(name) => name.to_string(),
            Node::Function(parameters, result, memory) => {
                let keyword = if matches!(memory, Memory::Certain(_)) { "node" } else { "fn" };
                format!("{keyword}({}) -> {}", list(self, &parameters), list(self, &[result]))
            }
            Node::Variable(variable) => self.types.variables[variable].name.as_deref().unwrap_or("_").to_owned(),
            Node::Error => "_".to_owned(),
        }
    }

    /// `_` unless the user has named all its variables.
    fn spell_size(&mut self, size: SizeId) -> String {
        let value = self.sizes.value(size);
        if !value.variables().all(|variable| self.is_named(variable)) {
            return "_".to_owned();
        }
        value.display(|variable| self.natural_name(variable)).to_string()
    }
}
