//! `project --coordinate`, and the corners of `project`.

use chorcheck::{Relation, Source, Verdict};
use itertools::Itertools;
use serde_json::Value;

use crate::model::graph::Graph;
use crate::model::random::any_choreography;
use crate::support::*;

const BOOKING: &str = "fixtures/booking/choreography.bpmn";

fn coordinated(choreography: &str) -> Value {
    let source = Source::new("choreography.bpmn", Graph::choreography(choreography).to_bpmn());
    serde_json::from_str(&chorcheck::coordinate(&source, None, &options()).unwrap().to_json()).unwrap()
}

fn added(projected: &Value) -> Vec<String> {
    let line = |message: &Value| ["sender", "receiver", "name"].map(|field| message[field].as_str().unwrap()).join(" ");
    projected["added"].as_array().unwrap().iter().map(line).sorted().collect()
}

/// It conforms, and is sound.
fn is_flawless(choreography: &str, collaboration: &str) -> bool {
    let mut options = options();
    options.max_states = 50_000;
    let report = check_files(&[choreography, collaboration], &options);
    let is_sound = || chorcheck::soundness(&[Source::new("projection", collaboration)], &options).unwrap().overall();
    verdicts(&report) == ["holds"; 2] && is_sound() == Verdict::Holds
}

/// The file with the two ends of a message made plain events, and its flows gone.
fn without(bpmn: &str, message: &Value) -> String {
    let (mut kept, mut is_inside) = (String::new(), false);
    let ids = strings(&message["elements"]);
    for line in bpmn.lines() {
        let mentions = |attribute: &str| ids.iter().any(|id| line.contains(&format!(" {attribute}=\"{id}\"")));
        is_inside |= mentions("id");
        if is_inside && line.contains("messageEventDefinition") {
            is_inside = false;
        } else if !(line.contains("messageFlow") && mentions("sourceRef")) {
            kept += line;
        }
    }
    kept
}

#[test]
fn the_booking_choreography_needs_one_acknowledgement() {
    let ran = run(["project", BOOKING, "--coordinate"]).expect(0, &["The generated processes conform"]);
    assert_has(&ran.stderr, &["\"book received\", Booking System to Customer. Customer must not go on to \"pay\""]);
    assert!(is_flawless(&read(BOOKING), &ran.stdout));
    run(["project", BOOKING]).expect(1, &["--coordinate"]);
}

#[test]
fn a_party_is_told_of_its_turn_of_a_decision_and_of_the_end_of_a_loop() {
    assert_eq!(added(&coordinated("A>B:ask B>A:answer")), [""; 0]);
    assert_eq!(added(&coordinated("A>B:order C>D:bill")), ["B C order received"]);
    assert_eq!(added(&coordinated("A>B:ask xor(B>A:offer A>B:order, ) B>C:log C>A:bill")), [""; 0]);
    assert_eq!(added(&coordinated("A>B:ask xor(B>A:offer, )")), ["B A nothing follows"]);
    assert_eq!(added(&coordinated("B>A:go loop(A>B:item B>A:fine)")), ["A B no more item"]);
}

#[test]
fn a_party_that_may_be_left_out_is_started_by_its_message() {
    let projected = coordinated("xor(A>B:order B>A:bill, )");
    assert_eq!(added(&projected), [""; 0]);
    assert_has(projected["bpmn"].as_str().unwrap(), &["<bpmn:startEvent id=\"B_receive_order\""]);
}

#[test]
fn inclusive_gateways_sub_choreographies_and_markers_are_coordinated() {
    for choreography in [
        "or(A>B:x B>C:y, A>C:z, D>B:w) C>A:done",
        "loop(or(A>B:x, C>B:y)) B>D:done",
        "or(A>B:x, else A>C:y) B>C:done",
        "sub(par(A>B:x end, C>D:y end)) B>C:done",
        "A>B:x@loop C>D:y@while D>A:done",
        "start(A>B:x, C>D:y) B>D:done",
        "par(C>A:x A>B:same B>C:y, A>B:same B>D:z)",
    ] {
        let projected = coordinated(choreography);
        let file = Graph::choreography(choreography).to_bpmn();
        assert!(is_flawless(&file, projected["bpmn"].as_str().unwrap()), "{choreography}: {:#}", projected["reasons"]);
    }
}

#[test]
pub fn random_choreographies_are_coordinated_with_no_needless_message() {
    for choreography in seeds(10).map(any_choreography) {
        let (projected, file) = (coordinated(&choreography), Graph::choreography(&choreography).to_bpmn());
        let bpmn = projected["bpmn"].as_str().unwrap();
        assert!(is_flawless(&file, bpmn), "{choreography}: {:#}", projected["reasons"]);
        for message in projected["added"].as_array().unwrap() {
            assert!(!is_flawless(&file, &without(bpmn, message)), "{choreography}: {message} is needless");
        }
    }
}

#[test]
fn coordinated_roles_compose_to_the_whole() {
    let scratch = Scratch::new();
    let file = Graph::choreography("xor(A>B:yes C>B:one, A>B:no C>B:two) loop(A>C:item) B>A:bill").to_bpmn();
    let choreography = scratch.write("choreography.bpmn", &file);
    let process = |role| {
        let ran = run(["project", &choreography, "--coordinate", "--role", role]).expect(0, &[]);
        scratch.write(&format!("{role}.bpmn"), ran.stdout)
    };
    let composed = run(["compose".to_owned()].into_iter().chain(["A", "B", "C"].map(process))).expect(0, &[]);
    assert!(is_flawless(&file, &composed.stdout));
}

#[test]
fn an_event_based_choice_gets_the_same_traces_and_a_reason() {
    let choreography = "race(A>B:yes, A>B:no) C>D:next";
    let projected = coordinated(choreography);
    assert_eq!(verdicts(&projected["report"]), ["holds", "fails"]);
    assert_has(&projected["reasons"].to_string(), &["event-based gateway", "make it an exclusive gateway"]);

    let mut traces_only = options();
    traces_only.relations = vec![Relation::Tbc];
    let source = Source::new("choreography.bpmn", Graph::choreography(choreography).to_bpmn());
    let projected = chorcheck::coordinate(&source, None, &traces_only).unwrap();
    assert!(!projected.to_string().contains("event-based"), "{projected}");
}

#[test]
fn a_branch_may_begin_with_a_parallel_gateway() {
    run(["project", "tests/cases/project-choice-then-parallel/choreography.bpmn"]).expect(0, &[]);
}

#[test]
fn a_message_to_oneself_is_refused_at_its_task() {
    let ran = run(["project", "tests/cases/project-self-message/choreography.bpmn"]);
    let ran = ran.expect(2, &["choreography.bpmn:", "choreography task", "to itself"]);
    assert!(!ran.stderr.contains("allow-open") && !ran.stderr.contains(":0"), "{}", ran.stderr);
}
