#include "compiler/codegen/emit_kernel.hpp"

#include <llvm/IR/IRBuilder.h>
#include <llvm/IR/Module.h>

#include "compiler/codegen/vector_math.hpp"

namespace pspm::codegen {
namespace {

using llvm::Value;

// A number, or a condition together with whether it is undecided (null if it never is).
struct Emitted {
  Value* value = nullptr;
  Value* undecided = nullptr;
};

class Emitter {
 public:
  Emitter(const ir::Schedule& schedule, int lanes, llvm::Module& module)
      : schedule_(schedule),
        lanes_(lanes),
        builder_(module.getContext()),
        math_(builder_),
        double_(builder_.getDoubleTy()),
        vector_(llvm::FixedVectorType::get(double_, lanes)) {
    const llvm::SmallVector<llvm::Type*> pointers(argument_names.size(), builder_.getPtrTy());
    function_ =
        llvm::Function::Create(llvm::FunctionType::get(builder_.getVoidTy(), pointers, false),
                               llvm::Function::ExternalLinkage, symbol_of(schedule), module);
    function_->addFnAttr(llvm::Attribute::NoUnwind);
    function_->addFnAttr("prefer-vector-width", "512");
    function_->addFnAttr("min-legal-vector-width", "512");
    for (auto& argument : function_->args()) {
      argument.setName(argument_names[argument.getArgNo()]);
    }
    builder_.SetInsertPoint(block("entry"));
  }

  std::map<std::string, void*> run() {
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
    builder_.CreateRetVoid();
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

  Emitted load_rows(Expr node, llvm::Type* type, Value* row) {
    Value* array = node->op == Op::column ? array_in(tables, node->index, node->table)
                                          : array_in(kept, kept_.at(node));
    return from_number(node,
                       builder_.CreateAlignedLoad(type, builder_.CreateGEP(double_, array, row),
                                                  llvm::Align(sizeof(double))));
  }

  void store_rows(Value* array, Value* values) {
    builder_.CreateAlignedStore(values, builder_.CreateGEP(double_, array, row_),
                                llvm::Align(sizeof(double)));
  }

  // ---- Loops

  // Runs `body` for index = 0, step, ... below `count`. It returns a term for each total.
  template <class Body>
  std::vector<Value*> accumulate(Value* count, int step, std::size_t totals, const Body& body) {
    auto* before = builder_.GetInsertBlock();
    auto* head = block("loop");
    auto* after = block("done");
    Value* zero = llvm::Constant::getNullValue(vector_);
    builder_.CreateCondBr(builder_.CreateIsNull(count), after, head);

    builder_.SetInsertPoint(head);
    auto* index = builder_.CreatePHI(builder_.getInt64Ty(), 2, "row");
    index->addIncoming(builder_.getInt64(0), before);
    std::vector<llvm::PHINode*> running(totals);
    for (auto& total : running) {
      total = builder_.CreatePHI(vector_, 2, "total");
      total->addIncoming(zero, before);
    }
    std::vector<Value*> results = body(index);
    auto* last = builder_.GetInsertBlock();
    for (std::size_t i = 0; i < totals; ++i) {
      results[i] = builder_.CreateFAdd(running[i], results[i]);
      running[i]->addIncoming(results[i], last);
    }
    Value* next = builder_.CreateAdd(index, builder_.getInt64(step), "", true, true);
    index->addIncoming(next, last);
    builder_.CreateCondBr(builder_.CreateICmpULT(next, count), head, after);

    after->moveAfter(last);
    builder_.SetInsertPoint(after);
    for (Value*& result : results) {
      auto* merged = builder_.CreatePHI(vector_, 2);
      merged->addIncoming(zero, before);
      merged->addIncoming(result, last);
      result = merged;
    }
    return results;
  }

  void emit_loop(const ir::Loop& loop) {
    before_loop_ = builder_.GetInsertBlock();
    rows_.clear();
    Value* count = rows_of(loop.table);
    const auto totals = accumulate(count, lanes_, loop.sums.size(), [&](Value* row) {
      row_ = row;
      Value* left = builder_.CreateVectorSplat(lanes_, builder_.CreateSub(count, row));
      live_ = builder_.CreateICmpSLT(builder_.CreateStepVector(left->getType()), left, "live");
      return emit_loop_body(loop);
    });
    live_ = nullptr;
    for (std::size_t i = 0; i < totals.size(); ++i) {
      auto* total =
          builder_.CreateFAddReduce(llvm::ConstantFP::getNegativeZero(double_), totals[i]);
      total->setHasAllowReassoc(true);
      scalars_[loop.sums[i]] = {total};
    }
  }

  std::vector<Value*> emit_loop_body(const ir::Loop& loop) {
    const auto masked = [this](Expr node) {
      return builder_.CreateSelect(live_, to_number(by_row(node)),
                                   llvm::Constant::getNullValue(vector_));
    };
    for (const Expr node : loop.nodes) {
      rows_[node] = node->op == Op::pair_sum
                        ? emit_pair_sum(node)
                        : operation(node, [this](Expr operand) { return by_row(operand); });
      if (kept_.contains(node)) {
        store_rows(array_in(kept, kept_.at(node)), to_number(rows_[node]));
      }
    }
    for (const int output : loop.outputs) {
      store_rows(array_in(columns, output), masked(schedule_.spec.columns[output].value));
    }
    std::vector<Value*> terms;
    terms.reserve(loop.sums.size());
    for (const Expr sum : loop.sums) {
      terms.push_back(masked(sum->args[0]));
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
    return {accumulate(rows_of(sum->index), 1, 1, [&](Value* other) {
      for (const Expr node : nodes) {
        pairs[node] = node->op == Op::other
                          ? spread(load_rows(node->args[0], double_, other))
                          : operation(node, [&](Expr operand) { return pairs.at(operand); });
      }
      return std::vector{pairs.at(sum->args[0]).value};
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
      return rows_[node] = load_rows(node, vector_, row_);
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
    return node->is_condition ? as_condition(number) : Emitted{number};
  }

  Value* to_number(Emitted emitted) {
    llvm::Type* type = emitted.value->getType();
    if (type->isFPOrFPVectorTy()) {
      return emitted.value;
    }
    type = type->getWithNewType(double_);
    return choose(emitted, {llvm::ConstantFP::get(type, 1)}, {llvm::ConstantFP::get(type, 0)})
        .value;
  }

  // ---- Three-valued logic. An undecided condition has the value false.

  Value* any_of(Value* a, Value* b) {
    return a == nullptr ? b : b == nullptr ? a : builder_.CreateOr(a, b);
  }

  Emitted opposite(Emitted a) {
    return {builder_.CreateNot(any_of(a.value, a.undecided)), a.undecided};
  }

  Emitted either(Emitted a, Emitted b) {
    Value* holds = builder_.CreateOr(a.value, b.value);
    Value* doubt = any_of(a.undecided, b.undecided);
    return {holds,
            doubt != nullptr ? builder_.CreateAnd(doubt, builder_.CreateNot(holds)) : nullptr};
  }

  Emitted choose(Emitted condition, Emitted then, Emitted otherwise) {
    if (!then.value->getType()->isFPOrFPVectorTy()) {
      return as_condition(choose(condition, {to_number(then)}, {to_number(otherwise)}).value);
    }
    Value* chosen = builder_.CreateSelect(condition.value, then.value, otherwise.value);
    if (condition.undecided == nullptr) {
      return {chosen};
    }
    return {builder_.CreateSelect(condition.undecided, llvm::ConstantFP::getNaN(chosen->getType()),
                                  chosen)};
  }

  Emitted as_condition(Value* number) {
    return {builder_.CreateFCmpOEQ(number, llvm::ConstantFP::get(number->getType(), 1)),
            builder_.CreateFCmpUNO(number, number)};
  }

  Emitted compare(llvm::CmpInst::Predicate predicate, Value* a, Value* b) {
    return {builder_.CreateFCmp(predicate, a, b), builder_.CreateFCmpUNO(a, b)};
  }

  Value* extreme(llvm::CmpInst::Predicate wins, Value* a, Value* b) {
    Value* winner = builder_.CreateSelect(builder_.CreateFCmp(wins, a, b), a, b);
    return builder_.CreateSelect(builder_.CreateFCmpUNO(a, a), a, winner);
  }

  Value* test_bit(Value* word, int index) {
    auto* bits = word->getType()->getWithNewType(builder_.getInt64Ty());
    return builder_.CreateIsNotNull(
        builder_.CreateAnd(builder_.CreateBitCast(word, bits), std::uint64_t{1} << index));
  }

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
      case Op::min: return {extreme(llvm::CmpInst::FCMP_OLT, a, b)};
      case Op::max: return {extreme(llvm::CmpInst::FCMP_OGT, a, b)};
      case Op::less: return compare(llvm::CmpInst::FCMP_OLT, a, b);
      case Op::less_equal: return compare(llvm::CmpInst::FCMP_OLE, a, b);
      case Op::equal: return compare(llvm::CmpInst::FCMP_OEQ, a, b);
      case Op::both: return opposite(either(opposite(in[0]), opposite(in[1])));
      case Op::either: return either(in[0], in[1]);
      case Op::opposite: return opposite(in[0]);
      case Op::holds: return {a};
      case Op::bit: return {test_bit(a, node->index)};
      case Op::select: return choose(in[0], in[1], in[2]);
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
  llvm::Type* double_;
  llvm::Type* vector_;
  llvm::Function* function_ = nullptr;
  std::unordered_map<Expr, int> kept_;
  std::unordered_map<Expr, Emitted> scalars_;

  // The loop at hand.
  llvm::BasicBlock* before_loop_ = nullptr;
  Value* row_ = nullptr;
  Value* live_ = nullptr;
  std::unordered_map<Expr, Emitted> rows_;
};

}  // namespace

std::string symbol_of(const ir::Schedule& schedule) { return "pspm_" + schedule.spec.name; }

std::map<std::string, void*> emit_kernel(const ir::Schedule& schedule, int lanes,
                                         llvm::Module& module) {
  return Emitter(schedule, lanes, module).run();
}

}  // namespace pspm::codegen
