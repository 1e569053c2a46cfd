//! Making messages silent. They are still sent and read, so they still order the steps around them.

use crate::lts::{Label, TAU};
use crate::net::Net;

pub fn hide(net: &mut Net, is_hidden: impl Fn(Label) -> bool) {
    for rule in net.rules.iter_mut().filter(|rule| is_hidden(rule.label)) {
        rule.label = TAU;
    }
}
