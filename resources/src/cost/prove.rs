//! Proves that a formula is at least zero.
//!
//! Branches, maxima and remainders are split into cases until polynomials are left. A call that is still there is then
//! traded for what is claimed of it, which for a recursive call is the induction hypothesis: an instance's recursion
//! always ends. The rest is a question about sizes.

use num_traits::{Signed, ToPrimitive};
use sizes::{Condition, Facts, Polynomial, Variable};

use super::formula::{Atom, Formula, Test};
use crate::check::counterexample::example;

/// The largest divisor whose remainders are tried one by one.
const MOST_REMAINDERS: u32 = 8;

/// A part of what is to be proved.
#[derive(Clone)]
pub struct Case {
    pub goal: Formula,
    pub facts: Vec<Test>,
    /// The definition's sizes, in the parameters as they now stand.
    pub sizes: Vec<Formula>,
}

pub struct Prover<'a> {
    /// What may be assumed of a call.
    hypotheses: &'a dyn Fn(&Atom) -> Vec<Test>,
    cases_left: usize,
    /// Sizes that are worth a try, where a case was not proved.
    pub suspects: Vec<Vec<usize>>,
}

impl<'a> Prover<'a> {
    pub fn new(hypotheses: &'a dyn Fn(&Atom) -> Vec<Test>, most_cases: usize) -> Self {
        Self { hypotheses, cases_left: most_cases, suspects: Vec::new() }
    }

    pub fn prove(&mut self, case: &Case) -> bool {
        if self.cases_left == 0 || case.goal.is_lost() {
            return false;
        }
        self.cases_left -= 1;
        if case.goal.is_plainly_non_negative() || case.facts.iter().any(|fact| fact.truth() == Some(false)) {
            return true;
        }
        match case.by_branch().or_else(|| case.by_remainder()) {
            // Each case is tried, for the sizes that it may suggest.
            Some(cases) => cases.iter().filter(|case| !self.prove(case)).count() == 0,
            None if self.conclude(case) => true,
            None => self.by_hypothesis(case),
        }
    }

    fn conclude(&mut self, case: &Case) -> bool {
        let mut names = Names::default();
        let facts: Vec<_> = case.facts.iter().filter_map(|fact| names.condition(fact)).collect();
        let goal = names.condition(&Test { value: case.goal.clone(), is_equality: false });
        let mut facts = Facts::new(&facts);
        names.bound_quotients(&mut facts);
        let Some(goal) = goal else { return false };
        if facts.imply(&goal) || Facts::default().contradiction(&names.conditions(&case.facts)).is_some() {
            return true;
        }
        let variables: Vec<_> = (0..names.0.len() as u32).map(Variable).collect();
        if let Some(example) = example(&facts, goal.negated().as_slice(), &variables) {
            let value =
                |atom: &Atom| Formula::number(names.0.iter().position(|it| it == atom).map_or(0, |at| example[at]));
            let sizes = case.sizes.iter().map(|size| size.map(&mut &value).as_integer()?.to_i32()?.try_into().ok());
            self.suspects.extend(sizes.collect::<Option<Vec<usize>>>());
        }
        false
    }

    /// Takes a multiple of a hypothesis from the goal, so that one call cancels.
    fn by_hypothesis(&mut self, case: &Case) -> bool {
        let calls = case.goal.atoms().filter(|atom| matches!(atom, Atom::Call(..)));
        let mut choices = calls.flat_map(|call| (self.hypotheses)(call).into_iter().map(move |known| (call, known)));
        choices.any(|(call, known)| {
            let (in_goal, in_known) = (case.goal.by_powers_of(call), known.value.by_powers_of(call));
            let ([_, wanted], [_, offered]) = (&in_goal[..], &in_known[..]) else { return false };
            let Some(offered) = offered.as_rational() else { return false };
            let mut multiple = wanted * &offered.recip().into();
            if !known.is_equality && !multiple.is_plainly_non_negative() {
                let nothing = Case { goal: multiple.clone(), ..case.clone() };
                if multiple.as_rational().is_some_and(|it| it.is_negative()) || !self.prove(&nothing) {
                    multiple = Formula::lost();
                }
            }
            self.prove(&Case { goal: &case.goal - &(&multiple * &known.value), ..case.clone() })
        })
    }
}

impl Case {
    /// Splits on a test that holds no branch of its own.
    fn by_branch(&self) -> Option<Vec<Case>> {
        fn first_test(formula: &Formula) -> Option<Test> {
            formula.atoms().find_map(|atom| {
                let test = match atom {
                    Atom::If(test, ..) => test.clone(),
                    Atom::Max(first, second) => Test::at_least(first, second),
                    _ => return atom.operands().into_iter().find_map(first_test),
                };
                Some(first_test(&test.value).unwrap_or(test))
            })
        }
        fn decided(formula: &Formula, test: &Test, truth: bool) -> Formula {
            formula.replace(&|atom| {
                let (then, otherwise) = match atom {
                    Atom::If(own, then, otherwise) if own == test => (then, otherwise),
                    Atom::Max(first, second) if Test::at_least(first, second) == *test => (first, second),
                    _ => return None,
                };
                Some(decided(if truth { then } else { otherwise }, test, truth))
            })
        }
        let test = first_test(&self.goal)?;
        let outcomes = [(test.clone(), true)].into_iter().chain(test.failures().into_iter().map(|it| (it, false)));
        let case = |(fact, truth): (Test, bool)| {
            let facts = [&self.facts[..], &[fact]].concat();
            Case { goal: decided(&self.goal, &test, truth), facts, sizes: self.sizes.clone() }
        };
        Some(outcomes.map(case).collect())
    }

    /// Where `n / 2` stands, tries `2*n` and `2*n + 1` for `n`.
    fn by_remainder(&self) -> Option<Vec<Case>> {
        let formulas = [&self.goal].into_iter().chain(self.facts.iter().map(|fact| &fact.value));
        let (position, divisor) = formulas.flat_map(Formula::all_atoms).find_map(|atom| {
            let Atom::Quotient(dividend, divisor) = atom else { return None };
            let divisor = divisor.as_integer()?.to_u32().filter(|it| (2..=MOST_REMAINDERS).contains(it))?;
            let variable = dividend - &dividend.constant_term().into();
            let &Atom::Parameter(position) = variable.as_atom()? else { return None };
            dividend.is_plainly_non_negative().then_some((position, divisor))
        })?;
        let case = |remainder| {
            let value = &(&Formula::number(divisor) * &Formula::parameter(position)) + &Formula::number(remainder);
            Case {
                goal: self.goal.with(position, &value),
                facts: self.facts.iter().map(|it| Test { value: it.value.with(position, &value), ..*it }).collect(),
                sizes: self.sizes.iter().map(|size| size.with(position, &value)).collect(),
            }
        };
        Some((0..divisor).map(case).collect())
    }
}

/// The atoms that have become variables of polynomials.
#[derive(Default)]
struct Names(Vec<Atom>);

impl Names {
    /// A variable is never negative, so an atom that may be is the difference of two.
    fn variable(&mut self, atom: &Atom) -> Polynomial {
        let is_signed = !Formula::from(atom.clone()).is_plainly_non_negative();
        let at = self.0.iter().position(|known| known == atom).unwrap_or(self.0.len());
        if at == self.0.len() {
            self.0.extend(std::iter::repeat_n(atom.clone(), 1 + usize::from(is_signed)));
        }
        let variable = |at: usize| Polynomial::variable(Variable(at as u32));
        if is_signed { variable(at) - variable(at + 1) } else { variable(at) }
    }

    /// The formula times its denominator.
    fn polynomial(&mut self, formula: &Formula) -> Option<Polynomial> {
        let (denominator, mut sum) = (formula.denominator(), Polynomial::default());
        for (product, coefficient) in formula.terms() {
            let whole = Polynomial::constant((coefficient * &denominator).to_integer());
            sum = sum + product.iter().try_fold(whole, |all, atom| all.checked_mul(&self.variable(atom))).ok()?;
        }
        sum.within_limits().ok().filter(|_| !formula.is_lost())
    }

    fn condition(&mut self, test: &Test) -> Option<Condition> {
        Some(if test.is_equality { Condition::Zero } else { Condition::NonNegative }(self.polynomial(&test.value)?))
    }

    fn conditions(&mut self, tests: &[Test]) -> Vec<Condition> {
        tests.iter().filter_map(|test| self.condition(test)).collect()
    }

    /// Adds that each remainder is from zero to below its divisor, where the signs allow it.
    fn bound_quotients(&mut self, facts: &mut Facts) {
        let zero = Formula::default();
        for atom in self.0.clone() {
            let Atom::Quotient(dividend, divisor) = &atom else { continue };
            let remainder = dividend - &(divisor * &atom.clone().into());
            let mut holds = |test: Test| self.condition(&test).is_some_and(|condition| facts.imply(&condition));
            if holds(Test::at_least(dividend, &zero)) && holds(Test::above(divisor, &zero)) {
                let bounds = [Test::at_least(&remainder, &zero), Test::above(divisor, &remainder)];
                self.conditions(&bounds).iter().for_each(|bound| facts.assume(bound));
            }
        }
    }
}
