//! Whether a pair that fails under the paper's assumptions about messages conforms under likelier ones.

use itertools::Itertools;

use crate::budget::Budget;
use crate::decide::{self, Decision, Finding, Setting};
use crate::differences::{self, Acceptance};
use crate::engine::{Engines, Witness};
use crate::model::Model;
use crate::passes::{Communication, Network, Observe};
use crate::side::{PerSide, Side};

/// For each system of a trial. Nobody has asked for these, so they must not take long.
const MOST_STATES: usize = 20_000;
/// Those that ask least of a system come first.
const ORDERED: [Network; 4] = [Network::FifoPair, Network::FifoInbox, Network::FifoOutbox, Network::FifoGlobal];

/// Each is enough by itself for every relation to hold. At least one is there.
#[derive(Clone, Debug)]
pub struct HoldsUnder {
    pub observe: Option<Observe>,
    pub network: Option<Network>,
}

/// `decision` is about `judged`, which have the accepted differences set aside.
pub fn holds_under(
    judged: &PerSide<Model>,
    accepted: &[Acceptance],
    decision: &Decision,
    budget: &Budget,
) -> Option<HoldsUnder> {
    let [choreography, collaboration] = judged;
    let difference = &decision.evidence().filter(|_| collaboration.communication.is_default())?.difference;
    let has_rule = |label| collaboration.net.rules.iter().any(|rule| rule.label == label);
    if !difference.trace.iter().copied().all(has_rule) {
        return None;
    }

    let (budget, engines) = (budget.share(MOST_STATES), Engines::builtin());
    let relations = decision.findings.keys().copied().collect_vec();
    let holds = |communication: Communication| {
        let (diagram, labelling) = (collaboration.diagram.clone(), collaboration.labelling.clone());
        let mut model = Model::under(diagram, labelling, communication, &budget).ok()?;
        if !accepted.is_empty() {
            model = differences::set_aside(&model, accepted, &budget).ok()?;
        }
        let models = [choreography.clone(), Some(model).filter(|model| model.overflow.is_none())?];
        let setting = Setting { models: &models, engines: &engines, reduce: None, keep: None, budget: &budget };
        let findings = decide::decide(setting, &relations).ok()?.findings;
        findings.values().all(|finding| matches!(finding, Finding::Holds)).then_some(communication)
    };

    // An order only takes traces away, so it cannot supply one that the collaboration lacks.
    let lacks_a_trace = difference.side == Side::CHOREOGRAPHY && matches!(difference.witness, Witness::Trace);
    let mut ordered = ORDERED.into_iter().filter(|_| !lacks_a_trace);
    let network = ordered.find(|&network| holds(Communication { network, ..Communication::default() }).is_some());
    let observe = holds(Communication { observe: Observe::Sends, ..Communication::default() }).map(|it| it.observe);
    (network.is_some() || observe.is_some()).then_some(HoldsUnder { observe, network })
}
