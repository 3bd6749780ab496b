// The compiler's front door.
#pragma once

#include <string>

#include "runtime/model/parameters.hpp"

namespace pspm {

struct CompileOptions {
  Settings settings = {};  // they matter only to parameters that fix an array's size or an index
  int lanes = 0;           // the widest vector to use, in doubles; 0 for the host's
};

/// The most doubles that a vector register of this processor holds.
int host_lanes();

/// `model` is a path, or the name of a shipped model. Throws an Error with all that is wrong.
Model compile_file(const std::string& model, const CompileOptions& options = {});

/// `path` names the text in messages, and is where the files that it names are looked for.
Model compile_text(std::string text, const CompileOptions& options = {},
                   std::string path = "model.pspm");

}  // namespace pspm
