#include "library/io/plot/chosen_panels.hpp"

#include <fmt/format.h>

#include "runtime/support/text.hpp"
#include "runtime/support/unicode.hpp"

namespace pspm::library {
namespace {

const std::string& name_of(const Panel& panel) {
  return panel.heat.values.empty() ? panel.y.name : panel.heat.name;
}

}  // namespace

Figure chosen_panels(const Figure& all, const std::string& list, const Observer& observer) {
  constexpr std::string_view on_log_scale = ":log";
  std::vector<std::string> names;
  for (const Panel& panel : all) {
    names.push_back(name_of(panel));
  }
  Figure chosen;
  for (std::string_view item : list.empty() ? std::vector<std::string>() : split(list, ',')) {
    const bool is_log = item.ends_with(on_log_scale);
    item.remove_suffix(is_log ? on_log_scale.size() : 0);
    const std::string name = normal_name(std::string(trim(item)));
    const std::size_t before = chosen.size();
    for (const Panel& panel : all) {
      if (name_of(panel) == name) {
        chosen.push_back(panel);
        chosen.back().log_y |= is_log;
      }
    }
    if (chosen.size() == before) {
      observer.warn({{},
                     fmt::format("the picture has no panel '{}'", name),
                     suggest(name, names, "it has " + list_names(names)),
                     Severity::warning});
    }
  }
  return chosen.empty() ? all : chosen;
}

}  // namespace pspm::library
