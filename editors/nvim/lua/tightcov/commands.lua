---`:Tightcov` and its subcommands.
local display = require("tightcov.display")
local inputs = require("tightcov.inputs")
local protocol = require("tightcov.protocol")
local server = require("tightcov.server")

local M = {}

---@alias tightcov.Subcommand fun(client: vim.lsp.Client, buffer: integer, arguments: string[])

---@class tightcov.Criterion
---@field name string
---@field description string

---@type table<string, boolean>
local GAPS = { missed = true, unknown = true, uncoverable = true, fails = true }

---@param message string
local function complain(message)
  vim.notify("tightcov: " .. message, vim.log.levels.WARN)
end

---@param client vim.lsp.Client
---@param buffer integer
---@param name string
---@param argument tightcov.Argument
local function execute(client, buffer, name, argument)
  argument.uri = vim.uri_from_bufnr(buffer)
  client:request("workspace/executeCommand", { command = name, arguments = { argument } }, function(failure)
    if failure then
      complain(failure.message)
    end
  end, buffer)
end

---@param client vim.lsp.Client
---@param buffer integer
---@param callback fun(func: tightcov.Function)
local function with_function_at_cursor(client, buffer, callback)
  local line = vim.fn.line(".") - 1
  protocol.request(client, buffer, "tightcov/report", protocol.lines(line, line), function(report)
    if report and report.functions[1] then
      callback(report.functions[1])
    else
      complain("the cursor is not in a function")
    end
  end)
end

---@param client? vim.lsp.Client
---@return tightcov.Criterion[]
local function known_criteria(client)
  return client and vim.tbl_get(client, "server_capabilities", "experimental", "tightcovCriteria") or {}
end

---@param func tightcov.Function
---@param label tightcov.Label
---@return string
local function describe(func, label)
  local test = label.test and func.tests[label.test + 1]
  local detail = test and test.title or label.reason
  return ("%s: %s%s"):format(label.predicate, label.verdict, detail and (": " .. detail) or "")
end

---@type table<string, tightcov.Subcommand>
local subcommands = {}

function subcommands.criteria(client, buffer, arguments)
  if #arguments > 0 then
    local names = vim.split(table.concat(arguments, ","), ",", { trimempty = true })
    return execute(client, buffer, "tightcov.setCriteria", { criteria = names[1] == "default" and {} or names })
  end
  local function format(criterion)
    return ("%-9s %s"):format(criterion.name, criterion.description)
  end
  vim.ui.select(known_criteria(client), { prompt = "Coverage criterion", format_item = format }, function(chosen)
    if chosen then
      execute(client, buffer, "tightcov.setCriteria", { criteria = { chosen.name } })
    end
  end)
end

function subcommands.inputs(client, buffer)
  with_function_at_cursor(client, buffer, function(func)
    inputs.show(buffer, func)
  end)
end

function subcommands.export(client, buffer, arguments)
  if arguments[1] and arguments[1] ~= "gaps" then
    return complain("export takes `gaps` or nothing")
  end
  execute(client, buffer, "tightcov.exportTests", { missing = arguments[1] == "gaps" })
end

function subcommands.deeper(client, buffer)
  with_function_at_cursor(client, buffer, function(func)
    execute(client, buffer, "tightcov.searchDeeper", { ["function"] = func.name })
  end)
end

function subcommands.toggle(client)
  display.toggle(client)
end

function subcommands.gaps(client, buffer)
  protocol.request(client, buffer, "tightcov/report", nil, function(report)
    local items = {}
    for _, func in ipairs(report and report.functions or {}) do
      for _, label in ipairs(func.labels) do
        if GAPS[label.mark] then
          local line, column = label.range.start.line + 1, label.range.start.character + 1
          table.insert(items, { bufnr = buffer, lnum = line, col = column, text = describe(func, label) })
        end
      end
    end
    vim.fn.setqflist({}, " ", { title = "tightcov gaps", items = items })
    if #items == 0 then
      vim.notify("tightcov: no gaps")
    end
    vim.cmd.cwindow()
  end)
end

function subcommands.status(_, buffer)
  vim.notify("tightcov: " .. require("tightcov").status(buffer))
end

---@param words string[]
function M.run(words)
  local name, buffer = words[1] or "status", vim.api.nvim_get_current_buf()
  local client = server.client(buffer)
  if not subcommands[name] then
    complain(("no subcommand `%s`. There are: %s"):format(name, table.concat(M.complete("", ""), ", ")))
  elseif not client then
    complain("not attached to this buffer. See :checkhealth tightcov")
  else
    subcommands[name](client, buffer, vim.list_slice(words, 2))
  end
end

---@param word string
---@param line string
---@return string[]
function M.complete(word, line)
  local subcommand, choices = line:match("^%s*%S+%s+(%S+)%s"), {}
  if not subcommand then
    choices = vim.tbl_keys(subcommands)
    table.sort(choices)
  elseif subcommand == "export" then
    choices = { "gaps" }
  elseif subcommand == "criteria" then
    for _, criterion in ipairs(known_criteria(server.client())) do
      table.insert(choices, criterion.name)
    end
    table.insert(choices, "default")
  end
  return vim.tbl_filter(function(choice)
    return vim.startswith(choice, word)
  end, choices)
end

---Carries out a code action's command that we can show better than the server can.
---@param command lsp.Command
---@param buffer integer
function M.intercept(command, buffer)
  local client = server.client(buffer)
  local argument = vim.tbl_get(command, "arguments", 1) or {} --[[@as tightcov.Argument]]
  if client and command.command == "tightcov.setCriteria" then
    subcommands.criteria(client, buffer, argument.criteria or {})
  elseif client then
    protocol.request(client, buffer, "tightcov/report", nil, function(report)
      for _, func in ipairs(report and report.functions or {}) do
        if func.name == argument["function"] then
          return inputs.show(buffer, func, (argument.test or 0) + 1)
        end
      end
    end)
  end
end

return M
