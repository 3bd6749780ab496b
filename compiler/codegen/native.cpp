#include "compiler/codegen/native.hpp"

#include <llvm/ExecutionEngine/Orc/LLJIT.h>
#include <llvm/IR/LegacyPassManager.h>
#include <llvm/IR/Verifier.h>
#include <llvm/Support/TargetSelect.h>
#include <llvm/Target/TargetMachine.h>

#include <algorithm>
#include <mutex>

#include "compiler/codegen/emit_kernel.hpp"
#include "compiler/ir/interpreter.hpp"
#include "runtime/model/columns.hpp"

namespace pspm::codegen {
namespace {

void require(llvm::Error error) {
  if (error) {
    throw std::runtime_error("LLVM: " + llvm::toString(std::move(error)));
  }
}

template <class T>
T require(llvm::Expected<T> result) {
  require(result.takeError());
  return std::move(*result);
}

llvm::orc::JITTargetMachineBuilder host_machine() {
  static std::once_flag initialised;
  std::call_once(initialised, [] {
    llvm::InitializeNativeTarget();
    llvm::InitializeNativeTargetAsmPrinter();
  });
  auto machine = require(llvm::orc::JITTargetMachineBuilder::detectHost());
  // The graph is simplified and vectorised already: more optimisation only costs start-up time.
  machine.setCodeGenOptLevel(llvm::CodeGenOptLevel::Less);
  return machine;
}

struct EmittedModule {
  EmittedModule(const ir::Schedule& schedule, int lanes)
      : context(std::make_unique<llvm::LLVMContext>()),
        module(std::make_unique<llvm::Module>(schedule.spec.name, *context)),
        imports(emit_kernel(schedule, lanes, *module)) {
    std::string problems;
    llvm::raw_string_ostream stream(problems);
    if (llvm::verifyModule(*module, &stream)) {
      throw std::logic_error("invalid code was generated: " + problems);
    }
  }

  std::unique_ptr<llvm::LLVMContext> context;
  std::unique_ptr<llvm::Module> module;
  std::map<std::string, void*> imports;
};

class NativeKernel : public Kernel, public std::enable_shared_from_this<NativeKernel> {
 public:
  NativeKernel(const ir::Schedule& schedule, int lanes)
      : fixed_(ir::interpret({.name = "fixed", .scalars = schedule.fixed})),
        fixed_count_(schedule.fixed.size()),
        jit_(require(llvm::orc::LLJITBuilder()
                         .setJITTargetMachineBuilder(host_machine())
                         .setPlatformSetUp(llvm::orc::setUpInactivePlatform)
                         .create())) {
    EmittedModule emitted(schedule, lanes);
    llvm::orc::SymbolMap symbols;
    for (const auto& [name, address] : emitted.imports) {
      symbols[jit_->mangleAndIntern(name)] = {llvm::orc::ExecutorAddr::fromPtr(address),
                                              llvm::JITSymbolFlags::Exported};
    }
    if (!symbols.empty()) {
      require(jit_->getMainJITDylib().define(llvm::orc::absoluteSymbols(std::move(symbols))));
    }
    require(jit_->addIRModule({std::move(emitted.module), std::move(emitted.context)}));
    function_ = require(jit_->lookup(symbol_of(schedule))).toPtr<KernelFunction>();
    for (const Expr node : schedule.kept) {
      kept_tables_.push_back(node->table);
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
          fixed_(kernel_->fixed_count_),
          kept_(kernel_->kept_tables_.size()) {}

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
      kernel_->function_(fixed_.data(), globals, tables, scalars, columns, kept_.view().columns);
    }

   private:
    std::shared_ptr<const NativeKernel> kernel_;
    std::unique_ptr<Evaluator> compute_fixed_;
    std::vector<double> fixed_;
    Columns kept_;
  };

  std::shared_ptr<const Kernel> fixed_;
  std::size_t fixed_count_;
  std::unique_ptr<llvm::orc::LLJIT> jit_;
  KernelFunction function_ = nullptr;
  std::vector<int> kept_tables_;
};

}  // namespace

int host_lanes() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512dq")) {
    return 8;
  }
  if (__builtin_cpu_supports("avx2")) {
    return 4;
  }
#endif
  return 2;
}

std::shared_ptr<const Kernel> compile_native(const ir::Schedule& schedule, int lanes) {
  return std::make_shared<NativeKernel>(schedule, lanes);
}

std::string list_native(const ir::Schedule& schedule, int lanes, Listing listing) {
  const auto machine = require(host_machine().createTargetMachine());
  const EmittedModule emitted(schedule, lanes);
  emitted.module->setDataLayout(machine->createDataLayout());
  emitted.module->setTargetTriple(machine->getTargetTriple().str());
  llvm::SmallString<0> text;
  llvm::raw_svector_ostream stream(text);
  if (listing == Listing::llvm) {
    emitted.module->print(stream, nullptr);
  } else {
    llvm::legacy::PassManager passes;
    machine->addPassesToEmitFile(passes, stream, nullptr, llvm::CodeGenFileType::AssemblyFile);
    passes.run(*emitted.module);
  }
  return std::string(text);
}

}  // namespace pspm::codegen
