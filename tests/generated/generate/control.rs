//! Rules for naming, branching, and building and taking apart tuples, structs and enums.

use dsl::core::concrete::Type;

use super::{Generator, Place, Rules, Scope};
use crate::program::{Term, atom, term};
use crate::values::{self, I32, pair};

pub const RULES: Rules = &[
    (8, binding),
    (6, branch),
    (2, match_variants),
    (1, match_numbers),
    (10, build),
    (1, part),
    (1, computed_constant),
];

pub fn binding(generator: &Generator, ty: &Type, scope: &Scope) -> Option<Term> {
    let named = if generator.percent(35) { ty.clone() } else { generator.any_type(scope) };
    Some(generator.let_in(generator.term(&named, scope), ty, scope))
}

fn branch(generator: &Generator, ty: &Type, scope: &Scope) -> Option<Term> {
    let template = generator.pick(&["if # { # } else { # }", "if # { # } else { # }", "select(#, #, #)"]);
    let mut arms = [generator.term(ty, scope), generator.term(ty, &generator.pick(&[scope.clone(), scope.minor()]))];
    arms.rotate_left(generator.below(2));
    let condition = generator.condition(scope);
    Some(term(ty, template.replace("if #", "if (#)"), [condition].into_iter().chain(arms)))
}

fn match_variants(generator: &Generator, ty: &Type, scope: &Scope) -> Option<Term> {
    let known =
        generator.pick_late(generator.declared.borrow().iter().filter(|ty| matches!(ty, Type::Enum(_))).cloned());
    let subject = known.unwrap_or_else(|| generator.declare_enum(|| generator.any_type(&scope.repeated(4))));
    Some(generator.match_on(generator.term(&subject, scope), ty, scope, |_, scope| generator.term(ty, scope)))
}

fn match_numbers(generator: &Generator, ty: &Type, scope: &Scope) -> Option<Term> {
    let (subject, guard) = (generator.term(&I32, &scope.minor()), generator.condition(&scope.minor()));
    let arm = || generator.term(ty, &scope.at_depth(scope.depth / 2));
    Some(term(ty, "match (# % 4) { 0 | -1 => #, 1 if # => #, _ => # }", [subject, arm(), guard, arm(), arm()]))
}

fn build(generator: &Generator, ty: &Type, scope: &Scope) -> Option<Term> {
    match ty {
        Type::Array(length @ 1..=5, element) if generator.percent(30) => {
            let template = values::construct(ty, 0, (0..*length).map(|_| "#".into()));
            Some(term(ty, template, (0..*length).map(|_| generator.term(element, &scope.at_depth(scope.depth / 2)))))
        }
        Type::Tuple(_) | Type::Struct(_) | Type::Enum(_) => {
            Some(generator.construct(ty, |ty| generator.term(ty, scope)))
        }
        _ => None,
    }
}

/// The other part is dead.
fn part(generator: &Generator, ty: &Type, scope: &Scope) -> Option<Term> {
    Some(project(generator.term(&pair(&generator.any_type(scope), ty), scope), 1))
}

fn computed_constant(generator: &Generator, ty: &Type, scope: &Scope) -> Option<Term> {
    let was_in_constant = generator.is_in_constant.replace(true);
    let value = generator.term(ty, &Scope::new(Place::Constant).at_depth(scope.depth.min(3)));
    generator.is_in_constant.set(was_in_constant);
    Some(generator.named_constant(value))
}

pub fn project(whole: Term, position: usize) -> Term {
    let name = match &whole.ty {
        Type::Struct(declared) => declared.fields[position].0.clone(),
        _ => position.to_string(),
    };
    let ty = whole.ty.inner()[position].clone();
    term(&ty, format!("(#).{name}"), [whole])
}

impl Generator {
    /// Names `value` for a term of type `ty`.
    pub(super) fn let_in(&self, value: Term, ty: &Type, scope: &Scope) -> Term {
        let mut inner = scope.clone();
        let pattern = self.pattern(&value.ty, &mut inner);
        term(ty, format!("{{ let {pattern} = #; # }}"), [value, self.term(ty, &inner)])
    }

    /// A tuple, a struct or some variant of an enum.
    pub(super) fn construct(&self, ty: &Type, part: impl Fn(&Type) -> Term) -> Term {
        let (tag, parts) = match ty {
            Type::Enum(declared) => {
                let tag = self.below(declared.variants.len());
                (tag, declared.variants[tag].1.iter().collect())
            }
            _ => (0, ty.inner()),
        };
        term(ty, values::construct(ty, tag, parts.iter().map(|_| "#".into())), parts.into_iter().map(part))
    }

    /// `arm` is given a variant's payload, and a scope that has it. The arms start at any variant.
    pub(super) fn match_on(
        &self,
        subject: Term,
        ty: &Type,
        scope: &Scope,
        arm: impl Fn(Option<Term>, &Scope) -> Term,
    ) -> Term {
        let Type::Enum(declared) = subject.ty.clone() else { unreachable!("only an enum has variants") };
        let count = declared.variants.len();
        let (first, listed) = (self.below(count), if self.percent(70) { count } else { self.within(1..=count) });
        let (mut arms, mut parts) = (Vec::new(), vec![subject.clone()]);
        for tag in (first..first + listed).map(|tag| tag % count) {
            let mut inner = scope.clone();
            let payload = declared.variants[tag].1.as_ref().map(|ty| atom(ty, self.bind(ty, &mut inner)));
            arms.push(values::construct(&subject.ty, tag, payload.iter().map(Term::text)) + " => #");
            parts.push(arm(payload, &inner));
        }
        if listed < count {
            arms.push("_ => #".into());
            parts.push(arm(None, scope));
        }
        term(ty, format!("match (#) {{ {} }}", arms.join(", ")), parts)
    }
}
