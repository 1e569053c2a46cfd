//! Against a process engine that shares nothing with our reading of BPMN. `make test-engine` runs this.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use crate::model::relations::Lts;
use crate::support::*;

/// Why SpiffWorkflow is no witness for a fixture, in the manual's word for it. None if each of its runs is one of ours.
fn disagreement(fixture: &Path) -> Option<&'static str> {
    let python = std::env::var("CHORCHECK_PYTHON").expect("`make test-engine` names the Python that has the engine");
    let outcome = finish(Command::new(python).arg("tests/engine/runs.py").arg(fixture)).expect(0, &[]).json();
    let Some(runs) = outcome["runs"].as_array() else { return Some("Not run") };
    assert!(runs.iter().any(|run| !strings(&run["trace"]).is_empty()), "{fixture:?}: the engine exchanged nothing");

    let ours = Lts::from_aut(&run([Path::new("lts"), fixture]).expect(0, &[]).stdout);
    let is_ours = |run: &serde_json::Value| {
        let states = ours.after(&strings(&run["trace"]));
        let may_end = |&state: &usize| ours.0[state].is_empty();
        // Where the engine has come to its end, we must be able to end too.
        if run["has_ended"] == true { states.iter().any(may_end) } else { !states.is_empty() }
    };
    runs.iter().find(|run| !is_ours(run)).map(|run| {
        println!("{}: only the engine has {run}", fixture.display());
        "Differs"
    })
}

#[test]
#[ignore = "needs SpiffWorkflow"]
fn each_run_of_the_engine_is_one_of_ours_unless_the_manual_says_why_not() {
    let manual = read("docs/platforms.md");
    let mut explained = BTreeMap::new();
    for row in manual.lines().filter(|line| line.starts_with("| Not run |") || line.starts_with("| Differs |")) {
        let fixtures = row.split("](../").skip(1).filter_map(|link| link.split_once(')'));
        explained.extend(fixtures.map(|(path, _)| (path.to_owned(), &row[2..9])));
    }

    let mut fixtures = files_in("fixtures/elements");
    fixtures.retain(|fixture| !read(fixture).contains("choreography "));
    let found = fixtures.iter().filter_map(|fixture| Some((fixture.display().to_string(), disagreement(fixture)?)));
    let found: BTreeMap<_, _> = found.collect();
    println!("The engine agrees on {} of {} fixtures.", fixtures.len() - found.len(), fixtures.len());
    assert_eq!(found, explained);
}
