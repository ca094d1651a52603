#include "warm/url_list.h"

#include "warm/sitemap.h"

#include <apr_hash.h>
#include <apr_strings.h>
#include <string.h>

#define ROBOTS_PATH "/robots.txt"

typedef struct {
    const char *url;
    bool is_robots;
    uint8_t depth; /* of indexes above it */
    uint8_t redirects;
} document;

/* The pages of one sitemap or request, which are freed together. */
typedef struct batch {
    apr_pool_t *pool;
    struct batch *next;
    sc_span lines;
} batch;

struct sc_url_list {
    apr_pool_t *pool;
    sc_warm_base base;
    apr_array_header_t *documents;
    apr_hash_t *seen; /* their URLs */
    int read;         /* documents */
    bool is_reading;  /* the next */
    batch *first, *last;
    sc_url_list_state state;
};

sc_url_list *sc_url_list_make(apr_pool_t *pool, const sc_warm_base *base)
{
    sc_url_list list = {pool, *base, apr_array_make(pool, 4, sizeof(document)),
                        .seen = apr_hash_make(pool)};
    return apr_pmemdup(pool, &list, sizeof list);
}

static void note_problem(sc_url_list *list, const char *url, const char *problem)
{
    sc_span root = {0};
    if (list->state.problem == NULL) {
        sc_warm_order_for(list->pool, &list->base, "/", &root);
        const char *host = sc_warm_order_text(list->pool, root);
        list->state.problem = apr_psprintf(list->pool, "%.*s%s%.200s: %s", (int)strcspn(host, "/"),
                                           host, url[0] == '/' ? "" : ": ", url, problem);
    }
}

static void add_document(sc_url_list *list, document added)
{
    if (added.depth > SC_MAX_INDEX_DEPTH) {
        note_problem(list, added.url, "it lies under more than 3 indexes");
    } else if (list->documents->nelts == SC_MAX_SITEMAPS) {
        note_problem(list, added.url, "there are more than 5,000 sitemaps");
    } else if (strlen(added.url) > SC_MAX_ORDER_LENGTH) {
        note_problem(list, added.url, "the URL is longer than 8K");
    } else if (apr_hash_get(list->seen, added.url, APR_HASH_KEY_STRING) == NULL) {
        added.url = apr_pstrdup(list->pool, added.url);
        apr_hash_set(list->seen, added.url, APR_HASH_KEY_STRING, added.url);
        APR_ARRAY_PUSH(list->documents, document) = added;
    }
}

void sc_url_list_add_sitemap(sc_url_list *list, const char *url)
{
    bool is_robots = strcmp(url, SC_AUTO_SITEMAP) == 0;
    add_document(list, (document){is_robots ? ROBOTS_PATH : url, is_robots, 0, 0});
}

void sc_url_list_add_pages(sc_url_list *list, sc_span lines)
{
    apr_pool_t *pool;
    if (lines.length == 0 || apr_pool_create(&pool, list->pool) != APR_SUCCESS) {
        return;
    }
    batch *added = apr_palloc(pool, sizeof *added);
    *added = (batch){pool, NULL, {apr_pmemdup(pool, lines.data, lines.length), lines.length}};
    *(list->first == NULL ? &list->first : &list->last->next) = added;
    list->last = added;
    list->state.had_pages = true;
    for (sc_span line; sc_span_split(&lines, '\n', &line);) {
        list->state.pages++;
    }
}

static const char *why_not_fetched(sc_warm_outcome refusal)
{
    return refusal == SC_WARM_OTHER_HOST     ? "it is on another host"
           : refusal == SC_WARM_OTHER_SCHEME ? "it has another scheme than the listener"
                                             : "it is neither a path nor an HTTP URL";
}

/* Sitemaps are read ahead, so that the total is soon known, but only while the list is short. */
bool sc_url_list_next_sitemap(sc_url_list *list, apr_pool_t *pool, sc_span *order)
{
    for (; !list->is_reading && list->read < list->documents->nelts &&
           list->state.pages < SC_MAX_SITEMAP_ENTRIES;
         list->read++) {
        const char *url = APR_ARRAY_IDX(list->documents, list->read, document).url;
        sc_warm_outcome refusal = sc_warm_order_for(pool, &list->base, url, order);
        if (refusal == SC_WARM_STORED) {
            list->is_reading = true;
            return true;
        }
        note_problem(list, url, why_not_fetched(refusal));
    }
    return false;
}

static void add_urls(sc_url_list *list, apr_pool_t *scratch, const document *read,
                     const sc_sitemap *sitemap)
{
    sc_text pages = {.pool = scratch};
    for (int i = 0; i < sitemap->urls->nelts; i++) {
        const char *url = APR_ARRAY_IDX(sitemap->urls, i, const char *);
        if (sitemap->is_index) {
            add_document(list, (document){url, false, read->depth + !read->is_robots, 0});
            continue;
        }
        sc_text_add(&pages, i > 0 ? "\n" : "");
        for (; *url != '\0'; url++) {
            sc_text_add_char(&pages,
                             (char)(*url == '\n' ? '\r' : *url)); /* so it stays one bad URL */
        }
    }
    sc_url_list_add_pages(list, sc_text_span(&pages));
}

static const char *read_body(sc_url_list *list, apr_pool_t *scratch, const document *read,
                             const sc_fetched *answer)
{
    sc_span body;
    if (!sc_decompress(scratch, answer->coding, answer->body, SC_MAX_SITEMAP_SIZE, &body)) {
        return "it cannot be decoded, or is larger than 50M";
    }
    sc_sitemap sitemap =
        read->is_robots ? sc_robots_read(scratch, body) : sc_sitemap_read(scratch, body);
    add_urls(list, scratch, read, &sitemap);
    return sitemap.problem == NULL && read->is_robots && sitemap.urls->nelts == 0
               ? "it names no sitemap"
               : sitemap.problem;
}

static const char *follow_redirect(sc_url_list *list, document moved, const char *location)
{
    if (moved.redirects == SC_MAX_REDIRECTS) {
        return "it is redirected more than 5 times";
    }
    if (strcmp(location, moved.url) == 0) {
        return "it is redirected to itself";
    }
    add_document(list, (document){location, moved.is_robots, moved.depth, moved.redirects + 1});
    return NULL;
}

/* WordPress sends the later pages of a shop's sitemap with 404, unless its blog has as many. */
static bool is_sitemap_all_the_same(apr_pool_t *scratch, const document *read,
                                    const sc_fetched *answer)
{
    sc_span body;
    if (answer->status != 404 || read->is_robots ||
        !sc_decompress(scratch, answer->coding, answer->body, SC_MAX_SITEMAP_SIZE, &body) ||
        !sc_span_starts_with(sc_span_trim(body), "<?xml")) {
        return false;
    }
    sc_sitemap sitemap = sc_sitemap_read(scratch, body);
    return sitemap.problem == NULL && sitemap.urls->nelts > 0;
}

static const char *read_answer(sc_url_list *list, apr_pool_t *scratch, const document *read,
                               const sc_fetched *answer)
{
    if (answer->is_too_large) {
        return "it is larger than 50M";
    }
    list->state.has_failed |= !answer->is_whole || answer->status >= 500;
    if (!answer->is_whole) {
        return "no whole answer came";
    }
    if (answer->status / 100 == 3 && answer->location != NULL) {
        return follow_redirect(list, *read, answer->location);
    }
    return answer->status == 200 || is_sitemap_all_the_same(scratch, read, answer)
               ? read_body(list, scratch, read, answer)
               : apr_psprintf(scratch, "the answer was %d", answer->status);
}

void sc_url_list_read(sc_url_list *list, apr_pool_t *scratch, const sc_fetched *answer)
{
    if (!list->is_reading) {
        return; /* it has been cleared */
    }
    document read = APR_ARRAY_IDX(list->documents, list->read++, document);
    list->is_reading = false;
    const char *problem = read_answer(list, scratch, &read, answer);
    if (problem != NULL) {
        note_problem(list, read.url, problem);
    }
}

static void drop_batch(sc_url_list *list)
{
    batch *used = list->first;
    list->first = used->next;
    apr_pool_destroy(used->pool);
}

sc_warm_outcome sc_url_list_next_page(sc_url_list *list, apr_pool_t *pool, const char **url,
                                      sc_span *order)
{
    sc_span line = {0};
    sc_span_split(&list->first->lines, '\n', &line);
    *url = sc_span_copy(pool, line);
    list->state.pages--;
    if (list->first->lines.data == NULL) {
        drop_batch(list);
    }
    sc_warm_outcome refusal = sc_warm_order_for(pool, &list->base, *url, order);
    return refusal == SC_WARM_STORED && sc_warm_order_is_action(pool, *order) ? SC_WARM_ACTION
                                                                              : refusal;
}

void sc_url_list_clear(sc_url_list *list)
{
    while (list->first != NULL) {
        drop_batch(list);
    }
    list->state.pages = 0;
    list->read = list->documents->nelts;
    list->is_reading = false;
}

sc_url_list_state sc_url_list_state_of(const sc_url_list *list)
{
    sc_url_list_state state = list->state;
    state.has_sitemaps = list->read < list->documents->nelts;
    return state;
}
