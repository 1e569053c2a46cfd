//! What has been set aside, as entries. Each has the run that shows up when it alone is put back.

use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use super::aside::{self, Aside, Asides};
use super::drawn::AsDrawn;
use super::entry::{BranchRef, Difference, DifferenceKind, Ground, Keys, Obstacle, Parting, Refusal};
use super::grounds::Shown;
use super::record::record;
use super::search::branches_on_run;
use super::trial::{Footprints, Trial, TrialRunner, observed};
use super::whereabouts;
use crate::analysis::completion::Completion;
use crate::analysis::explain::{self, Evidence, Waiting};
use crate::base::error::{Error, Result};
use crate::base::parallel;
use crate::base::side::{PerSide, Side};
use crate::bpmn::NodeId;
use crate::lts::equivalence::Counterexample;
use crate::lts::{Label, TAU};
use crate::model::{MessageRef, Model};
use crate::net::explore::{Cap, Program, may_ever_fire};
use crate::net::{Action, Branch, Rule};

/// Of the deadlocks on the way to a message, so many of the nearest are tried as its obstacle.
const MOST_OBSTACLES: usize = 3;

pub struct Describer<'a> {
    pub bench: &'a TrialRunner<'a>,
    pub drawn: AsDrawn<'a>,
    /// Labels whose flows, or whose lack of one, were guessed.
    pub guessed: &'a [Label],
    pub completion: &'a Completion,
    /// Each entry gets the record that accepting it needs.
    pub is_recording: bool,
}

/// What shows when a group is put back.
enum Described {
    Entry(Box<Difference>),
    /// The traces still agree.
    Needless,
    /// A trace that the other diagram has too, by this branch. The two are one difference.
    FollowsFrom(Aside),
}

impl Describer<'_> {
    fn model(&self, side: Side) -> &Model {
        &self.bench.models[side]
    }

    fn messages(&self, labels: &[Label]) -> Vec<MessageRef> {
        whereabouts::messages(self.model(Side::CHOREOGRAPHY), labels)
    }

    /// An entry for each cause among `found`, with which and the rest of `all` the traces agree. Or else some of `found`
    /// that are needless together.
    pub fn entries(
        &self,
        all: &Asides,
        found: &[Aside],
        never: &[Label],
    ) -> Result<Result<Vec<Difference>, Vec<Aside>>> {
        let describe = |group: Vec<Aside>| Ok((self.describe(all, found, &group, never)?, group));
        let mut groups = parallel::try_map(self.stretches(all, found, never)?, describe)?;
        loop {
            let entangled = groups.iter().enumerate().find_map(|(index, (described, _))| {
                let Described::FollowsFrom(branch) = described else { return None };
                Some((index, groups.iter().position(|(_, other)| other.contains(branch))?))
            });
            let Some((one, other)) = entangled else { break };
            let (_, later) = groups.remove(one.max(other));
            let earlier = &mut groups[one.min(other)];
            *earlier = describe([&earlier.1[..], &later].concat())?;
        }
        let entry = |(described, group)| if let Described::Entry(entry) = described { Ok(*entry) } else { Err(group) };
        Ok(groups.into_iter().map(entry).collect())
    }

    fn describe(&self, all: &Asides, found: &[Aside], group: &[Aside], never: &[Label]) -> Result<Described> {
        let asides = all.iter().copied().filter(|aside| !group.contains(aside)).collect();
        let trial = self.bench.trial(&asides)?;
        let Some(evidence) = trial.evidence() else { return Ok(Described::Needless) };

        let Counterexample { side, trace, .. } = &evidence.difference;
        let needed = self.drawn.branches_that_follow(side.other(), trace, &asides);
        if let Some(branch) = needed.into_iter().find(|branch| found.contains(branch)) {
            return Ok(Described::FollowsFrom(branch));
        }
        let shown = Shown { bench: self.bench, asides: &asides, trial: &trial, evidence: &evidence };
        Ok(self.entry(group, &shown, never)?.map_or(Described::Needless, |entry| Described::Entry(entry.into())))
    }

    /// The messages among `found`, in stretches that follow each other directly; and each branch by itself.
    fn stretches(&self, all: &Asides, found: &[Aside], never: &[Label]) -> Result<Vec<Vec<Aside>>> {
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

    /// None for a group with nothing in it.
    fn entry(&self, group: &[Aside], shown: &Shown<'_>, never: &[Label]) -> Result<Option<Difference>> {
        let &Shown { asides, trial, evidence, .. } = shown;
        let (only_in, trace) = (evidence.difference.side, &evidence.difference.trace);
        let last = &trace[trace.len() - 1..];

        let labels = group.iter().filter_map(|aside| aside.label()).collect_vec();
        let branches = group.iter().filter_map(|aside| aside.branch()).collect_vec();
        let taken = branches_on_run(trial, evidence).into_iter().find(|aside| group.contains(aside));
        let leading = taken.and_then(Aside::branch).or(branches.first().copied().filter(|_| labels.is_empty()));

        let of_messages = (!labels.is_empty()).then(|| self.of_messages(labels.clone(), trial, evidence, never));
        let mut entry = match (leading, of_messages.transpose()?) {
            (Some((side, branch)), of_messages) => {
                let mut entry = self.of_branch(side, branch, evidence)?;
                entry.entailed = self.messages(&labels);
                entry.accept.absorb(of_messages.map(|it| it.accept).unwrap_or_default());
                entry
            }
            (None, Some(of_messages)) => of_messages,
            (None, None) => return Ok(None),
        };
        for &(side, branch) in branches.iter().filter(|&&branch| Some(branch) != leading) {
            let other = self.of_branch(side, branch, evidence)?;
            entry.elements[side].extend(other.kind.branch().iter().flat_map(|it| it.ids()));
            if entry.counterpart.is_none() && leading.is_some_and(|(own, _)| own != side) {
                entry.counterpart = other.kind.branch().cloned();
            }
            entry.accept.absorb(other.accept);
        }

        let about = if leading.is_some() { &evidence.allowed[only_in.other()] } else { &labels };
        entry.rests_on = shown.grounds();
        entry.rests_on.extend(about.iter().chain(last).any(|it| self.guessed.contains(it)).then_some(Ground::Guess));
        if matches!(entry.kind, DifferenceKind::Timeout(_)) && !entry.rests_on.contains(&Ground::Timer) {
            entry.rests_on.insert(0, Ground::Timer);
        }

        entry.runs = Side::BOTH.map(|side| {
            explain::steps_of_run(
                &self.model(side).with_net(trial.nets[side].clone().into_owned()),
                &evidence.routes[side],
            )
        });
        let refusal = self.drawn.refusal(only_in.other(), trace, asides);
        entry.parting = self.messages(last).pop().map(|last| Parting::Message(last, refusal));
        entry.trace = self.model(only_in).labels(trace);
        entry.stopped_at = match &entry.kind {
            DifferenceKind::Never(_, obstacle) => obstacle.stuck.clone(),
            _ if never.contains(&last[0]) => self.obstacle(last[0], never)?.stuck,
            _ => None,
        };
        entry.is_grave = entry.stopped_at.is_some() || self.hides_most(group)?;
        Ok(Some(entry))
    }

    /// `keys` with a record for each. They are those of `asides`, in the same order.
    pub fn recorded(&self, mut keys: Keys, kind: &str, asides: &[Aside], near: &[Label]) -> Result<Keys> {
        let names = keys.entries().map(|(_, key)| key.clone()).filter(|_| self.is_recording).collect_vec();
        for (key, &aside) in names.into_iter().zip(asides) {
            keys.records
                .extend(record(self.bench.models, kind, aside, near, self.bench.whole_budget)?.map(|it| (key, it)));
        }
        Ok(keys)
    }

    /// The stretch itself, and what comes directly before and after it: in `survey`, and with nothing set aside.
    fn neighbours(&self, stretch: &[Label], survey: &Footprints) -> Result<Vec<Label>> {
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
            let net = aside::without_branches(choreography, Side::CHOREOGRAPHY, asides, &self.bench.budget)?;
            let firing = net.rules.iter().zip(may_ever_fire(&net)).filter(|(_, may_fire)| *may_fire);
            Ok::<_, Error>(
                firing.map(|(rule, _)| observed(rule, asides)).filter(|&label| label != TAU).unique().count(),
            )
        };
        Ok(2 * compared(&group.iter().copied().collect())? < compared(&Asides::new())?)
    }

    /// The entry for a branch of the diagram on `side`, as yet without the run of `evidence`.
    pub fn of_branch(&self, side: Side, branch: Branch, evidence: &Evidence) -> Result<Difference> {
        let (drawn, other) = (BranchRef::of(self.model(side), branch), self.model(side.other()));
        let (mut elements, mut keys) = (PerSide::<Vec<String>>::default(), Keys::default());
        elements[side] = drawn.ids();
        keys.branches[side].push(self.model(side).branch_key(branch).into_owned());

        // The other diagram shows where it goes on instead, or else where it has ended.
        let (instead, trace) = (&evidence.allowed[side.other()], &evidence.difference.trace);
        let ended = trace.iter().copied().tail(2).take(1).collect_vec();
        elements[side.other()] = whereabouts::ids(other, if instead.is_empty() { &ended } else { instead });

        let others = other.net.rules.iter().flat_map(|rule| &rule.branches).unique();
        let counterpart = others.map(|&it| BranchRef::of(other, it)).find(|it| it.is_like(&drawn));
        let kind = DifferenceKind::of_branch(side, drawn);
        let keys = self.recorded(keys, kind.code(), &[Aside::Branch(side, branch)], &[])?;
        Ok(Difference { counterpart, ..Difference::new(kind, evidence.difference.side, elements, keys) })
    }

    /// The same for a stretch of messages.
    fn of_messages(
        &self,
        labels: Vec<Label>,
        trial: &Trial<'_>,
        evidence: &Evidence,
        never: &[Label],
    ) -> Result<Difference> {
        let (survey, Counterexample { side, trace, .. }) = (self.bench.survey(trial)?, &evidence.difference);
        let labels = in_order(labels, &survey);
        let kind = if never.contains(&labels[0]) {
            DifferenceKind::Never(self.messages(&labels), self.obstacle(labels[0], never)?)
        } else {
            let before = survey.predecessors(side.other(), trace[trace.len() - 1]);
            let expected = [&before[..], &evidence.allowed[side.other()], &labels].concat();
            DifferenceKind::Order(self.messages(&labels), self.drawn.misplacement(side.other(), trace, &expected)?)
        };

        let keys = Keys { messages: self.model(Side::CHOREOGRAPHY).labels(&labels), ..Keys::default() };
        let asides = labels.iter().copied().map(Aside::Message).collect_vec();
        let keys = self.recorded(keys, kind.code(), &asides, &self.neighbours(&labels, &survey)?)?;
        let mut elements = Side::BOTH.map(|side| whereabouts::ids(self.model(side), &labels));
        let stuck = if let DifferenceKind::Never(_, obstacle) = &kind { obstacle.stuck.as_ref() } else { None };
        elements[Side::COLLABORATION].extend(stuck.map(|stuck| stuck.element.id().to_owned()));
        Ok(Difference::new(kind, *side, elements, keys))
    }

    fn obstacle(&self, label: Label, never: &[Label]) -> Result<Obstacle> {
        let collaboration = self.model(Side::COLLABORATION);
        let flows = whereabouts::flows(collaboration, label).collect_vec();
        let sends =
            |rule: &Rule| matches!(&rule.action, Action::Send(sent) if sent.iter().any(|it| flows.contains(it)));

        let flows = || flows.iter().map(|&flow| &collaboration.diagram.message_flows[flow]);
        let is_sent = self.fires(sends, label)? == Some(true) || flows().any(|flow| flow.source.nodes.is_empty());
        let node = flows().find_map(|flow| if is_sent { &flow.target } else { &flow.source }.nodes.first().copied());

        let waiting = self.completion.deadlocks().flat_map(|flaw| flaw.kind.waiting()).collect_vec();
        let waits_at = |node: NodeId| {
            waiting.iter().copied().find(|one| one.element.origin == collaboration.diagram.nodes[node].origin)
        };
        let may_lack = |label: Label| label == TAU || never.contains(&label);
        let on_the_way = node.into_iter().flat_map(|node| whereabouts::upstream_across(collaboration, node, may_lack));
        let is_set_aside = self.drawn.exchanges(Side::COLLABORATION, label);
        let mut stuck = None;
        for one in on_the_way.filter_map(waits_at).take(if is_set_aside { 0 } else { MOST_OBSTACLES }) {
            if self.is_never_passed(one, label)? {
                stuck = Some(Box::new(one.clone()));
                break;
            }
        }
        let nodes = &collaboration.diagram.nodes;
        let mut around = std::iter::successors(node, |&inner| nodes[inner].parent);
        let skipped =
            around.find(|&it| nodes[it].collection.is_some() && collaboration.labelling.has_empty_collection());
        let [element, skipped] = [node, skipped].map(|node| node.map(|node| collaboration.node(node)));
        Ok(Obstacle { is_sent, element, stuck, is_set_aside, skipped })
    }

    fn is_never_passed(&self, waiting: &Waiting, label: Label) -> Result<bool> {
        let moves_on = |rule: &Rule| waiting.places.iter().any(|&it| rule.consume.contains(&it) && rule.drains(it));
        Ok(self.fires(moves_on, label)? == Some(false))
    }

    /// Whether the collaboration fires such a rule, with short queues. None if it has too many states to tell.
    /// `label` is any visible one.
    fn fires(&self, is_such: impl Fn(&Rule) -> bool, label: Label) -> Result<Option<bool>> {
        let net = &self.model(Side::COLLABORATION).net;
        let program = Program::for_traces(net, |rule| if is_such(rule) { label } else { TAU });
        let (search, _) = self.bench.explore(program, Cap::Block(2))?;
        let fires = search.lts.transitions().any(|(_, edge)| edge.label == label);
        Ok((fires || search.is_complete()).then_some(fires))
    }
}

/// The last message of a counterexample, as an entry. It stands in where no cause could be searched for.
pub fn of_trace(models: &PerSide<Model>, evidence: &Evidence) -> Option<Difference> {
    let (only_in, trace) = (evidence.difference.side, &evidence.difference.trace);
    let last = *trace.last()?;
    let message = whereabouts::messages(&models[Side::CHOREOGRAPHY], &[last]).pop()?;

    let elements = models.each_ref().map(|model| whereabouts::ids(model, &[last]));
    let keys = Keys { messages: vec![message.label.clone()], ..Keys::default() };
    Some(Difference {
        runs: Side::BOTH.map(|side| explain::steps_of_run(&models[side], &evidence.routes[side])),
        trace: models[only_in].labels(trace),
        parting: Some(Parting::Message(message.clone(), Refusal::Certain)),
        ..Difference::new(DifferenceKind::Order(vec![message], None), only_in, elements, keys)
    })
}

/// The messages of a stretch, as the choreography has them one after another.
fn in_order(mut labels: Vec<Label>, survey: &Footprints) -> Vec<Label> {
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
