//! What checking each party against its role has found.

use std::sync::Arc;

use super::assumption::Assumption;
use super::premises::Premises;
use super::result::Drawn;
use super::verdict::Verdict;
use crate::analysis::decide::Reason;
use crate::analysis::differences::Acceptance;
use crate::analysis::roles::RoleJudgement;
use crate::base::error::Diagnostic;
use crate::base::names;
use crate::base::side::PerSide;
use crate::model::align::{Doubt, Hidden, Hint, Match};

/// The result of checking parties against their roles. It serialises to the JSON of `chorcheck roles --format json`.
#[derive(Clone, Debug, Default)]
pub struct RolesReport {
    /// In the order of the choreography.
    pub(crate) roles: Vec<RoleOutcome>,
    /// A limit that was reached before the pools had their roles.
    pub(crate) stopped: Option<Reason>,
    /// The drawn pools that play no role, and so are not checked.
    pub(crate) idle_pools: Vec<String>,
    pub(crate) accepted: Vec<Acceptance>,
    /// The accepted entries whose record no longer fits the diagrams.
    pub(crate) outdated: Vec<Acceptance>,
    pub(crate) matches: Vec<Match>,
    pub(crate) hidden: Vec<Hidden>,
    pub(crate) assumptions: Vec<Assumption>,
    pub(crate) premises: Premises,
    pub(crate) warnings: Vec<Diagnostic>,
    /// What guessing the names gives, where those have left a role undecided.
    pub(crate) provisional: Option<Box<RolesReport>>,
    pub(crate) files: PerSide<String>,
    /// The name of the map file, if there is one.
    pub(crate) map: Option<String>,
    pub(crate) drawn: Option<Arc<Drawn>>,
}

#[derive(Clone, Debug)]
pub struct RoleOutcome {
    /// The first is the one that the party goes by. One pool may play several.
    pub roles: Vec<String>,
    pub pools: Vec<String>,
    pub judgement: RoleJudgement,
    /// The guesses about its names that somebody should check.
    pub doubts: Vec<Doubt>,
    pub hints: Vec<Hint>,
}

impl RoleOutcome {
    pub fn name(&self) -> &str {
        &self.roles[0]
    }

    pub fn verdict(&self) -> Verdict {
        match &self.judgement {
            judgement if judgement.count() > 0 => Verdict::Fails,
            RoleJudgement { unfinished: Some(_), .. } => Verdict::Undecided,
            _ => Verdict::Holds,
        }
    }
}

impl RolesReport {
    pub(crate) fn stopped(files: PerSide<String>, reason: Reason) -> Self {
        Self { files, stopped: Some(reason), ..Self::default() }
    }

    /// The roles that were checked, as the choreography spells them.
    pub fn roles(&self) -> impl Iterator<Item = &str> {
        self.roles.iter().flat_map(|outcome| &outcome.roles).map(String::as_str)
    }

    /// `None` if the role was not checked.
    pub fn verdict(&self, role: &str) -> Option<Verdict> {
        let is_meant = |outcome: &&RoleOutcome| outcome.roles.iter().any(|name| names::key(name) == names::key(role));
        self.roles.iter().find(is_meant).map(RoleOutcome::verdict)
    }

    /// `Holds` only if every role that was asked for holds.
    pub fn overall(&self) -> Verdict {
        let has = |verdict: Verdict| self.roles.iter().any(|outcome| outcome.verdict() == verdict);
        if has(Verdict::Fails) {
            Verdict::Fails
        } else if has(Verdict::Undecided) || self.roles.is_empty() {
            Verdict::Undecided
        } else {
            Verdict::Holds
        }
    }

    /// Whether names or partners that nobody has settled have left a role undecided.
    pub(crate) fn has_stopped_short(&self) -> bool {
        self.roles.iter().flat_map(|outcome| &outcome.judgement.unfinished).any(Reason::awaits_an_answer)
    }
}
