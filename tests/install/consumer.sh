#!/usr/bin/env bash
# consumer.sh SOURCE [fetch]: builds a project that uses the installed library, or that fetches and
# builds all of pspmc. The latter takes as long as our own build, and is not among the usual tests.
source=$(realpath "$1")
source "$(dirname "$0")/scratch.sh"

flags=()
if [[ ${2:-} == fetch ]]; then
  repository_of "$source" CMakeLists.txt LICENSE README.md cli compiler docs grammar library models \
    packaging runtime starters stdlib
  flags=(-DPSPMC_URL="file://$scratch/repository")
fi
cmake -S "$here/consumer" -B build -G Ninja "${flags[@]}"
cmake --build build -j "$(nproc)"
build/from_cpp
build/from_c
