//! What can be set aside: a message, which is then hidden in both diagrams, or a branch, which is then never taken.

use std::borrow::Cow;
use std::collections::BTreeSet;

use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::side::Side;
use crate::lts::Label;
use crate::model::Model;
use crate::model::passes;
use crate::net::{Branch, Net};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Aside {
    Message(Label),
    /// All the branches with this one's key: a process that is called twice has each of them twice.
    Branch(Side, Branch),
}

pub type Asides = BTreeSet<Aside>;

impl Aside {
    pub fn label(self) -> Option<Label> {
        if let Self::Message(label) = self { Some(label) } else { None }
    }

    pub fn branch(self) -> Option<(Side, Branch)> {
        if let Self::Branch(side, branch) = self { Some((side, branch)) } else { None }
    }

    pub fn branch_of(self, side: Side) -> Option<Branch> {
        match self {
            Self::Branch(own, branch) if own == side => Some(branch),
            _ => None,
        }
    }
}

/// The net of the model on `side`, without those of `asides` that are its branches.
pub fn without_branches<'a>(model: &'a Model, side: Side, asides: &Asides, budget: &Budget) -> Result<Cow<'a, Net>> {
    if asides.iter().all(|aside| aside.branch_of(side).is_none()) {
        return Ok(Cow::Borrowed(&model.net));
    }
    model.restricted(|net| remove_branches(net, model, side, asides), budget).map(Cow::Owned)
}

pub fn set_aside(model: &Model, asides: &Asides, budget: &Budget) -> Result<Model> {
    let pass = |net: &mut Net| {
        remove_branches(net, model, model.side(), asides);
        passes::hide(net, |label| asides.contains(&Aside::Message(label)));
    };
    model.rewritten(pass, budget)
}

fn remove_branches(net: &mut Net, model: &Model, side: Side, asides: &Asides) {
    let branches = asides.iter().filter_map(|aside| aside.branch_of(side));
    let keys: BTreeSet<_> = branches.map(|branch| model.branch_key(branch)).collect();
    net.set_aside(|branch| keys.contains(&model.branch_key(branch)));
}
