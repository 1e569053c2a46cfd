//! Each test plays the modeller by hand. `web/test/saving.test.js` has the real ones.

use super::merge;

fn file(content: &str) -> String {
    format!(
        "<definitions xmlns=\"http://www.omg.org/spec/BPMN/20100524/MODEL\" xmlns:v=\"urn:vendor\" \
         xmlns:di=\"http://www.omg.org/spec/BPMN/20100524/DI\">{content}</definitions>"
    )
}

#[track_caller]
fn assert_merges([original, opened, edited]: [&str; 3], expected: &str) {
    let merged = merge("f", &file(original), &file(opened), &file(edited)).unwrap();
    assert_eq!(merged.content, file(expected));
    assert_eq!(merged.conflicts.len(), 0, "{:?}", merged.conflicts);
}

fn conflicts([original, opened, edited]: [&str; 3]) -> Vec<String> {
    let merged = merge("f", &file(original), &file(opened), &file(edited)).unwrap();
    merged.conflicts.into_iter().map(|conflict| conflict.text).collect()
}

#[test]
fn a_change_of_name_changes_no_other_byte() {
    let original = "\u{feff}<?xml version='1.0'?>\r\n<!DOCTYPE definitions [<!ENTITY e 'é'>]><!-- head -->\r\n"
        .to_owned()
        + &file(
            "\r\n\t<process id='p' >\r\n<?tool x?><task\r\n name = 'a>b' id='t' v:x='&e;'/><!-- c --><odd/></process >",
        )
        + "<!-- tail -->";
    let shown = |name: &str| file(&format!("<process id=\"p\"><task id=\"t\" name=\"{name}\"/></process>"));

    assert_eq!(merge("f", &original, &shown("a>b"), &shown("a>b")).unwrap().content, original);
    assert_eq!(
        merge("f", &original, &shown("a>b"), &shown("&lt;&quot;&#10;")).unwrap().content,
        original.replace("name = 'a>b'", "name=\"&lt;&quot;&#10;\"")
    );
}

#[test]
fn elements_come_go_and_move_with_their_comments() {
    assert_merges(
        [
            "\n <process id='p'>\n  <task id='a'/> <!-- on a -->\n  <task id='b'/>\n  <task id='c'><!-- in c --></task>\n </process>\n <process id='q'/>\n",
            "<process id='p'><task id='a'/><task id='b'/><task id='c'/></process><process id='q'/>",
            "<process id='p'><task id='a'/><task id='n'><incoming>f</incoming></task></process><process id='q'><task id='c'/></process>",
        ],
        "\n <process id='p'>\n  <task id='a'/> <!-- on a -->\n  <task id=\"n\">\n    <incoming>f</incoming>\n  </task>\n </process>\n <process id='q'>\n   <task id='c'><!-- in c --></task>\n </process>\n",
    );
}

#[test]
fn a_new_type_keeps_the_extensions_and_drops_the_old_attributes() {
    let extension = "<extensionElements><v:colour/></extensionElements>";
    assert_merges(
        [
            &format!("<eventBasedGateway id='g' instantiate='false' v:x='1'>{extension}</eventBasedGateway>"),
            &format!("<eventBasedGateway id='g' v:x='1'>{extension}</eventBasedGateway>"),
            "<exclusiveGateway id='g'/>",
        ],
        &format!("<exclusiveGateway id='g' v:x='1'>{extension}</exclusiveGateway>"),
    );
}

#[test]
fn new_elements_use_the_prefixes_of_the_file() {
    let model = "xmlns:b='http://www.omg.org/spec/BPMN/20100524/MODEL'";
    assert_merges(
        [
            "<process id='p'/>",
            &format!("<b:process {model} xmlns:w='urn:w' id='p'/>"),
            &format!("<b:process {model} xmlns:w='urn:w' id='p'><b:task id='t' w:x='1'/></b:process>"),
        ],
        "<process id='p'>\n    <task id=\"t\" xmlns:w=\"urn:w\" w:x=\"1\"/>\n  </process>",
    );
}

#[test]
fn what_the_modeller_made_up_stays_out_until_the_author_builds_on_it() {
    let original = "<choreography id='c'><choreographyTask id='t'/></choreography>";
    let shown = |message: &str, task: &str| {
        format!(
            "<message id='m'{message}/><choreography id='c'><messageFlow id='f' messageRef='m'/>\
             <choreographyTask id='t'{task}><messageFlowRef>f</messageFlowRef></choreographyTask></choreography>"
        )
    };
    let opened = shown("", "");
    assert_merges([original, &opened, &shown("", " name='x'")], &original.replace("'t'", "'t' name=\"x\""));

    let named = merge("f", &file(original), &file(&opened), &file(&shown(" name='order'", ""))).unwrap().content;
    for part in
        ["<message id=\"m\" name=\"order\"/>", "<messageFlow id=\"f\" messageRef=\"m\"/>", ">f</messageFlowRef>"]
    {
        assert!(named.contains(part), "{named}");
    }
}

#[test]
fn a_shared_message_is_renamed_or_removed_for_one_flow_alone() {
    let original = "<message id='m' name='a'/><messageFlow id='f' messageRef='m'/><messageFlow id='g' messageRef='m'/>";
    let (copy, second) = ("<message id='n' name='a'/>", "<messageFlow id='g' messageRef='n'/>");
    let first = |name: &str| format!("<message id='m' name='{name}'/><messageFlow id='f' messageRef='m'/>");
    let opened = format!("{copy}{}{second}", first("a"));
    let (copy_written, second_written) =
        ("\n  <message id=\"n\" name=\"a\"/>", "<messageFlow id='g' messageRef=\"n\"/>");

    assert_merges(
        [original, &opened, &format!("{copy}{}{second}", first("b"))],
        &format!("{copy_written}{}{second_written}", first("b").replace("'b'", "\"b\"")),
    );
    assert_merges([original, &opened, &format!("{copy}{second}")], &format!("{copy_written}{second_written}"));
}

#[test]
fn a_message_that_another_diagram_uses_is_not_removed() {
    let kept = "<message id='m'/><messageFlow id='other' messageRef='m'/>";
    let opened = format!("{kept}<messageFlow id='own' messageRef='m'/>");
    assert_merges([&opened, &opened, "<messageFlow id='other' messageRef='m'/>"], kept);
}

#[test]
fn a_drawing_that_was_not_open_loses_only_the_shapes_of_what_is_removed() {
    let drawing = |shapes: &str| {
        format!("<di:BPMNDiagram><di:BPMNPlane bpmnElement='p'>{shapes}</di:BPMNPlane></di:BPMNDiagram>")
    };
    let (both, one) =
        ("<process id='p'><task id='a'/><task id='b'/></process>", "<process id='p'><task id='a'/></process>");
    let shapes = "<di:BPMNShape bpmnElement='a'/><di:BPMNShape id='s' bpmnElement='b'/>\
                  <di:BPMNShape bpmnElement='a' choreographyActivityShape='s'/><di:BPMNEdge bpmnElement='a' sourceElement='s'/>";
    assert_merges(
        [&format!("{both}{}", drawing(shapes)), both, one],
        &format!("{one}{}", drawing("<di:BPMNShape bpmnElement='a'/><di:BPMNEdge bpmnElement='a'/>")),
    );
}

#[test]
fn a_change_that_would_harm_an_unread_part_is_a_conflict() {
    let opened = "<process id='p'><task id='a' name='A'/></process>";
    let original = opened.replace("</process>", "<sequenceFlow id='1' sourceRef='a'/></process>");

    assert_eq!(
        conflicts([&original, opened, "<process id='p'/>"]),
        ["sequence flow 1 still refers to task \"A\" (a), which you removed"]
    );
    assert_eq!(
        conflicts([&original, opened, ""]),
        ["sequence flow 1 was not read by the modeller, and would go with process p"]
    );
    assert_eq!(
        conflicts([&original, opened, &opened.replace("</", "<task id='1'/></")]),
        ["two elements would have the id 1"]
    );
}
