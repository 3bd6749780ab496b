// Makes new individuals: founders, offspring, and those who move to another population.
#pragma once

#include "runtime/engines/ibm/mating.hpp"

namespace pspm::ibm {

class Births {
 public:
  explicit Births(IndividualState& state);

  void add_start_groups();

  /// `ready` are those whose clock is at 1 or more.
  void reproduce(const Source& source, Rows ready);

  /// The caller removes them from where they were.
  void move(const Source& source, Rows movers);

  /// The new ones wait outside their population until now. False if there were none.
  bool join();

  /// How long those made before the next `join` will wait. They do not age meanwhile, unless they
  /// move.
  double delay = 0;

 private:
  enum class Origin : std::uint8_t { start, birth, move };

  void make_room(double count, const Location& where);
  void make(const Newborn& recipe, Origin origin, int from, const Parents& parents);
  void give_genes(const Genes& genes, const Newborn::Step& step, int population, Origin origin,
                  int from, const Parents& parents, std::vector<double>& traits);
  void start_clocks(int population, std::size_t row);

  IndividualState& state_;
  std::vector<Mating> matings_;
  std::vector<PopulationTable> waiting_;
  std::size_t leaving_ = 0;  // movers, who still stand in their old population too
};

}  // namespace pspm::ibm
