//! The author's file, of which each trial edits a copy.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::edit::{self, Applied, Edit, Site};
use crate::base::names;
use crate::bpmn::edit::{Arrow, Editor, Equipment, dangling_arrows, equipment, without_drawings};
use crate::bpmn::xml::Element;
use crate::bpmn::{Diagram, Document, Wanted};

#[derive(Debug)]
pub struct Original {
    file: String,
    collaboration: String,
    /// The model alone.
    bare: Element,
    /// How many XML elements that has.
    pub size: usize,
    ids: FxHashSet<String>,
    pub equipment: FxHashMap<String, Equipment>,
    /// The keys of the names of all messages in both diagrams.
    names: FxHashSet<String>,
    /// The edits that attach the arrows which touch a shape, as a check reads them anyway. Every repair begins with them.
    pub given: Vec<Edit>,
    /// The arrows that touch none.
    pub dangling: Vec<Arrow>,
}

impl Original {
    pub fn of(document: &Document, [choreography, collaboration]: [&Diagram; 2]) -> Self {
        let processes = collaboration.participants.iter().filter_map(|pool| pool.process.as_deref());
        let owners = processes.chain([collaboration.origin.id.as_str()]).collect_vec();
        let (given, dangling) = dangling_arrows(&document.root, &owners).into_iter().partition_map(|arrow| {
            let Some(shape) = arrow.touches.clone() else { return itertools::Either::Right(arrow) };
            let (name, to) = (String::new(), Site::Existing(shape));
            itertools::Either::Left(Edit::Attach { flow: arrow.flow, name, end: arrow.end, to })
        });

        let mut names = FxHashSet::default();
        for diagram in [choreography, collaboration] {
            names.extend(diagram.message_flows.iter().map(|flow| names::key(diagram.shown_name(flow))));
            names.extend(diagram.nodes.iter().filter_map(|node| node.message.as_deref()).map(names::key));
        }
        let (file, collaboration) = (document.file.clone(), collaboration.origin.id.clone());
        let bare = without_drawings(document);
        Self {
            file,
            collaboration,
            size: bare.descendants().count(),
            equipment: equipment(&bare),
            bare,
            ids: document.root.ids(),
            names,
            given,
            dangling,
        }
    }

    pub fn has(&self, id: &str) -> bool {
        self.ids.contains(id)
    }

    /// Makes the given edits and then these, in `root`.
    pub fn edited(&self, root: Element, edits: &[Edit]) -> Option<(Editor, Vec<Applied>)> {
        let mut editor = Editor::new(root, &self.collaboration, self.ids.clone());
        let applied = edit::make(&[&self.given, edits].concat(), &mut editor, &self.names)?;
        Some((editor, applied))
    }

    /// Makes the edits in the model alone, without its drawings.
    pub fn edited_model(&self, edits: &[Edit]) -> Option<(Editor, Vec<Applied>)> {
        self.edited(self.bare.clone(), edits)
    }

    pub fn draft(&self, edits: &[Edit]) -> Option<Diagram> {
        let (editor, _) = self.edited_model(edits)?;
        let choice = std::slice::from_ref(&self.collaboration);
        Document::of(&self.file, editor.root).diagram(Wanted::Collaboration, choice).ok()
    }
}
