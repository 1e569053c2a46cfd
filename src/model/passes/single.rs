//! One message at a time: a send takes the network's only token, and the read gives it back.

use super::queues::Queue;
use crate::net::{Net, Place};

pub fn one_at_a_time(net: &mut Net) {
    let Some(first) = Queue::all(net).first().copied() else { return };
    let free = net.places.push(Place::Line(first.flow));
    net.initial.push(free);

    for id in net.rules.indices() {
        if Queue::filled_by(net, &net.rules[id]).is_some() {
            net.rules[id].consume.push(free);
        } else if Queue::read_by(net, &net.rules[id]).is_some() {
            net.rules[id].produce.push(free);
        }
    }
}
