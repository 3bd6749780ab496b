# Sourced by the other scripts: moves to an empty folder that goes when they end.
set -euo pipefail
here=$(realpath "$(dirname "${BASH_SOURCE[0]}")")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# Makes ./repository from these parts of the source tree, as they are now.
repository_of() {
  local source=$1
  shift
  git init --quiet --initial-branch main repository
  (cd "$source" && cp -r "$@" "$scratch/repository")
  git -C repository add .
  git -C repository -c user.name=test -c user.email=test@example.invalid commit --quiet -m test
}
