//! What a change to the model means for its drawing. Elements are given by their ids.

#[derive(Clone, Debug)]
pub enum DrawingChange {
    /// `flow` now ends at `node`, and `onward` goes on from there. A late node keeps near the end of the flow.
    Insert { node: String, flow: String, onward: String, is_late: bool },
    /// The reverse: `flow` now goes on to where `onward` went.
    Lift { node: String, flow: String, onward: String },
    /// A new sequence flow, which needs a row of its own. Its target may be new too.
    Bypass { flow: String, ends: [String; 2] },
    /// A sequence flow or a message flow that is new, or has another end than it had.
    Connect { flow: String, ends: [String; 2] },
}
