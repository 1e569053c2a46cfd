//! Pictures as SVG. They are built as XML trees, so names stay text.

mod captions;
mod chart;
mod diagram;
mod dot;
mod grid;
mod lettering;
mod marks;
mod pen;
mod shapes;
mod system;

pub use chart::sequence_chart;
pub use diagram::Drawing;
pub use dot::system_as_dot;
pub use marks::{Layer, MarkSpot, Spots};
pub use system::system_as_svg;
