// One option of a run, which the caller or the model's `defaults` may give.
#pragma once

#include <string_view>

#include "runtime/model/model.hpp"

namespace pspm {

/// This many rows make a smooth plot.
constexpr double usual_rows = 200;

class Setting {
 public:
  /// Fills an absent `value` from `fallback`.
  Setting(std::optional<double>& value, const Formula& fallback, std::string_view key,
          std::span<const double> parameters);

  /// The errors name the option or the model's line, whichever gave the value.
  void require(double low, double high, std::string_view hint) const;
  void require_interval(double until, std::string_view counted) const;
  void require_whole_steps(double least) const;

 private:
  std::optional<double>& value_;
  std::string_view key_;
  Location where_;
};

/// Throws unless `value` is a whole number from `least` to a billion. It blames the model if
/// `where` is a place in it, and else the user.
long whole_steps(const std::string& name, double value, long least, const Location& where = {});

/// The end of a run, which one of the two must give.
double end_of_run(std::optional<double>& until, const Model& model,
                  std::span<const double> parameters);

}  // namespace pspm
