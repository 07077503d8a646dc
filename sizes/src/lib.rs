//! Sizes as multivariate polynomials, their equations and their conditions.
//!
//! Every variable stands for a whole number that is zero or more. [`solve`] finds the values that equations force,
//! and [`Facts`] decides what follows from conditions. Neither can be complete, since polynomial equations over the
//! integers are undecidable: both work within fixed budgets and say so when they do not know.
//!
//! The crate knows nothing of syntax: whoever prints a size supplies the names of its variables.
//!
//! ```
//! use sizes::{Condition, Polynomial, Variable, solve};
//!
//! let [n, k, m] = [0, 1, 2].map(|number| Polynomial::variable(Variable(number)));
//! let only_n_is_unknown = |variable| (variable == Variable(0)).then_some(0);
//!
//! let equation = &n * &k - &k - &m * &k;
//! let solution = solve(&[equation], &[Condition::at_least(&k, &1.into())], only_n_is_unknown);
//! assert_eq!(solution.apply(&n), Ok(m + 1));
//! ```

mod condition;
mod display;
mod monomial;
mod polynomial;
mod prove;
mod search;
mod solve;

pub use condition::Condition;
pub use monomial::Variable;
pub use num_bigint::BigInt;
pub use polynomial::{Polynomial, TooLarge};
pub use prove::Facts;
pub use search::Assignment;
pub use solve::{Conflict, Obstacle, Open, Origin, Solution, Step, solve};
