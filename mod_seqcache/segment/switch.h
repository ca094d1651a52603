/* The switch that sends every request past the cache. It has a block of shared memory of its own,
 * which is mapped once, so that it reaches the workers of all generations and outlasts reloads. */
#ifndef SC_SEGMENT_SWITCH_H
#define SC_SEGMENT_SWITCH_H

#include "base/basics.h"

/* It outlives the module: never change it. */
typedef struct {
    _Atomic uint32_t is_off;
} sc_switch_block;

/* A cache outside httpd has no switch, which is NULL. */
static inline bool sc_switch_is_off(const sc_switch_block *cache_switch)
{
    return cache_switch != NULL && atomic_load(&cache_switch->is_off) != 0;
}

/* It takes no lock, so a frozen process cannot hold it up. */
static inline void sc_switch_set(sc_switch_block *cache_switch, bool is_on)
{
    atomic_store(&cache_switch->is_off, !is_on);
}

#endif
