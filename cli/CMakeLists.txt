find_package(CLI11 2.1 REQUIRED)

pspm_library(output output USES pspm_model)
pspm_library(plot plot USES pspm_output pspm_sweep)
pspm_library(framework framework USES pspm_plot pspm_compiler pspm_saved PRIVATE CLI11::CLI11)
pspm_library(report report USES pspm_semantics)
pspm_library(commands commands USES pspm_framework pspm_report pspm_engines)
pspm_library(terminal terminal USES pspm_interface)

add_executable(pspmc main.cpp)
add_executable(pspmc::pspmc ALIAS pspmc)
target_link_libraries(pspmc PRIVATE pspm_terminal)
target_compile_definitions(pspm_framework PRIVATE PSPMC_VERSION="${PROJECT_VERSION}")
set_target_properties(pspmc PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
# Relocating LLVM's tables would cost every run some milliseconds.
target_link_options(pspmc PRIVATE -no-pie)
