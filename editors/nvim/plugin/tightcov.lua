if vim.g.loaded_tightcov then
  return
end
vim.g.loaded_tightcov = true

if vim.fn.has("nvim-0.11") == 0 then
  vim.notify("tightcov needs Neovim 0.11 or later", vim.log.levels.WARN)
  return
end

---@param buffer integer
local function attach(buffer)
  -- Neovim takes every header for C++. The server leaves alone those that really are.
  local filetype = vim.bo[buffer].filetype
  if filetype == "c" or (filetype == "cpp" and vim.endswith(vim.api.nvim_buf_get_name(buffer), ".h")) then
    require("tightcov.server").attach(buffer)
  end
end

vim.api.nvim_create_autocmd({ "FileType", "BufFilePost", "BufWritePost" }, {
  group = vim.api.nvim_create_augroup("tightcov", {}),
  callback = function(event)
    attach(event.buf)
  end,
})

-- A plugin manager may load this after the first files are open.
for _, buffer in ipairs(vim.api.nvim_list_bufs()) do
  attach(buffer)
end

vim.api.nvim_create_user_command("Tightcov", function(command)
  require("tightcov.commands").run(command.fargs)
end, {
  nargs = "*",
  desc = "Label coverage for C",
  complete = function(word, line)
    return require("tightcov.commands").complete(word, line)
  end,
})
