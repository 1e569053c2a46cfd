//! The paper's examples.

use serde_json::json;

use crate::support::*;

#[test]
fn each_example_has_the_papers_verdicts() {
    for (name, expected) in [
        ("booking/collaboration-abd", ["fails", "fails"]),
        ("booking/collaboration-ace", ["holds", "holds"]),
        ("booking/collaboration-acf", ["holds", "fails"]),
        ("order/collaboration-same", ["holds", "holds"]),
        ("order/collaboration-swapped", ["fails", "fails"]),
        ("order/collaboration-race", ["fails", "fails"]),
        ("order/collaboration-parallel", ["fails", "fails"]),
        ("reply/collaboration-waits", ["holds", "holds"]),
        ("reply/collaboration-early", ["fails", "fails"]),
        ("reply/collaboration-acknowledged", ["holds", "holds"]),
        ("drink/collaboration", ["holds", "fails"]),
        ("first-answer/collaboration", ["fails", "fails"]),
    ] {
        let files = [
            format!("fixtures/{}/choreography.bpmn", name.split_once('/').unwrap().0),
            format!("fixtures/{name}.bpmn"),
        ];
        for more in [&[][..], &["--reduce", "none"], &["--reduce", "confluence"], &["--align"]] {
            let ran = run([&["check", &files[0], &files[1], "--format", "json"], more].concat());
            assert_eq!(
                (verdicts(&ran.json()), ran.status),
                (expected, i32::from(expected[1] == "fails")),
                "{name} {more:?}"
            );
        }
    }
}

#[test]
fn the_counterexample_is_the_papers() {
    let report = run(["check", BOOKING, ABD, "--format", "json"]).json();
    let trace = json!([
        "Customer->Booking System:login",
        "Customer->Booking System:request",
        "Booking System->Customer:reply",
        "Customer->Bank:pay"
    ]);
    let [tbc, bbc] = ["tbc", "bbc"].map(|relation| &report["relations"][relation]);
    assert_eq!(
        (&tbc["trace"], &tbc["only_in"], &bbc["trace"], &bbc["kind"]),
        (&trace, &json!("collaboration"), &trace, &json!("trace"))
    );
    assert_eq!(
        (&report["schema"], &report["engine"], &report["well_composed"]),
        (&json!(1), &json!("builtin"), &json!(true))
    );
    assert_eq!((&report["hidden"], &report["assumptions"]), (&json!([]), &json!([])));
}

#[test]
fn match_prints_the_papers_table() {
    let ran = run(["match", BOOKING, "fixtures/booking/processes"]).expect(0, &["1 combination conforms, of 6"]);
    let rows: Vec<String> = ran
        .stdout
        .lines()
        .filter(|line| line.contains(".bpmn"))
        .map(|line| line.replace(".bpmn", "").split_whitespace().take(6).collect::<Vec<_>>().join(" "))
        .collect();
    assert_eq!(
        rows,
        [
            "b d a yes fails fails",
            "b e a no - -",
            "b f a no - -",
            "c d a no - -",
            "c e a yes holds holds",
            "c f a yes holds fails"
        ]
    );
}

#[test]
fn only_the_relations_asked_for_decide_the_status() {
    let report = run(["check", BOOKING, ACF, "--relation", "tbc", "--format", "json"]).expect(0, &[]).json();
    assert_eq!(verdicts(&report), ["holds", "none"]);
}
