//! Arguments that several commands share. Each group's `apply` puts its values into the options.

mod checking;
mod judging;
mod limits;
mod messaging;
mod naming;
mod output;
mod reading;
mod running;
mod showing;

pub use checking::CheckOptions;
pub use judging::RelationArgs;
pub use limits::LimitArgs;
pub use messaging::NetworkArgs;
pub use naming::MapArgs;
pub use output::{DiagramOutput, OutputArgs};
pub use reading::DiagramArgs;
pub use running::PlatformArgs;
pub use showing::{FormatArgs, OutputFormat, also_write};
