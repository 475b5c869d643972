//! The JSON report as types, for both writing and reading. Fields are written in the order in which they stand here.
//!
//! Fields may be added, but none changes its meaning: every earlier report must replay. A replay reads only what it
//! needs. The other fields are `skip_deserializing`, so that it does not matter what another release has put in them.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::interpreter::Mode;

pub const VERSION: u64 = 1;
pub const MODES: [(Mode, &str); 3] = [(Mode::Real, "real"), (Mode::Modular, "modular"), (Mode::Inductive, "inductive")];

/// Values in the language's notation, by name.
pub type Values = IndexMap<String, String>;

#[derive(Serialize, Deserialize)]
pub struct Report {
    pub version: u64,
    pub files: Vec<File>,
}

#[derive(Serialize, Deserialize)]
pub struct File {
    pub path: String,
    #[serde(skip_deserializing)]
    pub diagnostics: Vec<Diagnostic>,
    #[serde(skip_deserializing)]
    pub assumptions: Vec<Assumption>,
    #[serde(default)]
    pub units: Vec<Unit>,
    #[serde(default)]
    pub targets: Vec<Target>,
}

#[derive(Serialize)]
pub struct Line {
    /// Only that of a used file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<String>,
    pub line: u32,
}

/// The types that are read spell these fields out: in a flattened struct, an error would lose its place in the report.
#[derive(Serialize)]
pub struct Range {
    #[serde(flatten)]
    pub line: Line,
    pub column: u32,
    pub end_line: u32,
    pub end_column: u32,
}

#[derive(Serialize)]
pub struct Diagnostic {
    pub severity: &'static str,
    pub code: &'static str,
    #[serde(flatten)]
    pub range: Range,
    pub message: String,
    pub labels: Vec<Label>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
}

#[derive(Serialize)]
pub struct Label {
    #[serde(flatten)]
    pub range: Range,
    pub message: String,
}

#[derive(Serialize)]
pub struct Assumption {
    pub kind: &'static str,
    #[serde(flatten)]
    pub line: Line,
}

#[derive(Serialize, Deserialize)]
pub struct Unit {
    pub name: String,
    #[serde(skip_deserializing)]
    pub verdict: &'static str,
    #[serde(skip_deserializing)]
    pub line: u32,
    #[serde(skip_deserializing)]
    pub checks: usize,
    /// Of a verified unit, with `--audit`.
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub audited: Option<bool>,
    #[serde(default)]
    pub failures: Vec<Failure>,
}

#[derive(Serialize, Deserialize)]
pub struct Failure {
    pub kind: String,
    #[serde(skip_deserializing)]
    pub verdict: &'static str,
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub path: Option<String>,
    pub line: u32,
    #[serde(default)]
    pub column: u32,
    #[serde(default)]
    pub end_line: u32,
    #[serde(default)]
    pub end_column: u32,
    #[serde(skip_deserializing)]
    pub message: String,
    #[serde(skip_deserializing, flatten)]
    pub search: Search,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub counterexample: Option<Recording>,
}

#[derive(Serialize, Deserialize)]
pub struct Target {
    pub name: String,
    pub unit: String,
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub path: Option<String>,
    pub line: u32,
    #[serde(skip_deserializing)]
    pub column: u32,
    #[serde(skip_deserializing)]
    pub end_line: u32,
    #[serde(skip_deserializing)]
    pub end_column: u32,
    #[serde(skip_deserializing)]
    pub status: &'static str,
    #[serde(skip_deserializing)]
    pub message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness: Option<Recording>,
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub replays: Option<usize>,
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub miss: Option<Recording>,
    #[serde(skip_deserializing, flatten)]
    pub search: Search,
}

/// How far the search for a real run went, and why it has no answer if it has none.
#[derive(Default, Serialize)]
pub struct Search {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub detail: Option<String>,
    /// An `unproved` failure always has it, as -1 if no depth was ruled out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub searched: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub busiest: Option<Busiest>,
}

#[derive(Serialize)]
pub struct Busiest {
    #[serde(flatten)]
    pub range: Range,
    pub instances: u64,
}

/// A run. The fields that are read make its scenario, and the others follow from that.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Recording {
    #[serde(skip_deserializing)]
    pub depth: u32,
    pub domains: IndexMap<String, u32>,
    /// A number, rounded if it has more than 64 bits.
    #[serde(skip_deserializing)]
    pub length: serde_json::Value,
    /// The run that misses a target has none.
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub minimal: Option<bool>,
    #[serde(skip_deserializing)]
    pub replay: &'static str,
    /// One of [`MODES`].
    pub mode: Option<String>,
    pub constants: Values,
    pub inputs: Values,
    #[serde(skip_deserializing)]
    pub uncontrolled: Vec<String>,
    pub actions: Vec<Action>,
    pub choices: Vec<Choice>,
    #[serde(skip_deserializing)]
    pub steps: Vec<Step>,
    #[serde(skip_deserializing)]
    pub causes: Vec<Cause>,
}

#[derive(Serialize, Deserialize)]
pub struct Action {
    pub name: String,
    pub arguments: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Choice {
    pub name: String,
    pub value: String,
}

#[derive(Serialize)]
pub struct Step {
    #[serde(flatten)]
    pub line: Line,
    pub text: String,
    pub changes: Values,
    pub nesting: u32,
}

#[derive(Serialize)]
pub struct Cause {
    #[serde(flatten)]
    pub range: Range,
    #[serde(rename = "for")]
    pub witnesses: Values,
    pub values: Values,
    pub text: Option<String>,
}
