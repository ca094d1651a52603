/* Warming's block of shared memory: the runs, what was asked for in each, and what became of it.
 * Workers add and cancel runs, and the maintenance process works through them. It takes no lock,
 * and zeroed memory is empty. */
#ifndef SC_WARM_RUNS_H
#define SC_WARM_RUNS_H

#include "base/text.h"
#include "prefetch/notice.h"
#include "store/marks.h"
#include "warm/outcomes.h"

/* The first run is the automatic one, and the others are requested. */
#define SC_AUTOMATIC_RUN 0
#define SC_RUNS 5

#define SC_MAX_WARM_LIST SC_MIB
#define SC_WARM_TEXT_SIZE 256

/* Fetches whose reports may be awaited at once. */
#define SC_WARM_TICKETS 64

typedef enum {
    SC_CAUSE_REQUEST,
    SC_CAUSE_START,
    SC_CAUSE_PURGE,
    SC_CAUSE_VERSION,
    SC_CAUSES
} sc_warm_cause;

typedef enum {
    SC_RUN_NONE,
    SC_RUN_ARRIVING, /* a worker is writing its request */
    SC_RUN_WAITING,
    SC_RUN_RUNNING,
    SC_RUN_PAUSED,
    SC_RUN_DONE,
    SC_RUN_CANCELLED,
    SC_RUN_STATES
} sc_run_state;

/* These change together. */
typedef struct {
    uint32_t id;
    uint32_t state; /* an sc_run_state */
} sc_run_stamp;

/* Readers may see it half changed, and its texts without their NULs. */
typedef struct {
    uint8_t cause; /* an sc_warm_cause */
    bool is_total_known;
    sc_time begun_at, ended_at;
    uint32_t pending; /* URLs that are known and have no outcome yet */
    uint32_t counts[SC_WARM_OUTCOMES];
    char examples[SC_WARM_OUTCOMES][SC_WARM_TEXT_SIZE]; /* host and target */
    char problem[2 * SC_WARM_TEXT_SIZE];                /* the first; it begins with a host */
    char host_name[SC_WARM_TEXT_SIZE];                  /* of a requested run */
} sc_run_progress;

typedef struct {
    const char *host_name;
    sc_span order; /* for the host's `/`, by the way that the request came */
    bool is_sitemap;
    sc_span text; /* URLs, one a line; or that of the sitemap, or `auto` */
} sc_warm_request;

/* What a worker made of a fetch. */
typedef struct {
    sc_warm_outcome outcome;
    bool has_asked; /* the application */
} sc_warm_report;

/* What the latest automatic run has taken into account. */
typedef struct {
    uint64_t generation; /* of the segment, plus 1 */
    uint64_t purged;
    uint32_t version;
} sc_warm_position;

/* Each process has its own, pointing into the block. */
typedef struct {
    struct sc_runs_state *state;
    sc_warm_position *position;
    sc_run_progress *progress; /* by run */
    sc_marks unread;           /* sitemaps' pages that have been warmed */
} sc_runs;

void sc_runs_place(sc_runs *runs, sc_arena *arena);

sc_run_stamp sc_runs_stamp(const sc_runs *runs, size_t run);

static inline bool sc_run_is_open(sc_run_stamp stamp)
{
    return stamp.state >= SC_RUN_WAITING && stamp.state <= SC_RUN_PAUSED;
}

/* Takes the place of the oldest run that has ended. Returns SC_RUNS if all are open. */
size_t sc_runs_request(const sc_runs *runs, const sc_warm_request *request, sc_time now);

/* A copy. */
sc_warm_request sc_runs_read_request(const sc_runs *runs, size_t run, apr_pool_t *pool);

void sc_runs_begin_automatic(const sc_runs *runs, sc_warm_cause cause, sc_time now);

/* Returns false, and changes nothing, unless the run has that id and is open. */
bool sc_runs_enter(const sc_runs *runs, size_t run, sc_run_stamp next, sc_time now);

void sc_runs_report(const sc_runs *runs, uint32_t ticket, sc_warm_report report);

/* Returns false if it has not come. */
bool sc_runs_read_report(const sc_runs *runs, uint32_t ticket, sc_warm_report *report);

/* A ticket that no earlier maintenance process has given out. */
uint32_t sc_runs_new_ticket(const sc_runs *runs);

#endif
