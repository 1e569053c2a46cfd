//! The value of an entry in the `[accept.*]` tables: a reason, alone or with a record of what was accepted.

use serde::Deserialize;

#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(from = "Written")]
pub struct Justification {
    pub reason: String,
    /// With none, the entry covers whatever has its key.
    pub record: Option<Record>,
}

/// What was seen when an entry was written. The entry covers that, and no more.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Record {
    /// The code of the difference that a message or a branch was accepted for.
    pub kind: String,
    /// The command that found a finding.
    pub by: String,
    /// The messages around a message, or on a branch.
    pub near: Vec<String>,
    /// Digests of what the diagrams did there, or the ids of the branches that led there.
    pub seen: Vec<String>,
}

#[derive(Deserialize)]
#[serde(untagged, deny_unknown_fields, expecting = "a reason in quotes, or a table with `reason` and a record")]
enum Written {
    Reason(String),
    Recorded {
        reason: String,
        #[serde(default)]
        kind: String,
        #[serde(default)]
        by: String,
        #[serde(default)]
        near: Vec<String>,
        #[serde(default)]
        seen: Vec<String>,
    },
}

impl From<Written> for Justification {
    fn from(written: Written) -> Self {
        match written {
            Written::Reason(reason) => Self { reason, record: None },
            Written::Recorded { reason, kind, by, near, seen } => Self {
                reason,
                record: Some(Record { kind, by, near, seen }).filter(|record| *record != Record::default()),
            },
        }
    }
}

/// Fields that are empty are left out.
impl From<Justification> for toml::Value {
    fn from(Justification { reason, record }: Justification) -> Self {
        let Some(Record { kind, by, near, seen }) = record else { return reason.into() };
        let words = [("kind", kind), ("by", by)].into_iter().filter(|(_, word)| !word.is_empty());
        let lists = [("near", near), ("seen", seen)].into_iter().filter(|(_, list)| !list.is_empty());
        let fields = [("reason", reason.into())].into_iter().chain(words.map(|(name, word)| (name, word.into())));
        let fields = fields.chain(lists.map(|(name, list)| (name, list.into())));
        Self::Table(fields.map(|(name, value)| (name.to_owned(), value)).collect())
    }
}
