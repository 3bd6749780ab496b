#include "runtime/model/kernel.hpp"

namespace pspm {

std::vector<Expr> roots_of(const KernelSpec& spec) {
  std::vector<Expr> roots = spec.scalars;
  for (const auto& column : spec.columns) {
    roots.push_back(column.value);
  }
  return roots;
}

KernelSpec rewritten(KernelSpec spec, const Change& change, const ExprTest& enter) {
  const auto roots = rewrite(roots_of(spec), change, enter);
  auto next = roots.begin();
  for (Expr& scalar : spec.scalars) {
    scalar = *next++;
  }
  for (auto& column : spec.columns) {
    column.value = *next++;
  }
  return spec;
}

}  // namespace pspm
