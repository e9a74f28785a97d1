" Vim would otherwise take these files for DNS zones.
autocmd BufNewFile,BufRead *.zone set filetype=zone
