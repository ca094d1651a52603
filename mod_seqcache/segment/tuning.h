/* Settings that were changed while the server runs. They hold for one generation of it. */
#ifndef SC_SEGMENT_TUNING_H
#define SC_SEGMENT_TUNING_H

#include "base/lock.h"
#include "learn/miner.h"
#include "prefetch/notice.h"

#define SC_POLICY_TEXT_SIZE 128

typedef struct {
    char policy[SC_POLICY_TEXT_SIZE];
    sc_mining mining;
    sc_prefetch_tuning prefetch;
} sc_settings;

typedef struct sc_tuning sc_tuning;

sc_tuning *sc_tuning_place(sc_arena *arena);
bool sc_tuning_format(sc_tuning *tuning);

/* Changes with each tuning. 0 while this generation has had none. */
uint32_t sc_tuning_edition(const sc_tuning *tuning, uint32_t generation);

/* Replaces `settings` with the tuned ones, if there are any. Returns false if it cannot tell. */
bool sc_tuning_read(sc_tuning *tuning, uint32_t generation, sc_settings *settings);

/* `change` gets the settings in force, which are `settings` unless they are tuned. What it leaves
 * is published if it returns true. Returns false if a lock could not be had. */
bool sc_tuning_change(sc_tuning *tuning, uint32_t generation, sc_settings *settings,
                      bool (*change)(void *state, sc_settings *settings), void *state);

/* Sets one by its name in POST /tune. Returns NULL, or what is wrong. */
const char *sc_settings_set(apr_pool_t *pool, sc_settings *settings, const char *name,
                            const char *value);

#endif
