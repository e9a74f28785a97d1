" Vim syntax file for Zone programs.
scriptencoding utf-8
if exists('b:current_syntax')
  finish
endif

syntax keyword zoneInclude use
syntax keyword zoneDefinition param let fn sequence cavity
syntax keyword zoneStatement zone emit assert
syntax keyword zoneRepeat for in sweep average
syntax keyword zoneConditional if else
syntax keyword zoneOperator and or not
syntax keyword zoneBoolean true false

syntax match zoneFunction /\<\K\k*\ze(/
syntax match zoneLabel /\<\K\k*\ze:/
syntax match zoneNumber /\%(\<\d\+\%(\.\.\@!\d*\)\=\|\.\@1<!\.\d\+\)\%([eE][-+]\=\d\+\)\=\%(i\>\)\=/ nextgroup=zoneUnit skipwhite
syntax match zoneUnit /\%([a-zA-Zµμ]\=\%(m\|s\|Hz\|eV\|J\|V\|T\|W\|rad\)\>\|deg\>\|°\)\%(\^-\=\d\+\)\=/ contained nextgroup=zonePer
syntax match zonePer +/\ze\K+ contained nextgroup=zoneUnit
syntax match zoneEscape /\\["\\n]/ contained
syntax region zoneString start=/"/ skip=/\\./ end=/"/ oneline contains=zoneEscape
syntax match zoneComment /#.*/ contains=@Spell

highlight default link zoneInclude Include
highlight default link zoneDefinition Keyword
highlight default link zoneStatement Statement
highlight default link zoneRepeat Repeat
highlight default link zoneConditional Conditional
highlight default link zoneOperator Operator
highlight default link zoneBoolean Boolean
highlight default link zoneFunction Function
highlight default link zoneLabel Identifier
highlight default link zoneNumber Number
highlight default link zoneUnit Type
highlight default link zonePer Type
highlight default link zoneEscape SpecialChar
highlight default link zoneString String
highlight default link zoneComment Comment

let b:current_syntax = 'zone'
