//! One finding for each cause, with what follows from it counted, and advice that asks for nothing that is drawn.

use itertools::Itertools;
use serde_json::Value;

use crate::model::families::{FAULTS, faulty_dialogue};
use crate::model::term::Pair;
use crate::support::*;

fn errors(report: &Value) -> Vec<&Value> {
    report["findings"].as_array().unwrap().iter().filter(|it| it["severity"] == "error").collect()
}

/// Its text and its remedy.
#[track_caller]
fn only_error(report: &Value, code: &str) -> String {
    let errors = errors(report);
    assert_eq!(errors.iter().map(|it| it["code"].as_str().unwrap()).collect_vec(), [code], "{errors:#?}");
    format!("{} {}", errors[0]["text"].as_str().unwrap(), errors[0]["remedy"].as_str().unwrap())
}

fn soundness(collaboration: &str) -> Value {
    run(["soundness", &Scratch::new().write("model.bpmn", collaboration), "--format", "json"]).json()
}

fn services(case: &str, flags: &[&str]) -> Ran {
    let [choreography, services] = ["choreography.bpmn", "services"].map(|file| format!("tests/cases/{case}/{file}"));
    run([&["check", &choreography, &services], flags].concat())
}

fn with_dead_part() -> Pair {
    Pair::new(
        "A>B:hello A>B:ask B>C:order C>B:goods B>A:answer xor(A>B:yes, A>B:no)",
        &[
            ("A", "!hello !ask ?answer xor(!yes, !no)"),
            ("B", "?hello stop event+?ask=asked !order ?goods !answer race(?yes, ?no)"),
            ("C", "?order !goods"),
        ],
    )
}

#[test]
fn a_part_that_nothing_leads_to_is_one_finding() {
    let pair = with_dead_part();
    let report = check(&pair);
    assert_has(
        &only_error(&report, "never_runs"),
        &["no sequence flow leads to it", "behind it", "A and C can wait for ever"],
    );
    assert_eq!(errors(&report)[0]["key"], "never_runs asked");
    assert_eq!(report["findings"].as_array().unwrap().iter().filter(|it| it["code"] == "never_runs").count(), 1);
    assert_eq!(strings(&report["differences"][0]["accept"]["messages"]).len(), 6);

    assert_has(
        &only_error(&soundness(&pair.files()[1]), "never_happens"),
        &["can wait for ever", "\"ask\" can stay unread"],
    );
}

#[test]
fn an_arrow_that_has_lost_an_end_is_told_as_that_arrow() {
    let [choreography, collaboration] = with_dead_part().files();
    let at = collaboration.match_indices("</process>").nth(1).unwrap().0;
    let collaboration =
        [&collaboration[..at], r#"<sequenceFlow id="lost" targetRef="asked"/>"#, &collaboration[at..]].concat();
    let reports = [soundness(&collaboration), check_files(&[choreography, collaboration], &options())];
    for (report, code) in reports.iter().zip(["never_happens", "never_runs"]) {
        assert_has(&only_error(report, code), &["has lost its source", "Attach"]);
        assert_eq!(errors(report)[0]["elements"][0], "lost");
        assert!(!report["findings"].to_string().contains("incoming flow"), "{report:#}");
    }

    let [choreography, collaboration] =
        Pair::new("A>B:a A>B:b", &[("A", "!a task+!b=sender"), ("B", "?a ?b=reader")]).files();
    let mut loose = collaboration.split_inclusive('>').map(|tag| match tag.contains("<messageFlow") {
        true => tag.replace(r#"sourceRef="sender""#, ""),
        false => tag.to_owned(),
    });
    let findings = check_files(&[choreography, loose.join("")], &options())["findings"].to_string();
    assert_has(&findings, &["whose other end is attached to nothing", "has lost an end"]);
    assert!(!findings.contains("Draw"), "{findings}");
}

#[test]
fn a_join_that_never_fires_is_one_finding() {
    let pair = Pair::new("A>B:a A>B:b B>A:c", &[("A", "!a xor(goto:join, ) par=join !b ?c"), ("B", "?a ?b !c")]);
    let in_check = only_error(&check(&pair), "deadlock");
    assert_has(&in_check, &["no run exchanges \"b\" or \"c\""]);
    assert_has(&only_error(&soundness(&pair.files()[1]), "deadlock"), &["elements behind it never happen"]);
}

#[test]
fn a_jam_in_the_choreography_counts_what_it_cuts_off() {
    let pair = Pair::new("A>B:a xor(goto:join, ) par=join A>B:b B>A:c", &[("A", "!a !b ?c"), ("B", "?a ?b !c")]);
    assert_has(&only_error(&check(&pair), "never_happens"), &["In the choreography", "from it"]);
}

#[test]
fn a_role_that_no_pool_plays_is_one_finding_with_one_key() {
    let pair =
        Pair::new("A>B:order B>Bank:charge Bank>B:paid B>A:goods", &[("A", "!order ?goods"), ("B", "?order !goods")]);
    let report = check(&pair);
    assert_has(&only_error(&report, "no_pool"), &["No pool plays Bank", "\"charge\" or \"paid\""]);
    assert_eq!(
        (&errors(&report)[0]["key"], &report["differences"][0]["kind"]),
        (&"no_pool Bank".into(), &"no_flow".into())
    );
}

#[test]
fn a_difference_that_is_repeated_is_one_finding_with_each_place() {
    let (scratch, wait) = (Scratch::new(), |name: &str| format!("race(?{name}, timer !done end)"));
    let process = format!("{} {} !done", wait("a"), wait("b"));
    let pools = [("A", &*process), ("B", "border(!a !b)"), ("C", "border(?done)")];
    let [choreography, collaboration] = scratch.pair(&Pair::new("B>A:a B>A:b A>C:done", &pools));
    let report = run(["check", &choreography, &collaboration, "--format", "json"]).json();
    let timeouts = errors(&report).into_iter().filter(|it| it["code"] == "timeout").collect_vec();
    assert_eq!(timeouts.iter().map(|it| strings(&it["accept"]["collaboration"]).len()).collect_vec(), [2]);

    let text = run(["check", &choreography, &collaboration]).expect(1, &["the wait for \"b\" from B"]).stdout;
    assert_has(text.lines().find(|line| line.starts_with("error[timeout]")).unwrap(), &[", "]);
}

#[test]
fn two_gateways_that_decide_apart_are_one_finding() {
    let pair = Pair::new("xor(A>B:a, A>B:b, A>B:c)", &[("A", "xor(!a, !b, !c)"), ("B", "xor(?a, ?b, ?c)")]);
    for report in [check(&pair), soundness(&pair.files()[1])] {
        assert_has(&only_error(&report, "deadlock"), &["2 more places", "Let one pool decide"]);
    }
}

#[test]
fn a_branch_that_just_ends_is_listed_and_accepted_as_a_branch() {
    for (process, code) in [("!ask race(?answer, timer end)", "timeout"), ("!ask xor(?answer, end)", "extra_branch")] {
        let scratch = Scratch::new();
        let files = scratch.pair(&Pair::new("A>B:ask B>A:answer", &[("A", process), ("B", "border(?ask !answer)")]));
        let check = |flags: &[&str]| run([&["check", &files[0], &files[1]], flags].concat());
        let report = check(&["--format", "json", "--save-accepted", &scratch.path("collaboration.map.toml")]).json();
        assert_eq!(verdicts(&report), ["holds", "fails"]);
        assert_has(&only_error(&report, code), &["just ends"]);
        assert!(!check(&[]).expect(0, &["1 accepted difference"]).stdout.contains("stale"));
    }
}

#[test]
fn no_branch_is_both_extra_and_missing() {
    let report = services("mirror-branch", &["--observe", "sends", "--format", "json"]).json();
    let text = only_error(&report, "extra_branch");
    assert_has(&text, &["has a branch for this too", "go on alike"]);
    assert!(!text.contains("Draw") && !text.contains("can only go on with \"booked\""), "{text}");
}

#[test]
fn a_pause_is_no_time_out() {
    let report = services("wait-called-timeout", &["--format", "json"]).json();
    assert!(!only_error(&report, "extra_branch").contains("time"), "{report:#}");
}

#[test]
fn a_race_is_not_told_as_a_join() {
    let ran = run(["soundness", "tests/cases/race-said-to-be-a-join/collaboration.bpmn", "--property", "completes"]);
    let text = ran.expect(1, &["waits for ever"]).stdout;
    assert!(!["never arrives", "Join", "wait at an event-based"].iter().any(|it| text.contains(it)), "{text}");
}

#[test]
fn a_short_report_has_at_most_fifty_lines_with_its_warnings() {
    let faults = FAULTS.into_iter().cycle().take(15).collect_vec();
    let [choreography, collaboration] = faulty_dialogue(1, &faults).files();
    let litter = |what: &str| (0..6).map(|number| what.replace('#', &number.to_string())).join("");
    let litter =
        [r#"<task id="alone#"/>"#, r#"<sequenceFlow id="lost#"/>"#, r#"<boundaryEvent id="off#"/>"#].map(litter);
    let scratch = Scratch::new();
    let collaboration = collaboration.replacen("</process>", &format!("{}</process>", litter.concat()), 1);
    let files = [scratch.write("a.bpmn", choreography), scratch.write("b.bpmn", collaboration)];

    let ran = run(["check", &files[0], &files[1]]).expect(1, &["more findings", "warnings in full"]);
    assert!(ran.stdout.lines().chain(ran.stderr.lines()).count() <= 50, "{ran:?}");
    assert!(ran.stdout.lines().take(8).any(|line| line.starts_with("error[")));
}

#[test]
fn a_message_that_an_empty_collection_leaves_out_is_told_so() {
    let [choreography, collaboration] = Pair::new("A>B:item", &[("A", "!item@seq@each"), ("B", "?item@seq")]).files();
    let scratch = Scratch::new();
    let files = [scratch.write("a.bpmn", choreography), scratch.write("b.bpmn", collaboration)];
    let text = run(["check", &files[0], &files[1]]).expect(1, &["for no item at all", "is empty"]).stdout;
    assert!(!text.contains("never sent"), "{text}");
}

#[test]
fn the_cause_is_told_before_its_victims() {
    let check = |case| run_case(case, "check choreography.bpmn collaboration.bpmn");
    check("jam-at-a-join").expect(1, &["\n  B waits for ever at parallel gateway", "help: Join alternatives"]);
    run_case("circular-wait", "soundness collaboration.bpmn").expect(1, &["error[deadlock]", "wait for each other"]);
    check("quote-in-a-name").expect(1, &["not when they are sent."]);
}
