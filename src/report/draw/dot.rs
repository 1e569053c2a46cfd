//! A transition system for Graphviz.

use itertools::Itertools;

use crate::base::names::printable;
use crate::lts::{Lts, TAU};

pub fn system_as_dot(lts: &Lts) -> String {
    let quoted = |label: &str| printable(label).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    let edges = lts.transitions().map(|(source, edge)| match edge.label {
        TAU => {
            format!("  {} -> {} [label=\"tau\", color=gray50, fontcolor=gray50];\n", source.raw(), edge.target.raw())
        }
        label => format!("  {} -> {} [label=\"{}\"];\n", source.raw(), edge.target.raw(), quoted(&lts.labels[label])),
    });
    format!(
        "digraph lts {{\n  node [shape=circle];\n  0 [style=filled, fillcolor=lightblue];\n{}}}\n",
        edges.format("")
    )
}
