//! C identifiers. An export keeps its name or is refused; every other name is changed until it is safe.

use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};

type Words = LazyLock<FxHashSet<&'static str>>;

/// Of C and of C++.
static KEYWORDS: Words = LazyLock::new(|| include_str!("reserved/keywords.txt").split_whitespace().collect());
/// Those of the standard headers that would replace a name anywhere.
static MACROS: Words = LazyLock::new(|| include_str!("reserved/macros.txt").split_whitespace().collect());
/// What else the standard headers declare, by default too.
static FUNCTIONS: Words = LazyLock::new(|| include_str!("reserved/functions.txt").split_whitespace().collect());

/// Whether `name` cannot even be a variable or a member.
fn is_unusable(name: &str) -> bool {
    let is_integer_macro = name.trim_start_matches('U').starts_with("INT")
        && ["_MAX", "_MIN", "_C", "_WIDTH"].iter().any(|end| name.ends_with(end));
    let is_standard_type = name.strip_suffix("_t").is_some_and(|stem| {
        let sized = stem.trim_start_matches('u').starts_with("int") || stem.starts_with("float");
        sized
            || "size ptrdiff wint time clock div ldiv lldiv fpos double fenv max_align".split(' ').any(|it| it == stem)
    });
    KEYWORDS.contains(name)
        || MACROS.contains(name)
        || is_integer_macro
        || is_standard_type
        || ["snug_", "SNUG_", "PRI", "SCN"].iter().any(|start| name.starts_with(start) && name.len() > 4)
}

/// Why `name` cannot be seen by the linker, if it cannot.
pub fn objection(name: &str) -> Option<&'static str> {
    let is_identifier = name.chars().all(|it| it.is_ascii_alphanumeric() || it == '_')
        && !name.starts_with(|it: char| it.is_ascii_digit());
    match name {
        _ if !is_identifier => Some("is not a C identifier"),
        _ if KEYWORDS.contains(name) => Some("is a keyword of C or C++"),
        _ if name.starts_with('_') => Some("starts with `_`, which C keeps for itself"),
        _ if name.starts_with("snug_") => Some("starts with `snug_`, as the generated code's own names do"),
        _ if is_unusable(name) || FUNCTIONS.contains(name) => Some("is a name of the C library"),
        _ => None,
    }
}

/// Letters, digits and single underscores, starting with a letter.
pub fn identifier(text: &str) -> String {
    let words: Vec<&str> = text.split(|it: char| !it.is_ascii_alphanumeric()).filter(|it| !it.is_empty()).collect();
    let name = words.join("_");
    if name.starts_with(|it: char| it.is_ascii_alphabetic()) { name } else { format!("v{name}") }
}

/// Hands out the names of one scope.
#[derive(Clone, Default)]
pub struct Namer {
    /// With the last number that was put behind each.
    taken: FxHashMap<String, usize>,
}

impl Namer {
    pub fn reserve(&mut self, name: &str) {
        self.taken.insert(name.to_owned(), 1);
    }

    /// For a variable or a member.
    pub fn local(&mut self, wish: &str) -> String {
        self.unique(identifier(wish), is_unusable)
    }

    /// For a type, a table or a function.
    pub fn global(&mut self, wish: &str) -> String {
        self.unique(identifier(wish), |name| objection(name).is_some())
    }

    fn unique(&mut self, wish: String, is_refused: impl Fn(&str) -> bool) -> String {
        let mut stem = wish;
        if is_refused(&stem) {
            stem = if is_refused(&format!("{stem}_")) { format!("my_{stem}") } else { format!("{stem}_") };
        }
        let mut name = stem.clone();
        while self.taken.contains_key(&name) || is_refused(&name) {
            let count = self.taken.get_mut(&stem).expect("the stem is taken");
            *count += 1;
            let apart = stem.ends_with(|it: char| it.is_ascii_digit());
            name = format!("{stem}{}{count}", if apart { "_" } else { "" });
        }
        self.reserve(&name);
        name
    }
}
