//! Each function against the values in `tests/reference/values/`, which come from NumPy and SciPy.
//!
//! The interpreter must come within a case's tolerance of them, and the C must give the interpreter's bits. The
//! arguments arrive at run time, so the C cannot have the answers folded in.

use std::fs;

use dsl::core::CostKind;
use dsl::interpreter::Machine;
use resources::cost::{Costs, count};
use serde_json::Value;
use snug::internals::{Compiled, Goal, Options, compile};

use super::{Entry, MODULES, entries};
use crate::support::counting::{can_branch, sample};
use crate::support::{Folder, repository};

/// Compiling each case alone would take minutes.
const CASES_PER_PROGRAM: usize = 16;
const TARGETS: [&str; 3] = ["host", "cortex-m0", "cortex-m4"];

struct Case(Value);

impl Case {
    fn all(module: &str) -> Vec<Self> {
        let text = fs::read_to_string(repository(&format!("tests/reference/values/{module}.jsonl"))).unwrap();
        text.lines().map(|line| Self(serde_json::from_str(line).unwrap())).collect()
    }

    fn text(&self, key: &str) -> &str {
        self.0[key].as_str().unwrap()
    }

    /// As `a, b` and as `T, U`.
    fn parameters(&self) -> (String, String) {
        let parameters = self.0["parameters"].as_object().unwrap();
        let names = parameters.keys().map(|name| format!("{name},"));
        (names.collect(), parameters.values().map(|ty| format!("{},", ty.as_str().unwrap())).collect())
    }
}

/// An export that takes a tuple of arguments for each case, and gives a result for each.
fn program(cases: &[Case]) -> String {
    let mut text = MODULES.map(|module| format!("import {module};\n")).concat();
    let (mut parameters, mut results, mut calls) = (String::new(), String::new(), String::new());
    for (number, case) in cases.iter().enumerate() {
        let ((names, types), result, call) = (case.parameters(), case.text("result"), case.text("call"));
        text += &format!("node case{number}(({names}): ({types})) -> {result} {{ {call} }}\n");
        parameters += &format!("p{number}: ({types}),");
        results += &format!("{result},");
        calls += &format!("case{number}(p{number}),");
    }
    text + &format!("export node top({parameters}) -> ({results}) {{ ({calls}) }}\n")
}

/// Each case's formulas give its instance's counts, and those bound what the interpreter counts.
#[test]
fn the_inferred_costs_hold() {
    let cases: Vec<_> = MODULES.into_iter().flat_map(Case::all).collect();
    let (folder, mut sources) = (Folder::with(&[("cases.snug", &program(&cases))]), Default::default());
    let compiled = compile(&folder.path("cases.snug"), &Options::default(), Goal::Check, &mut sources, &mut |_, _| ());
    let Compiled { generic, program, .. } = compiled.unwrap();
    let (mut costs, mut without_formula) = (Costs::new(&generic), Vec::new());
    for (number, case) in cases.iter().enumerate() {
        let id = program.functions.position(|function| function.name == format!("case{number}")).unwrap();
        let (function, call) = (&program.functions[id], case.text("call"));
        let (bound, mut machine) = (count(&program, &[id])[0].unwrap(), Machine::counting(&program, id));
        machine.step(&[sample(&function.parameters[0].ty)]).unwrap();
        let counted = machine.take_counts();
        assert!(counted == bound || can_branch(&program, id), "{call}: {counted:?} against {bound:?}");
        for kind in CostKind::ALL {
            assert!(counted[kind] <= bound[kind], "{call}: {counted:?} against {bound:?}");
            match costs.evaluate(function.definition, kind, &[]) {
                Some(formula) => assert_eq!(formula, bound[kind].into(), "{kind:?} of {call}"),
                None => without_formula.push(call),
            }
        }
    }
    assert_eq!(without_formula, [""; 0]);
}

/// The results of each case, tick by tick.
fn run(cases: &[Case], target: &str) -> Vec<Value> {
    let ticks = 0..cases[0].0["arguments"].as_array().unwrap().len();
    let line = |tick| format!("{}\n", cases.iter().map(|case| case.0["arguments"][tick].clone()).collect::<Value>());
    let folder = Folder::with(&[("cases.snug", &program(cases))]);
    let output = folder.snug(&format!("run cases.snug --target {target}"), &ticks.map(line).collect::<String>());
    let parse = |line| serde_json::from_str(line).unwrap_or_else(|_| panic!("not finite on {target}: {line}"));
    let ticks: Vec<Value> = output.success().lines().map(parse).collect();
    (0..cases.len()).map(|case| ticks.iter().map(|tick| tick[case].clone()).collect()).collect()
}

fn is_close(got: &Value, wanted: &Value, tolerance: f64) -> bool {
    match (got, wanted) {
        (Value::Array(got), Value::Array(wanted)) => {
            got.len() == wanted.len() && got.iter().zip(wanted).all(|(got, wanted)| is_close(got, wanted, tolerance))
        }
        (Value::Object(_), Value::Object(wanted)) => {
            wanted.iter().all(|(field, wanted)| is_close(&got[field], wanted, tolerance))
        }
        _ if got.is_f64() && wanted.is_f64() => (got.as_f64().unwrap() - wanted.as_f64().unwrap()).abs() <= tolerance,
        _ => got == wanted,
    }
}

fn check(module: &str) {
    let mut faults = Vec::new();
    for cases in Case::all(module).chunks(CASES_PER_PROGRAM) {
        let interpreted = run(cases, "interp");
        for (case, got) in cases.iter().zip(&interpreted) {
            if !is_close(got, &case.0["results"], case.0["tolerance"].as_f64().unwrap()) {
                faults.push(format!("{}\n  expected {}\n  got      {got}", case.text("call"), case.0["results"]));
            }
        }
        for target in TARGETS {
            for ((case, wanted), got) in cases.iter().zip(&interpreted).zip(run(cases, target)) {
                // As text, since -0.0 equals 0.0.
                let (wanted, got) = (wanted.to_string(), got.to_string());
                if got != wanted {
                    faults.push(format!(
                        "{} on {target}\n  interpreted {wanted}\n  compiled    {got}",
                        case.text("call")
                    ));
                }
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

macro_rules! check_modules {
    ($($module:ident)*) => {$(
        #[test]
        fn $module() {
            check(stringify!($module));
        }
    )*};
}

check_modules!(dsp fixed linalg control nn);

#[test]
fn every_public_item_has_a_case() {
    let mut untested = Vec::new();
    for module in MODULES {
        let code = program(&Case::all(module));
        let words: Vec<_> = code.split(|letter: char| !letter.is_alphanumeric() && !"._".contains(letter)).collect();
        for entry in entries(module) {
            // A type is tested through its functions.
            if let Entry::Item { name, signature, .. } = entry
                && !signature.starts_with("struct")
            {
                untested.extend(Some(format!("{module}.{name}")).filter(|name| !words.contains(&name.as_str())));
            }
        }
    }
    assert!(untested.is_empty(), "tests/reference/ has no case for {untested:?}");
}
