//! What a caller can choose.

use std::path::PathBuf;
use std::time::Duration;

use itertools::Itertools;

use crate::analysis::decide::Reduction;
use crate::analysis::soundness::Property;
use crate::base::budget::{Budget, DEFAULT_MAX_STATES, DEFAULT_TIMEOUT, Limits, Monitor};
use crate::base::error::{Diagnostic, Result};
use crate::base::source::Source;
use crate::bpmn::PlatformChoice;
use crate::bridge::{Engine, Engines};
use crate::lts::equivalence::Relation;
use crate::model::passes::{Communication, Network, Observe};

/// Options for every call. Start from [`Options::default`] and set what you need.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The relations to decide. The default is TBC, BBC and completion.
    pub relations: Vec<Relation>,
    /// The properties that `soundness` decides. None means all, unless there are `rules` or `formulas`.
    pub properties: Vec<Property>,
    /// Rules of your own, such as `"pay" before "ticket"`, for `soundness` and `check`.
    pub rules: Vec<String>,
    /// Formulas of the modal μ-calculus, which mCRL2 decides.
    pub formulas: Vec<Source>,
    /// What compares the two systems.
    pub engine: Engine,
    /// How messages travel between the pools of a collaboration.
    pub network: Network,
    /// Which moment of an exchange counts.
    pub observe: Observe,
    /// The engine that runs the processes.
    pub platform: PlatformChoice,
    /// A map file that says what stands for what.
    pub map: Option<Source>,
    /// Guess what neither the names nor the map settle.
    pub align: bool,
    /// Go on despite loose ends.
    pub allow_open: bool,
    /// Ids or kinds of the diagrams that are meant, where a file holds several.
    pub diagrams: Vec<String>,
    /// `None` is the fastest sound path for a check, and no reduction for a transition system.
    pub reduce: Option<Reduction>,
    /// The most states that one system may have.
    pub max_states: usize,
    /// How long a call may take, its child processes included.
    pub timeout: Duration,
    /// In bytes. `None` is half of what the machine has free.
    pub max_memory: Option<usize>,
    pub(crate) keep: Option<PathBuf>,
    pub(crate) bound: Option<u32>,
    /// The result will be drawn.
    pub(crate) draws: bool,
    /// A failure comes with changes that mend it.
    pub(crate) advises: bool,
    /// Each finding comes with the record that accepting it needs.
    pub(crate) records: bool,
    pub(crate) monitor: Monitor,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            relations: vec![Relation::Tbc, Relation::Bbc, Relation::Completion],
            properties: Vec::new(),
            rules: Vec::new(),
            formulas: Vec::new(),
            engine: Engine::Auto,
            network: Network::default(),
            observe: Observe::default(),
            platform: PlatformChoice::default(),
            map: None,
            align: false,
            allow_open: false,
            diagrams: Vec::new(),
            reduce: None,
            max_states: DEFAULT_MAX_STATES,
            timeout: DEFAULT_TIMEOUT,
            max_memory: None,
            keep: None,
            bound: None,
            draws: false,
            advises: true,
            records: false,
            monitor: Monitor::default(),
        }
    }
}

impl Options {
    /// Starts the clock of a run. Whoever begins the run calls this once, and passes the budget on.
    pub(crate) fn start(&self) -> Budget {
        Limits {
            max_states: self.max_states,
            timeout: self.timeout,
            max_memory: self.max_memory,
            monitor: self.monitor.clone(),
        }
        .start()
    }

    pub(crate) fn communication(&self) -> Communication {
        Communication { network: self.network, observe: self.observe }
    }

    pub(crate) fn wanted_properties(&self) -> Vec<Property> {
        let wants_all = self.properties.is_empty() && self.rules.is_empty() && self.formulas.is_empty();
        let is_wanted = |property: &Property| wants_all || self.properties.contains(property);
        Property::ALL.into_iter().filter(is_wanted).collect()
    }

    /// In a fixed order. Asking for none would make every check pass, so that means the default.
    pub(crate) fn wanted(&self) -> Vec<Relation> {
        if self.relations.is_empty() {
            Self::default().relations
        } else {
            self.relations.iter().copied().sorted().dedup().collect()
        }
    }

    /// Those of them that compare two transition systems.
    pub(crate) fn equivalences(&self) -> Vec<Relation> {
        self.wanted().into_iter().filter(|it| !matches!(it, Relation::Completion | Relation::Replaces)).collect()
    }

    /// Those that hold a collaboration to a choreography.
    pub(crate) fn engines_for_check(&self) -> Result<Engines> {
        if let Some(relation) = self.relations.iter().find(|it| matches!(it, Relation::Inclusion | Relation::Replaces))
        {
            let fault =
                Diagnostic::new(format!("the relation {} is about two versions of one diagram", relation.name()));
            return Err(fault.remedy("use `chorcheck compare`, or ask for bbc, tbc, failures or completion").into());
        }
        Engines::of(self.engine, &self.equivalences())
    }
}
