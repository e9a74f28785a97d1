-- Attaches the current buffer to `zone lsp`. One server serves all buffers.
local M = {}
local client

function M.attach()
  local config = { name = 'zone', cmd = { 'zone', 'lsp' } }
  vim.bo.omnifunc = 'v:lua.vim.lsp.omnifunc'
  if vim.lsp.start then
    vim.lsp.start(config)
  else -- before Neovim 0.8
    client = client or vim.lsp.start_client(config)
    vim.lsp.buf_attach_client(0, client)
  end
end

return M
