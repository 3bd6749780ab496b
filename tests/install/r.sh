#!/usr/bin/env bash
# r.sh SOURCE: installs the package from a git URL, then builds it and has R check it.
source "$(dirname "$0")/scratch.sh"
repository_of "$1" bindings
mkdir library
export R_LIBS=$scratch/library LC_ALL=C.UTF-8

# Without repositories to ask, nothing goes to the network.
mkdir -p src/contrib && touch src/contrib/PACKAGES
echo "options(repos = c(CRAN = 'file://$scratch'))" >profile.R
export R_PROFILE_USER=$scratch/profile.R

Rscript -e 'remotes::install_git(paste0("file://", getwd(), "/repository"), subdir = "bindings/r",
                                 git = "external", upgrade = "never", quiet = TRUE)'
sed -n '/^```r$/,/^```$/{/^```/!p}' "$1/docs/r.md" >manual.R
Rscript manual.R

R CMD build repository/bindings/r
R CMD check --no-manual pspmc_*.tar.gz
grep -x 'Status: OK' pspmc.Rcheck/00check.log
