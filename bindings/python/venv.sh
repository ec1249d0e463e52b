# shellcheck shell=bash
# The virtual environment that the package's tests and benchmarks share.

# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/../../scripts/common.sh"

venv=$root/build-python/venv

# pip_install <requirement>... keeps the package's build folder, so the next call compiles less.
pip_install() {
  install_packages "${build_packages[@]}" python3-dev python3-venv
  [[ -x $venv/bin/pip ]] || /usr/bin/python3 -m venv "$venv"
  SKBUILD_BUILD_DIR=$root/build-python/build "$venv/bin/pip" install --quiet "$@"
}
