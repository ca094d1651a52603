/* Frames, and their links. The input is a line that stands for a stored index, and then the body.
 */
#include "esi/frame.h"
#include "http/links.h"
#include "lib/fuzz.h"

static void check_pieces(const apr_array_header_t *pieces, sc_span body)
{
    for (int i = 0; pieces != NULL && i < pieces->nelts; i++) {
        const sc_piece *piece = &APR_ARRAY_IDX(pieces, i, sc_piece);
        assert(is_within(piece->bytes, body));
        assert(piece->kind != SC_PIECE_INCLUDE || strchr(piece->url, ' ') == NULL);
    }
}

static void check_stored(const apr_array_header_t *parsed, sc_span text, bool is_litespeed)
{
    sc_page page = {.pieces = SC_FRAME_MARK,
                    .headers = {apr_table_make(pool, 1), apr_table_make(pool, 1)}};
    assert(sc_esi_prepare(pool, &page, &text, is_litespeed));
    const apr_array_header_t *stored = sc_esi_pieces(
        pool, &(sc_esi_body){text, SC_CODING_IDENTITY, page.pieces, true, is_litespeed}, false);
    int count = 0;
    for (int i = 0; page.pieces[1] != '\0' && i < parsed->nelts; i++) {
        const sc_piece *piece = &APR_ARRAY_IDX(parsed, i, sc_piece);
        if (piece->kind != SC_PIECE_INLINE) {
            assert(count < stored->nelts);
            const sc_piece *same = &APR_ARRAY_IDX(stored, count++, sc_piece);
            assert(sc_span_equals(same->bytes, piece->bytes) &&
                   is_same_string(same->url, piece->url) && is_same_string(same->alt, piece->alt));
        }
    }
}

void fuzz(sc_span input)
{
    const char *index = take_line(&input);
    sc_span text = exact(input);
    sc_span rest = text;
    for (const char *href; sc_links_next(pool, &rest, &href);) {
        assert(is_within(rest, text) && strlen(href) < text.length);
    }
    bool is_litespeed = text.length % 2 == 1;
    const apr_array_header_t *parsed = sc_esi_parse(pool, text, is_litespeed);
    check_pieces(parsed, text);
    if (parsed != NULL) {
        check_stored(parsed, text, is_litespeed);
    }
    check_pieces(sc_esi_pieces(
                     pool, &(sc_esi_body){text, SC_CODING_IDENTITY, index, .is_frame = true}, true),
                 text);
    sc_esi_pieces(pool, &(sc_esi_body){text, SC_CODING_GZIP, .index = index}, true);
}
