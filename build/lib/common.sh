# shellcheck shell=bash
# What every script in build/ needs. They all run from the top of the checkout.

readonly OUT="$PWD/build/out"

# Debian's Python packages belong to this interpreter, whichever one is first on PATH.
# shellcheck disable=SC2034
readonly PYTHON=/usr/bin/python3
export PYTHONDONTWRITEBYTECODE=1

notice() {
    printf '%s\n' "$*" >&2
}

die() {
    notice "$0: $*"
    exit 1
}

usage_error() {
    notice "$0: $*"
    notice "Try '$0 --help'."
    exit 2
}

# Runs a command, and shows its output only if it fails.
quietly() {
    local output status=0
    output=$("$@" 2>&1) || status=$?
    if ((status != 0)); then
        notice "$output"
    fi
    return "$status"
}

# Runs a command while no other script changes the output folder.
exclusively() {
    mkdir -p "$OUT"
    { flock 9 && "$@"; } 9>"$OUT/lock"
}
