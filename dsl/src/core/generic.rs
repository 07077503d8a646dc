//! The core as inference leaves it: polymorphic, with every generalisation and instantiation written out.
//!
//! Subtyping stays implicit: an index or a singleton may stand where an `i32` is asked for.

use std::rc::Rc;

use index_vec::IndexVec;
use num_bigint::BigInt;
use sizes::{Condition, Polynomial, Variable};

use super::{Elementary, Grade, Grades, Local, LocalId, Pattern, Primitive, Scalar};
use crate::diagnostic::Code;
use crate::source::Span;

index_vec::define_index_type! { pub struct DefinitionId = u32; }
index_vec::define_index_type! { pub struct StructId = u32; }
index_vec::define_index_type! { pub struct EnumId = u32; }
index_vec::define_index_type! {
    /// Unique within its definition, as is a size's [`Variable`].
    pub struct TypeVariable = u32;
}

pub type Expr = super::Expr<Type, Form>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Scalar(Scalar),
    /// `[n]`
    Index(Polynomial),
    /// `<n>`
    Singleton(Polynomial),
    Array(Polynomial, Rc<Type>),
    Tuple(Rc<[Type]>),
    Struct(StructId),
    Enum(EnumId),
    Extern(Rc<str>),
    Function(Rc<[Type]>, Rc<Type>, Memory),
    Variable(TypeVariable),
}

impl Type {
    /// Whether it, or the type of any value inside one of its values, is `wanted`.
    pub(crate) fn holds(
        &self,
        structs: &IndexVec<StructId, Struct>,
        enums: &IndexVec<EnumId, Enum>,
        wanted: impl Fn(&Type) -> bool,
    ) -> bool {
        let mut pending = vec![self];
        while let Some(part) = pending.pop() {
            match part {
                _ if wanted(part) => return true,
                Type::Array(_, element) => pending.push(element),
                Type::Tuple(parts) => pending.extend(parts.iter()),
                Type::Struct(id) => pending.extend(structs[*id].fields.iter().map(|(_, ty)| ty)),
                Type::Enum(id) => pending.extend(enums[*id].variants.iter().flat_map(|(_, payload)| payload)),
                _ => {}
            }
        }
        false
    }
}

/// Whether a function type admits nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Memory {
    Stateless,
    Stateful,
    /// An unannotated parameter, which takes either.
    Either,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bound {
    Num,
    Int,
    Float,
}

impl Bound {
    pub const ALL: [Bound; 3] = [Bound::Num, Bound::Int, Bound::Float];

    pub fn name(self) -> &'static str {
        match self {
            Bound::Num => "num",
            Bound::Int => "int",
            Bound::Float => "float",
        }
    }
}

/// The variables that a definition or a local closure abstracts over.
#[derive(Clone, Debug, Default)]
pub struct Generics {
    /// Those declared between `<` and `>` come first.
    pub sizes: Vec<(Variable, String)>,
    pub declared_sizes: usize,
    pub types: Vec<(TypeVariable, String, Option<Bound>)>,
    /// Written and inferred alike.
    pub conditions: Vec<Requirement>,
}

impl Generics {
    pub fn has_variables(&self) -> bool {
        !self.sizes.is_empty() || !self.types.is_empty()
    }
}

#[derive(Clone, Debug)]
pub struct Requirement {
    pub condition: Condition,
    /// The error where it is false.
    pub code: Code,
    /// The `where` clause, call or access that asks for it.
    pub span: Span,
    pub written: bool,
}

/// What one use gives for each variable of a [`Generics`], in its order.
#[derive(Clone, Debug, Default)]
pub struct Instantiation {
    pub sizes: Vec<Polynomial>,
    pub types: Vec<Type>,
}

#[derive(Clone, Debug)]
pub enum Form {
    Bool(bool),
    /// Of any number type. Where that is a variable, each instance checks that it fits.
    Integer(BigInt),
    /// Its decimal text, so that each float type rounds it only once.
    Float(Rc<str>),
    /// A size's value. Where its type is `[n]`, each instance checks that it is in range.
    Size(Polynomial),
    /// A function or a constant.
    Global(DefinitionId, Instantiation),
    /// `let` of a closure or of a function's name.
    LetGeneric {
        local: LocalId,
        generics: Generics,
        value: Box<Expr>,
        body: Box<Expr>,
    },
    /// A use of what `LetGeneric` binds.
    LocalInstance(LocalId, Instantiation),
    /// `const` in a block.
    LetConst {
        local: LocalId,
        value: Box<Expr>,
        body: Box<Expr>,
    },
    LetSize {
        variable: Variable,
        name: String,
        value: Box<Expr>,
        body: Box<Expr>,
    },
    /// An `if` whose condition is known while compiling.
    StaticIf(Box<Expr>, Box<Expr>, Box<Expr>),
    /// `as`, to this expression's type.
    Coerce(Box<Expr>),
    /// `load`, with the path as written.
    Load(Rc<str>),
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub definitions: IndexVec<DefinitionId, Definition>,
    pub structs: IndexVec<StructId, Struct>,
    pub enums: IndexVec<EnumId, Enum>,
    /// The prelude's Snug code for each elementary function on `f32`.
    pub elementary: Vec<(Elementary, DefinitionId)>,
    /// The `extern type`s that have a grade.
    pub graded_types: Vec<(Rc<str>, Grade)>,
}

impl Program {
    pub fn has_grades(&self) -> bool {
        !self.graded_types.is_empty() || self.definitions.iter().any(|definition| !definition.grades.is_empty())
    }
}

#[derive(Clone, Debug)]
pub struct Definition {
    pub name: String,
    pub documentation: String,
    /// Its name in the source.
    pub span: Span,
    pub kind: DefinitionKind,
    /// An `export` of the file being compiled.
    pub exported: bool,
    pub is_recursive: bool,
    pub generics: Generics,
    pub parameters: Vec<Local<Type>>,
    pub result: Type,
    pub grades: Grades,
    pub claims: Vec<super::CostClaim>,
    pub body: Body,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DefinitionKind {
    Function,
    Node,
    Constant,
    Test,
}

#[derive(Clone, Debug)]
pub enum Body {
    Code { locals: IndexVec<LocalId, Local<Type>>, parameters: Vec<Pattern>, value: Expr },
    Primitive(Primitive),
    Extern { pure: bool, timing: super::Timing },
}

#[derive(Clone, Debug)]
pub struct Struct {
    pub name: String,
    pub fields: Vec<(String, Type)>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Enum {
    pub name: String,
    pub variants: Vec<(String, Option<Type>)>,
    pub span: Span,
}
