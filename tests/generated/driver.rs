//! The `extern`s of the generated programs, for the interpreter. They give what [`C`] does.

use std::cell::Cell;

use dsl::core::concrete::Function;
use dsl::value::Value;

pub const C: &str = include_str!("driver.c");

thread_local! {
    static HISTORY: Cell<i32> = const { Cell::new(0) };
}

pub fn start_over() {
    HISTORY.set(0);
}

pub fn call(function: &Function, arguments: &[Value]) -> Value {
    let word = |value: &Value| if let Value::Int(number) = value { *number as i32 } else { panic!("{value:?}") };
    let weighed = || {
        let Value::Array(x) = &arguments[0] else { panic!("{arguments:?}") };
        word(&x[0]) + 3 * word(&x[1]) + 5 * word(&x[2]) + word(&arguments[1])
    };
    let spread = |seed: i32| {
        let halves = [seed >> 16, seed & 0xffff].map(|half| Value::Int(half.into()));
        Value::Tuple([Value::Array(halves.into()), Value::Int(i64::from(seed) * 3)].into())
    };
    let result = match function.name.as_str() {
        "mock_fill" => return spread(log(weighed())),
        "mock_pair" => return spread(scramble(weighed())),
        "mock_scramble" => scramble(word(&arguments[0])),
        "mock_unit" => !scramble(word(&arguments[0])),
        _ => log(arguments.iter().map(word).fold(0, |all, one| all ^ one)),
    };
    Value::Int(result.into())
}

fn scramble(x: i32) -> i32 {
    x.wrapping_mul(2654435761u32 as i32).wrapping_add(7)
}

fn log(x: i32) -> i32 {
    HISTORY.set(HISTORY.get().wrapping_mul(31).wrapping_add(x).wrapping_add(1));
    HISTORY.get()
}
