" Settings for Zone programs. Neovim also starts the language server.
if exists('b:did_ftplugin')
  finish
endif
let b:did_ftplugin = 1

setlocal expandtab shiftwidth=2 softtabstop=2 comments=:# commentstring=#\ %s suffixesadd=.zone
let b:undo_ftplugin = 'setlocal expandtab< shiftwidth< softtabstop< comments< commentstring< suffixesadd<'

if has('nvim-0.5') && executable('zone') && get(g:, 'zone_language_server', 1)
  lua require('zone').attach()
endif
