find_package(CLI11 2.1 REQUIRED)

pspm_library(cli . USES pspm_interface PRIVATE CLI11::CLI11)

add_executable(pspmc main.cpp)
add_executable(pspmc::pspmc ALIAS pspmc)
target_link_libraries(pspmc PRIVATE pspm_cli)
set_target_properties(pspmc PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
# Relocating LLVM's tables would cost every run some milliseconds.
target_link_options(pspmc PRIVATE -no-pie)
