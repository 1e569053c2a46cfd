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
        ends: [Site; 2],
    },
    /// A flow that ends at nothing, or at the border of a pool, gets an element there.
    Attach {
        flow: String,
        name: String,
        end: Direction,
        to: Site,
    },
    Move {
        node: String,
        spot: Spot,
    },
    /// A further way from a split to a join, which are new if they are spots. With no join, it leads to an end event.
    /// `content` is a node that moves onto it.
    Branch {
        kind: GatewayKind,
        from: Site,
        to: Option<Site>,
        content: Option<String>,
    },
    /// Some flows out of a gateway leave a new one behind it instead.
    Regroup {
        gateway: String,
        flows: Vec<String>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Site {
    /// A node or a pool.
    Existing(String),
    New(Spot),
}

/// What has come of an edit.
#[derive(Clone, Debug, Default)]
pub struct Applied {
    /// The nodes at its two ends, new or not.
    pub ends: [Vec<String>; 2],
    /// The name of a new message, and its flows.
    pub name: String,
    pub flows: Vec<String>,
    /// The author's tasks that became receive tasks.
    pub retyped: Vec<String>,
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

    /// The id of the node that it takes from its place.
    pub fn moved_node(&self) -> Option<&str> {
        match self {
            Self::Move { node, .. } | Self::Branch { content: Some(node), .. } => Some(node),
            _ => None,
        }
    }

    /// Whether it says where one of the choreography's messages or branches belongs. That is a guess, until the traces
    /// agree and so bear it out.
    pub fn is_placement(&self) -> bool {
        !matches!(self, Self::Gateway { .. } | Self::Message { .. })
    }
}

pub fn cost(edits: &[Edit]) -> usize {
    edits.iter().map(Edit::cost).sum()
}

/// None if one of them cannot be made, or the result would be no valid BPMN. New messages get no name whose key is
/// among `names`, since messages of one name share a queue.
pub fn make(edits: &[Edit], editor: &mut Editor, names: &FxHashSet<String>) -> Option<Vec<Applied>> {
    let mut maker = Maker { editor, names, names_between: FxHashMap::default() };
    let mut applied: Vec<Applied> = edits.iter().map(|edit| maker.make(edit)).collect::<Option<_>>()?;

    for [gateway, task] in editor.settle_event_based_gateways()? {
        let is_cause = |edit: &Edit| matches!(edit, Edit::Gateway { gateways, .. } if gateways.contains(&gateway));
        // A task changes its type only as a part of an edit that says so.
        applied[edits.iter().position(is_cause)?].retyped.push(task);
    }
    Some(applied)
}

struct Maker<'a> {
    editor: &'a mut Editor,
    names: &'a FxHashSet<String>,
    names_between: FxHashMap<[ParticipantId; 2], FxHashSet<String>>,
}

impl Maker<'_> {
    fn make(&mut self, edit: &Edit) -> Option<Applied> {
        let mut applied = Applied::default();
        match edit {
            Edit::Gateway { gateways, kind } => {
                for gateway in gateways {
                    self.editor.retype(gateway, *kind)?;
                }
            }
            Edit::Message { purpose, pools, spots } => {
                let taken = self.names_between.entry(*pools).or_insert_with(|| self.names.clone());
                applied.name = names::distinct(&purpose.name(), taken);
                for (end, spot) in ENDS.into_iter().flat_map(|end| spots[end as usize].iter().map(move |at| (end, at)))
                {
                    applied.ends[end as usize].push(self.editor.event(spot, end, &applied.name)?);
                }
                self.draw_flows(&mut applied)?;
            }
            Edit::Exchange { name, ends } => {
                for (end, at) in ENDS.into_iter().zip(ends) {
                    applied.ends[end as usize].push(self.endpoint(at, end, name)?);
                }
                applied.name.clone_from(name);
                self.draw_flows(&mut applied)?;
            }
            Edit::Attach { flow, name, end, to } => {
                let element = self.endpoint(to, *end, name)?;
                self.editor.attach(flow, *end, &element)?;
                applied.ends[*end as usize].push(element);
            }
            Edit::Move { node, spot } => self.editor.relocate(node, spot)?,
            Edit::Branch { kind, from, to, content } => {
                let split = self.gateway(from, *kind, Editor::split)?;
                let join = to.as_ref().map_or(Some(None), |to| self.gateway(to, *kind, Editor::join).map(Some))?;
                let [flow, target] = self.editor.branch(&split, join.as_deref())?;
                content.iter().try_for_each(|node| self.editor.relocate(node, &Spot::early(&flow)))?;
                applied.ends = [vec![split], vec![target]];
            }
            Edit::Regroup { flows, .. } => {
                let (first, others) = flows.split_first()?;
                let inner = self.editor.split(&Spot::early(first), GatewayKind::Exclusive)?;
                others.iter().try_for_each(|flow| self.editor.attach(flow, Direction::Send, &inner))?;
                applied.ends[0].push(inner);
            }
        }

        // Only the messages of one coordinated repair are placed against one state of the file.
        if !matches!(edit, Edit::Message { .. }) {
            self.editor.forget_ranks();
        }
        Some(applied)
    }

    /// Flows of one name share a queue, so it is enough that each end is in one.
    fn draw_flows(&mut self, applied: &mut Applied) -> Option<()> {
        let [senders, receivers] = &applied.ends;
        for index in 0..senders.len().max(receivers.len()) {
            let [source, target] = [senders, receivers].map(|ends| ends.get(index).or(ends.last()));
            applied.flows.push(self.editor.message_flow([source?, target?], &applied.name)?);
        }
        Some(())
    }

    fn endpoint(&mut self, at: &Site, direction: Direction, name: &str) -> Option<String> {
        match at {
            Site::Existing(id) => Some(id.clone()),
            Site::New(spot) => self.editor.task(spot, direction, name),
        }
    }

    fn gateway(
        &mut self,
        at: &Site,
        kind: GatewayKind,
        new: fn(&mut Editor, &Spot, GatewayKind) -> Option<String>,
    ) -> Option<String> {
        match at {
            Site::Existing(id) => Some(id.clone()),
            Site::New(spot) => new(self.editor, spot, kind),
        }
    }
}
