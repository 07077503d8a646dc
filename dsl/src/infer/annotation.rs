//! Reads written types and sizes.

use num_bigint::BigInt;
use num_traits::Zero;
use sizes::Polynomial;

use super::Meaning;
use super::conditions::Why;
use super::inference::{Binding, Inference};
use super::memory::Memory;
use super::names::Space;
use super::size_table::SizeId;
use super::types::{Node, Ty, Types};
use crate::core::generic::DefinitionKind;
use crate::core::{BinaryOp, Scalar, UnaryOp};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::tree::{self, ExprKind, ItemKind, Leaf, Name, Operator, TypeKind, path_span, path_text};
use crate::wording::did_you_mean;

impl<'a> Inference<'a> {
    pub fn annotation(&mut self, written: &'a tree::Type) -> Ty {
        let node = match &written.kind {
            TypeKind::Hole => return self.unknown(),
            TypeKind::Named(path) => return self.named_type(path),
            TypeKind::Variable(name) => return self.type_variable(name),
            TypeKind::Index(size) => Node::Index(self.length(size)),
            TypeKind::Singleton(size) => Node::Singleton(self.length(size)),
            TypeKind::Array(length, element) => Node::Array(self.length(length), self.annotation(element)),
            TypeKind::Tuple(parts) => Node::Tuple(parts.iter().map(|part| self.annotation(part)).collect()),
            TypeKind::Function { is_node, parameters, result } => {
                let parameters = parameters.iter().map(|parameter| self.annotation(parameter)).collect();
                let memory = if *is_node { Memory::Declared } else { Memory::Stateless };
                Node::Function(parameters, self.annotation(result), memory)
            }
        };
        self.types.add(node)
    }

    pub fn annotation_or_unknown(&mut self, written: Option<&'a tree::Type>) -> Ty {
        match written {
            Some(written) => self.annotation(written),
            None => self.unknown(),
        }
    }

    pub fn named_type(&mut self, path: &[Name]) -> Ty {
        let span = path_span(path);
        match self.names.find(self.module, Space::Types, path) {
            Some((item, [])) => match &self.environment.meanings[item] {
                Meaning::Type(ty) => self.import(ty, span),
                _ => {
                    self.is_faulty = true;
                    Types::ERROR
                }
            },
            Some((_, [extra, ..])) => {
                let diagnostic = Diagnostic::new(Code::UnknownName, format!("unknown type `{}`", path_text(path)));
                self.fail(diagnostic.label(extra.span, "a type has no types inside it").hint("remove this part")).ty
            }
            None => match Scalar::from_name(&path[0].text).filter(|_| path.len() == 1) {
                Some(scalar) => self.types.add(Node::Scalar(scalar)),
                None => self.fail(self.names.not_found(self.module, Space::Types, path, "type", &[])).ty,
            },
        }
    }

    pub fn type_variable(&mut self, name: &Name) -> Ty {
        if let Some(&ty) = self.type_names.get(&name.text) {
            return ty;
        }
        let hint = did_you_mean(&name.text, self.type_names.names())
            .unwrap_or_else(|| "only a function's parameters and result introduce one; elsewhere write a type".into());
        let diagnostic = Diagnostic::new(Code::UnknownName, format!("unknown type variable `{}`", name.text));
        self.fail(diagnostic.label(name.span, "not in the signature").hint(hint)).ty
    }

    /// The size and type variables that `annotations` are the first to name, in order.
    pub fn new_names(&self, annotations: impl Iterator<Item = &'a tree::Type>) -> (Vec<&'a Name>, Vec<&'a Name>) {
        let (mut sizes, mut types) = (Vec::new(), Vec::new());
        let add = |all: &mut Vec<&'a Name>, name: &'a Name| {
            if all.iter().all(|known| known.text != name.text) {
                all.push(name);
            }
        };
        for annotation in annotations {
            annotation.for_each_leaf(&mut |leaf| match leaf {
                Leaf::Size([name]) if !self.names_a_size(name) => add(&mut sizes, name),
                Leaf::Variable(name) if self.type_names.get(&name.text).is_none() => add(&mut types, name),
                _ => {}
            });
        }
        (sizes, types)
    }

    /// Whether `name` means something where a size is asked for. `[N]` beside a `const N` surely means that constant,
    /// so it is refused rather than taken for a new variable.
    fn names_a_size(&self, name: &Name) -> bool {
        let item = self.names.unqualified(self.module, Space::Values, &name.text).map(|item| self.names.item(item));
        let is_meant = |item: &tree::Item| match &item.kind {
            ItemKind::Definition(one) => {
                one.kind == DefinitionKind::Constant && name.text.starts_with(char::is_uppercase)
            }
            _ => true,
        };
        self.size_names.get(&name.text).is_some() || self.singleton_named(name).is_some() || item.is_some_and(is_meant)
    }

    fn singleton_named(&self, name: &Name) -> Option<SizeId> {
        let Binding::Local(local) = self.values.get(&name.text)? else { return None };
        if let Node::Singleton(size) = self.types.node(self.locals[*local].ty) { Some(size) } else { None }
    }

    /// A size that must not be negative.
    pub fn length(&mut self, written: &'a tree::Size) -> SizeId {
        let size = self.size(written);
        let condition = sizes::Condition::NonNegative(self.sizes[size].polynomial.clone());
        self.need(condition, Code::SizeCondition, written.span, Why::NotNegative(size));
        size
    }

    pub fn size(&mut self, written: &'a tree::Size) -> SizeId {
        match self.polynomial(written) {
            Some(polynomial) => self.sizes.add(polynomial, written.span),
            None => {
                self.is_faulty = true;
                self.unknown_size(written.span)
            }
        }
    }

    /// `None` if it is faulty.
    pub fn polynomial(&mut self, written: &'a tree::Size) -> Option<Polynomial> {
        match &written.kind {
            ExprKind::Integer(value, None) => Some(Polynomial::constant(value.clone())),
            ExprKind::Hole => {
                let size = self.unknown_size(written.span);
                Some(self.sizes[size].polynomial.clone())
            }
            ExprKind::Path(path, _) if super::claims::is_cost(path) => self.cost(&path[0]),
            ExprKind::Path(path, sizes) if sizes.is_empty() => self.named_size(path),
            ExprKind::Size(inner) => self.polynomial(inner),
            ExprKind::Unary(UnaryOp::Negate, operand) => Some(-self.polynomial(operand)?),
            ExprKind::Infix(Operator::Binary(operator), left, right) => {
                let (left, right) = (self.polynomial(left), self.polynomial(right));
                self.combine(*operator, left?, right?, written.span)
            }
            _ => self.size_of_expression(written),
        }
    }

    fn combine(&mut self, operator: BinaryOp, left: Polynomial, right: Polynomial, span: Span) -> Option<Polynomial> {
        let combined = match operator {
            BinaryOp::Add => (left + right).within_limits(),
            BinaryOp::Subtract => (left - right).within_limits(),
            BinaryOp::Multiply => left.checked_mul(&right),
            _ => match on_constants(operator, &left, &right, span) {
                Ok(value) => Polynomial::constant(value).within_limits(),
                Err(diagnostic) => {
                    self.report(*diagnostic);
                    return None;
                }
            },
        };
        combined.inspect_err(|_| self.sizes.too_large = Some(span)).ok()
    }

    /// In `0..len(x)` the size is that of an expression's singleton type.
    fn size_of_expression(&mut self, written: &'a tree::Expr) -> Option<Polynomial> {
        let is_in_definition = matches!(self.names.item(self.item).kind, ItemKind::Definition(_));
        let first_local = self.locals.next_idx();
        let term = is_in_definition.then(|| self.expression(written));
        match term.as_ref().map(|term| (self.types.node(term.ty), self.is_static(term, first_local))) {
            Some((Node::Singleton(size), true)) => return Some(self.sizes[size].polynomial.clone()),
            Some((Node::Error, _)) => {}
            _ => self.report(
                Diagnostic::new(Code::TypeMismatch, "expected a size")
                    .label(written.span, "this is not made of integers and the names of sizes")
                    .hint("in a function, `let size h = …;` makes a size of any integer that is known while compiling"),
            ),
        }
        None
    }

    fn named_size(&mut self, path: &[Name]) -> Option<Polynomial> {
        let name = &path[0];
        // A variable hides a size of the same name, as it does in an expression.
        let binding = self.values.get(&name.text).cloned();
        let size = if let Some(Binding::Size(size)) = binding { Some(size) } else { self.singleton_named(name) };
        if let Some(size) = size.filter(|_| path.len() == 1) {
            return Some(self.sizes[size].polynomial.clone());
        }
        let item = self.names.find(self.module, Space::Values, path).filter(|(_, rest)| rest.is_empty());
        let text = path_text(path);
        let not_a_size = |what: &str, hint: String| {
            let diagnostic = Diagnostic::new(Code::UnknownName, format!("`{text}` is {what}, not a size"));
            diagnostic.label(path_span(path), "a size is needed here").hint(hint)
        };
        let diagnostic = match item.map(|(item, _)| &self.environment.meanings[item]) {
            _ if binding.is_some() && self.size_names.get(&name.text).is_some() => {
                not_a_size("a variable", format!("it hides the size `{}`: give it another name", name.text))
            }
            _ if binding.is_some() => {
                not_a_size("a variable", format!("if it is known while compiling, bind it with `let size {text} = …;`"))
            }
            Some(Meaning::Size(value)) => return Some(value.clone()),
            Some(Meaning::Faulty) => return None,
            Some(_) => not_a_size("a value", format!("declare it with `size {text} = …;`")),
            None => {
                let in_scope: Vec<_> = self.size_names.names().collect();
                self.names.not_found(self.module, Space::Values, path, "size", &in_scope)
            }
        };
        self.report(diagnostic);
        None
    }
}

/// The operators that make a size only of constants.
fn on_constants(
    operator: BinaryOp,
    left: &Polynomial,
    right: &Polynomial,
    span: Span,
) -> Result<BigInt, Box<Diagnostic>> {
    let symbol = operator.symbol();
    let bad_operand = |right: &BigInt, hint: &str| {
        let diagnostic = Diagnostic::new(Code::SizeCondition, format!("in a size, `{symbol}` cannot take {right}"));
        diagnostic.label(span, format!("its right side is {right}")).hint(hint)
    };
    let count = |right| u8::try_from(right).map_err(|_| bad_operand(right, "shift by 0 to 255 bits"));
    match (operator, left.as_constant(), &right.as_constant()) {
        (BinaryOp::Divide | BinaryOp::Remainder, _, Some(right)) if right.is_zero() => {
            Err(bad_operand(right, "divide by 1 or more").into())
        }
        (BinaryOp::Divide, Some(left), Some(right)) => Ok(left / right),
        (BinaryOp::Remainder, Some(left), Some(right)) => Ok(left % right),
        (BinaryOp::ShiftLeft, Some(left), Some(right)) => Ok(left << count(right)?),
        (BinaryOp::ShiftRight, Some(left), Some(right)) => Ok(left >> count(right)?),
        _ => Err(Diagnostic::new(Code::Syntax, format!("`{symbol}` does not make a size here"))
            .label(span, "a size is a polynomial, made with `+`, `-` and `*`")
            .hint("write `[2*h]` for an even length, or name any value in the body: `let size h = n / 2;`")
            .into()),
    }
}
