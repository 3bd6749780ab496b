// Messages between the processes of one sweep. A module supplies them, so that nothing else needs
// MPI. Only one thread at a time may use a link.
#pragma once

#include <string>
#include <string_view>

namespace pspm::sweep {

class Link {
 public:
  virtual ~Link() = default;

  [[nodiscard]] virtual int rank() const = 0;
  [[nodiscard]] virtual int size() const = 0;
  virtual void send(int to, std::string_view bytes) = 0;

  /// Returns the sender's rank, or -1 at once if no message has come.
  virtual int receive(std::string& bytes) = 0;

  /// Waits for all others. A process that ends without this ends them too.
  virtual void leave() = 0;
};

/// The module's one function. Its number goes up when `Link` changes.
using Join = Link* (*)();
constexpr const char* join_symbol = "pspm_join_1";

}  // namespace pspm::sweep
