#include "httpd/maintenance/fetches.h"

#include "httpd/maintenance/listeners.h"
#include "httpd/maintenance/notify.h"
#include "httpd/process/segment.h"
#include "httpd/process/workers.h"
#include "httpd/request/own_request.h"
#include "warm/sitemap.h"

/* Fetches take at most one in this many workers, and a page is fetched ahead only while as many are
 * idle. Warming has half of that share. */
#define WORKERS_PER_FETCH 4

/* A worker reports on a warmed page as it logs the request, which may be after the answer's end. */
#define REPORT_PATIENCE (2 * SC_SECOND)
#define REPORT_POLL SC_MILLISECOND

typedef struct own_fetch {
    apr_pool_t *pool;
    struct own_fetch *next; /* of those whose report is awaited */
    sc_purpose purpose;
    sc_job job;           /* for the planner */
    sc_warm_job warm_job; /* or for the warmer */
    sc_time ended_at;
    bool has_failed;
} own_fetch;

struct sc_fetches {
    apr_pool_t *pool;
    server_rec *server;
    const apr_array_header_t *listeners;
    sc_fetcher *fetcher;
    sc_planner *planner;
    sc_warmer *warmer;
    uint32_t warming; /* fetches, with those whose report is awaited */
    own_fetch *unreported;
};

sc_fetches *sc_fetches_make(apr_pool_t *pool, server_rec *server,
                            const apr_array_header_t *listeners, sc_planner *planner,
                            sc_warmer *warmer)
{
    sc_fetches fetches = {pool,    server,          listeners, sc_fetcher_make(pool),
                          planner, .warmer = warmer};
    return fetches.fetcher == NULL ? NULL : apr_pmemdup(pool, &fetches, sizeof fetches);
}

static void finish_planned(sc_fetches *fetches, own_fetch *fetch, const sc_fetched *fetched)
{
    const sc_job *job = &fetch->job;
    sc_time now = apr_time_now();
    /* A 204 says that someone else is making the page. The switch says nothing against it. */
    sc_job_result result =
        sc_is_switched_off() ||
                (fetched->is_whole && (fetched->is_stored || fetched->status == HTTP_NO_CONTENT))
            ? SC_JOB_DONE
        : fetched->is_stored || sc_fetch_has_failed(fetched) ? SC_JOB_FAILED
                                                             : SC_JOB_REFUSED;
    sc_fetch_request order = {.target = "?"};
    sc_fetch_request_decode(job->order, &order);
    ap_log_error(APLOG_MARK, APLOG_DEBUG, 0, fetches->server, "%s of %s: %s",
                 job->is_refresh ? "refresh" : "prefetch", order.target,
                 result == SC_JOB_DONE     ? "done"
                 : result == SC_JOB_FAILED ? "the application failed"
                                           : "left to visitors' own requests");
    if (result == SC_JOB_REFUSED) {
        sc_notify_unfetchable(job->facts.page, now);
    }
    sc_planner_finish(fetches->planner, job, result, now);
}

static void finish(sc_fetches *fetches, own_fetch *fetch, const sc_fetched *fetched)
{
    if (fetch->purpose.origin == SC_FROM_WARMING) {
        fetch->ended_at = apr_time_now();
        fetch->has_failed = fetched->status == 0 || sc_fetch_has_failed(fetched);
        fetch->next = fetches->unreported;
        fetches->unreported = fetch;
        return;
    }
    if (fetch->purpose.origin == SC_FROM_SITEMAP) {
        sc_warmer_finish_sitemap(fetches->warmer, &fetch->warm_job, fetched, apr_time_now());
        fetches->warming--;
    } else {
        finish_planned(fetches, fetch, fetched);
    }
    apr_pool_destroy(fetch->pool);
}

/* Returns false if the report may still come. */
static bool read_report(const own_fetch *fetch, sc_time now, sc_warm_report *report)
{
    bool has_come = sc_runs_read_report(sc_the_segment->runs, fetch->purpose.ticket, report);
    if (!has_come || (fetch->has_failed && report->outcome != SC_WARM_STORED)) {
        *report = (sc_warm_report){fetch->has_failed ? SC_WARM_FAILED : SC_REASON_REFUSED, true};
    }
    return has_come || llabs(now - fetch->ended_at) > REPORT_PATIENCE;
}

static void collect_reports(sc_fetches *fetches, sc_time now)
{
    for (own_fetch **link = &fetches->unreported; *link != NULL;) {
        own_fetch *fetch = *link;
        sc_warm_report report;
        if (!read_report(fetch, now, &report)) {
            link = &fetch->next;
            continue;
        }
        sc_planner_read_notices(fetches->planner, now);
        sc_warmer_finish_page(fetches->warmer, &fetch->warm_job, report, now);
        fetches->warming--;
        *link = fetch->next;
        apr_pool_destroy(fetch->pool);
    }
}

/* Takes over the job of `wanted`, and copies its order. */
static void begin(sc_fetches *fetches, const own_fetch *wanted, sc_span order)
{
    apr_pool_t *pool;
    if (apr_pool_create(&pool, fetches->pool) != APR_SUCCESS) {
        abort(); /* as httpd does when memory is short; the parent starts another process */
    }
    own_fetch *fetch = apr_pmemdup(pool, wanted, sizeof *wanted);
    order.data = apr_pmemdup(pool, order.data, order.length);
    fetch->pool = pool;
    fetch->job.order = fetch->warm_job.order = order;
    sc_fetch_options options = {fetch, sc_own_request_mark(pool, &fetch->purpose),
                                fetch->purpose.origin == SC_FROM_SITEMAP ? pool : NULL,
                                SC_MAX_SITEMAP_SIZE};
    sc_fetch_request request;
    if (!sc_fetch_request_decode(order, &request) ||
        !sc_listeners_have(fetches->listeners, pool, &request) ||
        !sc_fetcher_begin(fetches->fetcher, &request, &options)) {
        finish(fetches, fetch, &(sc_fetched){0});
    }
}

static uint32_t most_fetches(void)
{
    return SC_MAX(sc_workers_most() / WORKERS_PER_FETCH, 1);
}

bool sc_fetches_may_go_ahead(void)
{
    return !sc_is_switched_off() && sc_workers_busy() + most_fetches() < sc_workers_most();
}

static bool may_begin(const sc_fetches *fetches)
{
    return !sc_is_switched_off() &&
           sc_fetcher_running(fetches->fetcher) <
               SC_MIN(most_fetches(), sc_warmer_fetch_limits(fetches->warmer).all);
}

static void begin_planned(sc_fetches *fetches, sc_time now)
{
    if (sc_planner_wake_time(fetches->planner) > now) {
        return;
    }
    bool may_prefetch = sc_fetches_may_go_ahead();
    own_fetch fetch = {0};
    while (may_begin(fetches) && sc_planner_next(fetches->planner, now, may_prefetch, &fetch.job)) {
        fetch.purpose = (sc_purpose){fetch.job.is_refresh ? SC_FROM_REFRESH : SC_FROM_PREFETCH,
                                     .page = fetch.job.facts.page};
        begin(fetches, &fetch, fetch.job.order);
    }
}

static bool may_begin_warming(const sc_fetches *fetches)
{
    return fetches->warmer != NULL && may_begin(fetches) &&
           fetches->warming <
               SC_CLAMP(most_fetches() / 2, 1, sc_warmer_fetch_limits(fetches->warmer).warming);
}

static void begin_warming(sc_fetches *fetches, const sc_ranker *ranker, sc_time now)
{
    own_fetch fetch = {0};
    const sc_warm_job *job = &fetch.warm_job;
    if (may_begin_warming(fetches) &&
        sc_warmer_next(fetches->warmer, ranker, now, &fetch.warm_job)) {
        fetch.purpose =
            (sc_purpose){job->is_sitemap ? SC_FROM_SITEMAP : SC_FROM_WARMING, job->facts.page,
                         sc_runs_new_ticket(sc_the_segment->runs), job->room, job->is_requested};
        fetches->warming++;
        begin(fetches, &fetch, job->order);
    }
}

void sc_fetches_work(sc_fetches *fetches, const sc_ranker *ranker, sc_time deadline)
{
    sc_time now = apr_time_now();
    collect_reports(fetches, now);
    begin_planned(fetches, now);
    begin_warming(fetches, ranker, now);
    if (may_begin_warming(fetches)) {
        deadline = SC_MIN(deadline, sc_warmer_wake_time(fetches->warmer));
    }
    if (fetches->unreported != NULL) {
        deadline = SC_MIN(deadline, now + REPORT_POLL);
    }
    sc_fetched fetched;
    if (sc_fetcher_work(fetches->fetcher, SC_CLAMP(deadline - now, 0, SC_MINER_PERIOD), &fetched)) {
        finish(fetches, fetched.owner, &fetched);
    }
}
