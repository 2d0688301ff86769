local M = {}

---Changes options, at once if the server is running. Calling it is optional.
---@param options? tightcov.Options
function M.setup(options)
  require("tightcov.config").set(options or {})
  require("tightcov.server").reconfigure()
end

---The buffer's totals, for a status line.
---@param buffer? integer
---@return string
function M.status(buffer)
  local status = require("tightcov.server").status(buffer or vim.api.nvim_get_current_buf())
  return status and (status.summary .. (status.busy and " …" or "")) or ""
end

return M
