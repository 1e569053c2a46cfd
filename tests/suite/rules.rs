//! A user's own rules and formulas.

use chorcheck::{Network, Observe, Options, Source, Verdict};
use itertools::Itertools;
use serde_json::Value;

use crate::model::families::fan;
use crate::model::naive::{self, Rule, Setting, System};
use crate::model::random::{Topic, any_pair, pair_about};
use crate::model::shrink::for_all;
use crate::model::term::Pair;
use crate::support::*;

fn decide(file: &str, rules: Vec<String>, mut options: Options) -> Value {
    options.rules = rules;
    serde_json::to_value(chorcheck::soundness(&[Source::new("model", file)], &options).unwrap()).unwrap()
}

fn verdicts_of(pools: &[(&str, &str)], rules: &[&str]) -> String {
    let report = decide(&Pair::new("", pools).files()[1], rules.iter().map(|&it| it.to_owned()).collect(), options());
    report["rules"].as_array().unwrap().iter().map(|rule| rule["verdict"].as_str().unwrap()).join(" ")
}

/// Each kind of rule, about a few of the things that the diagram has.
pub fn rules_about(subjects: &[String]) -> Vec<Rule<'_>> {
    let picked = |turn: usize| subjects[(turn * turn + 2 * turn) % subjects.len()].as_str();
    let turns = 0..subjects.len().min(3);
    turns.flat_map(|turn| Rule::each(picked(turn), picked(turn + 1), turn)).unique_by(|rule| rule.text()).collect()
}

/// Gives the kind and the verdict of each rule that was compared.
fn compare(pair: &Pair, side: usize, network: Network, observe: Observe) -> Vec<(String, bool)> {
    let twins = naive::Network::ALL[Network::ALL.iter().position(|&known| known == network).unwrap()];
    let setting =
        Setting::new(twins, if observe == Observe::Sends { naive::Observe::Sends } else { naive::Observe::Reads });
    let graph = &pair.graphs()[side];
    let twin = System::alone(graph, &setting, 600).filter(|_| graph.multi_instance_pools.is_empty());
    let Some(twin) = twin.filter(|twin| !twin.has_overlapping_runs()) else { return Vec::new() };

    let subjects = twin.subjects();
    let (rules, mut options) = (rules_about(&subjects), options());
    (options.network, options.observe) = (network, observe);
    let report = decide(&graph.to_bpmn(), rules.iter().map(|rule| rule.text()).collect(), options);
    let compared = rules.iter().zip(report["rules"].as_array().into_iter().flatten()).map(|(&rule, found)| {
        let holds = twin.keeps(rule);
        assert_eq!(found["verdict"], if holds { "holds" } else { "fails" }, "{}", rule.text());
        let mut run = found["run"].as_array().cloned().unwrap_or_default();
        run.retain(|step| network != Network::Unbuffered || step["kind"] != "receive" || step["label"].is_string());
        // The twin tells one compensation event for all the runs of an activity, and the product one for each.
        if graph.nodes.iter().all(|node| node.handles.is_none()) {
            twin.replay(&run).unwrap_or_else(|fault| panic!("{}: {fault}", rule.text()));
        }
        (format!("{rule:?}").split('(').next().unwrap().to_owned(), holds)
    });
    compared.collect()
}

#[test]
fn each_kind_of_rule_agrees_with_the_twin() {
    let pairs = seeds(60)
        .map(|seed| any_pair(seed, seed % 2 == 0))
        .chain(seeds(120).map(|it| pair_about(&Topic::ALL[1..], it)));
    let outcomes = for_all(pairs, |pair| [0, 1].map(|side| compare(pair, side, Network::Bag, Observe::Reads)).concat());
    assert!(outcomes.iter().filter(|compared| !compared.is_empty()).count() * 2 > outcomes.len());
    assert_eq!(outcomes.concat().into_iter().unique().count(), 2 * 7);
}

#[test]
fn so_it_does_under_other_networks_and_with_sends_observed() {
    for network in [Network::Bag, Network::FifoInbox, Network::Unbuffered] {
        let outcomes =
            for_all(seeds(40).map(|seed| any_pair(seed, true)), |pair| compare(pair, 1, network, Observe::Sends));
        assert!(outcomes.concat().into_iter().unique().count() > 10);
    }
}

#[test]
fn an_element_of_several_steps_happens_once_in_each_of_its_runs() {
    for (process, times) in [
        ("task+!x+?y=it", 1),
        ("sub@seq2=it(!x task) ?y", 2),
        ("sub@par3=it(task task) !x ?y", 3),
        ("on(sub=it(!x ?y), timer task)", 1),
        ("on(sub(!x ?y), timer=it task)", 1),
        ("on(sub(!x ?y error), error=it task)", 1),
        ("when(~timer:2=it task) !x ?y", 2),
        ("when=it(~?y task) !x timer", 1),
        ("race(?y, timer=it) !x", 1),
        ("on(task, compensate=it task) compensate !x ?y", 1),
        ("!x ?y end=it", 1),
    ] {
        let pools = [("A", process), ("B", "!y ?x@loop")];
        let rules = [times, times - 1].map(|times| format!("it at most {times} times"));
        assert_eq!(verdicts_of(&pools, &[&rules[0], &rules[1]]), "holds fails", "{process}");
    }
}

#[test]
fn a_sub_process_has_begun_when_its_boundary_event_fires_and_a_task_has_not() {
    let rules = ["it before late", "always it", "it excludes late"];
    assert_eq!(verdicts_of(&[("A", "on(sub=it(task), timer=late task)")], &rules), "holds holds fails");
    assert_eq!(verdicts_of(&[("A", "on(task=it, timer=late task)")], &rules), "fails fails holds");
}

#[test]
fn a_message_comes_after_its_sender_and_before_its_reader() {
    let pools = [("A", "loop(!m=sending ?ack)"), ("B", "start(?m=reading) !ack")];
    let rules =
        ["sending before m", "m before reading", "m leads to reading", "reading before m", "reading leads to m"];
    assert_eq!(verdicts_of(&pools, &rules), "holds holds holds fails fails");
    // Each read is followed by another.
    let pools = [("A", "forever(!m ?ack)"), ("B", "forever(?m=reading !ack)")];
    assert_eq!(verdicts_of(&pools, &["reading leads to m", "m leads to m"]), "holds holds");
}

#[test]
fn a_rule_is_read_however_it_is_typed() {
    let typed =
        ["“Book”BEFORE „pay“", "  'book'   Before\t‘PAY’", "book before pay", "«book» before \"Customer->Bank:pay\""];
    for rule in typed {
        run(["soundness", ACE, "--require", rule]).expect(0, &["The rule holds."]);
        run(["soundness", ABD, "--require", rule]).expect(1, &["error[broken_rule]", "reads \"pay\" from Customer"]);
    }
    run(["soundness", ACE, "--require", "Send pay at most once", "--require", "possibly Receive pay"])
        .expect(0, &["Both rules hold"]);
}

#[test]
fn a_rule_that_cannot_be_read_or_names_nothing_is_an_error() {
    for (rule, phrase) in [
        ("\"book\" befor \"pay\"", "did you mean `before`?"),
        ("never \"pay", "has no end"),
        ("\"pay\"", "A leads to B"),
        ("", "A leads to B"),
        ("pay at most many times", "from 0 to"),
        ("never \"tiket\"", "did you mean \"ticket\"?"),
        ("never \"Book?\"", "is no message, activity or event"),
    ] {
        run(["soundness", ACE, "--require", rule]).expect(2, &[rule, phrase]);
    }

    let scratch = Scratch::new();
    let file = scratch.write("two.bpmn", read(ACE).replace("name=\"Send login\"", "name=\"pay\""));
    run(["soundness", &file, "--require", "never \"pay\""])
        .expect(2, &["is a message, and also send task", "use an id"]);
}

#[test]
fn properties_are_decided_beside_a_rule_only_if_they_are_named() {
    let alone = run(["soundness", ACE, "--require", "possibly pay", "--format", "json"]).expect(0, &[]).json();
    assert_eq!(
        (alone["properties"].as_object().unwrap().len(), &alone["rules"][0]["rule"]),
        (0, &"possibly pay".into())
    );
    run(["soundness", ACE, "--require", "possibly pay", "--property", "completes"])
        .expect(1, &["completes fails", "rule holds"]);
    run(["soundness", ACE, "--require", "possibly pay", "--timeout", "0.000001"]).expect(3, &["undecided"]);
}

#[test]
fn a_rule_that_nothing_sets_off_gets_a_warning() {
    let scratch = Scratch::new();
    let [_, file] = scratch.pair(&Pair::new("", &[("A", "task=first end task=idle")]));
    run(["soundness", &file, "--require", "first before idle"])
        .expect(0, &["warning[vacuous_rule]", "\"idle\" never happens"]);
    assert!(!run(["soundness", &file, "--require", "never idle"]).expect(0, &[]).stdout.contains("vacuous"));
}

#[test]
fn the_rules_of_a_map_are_decided_by_check_and_verify() {
    let scratch = Scratch::new();
    let files =
        scratch.pair(&Pair::new("A>B:order", &[("A", "!order xor(!tip, task)"), ("B", "?order when(~?tip task)")]));
    let check = || run(["check", &files[0], &files[1], "--relation", "tbc"]);
    scratch.write("collaboration.map.toml", "[require]\nmodest = '\"tip\" at most 1 time'\n");
    check().expect(0, &["modest holds"]);

    scratch.write("collaboration.map.toml", "[require]\nmodest = 'never \"tip\"'\n");
    check().expect(1, &["conforms to the choreography", "The rule fails.", "The rule modest (`never"]);
    run(["verify", "--engine", "builtin", "--dir", &scratch.path(""), "--out", &scratch.path("out")])
        .expect(1, &["modest fails"]);
    run(["check", &files[0], &files[1], "--save-accepted", &scratch.path("collaboration.map.toml")])
        .expect(1, &["A broken rule cannot"]);
    check().expect(1, &["modest fails"]);

    scratch.write("collaboration.map.toml", "\n[require]\nmodest = 'never \"tipp\"'\n");
    check().expect(2, &["collaboration.map.toml:3", "did you mean \"tip\"?"]);
}

#[test]
fn a_rule_is_decided_on_wide_and_on_infinite_systems() {
    let mut options = options();
    options.max_states = 100_000;
    options.rules = ["never", "always", "possibly"].map(|word| format!("{word} bid1")).into();
    let report = chorcheck::soundness(&[Source::new("model", &fan(30, true).files()[1])], &options).unwrap();
    assert_eq!(
        report.rules().map(|(_, verdict)| verdict).collect_vec(),
        [Verdict::Fails, Verdict::Holds, Verdict::Holds]
    );

    let pools = [("A", "!open loop(!item)"), ("B", "?open forever(?item)")];
    assert_eq!(
        verdicts_of(&pools, &["open before item", "item at most 5 times", "open at most 1 time"]),
        "holds fails holds"
    );
}

#[test]
fn a_rule_is_decided_at_each_count() {
    let scratch = Scratch::new();
    let [_, file] = scratch.pair(&Pair::new("", &[("A", "!item@seq@each"), ("B", "?item@seq")]));
    run(["soundness", &file, "--require", "possibly item"]).expect(0, &[]);
    run(["soundness", &file, "--require", "always item"]).expect(1, &["empty"]);
    run(["soundness", &file, "--require", "item at most 2 times"]).expect(1, &["3 times"]);
}

#[test]
fn a_formula_needs_mcrl2() {
    let scratch = Scratch::new();
    let formula = scratch.write("any.mcf", "true");
    run(["soundness", ACE, "--formula", &formula]).expect(2, &["lts2pbes", "pbessolve", "https://www.mcrl2.org"]);
    run(["doctor"]).expect(0, &["mcrl2-formulas: not installed"]);
}
