//! Message flows as people draw them: missing, at the border of a pool, or two at one task.

use itertools::Itertools;

use crate::model::graph::{Graph, definitions};
use crate::support::*;

/// Elements in a row, each as `tag id` and perhaps more attributes, or as whole XML.
fn row(elements: &[&str]) -> String {
    let id =
        |element: &str| element.split(['"', ' ']).nth(if element.starts_with('<') { 2 } else { 1 }).unwrap().to_owned();
    let xml = |element: &&str| match element.splitn(3, ' ').collect_vec()[..] {
        _ if element.starts_with('<') => (*element).to_owned(),
        [tag, id, ref more @ ..] => format!("<{tag} id=\"{id}\" {}/>", more.concat()),
        _ => unreachable!(),
    };
    elements
        .iter()
        .map(xml)
        .chain(
            elements.iter().map(|element| id(element)).tuple_windows().map(|(source, target)| flow(&source, &target)),
        )
        .join("")
}

fn flow(source: &str, target: &str) -> String {
    format!(r#"<sequenceFlow id="{source}-{target}" sourceRef="{source}" targetRef="{target}"/>"#)
}

/// The pools A and B. Each flow is its name, its source and its target.
fn report(choreography: &str, [a, b]: [&str; 2], flows: &[[&str; 3]]) -> serde_json::Value {
    let flows = flows
        .iter()
        .map(|[name, source, target]| {
            format!(r#"<messageFlow id="{source}.{target}" name="{name}" sourceRef="{source}" targetRef="{target}"/>"#)
        })
        .join("");
    let pools = r#"<participant id="A" processRef="a"/><participant id="B" processRef="b"/>"#;
    let content = format!(
        r#"<message id="m" name="m"/><collaboration id="c">{pools}{flows}</collaboration><process id="a">{a}</process><process id="b">{b}</process>"#
    );
    check_files(&[Graph::choreography(choreography).to_bpmn(), definitions(&content)], &options())
}

const SEND: &str = r#"<sendTask id="send" messageRef="m"/>"#;
const RECEIVE: &str = r#"<receiveTask id="receive" messageRef="m"/>"#;

#[test]
fn one_message_is_observed_once_however_its_flow_is_drawn() {
    for flows in
        [&[][..], &[["m", "A", "B"]], &[["m", "send", "B"]], &[["m", "A", "receive"]], &[["", "send", "receive"]]]
    {
        assert_eq!(verdicts(&report("A>B:m", [SEND, RECEIVE], flows)), ["holds"; 2], "{flows:?}");
        assert_eq!(verdicts(&report("A>B:m A>B:m", [SEND, RECEIVE], flows)), ["fails"; 2], "{flows:?}");
    }
}

#[test]
fn a_flow_between_pools_or_the_wrong_way_serves_no_element() {
    assert_eq!(report("A>B:m", [&row(&["task work"]), RECEIVE], &[["m", "A", "B"]])["well_composed"], false);
    let catch = r#"<intermediateCatchEvent id="catch"><messageEventDefinition/></intermediateCatchEvent>"#;
    assert_eq!(report("A>B:m", [catch, RECEIVE], &[["m", "catch", "receive"]])["loose_ends"][0]["element"], "catch");
}

#[test]
fn a_task_asks_first_wherever_the_answer_depends_on_its_question() {
    let sub = |content: String| format!(r#"<subProcess id="sub">{content}</subProcess>"#);
    let forked =
        sub(row(&["parallelGateway fork", "receiveTask hear"]) + r#"<task id="other"/>"# + &flow("fork", "other"));
    let failing = sub(row(&["receiveTask hear", r#"<endEvent id="throw"><errorEventDefinition/></endEvent>"#]));
    let caught = r#"<boundaryEvent id="caught" attachedToRef="sub"><errorEventDefinition/></boundaryEvent>"#;
    for (answering, reader) in [
        (sub(row(&["sendTask answer"])), "sub"),
        (row(&[&forked, "sendTask answer"]), "hear"),
        (failing + &row(&[caught, "sendTask answer"]), "hear"),
    ] {
        let report =
            report("A>B:q B>A:r", [&row(&["task ask"]), &answering], &[["r", "answer", "ask"], ["q", "ask", reader]]);
        assert_eq!(verdicts(&report), ["holds"; 2], "{answering}");
    }
}

#[test]
fn two_replies_of_one_name_answer_two_questions() {
    let processes =
        [row(&["task one", "task two"]), row(&["receiveTask q1", "sendTask r1", "receiveTask q2", "sendTask r2"])];
    let flows = [["q1", "one", "q1"], ["ok", "r1", "one"], ["q2", "two", "q2"], ["ok", "r2", "two"]];
    assert_eq!(
        verdicts(&report("A>B:q1 B>A:ok A>B:q2 B>A:ok", processes.each_ref().map(String::as_str), &flows)),
        ["holds"; 2]
    );
}

#[test]
fn a_stray_choreography_task_hides_and_blocks_nothing() {
    let [choreography, collaboration] =
        crate::model::term::Pair::new("A>B:m", &[("A", "!m !ack"), ("B", "?m ?ack")]).files();
    let stray =
        r#"<choreographyTask id="stray" name="ack" initiatingParticipantRef="A" participantRefs="A B"/><startEvent"#;
    let report = check_files(&[choreography.replace("<startEvent", stray), collaboration], &options());
    assert_eq!((verdicts(&report), report["warnings"][0]["element"].as_str()), (["holds"; 2], Some("stray")));
}
