//! Which namespace each prefix stands for, at one point of a file.
//!
//! quick-xml's own resolver takes a declaration's value with its entities unexpanded, and searches a list for each name.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::tree::Attribute;

#[derive(Default)]
pub struct Namespaces {
    /// For each prefix, its bindings from the outermost inwards. The default namespace has the empty prefix.
    bindings: FxHashMap<String, Vec<Arc<str>>>,
    /// The prefixes that open elements declare, each with the depth of its element.
    declared: Vec<(usize, String)>,
    none: Arc<str>,
}

impl Namespaces {
    /// Takes in the declarations among the attributes of an element at `depth`.
    pub fn enter(&mut self, depth: usize, attributes: &[Attribute]) {
        for (name, address) in attributes {
            let prefix = if name == "xmlns" { Some("") } else { name.strip_prefix("xmlns:") };
            if let Some(prefix) = prefix {
                self.bindings.entry(prefix.to_owned()).or_default().push(address.as_str().into());
                self.declared.push((depth, prefix.to_owned()));
            }
        }
    }

    /// Forgets what the element at `depth` declared.
    pub fn leave(&mut self, depth: usize) {
        while let Some((_, prefix)) = self.declared.pop_if(|(declared_at, _)| *declared_at >= depth) {
            self.bindings.get_mut(&prefix).and_then(Vec::pop);
        }
    }

    pub fn of_prefix(&self, prefix: &str) -> Arc<str> {
        self.bindings.get(prefix).and_then(|bindings| bindings.last()).unwrap_or(&self.none).clone()
    }
}
