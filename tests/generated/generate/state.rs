//! Rules for memory. State under iterators and branches needs none: their parts may remember like any other term.

use dsl::core::concrete::Type;

use super::{Generator, Rules, Scope};
use crate::program::{Term, atom, term};
use crate::values::{array, as_array, pair};

pub const RULES: Rules = &[
    (5, delayed),
    (4, feedback),
    (2, mutual_feedback),
    (3, shift_register),
    (5, history),
    (2, recent),
    (4, stream),
    (3, reset),
    (2, automaton),
    (1, hold),
];

impl Generator {
    /// A first value: mostly one that a reset can store, else one that is known only at the first tick.
    fn initial(&self, ty: &Type, scope: &Scope) -> Term {
        if self.percent(60) { self.constant(ty) } else { self.term(ty, &scope.minor()) }
    }

    /// None where an impure `extern` may be called, since a `let rec` does not fix the order of calls.
    fn for_feedback(&self, scope: &Scope) -> Option<Scope> {
        (!self.has_effects).then(|| scope.clone())
    }

    /// `value` as of one or more ticks ago.
    fn earlier(&self, value: Term, scope: &Scope) -> Term {
        let template =
            if self.percent(70) { "(# fby #)".into() } else { format!("delay<{}>(#, #)", self.within(1..=4)) };
        let ty = value.ty.clone();
        term(&ty, template, [self.initial(&ty, scope), value])
    }

    /// A term that is sure to have state.
    fn stateful(&self, ty: &Type, scope: &Scope) -> Term {
        let made = self.weighted(RULES)(self, ty, &scope.at_depth(scope.depth.saturating_sub(1)));
        made.unwrap_or_else(|| self.earlier(self.term(ty, scope), scope))
    }

    /// Mostly with state, until the depth runs out.
    fn likely_stateful(&self, ty: &Type, scope: &Scope) -> Term {
        if scope.depth > 0 && self.percent(60) { self.stateful(ty, scope) } else { self.term(ty, scope) }
    }
}

fn delayed(generator: &Generator, ty: &Type, scope: &Scope) -> Option<Term> {
    Some(generator.earlier(generator.term(ty, scope), scope))
}

fn feedback(generator: &Generator, ty: &Type, scope: &Scope) -> Option<Term> {
    let (name, mut inner) = (generator.name("v"), generator.for_feedback(scope)?);
    let last = generator.bind(ty, &mut inner);
    let parts = [generator.earlier(atom(ty, &name), scope), generator.step(&last, ty, &inner)];
    let result = generator.pick(&[&name, &name, &last]);
    Some(term(ty, format!("{{ let rec {last}: {ty} = # and {name}: {ty} = #; {result} }}"), parts))
}

/// Two cells whose next values read both. When they have one type they may simply swap.
fn mutual_feedback(generator: &Generator, ty: &Type, scope: &Scope) -> Option<Term> {
    let (other, mut inner) =
        (generator.pick(&[ty.clone(), ty.clone(), generator.any_type(scope)]), generator.for_feedback(scope)?);
    let (first, second) = (generator.bind(ty, &mut inner), generator.bind(&other, &mut inner));
    let next = |ty: &Type, partner: &str, partner_type: &Type| match generator.percent(40) {
        true => generator.adapt(atom(partner_type, partner), ty, scope),
        false => generator.term(ty, &inner),
    };
    let nexts = [next(ty, &second, &other), next(&other, &first, ty)];
    if generator.percent(30) {
        let both = pair(ty, &other);
        let parts = [generator.earlier(term(&both, "(#, #)", nexts), scope), generator.leaf(ty, &inner)];
        return Some(term(ty, format!("{{ let rec ({first}, {second}): {both} = #; # }}"), parts));
    }
    let parts = nexts.map(|next| generator.earlier(next, scope)).into_iter().chain([generator.leaf(ty, &inner)]);
    Some(term(ty, format!("{{ let rec {first}: {ty} = # and {second}: {other} = #; # }}"), parts))
}

/// An array that is rebuilt from itself, which is right in place only in the proper order.
fn shift_register(generator: &Generator, ty: &Type, scope: &Scope) -> Option<Term> {
    let (length, element) = as_array(ty).filter(|(length, _)| *length > 0)?;
    let mut inner = generator.for_feedback(scope)?;
    let (last, step) = (generator.bind(ty, &mut inner), generator.within(1..=length.min(3)));
    let (kept, new) = (length - step, generator.term(&array(step, element), &inner));
    let next = generator.pick(&[
        format!("(drop<{step}>({last}) ++ #)"),
        format!("(# ++ take<{kept}>({last}))"),
        format!("(# ++ reverse(drop<{step}>({last})))"),
        format!("update(drop<{step}>({last}) ++ take<{step}>({last}), {}, (#)[0])", generator.below(length)),
    ]);
    let result = generator.pick(&["next", &last]);
    let template = format!("{{ let rec {last}: {ty} = # fby next and next: {ty} = {next}; {result} }}");
    Some(term(ty, template, [generator.initial(ty, scope), new]))
}

fn history(generator: &Generator, ty: &Type, scope: &Scope) -> Option<Term> {
    let (length, element) = as_array(ty)?;
    let kept = generator.within(0..=generator.pick(&[length, length.min(2), length / 5]));
    let parts = [generator.initial(element, scope), generator.term(&array(length - kept, element), scope)];
    Some(term(ty, format!("history<{kept}>(#, #)"), parts))
}

fn recent(generator: &Generator, ty: &Type, scope: &Scope) -> Option<Term> {
    let (length, element) = as_array(ty)?;
    Some(term(
        ty,
        format!("recent<{length}>(#, #)"),
        [generator.initial(element, scope), generator.term(element, scope)],
    ))
}

fn stream(generator: &Generator, ty: &Type, scope: &Scope) -> Option<Term> {
    let (length, element) = as_array(ty)?;
    let ((given, source), mut inner) = (generator.source(length, scope), scope.repeated(length));
    let template =
        format!("{}(|{}| #, #)", generator.pick(&["stream", "stream", "map"]), generator.parameter(&given, &mut inner));
    Some(term(ty, template, [generator.stateful(element, &inner), source]))
}

fn reset(generator: &Generator, ty: &Type, scope: &Scope) -> Option<Term> {
    let (inside, condition) = (generator.likely_stateful(ty, scope), generator.condition(scope));
    Some(match generator.percent(60) {
        true => term(ty, "(reset { # } every #)", [inside, condition]),
        false => term(ty, "if (#) { # } else { # }", [condition, inside, generator.leaf(ty, scope)]),
    })
}

fn automaton(generator: &Generator, ty: &Type, scope: &Scope) -> Option<Term> {
    let (count, mut states, mut parts) = (generator.within(1..=3), String::new(), Vec::new());
    let transitions = |keyword: &str, scope: &Scope| -> (String, Vec<Term>) {
        let transition = |_| {
            let (entry, target) = (generator.pick(&["then", "continue"]), generator.below(count));
            (format!("{keyword} (#) {entry} Mode{target}; "), generator.condition(scope))
        };
        (0..generator.pick(&[0, 1, 1, 2])).map(transition).unzip()
    };
    for state in 0..count {
        let mut inner = scope.clone();
        let value = generator.bind(ty, &mut inner);
        let ((unless, before), (until, after)) = (transitions("unless", scope), transitions("until", &inner));
        states += &format!("state Mode{state} {{ {unless}let {value} = #; {until}{value} }} ");
        parts.extend(before.into_iter().chain([generator.likely_stateful(ty, scope)]).chain(after));
    }
    Some(term(ty, format!("automaton {{ {states}}}"), parts))
}

fn hold(generator: &Generator, ty: &Type, scope: &Scope) -> Option<Term> {
    const HOLD: &str = "«node hold$(takes, x) { let rec y = if takes { x } else { x fby y }; y }»hold$(#, #)";
    Some(term(ty, HOLD, [generator.condition(scope), generator.term(ty, scope)]))
}
