// Daphnia's rates over 700 cohorts: the compiled model file beside AVX2 intrinsics written by hand.
#include <fmt/format.h>
#include <immintrin.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <functional>

#include "compiler/compile.hpp"
#include "runtime/model/columns.hpp"

namespace pspm {
namespace {

constexpr std::size_t cohorts = 700;
constexpr int length_column = first_variable_column;

struct Rates {
  std::array<double, 2> totals{};  // the algae's rate, and all births
  Columns each{2, cohorts};        // growth and mortality
};

// Simplified: the cases of growth become one clamp, which takes algebra.
template <bool Simplified>
[[gnu::target("avx2,fma"), gnu::noinline]] void by_hand(double phi, double food,
                                                        const Columns& fleas, Rates& rates) {
  const double f = food / (0.14 + food);
  const __m256d zero = _mm256_setzero_pd();
  const __m256d total_top = _mm256_set1_pd(f / 0.3 * 6);
  const __m256d growth_top = _mm256_set1_pd((phi * f + 1 - phi) * 6);
  const double* lengths = fleas[length_column];
  const double* densities = fleas[density_column];
  const double* stages = fleas[stage_column];
  double* growths = rates.each[0];
  double* mortalities = rates.each[1];
  __m256d surface = zero;
  __m256d eggs = zero;
  for (std::size_t i = 0; i < cohorts; i += 4) {
    const __m256d length = _mm256_load_pd(lengths + i);
    const __m256d total = total_top - length;
    const __m256d for_growth = growth_top - length;
    const __m256d for_eggs = total - for_growth;
    __m256d growth = _mm256_max_pd(zero, _mm256_min_pd(for_growth, total));
    const __m256d deficit = _mm256_min_pd(zero, _mm256_min_pd(for_growth, for_eggs));
    if constexpr (!Simplified) {
      const __m256d has_eggs = _mm256_cmp_pd(for_eggs, zero, _CMP_GT_OQ);
      const __m256d thrives = _mm256_and_pd(_mm256_cmp_pd(for_growth, zero, _CMP_GT_OQ), has_eggs);
      const __m256d strains = _mm256_andnot_pd(has_eggs, _mm256_cmp_pd(total, zero, _CMP_GT_OQ));
      growth = _mm256_blendv_pd(_mm256_and_pd(strains, total), for_growth, thrives);
    }
    _mm256_store_pd(growths + i, 0.15 * growth);
    _mm256_store_pd(mortalities + i,
                    _mm256_fnmadd_pd(_mm256_set1_pd(0.2), deficit / total, _mm256_set1_pd(0.03)));
    const __m256d weight = _mm256_load_pd(densities + i) * length * length;
    const __m256d is_adult = _mm256_cmp_pd(_mm256_load_pd(stages + i), zero, _CMP_GT_OQ);
    const __m256d surplus = _mm256_max_pd(zero, _mm256_min_pd(for_eggs, total));
    surface += weight;
    eggs = _mm256_fmadd_pd(weight, _mm256_and_pd(is_adult, surplus), eggs);
  }
  rates.totals = {
      0.5 * (0.5 - food) - 1.8 * f * (surface[0] + surface[1] + surface[2] + surface[3]),
      0.00714 * (eggs[0] + eggs[1] + eggs[2] + eggs[3])};
}

// They take turns, so that all meet the same spells of other work on the machine.
std::vector<double> nanoseconds_a_cohort(const std::vector<std::function<void()>>& works) {
  constexpr int calls = 200;
  std::vector<double> least(works.size(), HUGE_VAL);
  for (std::size_t round = 0; round < 5000 * works.size(); ++round) {
    const std::size_t turn = round % works.size();
    const auto start = std::chrono::steady_clock::now();
    for (int call = 0; call < calls; ++call) {
      works[turn]();
    }
    const std::chrono::duration<double, std::nano> spent = std::chrono::steady_clock::now() - start;
    least[turn] = std::min(least[turn], spent.count() / calls / cohorts);
  }
  return least;
}

double largest_difference(const Rates& a, const Rates& b) {
  double largest = 0;
  const auto compare = [&](const double* x, const double* y, std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) {
      largest = std::max(largest, std::abs(x[i] - y[i]) / (std::abs(y[i]) + 1e-3));
    }
  };
  compare(a.totals.data(), b.totals.data(), 2);
  compare(a.each[0], b.each[0], cohorts);
  compare(a.each[1], b.each[1], cohorts);
  return largest;
}

int compare_kernels() {
  if (host_lanes() < 4) {
    fmt::print("The hand-written kernel needs AVX2.\n");
    return 0;
  }
  const Model model = compile_file("daphnia", {.settings = {"stable"}, .lanes = 4});
  const Population& population = model.populations[0];
  Columns fleas(population.columns(), cohorts);
  for (std::size_t i = 0; i < cohorts; ++i) {
    const double age = 0.1 * static_cast<double>(i);
    fleas[density_column][i] = 2e-4 * std::exp(-0.03 * age);
    fleas[length_column][i] = 3.9 - 3.1 * std::exp(-0.15 * age);  // the oldest starve
    fleas[stage_column][i] = fleas[length_column][i] >= 2.5 ? 1 : 0;
  }
  std::vector<double> globals(model.globals());
  globals[first_variable_slot] = 0.04;
  const KernelSpec spec{"rates",
                        Backend::native,
                        {model.environment[0].rate.value, model.outputs.back().value},
                        {{0, population.variables[0].rate.value}, {0, population.mortality.value}}};
  const auto kernel = model.graph->compile(spec)->bind(resolve_parameters(model, {"stable"}));
  const TableView view = fleas.view();

  const double food = globals[first_variable_slot];
  std::array<Rates, 3> rates;
  const auto times = nanoseconds_a_cohort(
      {[&] {
         kernel->run(globals.data(), &view, rates[0].totals.data(), rates[0].each.view().columns);
       },
       [&] { by_hand<false>(0.5, food, fleas, rates[1]); },
       [&] { by_hand<true>(0.5, food, fleas, rates[2]); }});
  fmt::print(
      "| kernel by hand | pspmc, ns a cohort | intrinsics, ns | times as long | apart |\n"
      "| --- | --- | --- | --- | --- |\n");
  bool agree = true;
  for (const auto& [i, name] : {std::pair(1, "with the file's cases"), {2, "simplified"}}) {
    const double apart = largest_difference(rates[0], rates[i]);
    fmt::print("| {} | {:.2f} | {:.2f} | {:.2f} | {:.0e} |\n", name, times[0], times[i],
               times[0] / times[i], apart);
    agree &= apart < 1e-12;
  }
  return agree ? 0 : 1;
}

}  // namespace
}  // namespace pspm

int main() { return pspm::compare_kernels(); }
