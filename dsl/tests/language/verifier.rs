//! The core's checker must notice when a well-typed program is corrupted.

use std::rc::Rc;

use dsl::core::generic::{Body, Definition, Expr, Form, Type};
use dsl::core::{BinaryOp, ExprKind, LocalId, Scalar};
use sizes::{Polynomial, Variable};

use crate::programs::infer;

/// The rule that the definition `f` breaks once it is corrupted.
#[track_caller]
fn broken_rule(text: &str, corrupt: impl FnOnce(&mut Definition)) -> &'static str {
    let mut program = infer(text);
    corrupt(program.definitions.iter_mut().find(|definition| definition.name == "f").expect("the program defines `f`"));
    dsl::verify(&program).expect_err(text).rule
}

/// The expression that gives a definition its value.
fn result(definition: &mut Definition) -> &mut Expr {
    let Body::Code { value, .. } = &mut definition.body else { panic!("`f` has no code") };
    let mut expr = value;
    while matches!(expr.kind, ExprKind::Block(..)) {
        let ExprKind::Block(_, last) = &mut expr.kind else { unreachable!() };
        expr = last;
    }
    expr
}

fn array(length: Polynomial, element: Scalar) -> Type {
    Type::Array(length, Rc::new(Type::Scalar(element)))
}

#[test]
fn a_size_that_is_off_by_one() {
    let rule = broken_rule("fn f(x: [n]i32) { window<3>(x) }", |f| {
        let ExprKind::Call(callee, _) = &mut result(f).kind else { panic!("no call") };
        let ExprKind::Staged(Form::Global(_, given)) = &mut callee.kind else { panic!("no global") };
        given.sizes[1] = &given.sizes[1] + &Polynomial::constant(1);
    });
    assert_eq!(rule, "an expression's type follows from its parts");
    let rule =
        broken_rule("fn f() -> [2]i32 { [1, 2] }", |f| result(f).ty = array(Polynomial::constant(3), Scalar::I32));
    assert_eq!(rule, "an array has as many elements as its type says");
}

#[test]
fn an_equation_that_is_forgotten() {
    let rule = broken_rule("fn f(x: [n]i32, y: [m]i32) where n == m { dot(x, y) }", |f| f.generics.conditions.clear());
    assert_eq!(rule, "a value has the type that its place asks for");
}

#[test]
fn an_index_without_its_bound() {
    let rule = broken_rule("fn f(x: [n]i32, i: [n]) { x[i] }", |f| {
        let ExprKind::Index(_, index) = &mut result(f).kind else { panic!("no index") };
        index.ty = Type::Scalar(Scalar::I32);
    });
    assert_eq!(rule, "a value has the type that its place asks for");
    let rule = broken_rule("fn f(i: [4]) { i + i }", |f| result(f).ty = Type::Index(Polynomial::constant(4)));
    assert_eq!(rule, "an expression's type follows from its parts");
}

#[test]
fn an_operator_on_the_wrong_type() {
    let rule = broken_rule("fn f(a) { a + a }", |f| f.generics.types[0].2 = None);
    assert_eq!(rule, "an operator is defined on its operands");
    let rule = broken_rule("fn f(a: f32) { a + a }", |f| {
        let ExprKind::Binary(op, ..) = &mut result(f).kind else { panic!("no operator") };
        *op = BinaryOp::Remainder;
    });
    assert_eq!(rule, "an operator is defined on its operands");
    assert_eq!(
        broken_rule("fn f(a) { abs(a) }", |f| f.generics.types[0].2 = None),
        "a type is within its variable's bound"
    );
}

#[test]
fn a_variable_out_of_scope() {
    let rule =
        broken_rule("fn f(a: i32) { { let b = a; b }; a }", |f| result(f).kind = ExprKind::Local(LocalId::new(1)));
    assert_eq!(rule, "a variable is in scope");
    assert_eq!(
        broken_rule("fn f(x: [n]i32) { x }", |f| f.generics.sizes[0].0 = Variable(u32::MAX)),
        "a size variable is in scope"
    );
    assert_eq!(broken_rule("fn f(a) { a }", |f| f.generics.types.clear()), "a type variable is in scope");
}

#[test]
fn an_abstract_size_that_escapes() {
    let rule = broken_rule("fn f(k: <n>) -> i32 { let size h = n / 2; h }", |f| {
        let expr = result(f);
        let ExprKind::Staged(Form::LetSize { variable, .. }) = expr.kind else { panic!("no `let size`") };
        expr.ty = Type::Singleton(Polynomial::variable(variable));
    });
    assert_eq!(rule, "a size variable is in scope");
}

#[test]
fn a_coercion_that_changes_more_than_sizes() {
    let rule =
        broken_rule("fn f(x: [n]i32) { x as [4]i32 }", |f| result(f).ty = array(Polynomial::constant(4), Scalar::F32));
    assert_eq!(rule, "`as` changes only sizes");
}

#[test]
fn a_missing_arm_or_state() {
    let rule = broken_rule("enum E { A, B } fn f(e: E) -> i32 { match e { E.A => 1, E.B => 2 } }", |f| {
        let ExprKind::Match(_, arms) = &mut result(f).kind else { panic!("no match") };
        arms.pop();
    });
    assert_eq!(rule, "a `match` has an arm for every variant");
    let rule = broken_rule("node f() -> i32 { automaton { state A { until true then B; 1 } state B { 2 } } }", |f| {
        let ExprKind::Automaton(states) = &mut result(f).kind else { panic!("no automaton") };
        states.pop();
    });
    assert_eq!(rule, "a transition has a target");
}
