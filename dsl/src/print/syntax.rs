//! The syntax tree as text: the compiled file without its comments, an item a line, with every operator bracketed.

use std::fmt::{self, Display, Formatter};

use crate::core::generic::DefinitionKind;
use crate::stack::with_room;
use crate::syntax::tree::*;

/// Text that is written by a closure.
struct Text<F>(F);

impl<F: Fn(&mut Formatter<'_>) -> fmt::Result> Display for Text<F> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0(f)
    }
}

macro_rules! text {
    ($($format:tt)*) => { Text(move |f: &mut Formatter<'_>| write!(f, $($format)*)) };
}

fn joined<I: IntoIterator<Item: Display> + Clone>(items: I, separator: &str) -> impl Display {
    Text(move |f: &mut Formatter<'_>| {
        let mut items = items.clone().into_iter().enumerate();
        items.try_for_each(|(position, item)| write!(f, "{}{item}", if position == 0 { "" } else { separator }))
    })
}

fn list<I: IntoIterator<Item: Display> + Clone>(items: I) -> impl Display {
    joined(items, ", ")
}

fn tuple(parts: &[impl Display]) -> impl Display {
    text!("({}{})", list(parts), if parts.len() == 1 { "," } else { "" })
}

/// `value` between `open` and `close`, or nothing.
fn maybe(open: &str, value: Option<impl Display>, close: &str) -> impl Display {
    Text(move |f: &mut Formatter<'_>| value.as_ref().map_or(Ok(()), |value| write!(f, "{open}{value}{close}")))
}

fn unless_empty(open: &str, items: &[impl Display], close: &str) -> impl Display {
    maybe(open, (!items.is_empty()).then(|| list(items)), close)
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

fn block(statements: &[Statement], value: Option<&Expr>) -> impl Display {
    text!("{{ {}{}}}", joined(statements.iter().map(|one| text!("{one}; ")), ""), maybe("", value, " "))
}

impl Display for Syntax {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.modules[self.root()].items.iter().try_for_each(|item| writeln!(f, "{item}"))
    }
}

impl Display for Name {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl Display for Item {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let name = &self.name;
        match &self.kind {
            ItemKind::Definition(definition) => write_definition(name, definition, f),
            ItemKind::Size(value) => write!(f, "size {name} = {value};"),
            ItemKind::Alias(ty) => write!(f, "type {name} = {ty};"),
            ItemKind::Struct(fields) => {
                write!(f, "struct {name} {{ {} }}", list(fields.iter().map(|(field, ty)| text!("{field}: {ty}"))))
            }
            ItemKind::Enum(variants) => {
                let variants =
                    variants.iter().map(|(name, payload)| text!("{name}{}", maybe("(", payload.as_ref(), ")")));
                write!(f, "enum {name} {{ {} }}", list(variants))
            }
            ItemKind::ExternType(grade) => write!(f, "extern type {name}{};", maybe(" ", grade.as_ref(), "")),
            ItemKind::ImportStandard(module) => write!(f, "import {module} as {name};"),
            ItemKind::ImportFile(path) => write!(f, "import {} as {name};", quoted(&path.text)),
        }
    }
}

fn write_definition(name: &Name, definition: &Definition, f: &mut Formatter<'_>) -> fmt::Result {
    let Definition { kind, linkage, sizes, parameters, result, grade, clauses, body } = definition;
    let (result, clauses, value) =
        (result.as_ref(), unless_empty(" where ", clauses, ""), maybe(" ", body.as_ref(), ""));
    let keyword = match kind {
        DefinitionKind::Constant => return write!(f, "const {name}{}{clauses} ={value};", maybe(": ", result, "")),
        DefinitionKind::Test => return write!(f, "test {}{value}", quoted(&name.text)),
        DefinitionKind::Function => "fn",
        DefinitionKind::Node => "node",
    };
    let (linkage, end) = match linkage {
        Linkage::Internal => ("", ""),
        Linkage::Export => ("export ", ""),
        Linkage::Extern { pure: false } => ("extern ", ";"),
        Linkage::Extern { pure: true } => ("extern pure ", ";"),
        Linkage::Builtin => ("builtin ", ";"),
    };
    let (sizes, result) = (unless_empty("<", sizes, ">"), maybe(" -> ", result, ""));
    let grade = maybe(" ", grade.as_ref(), "");
    write!(f, "{linkage}{keyword} {name}{sizes}({}){result}{grade}{clauses}{value}{end}", list(parameters))
}

impl Display for Clause {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Clause::Bound { variable, bound } => write!(f, "{variable}: {bound}"),
            Clause::Condition(left, relation, right) => write!(f, "{left} {} {right}", relation.symbol()),
        }
    }
}

impl Display for Parameter {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}{}", self.pattern, maybe(": ", self.ty.as_ref(), ""), maybe(" ", self.grade.as_ref(), ""))
    }
}

impl Display for Grade {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let counts = self.counts.iter().map(|(count, size)| match count {
            Count::Exactly => size.to_string(),
            Count::AtLeast => format!(">={size}"),
            Count::AtMost => format!("<={size}"),
        });
        let parts: Vec<_> = counts.chain(self.secret.then(|| "secret".to_owned())).collect();
        write!(f, "@ ({})", parts.join(", "))
    }
}

impl Display for Pattern {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.kind {
            PatternKind::Ignore => f.write_str("_"),
            PatternKind::Bind(name) => name.fmt(f),
            PatternKind::Tuple(parts) => tuple(parts).fmt(f),
            PatternKind::Literal(value) => value.fmt(f),
            PatternKind::Variant(path, payload) => {
                write!(f, "{}{}", path_text(path), maybe("(", payload.as_ref(), ")"))
            }
            PatternKind::Alternatives(alternatives) => write!(f, "({})", joined(alternatives, " | ")),
        }
    }
}

impl Display for Type {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.kind {
            TypeKind::Hole => f.write_str("_"),
            TypeKind::Named(path) => f.write_str(&path_text(path)),
            TypeKind::Variable(name) => name.fmt(f),
            TypeKind::Index(size) => write!(f, "[{size}]"),
            TypeKind::Singleton(size) => write!(f, "<{size}>"),
            TypeKind::Array(length, element) => write!(f, "[{length}]{element}"),
            TypeKind::Tuple(parts) => tuple(parts).fmt(f),
            TypeKind::Function { is_node, parameters, result } => {
                write!(f, "{}({}) -> {result}", if *is_node { "node" } else { "fn" }, list(parameters))
            }
        }
    }
}

impl Display for Statement {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Statement::Let(bound, value) => write!(f, "let {bound} = {value}"),
            Statement::LetRec(equations) => {
                write!(
                    f,
                    "let rec {}",
                    joined(equations.iter().map(|(bound, value)| text!("{bound} = {value}")), " and ")
                )
            }
            Statement::LetSize(name, value) => write!(f, "let size {name} = {value}"),
            Statement::Const(name, ty, value) => write!(f, "const {name}{} = {value}", maybe(": ", ty.as_ref(), "")),
            Statement::Expr(value) => value.fmt(f),
            Statement::Unless(transition) => write!(f, "unless {transition}"),
            Statement::Until(transition) => write!(f, "until {transition}"),
        }
    }
}

impl Display for Transition {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} {}", self.condition, if self.restart { "then" } else { "continue" }, self.target)
    }
}

impl Display for Arm {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}{} => {}", self.pattern, maybe(" if ", self.guard.as_ref(), ""), self.body)
    }
}

impl Display for State {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "state {} {}", self.name, block(&self.statements, self.value.as_deref()))
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        with_room(|| match &self.kind {
            ExprKind::Bool(value) => value.fmt(f),
            ExprKind::Integer(value, suffix) => write!(f, "{value}{}", suffix.map_or("", |scalar| scalar.name())),
            ExprKind::Float(digits, suffix) => write!(f, "{digits}{}", suffix.map_or("", |scalar| scalar.name())),
            ExprKind::Text(text) => f.write_str(&quoted(text)),
            ExprKind::Hole => f.write_str("_"),
            ExprKind::Path(path, sizes) => write!(f, "{}{}", path_text(path), unless_empty("<", sizes, ">")),
            ExprKind::Size(size) => write!(f, "<{size}>"),
            ExprKind::Unary(operator, operand) => write!(f, "({}{operand})", operator.symbol()),
            ExprKind::Infix(operator, left, right) => write!(f, "({left} {} {right})", operator.symbol()),
            ExprKind::Indexes(length) => write!(f, "(0..{length})"),
            ExprKind::Pipe(value, function) => write!(f, "({value} |> {function})"),
            ExprKind::Tuple(parts) => tuple(parts).fmt(f),
            ExprKind::Array(elements) => write!(f, "[{}]", list(elements)),
            ExprKind::Copies(value, count) => write!(f, "[{value}; {count}]"),
            ExprKind::Comprehension(one) => write!(f, "[{} for {} in {}]", one.element, one.parameter, one.source),
            ExprKind::Struct(value) => {
                let fields = joined(value.fields.iter().map(|(name, field)| text!("{name}: {field}, ")), "");
                write!(f, "({} {{ {fields}{}}})", path_text(&value.path), maybe("..", value.base.as_ref(), " "))
            }
            ExprKind::Closure(one) => {
                write!(f, "(|{}| {}{})", list(&one.parameters), maybe("-> ", one.result.as_ref(), " "), one.body)
            }
            ExprKind::Call(callee, arguments) => write!(f, "{callee}({})", list(arguments)),
            ExprKind::Index(array, index) => write!(f, "{array}[{index}]"),
            ExprKind::Field(subject, name) => write!(f, "{subject}.{name}"),
            ExprKind::Cast(value, ty) => write!(f, "({value} as {ty})"),
            ExprKind::Block(statements, value) => block(statements, value.as_deref()).fmt(f),
            ExprKind::If(test, then, otherwise) => {
                write!(f, "if {test} {then}{}", maybe(" else ", otherwise.as_ref(), ""))
            }
            ExprKind::Match(subject, arms) => write!(f, "match {subject} {{ {} }}", list(arms)),
            ExprKind::Reset { body, every } => write!(f, "(reset {body} every {every})"),
            ExprKind::Automaton(states) => write!(f, "automaton {{ {} }}", joined(states, " ")),
        })
    }
}
