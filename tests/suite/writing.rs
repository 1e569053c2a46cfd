//! The files that `compose`, `layout` and `project` write. `web/test/schema.test.js` holds them to the BPMN schema.

use itertools::Itertools;

use crate::mending::boxes;
use crate::model::graph::Graph;
use crate::support::*;

const EXECUTABLES: [&str; 2] =
    ["tests/cases/compose-executables/shop.bpmn", "tests/cases/compose-executables/bank.bpmn"];
const FURNISHED: &str = "tests/cases/layout-output/lanes-and-data.bpmn";

/// The ids of the elements that have a shape or an edge, as often as they have one.
fn drawn(bpmn: &str) -> Vec<&str> {
    let items = bpmn.split('<').filter(|tag| tag.contains("BPMNShape ") || tag.contains("BPMNEdge "));
    items.filter_map(|tag| tag.split("bpmnElement=\"").nth(1)?.split('"').next()).collect()
}

#[test]
fn a_composition_keeps_the_platform_and_has_each_signal_once() {
    let composed =
        run(["compose", EXECUTABLES[0], EXECUTABLES[1]]).expect(0, &["executionPlatform=\"Camunda Platform\""]).stdout;
    assert_eq!(["<signal ", "<message ", "signalRef=\"Sig\""].map(|text| composed.matches(text).count()), [1, 1, 2]);
    assert!(drawn(&composed).iter().all_unique() && composed.matches("BPMNPlane ").count() == 1);
}

#[test]
fn a_composition_names_the_latest_version_of_one_platform() {
    let scratch = Scratch::new();
    let with_bank = |old, new| {
        run(["compose", EXECUTABLES[0], &scratch.write("bank.bpmn", read(EXECUTABLES[1]).replace(old, new))])
    };
    with_bank("7.22.0", "7.9.0").expect(0, &["Version=\"7.22.0\""]);
    with_bank("7.22.0", "7.23.0").expect(0, &["Version=\"7.23.0\""]);
    let mixed = with_bank("Camunda Platform", "Camunda Cloud").expect(0, &["different platforms"]);
    assert!(!mixed.stdout.contains("executionPlatform"));
}

#[test]
fn a_projection_keeps_the_platform() {
    let platform =
        "<definitions xmlns:m=\"http://camunda.org/schema/modeler/1.0\" m:executionPlatform=\"Camunda Cloud\" ";
    let scratch = Scratch::new();
    let file = scratch
        .write("choreography.bpmn", Graph::choreography("A>B:m").to_bpmn().replacen("<definitions ", platform, 1));
    run(["project", &file]).expect(0, &["xmlns:m=", "m:executionPlatform=\"Camunda Cloud\""]);
}

#[test]
fn a_drawing_comes_before_relationships() {
    let laid_out = run(["layout", "tests/cases/layout-output/relationship.bpmn"]).expect(0, &[]).stdout;
    assert!(laid_out.rfind("BPMNDiagram").unwrap() < laid_out.find("<relationship").unwrap());
}

#[test]
fn a_layout_has_lanes_data_and_annotations_and_each_shape_once() {
    let laid_out =
        run(["layout", FURNISHED]).expect(0, &["<!-- the packers' view -->", "bioc:fill=\"#ffcdd2\""]).stdout;
    let (drawn, boxes) = (drawn(&laid_out), boxes(&laid_out));
    assert!(drawn.iter().all_unique(), "{drawn:?}");
    for id in ["reads", "writes", "remark", "wrap", "idle"] {
        assert!(drawn.contains(&id), "{id} is not drawn");
    }

    let lies_in = |inner: &str, outer: &str| {
        (0..2).all(|axis| boxes[outer][axis] <= boxes[inner][axis] && boxes[inner][axis + 2] <= boxes[outer][axis + 2])
    };
    let nested = [
        ["start", "sales"],
        ["order", "sales"],
        ["pack", "packers"],
        ["wrap", "pack"],
        ["packers", "depot"],
        ["ship", "drivers"],
        ["note", "drivers"],
        ["ship", "late"],
    ];
    for [inner, outer] in nested {
        assert!(lies_in(inner, outer), "{inner} is not in {outer}");
    }
    for (one, other) in ["start", "take", "order", "stock", "pack", "ship", "note", "end"].iter().tuple_combinations() {
        let [a, b] = [boxes[one], boxes[other]];
        assert!((0..2).any(|axis| a[axis + 2] <= b[axis] || b[axis + 2] <= a[axis]), "{one} covers {other}");
    }
}
