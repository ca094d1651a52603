#include "reading.h"

#include "base/utf8.h"
#include "fuzz.h"

#include <sys/mman.h>
#include <unistd.h>

const char *file_of(sc_span content)
{
    static int file = -1;
    if (file < 0) {
        file = memfd_create("input", 0);
    }
    bool is_written = ftruncate(file, (off_t)content.length) == 0 &&
                      pwrite(file, content.data, content.length, 0) == (ssize_t)content.length;
    assert(is_written);
    return apr_psprintf(pool, "/proc/self/fd/%d", file);
}

void check_facts(const sc_facts *facts, sc_span line)
{
    const sc_span parts[] = {facts->target,       facts->client, facts->host,
                             facts->port,         facts->query,  facts->agent,
                             facts->content_type, facts->cookie, facts->cookies};
    for (size_t i = 0; i < SC_COUNT(parts); i++) {
        assert(is_within(parts[i], line));
    }
    assert(facts->time >= 0 && facts->cost >= 0 && facts->bytes <= INT64_MAX);
}

/* Names go into JSON and DOT, which take nothing else. */
static bool is_utf8_without_nul(sc_span text)
{
    sc_text valid = {.pool = pool};
    sc_utf8_add(&valid, text);
    return sc_span_equals(text, sc_text_span(&valid)) && !sc_span_has(text, '\0');
}

static void check_requests(sc_input *input)
{
    sc_time reached = 1;
    for (const sc_request *request; (request = sc_input_next(input)) != NULL;) {
        assert(request->time >= reached && request->session != 0);
        assert(request->url.length > 0 && is_utf8_without_nul(request->url));
        assert(is_utf8_without_nul(request->route));
        reached = request->time;
    }
}

void check_input(const sc_input_settings *settings, const char *path)
{
    apr_array_header_t *paths = apr_array_make(pool, 1, sizeof path);
    APR_ARRAY_PUSH(paths, const char *) = path;
    sc_input *input;
    if (sc_input_make(pool, settings, &input) != NULL || sc_input_open(input, paths) != NULL) {
        return;
    }
    check_requests(input);
    assert(sc_input_share_read(input) >= 0 && sc_input_share_read(input) <= 1);
    sc_input_notices(input, true);
}
