//! `compose`, `match` and `project`.

use itertools::Itertools;

use crate::model::families;
use crate::model::graph::{Graph, lone_process};
use crate::model::random::{any_pair, conforming_pair};
use crate::support::*;

fn booking(processes: &str) -> Vec<String> {
    ["compose".to_owned()]
        .into_iter()
        .chain(processes.chars().map(|name| format!("fixtures/booking/processes/{name}.bpmn")))
        .collect()
}

#[test]
fn composed_processes_have_the_verdicts_of_the_drawn_collaborations() {
    for (processes, drawn) in [("abd", ABD), ("ace", ACE), ("acf", ACF)] {
        let composed = run(booking(processes)).expect(0, &["bpmndi:BPMNEdge"]).stdout;
        assert_eq!(
            verdicts(&check_files(&[read(BOOKING), composed], &options())),
            verdicts(&check_files(&[read(BOOKING), read(drawn)], &options()))
        );
    }
}

#[test]
fn every_cause_is_listed_and_nothing_is_written() {
    let scratch = Scratch::new();
    let files = [("A", "!shared !own ?own !lost"), ("B", "!shared"), ("C", "?shared")]
        .map(|(name, process)| scratch.write(&format!("{name}.bpmn"), lone_process(name, process)));
    let phrases = [
        "2 possible senders: A and B",
        "\"own\", which only A itself receives",
        "\"lost\", which no other process receives",
    ];
    run(["compose", &files[0], &files[1], &files[2], "-o", &scratch.path("out.bpmn")]).expect(1, &phrases);
    assert_eq!(files_in(scratch.path("")).len(), 3);
    run(booking("abe")).expect(1, &["e.bpmn:", "\"ack\""]);
    run(["compose", ACE]).expect(2, &["3 pools"]);
}

#[test]
fn colliding_ids_are_renamed_and_extensions_are_kept() {
    let scratch = Scratch::new();
    let decorated = |name: &str, process: &str, vendor: &str| {
        let extras = format!(
            "<process id=\"process0\" v:rank=\"{name}\"><documentation>About {name} &amp; co</documentation><extensionElements><v:note id=\"n1\">{name}</v:note></extensionElements>"
        );
        let text = lone_process(name, process)
            .replace("<process id=\"process0\">", &extras)
            .replace("<definitions ", &format!("<definitions xmlns:v=\"urn:{vendor}\" "));
        scratch.write(&format!("{name}.bpmn"), text)
    };
    let composed =
        run(["compose", &format!("Asker={}", decorated("A", "!m ?r", "one")), &decorated("B", "?m !r", "two")]).stdout;
    assert_has(
        &composed,
        &[
            "About A &amp; co",
            "About B &amp; co",
            "v:rank=\"B\"",
            "xmlns:v=\"urn:one\"",
            "xmlns:v=\"urn:two\"",
            "<v:note id=\"n1\">B</v:note>",
        ],
    );
    assert!(
        composed
            .lines()
            .filter(|line| !line.contains("v:note"))
            .filter_map(|line| line.split(" id=\"").nth(1)?.split('"').next())
            .all_unique()
    );
    assert_eq!(
        verdicts(&check_files(&[Graph::choreography("Asker>B:m B>Asker:r").to_bpmn(), composed], &options())),
        ["holds"; 2]
    );
}

#[test]
fn references_keep_their_meaning() {
    let scratch = Scratch::new();
    let shared = r#"<import namespace="urn:x" location="x.bpmn" importType="bpmn"/><error id="oops"/><message id="kept" itemRef="x:Order"/><process"#;
    let vendor = r#"<extensionElements><v:on errorRef="oops"/></extensionElements><startEvent"#;
    let file = |name: &str, process: &str| {
        lone_process(name, process)
            .replacen("<process", shared, 1)
            .replacen("<startEvent", vendor, 1)
            .replace("<definitions ", "<definitions xmlns:v=\"urn:v\" expressionLanguage=\"urn:feel\" ")
    };
    // The call finds nothing in either file, and must not find the new id of the second file's message.
    let calling = file("B", "?m task")
        .replace("process0", "own")
        .replace("<task ", "<callActivity calledElement=\"b.kept\" ")
        .replace("</task>", "</callActivity>");
    let composed =
        run(["compose", &scratch.write("a.bpmn", file("A", "!m")), &scratch.write("b.bpmn", calling)]).stdout;
    assert_eq!(
        ["<import ", "itemRef=\"x:Order\"", "errorRef=\"oops\"", "errorRef=\"b.oops\"", "urn:feel"]
            .map(|text| composed.matches(text).count()),
        [1, 2, 1, 1, 1]
    );
    assert_eq!(verdicts(&check_files(&[Graph::choreography("A>B:m").to_bpmn(), composed], &options())), ["holds"; 2]);
}

#[test]
fn comments_stay_where_they_were() {
    let (scratch, mut arguments) = (Scratch::new(), booking("ace"));
    for (index, argument) in arguments.iter_mut().enumerate().skip(1) {
        let commented = ["definitions", "process", "startEvent"].iter().fold(read(&argument), |text, tag| {
            let place = if *tag == "definitions" { "licence".to_owned() } else { format!("{tag} {index}") };
            text.replacen(&format!("<bpmn:{tag} "), &format!("<!-- {place} --><bpmn:{tag} "), 1)
        });
        let commented =
            commented.replacen("<bpmndi:BPMNShape ", &format!("<!-- shape {index} --><bpmndi:BPMNShape "), 1);
        *argument = scratch.write(&format!("{index}.bpmn"), commented + "<!-- end -->");
    }

    let composed = run(arguments).expect(0, &[]).stdout.lines().map(str::trim).join("");
    let before = ["licence --><bpmn:definitions", "startEvent 2 --><bpmn:startEvent", "definitions><!-- end -->"];
    assert_has(&composed, &before);
    assert_has(&composed, &["<!-- process 3 --><bpmn:process", "<!-- shape 3 --><bpmndi:BPMNShape"]);
    assert_eq!(composed.matches("<!--").count(), 2 + 3 * 3);
}

#[test]
fn labels_keep_their_styles() {
    let (scratch, mut arguments) = (Scratch::new(), booking("ace"));
    let style =
        r#"<bpmndi:BPMNLabelStyle id="style"><dc:Font name="Serif"/></bpmndi:BPMNLabelStyle></bpmndi:BPMNDiagram>"#;
    for index in [2, 3] {
        let styled = read(&arguments[index])
            .replace("<bpmndi:BPMNLabel>", "<bpmndi:BPMNLabel labelStyle=\"style\">")
            .replace("</bpmndi:BPMNDiagram>", style);
        arguments[index] = scratch.write(&format!("{index}.bpmn"), styled);
    }
    run(arguments)
        .expect(0, &["labelStyle=\"style\"", "labelStyle=\"_3.style\"", "BPMNLabelStyle id=\"_3.style\"", "Serif"]);
}

#[test]
fn a_process_keeps_its_layout() {
    let positions = |text: &str| {
        let x = |id: &str| {
            text.split(&format!("bpmnElement=\"{id}\""))
                .nth(1)
                .unwrap()
                .split('"')
                .nth(1)
                .unwrap()
                .parse::<f64>()
                .unwrap()
        };
        x("Bank_end") - x("Bank_start")
    };
    let (scratch, mut arguments) = (Scratch::new(), booking("ace"));
    let moved = read(&arguments[1]).replace(
        "bpmnElement=\"Bank_end\">\n        <dc:Bounds x=\"",
        "bpmnElement=\"Bank_end\">\n        <dc:Bounds x=\"1",
    );
    arguments[1] = scratch.write("a.bpmn", &moved);
    assert!(positions(&moved) > 1000.0 && positions(&run(arguments).stdout) == positions(&moved));
}

#[test]
fn match_names_what_it_skips_and_the_roles_that_it_cannot_fill() {
    let scratch = Scratch::new();
    scratch.write("broken.bpmn", "<oops");
    scratch.write("other.bpmn", lone_process("Gardener", "?weeds"));
    for name in ["c", "e"] {
        scratch.write(&format!("deep/{name}.bpmn"), read(format!("fixtures/booking/processes/{name}.bpmn")));
    }
    run(["match", BOOKING, &scratch.path("")])
        .expect(1, &["no candidate for the role Bank", "broken.bpmn: this is not well-formed", "other.bpmn"]);
    scratch.write("lender.xml", lone_process("Lender", "?pay !confirmation"));
    let page = scratch.path("report.html");
    let result = run(["match", BOOKING, &scratch.path(""), "--format", "json", "--report", &page])
        .expect(0, &["broken.bpmn"])
        .json();
    assert_eq!(
        result["combinations"][0]["roles"],
        serde_json::json!({"Bank": "lender.xml", "Booking System": "deep/e.bpmn", "Customer": "deep/c.bpmn"})
    );
    assert_has(&read(page), &["1 combination conforms"]);
}

#[test]
fn match_gives_the_advice_that_a_check_would() {
    let result = run(["match", BOOKING, "fixtures/booking/processes", "--format", "json"]).expect(0, &[]).json();
    let advice = result["combinations"].as_array().unwrap().iter().flat_map(|one| one["advice"].as_array().unwrap());
    let kinds = advice.map(|one| (one["kind"].as_str().unwrap(), one["kind"] != "never_read")).collect::<Vec<_>>();
    assert_eq!(kinds, [("acknowledgement", true), ("event_based_gateway", true)]);
}

#[test]
fn match_finds_exactly_the_well_composed_among_millions() {
    let (scratch, (choreography, processes)) = (Scratch::new(), families::repository());
    let choreography = scratch.write("choreography.bpmn", Graph::choreography(&choreography).to_bpmn());
    for (index, (role, process)) in processes.iter().enumerate() {
        scratch.write(&format!("{index}.bpmn"), lone_process(role, process));
    }
    // 20 first choices, and two for each of the four roles after it.
    let ran = run(["match", &choreography, &scratch.path("")])
        .expect(0, &["320 combinations conform, of 3200000", "3199680 that are not well-composed"]);
    assert!(ran.stdout.lines().count() < 60);
}

#[test]
fn pruning_loses_no_well_composed_combination() {
    let mut found = 0;
    for seed in seeds(6) {
        let (scratch, mut rng) = (Scratch::new(), fastrand::Rng::with_seed(seed));
        let choreography = scratch.write("choreography.bpmn", Graph::choreography("A>B:m B>C:n").to_bpmn());
        let extras = |rng: &mut fastrand::Rng| {
            ["x", "y"].map(|name| ["", "", "", "!#", "?#"][rng.usize(..5)].replace('#', name))
        };
        let candidates = [("A", "!m"), ("B", "?m !n"), ("C", "?n")].map(|(role, process)| {
            let candidate = |index| {
                let extras = extras(&mut rng);
                scratch.write(
                    &format!("{role}{index}.bpmn"),
                    lone_process(role, &format!("{process} {}", extras.join(" "))),
                );
                extras
            };
            (0..4).map(candidate).collect_vec()
        });
        let pairs_up = |cast: &Vec<&[String; 2]>| {
            (0..2).all(|name| {
                matches!(
                    cast.iter().map(|extras| extras[name].as_str()).sorted().join("").replace(['x', 'y'], "").as_str(),
                    "" | "!?"
                )
            })
        };
        let expected = candidates.iter().multi_cartesian_product().filter(pairs_up).count();
        assert_eq!(
            run(["match", &choreography, &scratch.path(""), "--format", "json"]).json()["combinations"]
                .as_array()
                .unwrap()
                .len(),
            expected
        );
        found += expected;
    }
    assert!(found > 0);
}

#[test]
fn the_booking_projection_says_why_it_does_not_conform() {
    let ran = run(["project", BOOKING]).expect(
        1,
        &[
            "The generated processes do not conform",
            "Neither Customer nor Bank can know that it is the turn of \"pay\"",
        ],
    );
    assert_eq!(
        ["<bpmn:exclusiveGateway id=\"Customer", "<bpmn:eventBasedGateway id=\"Booking_System", "Gateway id="]
            .map(|tag| ran.stdout.matches(tag).count()),
        [1, 1, 2]
    );
    run(["project", BOOKING, "--role", "Bnak"]).expect(2, &["did you mean \"Bank\""]);
}

#[test]
fn a_role_that_cannot_know_the_branch_is_named() {
    let scratch = Scratch::new();
    let file =
        scratch.write("choreography.bpmn", Graph::choreography("xor(A>B:yes C>B:one, A>B:no C>B:two)").to_bpmn());
    run(["project", &file]).expect(1, &["C cannot know which branch was taken"]);
}

#[test]
fn projections_conform_where_the_choreography_can_be_realised() {
    let scratch = Scratch::new();
    for seed in seeds(25) {
        let pair = conforming_pair(seed);
        let [choreography, _] = scratch.pair(&pair);
        assert_eq!(run(["project", &choreography]).status, 0, "{pair:?}");
        // Each role's skeleton fits the others'.
        let skeletons = pair.pools.iter().map(|(role, _)| {
            scratch.write(&format!("{role}.bpmn"), run(["project", &choreography, "--role", role]).stdout)
        });
        let composed = run(["compose".to_owned()].into_iter().chain(skeletons)).expect(0, &[]).stdout;
        assert_eq!(verdicts(&check_files(&[read(&choreography), composed], &options())), ["holds"; 2], "{pair:?}");
    }
}

#[test]
fn any_choreography_projects_to_a_well_composed_collaboration() {
    let scratch = Scratch::new();
    for pair in seeds(40).map(|seed| any_pair(seed, true)) {
        let [choreography, _] = scratch.pair(&pair);
        let ran = run(["project", &choreography, "--max-states", "2000"]);
        assert!(ran.status != 2 && !ran.stderr.contains("well-composed"), "{pair:?} {}", ran.stderr);
    }
}
