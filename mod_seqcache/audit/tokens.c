#include "audit/tokens.h"

#include "base/hash.h"

#include <apr_lib.h>
#include <apr_tables.h>
#include <string.h>

/* An end tag closes at most this many elements. */
#define DEEPEST_CLOSE 32

/* Elements without a class are told from their siblings by their position, up to this one. */
#define LAST_POSITION 8

typedef struct {
    sc_span text;
    size_t at;
    apr_array_header_t *tokens, *elements;
    uint32_t open; /* the innermost element */
    bool starts_node;
} reader;

static uint32_t join(uint32_t a, uint64_t b)
{
    return (uint32_t)sc_mix(((uint64_t)a << 32) + b) | 8; /* none of the fixed paths */
}

static sc_element *element_at(const reader *in, uint32_t number)
{
    return &APR_ARRAY_IDX(in->elements, number, sc_element);
}

static bool is_word_character(char character)
{
    return apr_isalnum(character) || !apr_isascii(character) || character == '_' ||
           character == '-';
}

static void add_token(reader *in, size_t end, uint32_t path, bool is_word, bool is_label)
{
    APR_ARRAY_PUSH(in->tokens, sc_token) =
        (sc_token){(uint32_t)sc_hash(in->text.data + in->at, end - in->at, 0),
                   (uint32_t)in->at,
                   path,
                   in->open,
                   is_word,
                   is_label,
                   in->starts_node};
    in->starts_node = false;
    in->at = end;
}

static bool is_full(const reader *in)
{
    return in->tokens->nelts >= SC_MOST_TOKENS;
}

/* A time or a price is one word. Otherwise each of its parts would have to prove to be noise when
 * it first changes. */
static bool is_inside_number(const reader *in, size_t at, size_t end)
{
    const char *text = in->text.data;
    return (text[at] == ':' || text[at] == '.') && at + 1 < end && apr_isdigit(text[at - 1]) &&
           apr_isdigit(text[at + 1]);
}

static void add_words(reader *in, size_t end, uint32_t path, bool may_label)
{
    while (in->at < end && !is_full(in)) {
        bool is_word = is_word_character(in->text.data[in->at]);
        bool has_digit = false;
        size_t stop = in->at;
        while (stop < end && (is_word_character(in->text.data[stop]) == is_word ||
                              (is_word && is_inside_number(in, stop, end)))) {
            has_digit |= apr_isdigit(in->text.data[stop++]) != 0;
        }
        add_token(in, stop, path, is_word, may_label && is_word && !has_digit);
    }
}

static size_t find(const reader *in, size_t from, const char *text)
{
    const char *found = memmem(in->text.data + from, in->text.length - from, text, strlen(text));
    return found == NULL ? in->text.length : (size_t)(found - in->text.data);
}

static sc_span word_at(const reader *in, size_t start)
{
    size_t end = start;
    while (end < in->text.length && is_word_character(in->text.data[end])) {
        end++;
    }
    return (sc_span){in->text.data + start, end - start};
}

/* Without its digits, which often number the items of a list. */
static uint32_t hash_name(sc_span name)
{
    uint32_t hash = 0;
    for (size_t i = 0; i < name.length; i++) {
        hash = apr_isdigit(name.data[i]) ? hash : hash * 31 + (uint8_t)apr_tolower(name.data[i]);
    }
    return hash;
}

static bool is_among(sc_span name, const char *const *names)
{
    while (*names != NULL && !sc_span_is(name, *names)) {
        names++;
    }
    return *names != NULL;
}

#define IS_AMONG(name, ...) is_among(name, (const char *const[]){__VA_ARGS__, NULL})

/* The end of the quoted value that follows the `=` at `at`, or 0 if there is none. */
static size_t value_end(const reader *in, size_t at)
{
    if (in->text.data[at] != '=' || at + 2 >= in->text.length ||
        (in->text.data[at + 1] != '"' && in->text.data[at + 1] != '\'')) {
        return 0;
    }
    return find(in, at + 2, (char[]){in->text.data[at + 1], '\0'});
}

static size_t tag_end(const reader *in)
{
    size_t at = in->at;
    while (at < in->text.length && in->text.data[at] != '>') {
        at = SC_MAX(value_end(in, at), at) + 1;
    }
    return SC_MIN(at + 1, in->text.length);
}

/* Its first class, or else its id. */
static uint32_t style_of(const reader *in, size_t end)
{
    static const char *const names[] = {" class=", " id="};
    for (size_t i = 0; i < SC_COUNT(names); i++) {
        const char *found =
            memmem(in->text.data + in->at, end - in->at, names[i], strlen(names[i]));
        size_t value = found == NULL ? end : (size_t)(found - in->text.data) + strlen(names[i]) + 1;
        if (value < end) {
            return hash_name(word_at(in, value));
        }
    }
    return 0;
}

static void open_element(reader *in, sc_span name, uint32_t style)
{
    uint32_t name_hash = hash_name(name);
    if (element_at(in, in->open)->name == name_hash &&
        IS_AMONG(name, "p", "li", "tr", "td", "option", "dd", "dt")) {
        in->open = element_at(in, in->open)->parent;
    }
    sc_element *parent = element_at(in, in->open);
    sc_element *sibling = element_at(in, parent->last_child);
    bool is_item = IS_AMONG(name, "li", "tr", "article", "option");
    parent->children += parent->children < LAST_POSITION;
    uint32_t position = style != 0 || is_item ? 0 : parent->children;
    sc_element element = {name_hash, join(join(parent->path, name_hash), style + position),
                          in->open, .is_item = is_item};
    if (style != 0 && sibling->path == element.path) {
        sibling->is_item = element.is_item = true;
    }
    in->open = parent->last_child = (uint32_t)in->elements->nelts;
    APR_ARRAY_PUSH(in->elements, sc_element) = element;
}

static void close_element(reader *in, uint32_t name)
{
    uint32_t each = in->open;
    for (int depth = 0; each != 0 && depth < DEEPEST_CLOSE; depth++) {
        bool is_it = element_at(in, each)->name == name;
        each = element_at(in, each)->parent;
        if (is_it) {
            in->open = each;
            return;
        }
    }
}

static void add_attributes(reader *in, size_t end)
{
    uint32_t path = element_at(in, in->open)->path;
    size_t name = in->at;
    for (size_t at = in->at; at < end; at++) {
        size_t stop = SC_MIN(value_end(in, at), end);
        if (stop >= at + 2) {
            add_words(in, at + 2, path, false);
            add_words(in, stop, join(path, hash_name(word_at(in, name))), true);
            at = stop;
        } else if (apr_isspace(in->text.data[at])) {
            name = at + 1;
        }
    }
    add_words(in, end, path, false);
}

static void read_start_tag(reader *in)
{
    sc_span name = word_at(in, in->at + 1);
    size_t end = tag_end(in);
    open_element(in, name, style_of(in, end));
    add_attributes(in, end);
    if (in->text.data[end - 2] == '/' ||
        IS_AMONG(name, "img", "input", "br", "hr", "meta", "link", "source", "col", "area", "base",
                 "embed", "wbr")) {
        in->open = element_at(in, in->open)->parent;
    } else if (IS_AMONG(name, "script", "style")) {
        in->starts_node = true;
        add_words(in, find(in, end, sc_span_is(name, "script") ? "</script" : "</style"),
                  element_at(in, in->open)->path, true);
    }
}

static bool has_shape(sc_span word, const char *shape)
{
    size_t i = 0;
    while (i < word.length && shape[i] != '\0' &&
           (shape[i] == '0' ? apr_isdigit(word.data[i]) : word.data[i] == shape[i])) {
        i++;
    }
    return i == word.length && shape[i] == '\0';
}

/* Plugins note in a comment when a page was made. Checks within one second would all agree on that,
 * as they do after an edit. */
static void read_comment(reader *in, uint32_t path)
{
    int first = in->tokens->nelts;
    add_words(in, find(in, in->at + 1, "-->"), join(path, '!'), true);
    for (int i = first; i < in->tokens->nelts; i++) {
        sc_token *token = &APR_ARRAY_IDX(in->tokens, i, sc_token);
        size_t end = i + 1 < in->tokens->nelts ? token[1].start : in->at;
        sc_span word = {in->text.data + token->start, end - token->start};
        if (has_shape(word, "00:00:00") || has_shape(word, "0000-00-00")) {
            token->hash = 0;
        }
    }
}

static void read_node(reader *in)
{
    const char *start = in->text.data + in->at;
    uint32_t path = element_at(in, in->open)->path;
    char next = (char)(start[0] == '<' && in->at + 1 < in->text.length ? start[1] : '\0');
    in->starts_node = true;
    if (apr_isalpha(next)) {
        read_start_tag(in);
    } else if (next == '/') {
        uint32_t name = hash_name(word_at(in, in->at + 2));
        size_t end = find(in, in->at, ">");
        add_token(in, SC_MIN(end + 1, in->text.length), path, false, false);
        close_element(in, name);
    } else if (sc_span_starts_with((sc_span){start, in->text.length - in->at}, "<!--")) {
        read_comment(in, path);
    } else {
        add_words(in, find(in, in->at + 1, "<"), path, true);
    }
}

sc_tokens sc_tokens_of(apr_pool_t *pool, const sc_answer *answer)
{
    enum {
        BYTES_PER_TOKEN = 3,
        BYTES_PER_ELEMENT = 64
    };
    sc_text text = {.pool = pool};
    sc_text_addf(&text, "%d\n", answer->status);
    size_t status_end = text.length;
    sc_text_addf(&text, "%s\n", answer->content_type != NULL ? answer->content_type : "");
    size_t type_end = text.length;
    sc_text_addf(&text, "%s\n", answer->location != NULL ? answer->location : "");
    size_t location_end = text.length;
    sc_text_add_span(&text, answer->body);

    int guess = (int)SC_MIN(text.length / BYTES_PER_TOKEN, SC_MOST_TOKENS) + SC_PATH_BODY;
    reader in = {sc_text_span(&text),
                 0,
                 apr_array_make(pool, guess, sizeof(sc_token)),
                 apr_array_make(pool, guess / BYTES_PER_ELEMENT + 1, sizeof(sc_element)),
                 0,
                 true};
    APR_ARRAY_PUSH(in.elements, sc_element) = (sc_element){.path = SC_PATH_BODY};
    add_token(&in, status_end, SC_PATH_STATUS, false, false);
    add_token(&in, type_end, SC_PATH_TYPE, false, false);
    add_words(&in, location_end, SC_PATH_LOCATION, true);
    while (in.at < text.length && !is_full(&in)) {
        read_node(&in);
    }
    /* So that there is a token wherever something may be added. */
    in.starts_node = true;
    add_token(&in, text.length, SC_PATH_BODY, false, false);
    return (sc_tokens){in.text, (const sc_token *)in.tokens->elts, (uint32_t)in.tokens->nelts,
                       (const sc_element *)in.elements->elts, (uint32_t)in.elements->nelts};
}

uint32_t sc_tokens_list_at(const sc_tokens *page, uint32_t token)
{
    uint32_t each = page->tokens[token].element;
    for (int depth = 0; each != 0 && depth < DEEPEST_CLOSE; depth++) {
        if (page->elements[each].is_item) {
            return page->elements[each].path;
        }
        each = page->elements[each].parent;
    }
    return 0;
}

bool sc_tokens_have_path(const sc_tokens *page, uint32_t path)
{
    for (uint32_t i = 0; i < page->element_count; i++) {
        if (page->elements[i].path == path) {
            return true;
        }
    }
    return false;
}
