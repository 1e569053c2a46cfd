//! Which processes of several files are parties, and the one document that holds them.

use compact_str::CompactString;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::part::{Address, FileId, Part, Parts};
use super::renaming::Renaming;
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::names;
use crate::bpmn::xml::{Child, Element};
use crate::bpmn::{
    BpmnElement, Document, Oddity, Origin, Pool, Reading, Subject, Warning, fresh_id, has_nodes, unprefixed,
};

pub struct Merger<'a> {
    parts: Parts<'a>,
    seats: Vec<Seat<'a>>,
}

/// A pool, and the process that it shows.
#[derive(Clone, Copy)]
struct Seat<'a> {
    file: FileId,
    pool: Pool<'a>,
    process: Option<Address<'a>>,
    /// Another process calls this one, so it is no party.
    is_called: bool,
}

impl<'a> Seat<'a> {
    fn party(&self) -> Option<Address<'a>> {
        self.process.filter(|_| !self.is_called)
    }

    fn id(&self) -> String {
        let of_process = || format!("Pool_{}", self.process.map_or("", |(_, id)| id));
        self.pool.participant.map(Element::id).filter(|id| !id.is_empty()).map_or_else(of_process, str::to_owned)
    }
}

impl<'a> Merger<'a> {
    pub fn of(documents: &'a [Document], choices: &[String]) -> Result<Self> {
        let parts = Parts::of(Error::collect(documents.iter().map(|document| Part::of(document, choices)))?);
        let mut seats = Vec::new();
        for (file, part) in parts.all.iter_enumerated() {
            seats.extend(part.pools.pools.iter().map(|pool| {
                let process = pool
                    .process
                    .filter(|own| has_nodes(own))
                    .map(|own| (file, own.id()))
                    .or_else(|| parts.foreign_process(file, pool));
                Seat { file, pool: *pool, process, is_called: false }
            }));
        }

        // A lone process needs no pool of its own where another file draws one for it.
        let in_pools: FxHashSet<_> = seats.iter().filter_map(|seat| seat.pool.participant.and(seat.process)).collect();
        seats.retain(|seat| seat.pool.participant.is_some() || seat.process.is_none_or(|own| !in_pools.contains(&own)));

        // Processes that call each other in a circle stay parties, so that the reader comes upon the circle.
        let shown = parts.with_callees(seats.iter().filter_map(|seat| seat.process));
        let called: FxHashSet<_> = shown.iter().flat_map(|&process| parts.callees(process).flatten()).collect();
        let running = parts.with_callees(shown.difference(&called).copied());
        for seat in &mut seats {
            seat.is_called = seat.process.is_some_and(|own| called.contains(&own) && running.contains(&own));
        }
        Ok(Self { parts, seats })
    }

    /// All the files, as one collaboration of that name.
    pub fn whole(&self, name: &str) -> Result<Document> {
        self.refuse_versions()?;
        Ok(self.merge(name, &self.seats, None, false)?.0)
    }

    /// The pools that are drawn, for a file of its own, with the new ids.
    pub fn pools_alone(&self, name: &str) -> Result<(Document, Renaming<'a, '_>)> {
        let seats = self.seats.iter().filter(|seat| seat.pool.participant.is_some());
        let seats = seats.map(|&seat| Seat { is_called: false, ..seat }).collect_vec();
        self.merge(name, &seats, Some(FileId::new(0)), true)
    }

    /// Whether the file at that place has processes, and others call them all.
    pub fn is_only_called(&self, place: usize) -> bool {
        let drawn = self.seats.iter().filter(|seat| seat.file == place && seat.process.is_some());
        drawn.map(|seat| seat.is_called).all_equal_value() == Ok(true)
    }

    /// The file at that place with what it calls in the others.
    pub fn with_callees(&self, place: usize) -> Result<Document> {
        let (host, is_only_called) = (FileId::new(place), self.is_only_called(place));
        let own = self.seats.iter().filter(|seat| seat.file == host);
        let mut seats = own.map(|&seat| Seat { is_called: seat.is_called && !is_only_called, ..seat }).collect_vec();

        let processes = self.processes_of(&seats)?;
        let lenders: FxHashSet<FileId> = processes.iter().map(|&(file, _)| file).filter(|&file| file != host).collect();
        if lenders.is_empty() && seats.iter().all(|seat| !seat.is_called) {
            return Ok(self.parts.all[host].document.clone());
        }

        // A called process brings its flows, and so the empty pools that they lead to.
        let lent = self.seats.iter().filter(|seat| lenders.contains(&seat.file));
        seats.extend(lent.map(|&seat| Seat { is_called: seat.process.is_some(), ..seat }));
        Ok(self.merge(&self.parts.all[host].document.file, &seats, Some(host), false)?.0)
    }

    /// An engine runs one version of a process. Both side by side would be a system that nobody has.
    fn refuse_versions(&self) -> Result<()> {
        let named = self.seats.iter().filter_map(|seat| {
            let (file, id) = seat.party()?;
            let process = self.parts.element((file, id))?;
            let labels = seat.pool.participant.into_iter().chain([process]).map(|named| named.origin().name);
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

    /// Those of the parties, and all that they call.
    fn processes_of(&self, seats: &[Seat<'a>]) -> Result<FxHashSet<Address<'a>>> {
        let processes = self.parts.with_callees(seats.iter().filter_map(Seat::party));
        Error::collect(processes.iter().sorted().flat_map(|&process| self.parts.callees(process)))?;
        Ok(processes)
    }

    fn merge(
        &self,
        name: &str,
        seats: &[Seat<'a>],
        host: Option<FileId>,
        is_for_export: bool,
    ) -> Result<(Document, Renaming<'a, '_>)> {
        let processes = self.processes_of(seats)?;
        let files = match host {
            Some(host) => {
                std::iter::once(host).chain(processes.iter().map(|&(file, _)| file).sorted()).unique().collect()
            }
            None => self.parts.all.indices().collect_vec(),
        };
        let first = &self.parts.all[files[0]];
        let mut root = Element {
            attributes: first.document.root.attributes.clone(),
            ..first.document.root.sibling("definitions")
        };

        let seats = seats.iter().filter(|seat| !seat.is_called || self.has_flow_at_border(seat)).collect_vec();
        let mut copied = Vec::new();
        for seat in &seats {
            let children = self.comments_before(seat).iter().cloned().chain([self.participant(seat).into()]);
            copied.extend(children.map(|child| (seat.file, child)));
        }
        copied.extend(files.iter().flat_map(|&file| self.beside_pools(file, &processes).map(move |it| (file, it))));
        let in_collaboration = copied.len();
        copied.extend(files.iter().flat_map(|&file| self.definitions(file, &processes).map(move |it| (file, it))));

        let mut renaming = Renaming::of(&self.parts, &copied, host, is_for_export);
        for (file, child) in &mut copied {
            if let Child::Element(element) = child {
                renaming.apply(*file, element);
                element.declare_prefixes_of(&self.parts.all[*file].document.root, &root);
            }
        }
        let mut readings = Vec::new();
        for (seat, (_, child)) in seats.iter().zip(copied.iter_mut().filter(|(_, child)| !child.is_aside())) {
            if let (Child::Element(participant), Some(process)) = (child, seat.party()) {
                participant.set("processRef", renaming.id(process).unwrap_or_default());
                let mut party = Some(participant.origin());
                if seat.pool.participant.is_none() {
                    // The author knows of no such pool.
                    (participant.provenance, party) = (renaming.provenance(process), self.origin(process, &renaming));
                }
                readings.extend(party.filter(|_| host.is_none()).map(|party| (party, Reading::Composed)));
                readings.extend(seat.pool.reading.zip(self.origin(process, &renaming)).map(|(how, what)| (what, how)));
            }
        }

        let mut children = copied.into_iter().map(|(_, child)| child);
        let mut collaboration =
            root.sibling("collaboration").with("id", fresh_id("Collaboration", &mut renaming.taken));
        collaboration.children = children.by_ref().take(in_collaboration).collect();
        root.children = std::iter::once(Child::Element(collaboration)).chain(children).collect();

        let sources = files.iter().map(|&file| self.parts.all[file].document).collect_vec();
        let mut document = Document::composed(name, root, &sources);
        document.readings.extend(readings);
        for &file in &files {
            self.name_processes_left_out(file, &processes, &renaming, &mut document);
        }
        Ok((document, renaming))
    }

    fn has_flow_at_border(&self, seat: &Seat<'a>) -> bool {
        let flows = self.parts.all[seat.file].collaboration.into_iter().flat_map(Element::model_children);
        let id = seat.id();
        flows.flat_map(ends).any(|end| unprefixed(&end) == id)
    }

    fn comments_before(&self, seat: &Seat<'a>) -> &'a [Child] {
        let mut groups = self.parts.all[seat.file].collaboration.into_iter().flat_map(with_comments);
        let is_own = |element: &Element| seat.pool.participant.is_some_and(|own| std::ptr::eq(own, element));
        let own = groups.find_map(|group| group.split_last().filter(|(last, _)| last.element().is_some_and(is_own)));
        own.map_or(&[], |(_, comments)| comments)
    }

    /// The process of a party is filled in once it has its new id.
    fn participant(&self, seat: &Seat<'a>) -> Element {
        let made = || {
            let process = seat.pool.process?;
            Some(
                Element { line: process.line, ..process.sibling("participant") }
                    .with_some("name", process.attribute("name")),
            )
        };
        let mut participant = seat.pool.participant.cloned().or_else(made).unwrap_or_default().with("id", seat.id());
        if seat.process.is_some() || seat.pool.process.is_some() {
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
            document.warnings.push(Warning { subject, oddity: Oddity::ProcessLeftOut }.into());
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
