# Sourced by the other scripts: goes to the repository's root, and installs what is missing.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD
target=${CARGO_TARGET_DIR:-$root/target}
wattfront=$target/release/wattfront
PATH=$PATH:$HOME/.cargo/bin:/usr/sbin

# Installs those of the Debian packages that are missing.
need_packages() {
  if ! command -v apt-get >/dev/null; then
    echo "Without apt-get, make sure that your system has the likes of: $*" >&2
    return
  fi
  local missing=() sudo=() package
  for package; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || sudo=(sudo)
  echo "Installing ${missing[*]}" >&2
  "${sudo[@]}" apt-get update -qq >&2
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

need_compilers() {
  need_packages build-essential cmake libclang-dev
  if ! command -v cargo >/dev/null; then
    need_packages curl ca-certificates
    curl --proto '=https' --tlsv1.2 -sSf https://sh.rustup.rs | sh -s -- -y --no-modify-path >&2
  fi
}

build() {
  need_compilers
  [[ -x $wattfront ]] || echo "The first build takes about 15 minutes on two cores." >&2
  cargo build --release --locked --workspace "$@"
}

# Puts the Python tools, in a virtual environment under the build folder, first on the path.
need_python() {
  local venv=$target/venv
  if ! cmp -s python/requirements-dev.txt "$venv/requirements.txt"; then
    python3 -c 'import ensurepip' 2>/dev/null || need_packages python3 python3-venv
    python3 -m venv "$venv"
    "$venv/bin/pip" install -q -r python/requirements-dev.txt >&2
    cp python/requirements-dev.txt "$venv/requirements.txt"
  fi
  PATH=$venv/bin:$PATH
}
