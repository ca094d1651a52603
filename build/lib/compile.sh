# shellcheck shell=bash
# Out-of-tree builds, each in its own folder of build/out.

readonly SOURCE=$PWD
# shellcheck disable=SC2034
readonly RELEASE="$OUT/release"

# Configures folder $1 with the remaining arguments, unless it has just those already. make
# itself reconfigures after configure changes, but it would keep objects built with other flags.
configure_in() {
    local folder=$1
    shift
    if [[ -f $folder/Makefile && $(configured_with "$folder") == "$*" ]]; then
        return
    fi
    rm -rf "$folder" && mkdir -p "$folder" && (cd "$folder" && "$SOURCE/configure" "$@")
}

configured_with() {
    "$1/config.status" --config | tr -d "'"
}

make_in() {
    local folder=$1
    shift
    make -C "$folder" --no-print-directory -j"$(nproc)" "$@"
}

# Makes the given targets. A folder that build/test has configured is used as it is. A new one gets
# no -Werror, so that a newer compiler's warning does not stop the demo.
build_release() {
    [[ -x configure ]] || autoreconf -fi || return
    [[ -f $RELEASE/Makefile ]] || configure_in "$RELEASE" || return
    make_in "$RELEASE" "$@"
}
