//! Bad input gets exit 2, and a message with the file, the line, the element and the remedy.

use itertools::Itertools;

use crate::model::graph::definitions;
use crate::support::*;

fn lts_of(content: impl AsRef<[u8]>) -> Ran {
    let scratch = Scratch::new();
    run(["lts", &scratch.write("model.bpmn", content)])
}

fn process(content: &str) -> String {
    definitions(&format!("<process id=\"p\">\n{content}\n</process>"))
}

#[test]
fn files_that_are_no_diagrams() {
    run(["check", "missing.bpmn", ACE]).expect(2, &["missing.bpmn", "help: check the path"]);
    run(["lts", "fixtures"]).expect(2, &["fixtures", "help: "]);
    lts_of("").expect(2, &["model.bpmn", "not well-formed XML"]);
    lts_of(b"\x89PNG\r\n\x1a\n\0\0").expect(2, &["model.bpmn"]);
    lts_of("<a>\n<b></a>").expect(2, &["model.bpmn:2", "not well-formed XML"]);
    lts_of("<html/>").expect(2, &["not a BPMN 2.0 file", "<html>"]);
    lts_of(definitions("")).expect(2, &["holds no choreography"]);
}

#[test]
fn files_in_the_wrong_place() {
    run(["check", ACE, BOOKING]).expect(2, &["swapped", "name the choreography first"]);
    run(["check", BOOKING]).expect(2, &["no collaboration", "name two files"]);
    run(["check", BOOKING, BOOKING]).expect(2, &["holds no collaboration"]);
    run(["compare", "Cargo.toml", "Cargo.toml"]).expect(2, &["not the header of an Aldebaran file"]);
}

#[test]
fn all_faults_are_reported_at_once() {
    let content = r#"<startEvent id="s"/><complexGateway id="g" name="Hard"/>
        <sequenceFlow id="f" sourceRef="s" targetRef="g"/>
        <sequenceFlow id="lost" sourceRef="g" targetRef="nowhere"/>"#;
    lts_of(process(content)).expect(
        2,
        &["model.bpmn:3: complex gateway \"Hard\" (g)", "model.bpmn:5: sequence flow lost has the target nowhere"],
    );
}

#[test]
fn untidy_files_get_a_warning_and_a_result() {
    let content = r#"<startEvent id="s"/><sendTask id="t" messageRef="gone"/><task id="stray"/>
        <sequenceFlow id="f" sourceRef="s" targetRef="t"/><sequenceFlow id="half" sourceRef="t"/>"#;
    lts_of(process(content)).expect(
        0,
        &["the message gone", "task stray is connected to nothing", "sequence flow half has no target", "des (0,2,3)"],
    );
}

#[test]
fn an_unclear_choice_lists_the_diagrams() {
    let scratch = Scratch::new();
    let file = scratch.write(
        "two.bpmn",
        definitions(
            r#"<process id="one"><task id="a"/></process><process id="two"><task id="b"/><task id="c"/></process>"#,
        ),
    );
    run(["lts", &file]).expect(2, &["process one", "process two", "--diagram"]);
    run(["lts", &file, "--diagram", "two"]).expect(0, &["des (0,4,4)"]);
    run(["lts", &file, "--diagram", "three"]).expect(2, &["no diagram \"three\""]);
}

#[test]
fn each_limit_is_a_clear_refusal() {
    let nested = |depth: usize, tag: &str| {
        (0..depth).map(|level| format!("<{tag} id=\"s{level}\">")).join("") + &format!("</{tag}>").repeat(depth)
    };
    lts_of(process(&nested(100, "subProcess"))).expect(2, &["limit of 64"]);
    lts_of(process(&nested(100_000, "documentation"))).expect(2, &["limit of 256"]);
    lts_of(process(r#"<task id="t"><standardLoopCharacteristics loopMaximum="99999999999999999999"/></task>"#))
        .expect(2, &["task t", "limit of 1000"]);
    let looping = (0..4)
        .map(|level| format!("<subProcess id=\"s{level}\"><standardLoopCharacteristics loopMaximum=\"1000\"/>"))
        .join("");
    lts_of(process(&format!("{looping}<task id=\"t\"/>{}", "</subProcess>".repeat(4))))
        .expect(2, &["expand beyond the limit"]);
    let doubling = (0..40).map(|level| format!(r#"<process id="p{level}"><callActivity id="a{level}" calledElement="p{0}"/><callActivity id="b{level}" calledElement="p{0}"/></process>"#, level + 1));
    lts_of(definitions(&doubling.collect::<String>())).expect(2, &["limit of 200000"]);
    lts_of(process(r#"<callActivity id="again" calledElement="p"/>"#)).expect(2, &["again", "calls itself"]);
    lts_of(vec![b' '; (64 << 20) + 1]).expect(2, &["limit of 64 MiB"]);
}

#[test]
fn no_external_entity_is_loaded() {
    let scratch = Scratch::new();
    let secret = scratch.write("secret.txt", "swordfish");
    let ran = lts_of(format!(
        "<!DOCTYPE d [<!ENTITY x SYSTEM \"file://{secret}\">]>{}",
        process(r#"<task id="t" name="&x;"/>"#)
    ))
    .expect(2, &["&x;"]);
    assert!(!ran.stderr.contains("swordfish"));
    let laughs =
        (1..12).map(|level| format!("<!ENTITY e{level} \"{}\">", format!("&e{};", level - 1).repeat(10))).join("");
    lts_of(format!("<!DOCTYPE d [<!ENTITY e0 \"ha\">{laughs}]>{}", process(r#"<task id="t" name="&e11;"/>"#)))
        .expect(2, &["&e11;"]);
}

#[test]
fn a_failed_run_leaves_the_output_as_it_was() {
    let scratch = Scratch::new();
    let output = scratch.write("out.aut", "old");
    run(["lts", ACE, "--max-states", "5", "-o", &output]).expect(3, &["more than 5 states"]);
    assert_eq!((read(&output).as_str(), files_in(scratch.path("")).len()), ("old", 1));
    run(["lts", ACE, "-o", &scratch.path("no/such/folder.aut")]).expect(2, &["cannot write"]);
}

/// Lines dropped, doubled or given other ids and tags. Whatever the result, nothing may panic.
#[test]
fn damaged_files_never_panic() {
    let (scratch, fixtures) = (
        Scratch::new(),
        files_in("fixtures").into_iter().filter(|path| path.extension().unwrap() == "bpmn").collect_vec(),
    );
    let mut statuses = std::collections::BTreeSet::new();
    for seed in seeds(60) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let original = read(rng.choice(&fixtures).unwrap());
        let mut pieces = original.split('"').map(str::to_owned).collect_vec();
        let references = (1..pieces.len())
            .filter(|&index| pieces[index - 1].ends_with("Ref=") || pieces[index - 1].ends_with("bpmnElement="))
            .collect_vec();
        for _ in 0..rng.usize(1..4) {
            let target = rng.usize(..references.len() / 2);
            pieces[references[target]] =
                if rng.usize(..5) == 0 { String::new() } else { pieces[*rng.choice(&references).unwrap()].clone() };
        }
        let tags = [
            "exclusiveGateway",
            "parallelGateway",
            "inclusiveGateway",
            "eventBasedGateway",
            "startEvent",
            "endEvent",
            "sendTask",
            "receiveTask",
            "subProcess",
            "boundaryEvent",
        ];
        let [old, new] = [(); 2].map(|()| rng.choice(tags).unwrap());
        let file = scratch.write("damaged.bpmn", pieces.join("\"").replace(old, new));
        let (limits, page) = (["--max-states", "2000"], scratch.path("report.html"));
        for arguments in [
            &["lts", &file][..],
            &["project", &file],
            &["check", BOOKING, &file, "--allow-open", "--align", "--report", &page],
            &["check", &file, ACF, "--align"],
        ] {
            statuses.insert(run([arguments, &limits].concat()).status);
        }
        statuses.extend([run(["layout", &file]).status, run(["compose", &file]).status]);
    }
    assert!(statuses.is_superset(&[0, 1, 2].into()) && statuses.is_subset(&[0, 1, 2, 3].into()), "{statuses:?}");
}
