//! Small changes to an author's own file. Ids stay, and so does all that a change does not touch.
//!
//! An [`Editor`] changes the model, which is all that a trial needs. It notes each change as a stroke, and
//! [`Editor::drawn`] then repeats the strokes in the file's drawing.

mod editor;
mod equipment;
mod race;
mod redraw;
mod stroke;
mod tree;

pub use editor::{Editor, Spot};
pub use equipment::{Equipment, equipment, has_correlation_key};
pub use race::may_race;
pub use tree::{Arrow, dangling_arrows, without_drawings};
