#include "runtime/engines/renewal/varied.hpp"

namespace pspm::renewal {
namespace {

std::vector<Expr> in_terms_of(const std::vector<int>& varied, const Model& model,
                              const Settings& settings) {
  std::vector<Expr> values;
  for (const Formula& formula : parameter_formulas(model, settings)) {
    values.push_back(formula.value);
  }
  Variation by;
  for (const int index : varied) {
    by.leaves.push_back(values[index] = model.graph->parameter(index));
  }
  // Each round at least halves the chains that are left.
  for (std::size_t reach = 1; reach <= values.size(); reach *= 2) {
    values = rewrite(values, [&](Expr node, Expr rebuilt) {
      return node->op == Op::parameter ? values[node->index] : rebuilt;
    });
  }
  return by.with_jacobian(values);
}

}  // namespace

Varied::Varied(const Model& model, const Settings& settings, std::vector<int> varied)
    : varied_(std::move(varied)),
      given_(model.parameters.size()),
      formulas_(*model.graph, in_terms_of(varied_, model, settings), 0) {}

MatrixXd Varied::at(const VectorXd& values) {
  if (given_.empty()) {
    return MatrixXd::Zero(0, 1);
  }
  for (Index i = 0; i < size(); ++i) {
    given_[varied_[i]] = values[i];
  }
  formulas_.set_parameters(given_);
  return formulas_.first(nullptr, no_rows_, std::ssize(given_));
}

}  // namespace pspm::renewal
