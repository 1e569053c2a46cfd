//! Findings as SARIF: on the right file and line, and red exactly when the exit status is.

use serde_json::Value;

use crate::model::term::Pair;
use crate::support::*;

fn results(log: &Value) -> &Vec<Value> {
    assert_eq!(log["version"], "2.1.0");
    let [run] = &log["runs"].as_array().unwrap()[..] else { panic!("{log}") };
    let (rules, results) = (run["tool"]["driver"]["rules"].as_array().unwrap(), run["results"].as_array().unwrap());
    for result in results {
        let code = result["ruleId"].as_str().unwrap();
        let [rule] = rules.iter().filter(|rule| rule["id"] == code).collect::<Vec<_>>()[..] else { panic!("{log}") };
        assert_has(rule["help"]["text"].as_str().unwrap(), &[&format!("docs/findings.md#{code}")]);
    }
    results
}

fn with_level<'a>(log: &'a Value, level: &str) -> Vec<&'a Value> {
    results(log).iter().filter(|result| result["level"] == level).collect()
}

fn place(location: &Value) -> (&str, usize) {
    let physical = &location["physicalLocation"];
    (physical["artifactLocation"]["uri"].as_str().unwrap(), physical["region"]["startLine"].as_u64().unwrap() as usize)
}

/// Its own, the related ones, and those of its run.
fn locations(result: &Value) -> Vec<&Value> {
    let list = |pointer: &str| result.pointer(pointer).and_then(Value::as_array).into_iter().flatten();
    let steps = list("/codeFlows/0/threadFlows/0/locations").map(|step| &step["location"]);
    list("/locations").chain(list("/relatedLocations")).chain(steps).collect()
}

fn run_in(scratch: &Scratch, arguments: &[&str]) -> Ran {
    finish(command().current_dir(scratch.path("")).args(arguments))
}

#[test]
fn each_location_is_the_line_of_its_element_and_errors_follow_the_exit_status() {
    let mut placed = 0;
    for [choreography, collaboration] in fixture_pairs() {
        for verb in ["check", "roles"] {
            let ran = run([verb, &choreography, &collaboration, "--format", "sarif"]);
            let log = ran.json();
            assert_eq!(ran.status == 1, !with_level(&log, "error").is_empty(), "{verb} {collaboration}");
            assert!(ran.status != 3 || !with_level(&log, "warning").is_empty(), "{verb} {collaboration}");

            for location in results(&log).iter().flat_map(locations) {
                let Some(id) = location["logicalLocations"][0]["name"].as_str() else { continue };
                let (file, line) = place(location);
                assert_has(read(file).lines().nth(line - 1).unwrap(), &[&format!("id=\"{id}\"")]);
                placed += 1;
            }
        }
    }
    assert!(placed > 100, "{placed}");
}

#[test]
fn a_difference_is_one_result_with_both_diagrams_and_its_run() {
    let log = run(["check", BOOKING, ABD, "--format", "sarif"]).expect(1, &[]).json();
    let [result] = with_level(&log, "error")[..] else { panic!("{log}") };
    assert_eq!((result["ruleId"].as_str(), place(&result["locations"][0]).0), (Some("order"), ABD));
    assert!(result["relatedLocations"].as_array().unwrap().iter().any(|related| place(related).0 == BOOKING));
    assert_eq!(locations(result).last().unwrap()["message"]["text"], "Bank reads \"pay\" from Customer");
}

#[test]
fn what_the_collaboration_lacks_is_put_in_the_choreography_until_it_is_accepted() {
    let scratch = Scratch::new();
    scratch.pair(&Pair::new("A>B:m1 A>B:m2", &[("A", "!m1"), ("B", "?m1")]));
    let check = ["check", "choreography.bpmn", "collaboration.bpmn", "--format", "sarif"];

    let log = run_in(&scratch, &[&check[..], &["--save-accepted", "map.toml"]].concat()).expect(1, &[]).json();
    let [result] = with_level(&log, "error")[..] else { panic!("{log}") };
    assert_eq!((result["ruleId"].as_str(), place(&result["locations"][0]).0), (Some("no_flow"), "choreography.bpmn"));

    let log = run_in(&scratch, &[&check[..], &["--map", "map.toml"]].concat()).expect(0, &[]).json();
    assert!(results(&log).is_empty(), "{log}");
}

#[test]
fn an_element_of_a_composed_diagram_is_in_its_own_file() {
    let processes = ["a", "b", "d"].map(|name| format!("fixtures/booking/processes/{name}.bpmn"));
    let log = run(["check", BOOKING, &processes[0], &processes[1], &processes[2], "--format", "sarif"]).json();
    let location = &with_level(&log, "error")[0]["locations"][0];
    let (file, line) = place(location);
    assert!(processes.iter().any(|process| process == file), "{file}");
    assert_has(read(file).lines().nth(line - 1).unwrap(), &[location["logicalLocations"][0]["name"].as_str().unwrap()]);
}

#[test]
fn paths_are_uris_and_names_are_neither_links_nor_placeholders() {
    let scratch = Scratch::new();
    let renamed = |path: &str| read(path).replace("name=\"pay\"", "name=\"[pay](1) {0}\"");
    scratch.write("choreography.bpmn", renamed(BOOKING));
    let odd = scratch.write("my models/50% \u{fc}#.bpmn", renamed(ABD));
    let odd = std::fs::canonicalize(odd).unwrap();

    let log = run_in(&scratch, &["check", "./choreography.bpmn", odd.to_str().unwrap(), "--format", "sarif"]).json();
    let result = with_level(&log, "error")[0];
    assert_eq!(place(&result["locations"][0]).0, "my%20models/50%25%20%C3%BC%23.bpmn");
    assert!(locations(result).iter().any(|location| place(location).0 == "choreography.bpmn"));
    assert_has(result["message"]["text"].as_str().unwrap(), &["\\[pay\\](1) {{0}}"]);

    let elsewhere =
        run(["check", &scratch.path("choreography.bpmn"), odd.to_str().unwrap(), "--format", "sarif"]).json();
    assert!(place(&with_level(&elsewhere, "error")[0]["locations"][0]).0.starts_with("file:///"));
}

#[test]
fn compare_and_match_have_an_error_only_if_they_fail() {
    let scratch = Scratch::new();
    let [left, right] =
        ["a", "b"].map(|label| scratch.write(&format!("{label}.aut"), format!("des (0,1,2)\n(0,\"{label}\",1)\n")));
    let errors = |arguments: &[&str], status| {
        let log = run([arguments, &["--format", "sarif"]].concat()).expect(status, &[]).json();
        with_level(&log, "error").iter().map(|result| result["ruleId"].as_str().unwrap().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(errors(&["compare", &left, &right], 1), ["trace"]);
    assert!(errors(&["compare", &left, &left], 0).is_empty());
    assert!(errors(&["match", BOOKING, "fixtures/booking/processes"], 0).is_empty());
    assert_eq!(errors(&["match", BOOKING, &scratch.path("")], 1), ["no_match"]);
}

#[test]
fn verify_has_one_log_without_the_expected_failures() {
    let scratch = Scratch::new();
    for (name, fixture) in [("choreography", BOOKING), ("collaboration-abd", ABD), ("collaboration-ace", ACE)] {
        scratch.write(&format!("models/{name}.bpmn"), read(fixture));
    }
    let errors = |expected: &[&str], status| {
        let expected = expected.iter().map(|name| format!("--expect-failure=models/collaboration-{name}"));
        let verify = ["verify", "--dir", "models", "--engine", "builtin", "--out", "out"];
        finish(command().current_dir(scratch.path("")).args(verify).args(expected)).expect(status, &[]);
        let log = serde_json::from_str(&read(scratch.path("out/findings.sarif"))).unwrap();
        let line =
            |result: &&Value| format!("{} {}", result["ruleId"].as_str().unwrap(), place(&result["locations"][0]).0);
        with_level(&log, "error").iter().map(line).collect::<Vec<_>>()
    };

    assert_eq!(errors(&[], 1), ["order models/collaboration-abd.bpmn"]);
    assert!(errors(&["abd"], 0).is_empty());
    assert_eq!(errors(&["abd", "ace"], 1), ["not_as_expected models/collaboration-ace.bpmn"]);
    scratch.write("models/collaboration-ace.bpmn", "<broken");
    assert_eq!(errors(&["abd"], 1), ["not_as_expected models/collaboration-ace.bpmn"]);
}
