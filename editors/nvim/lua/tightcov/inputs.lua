---Shows a function's inputs as C in a split, and the path of the one under the cursor in the source.
local protocol = require("tightcov.protocol")

local M = {}

local namespace = vim.api.nvim_create_namespace("tightcov.path")

---@type integer?
local open_page

---@param source integer
---@param test? tightcov.Test
local function highlight_path(source, test)
  if not vim.api.nvim_buf_is_loaded(source) then
    return
  end
  vim.api.nvim_buf_clear_namespace(source, namespace, 0, -1)
  for _, range in ipairs(test and test.path or {}) do
    protocol.highlight(source, namespace, range, "TightcovPath")
  end
end

---@param tests tightcov.Test[]
---@return string[] lines
---@return integer[] owners The index of the test that each line belongs to.
local function lay_out(tests)
  local lines, owners = {}, {}
  for index, test in ipairs(tests) do
    local text = ("// %s\n%s\n"):format(test.title:gsub("\n", " "), vim.trim(test.code))
    for line in vim.gsplit(text, "\n") do
      table.insert(lines, line)
      table.insert(owners, index)
    end
  end
  return lines, owners
end

---@param source integer
---@param func tightcov.Function
---@param chosen? integer The index of the test to start at, from 1.
function M.show(source, func, chosen)
  if #func.tests == 0 then
    vim.notify(("tightcov: %s has no inputs (%s)"):format(func.name, func.summary))
    return
  end
  if open_page and vim.api.nvim_buf_is_valid(open_page) then
    vim.api.nvim_buf_delete(open_page, { force = true })
  end
  local lines, owners = lay_out(func.tests)
  local page = vim.api.nvim_create_buf(false, true)
  open_page = page
  vim.api.nvim_buf_set_name(page, "tightcov://inputs of " .. func.name)
  vim.api.nvim_buf_set_lines(page, 0, -1, false, lines)
  vim.bo[page].modifiable, vim.bo[page].bufhidden, vim.bo[page].syntax = false, "wipe", "c"
  local window = vim.api.nvim_open_win(page, true, { split = "below", height = math.min(#lines, 12) })
  vim.api.nvim_win_set_cursor(window, { math.max(vim.fn.index(owners, chosen or 1), 0) + 1, 0 })
  vim.keymap.set("n", "q", "<Cmd>close<CR>", { buffer = page, desc = "Close the inputs" })

  local tick = vim.api.nvim_buf_get_changedtick(source)
  local function follow_cursor()
    local is_current = vim.api.nvim_buf_is_loaded(source) and vim.api.nvim_buf_get_changedtick(source) == tick
    highlight_path(source, is_current and func.tests[owners[vim.fn.line(".")] or 1] or nil)
  end
  local group = vim.api.nvim_create_augroup("tightcov.inputs", {})
  local function clear()
    highlight_path(source, nil)
  end
  vim.api.nvim_create_autocmd("CursorMoved", { group = group, buffer = page, callback = follow_cursor })
  vim.api.nvim_create_autocmd("BufWipeout", { group = group, buffer = page, callback = clear })
  vim.api.nvim_create_autocmd({ "TextChanged", "TextChangedI" }, { group = group, buffer = source, callback = clear })
  follow_cursor()
end

return M
