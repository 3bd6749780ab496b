#include <cmath>
#include <pspmc/pspmc.hpp>

int main() {
  const auto model =
      pspmc::Model::from_text("param k = 1; environment { state R = 1; R' = -k * R }");
  const auto result = model.run(pspmc::Request("run").set("k", 2).option("until", 1));
  try {
    model.run(pspmc::Request("run").set("q", 2).option("until", 1));
  } catch (const pspmc::Error& error) {
    const bool is_right = std::abs(result.table.column("R").numbers.back() - std::exp(-2)) < 1e-8;
    return is_right && error.fault() == pspmc::Fault::usage ? 0 : 1;
  }
  return 1;
}
