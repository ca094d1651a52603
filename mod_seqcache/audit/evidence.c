#include "audit/evidence.h"

#include "base/hash.h"

#include <apr_strings.h>
#include <stdlib.h>
#include <string.h>

#define WAYS 8

static uint32_t id_of(const sc_cookie_case *cookies, uint32_t cookie)
{
    sc_span name = cookies->names[cookie];
    return (uint32_t)sc_hash(name.data, name.length,
                             sc_hash_text(cookies->location, sc_hash_text(cookies->host_name, 0))) |
           1;
}

/* A difference must not be pushed out by a flood of new names. */
static uint64_t worth_of(const sc_evidence_row *row)
{
    return row->same + (uint64_t)SC_FIRST_COMPARISONS * row->different;
}

/* The row with this id, or else the one that would make way for it. */
static uint32_t place_of(const sc_evidence *evidence, uint32_t id)
{
    uint32_t first = sc_reduce(id, SC_EVIDENCE_ROWS / WAYS) * WAYS;
    uint32_t least = first;
    for (uint32_t place = first; place < first + WAYS; place++) {
        if (evidence->ids[place] == id) {
            return place;
        }
        least = worth_of(&evidence->rows[place]) < worth_of(&evidence->rows[least]) ? place : least;
    }
    return least;
}

static const sc_evidence_row *find(const sc_evidence *evidence, const sc_cookie_case *cookies,
                                   uint32_t cookie)
{
    static const sc_evidence_row none;
    uint32_t id = id_of(cookies, cookie);
    uint32_t place = place_of(evidence, id);
    return evidence->ids[place] == id ? &evidence->rows[place] : &none;
}

static sc_evidence_row *enter(sc_evidence *evidence, const sc_cookie_case *cookies, uint32_t cookie)
{
    sc_span name = cookies->names[cookie];
    uint32_t id = id_of(cookies, cookie);
    uint32_t place = place_of(evidence, id);
    sc_evidence_row *row = &evidence->rows[place];
    if (evidence->ids[place] != id) {
        *row = (sc_evidence_row){0};
        apr_cpystrn(row->host, cookies->host_name, sizeof row->host);
        memcpy(row->name, name.data, SC_MIN(name.length, sizeof row->name - 1));
        memcpy(row->location, cookies->location, sizeof row->location);
        evidence->ids[place] = id;
    }
    return row;
}

bool sc_evidence_is_short(const sc_evidence *evidence, const sc_cookie_case *cookies)
{
    for (uint32_t i = 0; i < cookies->count; i++) {
        const sc_evidence_row *row = find(evidence, cookies, i);
        if (row->same + row->different < SC_FIRST_COMPARISONS) {
            return true;
        }
    }
    return false;
}

static bool is_suspect(const sc_evidence *evidence, const sc_cookie_case *cookies, uint32_t cookie)
{
    const sc_evidence_row *row = find(evidence, cookies, cookie);
    return row->different > 0 || cookies->are_secret[cookie];
}

void sc_evidence_add(sc_evidence *evidence, const sc_cookie_case *cookies, sc_cookie_result result)
{
    unsigned suspects = 0;
    for (uint32_t i = 0; result != SC_WAS_SAME && i < cookies->count; i++) {
        suspects |= (unsigned)is_suspect(evidence, cookies, i) << i;
    }
    for (uint32_t i = 0; i < cookies->count; i++) {
        if (suspects == 0 || (suspects >> i & 1) != 0) {
            sc_evidence_row *row = enter(evidence, cookies, i);
            row->same += result == SC_WAS_SAME;
            row->different += result != SC_WAS_SAME;
            row->unsure += result == SC_WAS_UNSURE;
        }
    }
}

void sc_evidence_drop_unsure(sc_evidence *evidence, const char *location)
{
    for (sc_evidence_row *row = evidence->rows; row < evidence->rows + SC_EVIDENCE_ROWS; row++) {
        if (row->unsure > 0 && row->unsure == row->different &&
            strncmp(row->location, location, sizeof row->location) == 0) {
            row->same = row->different = row->unsure = 0;
        }
    }
}

static int in_order(const void *a, const void *b)
{
    const sc_evidence_row *left = a;
    const sc_evidence_row *right = b;
    int order = strcmp(left->name, right->name);
    order = order != 0 ? order : strcmp(left->host, right->host);
    return order != 0 ? order : strcmp(left->location, right->location);
}

apr_array_header_t *sc_evidence_list(apr_pool_t *pool, const sc_evidence *evidence)
{
    apr_array_header_t *rows = apr_array_make(pool, 8, sizeof(sc_evidence_row));
    for (size_t i = 0; i < SC_EVIDENCE_ROWS; i++) {
        if (worth_of(&evidence->rows[i]) > 0) {
            sc_evidence_row *row = apr_array_push(rows);
            *row = evidence->rows[i];
            row->name[sizeof row->name - 1] = row->location[sizeof row->location - 1] = '\0';
            row->host[sizeof row->host - 1] = '\0';
        }
    }
    qsort(rows->elts, rows->nelts, sizeof(sc_evidence_row), in_order);
    return rows;
}

apr_array_header_t *sc_evidence_of_host(const apr_array_header_t *rows, const char *host_name)
{
    apr_array_header_t *own = apr_array_make(rows->pool, 8, sizeof(sc_evidence_row));
    for (int i = 0; i < rows->nelts; i++) {
        if (strncmp(APR_ARRAY_IDX(rows, i, sc_evidence_row).host, host_name,
                    SC_EVIDENCE_HOST_SIZE - 1) == 0) {
            APR_ARRAY_PUSH(own, sc_evidence_row) = APR_ARRAY_IDX(rows, i, sc_evidence_row);
        }
    }
    return own;
}
