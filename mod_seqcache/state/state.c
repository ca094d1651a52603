#include "state/state.h"

#include "state/file.h"
#include "state/saved.h"

#include <apr_strings.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

static bool (*const readers[])(sc_loading *loading,
                               sc_wire *wire) = {[SC_ROW_SITE] = sc_load_site,
                                                 [SC_ROW_ROUTE] = sc_load_route,
                                                 [SC_ROW_EDGE] = sc_load_edge,
                                                 [SC_ROW_HISTORY] = sc_load_history,
                                                 [SC_ROW_RULES] = sc_load_rules,
                                                 [SC_ROW_LISTING] = sc_load_listing,
                                                 [SC_ROW_LIFETIME] = sc_load_lifetime,
                                                 [SC_ROW_PAGE] = sc_load_page,
                                                 [SC_ROW_CLUSTER] = sc_load_cluster,
                                                 [SC_ROW_FINDING] = sc_load_finding,
                                                 [SC_ROW_DICTIONARY] = sc_load_dictionary,
                                                 [SC_ROW_PACKED_PAGE] = sc_load_packed_page};

/* A save or a load in progress. */
typedef struct {
    sc_segment *segment;
    sc_time (*clock)(void); /* NULL where there are no pages to handle */
    sc_time now, deadline;
    sc_state_report *report;
    bool with_findings;
} transfer;

/* A frozen miner is no reason to lose everything: nothing changes while it holds its lock. */
static void write_rows(void *state, sc_rows *rows)
{
    const transfer *transfer = state;
    sc_segment *segment = transfer->segment;
    bool has_lock = sc_model_take(&segment->model);
    sc_save_routes(segment, rows);
    sc_save_tables(segment, rows);
    if (has_lock) {
        sc_model_release(&segment->model);
    }
    sc_save_cluster(segment, rows);
    if (transfer->with_findings) {
        sc_save_findings(segment, rows, transfer->now);
    }
    if (transfer->clock != NULL) {
        transfer->report->pages = sc_save_pages(segment, rows, transfer->clock, transfer->deadline);
        if (transfer->clock() >= transfer->deadline) {
            transfer->report->pages_note = "time ran out for the least valuable pages";
        }
    }
    sc_rows_begin(rows);
    sc_rows_end(rows, SC_LAST_ROW);
}

static const char *set_aside(const sc_state_file *file, const char *fault)
{
    return fault == NULL
               ? NULL
               : apr_pstrcat(file->pool, fault, "; ", sc_state_file_set_aside(file), NULL);
}

/* Pages that another server left in the file go stale with this one's first purge, so they lose
 * their mark. What it learned is not in this cache, and is not written over. */
static void claim(const sc_state_file *file, const sc_state_job *job, sc_state_report *report)
{
    FILE *stream;
    sc_state_header header;
    report->bad_file = set_aside(file, sc_state_file_open(file, &stream, &header));
    if (stream == NULL || report->bad_file != NULL || header.owner == job->owner) {
        return;
    }
    if (header.are_pages_valid) {
        sc_state_file_restamp(
            file, &(sc_state_header){header.saved_at, header.owner, false, header.version});
    }
    if (header.owner > job->owner && header.owner <= job->clock()) {
        report->problem = "an httpd that started later has taken the file over";
    } else {
        report->bad_file = set_aside(file, "this httpd has not loaded it");
    }
}

/* So that an earlier release can read the file where that is possible. Nothing is packed during a
 * save with pages. */
static uint32_t lowest_version(const transfer *transfer)
{
    const sc_store *store = &transfer->segment->store;
    if ((transfer->clock != NULL &&
         sc_store_measure_forms(store, SC_FORM_DICTIONARY, SC_FORMS - 1).entries > 0) ||
        sc_has_later_listings(transfer->segment)) {
        return SC_STATE_VERSION;
    }
    return transfer->with_findings ? 2 : 1;
}

sc_state_report sc_state_save(sc_segment *segment, apr_pool_t *pool, const sc_state_job *job,
                              bool with_pages)
{
    sc_time now = job->clock();
    sc_state_file file;
    sc_state_report report = {.problem = sc_state_file_lock(pool, job->path, job->patience, &file)};
    report.found_unfinished = file.found_unfinished;
    if (report.problem == NULL) {
        claim(&file, job, &report);
    }
    if (report.problem == NULL) {
        transfer transfer = {segment, with_pages ? job->clock : NULL,  now, now + job->patience,
                             &report, sc_has_findings_to_save(segment)};
        report.problem = sc_state_file_replace(
            &file, &(sc_state_header){now, job->owner, with_pages, lowest_version(&transfer)},
            write_rows, &transfer);
    }
    return report;
}

static const char *describe(apr_pool_t *pool, sc_row_result result, uint64_t row)
{
    if (result == SC_ROW_UNREADABLE) {
        return apr_pstrcat(pool, "cannot read it: ", strerror(errno), NULL);
    }
    return result == SC_ROW_CUT
               ? "it is cut short"
               : apr_psprintf(pool, "it is damaged in row %" APR_UINT64_T_FMT, row);
}

/* Pages come last, so the rest of the file can be left unread. */
static bool stops_at_page(const transfer *transfer)
{
    if (transfer->clock != NULL && transfer->clock() >= transfer->deadline) {
        transfer->report->pages_note = "time ran out for the least valuable pages";
        return true;
    }
    return transfer->clock == NULL;
}

static const char *read_rows(const transfer *transfer, apr_pool_t *pool, FILE *stream)
{
    sc_rows rows = sc_rows_make(pool, stream);
    sc_loading loading = {.segment = transfer->segment, .now = transfer->now};
    if (apr_pool_create(&loading.scratch, pool) != APR_SUCCESS) {
        return "out of memory";
    }
    for (uint64_t number = 1;; number++) {
        uint8_t kind = 0;
        sc_wire wire;
        sc_row_result result = sc_rows_read(&rows, &kind, &wire);
        if (result != SC_ROW_READ || (kind == SC_ROW_SITE) != (number == 1)) {
            return describe(pool, result, number);
        }
        if (kind == SC_LAST_ROW ||
            ((kind == SC_ROW_PAGE || kind == SC_ROW_DICTIONARY || kind == SC_ROW_PACKED_PAGE) &&
             stops_at_page(transfer))) {
            return NULL;
        }
        apr_pool_clear(loading.scratch);
        if (kind >= SC_COUNT(readers) || !readers[kind](&loading, &wire)) {
            return describe(pool, SC_ROW_DAMAGED, number);
        }
    }
}

static const char *fill(const transfer *transfer, apr_pool_t *pool, FILE *stream)
{
    sc_segment *segment = transfer->segment;
    const char *fault = read_rows(transfer, pool, stream);
    if (fault == NULL && sc_routes_nodes(&segment->model.routes) > 1) {
        sc_miner_publish(sc_segment_make_miner(segment, pool));
    }
    return fault;
}

/* Returns why the file's pages must not be used, or NULL. From here on a purge may come at any
 * moment, and the power may fail right after it. The owner is not quite this server until the load
 * has ended. */
static const char *spend_pages(const sc_state_file *file, const sc_state_header *header,
                               const sc_state_job *job, sc_time now)
{
    const char *problem = sc_state_file_restamp(
        file, &(sc_state_header){header->saved_at, job->owner - 1, false, header->version});
    if (!header->are_pages_valid) {
        return "the last httpd did not save its pages as it stopped";
    }
    if (problem != NULL) {
        return apr_pstrcat(file->pool, problem,
                           "; delete it before the next start, or purged pages may return", NULL);
    }
    return now < header->saved_at ? "the clock is earlier than when they were saved" : NULL;
}

sc_state_report sc_state_load(sc_segment *segment, apr_pool_t *pool, const sc_state_job *job)
{
    sc_time started_at = job->clock();
    sc_state_file file;
    sc_state_report report = {.problem = sc_state_file_lock(pool, job->path, job->patience, &file)};
    if (report.problem != NULL) {
        return report;
    }
    FILE *stream;
    sc_state_header header;
    const char *fault = sc_state_file_open(&file, &stream, &header);
    report.found_unfinished = file.found_unfinished;
    report.found_file = stream != NULL;
    if (fault == NULL && stream != NULL) {
        sc_time now = job->clock();
        report.pages_note = spend_pages(&file, &header, job, now);
        fault = fill(&(transfer){segment, report.pages_note == NULL ? job->clock : NULL, now,
                                 started_at + job->patience, .report = &report},
                     pool, stream);
        if (fault == NULL) {
            sc_state_file_restamp(
                &file, &(sc_state_header){header.saved_at, job->owner, false, header.version});
        }
    }
    report.bad_file = set_aside(&file, fault);
    report.pages =
        sc_store_measure(&segment->store).entries -
        sc_store_measure_forms(&segment->store, SC_FORM_DICTIONARY, SC_FORM_DICTIONARY).entries;
    return report;
}

bool sc_state_carry(sc_segment *from, sc_segment *to, apr_pool_t *pool, sc_time now)
{
    char *bytes = NULL;
    size_t length = 0;
    sc_rows rows = sc_rows_make(pool, open_memstream(&bytes, &length));
    if (rows.stream == NULL) {
        return false;
    }
    write_rows(&(transfer){.segment = from}, &rows);
    FILE *stream = fclose(rows.stream) == 0 ? fmemopen(bytes, length, "rb") : NULL;
    bool is_done =
        stream != NULL && fill(&(transfer){.segment = to, .now = now}, pool, stream) == NULL;
    if (stream != NULL) {
        fclose(stream);
    }
    free(bytes);
    return is_done;
}
