# shellcheck shell=bash
# What the scripts share. Sourcing this sets $root to the top of the checkout.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

sundials_docs=/usr/share/doc/libsundials-dev

apt_install() {
  local as_root=()
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
    -o "Dpkg::Options::=--path-include=$sundials_docs/*" "$@" >&2
}

# Installs, on Debian and its relatives, those of the named packages that are missing.
install_packages() {
  if ! command -v apt-get > /dev/null; then
    echo "This is not Debian; assuming the equivalents of these packages: $*" >&2
    return
  fi
  local package missing=()
  for package in "$@"; do
    if [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2> /dev/null) != installed* ]]; then
      missing+=("$package")
    fi
  done
  ((${#missing[@]} > 0)) || return 0
  echo "Installing ${missing[*]}" >&2
  apt_install "${missing[@]}"
}

# The tests rename and run the examples of libsundials-dev, which a slim image may have dropped.
install_sundials_examples() {
  if command -v apt-get > /dev/null && [[ ! -d $sundials_docs/examples/arkode ]]; then
    apt_install --reinstall libsundials-dev
  fi
}

# shellcheck disable=SC2034 # read by the scripts that source this
{
  build_packages=(build-essential cmake ninja-build pkg-config libsundials-dev libsuitesparse-dev
    libopenblas-dev liblapacke-dev libfftw3-dev libpng-dev)
  test_packages=("${build_packages[@]}" check openmpi-bin python3 gfortran libsundials-fortran-dev
    liblapack64-dev libblas64-dev)
}

# build <preset> [<option of cmake --build>...] configures and builds in build-<preset>/.
build() {
  (cd "$root" && cmake --preset "$1" && cmake --build --parallel "$(nproc)" --preset "$@")
}
