#include "esi/frame.h"

#include "http/fields/fields.h"

#include <apr_strings.h>
#include <string.h>

#define STORED_LEVEL 6

/* So that the head stays within its limit. A frame with a longer index is parsed at each hit. */
#define LONGEST_INDEX (SC_MAX_HEAD_LENGTH / 2)

/* An index is words, each with a space before it; numbers are in hex. State files hold it.
 *
 *   F LENGTH PIECE...   a frame, where LENGTH is that of the body, and a piece is
 *     t OFFSET LENGTH                   a text
 *     b OFFSET LENGTH TEXT-LENGTH CRC   blocks
 *     i FLAGS URL [ALT]                 an include
 *   G LENGTH FIRST LAST END TEXT-LENGTH CRC   a fragment that is one gzip stream */
enum {
    MAY_FAIL = 1,
    IS_PRIVATE = 2,
    HAS_ALT = 4
};

static uint32_t take_number(const char **at)
{
    uint32_t number = 0;
    for (*at += **at == ' '; **at != ' ' && **at != '\0'; ++*at) {
        number = number << 4 | ((**at + (**at > '9' ? 9 : 0)) & 0xf);
    }
    return number;
}

static const char *take_word(apr_pool_t *pool, const char **at)
{
    const char *start = *at + (**at == ' ');
    *at = strchrnul(start, ' ');
    return apr_pstrmemdup(pool, start, (size_t)(*at - start));
}

static sc_gzip_sum take_sum(const char **at)
{
    uint32_t length = take_number(at);
    return (sc_gzip_sum){length, take_number(at)};
}

static bool take_piece(apr_pool_t *pool, const char **at, sc_span body, sc_piece *piece)
{
    char kind = (*at)[1];
    *at += kind == '\0' ? 1 : 2;
    if (kind == 'i') {
        uint32_t flags = take_number(at);
        *piece = (sc_piece){SC_PIECE_INCLUDE, .url = take_word(pool, at),
                            .may_fail = (flags & MAY_FAIL) != 0,
                            .is_private = (flags & IS_PRIVATE) != 0};
        piece->alt = (flags & HAS_ALT) != 0 ? take_word(pool, at) : NULL;
        return true;
    }
    uint64_t offset = take_number(at);
    uint64_t length = take_number(at);
    if ((kind != 't' && kind != 'b') || offset + length > body.length) {
        return false;
    }
    *piece = (sc_piece){kind == 't' ? SC_PIECE_TEXT : SC_PIECE_BLOCKS,
                        .bytes = {body.data + offset, length}};
    piece->sum = kind == 'b' ? take_sum(at) : piece->sum;
    return true;
}

/* The place after the length, or NULL if the index is not of that kind and for this body. */
static const char *open_index(const sc_esi_body *body, char kind)
{
    if (body->index == NULL || body->index[0] != kind || body->index[1] != ' ') {
        return NULL;
    }
    const char *at = body->index + 1;
    return take_number(&at) == body->bytes.length ? at : NULL;
}

static apr_array_header_t *read_frame_index(apr_pool_t *pool, const sc_esi_body *body)
{
    const char *at = open_index(body, SC_FRAME_MARK[0]);
    apr_array_header_t *pieces = at == NULL ? NULL : apr_array_make(pool, 16, sizeof(sc_piece));
    while (pieces != NULL && *at != '\0') {
        pieces = take_piece(pool, &at, body->bytes, apr_array_push(pieces)) ? pieces : NULL;
    }
    return pieces;
}

static bool find_layout(const sc_esi_body *body, sc_gzip_layout *layout)
{
    const char *at = open_index(body, 'G');
    if (at == NULL) {
        return sc_gzip_measure(body->bytes, SC_LARGEST_FRAME, layout);
    }
    layout->first = take_number(&at);
    layout->last = take_number(&at);
    layout->end = take_number(&at);
    layout->sum = take_sum(&at);
    return true;
}

static apr_array_header_t *only(apr_pool_t *pool, sc_piece piece)
{
    apr_array_header_t *pieces = apr_array_make(pool, 1, sizeof piece);
    APR_ARRAY_PUSH(pieces, sc_piece) = piece;
    return pieces;
}

apr_array_header_t *sc_esi_pieces(apr_pool_t *pool, const sc_esi_body *body, bool takes_blocks)
{
    bool has_blocks = body->coding == SC_CODING_GZIP && takes_blocks;
    apr_array_header_t *indexed =
        body->is_frame && (has_blocks || body->coding == SC_CODING_IDENTITY)
            ? read_frame_index(pool, body)
            : NULL;
    if (indexed != NULL) {
        return indexed;
    }
    sc_gzip_layout layout;
    sc_blocks blocks;
    if (!body->is_frame && has_blocks && find_layout(body, &layout) &&
        sc_gzip_blocks(pool, body->bytes, &layout, &blocks)) {
        return only(pool, (sc_piece){SC_PIECE_BLOCKS, blocks.bytes, .sum = blocks.sum});
    }
    sc_span text = body->bytes;
    if (text.length > 0 && !sc_decompress(pool, body->coding, text, SC_LARGEST_FRAME, &text)) {
        return NULL;
    }
    return body->is_frame ? sc_esi_parse(pool, text, body->is_litespeed)
                          : only(pool, (sc_piece){SC_PIECE_TEXT, .bytes = text});
}

/* Writes the stored form of a frame. */
typedef struct {
    sc_text body, index;
    sc_deflater *deflater; /* NULL for plain text */
    sc_gzip_sum sum;
} writer;

static sc_gzip_sum write_bytes(writer *writer, sc_span text)
{
    if (writer->deflater == NULL) {
        sc_text_add_span(&writer->body, text);
        return (sc_gzip_sum){0};
    }
    sc_gzip_sum sum = sc_deflate_blocks(writer->deflater, text, &writer->body);
    sc_gzip_sum_add(&writer->sum, sum);
    return sum;
}

static void write_text(writer *writer, sc_span text)
{
    size_t offset = writer->body.length;
    sc_gzip_sum sum = write_bytes(writer, text);
    sc_text_addf(&writer->index, " %c %x %x", writer->deflater != NULL ? 'b' : 't',
                 (unsigned)offset, (unsigned)(writer->body.length - offset));
    if (writer->deflater != NULL) {
        sc_text_addf(&writer->index, " %x %x", sum.length, sum.crc);
    }
}

static void add_attribute(sc_text *tag, const char *name, const char *value)
{
    if (value == NULL) {
        return;
    }
    sc_text_addf(tag, " %s=\"", name);
    for (; *value != '\0'; value++) {
        if (*value == '&' || *value == '"') {
            sc_text_add(tag, *value == '&' ? "&amp;" : "&quot;");
        } else {
            sc_text_add_char(tag, *value);
        }
    }
    sc_text_add_char(tag, '"');
}

static void write_include(writer *writer, const sc_piece *piece)
{
    sc_text tag = {.pool = writer->body.pool};
    sc_text_add(&tag, "<esi:include");
    add_attribute(&tag, "src", piece->url);
    add_attribute(&tag, "alt", piece->alt);
    add_attribute(&tag, "onerror", piece->may_fail ? "continue" : NULL);
    add_attribute(&tag, "cache-control", piece->is_private ? "private" : NULL);
    sc_text_add(&tag, "/>");
    write_bytes(writer, sc_text_span(&tag));
    sc_text_addf(&writer->index, " i %x %s%s%s",
                 (piece->may_fail ? MAY_FAIL : 0) | (piece->is_private ? IS_PRIVATE : 0) |
                     (piece->alt != NULL ? HAS_ALT : 0),
                 piece->url, piece->alt != NULL ? " " : "", piece->alt != NULL ? piece->alt : "");
}

/* Two texts that met could spell a tag, or begin a comment, when the body is parsed again. */
static void write_pieces(writer *writer, const apr_array_header_t *pieces)
{
    sc_piece_kind previous = SC_PIECE_INCLUDE;
    for (int i = 0; i < pieces->nelts; i++) {
        const sc_piece *piece = &APR_ARRAY_IDX(pieces, i, sc_piece);
        if (piece->kind == SC_PIECE_INCLUDE) {
            write_include(writer, piece);
        } else if (piece->kind == SC_PIECE_TEXT) {
            write_bytes(writer, sc_span_of(previous == SC_PIECE_TEXT ? "<esi:comment/>" : ""));
            write_text(writer, piece->bytes);
        }
        previous = piece->kind == SC_PIECE_INLINE ? previous : piece->kind;
    }
}

static void set_gzip(sc_page *page)
{
    for (size_t i = 0; i < SC_HEADER_TABLES; i++) {
        apr_table_unset(page->headers[i], "Content-Encoding");
    }
    apr_table_setn(page->headers[SC_HEADERS_OUT], "Content-Encoding", "gzip");
    page->variant.coding = page->made.is_recodable ? SC_CODING_GZIP : page->variant.coding;
}

static bool prepare_frame(apr_pool_t *pool, sc_page *page, const sc_esi_body *body, sc_span *stored)
{
    const apr_array_header_t *pieces = sc_esi_pieces(pool, body, false);
    if (pieces == NULL) {
        return false;
    }
    sc_deflater deflater = {.pool = pool, .level = STORED_LEVEL};
    writer writer = {{.pool = pool},
                     {.pool = pool},
                     .deflater = body->coding == SC_CODING_IDENTITY ? NULL : &deflater};
    sc_text_add_span(&writer.body, writer.deflater != NULL ? sc_gzip_header : sc_span_of(""));
    write_pieces(&writer, pieces);
    if (writer.deflater != NULL) {
        char trailer[SC_GZIP_TRAILER_LENGTH];
        sc_gzip_trailer(writer.sum, trailer);
        sc_text_add_bytes(&writer.body, trailer, sizeof trailer);
        set_gzip(page);
    }
    *stored = sc_text_span(&writer.body);
    if (writer.index.length <= LONGEST_INDEX) {
        page->pieces = apr_psprintf(pool, SC_FRAME_MARK " %x%s", (unsigned)stored->length,
                                    sc_text_string(&writer.index));
    }
    return true;
}

bool sc_esi_prepare(apr_pool_t *pool, sc_page *page, sc_span *body, bool is_litespeed)
{
    sc_esi_body whole = {*body, sc_coding_of(sc_page_header(page, "Content-Encoding")), NULL,
                         sc_page_is_frame(page), is_litespeed};
    if (whole.is_frame) {
        return prepare_frame(pool, page, &whole, body);
    }
    sc_gzip_layout layout;
    if (whole.coding == SC_CODING_GZIP && find_layout(&whole, &layout)) {
        page->pieces =
            apr_psprintf(pool, "G %x %x %x %x %x %x", (unsigned)body->length, layout.first,
                         layout.last, layout.end, layout.sum.length, layout.sum.crc);
    }
    return true;
}

bool sc_esi_stored_text(apr_pool_t *pool, sc_span *text, bool is_litespeed)
{
    const apr_array_header_t *pieces = sc_esi_parse(pool, *text, is_litespeed);
    writer writer = {{.pool = pool}, .index = {.pool = pool}};
    if (pieces != NULL) {
        write_pieces(&writer, pieces);
        *text = sc_text_span(&writer.body);
    }
    return pieces != NULL;
}
