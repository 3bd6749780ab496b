// Signs as word processors and journals print them.
#pragma once

#include "compiler/syntax/tokens.hpp"

namespace pspm::syntax {

/// How a keyboard spells the token: '-' for a minus sign, plain quotes, and a normalised name.
std::string typed_spelling(const Token& token);

/// Throws where a number copied from print would read as arithmetic: 9×10−6, 0·5 or 2–4.
void refuse_typeset_numbers(const Tokens& tokens);

}  // namespace pspm::syntax
