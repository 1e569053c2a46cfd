//! A result to text, JUnit, SARIF, HTML and SVG. Nothing here knows how it was reached.

pub mod alignment;
mod assumptions;
pub mod differences;
pub mod draw;
pub mod export;
pub mod html;
mod json;
pub mod junit;
pub mod mending;
mod outline;
pub mod projection;
pub mod roles;
pub mod sarif;
pub mod sheet;
pub mod sheets;
pub mod soundness;
mod style;
pub mod table;
pub mod text;
pub mod wording;

pub use json::json;
