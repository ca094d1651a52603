#include "cli/common/output.h"

#include "base/utf8.h"

#include <apr_strings.h>
#include <string.h>

#define JSON_INDENTATION 2
#define USUAL_CELLS 64
#define GUTTER 2

sc_exit sc_print_json(apr_pool_t *pool, json_t *value)
{
    /* Jansson's 17 digits give back the very same double. */
    bool is_written =
        value != NULL && json_dumpf(value, stdout, JSON_INDENT(JSON_INDENTATION)) == 0;
    json_decref(value);
    if (!is_written && !ferror(stdout)) {
        return sc_fail(pool, "memory is short");
    }
    putchar('\n');
    return SC_EXIT_DONE;
}

sc_grid sc_grid_make(apr_pool_t *pool, const char *alignment)
{
    return (sc_grid){alignment, apr_array_make(pool, USUAL_CELLS, sizeof(const char *))};
}

static void add_cell(sc_grid *grid, sc_span text)
{
    APR_ARRAY_PUSH(grid->cells, const char *) = sc_utf8_printable(grid->cells->pool, text);
}

void sc_grid_add(sc_grid *grid, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add_cell(grid, sc_span_of(apr_pvsprintf(grid->cells->pool, format, arguments)));
    va_end(arguments);
}

void sc_grid_add_lines(sc_grid *grid, const char *text)
{
    size_t columns = strlen(grid->alignment);
    sc_span rest = sc_span_of(text);
    for (sc_span line; sc_span_split(&rest, '\n', &line);) {
        while (((size_t)grid->cells->nelts + 1) % columns != 0) {
            add_cell(grid, sc_span_of(""));
        }
        add_cell(grid, line);
        if (rest.length == 0) {
            break;
        }
    }
}

void sc_grid_add_headings(sc_grid *grid, const char *headings)
{
    sc_span rest = sc_span_of(headings);
    for (sc_span heading; sc_span_split(&rest, '\t', &heading);) {
        add_cell(grid, heading);
    }
}

void sc_grid_print(const sc_grid *grid, FILE *out)
{
    const char *const *cells = (const char *const *)grid->cells->elts;
    size_t count = (size_t)grid->cells->nelts;
    size_t columns = strlen(grid->alignment);
    size_t *widths = apr_pcalloc(grid->cells->pool, columns * sizeof *widths);
    for (size_t i = 0; i < count; i++) {
        widths[i % columns] = SC_MAX(widths[i % columns], sc_utf8_length(cells[i]));
    }
    for (size_t i = 0; i < count; i++) {
        int padding = (int)(widths[i % columns] - sc_utf8_length(cells[i]));
        int before = grid->alignment[i % columns] == 'r' ? padding : 0;
        fprintf(out, "%*s%s", before, "", cells[i]);
        if ((i + 1) % columns == 0) {
            fputc('\n', out);
        } else {
            fprintf(out, "%*s", padding - before + GUTTER, "");
        }
    }
}
