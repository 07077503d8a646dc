//! The semirings, the check from source text, and the check against the metered interpreter.

mod costs;
mod counting;
mod counts;
mod generated;
mod handles;
mod laws;
mod messages;
mod papers;
mod schedules;
mod secrets;
mod support;
