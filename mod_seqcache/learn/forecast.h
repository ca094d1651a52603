/* What open sessions will ask for: the pages that they may return to, and those that usually
 * follow the one that they are on. A session lends these chances to the pages' histories when it
 * takes a step, and takes back what is left of them at its next. */
#ifndef SC_LEARN_FORECAST_H
#define SC_LEARN_FORECAST_H

#include "learn/history.h"
#include "learn/rules.h"
#include "learn/sessions.h"

/* How the chance of a next page is read from the rules. */
typedef struct {
    uint32_t support;
    double confidence;
    float doubt;     /* steps to nowhere that are added to each total, so that few say little */
    bool uses_pairs; /* the last two pages predict, where they have been seen together enough */
} sc_rule_reading;

/* At so many chances, a route's counts are halved. */
#define SC_HALVING_CHANCES 4096

/* Of pages of one route that lay a given number of steps back. */
typedef struct {
    float chances[SC_MAX_DEPTH];
    float returns[SC_MAX_DEPTH];
    float forecast[SC_MAX_DEPTH];
} sc_route_returns;

typedef struct {
    float log_gap; /* less that of the gap before any is seen */
    sc_route_returns routes[SC_MAX_NODES];
} sc_forecast_state;

typedef struct {
    sc_forecast_state *state;
    sc_history *history;
    sc_rules *rules;
} sc_forecast;

void sc_forecast_place(sc_forecast *forecast, sc_arena *arena, sc_history *history,
                       sc_rules *rules);

/* For anyone: the chance, for each of its next steps, that a session comes back to the page of this
 * route that it has just seen. */
float sc_forecast_return_chance(const sc_forecast *forecast, uint32_t node);

/* For the miner. */

/* Twice the typical number of ticks between two steps of a session. */
float sc_forecast_click_gap(const sc_forecast *forecast);

/* Call it before the session moves on to `page`, which is 0 if it has no name. */
void sc_forecast_leave(sc_forecast *forecast, const sc_session *session, uint32_t page,
                       const sc_rule_reading *reading, bool forgets);

/* Call it after. */
void sc_forecast_arrive(sc_forecast *forecast, sc_session *session, const sc_rule_reading *reading);

#endif
