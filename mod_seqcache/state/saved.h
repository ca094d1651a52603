/* The kinds of rows in a state file, and the files that write and read them.
 *
 * The numbers and each row's layout are a released format: see docs/state-file.md. The readers
 * return false for a row that is not of its kind's layout. */
#ifndef SC_STATE_SAVED_H
#define SC_STATE_SAVED_H

#include "segment/segment.h"
#include "state/rows.h"

typedef enum {
    SC_ROW_SITE = 1,
    SC_ROW_ROUTE = 2,
    SC_ROW_EDGE = 3,
    SC_ROW_HISTORY = 4,
    SC_ROW_RULES = 5,
    SC_ROW_LISTING = 6,
    SC_ROW_LIFETIME = 7,
    SC_ROW_PAGE = 8,
    SC_ROW_CLUSTER = 9,
    SC_ROW_FINDING = 10,    /* from version 2 on */
    SC_ROW_DICTIONARY = 11, /* these two from version 3 on */
    SC_ROW_PACKED_PAGE = 12,
} sc_row_kind;

/* No honest count or weight comes near these, and products of a few stay finite. */
#define SC_LARGEST_FLOAT 1e12F
#define SC_LARGEST_WEIGHT 1e100

typedef struct {
    sc_segment *segment;
    apr_pool_t *scratch; /* cleared for each row */
    sc_time now;

    /* From the file's nodes to this cache's, which may have fewer. */
    uint8_t nodes[SC_MAX_NODES];

    uint64_t fingerprints; /* from one row of kind SC_ROW_CLUSTER to the next */
} sc_loading;

/* saved_routes.c */
void sc_save_routes(const sc_segment *segment, sc_rows *rows);
bool sc_load_site(sc_loading *loading, sc_wire *wire);
bool sc_load_route(sc_loading *loading, sc_wire *wire);
bool sc_load_edge(sc_loading *loading, sc_wire *wire);

/* saved_tables.c */
bool sc_has_later_listings(const sc_segment *segment); /* that need version 3 */
void sc_save_tables(const sc_segment *segment, sc_rows *rows);
bool sc_load_history(sc_loading *loading, sc_wire *wire);
bool sc_load_rules(sc_loading *loading, sc_wire *wire);
bool sc_load_listing(sc_loading *loading, sc_wire *wire);
bool sc_load_lifetime(sc_loading *loading, sc_wire *wire);

/* saved_cluster.c */
void sc_save_cluster(const sc_segment *segment, sc_rows *rows);
bool sc_load_cluster(sc_loading *loading, sc_wire *wire);

/* saved_findings.c */
bool sc_has_findings_to_save(const sc_segment *segment);
void sc_save_findings(const sc_segment *segment, sc_rows *rows, sc_time now);
bool sc_load_finding(sc_loading *loading, sc_wire *wire);

/* saved_pages.c. Returns how many were written before the deadline, the most valuable first. */
uint64_t sc_save_pages(sc_segment *segment, sc_rows *rows, sc_time (*clock)(void),
                       sc_time deadline);
bool sc_load_page(sc_loading *loading, sc_wire *wire);
bool sc_load_dictionary(sc_loading *loading, sc_wire *wire);
bool sc_load_packed_page(sc_loading *loading, sc_wire *wire);

#endif
