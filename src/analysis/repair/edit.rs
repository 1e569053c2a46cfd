//! The edits that a repair is made of, and making them in a file. Elements are given by their ids.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::names;
use crate::bpmn::edit::{Editor, Spot};
use crate::bpmn::{Direction, GatewayKind, ParticipantId};
use crate::model::compose::Purpose;

pub const ENDS: [Direction; 2] = [Direction::Send, Direction::Receive];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Edit {
    /// One gateway, or a split with its join, gets another kind.
    Gateway {
        gateways: Vec<String>,
        kind: GatewayKind,
    },
    /// A message that the choreography lacks, and that is therefore hidden. Each end may be at several places.
    Message {
        purpose: Purpose,
        pools: [ParticipantId; 2],
        spots: [Vec<Spot>; 2],
    },
    /// A flow for one of the choreography's messages.
    Exchange {
        name: String,
        ends: [End; 2],
    },
    /// A flow that ends at nothing, or at the border of a pool, gets an element there.
    Attach {
        flow: String,
        name: String,
        end: Direction,
        to: End,
    },
    Move {
        node: String,
        spot: Spot,
    },
    /// A further way from a split to a join, which are new if they are spots. With no join, it leads to an end event.
    /// `content` is a node that moves onto it.
    Branch {
        kind: GatewayKind,
        from: End,
        to: Option<End>,
        content: Option<String>,
    },
    /// Some flows out of a gateway leave a new one behind it instead.
    Regroup {
        gateway: String,
        flows: Vec<String>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum End {
    /// A node or a pool.
    Existing(String),
    New(Spot),
}

/// What has come of an edit.
#[derive(Clone, Debug, Default)]
pub struct Made {
    /// The nodes at its two ends, new or not.
    pub ends: [Vec<String>; 2],
    /// The name of a new message, and its flows.
    pub name: String,
    pub flows: Vec<String>,
    /// The author's tasks that became receive tasks.
    pub retyped: Vec<String>,
    pub has_lost_conditions: bool,
}

impl Edit {
    /// Roughly how much it changes.
    pub fn cost(&self) -> usize {
        match self {
            Self::Gateway { .. } | Self::Attach { .. } | Self::Regroup { .. } => 1,
            Self::Message { spots, .. } => spots[0].len() + spots[1].len(),
            Self::Exchange { .. } | Self::Move { .. } => 2,
            Self::Branch { .. } => 3,
        }
    }
}

pub fn cost(edits: &[Edit]) -> usize {
    edits.iter().map(Edit::cost).sum()
}

/// None if one of them cannot be made, or the result would be no valid BPMN. New messages get no name whose key is
/// among `names`, since messages of one name share a queue.
pub fn make(edits: &[Edit], editor: &mut Editor, names: &FxHashSet<String>) -> Option<Vec<Made>> {
    let mut maker = Maker { editor, names, names_between: FxHashMap::default(), messages: FxHashMap::default() };
    let mut made: Vec<Made> = edits.iter().map(|edit| maker.make(edit)).collect::<Option<_>>()?;

    for [gateway, task] in editor.settle_races()? {
        let is_cause = |edit: &Edit| matches!(edit, Edit::Gateway { gateways, .. } if gateways.contains(&gateway));
        // A task changes its type only as a part of an edit that says so.
        made[edits.iter().position(is_cause)?].retyped.push(task);
    }
    Some(made)
}

struct Maker<'a> {
    editor: &'a mut Editor,
    names: &'a FxHashSet<String>,
    names_between: FxHashMap<[ParticipantId; 2], FxHashSet<String>>,
    /// The ids of the messages that have been defined, by their names.
    messages: FxHashMap<String, String>,
}

impl Maker<'_> {
    fn make(&mut self, edit: &Edit) -> Option<Made> {
        let mut made = Made::default();
        match edit {
            Edit::Gateway { gateways, kind } => {
                for gateway in gateways {
                    made.has_lost_conditions |= self.editor.retype(gateway, *kind)?;
                }
            }
            Edit::Message { purpose, pools, spots } => {
                let taken = self.names_between.entry(*pools).or_insert_with(|| self.names.clone());
                made.name = names::distinct(&purpose.name(), taken);
                let message = self.message(&made.name)?;
                for (end, spot) in ENDS.into_iter().flat_map(|end| spots[end as usize].iter().map(move |at| (end, at)))
                {
                    made.ends[end as usize].push(self.editor.event(spot, end, &made.name, &message)?);
                }
                self.draw_flows(&mut made, &message)?;
            }
            Edit::Exchange { name, ends } => {
                let message = self.message(name)?;
                for (end, at) in ENDS.into_iter().zip(ends) {
                    made.ends[end as usize].push(self.talker(at, end, name, Some(&message))?);
                }
                made.name.clone_from(name);
                self.draw_flows(&mut made, &message)?;
            }
            Edit::Attach { flow, name, end, to } => {
                let message = matches!(to, End::New(_)).then(|| self.message(name)).flatten();
                let element = self.talker(to, *end, name, message.as_deref())?;
                self.editor.attach(flow, *end, &element)?;
                made.ends[*end as usize].push(element);
            }
            Edit::Move { node, spot } => self.editor.relocate(node, spot)?,
            Edit::Branch { kind, from, to, content } => {
                let split = self.gateway(from, *kind, "Split")?;
                let join = to.as_ref().map_or(Some(None), |to| self.gateway(to, *kind, "Join").map(Some))?;
                let [flow, target] = self.editor.branch(&split, join.as_deref())?;
                content.iter().try_for_each(|node| self.editor.relocate(node, &Spot::early(&flow)))?;
                made.ends = [vec![split], vec![target]];
            }
            Edit::Regroup { flows, .. } => {
                let (first, others) = flows.split_first()?;
                let inner = self.editor.gateway(&Spot::early(first), GatewayKind::Exclusive, "Split")?;
                others.iter().try_for_each(|flow| self.editor.attach(flow, Direction::Send, &inner))?;
                made.ends[0].push(inner);
            }
        }

        // Only the messages of one transplant are placed against one state of the file.
        if !matches!(edit, Edit::Message { .. }) {
            self.editor.forget_ranks();
        }
        Some(made)
    }

    fn message(&mut self, name: &str) -> Option<String> {
        if !self.messages.contains_key(name) {
            self.messages.insert(name.to_owned(), self.editor.message(name)?);
        }
        self.messages.get(name).cloned()
    }

    /// Flows of one name share a queue, so it is enough that each end is in one.
    fn draw_flows(&mut self, made: &mut Made, message: &str) -> Option<()> {
        let [senders, receivers] = &made.ends;
        for index in 0..senders.len().max(receivers.len()) {
            let [source, target] = [senders, receivers].map(|ends| ends.get(index).or(ends.last()));
            made.flows.push(self.editor.message_flow([source?, target?], &made.name, message)?);
        }
        Some(())
    }

    fn talker(&mut self, at: &End, direction: Direction, name: &str, message: Option<&str>) -> Option<String> {
        match at {
            End::Existing(id) => Some(id.clone()),
            End::New(spot) => self.editor.task(spot, direction, name, message),
        }
    }

    fn gateway(&mut self, at: &End, kind: GatewayKind, hint: &str) -> Option<String> {
        match at {
            End::Existing(id) => Some(id.clone()),
            End::New(spot) => self.editor.gateway(spot, kind, hint),
        }
    }
}
