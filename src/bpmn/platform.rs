//! The engines that run processes.

use serde::Serialize;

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
