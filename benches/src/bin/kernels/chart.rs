//! The comparison as an SVG: a panel for each core, with a bar for each peer's count over Snug's.

use benches::KERNELS;

use crate::compare::{Rival, Row};
use crate::report::{by_core, title};

/// The peers' names and colours.
const SERIES: [(&str, &str); 2] = [("CMSIS", "#0072b2"), ("Plain C", "#e69f00")];
const LABELS_WIDTH: usize = 130;
const PANEL_WIDTH: usize = 260;
/// Of a panel. The rest is for the figure behind the longest bar.
const BARS_WIDTH: f64 = 200.0;
const TOP: usize = 86;
const ROW_HEIGHT: usize = 30;
const BAR_HEIGHT: usize = 11;

/// Shows the kernels that have a target.
pub fn chart(rows: &[Row]) -> String {
    let shown = || rows.iter().filter(|row| row.target.is_some());
    let names = KERNELS.iter().map(|kernel| kernel.name);
    let names: Vec<&str> = names.filter(|&name| shown().any(|row| row.case.kernel.name == name)).collect();
    let largest = shown().flat_map(|row| row.peers.map(|rival| row.ratio(rival))).flatten().fold(1.0, f64::max);
    let (width, bottom) = (LABELS_WIDTH + PANEL_WIDTH * by_core(rows).count(), TOP + ROW_HEIGHT * names.len());

    let mut parts = vec![
        r#"<rect width="100%" height="100%" fill="white"/>"#.to_owned(),
        text(
            10,
            24,
            r#"font-size="15" font-weight="bold""#,
            "The peers' counts over Snug's. Past the line, Snug is faster.",
        ),
        text(10, 44, "", "Counted under QEMU. These are not timings on silicon."),
    ];
    for (index, (name, colour)) in SERIES.into_iter().enumerate() {
        let left = width - 180 + 85 * index;
        parts.extend([bar(left, 14, BAR_HEIGHT, colour), text(left + 16, 24, "", name)]);
    }
    for (index, name) in names.iter().enumerate() {
        parts.push(text(LABELS_WIDTH - 10, TOP + ROW_HEIGHT * index + 16, r#"text-anchor="end""#, name));
    }
    for (index, (core, rows)) in by_core(rows).enumerate() {
        let panel = Panel { left: LABELS_WIDTH + PANEL_WIDTH * index, unit: BARS_WIDTH / largest };
        parts.push(text(panel.left, TOP - 14, r#"font-weight="bold""#, &title(core)));
        for row in rows {
            let place = names.iter().position(|&name| name == row.case.kernel.name);
            parts.extend(place.into_iter().flat_map(|place| panel.bars(row, TOP + ROW_HEIGHT * place)));
        }
        let snug = panel.left + panel.length(1.0);
        parts.push(format!(r#"<path d="M{snug} {}V{bottom}" stroke="black"/>"#, TOP - 6));
        parts.push(text(snug, bottom + 14, r#"text-anchor="middle""#, "Snug"));
    }
    let size = format!(r#"viewBox="0 0 {width} {}" font-family="sans-serif" font-size="12""#, bottom + 26);
    format!("<svg xmlns=\"http://www.w3.org/2000/svg\" {size}>\n{}\n</svg>\n", parts.join("\n"))
}

struct Panel {
    left: usize,
    /// The length of a ratio of 1.
    unit: f64,
}

impl Panel {
    fn length(&self, ratio: f64) -> usize {
        (ratio * self.unit).round() as usize
    }

    fn bars(&self, row: &Row, top: usize) -> Vec<String> {
        let mut parts = Vec::new();
        for (index, (rival, (_, colour))) in row.peers.into_iter().zip(SERIES).enumerate() {
            let Some(ratio) = row.ratio(rival) else { continue };
            let (top, note) =
                (top + (BAR_HEIGHT + 1) * index, if matches!(rival, Rival::Quoted(_)) { " quoted" } else { "" });
            let behind = self.left + self.length(ratio.max(1.0)) + 4;
            parts.push(bar(self.left, top, self.length(ratio), colour));
            parts.push(text(behind, top + BAR_HEIGHT - 2, r#"font-size="10""#, &format!("{ratio:.2}{note}")));
        }
        parts
    }
}

fn bar(left: usize, top: usize, length: usize, colour: &str) -> String {
    format!(r#"<rect x="{left}" y="{top}" width="{length}" height="{BAR_HEIGHT}" fill="{colour}"/>"#)
}

fn text(x: usize, y: usize, attributes: &str, content: &str) -> String {
    format!(r#"<text x="{x}" y="{y}" {attributes}>{content}</text>"#)
}
