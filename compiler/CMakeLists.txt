find_program(ANTLR4 antlr4 REQUIRED)
find_path(ANTLR4_INCLUDE antlr4-runtime.h PATH_SUFFIXES antlr4-runtime REQUIRED)
find_library(ANTLR4_RUNTIME NAMES libantlr4-runtime.a antlr4-runtime REQUIRED)
find_library(ANTLR4_SHARED antlr4-runtime REQUIRED)
find_package(LLVM 19.1 REQUIRED CONFIG HINTS /usr/lib/llvm-19)

set(generated ${CMAKE_CURRENT_BINARY_DIR}/generated)
add_custom_command(
  OUTPUT ${generated}/PspmLexer.cpp ${generated}/PspmLexer.h
         ${generated}/PspmParser.cpp ${generated}/PspmParser.h
  COMMAND ${ANTLR4} -Dlanguage=Cpp -Werror -no-listener -package generated -o ${generated} Pspm.g4
  WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}/grammar
  DEPENDS ${PROJECT_SOURCE_DIR}/grammar/Pspm.g4)
add_library(pspm_parser STATIC ${generated}/PspmLexer.cpp ${generated}/PspmParser.cpp)
target_include_directories(pspm_parser SYSTEM PUBLIC ${generated} ${ANTLR4_INCLUDE})
target_compile_options(pspm_parser PUBLIC -fno-char8_t PRIVATE -w)
# The static runtime starts faster, but Debian's cannot go into a shared library.
target_link_libraries(pspm_parser INTERFACE
  $<IF:$<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>,${ANTLR4_RUNTIME},${ANTLR4_SHARED}>)

file(GLOB built_in RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS
     ${PROJECT_SOURCE_DIR}/stdlib/*.pspm ${PROJECT_SOURCE_DIR}/models/*.pspm
     ${PROJECT_SOURCE_DIR}/starters/*.pspm ${PROJECT_SOURCE_DIR}/docs/errors/*.md)
list(TRANSFORM built_in PREPEND ${PROJECT_SOURCE_DIR}/ OUTPUT_VARIABLE built_in_paths)
add_custom_command(
  OUTPUT ${generated}/built_in_text.cpp
  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} "-DFILES=${built_in}"
          -DOUTPUT=${generated}/built_in_text.cpp -P ${CMAKE_CURRENT_SOURCE_DIR}/built_in/embed.cmake
  DEPENDS ${built_in_paths} built_in/embed.cmake
  VERBATIM)

# Static, because loading the shared LLVM takes longer than compiling a model.
llvm_map_components_to_libnames(llvm_libraries orcjit native bitwriter)

pspm_library(built_in built_in USES pspm_support)
target_sources(pspm_built_in PRIVATE ${generated}/built_in_text.cpp)
pspm_library(syntax syntax USES pspm_support PRIVATE pspm_parser)
pspm_library(ir ir USES pspm_model)
pspm_library(semantics semantics USES pspm_syntax pspm_ir pspm_built_in)
pspm_library(machine machine USES pspm_ir PRIVATE ${llvm_libraries} ${CMAKE_DL_LIBS})
target_include_directories(pspm_machine SYSTEM PRIVATE ${LLVM_INCLUDE_DIRS})
add_executable(pspm_write_batch_functions machine/main.cpp)
target_include_directories(pspm_write_batch_functions SYSTEM PRIVATE ${LLVM_INCLUDE_DIRS})
target_link_libraries(pspm_write_batch_functions PRIVATE pspm_machine)
add_custom_command(
  OUTPUT ${generated}/batch_functions.o
  COMMAND pspm_write_batch_functions ${generated}/batch_functions.o
  DEPENDS pspm_write_batch_functions)
pspm_library(codegen codegen USES pspm_machine PRIVATE ${llvm_libraries})
target_sources(pspm_codegen PRIVATE ${generated}/batch_functions.o)
target_include_directories(pspm_codegen SYSTEM PRIVATE ${LLVM_INCLUDE_DIRS})
target_compile_definitions(pspm_codegen PRIVATE PSPMC_VERSION="${PROJECT_VERSION}")
pspm_library(compiler . USES pspm_semantics pspm_codegen)
