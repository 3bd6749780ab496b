#include <fmt/format.h>

#include "runtime/model/model.hpp"
#include "runtime/support/text.hpp"

namespace pspm {

std::optional<Diagnostic> heredity_left_out(const Model& model,
                                            std::span<const double> parameters) {
  std::vector<std::string> forms;
  Location first;
  const auto note = [&](Expr setting, const Location& where, const std::string& form) {
    if (setting && model.graph->evaluate(setting, {parameters}) != 0) {
      first = forms.empty() ? where : first;
      forms.push_back(form);
    }
  };
  for (const Population& population : model.populations) {
    for (const Inheritance& genes : population.inheritance) {
      const bool has_size = genes.kind != Inheritance::Kind::biallelic;
      note(has_size ? genes.mutation_rate * genes.mutation_sd : genes.mutation_rate, genes.where,
           fmt::format("mutation of '{}'", column_name(population, genes.column)));
    }
    const Reproduction& rules = population.reproduction;
    note(rules.sexual, rules.where, fmt::format("mating in '{}'", population.name));
    note(rules.buffer, rules.where, fmt::format("the buffer of '{}'", population.name));
  }
  if (forms.empty()) {
    return std::nullopt;
  }
  return Diagnostic{first, "this result leaves out " + list_names(forms),
                    "here offspring copy their parent's traits and come as 'fecundity' says; "
                    "'run " +
                        option_name("engine", "ibm") + "' follows genes, mates and buffers",
                    Severity::warning};
}

}  // namespace pspm
