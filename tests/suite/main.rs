//! All integration tests, in one binary so that they link once.
#![cfg_attr(not(feature = "workbench"), allow(dead_code))]

mod accepting;
mod alignment;
mod applications;
mod bad_input;
mod causes;
mod checkers;
mod completion;
mod composing;
mod corpus;
mod differences;
mod elements;
mod evidence;
mod exit_status;
mod explanations;
mod folders;
mod formats;
mod harmless;
mod instances;
mod laws;
mod layers;
#[cfg(unix)]
mod limits;
mod makefile;
mod manual;
mod mending;
mod model;
mod near_misses;
mod network_laws;
mod networks;
mod outputs;
mod paper;
mod pictures;
mod platforms;
mod projecting;
mod projects;
mod properties;
mod readings;
mod real_engine;
mod real_mcrl2;
mod reductions;
mod roles;
mod rules;
mod sarif;
mod saved_files;
mod scale;
mod semantics;
mod sentences;
mod snapshots;
mod soundness;
mod soundness_laws;
mod support;
mod surface;
mod symbolic;
mod threadless;
mod three_steps;
mod twin;
mod versions;
mod vocabulary;
mod wide;
mod wiring;
#[cfg(feature = "workbench")]
mod workbench;
#[cfg(not(feature = "workbench"))]
mod workbench_absent;
mod writing;
