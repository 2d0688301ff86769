---`:checkhealth tightcov`
local M = {}

local TIMEOUT_MS = 20000

---@param program string
---@param argument string
---@return vim.SystemCompleted
local function run(program, argument)
  return vim.system({ program, argument }, { text = true }):wait(TIMEOUT_MS)
end

function M.check()
  vim.health.start("tightcov")
  local program = require("tightcov.config").get().program
  if vim.fn.executable(program) == 0 then
    local advice = "Put tightcov on PATH, or set `cmd`: :help tightcov-options"
    vim.health.error(("`%s` is not executable"):format(program), advice)
    return
  end
  local version = run(program, "--version")
  if version.code ~= 0 then
    vim.health.error(("`%s` does not start: %s"):format(program, vim.trim(version.stderr or "")))
    return
  end
  vim.health.ok(("%s at %s"):format(vim.trim(version.stdout or ""), vim.fn.exepath(program)))

  local client = require("tightcov.server").client()
  if client then
    vim.health.ok(("the server is running; buffers attached: %d"):format(vim.tbl_count(client.attached_buffers)))
  else
    vim.health.info("the server starts when a C file is opened")
  end

  local doctor = run(program, "doctor")
  local report = doctor.code == 0 and vim.health.info or vim.health.warn
  report(vim.trim((doctor.stdout or "") .. (doctor.stderr or "")))
end

return M
