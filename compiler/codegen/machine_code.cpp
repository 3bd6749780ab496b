#include "compiler/codegen/machine_code.hpp"

#include <llvm/Bitcode/BitcodeWriter.h>
#include <llvm/Config/llvm-config.h>
#include <llvm/ExecutionEngine/Orc/ExecutionUtils.h>
#include <llvm/ExecutionEngine/Orc/ObjectLinkingLayer.h>
#include <llvm/IR/Module.h>

#include "compiler/codegen/code_cache.hpp"
#include "compiler/machine/object_code.hpp"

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

std::string object_of(llvm::Module& module, int lanes) {
  std::string source =
      PSPMC_VERSION " " LLVM_VERSION_STRING " " LLVM_HOST_TRIPLE " " + features_for(lanes);
  llvm::SmallVector<char, 0> bitcode;
  llvm::BitcodeWriter writer(bitcode);
  writer.writeModule(module);
  writer.writeStrtab();
  source.append(bitcode.begin(), bitcode.end());
  const CodeCache cache = CodeCache::of_user();
  if (auto found = cache.find(source)) {
    return std::move(*found);
  }
  std::string object = object_code_of(module, lanes);
  cache.store(source, object);
  return object;
}

}  // namespace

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
