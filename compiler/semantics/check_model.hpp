// From a file to the checked model.
#pragma once

#include "runtime/model/parameters.hpp"

namespace pspm::semantics {

/// `settings` matter only to the parameters that fix an array's size or an index.
Model check_model(const std::shared_ptr<const SourceFile>& file, const Settings& settings,
                  std::shared_ptr<Graph> graph);

}  // namespace pspm::semantics
