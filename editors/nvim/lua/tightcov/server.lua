---Starts the one server that all buffers share.
local config = require("tightcov.config")
local display = require("tightcov.display")
local protocol = require("tightcov.protocol")

local M = {}

local ROOT_MARKERS = { "tightcov.toml", "compile_commands.json", "compile_flags.txt", ".git" }

---@type table<integer, tightcov.Status>
local statuses = {}

---@param buffer? integer
---@return vim.lsp.Client?
function M.client(buffer)
  return vim.lsp.get_clients({ name = "tightcov", bufnr = buffer })[1]
end

---@param buffer integer
---@return tightcov.Status?
function M.status(buffer)
  return M.client(buffer) and statuses[buffer]
end

---@return lsp.ClientCapabilities
local function capabilities()
  local all = vim.tbl_deep_extend("force", vim.lsp.protocol.make_client_capabilities(), {
    textDocument = { codeLens = { dynamicRegistration = false } },
    experimental = { tightcovStatus = true },
  })
  all.general.positionEncodings = { protocol.encoding }
  -- The status says which buffer to redraw, which a refresh does not.
  all.workspace.inlayHint, all.workspace.codeLens = nil, nil
  return all
end

---@param status tightcov.Status
---@param context lsp.HandlerContext
local function on_status(_, status, context)
  local client, buffer = vim.lsp.get_client_by_id(context.client_id), vim.uri_to_bufnr(status.uri)
  if client and client.attached_buffers[buffer] then
    statuses[buffer] = status
    display.refresh(client, buffer)
    vim.api.nvim_exec_autocmds("User", { pattern = "TightcovStatus", data = { buffer = buffer } })
    vim.cmd.redrawstatus()
  end
end

---Dead code is only faded. As a diagnostic it would hide the warning on its line, whose sign and text it would take.
---@param params lsp.PublishDiagnosticsParams
---@param context lsp.HandlerContext
local function on_diagnostics(_, params, context)
  local dead, others = {}, {}
  for _, diagnostic in ipairs(params.diagnostics) do
    if diagnostic.code == "dead-code" then
      table.insert(dead, diagnostic.range)
    else
      table.insert(others, diagnostic)
    end
  end
  params.diagnostics = others
  vim.lsp.diagnostic.on_publish_diagnostics(nil, params, context)
  local buffer = vim.uri_to_bufnr(params.uri)
  if vim.api.nvim_buf_is_loaded(buffer) then
    display.fade(buffer, dead)
  end
end

---@param client vim.lsp.Client
local function on_init(client)
  -- We draw these ourselves: Neovim may drop our hints beside clangd's, and never refreshes lenses.
  local offered = assert(client.server_capabilities)
  offered.inlayHintProvider, offered.codeLensProvider = nil, nil
end

---@param command lsp.Command
---@param context table
local function on_command(command, context)
  require("tightcov.commands").intercept(command, context.bufnr)
end

---@param client vim.lsp.Client
---@param root string
local function add_folder(client, root)
  local folder = { uri = vim.uri_from_fname(root), name = root }
  client.workspace_folders = client.workspace_folders or {}
  for _, known in ipairs(client.workspace_folders) do
    if known.uri == folder.uri then
      return
    end
  end
  table.insert(client.workspace_folders, folder)
  client:notify("workspace/didChangeWorkspaceFolders", { event = { added = { folder }, removed = {} } })
end

---@param buffer integer
---@return string
local function root_of(buffer)
  return vim.fs.root(buffer, ROOT_MARKERS) or vim.fs.dirname(vim.api.nvim_buf_get_name(buffer))
end

---@param buffer integer
function M.attach(buffer)
  -- Neovim gives all unnamed buffers one URI, so the server could not tell them apart.
  local is_file = vim.bo[buffer].buftype == "" and vim.fn.isabsolutepath(vim.api.nvim_buf_get_name(buffer)) == 1
  if not is_file or not vim.api.nvim_buf_is_loaded(buffer) or M.client(buffer) then
    return
  end
  local options = config.get()
  if vim.fn.executable(options.program) == 0 then
    local message = "tightcov: cannot start `%s`. Put it on PATH, or see :help tightcov-options"
    vim.notify_once(message:format(options.program), vim.log.levels.WARN)
    return
  end
  vim.lsp.start({
    name = "tightcov",
    cmd = options.cmd,
    root_dir = root_of(buffer),
    capabilities = capabilities(),
    init_options = { tightcov = options.settings },
    flags = { debounce_text_changes = 30, exit_timeout = false },
    handlers = { ["tightcov/status"] = on_status, ["textDocument/publishDiagnostics"] = on_diagnostics },
    commands = { ["tightcov.showInputs"] = on_command, ["tightcov.setCriteria"] = on_command },
    on_init = on_init,
    on_attach = function(client, attached)
      add_folder(client, root_of(attached))
      display.follow(client, attached)
    end,
  }, {
    bufnr = buffer,
    reuse_client = function(client)
      return client.name == "tightcov" and not client:is_stopped()
    end,
  })
end

---Gives a running server the current settings, or starts one that could not start before.
function M.reconfigure()
  local client = M.client()
  if client then
    client:notify("workspace/didChangeConfiguration", { settings = { tightcov = config.get().settings } })
    display.refresh_all(client)
  else
    for _, buffer in ipairs(vim.api.nvim_list_bufs()) do
      if vim.bo[buffer].filetype == "c" then
        M.attach(buffer)
      end
    end
  end
end

return M
