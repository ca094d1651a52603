#include "prefetch/hints.h"

#include "base/hash.h"
#include "cache/bodies.h"
#include "http/key/accept.h"
#include "http/key/actions.h"
#include "http/key/location.h"
#include "http/links.h"

#include <string.h>

/* A change of confidence by less is not worth reading the page again. */
#define PERCENT_STEP 5

typedef struct {
    sc_span resource; /* the start of its key */
    const char *link; /* to it, or NULL */
    uint8_t percent;
} candidate;

void sc_hints_place(sc_hints *hints, sc_arena *arena, uint32_t count)
{
    *hints = (sc_hints){count, sc_arena_take(arena, count, sizeof(sc_hints_cell))};
}

static sc_hints_cell *cell_of(const sc_hints *hints, uint32_t page)
{
    return &hints->cells[sc_reduce((uint32_t)sc_mix(page), hints->count)];
}

bool sc_hints_read(const sc_hints *hints, uint32_t page, sc_time stored_at, sc_page_hints *found)
{
    const sc_hints_cell *cell = cell_of(hints, page);
    uint32_t version = sc_read_begin(&cell->version);
    bool is_there =
        cell->hints.page == page && cell->hints.stored_at == stored_at && cell->hints.count > 0;
    if (is_there) {
        *found = cell->hints;
        found->count = SC_MIN(found->count, SC_MOST_HINTS);
        found->targets[SC_HINTS_LENGTH - 1] = '\0';
    }
    return sc_read_end(&cell->version, version) && sc_version_is_stable(version) && is_there;
}

/* Of a stored HTML page. */
static bool read_page(const sc_hinter *hinter, uint32_t page, sc_found_page *found,
                      sc_span *resource)
{
    sc_store *store = hinter->cache->store;
    const sc_listing *listing = sc_candidates_find(hinter->candidates, page);
    sc_ref ref;
    if (listing == NULL || !sc_store_peek(store, listing->facts.group, page, &ref)) {
        return false;
    }
    char *text = apr_palloc(hinter->scratch, ref.key_length);
    sc_key key;
    if (!sc_store_read_key(store, &ref, text) ||
        !sc_key_read((sc_span){text, ref.key_length}, &key) ||
        !sc_pages_read(store, hinter->scratch, &ref, found)) {
        return false;
    }
    *resource = (sc_span){text, key.resource_length};
    return found->page.status == 200 && sc_is_html(found->page.content_type);
}

static bool is_printable(const char *text)
{
    while (*text > ' ' && *text <= '~') {
        text++;
    }
    return *text == '\0';
}

static void find_links(apr_pool_t *pool, sc_span own, sc_span text, candidate *candidates,
                       size_t count)
{
    sc_span host_name = {0};
    const char *url = sc_span_copy(pool, sc_key_url(own, &host_name));
    sc_resource base = {sc_span_copy(pool, host_name), {url, strcspn(url, "?")}, NULL};
    sc_text resource = {.pool = pool};
    for (const char *href; sc_links_next(pool, &text, &href);) {
        sc_resource target;
        if (href[0] == '#' || !is_printable(href) ||
            !sc_location_resolve(pool, &base, href, &target)) {
            continue;
        }
        resource.length = 0;
        sc_key_add_resource(&resource, &target);
        for (candidate *each = candidates; each < candidates + count; each++) {
            if (each->link == NULL && sc_span_equals(each->resource, sc_text_span(&resource)) &&
                sc_url_kind_of(pool, &target) != SC_URL_ACTION) {
                each->link = sc_resource_target(pool, &target);
                break;
            }
        }
    }
}

static void publish(sc_hints_cell *cell, sc_page_hints hints, const candidate *candidates,
                    size_t count)
{
    size_t length = 0;
    for (const candidate *each = candidates; each < candidates + count; each++) {
        size_t size = each->link == NULL ? 0 : strlen(each->link) + 1;
        if (size > 0 && length + size <= SC_HINTS_LENGTH) {
            memcpy(hints.targets + length, each->link, size);
            hints.percents[hints.count++] = each->percent;
            length += size;
        }
    }
    sc_write_begin(&cell->version);
    cell->hints = hints;
    sc_write_end(&cell->version);
}

void sc_hints_update(const sc_hinter *hinter, uint32_t page, const sc_rule *rules,
                     size_t rule_count)
{
    sc_hints_cell *cell = cell_of(hinter->hints, page);
    sc_found_page own;
    sc_span resource;
    apr_pool_clear(hinter->scratch);
    if ((rule_count == 0 && cell->hints.page != page) ||
        !read_page(hinter, page, &own, &resource)) {
        return;
    }
    candidate candidates[SC_MOST_HINTS];
    size_t count = 0;
    sc_page_hints hints = {page, .stored_at = own.page.freshness.stored_at};
    for (const sc_rule *rule = rules; rule < rules + rule_count && count < SC_MOST_HINTS; rule++) {
        candidate *next = &candidates[count];
        sc_found_page found;
        *next = (candidate){.percent = (uint8_t)(100 * rule->confidence + 0.5)};
        if (read_page(hinter, rule->page, &found, &next->resource) &&
            !sc_span_equals(next->resource, resource)) {
            hints.basis = sc_mix(hints.basis + rule->page) + next->percent / PERCENT_STEP;
            count++;
        }
    }
    const sc_page_hints *old = &cell->hints;
    sc_span text;
    if ((sc_version_is_stable(SC_GET(cell->version)) && old->page == page &&
         old->stored_at == hints.stored_at && old->basis == hints.basis) ||
        !sc_pages_read_text(hinter->cache, hinter->scratch, &own, &text)) {
        return;
    }
    find_links(hinter->scratch, resource, text, candidates, count);
    publish(cell, hints, candidates, count);
}
