//! Checks that the arms of a `match` leave no value out, by looking for one that they do.
//!
//! The patterns form a matrix with a column for each part of the value. If the first column names every constructor
//! of its type, each is tried in turn; if not, a constructor that it lacks is met only by the rows that fit anything.

use super::inference::Inference;
use super::path::Variant;
use crate::core::generic::EnumId;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Constructor {
    Tuple,
    Bool(bool),
    Variant(EnumId, usize),
    /// One of more numbers than anyone lists.
    Number,
}

/// A pattern without its names.
pub(super) enum Shape {
    Any,
    Built(Constructor, Vec<Shape>),
    Either(Vec<Shape>),
    Faulty,
}

impl Shape {
    pub fn variant(variant: Option<Variant>, payload: Option<Shape>) -> Self {
        variant.map_or(Shape::Faulty, |variant| {
            Shape::Built(Constructor::Variant(variant.owner, variant.position), payload.into_iter().collect())
        })
    }

    fn is_faulty(&self) -> bool {
        match self {
            Shape::Any => false,
            Shape::Built(_, parts) | Shape::Either(parts) => parts.iter().any(Shape::is_faulty),
            Shape::Faulty => true,
        }
    }
}

/// The patterns of one arm for the parts that are still to be looked at. The next is last.
type Row<'s> = Vec<&'s Shape>;

/// Takes each row's next pattern off, making a row for each alternative.
fn first_column(rows: Vec<Row<'_>>) -> Vec<(&Shape, Row<'_>)> {
    let (mut pending, mut split) = (rows, Vec::new());
    while let Some(mut row) = pending.pop() {
        match row.pop() {
            Some(Shape::Either(all)) => pending.extend(all.iter().map(|one| [&row[..], &[one]].concat())),
            Some(first) => split.push((first, row)),
            None => {}
        }
    }
    split
}

/// The rows that fit a value made by `constructor`, with its `arity` parts in front.
fn specialised<'s>(rows: &[(&'s Shape, Row<'s>)], constructor: Option<Constructor>, arity: usize) -> Vec<Row<'s>> {
    let row = |(first, rest): &(&'s Shape, Row<'s>)| {
        let parts: Row = match first {
            Shape::Built(other, parts) if Some(*other) == constructor => parts.iter().rev().collect(),
            Shape::Built(..) => return None,
            _ => vec![&Shape::Any; arity],
        };
        Some([&rest[..], &parts].concat())
    };
    rows.iter().filter_map(row).collect()
}

impl Inference<'_> {
    pub fn check_coverage(&mut self, shapes: Vec<Shape>, subject: Span) {
        if shapes.iter().any(Shape::is_faulty) {
            return;
        }
        if let Some(missing) = self.uncovered(shapes.iter().map(|shape| vec![shape]).collect(), 1) {
            let missing = &missing[0];
            self.report(
                Diagnostic::new(Code::TypeMismatch, format!("this `match` does not cover `{missing}`"))
                    .label(subject, "no arm fits some of its values")
                    .hint(format!("add an arm `{missing} => …`")),
            );
        }
    }

    /// A value for each of `width` columns, the first last, that no row fits.
    fn uncovered(&self, rows: Vec<Row>, width: usize) -> Option<Vec<String>> {
        if rows.is_empty() {
            return Some(vec!["_".to_owned(); width]);
        }
        let fits_anything = |row: &Row| row.iter().all(|shape| !self.types.burn_fuel() || matches!(shape, Shape::Any));
        if rows.iter().any(fits_anything) {
            return None;
        }
        let rows = first_column(rows);
        let built = rows.iter().filter_map(|(first, _)| match first {
            Shape::Built(constructor, parts) => Some((*constructor, parts.len())),
            _ => None,
        });
        let all = built.clone().next().map_or_else(Vec::new, |first| self.siblings(first));
        let absent = all.iter().find(|(constructor, _)| built.clone().all(|(named, _)| named != *constructor));
        if all.is_empty() || absent.is_some() {
            let mut missing = self.uncovered(specialised(&rows, None, 0), width - 1)?;
            missing
                .push(absent.map_or("_".to_owned(), |&(one, arity)| self.written(one, &vec!["_".to_owned(); arity])));
            return Some(missing);
        }
        all.into_iter().find_map(|(constructor, arity)| {
            let mut missing = self.uncovered(specialised(&rows, Some(constructor), arity), width - 1 + arity)?;
            let parts: Vec<_> = missing.drain(width - 1..).rev().collect();
            missing.push(self.written(constructor, &parts));
            Some(missing)
        })
    }

    /// Every constructor of the same type as this one, each with its number of parts. Numbers are too many.
    fn siblings(&self, (constructor, arity): (Constructor, usize)) -> Vec<(Constructor, usize)> {
        match constructor {
            Constructor::Tuple => vec![(constructor, arity)],
            Constructor::Bool(_) => vec![(Constructor::Bool(true), 0), (Constructor::Bool(false), 0)],
            Constructor::Variant(owner, _) => (self.environment.enums[owner].variants.iter().enumerate())
                .map(|(position, (_, payload))| (Constructor::Variant(owner, position), payload.iter().len()))
                .collect(),
            Constructor::Number => Vec::new(),
        }
    }

    fn written(&self, constructor: Constructor, parts: &[String]) -> String {
        let name = match constructor {
            Constructor::Bool(value) => value.to_string(),
            Constructor::Variant(owner, position) => self.variant_name(Variant { owner, position }),
            Constructor::Tuple | Constructor::Number => String::new(),
        };
        if parts.is_empty() && !name.is_empty() { name } else { format!("{name}({})", parts.join(", ")) }
    }
}
