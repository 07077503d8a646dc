//! Rewrites a test so that it gives a record in place of its `bool`: a tuple of that `bool` and of what decided it.

use std::collections::HashMap;
use std::rc::Rc;

use dsl::core::concrete::{Body, Enum, Expr, Form, FunctionId, Program, Type};
use dsl::core::{BinaryOp, ExprKind, Local, LocalId, Pattern, Primitive, Scalar, Statement, UnaryOp};
use dsl::source::{Sources, Span};
use dsl::value::Value;

const BOOL: Type = Type::Scalar(Scalar::Bool);

/// How to read the record of one condition.
#[derive(Clone)]
pub struct Probe {
    pub span: Span,
    pub kind: Kind,
}

/// What follows the `bool` in a record.
#[derive(Clone)]
pub enum Kind {
    /// Nothing: it is `true` or `false` as written.
    Constant(bool),
    /// The two operands, of this type.
    Comparison(BinaryOp, Type),
    /// The arguments of a call that can be shown, if any.
    Other(Vec<(Span, Type)>),
    /// The record of the operand.
    Not(Rc<Probe>),
    /// A variant with the record of the branch that ran, and then that of the condition, if there is one.
    Choice { branches: Vec<Probe>, condition: Option<Rc<Probe>> },
    /// For `all`: an array with the record of each element, or else with each element.
    All(Option<Rc<Probe>>),
}

pub fn insert(program: &mut Program, test: FunctionId, sources: &Sources) -> Probe {
    let Body::Code { value, .. } = &program.functions[test].body else { unreachable!("a test has a body") };
    let value = value.clone();
    let (record, probe) = Rewriter { program, test, sources, named: HashMap::new() }.record(value);
    let function = &mut program.functions[test];
    function.result = record.ty.clone();
    if let Body::Code { value, .. } = &mut function.body {
        *value = record;
    }
    probe
}

struct Rewriter<'a> {
    program: &'a mut Program,
    test: FunctionId,
    sources: &'a Sources,
    /// The record of each `bool` that a `let` has named.
    named: HashMap<LocalId, (Expr, Probe)>,
}

type Statements = Vec<Statement<Type, Form>>;

impl Rewriter<'_> {
    fn record(&mut self, condition: Expr) -> (Expr, Probe) {
        let (span, mut lets) = (condition.span, Statements::new());
        let truth = |kind| Expr { kind, ty: BOOL, span };
        let (record, kind) = match condition.kind {
            ExprKind::Local(local) if self.named.contains_key(&local) => return self.named[&local].clone(),
            ExprKind::Block(statements, value) => {
                statements.into_iter().for_each(|statement| self.statement(statement, &mut lets));
                let (record, probe) = self.record(*value);
                return (after(lets, record), probe);
            }
            ExprKind::Staged(Form::Literal(Value::Bool(constant))) => {
                (tuple(vec![condition]), Kind::Constant(constant))
            }
            ExprKind::Binary(operator, left, right) if is_comparison(operator) && can_be_shown(&left.ty) => {
                let [left, right] = [left, right].map(|operand| self.name(*operand, &mut lets));
                let kind = Kind::Comparison(operator, left.ty.clone());
                let verdict = truth(ExprKind::Binary(operator, left.clone().into(), right.clone().into()));
                (tuple(vec![verdict, left, right]), kind)
            }
            ExprKind::Unary(UnaryOp::Not, operand) => {
                let (inner, probe) = self.named_record(*operand, &mut lets);
                let opposite = truth(ExprKind::Unary(UnaryOp::Not, verdict(&inner).into()));
                (tuple(vec![opposite, inner]), Kind::Not(probe.into()))
            }
            ExprKind::If(condition, then, otherwise) => {
                let (condition, probe) = self.named_record(*condition, &mut lets);
                let (records, branches) = self.branches(vec![*then, *otherwise], Some(&condition));
                let [then, otherwise] = <[Expr; 2]>::try_from(records).expect("there are two").map(Box::new);
                let (ty, kind) = (then.ty.clone(), ExprKind::If(verdict(&condition).into(), then, otherwise));
                (Expr { kind, ty, span }, Kind::Choice { branches, condition: Some(probe.into()) })
            }
            ExprKind::Match(subject, mut arms) => {
                let (records, branches) = self.branches(arms.iter().map(|arm| arm.body.clone()).collect(), None);
                let ty = records[0].ty.clone();
                arms.iter_mut().zip(records).for_each(|(arm, record)| arm.body = record);
                (Expr { kind: ExprKind::Match(subject, arms), ty, span }, Kind::Choice { branches, condition: None })
            }
            ExprKind::Call(callee, mut arguments) if self.is_all(&callee) => {
                let (elements, records, probe) = self.elements(arguments.remove(0), &mut lets);
                (tuple(vec![truth(ExprKind::Call(callee, vec![elements])), records]), Kind::All(probe.map(Rc::new)))
            }
            ExprKind::Call(callee, arguments) => {
                let callee = if callee.children().is_empty() { callee } else { self.name(*callee, &mut lets).into() };
                let arguments: Vec<_> = arguments.into_iter().map(|argument| self.name(argument, &mut lets)).collect();
                let shown: Vec<_> = arguments.iter().filter(|argument| can_be_shown(&argument.ty)).cloned().collect();
                let kind = Kind::Other(shown.iter().map(|argument| (argument.span, argument.ty.clone())).collect());
                (tuple([vec![truth(ExprKind::Call(callee, arguments))], shown].concat()), kind)
            }
            other => (tuple(vec![truth(other)]), Kind::Other(Vec::new())),
        };
        (after(lets, record), Probe { span, kind })
    }

    fn statement(&mut self, statement: Statement<Type, Form>, lets: &mut Statements) {
        match statement {
            Statement::Let(Pattern::Bind(local), value) if value.ty == BOOL => {
                let (record, probe) = self.named_record(value, lets);
                lets.push(Statement::Let(Pattern::Bind(local), verdict(&record)));
                self.named.insert(local, (record, probe));
            }
            other => lets.push(other),
        }
    }

    /// Records of one type, though the branches' own differ.
    fn branches(&mut self, branches: Vec<Expr>, condition: Option<&Expr>) -> (Vec<Expr>, Vec<Probe>) {
        let span = branches[0].span;
        let (records, probes): (Vec<_>, _) = branches.into_iter().map(|branch| self.record(branch)).unzip();
        let variants = records.iter().enumerate().map(|(tag, record)| (format!("b{tag}"), Some(record.ty.clone())));
        let ty = Type::Enum(Enum { name: "snug_branch".into(), variants: variants.collect(), span }.into());
        let widen = |(tag, record)| {
            let mut lets = Statements::new();
            let record = self.name(record, &mut lets);
            let variant = Expr { kind: ExprKind::Variant(tag, Some(record.clone().into())), ty: ty.clone(), span };
            after(lets, tuple([verdict(&record), variant].into_iter().chain(condition.cloned()).collect()))
        };
        (records.into_iter().enumerate().map(widen).collect(), probes)
    }

    /// An array of `bool`s, and beside it their records if a `map` makes them, or else the same array.
    fn elements(&mut self, array: Expr, lets: &mut Statements) -> (Expr, Expr, Option<Probe>) {
        if let ExprKind::Call(callee, arguments) = &array.kind
            && let ExprKind::Staged(Form::Function(map)) = callee.kind
            && let Body::Primitive(Primitive::Map) = self.program.functions[map].body
            && let (ExprKind::Closure(parameters, body), Type::Function(types, _)) =
                (&arguments[0].kind, &arguments[0].ty)
        {
            let (record, probe) = self.record((**body).clone());
            let element = self.variable(record.ty.clone(), array.span);
            let recorder = closure(parameters.clone(), types.clone(), record);
            let records = self.call_map(map, [&[recorder], &arguments[1..]].concat());
            let records = self.name(records, lets);
            let judge = closure(vec![binder(&element)], [element.ty.clone()].into(), verdict(&element));
            return (self.call_map(map, vec![judge, records.clone()]), records, Some(probe));
        }
        let array = self.name(array, lets);
        (array.clone(), array, None)
    }

    /// Calls a new instance of `map`, for arguments of other types.
    fn call_map(&mut self, map: FunctionId, arguments: Vec<Expr>) -> Expr {
        let mut map = self.program.functions[map].clone();
        let (Type::Array(length, _), Type::Function(_, element)) = (&map.result, &arguments[0].ty) else {
            unreachable!("`map` takes a function and gives an array")
        };
        let (ty, span) = (Type::Array(*length, element.clone()), arguments[0].span);
        map.result = ty.clone();
        map.parameters.truncate(arguments.len());
        map.parameters.iter_mut().zip(&arguments).for_each(|(parameter, argument)| parameter.ty = argument.ty.clone());
        let signature =
            Type::Function(arguments.iter().map(|argument| argument.ty.clone()).collect(), ty.clone().into());
        let callee =
            Expr { kind: ExprKind::Staged(Form::Function(self.program.functions.push(map))), ty: signature, span };
        Expr { kind: ExprKind::Call(callee.into(), arguments), ty, span }
    }

    fn is_all(&self, callee: &Expr) -> bool {
        let ExprKind::Staged(Form::Function(id)) = callee.kind else { return false };
        let name = self.program.functions[id].span;
        self.sources.file(name.file).standard && self.sources.text(name) == "all"
    }

    fn named_record(&mut self, condition: Expr, lets: &mut Statements) -> (Expr, Probe) {
        let (record, probe) = self.record(condition);
        (self.name(record, lets), probe)
    }

    /// A variable for `value`, so that it is computed once however often it is read.
    fn name(&mut self, value: Expr, lets: &mut Statements) -> Expr {
        let variable = self.variable(value.ty.clone(), value.span);
        lets.push(Statement::Let(binder(&variable), value));
        variable
    }

    fn variable(&mut self, ty: Type, span: Span) -> Expr {
        let Body::Code { locals, .. } = &mut self.program.functions[self.test].body else {
            unreachable!("a test has a body")
        };
        Expr { kind: ExprKind::Local(locals.push(Local { name: "recorded".into(), ty: ty.clone(), span })), ty, span }
    }
}

fn is_comparison(operator: BinaryOp) -> bool {
    use BinaryOp::*;
    matches!(operator, Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual)
}

fn can_be_shown(ty: &Type) -> bool {
    !ty.holds(&|ty| matches!(ty, Type::Function(..) | Type::Extern(_)))
}

fn binder(variable: &Expr) -> Pattern {
    if let ExprKind::Local(local) = variable.kind { Pattern::Bind(local) } else { Pattern::Ignore }
}

fn verdict(record: &Expr) -> Expr {
    Expr { kind: ExprKind::Field(record.clone().into(), 0), ty: BOOL, span: record.span }
}

fn tuple(parts: Vec<Expr>) -> Expr {
    let (ty, span) = (Type::Tuple(parts.iter().map(|part| part.ty.clone()).collect()), parts[0].span);
    Expr { kind: ExprKind::Tuple(parts), ty, span }
}

fn closure(parameters: Vec<Pattern>, types: Rc<[Type]>, body: Expr) -> Expr {
    let (ty, span) = (Type::Function(types, body.ty.clone().into()), body.span);
    Expr { kind: ExprKind::Closure(parameters, body.into()), ty, span }
}

fn after(lets: Statements, value: Expr) -> Expr {
    let (ty, span) = (value.ty.clone(), value.span);
    Expr { kind: ExprKind::Block(lets, value.into()), ty, span }
}
