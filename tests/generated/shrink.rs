//! Makes a failing program smaller, for as long as it fails in the same way.
//!
//! An edit puts a smaller term in the place of another. It keeps types but not scopes: a program that has lost a
//! variable's binding is refused by the checker, and so dropped.

use std::collections::HashSet;

use crate::program::{Input, Program, Term, atom};
use crate::random::Random;
use crate::values::{Temper, plainest};

/// How many smaller programs are tried in one build.
const CANDIDATES_AT_ONCE: usize = 16;

/// `first_failing` gives the position of a program that still shows the fault, if there is one.
pub fn shrink(mut program: Program, mut first_failing: impl FnMut(&[Program]) -> Option<usize>) -> Program {
    // An edit that has cured the program once is not tried again.
    let mut cures = HashSet::new();
    'smaller: loop {
        let mut edits = edits(&program);
        edits.retain(|(name, _)| !cures.contains(name));
        edits.sort_by_cached_key(|(_, edited)| size(edited));
        for group in edits.chunks(CANDIDATES_AT_ONCE) {
            let (names, mut candidates): (Vec<_>, Vec<_>) = group.iter().cloned().unzip();
            let failing = first_failing(&candidates);
            cures.extend(names.into_iter().take(failing.unwrap_or(group.len())));
            if let Some(position) = failing {
                program = candidates.swap_remove(position);
                continue 'smaller;
            }
        }
        return program;
    }
}

fn size(program: &Program) -> (usize, usize, usize) {
    (program.body.subterms().len(), program.body.text().len(), program.ticks)
}

/// Each smaller program, with a name for the edit that gives it.
fn edits(program: &Program) -> Vec<(String, Program)> {
    let mut edits = Vec::new();
    for (position, old) in program.body.subterms().into_iter().enumerate() {
        let mut replace = |new: Term, input: Option<Input>| {
            let name = format!("{} => {}", old.text(), if input.is_some() { "an input".into() } else { new.text() });
            let mut edited = program.clone();
            *edited.body.subterm_mut(position) = new;
            edited.inputs.extend(input);
            edits.push((name, edited));
        };
        let inside = old.subterms().into_iter().skip(1);
        inside.filter(|new| position == 0 || new.ty == old.ty).for_each(|new| replace(new.clone(), None));
        replace(atom(&old.ty, plainest(&old.ty)), None);
        if !old.parts.is_empty() {
            let random = Random::new(program.seed ^ position as u64);
            let temper = || Temper::any(&random, program.has_whole_floats);
            let input = Input::draw(&random, program.inputs.len(), &old.ty, program.ticks, temper);
            replace(atom(&old.ty, &input.name), Some(input));
        }
    }
    let shorter = |ticks| (format!("{ticks} ticks"), Program { ticks, ..program.clone() });
    edits.extend((1..program.ticks).map(shorter));
    let whole = size(program);
    edits.retain(|(_, edited)| size(edited) < whole);
    edits
}

#[test]
fn only_what_fails_is_left() {
    let is_failing = |program: &Program| program.body.text().contains("reverse(");
    let is_large = |program: &Program| size(program).0 > 40;
    for program in (0..).map(crate::generate::program).filter(is_large).filter(is_failing).take(5) {
        let shrunk = shrink(program, |candidates| candidates.iter().position(is_failing));
        assert!(is_failing(&shrunk) && size(&shrunk).0 <= 3 && shrunk.ticks == 1, "{}", shrunk.source(""));
    }
}
