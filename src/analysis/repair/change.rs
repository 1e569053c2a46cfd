//! An edit as its author is told of it: by the elements that they drew.

use itertools::Itertools;

use super::edit::{Applied, Edit, Site};
use crate::bpmn::{Diagram, Direction, GatewayKind, NodeId, NodeKind, Origin, SequenceFlow};
use crate::model::compose::Purpose;
use crate::model::{Model, NodeRef};

#[derive(Clone, Debug)]
pub struct Change {
    pub kind: ChangeKind,
    /// The ids of the author's elements that it changes, or that it stands beside.
    pub elements: Vec<String>,
    /// The ids of the elements that it adds.
    pub added: Vec<String>,
}

#[derive(Clone, Debug)]
pub enum ChangeKind {
    /// `retyped` are tasks after an event-based gateway, which have to be receive tasks.
    Gateway {
        gateways: Vec<Landmark>,
        kind: GatewayKind,
        retyped: Vec<Landmark>,
    },
    Message {
        name: String,
        purpose: Purpose,
        ends: [Vec<Location>; 2],
    },
    Exchange {
        name: String,
        ends: [Location; 2],
    },
    Attach {
        flow: Origin,
        name: String,
        end: Direction,
        to: Location,
    },
    Move {
        node: Landmark,
        to: Location,
    },
    /// With no join, it leads to a new end event.
    Branch {
        kind: GatewayKind,
        from: Location,
        to: Option<Location>,
        content: Option<Landmark>,
    },
    Regroup {
        gateway: Landmark,
    },
}

#[derive(Clone, Debug)]
pub struct Landmark {
    pub node: NodeRef,
    /// Another edit has added it.
    pub is_new: bool,
}

impl Landmark {
    fn id(&self) -> &str {
        self.node.id()
    }
}

#[derive(Clone, Debug)]
pub struct Location {
    pub pool: String,
    pub position: RelativePosition,
}

#[derive(Clone, Debug)]
pub enum RelativePosition {
    Border,
    At(Landmark),
    After(Landmark),
    Before(Landmark),
    /// On one branch of the gateway, by its label if it has one, that leads to the second element.
    Branch(Landmark, String, Box<Landmark>),
}

impl Location {
    /// Whether it is that of a new element, which is told by its neighbours.
    pub fn is_new(&self) -> bool {
        !matches!(self.position, RelativePosition::Border | RelativePosition::At(_))
    }
}

impl ChangeKind {
    pub fn code(&self) -> &'static str {
        match self {
            Self::Gateway { kind: GatewayKind::EventBased, .. } => "event_based_gateway",
            Self::Gateway { .. } => "gateway_kind",
            Self::Message { purpose, .. } if purpose.is_notice() => "notice",
            Self::Message { .. } => "acknowledgement",
            Self::Attach { to, .. } if !to.is_new() => "attached_arrow",
            Self::Exchange { .. } | Self::Attach { .. } => "missing_exchange",
            Self::Move { .. } => "move",
            Self::Branch { .. } | Self::Regroup { .. } => "new_branch",
        }
    }
}

/// The collaboration before the edits, and after all of them.
pub struct ChangeDescriber<'a> {
    pub before: &'a Model,
    pub after: &'a Model,
    /// Whether the author's file has an element with this id.
    pub is_own: &'a dyn Fn(&str) -> bool,
}

impl ChangeDescriber<'_> {
    pub fn change(&self, edit: &Edit, applied: &Applied) -> Option<Change> {
        let places = |end: Direction| applied.ends[end as usize].iter().map(move |id| self.place(id, end, false));
        let place = |end: Direction| places(end).next().flatten();
        let nodes = |ids: &[String]| ids.iter().map(|id| self.node(id)).collect::<Option<Vec<_>>>();

        let kind = match edit {
            Edit::Gateway { gateways, kind } => {
                ChangeKind::Gateway { gateways: nodes(gateways)?, kind: *kind, retyped: nodes(&applied.retyped)? }
            }
            Edit::Message { purpose, .. } => ChangeKind::Message {
                name: applied.name.clone(),
                purpose: purpose.clone(),
                ends: [
                    places(Direction::Send).collect::<Option<_>>()?,
                    places(Direction::Receive).collect::<Option<_>>()?,
                ],
            },
            Edit::Exchange { name, .. } => {
                ChangeKind::Exchange { name: name.clone(), ends: [place(Direction::Send)?, place(Direction::Receive)?] }
            }
            Edit::Attach { flow, name, end, .. } => {
                ChangeKind::Attach { flow: self.flow(flow), name: name.clone(), end: *end, to: place(*end)? }
            }
            Edit::Move { node, spot } => {
                let end = if spot.rank > 0 { Direction::Receive } else { Direction::Send };
                ChangeKind::Move { node: self.node(node)?, to: self.place(node, end, true)? }
            }
            Edit::Branch { kind, to, content, .. } => {
                let to = to.as_ref().map_or(Some(None), |_: &Site| place(Direction::Receive).map(Some))?;
                ChangeKind::Branch {
                    kind: *kind,
                    from: place(Direction::Send)?,
                    to,
                    content: content.as_ref().and_then(|id| self.node(id)),
                }
            }
            Edit::Regroup { gateway, .. } => ChangeKind::Regroup { gateway: self.node(gateway)? },
        };

        let added =
            applied.ends.iter().flatten().chain(&applied.flows).filter(|id| !(self.is_own)(id)).cloned().collect();
        let elements = elements(&kind).into_iter().filter(|id| (self.is_own)(id)).map(str::to_owned).unique().collect();
        Some(Change { kind, elements, added })
    }

    /// The node with this id: as the author drew it, if they did.
    fn node(&self, id: &str) -> Option<Landmark> {
        let node =
            [self.before, self.after].into_iter().find_map(|model| Some(model.node(find(&model.diagram, id)?)))?;
        Some(Landmark { node, is_new: !(self.is_own)(id) })
    }

    fn flow(&self, id: &str) -> Origin {
        let diagram = &self.after.diagram;
        let flows = diagram.flows.iter().map(|flow| &flow.origin);
        let found = flows.chain(diagram.message_flows.iter().map(|flow| &flow.origin)).find(|origin| origin.id == id);
        found.cloned().unwrap_or_else(|| Origin { id: id.to_owned(), tag: "flow".to_owned(), ..Origin::default() })
    }

    /// A new sender is told by what it follows, and a new receiver by what it holds back.
    fn place(&self, id: &str, end: Direction, has_moved: bool) -> Option<Location> {
        let diagram = &self.after.diagram;
        let Some(node) = find(diagram, id) else {
            let pool = diagram.participants.iter().find(|pool| pool.origin.id == id)?;
            return Some(Location { pool: pool.name.clone(), position: RelativePosition::Border });
        };
        let pool = diagram.pool_name(node)?.to_owned();
        if (self.is_own)(id) && !has_moved {
            return Some(Location { pool, position: RelativePosition::At(self.node(id)?) });
        }

        Some(Location { pool, position: self.position(node, end)? })
    }

    fn position(&self, node: NodeId, end: Direction) -> Option<RelativePosition> {
        let nodes = &self.after.diagram.nodes;
        let way = self.flow_from_landmark(node)?;
        let (earlier, source) = (self.node(&nodes[way.source].origin.id)?, &nodes[way.source]);
        let Some(next) = self.next_landmark(node).map(|next| &nodes[next]) else {
            return Some(RelativePosition::After(earlier));
        };

        let later = self.node(&next.origin.id)?;
        let is_in_sequence = next.incoming.len() == 1 && !next.outgoing.is_empty();
        let source_says_little = matches!(source.kind, NodeKind::Gateway(_)) || source.incoming.is_empty();
        Some(if source.outgoing.len() > 1 {
            RelativePosition::Branch(earlier, way.origin.name.clone(), later.into())
        } else if is_in_sequence && (end == Direction::Receive || source_says_little) {
            RelativePosition::Before(later)
        } else {
            RelativePosition::After(earlier)
        })
    }

    /// The flow out of the nearest landmark before a node.
    fn flow_from_landmark(&self, node: NodeId) -> Option<&SequenceFlow> {
        let diagram = &self.after.diagram;
        let flow_in = |node: NodeId| diagram.nodes[node].incoming.first().map(|&flow| &diagram.flows[flow]);
        let earlier = std::iter::successors(flow_in(node), |flow| flow_in(flow.source));
        earlier.take(diagram.nodes.len()).find(|flow| self.is_landmark(flow.source))
    }

    fn next_landmark(&self, node: NodeId) -> Option<NodeId> {
        let diagram = &self.after.diagram;
        let later = std::iter::successors(diagram.successors(node).next(), |&next| diagram.successors(next).next());
        later.take(diagram.nodes.len()).find(|&next| self.is_landmark(next))
    }

    /// Whether a reader can find the node: it is their own, or a flow begins, ends, splits or joins there.
    fn is_landmark(&self, node: NodeId) -> bool {
        let node = &self.after.diagram.nodes[node];
        (self.is_own)(&node.origin.id) || node.incoming.len() != 1 || node.outgoing.len() != 1
    }
}

fn find(diagram: &Diagram, id: &str) -> Option<NodeId> {
    diagram.nodes.position(|node| node.origin.id == id)
}

fn elements(kind: &ChangeKind) -> Vec<&str> {
    fn landmark(place: &Location) -> Option<&str> {
        match &place.position {
            RelativePosition::Border => None,
            RelativePosition::At(node) | RelativePosition::After(node) | RelativePosition::Before(node) => {
                Some(node.id())
            }
            RelativePosition::Branch(gateway, ..) => Some(gateway.id()),
        }
    }
    match kind {
        ChangeKind::Gateway { gateways, retyped, .. } => gateways.iter().chain(retyped).map(Landmark::id).collect(),
        ChangeKind::Message { ends, .. } => ends.iter().flatten().filter_map(landmark).collect(),
        ChangeKind::Exchange { ends, .. } => ends.iter().filter_map(landmark).collect(),
        ChangeKind::Attach { flow, to, .. } => [flow.id.as_str()].into_iter().chain(landmark(to)).collect(),
        ChangeKind::Move { node, .. } | ChangeKind::Regroup { gateway: node } => vec![node.id()],
        ChangeKind::Branch { from, to, content, .. } => {
            [from].into_iter().chain(to).filter_map(landmark).chain(content.iter().map(Landmark::id)).collect()
        }
    }
}
