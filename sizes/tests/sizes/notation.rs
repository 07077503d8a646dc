//! Sizes written as text, such as `n*k - k + 1 >= 2*m`, with one letter for a variable.

use sizes::{Assignment, Condition, Polynomial, Variable};

const LETTERS: &str = "abcnmkdhsx";

pub fn variable(letter: char) -> Variable {
    Variable(LETTERS.find(letter).unwrap() as u32)
}

pub fn name(variable: Variable) -> char {
    LETTERS.chars().nth(variable.0 as usize).unwrap()
}

pub fn size(text: &str) -> Polynomial {
    let factor = |text: &str| match text.parse::<i128>() {
        Ok(number) => Polynomial::from(number),
        Err(_) => variable(text.parse().unwrap()).into(),
    };
    let term = |text: &str| text.split('*').map(factor).fold(Polynomial::from(1), |product, next| product * next);
    text.replace(' ', "").replace('-', "+-1*").split('+').filter(|text| !text.is_empty()).map(term).sum()
}

pub fn condition(text: &str) -> Condition {
    let compare = |symbol, build: fn(&Polynomial, &Polynomial) -> Condition| {
        text.split_once(symbol).map(|(left, right)| build(&size(left), &size(right)))
    };
    (compare(">=", Condition::at_least).or_else(|| compare("<=", Condition::at_most)))
        .or_else(|| compare(">", Condition::greater).or_else(|| compare("<", Condition::less)))
        .or_else(|| compare("==", Condition::equal).or_else(|| compare("=", Condition::equal)))
        .unwrap()
}

/// Conditions between commas.
pub fn conditions(text: &str) -> Vec<Condition> {
    text.split_terminator(',').map(condition).collect()
}

pub fn list(parts: impl IntoIterator<Item = impl ToString>) -> String {
    parts.into_iter().map(|part| part.to_string()).collect::<Vec<_>>().join(", ")
}

pub fn assignment(values: &Assignment) -> String {
    list(values.iter().map(|(&variable, value)| format!("{} = {value}", name(variable))))
}
