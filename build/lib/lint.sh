# shellcheck shell=bash
# The linters. Each fails when it finds no file to check.

readonly TIDY_JOBS=2
tidy_group=

# The files that match the given patterns and that git tracks, or would after `git add`.
project_files() {
    local file
    git ls-files --cached --others --exclude-standard -- "$@" | while read -r file; do
        [[ ! -f $file ]] || echo "$file"
    done
}

# Files with extension $1, and scripts whose first line names an interpreter that matches $2.
files_in_language() {
    # shellcheck disable=SC2016 # $0 is awk's.
    project_files | each awk -v extension="[.]$1\$" -v shebang="^#!.*[/ ]$2( |\$)" \
        'FILENAME ~ extension || $0 ~ shebang { print FILENAME } { nextfile }'
}

# xargs on the lines of standard input, of which there must be some.
each() {
    grep . | xargs --no-run-if-empty --delimiter='\n' "$@"
}

lint_layout() {
    "$PYTHON" build/lib/check_layout.py
}

lint_clang_format() {
    project_files '*.c' '*.h' | each clang-format --dry-run -Werror
}

# Checks the files that are not yet listed in $tidy_passed, and lists those that pass. Headers are
# checked where they are included. The flags are relative to the build folder.
run_clang_tidy() {
    # shellcheck disable=SC2016 # The inner shell expands them.
    local check='file=$1; shift; grep -qFx "$file" "$0" || { "$@" && echo "$file" >>"$0"; }'
    project_files '*.c' | (cd "$RELEASE" && each -P "$TIDY_JOBS" -I '{}' \
        sh -c "$check" "$tidy_passed" '{}' "$@" \
        clang-tidy --quiet --warnings-as-errors='*' "$SOURCE/{}" -- "${tidy_flags[@]}")
}

# Gives clang-tidy the processor time that the other stages leave unused. Under SCHED_IDLE it makes
# way at once for any other process. Linux may first divide the time among sessions, so it gets one
# of its own with the least share. Its stage checks the rest, and again what has failed.
begin_clang_tidy() {
    mapfile -t tidy_flags < <(make_in "$RELEASE" -s print-cppflags | xargs printf '%s\n')
    tidy_passed=$(mktemp)
    trap 'end_early_clang_tidy; rm -f "$tidy_passed"' EXIT
    setsid bash -c "echo 19 >/proc/self/autogroup
        $(declare -p SOURCE RELEASE TIDY_JOBS tidy_flags tidy_passed)
        $(declare -f project_files each run_clang_tidy)
        run_clang_tidy chrt --idle 0" >/dev/null 2>&1 </dev/null &
    tidy_group=$!
    disown
}

end_early_clang_tidy() {
    [[ -z $tidy_group ]] || kill -- "-$tidy_group" 2>/dev/null || true
    tidy_group=
}

lint_clang_tidy() {
    run_clang_tidy env
}

lint_flake8() {
    files_in_language py python3 | each "$PYTHON" -m flake8
}

lint_mypy() {
    files_in_language py python3 | grep -Ev '(^|/)(test_[^/]*|conftest)\.py$' |
        each "$PYTHON" -m mypy
}

lint_shellcheck() {
    files_in_language '(ba)?sh' '(ba)?sh' | each shellcheck --external-sources
}

lint_php() {
    project_files '*.php' | each -n 1 "$BUNDLES"/php/usr/bin/php[0-9]* -n -l
}
