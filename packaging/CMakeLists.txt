include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(share ${CMAKE_INSTALL_DATADIR})
set(cmake_files ${CMAKE_INSTALL_LIBDIR}/cmake/pspmc)
set(root ${PROJECT_SOURCE_DIR})

install(TARGETS pspmc pspmc_library EXPORT pspmc INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY ${root}/library/include/ TYPE INCLUDE)
install(EXPORT pspmc NAMESPACE pspmc:: FILE pspmcConfig.cmake DESTINATION ${cmake_files})
write_basic_package_version_file(pspmcConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/pspmcConfigVersion.cmake DESTINATION ${cmake_files})

add_custom_command(
  OUTPUT pspmc.1 pspmc.bash
  COMMAND pspmc --man-page > pspmc.1
  COMMAND pspmc --completion > pspmc.bash
  DEPENDS pspmc)
add_custom_target(pspmc_manual ALL DEPENDS pspmc.1 pspmc.bash)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/pspmc.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/pspmc.bash RENAME pspmc
        DESTINATION ${share}/bash-completion/completions)

install(FILES ${root}/README.md ${root}/LICENSE DESTINATION ${share}/doc/pspmc)
install(DIRECTORY ${root}/docs DESTINATION ${share}/doc/pspmc)
install(DIRECTORY ${root}/grammar/vim/ DESTINATION ${share}/vim/vimfiles)
install(DIRECTORY ${root}/grammar/vscode DESTINATION ${share}/pspmc)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The pspmc authors")
  set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "compiler for structured population models")
  set(CPACK_PACKAGE_DESCRIPTION
      "Simulates and analyses physiologically structured population models and
integral projection models. It holds the command, and the library with its
C and C++ headers.")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS fonts-dejavu-core)
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "openmpi-bin, r-base, python3-pandas")
  set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_SOURCE_DIR}/triggers)
  set(CPACK_PROJECT_CONFIG_FILE ${CMAKE_CURRENT_SOURCE_DIR}/depends.cmake)
  set(CPACK_PSPMC_BINARY_DIR ${PROJECT_BINARY_DIR})
  include(CPack)
endif()
