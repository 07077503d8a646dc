//! HTML and SVG in which text stays text: all that goes into a template is escaped, unless it is [`Markup`] itself.
//!
//! Both are written as well-formed XML.

use std::fmt::Display;
use std::ops::AddAssign;

/// As `format!`, with positional arguments only. `concat!` keeps a template from naming a variable, unescaped.
macro_rules! markup {
    ($template:literal $(, $content:expr)* $(,)?) => {
        $crate::cli::markup::Markup(format!(concat!($template) $(, {
            use $crate::cli::markup::Content as _;
            ($content).escaped()
        })*))
    };
}
pub(super) use markup;

#[derive(Clone, Default)]
pub struct Markup(pub String);

pub trait Content {
    fn escaped(&self) -> String;
}

impl Content for Markup {
    fn escaped(&self) -> String {
        self.0.clone()
    }
}

impl<T: Display + ?Sized> Content for T {
    fn escaped(&self) -> String {
        let mut escaped = String::new();
        for character in self.to_string().chars() {
            match character {
                '&' => escaped += "&amp;",
                '<' => escaped += "&lt;",
                '>' => escaped += "&gt;",
                '"' => escaped += "&quot;",
                '\'' => escaped += "&#39;",
                '\t' | '\n' => escaped.push(character),
                // XML has no way to write most of these, and the others would turn the text around.
                '\0'..' ' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}' => {
                    escaped.push(char::REPLACEMENT_CHARACTER);
                }
                _ => escaped.push(character),
            }
        }
        escaped
    }
}

impl AddAssign for Markup {
    fn add_assign(&mut self, more: Self) {
        self.0 += &more.0;
    }
}

impl FromIterator<Markup> for Markup {
    fn from_iter<I: IntoIterator<Item = Markup>>(pieces: I) -> Self {
        Self(pieces.into_iter().map(|piece| piece.0).collect())
    }
}
