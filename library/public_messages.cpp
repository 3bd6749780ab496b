#include "library/public_messages.hpp"

#include "library/options/keyword_spellers.hpp"

namespace pspm::library {

const Speller& speller_for(pspmc::Spelling spelling) {
  switch (spelling) {
    case pspmc::Spelling::python: return python_speller();
    case pspmc::Spelling::r: return r_speller();
    case pspmc::Spelling::command_line: break;
  }
  return command_line_speller();
}

pspmc::Message public_message(Diagnostic diagnostic, pspmc::Spelling spelling) {
  using Public = pspmc::Message::Severity;
  diagnostic.message = spelled(diagnostic.message, speller_for(spelling));
  diagnostic.hint = spelled(diagnostic.hint, speller_for(spelling));
  const Location& where = diagnostic.where;
  return {diagnostic.severity == Severity::error ? Public::error : Public::warning,
          diagnostic.message,
          diagnostic.hint,
          std::string(diagnostic.code),
          where.file ? where.file->path : "",
          where.line,
          where.column,
          render(diagnostic)};
}

pspmc::Error public_error(const Error& error, pspmc::Spelling spelling) {
  std::vector<pspmc::Message> messages;
  std::string text;
  for (const Diagnostic& diagnostic : error.diagnostics()) {
    text += messages.emplace_back(public_message(diagnostic, spelling)).text;
  }
  return {static_cast<pspmc::Fault>(error.fault()), std::move(messages), text};
}

}  // namespace pspm::library
