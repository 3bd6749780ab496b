// Events that are pieces of one block. No `when` condition is looked at between them.
#pragma once

#include "runtime/model/model.hpp"

namespace pspm {

/// A piece that is not the last keeps the block's place in the source, but has no extent there.
inline void join_to_next(Event& piece) { piece.where.length = 0; }

inline bool is_joined_to_next(const Event& event) { return event.where.length == 0; }

}  // namespace pspm
