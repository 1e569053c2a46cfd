//! The processes of all roles, as one collaboration.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::local_view::LocalView;
use super::script::Script;
use super::skeleton::{self, SharedParts};
use crate::base::error::{Diagnostic, Result};
use crate::base::names;
use crate::bpmn::write::as_xml_name;
use crate::bpmn::xml::Element;
use crate::bpmn::{Diagram, Document, Wanted, fresh_id, write};
use crate::model::align::{MessageId, RoleId};
use crate::model::compose::covering;

pub struct Projection {
    /// The file, which has no layout until [`Projection::laid_out`].
    pub document: Document,
    /// The ids of the gateways at which a role has to guess which branch was taken.
    pub guesses: Vec<String>,
    /// At how many places a role guesses, or waits for a message that may never come.
    pub uncertainties: usize,
    /// Each message that coordinates, with its name and the ids of the elements that send and receive it.
    pub added: Vec<(MessageId, String, Vec<String>)>,
}

impl Projection {
    pub fn laid_out(mut self) -> Result<Self> {
        self.document.lay_out(&self.document.diagram(Wanted::Collaboration, &[])?);
        Ok(self)
    }
}

/// The whole collaboration, or the process of `only` among empty pools, without the messages in `left_out`.
pub fn project(
    choreography: &Diagram,
    script: &Script,
    left_out: &FxHashSet<MessageId>,
    only: Option<RoleId>,
) -> Result<Projection> {
    let mut taken: FxHashSet<String> = ["Definitions", "Collaboration"].map(str::to_owned).into_iter().collect();
    let shared = SharedParts { choreography, script, messages: names_and_ids(script, left_out, &mut taken) };

    let mut collaboration = Element::new("bpmn:collaboration").with("id", "Collaboration");
    let (mut processes, mut guesses, mut pools) = (Vec::new(), Vec::new(), FxHashMap::default());
    let mut uncertainties = 0;
    let mut endpoints: IndexVec<MessageId, [Vec<String>; 2]> = index_vec![Default::default(); script.messages.len()];
    for role in cast(script, left_out, only) {
        let (name, prefix) = (&script.roles[role], as_xml_name(&script.roles[role]));
        let id = pools.entry(role).or_insert(fresh_id(&format!("Pool_{prefix}"), &mut taken));
        let mut pool = Element::new("bpmn:participant").with("id", id).with("name", name);
        if only.is_none_or(|only| only == role) {
            let process = skeleton::process(&shared, &LocalView::of(script, role, left_out), &prefix, &mut taken)?;
            let id = fresh_id(&format!("Process_{prefix}"), &mut taken);
            pool.set("processRef", &id);
            process.endpoints.into_iter().for_each(|(message, end, id)| endpoints[message][end as usize].push(id));
            uncertainties += process.guesses.len() + process.uncertain_waits;
            guesses.extend(process.guesses);
            processes.push(process.element.with("id", id).with("name", name).with("isExecutable", false));
        }
        collaboration.push(pool);
    }

    let (mut root, mut added) = (write::definitions(), Vec::new());
    for (message, mut ends) in
        endpoints.into_iter_enumerated().filter(|(_, ends)| ends.iter().any(|end| !end.is_empty()))
    {
        let [name, id] = &shared.messages[message];
        let is_added = script.messages[message].purpose.is_some();
        added.extend(is_added.then(|| (message, name.clone(), ends.concat())));
        // A name that looks generated would count as none.
        let name = names::own(name).map_or_else(|| format!("message {name}"), str::to_owned);
        root.push(Element::new("bpmn:message").with("id", id).with("name", &name));

        for (end, role) in ends.iter_mut().zip(script.messages[message].ends).filter(|(end, _)| end.is_empty()) {
            end.extend(pools.get(&role).cloned());
        }
        for (source, target) in covering(&ends[0], &ends[1]) {
            let flow =
                Element::new("bpmn:messageFlow").with("id", fresh_id(&id.replacen("Message", "Flow", 1), &mut taken));
            // The events at both ends of an added message show its name already.
            let flow = flow.with_some("name", (!is_added).then_some(&name));
            collaboration.push(flow.with("sourceRef", source).with("targetRef", target));
        }
    }

    let document = Document::of("the projection", root.holding([collaboration]).holding(processes));
    Ok(Projection { document, guesses, uncertainties, added })
}

/// An added message gets a number if its name is in use between the same parties, or the two would share a queue.
fn names_and_ids(
    script: &Script,
    left_out: &FxHashSet<MessageId>,
    taken: &mut FxHashSet<String>,
) -> IndexVec<MessageId, [String; 2]> {
    let mut keys: FxHashMap<[RoleId; 2], FxHashSet<String>> = FxHashMap::default();
    let mut named = IndexVec::new();
    for (id, message) in script.messages.iter_enumerated() {
        if left_out.contains(&id) {
            named.push(Default::default());
            continue;
        }
        let own = names::distinct(&message.name, keys.entry(message.ends).or_default());
        let name = if message.purpose.is_some() { own } else { message.name.clone() };
        let id = fresh_id(&as_xml_name(&format!("Message_{name}")), taken);
        named.push([name, id]);
    }
    named
}

/// The roles that get a pool: those that exchange a message with `only`, or with anybody.
fn cast(script: &Script, left_out: &FxHashSet<MessageId>, only: Option<RoleId>) -> Vec<RoleId> {
    let ends =
        script.messages.iter_enumerated().filter(|(id, _)| !left_out.contains(id)).map(|(_, message)| message.ends);
    let active: FxHashSet<RoleId> =
        ends.filter(|ends| only.is_none_or(|role| ends.contains(&role))).flatten().chain(only).collect();
    script.roles.indices().filter(|role| active.contains(role) || active.is_empty()).collect()
}

pub fn find_role(choreography: &Diagram, script: &Script, name: &str) -> Result<RoleId> {
    let roles = &script.roles;
    roles.position(|role| names::key(role) == names::key(name)).ok_or_else(|| {
        let remedy = names::closest(name, roles.iter().map(String::as_str)).map_or_else(
            || format!("its roles are {}", roles.iter().join(", ")),
            |near| format!("did you mean \"{near}\"?"),
        );
        let fault = Diagnostic::new(format!("the choreography has no role \"{name}\""));
        fault.file(&choreography.file).remedy(remedy).into()
    })
}
