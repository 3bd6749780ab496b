// Works out how new individuals come by their states: from braces, from their parent, by
// inheritance, or as declared at birth.
#pragma once

#include "compiler/semantics/lowering.hpp"

namespace pspm::semantics {

class Newborns {
 public:
  /// Checks the birth values and `inherit` lines of every population.
  Newborns(Lowering& lowering, Model& model);

  /// One without a parent. `given` may read its other states.
  Newborn founder(const Scope& scope, std::vector<Newborn::Step> given = {});

  /// The offspring of a `fecundity` or `spawn`, or the mover of a `transition`. `count` is how many
  /// there are for each parent.
  Newborn offspring(const syntax::Statement& statement, const Context& parent, Scope& target,
                    Expr count);

  /// What the lines in braces set, as steps for a member of `target`.
  std::vector<Newborn::Step> assignments(std::span<const syntax::Statement> lines,
                                         const Context& context, const Scope& target);

 private:
  /// Quantitative genetics of one trait.
  struct Genetics {
    int trait;  // columns
    int breeding_value;
    Expr heritability;
    Expr spread;
    bool relative;
    Expr classes;
    Expr range;
    Location where;
  };

  void read_birth_values(Scope& scope);
  void read_inheritance(Scope& scope, const syntax::Statement& statement);
  void spread_trait(const Genetics& genetics, Expr mean, int population,
                    std::vector<Newborn::Step>& steps);
  void carry_over(int parent, int target, bool moves, std::vector<Newborn::Step>& steps);
  Newborn complete(int population, std::vector<Newborn::Step> steps);
  [[nodiscard]] std::string name_of(int population, int column) const;

  Lowering& lowering_;
  Model& model_;
  std::vector<std::vector<Newborn::Step>> at_birth_;  // by population
  std::vector<std::vector<Genetics>> genetics_;
};

}  // namespace pspm::semantics
