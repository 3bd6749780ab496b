// How many steps to take, and what that means for the choice of code.
#pragma once

#include "runtime/engines/ipm/mesh.hpp"

namespace pspm::ipm {

/// Throws unless `value` is a whole number from `least` to a billion. It blames the model if
/// `where` is a place in it, and else the user.
long whole_steps(const std::string& name, double value, long least, const Location& where = {});

/// With native code if so many steps repay its compilation.
Scheme tuned(Scheme scheme, const Mesh& mesh, long steps);

}  // namespace pspm::ipm
