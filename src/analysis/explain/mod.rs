//! Evidence, replayed, to findings about elements. Nothing here knows of output formats, or makes a sentence.

mod consequences;
mod evidence;
mod instances;
mod never_read;
mod ordering;
mod overtaking;
mod replay;
mod step;
mod story;
mod waiting;

pub use consequences::{Consequences, sharing};
pub use evidence::{Evidence, Route, menu};
pub use instances::InstanceRef;
pub use never_read::{NeverRead, never_read};
pub use ordering::can_keep_order;
pub use overtaking::overtaken;
pub use replay::Replay;
pub use step::{Passing, Step, StepAction, StepKind, rules_of_run, steps, steps_in_full, steps_of_run, steps_showing};
pub use story::{Detail, FailureKind, Story, Summary, kind_of, tell};
pub use waiting::{Hindrance, Waiting, ahead_of, steps_of_involved, turning_points, waiting, waiting_despite};
