#include "compiler/codegen/machine_code.hpp"

#include <llvm/Bitcode/BitcodeWriter.h>
#include <llvm/Config/llvm-config.h>
#include <llvm/ExecutionEngine/Orc/ExecutionUtils.h>
#include <llvm/ExecutionEngine/Orc/JITTargetMachineBuilder.h>
#include <llvm/ExecutionEngine/Orc/ObjectLinkingLayer.h>
#include <llvm/IR/LegacyPassManager.h>
#include <llvm/IR/Module.h>
#include <llvm/IR/Verifier.h>
#include <llvm/Support/TargetSelect.h>
#include <llvm/Target/TargetMachine.h>

#include <mutex>

#include "compiler/codegen/code_cache.hpp"

namespace pspm::codegen {
namespace {

namespace orc = llvm::orc;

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

orc::JITTargetMachineBuilder target_for([[maybe_unused]] int lanes) {
#ifdef __x86_64__
  orc::JITTargetMachineBuilder target{llvm::Triple(LLVM_HOST_TRIPLE)};
  target.setCPU("x86-64").setFeatures(lanes == 8   ? "+avx512f,+avx512dq,+evex512,+fma"
                                      : lanes == 4 ? "+avx2,+fma"
                                                   : "");
#else
  auto target = require(orc::JITTargetMachineBuilder::detectHost());
#endif
  // The graph is simplified and vectorised already: more optimisation only costs start-up time.
  target.setCodeGenOptLevel(llvm::CodeGenOptLevel::Less);
  target.setRelocationModel(llvm::Reloc::PIC_).setCodeModel(llvm::CodeModel::Small);
  return target;
}

std::string generate(llvm::Module& module, int lanes, llvm::CodeGenFileType type) {
  static std::once_flag initialised;
  std::call_once(initialised, [] {
    llvm::InitializeNativeTarget();
    llvm::InitializeNativeTargetAsmPrinter();
  });
  llvm::SmallString<0> text;
  llvm::raw_svector_ostream stream(text);
  if (llvm::verifyModule(module, &stream)) {
    throw std::logic_error("invalid code was generated: " + std::string(text));
  }
  const auto machine = require(target_for(lanes).createTargetMachine());
  module.setDataLayout(machine->createDataLayout());
  module.setTargetTriple(machine->getTargetTriple().str());
  llvm::legacy::PassManager passes;
  machine->addPassesToEmitFile(passes, stream, nullptr, type);
  passes.run(module);
  return std::string(text);
}

std::string object_of(llvm::Module& module, int lanes) {
  const auto target = target_for(lanes);
  std::string source = PSPMC_VERSION " " LLVM_VERSION_STRING " " LLVM_HOST_TRIPLE " " +
                       target.getCPU() + target.getFeatures().getString();
  llvm::SmallVector<char, 0> bitcode;
  llvm::BitcodeWriter writer(bitcode);
  writer.writeModule(module);
  writer.writeStrtab();
  source.append(bitcode.begin(), bitcode.end());
  const CodeCache cache = CodeCache::of_user();
  if (auto found = cache.find(source)) {
    return std::move(*found);
  }
  std::string object = generate(module, lanes, llvm::CodeGenFileType::ObjectFile);
  cache.store(source, object);
  return object;
}

}  // namespace

std::string assembly_of(llvm::Module& module, int lanes) {
  return generate(module, lanes, llvm::CodeGenFileType::AssemblyFile);
}

MachineCode::MachineCode(llvm::Module& module, int lanes,
                         const std::map<std::string, void*>& imports, const std::string& symbol) {
  const std::string object = object_of(module, lanes);
  session_ =
      std::make_unique<orc::ExecutionSession>(require(orc::SelfExecutorProcessControl::Create(
          nullptr, std::make_unique<orc::InPlaceTaskDispatcher>())));
  linker_ = std::make_unique<orc::ObjectLinkingLayer>(*session_);
  orc::JITDylib& library = session_->createBareJITDylib("kernel");
  orc::SymbolMap symbols;
  for (const auto& [name, address] : imports) {
    symbols[session_->intern(name)] = {orc::ExecutorAddr::fromPtr(address),
                                       llvm::JITSymbolFlags::Exported};
  }
  if (!symbols.empty()) {
    require(library.define(orc::absoluteSymbols(std::move(symbols))));
  }
  // Without an instruction for it, LLVM calls the C library's `floor`.
  library.addGenerator(require(orc::DynamicLibrarySearchGenerator::Load("libm.so.6", '\0')));
  require(linker_->add(library, llvm::MemoryBuffer::getMemBufferCopy(object)));
  entry_ = require(session_->lookup({&library}, symbol)).getAddress().toPtr<void*>();
}

MachineCode::~MachineCode() { llvm::consumeError(session_->endSession()); }

}  // namespace pspm::codegen
