// Discontinuity locking: Park and Barton (1996), ACM Trans. Model. Comput. Simul. 6, 137-165. This
// pass finds the switches in piecewise formulas, and freezes them:
//
//     if x > 2 then a else b   ->   if bit(mode, 0) then a else b,   with the guard 2 - x
//
// Frozen formulas are smooth, so a step keeps its order and its dense output holds beyond a switch.
// The solver compares each mode with what it should be, locates the guard's zero, and flips the
// mode there. A window is two switches, so no step can pass over it unseen.
#pragma once

#include <map>
#include <unordered_map>
#include <unordered_set>

#include "runtime/model/graph.hpp"

namespace pspm {

struct Switch {
  /// A mode leaves a tie this many slacks past it, which is well beyond the comparison's doubt.
  static constexpr double clearance = 2;

  Expr guard;          // the mode is on where this is negative
  bool at_zero;        // and also where it is 0
  Expr magnitude;      // the size of the terms that cancel in the guard
  bool is_breakpoint;  // no formula reads it: it marks a peak or turn that a step must end on
  Location where;
  bool is_tolerant = false;     // a guard that ties with 0 counts as 0
  bool decides_events = false;  // a stage, a block or a death depends on it
  Expr is_held_on = {};         // the mode as it stands

  [[nodiscard]] bool is_on(double value) const { return at_zero ? value <= 0 : value < 0; }

  /// Whether a flip from this mode is to the side that a tie does not belong to.
  [[nodiscard]] bool leaves_tie(bool was_on) const { return is_tolerant && was_on == at_zero; }

  /// How far from 0 the guard may be and still count as 0.
  [[nodiscard]] Expr slack() const;

  /// The function whose zero a solver locates. The mode takes the side that a tie belongs to where
  /// the guard is 0, and leaves it only beyond the slack. So switches that tie flip together.
  [[nodiscard]] Expr zero_crossing() const;
};

/// A global or column that frozen formulas read, and what it should hold.
struct Mode {
  enum class Kind {
    switches,    // a bit for each, from `first_switch` on
    whole_part,  // of a `floor`; two switches say when it is out of date
    pair_tally,  // changes when a switch between two individuals flips; those are not frozen
  };
  Kind kind;
  Expr stored;
  Expr wanted;
  std::size_t first_switch = 0;
};

constexpr std::size_t switches_per_mode = 52;  // the bits of a double's mantissa

/// A guard that has passed zero by less than this share of its magnitude has barely crossed. It is
/// tuned: a smaller share makes more steps end exactly on a breakpoint.
constexpr double shallow_overshoot = 1e-4;

struct SwitchSet {
  std::vector<Switch> switches;
  std::vector<Mode> modes;
};

class SwitchFinder {
 public:
  struct Rules {
    ExprTest moves;                          // does this leaf change during a step?
    std::function<Expr(Expr)> rate_of;       // a state's rate of change; absent for other leaves
    std::function<Expr(int table)> storage;  // a new column, or a new global for no_table
    std::vector<Expr> conditions =
        {};  // those of the formulas that decide stages, blocks and deaths
    bool monitors_pairs = true;
    bool monitors_turns = true;  // of a state that a condition compares with a threshold
  };

  /// Freezes `formulas` in place, and returns the switches of each table and of no_table.
  static std::map<int, SwitchSet> freeze(std::span<Expr> formulas, const Rules& rules);

 private:
  explicit SwitchFinder(const Rules& rules) : rules_(rules) {}

  Expr visit(Expr original, Expr node);
  Expr compare(Op op, Expr a, Expr b, const Location& where, bool is_tolerant = false);
  Expr add(Switch added);
  Expr whole_part(Expr argument, const Location& where, bool is_breakpoint,
                  bool is_tolerant = false);
  void add_breakpoint(Expr guard, const Location& where, Expr magnitude = {});
  void mark_squares(Expr root, const Location& where);
  void mark_turns(Expr guard, const Location& where);
  void tally_pairs(Expr sum);
  bool moves(Expr node);
  [[nodiscard]] bool keeps_tolerance(Expr original) const;

  const Rules& rules_;
  std::unordered_set<Expr> in_conditions_;
  bool has_clock_differences_ = false;
  std::map<int, SwitchSet> sets_;
  std::map<std::tuple<int, bool, bool, bool>, Expr> bits_;
  std::map<int, std::size_t> open_mode_;
  std::unordered_map<Expr, bool> moving_;
  std::unordered_map<Expr, Expr> frozen_;
  std::vector<std::pair<Expr, Location>> lone_states_;
  std::vector<std::pair<Expr, Expr>> pair_guards_;  // node, guard
};

}  // namespace pspm
