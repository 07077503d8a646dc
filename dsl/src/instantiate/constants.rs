//! What is computed while compiling: constants, data files, `let size` and the condition of a compile-time `if`.
//!
//! Such an expression is instantiated like any other and handed to the interpreter, behind copies of the `let`s that it
//! refers to. If those lead back to a parameter or to feedback, its value is not known until run time.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::Path;

use num_bigint::BigInt;

use super::failure::{Checked, Failure, fail};
use super::types::{checked_size, forbid_function};
use super::{MOST_LOADED, Scope};
use crate::core::concrete::{Constant, Expr, Form, Type};
use crate::core::{ExprKind, LocalId, Pattern, Scalar, Statement, generic};
use crate::diagnostic::{Code, Diagnostic};
use crate::interpreter::{self, Stop};
use crate::source::Span;
use crate::value::Value;

/// Enough for a plain conversion, however many were tried before it.
const LEAST_TRIAL_FUEL: u64 = 10_000;

/// A `let` in this instance, which something that is computed may refer to.
pub(super) struct Let<'g> {
    pattern: Pattern,
    value: &'g generic::Expr,
    /// The value, once it has been needed.
    open: OnceCell<Open>,
}

impl<'g> Let<'g> {
    pub fn new(pattern: Pattern, value: &'g generic::Expr) -> Self {
        Self { pattern, value, open: OnceCell::new() }
    }
}

/// An expression to compute, and the outer variables that it reads.
struct Open {
    expr: Expr,
    reads: Vec<(LocalId, Span)>,
}

/// Why an expression has no value while compiling.
enum Unknown {
    /// It reads this variable, at this place.
    Variable(String, Span),
    Stopped(Stop),
}

impl<'g> Scope<'_, 'g> {
    pub(super) fn constant(
        &mut self,
        name: &str,
        span: Span,
        value: &'g generic::Expr,
        ty: &generic::Type,
    ) -> Checked<Form> {
        let concrete = self.ty(ty, span)?;
        forbid_function(&concrete, span, "a constant")?;
        self.check_subtype(&value.ty, ty, value.span)?;
        let value = self.compute(value)?.map_err(|why| self.explain_unknown(why, "a constant", value.span))?;
        Ok(match concrete {
            Type::Scalar(_) => Form::Literal(value),
            ty => Form::Constant(self.instances.concrete.constants.push(Constant {
                name: name.to_owned(),
                span,
                ty,
                value,
            })),
        })
    }

    pub(super) fn named_size(&mut self, name: &str, expr: &'g generic::Expr) -> Checked<usize> {
        let value = match self.compute(expr)? {
            Ok(Value::Int(bits)) if self.ty(&expr.ty, expr.span)?.scalar() == Some(Scalar::U64) => {
                BigInt::from(bits as u64)
            }
            Ok(Value::Int(number)) => BigInt::from(number),
            Ok(_) => unreachable!("a size is an integer"),
            Err(why) => return Err(self.explain_unknown(why, "a size", expr.span)),
        };
        checked_size(&value, expr.span, || format!("this gives `{name} = {value}`"))
    }

    /// The value of a condition, unless it turns out to wait for run time after all.
    pub(super) fn decide(&mut self, condition: &'g generic::Expr) -> Checked<Option<bool>> {
        match self.compute(condition)? {
            Ok(value) => Ok(Some(value == Value::Bool(true))),
            Err(Unknown::Variable(..) | Unknown::Stopped(Stop::Extern(_) | Stop::Remembers)) => Ok(None),
            Err(why) => Err(self.explain_unknown(why, "a condition", condition.span)),
        }
    }

    /// What stops the interpreter, if anything does, on an expression that need not be known while compiling.
    pub(super) fn try_computing(&mut self, expr: &'g generic::Expr) -> Checked<Option<Stop>> {
        let Ok(closed) = self.close(expr)? else { return Ok(None) };
        let instances = &mut *self.instances;
        instances.trial_fuel = instances.trial_fuel.max(LEAST_TRIAL_FUEL);
        Ok(interpreter::constant(&instances.concrete, &closed, self.locals.len(), &mut instances.trial_fuel).err())
    }

    pub(super) fn load(&mut self, written: &str, asked: &generic::Type, ty: &Type, span: Span) -> Checked<Form> {
        forbid_function(ty, span, "a data file")?;
        let instances = &mut *self.instances;
        let path = instances.sources.file(span.file).path.parent().unwrap_or(Path::new("")).join(written);
        let key = (path, ty.clone());
        if !instances.loaded.contains_key(&key) {
            instances.values_loaded = instances.values_loaded.saturating_add(ty.cells() - 1);
            if instances.values_loaded > MOST_LOADED {
                return fail(
                    Diagnostic::new(Code::Limit, "the program loads too much data")
                        .label(span, format!("this passes {MOST_LOADED} values"))
                        .hint("pass large data to an export as an argument"),
                );
            }
            let value = instances
                .files
                .data(&key.0, ty)
                .map_err(|error| error.label(span, format!("loaded here as a `{ty}`")))?;
            let name = key.0.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            let id = instances.concrete.constants.push(Constant { name, span, ty: ty.clone(), value });
            instances.loaded.insert(key.clone(), id);
        }
        let id = instances.loaded[&key];
        let value = &self.instances.concrete.constants[id].value;
        self.check_bounds(value, asked).map_err(|problem| {
            Diagnostic::new(Code::Data, format!("{written} {problem}")).label(span, "loaded here")
        })?;
        Ok(if ty.scalar().is_some() { Form::Literal(value.clone()) } else { Form::Constant(id) })
    }

    /// A file's reader sees only `i32`s where the program asks for indexes, and no access is checked later.
    fn check_bounds(&self, value: &Value, ty: &generic::Type) -> Result<(), String> {
        let program = self.instances.generic;
        match (value, ty) {
            (Value::Int(index), generic::Type::Index(bound))
                if *index < 0 || BigInt::from(*index) >= self.evaluate(bound) =>
            {
                Err(format!("holds {index}, which is no index into {} elements", self.evaluate(bound)))
            }
            (Value::Int(number), generic::Type::Singleton(size)) if BigInt::from(*number) != self.evaluate(size) => {
                Err(format!("holds {number} where it must hold {}", self.evaluate(size)))
            }
            (Value::Array(elements), generic::Type::Array(_, ty)) => {
                elements.iter().try_for_each(|element| self.check_bounds(element, ty))
            }
            (Value::Tuple(parts), generic::Type::Tuple(types)) => {
                parts.iter().zip(types.iter()).try_for_each(|(part, ty)| self.check_bounds(part, ty))
            }
            (Value::Tuple(parts), generic::Type::Struct(id)) => parts
                .iter()
                .zip(&program.structs[*id].fields)
                .try_for_each(|(part, (_, ty))| self.check_bounds(part, ty)),
            (Value::Variant(tag, Some(payload)), generic::Type::Enum(id)) => {
                program.enums[*id].variants[*tag].1.iter().try_for_each(|ty| self.check_bounds(payload, ty))
            }
            _ => Ok(()),
        }
    }

    fn compute(&mut self, expr: &'g generic::Expr) -> Checked<Result<Value, Unknown>> {
        Ok(self.close(expr)?.and_then(|closed| self.run(&closed).map_err(Unknown::Stopped)))
    }

    /// The expression, behind the `let`s that it needs.
    fn close(&mut self, expr: &'g generic::Expr) -> Checked<Result<Expr, Unknown>> {
        let Open { expr: result, reads: mut pending } = self.open(expr)?;
        // Variables are numbered in the order in which they are bound, and so the statements come out in order.
        let mut statements = BTreeMap::new();
        while let Some((local, span)) = pending.pop() {
            let Some(binding) = self.lets.get(&local).cloned() else {
                return Ok(Err(Unknown::Variable(self.locals[local].name.clone(), span)));
            };
            if let Entry::Vacant(entry) = statements.entry(binding.pattern.locals()[0]) {
                let value = match binding.open.get() {
                    Some(known) => known,
                    None => {
                        let open = self.open(binding.value)?;
                        binding.open.get_or_init(|| open)
                    }
                };
                pending.extend(&value.reads);
                entry.insert(Statement::Let(binding.pattern.clone(), value.expr.clone()));
            }
        }
        let (ty, span) = (result.ty.clone(), result.span);
        Ok(Ok(Expr { ty, span, kind: ExprKind::Block(statements.into_values().collect(), Box::new(result)) }))
    }

    fn open(&mut self, expr: &'g generic::Expr) -> Checked<Open> {
        let (outer_locals, was_computing) = (self.locals.next_idx(), std::mem::replace(&mut self.computing, true));
        let expr = self.expr(expr);
        self.computing = was_computing;
        let expr = expr?;
        let reads = expr.reads().filter(|(local, _)| *local < outer_locals).collect();
        Ok(Open { expr, reads })
    }

    fn run(&mut self, closed: &Expr) -> Result<Value, Stop> {
        let instances = &mut *self.instances;
        if let ExprKind::Block(_, result) = &closed.kind
            && let ExprKind::Staged(Form::Constant(id)) = result.kind
        {
            return Ok(instances.concrete.constants[id].value.clone());
        }
        interpreter::constant(&instances.concrete, closed, self.locals.len(), &mut instances.fuel)
    }

    /// `what` names the thing at `span`, which must be known while compiling.
    fn explain_unknown(&self, why: Unknown, what: &str, span: Span) -> Failure {
        let program = &self.instances.concrete;
        let not_static = Diagnostic::new(Code::NotStatic, format!("{what} must be known while compiling"));
        let hint = "compute it from sizes, constants and literals only";
        Failure::from(match why {
            Unknown::Variable(name, read) => {
                let diagnostic = not_static.label(read, format!("`{name}` has no value until run time")).hint(hint);
                let within = span.file == read.file && span.start <= read.start && read.end <= span.end;
                if within { diagnostic } else { diagnostic.label(span, "and this depends on it") }
            }
            Unknown::Stopped(Stop::Extern(id)) => not_static
                .label(span, format!("this calls `{}`, which only C supplies", program.functions[id].name))
                .hint(hint),
            Unknown::Stopped(Stop::Remembers) if what != "a constant" => {
                not_static.label(span, "this changes from tick to tick").hint(hint)
            }
            Unknown::Stopped(stop) => stop.explain(program, span),
        })
    }
}
