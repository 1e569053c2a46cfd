//! A build without the feature `workbench`.

use crate::support::*;

#[test]
fn serve_says_how_to_get_the_workbench() {
    let outcome = run(["serve"]);
    assert_eq!(outcome.status, 2);
    assert_has(&outcome.stderr, &["no workbench", "--features workbench"]);
}
