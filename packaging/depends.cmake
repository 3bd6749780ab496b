# Finds the Debian packages that the command and the library need. CPack's own search would also
# read the optional MPI module, and make everybody install MPI.
if(CPACK_GENERATOR STREQUAL DEB)
  set(scratch ${CPACK_PSPMC_BINARY_DIR}/packaging)
  file(WRITE ${scratch}/debian/control "")
  execute_process(
    COMMAND dpkg-shlibdeps -O ../pspmc ../library/libpspmc.so
    WORKING_DIRECTORY ${scratch}
    OUTPUT_VARIABLE found OUTPUT_STRIP_TRAILING_WHITESPACE
    ERROR_QUIET COMMAND_ERROR_IS_FATAL ANY)
  string(REPLACE "shlibs:Depends=" "" libraries "${found}")
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "${libraries}, gnuplot-nox | gnuplot-qt | gnuplot-x11")
endif()
