// How traits pass to offspring, and who has offspring with whom, where a model says more than that
// they copy their parent. Only a run as individuals acts on these.
#pragma once

#include "runtime/model/expr.hpp"
#include "runtime/support/diagnostic.hpp"

namespace pspm {

/// An `inherit` line for one trait. Its settings read parameters only.
struct Inheritance {
  enum class Kind {
    clonal,     // one value, the mother's
    diploid,    // the sum of two real alleles at each locus
    biallelic,  // the mean of two alleles at each locus, each `low` or `high`
  };
  Kind kind = Kind::clonal;
  int column = 0;
  Location where = {};
  Expr loci = {};
  Expr mutation_rate = {};  // for each allele and birth
  Expr mutation_sd = {};
  Expr low = {};
  Expr high = {};
};

/// In a `preference`, the male's values are those under `other` with this binder.
constexpr int mate_binder = 31;

/// A `reproduction` block. What it leaves out is absent.
struct Reproduction {
  Location where = {};
  Expr buffer = {};  // 1 or 0, from parameters
  Expr sexual = {};
  Expr preference = {};  // a female's weight for a male
  Location preference_where = {};
};

}  // namespace pspm
