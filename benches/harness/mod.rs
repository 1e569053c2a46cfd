//! Timing whole processes.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use itertools::Itertools;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_chorcheck");
/// A command is repeated until it has run this long or this often, and its median counts.
const ENOUGH_SECONDS: f64 = 2.0;
const ENOUGH_RUNS: usize = 41;

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    /// The peak resident size, where GNU time is installed.
    pub mebibytes: Option<f64>,
}

impl std::fmt::Display for Cost {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let time =
            if self.seconds < 1.0 { format!("{:.1} ms", self.seconds * 1e3) } else { format!("{:.1} s", self.seconds) };
        write!(f, "{time}{}", self.mebibytes.map(|size| format!(", {size:.0} MiB")).unwrap_or_default())
    }
}

pub struct Bench {
    pub folder: PathBuf,
    only: Option<String>,
}

impl Bench {
    /// An argument of the program picks the rows whose name holds it.
    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.to_owned(), only: std::env::args().skip(1).find(|argument| !argument.starts_with("--")) }
    }

    pub fn is_wanted(&self, work: &str) -> bool {
        self.only.as_ref().is_none_or(|only| work.contains(only))
    }

    pub fn write(&self, name: &str, content: &str) -> String {
        let path = self.folder.join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        path.to_str().unwrap().to_owned()
    }

    /// The command must end with `status`, so that no failure is timed as a result.
    pub fn measure(&self, program: impl AsRef<Path>, arguments: &[&str], status: i32) -> Cost {
        let run = |command: &mut Command| {
            let start = Instant::now();
            let ended = command.args(arguments).stdout(Stdio::null()).stderr(Stdio::null()).status().ok()?;
            assert_eq!(ended.code(), Some(status), "{arguments:?}");
            Some(start.elapsed().as_secs_f64())
        };
        let log = self.folder.join("memory");
        let under_time = cfg!(target_os = "linux")
            .then(|| run(Command::new("time").args(["-f", "%M", "-o"]).arg(&log).arg(program.as_ref())))
            .flatten();
        let mebibytes = under_time
            .and_then(|_| fs::read_to_string(&log).ok()?.lines().last()?.parse::<f64>().ok())
            .map(|size| size / 1024.0);
        let mut times = under_time.filter(|&seconds| seconds > ENOUGH_SECONDS).into_iter().collect_vec();
        while times.len() < ENOUGH_RUNS && times.iter().sum::<f64>() < ENOUGH_SECONDS {
            times.push(run(&mut Command::new(program.as_ref())).unwrap());
        }
        times.sort_by(f64::total_cmp);
        Cost { seconds: times[times.len() / 2], mebibytes }
    }
}

/// The command of rust_bpmn_analyzer: the file that `RUST_BPMN_ANALYZER` names, or else the one on `PATH`.
pub fn analyzer() -> Option<PathBuf> {
    which::which(std::env::var_os("RUST_BPMN_ANALYZER").unwrap_or("rust_bpmn_analyzer_cli".into())).ok()
}
