//! The passes that shrink a program and keep its behaviour, in their order.

use super::program::{Preserved, Program};
use super::{confluence, fuse, slice};
use crate::lts::{Label, TAU};
use crate::net::{Net, Rule};

impl Program {
    /// A program whose system is branching bisimilar to the net's.
    pub fn reduced(net: &Net, preserved: Preserved) -> Self {
        Self::unreduced(net).shrunk(preserved)
    }

    /// The same, for the net with every message hidden.
    pub fn unobserved(net: &Net, preserved: Preserved) -> Self {
        let mut program = Self::unreduced(net);
        program.moves.iter_mut().for_each(|step| step.label = TAU);
        program.shrunk(preserved)
    }

    /// A program with the traces that the net would have, if its rules had these labels.
    pub fn for_traces(net: &Net, label: impl Fn(&Rule) -> Label) -> Self {
        let mut program = Self::unreduced(net);
        program.moves.iter_mut().for_each(|step| step.label = label(&net.rules[step.rule]));
        slice::slice(&mut program);
        program.shrunk(Preserved::default())
    }

    fn shrunk(mut self, preserved: Preserved) -> Self {
        let mut automatic = fuse::fuse(&mut self, preserved);
        confluence::give_priority(&mut self);
        self.moves.iter().filter(|step| step.eager).for_each(|step| automatic[step.rule] = true);
        self.automatic = automatic.into();
        self.compact()
    }
}
