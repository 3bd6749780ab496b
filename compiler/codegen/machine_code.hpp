// From an LLVM module to code that can be called, by way of the cache and LLVM's ORC.
#pragma once

#include <map>
#include <memory>
#include <string>

namespace llvm {
class Module;
}
namespace llvm::orc {
class ExecutionSession;
class ObjectLinkingLayer;
}  // namespace llvm::orc

namespace pspm::codegen {

class MachineCode {
 public:
  /// `imports` are the library functions that it calls.
  MachineCode(llvm::Module& module, int lanes, const std::map<std::string, void*>& imports,
              const std::string& symbol);
  MachineCode(const MachineCode&) = delete;
  MachineCode& operator=(const MachineCode&) = delete;
  ~MachineCode();

  [[nodiscard]] void* entry() const { return entry_; }

 private:
  std::unique_ptr<llvm::orc::ExecutionSession> session_;
  std::unique_ptr<llvm::orc::ObjectLinkingLayer> linker_;
  void* entry_ = nullptr;
};

}  // namespace pspm::codegen
