//! Against the real mCRL2. `make test-mcrl2` runs these, and they fail if it is not installed.

use std::process::Command;

use itertools::Itertools;

use crate::formats::{AWKWARD_NAMES, choice_of};
use crate::model::naive::{Setting, System};
use crate::model::random::{any_pair, with_a_slip};
use crate::rules::rules_about;
use crate::support::*;

fn real(arguments: &[&str]) -> Ran {
    finish(Command::new(PROGRAM).args(arguments))
}

fn tool(name: &str, arguments: &[&str]) -> String {
    let folder = std::env::var("CHORCHECK_MCRL2").map(|folder| folder + "/").unwrap_or_default();
    finish(Command::new(folder + name).args(arguments)).expect(0, &[]).stdout.trim().to_owned()
}

/// Whether mCRL2 ran too: it gets no infinite system. A disagreement would be exit 2.
fn agree(files: &[&str]) -> bool {
    let ran = real(
        &[
            &[
                "check",
                "--engine",
                "all",
                "--relation",
                "tbc,bbc,failures",
                "--align",
                "--allow-open",
                "--format",
                "json",
            ],
            files,
        ]
        .concat(),
    );
    assert_ne!(ran.status, 2, "{files:?}: {}", ran.stderr);
    ran.json()["engines"]["mcrl2"].is_object()
}

#[test]
#[ignore = "needs mCRL2"]
fn the_engines_agree_on_fixtures_and_the_corpus() {
    println!("{}", tool("ltscompare", &["--version"]).lines().next().unwrap());
    for [choreography, collaboration] in fixture_pairs() {
        for reduction in ["none", "confluence"] {
            assert_eq!(
                agree(&[&choreography, &collaboration, "--reduce", reduction]),
                !collaboration.contains("unbounded"),
                "{collaboration}"
            );
        }
    }
    let report = real(&["check", BOOKING, ABD, "--engine", "mcrl2", "--format", "json"]).json();
    assert_eq!(strings(&report["relations"]["tbc"]["trace"]).last().unwrap(), "Customer->Bank:pay");
    if std::env::var("CHORCHECK_CORPUS").is_ok_and(|folder| !folder.is_empty()) {
        let drawn_apart = ["sender-receiver", "exam", "renovation"]
            .map(|name| [format!("{name}/choreography"), format!("{name}/collaboration")]);
        let incidents = ["both", "with-ticket-system"]
            .map(|name| ["incident-management/both".to_owned(), format!("incident-management/{name}")]);
        for pair in drawn_apart
            .into_iter()
            .chain(incidents)
            .map(|pair| pair.map(|name| crate::corpus::corpus(&format!("pairs/{name}.bpmn"))))
        {
            assert!(agree(&[&pair[0], &pair[1]]), "{pair:?}");
        }
    }
}

#[test]
#[ignore = "needs mCRL2"]
fn the_engines_agree_on_a_thousand_random_pairs() {
    let scratch = Scratch::new();
    let compared = (0..2000).filter(|&seed| {
        let files = scratch.pair(&any_pair(seed, seed % 2 == 0));
        agree(&[&files[0], &files[1], "--max-states", "20000"])
    });
    assert_eq!(compared.take(1000).count(), 1000);
}

#[test]
#[ignore = "needs mCRL2"]
fn the_exported_specification_has_our_system() {
    let scratch = Scratch::new();
    let random = (0..20).map(|seed| scratch.write(&format!("{seed}.bpmn"), &any_pair(seed, true).files()[1]));
    let fixtures = files_in("fixtures")
        .into_iter()
        .filter(|path| path.extension().unwrap() == "bpmn")
        .map(|path| path.to_str().unwrap().to_owned());
    let [ours, specification, linear, theirs] =
        ["ours.aut", "model.mcrl2", "model.lps", "theirs.aut"].map(|name| scratch.path(name));
    let mut compared = 0;
    for model in fixtures.chain(random).chain([scratch.write("names.bpmn", choice_of(&AWKWARD_NAMES))]) {
        if real(&["lts", &model, "--plain-labels", "--max-states", "5000", "-o", &ours]).status == 0 {
            real(&["lts", &model, "-o", &specification]).expect(0, &[]);
            tool("mcrl22lps", &[&specification, &linear]);
            tool("lps2lts", &[&linear, &theirs]);
            assert_eq!(tool("ltscompare", &["-ebisim", &ours, &theirs]), "true", "{model}");
            compared += 1;
        }
    }
    println!("{compared} specifications");
    assert!(compared > 60);
}

#[test]
#[ignore = "needs mCRL2"]
fn mcrl2_agrees_under_every_network() {
    let scratch = Scratch::new();
    let [ours, specification, linear, theirs] =
        ["ours.aut", "model.mcrl2", "model.lps", "theirs.aut"].map(|name| scratch.path(name));
    for (network, observe) in chorcheck::Network::ALL.iter().cartesian_product(["reads", "sends"]) {
        let flags = ["--network", network.code(), "--observe", observe];
        for collaboration in [ABD, ACF] {
            assert!(agree(&[&[BOOKING, collaboration], &flags[..]].concat()), "{collaboration} {flags:?}");
        }

        real(&[&["lts", ABD, "--plain-labels", "-o", &ours], &flags[..]].concat()).expect(0, &[]);
        real(&[&["lts", ABD, "-o", &specification], &flags[..]].concat()).expect(0, &[]);
        tool("mcrl22lps", &[&specification, &linear]);
        tool("lps2lts", &[&linear, &theirs]);
        assert_eq!(tool("ltscompare", &["-ebisim", &ours, &theirs]), "true", "{flags:?}");
    }
}

#[test]
#[ignore = "needs mCRL2"]
fn mcrl2_reads_awkward_names_and_keeps_them_apart() {
    let scratch = Scratch::new();
    let files = AWKWARD_NAMES
        .iter()
        .enumerate()
        .map(|(index, name)| {
            scratch
                .write(&format!("{index}.aut"), run(["lts", &scratch.write("model.bpmn", choice_of(&[name]))]).stdout)
        })
        .collect_vec();
    for (left, right) in files.iter().cartesian_product(&files).filter(|(left, right)| left <= right) {
        assert_eq!(tool("ltscompare", &["-eweak-trace", left, right]), (left == right).to_string());
    }
}

#[test]
#[ignore = "needs mCRL2"]
fn mcrl2_confirms_our_formula_and_the_property_in_the_docs() {
    let scratch = Scratch::new();
    let holds = |model: &[&str], formula: &str| {
        let [specification, linear, equations] =
            ["model.mcrl2", "model.lps", "model.pbes"].map(|name| scratch.path(name));
        real(&[&["lts", "-o", &specification], model].concat()).expect(0, &[]);
        tool("mcrl22lps", &[&specification, &linear]);
        tool("lps2pbes", &["-f", &scratch.write("property.mcf", formula), &linear, &equations]);
        tool("pbessolve", &[&equations]) == "true"
    };
    let report = run(["check", BOOKING, ACF, "--format", "json"]).json();
    let formula = report["relations"]["bbc"]["mcrl2_formula"].as_str().unwrap();
    assert!(holds(&[ACF, "--against", BOOKING], formula) && !holds(&[BOOKING], formula));
    let docs = read("docs/export.md");
    let property = docs.split("```mcf\n").nth(1).unwrap().split("```").next().unwrap();
    assert!(holds(&[ACE], property) && !holds(&[ABD], property));
}

#[test]
#[ignore = "needs mCRL2"]
fn we_read_labels_as_mcrl2_does() {
    let scratch = Scratch::new();
    let labels = ["\"a|b\"", "\"b|a\"", "\"f(a|b)\"", "\"f(b|a)\"", "pay now", "\"pay now\"", "\"paynow\"", "tau", "i"];
    let file = |(index, label)| scratch.write(&format!("{index}.aut"), format!("des (0,1,2)\n(0,{label},1)\n"));
    let files = labels.into_iter().enumerate().map(file).collect_vec();
    for (left, right) in files.iter().tuple_combinations() {
        let is_equal = tool("ltscompare", &["-eweak-trace", left, right]) == "true";
        run(["compare", left, right, "--dialect", "mcrl2"]).expect(i32::from(!is_equal), &[]);
    }
}

#[test]
#[ignore = "needs mCRL2"]
fn the_limits_bind_mcrl2_and_auto_does_without_it() {
    // Any word whose thirtieth letter from the end is `a`. Made deterministic, it has 2^30 states.
    let steps = (1..30).flat_map(|state| ["a", "b"].map(|label| format!("({state},{label},{})\n", state + 1))).join("");
    let scratch = Scratch::new();
    let file = scratch.write("vast.aut", format!("des (0,62,32)\n(0,a,0)\n(0,b,0)\n(0,a,1)\n{steps}(30,c,31)\n"));
    let compare = |options: &[&str]| real(&[&["compare", &file, &file, "--relation", "tbc"], options].concat());

    compare(&["--engine", "mcrl2", "--max-memory", "128"]).expect(2, &["128 MiB"]);
    compare(&["--engine", "mcrl2", "--timeout", "1"]).expect(2, &["time limit"]);
    compare(&[]).expect(0, &["Engine: builtin"]);
    real(&["check", BOOKING, ACE, "--engine", "mcrl2", "--max-memory", "128"]).expect(0, &["Engine: mcrl2"]);
}

#[test]
#[ignore = "needs mCRL2"]
fn each_rule_agrees_with_its_formula() {
    let (scratch, mut verdicts) = (Scratch::new(), Vec::new());
    for seed in seeds(12) {
        let graph = &any_pair(seed, seed % 2 == 0).graphs()[1];
        let Some(twin) = System::alone(graph, &Setting::default(), 600) else { continue };
        let rules = rules_about(&twin.subjects()).iter().map(|rule| format!("--require={}", rule.text())).collect_vec();
        let file = scratch.write("model.bpmn", graph.to_bpmn());
        let asked = ["soundness", &file, "--engine", "all", "--format", "json"];
        let ran = real(&asked.into_iter().chain(rules.iter().map(String::as_str)).collect_vec());
        assert_ne!(ran.status, 2, "{}", ran.stderr);
        for rule in ran.json()["rules"].as_array().into_iter().flatten() {
            assert_eq!(strings(&rule["engines"]), ["builtin", "mcrl2"], "{rule}");
            verdicts.push(rule["verdict"].to_string());
        }
    }
    assert!(verdicts.iter().counts().values().filter(|&&count| count > 20).count() == 2, "{verdicts:?}");

    // One step has both the message and its reader.
    let rules =
        ["--require=Receive pay leads to pay", "--require=pay before Receive pay", "--require=pay excludes pay"];
    real(&[&["soundness", ACE, "--engine", "mcrl2"], &rules[..]].concat()).expect(1, &["2 of 3 rules fail"]);
}

#[test]
#[ignore = "needs mCRL2"]
fn a_formula_is_decided_and_its_evidence_comes_back() {
    let scratch = Scratch::new();
    let decide = |model: &str, formula: &str, options: &[&str]| {
        real(&[&["soundness", model, "--formula", &scratch.write("own.mcf", formula)], options].concat())
    };
    let formula = "[(!Customer_Booking_System_book)*.Customer_Bank_pay]false";
    decide(ACE, formula, &[]).expect(0, &["The formula holds"]);
    let kept = scratch.path("kept");
    let report = decide(ABD, formula, &["--format", "json", "--keep", &kept]).expect(1, &[]).json();
    assert_eq!(report["rules"][0]["run"].as_array().unwrap().last().unwrap()["label"], "Customer->Bank:pay");
    finish(Command::new("sh").arg(format!("{kept}/commands.sh"))).expect(0, &["false"]);

    decide(ABD, "false", &[]).expect(1, &["does not satisfy"]);
    decide(ABD, "[true*]<true>true", &[]).expect(1, &["does not satisfy"]);
    decide(ABD, "% Customer_Bank_pya\n<Customer_Bank_pya>true", &[])
        .expect(2, &["own.mcf:2", "did you mean Customer_Bank_pay?"]);
    decide(ABD, "true &&\n [", &[]).expect(2, &["own.mcf:2", "cannot read the formula"]);
    decide(ABD, "nu X(n: Nat = 0). X(n + 1) && val(n != 1000000000)", &["--timeout", "2"]).expect(3, &["time limit"]);
    real(&["doctor"]).expect(0, &["mcrl2-formulas: installed, and answers"]);
}

#[test]
#[ignore = "needs mCRL2"]
fn the_engines_agree_on_inclusion() {
    let scratch = Scratch::new();
    let statuses = seeds(40).map(|seed| {
        let pair = any_pair(seed, true);
        let [old, new] = [("old", with_a_slip(pair.clone(), seed)), ("new", pair)]
            .map(|(name, it)| scratch.write(name, &it.files()[1]));
        let ran = real(&["compare", &old, &new, "--relation", "inclusion,tbc", "--engine", "all", "--format", "json"]);
        assert_ne!(ran.status, 2, "{}", ran.stderr);
        (
            ran.json()["relations"]["inclusion"]["verdict"].to_string(),
            ran.json()["engine"].to_string().contains("mcrl2"),
        )
    });
    assert!(statuses.filter(|(_, by_mcrl2)| *by_mcrl2).unique().count() >= 2);
}
