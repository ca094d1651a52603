#include "audit/probes.h"

#include "base/hash.h"

#include <string.h>

/* In tokens, to each side. The shortest run is the least likely to take in a neighbour's noise. */
#define LONGEST_REACH 32

/* So that a random list leaves room for the rest of the page. */
#define PROBES_PER_LIST 6

#define ADDRESS_REACH 64 /* bytes */

static uint32_t hash_run(const sc_token *tokens, uint32_t length)
{
    uint64_t hash = 0;
    for (uint32_t i = 0; i < length; i++) {
        hash = sc_mix(hash + tokens[i].hash);
    }
    return (uint32_t)hash;
}

static bool has_run(const sc_tokens *page, const sc_run *run)
{
    for (uint32_t at = 0; at + run->length <= page->count; at++) {
        if (page->tokens[at].hash == run->first &&
            hash_run(page->tokens + at, run->length) == run->all) {
            return true;
        }
    }
    return false;
}

static sc_run find_own_run(const sc_tokens pages[2], const sc_hunk *hunk, int side)
{
    uint32_t ahead = hunk->length[side] + hunk->common_after;
    for (uint32_t reach = 1; reach <= LONGEST_REACH && ahead > 0; reach *= 2) {
        uint32_t back = SC_MIN(reach, hunk->common_before);
        const sc_token *first = pages[side].tokens + hunk->start[side] - back;
        uint32_t length = back + SC_MIN(reach, ahead);
        sc_run run = {first->hash, hash_run(first, length), length};
        if (!has_run(&pages[!side], &run)) {
            return run;
        }
    }
    return (sc_run){0};
}

static bool shows_address(const sc_tokens *page, const sc_hunk *hunk, const char *address)
{
    size_t at = page->tokens[SC_MIN(hunk->start[1], page->count - 1)].start;
    size_t length = SC_MIN(strlen(address), ADDRESS_REACH);
    size_t from = at - SC_MIN(at, length - 1);
    return length > 0 &&
           memmem(page->text.data + from, SC_MIN(at + length, page->text.length) - from, address,
                  length) != NULL;
}

static bool is_covered(const sc_probes *probes, const sc_place *place)
{
    uint32_t in_list = 0;
    for (uint32_t i = 0; i < probes->count; i++) {
        const sc_place *other = &probes->probes[i].place;
        if (other->id == place->id) {
            return true;
        }
        in_list += place->list != 0 && other->list == place->list;
    }
    return in_list >= PROBES_PER_LIST;
}

void sc_probes_make(sc_probes *probes, const sc_tokens pages[2], const apr_array_header_t *hunks,
                    const char *address)
{
    int stride = hunks->nelts / SC_MOST_PROBES + 1;
    int tries = 2 * SC_MOST_PROBES;
    probes->count = 0;
    for (int first = 0; first < stride; first++) {
        for (int i = first; i < hunks->nelts && probes->count < SC_MOST_PROBES && tries > 0;
             i += stride) {
            const sc_hunk *hunk = &APR_ARRAY_IDX(hunks, i, sc_hunk);
            if (is_covered(probes, &hunk->place)) {
                continue;
            }
            sc_probe *probe = &probes->probes[probes->count];
            *probe = (sc_probe){hunk->place,
                                {find_own_run(pages, hunk, 0), find_own_run(pages, hunk, 1)},
                                hunk->path < SC_PATH_LOCATION ||
                                    shows_address(&pages[1], hunk, address)};
            probes->count += probe->runs[0].length + probe->runs[1].length > 0;
            tries--;
        }
    }
}

static sc_likeness read_probe(const sc_probe *probe, const sc_tokens *page)
{
    const sc_run *runs = probe->runs;
    bool is_first = runs[0].length > 0 ? has_run(page, &runs[0]) : !has_run(page, &runs[1]);
    bool is_second = runs[0].length > 0 && runs[1].length > 0 ? has_run(page, &runs[1]) : !is_first;
    if (is_first == is_second) {
        return SC_LIKE_NEITHER;
    }
    return is_first ? SC_LIKE_FIRST : SC_LIKE_SECOND;
}

sc_reading sc_probes_read(const sc_probes *probes, const sc_tokens *page)
{
    sc_reading reading = 0;
    for (uint32_t i = 0; i < probes->count; i++) {
        reading |= (sc_reading)read_probe(&probes->probes[i], page) << 2 * i;
    }
    return reading;
}
