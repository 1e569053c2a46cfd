//! A term as nodes and flows, and as a BPMN file.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use itertools::Itertools;

use super::term::{Term, parse};

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Start,
    End,
    Step(Term),
    Gateway(&'static str),
    SubProcess,
    /// A sub-process with a loop marker.
    Repeated,
    Boundary {
        host: usize,
        trigger: &'static str,
        interrupts: bool,
    },
}

#[derive(Clone, Debug)]
pub struct Node {
    pub kind: Kind,
    pub pool: usize,
    pub parent: Option<usize>,
}

#[derive(Clone, Debug, Default)]
pub struct Graph {
    /// None in a choreography.
    pub pools: Vec<String>,
    pub nodes: Vec<Node>,
    pub flows: Vec<[usize; 2]>,
}

impl Graph {
    pub fn choreography(text: &str) -> Self {
        let mut graph = Self::default();
        graph.scope(&parse(text), 0, None);
        graph
    }

    pub fn collaboration(pools: &[(String, String)]) -> Self {
        let mut graph = Self::default();
        for (pool, (name, process)) in pools.iter().enumerate() {
            graph.pools.push(name.clone());
            graph.scope(&parse(process), pool, None);
        }
        graph
    }

    fn scope(&mut self, terms: &[Term], pool: usize, parent: Option<usize>) {
        self.nodes.push(Node { kind: Kind::Start, pool, parent });
        if let Some(last) = self.sequence(terms, self.nodes.len() - 1) {
            self.after(last, Kind::End);
        }
    }

    fn beside(&mut self, other: usize, kind: Kind) -> usize {
        self.nodes.push(Node { kind, ..self.nodes[other].clone() });
        self.nodes.len() - 1
    }

    fn after(&mut self, before: usize, kind: Kind) -> usize {
        let node = self.beside(before, kind);
        self.flows.push([before, node]);
        node
    }

    /// The last node, unless no token comes out.
    fn sequence(&mut self, terms: &[Term], before: usize) -> Option<usize> {
        terms.iter().try_fold(before, |before, term| match term {
            Term::Block(name, parts) => self.block(name, parts, before),
            _ => Some(self.after(before, Kind::Step(term.clone())))
                .filter(|_| !matches!(term, Term::Terminate | Term::Error)),
        })
    }

    fn join(&mut self, ends: Vec<usize>, kind: &'static str) -> Option<usize> {
        let join = self.beside(*ends.first()?, Kind::Gateway(kind));
        self.flows.extend(ends.into_iter().map(|end| [end, join]));
        Some(join)
    }

    fn block(&mut self, name: &str, parts: &[Vec<Term>], before: usize) -> Option<usize> {
        let gateways = [("xor", "exclusive"), ("race", "eventBased"), ("par", "parallel"), ("or", "inclusive")];
        if let Some(&(_, kind)) = gateways.iter().find(|(known, _)| *known == name) {
            let split = self.after(before, Kind::Gateway(kind));
            let ends = parts.iter().filter_map(|branch| self.sequence(branch, split)).collect();
            return self.join(ends, if name == "race" { "exclusive" } else { kind });
        }
        if let "loop" | "listen" | "forever" = name {
            let merge = self.after(before, Kind::Gateway("exclusive"));
            let split = if name == "forever" {
                merge
            } else {
                self.after(merge, Kind::Gateway(if name == "loop" { "exclusive" } else { "eventBased" }))
            };
            let back = self.sequence(&parts[0], split);
            self.flows.extend(back.map(|last| [last, merge]));
            return (name != "forever").then_some(split);
        }
        let host = self.after(before, if name == "again" { Kind::Repeated } else { Kind::SubProcess });
        self.scope(&parts[0], self.nodes[host].pool, Some(host));
        let Some(handler) = parts.get(1) else { return Some(host) };
        let event = self.beside(
            host,
            Kind::Boundary {
                host,
                trigger: if name == "try" { "error" } else { "timer" },
                interrupts: name != "remind",
            },
        );
        match self.sequence(handler, event) {
            Some(last) if name == "remind" => Some(self.after(last, Kind::End)).and(Some(host)),
            last => self.join(last.into_iter().chain([host]).collect(), "exclusive"),
        }
    }

    /// For each message, the nodes that send it and those that receive it.
    pub fn messages(&self) -> BTreeMap<&str, [Vec<usize>; 2]> {
        let mut messages: BTreeMap<&str, [Vec<usize>; 2]> = BTreeMap::new();
        for (id, node) in self.nodes.iter().enumerate() {
            match &node.kind {
                Kind::Step(Term::Send(name)) => messages.entry(name).or_default()[0].push(id),
                Kind::Step(Term::Receive(name)) => messages.entry(name).or_default()[1].push(id),
                _ => {}
            }
        }
        messages
    }

    pub fn to_bpmn(&self) -> String {
        self.to_bpmn_naming(true, &mut |message, sends| format!("{} {message}", if sends { "Send" } else { "Receive" }))
    }

    /// `task_name` is given a message, and whether the task sends it.
    pub fn to_bpmn_naming(&self, names_flows: bool, task_name: &mut dyn FnMut(&str, bool) -> String) -> String {
        let mut writer = Writer {
            members: (0..self.nodes.len()).into_group_map_by(|&id| (self.nodes[id].pool, self.nodes[id].parent)),
            outgoing: (0..self.flows.len()).into_group_map_by(|&flow| self.flows[flow][0]),
            graph: self,
            task_name,
            xml: String::new(),
        };
        let mut head = String::new();
        if self.pools.is_empty() {
            let mut parties = BTreeSet::new();
            for (id, node) in self.nodes.iter().enumerate() {
                if let Kind::Step(Term::Exchange([sender, receiver, name])) = &node.kind {
                    parties.extend([sender, receiver]);
                    writeln!(
                        head,
                        r#"<messageFlow id="x{id}" name="{name}" sourceRef="{sender}" targetRef="{receiver}"/>"#
                    )
                    .unwrap();
                }
            }
            let parties =
                parties.iter().map(|party| format!("<participant id=\"{party}\" name=\"{party}\"/>\n")).join("");
            writer.scope(0, None);
            return definitions(&format!(
                "<choreography id=\"choreography\">\n{parties}{head}{}</choreography>",
                writer.xml
            ));
        }
        for (pool, name) in self.pools.iter().enumerate() {
            writeln!(head, r#"<participant id="pool{pool}" name="{name}" processRef="process{pool}"/>"#).unwrap();
            writeln!(writer.xml, r#"<process id="process{pool}">"#).unwrap();
            writer.scope(pool, None);
            writer.xml += "</process>\n";
        }
        for (name, [senders, receivers]) in self.messages() {
            for (source, target) in senders.iter().cartesian_product(&receivers) {
                let name = if names_flows { name } else { "" };
                writeln!(head, r#"<messageFlow id="x{source}_{target}" name="{name}" sourceRef="n{source}" targetRef="n{target}"/>"#).unwrap();
            }
        }
        definitions(&format!("<collaboration id=\"collaboration\">\n{head}</collaboration>\n{}", writer.xml))
    }
}

/// A process on its own, whose tasks are named as their messages.
pub fn lone_process(name: &str, process: &str) -> String {
    Graph::collaboration(&[(name.to_owned(), process.to_owned())])
        .to_bpmn_naming(true, &mut |message, _| message.to_owned())
}

pub fn definitions(content: &str) -> String {
    format!(
        "<definitions xmlns=\"http://www.omg.org/spec/BPMN/20100524/MODEL\" id=\"definitions\" targetNamespace=\"urn:test\">\n{content}\n</definitions>\n"
    )
}

struct Writer<'a> {
    graph: &'a Graph,
    members: std::collections::HashMap<(usize, Option<usize>), Vec<usize>>,
    outgoing: std::collections::HashMap<usize, Vec<usize>>,
    task_name: &'a mut dyn FnMut(&str, bool) -> String,
    xml: String,
}

impl Writer<'_> {
    fn scope(&mut self, pool: usize, parent: Option<usize>) {
        for id in self.members[&(pool, parent)].clone() {
            let kind = &self.graph.nodes[id].kind;
            let plain = |tag: &str, content: &str| (tag.to_owned(), String::new(), content.to_owned());
            let sub = if self.graph.pools.is_empty() { "subChoreography" } else { "subProcess" };
            let (tag, attributes, content) = match kind {
                Kind::Start => plain("startEvent", ""),
                Kind::End => plain("endEvent", ""),
                Kind::Gateway(kind) => plain(&format!("{kind}Gateway"), ""),
                Kind::SubProcess => plain(sub, ""),
                Kind::Repeated => plain(sub, "<standardLoopCharacteristics/>"),
                Kind::Boundary { host, trigger, interrupts } => (
                    "boundaryEvent".to_owned(),
                    format!(r#" attachedToRef="n{host}" cancelActivity="{interrupts}""#),
                    format!("<{trigger}EventDefinition/>"),
                ),
                Kind::Step(Term::Send(name)) => {
                    ("sendTask".to_owned(), format!(r#" name="{}""#, (self.task_name)(name, true)), String::new())
                }
                Kind::Step(Term::Receive(name)) => {
                    ("receiveTask".to_owned(), format!(r#" name="{}""#, (self.task_name)(name, false)), String::new())
                }
                Kind::Step(Term::Exchange([sender, receiver, _])) => (
                    "choreographyTask".to_owned(),
                    format!(r#" initiatingParticipantRef="{sender}""#),
                    format!(
                        "<participantRef>{sender}</participantRef><participantRef>{receiver}</participantRef><messageFlowRef>x{id}</messageFlowRef>"
                    ),
                ),
                Kind::Step(Term::Timer) => plain("intermediateCatchEvent", "<timerEventDefinition/>"),
                Kind::Step(Term::Terminate) => plain("endEvent", "<terminateEventDefinition/>"),
                Kind::Step(Term::Error) => plain("endEvent", "<errorEventDefinition/>"),
                Kind::Step(_) => plain("task", ""),
            };
            write!(self.xml, r#"<{tag} id="n{id}"{attributes}>{content}"#).unwrap();
            if matches!(kind, Kind::SubProcess | Kind::Repeated) {
                self.scope(pool, Some(id));
            }
            writeln!(self.xml, "</{tag}>").unwrap();
            for &flow in self.outgoing.get(&id).into_iter().flatten() {
                writeln!(
                    self.xml,
                    r#"<sequenceFlow id="f{flow}" sourceRef="n{id}" targetRef="n{}"/>"#,
                    self.graph.flows[flow][1]
                )
                .unwrap();
            }
        }
    }
}
