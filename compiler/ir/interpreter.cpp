#include "compiler/ir/interpreter.hpp"

#include <algorithm>
#include <unordered_map>

#include "compiler/ir/compute.hpp"
#include "compiler/ir/schedule.hpp"
#include "runtime/model/tolerance.hpp"

namespace pspm::ir {
namespace {

struct Instruction {
  Expr node;
  Op op;  // these two are the node's, and nearer to hand
  int index;
  int result = 0;  // registers
  std::array<int, 3> operands = {};
  std::vector<Instruction> each_pair = {};
};

struct Program {
  std::vector<Instruction> fixed;
  std::vector<Instruction> varying;
  std::vector<int> scalars;
  std::vector<std::pair<int, int>> columns;  // table, register
  std::size_t registers = 0;
  bool has_sums = false;
};

Program translate(const KernelSpec& spec) {
  Program program;
  std::unordered_map<Expr, int> registers;
  const auto instruction_for = [&](Expr node) {
    Instruction instruction{node, node->op, node->index, registers.at(node)};
    std::ranges::transform(node->operands(), instruction.operands.begin(),
                           [&](Expr operand) { return registers.at(operand); });
    return instruction;
  };
  for (const Expr node : in_order(roots_of(spec))) {
    registers.emplace(node, static_cast<int>(program.registers++));
    program.has_sums |= node->op == Op::sum || node->op == Op::pair_sum;
    if (node->binders != 0) {
      continue;
    }
    Instruction instruction = instruction_for(node);
    if (node->op == Op::pair_sum) {
      for (const Expr inner : pair_nodes(node)) {
        instruction.each_pair.push_back(instruction_for(inner));
      }
    }
    (node->is_fixed() ? program.fixed : program.varying).push_back(std::move(instruction));
  }
  for (const Expr scalar : spec.scalars) {
    program.scalars.push_back(registers.at(scalar));
  }
  for (const auto& [table, value] : spec.columns) {
    program.columns.emplace_back(table, registers.at(value));
  }
  return program;
}

class Machine : public Evaluator {
 public:
  explicit Machine(std::shared_ptr<const Program> program)
      : program_(std::move(program)),
        registers_(program_->registers),
        singles_(program_->registers),
        memory_(program_->registers) {}

  void set_parameters(std::span<const double> parameters) override {
    for (const auto& instruction : program_->fixed) {
      const Node& node = *instruction.node;
      if (node.args[0]) {
        apply_operation(instruction, 1);
      } else {
        *reserve(instruction, 1) = node.op == Op::parameter ? parameters[node.index] : node.value;
      }
    }
  }

  void run(const double* globals, const TableView* tables, double* scalars,
           double* const* columns) override {
    const auto has_one_row = [&](const auto& column) { return tables[column.first].rows == 1; };
    if (!program_->has_sums && std::ranges::all_of(program_->columns, has_one_row)) {
      run_one_row(globals, tables, scalars, columns);
      return;
    }
    for (const auto& instruction : program_->varying) {
      execute(instruction, globals, tables);
    }
    for (const int source : program_->scalars) {
      *scalars++ = *registers_[source].values;
    }
    for (const auto& [table, source] : program_->columns) {
      const Operand from = registers_[source];
      double* to = *columns++;
      for (std::size_t row = 0; row < tables[table].rows; ++row) {
        to[row] = from.values[row * from.stride];
      }
    }
  }

 private:
  // Several times faster than the general way, and what finding a switch consists of.
  void run_one_row(const double* globals, const TableView* tables, double* scalars,
                   double* const* columns) {
    double* values = singles_.data();
    for (const Instruction& each : program_->varying) {
      const auto [a, b, c] = each.operands;
      if (each.op > Op::column) {
        compute(each.op, each.index, {{{values + a}, {values + b}, {values + c}}},
                values + each.result, 1);
      } else {
        values[each.result] = each.op == Op::global ? globals[each.index]
                                                    : *tables[each.node->table].columns[each.index];
      }
    }
    for (const int source : program_->scalars) {
      *scalars++ = values[source];
    }
    for (const auto& [table, source] : program_->columns) {
      **columns++ = values[source];
    }
  }

  void execute(const Instruction& instruction, const double* globals, const TableView* tables) {
    const Node& node = *instruction.node;
    switch (node.op) {
      case Op::global: registers_[instruction.result] = {globals + node.index, 0}; break;
      case Op::column:
        registers_[instruction.result] = {tables[node.table].columns[node.index], 1};
        break;
      case Op::sum:
        *reserve(instruction, 1) =
            total(registers_[instruction.operands[0]], tables[node.index].rows);
        break;
      case Op::pair_sum:
        sum_pairs(instruction, tables[node.table].rows, tables[node.index].rows);
        break;
      default: apply_operation(instruction, node.is_scalar() ? 1 : tables[node.table].rows);
    }
  }

  void sum_pairs(const Instruction& instruction, std::size_t focal_rows, std::size_t other_rows) {
    double* totals = reserve(instruction, focal_rows);
    std::fill_n(totals, focal_rows, 0.0);
    for (std::size_t other = 0; other < other_rows; ++other) {
      for (const auto& inner : instruction.each_pair) {
        if (inner.node->op == Op::other) {
          registers_[inner.result] = {registers_[inner.operands[0]].values + other, 0};
        } else {
          apply_operation(inner, focal_rows);
        }
      }
      const Operand summand = registers_[instruction.operands[0]];
      for (std::size_t row = 0; row < focal_rows; ++row) {
        totals[row] += summand.values[row * summand.stride];
      }
    }
  }

  static double total(Operand summand, std::size_t rows) {
    double sum = 0;
    for (std::size_t row = 0; row < rows; ++row) {
      sum += summand.values[row * summand.stride];
    }
    return sum;
  }

  [[gnu::always_inline]] void apply_operation(const Instruction& instruction, std::size_t rows) {
    const auto [a, b, c] = instruction.operands;
    const std::array operands{registers_[a], registers_[b], registers_[c]};
    if (rows == 1) {
      compute(instruction.op, instruction.index, operands, reserve(instruction, 1), 1);
    } else {
      compute(instruction.op, instruction.index, operands, reserve(instruction, rows), rows);
    }
  }

  [[gnu::always_inline]] double* reserve(const Instruction& instruction, std::size_t rows) {
    if (rows == 1) {
      registers_[instruction.result] = {&singles_[instruction.result], 0};
      return &singles_[instruction.result];
    }
    auto& memory = memory_[instruction.result];
    if (memory.size() < rows) {
      memory.resize(rows + rows / 4);
    }
    registers_[instruction.result] = {memory.data(), 1};
    return memory.data();
  }

  std::shared_ptr<const Program> program_;
  std::vector<Operand> registers_;
  std::vector<double> singles_;
  std::vector<std::vector<double>> memory_;
};

class InterpretedKernel : public Kernel {
 public:
  explicit InterpretedKernel(const KernelSpec& spec)
      : program_(std::make_shared<Program>(translate(spec))) {}

  [[nodiscard]] std::unique_ptr<Evaluator> bind(std::span<const double> parameters) const override {
    auto machine = std::make_unique<Machine>(program_);
    machine->set_parameters(parameters);
    return machine;
  }

 private:
  std::shared_ptr<const Program> program_;
};

}  // namespace

std::shared_ptr<const Kernel> interpret(const KernelSpec& spec) {
  return std::make_shared<InterpretedKernel>(expand_tolerances(spec));
}

}  // namespace pspm::ir
