//! C identifiers. An export keeps its name or is refused; every other name is changed until it is safe.

use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};

type Words = LazyLock<FxHashSet<&'static str>>;

/// Of C and of C++. `scripts/reserved_names.py` makes the other lists.
static KEYWORDS: Words = LazyLock::new(|| include_str!("reserved/keywords.txt").split_whitespace().collect());
/// Those of the standard and CMSIS headers that would replace a name anywhere.
static MACROS: Words = LazyLock::new(|| include_str!("reserved/macros.txt").split_whitespace().collect());
/// What else those headers declare, by default too.
static FUNCTIONS: Words = LazyLock::new(|| include_str!("reserved/functions.txt").split_whitespace().collect());
/// The first words of the intrinsics of `<arm_mve.h>`.
static HELIUM: Words = LazyLock::new(|| include_str!("reserved/helium.txt").split_whitespace().collect());

/// How the macro ends that a header defines for each export.
pub const SCRATCH_BYTES: &str = "_SCRATCH_BYTES";

/// Whether a header called `name` could stand in for one of the C library or of CMSIS.
pub fn is_library_header(name: &str) -> bool {
    let stem = name.strip_suffix(".h").unwrap_or(name);
    include_str!("reserved/headers.txt").split_whitespace().any(|it| it.eq_ignore_ascii_case(stem))
}

/// Whether a header has taken `name` even from variables and members.
fn is_taken_everywhere(name: &str) -> bool {
    let (first, last) = (name.split('_').next().unwrap_or(name), name.rsplit('_').next().unwrap_or(name));
    let is_register_field = matches!(last, "Pos" | "Msk") && MACROS.contains(&*format!("{first}_*_{last}"));
    let is_integer_macro =
        name.trim_start_matches('U').starts_with("INT") && matches!(last, "MAX" | "MIN" | "C" | "WIDTH");
    let is_standard_type = name.strip_suffix("_t").is_some_and(|stem| {
        let sized = ["int", "uint", "float", "mve_"].iter().any(|start| stem.starts_with(start));
        sized
            || "size ptrdiff wint time clock div ldiv lldiv fpos double fenv max_align".split(' ').any(|it| it == stem)
    });
    MACROS.contains(name) || HELIUM.contains(first) || is_register_field || is_integer_macro || is_standard_type
}

fn is_generated(name: &str) -> bool {
    name.starts_with("snug_") || name.starts_with("SNUG_")
}

/// Whether `name` cannot even be a variable or a member.
fn is_unusable(name: &str) -> bool {
    KEYWORDS.contains(name) || is_taken_everywhere(name) || is_generated(name) || name.ends_with(SCRATCH_BYTES)
}

/// Why `name` cannot be seen by the linker, if it cannot.
pub fn objection(name: &str) -> Option<&'static str> {
    let is_identifier = name.chars().all(|it| it.is_ascii_alphanumeric() || it == '_')
        && !name.starts_with(|it: char| it.is_ascii_digit());
    match name {
        _ if !is_identifier => Some("is not a C identifier"),
        _ if KEYWORDS.contains(name) => Some("is a keyword of C or C++"),
        _ if name.starts_with('_') => Some("starts with `_`, which C keeps for itself"),
        _ if is_generated(name) => Some("starts with `snug_` or `SNUG_`, as the generated code's own names do"),
        _ if is_taken_everywhere(name) || FUNCTIONS.contains(name) => Some("is a name of the C library or of CMSIS"),
        _ => None,
    }
}

/// Eight hexadecimal digits of FNV-1a, which is the same on every machine and in every version.
pub fn digest(text: &str) -> String {
    let hash = text.bytes().fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
    format!("{hash:08X}")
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
        self.unique(identifier(wish), |name| is_unusable(name) || FUNCTIONS.contains(name))
    }

    fn unique(&mut self, wish: String, is_refused: impl Fn(&str) -> bool) -> String {
        // A name may be refused for how it starts, for how it ends, or for both.
        let mut stems =
            [("", ""), ("", "_"), ("my_", "")].into_iter().map(|(start, end)| format!("{start}{wish}{end}"));
        let stem = stems.find(|stem| !is_refused(stem)).unwrap_or_else(|| format!("my_{wish}_"));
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
