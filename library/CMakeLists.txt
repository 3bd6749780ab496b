pspm_library(io io RECURSE USES pspm_analysis pspm_semantics)
pspm_library(options options USES pspm_support)
pspm_library(execution execution USES pspm_options pspm_io pspm_compiler)
target_compile_definitions(pspm_execution PRIVATE PSPMC_VERSION="${PROJECT_VERSION}")
pspm_library(commands commands USES pspm_execution)

# The command links the interface statically, because loading a shared library would slow its start.
pspm_library(interface . USES pspm_commands)
target_include_directories(pspm_interface PUBLIC include)
target_compile_definitions(pspm_interface PRIVATE PSPMC_VERSION="${PROJECT_VERSION}")

add_library(pspmc_library SHARED $<TARGET_OBJECTS:pspm_interface>)
add_library(pspmc::library ALIAS pspmc_library)
target_link_libraries(pspmc_library PRIVATE pspm_commands)
target_include_directories(pspmc_library PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_compile_features(pspmc_library INTERFACE cxx_std_17)
target_link_options(pspmc_library PRIVATE LINKER:--no-undefined
                    LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
set_target_properties(pspmc_library PROPERTIES
  OUTPUT_NAME pspmc
  EXPORT_NAME library
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}
  LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
