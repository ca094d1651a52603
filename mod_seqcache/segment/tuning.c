#include "segment/tuning.h"

#include "policy/policy.h"

#include <apr_strings.h>
#include <string.h>

/* Two copies, so that a process that dies while writing leaves the one in force whole. */
struct sc_tuning {
    sc_lock lock;
    _Atomic uint64_t stamp; /* the generation, and below it the edition */
    sc_settings copies[2];
};

sc_tuning *sc_tuning_place(sc_arena *arena)
{
    return sc_arena_take(arena, 1, sizeof(sc_tuning));
}

bool sc_tuning_format(sc_tuning *tuning)
{
    return sc_lock_init(&tuning->lock);
}

uint32_t sc_tuning_edition(const sc_tuning *tuning, uint32_t generation)
{
    uint64_t stamp = SC_GET(tuning->stamp);
    return stamp >> 32 == generation ? (uint32_t)stamp : 0;
}

bool sc_tuning_change(sc_tuning *tuning, uint32_t generation, sc_settings *settings,
                      bool (*change)(void *state, sc_settings *settings), void *state)
{
    if (sc_lock_take(&tuning->lock) == SC_LOCK_FAILED) {
        return false;
    }
    uint32_t edition = sc_tuning_edition(tuning, generation);
    if (edition != 0) {
        *settings = tuning->copies[edition % 2];
        settings->policy[SC_POLICY_TEXT_SIZE - 1] = '\0';
    }
    /* A worker from before a reload must not undo the tuning of those after it. */
    uint64_t stamp = SC_GET(tuning->stamp);
    if (change != NULL && change(state, settings) && stamp >> 32 <= generation) {
        edition = (uint32_t)stamp + 1;
        tuning->copies[edition % 2] = *settings;
        atomic_store(&tuning->stamp, (uint64_t)generation << 32 | edition);
    }
    sc_lock_release(&tuning->lock);
    return true;
}

bool sc_tuning_read(sc_tuning *tuning, uint32_t generation, sc_settings *settings)
{
    return sc_tuning_edition(tuning, generation) == 0 ||
           sc_tuning_change(tuning, generation, settings, NULL, NULL);
}

static const sc_option *find_option(const sc_option *options, const char *name)
{
    while (options->name != NULL && strcmp(options->name, name) != 0) {
        options++;
    }
    return options->name != NULL ? options : NULL;
}

static const char *set_policy(apr_pool_t *pool, sc_settings *settings, const char *text)
{
    sc_policy_choice choice;
    if (strlen(text) >= SC_POLICY_TEXT_SIZE) {
        return apr_psprintf(pool, "expected at most %d characters", SC_POLICY_TEXT_SIZE - 1);
    }
    apr_cpystrn(settings->policy, text, SC_POLICY_TEXT_SIZE);
    return sc_policy_parse(pool, text, &choice);
}

static const char *set_value(apr_pool_t *pool, sc_settings *settings, const char *name,
                             const char *value)
{
    static const sc_option on_or_off = {.kind = SC_VALUE_SWITCH};
    if (strcmp(name, "policy") == 0) {
        return set_policy(pool, settings, value);
    }
    if (strcmp(name, "prefetch") == 0) {
        return sc_parse_value(pool, &on_or_off, value, &settings->prefetch.is_on);
    }
    const sc_option *option = find_option(sc_mining_options, name);
    if (option != NULL) {
        return sc_parse_value(pool, option, value, &settings->mining);
    }
    option = find_option(sc_prefetch_options,
                         strcmp(name, "prefetch-confidence") == 0 ? "confidence" : name);
    return option != NULL
               ? sc_parse_value(pool, option, value, &settings->prefetch.rules)
               : "no such setting; expected cache, policy, interval, depth, noise, support, "
                 "confidence, half-life, prefetch, prefetch-confidence, budget, rate, "
                 "by or reset";
}

const char *sc_settings_set(apr_pool_t *pool, sc_settings *settings, const char *name,
                            const char *value)
{
    const char *problem = set_value(pool, settings, name, value);
    return problem == NULL ? NULL : apr_pstrcat(pool, name, ": ", problem, NULL);
}
