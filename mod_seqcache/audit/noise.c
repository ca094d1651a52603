#include "audit/noise.h"

#include "base/hash.h"

#define FIRST_SCORE 4
#define HIGHEST_SCORE 8
#define PLACES_OF_A_NOISY_LIST 3

static bool covers(const sc_noisy_place *noisy, const sc_place *place)
{
    return noisy->score > 0 &&
           (noisy->place.id == 0 ? noisy->place.list == place->list : noisy->place.id == place->id);
}

bool sc_noise_is_empty(const sc_noise *noise)
{
    for (size_t i = 0; i < SC_NOISY_PLACES; i++) {
        if (noise->places[i].score > 0) {
            return false;
        }
    }
    return true;
}

bool sc_noise_has(const sc_noise *noise, const sc_place *place)
{
    for (size_t i = 0; i < SC_NOISY_PLACES; i++) {
        if (covers(&noise->places[i], place)) {
            return true;
        }
    }
    return false;
}

bool sc_noise_has_had(const sc_noise *noise, const sc_place *place)
{
    for (size_t i = 0; i < SC_NOISY_PLACES; i++) {
        if (noise->places[i].place.id == place->id) {
            return true;
        }
    }
    return false;
}

static bool is_in_list(const sc_noisy_place *noisy, uint32_t list)
{
    return list != 0 && noisy->score > 0 && noisy->place.list == list;
}

bool sc_noise_add(sc_noise *noise, const sc_place *place)
{
    if (sc_noise_has(noise, place)) {
        return false;
    }
    size_t in_list = 1;
    for (size_t i = 0; i < SC_NOISY_PLACES; i++) {
        in_list += is_in_list(&noise->places[i], place->list);
    }
    bool is_whole = in_list >= PLACES_OF_A_NOISY_LIST;
    sc_noisy_place *weakest = noise->places;
    for (sc_noisy_place *each = noise->places; each < noise->places + SC_NOISY_PLACES; each++) {
        each->score = is_whole && is_in_list(each, place->list) ? 0 : each->score;
        weakest = each->score < weakest->score ? each : weakest;
    }
    *weakest = (sc_noisy_place){is_whole ? (sc_place){0, place->list, place->list} : *place,
                                .score = FIRST_SCORE};
    return true;
}

apr_array_header_t *sc_noise_filter(const sc_noise *noise, const apr_array_header_t *hunks)
{
    apr_array_header_t *left = apr_array_make(hunks->pool, 4, sizeof(sc_hunk));
    for (int i = 0; i < hunks->nelts; i++) {
        const sc_hunk *hunk = &APR_ARRAY_IDX(hunks, i, sc_hunk);
        if (!sc_noise_has(noise, &hunk->place)) {
            APR_ARRAY_PUSH(left, sc_hunk) = *hunk;
        }
    }
    return left;
}

static uint32_t content_of(const sc_noisy_place *noisy, const sc_tokens *page,
                           const apr_array_header_t *hunks)
{
    uint64_t content = 0;
    for (int i = 0; i < hunks->nelts; i++) {
        const sc_hunk *hunk = &APR_ARRAY_IDX(hunks, i, sc_hunk);
        for (uint32_t at = 0; at <= hunk->length[1] && covers(noisy, &hunk->place); at++) {
            content =
                sc_mix(content + 1 + (at == 0 ? 0 : page->tokens[hunk->start[1] + at - 1].hash));
        }
    }
    return (uint32_t)content;
}

void sc_noise_review(sc_noise *noise, const sc_tokens pages[2], const apr_array_header_t *hunks)
{
    for (sc_noisy_place *each = noise->places; each < noise->places + SC_NOISY_PLACES; each++) {
        uint32_t content = each->score == 0 ? 0 : content_of(each, &pages[1], hunks);
        if (each->score > 0 && content != each->last) {
            each->score += each->score < HIGHEST_SCORE;
        } else if (each->score > 0 &&
                   (content != 0 || sc_tokens_have_path(&pages[0], each->place.element))) {
            each->score--;
        }
        each->last = content;
    }
}

uint64_t sc_noise_digest(const sc_noise *noise, const sc_tokens *page)
{
    bool is_quiet = sc_noise_is_empty(noise);
    uint64_t digest = 0;
    for (uint32_t token = 0; token < page->count; token++) {
        sc_place place = is_quiet ? (sc_place){0} : sc_place_of_token(page, token);
        if (is_quiet || !sc_noise_has(noise, &place)) {
            digest = sc_mix(digest + page->tokens[token].hash);
        }
    }
    return digest;
}
