#include "runtime/engines/ibm/genetics.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace pspm::ibm {
namespace {

using Kind = Inheritance::Kind;

// A biallelic allele is held as 0 or 1.
double express(const Genes& genes, const double* alleles) {
  const double total = std::accumulate(alleles, alleles + genes.count, 0.0);
  return genes.kind == Kind::diploid
             ? total
             : std::lerp(genes.low, genes.high, total / static_cast<double>(genes.count));
}

// This is the transform of Box and Muller (1958), Ann. Math. Statist. 29, 610-611.
double normal(IndividualState& state) {
  const double radius = std::sqrt(2 * state.exponential());
  return radius * std::cos(2 * std::numbers::pi * state.uniform());
}

// The gaps between mutations are geometric, so most births need one draw.
void mutate(const Genes& genes, std::span<double> alleles, IndividualState& state) {
  if (genes.mutation_rate == 0) {
    return;
  }
  const double hazard = -std::log1p(-genes.mutation_rate);
  const auto gap = [&] { return std::floor(state.exponential() / hazard); };
  for (double at = gap(); at < static_cast<double>(alleles.size()); at += 1 + gap()) {
    double& allele = alleles[static_cast<std::size_t>(at)];
    allele =
        genes.kind == Kind::biallelic ? 1 - allele : allele + genes.mutation_sd * normal(state);
  }
}

void segregate(const Genes& genes, const double* mother, const double* father, double* alleles,
               IndividualState& state) {
  constexpr std::size_t bits_in_a_draw = 48;  // safely within a double's mantissa
  std::uint64_t bits = 0;
  for (std::size_t i = 0; i < genes.count; ++i, bits >>= 1U) {
    if (i % bits_in_a_draw == 0) {
      bits = static_cast<std::uint64_t>(std::ldexp(state.uniform(), bits_in_a_draw));
    }
    alleles[i] = (i % 2 == 0 ? mother : father)[i / 2 * 2 + (bits & 1U)];
  }
}

}  // namespace

double found(const Genes& genes, double trait, double* alleles, IndividualState& state) {
  if (genes.kind == Kind::clonal) {
    return trait;
  }
  if (genes.kind == Kind::diploid) {
    std::fill_n(alleles, genes.count, trait / static_cast<double>(genes.count));
    return express(genes, alleles);
  }
  if (trait < genes.low || trait > genes.high) {
    throw Error(Fault::model, genes.where,
                fmt::format("alleles of {} and {} cannot make the trait value {}", genes.low,
                            genes.high, trait),
                "change the value, or set 'low' and 'high'", "parameter-range");
  }
  const double share = (trait - genes.low) / (genes.high - genes.low);
  for (std::size_t i = 0; i < genes.count; i += 2) {
    const double copies = std::floor(2 * share + state.uniform());
    alleles[i] = copies >= 1 ? 1 : 0;
    alleles[i + 1] = copies >= 2 ? 1 : 0;
  }
  return express(genes, alleles);
}

double inherit(const Genes& genes, double trait, const double* mother, const double* father,
               double* alleles, IndividualState& state) {
  if (genes.kind == Kind::clonal) {
    mutate(genes, {&trait, 1}, state);
    return trait;
  }
  if (father == nullptr) {
    std::copy_n(mother, genes.count, alleles);
  } else {
    segregate(genes, mother, father, alleles, state);
  }
  mutate(genes, {alleles, genes.count}, state);
  return express(genes, alleles);
}

}  // namespace pspm::ibm
