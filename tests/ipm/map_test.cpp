#include "runtime/engines/ipm/map.hpp"

#include <catch2/catch.hpp>

#include "compiler/compile.hpp"
#include "reference/bulb_mite.hpp"

namespace pspm::ipm {

TEST_CASE("the mites with a resource follow the dense reference step by step", "[ipm]") {
  const double intake = GENERATE(0.09, 0.1, 0.3);
  const bool native = GENERATE(false, true);
  CAPTURE(intake, native);
  const Model model = compile_file("bulb_mite_resource");
  CHECK(model.warnings.empty());
  Map map(model, resolve_parameters(model, {}), {.native = native});
  map.set_parameters(resolve_parameters(model, {.values = {{"I_max", intake}}}));
  Values state = map.start();
  Values next(map.size());
  double time = 0;
  for (const auto& census :
       reference::bulb_mite::with_resource(intake, 0.1, intake < 0.3 ? 120 : 6)) {
    const auto outputs = map.outputs(time, state);
    CHECK(outputs[0] == Approx(census.X).epsilon(1e-10));
    CHECK(outputs[2] == Approx(census.juveniles).epsilon(1e-10));
    CHECK(outputs[3] == Approx(census.adults).epsilon(1e-10));
    map.step(time++, state, next);
    state.swap(next);
  }
}

}  // namespace pspm::ipm
