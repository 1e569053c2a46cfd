//! An edit as its author is told of it: by the elements that they drew.

use itertools::Itertools;

use super::edit::{Edit, End, Made};
use crate::bpmn::{Diagram, Direction, GatewayKind, NodeId, NodeKind, Origin};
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
        ends: [Vec<Place>; 2],
    },
    Exchange {
        name: String,
        ends: [Place; 2],
    },
    Attach {
        flow: Origin,
        name: String,
        end: Direction,
        to: Place,
    },
    Move {
        node: Landmark,
        to: Place,
    },
    /// With no join, it leads to a new end event.
    Branch {
        kind: GatewayKind,
        from: Place,
        to: Option<Place>,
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
pub struct Place {
    pub pool: String,
    pub whereabouts: Whereabouts,
}

#[derive(Clone, Debug)]
pub enum Whereabouts {
    Border,
    At(Landmark),
    After(Landmark),
    Before(Landmark),
    /// On one branch of the gateway, by its label if it has one, that leads to the second element.
    Branch(Landmark, String, Box<Landmark>),
}

impl Place {
    /// Whether it is that of a new element, which is told by its neighbours.
    pub fn is_new(&self) -> bool {
        !matches!(self.whereabouts, Whereabouts::Border | Whereabouts::At(_))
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
pub struct Teller<'a> {
    pub before: &'a Model,
    pub after: &'a Model,
    /// Whether the author's file has an element with this id.
    pub is_own: &'a dyn Fn(&str) -> bool,
}

impl Teller<'_> {
    pub fn change(&self, edit: &Edit, made: &Made) -> Option<Change> {
        let places = |end: Direction| made.ends[end as usize].iter().map(move |id| self.place(id, end, false));
        let place = |end: Direction| places(end).next().flatten();
        let nodes = |ids: &[String]| ids.iter().map(|id| self.node(id)).collect::<Option<Vec<_>>>();

        let kind = match edit {
            Edit::Gateway { gateways, kind } => {
                ChangeKind::Gateway { gateways: nodes(gateways)?, kind: *kind, retyped: nodes(&made.retyped)? }
            }
            Edit::Message { purpose, .. } => ChangeKind::Message {
                name: made.name.clone(),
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
                let to = to.as_ref().map_or(Some(None), |_: &End| place(Direction::Receive).map(Some))?;
                ChangeKind::Branch {
                    kind: *kind,
                    from: place(Direction::Send)?,
                    to,
                    content: content.as_ref().and_then(|id| self.node(id)),
                }
            }
            Edit::Regroup { gateway, .. } => ChangeKind::Regroup { gateway: self.node(gateway)? },
        };

        let added = made.ends.iter().flatten().chain(&made.flows).filter(|id| !(self.is_own)(id)).cloned().collect();
        let elements = elements(&kind).into_iter().filter(|id| (self.is_own)(id)).map(str::to_owned).unique().collect();
        Some(Change { kind, elements, added })
    }

    /// As the author drew it, if they did.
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
    fn place(&self, id: &str, end: Direction, has_moved: bool) -> Option<Place> {
        let diagram = &self.after.diagram;
        let Some(node) = find(diagram, id) else {
            let pool = diagram.participants.iter().find(|pool| pool.origin.id == id)?;
            return Some(Place { pool: pool.name.clone(), whereabouts: Whereabouts::Border });
        };
        let pool = diagram.pool_name(node)?.to_owned();
        if (self.is_own)(id) && !has_moved {
            return Some(Place { pool, whereabouts: Whereabouts::At(self.node(id)?) });
        }

        // Other new events are passed over, but a gateway or a task is a landmark even if it is new.
        let is_landmark = |node: NodeId| {
            let node = &diagram.nodes[node];
            (self.is_own)(&node.origin.id) || node.incoming.len() != 1 || node.outgoing.len() != 1
        };
        let flow_in = |node: NodeId| diagram.nodes[node].incoming.first().map(|&flow| &diagram.flows[flow]);
        let earlier = std::iter::successors(flow_in(node), |flow| flow_in(flow.source));
        let way = earlier.take(diagram.nodes.len()).find(|flow| is_landmark(flow.source))?;
        let later = std::iter::successors(diagram.successors(node).next(), |&next| diagram.successors(next).next());
        let next = later.take(diagram.nodes.len()).find(|&next| is_landmark(next));

        let told = |node: NodeId| self.node(&diagram.nodes[node].origin.id);
        let is_faceless = |node: NodeId| {
            matches!(diagram.nodes[node].kind, NodeKind::Gateway(_)) || diagram.nodes[node].incoming.is_empty()
        };
        let is_plain =
            |node: NodeId| diagram.nodes[node].incoming.len() == 1 && !diagram.nodes[node].outgoing.is_empty();
        let whereabouts = match next {
            Some(next) if diagram.nodes[way.source].outgoing.len() > 1 => {
                Whereabouts::Branch(told(way.source)?, way.origin.name.clone(), told(next)?.into())
            }
            Some(next) if is_plain(next) && (end == Direction::Receive || is_faceless(way.source)) => {
                Whereabouts::Before(told(next)?)
            }
            _ => Whereabouts::After(told(way.source)?),
        };
        Some(Place { pool, whereabouts })
    }
}

fn find(diagram: &Diagram, id: &str) -> Option<NodeId> {
    diagram.nodes.position(|node| node.origin.id == id)
}

fn elements(kind: &ChangeKind) -> Vec<&str> {
    fn landmark(place: &Place) -> Option<&str> {
        match &place.whereabouts {
            Whereabouts::Border => None,
            Whereabouts::At(node) | Whereabouts::After(node) | Whereabouts::Before(node) => Some(node.id()),
            Whereabouts::Branch(gateway, ..) => Some(gateway.id()),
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
