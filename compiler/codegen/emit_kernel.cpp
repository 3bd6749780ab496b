#include "compiler/codegen/emit_kernel.hpp"

#include <llvm/IR/IRBuilder.h>
#include <llvm/IR/Module.h>

#include <unordered_set>

#include "compiler/codegen/counted_loop.hpp"
#include "compiler/codegen/kernel_frame.hpp"
#include "compiler/codegen/tile.hpp"
#include "compiler/ir/operations.hpp"
#include "compiler/machine/object_code.hpp"
#include "runtime/model/model.hpp"

namespace pspm::codegen {
namespace {

using llvm::Value;
using Argument = KernelFrame::Argument;
using Term = CountedLoops::Term;
using Totals = CountedLoops::Totals;

// A short loop runs unmasked up to its last vector. Writing a long one twice would only slow the
// compilation.
bool is_short(const ir::Loop& loop) {
  // Lengths are rough counts of instructions. The limit is tuned: run time against compile time.
  constexpr int longest_short_loop = 120;
  constexpr int call_length = 25;
  constexpr int never_short = longest_short_loop + 1;
  int length = 0;
  for (const Expr node : loop.nodes) {
    const bool is_call = ir::function_of(node->op) != nullptr || node->op == Op::power;
    length += node->op == Op::pair_sum || ir::is_batched(node) ? never_short
              : is_call                                        ? call_length
                                                               : 1;
  }
  return length <= longest_short_loop;
}

class Emitter {
 public:
  Emitter(const ir::Schedule& schedule, int lanes, llvm::Module& module)
      : schedule_(schedule),
        lanes_(lanes),
        builder_(module.getContext()),
        math_(builder_, lanes),
        conditions_(builder_),
        loops_(builder_, math_, conditions_, lanes),
        double_(builder_.getDoubleTy()),
        vector_(llvm::FixedVectorType::get(double_, lanes)),
        frame_(builder_, module, symbol_of(schedule)) {}

  KernelNeeds run(NanHandling nan_handling) {
    NanWatch watch;
    conditions_.watch = nan_handling == NanHandling::fast_path ? &watch : nullptr;
    int position = 0;
    for (const Expr node : schedule_.fixed) {
      fixed_[node] = position++;
      if (node->is_condition) {
        scalars_[node] = from_number(node, load_fixed(node));
      }
    }
    position = 0;
    for (const Expr node : schedule_.kept) {
      kept_[node] = position++;
    }
    for (const auto& pass : schedule_.passes) {
      for (const Expr node : pass.scalars) {
        scalars_[node] = node->op == Op::global
                             ? Emitted{frame_.number_in(Argument::globals, node->index)}
                             : operation(node, [this](Expr operand) { return scalar(operand); });
      }
      for (const auto& loop : pass.loops) {
        emit_loop(loop);
      }
    }
    position = 0;
    for (const Expr node : schedule_.spec.scalars) {
      frame_.store(frame_.argument(Argument::scalars), builder_.getInt64(position++),
                   to_number(scalar(node)));
    }
    Value* alarm = watch.emit(builder_);
    builder_.CreateRet(alarm != nullptr ? builder_.CreateZExt(builder_.CreateFCmpUNO(alarm, alarm),
                                                              builder_.getInt32Ty())
                                        : builder_.getInt32(0));
    needs_.imports.insert(math_.imports().begin(), math_.imports().end());
    return needs_;
  }

 private:
  // ---- Memory

  Value* load_fixed(Expr node) { return frame_.number_in(Argument::fixed, fixed_.at(node)); }

  // A short loop holds in registers what stays the same. A long one has none to spare, and reads
  // such a value where it needs it.
  void hoist_if_short() {
    if (in_short_loop_) {
      builder_.SetInsertPoint(before_loop_->getTerminator());
    }
  }

  Value* array_in(Argument list, int index, int table = 0) {
    const llvm::IRBuilderBase::InsertPointGuard guard(builder_);
    hoist_if_short();
    return list == Argument::tables ? frame_.column_of(table, index) : frame_.array_in(list, index);
  }

  Value* load_rows(Expr node, llvm::Type* type, Value* row) {
    Value* array = node->op == Op::column ? array_in(Argument::tables, node->index, node->table)
                                          : array_in(Argument::kept, kept_.at(node));
    return frame_.load(type, array, row);
  }

  void store_rows(Argument list, int index, Value* values) {
    frame_.store(array_in(list, index), row_, values);
  }

  // ---- Loops

  void emit_loop(const ir::Loop& loop) {
    std::vector<Expr> sums;
    for (const Expr sum : loop.sums) {
      if (sum->args[0]->is(1)) {
        scalars_[sum] = {builder_.CreateSIToFP(frame_.rows_of(loop.table), double_)};
      } else {
        sums.push_back(sum);
      }
    }
    watch_compared_scalars(loop);
    in_short_loop_ = !schedule_.spec.has_few_rows && is_short(loop);
    const Totals totals = in_short_loop_ ? emit_short_loop(loop, sums) : emit_long_loop(loop, sums);
    for (std::size_t i = 0; i < totals.size(); ++i) {
      scalars_[sums[i]] = {loops_.add_lanes(totals[i])};
    }
  }

  // What all rows are compared with is checked for NaN once, and not in every round.
  void watch_compared_scalars(const ir::Loop& loop) {
    for (const Expr node : loop.nodes) {
      const bool compares = node->op == Op::less || node->op == Op::less_equal ||
                            node->op == Op::min || node->op == Op::max;
      if (!compares || conditions_.watch == nullptr) {
        continue;
      }
      for (const Expr operand : node->operands()) {
        if (operand->is_scalar() && watched_scalars_.insert(operand).second) {
          conditions_.watch->add(scalar(operand).value);
        }
      }
    }
  }

  Totals emit_short_loop(const ir::Loop& loop, std::span<const Expr> sums) {
    Value* count = frame_.rows_of(loop.table);
    note_tight_loop(*builder_.GetInsertBlock()->getModule());
    Value* whole = builder_.CreateAnd(count, -lanes_);
    const auto body = [&] {
      compute(loop.nodes);
      return store_results(loop, sums);
    };
    const Totals zeros(sums.size(), loops_.zero());
    return each_vector(whole, count, true,
                       each_vector(builder_.getInt64(0), whole, false, zeros, body), body);
  }

  Totals emit_long_loop(const ir::Loop& loop, std::span<const Expr> sums) {
    std::vector<Expr> results;
    std::ranges::transform(sums, std::back_inserter(results), [](Expr e) { return e->args[0]; });
    std::ranges::copy_if(loop.nodes, std::back_inserter(results),
                         [this](Expr e) { return kept_.contains(e); });
    for (const int output : loop.outputs) {
      results.push_back(schedule_.spec.columns[output].value);
    }
    const std::vector<ir::Stage> stages =
        lanes_ > 1 ? ir::loop_fission(loop, results) : std::vector{ir::Stage{loop.nodes, {}, {}}};
    const Totals zeros(sums.size(), loops_.zero());
    const auto last_stage = [&](Value* first, Value* end) {
      return each_vector(first, end, true, zeros, [&] {
        compute(stages.back().nodes);
        return store_results(loop, sums);
      });
    };
    Value* count = frame_.rows_of(loop.table);
    if (stages.size() == 1) {
      return last_stage(builder_.getInt64(0), count);
    }
    return loops_.accumulate(builder_.getInt64(0), count, Tile::rows, zeros, [&](Value* first) {
      Tile tile(builder_, frame_.argument(Argument::scratch), lanes_, stages, first, count);
      tile_ = &tile;
      for (const ir::Stage& stage : std::span(stages).first(stages.size() - 1)) {
        each_vector(first, tile.end(), true, {}, [&] { return emit_early_stage(stage); });
        tile.call_batches(stage, needs_.imports);
      }
      std::vector<Term> terms;
      for (Value* total : last_stage(first, tile.end())) {
        terms.push_back({total});
      }
      needs_.scratch = std::max(needs_.scratch, tile.size());
      tile_ = nullptr;
      return terms;
    });
  }

  Totals each_vector(Value* first, Value* end, bool is_masked, Totals totals,
                     const std::function<std::vector<Term>()>& body) {
    before_loop_ = builder_.GetInsertBlock();
    return loops_.accumulate(first, end, lanes_, std::move(totals), [&](Value* row) {
      row_ = row;
      rows_.clear();
      if (is_masked) {
        Value* left = builder_.CreateVectorSplat(lanes_, builder_.CreateSub(end, row));
        loops_.live =
            builder_.CreateICmpSLT(builder_.CreateStepVector(left->getType()), left, "live");
      }
      return body();
    });
  }

  void compute(std::span<const Expr> nodes) {
    for (const Expr node : nodes) {
      rows_[node] = node->op == Op::pair_sum
                        ? emit_pair_sum(node)
                        : operation(node, [this](Expr operand) { return by_row(operand); });
    }
  }

  std::vector<Term> emit_early_stage(const ir::Stage& stage) {
    compute(stage.nodes);
    for (const Expr node : stage.live_out) {
      tile_->store(node, row_, to_number(by_row(node)));
    }
    for (const auto& batch : stage.batches) {
      for (const Expr call : batch) {
        tile_->store(call, row_, by_row(call->args[0]).value);
      }
    }
    return {};
  }

  Value* masked(Value* numbers) {
    return loops_.live != nullptr ? builder_.CreateSelect(loops_.live, numbers, loops_.zero())
                                  : numbers;
  }

  std::vector<Term> store_results(const ir::Loop& loop, std::span<const Expr> sums) {
    for (const Expr node : loop.nodes) {
      if (kept_.contains(node)) {
        store_rows(Argument::kept, kept_.at(node), to_number(by_row(node)));
      }
    }
    for (const int output : loop.outputs) {
      store_rows(Argument::columns, output,
                 masked(to_number(by_row(schedule_.spec.columns[output].value))));
    }
    std::vector<Term> terms;
    terms.reserve(sums.size());
    for (const Expr sum : sums) {
      Value* summand = to_number(by_row(sum->args[0]));
      auto* product = llvm::dyn_cast<llvm::BinaryOperator>(summand);
      terms.push_back(product != nullptr && product->getOpcode() == llvm::Instruction::FMul
                          ? Term{product->getOperand(0), product->getOperand(1)}
                          : Term{summand});
    }
    return terms;
  }

  // The focal rows fill the lanes, and the other rows come by one at a time.
  Emitted emit_pair_sum(Expr sum) {
    const auto nodes = ir::pair_nodes(sum);
    std::unordered_map<Expr, Emitted> pairs;
    for (const Expr operand : ir::focal_operands(sum)) {
      pairs[operand] = by_row(operand);
    }
    return {loops_.accumulate(
        builder_.getInt64(0), frame_.rows_of(sum->index), 1, {loops_.zero()}, [&](Value* other) {
          for (const Expr node : nodes) {
            pairs[node] =
                node->op == Op::other
                    ? from_number(node->args[0],
                                  spread({load_rows(node->args[0], double_, other)}).value)
                    : operation(node, [&](Expr operand) { return pairs.at(operand); });
          }
          return std::vector{Term{pairs.at(sum->args[0]).value}};
        })[0]};
  }

  // ---- Values

  Emitted scalar(Expr node) {
    if (node->op == Op::constant) {
      return {llvm::ConstantFP::get(double_, node->value)};
    }
    if (node->op == Op::truth) {
      return {builder_.getInt1(node->value == 1)};
    }
    return node->is_fixed() && !node->is_condition ? Emitted{load_fixed(node)} : scalars_.at(node);
  }

  Emitted by_row(Expr node) {
    if (const auto found = rows_.find(node); found != rows_.end()) {
      return found->second;
    }
    return rows_[node] = node->is_scalar() ? in_each_lane(node) : load_by_row(node);
  }

  Emitted load_by_row(Expr node) {
    const bool is_in_tile = tile_ != nullptr && tile_->holds(node);
    Value* loaded = is_in_tile ? tile_->load(node, row_) : load_rows(node, vector_, row_);
    if (node->op == Op::column && node->index == stage_column && conditions_.watch != nullptr) {
      conditions_.watch->trust(loaded);  // no formula writes a stage
    }
    return from_number(node, loaded);
  }

  Emitted in_each_lane(Expr node) {
    const llvm::IRBuilderBase::InsertPointGuard guard(builder_);
    hoist_if_short();
    if (!in_short_loop_ && node->is_condition && fixed_.contains(node)) {
      Value* number = spread({load_fixed(node)}).value;
      if (conditions_.watch != nullptr) {
        conditions_.watch->trust(number);  // it was checked on entry
      }
      return from_number(node, number);
    }
    const Emitted all = spread(scalar(node));
    if (conditions_.watch != nullptr && watched_scalars_.contains(node)) {
      conditions_.watch->trust(all.value);
    }
    return all;
  }

  Emitted spread(Emitted one) {
    const auto splat = [this](Value* value) {
      return value != nullptr ? builder_.CreateVectorSplat(lanes_, value) : nullptr;
    };
    return {splat(one.value), splat(one.undecided)};
  }

  Emitted from_number(Expr node, Value* number) {
    return node->is_condition ? conditions_.from_number(number) : Emitted{number};
  }

  Value* to_number(Emitted emitted) { return conditions_.to_number(emitted); }

  template <class Lookup>
  Emitted operation(Expr node, const Lookup& lookup) {
    std::array<Emitted, 3> in;
    for (std::size_t i = 0; i < node->operands().size(); ++i) {
      in[i] = lookup(node->args[i]);
    }
    if (node->is_condition) {
      return conditions_.apply(*node, in);
    }
    Value* live = loops_.live;
    Value* a = in[0].value;
    Value* b = in[1].value;
    switch (node->op) {
      case Op::add: return {builder_.CreateFAdd(a, b)};
      case Op::subtract: return {builder_.CreateFSub(a, b)};
      case Op::multiply: return {builder_.CreateFMul(a, b)};
      case Op::divide: return {builder_.CreateFDiv(a, b)};
      case Op::negate: return {builder_.CreateFNeg(a)};
      case Op::min:
      case Op::max:
      case Op::select: return conditions_.apply(*node, in);
      case Op::exp:
        return {node->index == 1 ? math_.exp_near_zero(a, live) : math_.call(Op::exp, {a}, live)};
      case Op::power: return {math_.call(node->op, {a, b}, live)};
      default: return {math_.call(node->op, {a}, live)};
    }
  }

  const ir::Schedule& schedule_;
  int lanes_;
  llvm::IRBuilder<> builder_;
  VectorMath math_;
  Conditions conditions_;
  CountedLoops loops_;
  llvm::Type* double_;
  llvm::Type* vector_;
  KernelFrame frame_;
  KernelNeeds needs_;
  std::unordered_map<Expr, int> fixed_;
  std::unordered_map<Expr, int> kept_;
  std::unordered_map<Expr, Emitted> scalars_;
  std::unordered_set<Expr> watched_scalars_;

  // The loop at hand.
  llvm::BasicBlock* before_loop_ = nullptr;
  Value* row_ = nullptr;
  bool in_short_loop_ = false;
  Tile* tile_ = nullptr;
  std::unordered_map<Expr, Emitted> rows_;
};

}  // namespace

std::string symbol_of(const ir::Schedule& schedule) { return "pspm_" + schedule.spec.name; }

KernelNeeds emit_kernel(const ir::Schedule& schedule, int lanes, NanHandling nan_handling,
                        llvm::Module& module) {
  return Emitter(schedule, lanes, module).run(nan_handling);
}

}  // namespace pspm::codegen
