local M = {}

---@class tightcov.Options
---@field cmd? string[] How to start the server.
---@field signs? boolean Whether to mark lines in the sign column.
---@field settings? table<string, any> The server's settings.

---@class tightcov.Config
---@field cmd string[]
---@field program string
---@field signs boolean
---@field settings table<string, any>

---@type tightcov.Options
local from_setup = {}

---The binary on PATH, or else one built in the checkout that holds this plugin.
---@return string
local function default_server()
  if vim.fn.executable("tightcov") == 0 then
    local here = assert(debug.getinfo(1, "S")).source:sub(2)
    for _, profile in ipairs({ "release", "debug" }) do
      local built = vim.fs.joinpath(vim.fn.fnamemodify(here, ":p:h:h:h:h:h"), "target", profile, "tightcov")
      if vim.fn.executable(built) == 1 then
        return built
      end
    end
  end
  return "tightcov"
end

---@param options tightcov.Options
function M.set(options)
  vim.validate("cmd", options.cmd, "table", true)
  vim.validate("signs", options.signs, "boolean", true)
  vim.validate("settings", options.settings, "table", true)
  from_setup = options
end

---@return tightcov.Config
function M.get()
  local options = vim.tbl_deep_extend("force", vim.g.tightcov or {}, from_setup)
  local cmd = options.cmd or { default_server(), "lsp" }
  return {
    cmd = cmd,
    program = cmd[1] or "",
    signs = options.signs ~= false,
    settings = options.settings or {},
  }
end

return M
