//! The memory map: the scratch over a tick's time, with the state and the tables beside it.

use dsl::counted;
use emit_c::Scratch;
use fusion::layout;

use super::placement::{MOST_CALLS, Placement, Stay};
use super::{Page, grouped, percent};
use crate::cli::markup::{Markup, markup};
use crate::report::{Piece, Report, Temporary};

const MOST_OFFSET_MARKS: u64 = 8;
const MOST_STEP_MARKS: usize = 24;
/// A longer list is folded away.
const MOST_OPEN_ROWS: usize = 12;

impl Page<'_> {
    pub(super) fn memory(&self, report: &Report) -> Markup {
        let module = self.compiled.loops();
        let state = module.exports.iter().filter(|it| it.step == report.functions[0]).flat_map(|it| &it.state);
        let cells = state.flat_map(|state| layout::extents(&state.ty)).map(|bytes| bytes.start);
        let tables = report.tables.iter().scan(0, |end, table| Some(std::mem::replace(end, *end + table.bytes)));
        let placement = Placement::new(module, report, self.scratch);

        let maps = [
            self.scratch_map(report, &placement),
            self.column("State", "state", report.entry.state_bytes, report.state.iter().zip(cells)),
            self.column("Tables", "tables", report.table_bytes(), report.tables.iter().zip(tables)),
        ];
        let maps: Markup = maps.into_iter().flatten().collect();
        if maps.0.is_empty() {
            return markup!("<div class='note'>It has no state, no scratch and no tables.</div>");
        }
        let mut advice = String::from("Each map has its own scale, in bytes.");
        if !placement.stays.is_empty() {
            advice += " Buffers at the same height share memory. Among the others, the order may differ in the C.";
        }
        if placement.has_more_calls {
            advice += &format!(" Only the first {MOST_CALLS} calls of a function are drawn.");
        }
        let why = |it: &Temporary| it.reason.to_string();
        markup!(
            "<p>{}</p>\n<div class='maps'>{}</div>\n{}{}{}",
            advice,
            maps,
            self.list("Scratch", "buffer", report.buffers.iter().map(|it| (&it.piece, why(it))).collect()),
            self.list("State", "cell", report.state.iter().map(|it| (it, String::new())).collect()),
            self.list("Tables", "table", report.tables.iter().map(|it| (it, String::new())).collect()),
        )
    }

    fn scratch_map(&self, report: &Report, Placement { stays, steps, .. }: &Placement) -> Option<Markup> {
        let end = |stay: &Stay| stay.offset + report.buffers[stay.buffer].piece.bytes;
        let (bytes, length) = (stays.iter().map(end).max()?.max(report.entry.scratch_bytes), steps.len() as u64);
        let block = |Stay { buffer, offset, steps }: &Stay| {
            let when =
                format!("left:{};width:{};", percent(steps.start as u64, length), percent(steps.len() as u64, length));
            self.block(&report.buffers[*buffer].piece, *offset, bytes, &when)
        };
        let mark = |(step, span): (usize, &Option<_>)| {
            let left = percent(2 * step as u64 + 1, 2 * length);
            span.map(|span| markup!("<span class='step' style='left:{}'>{}</span>", left, self.sources.line(span)))
        };
        let marks = steps.iter().enumerate().step_by(steps.len().div_ceil(MOST_STEP_MARKS)).filter_map(mark);
        let home = match self.scratch {
            Scratch::Stack => "on the stack",
            Scratch::Static => "in a static arena",
            Scratch::Caller => "from the caller",
        };
        Some(markup!(
            "<figure class='scratch'><figcaption><b>Scratch</b> {} bytes {}</figcaption>\n<div class='map'>{}{}{}</div>\
             <p>time within a tick → a step for each new buffer, marked with its line</p></figure>\n",
            grouped(report.entry.scratch_bytes),
            home,
            offset_marks(bytes),
            marks.collect::<Markup>(),
            stays.iter().map(block).collect::<Markup>(),
        ))
    }

    /// For what is there all the time. Each piece comes with its offset.
    fn column<'a>(
        &self,
        title: &str,
        class: &str,
        bytes: u64,
        pieces: impl Iterator<Item = (&'a Piece, u64)>,
    ) -> Option<Markup> {
        let blocks: Markup = pieces.map(|(piece, offset)| self.block(piece, offset, bytes, "")).collect();
        (bytes > 0).then(|| {
            markup!(
                "<figure class='{}'><figcaption><b>{}</b> {} bytes</figcaption>\n<div class='map'>{}{}</div></figure>\n",
                class,
                title,
                grouped(bytes),
                offset_marks(bytes),
                blocks,
            )
        })
    }

    /// `when` is the style that places it in time.
    fn block(&self, Piece { name, ty, bytes, span }: &Piece, offset: u64, whole: u64, when: &str) -> Markup {
        let place = span.map_or(String::new(), |span| format!(", {}", self.place(span)));
        markup!(
            "<div class='block' style='{}bottom:{};height:{}' title='{}'><span>{} <small>{}</small></span></div>\n",
            when,
            percent(offset, whole),
            percent(*bytes, whole),
            format!("{name}: {ty}, {bytes} bytes at {offset}{place}"),
            name,
            grouped(*bytes),
        )
    }

    /// Each piece comes with a remark.
    fn list(&self, title: &str, noun: &str, pieces: Vec<(&Piece, String)>) -> Markup {
        if pieces.is_empty() {
            return Markup::default();
        }
        let row = |(Piece { name, ty, bytes, span }, remark): &(&Piece, String)| {
            markup!(
                "<tr><td><code>{}</code></td><td><code>{}</code></td><td class='number'>{}</td><td>{}</td>\
                 <td class='remark'>{}</td></tr>\n",
                name,
                ty,
                grouped(*bytes),
                span.map_or(String::new(), |span| self.place(span)),
                remark,
            )
        };
        markup!(
            "<details{}><summary>{} <small>{}</small></summary><table class='pieces'><tr><th>name</th><th>type</th>\
             <th class='number'>bytes</th><th>line</th><th>{}</th></tr>\n{}</table></details>\n",
            if pieces.len() <= MOST_OPEN_ROWS { markup!(" open=''") } else { Markup::default() },
            title,
            counted(pieces.len(), noun),
            if pieces[0].1.is_empty() { "" } else { "why it is stored" },
            pieces.iter().map(row).collect::<Markup>(),
        )
    }
}

fn offset_marks(bytes: u64) -> Markup {
    let step = bytes.div_ceil(MOST_OFFSET_MARKS).next_power_of_two();
    let mark = |at| markup!("<span class='offset' style='bottom:{}'>{}</span>", percent(at, bytes), grouped(at));
    (0..=bytes / step).map(|count| mark(count * step)).collect()
}
