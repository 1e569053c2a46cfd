//! What edits leave for the author to fill in, since no diagram says it: code, correlation keys and conditions.

use itertools::Itertools;

use super::precedence::has_conditions;
use crate::bpmn::edit::has_correlation_key;
use crate::bpmn::xml::Element;
use crate::bpmn::{Diagram, Direction, FlowGuard, FlowId, GatewayKind, NodeId, NodeKind, Platform};
use crate::model::{FlowRef, Model, NodeRef};

#[derive(Clone, Debug)]
pub enum Blank {
    /// Nothing makes this new element send its message.
    Sender {
        node: NodeRef,
        platform: Option<Platform>,
    },
    /// Nothing makes the message of this new element reach the right instance.
    Receiver {
        node: NodeRef,
        platform: Platform,
    },
    Condition {
        gateway: NodeRef,
        flow: Box<FlowRef>,
    },
}

impl Blank {
    pub fn code(&self) -> &'static str {
        match self {
            Self::Sender { platform: Some(Platform::Camunda8), .. } => "job_type",
            Self::Receiver { platform: Platform::Camunda8, .. } => "correlation_key",
            Self::Sender { .. } | Self::Receiver { .. } => "implementation",
            Self::Condition { .. } => "condition",
        }
    }

    /// The id of the element to fill in, in the mended file.
    pub fn element(&self) -> &str {
        match self {
            Self::Sender { node, .. } | Self::Receiver { node, .. } => node.id(),
            Self::Condition { flow, .. } => &flow.origin.id,
        }
    }
}

/// The blanks of `after` that `before` does not have. `root` is the XML of `after`.
pub fn blanks([before, after]: [&Model; 2], root: &Element) -> Vec<Blank> {
    let diagram = &after.diagram;
    let is_new = |&node: &NodeId| before.diagram.nodes.iter().all(|own| own.origin.id != diagram.nodes[node].origin.id);
    let of_nodes = diagram.nodes.indices().filter(is_new).filter_map(|node| of_new_node(after, node, root));

    let lacked =
        flows_without_condition(&before.diagram).map(|flow| &before.diagram.flows[flow].origin.id).collect_vec();
    let lacking = flows_without_condition(diagram).filter(|&flow| !lacked.contains(&&diagram.flows[flow].origin.id));
    let of_flows = lacking.map(|flow| Blank::Condition {
        gateway: after.node(diagram.flows[flow].source),
        flow: after.flow(flow).into(),
    });
    of_nodes.chain(of_flows).unique_by(|blank| blank.element().to_owned()).collect()
}

fn of_new_node(model: &Model, id: NodeId, root: &Element) -> Option<Blank> {
    let (platform, node) = (model.diagram.platform_of(id), model.node(id));
    if model.diagram.nodes[id].message_direction()? == Direction::Send {
        return is_run(&model.diagram, id).then_some(Blank::Sender { node, platform });
    }
    let platform = platform?;
    let is_blank = match platform {
        Platform::Camunda8 => !has_correlation_key(root, node.id()),
        // Flowable's receive tasks wait for a trigger, and not for the message that they name.
        Platform::Flowable => node.origin.tag == "receiveTask",
        _ => false,
    };
    is_blank.then_some(Blank::Receiver { node, platform })
}

fn is_run(diagram: &Diagram, node: NodeId) -> bool {
    diagram.platform_of(node).is_some() || diagram.is_in_executable(node)
}

/// The flows out of a decision that lack a condition, where an engine runs the process or the other flows have one.
fn flows_without_condition(diagram: &Diagram) -> impl Iterator<Item = FlowId> {
    let needs_conditions = |&id: &NodeId| {
        let node = &diagram.nodes[id];
        let decides = matches!(node.kind, NodeKind::Gateway(GatewayKind::Exclusive | GatewayKind::Inclusive));
        decides && node.outgoing.len() > 1 && (is_run(diagram, id) || has_conditions(diagram, id))
    };
    let flows = diagram.nodes.indices().filter(needs_conditions).flat_map(|gateway| &diagram.nodes[gateway].outgoing);
    flows.copied().filter(|&flow| diagram.flows[flow].guard == FlowGuard::None)
}
