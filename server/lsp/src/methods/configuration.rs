//! Changes of settings, workspace folders and files on disk.

use serde_json::Value;
use tightcov_project::Settings;
use tower_lsp::lsp_types::request::WorkspaceConfiguration;
use tower_lsp::lsp_types::*;

use crate::document::file_path;
use crate::options::{self, Options, SECTION};
use crate::server::Server;
use crate::watcher::real_path;

pub fn change(server: &mut Server, params: DidChangeConfigurationParams) {
    if options::is_empty(&params.settings) { pull(server) } else { apply(server, &params.settings) }
}

pub fn pull(server: &mut Server) {
    if !server.capabilities.configuration {
        return;
    }
    let items = vec![ConfigurationItem { scope_uri: None, section: Some(SECTION.into()) }];
    let events = server.events.clone();
    server.editor.ask::<WorkspaceConfiguration>(ConfigurationParams { items }, move |sections| {
        if let Some(section) = sections.and_then(|mut sections| sections.pop()).filter(|it| !it.is_null()) {
            events.call(move |server| apply(server, &section));
        }
    });
}

pub fn apply(server: &mut Server, settings: &Value) {
    let options = match Options::parse(settings) {
        Ok(options) if options == server.options => return,
        Ok(options) => options,
        Err(problem) => return server.editor.complain(format_args!("{problem}. The settings stay as they were.")),
    };
    let old = std::mem::replace(&mut server.options, options);
    if old.settings.criteria != server.options.settings.criteria {
        server.chosen_criteria = None;
    }
    if old.settings.jobs != server.options.settings.jobs {
        server.searches.set_jobs(server.options.settings.jobs);
    }
    settings_changed(server);
}

pub fn settings_changed(server: &mut Server) {
    let own = server.options.settings.clone();
    server.workspace.set_settings(Settings { criteria: server.chosen_criteria.clone().or(own.criteria), ..own });
    server.revise_all();
}

pub fn change_folders(server: &mut Server, params: DidChangeWorkspaceFoldersParams) {
    let paths = |folders: Vec<WorkspaceFolder>| folders.into_iter().filter_map(|folder| file_path(&folder.uri));
    for removed in paths(params.event.removed) {
        server.folders.retain(|folder| *folder != removed);
    }
    server.folders.extend(paths(params.event.added));
    server.workspace.set_folders(server.folders.clone());
    server.revise_all();
}

/// We watch files ourselves, but an editor may see changes that we cannot, as on a network drive.
pub fn change_files(server: &mut Server, params: DidChangeWatchedFilesParams) {
    let paths = params.changes.iter().filter_map(|change| file_path(&change.uri));
    server.disk_changed(paths.map(|path| real_path(&path)).collect());
}
