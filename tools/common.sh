# shellcheck shell=bash
# Sourced by the scripts beside it, with `root` set to the top of the tree.

# install_packages GROUP...: installs what packages.txt lists for the groups
# and the system lacks.
install_packages() {
  local group package missing=() sudo=()

  if ! command -v apt-get >/dev/null; then
    echo "No apt-get here: assuming that what tools/packages.txt lists is installed." >&2
    return
  fi
  while read -r group package; do
    if [[ " $* " == *" $group "* ]] &&
      [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null) != installed* ]]; then
      missing+=("$package")
    fi
  done <"${root:?}/tools/packages.txt"
  ((${#missing[@]})) || return 0

  echo "Installing ${missing[*]}" >&2
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "That needs root, and there is no sudo." >&2
      return 1
    fi
    sudo=(sudo)
  fi
  local apt=("${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq
    -o DPkg::Lock::Timeout=120 -o Acquire::Retries=3 -o Dpkg::Use-Pty=0)
  # One unreachable repository fails the update, yet may not hinder the install.
  "${apt[@]}" update </dev/null >&2 || true
  "${apt[@]}" install -y --no-install-recommends "${missing[@]}" </dev/null >/dev/null
}

# set_up FOLDER [OPTION...]: configures a build folder, unless that is done.
set_up() {
  [[ -f $1/build.ninja ]] || quietly meson setup "${@:2}" "$1" "$root"
}

# quietly COMMAND...: shows the command's output only if it fails.
quietly() {
  local output
  output=$("$@" 2>&1) || {
    echo "$output" >&2
    return 1
  }
}

# usage: prints the comment at the top of the running script.
usage() {
  sed -n '2,/^[^#]/s/^# \?//p' "$0"
}
