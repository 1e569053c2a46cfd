//! Changes to the model of a file. Each gives `None` where the file does not allow it, and the editor is then spent.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::drawing_change::DrawingChange;
use super::tree::{self, echo_tag, end_of, find, find_mut, flows_at, put_beside, remove_attribute, remove_children};
use crate::bpmn::read::end_attribute;
use crate::bpmn::write::as_xml_name;
use crate::bpmn::xml::Element;
use crate::bpmn::{BpmnElement, Direction, GatewayKind, fresh_id};

const ENDS: [Direction; 2] = [Direction::Send, Direction::Receive];
/// How much of a name goes into an id.
const LONGEST_HINT: usize = 32;

/// A place on a sequence flow. Elements with a rank stand in its order among the others that have one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Spot {
    pub flow: String,
    pub rank: i32,
}

impl Spot {
    const EARLY: i32 = i32::MIN;
    const LATE: i32 = i32::MAX;

    /// With no rank, and near the start of the flow.
    pub fn early(flow: &str) -> Self {
        Self { flow: flow.to_owned(), rank: Self::EARLY }
    }

    /// With no rank, and near its end.
    pub fn late(flow: &str) -> Self {
        Self { flow: flow.to_owned(), rank: Self::LATE }
    }

    fn is_ranked(&self) -> bool {
        ![Self::EARLY, Self::LATE].contains(&self.rank)
    }
}

pub struct Editor {
    pub root: Element,
    /// The id of the collaboration.
    pub(super) collaboration: String,
    pub(super) taken: FxHashSet<String>,
    pub(super) drawing_changes: Vec<DrawingChange>,
    /// Where each node that is new or has moved was put.
    pub(super) spots: FxHashMap<String, Spot>,
    /// The events that carry new messages. They may still become tasks.
    pub(super) new_events: FxHashSet<String>,
    /// The nodes that have become gateways of another kind, or have other flows out of them.
    pub(super) rewired: Vec<String>,
    /// The file's nodes repeat their flows as `incoming` and `outgoing`.
    has_echoes: bool,
}

fn gateway_tag(kind: GatewayKind) -> &'static str {
    match kind {
        GatewayKind::Exclusive => "exclusiveGateway",
        GatewayKind::Parallel => "parallelGateway",
        GatewayKind::Inclusive => "inclusiveGateway",
        GatewayKind::EventBased => "eventBasedGateway",
    }
}

impl Editor {
    /// `taken` are the ids of the whole file.
    pub fn new(root: Element, collaboration: &str, taken: FxHashSet<String>) -> Self {
        let has_echoes = root.descendants().any(|element| element.local_name() == "outgoing");
        Self {
            root,
            collaboration: collaboration.to_owned(),
            taken,
            drawing_changes: Vec::new(),
            spots: FxHashMap::default(),
            new_events: FxHashSet::default(),
            rewired: Vec::new(),
            has_echoes,
        }
    }

    /// The id of the message with this name, which is defined if the file has none.
    fn message(&mut self, name: &str) -> Option<String> {
        let is_named = |top: &&Element| top.local_name() == "message" && top.attribute("name") == Some(name);
        if let Some(known) = self.root.model_children().filter(is_named).find(|message| !message.id().is_empty()) {
            return Some(known.id().to_owned());
        }
        let message = self.named("message", "Message", name).with("name", name);
        let id = message.id().to_owned();
        put_beside(&mut self.root, &self.collaboration, false, message).map(|()| id)
    }

    /// Puts an event that sends or receives a message on a flow, and gives its id.
    pub fn event(&mut self, spot: &Spot, direction: Direction, name: &str) -> Option<String> {
        let (tag, verb) = match direction {
            Direction::Send => ("intermediateThrowEvent", "Send"),
            Direction::Receive => ("intermediateCatchEvent", "Receive"),
        };
        let definition = self.root.sibling("messageEventDefinition").with("messageRef", self.message(name)?);
        let event = self.named(tag, verb, name).with("name", name).holding([definition]);
        self.new_events.insert(event.id().to_owned());
        self.insert(spot, event)
    }

    /// Puts a task that sends or receives a message on a flow, and gives its id.
    pub fn task(&mut self, spot: &Spot, direction: Direction, name: &str) -> Option<String> {
        let (tag, verb) = if direction == Direction::Send { ("sendTask", "Send") } else { ("receiveTask", "Receive") };
        // Messages are often named for their sending already.
        let has_verb = name.split(' ').next().is_some_and(|word| word.eq_ignore_ascii_case(verb));
        let label = if has_verb { name.to_owned() } else { format!("{verb} {name}") };
        let task = self.named(tag, verb, name).with("name", label);
        let task = task.with("messageRef", self.message(name)?);
        self.insert(spot, task)
    }

    /// Puts a gateway that is to split on a flow. One that decides gets a label, which linters ask for.
    pub fn split(&mut self, spot: &Spot, kind: GatewayKind) -> Option<String> {
        let label = (kind != GatewayKind::Parallel).then_some("Which way?");
        let gateway = self.named(gateway_tag(kind), "Split", &spot.flow).with_some("name", label);
        self.insert(spot, gateway)
    }

    pub fn join(&mut self, spot: &Spot, kind: GatewayKind) -> Option<String> {
        let gateway = self.named(gateway_tag(kind), "Join", &spot.flow);
        self.insert(spot, gateway)
    }

    /// A further flow out of a gateway: to `target`, or else to a new end event. Gives its id and its target's.
    pub fn branch(&mut self, gateway: &str, target: Option<&str>) -> Option<[String; 2]> {
        let target = match target {
            Some(target) => target.to_owned(),
            None => {
                let end = self.named("endEvent", "End", gateway).with("name", "Done");
                let id = end.id().to_owned();
                put_beside(&mut self.root, gateway, true, end)?;
                self.list_in_lanes_of(&id, gateway)?;
                id
            }
        };
        let flow = self.new_flow("Branch", gateway, &target)?;
        self.drawing_changes
            .push(DrawingChange::Bypass { flow: flow.clone(), ends: [gateway.to_owned(), target.clone()] });
        Some([flow, target])
    }

    /// Draws a message flow between two nodes or pools, and gives its id.
    pub fn message_flow(&mut self, [source, target]: [&str; 2], name: &str) -> Option<String> {
        let flow = self.named("messageFlow", "MessageFlow", name).with("sourceRef", source).with("targetRef", target);
        // A sender that refers to the message gives the flow its name, and shows it already.
        let message = |element: &Element| find(&self.root, element.attribute("messageRef")?)?.attribute("name");
        let refers = |element: &Element| message(element) == Some(name);
        let is_named = find(&self.root, source)?.descendants().any(refers);
        let flow = flow.with_some("name", (!is_named).then_some(name));

        let id = flow.id().to_owned();
        find(&self.root, target)?;
        tree::put_after(find_mut(&mut self.root, &self.collaboration)?, &["participant", "messageFlow"], flow);
        self.drawing_changes
            .push(DrawingChange::Connect { flow: id.clone(), ends: [source, target].map(str::to_owned) });
        Some(id)
    }

    /// Gives a flow of either kind another end.
    pub fn attach(&mut self, flow: &str, end: Direction, element: &str) -> Option<()> {
        self.set_end(flow, end, element)?;
        let ends = ENDS.map(|end| end_of(find(&self.root, flow)?, end));
        if let [Some(source), Some(target)] = ends {
            self.drawing_changes.push(DrawingChange::Connect { flow: flow.to_owned(), ends: [source, target] });
        }
        Some(())
    }

    /// Takes a node with one flow in and one out from between them, and puts it on another flow.
    pub fn relocate(&mut self, node: &str, spot: &Spot) -> Option<()> {
        let only = |end| flows_at(&self.root, node, end).into_iter().exactly_one().ok();
        let (flow, onward) = (only(Direction::Receive)?, only(Direction::Send)?);
        let is_plain =
            onward.child("conditionExpression").is_none() && ![flow.id(), onward.id()].contains(&&*spot.flow);
        let next = end_of(onward, Direction::Receive).filter(|next| is_plain && next != node)?;
        let (flow, onward) = (flow.id().to_owned(), onward.id().to_owned());

        self.set_end(&flow, Direction::Receive, &next)?;
        self.spots.remove(node);
        self.drawing_changes.push(DrawingChange::Lift { node: node.to_owned(), flow, onward: onward.clone() });
        self.put_on(spot, node, Some(onward))
    }

    /// Gives a gateway another kind. Its conditions stay, whether or not that kind can have any.
    pub fn retype(&mut self, gateway: &str, kind: GatewayKind) -> Option<()> {
        let is_timed = flows_at(&self.root, gateway, Direction::Send).into_iter().any(|flow| self.is_time_out(flow));
        if kind != GatewayKind::EventBased && is_timed {
            return None;
        }
        let name = self.root.sibling(gateway_tag(kind)).name;
        let element = find_mut(&mut self.root, gateway).filter(|element| element.flag("instantiate") != Some(true))?;
        element.name = name;
        ["instantiate", "eventGatewayType"].into_iter().for_each(|name| remove_attribute(element, name));
        self.rewired.push(gateway.to_owned());
        Some(())
    }

    /// Whether a flow leads from an event-based gateway to an event that is no message. Under another kind of gateway,
    /// or with anything put on the flow, that event would be a mere delay.
    fn is_time_out(&self, flow: &Element) -> bool {
        let [Some(source), Some(head)] = ENDS.map(|end| find(&self.root, &end_of(flow, end)?)) else { return false };
        source.local_name() == "eventBasedGateway"
            && head.local_name() == "intermediateCatchEvent"
            && head.child("messageEventDefinition").is_none()
    }

    /// From now on, a spot means its flow as that is by then.
    pub fn forget_ranks(&mut self) {
        self.spots.values_mut().for_each(|spot| spot.rank = Spot::EARLY);
    }

    fn named(&mut self, tag: &str, kind: &str, hint: &str) -> Element {
        let words = hint.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty());
        let hint: String = words.format("_").to_string().chars().take(LONGEST_HINT).collect();
        let id = fresh_id(&as_xml_name(&format!("{kind}_{hint}")), &mut self.taken);
        self.root.sibling(tag).with("id", id)
    }

    fn insert(&mut self, spot: &Spot, node: Element) -> Option<String> {
        let id = node.id().to_owned();
        put_beside(&mut self.root, &spot.flow, true, node)?;
        self.put_on(spot, &id, None).map(|()| id)
    }

    /// The flow keeps its source, its label and its condition. `onward` or a new flow leads on to its target.
    fn put_on(&mut self, spot: &Spot, node: &str, onward: Option<String>) -> Option<()> {
        let flow = self.stretch_at(spot)?;
        let [source, target] = ENDS.map(|end| end_of(find(&self.root, &flow)?, end));
        let (source, target) = (source?, target?);
        if self.is_time_out(find(&self.root, &flow)?) {
            return None;
        }

        self.set_end(&flow, Direction::Receive, node)?;
        let onward = match onward {
            Some(onward) => self.set_end(&onward, Direction::Receive, &target).map(|()| onward)?,
            None => self.new_flow("Flow", node, &target)?,
        };
        self.list_in_lanes_of(node, &source)?;
        self.spots.insert(node.to_owned(), spot.clone());
        self.drawing_changes.push(DrawingChange::Insert {
            node: node.to_owned(),
            flow,
            onward,
            is_late: spot.rank > 0,
        });
        Some(())
    }

    /// The flow that has the spot now, after whatever has been put before it.
    fn stretch_at(&self, spot: &Spot) -> Option<String> {
        let mut flow = find(&self.root, &spot.flow).filter(|flow| flow.local_name() == "sequenceFlow")?;
        let is_earlier =
            |other: &Spot| other.flow == spot.flow && other.is_ranked() && spot.is_ranked() && other.rank < spot.rank;
        for _ in 0..self.spots.len() {
            let target = end_of(flow, Direction::Receive)?;
            if !self.spots.get(&target).is_some_and(is_earlier) {
                break;
            }
            flow = flows_at(&self.root, &target, Direction::Send).first()?;
        }
        Some(flow.id().to_owned())
    }

    fn new_flow(&mut self, kind: &str, source: &str, target: &str) -> Option<String> {
        let id = fresh_id(&format!("{kind}_{source}"), &mut self.taken);
        let flow = self.root.sibling("sequenceFlow").with("id", &id);
        put_beside(&mut self.root, source, true, flow)?;
        self.set_end(&id, Direction::Send, source)?;
        self.set_end(&id, Direction::Receive, target).map(|()| id)
    }

    fn set_end(&mut self, flow: &str, end: Direction, node: &str) -> Option<()> {
        let is_beside = std::ptr::eq(tree::parent(&self.root, flow)?, tree::parent(&self.root, node)?);
        let element = find_mut(&mut self.root, flow)?;
        let (old, attribute) = (end_of(element, end), end_attribute(end));
        remove_children(element, |child| child.local_name() == attribute);
        element.set(attribute, node);
        if element.local_name() != "sequenceFlow" {
            return Some(());
        }
        self.rewired.extend(end_of(element, Direction::Send));

        if let Some(old) = old.and_then(|old| find_mut(&mut self.root, &old)) {
            remove_children(old, |child| tree::is_echo(child, echo_tag(end), flow));
            if end == Direction::Send && old.attribute("default") == Some(flow) {
                remove_attribute(old, "default");
            }
        }
        let echo = self.root.sibling(echo_tag(end)).saying(flow);
        let node = find_mut(&mut self.root, node).filter(|_| is_beside)?;
        if self.has_echoes {
            tree::add_echo(node, end, echo);
        }
        Some(())
    }

    fn list_in_lanes_of(&mut self, node: &str, neighbour: &str) -> Option<()> {
        self.list_in_lanes(node, &|lane| lane.elements().any(|listed| tree::is_echo(listed, "flowNodeRef", neighbour)))
    }

    pub(super) fn list_in_lanes(&mut self, node: &str, holds: &dyn Fn(&Element) -> bool) -> Option<()> {
        let (entry, scope) =
            (self.root.sibling("flowNodeRef").saying(node), tree::parent(&self.root, node)?.id().to_owned());
        tree::list_in_lanes(find_mut(&mut self.root, &scope)?, &entry, holds);
        Some(())
    }
}
