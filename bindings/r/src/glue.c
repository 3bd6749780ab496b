/* The library's C interface for .Call. Whatever it makes is owned by an external pointer, so an
 * error or Ctrl-C in R leaks nothing. */
#define R_NO_REMAP
#include <R.h>
#include <R_ext/Rdynload.h>
#include <Rinternals.h>
#include <pspmc/pspmc.h>
#include <string.h>

static const char* text_at(SEXP texts, R_xlen_t i) {
  return Rf_translateCharUTF8(STRING_ELT(texts, i));
}

static void free_model(SEXP owner) {
  pspmc_model_free(R_ExternalPtrAddr(owner));
  R_ClearExternalPtr(owner);
}

static void free_job(SEXP owner) {
  pspmc_job_free(R_ExternalPtrAddr(owner));
  R_ClearExternalPtr(owner);
}

static void free_simulator(SEXP owner) {
  pspmc_simulator_free(R_ExternalPtrAddr(owner));
  R_ClearExternalPtr(owner);
}

static SEXP owned(void* made, R_CFinalizer_t release) {
  if (made == NULL) {
    Rf_error("out of memory");
  }
  SEXP owner = PROTECT(R_MakeExternalPtr(made, R_NilValue, R_NilValue));
  R_RegisterCFinalizerEx(owner, release, TRUE);
  UNPROTECT(1);
  return owner;
}

static SEXP load_model(SEXP path, SEXP text) {
  return owned(Rf_isNull(text) ? pspmc_model_from_file(text_at(path, 0))
                               : pspmc_model_from_text(text_at(text, 0), text_at(path, 0)),
               free_model);
}

/* `given` is a list of a key, a text and numbers. With numbers, the text is their name. */
static void add_option(pspmc_job* job, SEXP given) {
  const char* key = text_at(VECTOR_ELT(given, 0), 0);
  const char* text = text_at(VECTOR_ELT(given, 1), 0);
  SEXP numbers = VECTOR_ELT(given, 2);
  if (XLENGTH(numbers) > 0) {
    pspmc_option_numbers(job, key, text, REAL(numbers), XLENGTH(numbers));
  } else {
    pspmc_option(job, key, text);
  }
}

static SEXP new_job(SEXP model, SEXP command, SEXP word, SEXP options) {
  const pspmc_model* source = Rf_isNull(model) ? NULL : R_ExternalPtrAddr(model);
  if (source == NULL && !Rf_isNull(model)) {
    Rf_errorcall(R_NilValue, "a model does not outlive its R session; call pspm_model() again");
  }
  SEXP job = PROTECT(owned(pspmc_job_new(source, text_at(command, 0), text_at(word, 0)), free_job));
  pspmc_spelling(R_ExternalPtrAddr(job), PSPMC_SPELL_R);
  for (R_xlen_t i = 0; i < XLENGTH(options); ++i) {
    add_option(R_ExternalPtrAddr(job), VECTOR_ELT(options, i));
  }
  UNPROTECT(1);
  return job;
}

static SEXP end_job(SEXP job) {
  free_job(job);
  return R_NilValue;
}

static SEXP new_simulator(SEXP job) {
  return owned(pspmc_simulator_new(R_ExternalPtrAddr(job)), free_simulator);
}

static pspmc_simulator* simulator_of(SEXP owner) {
  pspmc_simulator* simulator = R_ExternalPtrAddr(owner);
  if (simulator == NULL) {
    Rf_errorcall(R_NilValue, "a simulator does not outlive its R session; save its pspm_state()");
  }
  return simulator;
}

static SEXP set_job(SEXP owner, SEXP names, SEXP values) {
  const R_xlen_t count = XLENGTH(values);
  const char** texts = (const char**)R_alloc(count, sizeof(char*));
  for (R_xlen_t i = 0; i < count; ++i) {
    texts[i] = text_at(names, i);
  }
  return owned(pspmc_simulator_set(simulator_of(owner), texts, REAL(values), count), free_job);
}

static SEXP reset_job(SEXP owner) {
  return owned(pspmc_simulator_reset(simulator_of(owner)), free_job);
}

static SEXP advance_job(SEXP owner, SEXP times) {
  return owned(pspmc_simulator_advance(simulator_of(owner), REAL(times), XLENGTH(times)), free_job);
}

static SEXP state_job(SEXP owner) {
  return owned(pspmc_simulator_state(simulator_of(owner)), free_job);
}

static SEXP set_state_job(SEXP owner, SEXP bytes) {
  return owned(pspmc_simulator_set_state(simulator_of(owner), RAW(bytes), XLENGTH(bytes)),
               free_job);
}

static SEXP simulator_time(SEXP owner) {
  return Rf_ScalarReal(pspmc_simulator_time(simulator_of(owner)));
}

static SEXP column_of(const pspmc_job* job, int table, size_t column) {
  const size_t rows = pspmc_rows(job, table);
  const double* numbers = pspmc_numbers(job, table, column);
  SEXP cells = PROTECT(Rf_allocVector(numbers != NULL || rows == 0 ? REALSXP : STRSXP, rows));
  for (size_t row = 0; row < rows; ++row) {
    if (numbers != NULL) {
      REAL(cells)[row] = ISNAN(numbers[row]) ? NA_REAL : numbers[row];
    } else {
      SET_STRING_ELT(cells, row, Rf_mkCharCE(pspmc_cell_text(job, table, column, row), CE_UTF8));
    }
  }
  UNPROTECT(1);
  return cells;
}

/* A named list of columns, with their units as an attribute. */
static SEXP table_of(const pspmc_job* job, int table) {
  const size_t count = pspmc_columns(job, table);
  SEXP columns = PROTECT(Rf_allocVector(VECSXP, count));
  SEXP names = PROTECT(Rf_allocVector(STRSXP, count));
  SEXP units = PROTECT(Rf_allocVector(STRSXP, count));
  for (size_t i = 0; i < count; ++i) {
    SET_VECTOR_ELT(columns, i, column_of(job, table, i));
    SET_STRING_ELT(names, i, Rf_mkCharCE(pspmc_column_name(job, table, i), CE_UTF8));
    SET_STRING_ELT(units, i, Rf_mkCharCE(pspmc_column_unit(job, table, i), CE_UTF8));
  }
  Rf_setAttrib(columns, R_NamesSymbol, names);
  Rf_setAttrib(columns, Rf_install("units"), units);
  UNPROTECT(3);
  return columns;
}

static SEXP option_table(void) {
  SEXP owner = PROTECT(owned(pspmc_option_table(PSPMC_SPELL_R), free_job));
  SEXP table = PROTECT(table_of(R_ExternalPtrAddr(owner), PSPMC_RESULT));
  free_job(owner);
  UNPROTECT(2);
  return table;
}

static SEXP finish_job(SEXP owner) {
  pspmc_job* job = R_ExternalPtrAddr(owner);
  int status = PSPMC_RUNNING;
  while ((status = pspmc_wait(job, 0.05)) == PSPMC_RUNNING) {
    R_CheckUserInterrupt();
  }
  const char* parts[] = {"status", "table", "structure", "messages", "text", "bytes", ""};
  SEXP outcome = PROTECT(Rf_mkNamed(VECSXP, parts));
  SET_VECTOR_ELT(outcome, 0, Rf_ScalarInteger(status));
  SET_VECTOR_ELT(outcome, 1, table_of(job, PSPMC_RESULT));
  SET_VECTOR_ELT(outcome, 2, table_of(job, PSPMC_STRUCTURE));
  SET_VECTOR_ELT(outcome, 3, table_of(job, PSPMC_MESSAGES));
  SET_VECTOR_ELT(outcome, 4, Rf_ScalarString(Rf_mkCharCE(pspmc_text(job), CE_UTF8)));
  SET_VECTOR_ELT(outcome, 5, Rf_allocVector(RAWSXP, pspmc_text_size(job)));
  if (pspmc_text_size(job) > 0) {
    memcpy(RAW(VECTOR_ELT(outcome, 5)), pspmc_text(job), pspmc_text_size(job));
  }
  UNPROTECT(1);
  return outcome;
}

void R_init_pspmc(DllInfo* library) {
  static const R_CallMethodDef routines[] = {{"C_load_model", (DL_FUNC)&load_model, 2},
                                             {"C_new_job", (DL_FUNC)&new_job, 4},
                                             {"C_option_table", (DL_FUNC)&option_table, 0},
                                             {"C_finish_job", (DL_FUNC)&finish_job, 1},
                                             {"C_end_job", (DL_FUNC)&end_job, 1},
                                             {"C_new_simulator", (DL_FUNC)&new_simulator, 1},
                                             {"C_set_job", (DL_FUNC)&set_job, 3},
                                             {"C_reset_job", (DL_FUNC)&reset_job, 1},
                                             {"C_advance_job", (DL_FUNC)&advance_job, 2},
                                             {"C_state_job", (DL_FUNC)&state_job, 1},
                                             {"C_set_state_job", (DL_FUNC)&set_state_job, 2},
                                             {"C_simulator_time", (DL_FUNC)&simulator_time, 1},
                                             {NULL, NULL, 0}};
  R_registerRoutines(library, NULL, routines, NULL, NULL);
  R_useDynamicSymbols(library, FALSE);
}
