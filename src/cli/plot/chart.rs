//! One chart in SVG: a frame with its axes and legend, and the lines or the map of colours inside.
//!
//! `plotters` is not used: it rounds each point to a whole pixel, and has no colour bar and no marks for a NaN.

use std::collections::BTreeMap;

use maud::{Markup, html};

use super::axis::Axis;
use super::envelope::{Envelope, Extremes};
use super::record::MOST_LINES;

pub const WIDTH: f64 = 1000.0;
pub const LEFT: f64 = 96.0;
const RIGHT: f64 = 908.0;
const ABOVE: f64 = 30.0;
const BELOW: f64 = 44.0;
/// A generous guess, since only the viewer knows its font.
const LETTER_WIDTH: f64 = 7.0;
const LINE_HEIGHT: f64 = 16.0;
const LONGEST_NAME: usize = 48;
const LONGEST_MARK: usize = 13;

/// Okabe and Ito's colours for colour-blind readers, with a wine red for their yellow, which is faint on white.
const COLOURS: [&str; MOST_LINES] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#56b4e9", "#e69f00", "#000000", "#882255"];
const LINE: &str = "fill:none;stroke-width:1.3";
const SHADES: usize = 32;
/// With no more samples than this, each gets a dot.
const MOST_DOTS: u64 = 64;
/// In the order of [`Extremes::oddities`]: the name, the shape, and how high in the frame it stands.
const ODDITIES: [(&str, &str, f64); 3] =
    [("NaN", "m-3-3 6 6m0-6-6 6", 0.5), ("+∞", "m-4 7 4-7 4 7z", 1.0), ("−∞", "m-4-7 4 7 4-7z", 0.0)];

pub fn colour(number: usize) -> &'static str {
    COLOURS[number % COLOURS.len()]
}

/// Inside the frame, the origin is at its bottom left.
pub struct Chart {
    title: String,
    x: Axis,
    y: Axis,
    height: f64,
    drawing: Vec<Markup>,
    /// Each entry's symbol, centred on the origin, and its name.
    legend: Vec<(Markup, String)>,
}

impl Chart {
    pub fn new(title: String, x: Axis, y: Axis, height: f64) -> Self {
        Self { title, x, y, height, drawing: Vec::new(), legend: Vec::new() }
    }

    fn across(&self, x: f64) -> f64 {
        tenths(self.x.share(x) * (RIGHT - LEFT))
    }

    fn up(&self, y: f64) -> f64 {
        tenths(-self.y.share(y) * self.height)
    }

    fn point(&self, (x, y): (f64, f64)) -> String {
        format!("{},{} ", self.across(x), self.up(y))
    }

    fn name_line(&mut self, name: &str, colour: &str) {
        self.legend.push((html! { path d="M-8 0H8" stroke=(colour) stroke-width="3" {} }, name.into()));
    }

    fn path(&mut self, name: &str, colour: &str, outline: &str, style: &str) {
        self.drawing.push(html! { path stroke=(colour) style=(style) d=(outline) { title { (name) } } });
    }

    pub fn curve(&mut self, name: &str, colour: &str, points: impl Iterator<Item = (f64, f64)>) {
        self.name_line(name, colour);
        let outline = format!("M{}", points.map(|point| self.point(point)).collect::<String>());
        self.path(name, colour, &outline, LINE);
    }

    /// Samples lie `spacing` apart. If it `is_held`, each lasts until the next.
    pub fn signal(&mut self, name: &str, colour: &str, envelope: &Envelope, spacing: f64, is_held: bool) {
        self.name_line(name, colour);
        let stretches: Vec<_> = envelope.stretches.iter().enumerate().collect();
        let (mut outline, mut dots) = (String::new(), String::new());
        for run in stretches.split(|(_, it)| !it.has_finite()).filter(|run| !run.is_empty()) {
            let edge = |level: fn(&Extremes) -> f64| -> Vec<String> {
                let ends = run.iter().flat_map(|&(at, it)| (at..=at + usize::from(is_held)).map(move |at| (at, it)));
                ends.map(|(at, it)| self.point((envelope.start(at) * spacing, level(it)))).collect()
            };
            let mut points = edge(|it| it.most);
            if !is_held && (envelope.samples <= MOST_DOTS || run.len() == 1) {
                dots.extend(points.iter().map(|point| format!("M{point}h0")));
            }
            if envelope.width > 1 {
                points.extend(edge(|it| it.least).into_iter().rev());
            }
            points.dedup();
            outline += &format!("M{}{}", points.concat(), if envelope.width > 1 { "z" } else { "" });
        }
        let band = format!("fill:{colour};opacity:0.8");
        self.path(name, colour, &outline, if envelope.width == 1 { LINE } else { &band });
        if !dots.is_empty() {
            self.path(name, colour, &dots, "stroke-width:5;stroke-linecap:round");
        }
    }

    /// Marks where any of `envelopes` is not finite.
    pub fn oddities(&mut self, envelopes: &[Envelope], spacing: f64) {
        for (kind, (name, shape, height)) in ODDITIES.into_iter().enumerate() {
            let mut places = Vec::new();
            for envelope in envelopes {
                let odd = envelope.stretches.iter().enumerate().filter(|(_, it)| it.oddities[kind]);
                places.extend(odd.map(|(at, _)| self.across(envelope.start(at) * spacing)));
            }
            places.sort_by(f64::total_cmp);
            places.dedup_by(|later, earlier| *later - *earlier < 8.0);
            if !places.is_empty() {
                // Without the band, a mark would pass for a sample at its height.
                let bands: String = places.iter().map(|x| format!("M{x},0V-{}", self.height)).collect();
                self.path(name, "#000", &bands, "stroke-width:8;opacity:0.12");
                let outline: String = places.iter().map(|x| format!("M{x},{}{shape}", -height * self.height)).collect();
                self.path(name, "#000", &outline, "fill:#fff;stroke-width:1.2");
                let symbol = html! { path d={ "M0 " (3.5 - 7.0 * height) (shape) } stroke="#000" fill="#fff" {} };
                self.legend.push((symbol, name.into()));
            }
        }
    }

    /// A row for each of `rows`, which are `thickness` high, in the colours of their largest values on `scale`.
    pub fn map(&mut self, rows: &[Envelope], thickness: f64, spacing: f64, scale: &Axis) {
        let shade =
            |it: &Extremes| it.has_finite().then(|| (scale.share(it.most) * (SHADES - 1) as f64).round() as usize);
        let mut outlines = BTreeMap::<usize, String>::new();
        for (row, envelope) in rows.iter().enumerate() {
            let [bottom, top] = [row, row + 1].map(|edge| self.up(edge as f64 * thickness - 0.5));
            let mut next = 0;
            for run in envelope.stretches.chunk_by(|a, b| shade(a) == shade(b)) {
                let [left, right] = [next, next + run.len()].map(|at| self.across(envelope.start(at) * spacing));
                next += run.len();
                if let Some(shade) = shade(&run[0]) {
                    *outlines.entry(shade).or_default() += &format!("M{left},{bottom}V{top}H{right}V{bottom}");
                }
            }
        }
        let (bar, step) = (RIGHT - LEFT + 10.0, self.height / SHADES as f64);
        for shade in 0..SHADES {
            let colour = format!("#{:x}", colorous::VIRIDIS.eval_rational(shade, SHADES));
            let mut outline = outlines.remove(&shade).unwrap_or_default();
            outline += &format!("M{bar},{}h10v{}h-10", -step * shade as f64, -step);
            self.drawing.push(html! { path shape-rendering="crispEdges" fill=(colour) d=(outline) {} });
        }
        for (value, text) in &scale.marks {
            let y = tenths(4.0 - scale.share(*value) * self.height);
            self.drawing.push(html! { text x=(bar + 15.0) y=(y) { (shortened(text, LONGEST_MARK)) } });
        }
    }

    /// Draws it below `top`, and moves that down.
    pub fn finish(self, top: &mut f64) -> Markup {
        let (width, height, title) = (RIGHT - LEFT, self.height, shortened(&self.title, 2 * LONGEST_NAME));
        let (legend, legend_height) = self.legend(text_width(&title) + 20.0);
        let upright = self.x.marks.iter().map(|(value, _)| format!("M{},4V-{height}", self.across(*value)));
        let level = self.y.marks.iter().map(|(value, _)| format!("M-4,{}H{width}", self.up(*value)));
        let (heading, bottom) = (*top + ABOVE - 9.0, *top + ABOVE + legend_height + height);
        *top = bottom + BELOW;
        html! {
            g {
                g transform=(translate(LEFT, heading)) {
                    text font-weight="bold" fill="#111" { (title) }
                    @for entry in legend { (entry) }
                }
                g transform=(translate(LEFT, bottom)) {
                    path stroke="#e3e3e3" d=(upright.chain(level).collect::<String>()) {}
                    @for (value, label) in &self.x.marks {
                        text x=(self.across(*value)) y="17" text-anchor="middle" { (label) }
                    }
                    @for (value, label) in &self.y.marks {
                        text x="-8" y=(tenths(self.up(*value) + 4.0)) text-anchor="end" {
                            (shortened(label, LONGEST_MARK))
                        }
                    }
                    text x=(width / 2.0) y="34" text-anchor="middle" { (self.x.title) }
                    text transform={ (translate(18.0 - LEFT, -height / 2.0)) " rotate(-90)" } text-anchor="middle" {
                        (self.y.title)
                    }
                    path stroke="#888" fill="none" d={ "M0 0H" (width) "V-" (height) "H0z" } {}
                    @for shape in &self.drawing { (shape) }
                }
            }
        }
    }

    /// It follows the title, from `x` on. The height is that of the further lines that it takes.
    fn legend(&self, mut x: f64) -> (Vec<Markup>, f64) {
        let (mut legend, mut y) = (Vec::new(), 0.0);
        for (symbol, name) in &self.legend {
            let name = shortened(name, LONGEST_NAME);
            let width = text_width(&name) + 32.0;
            if x + width > WIDTH - LEFT {
                (x, y) = (0.0, y + LINE_HEIGHT);
            }
            let place = translate(x + 8.0, y - 4.0);
            legend.push(html! { g transform=(place) { (symbol) text x="13" y="4" { (name) } } });
            x += width;
        }
        (legend, y)
    }
}

fn translate(x: f64, y: f64) -> String {
    format!("translate({x} {y})")
}

fn tenths(pixels: f64) -> f64 {
    // Adding zero drops the sign of a negative zero.
    (pixels * 10.0).round() / 10.0 + 0.0
}

fn text_width(text: &str) -> f64 {
    text.chars().count() as f64 * LETTER_WIDTH
}

fn shortened(text: &str, longest: usize) -> String {
    if text.chars().count() <= longest { text.into() } else { text.chars().take(longest - 1).chain(['…']).collect() }
}
