//! `workspace/executeCommand`. The server carries out each command itself, so they work in any editor; our plugins
//! take over those that they can show better.

pub mod criteria;
mod deeper;
pub mod export;
mod inputs;
mod offers;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use tower_lsp::jsonrpc::Error;
use tower_lsp::lsp_types::{ExecuteCommandParams, Url};

use crate::requests::Reply;
use crate::server::Server;
pub use offers::Offers;

const SHOW_INPUTS: &str = "tightcov.showInputs";
const EXPORT_TESTS: &str = "tightcov.exportTests";
const SEARCH_DEEPER: &str = "tightcov.searchDeeper";
const SET_CRITERIA: &str = "tightcov.setCriteria";
pub const NAMES: [&str; 4] = [SHOW_INPUTS, EXPORT_TESTS, SEARCH_DEEPER, SET_CRITERIA];

/// The one argument of every command.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Argument {
    #[serde(skip_serializing_if = "Option::is_none")]
    uri: Option<Url>,
    #[serde(skip_serializing_if = "Option::is_none")]
    function: Option<String>,
    /// An index into the function's tests.
    #[serde(skip_serializing_if = "Option::is_none")]
    test: Option<usize>,
    /// Export only tests for what the user's own tests miss.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    missing: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    criteria: Option<Vec<String>>,
}

pub fn execute(server: &mut Server, params: ExecuteCommandParams, reply: Reply<Option<Value>>) {
    let argument = params.arguments.into_iter().next().map(serde_json::from_value::<Argument>).transpose();
    let argument = match argument {
        Ok(argument) => argument.unwrap_or_default(),
        Err(error) => return reply.send(Err(Error::invalid_params(error.to_string()))),
    };
    let uri = argument.uri.filter(|uri| server.documents.contains_key(uri));
    let done = match (params.command.as_str(), uri, argument.function) {
        (SET_CRITERIA, ..) => criteria::set(server, argument.criteria),
        (EXPORT_TESTS, Some(uri), _) => return export::request(server, &uri, argument.missing, reply),
        (SHOW_INPUTS, Some(uri), Some(function)) => return inputs::show(server, uri, function, argument.test, reply),
        (SEARCH_DEEPER, Some(uri), Some(function)) => deeper::request(server, &uri, function),
        (name, ..) if NAMES.contains(&name) => {
            Err(format!("{name} needs the `uri` of an open file, or a `function` in it"))
        }
        (name, ..) => Err(format!("there is no command `{name}`")),
    };
    reply.send(done.map(|()| None).map_err(Error::invalid_params));
}
