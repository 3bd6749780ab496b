#include <pspmc/pspmc.h>

int main(void) {
  pspmc_model* model = pspmc_model_from_text("param k = 1; output y = k * time", "line.pspm");
  pspmc_job* job = pspmc_job_new(model, "run", NULL);
  pspmc_set(job, "k", 3);
  pspmc_option(job, "until", "2");
  const int is_right = pspmc_wait(job, -1) == PSPMC_OK &&
                       pspmc_numbers(job, PSPMC_RESULT, 1)[pspmc_rows(job, PSPMC_RESULT) - 1] == 6;
  pspmc_job_free(job);
  pspmc_model_free(model);
  return is_right ? 0 : 1;
}
