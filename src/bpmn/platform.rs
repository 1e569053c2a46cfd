//! The engines that run processes, and all that differs between them. `docs/platforms.md` has the sources.

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::{Diagram, GatewayKind, NodeKind, Position, Warning, WarningKind};
use crate::base::error::Diagnostic;

/// The engine that a process is written for. Forks count as the engine that they come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Platform {
    /// Camunda 8, whose engine is Zeebe.
    Camunda8,
    /// Camunda 7, Operaton and CIB seven.
    Camunda7,
    /// Flowable and Activiti.
    Flowable,
    /// jBPM and Kogito.
    Jbpm,
}

/// The engine that runs every process, whatever the files say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum PlatformChoice {
    /// For each process, the one that its file names or whose extensions it uses
    #[default]
    Auto,
    /// Camunda 8
    Camunda8,
    /// Camunda 7, Operaton or CIB seven
    Camunda7,
    /// Flowable or Activiti
    Flowable,
    /// jBPM or Kogito
    Jbpm,
    /// No engine: the processes mean what they mean as drawings
    None,
}

impl Diagram {
    /// Call it before the processes are wired, since engines deliver messages in different ways.
    pub fn run_on(&mut self, choice: PlatformChoice) {
        let platform = match choice {
            PlatformChoice::Auto => return,
            PlatformChoice::Camunda8 => Some(Platform::Camunda8),
            PlatformChoice::Camunda7 => Some(Platform::Camunda7),
            PlatformChoice::Flowable => Some(Platform::Flowable),
            PlatformChoice::Jbpm => Some(Platform::Jbpm),
            PlatformChoice::None => None,
        };
        for pool in self.participants.iter_mut().filter(|pool| !pool.roots.is_empty()) {
            pool.platform = platform;
            pool.is_executable |= platform.is_some();
        }
        self.warnings.retain(|warning| warning.code() != Some(WarningKind::NotAfterEventBasedGateway.code()));
        self.warn_of_undeployable_races();
    }

    /// Neither Camunda deploys a process in which anything but a catch event follows an event-based gateway.
    pub(super) fn warn_of_undeployable_races(&mut self) {
        let races = self.nodes.indices().filter(|&node| {
            self.nodes[node].kind == NodeKind::Gateway(GatewayKind::EventBased)
                && self.is_in_executable(node)
                && self.engine_of(node).races_only_events
        });
        let branches = races.flat_map(|race| self.successors(race));
        let refused = branches.filter(|&node| !self.nodes[node].is_event(Position::Catch));
        let warning = |node| Warning { subject: self.subject(node), oddity: WarningKind::NotAfterEventBasedGateway };
        let warnings: Vec<Diagnostic> = refused.map(|node| warning(node).into()).unique().collect();
        self.warnings.extend(warnings);
    }
}

/// What an engine does where engines differ. The default is the meaning of a drawing.
#[derive(Clone, Copy, Debug, Default)]
pub struct PlatformBehaviour {
    /// Names that differ in letter case are different names.
    pub compares_names_exactly: bool,
    /// A sender goes on some time after its message has gone, so an answer can come before it waits.
    pub sending_takes_time: bool,
    /// A message goes to every process that subscribes to it.
    pub delivers_to_every_process: bool,
    /// A message that a running instance awaits starts no new one.
    pub prefers_running_instance: bool,
    /// A message cannot be delivered while two events of one instance wait for it.
    pub rejects_two_subscriptions: bool,
    /// A sender can ask that its message is not buffered.
    pub has_time_to_live: bool,
    /// A task can throw the errors that its `errorExpression` names.
    pub has_error_expressions: bool,
    pub uncaught_error: UncaughtError,
    /// All handlers start together, and not the later activities' first.
    pub compensates_at_once: bool,
    /// The handler of a multi-instance activity runs once, and not once for each run.
    pub compensates_runs_together: bool,
    pub compensation_stops_at_calls: bool,
    /// A throw waits for its handlers, whatever `waitForCompletion` says.
    pub compensation_always_waits: bool,
    /// Only catch events may follow an event-based gateway.
    pub races_only_events: bool,
    pub has_terminate_all: bool,
    pub has_local_signals: bool,
    pub has_detached_calls: bool,
}

/// What an error does that nothing catches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum UncaughtError {
    #[default]
    EndsInstance,
    /// As a plain end event.
    EndsToken,
    /// The instance cannot complete.
    Sticks,
}

impl Platform {
    pub(crate) fn engine(self) -> PlatformBehaviour {
        let any = PlatformBehaviour {
            compares_names_exactly: true,
            sending_takes_time: true,
            ..PlatformBehaviour::default()
        };
        let camunda = PlatformBehaviour {
            prefers_running_instance: true,
            compensation_stops_at_calls: true,
            compensation_always_waits: true,
            races_only_events: true,
            ..any
        };
        match self {
            Self::Camunda8 => PlatformBehaviour {
                delivers_to_every_process: true,
                has_time_to_live: true,
                has_error_expressions: true,
                uncaught_error: UncaughtError::Sticks,
                compensates_at_once: true,
                compensates_runs_together: true,
                ..camunda
            },
            Self::Camunda7 => PlatformBehaviour {
                rejects_two_subscriptions: true,
                uncaught_error: UncaughtError::EndsToken,
                ..camunda
            },
            Self::Flowable => PlatformBehaviour {
                uncaught_error: UncaughtError::Sticks,
                has_terminate_all: true,
                has_local_signals: true,
                ..any
            },
            Self::Jbpm => PlatformBehaviour { has_detached_calls: true, ..any },
        }
    }
}
