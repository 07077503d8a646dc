//! Sizes and conditions as a person would write them, in a form that parses back.

use std::fmt::{self, Display};

use num_traits::{One, Signed};

use crate::polynomial::Term;
use crate::{Condition, Polynomial, Variable};

/// Text that is produced on demand.
pub(crate) struct Lazily<F>(pub F);

impl<F: Fn(&mut fmt::Formatter<'_>) -> fmt::Result> Display for Lazily<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0(f)
    }
}

impl Polynomial {
    /// Reads like `n*k - k + 1`. It opens with a positive term if there is one: `4 - n`.
    pub fn display<N: Display>(&self, name: impl Fn(Variable) -> N) -> impl Display {
        Lazily(move |f: &mut fmt::Formatter<'_>| {
            let terms = self.terms();
            let opening = terms.iter().position(|term| term.coefficient.is_positive()).unwrap_or(0);
            let Some(first) = terms.get(opening) else { return f.write_str("0") };
            write_term(f, if first.coefficient.is_negative() { "-" } else { "" }, first, &name)?;
            for term in terms[..opening].iter().chain(&terms[opening + 1..]) {
                write_term(f, if term.coefficient.is_negative() { " - " } else { " + " }, term, &name)?;
            }
            Ok(())
        })
    }
}

fn write_term<N: Display>(
    f: &mut fmt::Formatter<'_>,
    sign: &str,
    term: &Term,
    name: &impl Fn(Variable) -> N,
) -> fmt::Result {
    f.write_str(sign)?;
    let mut separator = "";
    if !term.coefficient.magnitude().is_one() || term.monomial.degree() == 0 {
        write!(f, "{}", term.coefficient.magnitude())?;
        separator = "*";
    }
    for &factor in term.monomial.factors() {
        write!(f, "{separator}{}", name(factor))?;
        separator = "*";
    }
    Ok(())
}

impl Condition {
    /// Reads like `n >= 4`, `k <= 8` or `n == 2*m + 1`: variables on the left, and no negative term.
    pub fn display<N: Display>(&self, name: impl Fn(Variable) -> N) -> impl Display {
        Lazily(move |f: &mut fmt::Formatter<'_>| {
            let (larger, smaller) = self.polynomial().sides();
            let turned = larger.is_constant() && !smaller.is_constant();
            let (left, relation, right) = match self {
                Self::NonNegative(_) if turned => (smaller, "<=", larger),
                Self::NonNegative(_) => (larger, ">=", smaller),
                Self::Zero(_) if turned || smaller.as_variable().is_some() && larger.as_variable().is_none() => {
                    (smaller, "==", larger)
                }
                Self::Zero(_) => (larger, "==", smaller),
            };
            write!(f, "{} {relation} {}", left.display(&name), right.display(&name))
        })
    }
}

impl fmt::Debug for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.display(|variable| format!("v{}", variable.0)).fmt(f)
    }
}
