#include "compiler/codegen/native.hpp"

#include <llvm/IR/Module.h>
#include <llvm/Support/raw_ostream.h>

#include <algorithm>
#include <mutex>

#include "compiler/codegen/emit_kernel.hpp"
#include "compiler/codegen/machine_code.hpp"
#include "compiler/ir/interpreter.hpp"
#include "compiler/machine/object_code.hpp"
#include "runtime/model/columns.hpp"

namespace pspm::codegen {
namespace {

struct EmittedModule {
  EmittedModule(const ir::Schedule& schedule, int lanes, NanHandling nan_handling)
      : module(schedule.spec.name, context),
        needs(emit_kernel(schedule, lanes, nan_handling, module)) {}

  llvm::LLVMContext context;
  llvm::Module module;
  KernelNeeds needs;
};

class NativeKernel : public Kernel, public std::enable_shared_from_this<NativeKernel> {
 public:
  NativeKernel(const ir::Schedule& schedule, int lanes)
      : schedule_(schedule),
        lanes_(lanes),
        fixed_(ir::interpret({.name = "fixed", .scalars = schedule.fixed})) {
    EmittedModule emitted(schedule, lanes, NanHandling::fast_path);
    fast_path_ = compile(emitted);
    scratch_size_ = emitted.needs.scratch;
    for (const Expr node : schedule.kept) {
      if (std::ranges::count(kept_tables_, node->table) == 0) {
        kept_tables_.push_back(node->table);
      }
    }
  }

  [[nodiscard]] std::unique_ptr<Evaluator> bind(std::span<const double> parameters) const override {
    auto bound = std::make_unique<Bound>(shared_from_this(), parameters);
    bound->set_parameters(parameters);
    return bound;
  }

 private:
  class Bound : public Evaluator {
   public:
    Bound(std::shared_ptr<const NativeKernel> kernel, std::span<const double> parameters)
        : kernel_(std::move(kernel)),
          compute_fixed_(kernel_->fixed_->bind(parameters)),
          fixed_(kernel_->schedule_.fixed.size()),
          kept_(kernel_->schedule_.kept.size()),
          scratch_(kernel_->scratch_size_) {}

    void set_parameters(std::span<const double> parameters) override {
      compute_fixed_->set_parameters(parameters);
      compute_fixed_->run(nullptr, nullptr, fixed_.data(), nullptr);
    }

    void run(const double* globals, const TableView* tables, double* scalars,
             double* const* columns) override {
      for (const int table : kernel_->kept_tables_) {
        if (tables[table].rows > kept_.rows()) {
          kept_.resize(tables[table].rows);
        }
      }
      const auto call = [&](const MachineCode& code) {
        return reinterpret_cast<KernelFunction>(code.entry())(
            fixed_.data(), globals, tables, scalars, columns, kept_.view().columns,
            scratch_.data());
      };
      // One NaN is often followed by more. The count is tuned: wasted calls of the fast path
      // against needless calls of the slower one.
      constexpr int calls_after_a_nan = 32;
      if (propagating_calls_ == 0 && call(*kernel_->fast_path_) != 0) {
        propagating_calls_ = calls_after_a_nan;
      }
      if (propagating_calls_ > 0) {
        --propagating_calls_;
        call(kernel_->propagating());
      }
    }

   private:
    std::shared_ptr<const NativeKernel> kernel_;
    std::unique_ptr<Evaluator> compute_fixed_;
    std::vector<double> fixed_;
    Columns kept_;
    Vector scratch_;
    int propagating_calls_ = 0;
  };

  [[nodiscard]] std::unique_ptr<MachineCode> compile(EmittedModule& emitted) const {
    return std::make_unique<MachineCode>(emitted.module, lanes_, emitted.needs.imports,
                                         symbol_of(schedule_));
  }

  const MachineCode& propagating() const {
    std::call_once(has_propagating_, [this] {
      EmittedModule emitted(schedule_, lanes_, NanHandling::propagating);
      propagating_ = compile(emitted);
    });
    return *propagating_;
  }

  ir::Schedule schedule_;
  int lanes_;
  std::shared_ptr<const Kernel> fixed_;
  std::unique_ptr<MachineCode> fast_path_;
  mutable std::once_flag has_propagating_;
  mutable std::unique_ptr<MachineCode> propagating_;
  std::vector<int> kept_tables_;
  std::size_t scratch_size_ = 0;
};

}  // namespace

int host_lanes() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512dq")) {
    return 8;
  }
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    return 4;
  }
#endif
  return 2;
}

std::shared_ptr<const Kernel> compile_native(const ir::Schedule& schedule, int lanes) {
  return std::make_shared<NativeKernel>(schedule, lanes);
}

std::string list_native(const ir::Schedule& schedule, int lanes, Listing listing) {
  EmittedModule emitted(schedule, lanes, NanHandling::fast_path);
  if (listing == Listing::assembly) {
    return assembly_of(emitted.module, lanes);
  }
  std::string text;
  llvm::raw_string_ostream stream(text);
  emitted.module.print(stream, nullptr);
  return text;
}

}  // namespace pspm::codegen
