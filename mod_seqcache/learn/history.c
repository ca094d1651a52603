#include "learn/history.h"

#include "base/seqlock.h"

#include <math.h>
#include <string.h>

/* Smaller values count as 0, which also keeps the processor away from subnormal numbers. */
#define NEGLIGIBLE 1e-12F

/* A first request counts in full where one new page in this many is asked for again. */
#define USUAL_FIRSTS_PER_SECOND_REQUEST 2

/* Novelty is halved after this many first and second requests. */
#define NOVELTY_MEMORY 4096

/* What is assumed, of the site and then of a route, weighs as much as this many first requests. */
#define NOVELTY_DOUBT 16

size_t sc_history_bytes_per_page(void)
{
    return sizeof(sc_page_row) + 2 * sizeof(uint32_t);
}

void sc_history_place(sc_history *history, sc_arena *arena, uint32_t pages)
{
    history->state = sc_arena_take(arena, 1, sizeof *history->state);
    sc_assoc_place(&history->assoc, arena, pages);
    uint32_t places = sc_assoc_places(&history->assoc);
    history->rows = sc_arena_take(arena, places, sizeof *history->rows);
    history->roll = sc_arena_take(arena, places, sizeof *history->roll);
}

sc_scales sc_history_scales(const sc_history *history)
{
    SC_RACY_READS_BEGIN();
    sc_scales scales = history->state->scales;
    SC_RACY_READS_END();
    return scales;
}

uint32_t sc_history_now(const sc_history *history)
{
    return history->state->scales.tick;
}

uint32_t sc_history_pages(const sc_history *history)
{
    return SC_MIN(history->state->pages, sc_assoc_places(&history->assoc));
}

/* Fades the four terms from `first` on. */
static inline sc_floats fade(const sc_scales *scales, sc_term first, uint32_t ticks,
                             sc_floats terms)
{
    terms *= sc_floats_halve(SC_FLOATS_AT(scales->fading[first]) * (float)ticks);
    return sc_floats_where(terms > NEGLIGIBLE, terms);
}

void sc_history_fading(const sc_scales *scales, uint32_t ticks, float left[SC_TERMS])
{
    for (sc_term first = 0; first < SC_TERMS; first += SC_LANES) {
        SC_FLOATS_AT(left[first]) = fade(scales, first, ticks, (sc_floats){1, 1, 1, 1});
    }
}

/* A row may be newer than a worker's copy of the scales. */
static uint32_t ticks_since(const sc_scales *scales, uint32_t tick)
{
    const uint32_t clock_skew = 1 << 24;
    return tick - scales->tick < clock_skew ? 0 : scales->tick - tick;
}

/* Each request adds 1 to what is left of the earlier ones. */
static bool is_novel(const sc_page_row *row)
{
    return row->frequencies[SC_TERM_LONG] == 1;
}

static float credence_of(const sc_novelty *novelty, float assumed)
{
    return (USUAL_FIRSTS_PER_SECOND_REQUEST * novelty->seconds + NOVELTY_DOUBT * assumed) /
           (novelty->firsts + NOVELTY_DOUBT);
}

static float novel_credence(const sc_history_state *state, uint32_t node)
{
    SC_RACY_READS_BEGIN();
    float credence = credence_of(&state->route_novelty[node], credence_of(&state->novelty, 1));
    SC_RACY_READS_END();
    return SC_MIN(credence, 1);
}

float sc_history_credence(const sc_history *history, const sc_page_terms *page)
{
    return page->is_novel ? novel_credence(history->state, page->node) : 1;
}

bool sc_history_read(const sc_history *history, const sc_scales *scales, uint32_t page,
                     sc_page_terms *out)
{
    uint32_t place = sc_assoc_find(&history->assoc, page);
    if (place == SC_NOWHERE) {
        *out = (sc_page_terms){0};
        return false;
    }
    const sc_page_row *row = &history->rows[place];
    SC_RACY_READS_BEGIN();
    SC_FLOATS_AT(out->terms[SC_TERM_LONG]) =
        fade(scales, SC_TERM_LONG, ticks_since(scales, row->frequencies_tick), row->frequencies);
    SC_FLOATS_AT(out->terms[SC_TERM_RETURN]) =
        fade(scales, SC_TERM_RETURN, ticks_since(scales, row->chances_tick), row->chances);
    out->node = row->node % SC_MAX_NODES;
    out->is_novel = is_novel(row);
    SC_RACY_READS_END();
    return true;
}

void sc_history_expect(const sc_history *history, const uint32_t *pages, size_t count)
{
    const sc_assoc_table *assoc = &history->assoc;
    for (size_t i = 0; i < count; i++) {
        __builtin_prefetch(&assoc->ids[sc_assoc_set_of(assoc, pages[i])]);
    }
    for (size_t i = 0; i < count; i++) {
        uint32_t place = sc_assoc_find(assoc, pages[i]);
        if (place != SC_NOWHERE) {
            __builtin_prefetch(&history->rows[place]);
            __builtin_prefetch(&history->rows[place].node);
        }
    }
}

float sc_history_share(const sc_history *history, const sc_page_terms *page)
{
    SC_RACY_READS_BEGIN();
    float requests = (float)history->state->route_requests[page->node];
    SC_RACY_READS_END();
    return page->terms[SC_TERM_MEDIUM] / (SC_MAX(requests, page->terms[SC_TERM_MEDIUM]) + 1);
}

void sc_history_add_route_term(const sc_history *history, sc_page_terms *page)
{
    SC_RACY_READS_BEGIN();
    float demand = history->state->route_demand[page->node];
    SC_RACY_READS_END();
    sc_floats chances = SC_FLOATS_AT(page->terms[SC_TERM_RETURN]);
    chances[SC_TERM_ROUTE - SC_TERM_RETURN] = demand * sc_history_share(history, page);
    SC_FLOATS_AT(page->terms[SC_TERM_RETURN]) = chances;
}

void sc_history_rescale(sc_history *history, float pages_that_fit, float click_gap)
{
    float longest = SC_MAX(400 * pages_that_fit, 20000);
    float shortest = SC_MAX(6 * pages_that_fit, 400);
    const float half_lives[SC_TERMS] = {
        [SC_TERM_LONG] = longest,     [SC_TERM_MEDIUM] = sqrtf(longest * shortest),
        [SC_TERM_SHORT] = shortest,   [SC_TERM_RECENT] = SC_MAX(pages_that_fit, click_gap),
        [SC_TERM_RETURN] = click_gap, [SC_TERM_LATE_RETURN] = 6 * click_gap,
        [SC_TERM_NEXT] = click_gap,   [SC_TERM_ROUTE] = click_gap};
    sc_history_state *state = history->state;
    state->scales.pages_that_fit = pages_that_fit;
    state->scales.click_gap = click_gap;
    for (size_t term = 0; term < SC_TERMS; term++) {
        state->scales.fading[term] = 1 / half_lives[term];
        state->kept_per_tick[term] = exp2(-1.0 / half_lives[term]);
    }
}

void sc_history_tick(sc_history *history, bool begins_visit, const float *demand, uint32_t nodes)
{
    static const float no_demand[SC_MAX_NODES];
    sc_history_state *state = history->state;
    sc_scales *scales = &state->scales;
    scales->tick++;
    for (size_t term = 0; term < SC_FREQUENCY_TERMS; term++) {
        scales->requests[term] = scales->requests[term] * state->kept_per_tick[term] + NEGLIGIBLE;
    }
    scales->visits = scales->visits * state->kept_per_tick[SC_TERM_LONG] + begins_visit;

    double requests_kept = state->kept_per_tick[SC_TERM_MEDIUM];
    float demand_kept = (float)state->kept_per_tick[SC_TERM_ROUTE];
    demand = demand != NULL ? demand : no_demand;
    for (uint32_t node = 0; node < nodes; node++) {
        state->route_requests[node] = state->route_requests[node] * requests_kept + NEGLIGIBLE;
        state->route_demand[node] =
            state->route_demand[node] * demand_kept + demand[node] + NEGLIGIBLE;
    }
}

void sc_history_add(sc_history *history, uint32_t page, sc_floats chances)
{
    uint32_t place = sc_assoc_find(&history->assoc, page);
    if (place == SC_NOWHERE) {
        return;
    }
    const sc_scales *scales = &history->state->scales;
    sc_page_row *row = &history->rows[place];
    chances += fade(scales, SC_TERM_RETURN, scales->tick - row->chances_tick, row->chances);
    row->chances = sc_floats_where(chances > 0, chances);
    row->chances_tick = scales->tick;
}

/* The short term lets a new page outlast older ones that were seen as rarely. */
static double worth_of(const sc_history_state *state, const sc_page_row *row)
{
    const sc_scales *scales = &state->scales;
    float credence = is_novel(row) ? novel_credence(state, row->node % SC_MAX_NODES) : 1;
    sc_floats terms =
        fade(scales, SC_TERM_LONG, scales->tick - row->frequencies_tick, row->frequencies);
    return credence * (terms[SC_TERM_MEDIUM] + terms[SC_TERM_SHORT]) * row->cost_per_byte;
}

static double worth_of_row(const void *table, uint32_t place)
{
    const sc_history *history = table;
    return worth_of(history->state, &history->rows[place]);
}

static void enter(sc_history *history, uint32_t page, uint32_t place, const sc_page_row *row)
{
    sc_history_state *state = history->state;
    if (SC_GET(history->assoc.ids[place]) == 0 && state->pages < sc_assoc_places(&history->assoc)) {
        history->roll[state->pages] = place;
        state->pages++;
    }
    history->rows[place] = *row;
    SC_SET(history->assoc.ids[place], page);
}

void sc_history_restore(sc_history *history, uint32_t page, const sc_page_row *row)
{
    uint32_t place =
        sc_assoc_offer(&history->assoc, page, worth_of(history->state, row), worth_of_row, history);
    if (place != SC_NOWHERE) {
        enter(history, page, place, row);
    }
}

void sc_history_copy(sc_history *history, uint32_t from, uint32_t to)
{
    uint32_t place = sc_assoc_find(&history->assoc, from);
    if (place != SC_NOWHERE) {
        sc_page_row row = history->rows[place];
        sc_history_restore(history, to, &row);
    }
}

static void count_novelty(sc_novelty *novelty, bool is_first)
{
    novelty->firsts += is_first;
    novelty->seconds += !is_first;
    if (novelty->firsts + novelty->seconds >= NOVELTY_MEMORY) {
        *novelty = (sc_novelty){novelty->firsts / 2, novelty->seconds / 2};
    }
}

void sc_history_count(sc_history *history, uint32_t page, uint32_t node, float cost_per_byte)
{
    sc_history_state *state = history->state;
    uint32_t place = sc_assoc_find(&history->assoc, page);
    if (place == SC_NOWHERE || is_novel(&history->rows[place])) {
        count_novelty(&state->novelty, place == SC_NOWHERE);
        count_novelty(&state->route_novelty[node], place == SC_NOWHERE);
    }
    if (place == SC_NOWHERE) {
        place = sc_assoc_choose(&history->assoc, page, worth_of_row, history);
        enter(history, page, place, &(sc_page_row){0});
    }
    sc_page_row *row = &history->rows[place];
    uint32_t tick = state->scales.tick;
    row->frequencies =
        fade(&state->scales, SC_TERM_LONG, tick - row->frequencies_tick, row->frequencies) + 1;
    row->frequencies_tick = tick;
    row->node = node;
    row->cost_per_byte = cost_per_byte;
    for (size_t term = 0; term < SC_FREQUENCY_TERMS; term++) {
        state->scales.requests[term]++;
    }
    state->route_requests[node]++;
}

uint32_t sc_history_sample(const sc_history *history, sc_random *random)
{
    uint32_t pages = sc_history_pages(history);
    uint32_t place = pages == 0 ? SC_NOWHERE : history->roll[sc_random_below(random, pages)];
    return place < sc_assoc_places(&history->assoc) ? SC_GET(history->assoc.ids[place]) : 0;
}
