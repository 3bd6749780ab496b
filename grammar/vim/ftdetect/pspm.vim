autocmd BufNewFile,BufRead *.pspm setfiletype pspm
