#include "warm/warmer.h"

#include "prefetch/jobs.h"

#include <apr_strings.h>
#include <stdlib.h>
#include <string.h>

/* A burst of purges is over after this long without one, or is taken to be after the longer time.
 */
#define QUIET SC_SECOND
#define LONGEST_BURST (5 * SC_SECOND)

/* In a very large cache, the search for lost pages would otherwise take all the time. */
#define REST_PER_LISTING 10

/* The turn of a fetch that the application never saw. */
#define SHORTEST_TURN (10 * SC_MILLISECOND)

/* Requests do not all take equally long to reach the application. */
#define ARRIVAL_JITTER (30 * SC_MILLISECOND)

/* Of the fetches at once, warming may have at least this many, and leaves as many to others. */
#define FEWEST_FETCHES 4

#define UNREAD_FOR (30 * SC_DAY)
#define REFUSALS_OF_A_FULL_CACHE 5
#define MOST_SKIPS_AT_ONCE 2000

/* What this process holds of a run. */
typedef struct {
    uint32_t id;
    uint32_t running;  /* fetches */
    apr_pool_t *pool;  /* of the list */
    sc_url_list *list; /* NULL between lists */
    uint32_t lists;    /* that it has had */
    sc_warm_room room;
    uint32_t refusals; /* for lack of room, in a row */
    bool has_stored;   /* a page of the list */
} run_work;

struct sc_warmer {
    sc_warmer_settings settings;
    apr_pool_t *scratch;
    sc_lost_pages lost;
    run_work work[SC_RUNS];
    bool has_searched, is_paused;
    uint64_t purged; /* as last seen */
    sc_time first_purge_at, last_purge_at, searched_at;
    sc_warm_cause cause; /* of the latest search */
    sc_time last_turn, next_turn;
    char order[SC_MAX_ORDER_LENGTH];
};

static sc_run_progress *progress_of(const sc_warmer *warmer, size_t run)
{
    return &warmer->settings.runs->progress[run];
}

static void count(const sc_warmer *warmer, size_t run, sc_warm_outcome outcome, const char *url)
{
    sc_run_progress *progress = progress_of(warmer, run);
    if (progress->counts[outcome]++ == 0) {
        apr_cpystrn(progress->examples[outcome], url, SC_WARM_TEXT_SIZE);
    }
}

static uint64_t mark_of(sc_span order)
{
    sc_fetch_request request;
    return sc_fetch_request_decode(order, &request) ? sc_warm_request_hash(&request) : 0;
}

static void hear_notice(void *state, const sc_notice *notice, sc_time now)
{
    sc_warmer *warmer = state;
    sc_fetch_request request;
    sc_lost_pages_hear(&warmer->lost, notice);
    if (notice->facts.site == 0 ||
        (notice->kind != SC_NOTICE_MADE && notice->kind != SC_NOTICE_READ) ||
        !sc_fetch_request_decode(notice->order, &request)) {
        return;
    }
    sc_marks_clear(&warmer->settings.runs->unread, sc_warm_request_hash(&request));
    if (notice->facts.is_html) {
        sc_warm_sites_note_visit(&warmer->settings.sites, notice->facts.site, request);
    }
}

sc_warmer *sc_warmer_make(apr_pool_t *pool, const sc_warmer_settings *settings)
{
    sc_warmer *warmer = apr_pcalloc(pool, sizeof *warmer);
    warmer->settings = *settings;
    warmer->lost = (sc_lost_pages){pool, settings->cache, settings->candidates, settings->history,
                                   .version = settings->version};
    bool has_pools = apr_pool_create(&warmer->scratch, pool) == APR_SUCCESS;
    for (size_t run = 0; run < SC_RUNS && has_pools; run++) {
        has_pools = apr_pool_create(&warmer->work[run].pool, pool) == APR_SUCCESS;
    }
    if (!has_pools) {
        return NULL;
    }
    sc_warm_sites_start(&warmer->settings.sites, warmer->scratch, settings->candidates);
    sc_planner_tell(settings->planner, (sc_notice_listener){warmer, hear_notice});
    return warmer;
}

sc_fetch_limits sc_warmer_fetch_limits(const sc_warmer *warmer)
{
    uint32_t rate = warmer == NULL ? 0 : warmer->settings.rate;
    uint32_t warming = SC_CLAMP(rate / 2, FEWEST_FETCHES, SC_MAX_FETCHES - FEWEST_FETCHES);
    return (sc_fetch_limits){warming, warming + FEWEST_FETCHES};
}

/* Returns whether a burst of purges has ended. */
static bool follow_purges(sc_warmer *warmer, sc_time now)
{
    const sc_warmer_settings *settings = &warmer->settings;
    uint64_t purged = sc_counters_get(settings->cache->counters, SC_COUNT_PURGED);
    if (purged != warmer->purged) {
        bool is_first = warmer->purged == settings->runs->position->purged;
        warmer->first_purge_at = is_first ? now : warmer->first_purge_at;
        warmer->last_purge_at = now;
        warmer->purged = purged;
    }
    sc_time rest = REST_PER_LISTING * (sc_time)sc_assoc_places(&settings->candidates->assoc);
    return purged != settings->runs->position->purged && llabs(now - warmer->searched_at) >= rest &&
           (llabs(now - warmer->last_purge_at) >= QUIET ||
            now - warmer->first_purge_at >= LONGEST_BURST);
}

/* A new process searches in any case, since the last one may have left pages waiting. */
static void search_if_due(sc_warmer *warmer, sc_time now)
{
    sc_warmer_settings *settings = &warmer->settings;
    sc_warm_position *position = settings->runs->position;
    if (!follow_purges(warmer, now) && warmer->has_searched) {
        return;
    }
    bool is_start = position->generation != settings->cache->generation + 1;
    warmer->cause = !is_start && position->version != settings->version ? SC_CAUSE_VERSION
                    : warmer->has_searched                              ? SC_CAUSE_PURGE
                                                                        : SC_CAUSE_START;
    sc_lost_pages_find(&warmer->lost, is_start, now);
    bool is_large =
        warmer->purged - position->purged > sc_store_measure(settings->cache->store).entries;
    sc_warm_sites_note_purge(&settings->sites, is_large, now);
    *position =
        (sc_warm_position){settings->cache->generation + 1, warmer->purged, settings->version};
    warmer->has_searched = true;
    warmer->searched_at = now;
}

static void drop_list(sc_warmer *warmer, size_t run, sc_time now)
{
    run_work *work = &warmer->work[run];
    if (run == SC_AUTOMATIC_RUN && work->list != NULL) {
        sc_warm_sites_end(&warmer->settings.sites, work->list, work->has_stored, now);
    }
    work->list = NULL;
    work->refusals = 0;
    work->has_stored = false;
    work->lists++;
    apr_pool_clear(work->pool);
}

/* After a reload it begins again, and what was stored counts as present. */
static void begin_requested(sc_warmer *warmer, size_t run, sc_time now)
{
    run_work *work = &warmer->work[run];
    sc_warm_request request = sc_runs_read_request(warmer->settings.runs, run, work->pool);
    memset(progress_of(warmer, run)->counts, 0, sizeof progress_of(warmer, run)->counts);
    sc_fetch_request asked;
    if (!sc_fetch_request_decode(request.order, &asked)) {
        return;
    }
    sc_warm_base base = {asked, .is_known = asked.headers.length > strlen(asked.headers.data) + 1};
    sc_warm_base_of_host(work->pool, warmer->settings.candidates, &asked, now, &base);
    work->list = sc_url_list_make(work->pool, &base);
    work->room = request.is_sitemap ? SC_ROOM_FREE : SC_ROOM_ANY;
    if (request.is_sitemap) {
        sc_url_list_add_sitemap(work->list, request.text.data);
    } else {
        sc_url_list_add_pages(work->list, request.text);
    }
}

static bool is_site_due(const sc_warmer *warmer, sc_time now)
{
    const sc_warm_site *site = sc_warm_sites_next(&warmer->settings.sites);
    return site != NULL && site->due_at <= now;
}

static void begin_automatic_if_due(sc_warmer *warmer, sc_time now)
{
    const sc_runs *runs = warmer->settings.runs;
    if (!sc_run_is_open(sc_runs_stamp(runs, SC_AUTOMATIC_RUN)) &&
        (warmer->lost.count > 0 || is_site_due(warmer, now))) {
        sc_runs_begin_automatic(runs, warmer->cause, now);
    }
}

static void begin_site_if_due(sc_warmer *warmer, sc_time now)
{
    sc_warm_sites *sites = &warmer->settings.sites;
    run_work *work = &warmer->work[SC_AUTOMATIC_RUN];
    if (sites->is_misguided) {
        drop_list(warmer, SC_AUTOMATIC_RUN, now);
    }
    if (work->list == NULL && is_site_due(warmer, now)) {
        work->list = sc_warm_sites_begin(sites, sc_warm_sites_next(sites), work->pool,
                                         warmer->settings.candidates, now);
        work->room = SC_ROOM_FREE;
    }
}

/* Returns what is left of the list. */
static sc_url_list_state follow_list(sc_warmer *warmer, size_t run, sc_time now)
{
    run_work *work = &warmer->work[run];
    sc_run_progress *progress = progress_of(warmer, run);
    sc_url_list_state state =
        work->list == NULL ? (sc_url_list_state){0} : sc_url_list_state_of(work->list);
    if (state.problem != NULL && progress->problem[0] == '\0') {
        apr_cpystrn(progress->problem, state.problem, sizeof progress->problem);
    }
    if (work->list != NULL && state.pages == 0 && !state.has_sitemaps && work->running == 0) {
        drop_list(warmer, run, now);
    }
    return state;
}

static bool has_urls(const run_work *work)
{
    sc_url_list_state state =
        work->list == NULL ? (sc_url_list_state){0} : sc_url_list_state_of(work->list);
    return state.pages > 0 || state.has_sitemaps;
}

/* SC_AUTOMATIC_RUN if no requested one has URLs left. */
static size_t oldest_requested(const sc_warmer *warmer)
{
    size_t oldest = SC_AUTOMATIC_RUN;
    for (size_t run = SC_AUTOMATIC_RUN + 1; run < SC_RUNS; run++) {
        const run_work *work = &warmer->work[run];
        if (has_urls(work) && (oldest == SC_AUTOMATIC_RUN || work->id < warmer->work[oldest].id)) {
            oldest = run;
        }
    }
    return oldest;
}

static void publish(sc_warmer *warmer, size_t run, sc_time now)
{
    const run_work *work = &warmer->work[run];
    bool is_automatic = run == SC_AUTOMATIC_RUN;
    sc_url_list_state left = follow_list(warmer, run, now);
    sc_run_progress *progress = progress_of(warmer, run);
    progress->pending =
        (uint32_t)left.pages + work->running + (is_automatic ? warmer->lost.count : 0);
    progress->is_total_known = !left.has_sitemaps && !(is_automatic && is_site_due(warmer, now));
    bool has_turn = work->running > 0 ||
                    (warmer->lost.count > 0 ? is_automatic : oldest_requested(warmer) == run);
    sc_run_state state = progress->pending == 0 && progress->is_total_known ? SC_RUN_DONE
                         : warmer->is_paused                                ? SC_RUN_PAUSED
                         : has_turn                                         ? SC_RUN_RUNNING
                                                                            : SC_RUN_WAITING;
    sc_runs_enter(warmer->settings.runs, run, (sc_run_stamp){work->id, state}, now);
}

static void follow_run(sc_warmer *warmer, size_t run, sc_time now)
{
    run_work *work = &warmer->work[run];
    sc_run_stamp stamp = sc_runs_stamp(warmer->settings.runs, run);
    uint32_t id = sc_run_is_open(stamp) ? stamp.id : 0;
    if (id != work->id) {
        drop_list(warmer, run, now);
        work->id = id;
        work->running = 0;
        if (id != 0 && run != SC_AUTOMATIC_RUN) {
            begin_requested(warmer, run, now);
        }
    }
    if (id != 0 && run == SC_AUTOMATIC_RUN) {
        begin_site_if_due(warmer, now);
    }
    if (id != 0) {
        publish(warmer, run, now);
    }
}

void sc_warmer_update(sc_warmer *warmer, bool (*may_fetch)(void), sc_time now)
{
    if (warmer->settings.is_on) {
        search_if_due(warmer, now);
        begin_automatic_if_due(warmer, now);
    }
    bool has_run = false;
    for (size_t run = 0; run < SC_RUNS; run++) {
        has_run |= sc_run_is_open(sc_runs_stamp(warmer->settings.runs, run));
    }
    warmer->is_paused =
        has_run && (!may_fetch() || sc_planner_is_strained(warmer->settings.planner, now));
    for (size_t run = 0; run < SC_RUNS; run++) {
        follow_run(warmer, run, now);
    }
}

/* A purge leaves room for what it took, so a policy that refuses nothing need evict nothing. */
static bool has_room(const sc_warmer *warmer, const sc_listing *listing, const sc_ranker *ranker,
                     sc_time now)
{
    sc_store *store = warmer->settings.cache->store;
    const sc_page_facts *facts = &listing->facts;
    sc_candidate newcomer = {facts->page, facts->route, facts->size, listing->usual_cost,
                             .is_ahead = true};
    sc_ref stale;
    return sc_store_peek(store, facts->group, facts->page, &stale) ||
           sc_store_would_admit(store, &newcomer,
                                ranker->may_refuse ? ranker : &sc_free_room_ranker, now);
}

/* A page of a new version has nothing yet by which the policy could value it. */
static bool next_lost_page(sc_warmer *warmer, const sc_ranker *ranker, sc_time now,
                           sc_warm_job *job)
{
    const sc_warmer_settings *settings = &warmer->settings;
    for (int skips = 0; skips < MOST_SKIPS_AT_ONCE && warmer->work[SC_AUTOMATIC_RUN].id != 0;
         skips++) {
        sc_listing *listing = sc_lost_pages_take(&warmer->lost);
        if (listing == NULL) {
            break;
        }
        bool is_renewed = listing->facts.version != settings->version;
        *job = (sc_warm_job){sc_candidates_order(settings->candidates, listing, warmer->order),
                             .room = is_renewed ? SC_ROOM_ANY : SC_ROOM_BY_POLICY,
                             .facts = listing->facts, .run = SC_AUTOMATIC_RUN};
        listing->facts.version = settings->version;
        if (job->order.length > 0 && (is_renewed || has_room(warmer, listing, ranker, now))) {
            return true;
        }
        count(warmer, job->run, SC_WARM_NO_ROOM, sc_warm_order_text(warmer->scratch, job->order));
    }
    return false;
}

static bool next_of_list(sc_warmer *warmer, size_t run, sc_time now, sc_warm_job *job)
{
    run_work *work = &warmer->work[run];
    if (work->list == NULL) {
        return false;
    }
    *job = (sc_warm_job){.is_requested = run != SC_AUTOMATIC_RUN,
                         .room = work->room,
                         .run = run,
                         .list = work->lists};
    job->is_sitemap = sc_url_list_next_sitemap(work->list, warmer->scratch, &job->order);
    for (int skips = 0; !job->is_sitemap; skips++) {
        if (skips == MOST_SKIPS_AT_ONCE || sc_url_list_state_of(work->list).pages == 0) {
            return false;
        }
        const char *url;
        sc_warm_outcome refusal =
            sc_url_list_next_page(work->list, warmer->scratch, &url, &job->order);
        if (refusal == SC_WARM_STORED && !job->is_requested &&
            sc_marks_has(&warmer->settings.runs->unread, mark_of(job->order), now)) {
            refusal = SC_WARM_UNREAD;
        }
        if (refusal == SC_WARM_STORED) {
            break;
        }
        count(warmer, run, refusal, url);
    }
    return true;
}

static sc_time turn_length(const sc_warmer *warmer)
{
    return (SC_SECOND + ARRIVAL_JITTER) / warmer->settings.rate;
}

/* A turn that is not used is lost, so no second has more fetches than the rate. */
bool sc_warmer_next(sc_warmer *warmer, const sc_ranker *ranker, sc_time now, sc_warm_job *job)
{
    if (now < warmer->last_turn - SC_SECOND) {
        warmer->last_turn = warmer->next_turn = now; /* the clock was set back */
    }
    if (sc_warmer_wake_time(warmer) > now) {
        return false;
    }
    apr_pool_clear(warmer->scratch);
    if (!next_lost_page(warmer, ranker, now, job) &&
        !next_of_list(warmer, oldest_requested(warmer), now, job)) {
        warmer->next_turn = now + SHORTEST_TURN;
        return false;
    }
    job->run_id = warmer->work[job->run].id;
    job->begun_at = warmer->last_turn = now;
    warmer->work[job->run].running += !job->is_sitemap;
    warmer->next_turn = now + turn_length(warmer);
    if (!job->is_sitemap) {
        sc_marks_set(&warmer->settings.runs->unread, mark_of(job->order), now + UNREAD_FOR);
    }
    return true;
}

/* The rest of the list would find no room either. */
static void note_room(sc_warmer *warmer, const sc_warm_job *job, bool is_refused)
{
    run_work *work = &warmer->work[job->run];
    work->has_stored |= !is_refused;
    work->refusals = is_refused ? work->refusals + 1 : 0;
    if (work->refusals == REFUSALS_OF_A_FULL_CACHE) {
        progress_of(warmer, job->run)->counts[SC_WARM_NO_ROOM] +=
            (uint32_t)sc_url_list_state_of(work->list).pages;
        sc_url_list_clear(work->list);
    }
}

static bool has_list_of(const sc_warmer *warmer, const sc_warm_job *job)
{
    const run_work *work = &warmer->work[job->run];
    return work->id == job->run_id && work->list != NULL && work->lists == job->list;
}

static bool may_go_better_next_time(sc_warm_outcome outcome)
{
    return outcome == SC_WARM_FAILED || outcome == SC_WARM_NO_ROOM || outcome == SC_WARM_OFF ||
           outcome == SC_REASON_SHADOW || outcome == SC_REASON_SWITCHED_OFF ||
           outcome == SC_REASON_PURGED || outcome == SC_REASON_BUSY;
}

void sc_warmer_finish_page(sc_warmer *warmer, const sc_warm_job *job, sc_warm_report report,
                           sc_time now)
{
    sc_warm_outcome outcome =
        report.outcome == SC_REASON_NOT_ADMITTED ? SC_WARM_NO_ROOM : report.outcome;
    if (outcome == SC_WARM_FAILED) {
        sc_planner_note_failure(warmer->settings.planner, now);
    }
    if (outcome != SC_WARM_STORED && outcome != SC_WARM_PRESENT) {
        sc_lost_pages_give_up(&warmer->lost, job->facts.page);
    }
    if (!report.has_asked && job->begun_at == warmer->last_turn) {
        warmer->next_turn = job->begun_at + SC_MIN(turn_length(warmer), SHORTEST_TURN);
    }
    if (outcome == SC_WARM_PRESENT || may_go_better_next_time(outcome)) {
        sc_marks_clear(&warmer->settings.runs->unread, mark_of(job->order));
    }
    run_work *work = &warmer->work[job->run];
    if (work->id != job->run_id || sc_runs_stamp(warmer->settings.runs, job->run).id != work->id) {
        return;
    }
    work->running--;
    count(warmer, job->run, outcome, sc_warm_order_text(warmer->scratch, job->order));
    if (has_list_of(warmer, job) && (outcome == SC_WARM_NO_ROOM || outcome == SC_WARM_STORED)) {
        note_room(warmer, job, outcome == SC_WARM_NO_ROOM);
    }
    publish(warmer, job->run, now);
}

void sc_warmer_finish_sitemap(sc_warmer *warmer, const sc_warm_job *job, const sc_fetched *answer,
                              sc_time now)
{
    if (!job->is_requested) {
        sc_warm_sites_note_reading(&warmer->settings.sites, now - job->begun_at, now);
    }
    if (has_list_of(warmer, job)) {
        sc_url_list_read(warmer->work[job->run].list, warmer->scratch, answer);
        apr_pool_clear(warmer->scratch);
    }
}

sc_time sc_warmer_wake_time(const sc_warmer *warmer)
{
    bool has_work = warmer->lost.count > 0;
    for (size_t run = 0; run < SC_RUNS; run++) {
        has_work |= has_urls(&warmer->work[run]);
    }
    return has_work && !warmer->is_paused ? warmer->next_turn : SC_NEVER;
}

bool sc_warmer_is_idle(const sc_warmer *warmer)
{
    const sc_warmer_settings *settings = &warmer->settings;
    return warmer->lost.count == 0 && sc_counters_get(settings->cache->counters, SC_COUNT_PURGED) ==
                                          settings->runs->position->purged;
}
