// Words a syntax error in the modeller's terms.
#pragma once

#include "compiler/syntax/tokens.hpp"

namespace pspm::syntax {

/// The parser stopped at `tokens[stop]`, in the statement that begins at `tokens[first]`.
Diagnostic explain_syntax_error(const Tokens& tokens, std::size_t first, std::size_t stop);

}  // namespace pspm::syntax
