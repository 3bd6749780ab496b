// Programs that are built against libpspmc.so.0 copy, move and destroy its classes inline. This
// file fails to compile if one of those classes gains, loses or changes a data member.
#include <tuple>

#include "library/access.hpp"

namespace pspmc {
namespace {

using std::string;
using std::vector;

template <class Tied, class... Members>
constexpr bool are = std::is_same_v<Tied, std::tuple<const Members&...>>;

[[maybe_unused]] void check_structs(const Message& said, const Column& cells, const Table& rows,
                                    const Result& result) {
  [[maybe_unused]] const auto& [severity, message, hint, code, file, line, column, whole] = said;
  static_assert(are<decltype(std::tie(severity, message, hint, code, file, line, column, whole)),
                    Message::Severity, string, string, string, string, int, int, string>);
  [[maybe_unused]] const auto& [name, unit, numbers, texts] = cells;
  static_assert(are<decltype(std::tie(name, unit, numbers, texts)), string, string, vector<double>,
                    vector<string>>);
  [[maybe_unused]] const auto& [columns] = rows;
  static_assert(are<decltype(std::tie(columns)), vector<Column>>);
  [[maybe_unused]] const auto& [table, structure, text, messages] = result;
  static_assert(are<decltype(std::tie(table, structure, text, messages)), Table, Table, string,
                    vector<Message>>);
}

struct ReleasedError : std::runtime_error {
  Fault fault;
  vector<Message> messages;
};

static_assert(sizeof(Error) == sizeof(ReleasedError));
static_assert(sizeof(Listener) == sizeof(void*));

}  // namespace

void Access::check_layout(const Request& request, const Model& model) {
  [[maybe_unused]] const auto& [command, word, options, prints] = request;
  static_assert(are<decltype(std::tie(command, word, options, prints)), string, string,
                    vector<std::pair<string, string>>, bool>);
  [[maybe_unused]] const auto& [shared] = model;
  static_assert(are<decltype(std::tie(shared)), std::shared_ptr<Model::Source>>);
}

}  // namespace pspmc
