//! The results of `fix` and `project`.

use itertools::Itertools;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::findings;
use crate::analysis::conformance::{AddedMessage, Mended, Projected, WhyUnmended};
use crate::analysis::repair::{Advice, Blank, Change};
use crate::report::wording::mending::why_unmended;
use crate::report::wording::projection::{purpose, reasons};
use crate::report::wording::{Voice, Worded};

fn reason(reason: &WhyUnmended) -> Value {
    let nodes = if let WhyUnmended::Harm(harm) = reason { harm.nodes() } else { Vec::new() };
    let elements = nodes.iter().map(|node| node.id()).collect_vec();
    json!({ "code": reason.code(), "text": why_unmended(reason, Voice::Exact), "elements": elements })
}

fn blank(blank: &Blank) -> Value {
    json!({ "code": blank.code(), "text": blank.exact(), "element": blank.element() })
}

fn edit(change: &Change) -> Value {
    let (code, Change { elements, added, .. }) = (change.kind.code(), change);
    json!({ "kind": code, "code": code, "text": change.exact(), "elements": elements, "added": added })
}

impl Serialize for Advice {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let code = self.code();
        json!({ "kind": code, "code": code, "elements": self.elements(), "text": self.exact() }).serialize(serializer)
    }
}

impl Serialize for Mended {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        json!({
            "schema": 1,
            "conforms": self.conforms(),
            "findings": findings(self),
            "edits": self.changes.iter().map(edit).collect_vec(),
            "added": self.added(),
            "changed": self.changes.iter().flat_map(|change| &change.elements).unique().collect_vec(),
            "to_fill_in": self.blanks.iter().map(blank).collect_vec(),
            "reasons": self.reasons.iter().map(reason).unique().collect_vec(),
            "bpmn": self.file.as_ref().map(|(text, _)| text),
            "encoding": self.encoding,
            "report": self.report,
        })
        .serialize(serializer)
    }
}

impl Serialize for Projected {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let added = self.added.iter().map(|message| {
            let AddedMessage { name, sender, receiver, elements, .. } = message;
            let (code, text) = (message.purpose.code(), purpose(message));
            json!({ "name": name, "sender": sender, "receiver": receiver, "code": code, "text": text, "elements": elements })
        });
        let (added, reasons) = (added.collect_vec(), reasons(self));
        json!({ "schema": 1, "bpmn": self.bpmn, "findings": findings(self), "added": added, "reasons": reasons, "report": self.report })
            .serialize(serializer)
    }
}
