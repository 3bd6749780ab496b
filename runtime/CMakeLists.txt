# Nothing here may use compiler/, LLVM or ANTLR.
pspm_library(support support)
pspm_library(model model USES pspm_support Boost::boost)
