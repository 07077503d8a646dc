//! Builds expressions and statements. The grammar leaves operators in a flat row, which the Pratt parser ranks.

use std::cell::RefCell;
use std::sync::LazyLock;

use num_traits::Zero;
use pest::pratt_parser::{Assoc, Op, PrattParser};

use super::literal;
use super::reader::{Bracketed, Pair, Parts, Read, Reader, Rule, bracketed, syntax_error};
use super::tree::*;
use crate::core::UnaryOp;
use crate::source::Span;

/// From the loosest to the tightest.
pub(super) static PRECEDENCE: LazyLock<PrattParser<Rule>> = LazyLock::new(|| {
    let left = |rule| Op::infix(rule, Assoc::Left);
    PrattParser::new()
        .op(Op::infix(Rule::FBY, Assoc::Right))
        .op(left(Rule::pipe))
        .op(left(Rule::either))
        .op(left(Rule::both))
        .op(left(Rule::comparison))
        .op(left(Rule::bit_or))
        .op(left(Rule::bit_xor))
        .op(left(Rule::bit_and))
        .op(left(Rule::shift))
        .op(left(Rule::concat))
        .op(left(Rule::range))
        .op(left(Rule::sum))
        .op(left(Rule::product))
        .op(Op::postfix(Rule::cast))
        .op(Op::prefix(Rule::negate) | Op::prefix(Rule::not))
        .op(Op::postfix(Rule::arguments)
            | Op::postfix(Rule::index)
            | Op::postfix(Rule::field)
            | Op::postfix(Rule::fields))
});

impl Reader {
    /// Reads a row of operands and operators: an expression, or a size.
    pub fn expression(&mut self, pair: Pair) -> Read<Expr> {
        let span = self.span(&pair);
        let mut row = pair.into_inner();
        if row.len() == 1 {
            let only = row.next().expect("the row has one part");
            return self.nested(1, span, |reader| reader.primary(only));
        }
        self.nested(row.len().div_ceil(2), span, |reader| {
            let reader = RefCell::new(reader);
            PRECEDENCE
                .map_primary(|primary| reader.borrow_mut().primary(primary))
                .map_prefix(|operator, operand| {
                    Ok(prefix(operator.as_rule(), reader.borrow().span(&operator), operand?))
                })
                .map_postfix(|operand, operator| reader.borrow_mut().postfix(operand?, operator))
                .map_infix(|left, operator, right| infix(left?, &operator, right?))
                .parse(row)
        })
    }

    fn boxed(&mut self, pair: Pair) -> Read<Box<Expr>> {
        self.expression(pair).map(Box::new)
    }

    fn expressions<'text>(&mut self, pairs: impl Iterator<Item = Pair<'text>>) -> Read<Vec<Expr>> {
        pairs.map(|pair| self.expression(pair)).collect()
    }

    pub fn primary(&mut self, pair: Pair) -> Read<Expr> {
        let span = self.span(&pair);
        let kind = match pair.as_rule() {
            Rule::number => literal::number(pair.as_str(), span)?,
            Rule::boolean => ExprKind::Bool(pair.as_str() == "true"),
            Rule::string => ExprKind::Text(self.text(pair)?.text),
            Rule::hole => ExprKind::Hole,
            Rule::path | Rule::qualified => self.path(Parts::of(pair))?,
            Rule::cost => {
                let kind = self.name(Parts::after_keyword(pair).take_one());
                ExprKind::Path(vec![Name { text: format!("cost({})", kind.text).into(), span }], Vec::new())
            }
            Rule::size | Rule::side => self.expression(pair)?.kind,
            Rule::singleton => ExprKind::Size(self.boxed(Parts::of(pair).take_one())?),
            Rule::tuple => match bracketed(pair, |part| self.expression(part))? {
                Bracketed::Group(only) => only.kind,
                Bracketed::Tuple(parts) => ExprKind::Tuple(parts),
            },
            Rule::section => section(&Parts::of(pair).take_one(), span)?,
            Rule::array => self.array(Parts::of(pair))?,
            Rule::closure => self.closure(Parts::of(pair))?,
            Rule::block => {
                let (statements, value) = self.statements(Parts::of(pair))?;
                ExprKind::Block(statements, value)
            }
            Rule::conditional => self.nested(1, span, |reader| reader.conditional(Parts::after_keyword(pair)))?,
            Rule::match_on => {
                let mut parts = Parts::after_keyword(pair);
                ExprKind::Match(self.boxed(parts.take_one())?, parts.map(|arm| self.arm(arm)).collect::<Read<_>>()?)
            }
            Rule::automaton => {
                ExprKind::Automaton(Parts::after_keyword(pair).map(|state| self.state(state)).collect::<Read<_>>()?)
            }
            Rule::reset => {
                let mut parts = Parts::after_keyword(pair);
                let body = self.primary(parts.take_one())?.into();
                parts.accept(Rule::EVERY);
                ExprKind::Reset { body, every: self.boxed(parts.take_one())? }
            }
            rule => unreachable!("{rule:?} is not an operand"),
        };
        Ok(Expr { kind, span })
    }

    fn path(&mut self, mut parts: Parts) -> Read<ExprKind> {
        let mut path = Vec::with_capacity(1);
        while let Some(name) = parts.accept(Rule::name) {
            path.push(self.name(name));
        }
        let sizes =
            self.nested(path.len() - 1, path[0].span, |reader| reader.expressions(parts.flat_map(Parts::of)))?;
        Ok(ExprKind::Path(path, sizes))
    }

    fn array(&mut self, mut parts: Parts) -> Read<ExprKind> {
        let Some(first) = parts.next() else { return Ok(ExprKind::Array(Vec::new())) };
        let element = self.expression(first)?;
        if let Some(copies) = parts.accept(Rule::copies) {
            return Ok(ExprKind::Copies(element.into(), self.boxed(Parts::of(copies).take_one())?));
        }
        if let Some(comprehension) = parts.accept(Rule::comprehension) {
            let mut parts = Parts::after_keyword(comprehension);
            let parameter = Parameter { pattern: self.pattern(parts.take_one())?, ty: None, grade: None };
            parts.accept(Rule::IN);
            let source = self.expression(parts.take_one())?;
            return Ok(ExprKind::Comprehension(Comprehension { element, parameter, source }.into()));
        }
        let others = parts.map(|part| self.expression(part));
        Ok(ExprKind::Array(std::iter::once(Ok(element)).chain(others).collect::<Read<_>>()?))
    }

    fn closure(&mut self, mut parts: Parts) -> Read<ExprKind> {
        let parameters = self.parameters(parts.take_one())?;
        let (result, body) = match parts.accept(Rule::result) {
            Some(result) => (Some(self.ty(Parts::of(result).take_one())?), self.primary(parts.take_one())?),
            None => (None, self.expression(parts.take_one())?),
        };
        Ok(ExprKind::Closure(Closure { parameters, result, body }.into()))
    }

    fn conditional(&mut self, mut parts: Parts) -> Read<ExprKind> {
        let condition = self.boxed(parts.take_one())?;
        let then = self.primary(parts.take_one())?;
        let otherwise = parts.last().map(|branch| self.primary(branch)).transpose()?;
        Ok(ExprKind::If(condition, then.into(), otherwise.map(Box::new)))
    }

    fn arm(&mut self, pair: Pair) -> Read<Arm> {
        let mut parts = Parts::of(pair);
        let pattern = self.pattern(parts.take_one())?;
        let guard = parts.accept(Rule::IF).map(|_| self.expression(parts.take_one())).transpose()?;
        Ok(Arm { pattern, guard, body: self.expression(parts.take_one())? })
    }

    fn state(&mut self, pair: Pair) -> Read<State> {
        let span = self.span(&pair);
        let mut parts = Parts::after_keyword(pair);
        let name = self.name(parts.take_one());
        let (statements, value) = self.statements(parts)?;
        Ok(State { name, statements, value, span })
    }

    /// The statements of a block or state, and its value: a last expression without a `;`.
    fn statements(&mut self, mut parts: Parts) -> Read<(Vec<Statement>, Option<Box<Expr>>)> {
        let mut statements = Vec::new();
        let mut is_open = false;
        while let Some(part) = parts.next() {
            statements.push(self.statement(part)?);
            is_open = parts.accept(Rule::semicolon).is_none();
        }
        let value = match statements.pop_if(|last| is_open && matches!(last, Statement::Expr(_))) {
            Some(Statement::Expr(value)) => Some(value.into()),
            _ => None,
        };
        Ok((statements, value))
    }

    fn statement(&mut self, pair: Pair) -> Read<Statement> {
        Ok(match pair.as_rule() {
            Rule::let_value => {
                let (parameter, value) = self.equation(Parts::after_keyword(pair).take_one())?;
                Statement::Let(parameter, value)
            }
            Rule::let_rec => {
                let equations = Parts::of(pair).filter(|part| part.as_rule() == Rule::equation);
                Statement::LetRec(equations.map(|equation| self.equation(equation)).collect::<Read<_>>()?)
            }
            Rule::let_size => {
                let mut parts = Parts::after_keyword(pair);
                parts.accept(Rule::SIZE);
                Statement::LetSize(self.name(parts.take_one()), self.expression(parts.take_one())?)
            }
            Rule::constant => self.local_constant(pair)?,
            Rule::transition => self.transition(Parts::of(pair))?,
            _ => Statement::Expr(self.expression(pair)?),
        })
    }

    fn local_constant(&mut self, pair: Pair) -> Read<Statement> {
        let (name, Definition { result, clauses, body, .. }) = self.constant(pair)?;
        if !clauses.is_empty() {
            let hint = "move the `where` to the function's signature";
            return Err(syntax_error("a `const` in a block takes no `where`", name.span, "this has one", hint));
        }
        Ok(Statement::Const(name, result, body.expect("a constant has a value")))
    }

    fn equation(&mut self, pair: Pair) -> Read<(Parameter, Expr)> {
        let mut parts = Parts::of(pair);
        Ok((self.parameter(parts.take_one())?, self.expression(parts.take_one())?))
    }

    fn transition(&mut self, mut parts: Parts) -> Read<Statement> {
        let statement = if parts.take_one().as_rule() == Rule::UNLESS { Statement::Unless } else { Statement::Until };
        let condition = self.expression(parts.take_one())?;
        let restart = parts.take_one().as_rule() == Rule::THEN;
        Ok(statement(Transition { condition, restart, target: self.name(parts.take_one()) }))
    }

    fn postfix(&mut self, operand: Expr, operator: Pair) -> Read<Expr> {
        let span = operand.span.to(self.span(&operator));
        let rule = operator.as_rule();
        let mut parts = Parts::of(operator);
        let kind = match rule {
            Rule::arguments => ExprKind::Call(operand.into(), self.expressions(parts)?),
            Rule::index => ExprKind::Index(operand.into(), self.boxed(parts.take_one())?),
            Rule::field => ExprKind::Field(operand.into(), self.name(parts.take_one())),
            Rule::cast => {
                parts.accept(Rule::AS);
                ExprKind::Cast(operand.into(), self.ty(parts.take_one())?.into())
            }
            _ => self.struct_value(operand, parts)?,
        };
        Ok(Expr { kind, span })
    }

    fn struct_value(&mut self, head: Expr, mut parts: Parts) -> Read<ExprKind> {
        let path = match head.kind {
            ExprKind::Path(path, sizes) if sizes.is_empty() => path,
            _ => {
                let hint = "write `Name { field: value }`, or put a `;` before the brace";
                return Err(syntax_error("expected a struct's name before `{`", head.span, "not a name", hint));
            }
        };
        let mut fields = Vec::new();
        while let Some(mut field) = parts.accept(Rule::field_value).map(Parts::of) {
            let name = self.name(field.take_one());
            let value = field.next().map_or_else(|| Ok(variable(&name)), |value| self.expression(value))?;
            fields.push((name, value));
        }
        let base = parts.next().map(|base| self.expression(Parts::of(base).take_one())).transpose()?;
        Ok(ExprKind::Struct(StructValue { path, fields, base }.into()))
    }
}

fn variable(name: &Name) -> Expr {
    Expr { kind: ExprKind::Path(vec![name.clone()], Vec::new()), span: name.span }
}

fn prefix(rule: Rule, span: Span, operand: Expr) -> Expr {
    let span = span.to(operand.span);
    let kind = match operand.kind {
        // An integer cannot hold the sign that `-0` has as a float.
        ExprKind::Integer(value, suffix) if rule == Rule::negate && !value.is_zero() => {
            ExprKind::Integer(-value, suffix)
        }
        _ if rule == Rule::negate => ExprKind::Unary(UnaryOp::Negate, operand.into()),
        _ => ExprKind::Unary(UnaryOp::Not, operand.into()),
    };
    Expr { kind, span }
}

fn infix(left: Expr, operator: &Pair, right: Expr) -> Read<Expr> {
    let span = left.span.to(right.span);
    let kind = match Operator::from_symbol(operator.as_str()) {
        Some(operator) => ExprKind::Infix(operator, left.into(), right.into()),
        None if operator.as_rule() == Rule::pipe => ExprKind::Pipe(left.into(), right.into()),
        None if matches!(&left.kind, ExprKind::Integer(start, _) if start.is_zero()) => ExprKind::Indexes(right.into()),
        None => {
            let hint = "`0..n` is every index of `[n]`; shift it with `(0..n) + start`, or cut it with `drop<k>(0..n)`";
            return Err(syntax_error("a range starts at `0`", left.span, "not `0`", hint));
        }
    };
    Ok(Expr { kind, span })
}

/// `(+)` is `|left, right| left + right`.
fn section(operator: &Pair, span: Span) -> Read<ExprKind> {
    let names = ["left", "right"].map(|text| Name { text: text.into(), span });
    let [left, right] = names.each_ref().map(|name| Box::new(variable(name)));
    let (arity, kind) = match Operator::from_symbol(operator.as_str()) {
        Some(operator) => (2, ExprKind::Infix(operator, left, right)),
        None if operator.as_rule() == Rule::not => (1, ExprKind::Unary(UnaryOp::Not, left)),
        None => return Err(syntax_error("this operator is not a function", span, "here", "write a closure instead")),
    };
    let parameter =
        |name| Parameter { pattern: Pattern { kind: PatternKind::Bind(name), span }, ty: None, grade: None };
    let parameters = names.into_iter().take(arity).map(parameter).collect();
    Ok(ExprKind::Closure(Closure { parameters, result: None, body: Expr { kind, span } }.into()))
}
