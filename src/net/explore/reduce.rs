//! The passes that shrink a program and keep its behaviour, in their order. Every method works on what they leave.

use super::company::Company;
use super::confluence::{self, Conflicts};
use super::count::count_equal_branches;
use super::fuse::fuse;
use super::private::minimise_private_blocks;
use super::program::{Move, Preserved, Program};
use super::slice::{Keeping, slice};
use crate::lts::{Label, TAU};
use crate::net::{Action, Net, Place, Rule};

impl Program {
    /// A program whose system is branching bisimilar to the net's.
    pub fn reduced(net: &Net, preserved: Preserved) -> Self {
        let mut program = Self::unreduced(net);
        if !preserved.divergence {
            program = program.without_private_blocks(net);
        }
        program = program.fused(preserved);
        if !preserved.divergence && !preserved.leftovers {
            // Hidden messages stay, so that a run can tell which of them are left unread; and so do the marks of an overflow.
            let (places, moves) = (program.places.clone(), program.moves.len());
            slice(&mut program, Keeping::Choices, |step: &Move| {
                let mut outputs = step.produce.iter().map(|&(place, _)| net.places[places[place]]);
                let is_told = outputs.any(|place| matches!(place, Place::Queue(_) | Place::Overflow(_)));
                step.label != TAU || net.rules[step.rule].is_message() || is_told
            });
            if program.moves.len() < moves {
                program = program.fused(preserved);
            }
        }
        program.shrunk(preserved)
    }

    /// The same, for the net with every message hidden. It keeps all that tells how a run ends.
    pub fn unobserved(net: &Net) -> Self {
        let preserved = Preserved { divergence: true, leftovers: true };
        let mut program = Self::unreduced(net);
        program.moves.iter_mut().for_each(|step| step.label = TAU);
        program.fused(preserved).shrunk(preserved)
    }

    /// A program with the traces that the net would have, if its rules had these labels.
    pub fn for_traces(net: &Net, label: impl Fn(&Rule) -> Label) -> Self {
        let mut program = Self::unreduced(net);
        program.moves.iter_mut().for_each(|step| step.label = label(&net.rules[step.rule]));
        slice(&mut program, Keeping::Traces, |step| step.label != TAU);
        program.fused(Preserved::default()).shrunk(Preserved::default())
    }

    /// A program that is branching bisimilar to the net, and stops where the net does or loops in silence. What is left in
    /// one of several equal branches is said to be in the first.
    pub fn with_ends(net: &Net) -> Self {
        let preserved = Preserved { divergence: false, leftovers: true };
        Self::unreduced(net).fused(preserved).pruned(preserved).counted().prioritised()
    }

    fn shrunk(self, preserved: Preserved) -> Self {
        let program = self.pruned(preserved);
        (if preserved.leftovers { program } else { program.counted() }).prioritised()
    }

    /// A run through a block takes no timer or other event that it can do without.
    fn without_private_blocks(mut self, net: &Net) -> Self {
        const COST_OF_AN_EVENT: usize = 1000;
        let is_event = |step: &Move| net.rules[step.rule].action == Action::Fire;
        minimise_private_blocks(&mut self, |step| if is_event(step) { COST_OF_AN_EVENT } else { 1 });
        self
    }

    /// A move that has only waited for places which are now gone can be fused in turn.
    fn fused(mut self, preserved: Preserved) -> Self {
        let waiting = |program: &Self| program.moves.iter().filter(|step| !step.absent.is_empty()).count();
        loop {
            fuse(&mut self, preserved);
            let before = waiting(&self);
            self = self.compact();
            if waiting(&self) == before {
                return self;
            }
        }
    }

    fn pruned(mut self, preserved: Preserved) -> Self {
        if self.has_tests() && Company::of(&self).prune(&mut self) { self.fused(preserved) } else { self }
    }

    fn counted(mut self) -> Self {
        if count_equal_branches(&mut self) { self.compact() } else { self }
    }

    fn prioritised(mut self) -> Self {
        let conflicts = Conflicts::of(&self);
        let company = if conflicts.may_be_apparent(&self) { Company::of(&self) } else { Company::default() };
        confluence::give_priority(&mut self, &conflicts, &company);
        self
    }

    fn has_tests(&self) -> bool {
        self.moves.iter().any(|step| !step.absent.is_empty() || !step.clear.is_empty())
    }
}
