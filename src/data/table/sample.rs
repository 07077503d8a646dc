//! Telling titles, headers and data apart in the first lines of a text table.

use std::collections::HashMap;

use dsl::core::concrete::Type;

use super::delimited::{Format, MISSING, is_comment};
use super::dialect::{self, DecimalMark, Splitter};
use super::{Contents, Request};
use crate::data::cell::{is_number, is_truth};
use crate::data::layout::{self, Leaf};
use crate::data::text::Line;
use crate::data::{counted, quoted};

/// How many of the latest lines decide the delimiter.
const VOTING_LINES: usize = 50;
const NOTED_TITLES: usize = 3;
const DECIMAL_COMMA_ADVICE: &str =
    "if its commas are decimal marks, give the column a heading or save the file with decimal points";

struct Record {
    /// Its line; 0 for a comment that may be a header.
    number: usize,
    cells: Vec<String>,
}

/// The first lines of a file, taken apart.
pub(super) struct Sample {
    /// Without comments.
    lines: Vec<Line>,
    format: Format,
    /// Titles, headers and opening comments.
    preamble: Vec<Record>,
    data: Vec<Record>,
}

impl Sample {
    /// What the file holds, how to read it, and those of `lines` that are data.
    pub fn examine(lines: Vec<Line>, declared: Option<u8>, request: Request) -> (Contents, Format, Vec<Line>) {
        let mut sample = Self::new(lines, declared, request);
        let mut contents = sample.contents(request);
        if sample.has_decimal_commas_in_one_column(request, &mut contents) {
            sample = Self::split(sample.lines, Some(b'\t'), request);
            contents = sample.contents(request);
            contents.notes.push("its commas were read as decimal marks".into());
        }
        let first = sample.data.first().map_or(usize::MAX, |record| record.number);
        sample.lines.retain(|line| line.number >= first);
        (contents, sample.format, sample.lines)
    }

    fn new(lines: Vec<Line>, declared: Option<u8>, request: Request) -> Self {
        let content = lines.iter().map(|line| line.text.as_str()).filter(|text| !is_comment(text));
        let latest = content.filter(|text| text.contains(char::is_alphanumeric)).rev();
        let numeric = latest.clone().filter(|text| text.contains(|c: char| c.is_ascii_digit()));
        let delimiter = declared.or_else(|| {
            let votes: Vec<_> = numeric.take(VOTING_LINES).map(dialect::delimiter_of).collect();
            commonest(votes.into_iter()).unwrap_or_else(|| latest.map(dialect::delimiter_of).next().flatten())
        });
        let sample = Self::split(lines, delimiter, request);
        let is_one_column = delimiter.is_none() && sample.data.iter().all(|record| record.cells.len() == 1);
        let is_pair = |line: &str| line.contains(',') && !line.contains(' ');
        let has_pair =
            |records: &[Record]| records.iter().any(|record| record.cells.first().is_some_and(|cell| is_pair(cell)));
        // Under `a,b`, the row `1,2` is two cells, however many rows lack their second.
        if is_one_column
            && has_pair(&sample.preamble)
            && has_pair(&sample.data)
            && sample.lines.iter().all(|line| !line.text.contains('"'))
        {
            return Self::split(sample.lines, Some(b','), request);
        }
        // There a space separates nothing, and may be part of the heading.
        if is_one_column { Self::split(sample.lines, Some(b'\t'), request) } else { sample }
    }

    fn split(mut lines: Vec<Line>, delimiter: Option<u8>, request: Request) -> Self {
        let mut format = Format {
            splitter: Splitter::new(delimiter),
            delimiter,
            mark: DecimalMark::Unknown,
            width: None,
            margin: 0,
            is_whole: request.is_whole,
        };
        let written = lines.iter().filter(|line| !line.text.trim().is_empty());
        let opening_comment = written.take_while(|line| is_comment(&line.text)).last().cloned();
        lines.retain(|line| !is_comment(&line.text));
        let mut record = |number, text: &str| Record { number, cells: format.cells(text) };
        let mut preamble: Vec<Record> = lines.iter().map(|line| record(line.number, &line.text)).collect();
        preamble.retain(|record| !record.cells.is_empty());
        let data = preamble.split_off(start_of_data(&preamble, request));
        if let Some(comment) = opening_comment.filter(|_| preamble.is_empty()) {
            preamble.push(record(0, comment.text.trim_start_matches(['#', '%', '/', ' '])));
        }
        format.mark = DecimalMark::of(data.iter().flat_map(|record| &record.cells), delimiter);
        Self { lines, format, preamble, data }
    }

    /// The number of cells in most rows, or in a header that names further, mostly empty columns.
    fn width(&mut self) -> usize {
        let usual = commonest(self.data.iter().map(|record| record.cells.len())).unwrap_or(0);
        let first = self.data.first().and_then(|record| self.lines.iter().find(|line| line.number == record.number));
        let with_empty_end = first.map_or(0, |line| self.format.splitter.split(&line.text).len());
        let widest = self.data.iter().chain(self.preamble.last()).map(|record| record.cells.len());
        widest.filter(|&width| width <= with_empty_end).fold(usual, usize::max)
    }

    fn contents(&mut self, request: Request) -> Contents {
        let width = self.width();
        let headers: Vec<&Record> = self.preamble.iter().filter(|record| record.cells.len() == width).collect();
        let names: Vec<Vec<String>> = headers.iter().map(|header| header.cells.clone()).collect();
        let is_named = headers.iter().any(|header| header.number > 0);
        let wants_list = request.is_whole && layout::squeezed(&layout::shape(request.ty)).len() == 1;
        // Even a comment may name a struct's fields, and so give their order.
        let may_name_fields = !names.is_empty() && matches!(layout::element(request.ty), Type::Struct(_));
        let is_list =
            wants_list && !is_named && !may_name_fields && (self.is_continued() || self.is_broken_list(width));
        // Above one column, `Channel 1` may be a heading and `about 1` may not, so the user is told of both.
        let is_beyond_doubt = |header: &&&Record| width > 1 || !header.cells[0].split(' ').any(is_number);
        let header = headers.last().filter(is_beyond_doubt).map(|header| header.number);
        let skipped = self
            .preamble
            .iter()
            .filter(|title| title.number > 0 && Some(title.number) != header && title.cells != [""]);
        let note = |title: &Record| {
            format!("line {} is not data, and was skipped: {}", title.number, quoted(&title.cells.join(" ")))
        };
        let mut notes: Vec<String> = skipped.clone().take(NOTED_TITLES).map(note).collect();
        if let more @ 1.. = skipped.skip(NOTED_TITLES).count() {
            notes.push(format!("{} before the data had to be skipped too", counted(more, "more line")));
        }
        // A whole file is counted, so there one row too many is an error.
        if let Some(first) = self.doubtful_first_row().filter(|_| !is_named && !request.is_whole) {
            notes.push(format!("line {} was read as data; if it is a header, put `#` before it", first.number));
        }
        Contents {
            row_shape: vec![width],
            filled: self.filled_columns(width, &names).filter(|_| !is_list),
            is_list,
            notes,
            names,
            ..Contents::default()
        }
    }

    /// A first row such as `time,1,2`, or pandas' `0,1,2` above fractions.
    fn doubtful_first_row(&self) -> Option<&Record> {
        let [first, second, ..] = self.data.as_slice() else { return None };
        let is_word = |cell: &String| !cell.is_empty() && !dialect::is_number_somehow(cell);
        let has_heading = first.cells.iter().zip(&second.cells).any(|(above, below)| is_word(above) && !is_word(below));
        let has_fractions = second.cells.iter().all(|cell| cell.contains('.'));
        (has_heading || first.cells.len() > 1 && counts_columns(&first.cells) && has_fractions).then_some(first)
    }

    /// Leaves out an empty margin on the left, and the row numbers that pandas and R write under an empty heading.
    fn filled_columns(&self, width: usize, names: &[Vec<String>]) -> Option<Vec<usize>> {
        let cells =
            |column: usize| self.data.iter().map(move |record| record.cells.get(column).map_or("", String::as_str));
        let is_unnamed = |column: usize| names.iter().all(|names| names[column].is_empty());
        let counts_from = |first: usize, column| cells(column).zip(first..).all(|(cell, row)| cell.parse() == Ok(row));
        let is_index = |column| !names.is_empty() && (counts_from(0, column) || counts_from(1, column));
        let is_margin = |&column: &usize| is_unnamed(column) && (cells(column).all(str::is_empty) || is_index(column));
        let margin = (0..width.saturating_sub(1)).take_while(is_margin).count();
        (margin > 0).then(|| (margin..width).collect())
    }

    /// Whether every line before the last ends in a comma, as the lines of a list do.
    fn is_continued(&self) -> bool {
        let [first, .., last] = self.data.as_slice() else { return false };
        let lines = self.lines.iter().filter(|line| (first.number..last.number).contains(&line.number));
        lines.map(|line| line.text.trim_end()).all(|text| text.is_empty() || text.ends_with(','))
    }

    /// Whether the last line alone is short, as in a list that was broken to fit the page.
    fn is_broken_list(&self, width: usize) -> bool {
        let ragged = self.data.iter().position(|record| record.cells.len() != width);
        ragged.is_some_and(|at| at + 1 == self.data.len() && self.data[at].cells.len() < width)
    }

    /// `0,25` on every line is one column or two. It is one where the type cannot take two and something shows it: a
    /// single heading, a line without a comma, or digits that no pair of integers has.
    fn has_decimal_commas_in_one_column(&self, request: Request, contents: &mut Contents) -> bool {
        let pairs = || self.data.iter().map(|record| record.cells.as_slice());
        let is_decimal = |cells: &[String]| match cells {
            [whole] => !whole.contains(['.', ',']),
            [whole, fraction] => is_number(&dialect::plain(&format!("{whole}.{fraction}"))) && !whole.is_empty(),
            _ => false,
        };
        let shape = layout::squeezed(&layout::shape(request.ty));
        let takes_pairs = shape.len() > 1 || request.columns.is_some() || shape == [2] && !request.is_whole;
        let heading = self.preamble.last().filter(|heading| heading.number > 0).map(|heading| heading.cells.len());
        let is_spaced = self.lines.iter().rev().take(self.data.len()).any(|line| line.text.contains(", "));
        let cells_as_pairs: usize = pairs().map(<[String]>::len).sum();
        let takes_pairs = takes_pairs || request.is_whole && shape == [cells_as_pairs];
        if self.format.delimiter != Some(b',')
            || takes_pairs
            || is_spaced
            || heading == Some(2)
            || !pairs().all(is_decimal)
        {
            return false;
        }
        contents.advice = Some(DECIMAL_COMMA_ADVICE);
        let shows = |cells: &[String]| match cells {
            [whole, fraction] => whole == "-0" || fraction.len() > 1 && fraction.starts_with('0'),
            _ => true,
        };
        heading == Some(1) || pairs().any(shows) || pairs().all(|cells| cells[0] == "0")
    }
}

/// The position of the first record that is data, judged beside the last one.
fn start_of_data(records: &[Record], request: Request) -> usize {
    let leaves = layout::leaf_kinds(request.ty);
    let enums = leaves.iter().filter_map(|leaf| if let Leaf::Tag(declared) = leaf { Some(declared) } else { None });
    let variants: Vec<&String> = enums.flat_map(|declared| &declared.variants).map(|(name, _)| name).collect();
    let is_value = |cell: &String| dialect::is_number_somehow(cell) || is_truth(cell) || variants.contains(&cell);
    let Some(Record { cells: last, .. }) = records.last() else { return 0 };
    let is_data = |Record { cells, .. }: &Record| match cells.as_slice() {
        [only] if last.len() == 1 => is_value(only) || is_damaged_value(only) && !only.is_empty(),
        [first, rest @ ..] if first.is_empty() && !last[0].is_empty() && counts_columns(rest) => false,
        // A title may well hold a number: `Sample rate,16000`.
        [first, rest @ ..] if cells.len() != last.len() && !first.is_empty() => {
            is_value(first) && (rest.is_empty() || rest.iter().any(is_value))
        }
        _ => cells.iter().any(is_value) || cells.iter().all(|cell| is_missing(cell)),
    };
    let start = records.iter().position(is_data).unwrap_or(records.len().min(1));
    // Above a heading these are a blank row and a title. Right above the values, they are values that have a fault.
    let is_doubtful = |Record { cells, .. }: &&Record| match cells.as_slice() {
        [only] if last.len() == 1 => only.is_empty() || is_fraction_with_a_word(only),
        _ => false,
    };
    start - records[..start].iter().rev().take_while(is_doubtful).count()
}

/// `about 0.5` or `0.5 V`.
fn is_fraction_with_a_word(cell: &str) -> bool {
    cell.split(' ').count() == 2 && cell.split(' ').any(|word| word.contains('.') && is_number(word))
}

/// Such a cell must get its error, and not pass for a heading.
fn is_damaged_value(cell: &str) -> bool {
    let starts_as_number = cell.trim_start_matches(['+', '-', '.', '(', '$']).starts_with(char::is_numeric);
    starts_as_number && !cell.contains(' ') || is_missing(cell)
}

fn is_missing(cell: &str) -> bool {
    cell.is_empty() || MISSING.contains(&cell.to_uppercase().as_str())
}

/// The headings that pandas gives columns without names.
fn counts_columns(cells: &[String]) -> bool {
    cells.iter().enumerate().all(|(column, cell)| cell.parse() == Ok(column))
}

/// Among equally common items, the earliest.
fn commonest<T: Copy + Eq + std::hash::Hash>(items: impl Iterator<Item = T>) -> Option<T> {
    let mut counts = HashMap::new();
    for (position, item) in items.enumerate() {
        counts.entry(item).or_insert((0, std::cmp::Reverse(position))).0 += 1;
    }
    counts.into_iter().max_by_key(|&(_, count)| count).map(|(item, _)| item)
}
