#!/usr/bin/env bash
# Installs the given wheel, a source distribution and the last commit, each into a new environment outside the
# checkout, and runs the main job from each.
set -euo pipefail
root="$(cd "$(dirname "$0")/.." && pwd)"
wheel="$(realpath "$1")"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

git clone --quiet "$root" clone
"${PYTHON:-python3}" -m venv tools
tools/bin/pip install --quiet build
tools/bin/python -m build --sdist --outdir . clone >/dev/null
rm -rf clone

for source in "$wheel" graphshift-*.tar.gz "git+file://$root"; do
  "${PYTHON:-python3}" -m venv --clear env
  env/bin/pip install --quiet --no-compile --config-settings=cmake.define.GRAPHSHIFT_PYTHON_ISAS=native "$source"
  env/bin/python -c "import numpy, graphshift; numpy.savetxt('in.csv', graphshift.simulate.rewired([300, 300], 5, 4, 0).values)"
  env/bin/graphshift detect in.csv --quiet --report report.html | grep "1 change point"
  grep -q "1 change was found" report.html
  ls env/lib/python*/site-packages/graphshift-*.dist-info/licenses/third_party/{eigen/COPYING.MPL2,pybind11/LICENSE}
done
