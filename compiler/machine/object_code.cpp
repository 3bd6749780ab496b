#include "compiler/machine/object_code.hpp"

#include <llvm/Config/llvm-config.h>
#include <llvm/IR/LegacyPassManager.h>
#include <llvm/IR/Module.h>
#include <llvm/IR/Verifier.h>
#include <llvm/MC/TargetRegistry.h>
#include <llvm/Pass.h>
#include <llvm/PassInfo.h>
#include <llvm/Support/CommandLine.h>
#include <llvm/Support/TargetSelect.h>
#include <llvm/Target/TargetMachine.h>

#include <map>
#include <mutex>
#include <stdexcept>

namespace pspm::codegen {
namespace {

// Our code comes simplified, vectorised and hoisted, and has few branches. So these passes gain it
// nothing, and would take half of the time to compile it.
constexpr std::string_view idle_passes =
    " tbaa scoped-noalias-aa basic-aa canon-freeze loop-reduce mergeicmps expand-memcmp "
    "consthoist replace-with-veclib partially-inline-libcalls tlshoist interleaved-access "
    "x86-partial-reduction codegenprepare x86-domain-reassignment early-tailduplication "
    "opt-phis stack-coloring dead-mi-elimination early-ifcvt machine-combiner "
    "x86-cmov-conversion early-machinelicm machine-cse machine-sink peephole-opt lrshrink "
    "x86-fixup-setcc x86-optimize-LEAs x86-cf-opt x86-avoid-SFB detect-dead-lanes "
    "rename-independent-subregs stack-slot-coloring machine-cp machinelicm postra-machine-sink "
    "shrink-wrap machine-latecleanup branch-folder tailduplication post-RA-sched "
    "x86-execution-domain-fix break-false-deps x86-fixup-bw-insts x86-fixup-LEAs "
    "x86-fixup-inst-tuning x86-fixup-vector-constants livedebugvalues ";

constexpr const char* tight_loops = "tight-loops";

class LeanPasses : public llvm::legacy::PassManager {
 public:
  explicit LeanPasses(const llvm::Module& module) : idle_(idle_passes) {
    if (module.getModuleFlag(tight_loops) == nullptr) {
      idle_ += "machine-scheduler block-placement ";
    }
  }

  void add(llvm::Pass* pass) override {
    std::unique_ptr<llvm::Pass> offered(pass);
    const llvm::PassInfo* info = llvm::Pass::lookupPassInfo(pass->getPassID());
    if (info == nullptr ||
        idle_.find(" " + info->getPassArgument().str() + " ") == std::string::npos) {
      PassManager::add(offered.release());
    }
  }

 private:
  std::string idle_;
};

// Flattening the order of a kernel's many loads takes quadratic time, and gains it nothing.
void keep_memory_chains() {
  const auto& options = llvm::cl::getRegisteredOptions();
  if (llvm::cl::Option* limit = options.lookup("combiner-tokenfactor-inline-limit")) {
    limit->addOccurrence(0, limit->ArgStr, "1");
  }
}

std::unique_ptr<llvm::TargetMachine> make_machine(int lanes) {
  keep_memory_chains();
  llvm::InitializeNativeTarget();
  llvm::InitializeNativeTargetAsmPrinter();
  std::string trouble;
  const llvm::Target* target = llvm::TargetRegistry::lookupTarget(LLVM_HOST_TRIPLE, trouble);
  if (target == nullptr) {
    throw std::runtime_error("LLVM: " + trouble);
  }
  const bool is_x86 = llvm::Triple(LLVM_HOST_TRIPLE).isX86();
  return std::unique_ptr<llvm::TargetMachine>(target->createTargetMachine(
      LLVM_HOST_TRIPLE, is_x86 ? "x86-64" : "generic", features_for(lanes), {}, llvm::Reloc::PIC_,
      llvm::CodeModel::Small, llvm::CodeGenOptLevel::Less));
}

std::string generate(llvm::Module& module, int lanes, llvm::CodeGenFileType type) {
  llvm::SmallString<0> text;
  llvm::raw_svector_ostream stream(text);
  if (llvm::verifyModule(module, &stream)) {
    throw std::logic_error("invalid code was generated: " + std::string(text));
  }
  // A machine is slow to set up, and serves one thread at a time. None is ever destroyed, since a
  // thread may still be compiling when the program ends.
  static std::mutex mutex;
  static auto& machines = *new std::map<int, std::unique_ptr<llvm::TargetMachine>>;
  const std::scoped_lock lock(mutex);
  auto& machine = machines[lanes];
  machine = machine ? std::move(machine) : make_machine(lanes);
  module.setDataLayout(machine->createDataLayout());
  module.setTargetTriple(LLVM_HOST_TRIPLE);
  LeanPasses passes(module);
  machine->addPassesToEmitFile(passes, stream, nullptr, type);
  passes.run(module);
  return std::string(text);
}

}  // namespace

void note_tight_loop(llvm::Module& module) {
  module.setModuleFlag(llvm::Module::Warning, tight_loops, 1U);
}

std::string features_for(int lanes) {
  return lanes == 8 ? "+avx512f,+avx512dq,+evex512,+fma" : lanes == 4 ? "+avx2,+fma" : "";
}

std::string object_code_of(llvm::Module& module, int lanes) {
  return generate(module, lanes, llvm::CodeGenFileType::ObjectFile);
}

std::string assembly_of(llvm::Module& module, int lanes) {
  return generate(module, lanes, llvm::CodeGenFileType::AssemblyFile);
}

}  // namespace pspm::codegen
