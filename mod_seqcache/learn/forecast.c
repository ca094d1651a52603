#include "learn/forecast.h"

#include "base/seqlock.h"

#include <math.h>

#define FIRST_CLICK_GAP 8
#define GAP_SMOOTHING 0.01F

/* The mean of an exponential distribution is this many times its geometric mean. */
#define MEAN_OVER_GEOMETRIC_MEAN 1.78F

#define RETURN_DOUBT 2

/* A smaller chance, or part of a loan, is not worth the work. */
#define FORGOTTEN 0.01F

void sc_forecast_place(sc_forecast *forecast, sc_arena *arena, sc_history *history, sc_rules *rules)
{
    *forecast = (sc_forecast){sc_arena_take(arena, 1, sizeof *forecast->state), history, rules};
}

float sc_forecast_return_chance(const sc_forecast *forecast, uint32_t node)
{
    SC_RACY_READS_BEGIN();
    float chance = forecast->state->routes[node].forecast[0];
    SC_RACY_READS_END();
    return chance;
}

float sc_forecast_click_gap(const sc_forecast *forecast)
{
    return FIRST_CLICK_GAP * expf(forecast->state->log_gap);
}

/* Averaged by logarithm, so that a visitor who comes back from lunch moves it little. */
static void count_gap(sc_forecast_state *state, uint32_t ticks)
{
    float gap = 2 * MEAN_OVER_GEOMETRIC_MEAN * (float)SC_MAX(ticks, 1);
    state->log_gap += GAP_SMOOTHING * (logf(gap / FIRST_CLICK_GAP) - state->log_gap);
}

/* A visitor who will go back to a list after one item wants it kept now, so a page's forecast is
 * the best average over the steps to come. */
static void work_out_forecast(sc_route_returns *route)
{
    float sums[SC_MAX_DEPTH + 1] = {0};
    for (size_t back = 0; back < SC_MAX_DEPTH; back++) {
        sums[back + 1] = sums[back] + route->returns[back] / (route->chances[back] + RETURN_DOUBT);
    }
    for (size_t back = 0; back < SC_MAX_DEPTH; back++) {
        float best = 0;
        for (size_t end = back + 1; end <= SC_MAX_DEPTH; end++) {
            best = SC_MAX(best, (sums[end] - sums[back]) / (float)(end - back));
        }
        route->forecast[back] = best;
    }
}

static void count_return(sc_route_returns *route, size_t back, bool has_returned)
{
    enum {
        CHANCES_PER_UPDATE = 8
    };
    if (route->chances[back] >= SC_HALVING_CHANCES) {
        route->chances[back] /= 2;
        route->returns[back] /= 2;
    }
    route->chances[back]++;
    route->returns[back] += has_returned;
    if (route->chances[back] < CHANCES_PER_UPDATE ||
        (uint32_t)route->chances[back] % CHANCES_PER_UPDATE == 0) {
        work_out_forecast(route);
    }
}

/* Whether the page this many steps back has not been seen since. */
static bool is_latest_visit(const sc_session *session, size_t back)
{
    for (size_t later = 0; later < back; later++) {
        if (session->pages[later] == session->pages[back]) {
            return false;
        }
    }
    return true;
}

/* Names the session's last two pages as the source of a rule. */
static uint32_t pair_of(const sc_session *session)
{
    return (uint32_t)sc_mix((uint64_t)session->pages[1] << 32 | session->pages[0]) | 1;
}

static const sc_rule_row *rules_for(const sc_forecast *forecast, const sc_session *session,
                                    const sc_rule_reading *reading)
{
    const sc_rule_row *row = reading->uses_pairs && session->length > 1
                                 ? sc_rules_row(forecast->rules, pair_of(session))
                                 : NULL;
    return row != NULL && row->total > reading->support
               ? row
               : sc_rules_row(forecast->rules, session->pages[0]);
}

/* The rows of the successors are fetched from memory together. */
static void lend_onward(sc_forecast *forecast, const sc_rule_row *row,
                        const sc_rule_reading *reading, sc_floats onward)
{
    uint32_t pages[SC_SUCCESSORS];
    float chances[SC_SUCCESSORS];
    size_t count = 0;
    for (uint32_t i = 0; i < forecast->rules->successors; i++) {
        const sc_successor *next = &row->successors[i];
        float chance = (float)next->count / ((float)row->total + reading->doubt);
        if (chance > FORGOTTEN && next->count >= reading->support &&
            chance >= reading->confidence) {
            pages[count] = next->page;
            chances[count++] = chance;
        }
    }
    if (count > 0) {
        sc_history_expect(forecast->history, pages, count);
    }
    for (size_t i = 0; i < count; i++) {
        sc_history_add(forecast->history, pages[i], chances[i] * onward);
    }
}

/* `parts` scales what each term gets: 1 to lend, and less than 0 to take back. What was lent is
 * worked out anew rather than remembered; the small difference fades with the term. */
static void lend(sc_forecast *forecast, const sc_session *session, const sc_rule_reading *reading,
                 const float parts[SC_TERMS])
{
    sc_floats returns = {parts[SC_TERM_RETURN], parts[SC_TERM_LATE_RETURN], 0, 0};
    for (size_t back = 0; back < session->length; back++) {
        float chance = forecast->state->routes[session->nodes[back]].forecast[back];
        if (chance > FORGOTTEN && is_latest_visit(session, back)) {
            sc_history_add(forecast->history, session->pages[back], chance * returns);
        }
    }
    const sc_rule_row *row =
        fabsf(parts[SC_TERM_NEXT]) > FORGOTTEN ? rules_for(forecast, session, reading) : NULL;
    if (row != NULL) {
        lend_onward(forecast, row, reading, (sc_floats){0, 0, parts[SC_TERM_NEXT], 0});
    }
}

void sc_forecast_leave(sc_forecast *forecast, const sc_session *session, uint32_t page,
                       const sc_rule_reading *reading, bool forgets)
{
    if (session->length == 0) {
        return;
    }
    sc_scales scales = sc_history_scales(forecast->history);
    uint32_t ticks = scales.tick - session->last_tick;
    float parts[SC_TERMS];
    sc_history_fading(&scales, ticks, parts);
    for (size_t term = 0; term < SC_TERMS; term++) {
        parts[term] = -parts[term];
    }
    lend(forecast, session, reading, parts);

    count_gap(forecast->state, ticks);
    for (size_t back = 0; back < session->length; back++) {
        if (is_latest_visit(session, back)) {
            count_return(&forecast->state->routes[session->nodes[back]], back,
                         session->pages[back] == page);
        }
    }
    sc_rules_count(forecast->rules, session->pages[0], page, scales.tick, forgets);
    if (reading->uses_pairs && session->length > 1) {
        sc_rules_count(forecast->rules, pair_of(session), page, scales.tick, forgets);
    }
}

void sc_forecast_arrive(sc_forecast *forecast, sc_session *session, const sc_rule_reading *reading)
{
    static const float whole[SC_TERMS] = {1, 1, 1, 1, 1, 1, 1, 1};
    session->last_tick = sc_history_now(forecast->history);
    lend(forecast, session, reading, whole);
}
