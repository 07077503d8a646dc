//! Rules that call C. [`crate::driver`] supplies these functions, to the C and to the interpreter alike.

use dsl::core::Scalar;
use dsl::core::concrete::Type;

use super::{Generator, Rules, Scope};
use crate::program::{Term, term};
use crate::values::{I32, array, as_array, pair};

pub const RULES: Rules = &[(5, on_a_word), (4, on_each_word), (2, on_arrays), (1, through_a_handle)];

/// What the mocks stay within, at any optimisation level.
const LIMITS: &str = "cycles <= 2000, stack <= 128";

fn declared(name: &str) -> String {
    let (purity, signature, clauses) = match name {
        "mock_log" => ("", "(x: i32) -> i32", ""),
        "mock_fill" => ("", "(x: [3]i16, k: u8) -> ([2]i32, i64)", ""),
        "mock_scramble" => ("pure ", "(x: i32) -> i32", ""),
        "mock_unit" => ("pure ", "(x: i32) -> i32", "latency == 9, depth == 3, "),
        "mock_pair" => ("pure ", "(x: [3]i16, k: u8) -> ([2]i32, i64)", "latency == 5, depth == 2, "),
        "mock_acquire" => ("", "() -> Token", ""),
        "mock_put" => ("", "(token: Token, x: i32) -> Token", ""),
        _ => ("", "(token: Token) -> i32", ""),
    };
    format!("«extern {purity}fn {name}{signature} where {clauses}{LIMITS};»{name}")
}

impl Generator {
    /// The impure one, or else one of the others.
    fn callee(&self, impure: &str, pure: &[&str]) -> Option<String> {
        let name = if self.has_effects && self.percent(50) { impure } else { self.pick(pure) };
        (!self.is_in_constant.get()).then(|| declared(name))
    }

    fn word_callee(&self) -> Option<String> {
        self.callee("mock_log", &["mock_scramble", "mock_unit", "mock_unit"])
    }
}

fn on_a_word(generator: &Generator, ty: &Type, scope: &Scope) -> Option<Term> {
    let call = term(&I32, format!("{}(#)", generator.word_callee()?), [generator.term(&I32, scope)]);
    Some(if ty.scalar().is_some() { generator.adapt(call, ty, scope) } else { generator.let_in(call, ty, scope) })
}

fn on_each_word(generator: &Generator, ty: &Type, scope: &Scope) -> Option<Term> {
    let (length, element) = as_array(ty).filter(|(_, element)| element.scalar().is_some())?;
    let template = format!("map(|v| {element}({}(v)), #)", generator.word_callee()?);
    Some(term(ty, template, [generator.term(&array(length, &I32), scope)]))
}

fn on_arrays(generator: &Generator, ty: &Type, scope: &Scope) -> Option<Term> {
    let template = format!("{}(#, #)", generator.callee("mock_fill", &["mock_pair"])?);
    let arguments = [array(3, &Type::Scalar(Scalar::I16)), Type::Scalar(Scalar::U8)];
    let result = pair(&array(2, &I32), &Type::Scalar(Scalar::I64));
    Some(generator.let_in(term(&result, template, arguments.map(|ty| generator.term(&ty, &scope.minor()))), ty, scope))
}

fn through_a_handle(generator: &Generator, ty: &Type, scope: &Scope) -> Option<Term> {
    (generator.has_effects && !generator.is_in_constant.get() && ty.scalar().is_some()).then(|| {
        let [acquire, put, release] = ["mock_acquire", "mock_put", "mock_release"].map(declared);
        let words = generator.term(&array(generator.length(scope), &I32), scope);
        let template = format!("«extern type Token @ 1;»{release}(fold({put}, {acquire}(), #))");
        generator.adapt(term(&I32, template, [words]), ty, scope)
    })
}
