//! Which processes of several files are parties, and the one document that holds them.

use compact_str::CompactString;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::part::{Address, FileId, FilePart, Parts};
use super::renaming::Renaming;
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::names;
use crate::bpmn::xml::{Child, Element};
use crate::bpmn::{
    BpmnElement, Document, Origin, Pool, Reading, Subject, Warning, WarningKind, fresh_id, has_nodes, unprefixed,
};

pub struct Merger<'a> {
    parts: Parts<'a>,
    pools: Vec<PoolInFile<'a>>,
}

/// A pool, and the process that it shows.
#[derive(Clone, Copy)]
struct PoolInFile<'a> {
    file: FileId,
    found: Pool<'a>,
    process: Option<Address<'a>>,
    /// Another process calls this one, so it is no party.
    is_called: bool,
}

impl<'a> PoolInFile<'a> {
    fn party(&self) -> Option<Address<'a>> {
        self.process.filter(|_| !self.is_called)
    }

    fn id(&self) -> String {
        let of_process = || format!("Pool_{}", self.process.map_or("", |(_, id)| id));
        self.found.participant.map(Element::id).filter(|id| !id.is_empty()).map_or_else(of_process, str::to_owned)
    }
}

impl<'a> Merger<'a> {
    pub fn of(documents: &'a [Document], choices: &[String]) -> Result<Self> {
        let parts = Parts::of(Error::collect(documents.iter().map(|document| FilePart::of(document, choices)))?);
        let mut pools = Vec::new();
        for (file, part) in parts.all.iter_enumerated() {
            pools.extend(part.pools.pools.iter().map(|pool| {
                let process = pool
                    .process
                    .filter(|own| has_nodes(own))
                    .map(|own| (file, own.id()))
                    .or_else(|| parts.foreign_process(file, pool));
                PoolInFile { file, found: *pool, process, is_called: false }
            }));
        }

        // A lone process needs no pool of its own where another file draws one for it.
        let in_pools: FxHashSet<_> = pools.iter().filter_map(|pool| pool.found.participant.and(pool.process)).collect();
        pools
            .retain(|pool| pool.found.participant.is_some() || pool.process.is_none_or(|own| !in_pools.contains(&own)));

        // Processes that call each other in a circle stay parties, so that the reader comes upon the circle.
        let shown = parts.with_callees(pools.iter().filter_map(|pool| pool.process));
        let called: FxHashSet<_> = shown.iter().flat_map(|&process| parts.callees(process).flatten()).collect();
        let running = parts.with_callees(shown.difference(&called).copied());
        for pool in &mut pools {
            pool.is_called = pool.process.is_some_and(|own| called.contains(&own) && running.contains(&own));
        }
        Ok(Self { parts, pools })
    }

    /// All the files, as one collaboration of that name.
    pub fn whole(&self, name: &str) -> Result<Document> {
        self.refuse_versions()?;
        Ok(self.merge(name, &self.pools, None, false)?.0)
    }

    /// The pools that are drawn, for a file of its own, with the new ids.
    pub fn pools_alone(&self, name: &str) -> Result<(Document, Renaming<'a, '_>)> {
        let pools = self.pools.iter().filter(|pool| pool.found.participant.is_some());
        let pools = pools.map(|&pool| PoolInFile { is_called: false, ..pool }).collect_vec();
        self.merge(name, &pools, Some(FileId::new(0)), true)
    }

    /// Whether the file at that place has processes, and others call them all.
    pub fn is_only_called(&self, place: usize) -> bool {
        let drawn = self.pools.iter().filter(|pool| pool.file == place && pool.process.is_some());
        drawn.map(|pool| pool.is_called).all_equal_value() == Ok(true)
    }

    /// The file at that place with what it calls in the others.
    pub fn with_callees(&self, place: usize) -> Result<Document> {
        let (host, is_only_called) = (FileId::new(place), self.is_only_called(place));
        let own = self.pools.iter().filter(|pool| pool.file == host);
        let mut pools =
            own.map(|&pool| PoolInFile { is_called: pool.is_called && !is_only_called, ..pool }).collect_vec();

        let processes = self.processes_of(&pools)?;
        let lenders: FxHashSet<FileId> = processes.iter().map(|&(file, _)| file).filter(|&file| file != host).collect();
        if lenders.is_empty() && pools.iter().all(|pool| !pool.is_called) {
            return Ok(self.parts.all[host].document.clone());
        }

        // A called process brings its flows, and so the empty pools that they lead to.
        let lent = self.pools.iter().filter(|pool| lenders.contains(&pool.file));
        pools.extend(lent.map(|&pool| PoolInFile { is_called: pool.process.is_some(), ..pool }));
        Ok(self.merge(&self.parts.all[host].document.file, &pools, Some(host), false)?.0)
    }

    /// An engine runs one version of a process. Both side by side would be a system that nobody has.
    fn refuse_versions(&self) -> Result<()> {
        let named = self.pools.iter().filter_map(|pool| {
            let (file, id) = pool.party()?;
            let process = self.parts.element((file, id))?;
            let labels = pool.found.participant.into_iter().chain([process]).map(|named| named.origin().name);
            Some(((id, names::key(&labels.into_iter().find(|name| !name.is_empty())?)), (file, process)))
        });
        let versions = named.into_group_map().into_values().sorted_by_key(|all| (all[0].0, all[0].1.line));
        let checks = versions.map(|all| {
            let Some(&(file, process)) = all.iter().find(|(file, _)| *file != all[0].0) else { return Ok(()) };
            let [first, second] = [all[0].0, file].map(|file| &self.parts.all[file].document.file);
            let fault = Diagnostic::new(format!("{} has another version in {first}", process.origin().describe()));
            let fault = fault.file(second).line(process.line).element(process.id());
            Err(fault.remedy("name only the files that belong together, or let `chorcheck match` try each").into())
        });
        Error::collect(checks).map(drop)
    }

    /// The processes of the parties, and all that they call.
    fn processes_of(&self, pools: &[PoolInFile<'a>]) -> Result<FxHashSet<Address<'a>>> {
        let processes = self.parts.with_callees(pools.iter().filter_map(PoolInFile::party));
        Error::collect(processes.iter().sorted().flat_map(|&process| self.parts.callees(process)))?;
        Ok(processes)
    }

    fn merge(
        &self,
        name: &str,
        pools: &[PoolInFile<'a>],
        host: Option<FileId>,
        is_for_export: bool,
    ) -> Result<(Document, Renaming<'a, '_>)> {
        let processes = self.processes_of(pools)?;
        let files: Vec<FileId> = match host {
            Some(host) => [host].into_iter().chain(processes.iter().map(|&(file, _)| file).sorted()).unique().collect(),
            None => self.parts.all.indices().collect(),
        };
        let first = &self.parts.all[files[0]].document.root;
        let mut root = Element { attributes: first.attributes.clone(), ..first.sibling("definitions") };

        let pools = pools.iter().filter(|pool| !pool.is_called || self.has_flow_at_border(pool)).collect_vec();
        let mut copied = self.collaboration_content(&pools, &files, &processes);
        let in_collaboration = copied.len();
        copied.extend(files.iter().flat_map(|&file| self.definitions(file, &processes).map(move |it| (file, it))));

        let mut renaming = Renaming::of(&self.parts, &copied, host, is_for_export);
        let mut collaboration =
            root.sibling("collaboration").with("id", fresh_id("Collaboration", &mut renaming.taken));
        collaboration.children = copied.into_iter().map(|copy| self.renamed(copy, &renaming, &root)).collect();
        let definitions = collaboration.children.split_off(in_collaboration);
        let mut readings = Vec::new();
        for (pool, participant) in pools.iter().zip(collaboration.elements_mut()) {
            readings.extend(self.link_to_process(pool, participant, &renaming, host.is_none()));
        }
        root.children = [collaboration.into()].into_iter().chain(definitions).collect();

        let sources = files.iter().map(|&file| self.parts.all[file].document).collect_vec();
        let mut document = Document::composed(name, root, &sources);
        document.readings.extend(readings);
        for &file in &files {
            self.name_processes_left_out(file, &processes, &renaming, &mut document);
        }
        Ok((document, renaming))
    }

    /// A participant for each of `pools`, in their order, and then all else that the files' collaborations hold.
    fn collaboration_content(
        &self,
        pools: &[&PoolInFile<'a>],
        files: &[FileId],
        processes: &FxHashSet<Address<'a>>,
    ) -> Vec<(FileId, Child)> {
        let mut copied = Vec::new();
        for pool in pools {
            let children = self.comments_before(pool).iter().cloned().chain([self.participant(pool).into()]);
            copied.extend(children.map(|child| (pool.file, child)));
        }
        copied.extend(files.iter().flat_map(|&file| self.beside_pools(file, processes).map(move |it| (file, it))));
        copied
    }

    /// A copy from a file, with the ids, references and prefixes that it needs under `root`.
    fn renamed(&self, (file, mut child): (FileId, Child), renaming: &Renaming<'a, '_>, root: &Element) -> Child {
        if let Child::Element(element) = &mut child {
            renaming.apply(file, element);
            element.declare_prefixes_of(&self.parts.all[file].document.root, root);
        }
        child
    }

    /// Gives the participant of a party its process, and returns what a report should say of how it came by it.
    fn link_to_process(
        &self,
        pool: &PoolInFile<'a>,
        participant: &mut Element,
        renaming: &Renaming<'a, '_>,
        is_whole: bool,
    ) -> Vec<(Origin, Reading)> {
        let Some(process) = pool.party() else { return Vec::new() };
        participant.set("processRef", renaming.id(process).unwrap_or_default());
        let mut party = Some(participant.origin());
        if pool.found.participant.is_none() {
            // The author knows of no such pool, so reports name the process.
            (participant.provenance, party) = (renaming.provenance(process), self.origin(process, renaming));
        }
        let composed = party.filter(|_| is_whole).map(|party| (party, Reading::Composed));
        composed.into_iter().chain(self.origin(process, renaming).zip(pool.found.reading)).collect()
    }

    fn has_flow_at_border(&self, pool: &PoolInFile<'a>) -> bool {
        let flows = self.parts.all[pool.file].collaboration.into_iter().flat_map(Element::model_children);
        let id = pool.id();
        flows.flat_map(ends).any(|end| unprefixed(&end) == id)
    }

    fn comments_before(&self, pool: &PoolInFile<'a>) -> &'a [Child] {
        let mut groups = self.parts.all[pool.file].collaboration.into_iter().flat_map(with_comments);
        let is_own = |element: &Element| pool.found.participant.is_some_and(|own| std::ptr::eq(own, element));
        let own = groups.find_map(|group| group.split_last().filter(|(last, _)| last.element().is_some_and(is_own)));
        own.map_or(&[], |(_, comments)| comments)
    }

    /// The process of a party is filled in once it has its new id.
    fn participant(&self, pool: &PoolInFile<'a>) -> Element {
        let made = || {
            let process = pool.found.process?;
            Some(
                Element { line: process.line, ..process.sibling("participant") }
                    .with_some("name", process.attribute("name")),
            )
        };
        let mut participant = pool.found.participant.cloned().or_else(made).unwrap_or_default().with("id", pool.id());
        if pool.process.is_some() || pool.found.process.is_some() {
            participant.attributes.retain(|(name, _)| name != "processRef");
            participant.children.retain(|child| child.element().is_none_or(|inner| inner.local_name() != "processRef"));
        }
        participant
    }

    /// What a file's collaboration holds apart from its pools, without the flows of processes that take no part.
    fn beside_pools(&self, file: FileId, processes: &FxHashSet<Address<'a>>) -> impl Iterator<Item = Child> {
        let part = &self.parts.all[file];
        let is_absent = move |end: CompactString| {
            part.index
                .owner(&end)
                .is_some_and(|top| top.local_name() == "process" && !processes.contains(&(file, top.id())))
        };
        let is_kept = move |group: &&[Child]| {
            let element = group.last().and_then(Child::element);
            element.is_none_or(|element| element.local_name() != "participant" && !ends(element).any(is_absent))
        };
        part.collaboration.into_iter().flat_map(with_comments).filter(is_kept).flatten().cloned()
    }

    /// The processes that take part, and the file's messages, errors, drawings and the like.
    fn definitions(&self, file: FileId, processes: &FxHashSet<Address<'a>>) -> impl Iterator<Item = Child> {
        let is_kept = move |child: &&Child| {
            child.element().is_none_or(|top| match top.local_name() {
                "process" => processes.contains(&(file, top.id())),
                tag => !matches!(tag, "collaboration" | "choreography"),
            })
        };
        self.parts.all[file].document.root.children.iter().filter(is_kept).cloned()
    }

    fn origin(&self, address: Address<'a>, renaming: &Renaming<'a, '_>) -> Option<Origin> {
        let id = renaming.id(address).unwrap_or(address.1).to_owned();
        Some(Origin { id, provenance: renaming.provenance(address), ..self.parts.element(address)?.origin() })
    }

    fn name_processes_left_out(
        &self,
        file: FileId,
        processes: &FxHashSet<Address<'a>>,
        renaming: &Renaming<'a, '_>,
        document: &mut Document,
    ) {
        let part = &self.parts.all[file];
        let unused =
            part.pools.left_out.iter().map(|process| (file, process.id())).filter(|it| !processes.contains(it));
        for origin in unused.filter_map(|address| self.origin(address, renaming)) {
            let subject = Subject { file: part.document.file.clone(), origin: origin.clone(), ..Subject::default() };
            document.warnings.push(Warning { subject, oddity: WarningKind::ProcessLeftOut }.into());
            document.readings.push((origin, Reading::ProcessLeftOut));
        }
    }
}

/// Each child element, after the comments that stand before it.
fn with_comments(holder: &Element) -> impl Iterator<Item = &[Child]> {
    holder.children.split_inclusive(|child| !child.is_aside())
}

/// The references at the ends of a message flow. Any other element has none.
fn ends(element: &Element) -> impl Iterator<Item = CompactString> {
    let attributes = ["sourceRef", "targetRef"].into_iter().filter(|_| element.local_name() == "messageFlow");
    attributes.filter_map(|end| element.reference(end))
}
