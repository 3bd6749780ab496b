// Random numbers, threads and the vector loops.
#include <catch2/catch.hpp>
#include <cmath>
#include <numeric>
#include <set>

#include "runtime/numerics/linear/vectors.hpp"
#include "runtime/numerics/parallel.hpp"
#include "runtime/numerics/random.hpp"
#include "runtime/numerics/vector_ops.hpp"

namespace pspm::test {
namespace {

using numerics::uniform_draw;
using numerics::Values;

Values counting(std::size_t size) {
  Values values(size);
  std::iota(values.begin(), values.end(), 1);
  return values;
}

TEST_CASE("a uniform draw is Threefry's published answer") {
  // In Random123's known answers, threefry2x64 with 20 rounds takes 0 to c2b6e3a8c2c69865.
  CHECK(uniform_draw(0, 0, 0) == 0x0.c2b6e3a8c2c698p0);
}

TEST_CASE("seed, stream and counter each give draws of their own") {
  std::set<double> draws;
  for (std::uint64_t i = 0; i < 1000; ++i) {
    draws.insert(uniform_draw(i % 10, i / 10 % 10, i / 100));
  }
  CHECK(draws.size() == 1000);
}

TEST_CASE("draws are uniform, and independent of their neighbours") {
  const std::uint64_t neighbour = GENERATE(0U, 1U, 2U);
  constexpr int count = 20000;
  std::array<double, 100> pairs{};
  for (std::uint64_t i = 0; i < count; ++i) {
    std::array<std::uint64_t, 3> address{7, 3, 2 * i};
    const auto tenth = [&] {
      return static_cast<std::size_t>(10 * uniform_draw(address[0], address[1], address[2]));
    };
    const std::size_t first = tenth();
    ++address[neighbour];
    ++pairs.at(10 * first + tenth());
  }
  double chi_square = 0;
  for (const double found : pairs) {
    chi_square += std::pow(found - count / 100.0, 2) / (count / 100.0);
  }
  CHECK(chi_square == Approx(99).margin(4 * std::sqrt(2 * 99.0)));
}

TEST_CASE("parallel work runs once for each worker, and then throws the first one's error") {
  std::vector<int> calls(9);
  const auto work = [&](std::size_t worker) {
    ++calls[worker];
    if (worker % 4 == 3) {
      throw std::runtime_error(std::to_string(worker));
    }
  };
  CHECK_THROWS_WITH(numerics::in_parallel(9, work), "3");
  CHECK(calls == std::vector<int>(9, 1));
  numerics::in_parallel(2, work);
  numerics::in_parallel(0, work);
  CHECK(calls == std::vector{2, 2, 1, 1, 1, 1, 1, 1, 1});
}

TEST_CASE("a linear combination takes any number of terms, and may overwrite one") {
  const std::size_t count = GENERATE(range<std::size_t>(1, numerics::most_terms + 1));
  std::vector<Values> terms(count, counting(16));
  std::vector<const double*> pointers;
  for (std::size_t k = 0; k < count; ++k) {
    numerics::scale(terms[k], static_cast<double>(k + 1));
    pointers.push_back(terms[k].data());
  }
  numerics::combine(terms[0].data(), counting(count), pointers.data(), 16);
  const std::size_t sum_of_squares = count * (count + 1) * (2 * count + 1) / 6;
  for (std::size_t i = 0; i < 16; ++i) {
    CHECK(terms[0][i] == static_cast<double>((i + 1) * sum_of_squares));
  }
}

TEST_CASE("dot products and scaled sums reach the end of a vector of any length") {
  const int size = GENERATE(0, 7, 8, 19);
  const Values x = counting(size);
  Values y = counting(size + 1);
  numerics::add_scaled(2, x, y.data());
  CHECK(numerics::dot(x, y.data()) == size * (size + 1) * (2 * size + 1) / 2.0);
  CHECK(y.back() == size + 1);
}

TEST_CASE("the error norm is the largest relative error, and no NaN or infinity escapes it") {
  const std::size_t place = GENERATE(0U, 9U, 18U);
  Values error(19, 0.5);
  Values before(19, -7);
  Values after(19, 3);
  const auto norm = [&] {
    return numerics::largest_relative(error.data(), before.data(), after.data(), 1, 19);
  };
  error[place] = -2;
  CHECK(norm() == 0.25);
  after[place] = 15;
  CHECK(norm() == 0.125);
  CHECK(numerics::largest_rise(before.data(), after.data(), 19) == 22);
  CHECK(numerics::largest_rise(after.data(), before.data(), 19) == 0);

  Values& spoilt = GENERATE(false, true) ? error : after;
  spoilt[place] = std::numeric_limits<double>::max();
  CHECK(numerics::all_finite(spoilt.data(), 19));
  spoilt[place] = GENERATE(std::nan(""), HUGE_VAL, -HUGE_VAL);
  CHECK_FALSE(numerics::all_finite(spoilt.data(), 19));
  CHECK(norm() == HUGE_VAL);
}

TEST_CASE("decay agrees with exp on both sides of its series' range") {
  const Values given{0, 1e-9, 1.0 / 32, -1.0 / 32, 0.032, 0.2, -3, 700, HUGE_VAL};
  Values exponents = given;
  Values values(given.size(), 3);
  numerics::decay(values.data(), exponents.data(), values.size());
  for (std::size_t i = 0; i < given.size(); ++i) {
    CHECK(values[i] == Approx(3 * std::exp(-given[i])).epsilon(5e-16));
  }
  CHECK(exponents == Values(given.size()));
}

TEST_CASE("the next difference is found by bits, at any distance") {
  const std::size_t place = GENERATE(0U, 31U, 32U, 255U, 256U, 599U);
  Values a(600, NAN);
  Values b = a;
  a[place] = 0.0;
  b[place] = -0.0;
  CHECK(numerics::next_difference(a.data(), b.data(), 0, 600) == place);
  CHECK(numerics::next_difference(a.data(), b.data(), place + 1, 600) == 600);
}

}  // namespace
}  // namespace pspm::test
