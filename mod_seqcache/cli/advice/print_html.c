/* The advice as a page that needs no other file and runs no script. */
#include "cli/advice/advice.h"

#include <apr_escape.h>

enum {
    WIDTH = 460,
    HEIGHT = 240,
    LEFT = 60,
    RIGHT = 430,
    TOP = 15,
    BOTTOM = 205,
    GRID_LINES = 4,
};

static const char head[] =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width\">\n<title>seqcache advise</title>\n"
    "<link rel=\"icon\" href=\"data:,\">\n"
    "<style>:root{color-scheme:light dark}body{font:16px/1.5 system-ui,sans-serif;max-width:62em;"
    "margin:auto;padding:1em}figure{display:inline-block;margin:0;max-width:100%}"
    "svg{max-width:100%;font-size:12px;fill:currentColor}pre{overflow:auto;padding:1em;"
    "background:#8882}td,th{padding:.1em .8em;text-align:right}td:first-child,th:first-child"
    "{text-align:left;overflow-wrap:anywhere}</style>\n<h1>seqcache advise</h1>\n";

static double y_of(double share)
{
    return BOTTOM - share * (BOTTOM - TOP);
}

static double x_of(const apr_array_header_t *trials, int i)
{
    return LEFT + (double)i * (RIGHT - LEFT) / SC_MAX(trials->nelts - 1, 1);
}

static void print_plot(apr_pool_t *pool, const char *title, const apr_array_header_t *trials,
                       bool are_sizes, FILE *out)
{
    fprintf(out,
            "<figure><figcaption>%s</figcaption>\n<svg role=\"img\" aria-label=\"%s\" width=\"%d\" "
            "viewBox=\"0 0 %d %d\">\n",
            title, title, WIDTH, WIDTH, HEIGHT);
    for (int line = 0; line <= GRID_LINES; line++) {
        double y = y_of((double)line / GRID_LINES);
        fprintf(
            out,
            "<path d=\"M%d %.0fH%d\" stroke=\"#8885\"/><text y=\"%.0f\" dy=\".35em\">%d%%</text>\n",
            LEFT, y, RIGHT, y, 100 * line / GRID_LINES);
    }
    const sc_setting_trial *each = (const sc_setting_trial *)trials->elts;
    for (int i = 0; i < trials->nelts; i++) {
        int before = SC_MAX(i - 1, 0);
        double x = x_of(trials, i);
        double y = y_of(sc_saved_share(&each[i].result));
        fprintf(out,
                "<path d=\"M%.1f %.1f %.1f %.1f\" stroke=\"#38c\" stroke-width=\"2\"/>"
                "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"4\" fill=\"#38c\"/>"
                "<text x=\"%.1f\" y=\"%d\" dy=\"1.6em\" text-anchor=\"middle\">%s</text>\n",
                x_of(trials, before), y_of(sc_saved_share(&each[before].result)), x, y, x, y, x,
                BOTTOM,
                are_sizes ? sc_format_size(pool, each[i].value)
                          : sc_format_time(pool, (sc_time)each[i].value));
    }
    fputs("</svg></figure>\n", out);
}

static void print_locations(apr_pool_t *pool, const sc_advice *advice, FILE *out)
{
    fputs("<h2>Locations</h2>\n<table><tr><th>Route<th>Requests<th>Mean cost (ms)<th>Could save "
          "(s)\n",
          out);
    for (int i = 0; i < advice->locations->nelts; i++) {
        const sc_seen_route *route = APR_ARRAY_IDX(advice->locations, i, sc_location).route;
        fprintf(out, "<tr><td>%s<td>%" APR_UINT64_T_FMT "<td>%.0f<td>%.1f\n",
                apr_pescape_entity(pool, route->name, 1), route->cacheable,
                sc_share(route->cost, route->cacheable) / SC_MILLISECOND,
                (double)route->repeated_cost / SC_SECOND);
    }
    fputs("</table>\n", out);
}

void sc_advice_print_html(apr_pool_t *pool, const sc_advice *advice, FILE *out)
{
    fputs(head, out);
    if (advice->locations->nelts > 0) {
        const sc_simulation_result *result =
            advice->prefetches ? &advice->prefetching : &advice->plain;
        fprintf(out,
                "<p>With the configuration below, <b>%.0f%%</b> of the requests for its locations "
                "would be hits, "
                "and their visitors would wait <b>%.0f%%</b> less.</p>\n",
                100 * sc_share(result->hits, result->requests), 100 * sc_saved_share(result));
        print_plot(pool, "Waiting saved, by the size of the cache", advice->sizes, true, out);
        print_plot(pool, "Waiting saved, by lifetime", advice->lifetimes, false, out);
        print_locations(pool, advice, out);
    }
    fprintf(out, "<h2>Configuration</h2>\n<pre tabindex=\"0\">%s</pre>\n</html>\n",
            apr_pescape_entity(pool, sc_advice_config(pool, advice), 1));
}
