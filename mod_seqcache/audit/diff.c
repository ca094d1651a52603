#include "audit/diff.h"

#include "base/hash.h"
#include "base/utf8.h"

/* Comparisons of tokens, after which two pages count as having too many edits. */
#define MOST_STEPS 20000000

/* In tokens. */
#define FARTHEST_LABEL 24

#define SET_BITS (1U << 23)
#define EXCERPT_LEAD 30

/* Myers's algorithm ("An O(ND) difference algorithm and its variations", 1986). Row d has, for each
 * diagonal k from -d to d in steps of two, how far into the first page d edits reach. */
typedef struct {
    const sc_token *a, *b;
    int32_t a_count, b_count;
    int32_t *rows[SC_MOST_EDITS + 1];
} search;

static int32_t reach(const search *search, int32_t edits, int32_t diagonal)
{
    return search->rows[edits][(diagonal + edits) / 2];
}

static bool is_insertion(const search *search, int32_t edits, int32_t diagonal)
{
    return diagonal == -edits || (diagonal != edits && reach(search, edits - 1, diagonal - 1) <
                                                           reach(search, edits - 1, diagonal + 1));
}

static int32_t after_edit(const search *search, int32_t edits, int32_t diagonal)
{
    if (edits == 0) {
        return 0;
    }
    return is_insertion(search, edits, diagonal) ? reach(search, edits - 1, diagonal + 1)
                                                 : reach(search, edits - 1, diagonal - 1) + 1;
}

/* Returns -1 if there are too many. */
static int32_t count_edits(apr_pool_t *pool, search *search)
{
    int64_t steps = 0;
    for (int32_t edits = 0; edits <= SC_MOST_EDITS && steps < MOST_STEPS; edits++) {
        int32_t *row = search->rows[edits] = apr_palloc(pool, (edits + 1U) * sizeof *row);
        for (int32_t diagonal = -edits; diagonal <= edits; diagonal += 2) {
            int32_t x = after_edit(search, edits, diagonal);
            for (; x < search->a_count && x - diagonal < search->b_count &&
                   search->a[x].hash == search->b[x - diagonal].hash;
                 x++) {
                steps++;
            }
            *row++ = x;
            if (x == search->a_count && x - diagonal == search->b_count) {
                return edits;
            }
        }
    }
    return -1;
}

/* The edits come last first. */
static void add_edit(apr_array_header_t *hunks, uint32_t x, uint32_t y, int side)
{
    sc_hunk *later = hunks->nelts == 0 ? NULL : &APR_ARRAY_IDX(hunks, hunks->nelts - 1, sc_hunk);
    if (later == NULL || later->start[0] != x + (side == 0) || later->start[1] != y + (side == 1)) {
        later = apr_array_push(hunks);
        *later = (sc_hunk){0};
    }
    later->start[0] = x;
    later->start[1] = y;
    later->length[side]++;
}

static void trace_back(const search *search, int32_t edits, apr_array_header_t *hunks)
{
    for (int32_t diagonal = search->a_count - search->b_count; edits > 0; edits--) {
        bool inserts = is_insertion(search, edits, diagonal);
        diagonal += inserts ? 1 : -1;
        int32_t x = reach(search, edits - 1, diagonal);
        add_edit(hunks, (uint32_t)x, (uint32_t)(x - diagonal), inserts);
    }
    sc_hunk *all = (sc_hunk *)hunks->elts;
    for (int first = 0, last = hunks->nelts - 1; first < last; first++, last--) {
        sc_hunk held = all[first];
        all[first] = all[last];
        all[last] = held;
    }
}

/* `changed`, which may be NULL, marks the tokens that cannot be labels. */
static sc_place place_at(const sc_tokens *page, uint32_t token, const bool *changed)
{
    token = SC_MIN(token, page->count - 1);
    const sc_token *tokens = page->tokens;
    uint64_t id = tokens[token].path;
    if (!tokens[token].starts_node && token > 0 && !tokens[token - 1].is_word) {
        id += (uint64_t)tokens[token - 1].hash << 32;
    }
    for (uint32_t at = token; at > 0 && !tokens[at].starts_node && token - at < FARTHEST_LABEL;) {
        if (tokens[--at].is_label && (changed == NULL || !changed[at])) {
            id = sc_mix(id) + tokens[at].hash;
            break;
        }
    }
    return (sc_place){(uint32_t)sc_mix(id), page->elements[tokens[token].element].path,
                      sc_tokens_list_at(page, token)};
}

sc_place sc_place_of_token(const sc_tokens *page, uint32_t token)
{
    return place_at(page, token, NULL);
}

static void locate(sc_hunk *hunk, const sc_tokens pages[2], bool *const changed[2])
{
    int side = hunk->length[0] == 0;
    hunk->place = place_at(&pages[side], hunk->start[side], changed == NULL ? NULL : changed[side]);
    hunk->path = pages[side].tokens[hunk->start[side]].path;
}

static void describe(apr_pool_t *pool, const sc_tokens pages[2], apr_array_header_t *hunks)
{
    bool *changed[2] = {apr_pcalloc(pool, pages[0].count), apr_pcalloc(pool, pages[1].count)};
    sc_hunk *all = (sc_hunk *)hunks->elts;
    for (int i = 0; i < hunks->nelts; i++) {
        uint32_t next = i + 1 < hunks->nelts ? all[i + 1].start[0] : pages[0].count;
        all[i].common_before = i == 0 ? all[i].start[0] : all[i - 1].common_after;
        all[i].common_after = next - all[i].start[0] - all[i].length[0];
        locate(&all[i], pages, changed);
        for (int side = 0; side < 2; side++) {
            memset(changed[side] + all[i].start[side], true, all[i].length[side]);
        }
    }
}

static void list_unmatched(apr_pool_t *pool, const sc_tokens pages[2], int side,
                           apr_array_header_t *hunks)
{
    uint8_t *others = apr_pcalloc(pool, SET_BITS / 8);
    for (uint32_t i = 0; i < pages[!side].count; i++) {
        uint32_t bit = pages[!side].tokens[i].hash % SET_BITS;
        others[bit / 8] |= 1U << bit % 8;
    }
    for (uint32_t i = 0; i < pages[side].count; i++) {
        uint32_t bit = pages[side].tokens[i].hash % SET_BITS;
        if ((others[bit / 8] & 1U << bit % 8) == 0) {
            others[bit / 8] |= 1U << bit % 8;
            sc_hunk hunk = {{SC_MIN(i, pages[0].count - 1), SC_MIN(i, pages[1].count - 1)},
                            {side == 0, side == 1},
                            .is_unaligned = true};
            locate(&hunk, pages, NULL);
            APR_ARRAY_PUSH(hunks, sc_hunk) = hunk;
        }
    }
}

static void add_first_difference(const sc_tokens pages[2], uint32_t at, apr_array_header_t *hunks)
{
    bool is_head = at < SC_PATH_TYPE;
    sc_hunk hunk = {{at, at},
                    {is_head ? 1 : pages[0].count - at, is_head ? 1 : pages[1].count - at},
                    .common_before = is_head ? 0 : at};
    locate(&hunk, pages, NULL);
    APR_ARRAY_PUSH(hunks, sc_hunk) = hunk;
}

apr_array_header_t *sc_diff(apr_pool_t *pool, const sc_tokens pages[2])
{
    apr_array_header_t *hunks = apr_array_make(pool, 8, sizeof(sc_hunk));
    uint32_t common = 0;
    while (common + 1 < SC_MIN(pages[0].count, pages[1].count) &&
           pages[0].tokens[common].hash == pages[1].tokens[common].hash) {
        common++;
    }
    if (common < SC_PATH_TYPE) {
        add_first_difference(pages, common, hunks);
        return hunks;
    }
    search *search = apr_palloc(pool, sizeof *search);
    search->a = pages[0].tokens;
    search->b = pages[1].tokens;
    search->a_count = (int32_t)pages[0].count;
    search->b_count = (int32_t)pages[1].count;
    int32_t edits = count_edits(pool, search);
    if (edits >= 0) {
        trace_back(search, edits, hunks);
        describe(pool, pages, hunks);
        return hunks;
    }
    list_unmatched(pool, pages, 0, hunks);
    list_unmatched(pool, pages, 1, hunks);
    if (hunks->nelts == 0) {
        add_first_difference(pages, common, hunks);
    }
    return hunks;
}

sc_span sc_hunk_excerpt(const sc_tokens pages[2], const sc_hunk *hunk, int side, size_t most)
{
    const sc_tokens *page = &pages[side];
    uint32_t token = SC_MIN(hunk->start[side], page->count - 1);
    size_t at = page->tokens[token].start;
    if (hunk->path < SC_PATH_LOCATION) {
        return (sc_span){page->text.data + at,
                         SC_MIN(page->tokens[token + 1].start - at - 1, most)};
    }
    bool is_body = hunk->path != SC_PATH_LOCATION;
    while (token > SC_PATH_TYPE && at - page->tokens[token - 1].start <= EXCERPT_LEAD &&
           (page->tokens[token - 1].path != SC_PATH_LOCATION) == is_body) {
        token--;
    }
    at = page->tokens[token].start;
    return sc_utf8_without_stump(
        (sc_span){page->text.data + at, SC_MIN(page->text.length - at, most)});
}
