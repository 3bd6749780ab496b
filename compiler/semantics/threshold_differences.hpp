// Makes the distance from a threshold exactly 0 where a comparison with it ties:
//
//     if age >= a then sqrt(age - a) else 0
//
// At a tie the age may be just under `a`, and a plain difference would have no root. So each
// difference, ratio or logarithm that vanishes on a threshold of the model becomes tolerant too.
// That costs time in every row, so it is done only where a rounding error could matter.
#pragma once

#include "runtime/model/model.hpp"

namespace pspm::semantics {

void mark_threshold_differences(Model& model);

}  // namespace pspm::semantics
