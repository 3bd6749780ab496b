// Alleles: how founders get them, how they pass to offspring, and the trait that they make.
#pragma once

#include "runtime/engines/ibm/individual_state.hpp"

namespace pspm::ibm {

// Each takes the stretch of alleles that belongs to `genes`, and returns the trait's value.

/// Gives alleles to an individual whose trait is given. Real alleles share it equally. Of two
/// alleles, each locus gets as near to the right share as it can, so the trait is met on average.
double found(const Genes& genes, double trait, double* alleles, IndividualState& state);

/// Without a father the mother's alleles are copied. `trait` is hers.
double inherit(const Genes& genes, double trait, const double* mother, const double* father,
               double* alleles, IndividualState& state);

}  // namespace pspm::ibm
