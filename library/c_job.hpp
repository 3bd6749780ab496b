// The objects behind the C interface's models and jobs.
#pragma once

#include <array>
#include <atomic>
#include <functional>
#include <future>
#include <optional>

#include "pspmc/pspmc.h"
#include "pspmc/pspmc.hpp"

struct pspmc_model {
  std::optional<pspmc::Model> model;
  std::exception_ptr failure;  // to read it
};

struct pspmc_job : pspmc::Listener {
  pspmc_job(const pspmc_model* given, pspmc::Request asked)
      : source(given != nullptr ? *given : pspmc_model()), request(std::move(asked)) {}

  void progress(double done) override { fraction.store(done, std::memory_order_relaxed); }
  void message(const pspmc::Message& said) override { messages.push_back(said); }
  void poll() override {
    if (abandoned) {
      throw std::exception();
    }
  }

  pspmc_model source;
  pspmc::Request request;
  std::function<pspmc::Result(pspmc_job&)> task;  // a simulator's call, in place of the request
  bool has_options = false;
  std::atomic<double> fraction = 0;
  std::atomic<bool> abandoned = false;
  std::vector<pspmc::Message> messages;
  std::array<pspmc::Table, 3> tables;
  std::string text;
  int status = PSPMC_RUNNING;
  std::future<int> work;
};

namespace pspm::library {

inline std::string or_empty(const char* text) { return text != nullptr ? text : ""; }

// No exception may reach C.
template <class Work>
bool succeeds(const Work& work) noexcept {
  try {
    work();
    return true;
  } catch (...) {
    return false;
  }
}

}  // namespace pspm::library
