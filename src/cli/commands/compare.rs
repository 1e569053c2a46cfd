//! `chorcheck compare`: two versions of a diagram, or two `.aut` files from any tool.

use std::io::BufRead;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::{Args, ValueHint};

use crate::analysis::conformance::{self, Options, Report, VERSION_STEMS, VersionsReport};
use crate::base::budget::{Budget, Stoppable};
use crate::base::error::{Diagnostic, Result};
use crate::base::source::{Source, unreadable};
use crate::bpmn::Document;
use crate::cli::console::with_progress;
use crate::cli::groups::{DiagramArgs, FormatArgs, LimitArgs, NetworkArgs, PlatformArgs, RelationArgs, also_write};
use crate::cli::input;
use crate::files::output::{Content, Guard};
use crate::lts::spelling::Dialect;
use crate::report::Format;

#[derive(Args)]
pub struct CompareArgs {
    /// The old version: a BPMN file, a folder, or - for standard input. Or an Aldebaran file from any tool
    old: PathBuf,
    /// The new version, or the second Aldebaran file
    new: PathBuf,
    #[command(flatten)]
    judging: RelationArgs,
    #[command(flatten)]
    showing: FormatArgs,
    /// Also write one self-contained page with the two diagrams and the runs
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// A map file that says which old name each new pool or flow stands for
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// Go on although a part of a diagram was left out
    #[arg(long)]
    allow_open: bool,
    #[command(flatten)]
    messaging: NetworkArgs,
    #[command(flatten)]
    reading: DiagramArgs,
    #[command(flatten)]
    running: PlatformArgs,
    /// Which label of an Aldebaran file is silent [default: tau, and i unless a file has both]
    #[arg(long, value_enum)]
    dialect: Option<Dialect>,
    /// Keep the checker's files and output here
    #[arg(long, value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    keep: Option<PathBuf>,
    #[command(flatten)]
    limits: LimitArgs,
}

/// Standard input and pipes can be read only once, so a file stays open once its kind is known.
enum Operand {
    Folder(PathBuf),
    Diagram(String, Box<dyn BufRead>),
    Aldebaran(String, Box<dyn BufRead>),
}

impl Operand {
    /// XML begins with `<`, after any byte order mark and white space. An Aldebaran file begins with a word.
    fn open(path: &Path) -> Result<Self> {
        if path.is_dir() {
            return Ok(Self::Folder(path.to_owned()));
        }
        let (name, mut content) = input::stream(path)?;
        let head = content.fill_buf().map_err(|error| unreadable(&name, &error))?;
        let is_xml = head.iter().find(|byte| byte.is_ascii_graphic()) == Some(&b'<');
        Ok(if is_xml { Self::Diagram(name, content) } else { Self::Aldebaran(name, content) })
    }

    fn document(self, options: &Options, budget: &Budget) -> Result<Arc<Document>> {
        let document = match self {
            Self::Folder(path) => input::model(&[path], options, budget),
            Self::Diagram(name, content) => Document::parse(&Source::read(name, content)?, budget),
            Self::Aldebaran(name, _) => {
                let fault = Diagnostic::new("this is no BPMN file, and the other is a diagram").file(&name);
                Err(fault.remedy("name two diagrams or two .aut files; `chorcheck lts` writes one of a diagram").into())
            }
        };
        document.map(Arc::new)
    }
}

impl CompareArgs {
    pub fn run(self, mut options: Options) -> Result<u8> {
        let guard = Guard::reading([&self.old, &self.new].into_iter().chain(&self.map))?;
        guard.allow(self.report.as_deref(), Content::Derived)?;
        self.judging.apply(&mut options);
        options.keep = self.keep.clone();
        let names = [&self.old, &self.new].map(|path| path.display().to_string());
        let (files, relations) = (names.clone(), options.equivalences());
        self.showing.provide_for_overrun(move |limit| Report {
            is_comparison: true,
            ..Report::at_limit([&files[0], &files[1]], &relations, limit)
        });
        let budget = self.limits.start(&mut options);

        match [Operand::open(&self.old)?, Operand::open(&self.new)?] {
            [Operand::Aldebaran(left, one), Operand::Aldebaran(right, other)] => {
                guard.allow_keeping(self.keep.as_deref(), &["left", "right"])?;
                let report = conformance::compare([(left, one), (right, other)], self.dialect, &options, &budget)?;
                also_write(self.report.as_deref(), &report, Format::Html)?;
                let status = self.showing.present(&report)?;
                self.judging.say_times(&report);
                Ok(status)
            }
            versions => {
                guard.allow_keeping(self.keep.as_deref(), &VERSION_STEMS)?;
                self.compare_versions(versions, names, options, &budget)
            }
        }
    }

    fn compare_versions(
        &self,
        [old, new]: [Operand; 2],
        names: [String; 2],
        mut options: Options,
        budget: &Budget,
    ) -> Result<u8> {
        self.messaging.apply(&mut options);
        self.reading.apply(&mut options);
        self.running.apply(&mut options);
        (options.map, options.allow_open) = (input::optional(self.map.as_deref())?, self.allow_open);
        let asked = options.clone();
        let at_limit = move |limit| VersionsReport::at_limit(names.clone(), &asked, limit);
        self.showing.provide_for_overrun(at_limit.clone());

        let documents = old.document(&options, budget).and_then(|old| Ok([old, new.document(&options, budget)?]));
        let compare = || conformance::compare_versions(documents?, &options, budget);
        let report = with_progress(&options.monitor, compare).or_stopped()?.unwrap_or_else(at_limit);
        also_write(self.report.as_deref(), &report, Format::Html)?;
        self.showing.present(&report)
    }
}
