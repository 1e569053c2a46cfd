//! A graph as a BPMN file, with one element to a line.

use std::collections::{BTreeSet, HashMap, HashSet};

use itertools::Itertools;

use super::elements::{
    Endpoint, Fault, FaultKind, Flow, Graph, Guard, Kind, Marker, Node, NodeId, Platform, Scope, Trigger,
};

/// It is given a message, and whether the task sends it.
type TaskName<'a> = &'a mut dyn FnMut(&str, bool) -> String;

impl Graph {
    pub fn to_bpmn(&self) -> String {
        self.to_bpmn_naming(true, &mut |message, sends| format!("{} {message}", if sends { "Send" } else { "Receive" }))
    }

    pub fn to_bpmn_naming(&self, names_flows: bool, task_name: TaskName) -> String {
        let mut writer = Writer {
            graph: self,
            members: self.nodes.indices().into_group_map_by(|&node| self.nodes[node].scope()),
            outgoing: self.flows.iter().into_group_map_by(|flow| flow.source),
            task_name,
            roots: BTreeSet::new(),
        };
        let diagram = if self.pools.is_empty() { writer.choreography() } else { writer.collaboration(names_flows) };
        let platform = self
            .platform
            .map(|platform| if platform == Platform::Camunda8 { "Camunda Cloud" } else { "Camunda Platform" });
        let modeler = platform.map(|_| "http://camunda.org/schema/modeler/1.0");
        let attributes = attribute("xmlns:modeler", modeler) + &attribute("modeler:executionPlatform", platform);
        definitions(&(diagram + &writer.roots.iter().join(""))).replacen(" id=", &format!("{attributes} id="), 1)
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

struct Writer<'a, 'b> {
    graph: &'a Graph,
    members: HashMap<Scope, Vec<NodeId>>,
    outgoing: HashMap<NodeId, Vec<&'a Flow>>,
    task_name: TaskName<'b>,
    /// What elements refer to: signals, errors, escalations and called diagrams.
    roots: BTreeSet<String>,
}

fn attribute(name: &str, value: Option<impl std::fmt::Display>) -> String {
    value.map(|value| format!(r#" {name}="{value}""#)).unwrap_or_default()
}

fn message_flow(id: &str, name: &str, source: &str, target: &str) -> String {
    format!("<messageFlow id=\"{id}\" name=\"{name}\" sourceRef=\"{source}\" targetRef=\"{target}\"/>\n")
}

/// The ids of a choreography task's message and of its reply.
fn exchange_ids(task: NodeId) -> [String; 2] {
    [format!("x{}", task.index()), format!("x{}_reply", task.index())]
}

impl Writer<'_, '_> {
    fn choreography(&mut self) -> String {
        let parties: BTreeSet<_> = self.graph.exchanges().flat_map(|sent| [&sent.sender, &sent.receiver]).collect();
        let mut head = parties.iter().map(|party| format!("<participant id=\"{party}\" name=\"{party}\"/>\n")).join("");
        for (task, node) in self.graph.nodes.iter_enumerated() {
            if let Kind::Exchange(messages) = &node.kind {
                for (message, id) in messages.iter().zip(exchange_ids(task)) {
                    head += &message_flow(&id, &message.name, &message.sender, &message.receiver);
                }
            }
        }
        let content = self.scope(Scope { pool: 0, owner: None });
        format!("<choreography id=\"choreography\">\n{head}{content}</choreography>")
    }

    fn collaboration(&mut self, names_flows: bool) -> String {
        let (mut head, mut processes) = (String::new(), String::new());
        for (name, scope) in self.graph.pools.iter().zip(self.graph.processes()) {
            let pool = scope.pool;
            let process = self.members.contains_key(&scope).then(|| format!("process{pool}"));
            head +=
                &format!(r#"<participant id="pool{pool}" name="{name}"{}"#, attribute("processRef", process.as_ref()));
            head += match self.graph.multi_instance_pools.contains(&pool) {
                true => "><participantMultiplicity minimum=\"1\" maximum=\"3\"/></participant>\n",
                false => "/>\n",
            };
            if let Some(process) = process {
                let executable = attribute("isExecutable", self.graph.platform.map(|_| true));
                processes += &format!("<process id=\"{process}\"{executable}>\n{}</process>\n", self.scope(scope));
            }
        }
        format!(
            "<collaboration id=\"collaboration\">\n{head}{}</collaboration>\n{processes}",
            self.message_flows(names_flows)
        )
    }

    fn message_flows(&self, names_flows: bool) -> String {
        let number = |end: Endpoint| end.node.map_or(format!("pool{}", end.pool), |node| node.index().to_string());
        let id_of = |end: Endpoint| end.node.map_or(number(end), |node| self.graph.nodes[node].id.clone());
        let (mut xml, mut taken) = (String::new(), HashSet::new());
        for flow in self.graph.message_flows() {
            let mut id = format!("x{}_{}", number(flow.source), number(flow.target));
            while !taken.insert(id.clone()) {
                id.push('_');
            }
            let name = if names_flows { flow.message.name.as_str() } else { "" };
            xml += &message_flow(&id, name, &id_of(flow.source), &id_of(flow.target));
        }
        xml
    }

    fn scope(&mut self, scope: Scope) -> String {
        let (mut xml, mut associations) = (String::new(), String::new());
        for id in self.members.get(&scope).cloned().unwrap_or_default() {
            let node = &self.graph.nodes[id];
            let (tag, attributes, content) = (self.tag(node), self.attributes(id), self.content(id));
            xml += &format!("<{tag} id=\"{}\"{attributes}>{content}</{tag}>\n", node.id);
            xml.extend(self.outgoing.get(&id).into_iter().flatten().map(|flow| self.sequence_flow(flow)));

            if let Some(event) = node.handles {
                let (event, handler) = (&self.graph.nodes[event].id, &node.id);
                associations +=
                    &format!("<association id=\"a_{event}\" sourceRef=\"{event}\" targetRef=\"{handler}\"/>\n");
            }
        }
        xml + &associations
    }

    fn sequence_flow(&self, flow: &Flow) -> String {
        let [source, target] = [flow.source, flow.target].map(|node| &self.graph.nodes[node].id);
        let rest = match flow.guard {
            Guard::Condition => "><conditionExpression>maybe</conditionExpression></sequenceFlow>",
            Guard::Constant(true) => "><conditionExpression>=true</conditionExpression></sequenceFlow>",
            Guard::Constant(false) => "><conditionExpression>${false}</conditionExpression></sequenceFlow>",
            Guard::Test(true) => "><conditionExpression>=ok</conditionExpression></sequenceFlow>",
            Guard::Test(false) => "><conditionExpression>=not(ok)</conditionExpression></sequenceFlow>",
            Guard::Always | Guard::Default => "/>",
        };
        format!("<sequenceFlow id=\"{}\" sourceRef=\"{source}\" targetRef=\"{target}\"{rest}\n", flow.id)
    }

    fn tag(&self, node: &Node) -> &'static str {
        match node.kind {
            Kind::Task => "task",
            Kind::SendTask => "sendTask",
            Kind::ReceiveTask => "receiveTask",
            Kind::Exchange(_) => "choreographyTask",
            Kind::Start(_) => "startEvent",
            Kind::Catch(_) => "intermediateCatchEvent",
            Kind::Throw(_) => "intermediateThrowEvent",
            Kind::End(_) => "endEvent",
            Kind::Boundary { .. } => "boundaryEvent",
            Kind::Exclusive => "exclusiveGateway",
            Kind::EventBased => "eventBasedGateway",
            Kind::Parallel => "parallelGateway",
            Kind::Inclusive => "inclusiveGateway",
            Kind::SubProcess if node.is_ad_hoc => "adHocSubProcess",
            Kind::SubProcess if self.graph.pools.is_empty() => "subChoreography",
            Kind::SubProcess | Kind::EventSubProcess { .. } => "subProcess",
            Kind::Transaction => "transaction",
            Kind::Call => "callActivity",
        }
    }

    fn attributes(&mut self, id: NodeId) -> String {
        let node = &self.graph.nodes[id];
        let own = match &node.kind {
            Kind::SendTask => attribute("name", Some((self.task_name)(&node.talks.sends[0], true))),
            Kind::ReceiveTask => attribute("name", Some((self.task_name)(&node.talks.reads[0], false))),
            Kind::Exchange(messages) => attribute("initiatingParticipantRef", Some(&messages[0].sender)),
            Kind::Boundary { host, interrupts, .. } => {
                format!(r#" attachedToRef="{}" cancelActivity="{interrupts}""#, self.graph.nodes[*host].id)
            }
            Kind::Start(_) => match node.parent.map(|parent| &self.graph.nodes[parent].kind) {
                Some(Kind::EventSubProcess { interrupts }) => attribute("isInterrupting", Some(interrupts)),
                _ => String::new(),
            },
            Kind::EventSubProcess { .. } => attribute("triggeredByEvent", Some(true)),
            Kind::Call => attribute("calledElement", Some(format!("called_{}", node.id))),
            _ => String::new(),
        };

        let name = if let Some(Trigger::Fault(fault)) = node.kind.trigger() { fault.name.as_ref() } else { None };
        let default = self.outgoing.get(&id).into_iter().flatten().find(|flow| flow.guard == Guard::Default);
        own + &attribute("name", name)
            + &attribute("default", default.map(|flow| &flow.id))
            + &attribute("isForCompensation", node.handles.map(|_| true))
            + &attribute("loopType", self.loop_type(node))
    }

    /// A choreography's own way to write a marker. It has no room for a count.
    fn loop_type(&self, node: &Node) -> Option<&'static str> {
        match node.marker.filter(|_| self.graph.pools.is_empty())? {
            Marker::Loop { tests_before: false, maximum: None } => Some("Standard"),
            Marker::MultiInstance { is_sequential, count: None, may_end_early: false, has_collection: false } => {
                Some(if is_sequential { "MultiInstanceSequential" } else { "MultiInstanceParallel" })
            }
            _ => None,
        }
    }

    fn content(&mut self, id: NodeId) -> String {
        let node = &self.graph.nodes[id];
        let marker = node.marker.filter(|_| self.loop_type(node).is_none()).map(characteristics).unwrap_or_default();
        match &node.kind {
            Kind::Exchange(messages) => {
                let parties = [&messages[0].sender, &messages[0].receiver];
                let flows = &exchange_ids(id)[..messages.len()];
                parties.iter().map(|party| format!("<participantRef>{party}</participantRef>")).join("")
                    + &flows.iter().map(|flow| format!("<messageFlowRef>{flow}</messageFlowRef>")).join("")
                    + &marker
            }
            Kind::Call if self.graph.has_members(id) => {
                let content = self.scope(self.graph.content_of(id));
                self.roots.insert(format!("<process id=\"called_{}\">\n{content}</process>\n", node.id));
                marker
            }
            kind if kind.has_content() => marker + &self.scope(self.graph.content_of(id)),
            _ if node.cycle.is_some() => {
                let times =
                    node.cycle.filter(|&times| times < usize::MAX).map(|times| times.to_string()).unwrap_or_default();
                format!("<timerEventDefinition><timeCycle>R{times}/P1D</timeCycle></timerEventDefinition>")
            }
            kind => kind.trigger().map_or(marker, |trigger| self.definition(trigger)),
        }
    }

    fn definition(&mut self, trigger: &Trigger) -> String {
        let (kind, attributes) = match trigger {
            Trigger::Plain => return String::new(),
            Trigger::Message => ("message", String::new()),
            Trigger::Timer => ("timer", String::new()),
            Trigger::Terminate => ("terminate", String::new()),
            Trigger::Link(name) => ("link", attribute("name", Some(name))),
            Trigger::Compensation(activity) => ("compensate", attribute("activityRef", activity.as_ref())),
            Trigger::Signal(name) => {
                self.roots.insert(format!("<signal id=\"signal_{name}\" name=\"{name}\"/>\n"));
                ("signal", format!(r#" signalRef="signal_{name}""#))
            }
            Trigger::Fault(Fault { kind, code, .. }) => {
                let kind = match kind {
                    FaultKind::Error => "error",
                    FaultKind::Escalation => "escalation",
                    FaultKind::Cancel => "cancel",
                };
                self.roots
                    .extend(code.iter().map(|code| format!("<{kind} id=\"{kind}_{code}\" {kind}Code=\"{code}\"/>\n")));
                (kind, attribute(&format!("{kind}Ref"), code.as_ref().map(|code| format!("{kind}_{code}"))))
            }
        };
        format!("<{kind}EventDefinition{attributes}/>")
    }
}

fn characteristics(marker: Marker) -> String {
    match marker {
        Marker::Loop { tests_before, maximum } => {
            let attributes = attribute("testBefore", tests_before.then_some(true)) + &attribute("loopMaximum", maximum);
            format!("<standardLoopCharacteristics{attributes}/>")
        }
        Marker::MultiInstance { is_sequential, count, may_end_early, has_collection } => {
            let collection = if has_collection { "<loopDataInputRef>items</loopDataInputRef>" } else { "" };
            let count = count.map(|count| format!("<loopCardinality>{count}</loopCardinality>")).unwrap_or_default();
            let condition = if may_end_early { "<completionCondition>enough</completionCondition>" } else { "" };
            format!(
                r#"<multiInstanceLoopCharacteristics isSequential="{is_sequential}">{count}{collection}{condition}</multiInstanceLoopCharacteristics>"#
            )
        }
    }
}
