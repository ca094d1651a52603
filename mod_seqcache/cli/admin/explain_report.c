#include "cli/admin/explain_report.h"

#include "base/utf8.h"
#include "cli/admin/tables.h"

#include <apr_strings.h>

#define INDENT "  "

static const char *text_in(apr_pool_t *pool, const json_t *object, const char *key)
{
    return sc_cell_text(pool, json_object_get(object, key));
}

static bool holds(const json_t *object, const char *key)
{
    return json_is_true(json_object_get(object, key));
}

static void print_section(const char *heading, const sc_grid *grid)
{
    if (grid->cells->nelts > 0) {
        printf("\n%s\n", heading);
        sc_grid_print(grid, stdout);
    }
}

static void add_if_set(sc_grid *grid, const char *label, const json_t *value)
{
    if (json_string_length(value) > 0) {
        sc_grid_add(grid, INDENT "%s", label);
        sc_grid_add_lines(grid, json_string_value(value));
    }
}

static void print_outcome(apr_pool_t *pool, const json_t *answer)
{
    puts(sc_utf8_printable(pool, sc_span_of(text_in(pool, answer, "next"))));
    sc_grid grid = sc_grid_make(pool, "ll");
    add_if_set(&grid, "Cache-Status", json_object_get(answer, "cache_status"));
    if (!holds(answer, "is_certain")) {
        sc_grid_add(&grid, INDENT "Assuming");
        sc_grid_add(&grid, "an ordinary answer from the application, which may be stored");
    }
    add_if_set(&grid, "Remedy", json_object_get(answer, "remedy"));
    sc_grid_add(&grid, INDENT "Request");
    sc_grid_add(&grid, "%s%s", text_in(pool, answer, "host"), text_in(pool, answer, "url"));
    if (json_is_string(json_object_get(answer, "route"))) {
        sc_grid_add(&grid, INDENT "Route");
        sc_grid_add(&grid, "%s", text_in(pool, answer, "route"));
    }
    sc_grid_print(&grid, stdout);
}

static void print_parts(apr_pool_t *pool, const json_t *parts, const char *effect,
                        const char *heading)
{
    sc_grid grid = sc_grid_make(pool, "ll");
    for (size_t i = 0; i < json_array_size(parts); i++) {
        const json_t *part = json_array_get(parts, i);
        if (strcmp(text_in(pool, part, "effect"), effect) == 0) {
            sc_grid_add(&grid, INDENT "%s %s", text_in(pool, part, "kind"),
                        text_in(pool, part, "name"));
            sc_grid_add(&grid, "%s", text_in(pool, part, "why"));
        }
    }
    print_section(heading, &grid);
}

static void print_key(apr_pool_t *pool, const json_t *key)
{
    sc_grid grid = sc_grid_make(pool, "ll");
    for (size_t i = 0; i < json_array_size(key); i++) {
        sc_grid_add(&grid, INDENT "%s", text_in(pool, json_array_get(key, i), "part"));
        sc_grid_add(&grid, "%s", text_in(pool, json_array_get(key, i), "value"));
    }
    print_section("The key", &grid);
}

/* Of a string, or of a list of them. */
static void add_words(sc_grid *grid, const char *label, const json_t *value)
{
    sc_text words = {.pool = grid->cells->pool};
    sc_text_add(&words, json_is_string(value) ? json_string_value(value) : "");
    for (size_t i = 0; i < json_array_size(value); i++) {
        sc_text_addf(&words, "%s%s", i == 0 ? "" : " ",
                     sc_cell_text(words.pool, json_array_get(value, i)));
    }
    if (words.length > 0) {
        sc_grid_add(grid, INDENT "%s", label);
        sc_grid_add(grid, "%s", sc_text_string(&words));
    }
}

static void print_page(apr_pool_t *pool, const json_t *page, bool has_key)
{
    sc_grid grid = sc_grid_make(pool, "ll");
    double ttl = sc_number_in(page, "ttl");
    sc_grid_add(&grid, INDENT "response");
    sc_grid_add(&grid, "status %s, %s%s", text_in(pool, page, "status"),
                sc_counted(pool, sc_number_in(page, "bytes"), "byte"),
                holds(page, "is_public") ? ", public" : "");
    sc_grid_add(&grid, INDENT "age");
    sc_grid_add(&grid, "%.0f s, %s for %.0f s", sc_number_in(page, "age"),
                ttl < 0 ? "stale" : "fresh", ttl < 0 ? -ttl : ttl);
    sc_grid_add(&grid, INDENT "cost");
    sc_grid_add(&grid, "%s ms, %s", text_in(pool, page, "cost_ms"),
                sc_counted(pool, sc_number_in(page, "uses"), "use"));
    add_words(&grid, "encoding", json_object_get(page, "encoding"));
    add_words(&grid, "vary", json_object_get(page, "vary"));
    add_words(&grid, "tags", json_object_get(page, "tags"));
    print_section(!has_key                        ? "Stored for this URL"
                  : holds(page, "is_for_request") ? "Stored for this request"
                  : holds(page, "has_same_key")
                      ? "Stored under the same key, but not for this request"
                      : "Stored under another key",
                  &grid);
}

static void print_stored(apr_pool_t *pool, const json_t *pages, bool has_key)
{
    for (size_t i = 0; i < json_array_size(pages); i++) {
        print_page(pool, json_array_get(pages, i), has_key);
    }
    if (json_array_size(pages) == 0) {
        puts("\nNothing is stored for this URL.");
    }
}

static void print_settings(apr_pool_t *pool, const json_t *settings)
{
    sc_grid grid = sc_grid_make(pool, "ll");
    for (size_t i = 0; i < json_array_size(settings); i++) {
        const json_t *each = json_array_get(settings, i);
        sc_grid_add(&grid, INDENT "%s %s", text_in(pool, each, "directive"),
                    text_in(pool, each, "value"));
        sc_grid_add(&grid, "%s", text_in(pool, each, "where"));
    }
    print_section("Settings", &grid);
}

void sc_explanation_print(apr_pool_t *pool, const json_t *answer)
{
    const json_t *parts = json_object_get(answer, "parts");
    const json_t *key = json_object_get(answer, "key");
    print_outcome(pool, answer);
    print_parts(pool, parts, "personal", "Makes it personal");
    print_parts(pool, parts, "hidden", "Hidden from the application");
    print_parts(pool, parts, "shown", "Shown, but not in the key");
    print_parts(pool, parts, "key", "Counts for the key");
    print_key(pool, key);
    print_stored(pool, json_object_get(answer, "stored"), json_is_array(key));
    print_settings(pool, json_object_get(answer, "settings"));
}
