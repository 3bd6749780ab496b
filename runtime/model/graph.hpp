// The compiler's services, as engines see them.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "runtime/model/expr.hpp"
#include "runtime/model/kernel.hpp"
#include "runtime/support/diagnostic.hpp"

namespace pspm {

/// The values at which an expression is looked at.
struct Frame {
  std::span<const double> parameters;
  const double* globals = nullptr;
  const TableView* tables = nullptr;
};

/// The expression that first turned NaN, and the row at which it did.
struct Culprit {
  Location where;
  int table = no_table;
  std::size_t row = 0;
};

/// Owns a model's expressions. Safe to use from several threads.
class Graph {
 public:
  virtual ~Graph() = default;

  /// The simplest node equal to `node`.
  virtual Expr make(const Node& node) = 0;

  /// Forward-mode derivatives of `roots` along one direction. `seed` gives the derivative of any
  /// node outright, or nothing for the chain rule, under which leaves are constant. Conditions are
  /// held fixed, so the jump terms at switches are the caller's to add.
  virtual std::vector<Expr> differentiate(std::span<const Expr> roots,
                                          const std::function<Expr(Expr)>& seed) = 0;

  /// Asking twice for the same kernel compiles it once.
  virtual std::shared_ptr<const Kernel> compile(const KernelSpec& spec) = 0;
  virtual std::string list(const KernelSpec& spec, Listing listing) = 0;

  /// Where the model file first spells this expression; no place if it does not.
  virtual Location origin(Expr node) = 0;
  virtual void note_origin(Expr node, const Location& where) = 0;

  /// Follows the NaN in `root` at `row` back to where it arose, along the arms that were taken.
  virtual Culprit trace_nan(Expr root, const Frame& frame, std::size_t row) = 0;

  Expr constant(double value) { return make({.op = Op::constant, .value = value}); }
  Expr truth(bool value) { return make({.op = Op::truth, .value = value ? 1.0 : 0.0}); }
  Expr parameter(int index) { return make({.op = Op::parameter, .index = index}); }
  Expr global(int slot) { return make({.op = Op::global, .index = slot}); }
  Expr column(int table, int index) {
    return make({.op = Op::column, .index = index, .table = table});
  }

  /// The value of an expression that reads no focal row. For one-off use.
  virtual double evaluate(Expr scalar, const Frame& frame) = 0;
};

}  // namespace pspm
