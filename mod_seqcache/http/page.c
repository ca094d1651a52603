#include "http/page.h"

#include "http/fields/fields.h"
#include "http/fields/tags.h"
#include "http/secrets.h"

#include <apr_cstr.h>
#include <apr_lib.h>
#include <endian.h>
#include <string.h>

/* A head is this structure, little-endian, then six strings, then the names and values of each
 * table with an empty name after the last. Strings end in a NUL; an absent one is empty. State
 * files hold heads, so this is a released format. */
typedef struct {
    uint64_t born, stored_at, fresh_until;
    uint32_t revalidate_seconds, error_seconds; /* signed */
    uint16_t status;
    uint8_t coding, offered;
    uint8_t is_shared, must_revalidate, is_explicit, has_validator;
} fixed_part;

_Static_assert(sizeof(fixed_part) == 40, "the fixed part has no padding");

/* The provenance is the first field of the second table, in hex: two digits of flags, then the
 * handler and the filters. The visitor may follow, as letters from `a` for each half of a byte. A
 * head of the first release has none. */
#define PROVENANCE_FIELD "SeqCache-Made"
#define PROVENANCE_LENGTH 26
#define VISITOR_LENGTH 32
_Static_assert(sizeof(sc_visitor) == VISITOR_LENGTH / 2, "a visitor has no padding");
enum {
    CLIENTS_MASK = 3,
    IS_PROXIED = 4,
    SHOWS_FORWARDING = 8,
    HAS_EXTRAS = 16,
    IS_RECODABLE = 32,
    IS_LITESPEED = 64,
    IS_RECODED = 128
};

/* The index of the body, if there is one, is the next field. */
#define PIECES_FIELD "SeqCache-Pieces"

/* Keeps sums and differences of moments in range, whatever a head holds. */
#define FARTHEST_MOMENT ((sc_time)1 << 61)

/* clang-format off */
static const char *const unstored_fields[] = {
    "Set-Cookie", "Set-Cookie2", "Connection", "Keep-Alive", "Proxy-Connection", "TE", "Trailer",
    "Transfer-Encoding", "Upgrade", "Proxy-Authenticate", "Proxy-Authentication-Info",
    "Proxy-Authorization", "Authentication-Info", "Age", "Content-Length", "X-LiteSpeed-Purge",
    "X-LiteSpeed-Purge2", PROVENANCE_FIELD, PIECES_FIELD, NULL};

/* These describe the stored bytes, which a 304 does not change. */
static const char *const body_fields[] = {
    "Content-Length", "Content-Encoding", "Content-Range", "Content-MD5", "ETag",
    "Content-Language", "Content-Disposition", "Content-Digest", "Repr-Digest", "Digest", NULL};
/* clang-format on */

/* The names begin with capitals. */
static bool is_among(const char *name, const char *const *names)
{
    while (*names != NULL &&
           (apr_toupper(name[0]) != **names || apr_cstr_casecmp(name, *names) != 0)) {
        names++;
    }
    return *names != NULL;
}

static void add_string(sc_text *out, const char *string)
{
    sc_text_add(out, string);
    sc_text_add_char(out, '\0');
}

static void add_table(sc_text *out, const apr_table_t *headers)
{
    const char *hop_by_hop = sc_field(out->pool, headers, "Connection");
    SC_EACH_FIELD (field, headers) {
        if (field->key[0] != '\0' && !is_among(field->key, unstored_fields) &&
            (hop_by_hop == NULL || !sc_list_has(hop_by_hop, field->key))) {
            add_string(out, field->key);
            add_string(out, field->val);
        }
    }
    add_string(out, "");
}

/* To little-endian, and back. */
static sc_visitor swap_visitor(sc_visitor visitor)
{
    visitor.network = htole16(visitor.network);
    visitor.address = htole16(visitor.address);
    visitor.headers = htole16(visitor.headers);
    return visitor;
}

/* All low halves come first, which lets a hit read them in a few instructions. */
static void add_visitor(sc_text *out, sc_visitor visitor)
{
    visitor = swap_visitor(visitor);
    const uint8_t *bytes = (const uint8_t *)&visitor;
    for (size_t i = 0; i < VISITOR_LENGTH; i++) {
        sc_text_add_char(
            out, (char)('a' + (bytes[i % sizeof visitor] >> 4 * (i / sizeof visitor) & 0xf)));
    }
}

static sc_visitor read_visitor(const char *letters)
{
    uint8_t bytes[sizeof(sc_visitor)];
    for (size_t i = 0; i < sizeof bytes; i++) {
        bytes[i] =
            (uint8_t)(((letters[i] - 'a') & 0xf) | ((letters[i + sizeof bytes] - 'a') & 0xf) << 4);
    }
    sc_visitor visitor;
    memcpy(&visitor, bytes, sizeof visitor);
    return swap_visitor(visitor);
}

static void add_provenance(sc_text *out, const sc_page *page)
{
    const sc_provenance *made = &page->made;
    unsigned flags = page->variant.clients | (made->is_proxied ? IS_PROXIED : 0) |
                     (made->shows_forwarding ? SHOWS_FORWARDING : 0) |
                     (made->has_extras ? HAS_EXTRAS : 0) | (made->is_recodable ? IS_RECODABLE : 0) |
                     (made->is_litespeed ? IS_LITESPEED : 0) | (made->is_recoded ? IS_RECODED : 0);
    add_string(out, PROVENANCE_FIELD);
    sc_text_addf(out, "%02x%016" APR_UINT64_T_HEX_FMT "%08x", flags, made->handler, made->filters);
    if (made->visitor.network != 0) {
        add_visitor(out, made->visitor);
    }
    sc_text_add_char(out, '\0');
}

static uint32_t encode_window(sc_time window)
{
    return htole32((uint32_t)SC_MIN(window / SC_SECOND, INT32_MAX));
}

sc_span sc_page_encode(apr_pool_t *pool, const sc_page *page)
{
    const sc_freshness *freshness = &page->freshness;
    fixed_part fixed = {.born = htole64(freshness->born),
                        .stored_at = htole64(freshness->stored_at),
                        .fresh_until = htole64(freshness->fresh_until),
                        .revalidate_seconds = encode_window(freshness->stale.revalidate),
                        .error_seconds = encode_window(freshness->stale.error),
                        .status = htole16(page->status),
                        .coding = page->variant.coding,
                        .offered = page->variant.offered,
                        .is_shared = freshness->is_shared,
                        .must_revalidate = freshness->must_revalidate,
                        .is_explicit = freshness->is_explicit,
                        .has_validator = freshness->has_validator};
    sc_text out = {.pool = pool};
    sc_text_add_bytes(&out, &fixed, sizeof fixed);
    add_string(&out, page->variant.names);
    add_string(&out, page->variant.selection);
    add_string(&out, page->status_line);
    add_string(&out, page->content_type);
    add_string(&out, page->tags);
    add_string(&out, page->own_etag);
    add_table(&out, page->headers[SC_HEADERS_OUT]);
    if (page->made.is_known) {
        add_provenance(&out, page);
    }
    if (page->made.is_known && page->pieces != NULL) {
        add_string(&out, PIECES_FIELD);
        add_string(&out, page->pieces);
    }
    add_table(&out, page->headers[SC_ERR_HEADERS_OUT]);
    return sc_text_span(&out);
}

/* Past the end it gives empty strings, and leaves `rest` without data. */
static const char *take_string(sc_span *rest)
{
    const char *string = rest->data;
    size_t length = string == NULL ? 0 : strnlen(string, rest->length);
    if (length == rest->length) {
        *rest = (sc_span){0};
        return "";
    }
    *rest = (sc_span){string + length + 1, rest->length - length - 1};
    return string;
}

static const char *take_optional(sc_span *rest)
{
    const char *string = take_string(rest);
    return string[0] == '\0' ? NULL : string;
}

static apr_table_t *take_table(apr_pool_t *pool, sc_span *rest)
{
    apr_table_t *headers = apr_table_make(pool, 8);
    for (const char *name; (name = take_optional(rest)) != NULL;) {
        apr_table_addn(headers, name, take_string(rest));
    }
    return headers;
}

/* Eight digits at once: each byte becomes its value, and then neighbours are joined. */
static uint64_t read_hex(const char *digits)
{
    const uint64_t ones = 0x0101010101010101;
    uint64_t word;
    memcpy(&word, digits, sizeof word);
    word = be64toh(word);
    word = ((word & 0xf * ones) + 9 * (word >> 6 & ones)) & 0xf * ones;
    word = (word | word >> 4) & 0x00ff00ff00ff00ff;
    word = (word | word >> 8) & 0x0000ffff0000ffff;
    return (word | word >> 16) & UINT32_MAX;
}

static void take_provenance(sc_span *rest, sc_page *page)
{
    page->made = (sc_provenance){0};
    page->variant.clients = SC_FOR_ALL;
    size_t length = sizeof PROVENANCE_FIELD + PROVENANCE_LENGTH + 1;
    if (rest->length < length ||
        memcmp(rest->data, PROVENANCE_FIELD, sizeof PROVENANCE_FIELD) != 0) {
        return;
    }
    const char *digits = rest->data + sizeof PROVENANCE_FIELD;
    uint64_t flags = read_hex(digits) >> 24;
    page->variant.clients = SC_MIN(flags & CLIENTS_MASK, SC_FOR_OTHERS);
    page->made = (sc_provenance){true,
                                 (flags & IS_PROXIED) != 0,
                                 (flags & SHOWS_FORWARDING) != 0,
                                 read_hex(digits + 2) << 32 | read_hex(digits + 10),
                                 .filters = (uint32_t)read_hex(digits + 18),
                                 .is_recodable = (flags & IS_RECODABLE) != 0,
                                 .is_recoded = (flags & IS_RECODED) != 0,
                                 .is_litespeed = (flags & IS_LITESPEED) != 0};
    if (digits[PROVENANCE_LENGTH] != '\0' && rest->length >= length + VISITOR_LENGTH) {
        page->made.visitor = read_visitor(digits + PROVENANCE_LENGTH);
        page->made.has_extras = (flags & HAS_EXTRAS) != 0;
        length += VISITOR_LENGTH;
    }
    *rest = (sc_span){rest->data + length, rest->length - length};
}

static const char *take_pieces(sc_span *rest)
{
    if (rest->length < sizeof PIECES_FIELD ||
        memcmp(rest->data, PIECES_FIELD, sizeof PIECES_FIELD) != 0) {
        return NULL;
    }
    take_string(rest);
    return take_optional(rest);
}

static sc_time decode_moment(uint64_t field)
{
    return SC_CLAMP((sc_time)le64toh(field), -FARTHEST_MOMENT, FARTHEST_MOMENT);
}

static sc_time decode_window(uint32_t field)
{
    return (int32_t)le32toh(field) * SC_SECOND;
}

bool sc_page_decode(apr_pool_t *pool, sc_span head, sc_page *page)
{
    fixed_part fixed;
    if (head.length < sizeof fixed) {
        return false;
    }
    memcpy(&fixed, head.data, sizeof fixed);
    sc_span rest = {head.data + sizeof fixed, head.length - sizeof fixed};
    page->status = le16toh(fixed.status);
    page->freshness = (sc_freshness){
        .born = decode_moment(fixed.born),
        .stored_at = decode_moment(fixed.stored_at),
        .fresh_until = decode_moment(fixed.fresh_until),
        .stale = {decode_window(fixed.revalidate_seconds), decode_window(fixed.error_seconds)},
        .is_shared = fixed.is_shared,
        .must_revalidate = fixed.must_revalidate,
        .is_explicit = fixed.is_explicit,
        .has_validator = fixed.has_validator};
    page->variant.coding = fixed.coding;
    page->variant.offered = fixed.offered;
    page->variant.names = take_string(&rest);
    page->variant.selection = take_string(&rest);
    page->status_line = take_optional(&rest);
    page->content_type = take_optional(&rest);
    page->tags = take_optional(&rest);
    page->own_etag = take_optional(&rest);
    page->headers[SC_HEADERS_OUT] = take_table(pool, &rest);
    take_provenance(&rest, page);
    page->pieces = page->made.is_known ? take_pieces(&rest) : NULL;
    page->headers[SC_ERR_HEADERS_OUT] = take_table(pool, &rest);
    return rest.data != NULL && rest.length == 0;
}

const char *sc_page_header(const sc_page *page, const char *name)
{
    const char *value = apr_table_get(page->headers[SC_HEADERS_OUT], name);
    return value != NULL ? value : apr_table_get(page->headers[SC_ERR_HEADERS_OUT], name);
}

const char *sc_page_tags(apr_pool_t *pool, const sc_page *page)
{
    if (page->made.is_known) {
        return page->tags;
    }
    sc_text tags = {.pool = pool};
    sc_text_add(&tags, page->tags);
    for (size_t i = 0; i < SC_HEADER_TABLES; i++) {
        sc_tags_collect(&tags, page->headers[i]);
    }
    return sc_text_string(&tags);
}

bool sc_page_is_refused(const sc_page *page)
{
    return !page->made.is_known && (sc_has_secret_header(page->headers[SC_HEADERS_OUT]) ||
                                    sc_has_secret_header(page->headers[SC_ERR_HEADERS_OUT]));
}

static void unset(sc_page *page, const char *name)
{
    for (size_t i = 0; i < SC_HEADER_TABLES; i++) {
        apr_table_unset(page->headers[i], name);
    }
}

static bool has_nonce(const sc_page *page, const char *name)
{
    for (size_t i = 0; i < SC_HEADER_TABLES; i++) {
        SC_EACH_FIELD (field, page->headers[i]) {
            if (apr_cstr_casecmp(field->key, name) == 0 && sc_field_has_nonce(field)) {
                return true;
            }
        }
    }
    return false;
}

/* Frameworks put their default type on a 304. Only parameters for a type that had none are news. */
static bool refines_type(const char *stored, const char *fresh)
{
    size_t length = strcspn(fresh, "; ");
    return stored != NULL && strlen(stored) == length &&
           apr_cstr_casecmpn(stored, fresh, length) == 0;
}

/* A policy with a nonce fits only the body that it came with. */
static bool belongs_to_body(const sc_page *page, const apr_table_entry_t *field)
{
    if (apr_cstr_casecmp(field->key, "Content-Type") == 0) {
        return !refines_type(page->content_type, field->val);
    }
    return is_among(field->key, body_fields) || sc_field_has_nonce(field) ||
           has_nonce(page, field->key);
}

/* The body still depends on all that it did, so these lists only grow. */
static bool is_added_to(const char *name)
{
    for (const sc_tag_field *tags = sc_tag_fields; tags->name != NULL; tags++) {
        if (tags->syntax != SC_TAGS_BY_NAME && apr_cstr_casecmp(name, tags->name) == 0) {
            return true;
        }
    }
    return apr_cstr_casecmp(name, "Vary") == 0 || apr_cstr_casecmp(name, "X-LiteSpeed-Vary") == 0;
}

static bool has_all_members(apr_pool_t *pool, const sc_page *page, const apr_table_entry_t *field)
{
    apr_table_t *all =
        apr_table_overlay(pool, page->headers[SC_HEADERS_OUT], page->headers[SC_ERR_HEADERS_OUT]);
    const char *stored = sc_field(pool, all, field->key);
    sc_span rest = sc_span_of(field->val);
    for (sc_span member; sc_list_next(&rest, &member);) {
        if (!sc_list_has(stored, sc_span_copy(pool, member))) {
            return false;
        }
    }
    return true;
}

void sc_page_update(apr_pool_t *pool, sc_page *page, apr_table_t *const fresh[SC_HEADER_TABLES])
{
    apr_table_t *taken[SC_HEADER_TABLES];
    unset(page, "Date");
    for (size_t i = 0; i < SC_HEADER_TABLES; i++) {
        taken[i] = apr_table_make(pool, 8);
        SC_EACH_FIELD (field, fresh[i]) {
            bool is_list = is_added_to(field->key);
            if (is_list ? has_all_members(pool, page, field) : belongs_to_body(page, field)) {
                continue;
            }
            apr_table_addn(taken[i], field->key, field->val);
            if (!is_list) {
                unset(page, field->key);
            }
        }
    }
    for (size_t i = 0; i < SC_HEADER_TABLES; i++) {
        SC_EACH_FIELD (field, taken[i]) {
            apr_table_addn(page->headers[i], field->key, field->val);
        }
    }
    const char *type = sc_page_header(page, "Content-Type");
    if (type != NULL && refines_type(page->content_type, type)) {
        page->content_type = type;
    }
}
