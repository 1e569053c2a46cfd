//! The table in `docs/elements.md`: each row's fixture has exactly the traces that the row gives.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::model::relations::Lts;
use crate::model::term::Pair;
use crate::support::*;

/// Traces of this length are shown cut, with an ellipsis.
const LONGEST: usize = 5;

#[test]
fn each_row_has_a_fixture_with_its_traces() {
    let mut unseen: BTreeSet<_> = files_in("fixtures/elements").into_iter().collect();
    for row in read("docs/elements.md")
        .lines()
        .filter(|line| line.starts_with('|') && line.contains("](../fixtures/elements/"))
    {
        let cells = row.split('|').map(str::trim).collect_vec();
        let path = cells[1].split_once("](../").unwrap().1.trim_end_matches(')');
        unseen.remove(std::path::Path::new(path));
        let ran = run(["lts", path]);
        if cells[2].starts_with("Refused") {
            ran.expect(2, &[path, "is refused", "help: "]);
            continue;
        }
        let shown = |trace: &Vec<String>| {
            let names = trace
                .iter()
                .map(|label| {
                    label.rsplit_once(':').map_or(label.as_str(), |(ends, name)| {
                        if path.contains("without-message-flow") { &ends[3..] } else { name }
                    })
                })
                .join(" ");
            format!("`{names}{}`", if trace.len() == LONGEST { " …" } else { "" })
        };
        assert_eq!(
            Lts::from_aut(&ran.stdout).longest_traces(LONGEST).iter().map(shown).sorted().join(", "),
            cells[3],
            "{path}"
        );
        assert_eq!(ran.stderr.contains("assumption: "), cells[2].contains("ssumption"), "{path}: {}", ran.stderr);
    }
    assert_eq!(unseen, BTreeSet::new());
}

#[test]
fn twenty_timers_make_one_line() {
    let (scratch, pair) =
        (Scratch::new(), Pair::new("A>B:m", &[("A", &format!("{} !m", "timer ".repeat(20))), ("B", "?m")]));
    let files = scratch.pair(&pair);
    assert_eq!(run(["check", &files[0], &files[1]]).stdout.matches("A timer may fire").count(), 1);
    assert_eq!(
        check(&pair)["assumptions"]
            .as_array()
            .unwrap()
            .iter()
            .map(|assumption| &assumption["element"])
            .unique()
            .count(),
        20
    );
}

/// The collaboration with the named pools emptied, and their flows moved to the border.
fn with_black_boxes(pair: &Pair, names: &[&str]) -> [String; 2] {
    let ([choreography, mut collaboration], [_, graph]) = (pair.files(), pair.graphs());
    for pool in graph.pools.iter().positions(|name| names.contains(&name.as_str())) {
        collaboration = collaboration.replace(&format!(" processRef=\"process{pool}\""), "");
        let start = collaboration.find(&format!("<process id=\"process{pool}\"")).unwrap();
        let end = start + collaboration[start..].find("</process>").unwrap() + "</process>".len();
        collaboration.replace_range(start..end, "");
        let move_end = |line: &str| {
            graph.nodes.iter().positions(|node| node.pool == pool).fold(line.to_owned(), |line, node| {
                line.replace(&format!("Ref=\"n{node}\""), &format!("Ref=\"pool{pool}\""))
            })
        };
        collaboration = collaboration
            .lines()
            .map(|line| if line.starts_with("<messageFlow") { move_end(line) } else { line.to_owned() })
            .join("\n");
    }
    [choreography, collaboration]
}

#[test]
fn a_choice_between_a_black_boxs_messages_is_its_own() {
    let choreography = "xor(C>S:buy, C>S:leave) S>C:bye";
    let report = check_files(
        &with_black_boxes(
            &Pair::new(choreography, &[("C", "xor(!buy, !leave) ?bye"), ("S", "race(?buy, ?leave) !bye")]),
            &["C"],
        ),
        &options(),
    );
    assert_eq!((verdicts(&report), strings(&report["black_boxes"])), (["holds"; 2], vec!["C".to_owned()]));
    let guessing = with_black_boxes(
        &Pair::new(choreography, &[("C", "xor(!buy, !leave) ?bye"), ("S", "xor(?buy, ?leave) !bye")]),
        &["C"],
    );
    assert_eq!(verdicts(&check_files(&guessing, &options())), ["holds", "fails"]);
}

#[test]
fn an_exchange_between_two_black_boxes_is_hidden() {
    let pair =
        Pair::new("S>C:offer C>K:pay K>S:paid", &[("S", "!offer ?paid"), ("C", "?offer !pay"), ("K", "?pay !paid")]);
    let report = check_files(&with_black_boxes(&pair, &["C", "K"]), &options());
    assert_eq!((verdicts(&report), strings(&report["hidden"])), (["holds"; 2], vec!["C->K:pay".to_owned()]));
}

#[test]
fn loose_ends_get_no_verdict_unless_they_are_allowed() {
    let scratch = Scratch::new();
    let files = scratch.pair(&Pair::new("A>B:m", &[("A", "!m !lost"), ("B", "?unsent ?m")]));
    let report = run(["check", &files[0], &files[1], "--format", "json"]).expect(1, &[]).json();
    assert_eq!((report["well_composed"].as_bool(), report["relations"].as_object().unwrap().len()), (Some(false), 0));
    assert_eq!(
        report["loose_ends"].as_array().unwrap().iter().map(|end| end["element"].as_str().unwrap()).collect_vec(),
        ["n2", "n5"]
    );
    run(["check", &files[0], &files[1], "--allow-open"])
        .expect(0, &["outside the diagram", "send task \"Send lost\" (n2); receive task \"Receive unsent\" (n5)"]);
}

#[test]
fn optional_messages_from_a_black_box_may_all_be_skipped() {
    let choreography = "par(xor(X>B:a, ), xor(X>B:b, )) X>B:c";
    for (process, expected) in
        [("par(xor(?a, ), xor(?b, )) ?c", "holds"), ("race(?a xor(?b, ), ?b xor(?a, )) ?c", "fails")]
    {
        let files = with_black_boxes(&Pair::new(choreography, &[("X", "!a !b !c"), ("B", process)]), &["X"]);
        assert_eq!(verdicts(&check_files(&files, &options())), [expected; 2]);
    }
}
