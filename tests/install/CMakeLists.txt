# What a user gets: these tests see only the unpacked Debian package, and not the build.
set(root ${CMAKE_CURRENT_BINARY_DIR}/root)
add_test(NAME "the Debian package holds a command that runs on its own"
         COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/package.sh ${PROJECT_BINARY_DIR} ${root})
set_tests_properties("the Debian package holds a command that runs on its own"
                     PROPERTIES FIXTURES_SETUP installed LABELS install)

function(test_installed name script)
  add_test(NAME ${name} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/${script} ${PROJECT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES FIXTURES_REQUIRED installed TIMEOUT 600 LABELS install
    ENVIRONMENT PSPMC_CACHE=${CMAKE_CURRENT_BINARY_DIR}/cache
    ENVIRONMENT_MODIFICATION PATH=path_list_prepend:${root}/usr/bin)
endfunction()
test_installed("another CMake project finds the installed library" consumer.sh)
test_installed("the Python package installs and passes its tests" python.sh)
test_installed("the R package installs and passes its checks" r.sh)
