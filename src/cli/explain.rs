//! `snug explain`: the manual's page of errors, a section at a time.

use super::{Outcome, print};
use crate::failure::Failure;

const MANUAL: &str = include_str!("../../docs/errors.md");

pub fn explain(code: Option<&str>) -> Outcome {
    let mut pages = MANUAL.split("\n## ").skip(1).filter_map(|section| section.split_once("\n\n"));
    let Some(code) = code else {
        let summary = |page: &'static str| page.split_inclusive('.').next().unwrap_or(page).replace('\n', " ");
        return pages.try_for_each(|(code, page)| print(format_args!("{code:16}{}", summary(page))));
    };
    let bare = code.trim_start_matches("error[").trim_end_matches([']', ':']);
    match pages.find(|(known, _)| known.eq_ignore_ascii_case(bare)) {
        Some((code, page)) => print(format_args!("error[{code}]\n\n{}", page.trim_end())),
        None => Err(Failure::usage(format!("there is no error code `{code}`")).hint("`snug explain` lists them")),
    }
}
