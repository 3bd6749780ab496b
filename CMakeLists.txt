cmake_minimum_required(VERSION 3.25)
project(pspmc VERSION 0.1.0 LANGUAGES C CXX)

option(PSPMC_TESTS "Build the tests and the benchmark baselines" ${PROJECT_IS_TOP_LEVEL})
option(PSPMC_WARNINGS_AS_ERRORS "Fail on compiler warnings" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# The same objects serve the command and a shared library.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
elseif(NOT CMAKE_BUILD_TYPE)
  # The build type is the enclosing project's to choose, but nobody wants unoptimised engines.
  add_compile_options(-O2 -DNDEBUG)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
find_program(CCACHE ccache)
if(CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()

# Most of the static LLVM is never called, and lld links it several times faster.
add_link_options(LINKER:--gc-sections)
find_program(LLD ld.lld)
if(LLD)
  add_link_options(-fuse-ld=lld)
endif()

find_package(fmt 9 REQUIRED)
find_package(Boost 1.74 REQUIRED)
find_package(Eigen3 3.4 REQUIRED)
find_package(Spectra 1.0 REQUIRED)

# Settings for all code that we write. Contraction is off so that results do not depend on whether
# the compiler found a fused multiply-add.
add_library(pspm_settings INTERFACE)
target_include_directories(pspm_settings INTERFACE ${PROJECT_SOURCE_DIR})
target_compile_options(pspm_settings INTERFACE -Wall -Wextra -Wpedantic -Wshadow -ffp-contract=off
                       -ffunction-sections $<$<BOOL:${PSPMC_WARNINGS_AS_ERRORS}>:-Werror>)
target_link_libraries(pspm_settings INTERFACE fmt::fmt Boost::boost)

# One static library from the sources in a folder, or with RECURSE, under it.
# USES lists all that it may call.
function(pspm_library name folder)
  cmake_parse_arguments(PARSE_ARGV 2 arg "RECURSE" "" "USES;PRIVATE")
  if(arg_RECURSE)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  else()
    file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  endif()
  list(FILTER sources EXCLUDE REGEX "/main.cpp$")
  add_library(pspm_${name} STATIC ${sources})
  target_link_libraries(pspm_${name} PUBLIC pspm_settings ${arg_USES} PRIVATE ${arg_PRIVATE})
endfunction()

add_subdirectory(runtime)
add_subdirectory(compiler)
add_subdirectory(library)
add_subdirectory(cli)
add_subdirectory(packaging)
if(PSPMC_TESTS)
  enable_testing()
  add_subdirectory(tests)
  if(EXISTS ${PROJECT_SOURCE_DIR}/bench/CMakeLists.txt)
    add_subdirectory(bench)
  endif()
endif()
