/* The library's C interface, for other languages to bind to. All text is UTF-8.
 *
 * A job runs on a thread of its own and calls nothing back, so an interpreter can wait for it in
 * short spells and look for Ctrl-C in between. A model may serve many jobs at once; a job belongs
 * to one thread at a time. Functions that make something give NULL only if memory runs out. */
#ifndef PSPMC_H
#define PSPMC_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

typedef struct pspmc_model pspmc_model;
typedef struct pspmc_job pspmc_job;
typedef struct pspmc_simulator pspmc_simulator;

/* From 0 on, these are the command's exit statuses. */
enum {
  PSPMC_RUNNING = -1,
  PSPMC_OK = 0,
  PSPMC_MODEL_ERROR = 1,
  PSPMC_USAGE_ERROR = 2,
  PSPMC_NUMERICS_ERROR = 3,
  PSPMC_COMPARISON_ERROR = 4
};

/* A job's tables. That of messages holds its errors, warnings and notes, in the columns severity,
 * message, hint, code, file, line, column and text. */
enum { PSPMC_RESULT = 0, PSPMC_STRUCTURE = 1, PSPMC_MESSAGES = 2 };

/* How messages and help texts name options and commands: "--cohort-interval" and "'pspmc run'", or
 * "cohort_interval=" and the function of that language's package. */
enum { PSPMC_SPELL_COMMAND_LINE = 0, PSPMC_SPELL_PYTHON = 1, PSPMC_SPELL_R = 2 };

const char* pspmc_version(void);

/* The text is read now and compiled by the first job, which also reports a missing file. */
pspmc_model* pspmc_model_from_file(const char* path);
pspmc_model* pspmc_model_from_text(const char* text, const char* path);

/* Its jobs may outlive it. */
void pspmc_model_free(pspmc_model* model);

/* A command that takes no model has NULL for it, and may have a word instead. */
pspmc_job* pspmc_job_new(const pspmc_model* model, const char* command, const char* word);

/* These go before the first wait. An option goes by its key, such as "cohort-interval"; a switch
 * has NULL for its value. The job reports what is wrong with them. */
void pspmc_set(pspmc_job* job, const char* parameter, double value);
void pspmc_option(pspmc_job* job, const char* key, const char* value);

/* One number if `name` is NULL. With a name: its value, its range, or its range and a count. */
void pspmc_option_numbers(pspmc_job* job, const char* key, const char* name, const double* numbers,
                          size_t count);

/* The default, and the meaning of an unknown value, is PSPMC_SPELL_COMMAND_LINE. */
void pspmc_spelling(pspmc_job* job, int spelling);

/* Each gives a job that has ended, whose result describes the library. The first has a row for each
 * command: name, summary, example, takes_model, operand. The second has a row for each option of
 * each command: command, key, type, placeholder, help, low, high, excludes_low, repeats, and
 * keyword, which is the key in this spelling. The types
 * are switch, number, whole, choice, name, text, file, assignments, range and series. The
 * placeholder of a choice lists its words, as in "keep|lose". */
pspmc_job* pspmc_command_table(int spelling);
pspmc_job* pspmc_option_table(int spelling);

/* Starts the job if need be, and gives its status. A negative time waits for its end. */
int pspmc_wait(pspmc_job* job, double seconds);

/* From 0 to 1. */
double pspmc_progress(const pspmc_job* job);

/* Stops the job if it still runs, and frees all that the functions below have given. */
void pspmc_job_free(pspmc_job* job);

/* These give 0 or NULL until a wait has seen the job end, and for a number that is out of range. */
size_t pspmc_rows(const pspmc_job* job, int table);
size_t pspmc_columns(const pspmc_job* job, int table);
const char* pspmc_column_name(const pspmc_job* job, int table, size_t column);
const char* pspmc_column_unit(const pspmc_job* job, int table, size_t column);

/* A number for each row, with NaN for an empty cell. NULL for a column of text. */
const double* pspmc_numbers(const pspmc_job* job, int table, size_t column);

/* NULL for a column of numbers. */
const char* pspmc_cell_text(const pspmc_job* job, int table, size_t column, size_t row);

/* The result of commands such as `check` and `report`. */
const char* pspmc_text(const pspmc_job* job);

/* Its length in bytes. A state has null bytes within it. */
size_t pspmc_text_size(const pspmc_job* job);

/* A run that the caller takes forward; pspmc::Simulator in pspmc.hpp has the rules. It copies the
 * model, the options and the spelling of a job for "run", which need not be started. Its first job
 * compiles it, and reports what is wrong with them. */
pspmc_simulator* pspmc_simulator_new(const pspmc_job* run);

/* Its jobs may outlive it. */
void pspmc_simulator_free(pspmc_simulator* simulator);

/* Each copies its arguments, and gives a job that does nothing until it is waited for. Such a job
 * takes no options, and fails if another of the same simulator is running. After a job has been
 * freed while it ran, reset the simulator or set its state. */
pspmc_job* pspmc_simulator_set(pspmc_simulator* simulator, const char* const* parameters,
                               const double* values, size_t count);
pspmc_job* pspmc_simulator_reset(pspmc_simulator* simulator);
pspmc_job* pspmc_simulator_advance(pspmc_simulator* simulator, const double* times, size_t count);
pspmc_job* pspmc_simulator_state(pspmc_simulator* simulator); /* The state is the job's text. */
pspmc_job* pspmc_simulator_set_state(pspmc_simulator* simulator, const void* bytes, size_t size);

/* The time at which its last job left it. */
double pspmc_simulator_time(const pspmc_simulator* simulator);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
#endif
