//! Counts at known sizes, on the concrete core. These numbers decide every claim that is refused.
//!
//! Data is not followed, only functions. One that takes and gives data costs the same at every call, so its cost is all
//! that is kept of it, and an instance is counted once for each cost of its function arguments.

use std::rc::Rc;

use dsl::core::concrete::{Body, Expr, Form, FunctionId, Program, Type};
use dsl::core::{CostKind, Counts, ExprKind, LocalId, Pattern};
use rustc_hash::FxHashMap;

use super::rules;
use crate::{Fuel, TooLarge};

pub(super) const FUEL: usize = 6_000_000;

#[derive(Clone)]
enum Value<'p> {
    Data,
    Tuple(Rc<[Value<'p>]>),
    /// A function from data to data.
    Priced(Counts),
    Function(FunctionId),
    Closure(&'p [Pattern], &'p Expr, Rc<Frame<'p>>),
    /// A function that nobody has supplied, and whatever it gives. It costs nothing.
    Free,
}

impl Value<'_> {
    fn part(&self, position: usize) -> Self {
        if let Value::Tuple(parts) = self { parts[position].clone() } else { self.clone() }
    }

    /// Adds the cost of each function in it, and says whether those tell all.
    fn prices(&self, all: &mut Vec<Counts>) -> bool {
        match self {
            Value::Data => true,
            Value::Tuple(parts) => parts.iter().all(|part| part.prices(all)),
            Value::Priced(cost) => {
                all.push(*cost);
                true
            }
            _ => false,
        }
    }
}

/// The variables that hold a function.
type Frame<'p> = FxHashMap<LocalId, Value<'p>>;
type Counted<'p> = Result<(Counts, Value<'p>), TooLarge>;

pub struct Counter<'p> {
    program: &'p Program,
    known: FxHashMap<(FunctionId, Vec<Counts>), (Counts, Value<'p>)>,
    /// The cost of each call that has been counted, callees first.
    pub calls: Vec<(FunctionId, Counts)>,
    fuel: Fuel,
}

impl<'p> Counter<'p> {
    pub fn new(program: &'p Program) -> Self {
        Self { program, known: FxHashMap::default(), calls: Vec::new(), fuel: Fuel(FUEL) }
    }

    /// As [`Self::count`], on fuel that other counts share.
    pub(super) fn count_on(program: &'p Program, id: FunctionId, fuel: &mut Fuel) -> Result<Counts, TooLarge> {
        let mut counter = Self { fuel: Fuel(fuel.0), ..Self::new(program) };
        let counts = counter.count(id);
        fuel.0 = if counts.is_ok() { counter.fuel.0 } else { 0 };
        counts
    }

    /// The cost of one call, in which any function argument is free.
    pub fn count(&mut self, id: FunctionId) -> Result<Counts, TooLarge> {
        let parameters = self.program.functions[id].parameters.iter();
        let arguments = parameters.map(|it| if it.ty.holds_function() { Value::Free } else { Value::Data });
        Ok(self.call_function(id, arguments.collect())?.0)
    }

    fn evaluate(&mut self, expr: &'p Expr, frame: &mut Frame<'p>) -> Counted<'p> {
        self.fuel.spend(1)?;
        dsl::stack::with_room(|| self.compound(expr, frame))
    }

    fn compound(&mut self, expr: &'p Expr, frame: &mut Frame<'p>) -> Counted<'p> {
        let nothing = Counts::default();
        let is_first_order = || !expr.ty.inner().into_iter().any(Type::holds_function);
        Ok(match &expr.kind {
            ExprKind::Local(local) => (nothing, frame.get(local).cloned().unwrap_or(Value::Data)),
            ExprKind::Staged(Form::Function(id)) if is_first_order() => (nothing, Value::Priced(self.count(*id)?)),
            ExprKind::Staged(Form::Function(id)) => (nothing, Value::Function(*id)),
            ExprKind::Closure(_, body) if is_first_order() => (nothing, Value::Priced(self.evaluate(body, frame)?.0)),
            ExprKind::Closure(parameters, body) => {
                self.fuel.spend(frame.len())?;
                (nothing, Value::Closure(parameters, body, Rc::new(frame.clone())))
            }
            ExprKind::Tuple(parts) => {
                let (cost, parts) = self.evaluate_all(parts, frame)?;
                let is_data = parts.iter().all(|part| matches!(part, Value::Data));
                (cost, if is_data { Value::Data } else { Value::Tuple(parts.into()) })
            }
            ExprKind::Field(tuple, position) => {
                let (cost, tuple) = self.evaluate(tuple, frame)?;
                (cost, tuple.part(*position))
            }
            ExprKind::Call(callee, arguments) => {
                let (first, callee) = self.evaluate(callee, frame)?;
                let (second, arguments) = self.evaluate_all(arguments, frame)?;
                let (third, result) = self.call(&callee, arguments)?;
                (first + second + third, result)
            }
            ExprKind::Block(statements, result) => {
                let mut total = nothing;
                for (pattern, value) in statements.iter().flat_map(|statement| statement.equations()) {
                    let (cost, value) = self.evaluate(value, frame)?;
                    total = total + cost;
                    bind(pattern, value, frame);
                }
                let (cost, result) = self.evaluate(result, frame)?;
                (total + cost, result)
            }
            other => {
                let own = match other {
                    ExprKind::Unary(..) => Counts::one(CostKind::Ops),
                    ExprKind::Binary(operator, left, _) => Counts::of_operator(*operator, &left.ty),
                    _ => nothing,
                };
                (own + rules::of_parts(expr, |part| Ok::<_, TooLarge>(self.evaluate(part, frame)?.0))?, Value::Data)
            }
        })
    }

    fn evaluate_all(&mut self, exprs: &'p [Expr], frame: &mut Frame<'p>) -> Result<(Counts, Vec<Value<'p>>), TooLarge> {
        let all = exprs.iter().map(|expr| self.evaluate(expr, frame)).collect::<Result<Vec<_>, _>>()?;
        let total = all.iter().fold(Counts::default(), |total, (cost, _)| total + *cost);
        Ok((total, all.into_iter().map(|(_, value)| value).collect()))
    }

    fn call(&mut self, callee: &Value<'p>, arguments: Vec<Value<'p>>) -> Counted<'p> {
        match callee {
            Value::Priced(cost) => Ok((*cost, Value::Data)),
            Value::Function(id) => self.call_function(*id, arguments),
            Value::Closure(parameters, body, captured) => {
                self.fuel.spend(captured.len())?;
                self.enter(parameters, body, arguments, Frame::clone(captured))
            }
            _ => Ok((Counts::default(), Value::Free)),
        }
    }

    fn call_function(&mut self, id: FunctionId, arguments: Vec<Value<'p>>) -> Counted<'p> {
        let (function, mut prices) = (&self.program.functions[id], Vec::new());
        let key = arguments.iter().all(|argument| argument.prices(&mut prices)).then_some((id, prices));
        if let Some(known) = key.as_ref().and_then(|key| self.known.get(key)) {
            return Ok(known.clone());
        }
        let counted = match &function.body {
            _ if self.program.elementary.contains(&function.definition) => (Counts::one(CostKind::Ops), Value::Data),
            Body::Code { parameters, value, .. } => self.enter(parameters, value, arguments, Frame::default())?,
            Body::Extern { .. } => (Counts::default(), Value::Data),
            Body::Primitive(primitive) => {
                let (once, mut each) = Counts::of_primitive(*primitive);
                if let Some(Value::Priced(cost)) = arguments.first() {
                    each = *cost;
                }
                match function.parameters.last().map(|parameter| &parameter.ty) {
                    Some(Type::Array(length, _)) => (once + each.times(*length as u128), Value::Data),
                    _ => (once, Value::Data),
                }
            }
        };
        // Fuel bounds memory too.
        self.fuel.spend(16)?;
        self.calls.push((id, counted.0));
        self.known.extend(key.map(|key| (key, counted.clone())));
        Ok(counted)
    }

    fn enter(
        &mut self,
        parameters: &[Pattern],
        body: &'p Expr,
        arguments: Vec<Value<'p>>,
        mut frame: Frame<'p>,
    ) -> Counted<'p> {
        parameters.iter().zip(arguments).for_each(|(parameter, argument)| bind(parameter, argument, &mut frame));
        self.evaluate(body, &mut frame)
    }
}

fn bind<'p>(pattern: &Pattern, value: Value<'p>, frame: &mut Frame<'p>) {
    match (pattern, value) {
        (Pattern::Ignore, _) | (_, Value::Data) => {}
        (Pattern::Bind(local), value) => drop(frame.insert(*local, value)),
        (Pattern::Tuple(parts), value) => {
            parts.iter().enumerate().for_each(|(at, part)| bind(part, value.part(at), frame))
        }
    }
}
