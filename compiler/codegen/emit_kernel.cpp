#include "compiler/codegen/emit_kernel.hpp"

#include <llvm/IR/IRBuilder.h>
#include <llvm/IR/Module.h>

#include "compiler/codegen/conditions.hpp"
#include "compiler/codegen/vector_math.hpp"
#include "compiler/ir/operations.hpp"
#include "runtime/model/model.hpp"

namespace pspm::codegen {
namespace {

using llvm::Value;

// A short loop runs unmasked up to its last vector. Writing a long one twice would only slow the
// compilation.
bool is_short(const ir::Loop& loop) {
  int length = 0;
  for (const Expr node : loop.nodes) {
    const bool is_call = ir::function_of(node->op) != nullptr || node->op == Op::power;
    length += node->op == Op::pair_sum ? 1000 : is_call ? 25 : 1;
  }
  return length <= 120;
}

class Emitter {
 public:
  Emitter(const ir::Schedule& schedule, int lanes, llvm::Module& module)
      : schedule_(schedule),
        lanes_(lanes),
        builder_(module.getContext()),
        math_(builder_),
        conditions_(builder_),
        double_(builder_.getDoubleTy()),
        vector_(llvm::FixedVectorType::get(double_, lanes)) {
    const llvm::SmallVector<llvm::Type*> pointers(argument_names.size(), builder_.getPtrTy());
    function_ =
        llvm::Function::Create(llvm::FunctionType::get(builder_.getInt32Ty(), pointers, false),
                               llvm::Function::ExternalLinkage, symbol_of(schedule), module);
    function_->addFnAttr(llvm::Attribute::NoUnwind);
    function_->addFnAttr("tune-cpu", "generic");
    function_->addFnAttr("prefer-vector-width", "512");
    function_->addFnAttr("min-legal-vector-width", "512");
    for (auto& argument : function_->args()) {
      argument.setName(argument_names[argument.getArgNo()]);
    }
    builder_.SetInsertPoint(block("entry"));
  }

  std::map<std::string, void*> run(Outlook outlook) {
    NanWatch watch;
    conditions_.watch = outlook == Outlook::hopeful ? &watch : nullptr;
    int position = 0;
    for (const Expr node : schedule_.fixed) {
      scalars_[node] = from_number(node, load(double_, function_->getArg(fixed), position++));
    }
    position = 0;
    for (const Expr node : schedule_.kept) {
      kept_[node] = position++;
    }
    for (const auto& pass : schedule_.passes) {
      for (const Expr node : pass.scalars) {
        scalars_[node] = node->op == Op::global
                             ? Emitted{load(double_, function_->getArg(globals), node->index)}
                             : operation(node, [this](Expr operand) { return scalar(operand); });
      }
      for (const auto& loop : pass.loops) {
        emit_loop(loop);
      }
    }
    position = 0;
    for (const Expr node : schedule_.spec.scalars) {
      builder_.CreateStore(
          to_number(scalar(node)),
          builder_.CreateConstGEP1_32(double_, function_->getArg(scalars), position++));
    }
    Value* alarm = watch.emit(builder_);
    builder_.CreateRet(alarm != nullptr ? builder_.CreateZExt(builder_.CreateFCmpUNO(alarm, alarm),
                                                              builder_.getInt32Ty())
                                        : builder_.getInt32(0));
    return math_.imports();
  }

 private:
  enum Argument : std::uint8_t { fixed, globals, tables, scalars, columns, kept };
  static constexpr std::array<const char*, 6> argument_names{"fixed",   "globals", "tables",
                                                             "scalars", "columns", "kept"};

  // ---- Memory

  llvm::BasicBlock* block(const char* name) {
    return llvm::BasicBlock::Create(builder_.getContext(), name, function_);
  }

  // For what no store of the kernel changes, so that LLVM may move it out of loops.
  Value* load(llvm::Type* type, Value* array, int index) {
    auto* loaded = builder_.CreateLoad(type, builder_.CreateConstGEP1_32(type, array, index));
    loaded->setMetadata(llvm::LLVMContext::MD_invariant_load,
                        llvm::MDNode::get(builder_.getContext(), {}));
    return loaded;
  }

  Value* rows_of(int table) {
    static_assert(sizeof(TableView) == 2 * sizeof(void*));
    return load(builder_.getInt64Ty(), function_->getArg(tables), 2 * table + 1);
  }

  // Fetched ahead of the loop at hand.
  Value* array_in(Argument list, int index, int table = 0) {
    const llvm::IRBuilderBase::InsertPointGuard guard(builder_);
    builder_.SetInsertPoint(before_loop_->getTerminator());
    Value* pointers = function_->getArg(list);
    if (list == tables) {
      pointers = load(builder_.getPtrTy(), pointers, 2 * table);
    }
    return load(builder_.getPtrTy(), pointers, index);
  }

  Value* load_rows(Expr node, llvm::Type* type, Value* row) {
    Value* array = node->op == Op::column ? array_in(tables, node->index, node->table)
                                          : array_in(kept, kept_.at(node));
    return builder_.CreateAlignedLoad(type, builder_.CreateGEP(double_, array, row),
                                      llvm::Align(sizeof(double)));
  }

  void store_rows(Value* array, Value* values) {
    builder_.CreateAlignedStore(values, builder_.CreateGEP(double_, array, row_),
                                llvm::Align(sizeof(double)));
  }

  // ---- Loops

  // What a total gains: `value`, or in one rounding its product with `factor`.
  struct Term {
    Value* value;
    Value* factor = nullptr;
  };

  Value* plus(Value* total, Term term) {
    Value* sum = term.factor == nullptr ? builder_.CreateFAdd(total, term.value)
                                        : math_.multiply_add(term.value, term.factor, total);
    return live_ != nullptr ? builder_.CreateSelect(live_, sum, total) : sum;
  }

  // Runs `body` for index = first, first + step, ... below `end`. It returns a term for each total.
  template <class Body>
  std::vector<Value*> accumulate(Value* first, Value* end, int step, std::vector<Value*> totals,
                                 const Body& body) {
    Value* const outer_row = row_;
    auto* before = builder_.GetInsertBlock();
    auto* head = block("loop");
    auto* after = block("done");
    builder_.CreateCondBr(builder_.CreateICmpULT(first, end), head, after);

    builder_.SetInsertPoint(head);
    auto* index = builder_.CreatePHI(builder_.getInt64Ty(), 2, "row");
    index->addIncoming(first, before);
    NanWatch* const outer = conditions_.watch;
    NanWatch inner;
    conditions_.watch = outer != nullptr ? &inner : nullptr;
    std::vector<Term> terms = body(index);
    row_ = outer_row;
    conditions_.watch = outer;
    Value* alarm = inner.emit(builder_);
    if (alarm != nullptr) {
      terms.push_back({alarm});
      totals.push_back(zero());
    }
    auto* last = builder_.GetInsertBlock();
    std::vector<Value*> results(totals.size());
    for (std::size_t i = 0; i < totals.size(); ++i) {
      auto* running = llvm::PHINode::Create(vector_, 2, "total", head->begin());
      results[i] = plus(running, terms[i]);
      running->addIncoming(totals[i], before);
      running->addIncoming(results[i], last);
    }
    Value* next = builder_.CreateAdd(index, builder_.getInt64(step), "", true, true);
    index->addIncoming(next, last);
    builder_.CreateCondBr(builder_.CreateICmpULT(next, end), head, after);

    after->moveAfter(last);
    builder_.SetInsertPoint(after);
    for (std::size_t i = 0; i < totals.size(); ++i) {
      auto* merged = builder_.CreatePHI(vector_, 2);
      merged->addIncoming(totals[i], before);
      merged->addIncoming(results[i], last);
      totals[i] = merged;
    }
    if (alarm != nullptr) {
      outer->add(outer_row != nullptr ? totals.back() : add_lanes(totals.back()));
      totals.pop_back();
    }
    return totals;
  }

  Value* zero() { return llvm::Constant::getNullValue(vector_); }

  Value* masked(Value* numbers) {
    return live_ != nullptr ? builder_.CreateSelect(live_, numbers, zero()) : numbers;
  }

  Value* add_lanes(Value* numbers) {
    auto* total = builder_.CreateFAddReduce(llvm::ConstantFP::getNegativeZero(double_), numbers);
    total->setHasAllowReassoc(true);
    return total;
  }

  void emit_loop(const ir::Loop& loop) {
    before_loop_ = builder_.GetInsertBlock();
    Value* count = rows_of(loop.table);
    Value* first = builder_.getInt64(0);
    std::vector<Expr> sums;
    for (const Expr sum : loop.sums) {
      if (sum->args[0]->is(1)) {
        scalars_[sum] = {builder_.CreateSIToFP(count, double_)};
      } else {
        sums.push_back(sum);
      }
    }
    std::vector<Value*> totals(sums.size(), zero());
    if (is_short(loop)) {
      Value* whole = builder_.CreateAnd(count, -lanes_);
      totals = accumulate(first, whole, lanes_, totals,
                          [&](Value* row) { return emit_loop_body(loop, sums, row); });
      first = whole;
    }
    totals = accumulate(first, count, lanes_, totals, [&](Value* row) {
      Value* left = builder_.CreateVectorSplat(lanes_, builder_.CreateSub(count, row));
      live_ = builder_.CreateICmpSLT(builder_.CreateStepVector(left->getType()), left, "live");
      return emit_loop_body(loop, sums, row);
    });
    live_ = nullptr;
    for (std::size_t i = 0; i < totals.size(); ++i) {
      scalars_[sums[i]] = {add_lanes(totals[i])};
    }
  }

  std::vector<Term> emit_loop_body(const ir::Loop& loop, std::span<const Expr> sums, Value* row) {
    row_ = row;
    rows_.clear();
    for (const Expr node : loop.nodes) {
      rows_[node] = node->op == Op::pair_sum
                        ? emit_pair_sum(node)
                        : operation(node, [this](Expr operand) { return by_row(operand); });
      if (kept_.contains(node)) {
        store_rows(array_in(kept, kept_.at(node)), to_number(rows_[node]));
      }
    }
    for (const int output : loop.outputs) {
      store_rows(array_in(columns, output),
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
    auto nodes = ir::pair_nodes(sum);
    std::unordered_map<Expr, Emitted> pairs;
    const auto fetch_focal = [&](Expr user) {
      for (const Expr operand : user->operands()) {
        if (operand->binders == 0 && user->op != Op::other) {
          pairs[operand] = by_row(operand);
        }
      }
    };
    fetch_focal(sum);
    for (const Expr node : nodes) {
      fetch_focal(node);
    }
    return {accumulate(builder_.getInt64(0), rows_of(sum->index), 1, {zero()}, [&](Value* other) {
      for (const Expr node : nodes) {
        pairs[node] = node->op == Op::other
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
    return node->op == Op::truth ? Emitted{builder_.getInt1(node->value == 1)} : scalars_.at(node);
  }

  Emitted by_row(Expr node) {
    if (const auto found = rows_.find(node); found != rows_.end()) {
      return found->second;
    }
    if (!node->is_scalar()) {
      Value* loaded = load_rows(node, vector_, row_);
      if (node->op == Op::column && node->index == stage_column && conditions_.watch != nullptr) {
        conditions_.watch->trust(loaded);  // no formula writes a stage
      }
      return rows_[node] = from_number(node, loaded);
    }
    const llvm::IRBuilderBase::InsertPointGuard guard(builder_);
    builder_.SetInsertPoint(before_loop_->getTerminator());
    return rows_[node] = spread(scalar(node));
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
    Value* a = in[0].value;
    Value* b = in[1].value;
    switch (node->op) {
      case Op::add: return {builder_.CreateFAdd(a, b)};
      case Op::subtract: return {builder_.CreateFSub(a, b)};
      case Op::multiply: return {builder_.CreateFMul(a, b)};
      case Op::divide: return {builder_.CreateFDiv(a, b)};
      case Op::negate: return {builder_.CreateFNeg(a)};
      case Op::min: return {conditions_.extreme(llvm::CmpInst::FCMP_OLT, a, b)};
      case Op::max: return {conditions_.extreme(llvm::CmpInst::FCMP_OGT, a, b)};
      case Op::less: return conditions_.compare(llvm::CmpInst::FCMP_OLT, a, b);
      case Op::less_equal: return conditions_.compare(llvm::CmpInst::FCMP_OLE, a, b);
      case Op::equal: return conditions_.compare(llvm::CmpInst::FCMP_OEQ, a, b);
      case Op::both: return conditions_.both(in[0], in[1]);
      case Op::either: return conditions_.either(in[0], in[1]);
      case Op::opposite: return conditions_.opposite(in[0]);
      case Op::holds: return {a};
      case Op::bit: return {conditions_.test_bit(a, node->index)};
      case Op::select: return conditions_.choose(in[0], in[1], in[2]);
      case Op::exp:
        return {node->index == 1 ? math_.exp_near_zero(a, live_) : math_.call(Op::exp, {a}, live_)};
      case Op::power: return {math_.call(node->op, {a, b}, live_)};
      default: return {math_.call(node->op, {a}, live_)};
    }
  }

  const ir::Schedule& schedule_;
  int lanes_;
  llvm::IRBuilder<> builder_;
  VectorMath math_;
  Conditions conditions_;
  llvm::Type* double_;
  llvm::Type* vector_;
  llvm::Function* function_ = nullptr;
  std::unordered_map<Expr, int> kept_;
  std::unordered_map<Expr, Emitted> scalars_;

  // The loop at hand.
  llvm::BasicBlock* before_loop_ = nullptr;
  Value* row_ = nullptr;
  Value* live_ = nullptr;  // null while all lanes hold rows
  std::unordered_map<Expr, Emitted> rows_;
};

}  // namespace

std::string symbol_of(const ir::Schedule& schedule) { return "pspm_" + schedule.spec.name; }

std::map<std::string, void*> emit_kernel(const ir::Schedule& schedule, int lanes, Outlook outlook,
                                         llvm::Module& module) {
  return Emitter(schedule, lanes, module).run(outlook);
}

}  // namespace pspm::codegen
