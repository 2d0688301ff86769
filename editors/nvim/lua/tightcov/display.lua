---Draws hints, lenses and signs.
local config = require("tightcov.config")
local protocol = require("tightcov.protocol")

local M = {}

local hint_namespace = vim.api.nvim_create_namespace("tightcov.hints")
local lens_namespace = vim.api.nvim_create_namespace("tightcov.lenses")
local dead_namespace = vim.api.nvim_create_namespace("tightcov.dead")

---Lines beyond the window that get hints, so that scrolling finds them there.
local MARGIN = 60

---@class tightcov.Style
---@field sign string
---@field group string
---@field rank integer A line's sign is that of its highest rank.

---@type table<string, tightcov.Style>
local STYLES = {
  covered = { sign = "✓", group = "TightcovCovered", rank = 2 },
  tested = { sign = "✓", group = "TightcovCovered", rank = 2 },
  safe = { sign = "✓", group = "TightcovCovered", rank = 2 },
  equivalent = { sign = "✓", group = "TightcovCovered", rank = 2 },
  ignored = { sign = "–", group = "TightcovHint", rank = 1 },
  pending = { sign = "·", group = "TightcovHint", rank = 3 },
  missed = { sign = "○", group = "TightcovMissed", rank = 4 },
  unknown = { sign = "?", group = "TightcovUnknown", rank = 5 },
  uncoverable = { sign = "✗", group = "TightcovUncoverable", rank = 6 },
  fails = { sign = "!", group = "TightcovUncoverable", rank = 7 },
}

for group, link in pairs({
  TightcovHint = "LspInlayHint",
  TightcovLens = "Comment",
  TightcovCovered = "DiagnosticOk",
  TightcovMissed = "DiagnosticInfo",
  TightcovUnknown = "DiagnosticHint",
  TightcovUncoverable = "DiagnosticWarn",
  TightcovPath = "DiffAdd",
}) do
  vim.api.nvim_set_hl(0, group, { link = link, default = true })
end

---@return boolean
local function is_shown()
  return not vim.g.tightcov_hidden
end

---The lines for which each buffer has hints.
---@type table<integer, [integer, integer]>
local drawn = {}

---@param buffer integer
local function clear(buffer)
  drawn[buffer] = nil
  vim.api.nvim_buf_clear_namespace(buffer, hint_namespace, 0, -1)
  vim.api.nvim_buf_clear_namespace(buffer, lens_namespace, 0, -1)
end

---@param buffer integer
---@param hints lsp.InlayHint[]
local function draw_hints(buffer, hints)
  vim.api.nvim_buf_clear_namespace(buffer, hint_namespace, 0, -1)
  ---@type table<integer, tightcov.Style>
  local worst = {}
  for _, hint in ipairs(hints) do
    local line, style = hint.position.line, STYLES[vim.tbl_get(hint, "data", "mark")] or STYLES.pending
    -- Only what needs attention has a colour.
    local group = style.rank > STYLES.pending.rank and style.group or "TightcovHint"
    vim.api.nvim_buf_set_extmark(buffer, hint_namespace, line, hint.position.character, {
      virt_text = { { " " .. hint.label, group } },
      virt_text_pos = "inline",
      strict = false,
    })
    if not worst[line] or worst[line].rank < style.rank then
      worst[line] = style
    end
  end
  for line, style in pairs(config.get().signs and worst or {}) do
    local sign = { sign_text = style.sign, sign_hl_group = style.group, priority = 5, strict = false }
    vim.api.nvim_buf_set_extmark(buffer, hint_namespace, line, 0, sign)
  end
end

---Only the lenses that tell something are drawn, since none can be clicked. The others are code actions.
---@param buffer integer
---@param lenses lsp.CodeLens[]
local function draw_lenses(buffer, lenses)
  ---@type table<integer, string[]>
  local titles = {}
  for _, lens in ipairs(lenses) do
    local line = lens.range.start.line
    if lens.command and (lens.command.command == "tightcov.showInputs" or not titles[line]) then
      titles[line] = vim.list_extend(titles[line] or {}, { lens.command.title })
    end
  end
  vim.api.nvim_buf_clear_namespace(buffer, lens_namespace, 0, -1)
  for line, parts in pairs(titles) do
    local chunks = { { table.concat(parts, " | "), "TightcovLens" } }
    -- Neovim shows nothing above the first line.
    local mark = line == 0 and { virt_text = chunks } or { virt_lines = { chunks }, virt_lines_above = true }
    vim.api.nvim_buf_set_extmark(buffer, lens_namespace, line, 0, vim.tbl_extend("keep", mark, { strict = false }))
  end
end

---@param buffer integer
---@param ranges lsp.Range[]
function M.fade(buffer, ranges)
  vim.api.nvim_buf_clear_namespace(buffer, dead_namespace, 0, -1)
  for _, range in ipairs(ranges) do
    protocol.highlight(buffer, dead_namespace, range, "DiagnosticUnnecessary")
  end
end

---@param buffer integer
---@return integer? first
---@return integer? last
local function visible_lines(buffer)
  local first, last
  for _, window in ipairs(vim.fn.win_findbuf(buffer)) do
    first = math.min(first or math.huge, vim.fn.line("w0", window) - 1)
    last = math.max(last or 0, vim.fn.line("w$", window) - 1)
  end
  return first, last
end

---@param client vim.lsp.Client
---@param buffer integer
function M.refresh(client, buffer)
  drawn[buffer] = nil
  local first, last = visible_lines(buffer)
  if not (is_shown() and first and last) then
    return
  end
  first, last = math.max(first - MARGIN, 0), last + MARGIN
  drawn[buffer] = { first, last }
  for method, draw in pairs({ ["textDocument/inlayHint"] = draw_hints, ["textDocument/codeLens"] = draw_lenses }) do
    protocol.request(client, buffer, method, protocol.lines(first, last), function(result)
      if is_shown() then
        draw(buffer, result or {})
      end
    end)
  end
end

---@param client vim.lsp.Client
function M.refresh_all(client)
  for buffer in pairs(client.attached_buffers) do
    if not is_shown() then
      clear(buffer)
    end
    M.refresh(client, buffer)
  end
end

---@param client vim.lsp.Client
function M.toggle(client)
  vim.g.tightcov_hidden = is_shown()
  M.refresh_all(client)
end

---Keeps the buffer drawn as it scrolls, until the server leaves it.
---@param client vim.lsp.Client
---@param buffer integer
function M.follow(client, buffer)
  local group = vim.api.nvim_create_augroup("tightcov.display." .. buffer, {})
  vim.api.nvim_create_autocmd({ "WinScrolled", "BufWinEnter", "BufWritePost" }, {
    group = group,
    callback = function(event)
      local first, last = visible_lines(buffer)
      local has = drawn[buffer]
      -- Writing moves the change counter, which drops the answers that are on their way.
      if first and (not has or first < has[1] or last > has[2] or event.event == "BufWritePost") then
        M.refresh(client, buffer)
      end
    end,
  })
  vim.api.nvim_create_autocmd("LspDetach", {
    group = group,
    buffer = buffer,
    callback = function(event)
      if event.data.client_id == client.id then
        vim.api.nvim_del_augroup_by_id(group)
        clear(buffer)
        M.fade(buffer, {})
      end
    end,
  })
  M.refresh(client, buffer)
end

return M
