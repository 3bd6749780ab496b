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

  std::deque<Node> nodes_;
  std::unordered_set<const Node*, Hash, Same> known_;
};

}  // namespace pspm::ir
