//! Whatever a file has in BPMN's namespace is read rightly, or reported.

use crate::model::graph::definitions;
use crate::projects::{case_files, edited, elements};
use crate::support::*;

fn check_case(case: &str) -> Ran {
    let [choreography, collaboration] =
        ["choreography", "collaboration"].map(|side| format!("tests/cases/{case}/{side}.bpmn"));
    run(["check", &choreography, &collaboration])
}

fn lts_of(content: &str) -> Ran {
    let file = definitions(content).replacen(
        "<definitions",
        r#"<definitions xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance""#,
        1,
    );
    run(["lts", &Scratch::new().write("model.bpmn", file)])
}

#[test]
fn what_the_standard_forbids_is_read_as_drawn_with_a_warning() {
    check_case("initiator-contradicts-flow").expect(0, &["warning", "(a) has an initiator that sends none"]);
    check_case("invalid-end-event-passes")
        .expect(0, &["b1 in B has an incoming message flow", "b1 in B has an outgoing sequence"]);
    check_case("arrow-drawn-backwards").expect(0, &["a1 in A has an outgoing message flow", "b1 in B has an incoming"]);
    lts_of(r#"<process id="p"><endEvent id="e"><timerEventDefinition/></endEvent></process>"#)
        .expect(0, &["end event e has a trigger"]);
}

#[test]
fn a_reference_into_an_imported_file_is_not_one_into_this() {
    check_case("imported-qname-message").expect(0, &["refers to the message lib:Message_1, which is not in the file"]);
}

#[test]
fn a_fault_is_named_by_its_cause() {
    check_case("undeclared-prefix").expect(2, &["the prefix bpmn2"]);
    check_case("self-call-picks-other-diagram").expect(2, &["(main), line", "which calls itself"]);
    let ran = check_case("duplicate-process-id").expect(2, &["process \"B\" (pA) has the id of the process on line"]);
    assert!(!ran.stderr.contains("message flow"), "{ran:?}");
}

#[test]
fn a_global_task_without_a_flow_sends_a_message() {
    check_case("global-task-without-flow").expect(1, &["error[no_flow]", "\"a\" from A to B"]);
}

#[test]
fn a_part_with_no_decision_is_reported() {
    let parts = [
        (r#"<task id="t" retries="3"/>"#, "t", r#"retries="3""#),
        (r#"<task id="t" isForCompensation="yes"/>"#, "t", r#"isForCompensation="yes""#),
        (r#"<task id="t" loopType="Forever"/>"#, "t", "Forever"),
        (r#"<task id="t"><timerEventDefinition/></task>"#, "t", "<timerEventDefinition>"),
        (r#"<task id="t"><loopCharacteristics/></task>"#, "t", "<loopCharacteristics>"),
        (
            r#"<task id="t"><standardLoopCharacteristics/><multiInstanceLoopCharacteristics/></task>"#,
            "t",
            "<multiInstance",
        ),
        (
            r#"<task id="t"><multiInstanceLoopCharacteristics oneBehaviorEventRef="e"/></task>"#,
            "t",
            "oneBehaviorEventRef",
        ),
        (r#"<callActivity id="t"><sendTask id="inner"/></callActivity>"#, "t", "<sendTask>"),
        (r#"<task id="t" xsi:type="acme:Robot"/>"#, "t", "acme:Robot"),
        (r#"<task id="t"/><messageFlow id="m"/>"#, "p", "<messageFlow>"),
        (r#"<task id="t"><loopType>Standard</loopType></task>"#, "t", "<loopType>"),
        (r#"<task id="t"><name>Pay</name></task>"#, "t", "<name>"),
        (r#"<task id="t" standardLoopCharacteristics="true"/>"#, "t", "standardLoopCharacteristics="),
        (r#"<task id="t"><standardLoopCharacteristics loopMaximum="${n}"/></task>"#, "t", r#"loopMaximum="${n}""#),
        (
            r#"<task id="t"><standardLoopCharacteristics><testBefore>true</testBefore></standardLoopCharacteristics></task>"#,
            "t",
            "<testBefore>",
        ),
        (r#"<subProcess id="t" triggeredByEvent="true"><standardLoopCharacteristics/></subProcess>"#, "t", "marker"),
    ];
    for (content, holder, part) in parts {
        let stated = format!("does not model has no effect. [{holder}]");
        lts_of(&format!(r#"<process id="p">{content}</process>"#)).expect(0, &["warning", part, &stated]);
    }
    lts_of(r#"<process id="p"><robotTask id="t"/></process>"#).expect(2, &["robot task t is not an element"]);
}

#[test]
fn a_message_flow_that_is_in_no_collaboration_is_reported_at_its_element() {
    lts_of(r#"<messageFlow id="m" sourceRef="t" targetRef="B"/><process id="p"><task id="t"/></process>"#)
        .expect(0, &["task t", "message flow m, which is in no collaboration", "has no effect. [t]"]);
}

#[test]
fn a_boundary_event_on_an_event_sub_process_is_refused() {
    lts_of(
        r#"<process id="p"><task id="t"/><subProcess id="h" triggeredByEvent="true"><startEvent id="s"/></subProcess>
        <boundaryEvent id="b" attachedToRef="h"><timerEventDefinition/></boundaryEvent></process>"#,
    )
    .expect(2, &["boundary event b", "is attached to h, an event sub-process", "attach it to an activity inside"]);
}

#[test]
fn rare_spellings_mean_what_the_usual_ones_do() {
    let looping = |maximum| format!(r#"<task id="t"><standardLoopCharacteristics loopMaximum="{maximum}"/></task>"#);
    let handler = |tag| {
        let start = r#"<startEvent id="s"><timerEventDefinition/></startEvent>"#;
        format!(r#"<task id="t"/><{tag} id="h" triggeredByEvent="true">{start}</{tag}>"#)
    };
    let branching = |condition: &str| {
        let flow =
            |to| format!(r#"<task id="{to}"/><sequenceFlow id="f{to}" sourceRef="t" targetRef="{to}"{condition}"#);
        format!(r#"<task id="t"/>{}{}"#, flow("u"), flow("v"))
    };
    let spellings = [
        [looping("2"), looping("+2")],
        ["Standard", " Standard "].map(|kind| format!(r#"<task id="t" loopType="{kind}"/>"#)),
        [handler("subProcess"), handler("transaction")],
        ["><conditionExpression>x</conditionExpression></sequenceFlow>", r#" conditionExpression="x"/>"#]
            .map(branching),
    ];
    for spelling in spellings {
        let [usual, rare] =
            spelling.each_ref().map(|content| lts_of(&format!(r#"<process id="p">{content}</process>"#)));
        assert_eq!((rare.status, rare.stdout, rare.stderr), (0, usual.stdout, usual.stderr), "{spelling:?}");
    }
}

#[test]
fn an_assumption_names_its_own_element_where_both_files_have_that_id_on_that_line() {
    let scratch = Scratch::new();
    let parties = r#"<participant id="A" name="A" processRef="p"/><participant id="B" name="B"/>"#;
    let choreography = format!(
        r#"<choreography id="c">{parties}<messageFlow id="m" name="pay" sourceRef="A" targetRef="B"/><choreographyTask id="t" name="Payment"><messageFlowRef>m</messageFlowRef></choreographyTask></choreography>"#
    );
    let collaboration = format!(
        r#"<collaboration id="c">{parties}<messageFlow id="m" name="pay" sourceRef="t" targetRef="B"/></collaboration><process id="p"><sendTask id="t" name="Pay" startQuantity="2"/></process>"#
    );
    let [left, right] =
        [("c.bpmn", choreography), ("k.bpmn", collaboration)].map(|(name, xml)| scratch.write(name, definitions(&xml)));
    run(["check", &left, &right]).expect(0, &[r#"It concerns send task "Pay""#]);
}

#[test]
fn what_has_no_behaviour_needs_no_mention() {
    let ran = lts_of(
        r#"<itemDefinition id="i"/><process id="p" isExecutable="true" xmlns:acme="urn:acme"><documentation>Why</documentation>
        <laneSet><lane id="l"><flowNodeRef>t</flowNodeRef></lane></laneSet><dataObject id="d" isCollection="true"/>
        <userTask id="t" acme:form="f" startQuantity="1"><extensionElements><acme:task/></extensionElements>
        <ioSpecification><inputSet/></ioSpecification><potentialOwner/></userTask><textAnnotation id="a"/></process>"#,
    );
    assert_eq!((ran.status, ran.stderr.as_str()), (0, ""));
}

#[test]
fn a_type_may_be_spelled_as_an_attribute() {
    let by_tag = lts_of(
        r#"<process id="p"><sendTask id="t"><standardLoopCharacteristics loopMaximum="2"/></sendTask>
        <boundaryEvent id="b" attachedToRef="t"><timerEventDefinition/></boundaryEvent></process>"#,
    );
    let by_type = lts_of(
        r#"<rootElement xsi:type="tProcess" id="p"><flowElement xsi:type="bpmn2:SendTask" id="t">
        <loopCharacteristics xsi:type="tStandardLoopCharacteristics" loopMaximum="2"/></flowElement>
        <flowElements xsi:type="tBoundaryEvent" id="b" attachedToRef="t"><eventDefinition xsi:type="tTimerEventDefinition"/>
        </flowElements></rootElement>"#,
    );
    assert_has(&by_tag.stderr, &["timer"]);
    assert_eq!((by_type.stdout, by_type.stderr), (by_tag.stdout, by_tag.stderr));
}

#[test]
fn link_events_may_be_tied_by_reference() {
    let link = |id: &str, inside: &str| {
        format!(r#"<linkEventDefinition id="{id}" name="same">{inside}</linkEventDefinition>"#)
    };
    let referred = |id: &str| format!("<eventDefinitionRef>{id}</eventDefinitionRef>");
    let ties = [
        (String::new(), link("out", "<target>in</target>"), link("in", "")),
        (String::new(), link("out", ""), link("in", "<source>out</source>")),
        (link("out", "<target>in</target>") + &link("in", ""), referred("out"), referred("in")),
    ];
    for (shared, throw, catch) in ties {
        let decoy = link("decoy", "");
        let events = format!(
            r#"<intermediateThrowEvent id="throw">{throw}</intermediateThrowEvent>
            <intermediateCatchEvent id="other">{decoy}</intermediateCatchEvent>
            <intermediateCatchEvent id="catch">{catch}</intermediateCatchEvent>
            <sequenceFlow id="on" sourceRef="catch" targetRef="p1_n2"/><sequenceFlow id="p1_f1" sourceRef="p1_n1" targetRef="throw"/>"#
        );
        let files = edited(
            case_files("loose-arrows"),
            1,
            r#"<sequenceFlow id="p1_f1" sourceRef="p1_n1" targetRef="p1_n2"/>"#,
            &events,
        );
        let files = edited(files, 1, "</definitions>", &format!("{shared}</definitions>"));
        assert_eq!(verdicts(&check_files(&files, &options())), ["holds"; 2], "{throw} {catch}");
    }
}

#[test]
fn a_choreography_between_pools_shares_their_flows() {
    let tasks = (0..3).map(|number| {
        format!(r#"<choreographyTask id="c{number}"><messageFlowRef>x{number}</messageFlowRef></choreographyTask>"#)
    });
    let choreography = format!(
        r#"<choreography id="c">{}<sequenceFlow id="g" sourceRef="c0" targetRef="c1"/>
        <sequenceFlow id="h" sourceRef="c1" targetRef="c2"/></choreography></definitions>"#,
        tasks.collect::<String>()
    );
    let [_, both] = edited(case_files("loose-arrows"), 1, "</definitions>", &choreography);
    assert_eq!(verdicts(&check_files(&[&both, &both], &options())), ["holds"; 2]);
}

#[test]
fn a_flow_to_an_event_sub_process_goes_to_its_start_event() {
    let collaboration = definitions(
        r#"<collaboration id="c"><participant id="A" name="A"/><participant id="B" name="B" processRef="p"/>
        <messageFlow id="m" name="stop" sourceRef="A" targetRef="handler"/></collaboration>
        <process id="p"><task id="t"/><subProcess id="handler" triggeredByEvent="true">
        <startEvent id="s"><messageEventDefinition/></startEvent></subProcess></process>"#,
    );
    run(["lts", &Scratch::new().write("model.bpmn", collaboration)]).expect(0, &["A->B:stop"]);
}

#[test]
fn a_flow_that_no_choreography_task_has_is_named() {
    let files = edited(
        case_files("loose-arrows"),
        0,
        "<startEvent",
        r#"<messageFlow id="old" sourceRef="party0" targetRef="party1"/><startEvent"#,
    );
    assert_eq!(elements(&check_files(&files, &options())["warnings"], "unused_flow"), ["old"]);
}
