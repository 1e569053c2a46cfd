//! The workbench as a web server: listening, and the files of the page.

use std::io;
use std::net::{Ipv4Addr, TcpListener};
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::Path;
use axum::http::StatusCode;
use axum::routing::get;

use super::reply::{ApiError, Reply, typed};
use super::state::Workbench;
use super::{guard, routes};
use crate::analysis::conformance::Options;
use crate::base::error::{Diagnostic, Result};
use crate::files::folder::Folder;

const USUAL_PORT: u16 = 8357;
const BUILT: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/assets.rs"));
const STYLES: [(&str, &str); 2] =
    [("report.css", crate::report::html::STYLE), ("workbench.css", include_str!("../../web/workbench.css"))];

/// Serves until `options.monitor` is cancelled.
pub fn run(folder: &Folder, port: Option<u16>, options: Options) -> Result<()> {
    let listener = listen(port).map_err(cannot_listen)?;
    let address = listener.local_addr().map_err(cannot_listen)?;
    let runtime = runtime().map_err(cannot_listen)?;

    let workbench = Arc::new(Workbench::new(folder.clone().confined(), options));
    let page = Router::new()
        .route("/", get(async || typed("text/html", include_str!("../../web/index.html"))))
        .route("/assets/{name}", get(asset));
    let app = routes::with_api(page).layer(axum::middleware::from_fn(guard::admit)).with_state(workbench.clone());
    runtime.spawn(async move { axum::serve(tokio::net::TcpListener::from_std(listener)?, app).await });

    let root = folder.root().display();
    crate::files::output::write_to(None, |sink| {
        writeln!(sink, "The workbench is at http://{address}/\nIts repository is {root}. Ctrl-C stops it.")
    })?;
    while !workbench.options.monitor.is_cancelled() {
        std::thread::sleep(Duration::from_millis(50));
    }

    // Jobs get the time to end their checkers and remove their files.
    workbench.jobs.cancel_all();
    runtime.shutdown_timeout(Duration::from_secs(1));
    Ok(())
}

fn listen(port: Option<u16>) -> io::Result<TcpListener> {
    let bind = |port: u16| TcpListener::bind((Ipv4Addr::LOCALHOST, port));
    let listener = port.map_or_else(|| bind(USUAL_PORT).or_else(|_| bind(0)), bind)?;
    listener.set_nonblocking(true)?;
    Ok(listener)
}

fn runtime() -> io::Result<tokio::runtime::Runtime> {
    tokio::runtime::Builder::new_multi_thread()
        .worker_threads(2)
        .max_blocking_threads(16)
        .thread_stack_size(crate::base::budget::STACK_BYTES / 4)
        .enable_all()
        .build()
}

fn cannot_listen(error: io::Error) -> Diagnostic {
    Diagnostic::new(format!("cannot listen on 127.0.0.1: {error}")).remedy("choose another port with --port")
}

async fn asset(Path(name): Path<String>) -> Reply {
    let found = BUILT.iter().chain(&STYLES).find(|(known, _)| *known == name);
    let (_, content) = found.ok_or_else(|| ApiError::new(StatusCode::NOT_FOUND, "there is no such asset"))?;
    let media_type = match name.rsplit('.').next() {
        Some("css") => "text/css",
        Some("js") => "text/javascript",
        _ => "text/plain",
    };
    Ok(typed(media_type, *content))
}
