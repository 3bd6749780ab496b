# Nothing here may use compiler/, LLVM or ANTLR.
# Static, so that starting the command loads nothing more.
find_library(UTF8PROC NAMES libutf8proc.a utf8proc REQUIRED)
pspm_library(support support PRIVATE ${UTF8PROC})
find_package(TBB 2021 REQUIRED)
pspm_library(numerics numerics RECURSE USES pspm_support Eigen3::Eigen
             PRIVATE Spectra::Spectra TBB::tbb)
target_compile_options(pspm_numerics PRIVATE -fopenmp-simd)
pspm_library(model model RECURSE USES pspm_numerics)
pspm_library(saved saved USES pspm_model)
pspm_library(engines engines RECURSE USES pspm_saved)
pspm_library(analysis analysis RECURSE USES pspm_engines PRIVATE ${CMAKE_DL_LIBS})

# A module of its own, so that the command neither loads nor needs MPI.
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI COMPONENTS CXX)
if(MPI_FOUND)
  add_library(pspm_mpi MODULE mpi/mpi_link.cpp)
  target_link_libraries(pspm_mpi PRIVATE pspm_settings MPI::MPI_CXX)
  set_target_properties(pspm_mpi PROPERTIES OUTPUT_NAME pspmc-mpi PREFIX ""
                        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  install(TARGETS pspm_mpi DESTINATION lib/pspmc)
endif()
