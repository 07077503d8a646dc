//! Help with the wording of messages.

/// A hint that names the candidate nearest to `written`, if one is near enough to be a slip.
pub(crate) fn did_you_mean<'a>(written: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let slips_allowed = written.len().div_ceil(3).min(written.len().saturating_sub(1));
    let folded = written.to_lowercase();
    let (_, nearest) = candidates
        .into_iter()
        .filter(|candidate| *candidate != written && candidate.len().abs_diff(written.len()) <= slips_allowed)
        .map(|candidate| (strsim::osa_distance(&folded, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= slips_allowed)
        .min()?;
    Some(format!("did you mean `{nearest}`?"))
}

/// Reads like "a, b and c". A long list is cut short.
pub(crate) fn listed(items: impl IntoIterator<Item = String>) -> String {
    const MOST_ITEMS: usize = 8;
    let mut items: Vec<String> = items.into_iter().collect();
    if items.len() > MOST_ITEMS {
        let left_out = items.split_off(MOST_ITEMS - 1);
        items.push(format!("{} more", left_out.len()));
    }
    match items.split_last() {
        None => "none".to_owned(),
        Some((only, [])) => only.clone(),
        Some((last, others)) => format!("{} and {last}", others.join(", ")),
    }
}

/// Reads like "1 argument" or "2 arguments".
pub fn counted(count: impl ToString, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}
