//! `chorcheck explain`. That each code has a section is asserted wherever a finding is made.

use itertools::Itertools;

use super::page::codes_with_a_section;
use crate::support::*;

#[test]
fn each_section_is_printed_once_as_plain_text() {
    let codes = codes_with_a_section();
    assert_eq!(run(["explain"]).stdout.lines().collect_vec(), codes.iter().sorted().dedup().collect_vec());
    assert!(codes.iter().all_unique());
    for code in codes {
        let text = run(["explain", &code]).expect(0, &[&code]).stdout;
        assert!(text.lines().count() > 2 && !text.contains("](") && !text.contains("##"), "{text}");
    }
}

#[test]
fn a_code_may_be_pasted_or_typed_loosely() {
    let section = run(["explain", "no_flow"]).expect(0, &["docs/alignment.md"]).stdout;
    for typed in ["error[no_flow]", "No flow", "no-flow"] {
        assert_eq!(run(["explain", typed]).stdout, section);
    }
    run(["explain", "dedlock"]).expect(2, &["did you mean \"deadlock\""]);
}
