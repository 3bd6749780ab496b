# Nothing here may use compiler/, LLVM or ANTLR.
# Static, so that starting the command loads nothing more.
find_library(UTF8PROC NAMES libutf8proc.a utf8proc REQUIRED)
pspm_library(support support PRIVATE ${UTF8PROC})
pspm_library(model model USES pspm_support Boost::boost)
pspm_library(saved saved USES pspm_model)
find_package(TBB 2021 REQUIRED)
pspm_library(numerics numerics USES pspm_saved PRIVATE Eigen3::Eigen TBB::tbb)
target_compile_options(pspm_numerics PRIVATE -fopenmp-simd)
pspm_library(scene scene USES pspm_numerics)
pspm_library(ebt ebt USES pspm_scene)
pspm_library(ipm ipm USES pspm_numerics PRIVATE Eigen3::Eigen Spectra::Spectra)
pspm_library(renewal renewal USES pspm_numerics Eigen3::Eigen)
pspm_library(equilibrium equilibrium USES pspm_renewal pspm_ebt pspm_ipm)
pspm_library(demography demography USES pspm_equilibrium)
pspm_library(ibm ibm USES pspm_scene)
pspm_library(sweep sweep USES pspm_numerics PRIVATE ${CMAKE_DL_LIBS})
pspm_library(evolution evolution USES pspm_equilibrium)

# Every engine adds itself here, for the command and the tests to link.
add_library(pspm_engines INTERFACE)
target_link_libraries(pspm_engines INTERFACE pspm_ebt pspm_ibm pspm_ipm pspm_demography pspm_evolution
                      pspm_sweep)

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
