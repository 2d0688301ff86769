//! What the editor can do.

use tower_lsp::lsp_types::InitializeParams;

use crate::positions::Encoding;

#[derive(Clone, Copy, Debug, Default)]
pub struct Capabilities {
    pub encoding: Encoding,
    pub lenses: bool,
    pub refreshes_lenses: bool,
    pub refreshes_hints: bool,
    /// It has said that it keeps hints until the next edit. A verdict in one could outlive its truth.
    pub freezes_hints: bool,
    /// It may send edits out of order when it is busy, as Helix 25.01 does.
    pub reorders_edits: bool,
    pub progress: bool,
    /// It answers `workspace/configuration`.
    pub configuration: bool,
    /// It lets the user answer a message.
    pub questions: bool,
    pub shows_documents: bool,
    /// It wants `tightcov/status`.
    pub status: bool,
}

impl Capabilities {
    pub fn of(params: &InitializeParams) -> Self {
        let all = &params.capabilities;
        let (workspace, window) = (all.workspace.as_ref(), all.window.as_ref());
        let hint_refresh = workspace.and_then(|it| it.inlay_hint.as_ref()?.refresh_support);
        let is_helix = params.client_info.as_ref().is_some_and(|client| client.name == "helix");
        Self {
            encoding: Encoding::choose(all.general.as_ref().and_then(|it| it.position_encodings.as_deref())),
            lenses: all.text_document.as_ref().is_some_and(|it| it.code_lens.is_some()),
            refreshes_lenses: workspace.and_then(|it| it.code_lens.as_ref()?.refresh_support) == Some(true),
            refreshes_hints: hint_refresh == Some(true),
            freezes_hints: hint_refresh == Some(false),
            reorders_edits: is_helix,
            progress: window.and_then(|it| it.work_done_progress) == Some(true),
            configuration: workspace.and_then(|it| it.configuration) == Some(true),
            questions: window.is_some_and(|it| it.show_message.is_some()),
            // Helix does, without saying so.
            shows_documents: is_helix || window.and_then(|it| it.show_document.as_ref()).is_some_and(|it| it.support),
            status: all.experimental.as_ref().is_some_and(|it| it["tightcovStatus"] == true),
        }
    }
}
