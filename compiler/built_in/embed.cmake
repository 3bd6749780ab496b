# Writes OUTPUT, a C++ source that holds the text of FILES, which are relative to ROOT.
set(entries "")
foreach(file IN LISTS FILES)
  file(READ "${ROOT}/${file}" text)
  string(APPEND entries "    {\"${file}\", R\"pspm_text(${text})pspm_text\"},\n")
endforeach()
file(WRITE "${OUTPUT}" "#include \"compiler/built_in/built_in_files.hpp\"
std::span<const pspm::BuiltInFile> pspm::built_in_files() {
  static constexpr BuiltInFile files[] = {
${entries}  };
  return files;
}
")
