# Nothing here may use compiler/, LLVM or ANTLR.
pspm_library(support support)
pspm_library(model model USES pspm_support Boost::boost)
pspm_library(numerics numerics USES pspm_model PRIVATE Eigen3::Eigen)
target_compile_options(pspm_numerics PRIVATE -fopenmp-simd)
pspm_library(scene scene USES pspm_numerics)
pspm_library(ebt ebt USES pspm_scene)
pspm_library(ipm ipm USES pspm_numerics PRIVATE Eigen3::Eigen Spectra::Spectra)
pspm_library(renewal renewal USES pspm_numerics Eigen3::Eigen)
pspm_library(equilibrium equilibrium USES pspm_renewal pspm_ebt pspm_ipm)
pspm_library(demography demography USES pspm_equilibrium)
find_package(TBB 2021 REQUIRED)
pspm_library(ibm ibm USES pspm_scene PRIVATE TBB::tbb)
pspm_library(evolution evolution USES pspm_equilibrium)

# Every engine adds itself here, for the command and the tests to link.
add_library(pspm_engines INTERFACE)
target_link_libraries(pspm_engines INTERFACE pspm_ebt pspm_ibm pspm_ipm pspm_demography pspm_evolution)
