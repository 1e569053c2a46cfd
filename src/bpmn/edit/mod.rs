//! Small changes to an author's own file. Ids stay, and so does all that a change does not touch.
//!
//! An [`Editor`] changes the model, which is all that a trial needs. It notes what each change means for a drawing, and
//! [`Editor::drawn`] then makes those changes in the file's drawing.

mod drawing_change;
mod editor;
mod equipment;
mod race;
mod redraw;
mod tree;

pub use editor::{Editor, Spot};
pub use equipment::{Equipment, equipment, has_correlation_key};
pub use race::may_race;
pub use tree::{Arrow, dangling_arrows, without_drawings};
