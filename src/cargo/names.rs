//! Names that Rust accepts.

use std::collections::HashSet;

/// The strict and the reserved ones, of every edition.
const KEYWORDS: &str = "abstract as async await become box break const continue do dyn else enum extern false final fn \
    for gen if impl in let loop macro match mod move mut override priv pub ref return static struct trait true try type \
    typeof unsafe unsized use virtual where while yield";
/// Even `r#` does not make names of these.
const NEVER_NAMES: &str = "_ crate self Self super";
pub const PRIMITIVE_TYPES: &str = "bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64";
/// A parameter of such a name would be a pattern.
pub const PRELUDE_VARIANTS: &str = "None Some Ok Err";

/// Names that must differ from each other.
pub struct Scope(HashSet<String>);

impl Scope {
    pub fn without(reserved: &str) -> Self {
        Self(NEVER_NAMES.split(' ').chain(reserved.split(' ')).map(String::from).collect())
    }

    /// The wish itself if it is free, or else with `_` after it.
    pub fn name(&mut self, wish: &str) -> String {
        let mut name = wish.to_owned();
        while !self.0.insert(name.clone()) {
            name.push('_');
        }
        if KEYWORDS.split(' ').any(|keyword| keyword == name) { format!("r#{name}") } else { name }
    }
}

pub fn distinct<'a>(wishes: impl Iterator<Item = &'a String>) -> Vec<String> {
    let mut scope = Scope::without("");
    wishes.map(|wish| scope.name(wish)).collect()
}

pub fn camel_case(name: &str) -> String {
    let words = name.split('_').filter(|word| !word.is_empty());
    let joined: String = words.map(|word| word[..1].to_uppercase() + &word[1..]).collect();
    if joined.starts_with(char::is_alphabetic) { joined } else { format!("Node{joined}") }
}

/// A C name, which differs wherever the parts do: each follows its length, and spells other signs in hexadecimal.
pub fn symbol(parts: &[String]) -> String {
    let spell = |byte: u8| if byte.is_ascii_alphanumeric() { char::from(byte).into() } else { format!("_{byte:02x}") };
    let spelt = parts.iter().map(|part| part.bytes().map(spell).collect::<String>());
    spelt.fold("rs".into(), |symbol, part| format!("{symbol}_{}_{part}", part.len()))
}
