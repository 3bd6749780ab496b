if exists('b:did_ftplugin')
  finish
endif
let b:did_ftplugin = 1
let b:undo_ftplugin = 'setlocal comments< commentstring< makeprg< errorformat<'

setlocal comments=:# commentstring=#\ %s
compiler pspmc
