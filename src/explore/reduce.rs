//! The passes that shrink a program and keep its behaviour, in their order.

use super::program::{Preserved, Program};
use super::{confluence, fuse};
use crate::net::Net;

impl Program {
    /// A program whose system is branching bisimilar to the net's.
    pub fn reduced(net: &Net, preserved: Preserved) -> Self {
        let mut program = Self::unreduced(net);
        let mut automatic = fuse::fuse(&mut program, preserved);
        confluence::give_priority(&mut program);
        program.moves.iter().filter(|step| step.eager).for_each(|step| automatic[step.rule] = true);
        program.automatic = automatic.into();
        program.compact()
    }
}
