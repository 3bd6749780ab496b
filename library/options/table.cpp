#include "library/options/table.hpp"

#include <stdexcept>

#include "runtime/support/spelling.hpp"
#include "runtime/support/text.hpp"

namespace pspm::library {

namespace option {
namespace {

const OptionList& listed() {
  static const OptionList all{set,
                              params,
                              scenario,
                              cpu,
                              output,
                              json,
                              against,
                              within,
                              plot,
                              panels,
                              structure,
                              verify,
                              record,
                              engine,
                              until,
                              every,
                              seed,
                              from_equilibrium,
                              equilibrium,
                              save,
                              resume,
                              rtol,
                              cohort_interval,
                              classes,
                              kernel,
                              edges,
                              size,
                              step,
                              replicates,
                              threads,
                              max_individuals,
                              population,
                              hold,
                              sensitivity,
                              matrix,
                              no_stability,
                              vary,
                              singular,
                              points,
                              trait,
                              trait_population,
                              vary_strategies,
                              gradient,
                              pip,
                              pip_points,
                              radiate,
                              vary_sweep,
                              table,
                              command,
                              transient,
                              carry,
                              both_ways,
                              reseed,
                              local,
                              resume_sweep,
                              emit,
                              at,
                              format,
                              standalone,
                              kind,
                              from,
                              markdown};
  return all;
}

}  // namespace
}  // namespace option

const OptionList& all_options() { return option::listed(); }

const Option& option_with_key(std::string_view key) {
  const Option* found = find_option(all_options(), key);
  if (found == nullptr) {
    throw std::logic_error("the table of options has no key '" + std::string(key) + "'");
  }
  return *found;
}

std::string help_of(const Option& option) {
  std::string help(option.help);
  for (auto open = help.find('{'); open != std::string::npos; open = help.find('{')) {
    const std::size_t length = help.find('}', open) - open - 1;
    const auto words = split(help.substr(open + 1, length), ' ');
    help.replace(open, length + 2, option_name(words[0], words.size() > 1 ? words[1] : ""));
  }
  return help;
}

}  // namespace pspm::library
