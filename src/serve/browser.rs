//! The workbench in a browser's worker: the server's routes, on a folder in memory. `web/page/worker.js` calls it.

use std::panic::PanicHookInfo;
use std::sync::Arc;

use axum::Router;
use axum::body::{Body, to_bytes};
use axum::http::{HeaderName, Request, header};
use futures_util::FutureExt;
use tower_service::Service;
use wasm_bindgen::prelude::{JsError, wasm_bindgen};

use super::routes;
use super::state::Workbench;
use crate::analysis::conformance::Options;
use crate::base::budget::SPARES_STACK;
use crate::files::folder::Folder;

#[wasm_bindgen]
pub struct Library {
    folder: Folder,
    routes: Router,
}

#[wasm_bindgen(getter_with_clone)]
pub struct Answer {
    pub status: u16,
    pub media_type: Option<String>,
    pub version: Option<String>,
    pub body: Vec<u8>,
    /// The files that the request has written or removed.
    pub changed: Vec<String>,
}

#[wasm_bindgen]
impl Library {
    /// `max_memory` is in bytes.
    #[wasm_bindgen(constructor)]
    pub fn new(max_memory: usize) -> Self {
        std::panic::set_hook(Box::new(throw));
        let (folder, options) = (Folder::default(), Options { max_memory: Some(max_memory), ..Options::default() });
        let workbench = Arc::new(Workbench::new(folder.clone(), options));
        Self { folder, routes: routes::with_api(Router::new()).with_state(workbench) }
    }

    /// No content removes the file.
    pub fn set_file(&self, path: &str, content: Option<Vec<u8>>) {
        self.folder.set(path, content.as_deref());
    }

    pub fn file(&self, path: &str) -> Option<Vec<u8>> {
        self.folder.open(path).ok().map(|source| source.bytes.to_vec())
    }

    /// Whether to do without the methods that need a deep stack.
    pub fn spare_stack(&self, is_wanted: bool) {
        SPARES_STACK.set(is_wanted);
    }

    /// `version` is what the header `If-Match` would say.
    pub fn answer(
        &mut self,
        method: &str,
        uri: &str,
        version: Option<String>,
        body: Vec<u8>,
    ) -> Result<Answer, JsError> {
        let request = Request::builder().method(method).uri(uri).header(header::CONTENT_TYPE, "application/json");
        let request = version.into_iter().fold(request, |request, version| request.header(header::IF_MATCH, version));
        let request = request.body(Body::from(body))?;

        self.folder.take_changed();
        let answer = async {
            let (head, body) = self.routes.call(request).await?.into_parts();
            let header = |name: HeaderName| Some(head.headers.get(name)?.to_str().ok()?.to_owned());
            Ok(Answer {
                status: head.status.as_u16(),
                media_type: header(header::CONTENT_TYPE),
                version: header(header::ETAG),
                body: to_bytes(body, usize::MAX).await?.into(),
                changed: self.folder.take_changed(),
            })
        };
        answer.now_or_never().ok_or_else(|| JsError::new("a route has waited, though there is nothing to wait for"))?
    }
}

/// A failed allocation ends in a trap, which the page takes for a lack of memory. Any other fault must look different.
fn throw(panic: &PanicHookInfo<'_>) {
    let text = panic.to_string();
    if !text.contains("capacity overflow") {
        wasm_bindgen::throw_str(&text);
    }
}
