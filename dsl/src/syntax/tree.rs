//! The syntax tree: a program as it was written, before any name is looked up.

use std::rc::Rc;

use index_vec::IndexVec;
use num_bigint::BigInt;

use crate::core::generic::DefinitionKind;
use crate::core::{BinaryOp, Scalar, UnaryOp};
use crate::source::{FileId, Span};

index_vec::define_index_type! { pub struct ModuleId = u32; }

/// Every file of one program.
#[derive(Clone, Debug)]
pub struct Syntax {
    /// Each comes after those it imports: the prelude is first, and the file being compiled last.
    pub(crate) modules: IndexVec<ModuleId, Module>,
}

impl Syntax {
    pub(crate) const PRELUDE: ModuleId = ModuleId::from_raw_unchecked(0);

    pub(crate) fn root(&self) -> ModuleId {
        self.modules.last_idx()
    }

    /// The file being compiled.
    pub fn root_file(&self) -> FileId {
        self.modules[self.root()].file
    }

    /// The names that `-D` can give a value to.
    pub fn size_names(&self) -> impl Iterator<Item = &str> {
        self.size_items().map(|(_, name)| name)
    }

    pub(crate) fn size_items(&self) -> impl Iterator<Item = (ModuleId, &str)> {
        let own = self.modules.iter_enumerated().filter(|(_, module)| !module.standard);
        let items = own.flat_map(|(id, module)| module.items.iter().map(move |item| (id, item)));
        items.filter(|(_, item)| matches!(item.kind, ItemKind::Size(_))).map(|(id, item)| (id, &*item.name.text))
    }

    /// The module of `file`, and then those that it imports with their names there.
    fn seen_from(&self, file: FileId) -> impl Iterator<Item = (Option<&str>, &Module)> {
        self.modules.iter().filter(move |module| module.file == file).flat_map(|module| {
            let imports = module.imports.iter().map(|(name, id)| (Some(&*name.text), &self.modules[*id]));
            [(None, module)].into_iter().chain(imports)
        })
    }

    /// The name under which `file` imports `other`.
    pub(crate) fn import_name(&self, file: FileId, other: FileId) -> Option<&str> {
        self.seen_from(file).find(|(_, module)| module.file == other)?.0
    }

    /// Where an extern type that `file` can name is declared.
    pub(crate) fn extern_type_seen_from(&self, file: FileId, name: &str) -> Option<Span> {
        let mut items = self.seen_from(file).flat_map(|(_, module)| &module.items);
        items
            .find(|item| matches!(item.kind, ItemKind::ExternType(_)) && &*item.name.text == name)
            .map(|item| item.span)
    }
}

#[derive(Clone, Debug)]
pub struct Module {
    pub file: FileId,
    pub standard: bool,
    pub items: Vec<Item>,
    pub imports: Vec<(Name, ModuleId)>,
}

#[derive(Clone, Debug)]
pub struct Name {
    pub text: Rc<str>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Item {
    /// For a test, its title.
    pub name: Name,
    pub documentation: String,
    pub kind: ItemKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ItemKind {
    Definition(Box<Definition>),
    Size(Expr),
    Alias(Type),
    Struct(Vec<(Name, Type)>),
    Enum(Vec<(Name, Option<Type>)>),
    ExternType(Option<Box<Grade>>),
    ImportStandard(Name),
    ImportFile(Name),
}

/// A function, node, constant or test.
#[derive(Clone, Debug)]
pub struct Definition {
    pub kind: DefinitionKind,
    pub linkage: Linkage,
    pub sizes: Vec<Name>,
    pub parameters: Vec<Parameter>,
    pub result: Option<Type>,
    /// That of its result.
    pub grade: Option<Box<Grade>>,
    pub clauses: Vec<Clause>,
    pub body: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Linkage {
    Internal,
    Export,
    Extern { pure: bool },
    Builtin,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub pattern: Pattern,
    pub ty: Option<Type>,
    pub grade: Option<Box<Grade>>,
}

#[derive(Clone, Debug)]
pub struct Grade {
    pub counts: Vec<(Count, Size)>,
    pub secret: bool,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Count {
    Exactly,
    AtLeast,
    AtMost,
}

#[derive(Clone, Debug)]
pub enum Clause {
    Bound { variable: Name, bound: Name },
    Condition(Size, BinaryOp, Size),
}

#[derive(Clone, Debug)]
pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TypeKind {
    Hole,
    Named(Vec<Name>),
    Variable(Name),
    Index(Box<Size>),
    Singleton(Box<Size>),
    Array(Box<Size>, Box<Type>),
    Tuple(Vec<Type>),
    Function { is_node: bool, parameters: Vec<Type>, result: Box<Type> },
}

/// A size is written as an expression over integers, names and `_`.
pub type Size = Expr;

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Bool(bool),
    /// A `-` directly before it is part of it, so that `-128` fits an `i8`.
    Integer(BigInt, Option<Scalar>),
    Float(Rc<str>, Option<Scalar>),
    Text(Rc<str>),
    Hole,
    /// `a.b.c<sizes>`. What `a` names decides whether the rest are fields, a module's item or a variant.
    Path(Vec<Name>, Vec<Size>),
    /// `<n - 1>`
    Size(Box<Size>),
    Unary(UnaryOp, Box<Expr>),
    Infix(Operator, Box<Expr>, Box<Expr>),
    /// `0..n`
    Indexes(Box<Size>),
    /// `x |> f`
    Pipe(Box<Expr>, Box<Expr>),
    Tuple(Vec<Expr>),
    Array(Vec<Expr>),
    /// `[v; n]`
    Copies(Box<Expr>, Box<Size>),
    Comprehension(Box<Comprehension>),
    Struct(Box<StructValue>),
    Closure(Box<Closure>),
    Call(Box<Expr>, Vec<Expr>),
    Index(Box<Expr>, Box<Expr>),
    /// A struct's field, or a tuple's by its number.
    Field(Box<Expr>, Name),
    Cast(Box<Expr>, Box<Type>),
    Block(Vec<Statement>, Option<Box<Expr>>),
    If(Box<Expr>, Box<Expr>, Option<Box<Expr>>),
    Match(Box<Expr>, Vec<Arm>),
    Reset {
        body: Box<Expr>,
        every: Box<Expr>,
    },
    Automaton(Vec<State>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Binary(BinaryOp),
    /// `&&`
    Both,
    /// `||`
    Either,
    Concat,
    Fby,
}

#[derive(Clone, Debug)]
pub struct Comprehension {
    pub element: Expr,
    pub parameter: Parameter,
    pub source: Expr,
}

#[derive(Clone, Debug)]
pub struct StructValue {
    pub path: Vec<Name>,
    pub fields: Vec<(Name, Expr)>,
    /// `..base`
    pub base: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Closure {
    pub parameters: Vec<Parameter>,
    pub result: Option<Type>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Let(Parameter, Expr),
    LetRec(Vec<(Parameter, Expr)>),
    LetSize(Name, Expr),
    Const(Name, Option<Type>, Expr),
    Expr(Expr),
    /// Only directly in a state, as is `Until`.
    Unless(Transition),
    Until(Transition),
}

#[derive(Clone, Debug)]
pub struct Transition {
    pub condition: Expr,
    pub target: Name,
    pub restart: bool,
}

#[derive(Clone, Debug)]
pub struct State {
    pub name: Name,
    pub statements: Vec<Statement>,
    pub value: Option<Box<Expr>>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

/// Only a `match` has those after `Tuple`.
#[derive(Clone, Debug)]
pub enum PatternKind {
    Ignore,
    Bind(Name),
    Tuple(Vec<Pattern>),
    Literal(Box<Expr>),
    Variant(Vec<Name>, Option<Box<Pattern>>),
    Alternatives(Vec<Pattern>),
}

impl Module {
    pub fn has_size_item(&self, name: &str) -> bool {
        self.items.iter().any(|item| matches!(item.kind, ItemKind::Size(_)) && &*item.name.text == name)
    }
}

impl Definition {
    /// The types written in its signature.
    pub fn annotations(&self) -> impl Iterator<Item = &Type> {
        self.parameters.iter().flat_map(|parameter| &parameter.ty).chain(&self.result)
    }

    /// Whether its signature leaves nothing to inference.
    pub fn has_full_signature(&self) -> bool {
        let mut has_hole = false;
        self.annotations().for_each(|ty| ty.for_each_leaf(&mut |leaf| has_hole |= matches!(leaf, Leaf::Hole(_))));
        let has_result = self.result.is_some() || self.linkage != Linkage::Internal;
        has_result && !has_hole && self.parameters.iter().all(|parameter| parameter.ty.is_some())
    }
}

impl State {
    pub fn unless(&self) -> impl Iterator<Item = &Transition> {
        self.statements.iter().filter_map(|one| if let Statement::Unless(found) = one { Some(found) } else { None })
    }
}

impl Pattern {
    /// Visits the names it binds, from left to right.
    pub fn for_each_name<'a>(&'a self, visit: &mut impl FnMut(&'a Name)) {
        match &self.kind {
            PatternKind::Bind(name) => visit(name),
            PatternKind::Tuple(parts) | PatternKind::Alternatives(parts) => {
                parts.iter().for_each(|part| part.for_each_name(visit));
            }
            PatternKind::Variant(_, Some(payload)) => payload.for_each_name(visit),
            PatternKind::Ignore | PatternKind::Literal(_) | PatternKind::Variant(_, None) => {}
        }
    }
}

impl Type {
    pub fn unit(span: Span) -> Self {
        Self { kind: TypeKind::Tuple(Vec::new()), span }
    }

    /// Visits, from left to right, the parts that are not made of other types, and each array's length.
    pub fn for_each_leaf<'a>(&'a self, visit: &mut impl FnMut(Leaf<'a>)) {
        match &self.kind {
            TypeKind::Hole => visit(Leaf::Hole(self.span)),
            TypeKind::Named(path) => visit(Leaf::Named(path)),
            TypeKind::Variable(name) => visit(Leaf::Variable(name)),
            TypeKind::Index(size) | TypeKind::Singleton(size) => size.for_each_size_leaf(visit),
            TypeKind::Array(size, element) => {
                size.for_each_size_leaf(visit);
                element.for_each_leaf(visit);
            }
            TypeKind::Tuple(parts) => parts.iter().for_each(|part| part.for_each_leaf(visit)),
            TypeKind::Function { parameters, result, .. } => {
                parameters.iter().for_each(|parameter| parameter.for_each_leaf(visit));
                result.for_each_leaf(visit);
            }
        }
    }
}

pub enum Leaf<'a> {
    /// `_`, for a type or a size.
    Hole(Span),
    Named(&'a [Name]),
    Variable(&'a Name),
    Size(&'a [Name]),
}

impl Size {
    pub fn for_each_size_leaf<'a>(&'a self, visit: &mut impl FnMut(Leaf<'a>)) {
        match &self.kind {
            ExprKind::Hole => visit(Leaf::Hole(self.span)),
            ExprKind::Path(path, _) => visit(Leaf::Size(path)),
            ExprKind::Unary(_, operand) | ExprKind::Size(operand) => operand.for_each_size_leaf(visit),
            ExprKind::Infix(_, left, right) => {
                left.for_each_size_leaf(visit);
                right.for_each_size_leaf(visit);
            }
            _ => {}
        }
    }
}

impl Operator {
    pub fn from_symbol(symbol: &str) -> Option<Self> {
        let others = [Self::Both, Self::Either, Self::Concat, Self::Fby];
        BinaryOp::ALL.map(Self::Binary).into_iter().chain(others).find(|operator| operator.symbol() == symbol)
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Binary(operator) => operator.symbol(),
            Self::Both => "&&",
            Self::Either => "||",
            Self::Concat => "++",
            Self::Fby => "fby",
        }
    }
}

/// The place of a whole dotted path.
pub fn path_span(path: &[Name]) -> Span {
    path[0].span.to(path[path.len() - 1].span)
}

pub fn path_text(path: &[Name]) -> String {
    path.iter().map(|name| &*name.text).collect::<Vec<_>>().join(".")
}
