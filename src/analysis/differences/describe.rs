//! What has been set aside, as entries. Each has the run that shows up when it alone is put back.

use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use super::aside::{self, Aside, Asides};
use super::entry::{BranchRef, Difference, DifferenceKind, Ground, Keys, Obstacle, Position};
use super::grounds::Shown;
use super::position::positions;
use super::record::record;
use super::trial::{Bench, Survey, observed};
use super::whereabouts;
use crate::analysis::completion::Completion;
use crate::analysis::explain::{self, Evidence, Route, Step};
use crate::base::error::{Error, Result};
use crate::base::side::{PerSide, Side};
use crate::bpmn::NodeId;
use crate::lts::{Label, TAU};
use crate::model::{MessageRef, Model};
use crate::net::explore::{Cap, Program, Search, may_ever_fire};
use crate::net::{Action, Branch};

pub struct Describer<'a> {
    pub bench: &'a Bench<'a>,
    /// Labels whose flows, or whose lack of one, were guessed.
    pub guessed: &'a [Label],
    pub completion: &'a Completion,
    /// Each entry gets the record that accepting it needs.
    pub is_recording: bool,
}

impl Describer<'_> {
    fn model(&self, side: Side) -> &Model {
        &self.bench.models[side]
    }

    fn messages(&self, labels: &[Label]) -> Vec<MessageRef> {
        whereabouts::messages(self.model(Side::CHOREOGRAPHY), labels)
    }

    /// An entry for each of these messages of the choreography, with a run that leads to it.
    pub fn without_flow(&self, labels: &[Label]) -> Result<Vec<Difference>> {
        let [choreography, collaboration] = self.bench.models;
        if labels.is_empty() {
            return Ok(Vec::new());
        }
        let (search, _) = self.bench.explore(Program::for_traces(&choreography.net, |rule| rule.label), Cap::None)?;

        let entry = |(&label, message): (&Label, MessageRef)| {
            let run = run_to(choreography, &search, label);
            let trace = run.iter().filter_map(|step| step.label.clone()).collect_vec();
            let last_with_flow =
                trace.iter().rev().filter_map(|name| choreography.net.labels.position(|known| known == name));
            let before =
                last_with_flow.map(|label| whereabouts::ids(collaboration, &[label])).find(|ids| !ids.is_empty());
            let pools = collaboration
                .diagram
                .participants
                .iter()
                .filter(|pool| [&message.sender, &message.receiver].contains(&&pool.name));
            let is_unseen =
                whereabouts::flows(choreography, label).all(|flow| choreography.diagram.unseen_replies.contains(&flow));
            Ok(Difference {
                elements: [
                    whereabouts::ids(choreography, &[label]),
                    before.unwrap_or_else(|| pools.map(|pool| pool.origin.id.clone()).collect()),
                ],
                only_in: Side::CHOREOGRAPHY,
                runs: [run, Vec::new()],
                trace,
                parting: None,
                rests_on: self.guessed.contains(&label).then_some(Ground::Guess).into_iter().collect(),
                accept: self.recorded(
                    Keys { messages: vec![message.label.clone()], ..Keys::default() },
                    "no_flow",
                    &[Aside::Message(label)],
                    &[],
                )?,
                kind: DifferenceKind::NoFlow { message, is_unseen },
                is_grave: false,
            })
        };
        labels.iter().zip(self.messages(labels)).map(entry).collect()
    }

    /// The messages among `found`, in stretches that follow each other directly; and each branch by itself.
    pub fn groups(&self, all: &Asides, found: &[Aside], never: &[Label]) -> Result<Vec<Vec<Aside>>> {
        let labels = found.iter().filter_map(|aside| aside.label()).collect_vec();
        let mut stretches = UnionFind::new(labels.len());
        if labels.len() > 1 {
            let shown = all.iter().copied().filter(|aside| aside.label().is_none_or(|label| !labels.contains(&label)));
            let survey = self.bench.survey(&self.bench.trial(&shown.collect())?)?;
            for (first, &label) in labels.iter().enumerate() {
                let [prescribed, drawn] = Side::BOTH.map(|side| survey.successors(side, label));
                let is_chained =
                    |next: &Label| prescribed == [*next] || survey.predecessors(Side::CHOREOGRAPHY, *next) == [label];
                let belongs = |next: &Label| match (never.contains(&label), never.contains(next)) {
                    (true, true) => prescribed.contains(next),
                    (false, false) => is_chained(next) && drawn.contains(next),
                    _ => false,
                };
                labels.iter().positions(belongs).for_each(|second| _ = stretches.union(first, second));
            }
        }

        let stretch_of = |aside: &Aside| {
            labels.iter().position(|&label| aside.label() == Some(label)).map(|index| stretches.find(index))
        };
        let group = |aside: &Aside| match stretch_of(aside) {
            Some(stretch) => found.iter().copied().filter(|other| stretch_of(other) == Some(stretch)).collect(),
            None => vec![*aside],
        };
        Ok(found.iter().map(group).unique().collect())
    }

    /// The entry for one group of `all`. None if the traces do not differ with it put back.
    pub fn entry(&self, all: &Asides, group: &[Aside], never: &[Label]) -> Result<Option<Difference>> {
        let asides = all.iter().copied().filter(|aside| !group.contains(aside)).collect();
        let trial = self.bench.trial(&asides)?;
        let Some(evidence) = trial.evidence() else { return Ok(None) };
        let (only_in, trace) = (evidence.difference.side, &evidence.difference.trace);
        let (last, instead) = (&trace[trace.len() - 1..], &evidence.allowed[only_in.other()]);

        let (kind, mut elements, accept, mut about) = match group[0] {
            Aside::Branch(side, branch) => {
                let (kind, mut elements, keys) = self.of_branch(side, branch);
                // The other diagram shows where it goes on instead, or else where it has ended.
                let expected =
                    if instead.is_empty() { &trace[trace.len().saturating_sub(2)..trace.len() - 1] } else { instead };
                elements[side.other()] =
                    whereabouts::ids(self.model(side.other()), if expected.is_empty() { last } else { expected });
                let keys = self.recorded(keys, kind.code(), group, &[])?;
                (kind, elements, keys, instead.clone())
            }
            Aside::Message(_) => {
                let survey = self.bench.survey(&trial)?;
                let labels = in_order(group.iter().filter_map(|aside| aside.label()).collect(), &survey);
                let kind = self.of_messages(&labels, &survey, never)?;
                let keys = Keys { messages: self.model(Side::CHOREOGRAPHY).labels(&labels), ..Keys::default() };
                let asides = labels.iter().copied().map(Aside::Message).collect_vec();
                let keys = self.recorded(keys, kind.code(), &asides, &self.neighbours(&labels, &survey)?)?;
                (kind, Side::BOTH.map(|side| whereabouts::ids(self.model(side), &labels)), keys, labels)
            }
        };
        if let DifferenceKind::Never(_, Obstacle { stuck: Some(stuck), .. }) = &kind {
            elements[Side::COLLABORATION].push(stuck.element.id().to_owned());
        }

        about.extend(last);
        let mut rests_on = Shown { bench: self.bench, asides: &asides, trial: &trial, evidence: &evidence }.grounds();
        rests_on.extend(about.iter().any(|label| self.guessed.contains(label)).then_some(Ground::Guess));
        if matches!(kind, DifferenceKind::Timeout(_)) && !rests_on.contains(&Ground::Timer) {
            rests_on.insert(0, Ground::Timer);
        }

        let runs = Side::BOTH.map(|side| {
            explain::steps_of_run(
                &self.model(side).with_net(trial.nets[side].clone().into_owned()),
                &evidence.routes[side],
            )
        });
        let parting = self.messages(last).pop().map(|last| (last, self.messages(instead)));
        let trace = self.model(only_in).labels(trace);
        let follows_a_deadlock = matches!(&kind, DifferenceKind::Never(_, obstacle) if obstacle.stuck.is_some());
        let is_grave = follows_a_deadlock || self.hides_most(group)?;
        Ok(Some(Difference { kind, elements, only_in, runs, trace, parting, rests_on, accept, is_grave }))
    }

    /// `keys` with a record for each. They are those of `asides`, in the same order.
    fn recorded(&self, mut keys: Keys, kind: &str, asides: &[Aside], near: &[Label]) -> Result<Keys> {
        let names = keys.entries().map(|(_, key)| key.clone()).filter(|_| self.is_recording).collect_vec();
        for (key, &aside) in names.into_iter().zip(asides) {
            keys.records
                .extend(record(self.bench.models, kind, aside, near, self.bench.whole_budget)?.map(|it| (key, it)));
        }
        Ok(keys)
    }

    /// The stretch itself, and what comes directly before and after it: in `survey`, and with nothing set aside.
    fn neighbours(&self, stretch: &[Label], survey: &Survey) -> Result<Vec<Label>> {
        if !self.is_recording {
            return Ok(Vec::new());
        }
        let as_drawn = self.bench.survey(&self.bench.trial(&Asides::new())?)?;
        let views = [survey, &as_drawn].into_iter().cartesian_product(Side::BOTH).cartesian_product(stretch);
        let around = views.flat_map(|((it, side), &label)| [it.predecessors(side, label), it.successors(side, label)]);
        Ok(stretch.iter().copied().chain(around.flatten()).collect())
    }

    /// Whether more than half of the choreography's messages are not compared once `group` is set aside.
    fn hides_most(&self, group: &[Aside]) -> Result<bool> {
        let choreography = self.model(Side::CHOREOGRAPHY);
        let compared = |asides: &Asides| {
            let net = aside::without_branches(choreography, asides, &self.bench.budget)?;
            let firing = net.rules.iter().zip(may_ever_fire(&net)).filter(|(_, may_fire)| *may_fire);
            Ok::<_, Error>(
                firing.map(|(rule, _)| observed(rule, asides)).filter(|&label| label != TAU).unique().count(),
            )
        };
        Ok(2 * compared(&group.iter().copied().collect())? < compared(&Asides::new())?)
    }

    fn of_branch(&self, side: Side, branch: Branch) -> (DifferenceKind, PerSide<Vec<String>>, Keys) {
        let drawn = BranchRef::of(self.model(side), branch);
        let (mut elements, mut keys) = (PerSide::<Vec<String>>::default(), Keys::default());
        elements[side] = drawn.ids();
        keys.branches[side].push(self.model(side).branch_key(branch).into_owned());
        let kind = match side {
            Side::CHOREOGRAPHY => DifferenceKind::MissingBranch(drawn),
            Side::COLLABORATION if drawn.timer.is_some() => DifferenceKind::Timeout(drawn),
            Side::COLLABORATION => DifferenceKind::ExtraBranch(drawn),
        };
        (kind, elements, keys)
    }

    fn of_messages(&self, labels: &[Label], survey: &Survey, never: &[Label]) -> Result<DifferenceKind> {
        if never.contains(&labels[0]) {
            return Ok(DifferenceKind::Never(self.messages(labels), self.obstacle(labels[0])?));
        }
        Ok(DifferenceKind::Order(self.messages(labels), positions(self.bench.models, labels, survey)))
    }

    fn obstacle(&self, label: Label) -> Result<Obstacle> {
        let collaboration = self.model(Side::COLLABORATION);
        let flows = whereabouts::flows(collaboration, label).collect_vec();
        let sends =
            |action: &Action| matches!(action, Action::Send(sent) if sent.iter().any(|flow| flows.contains(flow)));
        let program = Program::for_traces(&collaboration.net, |rule| if sends(&rule.action) { label } else { TAU });
        let (search, _) = self.bench.explore(program, Cap::Block(2))?;

        let flows = || flows.iter().map(|&flow| &collaboration.diagram.message_flows[flow]);
        let is_sent = search.lts.transitions().any(|(_, edge)| edge.label == label)
            || flows().any(|flow| flow.source.nodes.is_empty());
        let node = flows().find_map(|flow| if is_sent { &flow.target } else { &flow.source }.nodes.first().copied());

        let waiting = self.completion.deadlocks().flat_map(|flaw| flaw.kind.waiting()).collect_vec();
        let waits_at =
            |node: NodeId| waiting.iter().find(|one| one.element.origin == collaboration.diagram.nodes[node].origin);
        let stuck = node
            .and_then(|node| whereabouts::upstream(collaboration, node).find_map(waits_at))
            .map(|&one| Box::new(one.clone()));
        Ok(Obstacle { is_sent, element: node.map(|node| collaboration.node(node)), stuck })
    }
}

/// The last message of a counterexample, as an entry. It stands in where no cause could be searched for.
pub fn of_trace(models: &PerSide<Model>, evidence: &Evidence) -> Option<Difference> {
    let (only_in, trace) = (evidence.difference.side, &evidence.difference.trace);
    let messages = |labels: &[Label]| whereabouts::messages(&models[Side::CHOREOGRAPHY], labels);
    let (last, shared) = trace.split_last()?;
    let message = messages(&[*last]).pop()?;

    let mut positions = PerSide::<Position>::default();
    positions[only_in].can_be_first = shared.is_empty();
    positions[only_in].after = messages(&shared[shared.len().saturating_sub(1)..]);
    Some(Difference {
        kind: DifferenceKind::Order(vec![message.clone()], positions),
        elements: models.each_ref().map(|model| whereabouts::ids(model, &[*last])),
        only_in,
        runs: Side::BOTH.map(|side| explain::steps_of_run(&models[side], &evidence.routes[side])),
        trace: models[only_in].labels(trace),
        accept: Keys { messages: vec![message.label.clone()], ..Keys::default() },
        parting: Some((message, messages(&evidence.allowed[only_in.other()]))),
        rests_on: Vec::new(),
        is_grave: false,
    })
}

/// The steps of a shortest run that ends with a label. None, if no listed run does.
fn run_to(model: &Model, search: &Search, label: Label) -> Vec<Step> {
    let Some(last) = search.lts.transitions().find(|(_, edge)| edge.label == label) else { return Vec::new() };
    let mut path = search.lts.path_to(last.0, search.found());
    path.push(last);
    explain::steps_of_run(model, &Route::along(search, &path))
}

/// The messages of a stretch, as the choreography has them one after another.
fn in_order(mut labels: Vec<Label>, survey: &Survey) -> Vec<Label> {
    let mut ordered = Vec::new();
    while !labels.is_empty() {
        let is_next = |&label: &Label| {
            survey
                .predecessors(Side::CHOREOGRAPHY, label)
                .iter()
                .all(|before| *before == label || !labels.contains(before))
        };
        ordered.push(labels.remove(labels.iter().position(is_next).unwrap_or(0)));
    }
    ordered
}
