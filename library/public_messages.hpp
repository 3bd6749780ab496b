// Turns the diagnostics and errors inside the library into those of its public interface.
#pragma once

#include "pspmc/pspmc.hpp"
#include "runtime/support/diagnostic.hpp"
#include "runtime/support/speller.hpp"

namespace pspm::library {

const Speller& speller_for(pspmc::Spelling spelling);

pspmc::Message public_message(Diagnostic diagnostic, pspmc::Spelling spelling);
pspmc::Error public_error(const Error& error, pspmc::Spelling spelling);

template <class Work>
auto with_public_errors(pspmc::Spelling spelling, const Work& work) {
  try {
    return work();
  } catch (const Error& error) {
    throw public_error(error, spelling);
  }
}

}  // namespace pspm::library
