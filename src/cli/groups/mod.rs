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

pub use checking::Checking;
pub use judging::Judging;
pub use limits::Limits;
pub use messaging::Messaging;
pub use naming::Naming;
pub use output::{DiagramOutput, Output};
pub use reading::Reading;
pub use running::Running;
pub use showing::{Format, Showing, also_write};
