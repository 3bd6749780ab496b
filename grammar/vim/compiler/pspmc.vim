" :make checks the model. The command counts columns in characters, which %v follows and %c does not.
let current_compiler = 'pspmc'

CompilerSet makeprg=pspmc\ check\ %:S
CompilerSet errorformat=%E%f:%l:%v:\ error%.%\\{-}:\ %m,%W%f:%l:%v:\ warning%.%\\{-}:\ %m
CompilerSet errorformat+=%Z\ \ help:\ %m,%C\ %.%#\|%.%#,%-G%.%#
