//! Observing a queued message when it is sent. One from a black box has no send, and is still observed when it is read.

use crate::lts::TAU;
use crate::model::semantics::Labelling;
use crate::net::{Net, Place};

/// No rule sends more than one message.
pub fn observe_sends(net: &mut Net, labelling: &Labelling) {
    for rule in &mut net.rules {
        if rule.consume.iter().any(|&place| matches!(net.places[place], Place::Queue(_))) {
            rule.label = TAU;
        }
        for &place in &rule.produce {
            if let Place::Queue(flow) = net.places[place] {
                debug_assert!(rule.label == TAU, "a step shows one message");
                rule.label = labelling.of_flow[flow];
            }
        }
    }
}
