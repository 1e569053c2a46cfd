//! Whether a run in a bag could also happen in a network that keeps messages in order.
//!
//! Two firings that touch no common place may change places, and the run stays a run. It keeps its trace if at most one
//! of them is observed. So it is enough that those ties, with the order that the lines ask of the sends, have no cycle.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use petgraph::algo::toposort;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use super::evidence::Route;
use super::replay::Replay;
use crate::lts::TAU;
use crate::model::Model;
use crate::model::passes::Network;
use crate::net::{Place, PlaceId};

/// A firing, and which of its outputs the message is.
type SentMessage = (usize, usize);

/// If so, the trace of `route` is one under `network` too. If not, it may still be.
pub fn can_keep_order(model: &Model, route: &Route, network: Network) -> bool {
    let replay = Replay::of(&model.net, route);
    let matters = replay.leading_to(replay.firings.iter().positions(|firing| !firing.is_automatic));
    let mut ties = ties_by_places(model, &replay, &matters);

    for ChannelOrder { read, unread } in lines(model, &replay, &matters, network) {
        let behind_all = read.last().into_iter().cartesian_product(&unread);
        for (earlier, later) in read.iter().tuple_windows().chain(behind_all) {
            if earlier.0 != later.0 {
                ties.push((earlier.0 as u32, later.0 as u32));
            } else if earlier > later {
                return false;
            }
        }
    }
    toposort(&DiGraph::<(), ()>::from_edges(ties), None).is_ok()
}

/// Each firing after the last one that touched a place of its own, and each observed one after the last such.
fn ties_by_places(model: &Model, replay: &Replay<'_>, matters: &[bool]) -> Vec<(u32, u32)> {
    let mut last_at: IndexVec<PlaceId, Option<u32>> = index_vec![None; model.net.places.len()];
    let (mut ties, mut last_observed) = (Vec::new(), None);
    for (firing, index) in replay.firings.iter().zip(0..).filter(|&(_, index)| matters[index as usize]) {
        let rule = &model.net.rules[firing.rule];
        let mut follow = |last: &mut Option<u32>| {
            ties.extend(last.replace(index).filter(|&last| last != index).map(|last| (last, index)));
        };
        for places in [&rule.consume, &rule.produce, &rule.absent, &rule.clear] {
            places.iter().for_each(|&place| follow(&mut last_at[place]));
        }
        if rule.label != TAU {
            follow(&mut last_observed);
        }
    }
    ties
}

#[derive(Default)]
struct ChannelOrder {
    /// In the order in which they are read.
    read: Vec<SentMessage>,
    unread: Vec<SentMessage>,
}

fn lines(model: &Model, replay: &Replay<'_>, matters: &[bool], network: Network) -> Vec<ChannelOrder> {
    let mut lines: FxHashMap<_, ChannelOrder> = FxHashMap::default();
    let mut note = |place: PlaceId, sender: usize, is_read: bool| {
        let Place::Queue(flow) = model.net.places[place] else { return };
        let (message, outputs) = (model.message(flow), &model.net.rules[replay.firings[sender].rule].produce);
        let line = lines.entry(network.line(message.sender, message.receiver)).or_default();
        let sending = (sender, outputs.iter().position(|&output| output == place).unwrap_or_default());
        if is_read { line.read.push(sending) } else { line.unread.push(sending) }
    };

    for (index, firing) in replay.firings.iter().enumerate() {
        // A read that is left out of the run leaves its message in the line.
        let sent = firing.causes.iter().filter(|&&(_, sender)| matters[sender]);
        sent.for_each(|&(place, sender)| note(place, sender, matters[index]));
    }
    for place in model.net.places.indices() {
        replay.makers(place).filter(|&sender| matters[sender]).for_each(|sender| note(place, sender, false));
    }
    lines.into_values().collect()
}
