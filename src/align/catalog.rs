//! The distinct messages of one diagram.

use index_vec::{IndexVec, index_vec};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::bpmn::{Diagram, MessageFlowId, ParticipantId};
use crate::lts::{Label, LabelTable, TAU};
use crate::names;
use crate::semantics::Labelling;

/// All flows of one name between the same two parties.
#[derive(Clone, Debug)]
pub struct Message {
    /// The sender and the receiver.
    pub ends: [usize; 2],
    pub name: String,
    pub key: String,
    pub has_own_name: bool,
    pub label: String,
    pub flows: Vec<MessageFlowId>,
}

#[derive(Clone, Debug, Default)]
pub struct Catalog {
    pub messages: Vec<Message>,
    pub of_flow: IndexVec<MessageFlowId, usize>,
    by_ends: FxHashMap<[usize; 2], Vec<usize>>,
    by_name: FxHashMap<([usize; 2], String), usize>,
}

impl Catalog {
    /// `party_of` gives each participant's index in `parties`.
    pub fn of(diagram: &Diagram, parties: &[String], party_of: &IndexVec<ParticipantId, usize>) -> Self {
        let mut catalog = Self::default();
        let mut labels = FxHashSet::default();
        for (id, flow) in diagram.message_flows.iter_enumerated() {
            let ends = [&flow.source, &flow.target].map(|end| party_of[end.participant]);
            let name = diagram.shown_name(flow);
            let index = *catalog.by_name.entry((ends, names::key(name))).or_insert_with_key(|(_, key)| {
                // Names may hold `->` and `:`, so two messages can be spelled alike.
                let mut label = format!("{}->{}:{name}", parties[ends[0]], parties[ends[1]]);
                while !labels.insert(label.clone()) {
                    label.push('\'');
                }
                catalog.by_ends.entry(ends).or_default().push(catalog.messages.len());
                catalog.messages.push(Message {
                    ends,
                    name: name.to_owned(),
                    key: key.clone(),
                    has_own_name: false,
                    label,
                    flows: Vec::new(),
                });
                catalog.messages.len() - 1
            });
            catalog.messages[index].has_own_name |= diagram.own_name(flow).is_some();
            catalog.messages[index].flows.push(id);
            catalog.of_flow.push(index);
        }
        catalog
    }

    pub fn between(&self, ends: [usize; 2]) -> &[usize] {
        self.by_ends.get(&ends).map_or(&[], Vec::as_slice)
    }

    pub fn named(&self, ends: [usize; 2], name: &str) -> Option<usize> {
        self.by_name.get(&(ends, names::key(name))).copied()
    }

    /// Labels for the messages that are seen, as yet for no flow; and each message's label.
    pub fn table(&self, is_seen: impl Fn(&Message) -> bool) -> (Labelling, Vec<Label>) {
        let mut table: LabelTable = index_vec!["tau".to_owned()];
        let mut names: LabelTable = index_vec![String::new()];
        let label = |message: &Message| {
            if !is_seen(message) {
                return TAU;
            }
            names.push(message.name.clone());
            table.push(message.label.clone())
        };
        let labels = self.messages.iter().map(label).collect();
        (
            Labelling {
                table: table.into(),
                names: names.into(),
                of_flow: IndexVec::new(),
                from_outside: IndexVec::new(),
            },
            labels,
        )
    }
}
