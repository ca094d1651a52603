#include "cli/admin/tables.h"

#include "base/text.h"

#include <apr_strings.h>

const char *sc_cell_text(apr_pool_t *pool, const json_t *value)
{
    if (json_is_number(value)) {
        return apr_psprintf(pool, json_is_integer(value) ? "%.0f" : "%.2f",
                            json_number_value(value));
    }
    return json_is_string(value) ? json_string_value(value) : "-";
}

double sc_number_in(const json_t *object, const char *key)
{
    return json_number_value(json_object_get(object, key));
}

const char *sc_counted(apr_pool_t *pool, double count, const char *noun)
{
    return apr_psprintf(pool, "%.0f %s%s", count, noun, count == 1 ? "" : "s");
}

void sc_print_list(apr_pool_t *pool, const json_t *list, const char *alignment,
                   const char *headings, const char *keys)
{
    sc_grid grid = sc_grid_make(pool, alignment);
    sc_grid_add_headings(&grid, headings);
    for (size_t i = 0; i < json_array_size(list); i++) {
        for (sc_span rest = sc_span_of(keys), key; sc_span_split(&rest, '\t', &key);) {
            const char *text = sc_cell_text(
                pool, json_object_get(json_array_get(list, i), sc_span_copy(pool, key)));
            if (sc_span_is(key, "remedy")) {
                sc_grid_add_lines(&grid, text);
            } else {
                sc_grid_add(&grid, "%s", text);
            }
        }
    }
    sc_grid_print(&grid, stdout);
}
