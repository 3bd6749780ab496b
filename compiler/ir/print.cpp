#include "compiler/ir/print.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/ir/operations.hpp"

namespace pspm::ir {
namespace {

std::string spell(Expr node, std::string (*operand)(Expr)) {
  switch (node->op) {
    case Op::constant: return fmt::format("{}", node->value);
    case Op::truth: return node->value == 1 ? "true" : "false";
    case Op::parameter: return fmt::format("param{}", node->index);
    case Op::global: return fmt::format("global{}", node->index);
    case Op::column: return fmt::format("table{}.column{}", node->table, node->index);
    default: break;
  }
  std::vector<std::string> operands(node->operands().size());
  std::ranges::transform(node->operands(), operands.begin(), operand);
  if (operands.size() == 2 && node->op != Op::min && node->op != Op::max) {
    return fmt::format("({} {} {})", operands[0], name_of(node->op), operands[1]);
  }
  if (node->op == Op::sum || node->op == Op::pair_sum) {
    operands.insert(operands.begin(), fmt::format("table{}", node->index));
  } else if (node->op == Op::bit) {
    operands.push_back(std::to_string(node->index));
  }
  return fmt::format("{}({})", name_of(node->op), fmt::join(operands, ", "));
}

std::string reference(Expr node) {
  return node->args[0] ? fmt::format("%{}", node->id) : spell(node, reference);
}

std::string definitions(const std::vector<Expr>& nodes, int indent) {
  std::string text;
  for (const Expr node : nodes) {
    if (node->op == Op::pair_sum) {
      text += fmt::format("{:{}}for each row of table{}:\n", "", indent, node->index);
      text += definitions(pair_nodes(node), indent + 2);
    }
    if (node->args[0]) {
      text += fmt::format("{:{}}%{} = {}\n", "", indent, node->id, spell(node, reference));
    }
  }
  return text;
}

}  // namespace

std::string print(Expr expression) {
  return spell(expression, [](Expr operand) { return print(operand); });
}

std::string print(const Schedule& schedule) {
  std::string text = fmt::format("kernel {}\n  for each parameter set:\n", schedule.spec.name);
  text += definitions(in_order(schedule.fixed), 4);
  int number = 0;
  for (const Pass& pass : schedule.passes) {
    text += fmt::format("  pass {}:\n", number++) + definitions(pass.scalars, 4);
    for (const Loop& loop : pass.loops) {
      text += fmt::format("    for each row of table{}:\n", loop.table);
      text += definitions(loop.nodes, 6) + definitions(loop.sums, 6);
      for (const int output : loop.outputs) {
        text += fmt::format("      result column {} = {}\n", output,
                            reference(schedule.spec.columns[output].value));
      }
    }
  }
  number = 0;
  for (const Expr scalar : schedule.spec.scalars) {
    text += fmt::format("  result {} = {}\n", number++, reference(scalar));
  }
  return text;
}

}  // namespace pspm::ir
