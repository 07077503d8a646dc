//! Random graded programs: one that checks never stops in the metered interpreter, and wrong ones do.
//!
//! `SNUG_GRADED_PROGRAMS=n` runs the seeds below `n`.

use dsl::core::concrete::{Function, Type};
use dsl::diagnostic::Code;
use dsl::interpreter::Machine;
use dsl::value::Value;
use resources::semiring::Interval;

use crate::support::{BUFFERS, Checked, check};

const HELPERS: &str = "
    enum Maybe { None, Some(i32) }
    fn id(x) { x }
    fn first(a, b) { a }
    fn twice(f, x) { f(f(x)) }
    fn once(x: i32 @ 1) -> i32 { x }
    fn through(f @ 1, x) { f(x) }
    node late(x) { 0 fby x }
";

/// In a form, `#` is a number, `%` an array of three, and `?` a condition. `$` is a variable that it binds, and is in
/// scope after a `^`.
const NUMBERS: &[&str] = &[
    "(# + #)",
    "(# * #)",
    "id(#)",
    "once(#)",
    "first(#, #)",
    "(if ? { # } else { # })",
    "select(?, #, #)",
    "{ let $ = #; ^# }",
    "{ let ($, _) = (#, #); ^# }",
    "twice(|$: i32| ^#, 1)",
    "through(|$: i32| ^#, 2)",
    "(match # { 0 => #, 1 => #, _ => # })",
    "sum(%)",
    "%[1]",
    "%[wrap<3>(#)]",
    "get(%, #, #)",
    "(match (if ? { Maybe.Some(#) } else { Maybe.None }) { Maybe.None => #, Maybe.Some($) => ^# })",
    "fold(|a, $| a + ^#, 0, [1, 2, 3])",
    "fold(|a, v| if v > 0 { a } else { v }, #, %)",
    "(# fby #)",
    "late(#)",
    "delay<2>(#, #)",
    "(reset { # } every ?)",
    "{ let rec $: i32 = (# fby ^#); # }",
    "sum(history<2>(#, %))",
    "automaton { state A { unless ? then B; # } state B { until ? continue A; # } }",
];

const ARRAYS: &[&str] = &[
    "[#, #, #]",
    "repeat<3>(#)",
    "reverse(%)",
    "(% * #)",
    "pad<1, 0>(#, take<2>(%))",
    "(drop<1>(%) ++ [#])",
    "map(|$: i32| ^#, [1, 2, 3])",
    "map(id, %)",
    "stream(late, %)",
    "scan(first, #, %)",
    "update(%, clip<3>(#), #)",
    "map(sum, window<2>(pad<0, 1>(0, %)))",
    "recent<3>(#, #)",
    "mapfold(|a, v| (v, a), #, %).1",
    "gather([2, 2, 0], %)",
];

/// `&` takes a buffer. These keep every buffer in exactly one place.
const CAREFUL: &[&str] = &[
    "put(&, #)",
    "id(&)",
    "{ let b = &; if ? { put(b, #) } else { b } }",
    "{ release(&); & }",
    "(acquire() fby &)",
    "{ let (a, b) = (&, &); let (p, q) = if ? { (a, b) } else { (b, a) }; release(p); q }",
    "fold(put, &, %)",
    "fold(|b, v| if v > 0 { put(b, v) } else { b }, &, %)",
    "twice(|b| put(b, #), &)",
    "{ let b = &; through(|_| b, 0) }",
    "{ let all = reverse([&, &]); release(all[0]); all[1] }",
    "{ let (b, rest) = mapfold(|a, b| (b, a), &, [&, &]); map(release, rest); b }",
    "{ let b = &; match (if ? { Slot.Full(b) } else { release(b); Slot.Empty }) { Slot.Full(x) => x, _ => acquire() } }",
    "{ let rec held = acquire() fby (if ? { put(held, #) } else { held }); & }",
    "stream(|b| acquire() fby b, [&])[0]",
];

const CARELESS: &[&str] = &[
    "first(&, &)",
    "select(?, &, &)",
    "(if ? { & } else { & })",
    "[&, &][wrap<2>(#)]",
    "{ let b = &; release(b); b }",
    "(& fby &)",
    "(reset { & } every ?)",
    "delay<1>(&, &)",
    "scan(put, &, %)[2]",
    "{ let b = &; twice(|_| b, acquire()) }",
    "{ let all = repeat<2>(&); release(all[0]); all[1] }",
    "update([&], 0, &)[0]",
    "recent<2>(acquire(), &)[1]",
];

struct Generator {
    state: u64,
    variables: Vec<String>,
    names_made: usize,
}

impl Generator {
    fn new(seed: u64) -> Self {
        Self { state: seed, variables: vec!["x".to_owned(), "x".to_owned(), "y".to_owned()], names_made: 0 }
    }

    fn below(&mut self, bound: usize) -> usize {
        self.state = self.state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.state >> 33) as usize % bound
    }

    fn one_of(&mut self, forms: &[&str], depth: usize) -> String {
        let form = forms[self.below(forms.len())];
        self.fill(form, depth.saturating_sub(1))
    }

    fn fill(&mut self, form: &str, depth: usize) -> String {
        self.names_made += 1;
        let (name, visible, mut text) = (format!("v{}", self.names_made), self.variables.len(), String::new());
        for character in form.chars() {
            let is_leaf = depth == 0 || self.below(4) == 0;
            text += &match character {
                '#' if is_leaf => self.variable(),
                '#' => self.one_of(NUMBERS, depth),
                '%' if is_leaf => "xs".to_owned(),
                '%' => self.one_of(ARRAYS, depth),
                '&' if is_leaf => "acquire()".to_owned(),
                '&' if self.below(7) == 0 => self.one_of(CARELESS, depth),
                '&' => self.one_of(CAREFUL, depth),
                '?' => self.fill("(# > 0)", depth.min(1)),
                '$' => name.clone(),
                '^' => {
                    self.variables.push(name.clone());
                    String::new()
                }
                other => other.to_string(),
            };
        }
        self.variables.truncate(visible);
        text
    }

    fn variable(&mut self) -> String {
        let position = self.below(self.variables.len());
        self.variables[position].clone()
    }

    fn number(&mut self) -> Value {
        Value::Int(self.below(5) as i64 - 2)
    }

    /// The error with which a run of random ticks stops.
    fn run(&mut self, checked: &Checked) -> Option<Code> {
        let stand_in = |function: &Function, _: &[Value]| match function.result {
            Type::Tuple(_) => Value::Tuple([].into()),
            _ => Value::Int(0),
        };
        let mut machine = Machine::metered(&checked.program, checked.function("top"), stand_in);
        (0..24).find_map(|_| {
            let arguments = [self.number(), self.number(), Value::Array([(); 3].map(|()| self.number()).into())];
            machine.step(&arguments).err().map(|error| error.code)
        })
    }
}

fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("SNUG_GRADED_PROGRAMS").map_or(150, |count| count.parse().unwrap())
}

fn program([x, y, xs]: &[String; 3], body: &str) -> String {
    format!("{HELPERS}{BUFFERS}\nexport node top(x: i32 {x}, y: i32 {y}, xs: [3]i32 {xs}) -> i32 {{ {body} }}")
}

fn written(least: i64, most: Option<i64>) -> String {
    most.map_or(format!("@ >={least}"), |most| format!("@ (>={least}, <={most})"))
}

/// How the programs fared that the check refused.
#[derive(Debug, Default)]
struct Refusals {
    all: usize,
    exhausted: usize,
    wasted: usize,
}

impl Refusals {
    fn note(&mut self, stop: Option<Code>) {
        self.all += 1;
        self.exhausted += usize::from(stop == Some(Code::Exhausted));
        self.wasted += usize::from(stop == Some(Code::Wasted));
    }

    /// A run need not take the path that is wrong, but most do.
    fn were_mostly_deserved(&self) -> bool {
        println!("{self:?}");
        self.exhausted > 0 && self.wasted > 0 && 2 * (self.exhausted + self.wasted) > self.all
    }
}

#[test]
fn inferred_counts_hold_and_tighter_ones_are_refused() {
    let mut refusals = Refusals::default();
    for seed in seeds() {
        let mut generator = Generator::new(seed);
        let body = generator.one_of(NUMBERS, 3);
        let ungraded = check(&program(&Default::default(), &body));
        let number = |count: &Option<sizes::Polynomial>| count.as_ref().and_then(sizes::Polynomial::as_i64);
        let bounds = |count: &Interval| (number(&count.least.0).unwrap(), number(&count.most.0));
        let bounds: Vec<_> = ungraded.grades("top").iter().map(bounds).collect();
        let mut grades = [0, 1, 2].map(|position| written(bounds[position].0, bounds[position].1));

        let text = program(&grades, &body);
        let tight = check(&text);
        assert_eq!(tight.errors, [], "seed {seed}: {text}");
        assert_eq!(generator.run(&tight), None, "seed {seed}: {text}");

        let position = generator.below(3);
        grades[position] = match bounds[position] {
            (_, Some(most @ 1..)) if seed % 2 == 0 => written(0, Some(most - 1)),
            (least, _) => written(least + 1, None),
        };
        let text = program(&grades, &body);
        let too_tight = check(&text);
        assert_ne!(too_tight.errors, [], "seed {seed}: {text}");
        refusals.note(generator.run(&too_tight));
    }
    assert!(refusals.were_mostly_deserved());
}

#[test]
fn buffers_that_check_are_released_once() {
    let (mut accepted, mut refusals) = (0, Refusals::default());
    for seed in seeds() {
        let mut generator = Generator::new(seed);
        let body = format!("finish({})", generator.one_of(CAREFUL, 3));
        let text = program(&Default::default(), &body);
        let checked = check(&text);
        let stop = generator.run(&checked);
        if checked.errors.is_empty() {
            accepted += 1;
            assert_eq!(stop, None, "seed {seed}: {text}");
        } else {
            refusals.note(stop);
        }
    }
    assert!(refusals.were_mostly_deserved() && accepted > refusals.all, "{accepted} were accepted");
}
