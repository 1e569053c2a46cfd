//! Whether a pair that fails under the paper's assumptions about messages conforms under likelier ones.

use itertools::Itertools;

use crate::analysis::decide::{self, Conclusion, Decision, DecisionInput, MethodName, SMALL};
use crate::analysis::differences::{self, Acceptance};
use crate::analysis::explain::{self, Evidence};
use crate::base::budget::Budget;
use crate::base::side::{PerSide, Side};
use crate::bridge::Engines;
use crate::lts::equivalence::Witness;
use crate::model::Model;
use crate::model::passes::{Communication, Network, Observe};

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
    let evidence = decision.evidence().filter(|_| collaboration.communication.is_default())?;
    let has_rule = |label| collaboration.net.rules.iter().any(|rule| rule.label == label);
    if !evidence.difference.trace.iter().copied().all(has_rule) {
        return None;
    }

    let (budget, engines) = (budget.share(MOST_STATES), Engines::builtin());
    let relations = decision.findings.keys().copied().collect_vec();
    let conforms = |communication: Communication| {
        let (diagram, labelling) = (collaboration.diagram.clone(), collaboration.labelling.clone());
        let mut model = Model::under(diagram, labelling, communication, &budget).ok()?;
        let has_no_line = model.net.places.len() == model.in_bag().places.len();
        if has_no_line && communication.observe == Observe::Reads {
            return None;
        }
        if !accepted.is_empty() {
            model = differences::set_aside(&model, accepted, &budget).ok()?;
        }
        let models = [choreography.clone(), Some(model).filter(|model| model.overflow.is_none())?];
        let setting = DecisionInput {
            models: &models,
            engines: &engines,
            reduce: None,
            keep: None,
            stems: Side::BOTH.map(Side::noun),
            budget: &budget,
        };
        let findings = decide::decide(setting, &relations).ok()?.findings;
        findings.values().all(|finding| matches!(finding, Conclusion::Holds)).then_some(communication)
    };

    // A line that several parties share multiplies the states by its orders, which not even decision diagrams can hold.
    let is_wide = decision.methods.values().any(|&method| method == MethodName::Symbolic)
        && decision.tally.states.iter().any(|&states| states > SMALL);
    let likely = ORDERED.into_iter().filter(|&network| !is_wide || network == Network::FifoPair);
    let mut ordered = likely.filter(|&network| may_mend(network, collaboration, evidence));
    let network = ordered.find(|&network| conforms(Communication { network, ..Communication::default() }).is_some());
    let observe = conforms(Communication { observe: Observe::Sends, ..Communication::default() }).map(|it| it.observe);
    (network.is_some() || observe.is_some()).then_some(HoldsUnder { observe, network })
}

/// An order only takes runs away. So it supplies no trace that is missing, and removes none whose run can keep to it.
fn may_mend(network: Network, collaboration: &Model, evidence: &Evidence) -> bool {
    match (&evidence.difference.witness, evidence.difference.side) {
        (Witness::Trace, Side::CHOREOGRAPHY) => false,
        (Witness::Trace, Side::COLLABORATION) => {
            !explain::can_keep_order(collaboration, &evidence.routes[Side::COLLABORATION], network)
        }
        _ => true,
    }
}
