//! The examples in the manual are accepted, and the signatures shown beside them are the inferred ones.

use crate::front_end::check;

#[test]
fn examples_are_inferred_as_shown() {
    for page in [include_str!("../../../docs/language.md"), include_str!("../../../docs/sizes.md")] {
        let examples: Vec<_> = page.split("```snug\n").skip(1).filter_map(|rest| rest.split("```").next()).collect();
        assert!(!examples.is_empty());
        for example in examples {
            let signatures = check(example).signatures();
            for shown in example.lines().filter_map(|line| line.strip_prefix("// ")) {
                assert!(signatures.iter().any(|signature| signature == shown), "`{shown}` is not in {signatures:#?}");
            }
        }
    }
}
