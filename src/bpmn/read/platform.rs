//! Which engine a process is written for.

use itertools::Itertools;

use super::{BpmnElement, Reader, vendor};
use crate::bpmn::xml::Element;
use crate::bpmn::{ParticipantId, Platform};

/// A part of each namespace that holds an engine's extensions.
const NAMESPACES: [(&str, Platform); 9] = [
    ("camunda.org/schema/zeebe/", Platform::Camunda8),
    ("camunda.org/schema/1.0/bpmn", Platform::Camunda7),
    ("operaton.org/schema/1.0/bpmn", Platform::Camunda7),
    ("cibseven.org/schema/1.0/bpmn", Platform::Camunda7),
    ("flowable.org/bpmn", Platform::Flowable),
    ("activiti.org/bpmn", Platform::Flowable),
    ("jboss.org/drools", Platform::Jbpm),
    ("jboss.org/jbpm", Platform::Jbpm),
    ("kie.apache.org/drools", Platform::Jbpm),
];

/// How `modeler:executionPlatform` begins, in lower case and without spaces.
const NAMES: [(&str, Platform); 12] = [
    ("camundacloud", Platform::Camunda8),
    ("camunda8", Platform::Camunda8),
    ("camundaplatform8", Platform::Camunda8),
    ("zeebe", Platform::Camunda8),
    ("camundaplatform", Platform::Camunda7),
    ("camunda7", Platform::Camunda7),
    ("operaton", Platform::Camunda7),
    ("cibseven", Platform::Camunda7),
    ("flowable", Platform::Flowable),
    ("activiti", Platform::Flowable),
    ("jbpm", Platform::Jbpm),
    ("kogito", Platform::Jbpm),
];

/// The platform that a file's `definitions` element names.
pub fn declared_platform(root: &Element) -> Option<Platform> {
    let written = vendor::attribute(root, "executionPlatform")?.to_lowercase().replace([' ', '-', '_'], "");
    NAMES.iter().find(|(name, _)| written.starts_with(name)).map(|&(_, platform)| platform)
}

fn owner_of(namespace: &str) -> Option<Platform> {
    NAMESPACES.iter().find(|(part, _)| namespace.contains(part)).map(|&(_, platform)| platform)
}

/// The prefixes that an element declares.
fn prefixes(element: &Element) -> impl Iterator<Item = (&str, Option<Platform>)> {
    element.attributes.iter().filter_map(|(name, address)| Some((name.strip_prefix("xmlns:")?, owner_of(address))))
}

/// Adds the platform of each extension in `element`. `scope` has the prefixes that are declared around it.
fn collect_uses<'a>(element: &'a Element, scope: &mut Vec<(&'a str, Option<Platform>)>, uses: &mut Vec<Platform>) {
    let outer = scope.len();
    scope.extend(prefixes(element));
    if !element.is_model() {
        uses.extend(owner_of(&element.namespace));
    }
    for (prefix, _) in element.attributes.iter().filter_map(|(name, _)| name.split_once(':')) {
        uses.extend(scope.iter().rfind(|(known, _)| *known == prefix).and_then(|&(_, platform)| platform));
    }

    element.elements().for_each(|inner| collect_uses(inner, scope, uses));
    scope.truncate(outer);
}

impl<'a> Reader<'a> {
    /// Gives a pool the platform of a process that it runs, unless an earlier one has settled that.
    pub(super) fn note_platform(&mut self, pool: ParticipantId, process: &'a Element) {
        if self.diagram.participants[pool].platform.is_some() {
            return;
        }
        let origin = process.origin();
        let declared = self.declared_platforms.get(self.diagram.file_of(&origin)).copied();
        self.diagram.participants[pool].platform = declared.or_else(|| self.most_used_platform(process));
    }

    fn most_used_platform(&self, process: &'a Element) -> Option<Platform> {
        let mut uses = Vec::new();
        collect_uses(process, &mut prefixes(self.root).collect(), &mut uses);
        // A receiver's only extension may be the subscription on its message.
        let references = process.descendants().filter_map(|element| element.attribute("messageRef"));
        for message in references.filter_map(|reference| self.index.get(reference)) {
            collect_uses(message, &mut prefixes(self.root).collect(), &mut uses);
        }
        uses.into_iter().sorted().dedup_with_count().max().map(|(_, platform)| platform)
    }

    /// An executable needs no extension. Where the other processes agree on an engine, it runs on that one too.
    pub(super) fn share_platform(&mut self) {
        let pools = &mut self.diagram.participants;
        if let Ok(common) = pools.iter().filter_map(|pool| pool.platform).all_equal_value() {
            pools.iter_mut().filter(|pool| pool.is_executable).for_each(|pool| pool.platform = Some(common));
        }
    }
}
