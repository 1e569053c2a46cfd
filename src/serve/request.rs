//! What a request asks for, as the files and options that the pipeline takes.

use std::time::Duration;

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use itertools::Itertools;
use serde::Deserialize;

use super::accepting::RequestKeys;
use super::corrections::Corrections;
use super::jobs;
use super::reply::{ApiError, Reply};
use super::state::{Shared, Workbench};
use crate::analysis::conformance::{Files, Inputs, Options, Reduction};
use crate::analysis::soundness::Property;
use crate::base::budget::{Budget, Monitor};
use crate::base::source::Source;
use crate::bpmn::{Document, PlatformChoice};
use crate::bridge::Engine;
use crate::lts::equivalence::Relation;
use crate::lts::spelling::Dialect;
use crate::model::passes::{Network, Observe};

/// A path in the folder, or a file's text.
#[derive(Deserialize)]
#[serde(untagged, expecting = "a path, or an object with `content`")]
pub enum RequestFile {
    Path(String),
    Inline { name: Option<String>, content: String },
}

/// One file, or the files and folders whose processes make a collaboration.
#[derive(Deserialize)]
#[serde(untagged, expecting = "a path, an object with `content`, or a list of those")]
pub enum RequestModel {
    One(RequestFile),
    Several(Vec<RequestFile>),
}

#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
enum Networks {
    One(Network),
    All,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ResponseFormat {
    #[default]
    Json,
    Text,
    Markdown,
    Junit,
    Html,
    Sarif,
    /// For the page: the JSON, with what it shows.
    View,
    Aut,
    Dot,
    Svg,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Process {
    pub role: Option<String>,
    pub file: RequestFile,
}

/// One form for every route. Each reads the fields that its command has.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ApiRequest {
    choreography: Option<RequestFile>,
    collaboration: Option<RequestModel>,
    pub model: Option<RequestModel>,
    pub against: Option<RequestModel>,
    pub processes: Vec<Process>,
    pub role: Option<String>,
    map: Option<RequestFile>,
    pub corrections: Option<Corrections>,
    pub accept: Option<RequestKeys>,
    pub withdraw: Option<RequestKeys>,
    pub reason: String,
    align: bool,
    allow_open: bool,
    relations: Vec<Relation>,
    engine: Engine,
    network: Networks,
    properties: Vec<Property>,
    require: Vec<String>,
    observe: Observe,
    platform: PlatformChoice,
    pub coordinate: bool,
    pub diagrams: Vec<String>,
    reduce: Option<Reduction>,
    bound: Option<std::num::NonZeroU16>,
    pub dialect: Dialect,
    pub format: ResponseFormat,
    max_states: Option<usize>,
    timeout: Option<f64>,
    job: Option<String>,
}

pub struct ApiCall<'a> {
    pub workbench: &'a Workbench,
    pub order: ApiRequest,
    pub options: Options,
    pub budget: Budget,
}

impl Networks {
    fn one(self) -> Option<Network> {
        if let Self::One(network) = self { Some(network) } else { None }
    }
}

impl Default for Networks {
    fn default() -> Self {
        Self::One(Network::default())
    }
}

impl TryFrom<String> for Networks {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        match Network::ALL.iter().find(|network| network.code() == name) {
            Some(&network) => Ok(Self::One(network)),
            None if name == "all" => Ok(Self::All),
            None => {
                let known = Network::ALL.iter().map(|network| network.code()).join(", ");
                Err(format!("there is no network `{name}`; there are {known}"))
            }
        }
    }
}

impl ApiRequest {
    /// Takes the choice of networks out, for the route that can do several.
    pub fn take_networks(&mut self) -> Vec<Network> {
        std::mem::take(&mut self.network).one().map_or_else(|| Network::ALL.to_vec(), |network| vec![network])
    }

    fn options(&self, limits: &Options, monitor: Monitor) -> Options {
        let timeout = self.timeout.and_then(|asked| Duration::try_from_secs_f64(asked).ok());
        Options {
            relations: self.relations.clone(),
            engine: self.engine,
            network: self.network.one().unwrap_or_default(),
            properties: self.properties.clone(),
            rules: self.require.clone(),
            observe: self.observe,
            platform: self.platform,
            align: self.align,
            allow_open: self.allow_open,
            diagrams: self.diagrams.clone(),
            reduce: self.reduce,
            bound: self.bound.map(|bound| bound.get().into()),
            draws: matches!(self.format, ResponseFormat::Html),
            // A request may lower the server's limits, but not raise them.
            max_states: self.max_states.map_or(limits.max_states, |asked| asked.min(limits.max_states)),
            timeout: timeout.map_or(limits.timeout, |asked| asked.min(limits.timeout)),
            monitor,
            ..limits.clone()
        }
    }
}

impl ApiCall<'_> {
    pub fn file(&self, file: &RequestFile) -> Result<Source, ApiError> {
        match file {
            RequestFile::Path(path) => self.workbench.open(path),
            RequestFile::Inline { name, content } => Ok(Source::new(name.as_deref().unwrap_or("the request"), content)),
        }
    }

    pub fn has_pair(&self) -> bool {
        self.order.choreography.is_some()
    }

    pub fn choreography(&self) -> Result<Source, ApiError> {
        self.file(self.order.choreography.as_ref().ok_or_else(|| missing("choreography"))?)
    }

    pub fn model(&self) -> Result<Document, ApiError> {
        self.document(self.order.model.as_ref().ok_or_else(|| missing("model"))?)
    }

    pub fn document(&self, model: &RequestModel) -> Result<Document, ApiError> {
        Ok(match self.read(model)? {
            Read::One(source) => Document::parse(&source, &self.budget)?,
            Read::Several(files) => files.compose(None, &self.options, &self.budget)?,
        })
    }

    pub fn inputs(&self) -> Result<Inputs, ApiError> {
        let choreography = self.choreography()?;
        Ok(match self.order.collaboration.as_ref().map(|model| self.read(model)).transpose()? {
            None => Inputs::read(&choreography, None, &self.options, &self.budget)?,
            Some(Read::One(source)) => Inputs::read(&choreography, Some(&source), &self.options, &self.budget)?,
            Some(Read::Several(files)) => Inputs::compose(&choreography, files, &self.options, &self.budget)?,
        })
    }

    /// None if the choreography's file holds the collaboration too, so that what is done to it is done to both.
    pub fn collaboration_file(&self) -> Result<Option<Source>, ApiError> {
        match self.order.collaboration.as_ref().map(|model| self.read(model)).transpose()? {
            None => Ok(None),
            Some(Read::One(source)) => {
                let choreography = self.choreography()?;
                Ok(Some(source).filter(|own| (&own.name, &own.bytes) != (&choreography.name, &choreography.bytes)))
            }
            Some(Read::Several(_)) => Err(ApiError::new(
                StatusCode::BAD_REQUEST,
                "this route takes one file as the collaboration; compose it first",
            )),
        }
    }

    fn read(&self, model: &RequestModel) -> Result<Read, ApiError> {
        let named = match model {
            RequestModel::One(file) => std::slice::from_ref(file),
            RequestModel::Several(files) => files,
        };
        let mut files = Files::default();
        for file in named {
            match file {
                RequestFile::Path(path) if self.workbench.is_folder(path) => {
                    files.add_inner_folder(&self.workbench.folder, path)?
                }
                _ if named.len() == 1 => return Ok(Read::One(self.file(file)?)),
                _ => self.file(file).map(|source| files.add(source.name.clone(), Ok(source)))?,
            }
        }
        Ok(Read::Several(files))
    }
}

enum Read {
    One(Source),
    Several(Files),
}

pub async fn as_job(
    State(workbench): Shared,
    Json(order): Json<ApiRequest>,
    work: impl FnOnce(&ApiCall<'_>) -> Reply + Send + 'static,
) -> Reply {
    if order.network.one().is_none() {
        return Err(ApiError::new(StatusCode::BAD_REQUEST, "only /api/soundness takes the network `all`"));
    }
    let (jobs, name) = (workbench.jobs.clone(), order.job.clone());
    let job = move |monitor| {
        let options = order.options(&workbench.options, monitor);
        let mut task = ApiCall { workbench: &workbench, order, budget: options.start(), options };
        task.options.map = task.order.map.as_ref().map(|map| task.file(map)).transpose()?;
        work(&task).map_err(|refusal| refusal.about(task.options.map.as_ref()))
    };
    jobs::run(jobs, name, Box::new(job)).await
}

fn missing(field: &str) -> ApiError {
    ApiError::new(StatusCode::BAD_REQUEST, format!("the field `{field}` is missing"))
}

pub fn no_such_format() -> Reply {
    Err(ApiError::new(StatusCode::BAD_REQUEST, "this route does not have that format"))
}
