# shellcheck shell=bash
# Runs the steps of build/test, prints a line for each, and counts what passed and failed.

passed=0
failed=0

# step NAME COMMAND...: counts as one test.
step() {
    counted_step "$1" count_as_one "${@:2}"
}

# counted_step NAME COUNTER COMMAND...: COUNTER gets the command's log and exit status, and
# prints "PASSED FAILED". A command that crashes, or that runs no test, counts as one failure.
counted_step() {
    local name=$1 counter=$2 log="$OUT/logs/$1.log" start=$SECONDS status=0 good bad
    mkdir -p "$OUT/logs"
    printf '%-16s' "$name"
    ("${@:3}") >"$log" 2>&1 </dev/null || status=$?
    read -r good bad < <("$counter" "$log" "$status") || { good=0 bad=0; }
    if ((bad == 0 && (status != 0 || good == 0))); then
        bad=1
    fi
    record "$good" "$bad" $((SECONDS - start)) || { cat "$log" && false; }
}

record() {
    local good=$1 bad=$2 seconds=$3
    passed=$((passed + good))
    failed=$((failed + bad))
    if ((bad == 0)); then
        printf 'ok      %5d   %3d s\n' "$good" "$seconds"
    else
        printf 'FAILED  %5d of %d\n' "$bad" $((good + bad))
        return 1
    fi
}

# For a step that cannot run because one that it needs has failed.
blocked_step() {
    printf '%-16sFAILED  not run: it needs %s\n' "$1" "$2"
    failed=$((failed + 1))
}

count_as_one() {
    if (($2 == 0)); then echo 1 0; else echo 0 1; fi
}

count_check_results() {
    awk -F '[:,] *' '/^[0-9]+%: Checks: / { all += $3; bad += $5 + $7 }
        END { print all - bad, bad + 0 }' "$1"
}

# Prints the totals, and fails if anything did.
conclude() {
    echo "$passed passed, $failed failed"
    ((failed == 0))
}
