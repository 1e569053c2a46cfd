//! A script as one role sees it: its own messages, its own decisions, and the parallel branches that concern it.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::script::{Branching, Script, ScriptStep, VertexId};
use crate::model::align::{MessageId, RoleId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum LocalStep {
    Send(MessageId),
    Receive(MessageId),
    Timer,
    /// A choice that this role makes.
    Decide,
    Fork {
        inclusive: bool,
    },
    /// One incoming flow of the join that follows.
    Port,
    Join {
        inclusive: bool,
    },
    End,
    /// Something that this role does not see. With several successors it is somebody else's choice.
    Unseen,
}

/// A graph that has the script's vertices under their own ids, and may have more.
pub struct LocalView {
    pub acts: IndexVec<VertexId, LocalStep>,
    pub next: IndexVec<VertexId, Vec<VertexId>>,
}

impl LocalView {
    /// The messages in `left_out` are not exchanged.
    pub fn of(script: &Script, role: RoleId, left_out: &FxHashSet<MessageId>) -> Self {
        let next = script.vertices.iter().map(|vertex| vertex.next.clone()).collect();
        let mut view = Self { acts: index_vec::index_vec![LocalStep::Unseen; script.vertices.len()], next };
        let is_at =
            |message: MessageId, end: usize| script.messages[message].ends[end] == role && !left_out.contains(&message);
        let picks =
            |branching| matches!(branching, Branching::Some(decider) if decider.is_none_or(|decider| decider == role));

        for (id, vertex) in script.vertices.iter_enumerated() {
            view.acts[id] = match vertex.step {
                ScriptStep::Exchange(ref messages) => {
                    let part = |&message: &MessageId| {
                        is_at(message, 0)
                            .then_some(LocalStep::Send(message))
                            .or(is_at(message, 1).then_some(LocalStep::Receive(message)))
                    };
                    view.in_any_order(id, messages.iter().filter_map(part).collect())
                }
                ScriptStep::Send(message) if is_at(message, 0) => LocalStep::Send(message),
                ScriptStep::Receive(message) if is_at(message, 1) => LocalStep::Receive(message),
                ScriptStep::Timer(ref roles) if roles.contains(&role) => LocalStep::Timer,
                ScriptStep::Choice(decider) if decider == role => LocalStep::Decide,
                ScriptStep::Optional(decider) if decider == role => {
                    view.next[id].truncate(1);
                    LocalStep::Unseen
                }
                ScriptStep::Fork(branching, _) => LocalStep::Fork { inclusive: picks(branching) },
                ScriptStep::Join(branching) => LocalStep::Join { inclusive: picks(branching) },
                ScriptStep::Port => LocalStep::Port,
                ScriptStep::End => LocalStep::End,
                _ => LocalStep::Unseen,
            };
        }

        while view.drop_idle_branches() {}
        view
    }

    fn add(&mut self, act: LocalStep, next: impl IntoIterator<Item = VertexId>) -> VertexId {
        self.next.push(next.into_iter().collect());
        self.acts.push(act)
    }

    /// What the role can meet first from `vertices`, in order.
    pub fn firsts(&self, vertices: impl IntoIterator<Item = VertexId>) -> Vec<VertexId> {
        let (mut pending, mut seen) = (vertices.into_iter().collect_vec(), FxHashSet::default());
        while let Some(vertex) = pending.pop() {
            if seen.insert(vertex) && self.acts[vertex] == LocalStep::Unseen {
                pending.extend(&self.next[vertex]);
            }
        }
        seen.into_iter().filter(|&vertex| self.acts[vertex] != LocalStep::Unseen).sorted().collect()
    }

    /// The role's part in messages that are exchanged in any order. Returns what it does at `vertex` itself.
    fn in_any_order(&mut self, vertex: VertexId, acts: Vec<LocalStep>) -> LocalStep {
        let after = self.next[vertex][0];
        let Some((&first, rest)) = acts.split_first() else { return LocalStep::Unseen };
        // Sends are not observed, so their order does not matter.
        if rest.is_empty() || acts.iter().all(|act| matches!(act, LocalStep::Send(_))) {
            self.next[vertex][0] = rest.iter().rfold(after, |next, &act| self.add(act, [next]));
            return first;
        }

        let join = self.add(LocalStep::Join { inclusive: false }, [after]);
        let branch = |act| {
            let port = self.add(LocalStep::Port, [join]);
            self.add(act, [port])
        };
        self.next[vertex] = acts.into_iter().map(branch).collect();
        LocalStep::Fork { inclusive: false }
    }

    /// Removes parallel branches in which the role does nothing, and then gateways that are left with one.
    /// Returns whether it changed anything.
    pub fn drop_idle_branches(&mut self) -> bool {
        let mut ports = self
            .acts
            .indices()
            .filter(|&port| self.acts[port] == LocalStep::Port)
            .into_group_map_by(|&port| self.next[port][0]);

        let mut changed = false;
        for fork in self.acts.indices() {
            let LocalStep::Fork { inclusive } = self.acts[fork] else { continue };
            let idle_end = |view: &Self, branch: VertexId| {
                view.firsts([branch])
                    .into_iter()
                    .exactly_one()
                    .ok()
                    .filter(|&first| matches!(view.acts[first], LocalStep::Port | LocalStep::End))
            };
            // An idle branch of an inclusive fork is still a choice, unless all are idle.
            if inclusive && self.next[fork].iter().any(|&branch| idle_end(self, branch).is_none()) {
                continue;
            }

            for branch in self.next[fork].clone() {
                let Some(end) = idle_end(self, branch).filter(|_| self.next[fork].len() > 1) else { continue };
                if let Some(siblings) = self.next[end].first().and_then(|join| ports.get_mut(join)) {
                    if siblings.len() < 2 {
                        continue;
                    }
                    siblings.retain(|&port| port != end);
                    (self.acts[end], self.next[end]) = (LocalStep::Unseen, Vec::new());
                }
                let index = self.next[fork].iter().position(|&other| other == branch).unwrap_or_default();
                self.next[fork].remove(index);
                changed = true;
            }
            if self.next[fork].len() == 1 {
                (self.acts[fork], changed) = (LocalStep::Unseen, true);
            }
        }

        for (join, ports) in ports.into_iter().filter(|(_, ports)| ports.len() == 1) {
            (self.acts[join], self.acts[ports[0]], changed) = (LocalStep::Unseen, LocalStep::Unseen, true);
        }
        changed
    }
}
