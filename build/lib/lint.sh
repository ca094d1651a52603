# shellcheck shell=bash
# The linters. Each fails when it finds no file to check.

readonly TIDY_JOBS=2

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

# Headers are checked where they are included. The flags are relative to the build folder.
lint_clang_tidy() {
    local printed flags
    printed=$(make_in "$RELEASE" -s print-cppflags) || return
    mapfile -t flags < <(xargs printf '%s\n' <<<"$printed")
    project_files '*.c' | (cd "$RELEASE" && each -P "$TIDY_JOBS" -I '{}' \
        clang-tidy --quiet --warnings-as-errors='*' "$SOURCE/{}" -- "${flags[@]}")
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
