---What the server adds to the protocol, and conversions from its positions.
local M = {}

---@alias tightcov.Mark
---| "covered" | "tested" | "safe" | "equivalent" | "ignored"
---| "pending" | "missed" | "unknown" | "uncoverable" | "fails"

---@class tightcov.Status
---@field uri string
---@field busy boolean
---@field summary string
---@field criteria string[]

---@class tightcov.Label
---@field range lsp.Range
---@field predicate string
---@field mark tightcov.Mark
---@field verdict string
---@field test? integer
---@field reason? string

---@class tightcov.Test
---@field title string
---@field code string
---@field path lsp.Range[]

---@class tightcov.Function
---@field name string
---@field extent lsp.Range
---@field summary string
---@field labels tightcov.Label[]
---@field tests tightcov.Test[]

---@class tightcov.Argument
---@field uri? string
---@field function? string
---@field test? integer
---@field missing? boolean
---@field criteria? string[]

---The plugin offers the server only UTF-8, so a position's `character` is a byte column.
M.encoding = "utf-8"

---@param first integer
---@param last integer
---@return lsp.Range
function M.lines(first, last)
  return { start = { line = first, character = 0 }, ["end"] = { line = last, character = 0 } }
end

---@param buffer integer
---@param namespace integer
---@param range lsp.Range
---@param group string
function M.highlight(buffer, namespace, range, group)
  vim.api.nvim_buf_set_extmark(buffer, namespace, range.start.line, range.start.character, {
    end_row = range["end"].line,
    end_col = range["end"].character,
    hl_group = group,
    strict = false,
  })
end

---Calls back with the result, unless the buffer has changed or gone meanwhile.
---@param client vim.lsp.Client
---@param buffer integer
---@param method string
---@param range? lsp.Range
---@param callback fun(result: any)
function M.request(client, buffer, method, range, callback)
  local tick = vim.api.nvim_buf_get_changedtick(buffer)
  local params = { textDocument = { uri = vim.uri_from_bufnr(buffer) }, range = range }
  client:request(method, params, function(failure, result)
    if not failure and vim.api.nvim_buf_is_loaded(buffer) and vim.api.nvim_buf_get_changedtick(buffer) == tick then
      callback(result)
    end
  end, buffer)
end

return M
