// The command's signal handlers. The library installs none, since its process is another's.
#pragma once

namespace pspm::cli {

/// Makes a closed pipe or a file size limit fail the write, rather than end the process.
void report_failed_writes();

/// From now on a first Ctrl-C asks the library to stop. A second one ends the process at once.
void defer_interrupts();

}  // namespace pspm::cli
