#include "esi/parse.h"

#include <apr_lib.h>
#include <string.h>

typedef struct {
    apr_pool_t *pool;
    const char *at, *end;
    const char *text;        /* the start of the text that is being passed */
    const char *comment_end; /* the `-->` of an open `<!--esi`, or NULL */
    bool reads_cdata;
    apr_array_header_t *pieces;
} parser;

typedef struct {
    sc_span src, alt, onerror, name, cache_control;
    bool is_empty; /* it ends in `/>` */
} attributes;

/* The end of the text if it is not there. */
static const char *find(const parser *parser, const char *from, const char *word)
{
    const char *found = memmem(from, (size_t)(parser->end - from), word, strlen(word));
    return found != NULL ? found : parser->end;
}

static const char *past(const parser *parser, const char *from, const char *word)
{
    const char *found = find(parser, from, word);
    return found == parser->end ? found : found + strlen(word);
}

static bool is_at(const parser *parser, const char *word)
{
    return sc_span_starts_with((sc_span){parser->at, (size_t)(parser->end - parser->at)}, word);
}

static bool is_at_tag(const parser *parser, const char *start)
{
    const char *next = parser->at + strlen(start);
    return is_at(parser, start) && next < parser->end &&
           (apr_isspace(*next) || *next == '/' || *next == '>');
}

static void add(parser *parser, sc_piece piece)
{
    APR_ARRAY_PUSH(parser->pieces, sc_piece) = piece;
}

/* Ends the text here, and begins the next at `to`. */
static void leave_out(parser *parser, const char *to)
{
    if (parser->at > parser->text) {
        add(parser, (sc_piece){SC_PIECE_TEXT,
                               .bytes = {parser->text, (size_t)(parser->at - parser->text)}});
    }
    parser->at = parser->text = to;
}

static void set_attribute(attributes *found, sc_span name, sc_span value)
{
    const struct {
        const char *name;
        sc_span *value;
    } known[] = {{"src", &found->src},
                 {"alt", &found->alt},
                 {"onerror", &found->onerror},
                 {"name", &found->name},
                 {"cache-control", &found->cache_control}};
    for (size_t i = 0; i < SC_COUNT(known); i++) {
        if (sc_span_equals(name, sc_span_of(known[i].name))) {
            *known[i].value = value;
        }
    }
}

/* It ends at a space or at the end of the tag. */
static sc_span bare_value(const parser *parser, const char *start)
{
    const char *end = start;
    while (end < parser->end && !apr_isspace(*end) && *end != '>') {
        end++;
    }
    end -= end < parser->end && *end == '>' && end[-1] == '/';
    return (sc_span){start, (size_t)(end - start)};
}

/* Returns the end of the tag, or NULL if it has none. */
static const char *read_tag(const parser *parser, attributes *found)
{
    *found = (attributes){0};
    sc_span name = {parser->at, 0};
    for (const char *at = parser->at + 1; at < parser->end; at++) {
        if (*at == '>') {
            found->is_empty = at[-1] == '/';
            return at + 1;
        }
        if (*at == '"' || *at == '\'') {
            const char *close = memchr(at + 1, *at, (size_t)(parser->end - at - 1));
            if (close == NULL) {
                break;
            }
            set_attribute(found, name, (sc_span){at + 1, (size_t)(close - at - 1)});
            at = close;
        } else if (at[-1] == '=' && (apr_isalnum(*at) || *at == '/')) {
            sc_span value = bare_value(parser, at);
            set_attribute(found, name, value);
            at += value.length - (value.length > 0);
        } else if (!apr_isspace(*at) && *at != '=') {
            name = name.data + name.length == at ? (sc_span){name.data, name.length + 1}
                                                 : (sc_span){at, 1};
        }
    }
    return NULL;
}

/* WordPress writes `&#038;` for `&`. Returns 0 unless it is a decimal reference to ASCII. */
static char take_reference(sc_span *rest)
{
    if (!sc_span_starts_with(*rest, "&#")) {
        return 0;
    }
    int code = 0;
    size_t end = strlen("&#");
    for (; end < rest->length && apr_isdigit(rest->data[end]) && code <= '~'; end++) {
        code = 10 * code + rest->data[end] - '0';
    }
    if (end == rest->length || rest->data[end] != ';' || code == 0 || code > '~') {
        return 0;
    }
    *rest = (sc_span){rest->data + end + 1, rest->length - end - 1};
    return (char)code;
}

static char take_character(sc_span *rest)
{
    static const struct {
        const char *name;
        char character;
    } entities[] = {
        {"&amp;", '&'}, {"&lt;", '<'}, {"&gt;", '>'}, {"&quot;", '"'}, {"&apos;", '\''}};
    for (size_t i = 0; rest->data[0] == '&' && i < SC_COUNT(entities); i++) {
        if (sc_span_starts_with(*rest, entities[i].name)) {
            *rest = sc_span_after(*rest, entities[i].name);
            return entities[i].character;
        }
    }
    char referred = take_reference(rest);
    if (referred != 0) {
        return referred;
    }
    rest->length--;
    return *rest->data++;
}

/* It will stand in a request line. NULL if it is empty. */
static const char *read_url(apr_pool_t *pool, sc_span value)
{
    sc_text url = {.pool = pool};
    for (sc_span rest = sc_span_trim(value); rest.length > 0;) {
        unsigned char character = (unsigned char)take_character(&rest);
        if (character > ' ' && character <= '~') {
            sc_text_add_char(&url, (char)character);
        } else {
            sc_text_addf(&url, "%%%02X", character);
        }
    }
    return url.length == 0 ? NULL : sc_text_string(&url);
}

static bool has_word(sc_span text, const char *word)
{
    return text.length > 0 && memmem(text.data, text.length, word, strlen(word)) != NULL;
}

static void read_include(parser *parser, const attributes *found, const char *tag_end)
{
    const char *url = read_url(parser->pool, found->src);
    leave_out(parser, tag_end);
    if (url != NULL) {
        add(parser,
            (sc_piece){SC_PIECE_INCLUDE, .url = url, .alt = read_url(parser->pool, found->alt),
                       .may_fail = sc_span_is(found->onerror, "continue"),
                       .is_private = has_word(found->cache_control, "private") ||
                                     has_word(found->cache_control, "no-cache")});
    }
}

static void read_inline(parser *parser, const attributes *found, const char *tag_end)
{
    static const char close[] = "</esi:inline>";
    const char *content_end = found->is_empty ? tag_end : find(parser, tag_end, close);
    const char *url = read_url(parser->pool, found->name);
    leave_out(parser, found->is_empty ? tag_end : past(parser, content_end, close));
    add(parser, (sc_piece){SC_PIECE_INLINE,
                           {tag_end, (size_t)(content_end - tag_end)},
                           .url = url != NULL ? url : ""});
}

/* Passes a comment, CDATA, or the bracket of any other markup. */
static void pass_text(parser *parser)
{
    if (parser->comment_end == NULL && is_at(parser, "<!--")) {
        parser->at = past(parser, parser->at + strlen("<!"), "-->");
    } else if (!parser->reads_cdata && is_at(parser, "<![CDATA[")) {
        parser->at = past(parser, parser->at, "]]>");
    } else {
        parser->at++;
    }
}

static const char *end_of_removal(parser ahead, const char *content)
{
    ahead.at = find(&ahead, content, "<");
    while (ahead.at < ahead.end && !is_at(&ahead, "</esi:remove")) {
        pass_text(&ahead);
        ahead.at = find(&ahead, ahead.at, "<");
    }
    return past(&ahead, ahead.at, ">");
}

/* Any other ESI tag is left out, and what it encloses stays. */
static void read_esi_tag(parser *parser)
{
    attributes found;
    const char *tag_end = read_tag(parser, &found);
    if (tag_end == NULL) {
        parser->at = parser->end;
    } else if (is_at_tag(parser, "<esi:include")) {
        read_include(parser, &found, tag_end);
    } else if (is_at_tag(parser, "<esi:inline")) {
        read_inline(parser, &found, tag_end);
    } else if (is_at_tag(parser, "<esi:remove") && !found.is_empty) {
        leave_out(parser, end_of_removal(*parser, tag_end));
    } else {
        leave_out(parser, tag_end);
    }
}

static void read_markup(parser *parser)
{
    if (is_at(parser, "<esi:") || is_at(parser, "</esi:")) {
        read_esi_tag(parser);
    } else if (parser->comment_end == NULL && is_at(parser, "<!--esi")) {
        leave_out(parser, parser->at + strlen("<!--esi"));
        parser->comment_end = find(parser, parser->at, "-->");
    } else {
        pass_text(parser);
    }
}

static void step(parser *parser)
{
    if (parser->comment_end != NULL && parser->comment_end < parser->at) {
        parser->comment_end = find(parser, parser->at, "-->"); /* that one was within a tag */
    }
    const char *limit = parser->comment_end != NULL ? parser->comment_end : parser->end;
    const char *bracket = memchr(parser->at, '<', (size_t)(limit - parser->at));
    parser->at = bracket != NULL ? bracket : limit;
    if (bracket != NULL) {
        read_markup(parser);
    } else if (limit < parser->end) {
        leave_out(parser, limit + strlen("-->"));
        parser->comment_end = NULL;
    }
}

apr_array_header_t *sc_esi_parse(apr_pool_t *pool, sc_span text, bool is_litespeed)
{
    const char *start = text.data != NULL ? text.data : "";
    parser parser = {pool,
                     start,
                     start + text.length,
                     start,
                     NULL,
                     is_litespeed,
                     apr_array_make(pool, 8, sizeof(sc_piece))};
    while (parser.at < parser.end && parser.pieces->nelts <= SC_MOST_PIECES) {
        step(&parser);
    }
    leave_out(&parser, parser.end);
    return parser.pieces->nelts <= SC_MOST_PIECES ? parser.pieces : NULL;
}
