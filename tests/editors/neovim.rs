use super::terminal::Terminal;
use super::{CLANGD_WARNING, FILE, WARNING, assert_exported_tests_pass, project};
use crate::support::{Sandbox, repository, rig};

/// All that it has of ours is the plugin's folder on the runtime path.
fn start(sandbox: &Sandbox, extra: &str) -> Terminal {
    let plugin = repository().join("editors/nvim");
    let init = format!(
        "vim.opt.runtimepath:prepend({plugin:?})
        vim.lsp.config('clangd', {{ cmd = {{ 'clangd' }}, filetypes = {{ 'c' }} }})
        vim.lsp.enable('clangd')
        vim.lsp.inlay_hint.enable()
        vim.diagnostic.config({{ virtual_text = true }})
        {extra}"
    );
    sandbox.write(".config/nvim/init.lua", init);
    Terminal::start(sandbox, &rig("neovim").join("bin/nvim"), &["-n", FILE])
}

#[test]
fn verdicts_appear_follow_an_unsaved_edit_and_can_be_exported() {
    let sandbox = project();
    let neovim = start(&sandbox, "");
    let lens = "5/6 covered · 1 uncoverable · 3 tests | clamp(";
    neovim.shows(&[lens, "✓     if (x < lo T✓ F✓) return lo;", "if (x > hi T✗ F✓) return 0;", CLANGD_WARNING], &[]);
    neovim.shows(&[WARNING], &[]);

    neovim.type_text("5G:Tightcov inputs\n");
    neovim.shows(&["inputs of clamp", "// clamp("], &[]);
    neovim.type_text("q:Tightcov export\n");
    neovim.shows(&["wrote 3 tests"], &["inputs of clamp"]);
    assert_exported_tests_pass(&sandbox);

    neovim.type_text(":5s/x > hi/x == 7/\n");
    neovim.shows(&["6/6 covered", "if (x == 7 T✓ F✓) return 0;", "[+]"], &["uncoverable", "never", "✗"]);
}

#[test]
fn the_subcommands_the_health_check_and_the_help_work() {
    let sandbox = project();
    let neovim = start(&sandbox, "");
    neovim.shows(&["T✗ F✓"], &["T·"]);
    neovim.type_text(":Tightcov gaps\n");
    neovim.shows(&["clamp.c|5 col 9| x > hi: uncoverable: "], &[]);
    neovim.type_text(":cclose | Tightcov toggle\n");
    neovim.shows(&["if (x < lo) return lo;"], &["covered"]);
    neovim.type_text(":Tightcov toggle\n:Tightcov criteria wm\n");
    neovim.shows(&["✓     if (x < lo) return lo; wm "], &["T✓"]);
    neovim.type_text(":Tightcov criteria mcdcc\n");
    neovim.shows(&["`mcdc`"], &[]);
    neovim.type_text("\n:lua require('tightcov').setup({ settings = { criteria = { 'dc' }, hints = 'gaps' } })\n");
    neovim.shows(&["if (x < lo) return lo;", "T✗ F✓"], &[]);
    neovim.type_text(":help tightcov-marks\n");
    neovim.shows(&["WHAT YOU SEE"], &[]);
    neovim.type_text(":checkhealth tightcov\n");
    neovim.shows(&["OK tightcov ", "the server is running"], &["ERROR"]);
}

#[test]
fn a_missing_server_is_named() {
    let sandbox = project();
    let neovim = start(&sandbox, "vim.g.tightcov = { cmd = { 'no-such-program' } }");
    neovim.shows(&["tightcov: cannot start `no-such-program`"], &[]);
}
