//! More than enough messages for the parties to follow a choreography together.
//!
//! Each token of the choreography is held by one party at a time. A step has an owner, the sender of its message or
//! the maker of its choice, who acts only while it holds the token. Reading a message takes the token over. Where the
//! next step has another owner, a *turn* hands the token on. So the tokens go where the choreography's go, each
//! choice is made when the choreography makes it, and all that is added is silent: the two are weakly bisimilar.
//!
//! A party must also be at the right place of its own process when the token comes, and at an end if it does not.
//! So whoever would go on differently after a choice gets a *notice* of it. A notice is confirmed before the
//! work goes on. In a loop, that of the next round could otherwise overtake it; elsewhere it keeps the states few.
//!
//! Most of these messages are needless, since the choreography's own say the same. `repair` finds out which.

use std::collections::HashMap;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::blocks::{self, InclusiveBlock};
use super::local_view::LocalView;
use super::purpose::{ChoiceBranch, NextInBranch, Purpose};
use super::script::{Branching, END, Script, ScriptMessage, ScriptStep, VertexId};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::bpmn::{Diagram, NodeKind};
use crate::model::align::{MessageId, RoleId};

/// How a token leaves a choice or a parallel block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Handover {
    /// Straight from each branch to whoever is next. That takes the fewest messages.
    Direct,
    /// By way of a party that takes part in the block, so that nobody else needs a gateway for it.
    Relayed,
}

/// The script with all the messages that may be needed.
pub fn coordinate(mut script: Script, diagram: &Diagram, handover: Handover, budget: &Budget) -> Result<Script> {
    script.is_coordinated = true;
    let blocks = blocks::normalise(&mut script);
    let mut coordinator = Coordinator {
        meetings: blocks::meeting_points(&script),
        order: script.reach(&[script.start], |_| false),
        owners: FxHashMap::default(),
        informed: FxHashSet::default(),
        script,
        diagram,
        budget,
    };

    coordinator.assign_owners(handover, &blocks)?;
    coordinator.add_turns()?;
    coordinator.tell_repeated_messages_apart();
    blocks.iter().for_each(|block| coordinator.make_optional(block));
    coordinator.add_notices()?;
    blocks.iter().for_each(|block| coordinator.close_branches(block));
    if handover == Handover::Relayed {
        coordinator.move_turns_out_of_branches();
    }
    Ok(coordinator.script)
}

struct Coordinator<'a> {
    script: Script,
    diagram: &'a Diagram,
    budget: &'a Budget,
    /// The choreography's own vertices, from the start on.
    order: Vec<VertexId>,
    meetings: FxHashMap<VertexId, VertexId>,
    owners: FxHashMap<VertexId, RoleId>,
    /// Who learns of a branch of a choice already, by being handed the token there.
    informed: FxHashSet<(VertexId, usize, RoleId)>,
}

impl Coordinator<'_> {
    fn assign_owners(&mut self, handover: Handover, blocks: &[InclusiveBlock]) -> Result<()> {
        let earlier = self.order.iter().flat_map(|&vertex| self.next(vertex).iter().map(move |&next| (next, vertex)));
        let earlier = earlier.into_group_map();

        for vertex in self.order.clone() {
            self.budget.check()?;
            let block = blocks.iter().find(|block| block.fork == vertex);
            let owner = match (self.script.exchanged(vertex), handover) {
                (&[message], _) => Some(self.script.messages[message].ends[0]),
                _ if self.next(vertex).len() < 2 => None,
                (_, Handover::Relayed) => self.insider(vertex),
                _ if self.is_choice(vertex) || block.is_some() => self.natural_decider(vertex, &earlier),
                _ => None,
            };
            let Some(owner) = owner else { continue };

            self.owners.insert(vertex, owner);
            if self.is_choice(vertex) {
                self.script.vertices[vertex].step = ScriptStep::Choice(owner);
            }
            if let Some(block) = block {
                self.script.vertices[block.fork].step = ScriptStep::Fork(Branching::Some(Some(owner)), END);
                self.script.vertices[block.join].step = ScriptStep::Join(Branching::Some(Some(owner)));
                self.owners.insert(block.join, owner);
            } else if handover == Handover::Relayed && self.next(vertex).len() > 1 && self.meeting(vertex) != END {
                self.owners.entry(self.meeting(vertex)).or_insert(owner);
            }
        }

        self.give_timers_to_deciders();
        Ok(())
    }

    /// The party that sends first in every branch; else the one that has the token anyway; else any that sends first.
    fn natural_decider(&self, split: VertexId, earlier: &HashMap<VertexId, Vec<VertexId>>) -> Option<RoleId> {
        let firsts = self.script.first_messages(&[split], END);
        let senders = firsts.iter().map(|&message| self.script.messages[message].ends[0]).unique().collect_vec();
        if senders.len() < 2 {
            return senders.first().copied();
        }

        let (mut pending, mut seen, mut holders) = (vec![split], FxHashSet::default(), Vec::new());
        while let Some(vertex) = pending.pop() {
            match self.holder_after(vertex).filter(|_| vertex != split) {
                _ if !seen.insert(vertex) => {}
                Some(holder) => holders.push(holder),
                None => pending.extend(earlier.get(&vertex).into_iter().flatten()),
            }
        }
        Some(holders.into_iter().unique().exactly_one().unwrap_or(senders[0]))
    }

    /// The first party to send between a split and where its branches meet, or else after that.
    fn insider(&self, split: VertexId) -> Option<RoleId> {
        let first = |limit| self.script.first_messages(&[split], limit).first().copied();
        first(self.meeting(split)).or_else(|| first(END)).map(|message| self.script.messages[message].ends[0])
    }

    /// Whoever decides between a message and a time-out is the one to watch the clock.
    fn give_timers_to_deciders(&mut self) {
        for choice in self.order.clone() {
            let ScriptStep::Choice(decider) = self.script.vertices[choice].step else { continue };
            let heads =
                self.script.reach(self.next(choice), |vertex| self.script.vertices[vertex].step != ScriptStep::Pass);
            for head in heads {
                if let ScriptStep::Timer(roles) = &mut self.script.vertices[head].step {
                    *roles = vec![decider];
                    self.owners.insert(head, decider);
                }
            }
        }
    }

    fn add_turns(&mut self) -> Result<()> {
        let wanted: FxHashMap<VertexId, VertexId> =
            self.order.iter().filter_map(|&vertex| Some((vertex, self.next_owned(vertex)?))).collect();

        for vertex in self.order.clone() {
            self.budget.check()?;
            let holder = self.holder_after(vertex).or_else(|| wanted.get(&vertex).map(|step| self.owners[step]));
            let Some(holder) = holder else { continue };
            for (way, next) in self.next(vertex).to_vec().into_iter().enumerate() {
                let Some(&step) = wanted.get(&next).filter(|&step| self.owners[step] != holder) else { continue };
                let purpose = if self.is_choice(vertex) {
                    self.informed.insert((vertex, way, self.owners[&step]));
                    self.notice(vertex, way)
                } else {
                    let after = self.script.exchanged(vertex).first().map(|&message| self.name(message));
                    Purpose::Turn { after, next: self.describe(step) }
                };
                // Whoever reads both messages keeps them in order anyway.
                let is_precaution = self.holder_after(step) == Some(holder) && !self.is_choice(vertex);
                let turn = self.message([holder, self.owners[&step]], purpose, is_precaution);
                self.script.interpose(vertex, way, vec![ScriptStep::Send(turn), ScriptStep::Receive(turn)]);
            }
        }
        Ok(())
    }

    /// Messages of one name share a queue, so a receiver with parallel branches could read one in the wrong branch.
    fn tell_repeated_messages_apart(&mut self) {
        if !self.order.iter().any(|&vertex| matches!(self.script.vertices[vertex].step, ScriptStep::Fork(..))) {
            return;
        }
        let uses = self.order.iter().flat_map(|&vertex| self.script.exchanged(vertex)).copied().counts();

        for vertex in self.order.clone() {
            let Some(&message) = self.script.exchanged(vertex).first().filter(|&message| uses[message] > 1) else {
                continue;
            };
            let due = self.message(self.script.messages[message].ends, Purpose::Due(self.name(message)), true);
            let exchange = std::mem::replace(&mut self.script.vertices[vertex].step, ScriptStep::Send(due));
            self.script.interpose(vertex, 0, vec![ScriptStep::Receive(due), exchange]);
        }
    }

    /// To all but its decider, an inclusive block is a parallel one whose branches may each be empty.
    fn make_optional(&mut self, block: &InclusiveBlock) {
        let Some(&decider) = self.owners.get(&block.fork) else { return };
        for (way, &tail) in block.tails.iter().enumerate() {
            let head = self.next(block.fork)[way];
            self.script.vertices[block.fork].next[way] = self.script.add(ScriptStep::Optional(decider), [head, tail]);
        }
    }

    fn add_notices(&mut self) -> Result<()> {
        for role in self.script.roles.indices().rev() {
            let view = LocalView::of(&self.script, role, &FxHashSet::default());
            for choice in self.order.clone() {
                let ScriptStep::Choice(decider) = self.script.vertices[choice].step else { continue };
                self.budget.check()?;
                if role == decider || self.next(choice).iter().map(|&head| view.firsts([head])).all_equal() {
                    continue;
                }
                for way in 0..self.next(choice).len() {
                    if self.informed.contains(&(choice, way, role)) {
                        continue;
                    }
                    let notice = self.message([decider, role], self.notice(choice, way), false);
                    let noted = self.confirmation(notice, choice, way);
                    let steps =
                        [notice, noted].into_iter().flat_map(|id| [ScriptStep::Send(id), ScriptStep::Receive(id)]);
                    self.script.interpose(choice, way, steps.collect());
                }
            }
        }
        Ok(())
    }

    /// Only when all its branches are done does the decider know which it did not take. It then tells those who wait.
    fn close_branches(&mut self, block: &InclusiveBlock) {
        let Some(&decider) = self.owners.get(&block.fork) else { return };
        for way in 0..block.tails.len() {
            let &[head, tail] = self.next(self.next(block.fork)[way]) else { continue };
            let inside = self.script.reach(&[head], |vertex| vertex == tail);
            let messages = inside.into_iter().flat_map(|vertex| match self.script.vertices[vertex].step {
                ScriptStep::Send(message) => vec![message],
                _ => self.script.exchanged(vertex).to_vec(),
            });
            let parties = messages.flat_map(|message| self.script.messages[message].ends).unique().collect_vec();

            for role in parties.into_iter().filter(|&role| role != decider) {
                let over = self.message([decider, role], Purpose::BranchOver(self.way(block.fork, way)), false);
                let noted = self.confirmation(over, block.join, 0);
                let of_role = vec![ScriptStep::Receive(over), ScriptStep::Send(noted)];
                let of_decider = vec![ScriptStep::Send(over), ScriptStep::Receive(noted)];
                self.script.interpose(tail, 0, of_role);
                self.script.interpose(block.join, 0, of_decider);
            }
        }
    }

    /// Whoever opens a parallel block can hand out the turns before it, and collect them after it. It then has
    /// no branch for the mere sake of a turn.
    fn move_turns_out_of_branches(&mut self) {
        let vertices = &mut self.script.vertices;
        for &vertex in self.order.iter().rev() {
            let mut fork = vertex;
            for way in 0..vertices[fork].next.len() {
                let head = vertices[fork].next[way];
                let (ScriptStep::Fork(Branching::All, _), ScriptStep::Send(_)) =
                    (&vertices[fork].step, &vertices[head].step)
                else {
                    continue;
                };
                vertices[fork].next[way] = std::mem::replace(&mut vertices[head].next, vec![head])[0];
                vertices.swap(fork, head);
                fork = head;
            }
        }

        let mut pending = self.script.vertices.indices().collect_vec();
        while let Some(vertex) = pending.pop() {
            let Some(join) = self.join_after_receive(vertex) else { continue };
            let receive = std::mem::replace(&mut self.script.vertices[vertex].step, ScriptStep::Pass);
            self.script.interpose(join, 0, vec![receive]);
            pending.push(self.next(join)[0]);
        }
    }

    /// The parallel join, if this is a receive with which its branch always ends.
    fn join_after_receive(&self, vertex: VertexId) -> Option<VertexId> {
        let vertices = &self.script.vertices;
        let only_next = |&vertex: &VertexId| {
            let &next = self.next(vertex).iter().exactly_one().ok()?;
            (vertices.iter().filter(|other| other.next.contains(&next)).count() == 1).then_some(next)
        };
        let first = matches!(vertices[vertex].step, ScriptStep::Receive(_)).then(|| only_next(&vertex))?;
        let mut onward = std::iter::successors(first, only_next).take(vertices.len());
        let port = onward
            .find(|&next| vertices[next].step != ScriptStep::Pass)
            .filter(|&next| vertices[next].step == ScriptStep::Port)?;
        Some(self.next(port)[0]).filter(|&join| vertices[join].step == ScriptStep::Join(Branching::All))
    }

    /// An answer to a notice that is sent on this way out of `vertex`.
    fn confirmation(&mut self, notice: MessageId, vertex: VertexId, way: usize) -> MessageId {
        let [decider, role] = self.script.messages[notice].ends;
        let comes_again = self.script.reach(&[self.next(vertex)[way]], |_| false).contains(&vertex);
        self.message([role, decider], Purpose::Noted(self.name(notice)), !comes_again)
    }

    fn notice(&self, choice: VertexId, way: usize) -> Purpose {
        let (heads, meeting) = (self.next(choice), self.meeting(choice));
        let repeats = |&head: &VertexId| self.script.reach(&[head], |vertex| vertex == meeting).contains(&choice);
        let described = self.way(choice, way);
        let repeating = heads.iter().positions(repeats).exactly_one().ok().filter(|_| heads.len() == 2);
        match repeating.and_then(|again| Some((again, self.way(choice, again).first?))) {
            Some((again, first)) if described.answer.is_empty() && again == way => Purpose::AnotherRound(first),
            Some((_, first)) if described.answer.is_empty() => Purpose::LoopOver(first),
            _ => Purpose::Branch(described),
        }
    }

    fn way(&self, split: VertexId, way: usize) -> ChoiceBranch {
        let vertex = &self.script.vertices[split];
        let gateway = vertex.node.map(|node| &self.diagram.nodes[node]);
        let gateway = gateway.filter(|node| matches!(node.kind, NodeKind::Gateway(_))).map(|node| &node.origin);
        let flow = vertex.ways.get(way).map(|&flow| &self.diagram.flows[flow].origin);
        let first = self.script.first_messages(&vertex.next[way..=way], END).first().map(|&first| self.name(first));
        ChoiceBranch::new(gateway, flow, first)
    }

    fn describe(&self, step: VertexId) -> NextInBranch {
        match (&self.script.vertices[step].step, self.script.first_messages(&[step], END).first()) {
            (ScriptStep::Choice(_) | ScriptStep::Fork(Branching::Some(_), _), _) => {
                NextInBranch::Decision(self.way(step, 0).question)
            }
            (ScriptStep::Join(Branching::Some(_)), _) | (_, None) => NextInBranch::Rest,
            (_, Some(&first)) => NextInBranch::Message(self.name(first)),
        }
    }

    fn message(&mut self, ends: [RoleId; 2], purpose: Purpose, is_precaution: bool) -> MessageId {
        let name = purpose.name();
        self.script.messages.push(ScriptMessage { name, ends, purpose: Some(purpose), is_precaution })
    }

    /// The first step from `vertex` on that has an owner.
    fn next_owned(&self, vertex: VertexId) -> Option<VertexId> {
        let is_owned = |vertex: VertexId| self.owners.contains_key(&vertex);
        self.script.reach(&[vertex], is_owned).into_iter().find(|&vertex| is_owned(vertex))
    }

    fn holder_after(&self, vertex: VertexId) -> Option<RoleId> {
        let receiver = self.script.exchanged(vertex).first().map(|&message| self.script.messages[message].ends[1]);
        receiver.or_else(|| self.owners.get(&vertex).copied())
    }

    fn is_choice(&self, vertex: VertexId) -> bool {
        self.next(vertex).len() > 1
            && matches!(self.script.vertices[vertex].step, ScriptStep::Pass | ScriptStep::Choice(_))
    }

    fn meeting(&self, vertex: VertexId) -> VertexId {
        self.meetings.get(&vertex).copied().unwrap_or(END)
    }

    fn next(&self, vertex: VertexId) -> &[VertexId] {
        &self.script.vertices[vertex].next
    }

    fn name(&self, message: MessageId) -> String {
        self.script.messages[message].name.clone()
    }
}
