//! `snug run --plot`, read back from the SVG.

use std::f64::consts::TAU;
use std::process::Stdio;

use roxmltree::{Document, Node};

use crate::support::{Folder, SNUG};

const SAME: (&str, &str) = ("same.snug", "export fn same(x: f32) -> f32 { x }");

fn texts<'a>(node: Node<'a, '_>) -> Vec<&'a str> {
    node.descendants().filter(|it| it.has_tag_name("text")).filter_map(|it| it.text()).collect()
}

/// The chart whose title starts so.
#[track_caller]
fn chart<'a>(svg: &'a Document, title: &str) -> Node<'a, 'a> {
    let mut charts = svg.root_element().children().filter(|it| it.has_tag_name("g"));
    charts.find(|it| texts(*it)[0].starts_with(title)).unwrap_or_else(|| panic!("{:?}", texts(svg.root())))
}

/// The path with this name, in pieces, as shares of the frame's width and height.
fn pieces(chart: Node, name: &str) -> Vec<Vec<[f64; 2]>> {
    let outlines = || chart.descendants().filter_map(|it| Some((it, it.attribute("d")?)));
    let frame = outlines().find_map(|(_, it)| it.strip_prefix("M0 0H")?.strip_suffix("H0z")?.split_once('V')).unwrap();
    let (_, outline) =
        outlines().find(|(it, _)| it.first_child().and_then(|title| title.text()) == Some(name)).unwrap();
    let share = |part: &str, whole: &str| part.parse::<f64>().unwrap() / whole.parse::<f64>().unwrap();
    let point = |text: &str| text.split_once(',').map(|(x, y)| [share(x, frame.0), share(y, frame.1)]);
    outline.split('M').skip(1).map(|piece| piece.split(' ').filter_map(point).collect()).collect()
}

/// What the two axes read at a point, going by their marks.
fn reading(chart: Node, point: [f64; 2]) -> [f64; 2] {
    let frame =
        chart.descendants().find_map(|it| it.attribute("d")?.strip_prefix("M0 0H")?.strip_suffix("H0z")).unwrap();
    let (width, height) = frame.split_once('V').unwrap();
    let read = |anchor, along, baseline: f64, at: f64| {
        let labels = chart.descendants().filter(|it| it.attribute("text-anchor") == Some(anchor));
        let mark = |it: Node| Some((it.attribute(along)?.parse().ok()?, it.text()?.replace('−', "-").parse().ok()?));
        let marks: Vec<(f64, f64)> = labels.filter_map(mark).collect();
        let (first, last) = (marks[0], marks[marks.len() - 1]);
        first.1 + (at + baseline - first.0) * (last.1 - first.1) / (last.0 - first.0)
    };
    [
        read("middle", "x", 0.0, point[0] * width.parse::<f64>().unwrap()),
        read("end", "y", 4.0, point[1] * height.parse::<f64>().unwrap()),
    ]
}

#[track_caller]
fn assert_peak(chart: Node, name: &str, expected: [f64; 2], tolerance: [f64; 2]) {
    let peak = pieces(chart, name).concat().into_iter().max_by(|a, b| a[1].total_cmp(&b[1])).unwrap();
    let found = reading(chart, peak);
    assert!((0..2).all(|axis| (found[axis] - expected[axis]).abs() <= tolerance[axis]), "{name} peaks at {found:?}");
}

/// Half a second at 16 kHz: 1 kHz at half of full scale on the left, and 500 Hz at a tenth on the right.
fn write_tones(folder: &Folder) {
    let spec = hound::WavSpec {
        channels: 2,
        sample_rate: 16_000,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    let mut wav = hound::WavWriter::create(folder.path("tones.wav"), spec).unwrap();
    for (frame, (hertz, level)) in (0..8000).flat_map(|frame| [(frame, (1000.0, 0.5)), (frame, (500.0, 0.1))]) {
        wav.write_sample((32768.0 * level * (TAU * hertz * f64::from(frame) / 16e3).sin()).round() as i16).unwrap();
    }
    wav.finalize().unwrap();
}

#[test]
fn sound_is_drawn_over_seconds_with_each_channel_s_spectrum_at_its_own_rate() {
    let program = "export fn f(x: [2][64]i16) -> [16]f32 { [f32(v) / 65536.0 for v in sample<4>(take<61>(x[0]))] }";
    let folder = Folder::with(&[("f.snug", program)]);
    write_tones(&folder);
    assert_eq!(folder.snug("run f.snug --in x=tones.wav --out out.wav --plot out.svg", "").success(), "");
    assert_eq!(folder.list("."), ["f.snug", "out.svg", "out.wav", "tones.wav"]);
    let text = folder.read("out.svg");
    let svg = Document::parse(&text).unwrap();

    let output = chart(&svg, "Output out, 4 kHz");
    assert!(texts(output).contains(&"time (s)"));
    assert!((reading(output, [1.0, 0.0])[0] - 0.5).abs() < 1e-3);
    assert_peak(chart(&svg, "Input x, 16 kHz"), "x[1]", [0.25, 3277.0], [0.25, 50.0]);
    let spectrum = chart(&svg, "Spectrum");
    assert!(["frequency (kHz)", "level (dBFS)"].iter().all(|title| texts(spectrum).contains(title)));
    for (name, peak) in [("x[0]", [1.0, -6.02]), ("x[1]", [0.5, -20.0]), ("out", [1.0, -12.04])] {
        assert_peak(spectrum, name, peak, [0.005, 0.1]);
    }
}

#[test]
fn every_field_gets_a_chart_and_a_wide_one_a_map() {
    let program = "struct Pair { re: f32, on: bool } enum Mode { Off, Gain(u64) }
        export fn f(pairs: [2]Pair, mode: Mode) -> (Mode, [9]f32) { (mode, repeat(pairs[1].re)) }";
    let tick = |re, mode| format!(r#"[[{{"re":0,"on":true}},{{"re":{re},"on":false}}],{mode}]"#) + "\n";
    let folder = Folder::with(&[("f.snug", program)]);
    let ticks = tick(1, r#""Off""#) + &tick(5, r#"{"Gain":18000000000000000000}"#) + &tick(2, r#""Off""#);
    assert_eq!(folder.snug("run f.snug --plot out.svg", &ticks).success().lines().count(), 3);
    let text = folder.read("out.svg");
    let svg = Document::parse(&text).unwrap();

    assert_peak(chart(&svg, "Input pairs.re"), "pairs[1].re", [1.0, 5.0], [0.01, 0.01]);
    assert_peak(chart(&svg, "Output out.0.Gain"), "out.0.Gain", [1.0, 1.8e19], [0.01, 1e17]);
    for (title, label) in
        [("Input pairs.on", "true"), ("Input mode", "Off"), ("Output out.1, as colour", "time (ticks)")]
    {
        assert!(texts(chart(&svg, title)).contains(&label), "{title}");
    }
    assert!(!text.contains("Spectrum"));

    folder.snug("run f.snug --plot out.svg", &tick(1, r#""Off""#)).success();
    let text = folder.read("out.svg");
    assert_eq!(pieces(chart(&Document::parse(&text).unwrap(), "Output out.1"), "out.1")[0].len(), 9);
}

#[test]
fn what_is_not_finite_breaks_the_line_and_is_marked() {
    let folder = Folder::with(&[SAME]);
    folder.snug("run same.snug --plot out.svg", "[1]\n[3e38]\n[NaN]\n[-3e38]\n[-Infinity]\n[Infinity]\n[0]").success();
    let text = folder.read("out.svg");
    let svg = Document::parse(&text).unwrap();
    let output = chart(&svg, "Output out");
    assert_eq!(pieces(output, "out").iter().map(Vec::len).collect::<Vec<_>>(), [2, 1, 1]);
    assert_eq!(texts(output)[1..5], ["out", "NaN", "+∞", "−∞"]);
}

#[test]
fn no_tick_and_one_tick_make_a_plot_too() {
    let folder = Folder::with(&[SAME]);
    for (ticks, summary, points) in [("", "0 ticks;", 0), ("[2]", "1 tick;", 1), ("[NaN]", "1 tick;", 0)] {
        folder.snug("run same.snug --plot out.svg", ticks).success();
        let text = folder.read("out.svg");
        let svg = Document::parse(&text).unwrap();
        assert!(texts(svg.root())[1].starts_with(summary));
        assert_eq!(pieces(chart(&svg, "Input x"), "x").concat().len(), points);
        let mut values = svg.descendants().flat_map(|it| it.attributes()).map(|it| it.value());
        assert_eq!(values.find(|it| it.contains("NaN") || it.contains("inf")), None);
    }
}

#[test]
fn a_value_that_never_changes_is_written_out() {
    let folder = Folder::with(&[SAME]);
    folder.snug("run same.snug --plot out.svg", "[-0.707]\n[-0.707]").success();
    assert!(texts(chart(&Document::parse(&folder.read("out.svg")).unwrap(), "Input x")).contains(&"−0.707"));
}

#[test]
fn a_closed_pipe_does_not_cost_the_plot() {
    let folder = Folder::with(&[SAME, ("x.csv", "1\n2\n3\n")]);
    let mut command = folder.command(SNUG);
    command.args("run same.snug --in x=x.csv --plot out.svg".split(' ')).stdin(Stdio::null());
    assert!(command.stdout(std::io::pipe().unwrap().1).status().unwrap().success());
    assert!(folder.read("out.svg").contains("3 ticks;"));
}

#[test]
fn a_plot_appears_whole_or_not_at_all_and_never_over_an_input() {
    let folder = Folder::with(&[SAME, ("data.svg", "1\n2\n"), ("out.svg", "earlier")]);
    folder.snug("run same.snug --in x=data.svg --plot ./data.svg", "").failure(2, "usage");
    folder.snug("run same.snug --plot out.png", "[1]").failure(2, "usage");
    folder.snug("run same.snug --plot out.svg", "[1]\n[oops]").failure(1, "data");
    let early = folder.snug("run same.snug --plot missing/out.svg", "[1]");
    assert_eq!(early.stdout, "");
    early.failure(1, "io");
    assert_eq!([folder.read("data.svg"), folder.read("out.svg")], ["1\n2\n", "earlier"]);
    assert_eq!(folder.list("."), ["data.svg", "out.svg", "same.snug"]);
}
