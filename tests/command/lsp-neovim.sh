#!/bin/sh
# zone lsp and the Vim files, as Neovim uses them.
. tests/command/common.inc
command -v nvim >/dev/null || { echo "nvim is not installed" && exit 77; }

mkdir bin 'my lab'
ln -s "$ZONE" bin/zone
printf '# Twice as much.\nfn double(x, times: 2) = times * x\n' >'my lab/shared.zone'
exits 0 env PATH="$WORK/bin:$PATH" XDG_CACHE_HOME="$WORK" XDG_STATE_HOME="$WORK" \
    nvim --headless --clean -n --cmd "set runtimepath^=$ROOT/lang/editors/vim" 'my lab/main.zone' \
    -c "luafile $ROOT/tests/command/lsp-neovim.lua" -c 'cquit 3'
