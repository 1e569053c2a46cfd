//! Saving a file another way changes no verdict.

use crate::support::*;

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{feff}{}", text.replace("UTF-8", "UTF-16")).encode_utf16().flat_map(unit).collect()
}

fn latin(text: &str, name: &str) -> Vec<u8> {
    text.replace("UTF-8", name).chars().map(|letter| u8::try_from(u32::from(letter)).unwrap()).collect()
}

#[test]
fn every_way_of_saving_gives_the_same_result() {
    let accented = |path: &str| read(path).replace("name=\"reply\"", "name=\"r\u{e9}ponse finale\"");
    let choreography = accented(BOOKING).into_bytes();
    for path in [ABD, ACE, ACF] {
        let text = accented(path);
        let result = |bytes: Vec<u8>| {
            let report = check_files(&[choreography.clone(), bytes], &options());
            (
                verdicts(&report).map(str::to_owned),
                report["relations"]["bbc"]["trace"].clone(),
                report["matches"].as_array().unwrap().len(),
            )
        };
        let expected = result(text.clone().into_bytes());
        let model = "http://www.omg.org/spec/BPMN/20100524/MODEL";
        let texts = [
            format!("\u{feff}{text}"),
            text.replace('\n', "\r\n"),
            text.replace('\n', "\r"),
            text.replace("bpmn:", "semantic:").replace("xmlns:bpmn=", "xmlns:semantic="),
            text.replace("bpmn:", "").replace("xmlns:bpmn=", "xmlns="),
            text.replace("<bpmn:process ", &format!("<process xmlns=\"{model}\" "))
                .replace("</bpmn:process>", "</process>"),
            text.replace(model, "http://schema.omg.org/spec/BPMN/2.0"),
            text.replace("Ref=\"", "Ref=\"tns:"),
            text.replace("r\u{e9}ponse finale", " RE\u{301}PONSE&#10;Finale&#xD;&#xA;")
                .replace("name=\"Bank\"", "name=\"BANK\""),
            text.replace("<bpmn:incoming>", "<bpmn:outgoing><![CDATA[")
                .replace("</bpmn:incoming>", "]]></bpmn:outgoing>"),
            text.replace("</bpmn:process>", "<v:task xmlns:v=\"urn:vendor\" id=\"v\"/><!-- note --></bpmn:process>"),
            format!("{}</bpmn:definitions>", text.split("<bpmndi:BPMNDiagram").next().unwrap()),
        ];
        let encoded = [
            utf16(&text, u16::to_le_bytes),
            utf16(&text, u16::to_be_bytes),
            latin(&text, "ISO-8859-1"),
            latin(&text, "windows-1252"),
            utf16(&text, u16::to_le_bytes)[2..].to_vec(),
        ];
        for (index, bytes) in texts.map(String::into_bytes).into_iter().chain(encoded).enumerate() {
            assert_eq!(result(bytes), expected, "{path}, variant {index}");
        }
    }
}

#[test]
fn an_encoding_is_never_guessed() {
    let (scratch, text) = (Scratch::new(), read(ACE).replace("name=\"reply\"", "name=\"r\u{e9}ponse\""));
    let undeclared = &text[text.find("<bpmn:definitions").unwrap()..];
    let files = [
        (latin(&text, "UTF-8"), "not valid UTF-8"),
        (latin(undeclared, ""), "not valid UTF-8"),
        (latin(&text, "EBCDIC-CP-US"), "\"EBCDIC-CP-US\""),
        (utf16(undeclared, u16::to_be_bytes)[2..].to_vec(), "UTF-16 without a byte order mark"),
        (format!("\u{feff}{text}").chars().flat_map(|letter| u32::from(letter).to_le_bytes()).collect(), "UTF-32"),
    ];
    for (bytes, cause) in files {
        run(["lts", &scratch.write("saved.bpmn", bytes)]).expect(2, &["saved.bpmn", cause, "save the file as UTF-8"]);
    }
}

#[test]
fn one_file_may_hold_both_diagrams_and_come_from_standard_input() {
    let [choreography, collaboration] = crate::model::term::Pair::new("A>B:m", &[("A", "!m"), ("B", "?m")]).files();
    let inner = choreography.replace("\"n", "\"c").replace("\"f", "\"g");
    let both = collaboration.replace("</definitions>", &inner[inner.find("<choreography").unwrap()..]);
    let scratch = Scratch::new();
    let file = scratch.write("both.xml", both);
    finish(command().args(["check", "-"]).stdin(std::fs::File::open(&file).unwrap())).expect(0, &["conforms"]);
    run(["lts", &file]).expect(2, &["unclear"]);
    run(["lts", &file, "--diagram", "choreography"]).expect(0, &["des (0,3,4)"]);
}

#[test]
fn participant_refs_may_be_one_attribute() {
    let content = r#"<choreography id="c"><participant id="a" name="A"/><participant id="b" name="B"/>
        <choreographyTask id="t" name="hello" initiatingParticipantRef="b" participantRefs="a b"/></choreography>"#;
    let lts = system(&crate::model::graph::definitions(content), None, chorcheck::Reduction::None);
    assert_eq!(lts.longest_traces(2), [vec!["B->A:hello".to_owned()]].into());
}
