//! Counts, platforms and decisions in words.

use itertools::Itertools;

use super::phrase::Worded;
use crate::base::names::list;
use crate::bpmn::{Diagram, Platform};
use crate::model::NodeRef;
use crate::model::semantics::Counted;

const NUMBERS: [&str; 4] = ["no", "one", "two", "three"];

/// `with two or three items in "orders"`, or `if the collection "orders" is empty`.
pub fn with_values(values: &[(Counted, Vec<usize>)]) -> String {
    let one = |(counted, values): &(Counted, Vec<usize>)| {
        let number = |&value: &usize| NUMBERS.get(value).map_or_else(|| value.to_string(), |&word| word.to_owned());
        let (numbers, plural) =
            (list(values.iter().map(number), "or"), if values.last() == Some(&1) { "" } else { "s" });
        match counted {
            Counted::Items(name) if values == &[0] => format!("if the collection \"{name}\" is empty"),
            Counted::Items(name) => format!("with {numbers} item{plural} in \"{name}\""),
            Counted::Runs(name) => format!("with {numbers} run{plural} of \"{name}\""),
            Counted::Instances(name) => format!("with {numbers} instance{plural} of {name}"),
        }
    };
    list(values.iter().map(one), "and")
}

/// How far a pass goes. None if no count was left open.
pub fn reach(tried: &[(Counted, Vec<usize>)]) -> Option<String> {
    let one = |(counted, values): &(Counted, Vec<usize>)| {
        let most = values.last().copied().unwrap_or_default();
        match counted {
            Counted::Items(name) => format!("{most} items in \"{name}\""),
            Counted::Runs(name) => format!("{most} runs of \"{name}\""),
            Counted::Instances(name) => format!("{most} instances of {name}"),
        }
    };
    (!tried.is_empty()).then(|| format!("That is for up to {}.", list(tried.iter().map(one), "and")))
}

/// The first of `gateways` decides first.
pub fn disagreement(gateways: &[NodeRef]) -> String {
    let quoted = |text: &str| serde_json::Value::from(text).to_string();
    let name = quoted(gateways[0].origin.name_or_id());
    let keys = gateways.iter().map(|gateway| quoted(&gateway.origin.key())).unique().join(", ");
    format!(
        "It needs a later gateway to decide otherwise than {}. If they are one decision, write {name} = [{keys}] under [decisions] in the map.",
        gateways[0].plain()
    )
}

/// None if no process has one.
pub fn platforms(diagram: &Diagram) -> Option<String> {
    let name = |platform: Platform| match platform {
        Platform::Camunda8 => "Camunda 8".to_owned(),
        Platform::Camunda7 => "Camunda 7".to_owned(),
        Platform::Flowable => "Flowable".to_owned(),
        Platform::Jbpm => "jBPM".to_owned(),
    };
    let drawn = diagram.participants.iter().filter(|pool| !pool.roots.is_empty());
    let names = drawn.filter_map(|pool| pool.platform).unique().map(name).collect_vec();
    (!names.is_empty()).then(|| format!("Platform: {}.", list(names, "and")))
}
