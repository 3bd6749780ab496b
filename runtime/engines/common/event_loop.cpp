#include "runtime/engines/common/event_loop.hpp"

#include <algorithm>
#include <utility>

namespace pspm {
namespace {

// No real model needs so many rounds, beyond one for each population that a cascade runs through.
constexpr int most_rounds = 1000;

}  // namespace

bool EventLoop::process_events(const DueEvents& due) {
  static const DueEvents nothing;
  const DueEvents* waiting = &due;
  bool season_is_ending = due.ends_season;
  for (int round = 0;; ++round) {
    if (round > most_rounds + std::ssize(model_.populations)) {
      throw Error(Fault::model, last_block_, "events set each other off without end " + moment(),
                  "no time passes between them; make the block leave its own condition, and those "
                  "of other blocks, false or unchanged",
                  "endless-switching");
    }
    detect_events();
    if (advance_stages() || run_due_blocks(*std::exchange(waiting, &nothing)) || admit_newborns()) {
      continue;
    }
    if (std::exchange(season_is_ending, false)) {
      end_season();
    } else if (!remove_dead()) {
      require_decided();
      return round > 0;
    }
  }
}

bool EventLoop::run_due_blocks(const DueEvents& due) {
  if (!latch_triggers(false) && due.events.empty()) {
    return false;
  }
  bool any = false;
  bool has_run = false;
  for (std::size_t number = 0; number < model_.events.size(); ++number) {
    const Event& event = model_.events[number];
    const bool is_scheduled = std::ranges::binary_search(due.events, number);
    const bool is_conditional =
        event.trigger == Event::Trigger::condition || event.trigger == Event::Trigger::stage;
    if ((is_scheduled || is_conditional) && run_block(number, is_scheduled, due)) {
      last_block_ = is_conditional ? event.where : last_block_;
      any = has_run = true;
      detect_events();
    }
    if (!event.is_joined_to_next && std::exchange(has_run, false)) {
      latch_triggers(true);
    }
  }
  announce_stages();
  return any;
}

}  // namespace pspm
