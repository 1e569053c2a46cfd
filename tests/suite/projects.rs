//! Projects as their authors keep them: each reading works, and is stated.

use itertools::Itertools;
use serde_json::Value;

use crate::model::graph::definitions;
use crate::support::*;

pub fn case_files(case: &str) -> [String; 2] {
    ["choreography", "collaboration"].map(|side| read(format!("tests/cases/{case}/{side}.bpmn")))
}

/// A case's two files, with one piece of text in one of them replaced.
#[track_caller]
pub fn edited(mut files: [String; 2], side: usize, old: &str, new: &str) -> [String; 2] {
    assert!(files[side].contains(old), "{old:?} is not in:\n{}", files[side]);
    files[side] = files[side].replacen(old, new, 1);
    files
}

/// The elements of the entries with that code, in a report's `assumptions`, `warnings` or `loose_ends`.
pub fn elements<'a>(list: &'a Value, code: &str) -> Vec<&'a str> {
    let entries = list.as_array().into_iter().flatten().filter(|entry| entry["code"] == code);
    entries.map(|entry| entry["element"].as_str().unwrap()).sorted().collect()
}

#[track_caller]
fn holds_assuming(files: &[String; 2], code: &str, about: &[&str]) -> Value {
    let report = check_files(files, &options());
    assert_eq!(verdicts(&report), ["holds"; 2], "{report:#}");
    assert_eq!(elements(&report["assumptions"], code), about, "{report:#}");
    report
}

fn drawing(shows: &str, shapes: &[(&str, [i32; 4])], edges: &[(&str, [i32; 4])]) -> String {
    let shapes = shapes.iter().map(|(id, [x, y, width, height])| {
        format!(
            r#"<BPMNShape bpmnElement="{id}"><Bounds x="{x}" y="{y}" width="{width}" height="{height}"/></BPMNShape>"#
        )
    });
    let edges = edges.iter().map(|(id, [x1, y1, x2, y2])| {
        format!(r#"<BPMNEdge bpmnElement="{id}"><waypoint x="{x1}" y="{y1}"/><waypoint x="{x2}" y="{y2}"/></BPMNEdge>"#)
    });
    let items = shapes.chain(edges).join("");
    format!(
        r#"<BPMNDiagram xmlns="urn:di"><BPMNPlane bpmnElement="{shows}">{items}</BPMNPlane></BPMNDiagram></definitions>"#
    )
}

#[test]
fn a_loose_arrow_is_attached_to_the_shape_that_it_touches() {
    let report = holds_assuming(&case_files("loose-arrows"), "loose_arrow_attached", &["c_f0", "c_f2"]);
    assert_eq!(report["warnings"], serde_json::json!([]));
}

#[test]
fn an_arrow_stays_loose_unless_exactly_one_shape_could_take_it() {
    let attached = |other: [i32; 4], tip: i32| {
        let process = r#"<process id="p"><startEvent id="s"/><task id="t"/><task id="u"/><startEvent id="late"/>
            <sequenceFlow id="f" sourceRef="s"/></process>"#;
        let shapes = [("s", [0, 0, 30, 30]), ("t", [100, 0, 50, 50]), ("u", other), ("late", [70, 20, 30, 30])];
        let file = definitions(process).replace("</definitions>", &drawing("p", &shapes, &[("f", [30, 15, tip, 15])]));
        let ran = run(["lts", &Scratch::new().write("model.bpmn", file)]);
        assert_ne!(ran.stderr.contains("has no target"), ran.stderr.contains("is attached"), "{ran:?}");
        ran.stderr.contains("is attached")
    };
    let (far, near) = ([300, 0, 50, 50], [60, 20, 50, 50]);
    assert_eq!([attached(far, 90), attached(far, 89), attached(near, 95)], [true, false, false]);
}

#[test]
fn a_loose_message_flow_is_attached_to_an_element_of_another_pool() {
    let files =
        edited(case_files("flow-to-subprocess-border"), 1, r#"sourceRef="sp" targetRef="a2""#, r#"sourceRef="b2""#);
    let shapes = [("A", [0, 0, 500, 200]), ("a2", [100, 50, 50, 50]), ("B", [0, 300, 500, 200])];
    let files = edited(files, 1, "</definitions>", &drawing("col", &shapes, &[("mf1", [120, 350, 120, 104])]));
    holds_assuming(&files, "loose_arrow_attached", &["mf1"]);
}

#[test]
fn stale_references_to_flows_are_left_out() {
    let report = holds_assuming(&case_files("signavio-linked-subchoreography"), "stale_flows_left_out", &["t1"]);
    assert_eq!(elements(&report["warnings"], "missing_flows"), ["t1"]);

    // With none left, the task sends one message of its own name.
    let files = edited(case_files("loose-arrows"), 0, "<messageFlowRef>x_c_n2", "<messageFlowRef>gone");
    holds_assuming(&files, "stale_flows_left_out", &["c_n2"]);
}

#[test]
fn signavio_keeps_message_names_in_its_extension() {
    holds_assuming(&case_files("signavio-message-name"), "signavio_message_name", &["t1", "t2"]);
}

#[test]
fn a_reply_that_the_drawing_hides_is_required() {
    let files = edited(
        case_files("missing-processref"),
        1,
        r#"<messageFlow id="mf1" name="reply" sourceRef="b2" targetRef="a2"/>"#,
        "",
    );
    let choreography = |is_visible: bool| {
        definitions(&format!(
            r#"<choreography id="c"><participant id="A" name="A"/><participant id="B" name="B"/>
            <messageFlow id="x" name="request" sourceRef="A" targetRef="B"/><messageFlow id="y" sourceRef="B" targetRef="A"/>
            <choreographyTask id="t" initiatingParticipantRef="A"><messageFlowRef>x</messageFlowRef>
            <messageFlowRef>y</messageFlowRef></choreographyTask></choreography>
            <BPMNDiagram xmlns="urn:di"><BPMNPlane><BPMNShape id="t_di" bpmnElement="t"/>
            <BPMNShape bpmnElement="B" isMessageVisible="{is_visible}" choreographyActivityShape="t_di"/></BPMNPlane></BPMNDiagram>"#
        ))
    };
    for (is_visible, about) in [(false, &["t"][..]), (true, &[])] {
        let report = check_files(&[choreography(is_visible), files[1].clone()], &allowing_loose_ends(options()));
        assert_eq!(
            (verdicts(&report), elements(&report["assumptions"], "unseen_reply")),
            (["fails"; 2], about.to_vec())
        );
    }
}

#[test]
fn an_empty_pool_and_the_process_that_fits_it_are_one_party() {
    let only_one = case_files("missing-processref");
    holds_assuming(&only_one, "process_of_empty_pool", &["pB"]);

    let two_pools =
        edited(only_one, 1, r#"<participant id="B""#, r#"<participant id="C" name="C"/><participant id="B""#);
    let report = check_files(&two_pools, &options());
    assert_eq!(elements(&report["assumptions"], "process_without_pool"), ["pB"]);

    let by_name = edited(two_pools.clone(), 1, r#"<process id="pB""#, r#"<process id="pB" name="b""#);
    holds_assuming(&by_name, "process_of_empty_pool", &["pB"]);

    let shapes = [("C", [0, 0, 500, 100]), ("B", [0, 200, 500, 100]), ("b1", [100, 220, 50, 50])];
    let by_bounds = edited(two_pools, 1, "</definitions>", &drawing("col", &shapes, &[]));
    holds_assuming(&by_bounds, "process_of_empty_pool", &["pB"]);
}

#[test]
fn a_process_in_no_pool_takes_part_or_is_named() {
    let files = case_files("process-without-pool-dropped");
    holds_assuming(&files, "process_without_pool", &["pB"]);

    let unrelated = edited(files, 1, r#"<receiveTask id="b1" messageRef="m"/>"#, r#"<task id="b1"/>"#);
    assert_eq!(elements(&check_files(&unrelated, &options())["warnings"], "process_left_out"), ["pB"]);
}

#[test]
fn one_instance_stands_for_a_multi_instance_participant() {
    let report = check_files(&case_files("multi-instance-participant"), &options());
    assert_eq!(verdicts(&report), ["holds"; 2]);
    assert_has(&report["assumptions"].to_string(), &["multi-instance participant"]);
}

#[test]
fn a_flow_at_the_border_of_a_sub_process_goes_on_inside() {
    holds_assuming(&case_files("flow-to-subprocess-border"), "flow_into_sub_process", &["mf0", "mf1"]);
    holds_assuming(&case_files("sub-process-border-by-name"), "flow_into_sub_process", &["m_a", "m_b"]);
}

#[test]
fn camunda_8_names_the_called_process_in_its_extension() {
    holds_assuming(&case_files("zeebe-called-element"), "process_left_out", &[]);
}

#[test]
fn a_sender_has_the_message_that_its_implementation_names() {
    let with_sender = |tag: &str, rest: &str| {
        let sender = format!(r#"<{tag} id="k1" xmlns:flowable="http://flowable.org/bpmn" {rest}</{tag}>"#);
        edited(case_files("zeebe-called-element"), 1, r#"<sendTask id="k1" messageRef="m2"/>"#, &sender)
    };
    let extended = |extension: &str| format!("><extensionElements>{extension}</extensionElements>");
    let senders = [
        r#"camunda:expression="${execution.processEngineServices.runtimeService.createMessageCorrelation('reply').correlate()}">"#.to_owned(),
        r#"flowable:expression="${runtimeService.startProcessInstanceByMessage(&quot;reply&quot;, key)}">"#.to_owned(),
        extended(r#"<camunda:inputOutput><camunda:inputParameter name="messageName">reply</camunda:inputParameter></camunda:inputOutput>"#),
        extended(r#"<camunda:connector><camunda:inputParameter name="payload">{"messageName" : "reply"}</camunda:inputParameter></camunda:connector>"#),
        extended(r#"<flowable:field name="messageName"><flowable:string><![CDATA[reply]]></flowable:string></flowable:field>"#),
        extended("<flowable:eventType>reply</flowable:eventType>"),
        extended(r#"<zeebe:ioMapping><zeebe:input source="=&quot;reply&quot;" target="messageName"/></zeebe:ioMapping>"#),
        extended(r#"<zeebe:taskHeaders><zeebe:header key="messageName" value="reply"/></zeebe:taskHeaders>"#),
    ];
    for (sender, tag) in senders.iter().cartesian_product(["sendTask", "serviceTask", "intermediateThrowEvent"]) {
        holds_assuming(&with_sender(tag, sender), "message_from_implementation", &["k1"]);
    }

    let computed = [
        extended(r#"<zeebe:ioMapping><zeebe:input source="=reply" target="messageName"/></zeebe:ioMapping>"#),
        r#"camunda:expression="${runtimeService.correlateMessage('reply' + kind)}">"#.to_owned(),
    ];
    for sender in computed {
        assert_eq!(check_files(&with_sender("sendTask", &sender), &options())["well_composed"], false);
    }
}

#[test]
fn the_last_flow_between_two_parties_is_a_doubtful_guess_for_their_last_message() {
    let mut options = options();
    options.align = true;
    let report = check_files(&case_files("align-synonym-hidden"), &options);
    assert_eq!((verdicts(&report)[0], &report["hidden"]), ("holds", &serde_json::json!([])));
    assert_has(&report["doubts"].to_string(), &["Turn down"]);
}

#[test]
fn a_map_may_name_the_message_of_a_task_that_is_connected_to_nothing() {
    let mut options = options();
    options.map = Some(chorcheck::Source::open("tests/cases/map-names-unconnected-task/map.toml").unwrap());
    let report = check_files(&case_files("map-names-unconnected-task"), &options);
    assert_eq!((verdicts(&report), strings(&report["hidden"])), (["holds"; 2], vec!["B->A:b".to_owned()]));
    assert_eq!(elements(&report["warnings"], "unconnected"), ["t_b"]);
}

#[test]
fn warnings_about_one_cause_come_once_and_name_labels_and_pools() {
    let tasks = (1..=7).map(|number| format!(r#"<task id="t{number}" name="Draft {number}"/>"#)).join("");
    let files =
        edited(case_files("loose-arrows"), 1, r#"<endEvent id="p1_n4""#, &format!(r#"{tasks}<endEvent id="p1_n4""#));
    let scratch = Scratch::new();
    let ran = run(["check", &scratch.write("a.bpmn", &files[0]), &scratch.write("b.bpmn", &files[1])])
        .expect(0, &["each of 7 elements is connected to nothing", r#"task "Draft 1" in Depot (t1)"#, "and 2 more"]);
    assert_eq!(ran.stderr.matches("warning:").count(), 1);
    assert_eq!(elements(&check_files(&files, &options())["warnings"], "unconnected").len(), 7);
}
