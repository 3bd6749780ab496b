// Gathers what a command says into a public result, and passes it on to a listener.
#pragma once

#include <mutex>
#include <set>

#include "library/execution/caller.hpp"
#include "pspmc/pspmc.hpp"

namespace pspm::library {

class ResultCollector {
 public:
  explicit ResultCollector(pspmc::Spelling spelling) : spelling_(spelling) {}

  /// It refers to this collector. If it `prints`, tables and texts go to standard output.
  Caller caller(bool prints);

  /// Each message is passed on once, and again only after this.
  void forget_messages() { told_.clear(); }

  pspmc::Result result;
  pspmc::Listener* listener = nullptr;  // it may be changed between calls

 private:
  class TableFiller : public TableSink {
   public:
    explicit TableFiller(pspmc::Table& table) : columns_(table.columns) {}

    void begin(const std::vector<Heading>& headings) override;
    void row(std::span<const Cell> cells) override;

   private:
    std::vector<pspmc::Column>& columns_;
  };

  pspmc::Listener& audience() { return listener != nullptr ? *listener : deaf_; }
  [[nodiscard]] std::string spelled(std::string_view text) const;
  void tell(const pspmc::Message& message);

  pspmc::Spelling spelling_;
  pspmc::Listener deaf_;
  TableFiller table_{result.table};
  TableFiller structure_{result.structure};
  std::mutex mutex_;
  std::set<std::string> told_;
};

}  // namespace pspm::library
