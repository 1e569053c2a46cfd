//! `soundness` and `align` on executables with no choreography.

use std::fs;

use itertools::Itertools;
use serde_json::Value;

use crate::support::*;

const IN_CODE: &str = "tests/cases/soundness-takes-no-map";

/// An executable process whose elements follow each other. Each is its tag, its id, its label and its detail: the name
/// of a message that it refers to, or `#` and its job type.
fn process(id: &str, elements: &[[&str; 4]]) -> String {
    let element = |[tag, id, label, detail]: &[&str; 4]| {
        let reference = if detail.is_empty() || detail.starts_with('#') {
            String::new()
        } else {
            format!(r#"messageRef="m_{detail}""#)
        };
        let job = detail
            .strip_prefix('#')
            .map(|job| format!(r#"<extensionElements><zeebe:taskDefinition type="{job}"/></extensionElements>"#));
        let (attribute, definition) = match tag.ends_with("Event") && !detail.is_empty() {
            true => (String::new(), format!("<messageEventDefinition {reference}/>")),
            false => (reference, String::new()),
        };
        format!("<{tag} id=\"{id}\" name=\"{label}\" {attribute}>{}{definition}</{tag}>\n", job.unwrap_or_default())
    };
    let flow = |(from, to): (&[&str; 4], &[&str; 4])| {
        format!(r#"<sequenceFlow id="to_{1}" sourceRef="{0}" targetRef="{1}"/>"#, from[1], to[1])
    };
    let names =
        elements.iter().map(|it| it[3]).filter(|detail| !detail.is_empty() && !detail.starts_with('#')).unique();
    format!(
        r#"<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL" xmlns:zeebe="http://camunda.org/schema/zeebe/1.0" targetNamespace="t">
        {}<process id="{id}" isExecutable="true">{}{}</process></definitions>"#,
        names.map(|name| format!(r#"<message id="m_{name}" name="{name}"/>"#)).join(""),
        elements.iter().map(element).join(""),
        elements.iter().tuple_windows().map(flow).join(""),
    )
}

/// A shop whose `sender` may start the depot, and which then waits for that to answer.
fn shop(sender: [&str; 4]) -> Scratch {
    let scratch = Scratch::new();
    let wait = ["intermediateCatchEvent", "wait", "Goods are out", "GoodsShippedEvent"];
    scratch
        .write("app/shop.bpmn", process("shop", &[["startEvent", "ordered", "Ordered", "OrderPlaced"], sender, wait]));
    let answer = ["endEvent", "shipped", "Done", "#goodsShipped"];
    scratch.write("app/depot.bpmn", process("depot", &[["startEvent", "asked", "Asked", "PackParcelCommand"], answer]));
    scratch
}

fn findings(report: &Value) -> Vec<&str> {
    report["findings"].as_array().unwrap().iter().map(|it| it["code"].as_str().unwrap()).collect()
}

fn confirm(map: &str) {
    fs::write(map, read(map).split_inclusive('\n').filter(|line| !line.contains("DOUBTFUL")).collect::<String>())
        .unwrap();
}

#[test]
fn an_entry_point_is_no_fault() {
    run(["soundness", "tests/cases/entry-point-is-loose-end"]).expect(0, &["is sound", "entry point"]);
}

#[test]
fn senders_in_code_are_guessed_from_their_names_and_job_types() {
    for (sender, is_guessed) in [
        (["sendTask", "ask", "Have the parcel packed", ""], true),
        (["sendTask", "ask", "Tell the depot", "#pack-parcel"], true),
        (["serviceTask", "ask", "Send command: pack parcel", "#kafka"], true),
        (["serviceTask", "ask", "Pack parcel", "#packing"], false),
        (["sendTask", "ask", "Cancel packing the parcel", ""], false),
        (["sendTask", "ask", "Weigh parcel", ""], false),
    ] {
        let report = run(["soundness", &shop(sender).path("app"), "--format", "json"]).expect(3, &[]).json();
        assert_eq!(findings(&report), ["open_messages"], "{sender:?}");
        assert_eq!(["composed", "completes"].map(|it| &report["properties"][it]["verdict"]), ["undecided", "holds"]);
        let text = report["findings"][0]["text"].as_str().unwrap();
        assert_has(text, &["\"Done\" sends \"GoodsShippedEvent\""]);
        assert_eq!(text.contains("PackParcelCommand"), is_guessed, "{sender:?}: {text}");
    }
}

#[test]
fn the_map_that_align_proposes_settles_all_that_is_open() {
    let scratch = shop(["sendTask", "ask", "Mail the customer", "#mail"]);
    let (folder, map) = (scratch.path("app"), scratch.path("app.map.toml"));
    run(["soundness", &folder]).expect(3, &["outside = [\"shop.bpmn#ask\"]", "Next: chorcheck align"]);
    run(["soundness", &folder, "--align"]).expect(3, &["Mail the customer"]);
    run(["soundness", &folder, "--allow-open"]).expect(0, &[]);

    run(["align", &folder, "-o", &map]).expect(0, &["Doubtful lines: 1."]);
    let proposed = read(&map);
    assert_has(&proposed, &["\"depot.bpmn#shipped\" = \"GoodsShippedEvent\"", "\"shop.bpmn#ask\","]);
    run(["align", &folder, "-o", &map]).expect(0, &[]);
    assert_eq!(read(&map), proposed);

    run(["soundness", &folder]).expect(3, &["marked DOUBTFUL"]);
    confirm(&map);
    run(["soundness", &folder]).expect(0, &["is sound", "app.map.toml"]);
    finish(command().current_dir(&folder).args(["soundness", "."])).expect(0, &["app.map.toml"]);
}

#[test]
fn the_map_says_what_a_sender_in_code_sends() {
    run(["soundness", IN_CODE])
        .expect(3, &["\"Request the build\" sends \"build\"", "No file is known to send \"built\""]);
    run(["align", IN_CODE]).expect(0, &["If it sends \"built\""]);
    let ran = run(["soundness", IN_CODE, "--map", &format!("{IN_CODE}/map.toml")]).expect(1, &["waits for ever"]);
    assert!(!ran.stdout.contains("open_messages") && !ran.stdout.contains("guess"), "{ran:?}");

    let scratch = Scratch::new();
    let with =
        |entry: &str| run(["soundness", IN_CODE, "--map", &scratch.write("map.toml", format!("[messages]\n{entry}"))]);
    with("\"works.bpmn#dome\" = \"built\"").expect(3, &["map.toml:2", "did you mean \"works.bpmn#done\""]);
    with("\"works.bpmn#done\" = \"finished\"").expect(1, &["loose_end", "\"finished\""]);
}

#[test]
fn a_fault_that_needs_a_guess_says_so() {
    let scratch = Scratch::new();
    scratch.write("app/order.bpmn", read(format!("{IN_CODE}/order.bpmn")));
    scratch.write("app/works.bpmn", read(format!("{IN_CODE}/works.bpmn")).replace("Report success", "Build finished"));
    run(["soundness", &scratch.path("app")]).expect(
        1,
        &["If 2 guessed senders are right", "waits for ever", "Rests on: a guessed sender", "Next: chorcheck align"],
    );
}
