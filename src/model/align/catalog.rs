//! The distinct messages of one diagram.

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

use super::parties::{self, RoleId};
use crate::base::names;
use crate::bpmn::{Diagram, MessageFlowId, ParticipantId};
use crate::lts::{Label, LabelTable, TAU};
use crate::model::semantics::Labelling;

index_vec::define_index_type! {
    pub struct MessageId = u32;
}

/// All flows of one name between the same two parties.
#[derive(Clone, Debug)]
pub struct Message {
    /// The sender and the receiver.
    pub ends: [RoleId; 2],
    pub name: String,
    pub key: String,
    pub has_own_name: bool,
    /// The label names the two roles that the diagram gives the message, even where a party has several.
    pub label: String,
    pub flows: Vec<MessageFlowId>,
}

#[derive(Clone, Debug, Default)]
pub struct Catalog {
    pub messages: IndexVec<MessageId, Message>,
    pub of_flow: IndexVec<MessageFlowId, MessageId>,
    by_ends: FxHashMap<[RoleId; 2], Vec<MessageId>>,
    by_name: FxHashMap<([RoleId; 2], String), MessageId>,
}

impl Catalog {
    pub fn of(diagram: &Diagram, party_of: &IndexVec<ParticipantId, RoleId>) -> Self {
        let (roles, role_of) = parties::by_name(diagram);
        let mut catalog = Self::default();
        let mut labels = FxHashSet::default();
        for (id, flow) in diagram.message_flows.iter_enumerated() {
            let participants = [flow.source.participant, flow.target.participant];
            let ends = participants.map(|participant| party_of[participant]);
            let name = diagram.shown_name(flow);

            let message = *catalog.by_name.entry((ends, names::key(name))).or_insert_with_key(|(_, key)| {
                let [sender, receiver] = participants.map(|participant| &roles[role_of[participant]]);
                let label = distinct(format!("{sender}->{receiver}:{name}"), &mut labels);
                let (name, key) = (name.to_owned(), key.clone());
                let message = Message { ends, name, key, has_own_name: false, label, flows: Vec::new() };
                let message = catalog.messages.push(message);
                catalog.by_ends.entry(ends).or_default().push(message);
                message
            });

            catalog.messages[message].has_own_name |= diagram.own_name(flow).is_some();
            catalog.messages[message].flows.push(id);
            catalog.of_flow.push(message);
        }
        catalog
    }

    pub fn between(&self, ends: [RoleId; 2]) -> &[MessageId] {
        self.by_ends.get(&ends).map_or(&[], Vec::as_slice)
    }

    pub fn named(&self, ends: [RoleId; 2], name: &str) -> Option<MessageId> {
        self.by_name.get(&(ends, names::key(name))).copied()
    }

    /// Labels for the messages that are seen, as yet for no flow; and each message's label.
    pub fn table(&self, is_seen: impl Fn(&Message) -> bool) -> (Labelling, IndexVec<MessageId, Label>) {
        let mut table: LabelTable = index_vec!["tau".to_owned()];
        let mut names: LabelTable = index_vec![String::new()];
        let mut labels = index_vec![TAU; self.messages.len()];
        for (id, message) in self.messages.iter_enumerated().filter(|(_, message)| is_seen(message)) {
            names.push(message.name.clone());
            labels[id] = table.push(message.label.clone());
        }

        (Labelling { table: table.into(), names: names.into(), ..Labelling::default() }, labels)
    }
}

/// Names may hold `->` and `:`, so two messages can be spelled alike.
fn distinct(mut label: String, taken: &mut FxHashSet<String>) -> String {
    while !taken.insert(label.clone()) {
        label.push('\'');
    }
    label
}
