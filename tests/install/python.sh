#!/usr/bin/env bash
# python.sh SOURCE: installs the package from a git URL and from a wheel, and tests it.
source "$(dirname "$0")/scratch.sh"
repository_of "$1" bindings

# Debian's own Python is the one that sees Debian's pandas.
/usr/bin/python3 -m venv --system-site-packages venv
offline=(--quiet --no-index --no-deps --no-build-isolation)
venv/bin/pip install "${offline[@]}" "git+file://$scratch/repository#subdirectory=bindings/python"
venv/bin/python -c 'import pspmc; assert len(pspmc.Model("daphnia").run(until=1, every=1)) == 2'
venv/bin/pip uninstall --quiet --yes pspmc

venv/bin/pip wheel "${offline[@]}" repository/bindings/python
venv/bin/pip install "${offline[@]}" pspmc-*.whl
cp -r repository/bindings/python/tests .
export MPLBACKEND=agg
venv/bin/python -m pytest --quiet tests
sed -n '/^```python$/,/^```$/{/^```/!p}' "$1/docs/python.md" >manual.py
venv/bin/python manual.py
