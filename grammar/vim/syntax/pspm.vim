if exists('b:current_syntax')
  finish
endif
let b:current_syntax = 'pspm'

syntax keyword pspmStructure model import extends environment population template scenario
syntax keyword pspmStructure defaults reproduction start season
syntax keyword pspmType param state trait let output fn input stage inherit next
syntax keyword pspmStatement fecundity mortality survival transition dies negligible
syntax keyword pspmStatement survive spawn split drop at every on when
syntax keyword pspmConditional if then else cases choice
syntax keyword pspmKeyword and or not in to from until below end column repeat bins integer
syntax keyword pspmConstant time day age pi inf continuous discrete self mate

syntax match pspmFunction /\<\K\k*\ze(/
syntax match pspmRate /\<\K\k*\%(\[[^]]*\]\)\?'/
syntax match pspmNumber /\%(\<\d\+\%(\.\d\+\)\?\|[.[:alnum:]_]\@1<!\.\d\+\)\%([eE][-+]\?\d\+\)\?/
syntax match pspmString /"[^"]*"/
syntax match pspmComment /#.*/ contains=@Spell

highlight default link pspmStructure Structure
highlight default link pspmType Type
highlight default link pspmStatement Statement
highlight default link pspmConditional Conditional
highlight default link pspmKeyword Keyword
highlight default link pspmConstant Constant
highlight default link pspmFunction Function
highlight default link pspmRate Special
highlight default link pspmNumber Number
highlight default link pspmString String
highlight default link pspmComment Comment
