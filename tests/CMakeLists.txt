find_package(Catch2 2.13 REQUIRED)
find_package(nlohmann_json 3 REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/install/consumer/")
add_executable(pspm_tests ${sources})
target_include_directories(pspm_tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(pspm_tests PRIVATE pspm_commands $<LINK_ONLY:pspm_cli> Catch2::Catch2
                      Eigen3::Eigen nlohmann_json::nlohmann_json)
target_compile_definitions(pspm_tests PRIVATE PSPM_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                           PSPMC_BINARY="${PROJECT_BINARY_DIR}/pspmc")
# Tests take longer to compile than to run.
target_compile_options(pspm_tests PRIVATE -O1)
set_source_files_properties(support/main.cpp PROPERTIES COMPILE_OPTIONS -O0)

# Hidden tests, such as those tagged [.slow], are not listed.
include(Catch)
catch_discover_tests(pspm_tests PROPERTIES TIMEOUT 600
                     ENVIRONMENT PSPMC_CACHE=${CMAKE_CURRENT_BINARY_DIR}/cache)
add_dependencies(pspm_tests pspmc)
if(TARGET pspm_mpi)
  add_dependencies(pspm_tests pspm_mpi)
endif()
add_subdirectory(install)

# Only scripts/fuzz builds these.
if(CMAKE_CXX_FLAGS MATCHES "fuzzer-no-link")
  foreach(target fuzz_model fuzz_table)
    add_executable(${target} fuzz/targets.cpp)
    target_include_directories(${target} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
    target_compile_definitions(${target} PRIVATE FUZZ_TARGET=${target}
                               PSPM_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
    target_link_libraries(${target} PRIVATE pspm_compiler -fsanitize=fuzzer)
  endforeach()
endif()
