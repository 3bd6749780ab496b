#include "compiler/ir/node_store.hpp"

#include <bit>
#include <stdexcept>

#include "compiler/ir/simplify.hpp"

namespace pspm::ir {
namespace {

bool yields_condition(const Node& node) {
  switch (node.op) {
    case Op::truth:
    case Op::less:
    case Op::less_equal:
    case Op::equal:
    case Op::both:
    case Op::either:
    case Op::opposite:
    case Op::holds:
    case Op::bit: return true;
    case Op::select: return node.args[1]->is_condition;
    case Op::other: return node.args[0]->is_condition;
    default: return false;
  }
}

void derive_properties(Node& node) {
  node.table = node.op == Op::column ? node.table : no_table;
  node.binders = 0;
  node.reads = 0;
  node.has_tolerant_part = node.is_tolerant;
  for (const Expr operand : node.operands()) {
    if (operand->table != no_table) {
      if (node.table != no_table && node.table != operand->table) {
        throw std::logic_error("an expression mixes the rows of two tables");
      }
      node.table = operand->table;
    }
    node.binders |= operand->binders;
    node.reads |= operand->reads;
    node.has_tolerant_part |= operand->has_tolerant_part;
  }
  switch (node.op) {
    case Op::parameter: node.reads = reads_parameters; break;
    case Op::global: node.reads = reads_globals; break;
    case Op::column: node.reads = reads_rows; break;
    case Op::sum:
      node.table = no_table;
      node.reads |= reads_sums;
      break;
    case Op::pair_sum:
      node.binders &= ~1U;
      node.reads |= reads_sums;
      break;
    case Op::other:
      node.table = no_table;
      node.binders = 1U << node.index;
      break;
    default: break;
  }
  node.is_condition = yields_condition(node);
}

}  // namespace

std::size_t NodeStore::Hash::operator()(const Node* node) const {
  std::size_t hash = std::hash<double>()(node->value);
  const auto mix = [&hash](std::size_t part) { hash = hash * 1000003 + part; };
  mix(static_cast<std::size_t>(node->op));
  mix(node->index);
  mix(node->table);
  for (const Expr operand : node->args) {
    mix(std::hash<Expr>()(operand));
  }
  return hash;
}

bool NodeStore::Same::operator()(const Node* a, const Node* b) const {
  return a->op == b->op && a->args == b->args && a->index == b->index && a->table == b->table &&
         a->is_tolerant == b->is_tolerant &&
         std::bit_cast<std::uint64_t>(a->value) == std::bit_cast<std::uint64_t>(b->value);
}

std::uint64_t NodeStore::shape_of(const Node& node) const {
  std::uint64_t shape = 0;
  const auto mix = [&shape](std::uint64_t part) {
    shape = (shape ^ part) * 0x9E3779B97F4A7C15 + 1;
    shape ^= shape >> 29U;
  };
  mix(std::bit_cast<std::uint64_t>(node.value));
  mix(static_cast<std::uint64_t>(node.op));
  mix(node.index);
  mix(node.table);
  for (const Expr operand : node.operands()) {
    mix(shapes_[operand->id]);
  }
  return shape;
}

Expr NodeStore::make(Node node, Graph& owner) {
  // An order by shape gives the same code whatever was made before, and on whichever thread.
  const auto rank = [this](Expr operand) {
    return std::pair(operand->reads, shapes_[operand->id]);
  };
  if ((node.op == Op::add || node.op == Op::multiply) && rank(node.args[0]) > rank(node.args[1])) {
    std::swap(node.args[0], node.args[1]);
  }
  derive_properties(node);
  if (const auto found = known_.find(&node); found != known_.end()) {
    return Expr(*found);
  }
  if (const Expr simpler = simplify(node, owner)) {
    return simpler;
  }
  node.id = static_cast<int>(nodes_.size());
  node.graph = &owner;
  shapes_.push_back(shape_of(node));
  const Node* stored = &nodes_.emplace_back(node);
  known_.insert(stored);
  return Expr(stored);
}

}  // namespace pspm::ir
