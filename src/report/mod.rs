//! A result to sentences, and those to text, Markdown, JUnit, SARIF, JSON and a page. Nothing here knows how it was
//! reached.
//!
//! Each kind of result becomes a [`sheet::Sheet`] of findings, in `sheets`. Each format is written once, from that.

pub mod accepting;
pub mod alignment;
pub mod draw;
pub mod export;
mod format;
pub mod html;
mod json;
pub mod junit;
pub mod manual;
mod markdown;
mod outline;
pub mod places;
pub mod sarif;
pub mod sheet;
pub mod sheets;
mod style;
pub mod text;
pub mod wording;

pub use format::{Format, Presentable, render};
pub use json::json;
pub use style::{Style, inert};
pub use text::MOST_LINES;
