#include "warm/sitemap.h"

#include "base/utf8.h"
#include "codec/decompress.h"

#include <apr_strings.h>
#include <expat.h>
#include <string.h>

/* Expat 2.9 has this function, and warns of the older one. */
#if XML_MAJOR_VERSION == 2 && XML_MINOR_VERSION < 9
#define XML_GetCurrentLineNumber64 XML_GetCurrentLineNumber
#endif

#define GZIP_MAGIC "\x1f\x8b"
#define MAX_GZIP_LAYERS 2 /* a .gz file that is also sent with Content-Encoding */
#define MAX_DEPTH 32
#define MAX_QUOTED 60
#define IS_HTML "it is an HTML page"

/* The depths of <urlset>, <url> and <loc>. */
enum {
    ROOT = 1,
    ENTRY,
    LOCATION
};

typedef struct {
    apr_pool_t *pool;
    sc_sitemap sitemap;
    XML_Parser parser;
    unsigned long skipped_lines; /* before what the parser sees */
    const char *prefix;          /* the root's, with its colon: extensions have others */
    int depth;
    bool is_in_entry;
    bool is_in_location;
    bool has_ended;
    sc_text location;
} reader;

static bool is_space(char character)
{
    return character == ' ' || character == '\t' || character == '\r' || character == '\n';
}

static sc_span trimmed(sc_span text)
{
    while (text.length > 0 && is_space(text.data[0])) {
        text = (sc_span){text.data + 1, text.length - 1};
    }
    while (text.length > 0 && is_space(text.data[text.length - 1])) {
        text.length--;
    }
    return text;
}

static sc_span first_bytes(sc_span text, size_t most)
{
    return (sc_span){text.data, SC_MIN(text.length, most)};
}

/* Ignores letter case. */
static bool begins_with(sc_span text, const char *start)
{
    return sc_span_is(first_bytes(text, strlen(start)), start);
}

static const char *quoted(const reader *in, sc_span text)
{
    return sc_utf8_printable(in->pool, sc_utf8_without_stump(first_bytes(text, MAX_QUOTED)));
}

/* `problem` is NULL at the document's proper end. */
static void end_reading(reader *in, const char *problem)
{
    if (in->has_ended) {
        return;
    }
    in->has_ended = true;
    in->sitemap.problem = problem;
    if (in->parser != NULL) {
        XML_StopParser(in->parser, XML_FALSE);
    }
}

static void add_url(reader *in, sc_span url)
{
    url = trimmed(url);
    if (url.length == 0 || in->has_ended) {
        return;
    }
    if (in->sitemap.urls->nelts == SC_MAX_SITEMAP_ENTRIES) {
        end_reading(in, "it has more than " APR_STRINGIFY(SC_MAX_SITEMAP_ENTRIES) " entries");
        return;
    }
    APR_ARRAY_PUSH(in->sitemap.urls, const char *) = sc_span_copy(in->pool, url);
}

static void open_root(reader *in, const char *name)
{
    const char *colon = strchr(name, ':');
    const char *local = colon != NULL ? colon + 1 : name;
    in->prefix = apr_pstrmemdup(in->pool, name, (size_t)(local - name));
    in->sitemap.is_index = strcmp(local, "sitemapindex") == 0;
    if (sc_span_is(sc_span_of(local), "html")) {
        end_reading(in, IS_HTML);
    } else if (!in->sitemap.is_index && strcmp(local, "urlset") != 0) {
        end_reading(in,
                    apr_psprintf(in->pool, "it begins with <%s>, not <urlset> or <sitemapindex>",
                                 quoted(in, sc_span_of(name))));
    }
}

static bool is_named(const reader *in, const char *name, const char *local)
{
    size_t length = strlen(in->prefix);
    return strncmp(name, in->prefix, length) == 0 && strcmp(name + length, local) == 0;
}

static void open_element(void *data, const char *name, const char **attributes)
{
    reader *in = data;
    in->depth++;
    if (in->depth == ROOT) {
        open_root(in, name);
    } else if (in->depth == ENTRY) {
        in->is_in_entry = is_named(in, name, in->sitemap.is_index ? "sitemap" : "url");
    } else if (in->depth == LOCATION) {
        in->is_in_location = in->is_in_entry && is_named(in, name, "loc");
        in->location.length = 0;
    } else if (in->depth > MAX_DEPTH) {
        end_reading(in, "its elements are nested more than " APR_STRINGIFY(MAX_DEPTH) " deep");
    }
}

/* What follows the root, such as a plugin's note of the time taken, is not read. */
static void close_element(void *data, const char *name)
{
    reader *in = data;
    if (in->depth == LOCATION && in->is_in_location) {
        add_url(in, sc_text_span(&in->location));
    } else if (in->depth == ROOT) {
        end_reading(in, NULL);
    }
    in->depth--;
}

static void take_characters(void *data, const char *characters, int length)
{
    reader *in = data;
    if (in->depth == LOCATION && in->is_in_location) {
        sc_text_add_bytes(&in->location, characters, (size_t)length);
    }
}

static void refuse_doctype(void *data, const char *name, const char *system, const char *public,
                           int has_subset)
{
    if (has_subset || system != NULL) {
        end_reading(data, sc_span_is(sc_span_of(name), "html")
                              ? IS_HTML
                              : "it has a DTD, whose entities are not expanded");
    }
}

static const char *syntax_error(const reader *in)
{
    enum XML_Error error = XML_GetErrorCode(in->parser);
    unsigned long line = XML_GetCurrentLineNumber64(in->parser) + in->skipped_lines;
    if (error == XML_ERROR_NO_ELEMENTS || error == XML_ERROR_UNCLOSED_TOKEN) {
        return apr_psprintf(in->pool, "it breaks off in line %lu", line);
    }
    return apr_psprintf(in->pool, "it has an XML error in line %lu: %s%s", line,
                        XML_ErrorString(error),
                        error == XML_ERROR_INVALID_TOKEN && in->is_in_location
                            ? "; a URL must be UTF-8, with & written as &amp;"
                            : "");
}

/* Prefixes are compared as written, so that an extension whose namespace is not declared does no
 * harm. The text is given whole, since Expat scans a token anew with each part of it. */
static void read_xml(reader *in, sc_span text)
{
    in->parser = XML_ParserCreate(NULL);
    if (in->parser == NULL) {
        end_reading(in, "there is no memory to read it");
        return;
    }
    XML_SetUserData(in->parser, in);
    XML_SetElementHandler(in->parser, open_element, close_element);
    XML_SetCharacterDataHandler(in->parser, take_characters);
    XML_SetStartDoctypeDeclHandler(in->parser, refuse_doctype);
    XML_Parse(in->parser, text.data, (int)text.length, XML_TRUE);
    if (!in->has_ended) {
        in->sitemap.problem = syntax_error(in);
    }
    XML_ParserFree(in->parser);
}

/* Takes the next line that is not blank, trimmed. A line ends with CR, LF or both. */
static bool next_line(sc_span *rest, sc_span *line)
{
    *rest = trimmed(*rest);
    if (rest->length == 0) {
        return false;
    }
    size_t length = 0;
    while (length < rest->length && rest->data[length] != '\n' && rest->data[length] != '\r') {
        length++;
    }
    *line = trimmed(first_bytes(*rest, length));
    *rest = (sc_span){rest->data + length, rest->length - length};
    return true;
}

static bool looks_like_url(sc_span line)
{
    return begins_with(line, "http://") || begins_with(line, "https://") || begins_with(line, "/");
}

/* The first line shows whether this is a list at all. The caller judges the others. */
static void read_lines(reader *in, sc_span text)
{
    for (sc_span line; !in->has_ended && next_line(&text, &line);) {
        line = sc_span_without_mark(line);
        if (begins_with(line, "#")) {
            continue;
        }
        if (in->sitemap.urls->nelts == 0 && !looks_like_url(line)) {
            end_reading(in, apr_psprintf(in->pool,
                                         "it is neither XML nor a list of URLs: it begins with "
                                         "\"%s\"",
                                         quoted(in, line)));
        }
        add_url(in, line);
    }
}

/* Each PHP file that an application includes can put out a mark or a blank line. */
static sc_span without_lead(reader *in, sc_span text)
{
    for (text = sc_span_without_mark(text); text.length > 0;) {
        sc_span rest = sc_span_without_mark(text);
        if (is_space(text.data[0])) {
            in->skipped_lines += text.data[0] == '\n';
            rest = (sc_span){text.data + 1, text.length - 1};
        }
        if (rest.length == text.length) {
            break;
        }
        text = rest;
    }
    return text;
}

/* Returns whether it is text of a kind that may be read. */
static bool check_text(reader *in, sc_span text)
{
    if (sc_span_has(text, '\0')) {
        end_reading(in, "it is not UTF-8 text");
    } else if (begins_with(text, "<!doctype html") || begins_with(text, "<html")) {
        end_reading(in, IS_HTML);
    }
    return !in->has_ended;
}

static void read_sitemap(reader *in, sc_span text)
{
    text = without_lead(in, text);
    if (text.length == 0) {
        end_reading(in, "it is empty");
    } else if (check_text(in, text)) {
        (text.data[0] == '<' ? read_xml : read_lines)(in, text);
    }
}

static void read_robots_line(reader *in, sc_span line)
{
    sc_span directive;
    sc_span name;
    sc_span_split(&line, '#', &directive);
    if (sc_span_split(&directive, ':', &name) && sc_span_is(trimmed(name), "sitemap")) {
        add_url(in, directive);
    }
}

static void read_robots(reader *in, sc_span text)
{
    sc_span rest = first_bytes(text, SC_MAX_ROBOTS_SIZE);
    bool is_cut = rest.length < text.length;
    while (is_cut && rest.length > 0 && !sc_span_has(sc_span_of("\r\n"), text.data[rest.length])) {
        rest.length--;
    }
    rest = without_lead(in, rest);
    if (!check_text(in, rest)) {
        return;
    }
    for (sc_span line; next_line(&rest, &line);) {
        read_robots_line(in, line);
    }
    if (is_cut) {
        end_reading(in, "it is larger than 512 KiB");
    }
}

/* Returns a problem, or NULL. */
static const char *inflate_layers(apr_pool_t *pool, sc_span *bytes)
{
    for (int layers = 0; bytes->length <= SC_MAX_SITEMAP_SIZE; layers++) {
        if (!begins_with(*bytes, GZIP_MAGIC)) {
            return NULL;
        }
        if (layers == MAX_GZIP_LAYERS) {
            return "it is gzipped more than twice";
        }
        if (!sc_decompress(pool, SC_CODING_GZIP, *bytes, SC_MAX_SITEMAP_SIZE, bytes) &&
            bytes->length <= SC_MAX_SITEMAP_SIZE) {
            return "its gzip stream is damaged or cut short";
        }
    }
    return "it is larger than 50 MiB";
}

/* Only the result stays in `pool`. */
static sc_sitemap read_with(apr_pool_t *pool, sc_span bytes, void (*read_text)(reader *, sc_span))
{
    reader in = {.pool = pool, .sitemap.urls = apr_array_make(pool, 0, sizeof(const char *))};
    apr_pool_t *scratch;
    apr_pool_create(&scratch, pool);
    in.location.pool = scratch;
    in.sitemap.problem = inflate_layers(scratch, &bytes);
    if (in.sitemap.problem == NULL) {
        read_text(&in, bytes);
    }
    apr_pool_destroy(scratch);
    return in.sitemap;
}

sc_sitemap sc_sitemap_read(apr_pool_t *pool, sc_span bytes)
{
    return read_with(pool, bytes, read_sitemap);
}

sc_sitemap sc_robots_read(apr_pool_t *pool, sc_span bytes)
{
    sc_sitemap robots = read_with(pool, bytes, read_robots);
    robots.is_index = true;
    return robots;
}
