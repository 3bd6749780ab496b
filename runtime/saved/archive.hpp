// A run's working memory as one list of numbers. Each class lists its members once, in
// `serialize`, and that serves both to save and to restore them.
#pragma once

#include <span>
#include <stdexcept>
#include <type_traits>
#include <vector>

#include "runtime/model/columns.hpp"

namespace pspm {

class Archive {
 public:
  /// One that saves.
  Archive() = default;

  /// One that restores.
  explicit Archive(std::span<const double> values) : unread_(values), restores_(true) {}

  template <class... Members>
  void operator()(Members&... members) {
    (serialize(members), ...);
  }

  std::vector<double> saved;

 private:
  template <class Member>
  void serialize(Member& member) {
    if constexpr (!std::is_arithmetic_v<Member>) {
      member.serialize(*this);
    } else if (!restores_) {
      saved.push_back(static_cast<double>(member));
    } else {
      require_unread(1);
      member = static_cast<Member>(unread_.front());
      unread_ = unread_.subspan(1);
    }
  }

  template <class Item>
  void serialize(std::vector<Item>& items) {
    items.resize(serialized_size(items.size()));
    for (Item& item : items) {
      serialize(item);
    }
  }

  void serialize(Columns& table) {
    table.resize(serialized_size(table.rows()));
    for (std::size_t column = 0; column < table.width(); ++column) {
      for (double& value : std::span(table[column], table.rows())) {
        serialize(value);
      }
    }
  }

  std::size_t serialized_size(std::size_t size) {
    serialize(size);
    require_unread(size);
    return size;
  }

  void require_unread(std::size_t count) const {
    if (restores_ && unread_.size() < count) {
      throw std::length_error("the saved working memory ends too soon");
    }
  }

  std::span<const double> unread_;
  bool restores_ = false;
};

}  // namespace pspm
