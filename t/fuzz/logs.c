/* Access logs. The input is a line with a LogFormat, empty to have it detected, and then a file. */
#include "cli/input/encoding.h"
#include "cli/input/layout/log_line.h"
#include "cli/input/lines.h"
#include "lib/fuzz.h"
#include "lib/reading.h"

#include <time.h>

#define SESSION_COOKIE "sid"
#define YEAR_10000 (253402300800 * SC_SECOND)

/* A small gzip file can hold megabytes. */
#define MOST_DECODED (20 * SC_KIB)

/* libc is the judge of the calendar. */
static void check_time(sc_time time)
{
    static sc_log_format format;
    if (format.count == 0) {
        sc_log_format_compile(lasting_pool, "%t %U", NULL, &format);
    }
    time_t seconds = time / SC_SECOND;
    struct tm parts;
    char line[64];
    strftime(line, sizeof line, "[%d/%b/%Y:%H:%M:%S +0000] /", gmtime_r(&seconds, &parts));
    sc_facts facts;
    sc_span surplus;
    bool is_read = sc_log_line_read(&format, exact(sc_span_of(line)), &facts, &surplus);
    assert(is_read && facts.time / SC_SECOND == seconds);
}

static void check_line(const sc_log_format *format, sc_span line)
{
    sc_facts facts;
    sc_span surplus;
    if (!sc_log_line_read(format, line, &facts, &surplus)) {
        return;
    }
    check_facts(&facts, line);
    assert(is_within(surplus, line) && facts.cost > 0);
    assert((facts.time != SC_UNDATED) == format->is_dated);
    if (format->is_dated && facts.time < YEAR_10000) {
        check_time(facts.time);
    }
}

static void check_lines(const sc_log_format *format, const char *path)
{
    sc_lines *lines = sc_lines_make(pool, sc_stream_open(pool, path));
    uint64_t number = 0;
    for (sc_line line; sc_lines_next(lines, &line); number = line.number) {
        assert(line.number > number && sc_span_trim(line.text).length > 0);
        assert(line.is_cut || line.text.length <= SC_LONGEST_LINE);
        check_line(format, exact(line.text));
    }
}

static sc_span decode(sc_stream *stream, size_t room)
{
    sc_decoder *decoder = sc_decoder_make(pool, stream);
    char *buffer = apr_palloc(pool, room);
    sc_text text = {.pool = pool};
    for (size_t length;
         text.length < MOST_DECODED && (length = sc_decoder_read(decoder, buffer, room)) > 0;) {
        sc_text_add_bytes(&text, buffer, length);
    }
    return (sc_span){text.data, SC_MIN(text.length, MOST_DECODED)};
}

/* How much libbz2 hands out before it reports damage depends on the room. */
static void check_decoding(const char *path)
{
    sc_stream *narrow = sc_stream_open(pool, path);
    sc_stream *wide = sc_stream_open(pool, path);
    bool are_equal =
        sc_span_equals(decode(narrow, SC_DECODER_LEAST_ROOM), decode(wide, MOST_DECODED));
    assert(are_equal || sc_stream_problem(narrow) != NULL || sc_stream_problem(wide) != NULL);
}

void fuzz(sc_span input)
{
    const char *text = take_line(&input);
    const char *path = file_of(input);
    sc_input_settings settings = {.log_format = text[0] == '\0' ? NULL : text,
                                  .session_cookie =
                                      strstr(text, "{Cookie}i") != NULL ? SESSION_COOKIE : NULL};
    sc_log_format format;
    if (sc_log_format_compile(pool, text[0] == '\0' ? "common" : text, settings.session_cookie,
                              &format) != NULL) {
        return;
    }
    check_decoding(path);
    check_lines(&format, path);
    check_input(&settings, path);
}
