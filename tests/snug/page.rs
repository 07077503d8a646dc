//! `snug report --html`, read back from the page.

use roxmltree::{Document, Node, ParsingOptions};
use serde_json::Value;

use crate::support::{Folder, SNUG, finish, repository};

const LEVEL: &str = "const TAPS: [9]f32 = [1.0, 2.0, 3.0, 5.0, 8.0, 13.0, 21.0, 34.0, 55.0];
export node level(x: [40]f32) -> f32 {
    let roots = map(sqrt, x); // </code><script>alert('&amp;')</script>
    let smooth = [dot(TAPS, w) for w in window(roots)];
    let peak = maximum(smooth);
    let scaled = [v / peak for v in take<20>(x)];
    delay<10>(0.0, sum([dot(TAPS, w) for w in window(scaled)]))
}";

/// Each level is a C function with a buffer of its own, and calls the next twice.
const TREE: &str = "fn smooth(x: [n]f32) -> f32 { sum([w[0] * w[1] * w[2] for w in window<3>(map(sqrt, x))]) }
fn tree(x: [n]f32) -> f32 {
    if n <= 16 { smooth(x) } else {
        let size h = n / 2;
        let y = map(sqrt, x);
        tree(take<h>(y)) + tree(drop<h>(y)) + smooth(y)
    }
}
export fn f(x: [128]f32) -> f32 { tree(x) }";

fn parse(page: &str) -> Document<'_> {
    Document::parse_with_options(page, ParsingOptions { allow_dtd: true, ..Default::default() }).unwrap()
}

fn of_class<'a>(node: Node<'a, 'a>, class: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.descendants().filter(move |it| it.attribute("class") == Some(class))
}

fn text(node: Node) -> String {
    node.descendants().filter(Node::is_text).filter_map(|it| it.text()).collect()
}

/// Each block of the scratch: its title, and its left, right, bottom and top in percent.
fn blocks(page: &Document) -> Vec<(String, [f64; 4])> {
    let block = |it: Node| {
        let percent = |rule: &str| rule.split_once(':').unwrap().1.trim_end_matches('%').parse().unwrap();
        let style: Vec<f64> = it.attribute("style").unwrap().split(';').map(percent).collect();
        (it.attribute("title").unwrap().into(), [style[0], style[0] + style[1], style[2], style[2] + style[3]])
    };
    of_class(page.root(), "scratch").flat_map(|map| of_class(map, "block")).map(block).collect()
}

#[test]
fn the_lines_add_up_to_the_bound_and_every_link_stays_on_the_page() {
    let folder = Folder::with(&[("level.snug", LEVEL)]);
    for (core, key, unit, caveat) in [
        ("cortex-m4", "worst_cycles", "modelled cycles", "not timings on silicon"),
        ("cortex-m7", "worst_instructions", "instructions", "no cycle model"),
    ] {
        let json = folder.snug(&format!("report level.snug --target {core} --html page.html --json"), "").success();
        let bound = serde_json::from_str::<Value>(&json).unwrap()["exports"]["level"][key].as_u64().unwrap();
        let html = folder.read("page.html");
        let page = parse(&html);

        let rows = of_class(page.root(), "time").flat_map(|table| table.children()).filter_map(|row| row.first_child());
        let counts: Vec<String> = rows.map(text).map(|it| it.replace(',', "")).collect();
        assert_eq!(counts[0], unit);
        assert_eq!(counts.iter().filter_map(|it| it.parse::<u64>().ok()).sum::<u64>(), bound);
        assert!(
            text(of_class(page.root(), "cards").next().unwrap()).replace(',', "").contains(&format!("{bound} {unit}"))
        );
        assert!(html.contains(caveat));

        let ids: Vec<_> = page.descendants().filter_map(|it| it.attribute("id")).collect();
        for link in page.descendants().filter_map(|it| it.attribute("href")) {
            assert_eq!(ids.iter().filter(|&&id| link.strip_prefix('#') == Some(id)).count(), 1, "{link}");
        }
        assert!(["<script", "src=", "url(", "@import"].iter().all(|it| !html.contains(it)));
    }
}

#[test]
fn source_and_c_are_shown_as_they_are_whatever_they_hold() {
    let name = "<img>&'.snug";
    let folder = Folder::with(&[(name, LEVEL)]);
    assert_eq!(folder.snug(&format!("report {name} --html page.html"), "").success(), "");
    folder.snug(&format!("emit {name} -o ."), "").success();
    let html = folder.read("page.html");
    let page = parse(&html);
    let listing = |class| {
        let lines = of_class(page.root(), class).flat_map(|it| it.descendants()).filter(|it| it.has_tag_name("code"));
        lines.map(text).collect::<Vec<_>>().join("\n")
    };
    assert_eq!(listing("code source"), LEVEL.split_once('\n').unwrap().1);
    let c = listing("code c");
    assert!(c.starts_with("float level_step(") && c.ends_with("\n}") && folder.read("<img>&'.c").contains(&c), "{c}");
    assert_eq!(text(page.descendants().find(|it| it.has_tag_name("h1")).unwrap()), format!("{name} for generic"));
}

#[test]
fn what_xml_cannot_hold_or_would_turn_the_text_around_is_replaced() {
    let folder = Folder::with(&[("f.snug", "export fn f(x: i32) -> i32 { x * x } // \u{1}\u{202e}\t.")]);
    folder.snug("report f.snug --html page.html", "").success();
    assert!(text(parse(&folder.read("page.html")).root()).contains("// \u{fffd}\u{fffd}\t."));
}

#[test]
fn buffers_that_share_memory_follow_each_other_on_the_map() {
    let folder = Folder::with(&[("level.snug", LEVEL)]);
    folder.snug("report level.snug --html page.html", "").success();
    let expected = [
        ("roots: [40]f32, 160 bytes at 0, level.snug:3".to_owned(), [0.0, 50.0, 0.0, 100.0]),
        ("scaled: [20]f32, 80 bytes at 0, level.snug:6".to_owned(), [50.0, 100.0, 0.0, 50.0]),
    ];
    assert_eq!(blocks(&parse(&folder.read("page.html"))), expected);
}

#[test]
fn with_calls_no_two_buffers_collide_and_the_highest_ends_at_the_scratch_s_size() {
    let folder = Folder::with(&[("tree.snug", TREE)]);
    std::fs::copy(repository("examples/mfcc.snug"), folder.path("mfcc.snug")).unwrap();
    for options in ["mfcc.snug", "tree.snug", "tree.snug --scratch static", "tree.snug --no-fuse"] {
        folder.snug(&format!("report --html page.html {options}"), "").success();
        let blocks = blocks(&parse(&folder.read("page.html")));
        let top = blocks.iter().map(|it| it.1[3]).fold(0.0, f64::max);
        assert!(blocks.len() > 3 && (top - 100.0).abs() < 0.01, "{options}: {top}");
        for (position, (name, a)) in blocks.iter().enumerate() {
            let collides = |b: &[f64; 4]| [0, 2].iter().all(|&at| a[at].max(b[at]) + 0.005 < a[at + 1].min(b[at + 1]));
            assert_eq!(blocks[..position].iter().find(|it| collides(&it.1)), None, "{options}: {name}");
        }
    }
}

#[test]
fn a_note_says_why_there_is_no_time() {
    let program = "extern fn read() -> i32; export fn f() -> i32 { read() }";
    let folder = Folder::with(&[("f.snug", program)]);
    folder.snug("report f.snug --html generic.html", "").success();
    folder.snug("report f.snug --target cortex-m4 --html unbounded.html", "").success();
    let line = "report f.snug --target cortex-m4 --html alone.html".split(' ');
    finish(folder.command(SNUG).args(line).env("PATH", folder.path(".")), "").success();
    for (name, why) in
        [("generic", "depends on the core"), ("unbounded", "`read` does not declare"), ("alone", "C compiler")]
    {
        let html = folder.read(&format!("{name}.html"));
        assert!(of_class(parse(&html).root(), "note").any(|note| text(note).contains(why)), "{name}");
    }
}

#[test]
fn the_page_never_replaces_an_input() {
    let folder = Folder::with(&[("level.snug", LEVEL)]);
    folder.snug("report level.snug --html ./level.snug", "").failure(2, "usage");
    folder.snug("report level.snug --html missing/page.html", "").failure(1, "io");
    assert_eq!(folder.read("level.snug"), LEVEL);
}
