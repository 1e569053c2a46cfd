//! One entry for each cause. What repeats an entry or only follows from it is counted in it, and accepted with it.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::dead_parts::dead_parts;
use super::entry::{Clue, DeadPart, Difference, DifferenceKind, Ground, Keys, Parting, Refusal, Way};
use super::whereabouts;
use crate::analysis::completion::Completion;
use crate::analysis::explain::{self, Consequences, Waiting};
use crate::analysis::soundness::{Flaw, FlawKind};
use crate::base::names;
use crate::base::side::{PerSide, Side};
use crate::bpmn::{MessageFlow, NodeId, NodeKind};
use crate::lts::TAU;
use crate::model::{MessageRef, Model};

/// The list with its causes first, and the keys of the findings of `completion` that its entries count.
pub fn gather(
    models: &PerSide<Model>,
    completion: &Completion,
    entries: Vec<Difference>,
    needs_counts: impl Fn(&Difference) -> bool,
) -> (Vec<Difference>, Vec<String>) {
    // Another entry would tell these without the counts at which they show.
    let (at_some_counts, entries): (Vec<_>, Vec<_>) = entries.into_iter().partition(needs_counts);
    let unread =
        completion.judgements[Side::COLLABORATION].standing().filter(|it| matches!(it.kind, FlawKind::Unread(..)));
    let mut list = Gathering { models, entries, unread: unread.collect(), counted: Vec::new() };
    for (part, elements) in dead_parts(&models[Side::COLLABORATION]) {
        list.add_dead_part(part, &elements);
    }
    completion.judgements[Side::CHOREOGRAPHY].standing().for_each(|jam| list.attribute_to_jam(jam));
    list.join_repeats();
    list.count_in_missing_pools();
    list.count_in_deadlocks();

    let always = std::mem::replace(&mut list.entries, at_some_counts);
    list.join_repeats();
    list.count_in_deadlocks();

    let Gathering { mut entries, counted, .. } = list;
    entries.splice(0..0, always);
    let messages = models[Side::CHOREOGRAPHY].labelling.of_flow.iter().filter(|&&label| label != TAU).unique().count();
    for entry in &mut entries {
        entry.is_grave |= 2 * entry.accept.messages.len() > messages.max(2);
        entry.elements.iter_mut().for_each(|ids| *ids = ids.drain(..).filter(|id| !id.is_empty()).unique().collect());
    }
    entries.sort_by_key(rank);
    (entries, counted)
}

/// What cuts other things off comes first, and then what rests on least.
fn rank(entry: &Difference) -> impl Ord + use<> {
    let cuts_off = entry.consequences.cuts_off() || matches!(entry.kind, DifferenceKind::NoPool(..));
    let rests_on_reading = entry.rests_on.iter().any(|&ground| ground != Ground::Guess);
    let is_choice = matches!(entry.kind, DifferenceKind::Choice(..)) || matches!(entry.parting, Some(Parting::End));
    (!cuts_off, rests_on_reading, !entry.rests_on.is_empty(), is_choice, !entry.accept.sets_aside(), entry.trace.len())
}

struct Gathering<'a> {
    models: &'a PerSide<Model>,
    entries: Vec<Difference>,
    /// The unread messages that no entry counts yet.
    unread: Vec<&'a Flaw>,
    counted: Vec<String>,
}

/// What makes two entries of one kind the same difference.
#[derive(PartialEq, Eq, Hash)]
enum Trait {
    Role(String),
    UnseenReply,
    /// The keys of the names of its messages, which may go to different partners.
    Names(Vec<String>),
    /// The task of a message with no flow, or the next one if that lacks a flow too.
    Task(NodeId),
    /// The pool, and the labels of a branch.
    Branch(Option<String>, [String; 2]),
    /// The pool, and the name of the message that a branch leads to.
    Outcome(Option<String>, String),
    StuckAt(String),
    /// The gateways and events that lead to a deadlock, whichever way they go.
    Decisions(Vec<NodeId>),
}

impl Gathering<'_> {
    fn flows_of(&self, side: Side, message: &MessageRef) -> Vec<&MessageFlow> {
        let model = &self.models[side];
        let label = model.net.labels.position(|label| *label == message.label);
        let flows = label.into_iter().flat_map(|label| whereabouts::flows(model, label));
        flows.map(|flow| &model.diagram.message_flows[flow]).collect()
    }

    /// A dead part that explains nothing gets no entry, and stays a warning.
    fn add_dead_part(&mut self, part: DeadPart, elements: &[NodeId]) {
        let nodes = &self.models[Side::COLLABORATION].diagram.nodes;
        let dead: FxHashSet<&str> = elements.iter().map(|&node| nodes[node].origin.id.as_str()).collect();
        let mut entries = std::mem::take(&mut self.entries);
        let is_cut_off = |message: &MessageRef| {
            let flows = self.flows_of(Side::COLLABORATION, message);
            flows.into_iter().flat_map(MessageFlow::nodes).any(|node| elements.contains(&node))
        };
        let follows = |entry: &mut Difference| match &entry.kind {
            DifferenceKind::Deadlock(waiting, _) => dead.contains(waiting[0].element.id()),
            DifferenceKind::Never(messages, _) => is_cut_off(&messages[0]),
            DifferenceKind::Choice(messages, _) => messages.iter().any(is_cut_off),
            _ => entry.only_in == Side::CHOREOGRAPHY && entry.last_message().is_some_and(is_cut_off),
        };
        let followers = entries.extract_if(.., follows).collect_vec();
        self.entries = entries;
        let Some(shown) = followers.iter().min_by_key(|entry| entry.trace.len()) else { return };

        let own = part.arrow.iter().map(|arrow| arrow.id.clone()).chain([part.first.id().to_owned()]).collect();
        let behind = elements[1..].iter().filter(|&&node| !matches!(nodes[node].kind, NodeKind::Gateway(_)));
        let mut entry = Difference {
            key: format!("never_runs {}", part.first.origin.key()),
            runs: shown.runs.clone(),
            trace: shown.trace.clone(),
            consequences: Consequences { elements: behind.count(), ..Consequences::default() },
            ..Difference::new(DifferenceKind::NeverRuns(part), shown.only_in, [Vec::new(), own], Keys::default())
        };
        followers.into_iter().for_each(|follower| count_in(&mut entry, follower));
        // A flaw has its reader last.
        self.count_unread(&mut entry, |flaw| flaw.elements.last().is_some_and(|id| dead.contains(id.as_str())));
        self.entries.push(entry);
    }

    /// The collaboration goes on with messages that the choreography cuts off itself.
    fn attribute_to_jam(&mut self, jam: &Flaw) {
        let nodes = &self.models[Side::CHOREOGRAPHY].diagram.nodes;
        let is_cut_off = |message: &MessageRef| {
            let mut tasks = self.flows_of(Side::CHOREOGRAPHY, message).into_iter().flat_map(MessageFlow::nodes);
            tasks.any(|task| jam.elements.contains(&nodes[task].origin.id))
        };
        let follows = |it: &Difference| it.only_in == Side::COLLABORATION && it.last_message().is_some_and(is_cut_off);
        for index in self.entries.iter().positions(follows).collect_vec() {
            self.entries[index].follows_from.get_or_insert_with(|| jam.identity.key.clone());
        }
    }

    fn join_repeats(&mut self) {
        let entries = std::mem::take(&mut self.entries);
        let lacking: FxHashSet<NodeId> = entries.iter().flat_map(|entry| self.tasks_without_flow(entry)).collect();
        let traits = |entry: &Difference| {
            let traits = self.traits(entry, &lacking).into_iter().filter(|_| entry.follows_from.is_none());
            traits.map(|own| (entry.kind.code(), entry.counterpart.is_some(), own)).collect()
        };
        let groups = explain::sharing(entries, traits).into_iter();
        self.entries = groups.filter_map(|group| group.into_iter().reduce(with_repeat)).collect();
        for entry in &mut self.entries {
            if let DifferenceKind::NoPool(role, _) = &entry.kind {
                let roles = self.models[Side::CHOREOGRAPHY].diagram.participants.iter();
                let own = roles.filter(|it| it.name == *role).map(|it| it.origin.id.clone());
                entry.elements[Side::CHOREOGRAPHY].splice(0..0, own);
                entry.key = format!("no_pool {role}");
            }
        }
    }

    fn tasks_without_flow(&self, entry: &Difference) -> Vec<NodeId> {
        let DifferenceKind::NoFlow(message, None) = &entry.kind else { return Vec::new() };
        self.flows_of(Side::CHOREOGRAPHY, message).into_iter().flat_map(MessageFlow::nodes).collect()
    }

    /// `lacking` are the tasks that have a message with no flow.
    fn traits(&self, entry: &Difference, lacking: &FxHashSet<NodeId>) -> Vec<Trait> {
        let choreography = &self.models[Side::CHOREOGRAPHY];
        let names = |messages: &[MessageRef]| Trait::Names(messages.iter().map(|it| names::key(&it.name)).collect());
        match &entry.kind {
            DifferenceKind::NoPool(role, _) => vec![Trait::Role(role.clone())],
            DifferenceKind::NoFlow(_, Some(Clue::Unseen)) => vec![Trait::UnseenReply],
            DifferenceKind::NoFlow(message, None) => {
                let is_task =
                    |it: NodeId| matches!(choreography.diagram.nodes[it].kind, NodeKind::ChoreographyTask { .. });
                let own = self.tasks_without_flow(entry);
                let next = own.iter().flat_map(|&task| whereabouts::downstream(choreography, task, is_task));
                let tasks = next.filter(|task| lacking.contains(task)).chain(own.iter().copied());
                tasks.map(Trait::Task).chain([names(std::slice::from_ref(message))]).collect()
            }
            DifferenceKind::Order(messages, _) => vec![names(messages)],
            DifferenceKind::Timeout(branch)
            | DifferenceKind::ExtraBranch(branch)
            | DifferenceKind::MissingBranch(branch) => {
                let (pool, element) = (&branch.element.pool, &branch.element.origin.name);
                let labels = match (&branch.timer, &branch.way) {
                    (Some(timer), _) => [&timer.origin.name; 2],
                    (None, Way::Flow(flow)) => [element, &flow.origin.name],
                    (None, _) => [element; 2],
                };
                let is_labelled = entry.counterpart.is_none() && labels.iter().all(|label| !label.is_empty());
                let labels = is_labelled.then(|| Trait::Branch(pool.clone(), labels.map(|label| names::key(label))));
                let outcome = entry.last_message().filter(|_| entry.counterpart.is_none());
                labels.into_iter().chain(outcome.map(|it| Trait::Outcome(pool.clone(), names::key(&it.name)))).collect()
            }
            DifferenceKind::Deadlock(waiting, causes) => {
                let decisions = causes.iter().map(|step| step.node).sorted().collect_vec();
                let decisions = (!decisions.is_empty()).then_some(Trait::Decisions(decisions));
                decisions.into_iter().chain([Trait::StuckAt(waiting[0].element.id().to_owned())]).collect()
            }
            DifferenceKind::NoFlow(..)
            | DifferenceKind::NeverRuns(_)
            | DifferenceKind::Never(..)
            | DifferenceKind::Choice(..) => Vec::new(),
        }
    }

    /// A party sends too early because it has nobody to wait for.
    fn count_in_missing_pools(&mut self) {
        let cause = |follower: &Difference, entry: &Difference| {
            let (DifferenceKind::Order(..), DifferenceKind::NoPool(_, missing)) = (&follower.kind, &entry.kind) else {
                return false;
            };
            let Some(Parting::Message(early, Refusal::Instead(expected))) = &follower.parting else { return false };
            let is_awaited = |message: &MessageRef| message.receiver == early.sender && expected.contains(message);
            follower.only_in == Side::COLLABORATION && missing.iter().any(is_awaited)
        };
        self.count_followers(cause);
    }

    fn count_in_deadlocks(&mut self) {
        self.count_followers(|follower, entry| {
            let is_there = |stuck: &Waiting| entry.waiting().any(|one| one.element.id() == stuck.element.id());
            follower.stopped_at.as_deref().is_some_and(is_there)
        });

        let mut entries = std::mem::take(&mut self.entries);
        for entry in &mut entries {
            let waiting = entry.waiting().cloned().collect_vec();
            self.count_unread(entry, |flaw| flaw.is_left_by(&waiting));
        }
        self.entries = entries;
    }

    /// Counts each entry in the first that it `follows` from.
    fn count_followers(&mut self, follows: impl Fn(&Difference, &Difference) -> bool) {
        let mut index = 0;
        while let Some(follower) = self.entries.get(index) {
            match self.entries.iter().position(|entry| follows(follower, entry)) {
                Some(cause) => {
                    let follower = self.entries.remove(index);
                    count_in(&mut self.entries[cause - usize::from(cause > index)], follower);
                }
                None => index += 1,
            }
        }
    }

    fn count_unread(&mut self, entry: &mut Difference, follows: impl Fn(&Flaw) -> bool) {
        for flaw in self.unread.extract_if(.., |flaw| follows(flaw)) {
            let is_told = |message: &&MessageRef| entry.consequences.cut_off.iter().any(|it| it.label == message.label);
            let untold = flaw.kind.message().filter(|message| !is_told(message)).cloned();
            entry.consequences.unread.extend(untold);
            self.counted.push(flaw.identity.key.clone());
        }
    }
}

fn with_repeat(mut entry: Difference, repeat: Difference) -> Difference {
    take_over(&mut entry, &repeat);
    entry.rests_on.retain(|ground| repeat.rests_on.contains(ground));
    match (&mut entry.kind, &repeat.kind) {
        (DifferenceKind::NoPool(_, messages), DifferenceKind::NoPool(_, more)) => messages.extend(more.clone()),
        _ => entry.repeats.push(repeat),
    }
    entry
}

fn count_in(entry: &mut Difference, follower: Difference) {
    take_over(entry, &follower);
    let consequences = &mut entry.consequences;
    let stopped = follower.last_message().filter(|_| follower.stopped_at.is_some()).cloned();
    match follower.kind {
        DifferenceKind::Never(messages, obstacle) if !obstacle.is_set_aside => consequences.cut_off.extend(messages),
        DifferenceKind::Deadlock(waiting, _) => consequences.stuck.extend(waiting.into_iter().map(|it| it.element)),
        _ if stopped.is_some() => consequences.cut_off.extend(stopped),
        _ => consequences.differences += 1,
    }
}

fn take_over(entry: &mut Difference, other: &Difference) {
    entry.accept.absorb(other.accept.clone());
    entry.is_grave |= other.is_grave;
    Side::BOTH.into_iter().for_each(|side| entry.elements[side].extend(other.elements[side].iter().cloned()));
}
