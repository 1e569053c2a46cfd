//! The workbench: requests in, reports out. `docs/api.md` describes the routes.

mod guard;
mod jobs;
mod reply;
mod repository;
mod work;

use std::net::{Ipv4Addr, TcpListener};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::Router;
use axum::extract::{DefaultBodyLimit, Path};
use axum::http::StatusCode;
use axum::response::Response;
use axum::routing::{get, post};

use crate::conformance::Options;
use crate::error::{Diagnostic, Result};
use crate::folder::Folder;
use reply::{Refusal, typed};

const USUAL_PORT: u16 = 8357;
const MAX_BODY_BYTES: usize = 16 << 20;
const SCRIPTS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/assets.rs"));
const STYLES: [(&str, &str); 2] =
    [("report.css", crate::report::html::STYLE), ("workbench.css", include_str!("../../web/workbench.css"))];

struct Workbench {
    folder: Folder,
    /// The limits of every job.
    options: Options,
    jobs: jobs::Jobs,
    listing: repository::Cache,
    /// Held from comparing a file's version until it is written.
    writing: Mutex<()>,
}

type Shared = axum::extract::State<Arc<Workbench>>;

/// Serves until `options.monitor` is cancelled.
pub fn run(folder: &Folder, port: Option<u16>, options: Options) -> Result<()> {
    let cannot_listen = |error: std::io::Error| {
        Diagnostic::new(format!("cannot listen on 127.0.0.1: {error}")).remedy("choose another port with --port")
    };
    let bind = |port: u16| TcpListener::bind((Ipv4Addr::LOCALHOST, port));
    let listener = port.map_or_else(|| bind(USUAL_PORT).or_else(|_| bind(0)), bind).map_err(cannot_listen)?;
    let address = listener.local_addr().map_err(cannot_listen)?;
    listener.set_nonblocking(true).map_err(cannot_listen)?;
    let max_memory = options.max_memory.or_else(|| Some(crate::budget::free_memory() / jobs::MOST_AT_ONCE));
    let workbench = Arc::new(Workbench {
        folder: folder.clone().confined(),
        options: Options { max_memory, ..options },
        jobs: jobs::Jobs::default(),
        listing: repository::Cache::default(),
        writing: Mutex::new(()),
    });
    let app = routes()
        .layer(DefaultBodyLimit::max(MAX_BODY_BYTES))
        .layer(axum::middleware::from_fn(guard::admit))
        .with_state(workbench.clone());
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(2)
        .max_blocking_threads(16)
        .thread_stack_size(crate::budget::STACK_BYTES / 4)
        .enable_all()
        .build();
    let runtime = runtime.map_err(cannot_listen)?;
    crate::output::write_to(None, |sink| {
        writeln!(
            sink,
            "The workbench is at http://{address}/\nIts repository is {}. Ctrl-C stops it.",
            folder.root().display()
        )
    })?;
    runtime.spawn(async move { axum::serve(tokio::net::TcpListener::from_std(listener)?, app).await });
    while !workbench.options.monitor.is_cancelled() {
        std::thread::sleep(Duration::from_millis(50));
    }
    // Jobs get the time to end their checkers and remove their files.
    workbench.jobs.cancel_all();
    runtime.shutdown_timeout(Duration::from_secs(1));
    Ok(())
}

fn routes() -> Router<Arc<Workbench>> {
    Router::new()
        .route("/", get(async || typed("text/html", include_str!("../../web/index.html"))))
        .route("/assets/{name}", get(asset))
        .route("/api/files", get(repository::list))
        .route("/api/file", get(repository::read).put(repository::save))
        .route("/api/rename", post(repository::rename))
        .route("/api/example", post(repository::add_example))
        .route("/api/picture", get(repository::picture))
        .route("/api/check", post(work::check))
        .route("/api/lts", post(work::lts))
        .route("/api/align", post(work::align))
        .route("/api/compose", post(work::compose))
        .route("/api/match", post(work::find_matches))
        .route("/api/project", post(work::project))
        .route("/api/jobs/{name}", get(jobs::progress).delete(jobs::cancel))
}

async fn asset(Path(name): Path<String>) -> Result<Response, Refusal> {
    let (_, content) = SCRIPTS
        .iter()
        .chain(&STYLES)
        .find(|(known, _)| *known == name)
        .ok_or_else(|| Refusal::new(StatusCode::NOT_FOUND, "there is no such asset"))?;
    Ok(typed(if name.ends_with(".css") { "text/css" } else { "text/javascript" }, *content))
}
