// Keeps one copy of each node, which is all the common-subexpression elimination we need.
#pragma once

#include <deque>
#include <unordered_set>

#include "runtime/model/graph.hpp"

namespace pspm::ir {

class NodeStore {
 public:
  /// Simplifies `node`, and finds or stores the result. `owner.make` must lead back here.
  Expr make(Node node, Graph& owner);

 private:
  struct Hash {
    std::size_t operator()(const Node* node) const;
  };
  struct Same {
    bool operator()(const Node* a, const Node* b) const;
  };

  [[nodiscard]] std::uint64_t shape_of(const Node& node) const;

  std::deque<Node> nodes_;
  std::vector<std::uint64_t> shapes_;  // by id: a hash that does not depend on the order of making
  std::unordered_set<const Node*, Hash, Same> known_;
};

}  // namespace pspm::ir
