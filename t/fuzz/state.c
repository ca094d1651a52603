/* The state file. The input is a file whose checksums are put right, so that damage reaches the
 * readers of rows. What was loaded must be a consistent cache that can go on learning, and its
 * pages are unpacked. */
#include "state/state.h"
#include "base/hash.h"
#include "cache/bodies.h"
#include "codec/packed.h"
#include "learn/route_name.h"
#include "lib/fuzz.h"
#include "segment/check.h"
#include "store/scan.h"

#include <endian.h>
#include <libgen.h>
#include <stdlib.h>
#include <unistd.h>

#define CHECKED_HEADER_LENGTH 29
#define ROW_PREFIX_LENGTH 5
#define STEPS 8

/* Just after the seeds were saved. */
#define NOW (1797811300 * SC_SECOND)

static char *path;

static sc_time read_clock(void)
{
    return NOW;
}

static void remove_folder(void)
{
    rmdir(dirname(path));
}

/* Returns the checksum of `length` bytes at `at`, and puts it after them. */
static uint64_t seal(char *at, size_t length, uint64_t seed)
{
    uint64_t checksum = sc_hash(at, length, seed);
    memcpy(at + length, &(uint64_t){htole64(checksum)}, sizeof checksum);
    return checksum;
}

static void seal_all(char *bytes, size_t length)
{
    uint64_t checksum = 0;
    size_t at = CHECKED_HEADER_LENGTH + sizeof checksum;
    if (length >= at) {
        seal(bytes, CHECKED_HEADER_LENGTH, 0);
    }
    for (uint32_t payload; at + ROW_PREFIX_LENGTH <= length;) {
        memcpy(&payload, bytes + at + 1, sizeof payload);
        size_t row = ROW_PREFIX_LENGTH + (size_t)le32toh(payload);
        if (row + sizeof checksum > length - at) {
            return;
        }
        checksum = seal(bytes + at, row, checksum);
        at += row + sizeof checksum;
    }
}

static void write_file(sc_span input)
{
    if (path == NULL) {
        char *folder = mkdtemp(apr_pstrdup(lasting_pool, "/dev/shm/seqcache-XXXXXX"));
        assert(folder != NULL);
        path = apr_pstrcat(lasting_pool, folder, "/state", NULL);
        atexit(remove_folder);
    }
    char *bytes = apr_pstrmemdup(pool, input.data, input.length);
    seal_all(bytes, input.length);
    FILE *stream = fopen(path, "wb");
    assert(stream != NULL);
    fwrite(bytes, 1, input.length, stream);
    fclose(stream);
}

static void go_on_learning(sc_segment *segment)
{
    const sc_model *model = &segment->model;
    uint32_t nodes = sc_routes_nodes(&model->routes);
    for (uint32_t i = 0; i < STEPS; i++) {
        sc_step step = {.time = NOW + i * SC_SECOND,
                        .session = 1,
                        .page = 1 + i % 3,
                        .cost = 1000,
                        .size = 1000,
                        .kind = SC_STEP_MISS};
        sc_step_set_route(&step, sc_span_of(sc_routes_at(&model->routes, i % nodes)->name));
        sc_ring_push(&segment->model.ring, &step);
    }
    sc_miner_run(sc_segment_make_miner(segment, pool), NOW + SC_MINUTE);
}

static void read_pages(const sc_segment *segment)
{
    sc_scan scan = {.store = &segment->store};
    for (sc_ref ref; sc_scan_next(&scan, &ref);) {
        sc_found_page found;
        sc_span body;
        assert(sc_pages_read(&segment->store, pool, &ref, &found));
        if (sc_pages_read_text(&segment->cache, pool, &found, &body)) {
            assert(exact(body).length <= SC_LARGEST_TEXT);
        }
        sc_pages_read_body(&segment->cache, pool, &found, &body);
    }
}

void fuzz(sc_span input)
{
    sc_segment *segment = empty_cache();

    write_file(input);
    sc_state_job job = {path, NOW, read_clock, SC_MINUTE};
    sc_state_report report = sc_state_load(segment, pool, &job);
    assert(report.problem == NULL);
    if (report.bad_file == NULL) {
        read_pages(segment);
        go_on_learning(segment);
        assert(sc_cache_check(segment) == NULL);
    }
    unlink(report.bad_file == NULL ? path : apr_pstrcat(pool, path, ".unread", NULL));
}
