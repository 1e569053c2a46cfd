//! Measures the program against its targets, and prints the tables of `docs/benchmarks.md`.
//! An argument picks the rows whose name holds it.

mod harness;
#[allow(dead_code, unused_imports, reason = "the tests' models, of which only the families are needed here")]
#[path = "../tests/suite/model/mod.rs"]
mod model;

use std::process::Command;

use harness::{Bench, Cost, PROGRAM};
use itertools::Itertools;
use model::families::{self, fan, haggle, hasty_fan, office, relay, repository, tender};
use model::graph::{Graph, definitions, lone_process};
use model::shapes;
use model::term::Pair;

impl Bench {
    fn files(&self, [choreography, collaboration]: [String; 2]) -> [String; 2] {
        [self.write("choreography.bpmn", &choreography), self.write("collaboration.bpmn", &collaboration)]
    }

    fn check(&self, pair: &Pair, status: i32) -> Cost {
        self.check_files(pair.files(), &[], status)
    }

    fn check_files(&self, files: [String; 2], flags: &[&str], status: i32) -> Cost {
        let files = self.files(files);
        self.measure(PROGRAM, &[&["check", &files[0], &files[1], "--engine", "builtin"], flags].concat(), status)
    }

    /// Comparing the two systems, not counting their generation.
    fn baseline(&self, pair: &Pair, reduction: &str) -> Cost {
        let (files, systems) = (self.files(pair.files()), ["left.aut", "right.aut"].map(|name| self.write(name, "")));
        for (model, system) in files.iter().zip(&systems) {
            let mut command = Command::new(PROGRAM);
            assert!(command.args(["lts", model, "--reduce", reduction, "-o", system]).status().unwrap().success());
        }
        let Ok(ltscompare) = which::which("ltscompare") else {
            return self.measure(PROGRAM, &["compare", &systems[0], &systems[1], "--engine", "builtin"], 0);
        };
        let [first, second] = ["-eweak-bisim", "-eweak-trace"]
            .map(|option| self.measure(&ltscompare, &[option, &systems[0], &systems[1]], 0));
        Cost {
            seconds: first.seconds + second.seconds,
            mebibytes: first.mebibytes.zip(second.mebibytes).map(|(first, second)| first.max(second)),
        }
    }

    /// `costs` gives ours, and what it is held against.
    fn row(&self, work: &str, against: &str, target: &str, costs: impl FnOnce() -> Option<[Cost; 2]>) {
        if !self.is_wanted(work) {
            return;
        }
        let Some([ours, other]) = costs() else {
            return println!("| {work} | not measured | {against} is not on PATH | | {target} |");
        };
        let ratio = if target.contains("faster") {
            format!("{:.0} times faster", (other.seconds / ours.seconds).floor())
        } else {
            format!("{:.1} times", ours.seconds / other.seconds)
        };
        println!("| {work} | {ours} | {against}: {other} | {ratio} | {target} |");
    }

    /// Models that only decision diagrams can decide, so that there is nothing to hold them against.
    fn beyond_listing(&self) {
        let (guessing, hasty) = (families::guessing_tender(30), families::hasty_tender(30));
        for (work, files, status, target) in [
            ("tender(30)", tender(30).files(), 0, "under 1 s and 200 MiB"),
            ("tender(30), shuffled in the file", families::shuffled(&tender(30), 1), 0, "under 1 s and 200 MiB"),
            ("tender(30), the hub guesses one answer", guessing.files(), 1, "under 5 s"),
            ("tender(30), the hub is done too early", hasty.files(), 1, "under 5 s"),
            ("tender(30) in a loop", families::repeated_tender(30).files(), 0, "under 5 s"),
            ("tender(100)", tender(100).files(), 0, "under 10 s"),
            ("tree(3, 4)", families::tree(3, 4).files(), 0, "under 10 s"),
        ] {
            if self.is_wanted(work) {
                println!("| {work} | {} | | | {target} |", self.check_files(files, &[], status));
            }
        }
    }

    /// The ordinary shapes, with the exit status that each has, and the seconds that it may take.
    fn shapes(&self) {
        type Shape = fn(usize) -> Pair;
        let faulty_quotes: Shape = |n| shapes::faulty(shapes::quotes(n));
        let faulty_polling: Shape = |n| shapes::faulty(shapes::polling(n));
        let unbuffered = "check --network unbuffered";
        let rows: [(&str, &str, Shape, usize, i32, u32); 25] = [
            ("check", "items", shapes::items, 30, 0, 2),
            ("soundness", "items", shapes::items, 30, 0, 2),
            ("roles", "items", shapes::items, 30, 0, 2),
            ("check", "handlers", shapes::handlers, 20, 0, 1),
            ("soundness", "handlers", shapes::handlers, 20, 0, 1),
            ("check", "checklist", shapes::checklist, 40, 0, 1),
            ("soundness", "checklist", shapes::checklist, 40, 0, 1),
            ("check", "options", shapes::options, 20, 0, 2),
            ("soundness", "options", shapes::options, 20, 0, 2),
            ("check", "saga", shapes::saga, 30, 0, 1),
            (unbuffered, "saga", shapes::saga, 8, 0, 2),
            (unbuffered, "quotes", shapes::quotes, 20, 0, 5),
            ("roles", "quotes", shapes::quotes, 20, 0, 2),
            ("roles", "polling", shapes::polling, 20, 0, 2),
            ("roles", "reviews", shapes::reviews, 20, 0, 1),
            ("soundness", "cancel", shapes::cancel, 12, 1, 5),
            ("soundness", "aborts", shapes::aborts, 10, 1, 5),
            ("soundness", "parallel_saga", shapes::parallel_saga, 10, 1, 5),
            ("check", "deadline", shapes::deadline, 12, 1, 5),
            ("check", "cancel", shapes::cancel, 12, 1, 5),
            ("check", "retry", shapes::retry, 20, 1, 2),
            ("check", "faulty quotes", faulty_quotes, 12, 1, 5),
            ("check", "faulty polling", faulty_polling, 12, 1, 5),
            ("check --relation tbc", "status", shapes::status, 12, 0, 5),
            ("check --relation tbc", "reminders", shapes::reminders, 20, 0, 2),
        ];
        for (line, name, shape, size, status, seconds) in rows {
            let work = format!("`{line}` on {name}({size})");
            if self.is_wanted(&format!("shapes {work}")) {
                let (files, mut words) = (self.files(shape(size).files()), line.split(' ').collect_vec());
                words.extend(files[usize::from(line == "soundness")..].iter().map(String::as_str));
                words.extend(["--engine", "builtin"].into_iter().filter(|_| line.starts_with("check")));
                println!("| {work} | {} | | | under {seconds} s |", self.measure(PROGRAM, &words, status));
            }
        }
    }

    /// `roles` for one party of a pair, or for all of them.
    fn roles(&self, pair: &Pair, role: &[&str]) -> Cost {
        let files = self.files(pair.files());
        self.measure(PROGRAM, &[&["roles", &files[0], &files[1]], role].concat(), 0)
    }

    fn parallel_tasks(&self) -> Option<[Cost; 2]> {
        let flows = |kind: &str, side: &str| (0..17).map(|index| format!("<{kind}>{side}{index}</{kind}>")).join("");
        let flow = |id: &str, source: &str, target: &str| {
            format!(r#"<sequenceFlow id="{id}" sourceRef="{source}" targetRef="{target}"/>"#)
        };
        let branch = |index| {
            let (task, before, after) = (format!("t{index}"), format!("a{index}"), format!("b{index}"));
            format!(
                r#"<task id="{task}"><incoming>{before}</incoming><outgoing>{after}</outgoing></task>{}{}"#,
                flow(&before, "split", &task),
                flow(&after, &task, "join")
            )
        };
        let process = format!(
            r#"<process id="p"><startEvent id="s"><outgoing>first</outgoing></startEvent><endEvent id="e"><incoming>last</incoming></endEvent>
            <parallelGateway id="split"><incoming>first</incoming>{}</parallelGateway>
            <parallelGateway id="join">{}<outgoing>last</outgoing></parallelGateway>{}{}{}</process>"#,
            flows("outgoing", "a"),
            flows("incoming", "b"),
            (0..17).map(branch).join("\n"),
            flow("first", "s", "split"),
            flow("last", "join", "e")
        );
        let (model, output) = (self.write("parallel.bpmn", &definitions(&process)), self.write("parallel.aut", ""));
        let peer = self.measure(harness::analyzer()?, &["-f", &model, "-p", "safeness"], 0);
        Some([self.measure(PROGRAM, &["lts", &model, "--reduce", "none", "-o", &output], 0), peer])
    }

    /// A hundred flows between two pools. `name` gives each task's name.
    fn alignment(&self, name: fn(&str, bool) -> String) -> Option<[Cost; 2]> {
        let each = |step: fn(usize) -> String| (0..50).map(step).join(" ");
        let pools = [("A", each(|i| format!("!order{i} ?bill{i}"))), ("B", each(|i| format!("?order{i} !bill{i}")))];
        let pair = Pair::new(
            &each(|i| format!("A>B:order{i} B>A:bill{i}")),
            &pools.each_ref().map(|(name, process)| (*name, process.as_str())),
        );
        let (check, [choreography, collaboration]) = (self.check(&pair, 0), pair.graphs());
        let files = self.files([choreography.to_bpmn(), collaboration.to_bpmn_naming(false, &mut { name })]);
        Some([self.measure(PROGRAM, &["align", &files[0], &files[1]], 0), check])
    }

    /// Each pool in a file of its own, against all in one.
    fn folder(&self, pair: &Pair) -> Option<[Cost; 2]> {
        let choreography = self.write("whole.bpmn", &Graph::choreography(&pair.choreography).to_bpmn());
        for (role, process) in &pair.pools {
            self.write(&format!("pools/{role}.bpmn"), &lone_process(role, process));
        }
        let folder = self.folder.join("pools");
        let arguments = ["check", &choreography, folder.to_str().unwrap(), "--engine", "builtin"];
        Some([self.measure(PROGRAM, &arguments, 0), self.check(pair, 0)])
    }

    fn matching(&self) -> Option<[Cost; 2]> {
        let (choreography, processes) = repository();
        let choreography = self.write("row.bpmn", &Graph::choreography(&choreography).to_bpmn());
        // With half the protocols' changes left out, all but 20 of the well-composed combinations go.
        let costs = [("all", 20), ("few", 10)].map(|(folder, kept)| {
            for (index, (role, process)) in processes.iter().enumerate() {
                let process =
                    if index % 20 < kept || role == "R0" { process.clone() } else { format!("{process} !lost{index}") };
                self.write(&format!("{folder}/{index}.bpmn"), &lone_process(role, &process));
            }
            self.measure(
                PROGRAM,
                &["match", &choreography, self.folder.join(folder).to_str().unwrap(), "--engine", "builtin"],
                0,
            )
        });
        Some(costs)
    }
}

fn main() {
    let folder = tempfile::tempdir().unwrap();
    let bench = Bench::new(folder.path());
    let baseline = if which::which("ltscompare").is_ok() {
        "ltscompare"
    } else {
        "`chorcheck compare`, as mCRL2 is not installed,"
    };
    println!("| Work | chorcheck | Against | Ratio | Target |\n| --- | --- | --- | --- | --- |");
    for (work, pair, reduction, target) in [
        ("fan(6)", fan(6, false), "none", "1,000 times faster"),
        ("relay(8)", relay(8), "none", "500 times faster"),
        ("office(7)", office(7), "none", "500 times faster"),
        ("fan(10)", fan(10, false), "confluence", "20 times faster"),
        ("tender(6)", tender(6), "confluence", "1,000 times faster"),
    ] {
        let against = format!("{baseline} on the {} system", if reduction == "none" { "full" } else { "reduced" });
        bench.row(work, &against, target, || Some([bench.check(&pair, 0), bench.baseline(&pair, reduction)]));
    }
    bench.row("tender(8)", "listing its states", "100 times faster, a tenth of the memory", || {
        Some([bench.check(&tender(8), 0), bench.check_files(tender(8).files(), &["--reduce", "confluence"], 0)])
    });
    bench.beyond_listing();
    bench.shapes();
    let both = |first: Pair, status: i32, second: Pair| Some([bench.check(&first, status), bench.check(&second, 0)]);
    bench.row("fan(12) with a closing message", "n = 10", "at most 15 times, under 1 GiB", || {
        both(fan(12, true), 0, fan(10, true))
    });
    for (name, family) in [("relay", relay as fn(usize) -> Pair), ("haggle", haggle), ("office", office)] {
        bench.row(&format!("{name}(1000)"), "n = 100", "at most 20 times", || both(family(1000), 0, family(100)));
    }
    bench.row("relay(1000) from a folder", "from one file", "at most 3 times", || bench.folder(&relay(1000)));
    bench.row("the differences of 1,000 exchanges with ten faults", "100 exchanges", "at most 30 times", || {
        let faults = [families::FAULTS; 2].concat();
        Some([45, 4].map(|rounds| bench.check(&families::faulty_dialogue(rounds, &faults), 1)))
    });
    bench.row("fan(30)", "relay(1000)", "at most 10 times", || both(fan(30, false), 0, relay(1000)));
    bench.row("fan(30), one supplier bids before it reads", "relay(1000)", "at most 10 times", || {
        both(hasty_fan(30), 1, relay(1000))
    });
    bench.row(
        "`lts` on 17 parallel tasks, file written",
        "rust_bpmn_analyzer",
        "10 times faster, a quarter of the memory",
        || bench.parallel_tasks(),
    );
    bench.row("`roles`, one supplier of fan(1000) with a closing message", "n = 100", "at most 20 times", || {
        Some([1000, 100].map(|n| bench.roles(&fan(n, true), &["--role", "S0"])))
    });
    bench.row("`roles`, both parties of haggle(1000)", "n = 100", "at most 30 times", || {
        Some([1000, 100].map(|n| bench.roles(&haggle(n), &[])))
    });
    for network in ["fifo-pair", "fifo-global"] {
        bench.row(&format!("haggle(1000) under `{network}`"), "in a bag", "at most 10 times", || {
            Some([bench.check_files(haggle(1000).files(), &["--network", network], 0), bench.check(&haggle(1000), 0)])
        });
    }
    let reworded =
        |message: &str, sends| if sends { format!("Send the {message}") } else { format!("{message} received") };
    bench.row("`align`, 100 reworded flows", "one check", "about 10 times", || bench.alignment(reworded));
    bench.row("`align`, 100 flows with no names at all", "one check", "about 10 times", || {
        bench.alignment(|_, _| String::new())
    });
    bench.row("`match`, 320 well-composed of 3,200,000", "20 of 3,200,000", "at most 16 times", || bench.matching());
}
