// From ANTLR's parse tree to ours.
#pragma once

#include "PspmParser.h"
#include "compiler/syntax/tokens.hpp"

namespace pspm::syntax {

/// The parser must have read exactly `layout.tokens`.
Statements build_tree(generated::PspmParser::FileContext* file, const Layout& layout);

}  // namespace pspm::syntax
