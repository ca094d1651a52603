#include "cli/replay/print_results.h"

#include "cli/common/output.h"

#include <apr_strings.h>

static double hit_ratio(const sc_simulation_result *result)
{
    return result->requests == 0 ? 0 : (double)result->hits / (double)result->requests;
}

/* Where there was no time to save, none was saved. */
static double share_of(uint64_t time, const sc_simulation_result *result)
{
    return result->uncached_time == 0 ? 1 : (double)time / (double)result->uncached_time;
}

static double share_after_purge(const sc_simulation_result *result)
{
    return result->uncached_after_purge == 0
               ? 1
               : (double)result->waited_after_purge / (double)result->uncached_after_purge;
}

static bool add_count(json_t *object, const char *name, uint64_t count)
{
    return json_object_set_new(object, name, json_integer((json_int_t)count)) == 0;
}

static json_t *row_json(const sc_replay_row *row)
{
    const sc_simulation_result *result = &row->result;
    /* clang-format off */
    json_t *object = json_pack("{ss sI sI sf sf sf}",
                               "policy", row->policy,
                               "cache_bytes", (json_int_t)row->size,
                               "requests", (json_int_t)result->requests,
                               "hit_ratio", hit_ratio(result),
                               "wait_share", share_of(result->waited_time, result),
                               "backend_share", share_of(result->backend_time, result));
    /* clang-format on */
    if ((row->reports_prefetches && !(add_count(object, "prefetches", result->prefetches) &&
                                      add_count(object, "prefetch_hits", result->prefetch_hits))) ||
        (row->reports_purges && json_object_set_new(object, "wait_share_after_purge",
                                                    json_real(share_after_purge(result))) != 0) ||
        (row->reports_warming && !(add_count(object, "warmed", result->warmed) &&
                                   add_count(object, "warmed_hits", result->warmed_hits)))) {
        json_decref(object);
        return NULL;
    }
    return object;
}

json_t *sc_replay_json(const sc_replay_row *rows, size_t count)
{
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++) {
        if (json_array_append_new(list, row_json(&rows[i])) != 0) {
            json_decref(list);
            return NULL;
        }
    }
    return list;
}

void sc_replay_print_table(apr_pool_t *pool, const sc_replay_row *rows, size_t count, FILE *out)
{
    sc_replay_row first = count > 0 ? rows[0] : (sc_replay_row){0};
    const char *headings = apr_pstrcat(pool, "policy\tsize\trequests\thits\twaiting\tbackend",
                                       first.reports_prefetches ? "\tprefetches\tused" : "",
                                       first.reports_purges ? "\tafter purge" : "",
                                       first.reports_warming ? "\twarmed\tread" : "", NULL);
    sc_grid grid =
        sc_grid_make(pool, apr_pstrcat(pool, "lrrrrr", first.reports_prefetches ? "rr" : "",
                                       first.reports_purges ? "r" : "",
                                       first.reports_warming ? "rr" : "", NULL));
    sc_grid_add_headings(&grid, headings);
    for (const sc_replay_row *row = rows; row < rows + count; row++) {
        const sc_simulation_result *result = &row->result;
        sc_grid_add(&grid, "%s", row->policy);
        sc_grid_add(&grid, "%s", sc_format_size(pool, row->size));
        sc_grid_add(&grid, "%" APR_UINT64_T_FMT, result->requests);
        sc_grid_add(&grid, "%.1f%%", 100 * hit_ratio(result));
        sc_grid_add(&grid, "%.1f%%", 100 * share_of(result->waited_time, result));
        sc_grid_add(&grid, "%.1f%%", 100 * share_of(result->backend_time, result));
        if (row->reports_prefetches) {
            sc_grid_add(&grid, "%" APR_UINT64_T_FMT, result->prefetches);
            sc_grid_add(&grid, "%" APR_UINT64_T_FMT, result->prefetch_hits);
        }
        if (row->reports_purges) {
            sc_grid_add(&grid, "%.1f%%", 100 * share_after_purge(result));
        }
        if (row->reports_warming) {
            sc_grid_add(&grid, "%" APR_UINT64_T_FMT, result->warmed);
            sc_grid_add(&grid, "%" APR_UINT64_T_FMT, result->warmed_hits);
        }
    }
    sc_grid_print(&grid, out);
    fputs("\nWaiting and backend are shares of the time with no cache: lower is better.\n", out);
}
