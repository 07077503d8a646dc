//! The expressions of one instance.

use std::rc::Rc;

use super::conditions::Used;
use super::constants::Let;
use super::failure::{Checked, Failure};
use super::types::{check_comparable, forbid_function};
use super::{Scope, literals};
use crate::core::concrete::{Expr, Form, Type};
use crate::core::generic::{self, DefinitionId, Generics, Instantiation};
use crate::core::{Arm, BinaryOp, ExprKind, Local, LocalId, Pattern, State, Statement};
use crate::source::Span;
use crate::stack;
use crate::value::Value;

type Kind = ExprKind<Type, Form>;

/// What a variable of a definition is in one instance.
#[derive(Clone)]
pub(super) enum Binding<'g> {
    Local(LocalId),
    Constant(Form),
    /// A generic function, which is written out anew at each use.
    Generic(&'g Generics, &'g generic::Expr),
}

impl<'g> Scope<'_, 'g> {
    pub(super) fn expr(&mut self, expr: &'g generic::Expr) -> Checked<Expr> {
        self.instances.count_node(expr.span)?;
        // The parts come before the type, so that a negative size is blamed on the call that makes it.
        let mut kind = stack::with_room(|| self.kind(expr))?;
        let ty = self.ty(&expr.ty, expr.span)?;
        match kind {
            Kind::If(..) | Kind::Match(..) | Kind::Automaton(_) => {
                forbid_function(&ty, expr.span, "the result of a run-time branch")?
            }
            Kind::Fby(..) => forbid_function(&ty, expr.span, "state")?,
            Kind::Reset { .. } => forbid_function(&ty, expr.span, "the result of a `reset`")?,
            _ => {}
        }
        // The type tells the value. At run time, though, anything but a variable may have an effect,
        // and a grade may count the uses of a variable.
        if let generic::Type::Singleton(size) = &expr.ty
            && (self.computing || matches!(kind, Kind::Local(_)) && !self.instances.has_grades)
        {
            kind = Kind::Staged(Form::Literal(self.integer(&self.evaluate(size), expr, &ty)?));
        }
        Ok(Expr { kind, ty, span: expr.span })
    }

    /// An expression that stands where a `ty` is asked for.
    pub(super) fn expr_as(&mut self, expr: &'g generic::Expr, ty: &generic::Type) -> Checked<Expr> {
        self.check_subtype(&expr.ty, ty, expr.span)?;
        self.expr(expr)
    }

    fn boxed(&mut self, expr: &'g generic::Expr) -> Checked<Box<Expr>> {
        self.expr(expr).map(Box::new)
    }

    fn boxed_as(&mut self, expr: &'g generic::Expr, ty: &generic::Type) -> Checked<Box<Expr>> {
        self.expr_as(expr, ty).map(Box::new)
    }

    /// The operands of `whole`, each standing for the part of it, or the parameter, at its position.
    fn operands(&mut self, exprs: &'g [generic::Expr], whole: &'g generic::Type) -> Checked<Vec<Expr>> {
        let program = self.instances.generic;
        let asked = |position: usize| match whole {
            generic::Type::Array(_, element) => element,
            generic::Type::Tuple(types) | generic::Type::Function(types, ..) => &types[position],
            generic::Type::Struct(id) => &program.structs[*id].fields[position].1,
            _ => unreachable!("the core is well typed"),
        };
        exprs.iter().enumerate().map(|(position, expr)| self.expr_as(expr, asked(position))).collect()
    }

    fn kind(&mut self, expr: &'g generic::Expr) -> Checked<Kind> {
        if let Some(value) = literals::written_integer(expr) {
            let ty = self.ty(&expr.ty, expr.span)?;
            return Ok(Kind::Staged(Form::Literal(self.integer(&value, expr, &ty)?)));
        }
        let ty = &expr.ty;
        Ok(match &expr.kind {
            ExprKind::Local(local) => self.variable(*local, &Instantiation::default(), expr.span)?,
            ExprKind::Unary(op, operand) => match (&operand.kind, self.boxed(operand)?) {
                // The sign of a literal is no operation.
                (ExprKind::Staged(generic::Form::Float(text)), unsigned) => {
                    Kind::Staged(Form::Literal(literals::float(&format!("-{text}"), &unsigned.ty, expr.span)?))
                }
                (_, operand) => Kind::Unary(*op, operand),
            },
            ExprKind::Binary(op, left, right) => self.binary(*op, left, right, expr.span)?,
            ExprKind::Array(elements) => Kind::Array(self.operands(elements, ty)?),
            ExprKind::Index(array, index) => {
                let generic::Type::Array(length, _) = &array.ty else { unreachable!("the core is well typed") };
                Kind::Index(self.boxed(array)?, self.boxed_as(index, &generic::Type::Index(length.clone()))?)
            }
            ExprKind::Tuple(parts) => Kind::Tuple(self.operands(parts, ty)?),
            ExprKind::Field(tuple, position) => Kind::Field(self.boxed(tuple)?, *position),
            ExprKind::Variant(tag, payload) => {
                let generic::Type::Enum(id) = ty else { unreachable!("the core is well typed") };
                let asked = self.instances.generic.enums[*id].variants[*tag].1.as_ref();
                Kind::Variant(
                    *tag,
                    payload.as_ref().zip(asked).map(|(payload, ty)| self.boxed_as(payload, ty)).transpose()?,
                )
            }
            ExprKind::Closure(parameters, body) => {
                let generic::Type::Function(_, result, _) = ty else { unreachable!("the core is well typed") };
                Kind::Closure(self.patterns(parameters)?, self.boxed_as(body, result)?)
            }
            ExprKind::Call(callee, arguments) => {
                // The innermost fault is the first cause, and is in an argument.
                let arguments = self.operands(arguments, &callee.ty)?;
                let callee = self.boxed(callee)?;
                self.check_ranges(&callee, &arguments, expr)?;
                Kind::Call(callee, arguments)
            }
            ExprKind::Block(statements, result) => {
                let statements =
                    statements.iter().map(|statement| self.statement(statement)).collect::<Checked<_>>()?;
                Kind::Block(statements, self.boxed_as(result, ty)?)
            }
            ExprKind::If(condition, then, otherwise) => self.branch(condition, then, otherwise, ty)?,
            ExprKind::Match(subject, arms) => {
                Kind::Match(self.boxed(subject)?, arms.iter().map(|arm| self.arm(arm, ty)).collect::<Checked<_>>()?)
            }
            ExprKind::Fby(first, next) => Kind::Fby(self.boxed_as(first, ty)?, self.boxed_as(next, ty)?),
            ExprKind::Reset { body, every } => {
                Kind::Reset { body: self.boxed_as(body, ty)?, every: self.boxed(every)? }
            }
            ExprKind::Automaton(states) => {
                Kind::Automaton(states.iter().map(|state| self.state(state, ty)).collect::<Checked<_>>()?)
            }
            ExprKind::Staged(form) => self.staged(form, expr)?,
        })
    }

    /// The forms that only the generic stage has.
    fn staged(&mut self, form: &'g generic::Form, expr: &'g generic::Expr) -> Checked<Kind> {
        let (ty, span) = (&expr.ty, expr.span);
        let literal = |value| Kind::Staged(Form::Literal(value));
        Ok(match form {
            generic::Form::Bool(truth) => literal(Value::Bool(*truth)),
            generic::Form::Integer(_) => unreachable!("taken together with its sign"),
            generic::Form::Float(text) => literal(literals::float(text, &self.ty(ty, span)?, span)?),
            generic::Form::Size(size) => {
                self.check_subtype(&generic::Type::Singleton(size.clone()), ty, span)?;
                literal(Value::Int(self.size(size, span)? as i64))
            }
            generic::Form::Global(id, instantiation) => Kind::Staged(self.global(*id, instantiation, span)?),
            generic::Form::LetGeneric { local, generics, value, body } => {
                self.bindings.insert(*local, Binding::Generic(generics, value));
                self.expr_as(body, ty)?.kind
            }
            generic::Form::LocalInstance(local, instantiation) => self.variable(*local, instantiation, span)?,
            generic::Form::LetConst { local, value, body } => {
                let declared = self.declaration(*local);
                let constant = self.constant(&declared.name, declared.span, value, &declared.ty)?;
                self.bindings.insert(*local, Binding::Constant(constant));
                self.expr_as(body, ty)?.kind
            }
            generic::Form::LetSize { variable, name, value, body } => {
                let size = self.named_size(name, value)?;
                self.sizes.insert(*variable, (name, size));
                self.expr_as(body, ty)?.kind
            }
            generic::Form::StaticIf(condition, then, otherwise) => match self.decide(condition)? {
                Some(truth) => self.expr_as(if truth { then } else { otherwise }, ty)?.kind,
                None => self.branch(condition, then, otherwise, ty)?,
            },
            generic::Form::Coerce(operand) => {
                let concrete = self.expr(operand)?;
                self.check_coercion(&operand.ty, ty, span)?;
                concrete.kind
            }
            generic::Form::Load(path) => {
                let concrete = self.ty(ty, span)?;
                Kind::Staged(self.load(path, ty, &concrete, span)?)
            }
        })
    }

    fn global(&mut self, id: DefinitionId, instantiation: &Instantiation, span: Span) -> Checked<Form> {
        let definition = &self.instances.generic.definitions[id];
        let used = Used { name: &definition.name, generics: &definition.generics, parameters: &definition.parameters };
        let stands_alone =
            !definition.generics.has_variables() && !self.instances.sources.file(definition.span.file).standard;
        self.using(&used, instantiation, span, |scope, choice| {
            scope.instances.instance(id, choice).map_err(if stands_alone {
                Failure::complete
            } else {
                std::convert::identity
            })
        })
    }

    fn variable(&mut self, local: LocalId, instantiation: &Instantiation, span: Span) -> Checked<Kind> {
        match self.bindings[&local].clone() {
            Binding::Local(local) => Ok(Kind::Local(local)),
            Binding::Constant(form) => Ok(Kind::Staged(form)),
            Binding::Generic(generics, value) => {
                let name = &self.declaration(local).name;
                self.using(&Used { name, generics, parameters: &[] }, instantiation, span, |scope, choice| {
                    scope.choosing(name, generics, choice, |scope| Ok(scope.expr(value)?.kind))
                })
            }
        }
    }

    fn binary(&mut self, op: BinaryOp, left: &'g generic::Expr, right: &'g generic::Expr, span: Span) -> Checked<Kind> {
        let concrete = self.boxed(left)?;
        match op {
            BinaryOp::ShiftLeft | BinaryOp::ShiftRight => literals::check_shift(&concrete.ty, right)?,
            BinaryOp::Equal | BinaryOp::NotEqual => check_comparable(&concrete.ty, span)?,
            _ => {}
        }
        Ok(Kind::Binary(op, concrete, self.boxed(right)?))
    }

    fn branch(
        &mut self,
        condition: &'g generic::Expr,
        then: &'g generic::Expr,
        otherwise: &'g generic::Expr,
        ty: &generic::Type,
    ) -> Checked<Kind> {
        Ok(Kind::If(self.boxed(condition)?, self.boxed_as(then, ty)?, self.boxed_as(otherwise, ty)?))
    }

    fn arm(&mut self, arm: &'g Arm<generic::Type, generic::Form>, ty: &generic::Type) -> Checked<Arm<Type, Form>> {
        Ok(Arm { variant: arm.variant, payload: self.pattern(&arm.payload)?, body: self.expr_as(&arm.body, ty)? })
    }

    fn state(
        &mut self,
        state: &'g State<generic::Type, generic::Form>,
        ty: &generic::Type,
    ) -> Checked<State<Type, Form>> {
        let unless = state.unless.iter().map(|(condition, transition)| Ok((self.expr(condition)?, *transition)));
        let unless = unless.collect::<Checked<_>>()?;
        let body = self.expr_as(&state.body, &generic::Type::Tuple(Rc::new([ty.clone()])))?;
        Ok(State { name: state.name.clone(), unless, body, until: state.until.clone() })
    }

    fn statement(&mut self, statement: &'g Statement<generic::Type, generic::Form>) -> Checked<Statement<Type, Form>> {
        match statement {
            Statement::Let(pattern, value) => {
                let concrete = self.expr_as(value, &self.pattern_type(pattern))?;
                let pattern = self.pattern(pattern)?;
                let binding = Rc::new(Let::new(pattern.clone(), value));
                self.lets.extend(pattern.locals().into_iter().map(|local| (local, binding.clone())));
                Ok(Statement::Let(pattern, concrete))
            }
            Statement::LetRec(equations) => {
                let patterns = self.patterns(equations.iter().map(|(pattern, _)| pattern))?;
                let values = equations.iter().map(|(pattern, value)| {
                    let concrete = self.expr_as(value, &self.pattern_type(pattern))?;
                    forbid_function(&concrete.ty, value.span, "a `let rec`")?;
                    Ok(concrete)
                });
                Ok(Statement::LetRec(patterns.into_iter().zip(values.collect::<Checked<Vec<_>>>()?).collect()))
            }
        }
    }

    pub(super) fn patterns(&mut self, patterns: impl IntoIterator<Item = &'g Pattern>) -> Checked<Vec<Pattern>> {
        patterns.into_iter().map(|pattern| self.pattern(pattern)).collect()
    }

    /// Gives each variable a new number, since one closure may be written out many times.
    fn pattern(&mut self, pattern: &'g Pattern) -> Checked<Pattern> {
        Ok(match pattern {
            Pattern::Bind(local) => {
                let concrete = self.local(self.declaration(*local))?;
                let id = self.locals.push(concrete);
                let grade = self.definition.grades.bound_by(pattern).map(|grade| (id, self.grade(grade)));
                self.graded.extend(grade);
                self.bindings.insert(*local, Binding::Local(id));
                Pattern::Bind(id)
            }
            Pattern::Ignore => Pattern::Ignore,
            Pattern::Tuple(parts) => Pattern::Tuple(self.patterns(parts)?),
        })
    }

    /// What a pattern asks of its value. `()` stands in for a part that is ignored, as it asks for no check.
    fn pattern_type(&self, pattern: &Pattern) -> generic::Type {
        match pattern {
            Pattern::Bind(local) => self.declaration(*local).ty.clone(),
            Pattern::Ignore => generic::Type::Tuple(Rc::new([])),
            Pattern::Tuple(parts) => generic::Type::Tuple(parts.iter().map(|part| self.pattern_type(part)).collect()),
        }
    }

    fn declaration(&self, local: LocalId) -> &'g Local<generic::Type> {
        let generic::Body::Code { locals, .. } = &self.definition.body else { unreachable!("only code has variables") };
        &locals[local]
    }
}
