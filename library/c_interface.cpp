#include <algorithm>
#include <cmath>
#include <csignal>

#include "library/c_job.hpp"

using pspm::library::or_empty;
using pspm::library::succeeds;
using pspmc::Message;

namespace {

template <class Read>
pspmc_model* new_model(const Read& read) noexcept {
  auto* made = new (std::nothrow) pspmc_model;
  try {
    if (made != nullptr) {
      made->model = read();
    }
  } catch (...) {
    made->failure = std::current_exception();
  }
  return made;
}

template <class Change>
void amend(pspmc_job* job, const Change& change) noexcept {
  if (job->work.valid()) {
    return;
  }
  job->has_options = true;
  if (!succeeds(change)) {
    job->status = PSPMC_NUMERICS_ERROR;
  }
}

struct TextOrNumber {
  TextOrNumber(std::string given)
      : text(std::move(given)) {}                // NOLINT(google-explicit-constructor)
  TextOrNumber(double given) : number(given) {}  // NOLINT(google-explicit-constructor)

  std::optional<std::string> text;
  double number = NAN;
};

void add_row(pspmc::Table& table, std::initializer_list<TextOrNumber> cells) {
  auto column = table.columns.begin();
  for (const TextOrNumber& cell : cells) {
    if (cell.text) {
      column->texts.push_back(*cell.text);
    }
    column++->numbers.push_back(cell.number);
  }
}

pspmc::Table table_of(const std::vector<Message>& messages) {
  constexpr std::array severities{"error", "warning", "note"};
  const auto place = [](int from_one) {
    return from_one > 0 ? static_cast<double>(from_one) : NAN;
  };
  pspmc::Table table{
      {{"severity"}, {"message"}, {"hint"}, {"code"}, {"file"}, {"line"}, {"column"}, {"text"}}};
  for (const Message& each : messages) {
    const std::string severity = severities.at(static_cast<std::size_t>(each.severity));
    add_row(table, {severity, each.message, each.hint, each.code, each.file, place(each.line),
                    place(each.column), each.text});
  }
  return table;
}

pspmc::Spelling spelling_from(int code) {
  return code == PSPMC_SPELL_PYTHON ? pspmc::Spelling::python
         : code == PSPMC_SPELL_R    ? pspmc::Spelling::r
                                    : pspmc::Spelling::command_line;
}

double one_if(bool condition) { return condition ? 1 : 0; }

pspmc::Table command_table(pspmc::Spelling spelling) {
  pspmc::Table table{{{"name"}, {"summary"}, {"example"}, {"takes_model"}, {"operand"}}};
  for (const pspmc::CommandInfo& each : pspmc::commands(spelling)) {
    add_row(table, {each.name, each.summary, each.example, one_if(each.takes_model), each.operand});
  }
  return table;
}

pspmc::Table option_table(pspmc::Spelling spelling) {
  constexpr std::array types{"switch", "number", "whole",       "choice", "name",
                             "text",   "file",   "assignments", "range",  "series"};
  pspmc::Table table{{{"command"},
                      {"key"},
                      {"type"},
                      {"placeholder"},
                      {"help"},
                      {"low"},
                      {"high"},
                      {"excludes_low"},
                      {"repeats"},
                      {"keyword"}}};
  for (const pspmc::CommandInfo& command : pspmc::commands(spelling)) {
    for (const pspmc::OptionInfo& each : command.options) {
      const std::string type = types.at(static_cast<std::size_t>(each.type));
      add_row(table, {command.name, each.key, type, each.placeholder, each.help, each.low,
                      each.high, one_if(each.excludes_low), one_if(each.repeats), each.keyword});
    }
  }
  return table;
}

pspmc_job* ended_job(pspmc::Table (*make)(pspmc::Spelling), int spelling) noexcept {
  pspmc_job* ended = nullptr;
  succeeds([&] {
    auto job = std::make_unique<pspmc_job>(nullptr, pspmc::Request(""));
    job->tables[PSPMC_RESULT] = make(spelling_from(spelling));
    job->status = PSPMC_OK;
    ended = job.release();
  });
  return ended;
}

int execute(pspmc_job& job) {
  const auto fail = [&](const std::string& reason) {
    job.messages.push_back({.message = reason, .text = "pspmc: " + reason + '\n'});
    return PSPMC_NUMERICS_ERROR;
  };
  try {
    if (job.source.failure) {
      std::rethrow_exception(job.source.failure);
    }
    pspmc::Result result = job.task           ? job.task(job)
                           : job.source.model ? job.source.model->run(job.request, &job)
                                              : pspmc::run(job.request, &job);
    job.tables[PSPMC_RESULT] = std::move(result.table);
    job.tables[PSPMC_STRUCTURE] = std::move(result.structure);
    job.text = std::move(result.text);
    return PSPMC_OK;
  } catch (const pspmc::Error& error) {
    job.messages.insert(job.messages.end(), error.messages().begin(), error.messages().end());
    return static_cast<int>(error.fault());
  } catch (const std::bad_alloc&) {
    return fail("out of memory");
  } catch (const std::exception& bug) {
    return fail(std::string("internal error: ") + bug.what());
  }
}

int work_on(pspmc_job* job) {
  // R's handler for a closed pipe jumps to its own thread's stack. Blocked, the write just fails.
  sigset_t failed_writes;
  sigemptyset(&failed_writes);
  sigaddset(&failed_writes, SIGPIPE);
  sigaddset(&failed_writes, SIGXFSZ);
  pthread_sigmask(SIG_BLOCK, &failed_writes, nullptr);
  const int status = execute(*job);
  job->tables[PSPMC_MESSAGES] = table_of(job->messages);
  return status;
}

void wait_for(pspmc_job& job, double seconds) {
  constexpr double longest = 1e6;  // so that the clock cannot overflow
  if (!job.work.valid()) {
    job.work = std::async(std::launch::async, work_on, &job);
  }
  if (!(seconds >= 0) || job.work.wait_for(std::chrono::duration<double>(
                             std::min(seconds, longest))) == std::future_status::ready) {
    job.status = job.work.get();
  }
}

const pspmc::Table* table_at(const pspmc_job* job, int table) {
  const bool exists = job->status != PSPMC_RUNNING && table >= 0 && table < std::ssize(job->tables);
  return exists ? &job->tables[table] : nullptr;
}

const pspmc::Column* column_at(const pspmc_job* job, int table, size_t column) {
  return column < pspmc_columns(job, table) ? &table_at(job, table)->columns[column] : nullptr;
}

}  // namespace

const char* pspmc_version(void) { return pspmc::version(); }

pspmc_model* pspmc_model_from_file(const char* path) {
  return new_model([&] { return pspmc::Model::from_file(or_empty(path)); });
}

pspmc_model* pspmc_model_from_text(const char* text, const char* path) {
  return new_model([&] {
    return path != nullptr ? pspmc::Model::from_text(or_empty(text), path)
                           : pspmc::Model::from_text(or_empty(text));
  });
}

void pspmc_model_free(pspmc_model* model) { delete model; }

pspmc_job* pspmc_job_new(const pspmc_model* model, const char* command, const char* word) {
  pspmc_job* job = nullptr;
  succeeds([&] { job = new pspmc_job(model, pspmc::Request(or_empty(command), or_empty(word))); });
  return job;
}

void pspmc_set(pspmc_job* job, const char* parameter, double value) {
  amend(job, [&] { job->request.set(or_empty(parameter), value); });
}

void pspmc_option(pspmc_job* job, const char* key, const char* value) {
  amend(job, [&] { job->request.option(or_empty(key), or_empty(value)); });
}

void pspmc_option_numbers(pspmc_job* job, const char* key, const char* name, const double* numbers,
                          size_t count) {
  amend(job, [&] {
    job->request.option(or_empty(key), or_empty(name),
                        std::vector(numbers, numbers + (numbers != nullptr ? count : 0)));
  });
}

void pspmc_spelling(pspmc_job* job, int spelling) {
  amend(job, [&] { job->request.spelling(spelling_from(spelling)); });
}

pspmc_job* pspmc_command_table(int spelling) { return ended_job(command_table, spelling); }

pspmc_job* pspmc_option_table(int spelling) { return ended_job(option_table, spelling); }

int pspmc_wait(pspmc_job* job, double seconds) {
  if (job->status == PSPMC_RUNNING && !succeeds([&] { wait_for(*job, seconds); })) {
    job->status = PSPMC_NUMERICS_ERROR;
  }
  return job->status;
}

double pspmc_progress(const pspmc_job* job) { return job->fraction; }

void pspmc_job_free(pspmc_job* job) {
  if (job != nullptr) {
    job->abandoned = true;
  }
  if (job != nullptr && job->work.valid()) {
    job->work.wait();
  }
  delete job;
}

size_t pspmc_rows(const pspmc_job* job, int table) {
  const auto* found = table_at(job, table);
  return found != nullptr ? found->rows() : 0;
}

size_t pspmc_columns(const pspmc_job* job, int table) {
  const auto* found = table_at(job, table);
  return found != nullptr ? found->columns.size() : 0;
}

const char* pspmc_column_name(const pspmc_job* job, int table, size_t column) {
  const auto* found = column_at(job, table, column);
  return found != nullptr ? found->name.c_str() : nullptr;
}

const char* pspmc_column_unit(const pspmc_job* job, int table, size_t column) {
  const auto* found = column_at(job, table, column);
  return found != nullptr ? found->unit.c_str() : nullptr;
}

const double* pspmc_numbers(const pspmc_job* job, int table, size_t column) {
  const auto* found = column_at(job, table, column);
  return found != nullptr && found->texts.empty() ? found->numbers.data() : nullptr;
}

const char* pspmc_cell_text(const pspmc_job* job, int table, size_t column, size_t row) {
  const auto* found = column_at(job, table, column);
  return found != nullptr && row < found->texts.size() ? found->texts[row].c_str() : nullptr;
}

const char* pspmc_text(const pspmc_job* job) {
  return job->status != PSPMC_RUNNING ? job->text.c_str() : nullptr;
}

size_t pspmc_text_size(const pspmc_job* job) {
  return job->status != PSPMC_RUNNING ? job->text.size() : 0;
}
