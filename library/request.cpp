// A request's layout is fixed, so all that it is given goes into its pairs of strings. The first of
// a pair is a tag and then the key. Only this file writes pairs, and it tags each of them, so no
// caller's text can pass for another kind of entry.
#include "library/request.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "library/access.hpp"
#include "runtime/support/speller.hpp"
#include "runtime/support/text.hpp"

namespace pspmc {
namespace {

// Each tag says what the second of the pair holds.
constexpr char text_tag = 't';      // an option's text
constexpr char numbers_tag = 'n';   // the bytes of the numbers that go with the entry before
constexpr char spelling_tag = 's';  // one byte with the spelling

}  // namespace

Request::Request(std::string command, std::string word)
    : command_(std::move(command)), word_(std::move(word)) {}

Request& Request::set(const std::string& parameter, double value) {
  return option("set", parameter, {value});
}

Request& Request::option(std::string key, std::string value) {
  options_.emplace_back(text_tag + std::move(key), std::move(value));
  return *this;
}

Request& Request::option(std::string key, double value) {
  return option(std::move(key), "", {value});
}

Request& Request::option(std::string key, std::string name, std::vector<double> numbers) {
  if (numbers.empty()) {
    return option(std::move(key));  // A name without numbers is no value.
  }
  std::string bytes(reinterpret_cast<const char*>(numbers.data()), numbers.size() * sizeof(double));
  option(std::move(key), std::move(name));
  options_.emplace_back(std::string{numbers_tag}, std::move(bytes));
  return *this;
}

Request& Request::spelling(Spelling chosen) {
  options_.emplace_back(std::string{spelling_tag}, std::string{static_cast<char>(chosen)});
  return *this;
}

Request& Request::print() {
  prints_ = true;
  return *this;
}

pspm::library::RequestContents Access::contents(const Request& request) {
  pspm::library::RequestContents contents{request.command_, request.word_, request.prints_};
  for (const auto& [head, body] : request.options_) {
    if (head[0] == text_tag) {
      contents.options.push_back({head.substr(1), body});
    } else if (head[0] == numbers_tag) {
      std::vector<double>& numbers = contents.options.back().numbers;
      numbers.resize(body.size() / sizeof(double));
      std::ranges::copy(body, reinterpret_cast<char*>(numbers.data()));
    } else {
      contents.spelling = static_cast<Spelling>(body[0]);
    }
  }
  return contents;
}

}  // namespace pspmc

namespace pspm::library {
namespace {

// Keywords differ from the manual's flags, so a suggestion for one gives the flag as well.
Error no_such_option(const Command& command, const std::string& key, pspmc::Spelling spelling) {
  const auto flag_of = [](std::string_view name) { return spelled(option_name(name)); };
  const bool has_flags = spelling == pspmc::Spelling::command_line;
  std::vector<std::string> flags;
  const OptionList options = options_of(command);
  for (const Option& option : options) {
    flags.push_back(flag_of(option.key));
  }
  std::string hint =
      suggest(flag_of(key), flags, "see " + command_name(command.name + ' ' + option_name("help")));
  for (std::size_t i = 0; i < flags.size() && !has_flags; ++i) {
    if (hint.ends_with('\'' + flags[i] + "'?")) {
      hint = fmt::format("did you mean {} ({} on the command line)?", option_name(options[i].key),
                         flags[i]);
    }
  }
  return usage_error(fmt::format("'{}' has no {} {}", command.name, has_flags ? "flag" : "option",
                                 option_name(key)),
                     hint, "unknown-flag");
}

}  // namespace

OptionValues options_for(const Command& command, const RequestContents& request) {
  // Format 1 of journals and records has 17 digits for a number that came from R.
  const int digits = request.spelling == pspmc::Spelling::r ? 17 : 0;
  const OptionList offered = options_of(command);
  OptionValues values;
  for (const auto& [key, text, numbers] : request.options) {
    const Option* option = find_option(offered, key);
    if (option == nullptr) {
      throw no_such_option(command, key, request.spelling);
    }
    if (numbers.empty()) {
      values.add(*option, text);
    } else {
      values.add(*option, GivenNumbers{text, numbers, digits});
    }
  }
  return values;
}

}  // namespace pspm::library
