// Well-typed models of random formulas, to test the compiler on what nobody thought of.
#pragma once

#include <string>

namespace pspm::test {

/// It has the parameters a and b, the environment states R and S, a population p with the states x
/// and y and the stages young and old, and a population q with the state z. Its `let`s are random.
std::string random_model(unsigned seed);

}  // namespace pspm::test
