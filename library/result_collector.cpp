#include "library/result_collector.hpp"

#include <algorithm>

#include "library/io/table_file.hpp"
#include "library/public_messages.hpp"

namespace pspm::library {
namespace {

void add(pspmc::Column& column, const Cell& cell) {
  const auto* text = std::get_if<std::string>(&cell);
  column.numbers.push_back(number_in(cell) + 0.0);
  if (text == nullptr && column.texts.empty()) {
    return;
  }
  while (column.texts.size() < column.numbers.size()) {
    column.texts.push_back(csv_cell(number_cell(column.numbers[column.texts.size()])));
  }
  if (text != nullptr) {
    column.texts.back() = *text;
  }
}

}  // namespace

void ResultCollector::TableFiller::begin(const std::vector<Heading>& headings) {
  for (const Heading& heading : headings) {
    columns_.push_back({heading.name, heading.unit});
  }
}

void ResultCollector::TableFiller::row(std::span<const Cell> cells) {
  for (std::size_t i = 0; i < columns_.size(); ++i) {
    add(columns_[i], i < cells.size() ? cells[i] : Cell());
  }
}

Caller ResultCollector::caller(bool prints) {
  Caller caller;
  caller.print = [this](std::string_view text) { print(spelled(text)); };
  if (!prints) {
    caller.results = &table_;
    caller.structure = &structure_;
    caller.print = [this](std::string_view text) { result.text += spelled(text); };
  }
  caller.note = [this](std::string_view marked) {
    const std::string lines = spelled(marked);
    tell({.severity = pspmc::Message::Severity::note,
          .message = lines.substr(0, lines.find_last_not_of('\n') + 1),
          .text = lines});
  };
  caller.working = [this](bool busy) { audience().working(busy); };
  caller.stop_if_asked = [this] { audience().poll(); };
  caller.observer.progress = [this](double fraction) {
    audience().poll();
    if (!(fraction < 0)) {  // A negative share only polls.
      audience().progress(fraction > 0 ? std::min(fraction, 1.0) : 0);
    }
  };
  caller.observer.warn = [this](Diagnostic warning) {
    warning.severity = Severity::warning;
    tell(public_message(warning, spelling_));
  };
  return caller;
}

std::string ResultCollector::spelled(std::string_view text) const {
  return pspm::spelled(text, speller_for(spelling_));
}

void ResultCollector::tell(const pspmc::Message& message) {
  const std::scoped_lock lock(mutex_);
  if (told_.insert(message.text).second) {
    result.messages.push_back(message);
    audience().message(message);
  }
}

}  // namespace pspm::library
