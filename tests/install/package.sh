#!/usr/bin/env bash
# package.sh BUILD ROOT: makes the Debian package, and unpacks it in ROOT for the other tests.
source "$(dirname "$0")/scratch.sh"
build=$1 root=$2

cpack --config "$build/CPackConfig.cmake" -B .
rm -rf "$root"
dpkg-deb --extract pspmc_*.deb "$root"

depends=$(dpkg-deb --field pspmc_*.deb Depends)
echo "Depends: $depends"
[[ $depends == *libc6* && $depends == *libtbb* && $depends == *gnuplot* ]]
[[ ! $depends =~ mpi|llvm|clang|g\+\+|-dev ]]
grep -q '^\.TH PSPMC' "$root/usr/share/man/man1/pspmc.1"
bash -n "$root/usr/share/bash-completion/completions/pspmc"
[[ -f $root/usr/lib/pspmc/pspmc-mpi.so ]]

# With no PATH there is no compiler to call. The equilibrium is R = 0.036412.
env -i PATH= "$root/usr/bin/pspmc" run daphnia --scenario stable --until 600 --every 600 >rows.csv
grep '^600,0\.03641' rows.csv
