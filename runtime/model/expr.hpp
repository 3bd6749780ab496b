// Immutable expressions, shared between the compiler that makes them and the engines that
// combine them into the kernels they need.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

namespace pspm {

class Graph;
struct Node;

enum class Op : std::uint8_t {
  // Leaves.
  constant,   // `value`
  truth,      // a condition that is always `value`
  parameter,  // parameter number `index`
  global,     // slot `index` of the globals: time, environment states, inputs
  column,     // column `index` of the row at hand in `table`

  // Arithmetic. NaN passes through all of it, `min` and `max` too.
  add,
  subtract,
  multiply,
  divide,
  negate,
  power,
  min,
  max,

  // Functions of one argument.
  abs,
  floor,
  sqrt,
  cbrt,
  exp,  // an `index` of 1 is a hint that its argument is usually near 0
  log,
  log10,
  sin,
  cos,
  tan,
  tanh,
  erf,
  erfc,
  logistic,

  // Conditions. One that compares NaN is undecided, and reads as NaN where it decides a value.
  less,
  less_equal,
  equal,
  both,
  either,
  opposite,
  holds,  // its condition is true, and not undecided
  bit,    // bit `index` of a double's mantissa

  select,  // condition, then, else; the arm not taken has no effect

  // Plain sums over the rows of table `index`. A density is a factor of the summand.
  sum,
  pair_sum,  // also reads the focal row; the summed row is reached through `other`
  other,     // its argument, at the row that binder `index` runs over; 0 is the pair sum's own
};

/// A handle on a node. Equal expressions are the same node. A default one is absent.
class Expr {
 public:
  Expr() = default;
  explicit Expr(const Node* node) : node_(node) {}

  const Node* operator->() const { return node_; }
  const Node& operator*() const { return *node_; }
  explicit operator bool() const { return node_ != nullptr; }
  bool operator==(const Expr&) const = default;

 private:
  const Node* node_ = nullptr;
};

constexpr int no_table = -1;

/// What kinds of leaf an expression reads, as bits.
enum Reads : std::uint8_t {
  reads_parameters = 1,
  reads_globals = 2,
  reads_rows = 4,
  reads_sums = 8
};

struct Node {
  Op op = Op::constant;
  std::array<Expr, 3> args = {};
  double value = 0;
  int index = 0;
  int table = no_table;  // whose rows it varies over; given for a column, else derived
  bool is_tolerant =
      false;  // it treats operands that differ by rounding as equal; see tolerance.hpp

  // Filled in by the graph.
  std::uint32_t binders = 0;  // a bit for each `other` that no sum has closed
  std::uint8_t reads = 0;
  bool is_condition = false;
  bool has_tolerant_part = false;
  int id = 0;
  Graph* graph = nullptr;

  [[nodiscard]] std::span<const Expr> operands() const {
    return {args.data(), args[2] ? 3U : args[1] ? 2U : args[0] ? 1U : 0U};
  }
  [[nodiscard]] bool is(double number) const { return op == Op::constant && value == number; }
  [[nodiscard]] bool is_fixed() const { return (reads & ~reads_parameters) == 0; }
  [[nodiscard]] bool is_scalar() const { return table == no_table && binders == 0; }
};

Expr apply(Op op, Expr a, Expr b = {}, Expr c = {});
Expr operator+(Expr a, Expr b);
Expr operator-(Expr a, Expr b);
Expr operator*(Expr a, Expr b);
Expr operator/(Expr a, Expr b);
Expr operator-(Expr a);
Expr operator+(Expr a, double b);
Expr operator-(Expr a, double b);
Expr operator-(double a, Expr b);
Expr operator*(double a, Expr b);
Expr operator/(double a, Expr b);
Expr select(Expr condition, Expr then, Expr otherwise);
Expr is_zero(Expr a);
Expr is_negative(Expr a);
Expr is_nan(Expr a);
/// 1 or 0 for a condition; a number as it is.
Expr as_number(Expr a);
Expr sum_over(int table, Expr summand);

using ExprTest = std::function<bool(Expr)>;

/// Each node under `roots` once, operands first. It looks inside only those that pass `enter`.
std::vector<Expr> in_order(std::span<const Expr> roots, const ExprTest& enter = {});

/// False for the nodes whose operands belong to other rows than the focal one.
bool stays_focal(Expr node);

/// Rebuilds `roots` bottom-up. `change` gets each node as it was and as rebuilt from its changed
/// operands, and returns what stands for it. Absent roots stay absent.
using Change = std::function<Expr(Expr original, Expr rebuilt)>;
std::vector<Expr> rewrite(std::span<const Expr> roots, const Change& change,
                          const ExprTest& enter = {});
Expr rewrite(Expr root, const Change& change, const ExprTest& enter = {});

/// The same formula for a row of another table with the same columns. Sums keep their tables.
Expr with_focal_table(Expr root, int table);

bool contains(std::span<const Expr> roots, const ExprTest& test);

}  // namespace pspm

template <>
struct std::hash<pspm::Expr> {
  std::size_t operator()(pspm::Expr e) const noexcept { return e ? e->id + 1 : 0; }
};
