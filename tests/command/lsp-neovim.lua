-- Edits a program and asks the language server about it. An error leaves Neovim to quit with a failure.
local function type_in(lines)
  vim.api.nvim_buf_set_lines(0, 0, -1, true, lines)
end

local function wait_for(what, condition)
  assert(vim.wait(60000, condition, 20), 'never came: ' .. what)
end

local function contains(text, part)
  assert(text:find(part, 1, true), part .. ' is not in ' .. text)
end

local function request(method, parameters)
  parameters.textDocument = vim.lsp.util.make_text_document_params()
  local _, reply = next(vim.lsp.buf_request_sync(0, 'textDocument/' .. method, parameters, 60000))
  return reply.result
end

-- Asks with the cursor right after the first `before` in a line.
local function ask(method, line, before)
  local text = vim.fn.getline(line)
  local _, last = assert(text:find(before, 1, true))
  local character = #vim.fn.split((text:sub(1, last):gsub('[\240-\247]...', '__')), [[\zs]]) -- in UTF-16 units
  return request(method, { position = { line = line - 1, character = character } })
end

local function hover(line, before)
  return ask('hover', line, before).contents.value
end

local function completions(line, before)
  local labels = {}
  for _, item in ipairs(ask('completion', line, before)) do
    labels[item.label] = true
  end
  return labels
end

local function syntax_at(line, part)
  return vim.fn.synIDattr(vim.fn.synID(line, vim.fn.getline(line):find(part, 1, true), 1), 'name')
end

assert(vim.bo.filetype == 'zone')
wait_for('the server', function()
  return next((vim.lsp.get_clients or vim.lsp.get_active_clients)()) ~= nil
end)

-- Diagnostics come as one types, at the right byte after characters of one and of two UTF-16 units.
local faulty = 'let σ = "🔬" == "" ? lenght : 1 m'
type_in({ 'let length = 1 mm', faulty })
wait_for('a diagnostic', function()
  return #vim.diagnostic.get(0) == 1 and vim.diagnostic.get(0)[1].lnum == 1
end)
local diagnostic = vim.diagnostic.get(0)[1]
assert(faulty:sub(diagnostic.col + 1, diagnostic.end_col) == 'lenght')
contains(diagnostic.message, "'length'")

type_in({
  'use gates',
  'use "shared.zone"',
  'param gap = 1 mm # between the zones',
  'let far = "🔬🔬" == "" ? gap : double(gap)',
  'electron(energy: 1 keV, photon: 532 nm)',
  'zone(far) { tone(field: 4 MV/m) }',
  'swap(0)',
  'emit spectrum()',
})
wait_for('the diagnostic to go', function()
  return #vim.diagnostic.get(0) == 0
end)

contains(hover(4, '? gap'), 'a length')
contains(hover(4, '? gap'), 'between the zones')
contains(hover(4, 'doub'), 'Twice as much.')
contains(hover(6, 'ton'), 'mismatch')
contains(hover(7, 'swa'), 'sequence swap(base')

local definition = ask('definition', 6, '(fa')
assert(definition.uri == vim.uri_from_bufnr(0) and definition.range.start.line == 3)
definition = ask('definition', 4, 'doub')
contains(definition.uri, '/my%20lab/shared.zone')
assert(definition.range.start.line == 1 and definition.range.start.character == 3)

-- The standard library opens as a copy, which is put right when it has been changed.
for _ = 1, 2 do
  definition = ask('definition', 7, 'swa')
  local copy = vim.uri_to_fname(definition.uri)
  contains(vim.fn.readfile(copy)[definition.range.start.line + 1], 'sequence swap(base')
  assert(vim.fn.delete(copy) == 0 and vim.fn.writefile({ 'stale' }, copy) == 0)
end
assert(ask('definition', 1, 'gat').uri == definition.uri)

assert(syntax_at(1, 'use') == 'zoneInclude' and syntax_at(3, 'between') == 'zoneComment')
assert(syntax_at(6, '4') == 'zoneNumber' and syntax_at(6, 'm)') == 'zoneUnit')

-- A program's heading is not the help of the param below it.
type_in({ '# A scan', '# over g.', 'param points = 3', '# The', '# coupling.', 'param g = points' })
assert(not hover(3, 'poi'):find('scan'))
contains(hover(6, 'param g'), 'The coupling.')

-- A program that is half typed still has names, arguments and help.
type_in({
  'use gates',
  'use "shared.zone"',
  'fn own(first, second: [1, 2]) = first',
  'for gone in 1..2 { let inner = 1 }',
  'cavity mode( ) # a',
  'sweep g in [1, 2] {',
  '  swap(double(1, ), own(), tone(g: 1, mis',
})
local labels = completions(7, 'mis')
assert(labels['mismatch:'] and labels.g and labels.own and labels.swap and labels.double and labels.sweep)
assert(not (labels.gone or labels.inner or labels.first or labels['base:']))
assert(completions(7, 'swap(')['base:'] and completions(7, '(1, ')['times:'] and completions(7, 'own(')['second:'])
assert(completions(5, '(')['fock:'] and completions(3, '= f').second and completions(1, 'use g').gates)
assert(next(completions(5, '# a')) == nil)
contains(hover(7, 'ow'), 'fn own(first, second: [1, 2])')

type_in({ 'let σ=1# 🔬', 'zone(1mm){', 'tone(g:σ)}' })
vim.lsp.util.apply_text_edits(request('formatting', { options = {} }), vim.api.nvim_get_current_buf(), 'utf-16')
assert(vim.deep_equal(vim.fn.getline(1, '$'), { 'let σ = 1 # 🔬', 'zone(1 mm) {', '  tone(g: σ) }' }))

vim.cmd('qall!')
