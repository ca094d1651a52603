/* What JSON and XML each do for records/document.h, and the limits on what they read. */
#ifndef SC_RECORDS_SYNTAX_H
#define SC_RECORDS_SYNTAX_H

#include "base/text.h"
#include "records/rules.h"

/* A response past one of these provides nothing. */
#define SC_MAX_DOCUMENT (16 * SC_MIB) /* once it is decompressed */
#define SC_MAX_VALUES 250000
#define SC_MAX_NESTING 64
#define SC_MAX_RECORDS 50000

typedef struct {
    const struct sc_syntax *syntax;
    const char *charset; /* as Content-Type names it, or NULL */
    sc_span text;
} sc_document;

/* A record. Its text is a document of its own. */
typedef struct {
    sc_span key, text;
} sc_piece;

typedef struct {
    uint32_t start, end;
} sc_extent;

/* A slice is what precedes the first element, a run of elements, and what follows the last. */
typedef struct {
    sc_span text;
    apr_array_header_t *elements; /* of sc_extent; at least one */
} sc_list;

/* None of these guesses: for a document that is malformed or ambiguous they give nothing. */
typedef struct sc_syntax {
    /* Adds to an array of sc_piece. */
    void (*find_records)(apr_pool_t *pool, const sc_document *document, const sc_provides *rule,
                         apr_array_header_t *records);

    bool (*find_list)(apr_pool_t *pool, const sc_document *document, const char *select,
                      sc_list *list);

    /* Applies `select` and `fields` to a record. */
    bool (*cut)(apr_pool_t *pool, const sc_document *record, const sc_answers *rule, sc_span *text);

    /* The path of the first value that differs, or NULL. */
    const char *(*compare)(apr_pool_t *pool, const sc_document *ours, const sc_document *theirs);
} sc_syntax;

#define SC_UNREADABLE "the body, which is malformed or past a limit"

#endif
